# SPDX-License-Identifier: GPL-3.0-or-later
"""The row of headline figures."""
from typing import Any

from PyQt5 import QtWidgets

from .plot import FAINT, SMALL_PX, font
from .readings import CodedReadings, Readings


def _in_units(value: float | None, unit: str, digits: str = "") -> str:
    """With three digits and an SI prefix, unless `digits` gives a format."""
    if value is None:
        return "–"
    if digits:
        return f"{value:{digits}} {unit}"
    prefixes = ((1e9, "G"), (1e6, "M"), (1e3, "k"), (1, ""), (1e-3, "m"), (1e-6, "µ"))
    scale, prefix = next((pair for pair in prefixes if value >= 0.9995 * pair[0]), (1, ""))
    return f"{value / scale:.3g} {prefix}{unit}"


class Figure(QtWidgets.QWidget):
    """A name, a large value, and a remark."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.name, self.value, self.remark = (QtWidgets.QLabel(text) for text in (name, "–", ""))
        self.value.setFont(font(22, bold=True))
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        for label in self.name, self.value, self.remark:
            # Or the whole window is laid out anew with each change of text.
            label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
            layout.addWidget(label)
        self.remark.setFont(font(SMALL_PX + 1))
        self.remark.setStyleSheet(f"color: {FAINT}")

    def set(self, value: str, remark: str = "") -> None:
        self.value.setText(value)
        self.remark.setText(remark)


class Figures(QtWidgets.QWidget):
    """Rate, gain over the reference, ADC power, solve time and the stream's real speed."""

    def __init__(self, reference_label: str, counts_samples: bool) -> None:
        super().__init__()
        self._reference = reference_label[:1].lower() + reference_label[1:]
        self._unit = "S/s" if counts_samples else "Bd"
        self.rate, self.gain = Figure("Measured sum rate"), Figure(f"Against {self._reference}")
        self.power, self.solve = Figure("ADC power"), Figure("Solve time")
        self.speed = Figure("Real sample rate" if counts_samples else "Real symbol rate")
        self._row = QtWidgets.QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 0, 0)
        for figure in self.rate, self.gain, self.power, self.solve, self.speed:
            self._row.addWidget(figure, 1)
        self.gain.hide()

    def draw(self, readings: Readings) -> None:
        mean = {name: series.mean() for name, series in readings.series.items()}
        self._draw_rates(mean)
        other_w = mean["reference_power_w"]
        self.power.set(_in_units(mean["power_w"], "W"),
                       f"{self._reference}: {_in_units(other_w, 'W')}" if other_w else "")
        allocation, solve_ms = readings.allocation, mean["solve_ms"]
        self.solve.set(_in_units(None if solve_ms is None else solve_ms / 1000, "s"),
                       "no allocation yet" if allocation is None else
                       f"{len(allocation.users)} of {allocation.candidates} users scheduled")
        self._draw_speed(readings)

    def _draw_rates(self, mean: dict[str, Any]) -> None:
        self.rate.set(_in_units(mean["measured"], "bit/s/Hz", ".1f"),
                      f"predicted: {_in_units(mean['predicted'], 'bit/s/Hz', '.1f')}")
        self._draw_gain(mean["measured"], mean["reference"], self._reference, "bit/s/Hz")

    def _draw_gain(self, rate: float | None, reference: float | None, name: str, unit: str) -> None:
        if rate is not None and reference:
            self.gain.set(f"{100 * (rate / reference - 1):+.1f} %",
                          f"{name}: {reference:.1f} {unit}")
            self.gain.show()

    def _draw_speed(self, readings: Any) -> None:
        allocation = readings.allocation
        self.speed.set(_in_units(readings.series["samples"].slope(), self._unit),
                       "" if allocation is None else f"on each of {allocation.antennas} antennas"
                       if self._unit == "S/s" else "in each stream")


class CodedFigures(Figures):
    """Goodput comes first, and the gain sets one prediction against the other."""

    def __init__(self, reference_label: str, sample_rate: float) -> None:
        super().__init__(reference_label, counts_samples=True)
        self._sample_rate = sample_rate
        self.rate.name.setText("Goodput")
        self.gain.name.setText(f"Predicted gain over {self._reference}")
        self.errors, self.lock = Figure("Block errors"), Figure("Receiver")
        for place, figure in enumerate((self.errors, self.lock), 1):
            self._row.insertWidget(place, figure, 1)
            figure.hide()

    def draw(self, readings: Any) -> None:
        super().draw(readings)
        if totals := readings.totals:
            errors, blocks = totals["block_errors"], totals["blocks"]
            self.errors.set(_in_units(100 * errors / blocks if blocks else None, "%", ".1f"),
                            f"{errors} of {blocks} since the start")
            self.lock.set("Locked" if readings.locked else "No lock", f"{totals['slots']} slots")
            self.errors.show()
            self.lock.show()

    def _draw_rates(self, mean: dict[str, Any]) -> None:
        goodput, predicted = mean["goodput"], mean["predicted"]
        self.rate.set(_in_units(goodput, "Mbit/s", ".1f" if (goodput or 0) >= 10 else ".2f"),
                      f"{100 * goodput / predicted:.0f} % of the predicted {predicted:.3g}"
                      if goodput is not None and predicted else "")
        self._draw_gain(predicted, mean["reference"], self._reference, "Mbit/s")

    def _draw_speed(self, readings: CodedReadings) -> None:
        speed = readings.series["samples"].slope()
        self.speed.set(_in_units(speed, "S/s"),
                       "the receiver has no lock" if not readings.locked else "" if not speed else
                       f"{100 * speed / self._sample_rate:.0f} % of the link's "
                       f"{_in_units(self._sample_rate, 'S/s')}")
