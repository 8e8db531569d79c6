# SPDX-License-Identifier: GPL-3.0-or-later
"""One user's recovered symbols."""
import numpy as np
from PyQt5 import QtWidgets

from ..palette import BLUE
from .plot import SMALL_PX, Dots, Plot, font
from .readings import Readings

# Users by their place in predicted SINR, so that a panel is never empty.
RANKS = {"best": 0.0, "median": 0.5, "worst": 1.0}
_EXTENT = 1.7


class Constellation(QtWidgets.QWidget):
    """A chooser of the user, its constellation, and its SINR."""

    def __init__(self, user: int | str) -> None:
        super().__init__()
        self.chooser = QtWidgets.QComboBox()
        for rank in RANKS:
            self.chooser.addItem(f"{rank.title()} user", rank)
        self._list_users(0 if isinstance(user, str) else user + 1)
        self.chooser.setCurrentIndex(self.chooser.findData(user))
        self.caption = QtWidgets.QLabel()
        self.caption.setFont(font(SMALL_PX + 1))
        self.caption.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
        self.dots = Dots(BLUE, _EXTENT)
        plot = Plot("In phase", "Quadrature")
        plot.getAxis("left").setWidth(40)
        plot.setAspectLocked()
        plot.set_limits((-_EXTENT, _EXTENT), (-_EXTENT, _EXTENT))
        for side in "bottom", "left":
            plot.set_ticks(side, (-1, 0, 1))
        plot.addItem(self.dots)

        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(self.chooser)
        layout.addWidget(self.caption)
        layout.addWidget(plot)

    def draw(self, readings: Readings) -> None:
        allocation, symbols = readings.allocation, readings.symbols
        self._list_users(allocation.candidates)
        users = allocation.users[:symbols.shape[1]].tolist()
        user = self.chooser.currentData()
        if user in RANKS and users:
            order = np.argsort(-allocation.sinr_db[:len(users)])
            user = users[order[round(RANKS[user] * (len(users) - 1))]]
        if user not in users:
            self.caption.setText("Not scheduled")
            self.dots.set_points(np.empty(0, complex))
            return
        lane = users.index(user)
        self.caption.setText(f"User {user}, SINR {round(readings.sinr_db(lane))} dB")
        self.dots.set_points(symbols[:, lane])

    def _list_users(self, count: int) -> None:
        for user in range(self.chooser.count() - len(RANKS), count):
            self.chooser.addItem(f"User {user}", user)
