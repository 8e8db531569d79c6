# SPDX-License-Identifier: GPL-3.0-or-later
"""Who is scheduled, and at what power."""
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5 import QtWidgets

from ..palette import BLUE
from .plot import FAINT, INK, RULE, Plot, font, round_up

_FULL_PX, _LEAST_PX, _IDLE_PX = 20, 6, 7
_LABELLED_PX = 15  # A smaller disc cannot hold its number.


class CellMap(Plot):
    """The users from above. A scheduled user's disc has an area that goes with its power."""

    title = "Cell"
    note = f"<span style='color:{BLUE}'>●</span> scheduled, size by power &nbsp;○ idle"

    def __init__(self) -> None:
        super().__init__("Along broadside (m)", "Along the array (m)")
        self.getAxis("left").setWidth(58)
        self.setAspectLocked()
        self._radius_m = 0.0
        self._rim = QtWidgets.QGraphicsEllipseItem()
        self._rim.setPen(pg.mkPen(RULE))
        self._rim.setBrush(pg.mkBrush("#F4F6F8"))
        array = pg.ScatterPlotItem([0], [0], symbol="t1", size=13, pen=None, brush=INK)
        self._idle = pg.ScatterPlotItem(size=_IDLE_PX, pen=FAINT, brush="w", antialias=True)
        self.scheduled = pg.ScatterPlotItem(pen="w", brush=BLUE, antialias=True)
        self._numbers: list[pg.TextItem] = []
        for item in self._rim, self._idle, self.scheduled, array:
            self.addItem(item)

    def draw(self, allocation: Any, positions: np.ndarray) -> None:
        self._fit(np.hypot(*positions.T).max())
        users = allocation.users
        sizes = np.maximum(_LEAST_PX, np.rint(_FULL_PX * np.sqrt(allocation.power_fraction[users])))
        self._idle.setData(*np.delete(positions, users, axis=0).T)
        self.scheduled.setData(*positions[users].T, size=sizes)
        while len(self._numbers) < len(users):
            self._numbers.append(pg.TextItem(anchor=(0.5, 0.5)))
            self._numbers[-1].setFont(font(10, bold=True))
            self.addItem(self._numbers[-1])
        # Where discs overlap, the last is on top, and its number alone can be read.
        places = positions[users] @ [1, 1j] / self.getViewBox().viewPixelSize()[0]
        covered = np.triu(abs(places[:, None] - places) < _LABELLED_PX, 1).any(axis=1)
        for lane, number in enumerate(self._numbers):
            number.setVisible(lane < len(users) and not covered[lane])
            if number.isVisible():
                inside = sizes[lane] >= _LABELLED_PX
                number.setText(str(users[lane]), color="w" if inside else INK)
                number.setAnchor((0.5 if inside else -0.05, 0.5))
                number.setPos(*positions[users[lane]])

    def _fit(self, furthest_m: float) -> None:
        if furthest_m <= self._radius_m * 1.001:
            return
        self._radius_m = radius = round_up(furthest_m)
        self._rim.setRect(-radius, -radius, 2 * radius, 2 * radius)
        self.set_limits((-1.08 * radius, 1.08 * radius), (-1.08 * radius, 1.08 * radius))
        for side in "bottom", "left":
            self.set_ticks(side, np.linspace(-radius, radius, 5))


class PowerBars(Plot):
    """What takes the map's place where positions are not known."""

    title = "Scheduled users"
    note = ""

    def __init__(self) -> None:
        super().__init__("User", "Power (% of its limit)")
        self.scheduled = pg.BarGraphItem(x=[0], height=[0], width=0.8, brush=BLUE, pen=BLUE)
        self._candidates = 0
        self.addItem(self.scheduled)
        self.set_ticks("left", range(0, 101, 25))
        self.set_limits((0, 1), (0, 104))

    def draw(self, allocation: Any, positions: np.ndarray) -> None:
        if allocation.candidates != self._candidates:
            self._candidates = allocation.candidates
            self.count_along("bottom", self._candidates)
            self.set_limits((-0.7, self._candidates - 0.3), (0, 104))
        self.scheduled.setOpts(x=np.arange(self._candidates),
                               height=100 * allocation.power_fraction)
