# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole simulated loop on a static channel, from the transmitter to the meter."""
from typing import Iterator

from ..flowgraphs.flat import ClosedLoop
from .figures import Figure
from .flowgraphs import megasamples, stock
from .timing import Plan, Size

_SLOT_LENGTH = 4096


def closed_loop(size: Size) -> ClosedLoop:
    """In lockstep, so that no slot passes before its users are scheduled."""
    return ClosedLoop(size.antennas, size.chains, size.candidates, size.streams,
                      slot_length=_SLOT_LENGTH, lockstep=True, channel={"fading": "static"})


def _rate(size: Size, seconds: float) -> float:
    loop = closed_loop(size)
    return megasamples(loop, loop.meter, seconds, skip=2 * _SLOT_LENGTH)


def run(plan: Plan) -> Iterator[Figure]:
    seconds = plan.seconds(0.3)
    for size in plan.sizes:
        rates = plan.in_turn(loop=lambda: _rate(size, seconds), stock=lambda: stock(size, seconds))
        yield Figure(f"loop {size}", rates["loop"], "MS/s",
                     {"stock chain": rates["loop"] / rates["stock"]})
