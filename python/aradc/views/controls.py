# SPDX-License-Identifier: GPL-3.0-or-later
"""The row of live controls."""
import math
from typing import Any, Callable

from PyQt5 import QtCore, QtWidgets

ALGORITHMS = {"pbsca": "P-BSCA", "pbsca-plain": "P-BSCA as published", "sa": "Smoothed norm (SA)",
              "ua": "Uniform bits (UA)", "rs": "Random users (RS)", "strongest": "Strongest users",
              "best-uniform": "Best uniform receiver", "sa-plain": "SA as published",
              "ua-plain": "UA as published", "rs-plain": "RS as published"}

# The label, the unit, the least and the most value, and the step. None: the number of streams.
_SLIDERS = {
    "avg_bits": ("Average bits", "", 1, 8, 0.5),
    "streams": ("Users at most", "", 1, None, 1),
    "max_power_dbm": ("Power", " dBm", 0, 40, 1),
    "fairness_slots": ("Fairness", " slots", 0, 100, 10),
    "speed_mps": ("User speed", " m/s", 0, 30, 1),
}
NAMES = ("avg_bits", "min_bits", "streams", "max_power_dbm", "algorithm", "fairness_slots",
         "speed_mps")


class Controls(QtWidgets.QWidget):
    """A control for each setting in `values`, which calls `changed(name, value)`, and Pause."""

    def __init__(self, values: dict[str, Any], streams: int,
                 changed: Callable[[str, Any], None]) -> None:
        super().__init__()
        for name in values.keys() - NAMES:
            raise ValueError(f"there is no control for {name!r}; there are: {', '.join(NAMES)}")
        self._changed = changed
        self._streams = streams
        self.inputs: dict[str, Any] = {}
        layout = QtWidgets.QGridLayout(self)
        layout.setContentsMargins(0, 4, 0, 0)
        layout.setHorizontalSpacing(24)
        layout.setVerticalSpacing(2)
        for column, name in enumerate(name for name in NAMES if name in values):
            label = QtWidgets.QLabel()
            label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
            make: Any = {"algorithm": self._chooser, "min_bits": self._tick}.get(name, self._slider)
            self.inputs[name] = make(name, values[name], label)
            layout.addWidget(label, 0, column)
            layout.addWidget(self.inputs[name], 1, column)
            layout.setColumnStretch(column, 1)
        self.pause = QtWidgets.QPushButton("Pause")
        self.pause.setCheckable(True)
        self.pause.setToolTip("Freezes the picture. The stream goes on.")
        self.pause.toggled.connect(lambda on: self.pause.setText("Resume" if on else "Pause"))
        self.pause.setFixedWidth(96)
        layout.addWidget(self.pause, 1, len(values), QtCore.Qt.AlignmentFlag.AlignRight)

    def _chooser(self, name: str, value: str, label: QtWidgets.QLabel) -> QtWidgets.QComboBox:
        if value not in ALGORITHMS:
            raise ValueError(f"algorithm must be one of {', '.join(ALGORITHMS)}, not {value!r}")
        label.setText("Algorithm")
        chooser = QtWidgets.QComboBox()
        for algorithm, text in ALGORITHMS.items():
            chooser.addItem(text, algorithm)
        chooser.setCurrentIndex(chooser.findData(value))
        chooser.currentIndexChanged.connect(lambda: self._changed(name, chooser.currentData()))
        return chooser

    def _tick(self, name: str, value: int, label: QtWidgets.QLabel) -> QtWidgets.QCheckBox:
        if not (value >= 0 and float(value).is_integer()):
            raise ValueError(f"the control for {name} cannot start at {value}")

        def limit_average(least: int) -> None:
            if "avg_bits" in self.inputs:
                self.inputs["avg_bits"].setMinimum(max(1, round(least / _SLIDERS["avg_bits"][-1])))

        def toggle(may_be_off: bool) -> None:
            least = 0 if may_be_off else max(1, value)
            limit_average(least)  # First, as the scheduler refuses an average below the least.
            self._changed(name, least)

        label.setText("RF chains")
        tick = QtWidgets.QCheckBox("may switch off")
        tick.setChecked(value == 0)
        tick.toggled.connect(toggle)
        limit_average(value)
        return tick

    def _slider(self, name: str, value: float, label: QtWidgets.QLabel) -> QtWidgets.QSlider:
        text, unit, least, most, step = _SLIDERS[name]
        if not math.isfinite(value):
            raise ValueError(f"the control for {name} cannot start at {value}")

        def show(value: float) -> None:
            is_off = name == "fairness_slots" and value == 0
            label.setText(f"{text}: <b>{'off' if is_off else f'{value:g}{unit}'}</b>")

        def move(position: int) -> None:
            show(position * step)
            self._changed(name, position * step)

        slider = QtWidgets.QSlider(QtCore.Qt.Orientation.Horizontal)
        slider.setRange(round(min(least, value) / step),
                        round(max(most or self._streams, value) / step))
        slider.setPageStep(max(1, round(1 / step)))
        slider.setValue(round(value / step))
        slider.valueChanged.connect(move)
        show(value)
        return slider
