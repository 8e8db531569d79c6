# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the `parameters` and `templates` of GRC's Base Station and User Terminals.

The settings, their defaults and their choices are the C++ structs'. Each takes its label from the
block that has it too, unless OWN has one. The other sections of both files are edited by hand.
Run this after a setting has changed:

    build/bin/in-build /usr/bin/python3 tools/grc_settings.py
"""
import re
import textwrap
from pathlib import Path
from typing import Any

import yaml
from gnuradio.aradc.defaults import CHOICES, DEFAULTS

GRC = Path(__file__).parents[1] / "grc"
Parameter = dict[str, Any]

# The blocks that lend their labels, each with the tab for what it has on its first.
LENDERS = {
    "base_station": {"ofdm_base_station": "Link", "scheduler": "Scheduler", "slot_framer": "Input"},
    "user_terminals": {"ofdm_user": "General"}}

# The first tab, in order. The names that no struct has are arguments, or choose ports.
GENERAL = {
    "base_station": ["frame", "users", "pdu_ports", "symbols", "sample_rate", "max_power_dbm",
                     "avg_bits", "scheduler", "lockstep", "slots"],
    "user_terminals": ["frame", "users", "pdu_ports", "alone"]}

# The station's other parts use these too, so they count without its scheduler.
SHARED = {"sample_rate", "max_power_dbm", "avg_bits", "max_bits", "lockstep", "delay_slots", "seed"}
# The other parts would not follow a change of these.
FIXED = {"sample_rate", "delay_slots", "seed"}

FRAME = {"label": "Frame", "dtype": "raw", "default": "frame", "hide": "part"}
USERS = {"label": "Users", "dtype": "raw", "default": "None", "hide": "part"}
OWN: dict[str, dict[str, Parameter]] = {
    "base_station": {
        "frame": FRAME, "users": USERS,
        "pdu_ports": {"label": "PDU Ports", "dtype": "enum", "default": "none", "hide": "part",
                      "options": ["none", "each", "shared"],
                      "option_labels": ["None", "One for each of Users", "One for all"]},
        "symbols": {"label": "Symbol Output"},
        "scheduler": {"label": "Scheduler", "option_labels": ["Its own", "Outside", "None: replay"],
                      "hide": "${ 'part' if scheduler == 'internal' else 'none' }"},
        "max_power_dbm": {"label": "Max Power (dBm)",
                          "hide": "${ 'part' if scheduler == 'replay' else 'none' }"},
        "avg_bits": {"hide": "${ 'all' if adc_budget_w or receiver_budget_w else "
                             "'none' if scheduler == 'internal' else 'part' }"},
        "algorithm": {"hide": "${ 'part' if algorithm == 'pbsca' else 'none' }"},
        "modulation": {"hide": "${ 'part' if modulation == 'adaptive' else 'none' }"},
        "lead_slots": {"hide": "${ 'none' if lead_slots else 'part' }"},
        "external_feedback": {"label": "External Feedback", "category": "Link"},
        "timeout_ms": {"label": "Timeout (ms)", "hide": "part"},
        "antenna_ports": {"label": "A Port per Antenna", "category": "Input"},
        "framed": {"label": "Already Framed", "category": "Input"},
        "remove_dc": {"hide": "part"},
        "threads": {"category": "Advanced", "hide": "part"}},
    "user_terminals": {
        "frame": FRAME, "users": USERS,
        "pdu_ports": {"label": "PDU Ports", "dtype": "enum", "default": "none", "hide": "part",
                      "options": ["none", "each"],
                      "option_labels": ["None", "One for each of Users"]},
        "alone": {"label": "One User Alone"},
        "max_power_dbm": {"hide": "${ 'part' if max_power_dbm == 1e999 else 'none' }"},
        "seed": {"label": "Seed", "category": "Advanced"}}}


def definition(block: str) -> dict[str, Any]:
    return yaml.safe_load((GRC / f"aradc_{block}.block.yml").read_text())


def spelt(value: Any) -> str:
    """GRC has no name for infinity, and shows a long number as it is given."""
    if isinstance(value, float):
        return f"{value:g}".replace("inf", "1e999").replace("e+0", "e")
    return str(value)


def parameter(block: str, name: str) -> Parameter:
    found: Parameter = {"id": name, "label": name, "category": "Advanced", "dtype": "raw"}
    for lender, tab in reversed(LENDERS[block].items()):
        for each in definition(lender)["parameters"]:
            if each["id"] == name and name in DEFAULTS[block]:
                found = {"id": name, "label": name, "category": tab, **each}
                if found["category"] == "Advanced" and block == "base_station":
                    found["category"] = "Solver" if lender == "scheduler" else tab
    found.setdefault("hide", "part" if found["label"] == name else "none")
    if name in DEFAULTS[block]:
        default = DEFAULTS[block][name]
        found["default"] = spelt(default)
        if isinstance(default, bool):
            found.update(dtype="bool", options=["False", "True"], option_labels=["No", "Yes"])
        elif found["dtype"] == "raw" and name in CHOICES:
            found.update(dtype="string", options=list(CHOICES[name]))
        elif found["label"] == name and isinstance(default, (int, float, str)):
            found["dtype"] = {int: "int", float: "real", str: "string"}[type(default)]
    found.update(OWN[block].get(name, {}))
    if block == "base_station" and name in DEFAULTS["scheduler"].keys() - SHARED:
        shown = found["hide"][3:-2] if "${" in found["hide"] else repr(found["hide"])
        found["hide"] = f"${{ 'all' if scheduler != 'internal' else {shown} }}"
    if name in GENERAL[block] or found["category"] == "General":
        del found["category"]
    return found


def templates(block: str, parameters: list[Parameter]) -> str:
    quote = {each["id"]: "'" * (each["dtype"] == "enum") for each in parameters}
    keywords = " ".join(f"{name}={quote[name]}${{{name}}}{quote[name]},"
                        for name in DEFAULTS[block])
    lines = ["templates:", "    imports: from gnuradio import aradc", "    make: |-",
             f"        aradc.{block}(", "            ${frame}, ${users},",
             *textwrap.wrap(keywords, 100, initial_indent=" " * 12, subsequent_indent=" " * 12),
             "        )"]
    if block == "base_station":
        lines.append("    callbacks:")
        for callback in definition("scheduler")["templates"]["callbacks"]:
            setter = re.match(r"set_(\w+)", callback)
            if setter and setter[1] in DEFAULTS[block].keys() - FIXED:
                lines.append(f"    - self.${{id}}.scheduler and self.${{id}}.scheduler.{callback}")
    return "\n".join(lines) + "\n"


def text_of(block: str) -> str:
    """The block's file as it should be."""
    parameters = [parameter(block, name)
                  for name in dict.fromkeys([*GENERAL[block], *DEFAULTS[block]])]
    tabs = ["General", "Link", "Input", "Scheduler"]
    parameters.sort(key=lambda each: (*tabs, each.get("category", "General")).index(
        each.get("category", "General")))
    listed = "".join(yaml.safe_dump([each], sort_keys=False, indent=4, width=1000,
                                    default_flow_style=False if "options" not in each else None)
                     for each in parameters)
    text = (GRC / f"aradc_{block}.block.yml").read_text()
    for section in f"parameters:\n{listed}", templates(block, parameters):
        text = re.sub(rf"^{section.split()[0]}\n(.+\n)*", lambda _: section, text, flags=re.M)
    return text


if __name__ == "__main__":
    for name in LENDERS:
        (GRC / f"aradc_{name}.block.yml").write_text(text_of(name))
