# SPDX-License-Identifier: GPL-3.0-or-later
"""What a new allocation every millisecond costs the chain.

Each arrives as a message at the combiner, and changes every phase, depth and weight.
"""
from typing import Any, Iterator, Sequence

import numpy as np

from . import signals
from .figures import Figure
from .flowgraphs import receiver, source, through
from .timing import Plan, Size


def _cost(plan: Plan, size: Size, slots: bool) -> Figure:
    seconds = plan.seconds(0.08)

    def rate(period: int = 0, messages: Sequence[Any] = ()) -> float:
        feed = source(size.antennas, period=period, slots=slots, messages=messages)
        return through([feed, *receiver(size, threads=2)], seconds)

    millisecond = max(1, round(1e3 * np.median([rate() for _ in range(3)])))
    messages = [signals.allocation(size, seed).to_pmt() for seed in range(8)]

    def cost() -> float:
        # The cost is smaller than the drift of a shared machine, which this order cancels.
        steady, first, second, again = (rate(millisecond, sent)
                                        for sent in ((), messages, messages, ()))
        return 100 * (1 - (first + second) / (steady + again))

    return Figure(f"cost at {size}, {'in slots' if slots else 'without slots'}",
                  plan.in_turn(cost=cost)["cost"], "%")


def run(plan: Plan) -> Iterator[Figure]:
    for size in plan.sizes:
        for slots in False, True:
            yield _cost(plan, size, slots)
