# SPDX-License-Identifier: GPL-3.0-or-later
"""What a coded link delivers, from its decoders' counts. No Qt."""
import collections
from typing import Any

import numpy as np

_WINDOW_S = 0.6
_LEAST_SLOTS = 10  # Two sounding periods, as a slot that sounds carries less.


def shannon_mbps(frame: Any, sample_rate: float) -> float:
    """The Mbit/s that 1 bit/s/Hz on the data subcarriers comes to, after all overhead."""
    symbols = np.mean([frame.data_length(slot) for slot in range(frame.sounding_period)])
    return float(symbols / frame.slot_length * sample_rate / 1e6)


class Goodput:
    """Payload that passed its CRC, over the air time of the last moments, lost slots included."""

    def __init__(self, slot_s: float, candidates: int) -> None:
        self._slot_s = slot_s
        self._counts: collections.deque[tuple[float, int, np.ndarray]] = collections.deque()
        self.user_mbps = np.zeros(candidates)

    def update(self, now: float, slots: int, user_bytes: list[int]) -> bool:
        """Takes the counts so far, and tells whether `user_mbps` is new."""
        counts = self._counts
        if counts and slots == counts[-1][1]:
            return False
        counts.append((now, slots, np.array(user_bytes, float)))
        while (len(counts) > 2 and counts[1][0] <= now - _WINDOW_S
               and counts[1][1] <= slots - _LEAST_SLOTS):
            counts.popleft()
        if slots - counts[0][1] < _LEAST_SLOTS:
            return False
        # By a fit, since the transmitter's count and the decoders' do not move at the same moment.
        air_s = self._slot_s * np.array([count[1] for count in counts])
        air_s -= air_s.mean()
        delivered = np.array([count[2] for count in counts]) - counts[0][2]
        self.user_mbps = np.maximum(0, 8e-6 * (air_s @ delivered) / (air_s @ air_s))
        return True
