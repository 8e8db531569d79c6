# SPDX-License-Identifier: GPL-3.0-or-later
"""analog_combiner -> ar_adc -> mmse_beamformer, in a flowgraph on all cores."""
from typing import Iterator

from gnuradio import blocks

from . import machine, signals
from .figures import Figure
from .flowgraphs import receiver, source, stock, through
from .timing import Plan, Size


def _figures(plan: Plan, size: Size) -> Iterator[Figure]:
    seconds, cores = plan.seconds(0.2), machine.cores()
    stored = signals.noise(1024 * size.antennas).tolist()
    variants = {
        "": lambda: through([source(size.antennas), *receiver(size)], seconds),
        ", threads=2": lambda: through([source(size.antennas), *receiver(size, 2)], seconds),
        ", threads=2, sc16": lambda: through(
            [source(size.antennas, sc16=True), *receiver(size, 2, "sc16")], seconds),
        ", from a vector_source": lambda: through(
            [blocks.vector_source_c(stored, True, size.antennas), *receiver(size)], seconds),
    }
    rates = plan.in_turn(stock=lambda: stock(size, seconds), **variants,
                         split=lambda: stock(size, seconds, split=True),
                         peak=lambda: cores * machine.peak_gflops(seconds / 8))
    yield Figure(f"stock chain {size}", rates["stock"], "MS/s")
    yield Figure(f"stock chain {size}, split from vectors", rates["split"], "MS/s")
    for name in variants:
        yield Figure(f"chain {size}{name}", rates[name], "MS/s",
                     {"stock": rates[name] / rates["stock"],
                      "split": rates[name] / rates["split"],
                      "peak": 1e-3 * size.flops * rates[name] / rates["peak"]})


def run(plan: Plan) -> Iterator[Figure]:
    for size in plan.sizes:
        yield from _figures(plan, size)
