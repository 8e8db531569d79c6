# SPDX-License-Identifier: GPL-3.0-or-later
"""The four plots of Chen, Cai, Liu and Hanzo, "Joint User Scheduling and Resource Allocation for
Millimeter Wave Systems Relying on Adaptive-Resolution ADCs"."""
from typing import Any, Callable, NamedTuple

import numpy as np

from .. import aradc_python
from ..palette import BLUE, GREY
from .panels import RATE_LABEL, Line, Panel, Results, distribution_panels, point_text
from .study import Job, Point, Study
from .style import label

VARIED = ("max_power_dbm", "avg_bits")
ALGORITHMS = ("pbsca", "sa", "ua", "best-uniform", "rs", "strongest")
LITERAL_ALGORITHMS = ("pbsca-plain", "sa-plain", "ua-plain", "rs-plain")

_POWERS_DBM = (0, 10, 20, 30, 40)
_AVERAGE_BITS = (1, 2, 3, 4, 6, 8)
_TRACED_ALGORITHM = "pbsca-plain"  # The paper's convergence plots are of its own Algorithm 1.
_TRACED_DROPS = 10
_PENALTY_THRESHOLD = 1e-3  # The paper's.
_PENALTY_FLOOR = 1e-6  # Where the logarithmic axis ends.

Traces = dict[int, dict[str, np.ndarray]]  # By drop.


class Curves(NamedTuple):
    """The two comparisons, which cross at one power and one average of bits."""

    max_power_dbm: float
    avg_bits: float

    @property
    def by_power(self) -> list[Point]:
        return [(float(power), float(self.avg_bits))
                for power in sorted({*_POWERS_DBM, self.max_power_dbm})]

    @property
    def by_bits(self) -> list[Point]:
        return [(float(self.max_power_dbm), float(bits))
                for bits in sorted({*_AVERAGE_BITS, self.avg_bits})]

    @property
    def points(self) -> tuple[Point, ...]:
        return tuple(dict.fromkeys(self.by_power + self.by_bits))


def trace_convergence(study: Study, curves: Curves) -> Traces:
    traces = {}
    for drop in study.drops[:_TRACED_DROPS]:
        problem = study.problem(Job(curves, _TRACED_ALGORITHM, drop))
        settings = dict(problem.settings, algorithm=_TRACED_ALGORITHM, deadline_ms=0)
        _, traces[drop] = aradc_python.solve_trace(problem.channel, **settings)
    return traces


def trace_records(traces: Traces) -> list[dict[str, Any]]:
    return [{"drop": drop, "iteration": step + 1,
             **{name: trace[name][step].item()
                for name in ("outer", "sum_rate", "penalty", "objective")}}
            for drop, trace in traces.items() for step in range(len(trace["outer"]))]


def _settling(traces: Traces, holds: Any) -> str:
    """When `holds(trace)` becomes true for good, in iterations and in rounds of the penalty."""
    steps, rounds = [], []
    for trace in traces.values():
        step = int(np.max(np.flatnonzero(~holds(trace)), initial=-1)) + 1
        if step < len(trace["outer"]):
            steps.append(step + 1)
            rounds.append(len(np.unique(trace["outer"][:step + 1])))
    if not steps:
        return "never"
    never = f"; never in {len(traces) - len(steps)} drops" if len(steps) < len(traces) else ""
    return (f"from iteration {np.median(steps):.0f} ({min(steps)} to {max(steps)}), "
            f"in round {np.median(rounds):.0f} ({min(rounds)} to {max(rounds)}){never}")


def convergence_table(traces: Traces) -> str:
    rate = _settling(traces, lambda trace: np.isclose(trace["sum_rate"], trace["sum_rate"][-1:],
                                                      rtol=0.01))
    penalty = _settling(traces, lambda trace: trace["penalty"] < _PENALTY_THRESHOLD)
    return (f"Convergence of {_TRACED_ALGORITHM}: median (range) of {len(traces)} drops\n"
            f"rate within 1 % of its last value  {rate}\n"
            f"penalty below {_PENALTY_THRESHOLD:<20g} {penalty}")


def _draw_traces(axes: Any, study: Study, curves: Curves, traces: Traces, name: str,
                 quantity: str) -> str:
    for index, trace in enumerate(traces.values()):
        style = (dict(color=BLUE, linewidth=1.3, zorder=3) if index == 0 else
                 dict(color="0.7", linewidth=0.5))
        axes.plot(np.arange(1, len(trace[name]) + 1), trace[name], **style)
    label(axes, f"Algorithm 1, {point_text(study, curves)}", "Inner iteration", quantity)
    return "Each trace is one drop, and the first is bold."


def panels(curves: Curves, traces: Callable[[], Traces]) -> dict[str, Panel]:
    """The paper's four come first."""
    def draw_convergence(axes: Any, results: Results) -> str:
        note = _draw_traces(axes, results.study, curves, traces(), "sum_rate", RATE_LABEL)
        axes.set_ylim(bottom=0)
        return note

    def draw_penalty(axes: Any, results: Results) -> str:
        note = _draw_traces(axes, results.study, curves, traces(), "penalty", "Penalty")
        axes.set(ylim=(_PENALTY_FLOOR, 2 * max(axes.get_ylim()[1], 1)), yscale="log")
        axes.minorticks_off()
        axes.axhline(_PENALTY_THRESHOLD, color=GREY, linestyle=":", linewidth=0.9)
        axes.text(0.02, 1.3 * _PENALTY_THRESHOLD, "Threshold", color=GREY,
                  transform=axes.get_yaxis_transform())
        return note

    by_power, by_bits = Line(VARIED[0], curves.by_power), Line(VARIED[1], curves.by_bits)
    return {"convergence": draw_convergence, "penalty": draw_penalty,
            "rate-by-power": by_power.draw_rates, "rate-by-bits": by_bits.draw_rates,
            "difference-by-power": by_power.draw_differences,
            "difference-by-bits": by_bits.draw_differences, **distribution_panels(curves)}
