# SPDX-License-Identifier: GPL-3.0-or-later
"""The flat receiver in a flowgraph on all cores, as one block and as three."""
import functools
from typing import Any, Callable, Iterator

import numpy as np
from gnuradio import blocks

from . import machine, signals
from .figures import Figure
from .flowgraphs import fused, receiver, source, stock, through
from .timing import Plan, Size


def _figures(plan: Plan, size: Size) -> Iterator[Figure]:
    seconds = plan.seconds(0.2)
    stored = signals.noise(1024 * size.antennas).tolist()
    solved = signals.solved_allocation(size)
    used = Size(size.antennas, int(np.count_nonzero(solved.bits)), len(solved.users))
    some_off = f", {used.chains} chains on"

    def fed(stages: list[Any], sc16: bool = False) -> list[Any]:
        return [source(size.antennas, sc16), *stages]

    one, three = f"hybrid_receiver {size}", f"chain {size}"
    variants: dict[str, Callable[[], list[Any]]] = {
        one: lambda: fed(fused(size)),
        one + some_off: lambda: fed(fused(size, allocation=solved)),
        one + ", threads=1": lambda: fed(fused(size, 1)),
        one + ", sc16": lambda: fed(fused(size, input_type="sc16"), sc16=True),
        three: lambda: fed(receiver(size)),
        three + some_off: lambda: fed(receiver(size, allocation=solved)),
        three + ", threads=2": lambda: fed(receiver(size, 2)),
        three + ", threads=2, sc16": lambda: fed(receiver(size, 2, "sc16"), sc16=True),
        three + ", from a vector_source": lambda: [
            blocks.vector_source_c(stored, True, size.antennas), *receiver(size)],
    }

    def timed(name: str) -> float:
        return through(variants[name](), seconds)

    rates = plan.in_turn(stock=lambda: stock(size, seconds),
                         **{name: functools.partial(timed, name) for name in variants},
                         split=lambda: stock(size, seconds, split=True),
                         peak=lambda: machine.cores() * machine.peak_gflops(seconds / 8))
    yield Figure(f"stock chain {size}", rates["stock"], "MS/s")
    yield Figure(f"stock chain {size}, split from vectors", rates["split"], "MS/s")
    for name in variants:
        flops = (used if name.endswith(some_off) else size).flops
        yield Figure(name, rates[name], "MS/s",
                     {"stock": rates[name] / rates["stock"],
                      "split": rates[name] / rates["split"],
                      "peak": 1e-3 * flops * rates[name] / rates["peak"]})


def run(plan: Plan) -> Iterator[Figure]:
    for size in plan.sizes:
        yield from _figures(plan, size)
