# SPDX-License-Identifier: GPL-3.0-or-later
"""The dashboard, as a block."""
import operator
import time
from typing import Any, Sequence

import numpy as np
import pmt
from PyQt5 import QtCore, QtWidgets

from ..aradc_python import MAX_CANDIDATES, AntennaArray, OfdmFrame, _display_tap
from ..defaults import SCHEDULER
from .board import Board
from .cell import CellMap, PowerBars
from .constellation import RANKS
from .controls import Controls
from .figures import CodedFigures, Figures
from .rates import Rates
from .readings import CodedReadings, Readings


def _checked_user(user: Any) -> int | str:
    if user not in RANKS and user not in range(MAX_CANDIDATES):
        raise ValueError(f"users takes candidates' numbers and {', '.join(RANKS)}, not {user!r}")
    return user if user in RANKS else operator.index(user)


class dashboard(_display_tap):
    """A live view of a link, with controls for its scheduler. `widget()` is the Qt widget.

    The input is a vector of `streams`, from mmse_beamformer or ofdm_receiver, whose `allocation`
    tags tell the users, beams and bits. Each frame shows the newest of everything and drops the
    rest, so the display never holds up the stream.

    For a coded link, give its OfdmFrame as `streams`, and connect base_station's `status`: it then
    shows goodput, block errors and lock. The input is base_station's symbols. Without those,
    connect `committed` and give no `users`.

    Message inputs, all optional: `report` from link_meter, `status` from the scheduler, and
    `reference`, any message with a `sum_rate` to compare with, such as a second scheduler's
    `allocation`. Message outputs: `control` for the scheduler, and `reference_control`, the same
    without the algorithm, for that second one.

    Args:
        users: whose constellations to show: candidates' numbers, "best", "median" or "worst".
        channel: the uplink_channel, if there is one. It tells the array, the positions and the
            sample rate.
        array: without a channel, an AntennaArray or what makes one, such as "8x8". The default is a
            half-wavelength linear array.
        controls: the controls to show, with the values at which they start. The keys are avg_bits,
            min_bits (a tick lets chains switch off), streams, max_power_dbm, algorithm,
            fairness_slots, and with a channel speed_mps.
        points: how many symbols a constellation has.
        sample_rate: the coded link's, which turns slots into air time.
    """

    def __init__(self, streams: int | OfdmFrame, *, users: Sequence[int | str] = tuple(RANKS),
                 channel: Any = None, controls: dict[str, Any] | None = None,
                 reference_label: str = "Uniform bits", points: int = 1024, history_s: float = 20,
                 frame_rate_hz: float = 20, array: Any = None,
                 sample_rate: float = SCHEDULER["sample_rate"]) -> None:
        frame = None
        if isinstance(streams, OfdmFrame):
            frame, streams = streams, streams.streams
        super().__init__(streams, points)
        self._frame, self._sample_rate = frame, sample_rate
        controls = controls or {}
        if not 0 < history_s <= 3600:
            raise ValueError(f"history_s must be above 0 and at most 3600, not {history_s}")
        if not 0.1 <= frame_rate_hz <= 200:
            raise ValueError(f"frame_rate_hz must be from 0.1 to 200, not {frame_rate_hz}")
        if not 0 < sample_rate < np.inf:
            raise ValueError(f"sample_rate must be positive, not {sample_rate}")
        if "speed_mps" in controls and channel is None:
            raise ValueError("the control for speed_mps needs the channel")
        if QtWidgets.QApplication.instance() is None:  # Or Qt would abort the process.
            raise RuntimeError("make a QApplication before the dashboard")

        if array is None and channel is not None:
            array = channel.array()
        elif array is not None and not isinstance(array, AntennaArray):
            array = AntennaArray(array)

        self._channel = channel
        self._readings, self._board = self._assemble(
            history_s, reference_label, [_checked_user(user) for user in users], array=array,
            cell=CellMap() if len(self._positions()) else PowerBars(),
            controls=Controls(controls, streams, self._control))
        self._frames = 0
        self._timer = QtCore.QTimer(self._board)
        self._timer.setTimerType(QtCore.Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._draw)
        self._timer.start(round(1000 / frame_rate_hz))

    def widget(self) -> Any:
        return self._board

    def frames(self) -> int:
        """How many frames with an allocation have been drawn."""
        return self._frames

    def _assemble(self, history_s: float, reference_label: str, users: Any,
                  **parts: Any) -> tuple[Any, Board]:
        if self._frame is not None:
            labels = {"goodput": "goodput", "predicted": "predicted (Shannon)",
                      "reference": f"same, {reference_label.lower()}"}
            return CodedReadings(history_s, self._frame, self._sample_rate), Board(
                rates=Rates(history_s, labels, "Mbit/s", compact=not isinstance(users, list)),
                figures=CodedFigures(reference_label, self._sample_rate), users=users, **parts)
        labels = {"measured": "Measured", "predicted": "Predicted", "reference": reference_label}
        figures = Figures(reference_label, counts_samples=self._channel is not None)
        return Readings(history_s), Board(rates=Rates(history_s, labels, "bit/s/Hz"),
                                          figures=figures, users=users, **parts)

    def _samples(self, items: int) -> int:
        """How far the stream has come, given the items that have reached the input."""
        if self._frame is not None:
            return self._readings.totals.get("slots", 0) * self._frame.slot_length
        return items if self._channel is None else self._channel.nitems_written(0)

    def _positions(self) -> np.ndarray:
        return np.empty((0, 2)) if self._channel is None else self._channel.positions()

    def _control(self, name: str, value: Any) -> None:
        if name == "speed_mps":
            self._channel.set_speed_mps(value)
            return
        message = pmt.to_pmt({name: value})
        self._publish("control", message)
        if name != "algorithm":
            self._publish("reference_control", message)

    def _draw(self) -> None:
        now = time.monotonic()
        messages, symbols, items = self._take()
        self._readings.update(now, messages, symbols, self._samples(items))
        if self._board.isVisible() and not self._board.controls.pause.isChecked():
            self._board.draw(self._readings, self._positions(), now)
            self._frames += self._readings.allocation is not None
