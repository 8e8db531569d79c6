# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC code on one core. Rates count the bits before coding."""
import functools
import itertools
from pathlib import Path
from typing import Any, Callable, Iterator

import numpy as np
from gnuradio import blocks, fec, gr

from .. import aradc_python
from . import flowgraphs
from .figures import Figure
from .signals import noise
from .timing import Plan, calls_per_second

_native = aradc_python._coding

SYMBOLS = 6000  # Of a transport block, as for the table's thresholds.
_ITERATIONS = 6
_MARGIN_DB = 0.5
_SECONDS = 0.05
_STOCK_CODE = Path("share/gnuradio/fec/ldpc/n_1800_k_0902_gap_28.alist")


class GaussianLink:
    """Transport blocks of one modulation and coding scheme, in Gaussian noise."""

    def __init__(self, scheme: Any, seed: int = 0) -> None:
        self._rate = scheme.code_rate
        self._sent = _native.Transmission(SYMBOLS, scheme.bits_per_symbol, 0, seed)
        size = _native.transport_bytes(SYMBOLS, scheme.bits_per_symbol, self._rate)
        self.payload = np.random.default_rng(seed).bytes(size)
        self._noise = noise(SYMBOLS, seed=seed)

    def encode(self) -> np.ndarray:
        return _native.encode(self.payload, self._rate, self._sent)

    def receiver(self, sinr_db: float) -> Callable[[], bytes | None]:
        """A call that decodes what arrives at this SINR."""
        symbols = self.encode() + np.float32(10 ** (-sinr_db / 20)) * self._noise
        return functools.partial(_native.decode, symbols, 10 ** (sinr_db / 10), len(self.payload),
                                 self._rate, self._sent, _native.default_iterations)


def scheme_name(scheme: Any) -> str:
    points = 2 ** scheme.bits_per_symbol
    return f"{'QPSK' if points == 4 else f'{points}-QAM'} {1024 * scheme.code_rate:g}/1024"


def _trial(plan: Plan, bits: int, call: Callable[[], object]) -> Callable[[], float]:
    return lambda: 1e-6 * bits * calls_per_second(call, plan.seconds(_SECONDS))


# Decoders are given noise, so that none stops early.
def _decoder(plan: Plan, base_graph: int, lifting: int, columns: int) -> Callable[[], float]:
    soft = (8 * noise(columns * lifting).real).astype(np.int8)
    soft[:2 * lifting] = 0
    return _trial(plan, lifting * (22 if base_graph == 1 else 10), functools.partial(
        _native.decode_word, base_graph, lifting, soft.tobytes(), _ITERATIONS))


def _stock(plan: Plan, decoder: Any, samples: np.ndarray, source: Any) -> Callable[[], float]:
    return lambda: flowgraphs.through(
        [source(samples.tolist(), True), fec.decoder(decoder, samples.itemsize, gr.sizeof_char)],
        plan.seconds(4 * _SECONDS))


def _beside_gr_fec(plan: Plan) -> Figure:
    rails = noise(1 << 15).real
    peers = {"gr-fec's Viterbi": _stock(plan, fec.cc_decoder.make(902, 7, 2, [109, 79]),
                                        (128 + 24 * rails).astype(np.uint8),
                                        blocks.vector_source_b)}
    matrix = gr.prefix() / _STOCK_CODE
    if matrix.exists():
        peers["gr-fec's LDPC"] = _stock(
            plan, fec.ldpc_decoder.make(str(matrix), max_iterations=_ITERATIONS), rails,
            blocks.vector_source_f)
    rates = plan.in_turn(ours=_decoder(plan, 2, 96, 22), **peers)
    return Figure(f"decoder, 960 bits at 1/2, {_ITERATIONS} iterations", rates["ours"], "Mbit/s",
                  {peer: rates["ours"] / rates[peer] for peer in peers})


def _link(plan: Plan, scheme: Any) -> Iterator[Figure]:
    links = [GaussianLink(scheme, seed) for seed in range(16)]
    receivers = itertools.cycle([link.receiver(scheme.sinr_db + _MARGIN_DB) for link in links])
    bits = 8 * len(links[0].payload)
    rates = plan.in_turn(send=_trial(plan, bits, links[0].encode),
                         receive=_trial(plan, bits, lambda: next(receivers)()))
    for side, rounds in rates.items():
        yield Figure(f"{side} {scheme_name(scheme)}", rounds, "Mbit/s")


def run(plan: Plan) -> Iterator[Figure]:
    yield _beside_gr_fec(plan)
    for graph, message, sent in (1, 22, 24), (1, 22, 44), (2, 10, 50):
        rates = plan.in_turn(ours=_decoder(plan, graph, 384, sent + 2))
        yield Figure(f"decoder, {384 * message} bits at {message / sent:.2f}, "
                     f"{_ITERATIONS} iterations", rates["ours"], "Mbit/s")
    schemes = _native.mcs_table()
    fastest = {scheme.bits_per_symbol: scheme for scheme in schemes}
    for scheme in schemes[0], *fastest.values():
        yield from _link(plan, scheme)
