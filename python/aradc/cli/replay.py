# SPDX-License-Identifier: GPL-3.0-or-later
"""aradc replay: a recorded link through its receiver, or any recording through the ADCs."""
import argparse
from typing import Any

from ..defaults import CHOICES
from ..files import load_allocation
from ..flowgraphs.replay import QuantizedReplay, Replay
from ..recordings import Recording, sigmf_sink
from . import link_results, options, paths

ADC_FLAGS = ("chains", "bits", "quantizer", "window", "allocation", "output")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", nargs="+", type=paths.InputRecording, metavar="RECORDING",
                        help="a SigMF recording, archive or collection, or one for each channel")
    parser.add_argument("--code", choices=CHOICES["code"],
                        help="refuse a recording of a link with another code")
    add = parser.add_argument_group(
        "ADCs alone", "Any of these, or a recording that holds no link, takes the samples through "
        "the combiner and the ADCs, and reports each chain's error.").add_argument
    add("--chains", type=options.integer, metavar="S", help="DFT beams (default: one per channel)")
    add("--bits", type=options.integers, metavar="B[,..]", help="for all or per chain (default: 3)")
    add("--quantizer", choices=options.QUANTIZERS, help="the ADCs' levels (default: lloyd-max)")
    add("--window", type=options.integer, metavar="SAMPLES",
        help="samples over which the gain is measured and held (default: 1024)")
    add("--allocation", type=paths.Input, metavar="FILE",
        help="phases and bits, as aradc solve --json prints them")
    add("--output", type=paths.OutputRecording, metavar="RECORDING",
        help="record what the ADCs put out")
    add("--overwrite", action="store_true", help="replace that recording if it exists")


def _run(graph: Any) -> None:
    link_results.run_to_end(graph)
    if graph.source.fault:
        raise OSError(graph.source.fault)


def _decode(recording: Recording, code: str | None) -> dict[str, Any]:
    graph = Replay(recording, station=True)
    if code not in (None, graph.code):
        raise ValueError(f"the recording was sent with --code {graph.code}, not {code}")
    if not graph.link.meter:
        raise ValueError("the recording carries a payload, so there are no known symbols to "
                         "measure; take its bytes from aradc.Replay(...).link.decoder(user)")
    _run(graph)
    return link_results.of_receive_side(graph.link, graph.sample_rate, graph.slots)


def _quantize(recording: Recording, args: argparse.Namespace) -> tuple[dict[str, Any], str | None]:
    """The totals, and why the output is cut short if it is."""
    settings = {name: getattr(args, name) for name in ("bits", "quantizer", "window")
                if getattr(args, name) is not None}
    chains = recording.channels if args.chains is None else args.chains
    allocation = load_allocation(args.allocation) if args.allocation else None
    if allocation is not None:
        if args.chains is not None or settings.keys() - {"window"}:
            raise ValueError("--allocation brings its own chains, bits and quantizer")
        chains = len(allocation.bits)
    graph = QuantizedReplay(recording, chains, allocation, **settings)
    sink = None
    if args.output:
        if not recording.sample_rate:
            raise ValueError("--output needs a recording that gives its core:sample_rate")
        sink = sigmf_sink(args.output, chains, recording.sample_rate, overwrite=args.overwrite)
        graph.connect(graph.adc, sink)
    _run(graph)
    return graph.totals(), sink.fault if sink else None


def _print_chains(result: dict[str, Any]) -> None:
    def cell(value: float | None) -> str:
        return f"{'-':>11}" if value is None else f"{value:11.1f}"

    print("chain  bits  level (dBm)    SQNR (dB)  clipped")
    for chain, bits in enumerate(result["bits"]):
        print(f"{chain:5}  {bits:4}  {cell(result['level_dbm'][chain])}  "
              f"{cell(result['sqnr_db'][chain])}  {result['clipped'][chain]:7}")
    print(f"\n{result['samples']} samples")


def execute(args: argparse.Namespace) -> int:
    recording = Recording(args.recording)
    if not recording.length:
        raise ValueError(f"{args.recording[0]} holds no samples")
    is_link = recording.committed and all(getattr(args, name) is None for name in ADC_FLAGS)
    if args.code and not is_link:
        raise ValueError("--code needs a recording of a link, and none of the flags of the ADCs")
    show = link_results.print_table if is_link else _print_chains
    with link_results.reporting(args.json, show) as result:
        totals, fault = ((_decode(recording, args.code), None) if is_link
                         else _quantize(recording, args))
        result.update(totals)
    if fault:
        raise OSError(fault)
    return 0
