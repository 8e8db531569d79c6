# SPDX-License-Identifier: GPL-3.0-or-later
"""The aradc command.

Each command is a module of this package with `configure(parser)` and `execute(args) -> int`.
Only the chosen one is imported, so none pays for another's Qt, UHD or Matplotlib.
"""
import argparse
import importlib
import os
import re
import signal
import sys
import threading
from contextlib import contextmanager
from typing import Any, Iterator, NoReturn, Sequence

from . import help_text, paths

BAD_INPUT = 2

COMMANDS = {
    "solve": "choose users, powers, phases and bits for each drop of a channel",
    "run": "run the closed-loop flowgraph, and compare measured with predicted rate",
    "sweep": "compare algorithms over a range of one parameter",
    "bench": "measure the speed of the kernels, the blocks and the solver",
    "demo": "open a live dashboard on a cell of moving users",
    "usrp": "run the link on USRPs, real or virtual",
    "base-station": "receive users that run as separate programs",
    "user": "send a file or test bytes to aradc base-station",
    "replay": "run a recording through the receiver",
}


class Parser(argparse.ArgumentParser):
    """Reports a mistake in one line, and takes `-10,0,10` and `-1e2` for values."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        # No abbreviations: each would be a name that a later flag could take away.
        kwargs.update(allow_abbrev=False, conflict_handler="resolve")
        super().__init__(*args, **kwargs)
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def format_help(self) -> str:
        return help_text.short_help(self)

    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message} (see {self.prog} --help)\n")


def _chosen_command(argv: Sequence[str]) -> str:
    from .. import aradc_python

    listing = "\n".join(f"  {name:<14}{summary}" for name, summary in COMMANDS.items())
    parser = Parser(
        prog="aradc",
        usage="aradc COMMAND [options]",
        description="A millimetre-wave uplink receiver with adaptive-resolution ADCs.\n\n"
        f"commands:\n{listing}",
        epilog="aradc COMMAND --help lists a command's options.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("command", choices=COMMANDS, metavar="COMMAND", help=argparse.SUPPRESS)
    parser.add_argument("--version", action="version", version=f"aradc {aradc_python.version}")
    return parser.parse_args(argv[:1] or ["--help"]).command


def parser_of(name: str) -> Parser:
    command = importlib.import_module(f"{__name__}.{name.replace('-', '_')}")
    summary = COMMANDS[name]
    parser = Parser(prog=f"aradc {name}", description=f"{summary[0].upper()}{summary[1:]}.")
    help_text.add_help_all(parser)
    if name != "demo":
        parser.add_argument("--json", action="store_true", help="print JSON instead of a table")
    command.configure(parser)
    parser.set_defaults(execute=command.execute)
    return parser


class _Terminated(KeyboardInterrupt):
    """Its argument is the signal."""


@contextmanager
def _ending_as_on_ctrl_c() -> Iterator[None]:
    """Lets SIGTERM and SIGHUP unwind the stack, which closes recordings and removes drafts."""
    def terminate(number: int, frame: Any) -> None:
        signal.signal(number, signal.SIG_DFL)  # A second one ends a command that is stuck.
        raise _Terminated(number)

    # Under nohup SIGHUP is ignored, and must stay so.
    numbers = [number for number in (signal.SIGTERM, signal.SIGHUP)
               if signal.getsignal(number) == signal.SIG_DFL
               and threading.current_thread() is threading.main_thread()]
    for number in numbers:
        signal.signal(number, terminate)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


def _execute(name: str, argv: Sequence[str]) -> int:
    args = parser_of(name).parse_args(argv)
    paths.refuse_overwriting(vars(args))
    with _ending_as_on_ctrl_c():
        status = args.execute(args)
    sys.stdout.flush()  # So that a closed pipe or a full disk is met here, not at exit.
    return status


def _one_line(error: Exception) -> str:
    text = str(error)
    if isinstance(error, OSError) and error.strerror:
        text = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return " ".join(text.split())


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit status."""
    argv = sys.argv[1:] if argv is None else argv
    name = _chosen_command(argv)
    try:
        return _execute(name, argv[1:])
    except _Terminated as error:
        return 128 + error.args[0]
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:
        # Python flushes standard output once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except MemoryError as error:
        print(f"aradc {name}: out of memory ({_one_line(error)}); use smaller sizes, or raise "
              "ulimit -v", file=sys.stderr)
        return BAD_INPUT
    except (ValueError, OSError) as error:
        print(f"aradc {name}: {_one_line(error)}", file=sys.stderr)
        return BAD_INPUT
