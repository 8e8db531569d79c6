# SPDX-License-Identifier: GPL-3.0-or-later
"""A card for each scheduled user: the picture that arrives from it, and how."""
import functools
import math
from typing import Any, Sequence

import numpy as np
import pyqtgraph as pg
from PyQt5 import QtCore, QtGui, QtWidgets

from ..palette import BLUE
from .plot import FAINT, INK, RULE, SMALL_PX, font
from .readings import CodedReadings

_MODULATIONS = {2: "QPSK", 4: "16-QAM", 6: "64-QAM", 8: "256-QAM"}
# The colours that stand for dark, middle and light grey. Users take them in turn.
_TINTS = (("#1B0F2E", "#C8452F", "#FFF0B8"), ("#04142B", "#1F7FB8", "#EAFBFF"),
          ("#06201F", "#2E9470", "#F7FAD0"), ("#170B33", "#A4479F", "#FFE6DC"),
          ("#241204", "#C9821B", "#FFF9DC"), ("#0B0F33", "#5563C9", "#FFE9F1"),
          ("#03202B", "#179AA3", "#FFF4DC"), ("#250818", "#C93F6B", "#FFEFD9"))
_GAP_PX = 10
_DETAILS_PX, _CAPTION_PX = 96, 20  # Below a picture: a constellation and four lines, or one line.
_DETAILED_WIDTH_PX = 240
_EXTENT = 1.5


@functools.cache
def _colour_table(tint: int) -> list[int]:
    colours = pg.ColorMap([0, 0.5, 1], _TINTS[tint]).getLookupTable(nPts=256, mode="qcolor")
    return [colour.rgb() for colour in colours]


def seat(seats: Sequence[int | None], users: Sequence[int]) -> list[int | None]:
    """Whose card is where. A user keeps its card for as long as it is scheduled."""
    newcomers = (user for user in sorted(users) if user not in seats)
    return [user if user in users else next(newcomers, None) for user in seats]


class Card(QtWidgets.QWidget):
    """One user's picture, with its figures and, where there is room, its constellation."""

    def __init__(self) -> None:
        super().__init__()
        self.user: int | None = None
        self.picture = QtGui.QImage()
        self.lines: list[str] = []
        self.symbols = np.empty(0, complex)

    def show_picture(self, user: int, pixels: np.ndarray) -> None:
        rows, columns = pixels.shape
        grey = QtGui.QImage(pixels.tobytes(), columns, rows, columns,
                            QtGui.QImage.Format.Format_Indexed8)
        grey.setColorTable(_colour_table(user % len(_TINTS)))
        self.picture = grey.convertToFormat(QtGui.QImage.Format.Format_RGB32)

    def paintEvent(self, event: Any) -> None:
        painter = QtGui.QPainter(self)
        detailed = min(self.width(), (self.height() - _DETAILS_PX) * 16 // 9) >= _DETAILED_WIDTH_PX
        below = _DETAILS_PX if detailed else _CAPTION_PX
        size = QtCore.QSize(16, 9).scaled(self.width(), self.height() - below,
                                          QtCore.Qt.AspectRatioMode.KeepAspectRatio)
        screen = QtCore.QRect(QtCore.QPoint((self.width() - size.width()) // 2, 0), size)
        if self.picture.isNull():
            painter.fillRect(screen, QtGui.QColor("#F4F6F8"))
            painter.setPen(QtGui.QColor(FAINT))
            painter.drawText(screen, QtCore.Qt.AlignmentFlag.AlignCenter,
                             "No user" if self.user is None else "No picture yet")
        else:
            painter.drawImage(screen, self.picture)  # Not smoothed, so that the pixels show.
        if self.user is None:
            return
        painter.translate(screen.bottomLeft())
        if detailed:
            self._paint_details(painter)
        else:
            painter.setFont(font(SMALL_PX))
            painter.setPen(QtGui.QColor(INK))
            painter.drawText(0, 15, ", ".join(self.lines[:2]))

    def _paint_details(self, painter: QtGui.QPainter) -> None:
        side = _DETAILS_PX - 8
        for row, line in enumerate(self.lines):
            painter.setFont(font(16, bold=True) if row < 2 else font(SMALL_PX + 1))
            painter.setPen(QtGui.QColor(INK if row < 2 else FAINT))
            painter.drawText(side + _GAP_PX, 24 + 21 * row, line)
        painter.setPen(QtGui.QColor(RULE))
        painter.drawRect(0, 7, side, side)
        symbols = self.symbols[np.maximum(abs(self.symbols.real), abs(self.symbols.imag)) < _EXTENT]
        points = side / 2 * (symbols.conj() / _EXTENT + 1 + 1j) + 7j
        painter.setPen(QtGui.QColor(BLUE))
        painter.drawPoints(pg.functions.arrayToQPolygonF(points.real, points.imag))


class Pictures(QtWidgets.QWidget):
    """As many cards as there are streams. `sinks` has each candidate's picture sink."""

    title = "Pictures"
    note = "sent through the link, each as sharp as its user's goodput allows"

    def __init__(self, streams: int, sinks: Sequence[Any]) -> None:
        super().__init__()
        self._sinks = sinks
        self.cards = [Card() for _ in range(min(streams, len(sinks)))]
        layout = QtWidgets.QGridLayout(self)
        layout.setContentsMargins(0, 2, 0, 0)
        layout.setHorizontalSpacing(_GAP_PX)
        layout.setVerticalSpacing(2)
        # The row is about four times as wide as it is high.
        columns = math.ceil(len(self.cards) / math.ceil(math.sqrt(len(self.cards) / 5)))
        for number, card in enumerate(self.cards):
            layout.addWidget(card, *divmod(number, columns))
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)

    def draw(self, readings: CodedReadings, with_figures: bool) -> None:
        allocation, symbols = readings.allocation, readings.symbols
        users = allocation.users.tolist()
        for card, user in zip(self.cards, seat([card.user for card in self.cards], users)):
            is_new = user != card.user
            if is_new:
                card.user, card.picture = user, QtGui.QImage()
            card.update()
            if user is None:
                continue
            if (pixels := self._sinks[user].take()).size:
                card.show_picture(user, pixels)
            lane = users.index(user)
            card.symbols = symbols[:, lane]
            if is_new or with_figures:
                size = card.picture.size()
                card.lines = [f"User {user}", f"{readings.user_mbps[user]:.1f} Mbit/s",
                              f"{_MODULATIONS.get(allocation.bits_per_symbol[lane], '')}, "
                              f"SINR {round(readings.sinr_db(lane))} dB",
                              "" if size.isEmpty() else f"{size.width()} × {size.height()} pixels"]
