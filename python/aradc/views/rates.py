# SPDX-License-Identifier: GPL-3.0-or-later
"""The sum rate over time."""
import pyqtgraph as pg

from ..palette import SKY, VERMILION
from .plot import INK, SMALL_PX, Plot, round_up
from .readings import Readings


class Rates(Plot):
    """Measured, predicted and reference rates, which differ in width as well as colour."""

    title = "Sum rate"
    note = ""

    def __init__(self, history_s: float, reference_label: str) -> None:
        super().__init__("Time (s)", "bit/s/Hz")
        self._history_s = history_s
        self._top = 0.0
        self._legend = self.addLegend(offset=(4, -2), labelTextColor=INK, colCount=3,
                                      labelTextSize=f"{SMALL_PX + 1}px", brush="#FFFFFFC0")
        self._labels = {"measured": "Measured", "predicted": "Predicted",
                        "reference": reference_label}
        self.curves = {}
        for name, colour, width in (("measured", SKY, 5), ("predicted", INK, 1),
                                    ("reference", VERMILION, 2)):
            self.curves[name] = pg.PlotCurveItem(pen=pg.mkPen(colour, width=width), antialias=True)
            self.curves[name].setSegmentedLineMode("on")  # Qt is slow to stroke a wide path.
            self.addItem(self.curves[name])
        self.getAxis("left").setTicks(None)  # Automatic.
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
