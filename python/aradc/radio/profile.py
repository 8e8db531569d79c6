# SPDX-License-Identifier: GPL-3.0-or-later
"""Defaults that follow the radio, from facts that UHD does not report."""
import re
from typing import Mapping, NamedTuple, Sequence

from .virtual import PRODUCT

_RATES = (1e6, 1.25e6, 1.28e6)  # One of them suits each master clock that UHD's manual lists.
_HEADERS = ("FP0", "FP0A", "GPIOA")


class Profile(NamedTuple):
    lead_ms: float  # 30 more than UHD takes to restart the receiver after an overflow.
    gpio_lines: int


def profile_of(name: str) -> Profile:
    """`name` is UHD's for the motherboard."""
    if re.search(r"\bB2\d\d", name):
        return Profile(40, 8)
    return Profile(40 if name == PRODUCT else 80, 12)


def default_sample_rate(master_clock_hz: float) -> float:
    """About 1 MS/s, by an even decimation: an odd one makes the passband droop."""
    for rate in _RATES:
        if round(master_clock_hz) % round(2 * rate) == 0:
            return rate
    return master_clock_hz / (2 * max(1, round(master_clock_hz / (2 * _RATES[0]))))


def default_gpio_bank(banks: Sequence[str]) -> str:
    """The front panel's header as the first radio drives it, or "" if there is none."""
    return next((bank for bank in _HEADERS if bank in banks), "")


def gpio_route(bank: str, banks: Sequence[str],
               sources: Mapping[str, Sequence[str]]) -> tuple[str, str] | None:
    """The header, and its source, with which writes to `bank` reach the lines.

    An RFNoC radio has a bank for each daughterboard, named with its letter, and a switch on each
    line. `sources` lists the switch's positions for each header. None: there is nothing to set.
    """
    stem = bank.rstrip("AB")
    header = next((name for name in sorted(sources) if name.startswith(stem)), "")
    radios = sorted(name for name in sources.get(header, ())
                    if re.fullmatch(r"(DB\d_)?RF\w", name))
    if not radios:
        return None
    slots = sorted(name for name in banks if name.rstrip("AB") == stem)
    return header, radios[slots.index(bank) * len(radios) // len(slots)]
