# SPDX-License-Identifier: GPL-3.0-or-later
"""How benchmarks are timed."""
import time
from dataclasses import dataclass
from typing import Callable, NamedTuple

import numpy as np


class Size(NamedTuple):
    """The dimensions of a receiver."""

    antennas: int
    chains: int
    streams: int

    def __str__(self) -> str:
        return "x".join(map(str, self))

    @property
    def candidates(self) -> int:
        """In the paper's proportion to the streams."""
        return 5 * self.streams // 2

    @property
    def flops(self) -> int:
        """Of one sample through both products, at eight for a complex multiply-add."""
        return 8 * self.chains * (self.antennas + self.streams)


PAPER = Size(96, 32, 16)
SIZES = (Size(4, 2, 2), Size(8, 4, 2), Size(16, 8, 4), PAPER, Size(256, 64, 32))


@dataclass(frozen=True)
class Plan:
    """How much to measure. A quick plan only shows that everything runs."""

    quick: bool = False
    sizes: tuple[Size, ...] = SIZES

    @property
    def rounds(self) -> int:
        return 2 if self.quick else 7

    def seconds(self, usual: float) -> float:
        """How long to run a trial that would take `usual` seconds in a full plan."""
        return usual / 20 if self.quick else usual

    def in_turn(self, **trials: Callable[[], float]) -> dict[str, np.ndarray]:
        """Runs the trials one after another, round after round, and returns their results.

        Taking turns puts a drifting clock or a busy neighbour on all of them alike.
        """
        rounds = [[trial() for trial in trials.values()] for _ in range(self.rounds)]
        return dict(zip(trials, np.transpose(rounds)))


def calls_per_second(call: Callable[[], object], seconds: float) -> float:
    """Repeats `call` for about so long, by this thread's own clock, after once to warm up."""
    call()
    calls, start = 0, time.thread_time()
    while True:
        # Reading the clock is a system call, so it is read ever more rarely.
        batch = calls // 4 + 1
        for _ in range(batch):
            call()
        calls += batch
        elapsed = time.thread_time() - start
        if elapsed >= seconds:
            return calls / elapsed
