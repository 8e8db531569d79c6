# SPDX-License-Identifier: GPL-3.0-or-later
"""Algorithms on the command line: the solver's by name, and the user's as FILE.py:FUNCTION."""
import argparse
from pathlib import Path

from ..defaults import SCHEDULER
from ..studies.user_algorithm import UserAlgorithm
from . import paths
from .options import ALGORITHMS


class _Function(paths.Input):
    def files(self) -> list[Path]:
        return [Path(self.rpartition(":")[0]).expanduser()]


class _Choices(tuple[str, ...]):
    def __contains__(self, name: object) -> bool:
        return isinstance(name, _Function) or super().__contains__(name)


def _name(text: str) -> str:
    return _Function(text) if ".py:" in text else text


def names(text: str) -> list[str]:
    """A list with commas."""
    return [_name(part.strip()) for part in text.split(",")]


def allow_functions(parser: argparse.ArgumentParser) -> None:
    """Replaces --algorithm with one that also takes FILE.py:FUNCTION."""
    parser.add_argument("--algorithm", type=_name, choices=_Choices(ALGORITHMS),
                        default=SCHEDULER["algorithm"],
                        help="the scheduler, or FILE.py:FUNCTION (default: %(default)s)")


def load(name: str) -> str | UserAlgorithm:
    if isinstance(name, _Function):
        return UserAlgorithm(str(name))
    if name not in ALGORITHMS:
        raise ValueError(f"an algorithm is one of {', '.join(ALGORITHMS)} or FILE.py:FUNCTION, "
                         f"not '{name}'")
    return name
