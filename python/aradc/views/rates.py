# SPDX-License-Identifier: GPL-3.0-or-later
"""The sum rate over time."""
import math

import numpy as np
import pyqtgraph as pg

from ..palette import SKY, VERMILION
from .plot import INK, SMALL_PX, Plot, round_up
from .readings import Readings

_COLOURS = SKY, INK, VERMILION


class Rates(Plot):
    """Delivered, predicted and reference rates, which differ in width as well as colour.

    `labels` names those three series of the readings, in that order. A `compact` plot has them in
    its heading, where they hide no curve.
    """

    title = "Sum rate"

    def __init__(self, history_s: float, labels: dict[str, str], unit: str,
                 compact: bool = False) -> None:
        super().__init__("Time (s)", unit)
        self._history_s = history_s
        self._top = 0.0
        self._legend = self.addLegend(offset=(4, -2), labelTextColor=INK, colCount=3,
                                      labelTextSize=f"{SMALL_PX + 1}px", brush="#FFFFFFC0")
        self._legend.setVisible(not compact)
        self._labels = labels
        self.note = " &nbsp;".join(f"<span style='color:{colour}'>━</span> {label}"
                                   for label, colour in zip(labels.values(), _COLOURS)) * compact
        self.curves = {}
        for name, colour, width in zip(labels, _COLOURS, (5, 1, 2)):
            self.curves[name] = pg.PlotCurveItem(pen=pg.mkPen(colour, width=width), antialias=True)
            self.curves[name].setSegmentedLineMode("on")  # Qt is slow to stroke a wide path.
            self.addItem(self.curves[name])
        self.set_ticks("bottom", [quarter * history_s / 4 for quarter in range(-4, 1)])
        self.set_limits((-history_s, 0), (0, 1))

    def draw(self, readings: Readings, now: float) -> None:
        highest = 0.0
        for name, curve in self.curves.items():
            times, rates = readings.series[name].arrays()
            curve.setData(times - now, rates)
            curve.setVisible(len(rates) > 1)  # pyqtgraph cannot draw segments from one point.
            highest = rates.max(initial=highest)
        shown = [name for name, curve in self.curves.items() if curve.isVisible()]
        if len(shown) != len(self._legend.items):
            self._legend.clear()
            for name in shown:
                self._legend.addItem(self.curves[name], self._labels[name])
        if not 0.45 * self._top <= highest <= 0.98 * self._top:
            self._top = round_up(1.15 * highest)
            self.set_limits((-self._history_s, 0), (0, self._top))
            decade = 10 ** math.floor(math.log10(self._top / 5))
            step = next(each * decade for each in (1, 2, 5, 10) if self._top <= 5 * each * decade)
            self.set_ticks("left", np.arange(0, 1.01 * self._top, step))
