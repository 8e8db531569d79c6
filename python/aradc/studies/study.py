# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sweep is to solve, as jobs that give the same numbers wherever they run."""
import functools
from dataclasses import dataclass
from typing import Any, Iterator, NamedTuple

import numpy as np

from .. import aradc_python
from ..files import Channels

DIGITAL = "all-digital"  # The unquantized array with a chain per antenna, as a reference.
SNR = "snr_db"  # Not a setting: varied, it scales channels whose mean SNR is 0 dB.

Point = tuple[float | str, ...]  # A value for each varied setting.


def value_text(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:g}"


class Job(NamedTuple):
    point: Point
    algorithm: str
    drop: int


class Outcome(NamedTuple):
    """One solve. The all-digital array has a rate and nothing else."""

    sum_rate: float
    adc_power_w: float | None = None
    bits_per_joule: float | None = None
    users: int | None = None
    solve_ms: float | None = None


@functools.lru_cache(maxsize=32)
def _cell_drop(drop: int, **settings: Any) -> np.ndarray:
    return aradc_python.Cell(**settings).drop(drop)


@dataclass(frozen=True)
class Study:
    """Algorithms to compare at some points, all on the same drops.

    `settings` are keywords of `solve`, and `cell` those of `Cell`; a varied name overrides its
    entry in either. With `channels`, the drops come from there and not from the cell.
    """

    settings: dict[str, Any]
    cell: dict[str, Any]
    varied: tuple[str, ...]
    points: tuple[Point, ...]
    algorithms: tuple[str, ...]
    drops: range
    channels: Channels | None = None

    @property
    def schemes(self) -> tuple[str, ...]:
        return *self.algorithms, DIGITAL

    def __len__(self) -> int:
        return len(self.drops) * len(self.points) * len(self.schemes)

    def jobs(self) -> Iterator[Job]:
        """Drop by drop, so that an interrupted sweep has a little of every point."""
        return (Job(point, scheme, drop)
                for drop in self.drops for point in self.points for scheme in self.schemes)

    def problem(self, job: Job) -> tuple[np.ndarray, dict[str, Any]]:
        """The job's channel and settings: all that a worker needs, so it shares no files."""
        settings, cell = dict(self.settings), dict(self.cell)
        settings["algorithm"] = job.algorithm
        for name, value in zip(self.varied, job.point):
            (cell if name in cell else settings)[name] = value
        if job.algorithm == "rs":  # Or it would draw the same users in every drop.
            settings["seed"] = (settings.get("seed", 0) + job.drop) % 2**31
        if self.channels is None:
            return _cell_drop(job.drop, **cell), settings
        gain = 10 ** (settings.pop(SNR, 0) / 20)
        return gain * self.channels[self.channels.drops.index(job.drop)], settings

    def validate(self) -> None:
        """Raises ValueError now if any point is impossible, before anything is stored."""
        for point in self.points:
            for algorithm in self.algorithms:
                channel, settings = self.problem(Job(point, algorithm, self.drops[0]))
                # The solver is the one judge of its settings; a deadline cuts its work short.
                deadline_ms = min(settings.get("deadline_ms") or 1e-3, 1e-3)
                aradc_python.solve(channel, **dict(settings, deadline_ms=deadline_ms))


def solve_problem(channel: np.ndarray, settings: dict[str, Any]) -> Outcome:
    if settings["algorithm"] == DIGITAL:
        return Outcome(aradc_python.digital_sum_rate(
            channel, settings["streams"], settings["max_power_dbm"], settings["noise_power_dbm"]))
    found = aradc_python.solve(channel, **settings)
    return Outcome(found.sum_rate, found.adc_power_w, found.bits_per_joule, len(found.users),
                   found.solve_ms)
