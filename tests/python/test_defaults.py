# SPDX-License-Identifier: GPL-3.0-or-later
"""The command line and GRC's files agree with the C++ settings, whatever those come to hold."""
import ast
import importlib
import inspect
import re

import pytest
from gnuradio import aradc
from gnuradio.aradc import cli
from gnuradio.aradc.defaults import CHOICES, DEFAULTS
from interface import ROOT, actions_of, definitions, signatures

DEFINITIONS = definitions()

# Settings that serve `aradc run` alone.
NOT_IN_GRC = {("uplink_channel", "first_drop")}

# Where a command has reason to differ.
OWN_DEFAULTS = {
    "run": {"fading"},
    "demo": {"modulation", "speed_mps", "carrier_hz", "max_power_dbm", "deadline_ms",
             "timeout_ms"},
    "usrp": {"sample_rate", "timeout_ms"},
    "base-station": {"sample_rate", "timeout_ms"},
}

# The scheduler's settings that a command sets by other flags, or not at all.
NO_FLAG = {"lockstep", "warm_start", "codebook", "codebook_amplitudes"}


def value_of(text):
    """A default as GRC or a docstring spells it."""
    try:
        value = ast.literal_eval(text) if isinstance(text, str) else text
    except (ValueError, SyntaxError):
        return text
    if isinstance(value, (list, tuple)) and len(value) < 2:
        return value[0] if value else None
    return None if value == "" else value


def parameters_of(block):
    return {each["id"]: each for each in DEFINITIONS[f"aradc_{block}"].get("parameters", [])}


def test_every_settings_struct_is_published():
    published = {name for settings in DEFAULTS.values() for name in settings}
    for header in (ROOT / "include").rglob("*.h"):
        for struct in re.findall(r"^struct [^\n]*_settings\b.*?^};", header.read_text(),
                                 re.DOTALL | re.MULTILINE):
            missing = set(re.findall(r'visit\("(\w+)"', struct)) - published
            assert not missing, f"add the struct of {header.name} to bind_defaults()"


@pytest.mark.parametrize("block", DEFAULTS)
def test_grc_offers_every_setting_with_its_default(block):
    parameters, code = parameters_of(block), str(DEFINITIONS[f"aradc_{block}"]["templates"])
    wanted = {name: value_of(default) for name, default in DEFAULTS[block].items()
              if (block, name) not in NOT_IN_GRC}
    assert {name: value_of(parameters[name].get("default", ""))
            for name in wanted if name in parameters} == wanted
    assert [name for name in wanted if not re.search(rf"\${{[^}}]*\b{name}\b", code)] == []


@pytest.mark.parametrize("key", DEFINITIONS)
def test_grc_has_the_constructors_defaults_and_all_choices(key):
    block = key.removeprefix("aradc_")
    parameters = parameters_of(block)
    for name in parameters.keys() & CHOICES.keys():
        assert sorted(set(parameters[name]["options"]) - {"None"}) == sorted(CHOICES[name]), name
    # The dashboard needs Qt, and a radio's block suggests sizes that the virtual USRP has.
    if block in vars(aradc) and "usrp" not in block and block != "sigmf_source":
        for name, default in signatures(getattr(aradc, block).__init__)[0].items():
            name = name.lstrip("*")
            if name in parameters and default is not inspect.Parameter.empty and name != "channels":
                assert value_of(parameters[name].get("default", "")) in (
                    value_of(default), {} if value_of(default) is None else value_of(default)), name


def settings_by_dest():
    """Which setting each flag stands for, from every table of flags."""
    def flags_in(value):
        if isinstance(value, cli.options.Flag):
            yield value.dest, value.setting
        elif isinstance(value, (dict, tuple)):
            for each in value.values() if isinstance(value, dict) else value:
                yield from flags_in(each)

    modules = [importlib.import_module(f"{cli.__name__}.{name.replace('-', '_')}")
               for name in ("options", "ofdm_options", *cli.COMMANDS)]
    return dict(pair for module in modules for name, value in vars(module).items()
                if name.isupper() for pair in flags_in(value))


@pytest.mark.parametrize("command", cli.COMMANDS)
def test_flags_have_the_settings_defaults_and_choices(command):
    settings = settings_by_dest()
    for action in actions_of(command):
        name = settings.get(action.dest, action.dest)
        if name in CHOICES:
            assert sorted(action.choices) == sorted(CHOICES[name]), name
        known = [value_of(each[name]) for each in DEFAULTS.values()
                 if name in each and name != "antennas"]  # In a struct, that is only a check.
        if known and action.default is not None and name not in OWN_DEFAULTS.get(command, ()):
            assert value_of(action.default) in known, name


def test_every_setting_of_the_scheduler_and_the_cell_has_a_flag():
    settings = settings_by_dest()
    flagged = {settings.get(action.dest, action.dest) for action in actions_of("run")}
    assert {*DEFAULTS["scheduler"], *aradc.Cell().settings} - flagged == NO_FLAG
