# SPDX-License-Identifier: GPL-3.0-or-later
"""--help keeps the common flags apart from the rare ones, and loses none."""
import re

import pytest
from gnuradio.aradc import cli
from gnuradio.aradc.cli.help_text import COMMON

from interface import actions_of


def flags_of(command):
    return {action.option_strings[-1] for action in actions_of(command)
            if action.option_strings and action.help != "==SUPPRESS=="} - {"--help"}


@pytest.fixture
def shown(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit, match="0"):
            cli.main(arguments)
        return capsys.readouterr().out
    return run


def described(text):
    return set(re.findall(r"^  (--[\w-]+)", text, re.MULTILINE))


@pytest.mark.parametrize("command", cli.COMMANDS)
def test_help_names_every_flag_and_help_all_describes_it(shown, command):
    short = shown(command, "--help")
    assert flags_of(command) <= set(re.findall(r"--[\w-]+", short))
    assert len(described(short)) <= 25
    assert flags_of(command) <= described(shown(command, "--help-all"))


def test_the_common_flags_come_first(shown):
    common, rare = shown("run", "--help").split("rarer flags")
    assert "--max-power" in described(common) and "--penalty-start" not in common
    assert "--penalty-start" in rare and "--max-power" not in rare


def test_every_common_flag_exists():
    assert set(COMMON) <= {flag for command in cli.COMMANDS for flag in flags_of(command)}
