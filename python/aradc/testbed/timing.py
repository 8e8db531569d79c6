# SPDX-License-Identifier: GPL-3.0-or-later
"""Carries a slot's time from the base station's radio to a user's, which share no clock."""
import math
import time
from typing import Callable

Elapsed = Callable[[], float | None]

MAX_LEAD_S = 0.5

_READING_PERIOD_S = 1.0
_FIRST_WINDOW_SLOTS = 10
_WINDOW_SLOTS = 50
_LEAST_WINDOW_GRANTS = 5
# How much later than the origin a grant's stamp can rightly put it, in slots. Timing advance
# takes the network's latency out of the slots but not the stamps, and ranging reaches 0.7 slots.
_PLAUSIBLE_SLOTS = (-0.25, 0.75)


class RadioClock:
    """A radio's time, read once a second and carried on by the host's monotonic clock.

    Each reading of a real radio is a round trip on the link that its samples take.
    """

    def __init__(self, elapsed_s: Elapsed) -> None:
        self._elapsed_s = elapsed_s
        self._read_at = -math.inf
        self._ahead_s: float | None = None

    def now_s(self) -> float | None:
        """Since the radio's first sample. None until the radio has started."""
        if time.monotonic() - self._read_at > _READING_PERIOD_S:
            # The quickest of three is the one least likely to have been held up.
            if readings := [each for each in (self._read() for _ in range(3)) if each]:
                self._ahead_s, self._read_at = min(readings)[1], time.monotonic()
        return None if self._ahead_s is None else time.monotonic() + self._ahead_s

    def _read(self) -> tuple[float, float] | None:
        before = time.monotonic()
        try:
            elapsed_s = self._elapsed_s()
        except RuntimeError:  # UHD's, from a radio that does not answer this once.
            return None
        after = time.monotonic()
        return None if elapsed_s is None else (after - before, elapsed_s - (before + after) / 2)


class SlotTimer:
    """Puts the slots of one run of a base station on a user's own clock. Times are in samples.

    Each grant's stamp tells where slot 0 lies, too late by that grant's delay. The origin is
    taken from the least delayed of the first grants, and then held, so that the network's jitter
    never reaches the air. It is taken again only while the user is not being scheduled, and if
    the stamps show that it is too far off for ranging.
    """

    def __init__(self, slot_length: int, sample_rate: float) -> None:
        self.origin: int | None = None
        self._slot_length = slot_length
        # A grant for a far-off slot would hold up all those before it.
        self._horizon = max(2 * MAX_LEAD_S * sample_rate, 8 * slot_length)
        self._last_begin = -math.inf
        self._begin_window()

    def _begin_window(self) -> None:
        self._opened_at, self._earliest = math.inf, math.inf
        self._grants, self._was_scheduled = 0, False

    def observe(self, slot: int, advance: float, wait: float, now: float, scheduled: bool) -> None:
        """Takes in a grant that came `now`, and was sent `wait` before its slot."""
        self._earliest = min(self._earliest, now + wait - (slot * self._slot_length - advance))
        self._opened_at = min(self._opened_at, now)
        self._grants += 1
        self._was_scheduled |= scheduled
        slots = _FIRST_WINDOW_SLOTS if self.origin is None else _WINDOW_SLOTS
        if self._grants < _LEAST_WINDOW_GRANTS or now < self._opened_at + slots * self._slot_length:
            return
        least, most = _PLAUSIBLE_SLOTS
        if self.origin is None or not (
                self._was_scheduled
                or least < (self._earliest - self.origin) / self._slot_length < most):
            self.origin = round(self._earliest)
        self._begin_window()

    def start_of(self, slot: int, advance: float, now: float) -> int | None:
        """Where the slot would begin without its advance. None unless it can be sent in turn."""
        if self.origin is None:
            return None
        start = self.origin + slot * self._slot_length
        if not max(now, self._last_begin) < start - advance < now + self._horizon:
            return None
        self._last_begin = start - advance
        return start
