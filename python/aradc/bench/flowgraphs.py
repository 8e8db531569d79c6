# SPDX-License-Identifier: GPL-3.0-or-later
"""The flowgraphs that several sections time, and how they are timed."""
import time
from typing import Any, Callable, Sequence

import numpy as np
from gnuradio import blocks, channels, gr

from .. import aradc_python
from . import signals
from .timing import Size

_TIMEOUT_S = 120


def source(width: int, sc16: bool = False, *, period: int = 0, slots: bool = False,
           messages: Sequence[Any] = ()) -> Any:
    """Noise at no cost. Every `period` items it starts a slot, sends a message, or both."""
    samples = signals.noise(1024, width)
    items = signals.as_sc16(samples) if sc16 else samples
    return aradc_python._bench.resident_source(items.tobytes(), items[0].nbytes, period, slots,
                                               list(messages))


def next_step(count: Callable[[], int], after: int, poll_s: float = 2e-4) -> tuple[int, float]:
    """The count and the time, as soon as the count has passed `after`."""
    deadline = time.perf_counter() + _TIMEOUT_S
    while (items := count()) <= after:
        if time.perf_counter() > deadline:
            raise TimeoutError(f"a flowgraph delivered nothing for {_TIMEOUT_S} s")
        time.sleep(poll_s)
    return items, time.perf_counter()


def megasamples(graph: Any, sink: Any, seconds: float, skip: int = 0) -> float:
    """Runs `graph`, and returns the rate at which `sink` reads once it is under way.

    Samples arrive in batches, so the clock starts and stops as one does.
    """
    def count() -> int:
        return sink.nitems_read(0)

    graph.start()
    try:
        next_step(count, skip)
        time.sleep(seconds / 4)
        first, start = next_step(count, count())
        time.sleep(seconds)
        last, end = next_step(count, count())
    finally:
        graph.stop()
        graph.wait()
    return 1e-6 * (last - first) / (end - start)


def through(stages: Sequence[Any], seconds: float) -> float:
    """The rate of blocks in a row. A source's messages go to the block behind it."""
    graph = gr.top_block()
    sink = blocks.null_sink(stages[-1].output_signature().sizeof_stream_item(0))
    graph.connect(*stages, sink)
    if isinstance(stages[0], aradc_python._bench.resident_source) and isinstance(
            stages[1], aradc_python.reconfigurable_block):
        graph.msg_connect(stages[0], "out", stages[1], "allocation")
    return megasamples(graph, sink, seconds)


def receiver(size: Size, threads: int = 1, input_type: str = "fc32",
             allocation: Any = None) -> list[Any]:
    """The combiner, the ADCs and the beamformer, by default at mixed depths."""
    combiner = aradc_python.analog_combiner(size.antennas, size.chains, threads,
                                            input_type=input_type)
    combiner.set_allocation(allocation or signals.allocation(size))
    return [combiner, aradc_python.ar_adc(size.chains),
            aradc_python.mmse_beamformer(size.chains, size.streams)]


def fused(size: Size, threads: int = 0, input_type: str = "fc32",
          allocation: Any = None) -> list[Any]:
    """The same as one block."""
    block = aradc_python.hybrid_receiver(*size, threads=threads, input_type=input_type)
    block.set_allocation(allocation or signals.allocation(size))
    return [block]


def _stock_product(graph: Any, ports: list[Any], weights: np.ndarray) -> list[Any]:
    product = blocks.multiply_matrix_cc(weights.tolist(), gr.TPP_DONT)
    for index, port in enumerate(ports):
        graph.connect(port, (product, index))
    return [(product, index) for index in range(len(weights))]


def _stock_adc(graph: Any, port: Any, bits: int) -> Any:
    rails, joined = blocks.complex_to_float(), blocks.float_to_complex()
    graph.connect(port, rails)
    for rail in 0, 1:
        graph.connect((rails, rail), channels.quantizer(bits), (joined, rail))
    return joined


def stock(size: Size, seconds: float, stages: Sequence[str] = ("combiner", "adc", "beamformer"),
          split: bool = False) -> float:
    """The rate of the receiver, or of part of it, made of GNU Radio's own blocks.

    One stream feeds all of its ports, which is the cheapest way to feed them. With `split`
    they get the antennas' own streams, as our combiner does, through a vector_to_streams.
    """
    given, graph = signals.allocation(size), gr.top_block()
    ports = [source(1)] * (size.antennas if "combiner" in stages else size.chains)
    if split:
        splitter = blocks.vector_to_streams(gr.sizeof_gr_complex, len(ports))
        graph.connect(source(len(ports)), splitter)
        ports = [(splitter, index) for index in range(len(ports))]
    if "combiner" in stages:
        ports = _stock_product(graph, ports, np.exp(-1j * given.phases.T))
    if "adc" in stages:
        ports = [_stock_adc(graph, port, bits) for port, bits in zip(ports, given.bits.tolist())]
    if "beamformer" in stages:
        ports = _stock_product(graph, ports, given.weights.conj().T)
    sink = blocks.null_sink(gr.sizeof_gr_complex)
    for index, port in enumerate(ports):
        graph.connect(port, (sink, index))
    return megasamples(graph, sink, seconds)
