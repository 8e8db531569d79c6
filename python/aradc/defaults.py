# SPDX-License-Identifier: GPL-3.0-or-later
"""Each setting's default and choices, which the C++ settings structs alone define."""
from typing import Any

from . import aradc_python

CHOICES: dict[str, tuple[str, ...]] = {
    setting: tuple(names) for setting, names in aradc_python._choices.items()}

# By block, and then by setting. A list of one value for all users or chains is that value.
DEFAULTS: dict[str, dict[str, Any]] = {
    block: {setting: value[0] if isinstance(value, list) and len(value) == 1 else value
            for setting, value in settings.items()}
    for block, settings in aradc_python._defaults.items()}

SCHEDULER, CHANNEL = DEFAULTS["scheduler"], DEFAULTS["uplink_channel"]
ANTENNAS, CANDIDATES = aradc_python.Cell().channel.shape
