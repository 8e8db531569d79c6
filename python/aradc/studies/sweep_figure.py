# SPDX-License-Identifier: GPL-3.0-or-later
"""Curves of a sweep. A scheme has one colour and marker in every figure."""
from typing import Any, Sequence

from ..palette import BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION
from .study import DIGITAL, SNR, Point, Study, value_text
from .style import label, new_figure
from .summary import Row, Summary

RATE_LABEL = "Sum rate (bit/s/Hz)"
_BUDGET = "receiver_budget_w"

# The markers are hollow and of different sizes, so that curves that coincide all show.
STYLES: dict[str, dict[str, Any]] = {
    "pbsca": dict(color=BLUE, marker="o", markersize=9, linewidth=2),
    "pbsca-plain": dict(color=SKY, marker="D", markersize=5),
    "sa": dict(color=ORANGE, marker="s", markersize=4.5),
    "ua": dict(color=GREEN, marker="^", markersize=6),
    "best-uniform": dict(color="black", marker="+", markersize=7),
    "rs": dict(color=VERMILION, marker="v", markersize=6),
    "strongest": dict(color=PURPLE, marker="x", markersize=6),
    DIGITAL: dict(color=GREY, linestyle="--", marker="_"),
}
# For users' own algorithms, in turn.
_OTHER_STYLES = [dict(color=color, marker=marker, markersize=7, linestyle="-.")
                 for marker in "*Ph" for color in (VERMILION, GREEN, PURPLE, ORANGE, SKY)]
_LEGEND = {
    "best-uniform": "best-uniform (on fewer chains)",
    "sa": "sa (smoothed lp/l2)", "ua": "ua (uniform bits)", "rs": "rs (random users)",
    "strongest": "strongest users", DIGITAL: "all-digital, unquantized",
}
_AXIS_LABELS = {
    "max_power_dbm": "Maximum transmit power (dBm)", "noise_power_dbm": "Noise power (dBm)",
    "avg_bits": "Average bits a chain", "adc_budget_w": "ADC power budget (W)",
    _BUDGET: "Budget of the whole receiver (W)",
    "chains": "RF chains", "streams": "Users scheduled, at most", "deadline_ms": "Deadline (ms)",
    "phase_bits": "Phase shifter bits (0: continuous)", SNR: "Mean SNR per antenna (dB)",
}


def axis_label(setting: str) -> str:
    return _AXIS_LABELS.get(setting, setting.replace("_", " ").capitalize())


def _style(study: Study, scheme: str) -> dict[str, Any]:
    style = (STYLES.get(scheme)
             or _OTHER_STYLES[list(study.functions).index(scheme) % len(_OTHER_STYLES)])
    text = _LEGEND.get(scheme, scheme).replace("$", r"\$")  # Or a name could be read as TeX.
    return {"label": text, "markerfacecolor": "none", "linewidth": 1.2, **style}


def _set_ticks(axes: Any, values: Sequence[Any]) -> None:
    if isinstance(values[0], str):  # Matplotlib labels choices by itself.
        axes.margins(x=0.25)
        return
    if min(values) > 0 and max(values) / min(values) >= 30:
        axes.set_xscale("log")
        axes.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
    if len(values) <= 12:
        axes.set_xticks(values, list(map(value_text, values)))


def _draw_curve(axes: Any, values: Sequence[Any], rows: Sequence[Row],
                style: dict[str, Any]) -> None:
    rates = [row.sum_rate for row in rows]
    axes.plot(values, rates, **style)
    axes.errorbar(values, rates, [row.sum_rate_ci or 0 for row in rows], linestyle="none",
                  color=style["color"], linewidth=0.8, capsize=2.5, alpha=0.6)


def draw_rates(axes: Any, study: Study, summary: Summary, points: Sequence[Point], setting: str,
               title: str) -> None:
    """Mean rates against `setting` along `points`, with their confidence intervals."""
    values = [point[study.varied.index(setting)] for point in points]
    for scheme in study.schemes:
        _draw_curve(axes, values, [summary[point, scheme] for point in points],
                    _style(study, scheme))
    label(axes, title, axis_label(setting), RATE_LABEL)
    axes.set_ylim(bottom=0)
    _set_ticks(axes, values)


def _draw_rates_against_power(axes: Any, study: Study, summary: Summary, title: str) -> None:
    """Against what each receiver draws, which is less than its budget if a chain does not fit."""
    for algorithm in study.algorithms:
        rows = [summary[point, algorithm] for point in study.points]
        _draw_curve(axes, [row.receiver_power_w for row in rows], rows, _style(study, algorithm))
    # The model gives no power for an unquantized array.
    axes.axhline(summary[study.points[0], DIGITAL].sum_rate,
                 **{**_style(study, DIGITAL), "marker": ""})
    label(axes, title, "Power that the whole receiver draws (W)", RATE_LABEL)
    axes.set(xlim=(0, None), ylim=(0, 1.05 * axes.get_ylim()[1]))


def draw_sweep(study: Study, summary: Summary) -> Any:
    (setting,) = study.varied
    figure = new_figure(11, 4.8)
    rates, power = figure.subplots(1, 2, width_ratios=[3, 2])
    title = f"Mean of {len(study.drops)} drops, with 95 % intervals"
    if setting == _BUDGET:
        _draw_rates_against_power(rates, study, summary, title)
    else:
        draw_rates(rates, study, summary, study.points, setting, title)
    rates.legend(frameon=False, loc="lower right" if setting == _BUDGET else "best")
    values = [value for (value,) in study.points]
    for algorithm in study.algorithms:
        power.plot(values, [1e3 * (summary[point, algorithm].adc_power_w or 0)
                            for point in study.points], **_style(study, algorithm))
    label(power, "What the ADCs draw", axis_label(setting), "ADC power (mW)")
    power.set_ylim(0, 1.05 * power.get_ylim()[1])
    _set_ticks(power, values)
    return figure
