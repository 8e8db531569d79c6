# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole OFDM loop from pilots: transmitter, channel, receive side, scheduler and meter."""
from typing import Any, Iterator

from .. import aradc_python
from ..flowgraphs.ofdm import OfdmLoop
from .figures import Figure
from .flowgraphs import megasamples, stock
from .timing import PAPER, SIZES, Plan, Size

_SMALL = Size(8, 4, 2)
_SAMPLE_RATE = 1e7
_LONG_SLOT = {"slot_symbols": 500, "pilot_symbols": 20}


def _rate(size: Size, seconds: float, **slot: Any) -> float:
    """In lockstep, so that every sounding is solved and every slot has users."""
    candidates = size.streams if size == _SMALL else size.candidates
    frame = aradc_python.OfdmFrame(size.antennas, size.chains, candidates, size.streams, **slot)
    # With a whole sounding period of delay, the stream need not stop for the solver.
    loop = OfdmLoop(frame, sample_rate=_SAMPLE_RATE, delay_slots=frame.sounding_period,
                    max_power_dbm=30 if size == PAPER else 50,
                    channel={"carrier_offset_hz": 0.01 * _SAMPLE_RATE / frame.fft_size,
                             "delay_samples": [user % 8 for user in range(candidates)],
                             "antenna_phase_deg": 180})
    return megasamples(loop, loop.link.receiver, seconds, skip=6 * frame.slot_length)


def _figure(plan: Plan, name: str, size: Size, **slot: Any) -> Figure:
    # A large link needs several sounding periods for a steady figure.
    seconds = plan.seconds(0.5 if size.antennas <= 16 else 1.5)
    rates = plan.in_turn(loop=lambda: _rate(size, seconds, **slot),
                         stock=lambda: stock(size, plan.seconds(0.15)))
    return Figure(name, rates["loop"], "MS/s", {"stock flat chain": rates["loop"] / rates["stock"]})


def run(plan: Plan) -> Iterator[Figure]:
    for size in (_SMALL, PAPER) if plan.sizes == SIZES else plan.sizes:
        yield _figure(plan, f"ofdm loop {size}", size)
        if size == _SMALL:
            yield _figure(plan, f"ofdm loop {size}, slots of 40,000", size, **_LONG_SLOT)
