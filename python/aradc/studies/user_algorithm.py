# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's own scheduler, named on the command line as FILE.py:FUNCTION."""
import ast
import contextlib
import copy
import hashlib
import sys
import time
import traceback
import types
from pathlib import Path
from typing import Any, Callable

import numpy as np

from .. import aradc_python


class AlgorithmError(ValueError):
    """The function raised, or its answer breaks a constraint."""


def _imported_files(source: bytes, folder: Path) -> set[Path]:
    """The modules and packages in `folder` that `source` imports, directly or through them."""
    found: set[Path] = set()
    waiting = [source]
    while waiting:
        names = []
        with contextlib.suppress(SyntaxError, ValueError):  # Running the file reports these.
            for node in ast.walk(ast.parse(waiting.pop())):
                if isinstance(node, ast.Import):
                    names += [alias.name for alias in node.names]
                elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                    names.append(node.module)
        for name in {name.partition(".")[0] for name in names}:
            for file in {*folder.glob(f"{name}.py"), *folder.glob(f"{name}/**/*.py")} - found:
                found.add(file)
                waiting.append(file.read_bytes())
    return found


class UserAlgorithm:
    """The function as its file was when this was made. It can be pickled, to run elsewhere.

    The file runs at the first use, and imports from its folder as a script does. Files from
    different folders may mean different modules by one name, so each needs its own process.
    """

    def __init__(self, name: str) -> None:
        file, _, self._function_name = name.rpartition(":")
        if not (file.endswith(".py") and self._function_name.isidentifier() and name.isprintable()):
            raise ValueError(f"{name!r} is not FILE.py:FUNCTION")
        # A spreadsheet takes a leading = + - or @ for a formula, and a legend skips a leading _.
        self.__name__ = name if name[0].isalnum() or name[0] in "./~" else f"./{name}"
        self._path = Path(file).expanduser().resolve()
        self._source = self._path.read_bytes()
        self.digest = self._digest()

    def check(self) -> None:
        """Raises AlgorithmError if the file does not run or has no such function."""
        self._function()

    def __call__(self, channel: np.ndarray, **settings: Any) -> Any:
        return self._function()(channel, **settings)

    def solve(self, channel: np.ndarray, where: str, **settings: Any) -> Any:
        """The function's choice as an Allocation, checked and rated as the solver's own is.

        `where` names the problem in an AlgorithmError.
        """
        function = self._function()
        # Copies, so that the function cannot change the problem that it is rated on.
        its_channel, its_settings = channel.copy(), copy.deepcopy(settings)
        modules, started = len(sys.modules), time.perf_counter()
        try:
            choice = function(its_channel, **its_settings)
        except (Exception, SystemExit) as error:
            raise AlgorithmError(f"{self.__name__} failed on {where}: {self._cause(error)}") \
                from error
        solve_ms = 1e3 * (time.perf_counter() - started)
        if len(sys.modules) != modules:  # An import inside the function reads its file only now.
            self._check_imports()
        try:
            found = aradc_python.assess(choice, channel, **settings)
        except (ValueError, TypeError) as error:
            raise AlgorithmError(f"{self.__name__} gave an infeasible answer on {where}: {error}") \
                from error
        found.solve_ms = solve_ms
        return found

    def _digest(self) -> str:
        digest = hashlib.sha256(self._source)
        for file in sorted(_imported_files(self._source, self._path.parent)):
            digest.update(hashlib.sha256(file.read_bytes()).digest())
        return digest.hexdigest()

    def _check_imports(self) -> None:
        if self._digest() != self.digest:
            raise AlgorithmError(f"{self.__name__} imports modules from {self._path.parent}, which "
                                 "a worker lacks or which have changed since the command began")

    def _cause(self, error: BaseException) -> str:
        """The exception, and the last line of the user's file that it passed."""
        lines = [line for frame, line in traceback.walk_tb(error.__traceback__)
                 if frame.f_code.co_filename == str(self._path)]
        place = f" ({self._path.name}, line {lines[-1]})" if lines else ""
        return f"{type(error).__name__}: {error}{place}"

    def _function(self) -> Callable[..., Any]:
        name = f"aradc_algorithm_{self.digest}"
        function = getattr(sys.modules.get(name) or self._run_file(name), self._function_name, None)
        if not callable(function):
            raise AlgorithmError(f"{self._path} has no function {self._function_name}")
        return function

    def _run_file(self, name: str) -> types.ModuleType:
        self._check_imports()
        sys.path.insert(0, str(self._path.parent))
        module = sys.modules[name] = types.ModuleType(name)  # Dataclasses look it up there.
        module.__file__ = str(self._path)
        try:
            with contextlib.redirect_stdout(sys.stderr):
                exec(compile(self._source, self._path, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            del sys.modules[name]
            raise AlgorithmError(f"cannot load {self.__name__}: {self._cause(error)}") from error
        try:
            self._check_imports()  # A slow import leaves time to save the next one again.
        except AlgorithmError:
            del sys.modules[name]
            raise
        return module
