# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM link from pilots: its receive side alone, and the whole loop."""
import pathlib
import tempfile
from typing import Any, Callable, Iterator

import pmt
from gnuradio import blocks, gr

from .. import aradc_python
from ..flowgraphs.ofdm import OfdmLoop, ReceiveSide, StationLink
from . import machine
from .figures import Figure
from .flowgraphs import megasamples, next_step, stock
from .timing import PAPER, SIZES, Plan, Size

_SMALL = Size(8, 4, 2)
_SAMPLE_RATE = 1e7
_LONG_SLOT = {"slot_symbols": 500, "pilot_symbols": 20}
_LONG_SYMBOLS = ((1024, 72), (1024, 256), (2048, 512))  # FFT size and prefix
_CODED_SINR_DB = 20
_MOST_RECORDED_BYTES = 240e6


def _frame(size: Size, **slot: Any) -> Any:
    candidates = size.streams if size == _SMALL else size.candidates
    return aradc_python.OfdmFrame(size.antennas, size.chains, candidates, size.streams, **slot)


def _loop(frame: Any, **settings: Any) -> OfdmLoop:
    """In lockstep, so that every sounding is solved and every slot has users."""
    # With a whole sounding period of delay, the stream need not stop for the solver.
    return OfdmLoop(frame, sample_rate=_SAMPLE_RATE, delay_slots=frame.sounding_period,
                    max_power_dbm=30 if frame.antennas == PAPER.antennas else 50,
                    channel={"carrier_offset_hz": 0.01 * _SAMPLE_RATE / frame.fft_size,
                             "delay_samples": [user % 8 for user in range(frame.candidates)],
                             "antenna_phase_deg": 180}, **settings)


def _loop_rate(frame: Any, seconds: float, **settings: Any) -> float:
    loop = _loop(frame, **settings)
    return megasamples(loop, loop.link.receiver, seconds, skip=6 * frame.slot_length)


def _decoded(side: ReceiveSide, count: str) -> int:
    return sum(decoder.totals()[count] for decoder in side.decoders)


class _Recording:
    """What the antennas received in a loop, kept in memory for a receive side."""

    def __init__(self, frame: Any, quick: bool, **settings: Any) -> None:
        self.frame, self.code = frame, settings.get("code", "none")
        self.item_bytes = gr.sizeof_gr_complex * frame.antennas
        # The first sounding period has no users, and is not timed.
        period_bytes = self.item_bytes * frame.slot_length * frame.sounding_period
        periods = 2 if quick else min(max(2, int(_MOST_RECORDED_BYTES / period_bytes)), 20)
        self.slots = periods * frame.sounding_period
        loop, store = _loop(frame, slots=self.slots, **settings), blocks.message_debug()
        loop.msg_connect(loop.link.mac, "committed", store, "store")
        with tempfile.TemporaryDirectory() as folder:
            path = pathlib.Path(folder, "samples")
            sink = blocks.file_sink(self.item_bytes, str(path))
            loop.connect(loop.channel, sink)
            loop.run()
            sink.close()
            self.samples = path.read_bytes()
        self.messages = [store.get_message(i) for i in range(store.num_messages())]
        self.blocks, self.bytes = _decoded(loop.link, "blocks"), _decoded(loop.link, "bytes")

    def rate(self, station: bool = False, **settings: Any) -> float:
        """Over whole sounding periods, from the framer to the symbols or decoded bytes."""
        frame, graph = self.frame, gr.top_block()
        items = self.slots * frame.slot_length
        source = aradc_python._bench.resident_source(self.samples, self.item_bytes, 0, False, [])
        source.set_min_output_buffer(0, (items // 1024 + 1) * 1024)
        side = (StationLink(graph, frame, meter=False, scheduler="replay") if station else
                ReceiveSide(graph, frame, meter=False, code=self.code, **settings))
        graph.connect(source, side.input)
        timed = self.slots - frame.sounding_period

        def receive(first: int, end: int) -> float:
            for message in self.messages[first:end]:
                side.framer._post(pmt.intern("committed"), message)
            # Each look takes a core from the blocks, so it looks often only near the end.
            next_step(side.receiver.slots, end - 1 - frame.sounding_period, poll_s=2e-3)
            return next_step(side.receiver.slots, end - 1)[1]

        graph.start()
        try:
            # The framer waits for its messages, so the source's copying is not timed.
            next_step(lambda: source.nitems_written(0), items - 1)
            start = receive(0, frame.sounding_period)
            end = receive(frame.sounding_period, self.slots)
            if side.decoders:
                end = next_step(lambda: _decoded(side, "blocks"), self.blocks - 1)[1]
        finally:
            graph.stop()
            graph.wait()
        if side.receiver.locked_slots() < timed - 1:
            raise RuntimeError("the receive side did not lock, so its speed says nothing")
        if _decoded(side, "bytes") != self.bytes:
            raise RuntimeError("the receive side did not decode what the loop did")
        return 1e-6 * frame.slot_length * timed / (end - start)


def _flops(frame: Any) -> float:
    """Of one sample in the combiner and the equaliser, at eight for a complex multiply-add."""
    return 8 * frame.chains * (frame.antennas
                               + frame.streams * frame.data_length(1) / frame.slot_length)


def _figures(plan: Plan, size: Size) -> Iterator[Figure]:
    frame, cores = _frame(size), machine.cores()
    recording = _Recording(frame, plan.quick)
    # A large link needs several sounding periods for a steady figure.
    seconds = plan.seconds(0.5 if size.antennas <= 16 else 1)
    trials: dict[str, Callable[[], float]] = {
        f"receive side {size}": recording.rate,
        f"receive side {size}, fused": lambda: recording.rate(fused=True),
        f"receive side {size}, fused, threads={cores}":
            lambda: recording.rate(fused=True, threads=cores),
        f"loop {size}": lambda: _loop_rate(frame, seconds),
        f"loop {size}, fused": lambda: _loop_rate(frame, seconds, fused=True)}
    if size == PAPER:
        sparse = _Recording(frame, plan.quick, min_bits=0)
        trials[f"receive side {size}, fused, min_bits=0"] = lambda: sparse.rate(fused=True)
    if size == _SMALL:
        coded = _Recording(frame, plan.quick, code="ldpc", max_sinr_db=_CODED_SINR_DB)
        trials[f"receive side {size}, LDPC at {_CODED_SINR_DB} dB"] = coded.rate
        trials[f"receive side {size}, LDPC at {_CODED_SINR_DB} dB, fused"] = lambda: coded.rate(
            station=True)
        trials[f"loop {size}, slots of 40,000"] = lambda: _loop_rate(
            _frame(size, **_LONG_SLOT), seconds)
    rates = plan.in_turn(**trials, stock=lambda: stock(size, plan.seconds(0.15)),
                         peak=lambda: cores * machine.peak_gflops(plan.seconds(0.025)))
    for name in trials:
        yield Figure(f"ofdm {name}", rates[name], "MS/s",
                     {"stock flat chain": rates[name] / rates["stock"],
                      "peak": 1e-3 * _flops(frame) * rates[name] / rates["peak"]})


def _long_symbol_figures(plan: Plan) -> Iterator[Figure]:
    slot = {"slot_symbols": 40, "pilot_symbols": 4} if plan.quick else {}
    frames = {f"FFT {size}, prefix {prefix}": _frame(_SMALL, fft_size=size, prefix=prefix, **slot)
              for size, prefix in _LONG_SYMBOLS}
    trials = {name: _Recording(frame, plan.quick).rate for name, frame in frames.items()}
    rates = plan.in_turn(
        **trials, peak=lambda: machine.cores() * machine.peak_gflops(plan.seconds(0.025)))
    shortest = next(iter(frames))
    for name, frame in frames.items():
        peers = {} if name == shortest else {shortest: rates[name] / rates[shortest]}
        yield Figure(f"ofdm receive side {_SMALL}, {name}", rates[name], "MS/s",
                     {**peers, "peak": 1e-3 * _flops(frame) * rates[name] / rates["peak"]})


def run(plan: Plan) -> Iterator[Figure]:
    for size in (_SMALL, PAPER) if plan.sizes == SIZES else plan.sizes:
        yield from _figures(plan, size)
        if size == _SMALL:
            yield from _long_symbol_figures(plan)
