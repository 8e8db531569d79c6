# SPDX-License-Identifier: GPL-3.0-or-later
"""The landscapes that the demo's users send."""
import numpy as np
from PyQt5 import QtCore, QtGui

from .plot import font

ROWS, COLUMNS = 180, 960


def _grey(level: float) -> QtGui.QColor:
    return QtGui.QColor(*[round(level)] * 3)


def _polygon(x: np.ndarray | list[float], y: np.ndarray | list[float]) -> QtGui.QPolygonF:
    return QtGui.QPolygonF([QtCore.QPointF(*point) for point in zip(x, y)])


def _shading(top: float, top_level: float, bottom: float, bottom_level: float) -> QtGui.QBrush:
    shading = QtGui.QLinearGradient(0, top, 0, bottom)
    shading.setColorAt(0, _grey(top_level))
    shading.setColorAt(1, _grey(bottom_level))
    return QtGui.QBrush(shading)


def _ridge(random: np.random.Generator, height: float, relief: float, waves: int) -> np.ndarray:
    """The row of a skyline in each column. It meets itself at the panorama's ends."""
    harmonics = np.arange(3, waves)[:, None]
    angles = 2 * np.pi * (harmonics * np.arange(COLUMNS + 1) / COLUMNS
                          + random.random(harmonics.shape))
    line = (np.sin(angles) / harmonics ** 1.3).sum(0)
    return height + relief * line / abs(line).max()


def _draw_sky(painter: QtGui.QPainter, random: np.random.Generator) -> None:
    painter.fillRect(0, 0, COLUMNS, ROWS, _shading(0, 70, 115, 245))
    painter.setBrush(_grey(255))
    for x, y, radius in random.uniform((0, 0, 0.4), (COLUMNS, 45, 1), (150, 3)):
        painter.drawEllipse(QtCore.QPointF(x, y), radius, radius)


def _draw_land(painter: QtGui.QPainter, ridge: np.ndarray, level: float) -> None:
    painter.setBrush(_shading(ridge.min(), level, ridge.max() + 25, level + 45))
    painter.drawPolygon(_polygon([*range(0, COLUMNS + 1, 2), COLUMNS, 0],
                                 [*ridge[::2], ROWS, ROWS]))


def _draw_town(painter: QtGui.QPainter, random: np.random.Generator, left: int) -> None:
    for _ in range(7):
        width, top = 5 * int(random.integers(2, 5)) + 3, int(random.integers(88, 135))
        painter.fillRect(left, top, width, ROWS, _grey(random.uniform(30, 60)))
        for x in range(left + 3, left + width - 2, 5):
            for y in range(top + 4, ROWS, 6):
                painter.fillRect(x, y, 2, 3, _grey(250 if random.random() < 0.6 else 85))
        left += width + 2


def _draw_forest(painter: QtGui.QPainter, random: np.random.Generator, ridge: np.ndarray) -> None:
    painter.setBrush(_grey(4))
    for x, size in random.uniform((10, 9), (COLUMNS - 10, 30), (70, 2)):
        for tier in 0, 0.25, 0.5:
            half, foot = 0.3 * size * (1 - tier), ridge[int(x)] + 2 - tier * size
            painter.drawPolygon(_polygon([x - half, x, x + half], [foot, foot - size / 2, foot]))


def _draw_balloon(painter: QtGui.QPainter, x: float, y: float, label: str) -> None:
    painter.setPen(QtGui.QPen(_grey(10), 0.8))
    painter.setBrush(QtGui.QBrush())
    painter.drawPolygon(_polygon([x - 15, x - 3, x + 3, x + 15], [y + 16, y + 35, y + 35, y + 16]))
    painter.fillRect(QtCore.QRectF(x - 4, y + 34, 8, 6), _grey(10))
    for half_width, level in (22, 255), (18, 40), (14, 255):
        painter.setBrush(_grey(level))
        painter.drawEllipse(QtCore.QPointF(x, y), half_width, 24)
    painter.setFont(font(36 // max(2, len(label)), bold=True))
    painter.drawText(QtCore.QRectF(x - 20, y - 20, 40, 40), QtCore.Qt.AlignmentFlag.AlignCenter,
                     label)


def panorama(user: int) -> np.ndarray:
    """ROWS x COLUMNS grey levels, with the user's number on its balloons. Needs a QApplication.

    Stars, windows and trees are small, so that they are the first to go with the resolution.
    """
    random = np.random.default_rng(user)
    image = QtGui.QImage(COLUMNS, ROWS, QtGui.QImage.Format.Format_RGB32)
    painter = QtGui.QPainter(image)
    painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
    painter.setPen(QtCore.Qt.PenStyle.NoPen)
    _draw_sky(painter, random)
    _draw_land(painter, _ridge(random, 92, 36, 90), 140)
    _draw_land(painter, _ridge(random, 122, 24, 50), 90)
    for left in range(0, COLUMNS, 320):
        _draw_town(painter, random, left + int(random.integers(140)))
    nearest = _ridge(random, 168, 9, 12)
    _draw_land(painter, nearest, 4)
    _draw_forest(painter, random, nearest)
    for left in range(0, COLUMNS, 240):
        _draw_balloon(painter, left + random.uniform(90, 150), random.uniform(32, 58), str(user))
    painter.end()
    grey = image.convertToFormat(QtGui.QImage.Format.Format_Grayscale8)
    return np.frombuffer(grey.constBits().asstring(ROWS * COLUMNS), np.uint8).reshape(ROWS, COLUMNS)
