# SPDX-License-Identifier: GPL-3.0-or-later
"""The look that all panels share."""
import math
from typing import Any, Sequence

import numpy as np
import pyqtgraph as pg
from PyQt5 import QtCore, QtGui

INK, FAINT, RULE = "#1A1A1A", "#666666", "#C8C8C8"
TEXT_PX, SMALL_PX = 14, 12


def font(pixels: int = TEXT_PX, bold: bool = False) -> QtGui.QFont:
    """Sized in pixels, as the plots are, so that a display's dpi does not upset the layout."""
    chosen = QtGui.QFont()
    chosen.setPixelSize(pixels)
    chosen.setBold(bold)
    return chosen


def round_up(value: float) -> float:
    """A round number at or a little above `value`, for the end of an axis."""
    if not value > 0:
        return 1
    step = 10 ** math.floor(math.log10(value))
    step /= 2 if value < 3 * step else 1
    return math.ceil(value / step) * step


class Plot(pg.PlotWidget):
    """Labelled axes whose ranges move only when told to.

    pyqtgraph caches an axis until its range changes, and drawing one costs more than the data.
    """

    def __init__(self, x_label: str, y_label: str) -> None:
        super().__init__(background="w", enableMenu=False)
        self.setMinimumSize(110, 110)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.disableAutoRange()
        self.plotItem.layout.setContentsMargins(0, 8, 12, 2)
        self._limits: tuple[Sequence[float], Sequence[float]] | None = None
        for side, text in ("bottom", x_label), ("left", y_label):
            axis = self.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setTicks([])  # None until the sizes are known.
            axis.setPen(FAINT)
            axis.setTextPen(INK)
            axis.setStyle(tickFont=font(SMALL_PX), tickLength=4, maxTickLevel=0,
                          hideOverlappingLabels=False)
            axis.setLabel(text, **{"color": INK, "font-size": f"{SMALL_PX + 1}px"})
        self.setRange(xRange=(-1, 1), yRange=(-1, 1))
        self.getAxis("bottom").setHeight(40)
        self.getAxis("left").setWidth(50)

    def set_limits(self, x: Sequence[float], y: Sequence[float]) -> None:
        if (x, y) != self._limits:
            self._limits = x, y
            self.setRange(xRange=x, yRange=y, padding=0)

    def set_ticks(self, side: str, values: Any) -> None:
        self.getAxis(side).setTicks([[(value, f"{value:g}") for value in values]])

    def count_along(self, side: str, count: int) -> None:
        """Ticks for things that are numbered from 0."""
        self.set_ticks(side, range(0, count, 2 ** max(0, math.ceil(math.log2(count / 8)))))


class Dots(pg.GraphicsObject):
    """Many like points, in one call of Qt's. A ScatterPlotItem keeps a record for each."""

    def __init__(self, colour: str, extent: float) -> None:
        super().__init__()
        self._pen = pg.mkPen(colour, width=2)
        self._pen.setCosmetic(False)
        self._extent = extent
        self.points = QtGui.QPolygonF()

    def set_points(self, points: np.ndarray) -> None:
        points = points[np.maximum(abs(points.real), abs(points.imag)) < self._extent]
        self.points = pg.functions.arrayToQPolygonF(points.real, points.imag)
        self.update()

    def boundingRect(self) -> QtCore.QRectF:
        return QtCore.QRectF(-self._extent, -self._extent, 2 * self._extent, 2 * self._extent)

    def paint(self, painter: QtGui.QPainter, *_: Any) -> None:
        painter.setPen(self._pen)
        on_screen = painter.transform().map(self.points)
        painter.resetTransform()  # Or Qt draws each point as a short line.
        painter.drawPoints(on_screen)
