# SPDX-License-Identifier: GPL-3.0-or-later
"""What the dashboard knows of a link, from the messages that it has seen. No Qt."""
import collections
import math
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..aradc_python import Allocation
from .goodput import Goodput, shannon_mbps

MEAN_S = 2  # Printed figures are means over this long, so that they can be read.


class Series:
    """A value over the last `span_s` seconds, times `scale`."""

    def __init__(self, span_s: float, scale: float = 1) -> None:
        self._span_s, self._scale = span_s, scale
        self._points: collections.deque[tuple[float, float]] = collections.deque()

    def add(self, now: float, value: float) -> None:
        self._points.append((now, self._scale * value))
        while self._points[0][0] < now - self._span_s:
            self._points.popleft()

    def arrays(self) -> tuple[np.ndarray, np.ndarray]:
        """Times and values."""
        times, values = np.array(self._points).reshape(-1, 2).T
        return times, values

    def mean(self) -> float | None:
        """Of the newest values."""
        times, values = self.arrays()
        return float(values[times >= times[-1] - MEAN_S].mean()) if len(times) else None

    def slope(self) -> float | None:
        """The growth in a second, by a fit, since a counter moves in bursts."""
        times, values = self.arrays()
        if len(times) < 3 or times[-1] == times[0]:
            return None
        times = times - times.mean()
        return max(0.0, float(times @ (values - values[0]) / (times @ times)))


def _field(message: Any, key: str) -> Any:
    value = pmt.dict_ref(message, pmt.intern(key), pmt.PMT_NIL)
    return None if pmt.is_null(value) else pmt.to_python(value)


class Readings:
    """The newest allocation with its symbols, and the recent past of the link's figures."""

    # The port, the key of its message, and the series that it goes to.
    _SOURCES = (("report", "sum_rate", "measured"), ("report", "predicted_sum_rate", "predicted"),
                ("status", "solve_ms", "solve_ms"), ("reference", "sum_rate", "reference"),
                ("reference", "adc_power_w", "reference_power_w"))

    def __init__(self, history_s: float, rate_scale: float = 1) -> None:
        self.allocation: Any = None
        self.symbols = np.empty((0, 0), complex)
        self._measured: tuple[Any, dict[int, float]] = None, {}  # An allocation's id, and SINRs.
        self.series = {name: Series(history_s, rate_scale)
                       for name in ("measured", "predicted", "reference")}
        self.series.update({name: Series(MEAN_S) for name in (
            "solve_ms", "power_w", "reference_power_w", "samples")})
        self._ports_seen: set[str] = set()
        self._ports_refused: set[str] = set()

    def update(self, now: float, messages: dict[str, Any], symbols: np.ndarray,
               samples: int) -> None:
        self.symbols = symbols
        self.series["samples"].add(now, samples)
        self._ports_seen.update(messages)
        for port, message in messages.items():
            try:
                self._read(now, port, message)
            except (ValueError, TypeError, RuntimeError) as error:
                if port not in self._ports_refused:  # Once: the next frame would say it again.
                    gr.logger("dashboard").warn(f"{port} ignored: {error}")
                self._ports_refused.add(port)
        if self.allocation is not None and "report" not in self._ports_seen:
            self.series["predicted"].add(now, self.allocation.sum_rate)

    def sinr_db(self, lane: int) -> float:
        """As measured, if a report tells of this allocation, and otherwise as predicted."""
        measured_id, by_user = self._measured
        predicted = self.allocation.sinr_db[lane]
        if measured_id != self.allocation.id:
            return predicted
        return by_user.get(self.allocation.users[lane], predicted)

    def _read(self, now: float, port: str, message: Any) -> None:
        if port == "allocation":
            self.allocation = Allocation.from_pmt(message)
            self.series["power_w"].add(now, self.allocation.adc_power_w)
            if "status" not in self._ports_seen:
                self.series["solve_ms"].add(now, self.allocation.solve_ms)
            return
        if not pmt.is_dict(message):
            raise ValueError("the message must be a dictionary")
        if port == "report":
            users, sinr_db = _field(message, "users"), _field(message, "sinr_db")
            if users is None or not len(users):  # Nothing has been scheduled yet.
                return
            by_user = dict(zip(map(int, users), map(float, sinr_db)))
            self._measured = int(_field(message, "id") or 0), by_user
        for source, key, name in self._SOURCES:
            value = _field(message, key) if source == port else None
            if value is not None and math.isfinite(value):
                self.series[name].add(now, value)


class CodedReadings(Readings):
    """With a coded link's goodput. All rates are in Mbit/s of air time, at `sample_rate`."""

    def __init__(self, history_s: float, frame: Any, sample_rate: float) -> None:
        super().__init__(history_s, shannon_mbps(frame, sample_rate))
        self.series["goodput"] = Series(history_s)
        self.locked = False
        self.totals: dict[str, int] = {}  # Of the `status` messages, once there are some.
        self._goodput = Goodput(frame.slot_length / sample_rate, frame.candidates)

    @property
    def user_mbps(self) -> np.ndarray:
        return self._goodput.user_mbps

    def count(self, now: float, locked: bool, slots: int, user_bytes: list[int]) -> None:
        self.locked = locked
        if self._goodput.update(now, slots, user_bytes):
            self.series["goodput"].add(now, self.user_mbps.sum())

    def _read(self, now: float, port: str, message: Any) -> None:
        super()._read(now, port, message)
        if port == "link":
            totals = self.totals = pmt.to_python(message)
            self.count(now, bool(totals["locked"]), totals["slots"], [totals["bytes"]])
