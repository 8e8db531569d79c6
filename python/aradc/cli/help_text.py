# SPDX-License-Identifier: GPL-3.0-or-later
"""--help describes a command's common flags and names the rest, which --help-all describes."""
import argparse
import shutil
import textwrap
from typing import Any, NoReturn

# In the order in which they are shown. A new flag is a rare one until it is listed here.
COMMON = """
    --args --check --calibrate --frequency --tx-gain --rx-gain --phase-shifters --record
    --bind --folder
    --paper --algorithms --link --code --slots --seconds --channel --drops
    --antennas --chains --candidates --streams --avg-bits --max-power --algorithm
    --modulation --fading --speed --delay-spread --sample-rate --seed
    --jobs --plot --screenshot --output --json""".split()

# So few flags fit on a screen.
FEW_FLAGS = 20


class _HelpAll(argparse._HelpAction):
    def __call__(self, parser: argparse.ArgumentParser, *args: Any, **kwargs: Any) -> NoReturn:
        print(argparse.ArgumentParser.format_help(parser), end="")
        parser.exit()


def add_help_all(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--help-all", action=_HelpAll, help="describe every flag")


def short_help(parser: argparse.ArgumentParser) -> str:
    flags = {action.option_strings[-1]: action for action in parser._actions
             if action.option_strings and action.help != argparse.SUPPRESS}
    if len(flags) <= FEW_FLAGS:
        return argparse.ArgumentParser.format_help(parser)

    positional = [action for action in parser._actions if not action.option_strings]
    common = [flags[name] for name in COMMON if name in flags]
    formatter = parser._get_formatter()
    formatter.add_usage(None, positional, [], prefix="usage: ")
    formatter.add_text(parser.description)
    for title, actions in ("arguments", positional), ("common flags", common):
        formatter.start_section(title)
        formatter.add_arguments(actions)
        formatter.end_section()
    usage, _, described = formatter.format_help().partition("\n")

    lines = [f"{usage} [flags]", described, "rarer flags, which --help-all describes:"]
    for group in parser._action_groups:
        names = [name for name, action in flags.items() if action in group._group_actions
                 and name not in COMMON and not isinstance(action, argparse._HelpAction)]
        if names:
            heading = "general" if group is parser._optionals else group.title
            lines += textwrap.wrap(f"{heading}: {' '.join(names)}",
                                   shutil.get_terminal_size().columns - 2, initial_indent="  ",
                                   subsequent_indent="      ", break_on_hyphens=False)
    return "\n".join([*lines, ""])
