# SPDX-License-Identifier: GPL-3.0-or-later
"""The panels of a sweep's figure. Each draws on its axes, and returns a note for the caption."""
from typing import Any, Callable, NamedTuple, Sequence

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.ticker import MaxNLocator

from ..palette import GREY
from .scheme_styles import scheme_style
from .study import DIGITAL, SNR, Job, Outcome, Point, Study, value_text
from .style import label
from .summary import Summary

RATE_LABEL = "Sum rate (bit/s/Hz)"
_BUDGET = "receiver_budget_w"

_AXIS_LABELS = {
    "max_power_dbm": "Maximum transmit power (dBm)", "noise_power_dbm": "Noise power (dBm)",
    "avg_bits": "Average bits per chain", "adc_budget_w": "ADC power budget (W)",
    _BUDGET: "Budget of the whole receiver (W)",
    "chains": "RF chains", "streams": "Users scheduled, at most", "deadline_ms": "Deadline (ms)",
    "phase_bits": "Phase shifter bits (0: continuous)", SNR: "Mean SNR per antenna (dB)",
}
_UNITS = {"dbm": "dBm", "db": "dB", "w": "W", "mw": "mW", "fj": "fJ", "m": "m", "deg": "degrees",
          "wavelengths": "wavelengths"}
_PHRASES = {"max_power_dbm": "{} dBm", "avg_bits": "{}-bit average", "chains": "{} chains",
            SNR: "{} dB SNR"}


class Results(NamedTuple):
    study: Study
    outcomes: dict[Job, Outcome]
    summary: Summary


Panel = Callable[[Any, Results], str]


def _axis_label(setting: str) -> str:
    *words, last = setting.capitalize().split("_")
    unit = f"({_UNITS[last]})" if last in _UNITS else last
    return _AXIS_LABELS.get(setting, " ".join([*words, unit]))


def point_text(study: Study, point: Point, without: str = "") -> str:
    return ", ".join(_PHRASES.get(name, f"{_axis_label(name)}: {{}}").format(value_text(value))
                     for name, value in zip(study.varied, point) if name != without)


def _draw_curve(axes: Any, values: Sequence[Any], means: Any, intervals: Any,
                style: dict[str, Any]) -> None:
    axes.plot(values, means, **style)
    axes.errorbar(values, means, intervals, linestyle="none", color=style["color"], linewidth=0.5,
                  capsize=1.5, capthick=0.5, alpha=0.6)


def _means_note(study: Study) -> str:
    count = len(study.drops)
    return f"Means of {count} drops, with 95 % intervals." if count > 1 else "One drop."


class Line(NamedTuple):
    """The points along which one setting varies, and the panels of means along them."""

    setting: str
    points: Sequence[Point]

    def draw_rates(self, axes: Any, results: Results) -> str:
        study, _, summary = results
        for scheme in study.schemes:
            rows = [summary[point, scheme] for point in self.points]
            style = scheme_style(study, scheme)
            values = self._values(study)
            if self.setting == _BUDGET:  # A receiver draws less, if another chain does not fit.
                if scheme == DIGITAL:  # The model gives no power for an unquantized array.
                    axes.axhline(rows[0].sum_rate, **style)
                    continue
                values = [row.receiver_power_w for row in rows]
            _draw_curve(axes, values, [row.sum_rate for row in rows],
                        [row.sum_rate_ci or 0 for row in rows], style)
        if self.setting == _BUDGET:
            label(axes, "", "Power that the whole receiver draws (W)", RATE_LABEL)
            axes.set_xlim(left=0)
        else:
            self._label(axes, study, RATE_LABEL)
        axes.set_ylim(0, 1.03 * axes.get_ylim()[1])
        return _means_note(study)

    def draw_differences(self, axes: Any, results: Results) -> str:
        study, _, summary = results
        first, *others = study.algorithms
        per_cent = np.array([100 / (summary[point, first].sum_rate or np.nan)
                             for point in self.points])
        axes.axhline(0, color=GREY, linewidth=0.6)
        for scheme in others or [DIGITAL]:
            rows = [summary[point, scheme] for point in self.points]
            _draw_curve(axes, self._values(study), per_cent * [row.difference for row in rows],
                        per_cent * [row.difference_ci or 0 for row in rows],
                        scheme_style(study, scheme))
        self._label(axes, study, "Rate difference (%)",
                    f"Paired with {scheme_style(study, first)['label']}")
        return _means_note(study)

    def draw_adc_powers(self, axes: Any, results: Results) -> str:
        study, _, summary = results
        for name in study.algorithms:
            axes.plot(self._values(study), [1e3 * (summary[point, name].adc_power_w or 0)
                                            for point in self.points], **scheme_style(study, name))
        self._label(axes, study, "Mean ADC power (mW)")
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
        return _means_note(study)

    def _values(self, study: Study) -> list[Any]:
        return [point[study.varied.index(self.setting)] for point in self.points]

    def _label(self, axes: Any, study: Study, quantity: str, title: str = "") -> None:
        fixed = point_text(study, self.points[0], without=self.setting)
        label(axes, ", ".join(filter(None, [title, fixed])), _axis_label(self.setting), quantity)
        values = self._values(study)
        if isinstance(values[0], str):  # Matplotlib labels choices by itself.
            axes.margins(x=0.25)
            return
        if min(values) > 0 and max(values) / min(values) >= 30:
            axes.set_xscale("log")
            axes.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
        # A tick at each value, unless their labels would touch.
        places = np.log(values) if axes.get_xscale() == "log" else np.array(values)
        ticks = list(map(value_text, values))
        if np.all(np.diff(places) >= np.ptp(places) * (max(map(len, ticks)) + 1) / 36):
            axes.set_xticks(values, ticks)


class Distributions(NamedTuple):
    """The panels that pool all drops at one point."""

    point: Point

    def draw_user_rates(self, axes: Any, results: Results) -> str:
        for name, rates in self._pooled(results, "user_rates").items():
            axes.step(np.sort(rates), np.arange(1, len(rates) + 1) / max(len(rates), 1),
                      where="post", markevery=max(1, len(rates) // 8),
                      **scheme_style(results.study, name))
        axes.set(xlim=(0, None), ylim=(0, 1.03))
        return self._label(axes, results.study, "Rate of a scheduled user (bit/s/Hz)",
                           "Cumulative distribution")

    def draw_chain_bits(self, axes: Any, results: Results) -> str:
        pooled = self._pooled(results, "chain_bits")
        width = 0.8 / len(pooled)
        for index, (name, bits) in enumerate(pooled.items()):
            style = scheme_style(results.study, name)
            depths, counts = np.unique(bits, return_counts=True)
            places, shares = depths - 0.4 + (index + 0.5) * width, 100 * counts / len(bits)
            axes.bar(places, shares, width, color=to_rgba(style["color"], 0.45))
            # The markers tell the bars apart in grey print, and tie them to the legend.
            axes.plot(places, shares, **{**style, "linestyle": "none"})
        axes.xaxis.set_major_locator(MaxNLocator(13, integer=True, min_n_ticks=1))
        return self._label(axes, results.study, "Bits of a chain", "Share of chains (%)")

    def _pooled(self, results: Results, field: str) -> dict[str, list[float]]:
        return {name: [value for drop in results.study.drops
                       for value in getattr(results.outcomes[Job(self.point, name, drop)], field)]
                for name in results.study.algorithms}

    def _label(self, axes: Any, study: Study, x: str, y: str) -> str:
        label(axes, point_text(study, self.point), x, y)
        return f"Distributions over {len(study.drops)} drop{'s' * (len(study.drops) > 1)}."


def distribution_panels(point: Point) -> dict[str, Panel]:
    at = Distributions(point)
    return {"user-rates": at.draw_user_rates, "chain-bits": at.draw_chain_bits}


def sweep_panels(study: Study) -> dict[str, Panel]:
    """For a study of one setting."""
    line = Line(study.varied[0], study.points)
    return {"rate": line.draw_rates, "adc-power": line.draw_adc_powers,
            "difference": line.draw_differences, **distribution_panels(study.points[-1])}
