# SPDX-License-Identifier: GPL-3.0-or-later
"""aradc run: the closed-loop flowgraph, and what it delivers beside what was predicted."""
import argparse
import json
import time
from typing import Any, Iterator

import numpy as np

from ..files import Channels
from ..loop import ClosedLoop
from . import options

CELL_SLOTS = 10
BATCH_BYTES = 32 << 20  # Of drops in one flowgraph, so that memory does not grow with the file.
MEANS = ("measured_sum_rate", "predicted_sum_rate", "adc_power_w", "measured_rate",
         "predicted_rate", "share")

LINK_FLAGS = (
    options.Flag("slot-length", "slot_length", options.integer, 4096, "SAMPLES", "of one slot"),
    options.Flag("modulation", "modulation",
                 ("gaussian", "adaptive", "bpsk", "qpsk", "16qam", "64qam", "256qam"), "gaussian",
                 None, "what the users send; adaptive goes by each user's SINR"),
    options.Flag("delay-slots", "delay_slots", options.count, 0, "N",
                 "age of the channel that an allocation was made for"),
    options.Flag("track-channel", "track_channel", None, False, None,
                 "fit the beamformer's weights to the channel of every slot"),
    options.Flag("live", "live", None, False, None, "do not wait for the scheduler"),
    options.Flag("threads", "threads", options.integer, 1, "N", "of the analog combiner"),
)

FADING_FLAGS = (
    options.Flag("fading", "fading", ("static", "drops", "moving"), "drops", None,
                 "one drop, a new one for each slot, or moving users"),
    options.Flag("speed", "speed_mps", options.number, 1, "M/S", "of moving users"),
    options.Flag("carrier", "carrier_hz", options.number, 28e9, "HZ", "sets their Doppler shift"),
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--channel", metavar="CHANNELS",
                        help="a file whose drops take one slot each (default: the simulated cell)")
    parser.add_argument("--slots", type=options.count, metavar="COUNT",
                        help=f"how many to run (default: the file's drops, or {CELL_SLOTS})")
    for title, flags in ("link", LINK_FLAGS), ("fading of the simulated cell", FADING_FLAGS):
        group = parser.add_argument_group(title)
        for flag in flags:
            flag.add_to(group)
    options.add_fairness_option(parser)
    options.add_solver_options(parser)
    options.add_channel_options(parser)
    options.add_cell_options(parser, propagation=True)


def _loop_settings(args: argparse.Namespace) -> dict[str, Any]:
    settings = {flag.setting: getattr(args, flag.dest) for flag in LINK_FLAGS}
    settings["lockstep"] = not settings.pop("live")
    return {**settings, **options.solver_settings(args), "fairness_slots": args.fairness_slots,
            "noise_power_dbm": args.noise_power}


def _cell_loop(args: argparse.Namespace) -> ClosedLoop:
    options.refuse_file_options(args)
    if args.drops is not None:
        raise ValueError("--drops needs a channel file; the simulated cell takes --slots")
    cell = {**options.cell_settings(args),
            **{flag.setting: getattr(args, flag.dest) for flag in FADING_FLAGS}}
    if args.sample_rate > 0:  # The scheduler refuses any other.
        cell["slot_ms"] = 1e3 * args.slot_length / args.sample_rate
    return ClosedLoop(antennas=cell.pop("antennas"), candidates=cell.pop("candidates"), cell=cell,
                      slots=args.slots or CELL_SLOTS, **_loop_settings(args))


def _file_loops(file: Channels, args: argparse.Namespace) -> Iterator[ClosedLoop]:
    slots = args.slots or len(file)
    batch = max(1, BATCH_BYTES // (16 * file.antennas * file.candidates))
    if len(file) <= batch:
        batch = slots  # The channel block repeats the drops by itself.
    for first in range(0, slots, batch):
        length = min(batch, slots - first)
        drops = [file[(first + slot) % len(file)] for slot in range(min(length, len(file)))]
        settings = {**_loop_settings(args), "seed": (args.seed + first) % 2**31}
        with options.naming_shape(file):
            loop = ClosedLoop(antennas=file.antennas, candidates=file.candidates, channels=drops,
                              slots=length, **settings)
        if first == 0:
            file.announce()
        yield loop


def _loops(args: argparse.Namespace) -> Iterator[ClosedLoop]:
    if args.slots == 0:
        raise ValueError("--slots must be at least 1")
    if args.channel is None:
        return iter([_cell_loop(args)])
    options.refuse_cell_options(args)
    for flag in FADING_FLAGS:
        if getattr(args, flag.dest) != flag.default:
            raise ValueError(f"--{flag.name} shapes the simulated cell, not a channel file")
    return _file_loops(options.open_channels(args.channel, args, quiet=True), args)


def _measure(loop: ClosedLoop) -> dict[str, Any]:
    started = time.perf_counter()
    loop.handle_sigint = False  # Or Ctrl-C would pass for the end of the run.
    try:
        loop.run()
    finally:
        loop.stop()
        loop.wait()
    totals = loop.meter.totals()
    if not totals["share"]:
        raise ValueError("the run ended before the first allocation; raise --slots")
    return {**totals, "seconds": time.perf_counter() - started, "solved": loop.scheduler.solved(),
            "skipped": loop.scheduler.skipped(), "late": loop.transmitter.late(),
            "clipped": sum(loop.adc.clipped())}


def _combine(parts: list[dict[str, Any]], sample_rate: float) -> dict[str, Any]:
    weights = [part["samples"] for part in parts]
    result = {key: np.average([part[key] for part in parts], 0, weights).tolist() if key in MEANS
              else sum(part[key] for part in parts) for key in parts[0]}
    result["bit_error_rate"] = result["bit_errors"] / result["bits"] if result["bits"] else None
    power_w = result["adc_power_w"]
    result["bits_per_joule"] = result["measured_sum_rate"] * sample_rate / power_w if power_w else 0
    return result


def _print_table(result: dict[str, Any]) -> None:
    print("user  scheduled  predicted  measured   (bit/s/Hz, mean of all slots)")
    for user in np.flatnonzero(result["share"]):
        print(f"{user:4}  {result['share'][user]:9.0%}  {result['predicted_rate'][user]:9.2f}  "
              f"{result['measured_rate'][user]:8.2f}")
    predicted, measured = result["predicted_sum_rate"], result["measured_sum_rate"]
    gap = f"   ({measured / predicted - 1:+.1%})" if predicted else ""
    print(f" sum  {'':9}  {predicted:9.2f}  {measured:8.2f}{gap}\n")
    if result["bits"]:
        print(f"bit errors  {result['bit_errors']} of {result['bits']} "
              f"({result['bit_error_rate']:.2g})")
    print(f"ADC power   {1e3 * result['adc_power_w']:.3g} mW, "
          f"{1e-9 * result['bits_per_joule']:.3g} Gbit/J\n"
          f"ran         {result['slots']} slots, {result['samples']} samples, in "
          f"{result['seconds']:.2f} s; {result['solved']} allocations, {result['late']} late")


def execute(args: argparse.Namespace) -> int:
    result = _combine([_measure(loop) for loop in _loops(args)], args.sample_rate)
    if args.json:
        print(json.dumps(result))
    else:
        _print_table(result)
    return 0
