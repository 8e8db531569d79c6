# SPDX-License-Identifier: GPL-3.0-or-later
"""The highest sample rate at which this host keeps the link going on a radio that does not wait."""
import bisect
import os
from typing import Iterator

from .. import aradc_python
from ..flowgraphs.usrp import UsrpLoop
from ..radio.virtual import VIRTUAL_FREQUENCY_HZ, load_virtual_usrp
from .figures import Figure
from .timing import SIZES, Plan, Size

_SIZE = Size(8, 4, 2)
_RATES = [200e6 / decimation
          for decimation in (400, 200, 100, 80, 64, 50, 40, 32, 26, 22, 18, 14, 10, 8, 4)]
_BUFFER = 131072  # An X310's.
_SLOTS_TO_LOCK = 5


def _sustains(size: Size, rate: float, seconds: float) -> bool:
    frame = aradc_python.OfdmFrame(size.antennas, size.chains, size.streams, size.streams)
    slots = max(20, round(seconds * rate / frame.slot_length))
    loop = UsrpLoop(frame, f"type=aradc_virtual,realtime=1,buffer={_BUFFER},"
                    f"rx_channels={size.antennas},tx_channels={size.streams}",
                    rate, VIRTUAL_FREQUENCY_HZ, 0, slots=slots)
    loop.run()
    counts = loop.status()
    return (not (counts["overflows"] or counts["underflows"] or counts["late_packets"])
            and loop.link.receiver.locked_slots() >= slots - _SLOTS_TO_LOCK)


def _highest(size: Size, rates: list[float], seconds: float) -> float:
    """0 if not even the lowest is sustained."""
    passed = bisect.bisect(rates, False, key=lambda rate: not _sustains(size, rate, seconds))
    return rates[passed - 1] / 1e6 if passed else 0


def run(plan: Plan) -> Iterator[Figure]:
    os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "error")
    try:
        load_virtual_usrp()
    except OSError:
        return  # Built without UHD.
    rates, rounds = (_RATES[:1], 1) if plan.quick else (_RATES, 3)
    for size in (_SIZE,) if plan.sizes == SIZES else plan.sizes:
        if size.antennas <= 128:  # The virtual USRP's limit.
            yield Figure(f"usrp link {size}, nothing lost",
                         [_highest(size, rates, plan.seconds(2)) for _ in range(rounds)],
                         "MS/s, live")
