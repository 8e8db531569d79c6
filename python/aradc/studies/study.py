# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sweep is to solve, as jobs that give the same numbers wherever they run."""
import contextlib
import functools
from dataclasses import dataclass, field
from typing import Any, Iterator, NamedTuple, Sequence

import numpy as np

from .. import aradc_python
from ..defaults import SCHEDULER
from .hashed_channels import HashedChannels
from .processes import Processes
from .user_algorithm import UserAlgorithm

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
    receiver_power_w: float | None = None
    stopped_at: str | None = ""  # The setting that cut it short. None where a table lacks it.
    scheduled: Sequence[int] = ()
    user_rates: Sequence[float] = ()  # Of the scheduled users, in bit/s/Hz.
    chain_bits: Sequence[int] = ()


class Problem(NamedTuple):
    """All that a worker needs, so that it shares no files."""

    channel: np.ndarray
    settings: dict[str, Any]
    algorithm: str | UserAlgorithm
    where: str  # The drop and the point, for an error's text.

    def solve(self) -> Outcome:
        channel, settings = self.channel, self.settings
        if self.algorithm == DIGITAL:
            return Outcome(aradc_python.digital_sum_rate(
                channel, settings["streams"], settings["max_power_dbm"],
                settings["noise_power_dbm"]))
        if isinstance(self.algorithm, UserAlgorithm):
            found = self.algorithm.solve(channel, self.where, **settings)
        else:
            found = aradc_python.solve(channel, **dict(settings, algorithm=self.algorithm))
        rates = np.log1p(10 ** (found.sinr_db / 10)) / np.log(2)
        return Outcome(found.sum_rate, found.adc_power_w, found.bits_per_joule, len(found.users),
                       found.solve_ms, found.receiver_power_w, found.stopped_at,
                       found.users.tolist(), [float(f"{rate:.7g}") for rate in rates],
                       found.bits.tolist())


@functools.lru_cache(maxsize=32)
def _cell_drop(drop: int, **settings: Any) -> np.ndarray:
    return aradc_python.Cell(**settings).drop(drop)


@dataclass(frozen=True)
class Study:
    """Algorithms to compare at some points, all on the same drops.

    `settings` are keywords of `solve`, and `cell` those of `Cell`; a varied name overrides its
    entry in either. With `file`, the drops come from there and not from the cell.
    `functions` holds those of `algorithms` that are the user's own.
    """

    settings: dict[str, Any]
    cell: dict[str, Any]
    varied: tuple[str, ...]
    points: tuple[Point, ...]
    algorithms: tuple[str, ...]
    drops: range
    file: HashedChannels | None = None
    functions: dict[str, UserAlgorithm] = field(default_factory=dict)

    @property
    def schemes(self) -> tuple[str, ...]:
        return *self.algorithms, DIGITAL

    def __len__(self) -> int:
        return len(self.drops) * len(self.points) * len(self.schemes)

    def jobs(self) -> Iterator[Job]:
        """Drop by drop, so that an interrupted sweep has a little of every point."""
        return (Job(point, scheme, drop)
                for drop in self.drops for point in self.points for scheme in self.schemes)

    def problem(self, job: Job) -> Problem:
        settings, cell = dict(self.settings), dict(self.cell)
        for name, value in zip(self.varied, job.point):
            (cell if name in cell else settings)[name] = value
        if job.algorithm in ("rs", "rs-plain", *self.functions):  # Or all drops would draw alike.
            settings["seed"] = (settings.get("seed", 0) + job.drop) % 2**31
        if self.file is None:
            channel = _cell_drop(job.drop, **cell)
        else:
            gain = 10 ** (settings.pop(SNR, 0) / 20)
            channel = gain * self.file.drop(job.drop)
        point = ", ".join(f"{name} {value_text(value)}"
                          for name, value in zip(self.varied, job.point))
        return Problem(channel, settings, self.functions.get(job.algorithm, job.algorithm),
                       f"drop {job.drop} at {point}")

    def validate(self) -> None:
        """Raises ValueError now if any point is impossible, before anything is stored."""
        with contextlib.closing(Processes()) as processes:
            for name, function in self.functions.items():
                processes.call(name, function.check, "as it was loaded")
        # A user's function has the default algorithm's constraints.
        algorithms = dict.fromkeys(SCHEDULER["algorithm"] if name in self.functions else name
                                   for name in self.algorithms)
        for point in self.points:
            for algorithm in algorithms:
                problem = self.problem(Job(point, algorithm, self.drops[0]))
                # The solver is the one judge of its settings; a deadline cuts its work short.
                deadline_ms = min(problem.settings.get("deadline_ms") or 1e-3, 1e-3)
                problem._replace(settings={**problem.settings, "deadline_ms": deadline_ms}).solve()
