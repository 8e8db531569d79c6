# SPDX-License-Identifier: GPL-3.0-or-later
"""Curves of a sweep. A scheme has one colour and marker in every figure."""
from typing import Any, Sequence

import numpy as np

from ..palette import BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION
from .study import DIGITAL, SNR, Point, Study, value_text
from .style import label, new_figure
from .summary import Summary

RATE_LABEL = "Sum rate (bit/s/Hz)"

# The markers are hollow and of different sizes, so that curves that coincide all show.
STYLES: dict[str, dict[str, Any]] = {
    "pbsca": dict(color=BLUE, marker="o", markersize=9, linewidth=2),
    "pbsca-plain": dict(color=SKY, marker="D", markersize=5),
    "sa": dict(color=ORANGE, marker="s", markersize=4.5),
    "ua": dict(color=GREEN, marker="^", markersize=6),
    "rs": dict(color=VERMILION, marker="v", markersize=6),
    "strongest": dict(color=PURPLE, marker="x", markersize=6),
    DIGITAL: dict(color=GREY, linestyle="--", marker="_"),
}
_LEGEND = {
    "sa": "sa (smoothed lp/l2)", "ua": "ua (uniform bits)", "rs": "rs (random users)",
    "strongest": "strongest users", DIGITAL: "all-digital, unquantized",
}
_AXIS_LABELS = {
    "max_power_dbm": "Maximum transmit power (dBm)", "noise_power_dbm": "Noise power (dBm)",
    "avg_bits": "Average bits a chain", "adc_budget_w": "ADC power budget (W)",
    "chains": "RF chains", "streams": "Users scheduled, at most", "deadline_ms": "Deadline (ms)",
    "phase_bits": "Phase shifter bits (0: continuous)", SNR: "Mean SNR per antenna (dB)",
}


def axis_label(setting: str) -> str:
    return _AXIS_LABELS.get(setting, setting.replace("_", " ").capitalize())


def _set_ticks(axes: Any, values: Sequence[Any]) -> None:
    if isinstance(values[0], str):  # Matplotlib labels choices by itself.
        axes.margins(x=0.25)
        return
    if min(values) > 0 and max(values) / min(values) >= 30:
        axes.set_xscale("log")
        axes.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
    if len(values) <= 12:
        axes.set_xticks(values, list(map(value_text, values)))


def draw_rates(axes: Any, study: Study, summary: Summary, points: Sequence[Point], setting: str,
               title: str) -> None:
    """Mean rates against `setting` along `points`, with their confidence intervals."""
    values = [point[study.varied.index(setting)] for point in points]
    for scheme in study.schemes:
        rows = [summary[point, scheme] for point in points]
        rates = np.array([row.sum_rate for row in rows])
        spread = np.array([row.sum_rate_ci or 0 for row in rows])
        axes.plot(values, rates, label=_LEGEND.get(scheme, scheme), markerfacecolor="none",
                  **{"linewidth": 1.2, **STYLES[scheme]})
        axes.errorbar(values, rates, spread, linestyle="none", color=STYLES[scheme]["color"],
                      linewidth=0.8, capsize=2.5, alpha=0.6)
    label(axes, title, axis_label(setting), RATE_LABEL)
    axes.set_ylim(bottom=0)
    _set_ticks(axes, values)


def draw_sweep(study: Study, summary: Summary) -> Any:
    (setting,) = study.varied
    figure = new_figure(11, 4.8)
    rates, power = figure.subplots(1, 2, width_ratios=[3, 2])
    draw_rates(rates, study, summary, study.points, setting,
               f"Mean of {len(study.drops)} drops, with 95 % intervals")
    rates.legend(frameon=False)
    values = [value for (value,) in study.points]
    for algorithm in study.algorithms:
        power.plot(values, [1e3 * (summary[point, algorithm].adc_power_w or 0)
                            for point in study.points],
                   markerfacecolor="none", **{"linewidth": 1.2, **STYLES[algorithm]})
    label(power, "What the ADCs draw", axis_label(setting), "ADC power (mW)")
    power.set_ylim(0, 1.05 * power.get_ylim()[1])
    _set_ticks(power, values)
    return figure
