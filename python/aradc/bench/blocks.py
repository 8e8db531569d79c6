# SPDX-License-Identifier: GPL-3.0-or-later
"""Each block in a flowgraph of its own, beside the stock blocks that do its job."""
from typing import Any, Iterator

from gnuradio import gr

from .. import aradc_python
from . import signals
from .figures import Figure
from .flowgraphs import megasamples, source, stock, through
from .timing import Plan, Size


def _figures(plan: Plan, size: Size) -> Iterator[Figure]:
    seconds, given = plan.seconds(0.05), signals.allocation(size)
    antennas, chains, streams = size
    candidates = size.candidates

    def leading(block: Any, **changes: Any) -> Any:
        block.set_allocation(given.replace(**changes))
        return block

    def alone(width: int, block: Any, **changes: Any) -> float:
        return through([source(width), leading(block, **changes)], seconds)

    def meter() -> float:
        graph, sink = gr.top_block(), aradc_python.link_meter(streams)
        sender = leading(aradc_python.transmitter(streams), power_fraction=[1] * streams)
        graph.connect(sender, sink)
        return megasamples(graph, sink, seconds)

    receiving = {
        "combiner": (f"analog_combiner {antennas}x{chains}",
                     lambda: alone(antennas, aradc_python.analog_combiner(antennas, chains))),
        "adc": (f"ar_adc {chains}", lambda: alone(chains, aradc_python.ar_adc(chains))),
        "beamformer": (f"mmse_beamformer {chains}x{streams}",
                       lambda: alone(chains, aradc_python.mmse_beamformer(chains, streams))),
    }
    for stage, (name, trial) in receiving.items():
        rates = plan.in_turn(ours=trial, stock=lambda: stock(size, seconds, [stage]))
        yield Figure(name, rates["ours"], "MS/s", {"stock": rates["ours"] / rates["stock"]})

    others = {
        f"digital_combiner {chains}": lambda: alone(
            chains, aradc_python.digital_combiner(chains),
            digital_combiner=signals.noise(chains, chains)),
        f"transmitter {candidates}": lambda: through(
            [leading(aradc_python.transmitter(candidates))], seconds),
        f"transmitter -> uplink_channel {candidates}x{antennas}": lambda: through(
            [leading(aradc_python.transmitter(candidates)),
             aradc_python.uplink_channel(antennas, candidates)], seconds),
        f"transmitter -> link_meter {streams}": meter,
    }
    for name, rounds in plan.in_turn(**others).items():
        yield Figure(name, rounds, "MS/s")


def run(plan: Plan) -> Iterator[Figure]:
    for size in plan.sizes:
        yield from _figures(plan, size)
