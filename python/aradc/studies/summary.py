# SPDX-License-Identifier: GPL-3.0-or-later
"""Means over drops with 95 % confidence intervals, as CSV and as a table."""
import csv
from collections import Counter
from pathlib import Path
from typing import Any, Callable, NamedTuple, Sequence

import numpy as np
from scipy.special import stdtrit

from ..files.atomic import naming_file, replacing
from .study import DIGITAL, Job, Outcome, Point, Study, value_text


class Row(NamedTuple):
    """One scheme at one point. An interval is a half-width, and None for a single drop."""

    drops: int
    sum_rate: float
    sum_rate_ci: float | None
    difference: float  # From the first algorithm, on the same drops.
    difference_ci: float | None
    adc_power_w: float | None
    bits_per_joule: float | None
    users: float | None
    solve_ms: float | None
    receiver_power_w: float | None
    cut_short: int | None  # How many solves stopped at a limit.


Summary = dict[tuple[Point, str], Row]

_AVERAGED = ("adc_power_w", "bits_per_joule", "users", "solve_ms", "receiver_power_w")


def half_width(samples: np.ndarray) -> float | None:
    """Of Student's 95 % interval for the mean."""
    count = len(samples)
    if count < 2:
        return None
    return float(stdtrit(count - 1, 0.975) * np.std(samples, ddof=1) / np.sqrt(count))


def _row(solves: Sequence[Outcome], references: Sequence[Outcome]) -> Row:
    rates = np.array([solve.sum_rate for solve in solves])
    # Drops differ far more than algorithms do, so only paired differences are telling.
    differences = rates - [solve.sum_rate for solve in references]
    values = {name: [getattr(solve, name) for solve in solves] for name in _AVERAGED}
    stops = [solve.stopped_at for solve in solves]
    return Row(len(rates), float(rates.mean()), half_width(rates), float(differences.mean()),
               half_width(differences), cut_short=None if None in stops else sum(map(bool, stops)),
               **{name: None if None in each else float(np.mean(each))
                  for name, each in values.items()})


def summarise(study: Study, outcomes: dict[Job, Outcome]) -> Summary:
    def solves(point: Point, scheme: str) -> list[Outcome]:
        return [outcomes[Job(point, scheme, drop)] for drop in study.drops]

    return {(point, scheme): _row(solves(point, scheme), solves(point, study.algorithms[0]))
            for point in study.points for scheme in study.schemes}


def stops_line(study: Study, outcomes: dict[Job, Outcome]) -> str:
    """Which solves a limit cut short. Empty if none."""
    counts = Counter((job.algorithm, limit) for job in study.jobs()
                     if (limit := outcomes[job].stopped_at))
    parts = [f"{counts[name, limit]} of {name} by {limit}" for name in study.algorithms
             for each, limit in sorted(counts) if each == name]
    return (f"cut short, of {len(study.drops) * len(study.points)} solves for each algorithm: "
            f"{', '.join(parts)}" if parts else "")


def records(study: Study, summary: Summary) -> list[dict[str, Any]]:
    return [{**dict(zip(study.varied, point)), "algorithm": scheme, **row._asdict()}
            for (point, scheme), row in summary.items()]


def write_csv(path: Path, rows: Sequence[dict[str, Any]]) -> None:
    with naming_file(path), replacing(path) as stream:
        writer = csv.DictWriter(stream, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def _with_interval(text: str, interval: float | None, scale: float = 1) -> str:
    return text if interval is None else f"{text} +-{scale * interval:.2f}"


def tables(study: Study, summary: Summary) -> str:
    """Rates, paired differences and power, with a line for each point."""
    reference = study.algorithms[0]

    def rate(point: Point, row: Row) -> str:
        return _with_interval(f"{row.sum_rate:.2f}", row.sum_rate_ci)

    def difference(point: Point, row: Row) -> str:
        base = summary[point, reference].sum_rate
        if not base:
            return "-"
        return _with_interval(f"{100 * row.difference / base:+.2f}", row.difference_ci, 100 / base)

    def adc_power(point: Point, row: Row) -> str:
        return f"{1e3 * (row.adc_power_w or 0):.2f}"

    def receiver_power(point: Point, row: Row) -> str:
        return "-" if row.receiver_power_w is None else f"{row.receiver_power_w:.4g}"

    def table(title: str, schemes: Sequence[str], cell: Callable[[Point, Row], str]) -> str:
        lines = [[*study.varied, *schemes]]
        lines += [[*map(value_text, point),
                   *(cell(point, summary[point, scheme]) for scheme in schemes)]
                  for point in study.points]
        widths = [max(map(len, column)) for column in zip(*lines)]
        return "\n".join([title, *("  ".join(map(str.rjust, line, widths)) for line in lines)])

    return "\n\n".join([
        table(f"Sum rate in bit/s/Hz: mean of {len(study.drops)} drops +- 95 % interval",
              study.schemes, rate),
        table(f"Difference from {reference} on the same drops, in % of its rate",
              [*study.algorithms[1:], DIGITAL], difference),
        table("ADC power in mW", study.algorithms, adc_power),
        table("Power of the whole receiver in W", study.algorithms, receiver_power)])
