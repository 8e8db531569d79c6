# SPDX-License-Identifier: GPL-3.0-or-later
"""What a benchmark reports."""
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def spread(rounds: ArrayLike) -> dict[str, float]:
    """The median of the rounds, and their extremes."""
    low, median, high = np.percentile(np.asarray(rounds, float), [0, 50, 100])
    return {"median": float(median), "low": float(low), "high": float(high)}


def _digits(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:#.3g}"


def _with_range(rounds: ArrayLike) -> tuple[str, str]:
    median, low, high = map(_digits, spread(rounds).values())
    return median, f" ({low} to {high})" if np.size(rounds) > 1 else ""


@dataclass
class Figure:
    """One measurement, and its ratio to each peer. Each holds a value for every round.

    Divide round by round, so that what slowed a whole round drops out of the ratio.
    """

    name: str
    rounds: ArrayLike
    unit: str
    ratios: dict[str, ArrayLike] = field(default_factory=dict)

    def as_json(self) -> dict[str, Any]:
        return {"name": self.name, "unit": self.unit, **spread(self.rounds),
                "ratios": {peer: spread(ratio) for peer, ratio in self.ratios.items()}}

    def as_text(self) -> str:
        median, extremes = _with_range(self.rounds)
        ratios = ["{} x {peer}{}".format(*_with_range(ratio), peer=peer)
                  for peer, ratio in self.ratios.items()]
        line = f"{self.name:<44} {median:>7} {self.unit + extremes:<26} {', '.join(ratios)}"
        return line.rstrip()
