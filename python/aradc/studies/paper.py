# SPDX-License-Identifier: GPL-3.0-or-later
"""The four plots of Chen, Cai, Liu and Hanzo, "Joint User Scheduling and Resource Allocation for
Millimeter Wave Systems Relying on Adaptive-Resolution ADCs"."""
from typing import Any, NamedTuple

import numpy as np

from .. import aradc_python
from ..palette import BLUE, GREY
from .study import Job, Point, Study
from .style import label, new_figure
from .summary import Summary
from .sweep_figure import RATE_LABEL, draw_rates

VARIED = ("max_power_dbm", "avg_bits")
ALGORITHMS = ("pbsca", "sa", "ua", "best-uniform", "rs", "strongest")

_POWERS_DBM = (0, 10, 20, 30, 40)
_AVERAGE_BITS = (1, 2, 3, 4, 6, 8)
_TRACED_ALGORITHM = "pbsca-plain"  # The paper's convergence plots are of its own Algorithm 1.
_TRACED_DROPS = 10
_PENALTY_THRESHOLD = 1e-3  # The paper's.
_PENALTY_FLOOR = 1e-6  # Where zero is drawn on the logarithmic axis.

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


def _draw_convergence(rate: Any, penalty: Any, traces: Traces) -> None:
    for index, (drop, trace) in enumerate(traces.items()):
        style = (dict(color=BLUE, linewidth=2, zorder=3, label=f"drop {drop}") if index == 0 else
                 dict(color="0.72", linewidth=0.8, label="other drops" if index == 1 else None))
        iterations = np.arange(1, len(trace["outer"]) + 1)
        rate.plot(iterations, trace["sum_rate"], **style)
        penalty.semilogy(iterations, np.maximum(trace["penalty"], _PENALTY_FLOOR), **style)
    penalty.axhline(_PENALTY_THRESHOLD, color=GREY, linestyle=":", label="the paper's threshold")
    label(rate, f"(a) Rate of {_TRACED_ALGORITHM} as it converges", "Iteration", RATE_LABEL)
    label(penalty, "(b) Its penalty", "Iteration",
          f"Power of surplus users (zero drawn at {_PENALTY_FLOOR:g})")
    rate.set_ylim(bottom=0)
    penalty.legend(frameon=False)


def draw_paper(study: Study, summary: Summary, curves: Curves, traces: Traces) -> Any:
    figure = new_figure(11, 8.4)
    (rate, penalty), (by_power, by_bits) = figure.subplots(2, 2)
    _draw_convergence(rate, penalty, traces)
    draw_rates(by_power, study, summary, curves.by_power, "max_power_dbm",
               f"(c) Rate against power, at {curves.avg_bits:g} bits")
    draw_rates(by_bits, study, summary, curves.by_bits, "avg_bits",
               f"(d) Rate against bits, at {curves.max_power_dbm:g} dBm")
    by_power.legend(frameon=False, title=f"Mean of {len(study.drops)} drops, 95 % intervals",
                    alignment="left")
    return figure
