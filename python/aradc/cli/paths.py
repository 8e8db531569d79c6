# SPDX-License-Identifier: GPL-3.0-or-later
"""The files that a command reads and writes.

A flag that names a file takes one of these classes as its `type`. Every command is then kept
from writing over its own inputs and outputs, before it starts.
"""
import os
import stat
import sys
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Callable, Hashable, Iterable, Iterator

from ..files.atomic import naming_file, replacing
from ..recordings.metadata import Paths
from ..recordings.storage import files_of


class Named(str):
    def files(self) -> Iterable[Path]:
        return [Path(self).expanduser()]


class Input(Named):
    """A file that is read."""


class Output(Named):
    """A file that is written."""


class InputRecording(Input):
    def files(self) -> Iterable[Path]:
        return files_of(Path(self).expanduser())


class OutputRecording(Output):
    def files(self) -> Iterable[Path]:
        return Paths.of(self)


def _identity(file: Path | int) -> Hashable:
    """Equal for all the names and links of one file. None for a pipe or a device."""
    try:
        status = os.stat(file)
    except OSError:
        return os.path.realpath(str(file))
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def refuse_overwriting(arguments: dict[str, Any]) -> None:
    """Raises ValueError if an output among `arguments` is an input or another output."""
    named = [(f"--{flag.replace('_', '-')}", name) for flag, value in arguments.items()
             for name in (value if isinstance(value, list) else [value])
             if isinstance(name, Named) and name]
    outputs = [(flag, name) for flag, name in named if isinstance(name, Output)]
    if not outputs:
        return
    taken: dict[Hashable, str] = {_identity(file): "the input" for _, name in named
                                  if isinstance(name, Input) for file in name.files()}
    with suppress(OSError, ValueError):  # Standard output need not be a file.
        taken.setdefault(_identity(sys.stdout.fileno()), "standard output too")
    for flag, name in outputs:
        for file in name.files():
            if (identity := _identity(file)) and identity in taken:
                raise ValueError(f"{file} is {taken[identity]}; choose another name for {flag}")
            taken[identity] = f"written by {flag} too"


@contextmanager
def saving(path: str | None) -> Iterator[Callable[[str | bytes], None]]:
    """A function that appends to the new contents of `path`, if there is one.

    A bad path fails at once. A full disk fails only as the block ends, so that the result can
    still be worked out and printed.
    """
    if not path:
        yield lambda contents: None
        return
    name = path
    failures: list[OSError] = []

    def append(contents: str | bytes) -> None:
        try:
            if not failures:
                with naming_file(name):
                    stream.write(contents.encode() if isinstance(contents, str) else contents)
        except OSError as error:
            failures.append(error)

    with replacing(path, "wb") as stream:
        yield append
        if failures:
            raise failures[0]
