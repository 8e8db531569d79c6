# SPDX-License-Identifier: GPL-3.0-or-later
"""What each RF chain is set to. Every plot has a row for each chain."""
import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5 import QtCore

from ..beams import BeamCut
from ..palette import ORANGE
from .plot import FAINT, INK, SMALL_PX, Plot, font

_RANGE_DB = 12


class Beams(Plot):
    """Each chain's gain by one angle. Of two such plots, the last has the colour scale."""

    title = "Analog beams"
    note = "gain over one antenna"

    def __init__(self, angle: str, first: bool, last: bool) -> None:
        super().__init__(f"{angle} ({'degrees' if first and last else '°'})",
                         "RF chain" if first else "")
        self.image = pg.ImageItem(axisOrder="row-major")
        self.addItem(self.image)
        self._shape = (0, 0)
        self._alone = first and last
        self._scale = pg.ColorBarItem(width=12, interactive=False, pen=INK,
                                      colorMap=pg.colormap.get("cividis"))
        self._scale.setImageItem(self.image, insert_in=self.plotItem if last else None)
        self._scale.axis.setTextPen(INK)
        self._scale.axis.setWidth(56)
        self._scale.axis.setTicks([])
        self._scale.axis.setStyle(tickFont=font(SMALL_PX), hideOverlappingLabels=False)
        if not first:
            self.getAxis("left").setStyle(showValues=False)
            self.getAxis("left").setWidth(8)
        self._span(90, (0, 1))

    def _span(self, limit_deg: int, rows: tuple[float, float]) -> None:
        self.set_ticks("bottom", np.linspace(-limit_deg, limit_deg, 7)[::1 if self._alone else 3])
        self.set_limits((-limit_deg, limit_deg), rows)

    def draw(self, allocation: Any, cut: BeamCut) -> None:
        # A chain that is off has no beam, and NaN leaves its row blank.
        self.image.setImage(np.where(allocation.bits[:, None] > 0, cut.gains_db, np.nan),
                            autoLevels=False)
        if (allocation.antennas, allocation.chains) == self._shape:
            return
        antennas, chains = self._shape = allocation.antennas, allocation.chains
        if allocation.wiring == "subarray":
            antennas = math.ceil(antennas / chains)
        # A beam is shared among a user's clusters, and seldom comes near the array's full gain.
        top_db = round(10 * math.log10(antennas) * (0.6 if self._alone else 0.9))
        self._scale.setLevels((top_db - _RANGE_DB, top_db))
        self._scale.axis.setTicks([[(gain, f"{'≥' * (gain == top_db)}{gain} dB")
                                    for gain in range(top_db - _RANGE_DB, top_db + 1, 4)]])
        self.image.setRect(QtCore.QRectF(-cut.limit_deg, -0.5, 2 * cut.limit_deg, chains))
        self.count_along("left", chains)
        self._span(cut.limit_deg, (-0.5, chains - 0.5))


class Bits(Plot):
    """Each chain's ADC depth, and their mean. A cross marks a chain that is off."""

    title = "ADC depth"
    note = "┆ mean &nbsp;× off"

    def __init__(self) -> None:
        super().__init__("Bits", "RF chain")
        self.bars = pg.BarGraphItem(x0=0, y=[0], width=[0], height=0.75, brush=ORANGE,
                                    pen=pg.mkPen(None))
        self._mean = pg.InfiniteLine(pen=pg.mkPen(INK, style=QtCore.Qt.PenStyle.DashLine))
        self.off = pg.ScatterPlotItem(symbol="x", size=8, pen=None, brush=FAINT, antialias=True)
        for item in self.bars, self.off, self._mean:
            self.addItem(item)
        self._bits = np.empty(0)
        self._deepest = 8
        self.set_limits((0, self._deepest), (0, 1))

    def draw(self, allocation: Any) -> None:
        bits = allocation.bits
        if np.array_equal(bits, self._bits):
            return
        if len(bits) != len(self._bits) or bits.max() > self._deepest:
            self._deepest = max(self._deepest, bits.max())
            self.count_along("left", len(bits))
            self.set_ticks("bottom", range(0, self._deepest + 1, 2))
            self.set_limits((0, self._deepest), (-0.5, len(bits) - 0.5))
        self._bits = bits
        self.bars.setOpts(y=np.arange(len(bits)), width=bits)
        off = np.flatnonzero(bits == 0)
        self.off.setData(np.full(len(off), self._deepest / 16), off)
        self._mean.setValue(bits.mean())
