# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps the import paths of earlier releases working."""
import sys
from importlib import import_module
from types import ModuleType

# Each old module, and the modules that now hold its names. A package stands before its modules.
_MODULES = {
    "loop": ["flowgraphs.flat"],
    "ofdm": ["flowgraphs.ofdm"],
    "radio.loop": ["flowgraphs.usrp", "flowgraphs.replay"],
    "radio.quantized_replay": ["flowgraphs.replay"],
    "radio.sigmf": ["recordings"],
    **{f"radio.sigmf.{name}": [f"recordings.{name}"]
       for name in ("datatypes", "messages", "metadata", "reader", "sink", "source", "writer")},
}
_ONCE_IN_RADIO = ["Recording", "Replay", "UsrpLoop", "save_recording", "sigmf_sink", "sigmf_source"]


def keep_old_paths() -> None:
    package = import_module(".", __package__)
    for old, homes in _MODULES.items():
        module = ModuleType(f"{package.__name__}.{old}")
        for home in homes:
            names = vars(import_module(f".{home}", __package__))
            vars(module).update((name, names[name]) for name in names if not name.startswith("_"))
        sys.modules[module.__name__] = module
        parent, _, name = module.__name__.rpartition(".")
        setattr(sys.modules[parent], name, module)
    for name in _ONCE_IN_RADIO:
        setattr(package.radio, name, getattr(package, name))
    package.radio.__all__ += _ONCE_IN_RADIO
