# SPDX-License-Identifier: GPL-3.0-or-later
"""The dashboard's widget: the panels, laid out for 1280 x 720."""
import atexit
import weakref
from typing import Any, Sequence

import numpy as np
from PyQt5 import QtGui, QtWidgets, sip

from ..beams import beam_cuts, cut_labels
from .cell import CellMap, PowerBars
from .chains import Beams, Bits
from .constellation import Constellation
from .controls import Controls
from .figures import Figures
from .pictures import Pictures
from .plot import FAINT, INK, SMALL_PX, font
from .rates import Rates

_BEAM_ANGLES = 361
_FIGURES_PERIOD_S = 0.25  # Digits that change faster cannot be read.

_boards: "weakref.WeakSet[Board]" = weakref.WeakSet()


@atexit.register
def _destroy_boards() -> None:
    """Or PyQt would, while walking a table that a dying plot adds to, and now and then crash."""
    for board in list(_boards):
        if not sip.isdeleted(board):
            sip.delete(board)


def _titled(title: str, note: str, *parts: QtWidgets.QWidget) -> QtWidgets.QLayout:
    heading = QtWidgets.QLabel(f"<b>{title}</b> &nbsp; <span style='color:{FAINT}; "
                               f"font-size:{SMALL_PX}px'>{note}</span>")
    heading.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
    layout = QtWidgets.QGridLayout()
    layout.setVerticalSpacing(2)
    layout.addWidget(heading, 0, 0, 1, len(parts))
    for column, part in enumerate(parts):
        layout.addWidget(part, 1, column)
        layout.setColumnStretch(column, 1)
    return layout


class Board(QtWidgets.QWidget):
    """Draws `Readings`. The panels are its attributes.

    `users` says whose constellations to show, or is the panel of pictures that takes their place.
    """

    def __init__(self, cell: CellMap | PowerBars, rates: Rates, figures: Figures,
                 users: Sequence[int | str] | Pictures, controls: Controls,
                 array: Any = None) -> None:
        super().__init__()
        _boards.add(self)
        self.cell, self.rates, self.figures, self.controls = cell, rates, figures, controls
        angles = cut_labels(array)
        self.cuts = [Beams(angle, angle == angles[0], angle == angles[-1]) for angle in angles]
        self.beams, self.bits = self.cuts[0], Bits()
        self._array = array
        self.pictures = users if isinstance(users, Pictures) else None
        self.constellations = ([] if isinstance(users, Pictures) else
                               [Constellation(user) for user in users])
        self._drawn: Any = None
        self._figures_due = 0.0

        # The plots are on white, so the rest must be too, whatever the desktop's theme.
        palette = QtGui.QPalette(QtGui.QColor("#EFEFEF"), QtGui.QColor("white"))
        palette.setColor(QtGui.QPalette.WindowText, QtGui.QColor(INK))
        self.setPalette(palette)
        self.setAutoFillBackground(True)
        self.setFont(font())
        self.resize(1280, 720)

        upper, lower = QtWidgets.QHBoxLayout(), QtWidgets.QHBoxLayout()
        upper.setSpacing(14)
        groups: list[tuple[Any, list[Any], int]] = [
            (upper, [cell], 7), (upper, self.cuts, 5 + 3 * len(angles) if self.pictures else 11),
            (upper, [self.bits], 5 if self.pictures else 4)]
        groups += ([(upper, [rates], 12), (lower, [self.pictures], 1)] if self.pictures else
                   [(lower, [rates], 1)])
        for row, panels, width in groups:
            row.addLayout(_titled(panels[0].title, panels[0].note, *panels), width)
        if self.constellations:
            lower.addLayout(_titled("Constellations", "", *self.constellations), 1)
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(14, 10, 14, 10)
        layout.setSpacing(8)
        layout.addWidget(figures)
        layout.addLayout(upper, 12)
        layout.addLayout(lower, 13 if self.pictures else 10)
        layout.addWidget(controls)

    def draw(self, readings: Any, positions: np.ndarray, now: float) -> None:
        self.rates.draw(readings, now)
        allocation = readings.allocation
        with_figures = now >= self._figures_due or (self._drawn is None and allocation is not None)
        if with_figures:
            self._figures_due = now + _FIGURES_PERIOD_S
            self.figures.draw(readings)
        if allocation is None:
            return
        is_new = allocation is not self._drawn
        if is_new:
            self._drawn = allocation
            fits = self._array is None or self._array.antennas == allocation.antennas
            cuts = beam_cuts(allocation, _BEAM_ANGLES, self._array) if fits else []
            for panel, cut in zip(self.cuts, cuts):
                panel.draw(allocation, cut)
            self.bits.draw(allocation)
        if len(positions) == allocation.candidates if isinstance(self.cell, CellMap) else is_new:
            self.cell.draw(allocation, positions)
        for constellation in self.constellations:
            constellation.draw(readings)
        if self.pictures:
            self.pictures.draw(readings, with_figures)
