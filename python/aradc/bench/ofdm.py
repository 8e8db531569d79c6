# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole OFDM loop from pilots: transmitter, channel, receive side, scheduler and meter."""
from typing import Iterator

from .. import aradc_python
from ..ofdm import OfdmLoop
from .figures import Figure
from .flowgraphs import megasamples, stock
from .timing import PAPER, SIZES, Plan, Size

_SMALL = Size(8, 4, 2)
_SAMPLE_RATE = 1e7


def _rate(size: Size, seconds: float) -> float:
    """In lockstep, so that every sounding is solved and every slot has users."""
    frame = aradc_python.OfdmFrame(size.antennas, size.chains, size.candidates, size.streams)
    offset_hz = 0.01 * _SAMPLE_RATE / frame.fft_size
    loop = OfdmLoop(frame, sample_rate=_SAMPLE_RATE, max_power_dbm=50 if size == _SMALL else 30,
                    channel={"carrier_offset_hz": offset_hz, "antenna_phase_deg": 180,
                             "delay_samples": [user % 8 for user in range(size.candidates)]})
    return megasamples(loop, loop.link.receiver, seconds, skip=3 * frame.slot_length)


def run(plan: Plan) -> Iterator[Figure]:
    for size in (_SMALL, PAPER) if plan.sizes == SIZES else plan.sizes:
        # A large link needs several sounding periods for a steady figure.
        seconds = plan.seconds(0.5 if size.antennas <= 16 else 1.5)
        rates = plan.in_turn(loop=lambda: _rate(size, seconds),
                             stock=lambda: stock(size, plan.seconds(0.2)))
        yield Figure(f"ofdm loop {size}", rates["loop"], "MS/s",
                     {"stock flat chain": rates["loop"] / rates["stock"]})
