# SPDX-License-Identifier: GPL-3.0-or-later
"""aradc run: the closed-loop flowgraph, and what it delivers beside what was predicted."""
import argparse
import ctypes
import contextlib
import sys
import time
from typing import Any, Iterator

import numpy as np

from ..defaults import CHOICES, DEFAULTS
from ..files import Channels
from ..flowgraphs.flat import ClosedLoop
from ..flowgraphs.ofdm import OfdmLoop
from . import algorithms, channel_options, link_results, ofdm_options, ofdm_results, options, paths

CELL_DROPS = 10
M_MMAP_THRESHOLD = -3  # From malloc.h.
FLAT_SLOT_LENGTH = DEFAULTS["transmitter"]["slot_length"]
UPDATE_SAMPLES = 200  # Between the steps of moving users, within an OFDM slot.
BATCH_BYTES = 32 << 20  # Of drops in one flowgraph, so that memory does not grow with the file.
PER_USER = ("measured_rate", "predicted_rate", "share")
MEANS = ("measured_sum_rate", "predicted_sum_rate", "adc_power_w", *PER_USER)

LINK_FLAGS = (
    options.Flag("link", "link", ("flat", "ofdm"), "flat", None,
                 "a flat channel that the receiver is told, or OFDM with pilots and timing"),
    options.Flag("csi", "csi", ("pilots", "perfect"), None, None,
                 "the channel that the OFDM link's scheduler is given (default: pilots)"),
    options.Flag("slot-length", "slot_length", options.integer, None, "SAMPLES",
                 f"slot length (default: {FLAT_SLOT_LENGTH}; OFDM: {ofdm_options.SLOT_LENGTH})"),
    options.Flag("modulation", "modulation", options.MODULATIONS, None, None,
                 "what the users send; adaptive goes by each user's SINR (default: gaussian; "
                 "OFDM: adaptive)"),
    options.Flag("delay-slots", "delay_slots", options.count, None, "N",
                 "age of the channel that an allocation was made for (default: 0; pilots: 2, or "
                 "what --delay needs; 5 if live and coded)"),
    options.Flag("track-channel", "track_channel", None, False, None,
                 "fit the beamformer's weights to the channel of every slot"),
    options.Flag("live", "live", None, False, None, "do not wait for the scheduler"),
    options.Flag("threads", "threads", options.integer, 1, "N",
                 "threads for the receiver"),
)

FADING_FLAGS = (
    options.channel_flag("channel-model", "channel_model", "NAME",
                         "cell, or sectors for users in line of sight on a bench"),
    options.Flag("fading", "fading", CHOICES["fading"], "drops", None,
                 "keep one drop, take a new one for each slot, or move the users"),
    options.channel_flag("speed", "speed_mps", "M/S", "speed of moving users"),
    options.channel_flag("carrier", "carrier_hz", "HZ",
                         "carrier frequency, which sets their Doppler shift"),
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--channel", type=paths.Input, metavar="CHANNELS",
                        help="a file whose drops are run in turn (default: the simulated cell)")
    parser.add_argument("--slots", type=options.count, metavar="COUNT",
                        help=f"how many to run (default: one for each of the file's drops or of "
                        f"{CELL_DROPS} simulated; OFDM: two sounding periods for each)")
    link_results.add_output_option(parser)
    for title, flags in (("link", LINK_FLAGS), ("fading of the simulated cell", FADING_FLAGS),
                         ("impairments of the OFDM link", ofdm_options.IMPAIRMENT_FLAGS)):
        group = parser.add_argument_group(title)
        for flag in flags:
            flag.add_to(group)
    ofdm_options.add_frame_options(parser)
    options.add_fairness_option(parser)
    options.scheduler_flag("soundings", "soundings", "N", "how many recent soundings stand for "
                           "moving users, on the OFDM link").add_to(parser)
    options.add_solver_options(parser)
    algorithms.allow_functions(parser)
    channel_options.add_channel_options(parser)
    options.add_cell_options(parser, propagation=True)


def _loop_settings(args: argparse.Namespace, delay_slots: int | None) -> dict[str, Any]:
    """`delay_slots` is the flag's default; None leaves that to the loop."""
    delay_slots = delay_slots if args.delay_slots is None else args.delay_slots
    return {**options.solver_settings(args), "fairness_slots": args.fairness_slots,
            "lockstep": not args.live, "threads": args.threads, "soundings": args.soundings,
            **({} if delay_slots is None else {"delay_slots": delay_slots})}


def _flat_settings(args: argparse.Namespace) -> dict[str, Any]:
    return {**_loop_settings(args, 0), "noise_power_dbm": args.noise_power,
            "slot_length": FLAT_SLOT_LENGTH if args.slot_length is None else args.slot_length,
            "modulation": args.modulation or DEFAULTS["transmitter"]["modulation"],
            "track_channel": args.track_channel}


def _cell_settings(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `uplink_channel`, but for its sizes."""
    cell = {**options.cell_settings(args),
            **{flag.setting: getattr(args, flag.dest) for flag in FADING_FLAGS}}
    del cell["antennas"], cell["candidates"]
    return cell


def _cell_loop(args: argparse.Namespace) -> ClosedLoop:
    cell, settings = _cell_settings(args), _flat_settings(args)
    if args.sample_rate > 0:  # The scheduler refuses any other.
        cell["slot_ms"] = 1e3 * settings["slot_length"] / args.sample_rate
    return ClosedLoop(antennas=options.cell_settings(args)["antennas"], candidates=args.candidates,
                      channel=cell, slots=args.slots or CELL_DROPS, **settings)


def _file_loops(file: Channels, args: argparse.Namespace) -> Iterator[ClosedLoop]:
    slots = args.slots or len(file)
    batch = max(1, BATCH_BYTES // (16 * file.antennas * file.candidates))
    if len(file) <= batch or args.fairness_slots or args.delay_slots or args.live:
        batch = slots  # One slot then bears on the next, or the channel block repeats the drops.
    for first in range(0, slots, batch):
        length = min(batch, slots - first)
        drops = [file[(first + slot) % len(file)] for slot in range(min(length, len(file)))]
        settings = {**_flat_settings(args), "seed": (args.seed + first) % 2**31}
        with channel_options.naming_shape(file):
            loop = ClosedLoop(antennas=file.antennas, candidates=file.candidates,
                              channel={"channels": drops}, slots=length, **settings)
        if first == 0:
            file.announce()
        yield loop


def _ofdm_loops(file: Channels | None, frame: Any, args: argparse.Namespace) -> Iterator[OfdmLoop]:
    """One flowgraph for each drop: a new drop is a new link, which has to be found and sounded."""
    csi = args.csi or "pilots"
    usual = 2 * max(frame.sounding_period, 5)
    slots = args.slots or usual * (len(file) if file else CELL_DROPS)
    if file:
        drops = min(len(file), 2 * slots // usual)
    else:
        drops = slots // usual if args.fading == "drops" else 1
    drops = max(1, drops)

    for drop in range(drops):
        if file:
            channel = {"channels": file[drop:drop + 1], "seed": args.seed}
        else:
            channel = {**_cell_settings(args), "update_samples": UPDATE_SAMPLES,
                       "fading": "moving" if args.fading == "moving" else "static"}
        channel.update(ofdm_options.impairments(args, frame.candidates, args.seed + drop),
                       first_drop=drop, noise_power_dbm=args.noise_power)
        with channel_options.naming_shape(file):
            loop = OfdmLoop(frame, csi=csi, channel=channel, slots=(slots + drop) // drops,
                            framer={"offset": file.lead_taps} if file else None,
                            transmitter=ofdm_options.transmitter_settings(args),
                            **{"station" if args.code == "ldpc" else "fused": True},
                            **_loop_settings(args, None if csi == "pilots" else 0))
        if file and drop == 0:
            file.announce()
        built = [loop]
        del loop  # The caller's reference is then the only one.
        yield built.pop()


def _open_source(args: argparse.Namespace) -> Channels | None:
    """The channel file, or None for the simulated cell."""
    if args.slots == 0:
        raise ValueError("--slots must be at least 1")
    if args.channel is None:
        channel_options.refuse_file_options(args)
        if args.drops is not None:
            raise ValueError("--drops needs a channel file; the simulated cell takes --slots")
        if args.fading != "moving":
            options.refuse_changed(args, FADING_FLAGS[2:], "needs --fading moving")
        return None
    options.refuse_cell_options(args, allowed=["array"])
    options.refuse_changed(args, FADING_FLAGS, "shapes the simulated cell, not a channel file")
    return channel_options.open_channels(args.channel, args, quiet=True)


def _run(graph: Any, parts: Any) -> dict[str, Any]:
    """Runs `graph` to its end. `parts` has its blocks as attributes."""
    started = time.perf_counter()
    with contextlib.redirect_stdout(sys.stderr):  # A user's algorithm may print.
        link_results.run_to_end(graph)
    return {"seconds": time.perf_counter() - started, "solved": parts.scheduler.solved(),
            "skipped": parts.scheduler.skipped(), "late": parts.transmitter.late(),
            "clipped": sum((parts.adc or parts.framer).clipped())}


def _return_free_memory() -> None:
    """Has glibc give freed memory back, now and from now on.

    It would keep large buffers in the arena of the thread that freed them. Each link's blocks get
    the arenas in another order, so in time every arena would be as large as the largest.
    """
    libc = ctypes.CDLL(None)
    if hasattr(libc, "malloc_trim"):
        libc.mallopt(M_MMAP_THRESHOLD, 128 << 10)
        libc.malloc_trim(0)


def _run_flat(args: argparse.Namespace) -> dict[str, Any]:
    options.refuse_changed(args, (*ofdm_options.FRAME_FLAGS, *ofdm_options.MAC_FLAGS,
                                  *ofdm_options.IMPAIRMENT_FLAGS), "needs --link ofdm")
    if args.csi == "pilots":
        raise ValueError("--csi pilots needs --link ofdm")
    file = _open_source(args)
    if file and file.taps:
        raise ValueError(f"a multipath channel needs --link ofdm; read {file!r}")
    parts = [{**_run(loop, loop), **loop.meter.totals()}
             for loop in (_file_loops(file, args) if file else [_cell_loop(args)])]
    if not all(part["share"] for part in parts):
        raise ValueError("the run ended before the first allocation; raise --slots")
    return _combine(parts)


def _run_ofdm(args: argparse.Namespace) -> dict[str, Any]:
    if args.track_channel or args.digital_combiner:
        raise ValueError("--track-channel and --digital-combiner belong to the flat link; the "
                         "OFDM receiver makes its own weights in every slot")
    file = _open_source(args)
    sizes = file or argparse.Namespace(**options.cell_settings(args))
    with channel_options.naming_shape(file):
        frame = ofdm_options.make_frame(args, sizes.antennas, sizes.candidates)
    parts = []
    for loop in _ofdm_loops(file, frame, args):
        parts.append({**_run(loop, loop.link),
                      **ofdm_results.counts(loop.link, loop.link.transmitter.slots())})
        del loop  # Before the next is built.
        _return_free_memory()
    if not any(part["locked_slots"] for part in parts):
        raise ValueError("the receiver found no preamble; raise --max-power or --slots")
    if not any(part["share"] for part in parts):
        raise ValueError("the run ended before the first allocation; raise --slots")
    for part in parts:  # A drop whose link never came up delivered nothing, and counts so.
        for key in PER_USER:
            part[key] = part[key] or [0] * frame.candidates
    return {**_combine(parts), **ofdm_results.rates(parts, frame, args.sample_rate),
            "drops": len(parts)}


def _combine(parts: list[dict[str, Any]]) -> dict[str, Any]:
    weights = [part["slots"] for part in parts]
    return {key: np.average([part[key] for part in parts], 0, weights).tolist() if key in MEANS
            else sum(part[key] for part in parts) for key in parts[0] if key != "decoders"}


def _print_table(result: dict[str, Any]) -> None:
    link_results.print_table(result)
    print(f"ran         {result['slots']} slots in {result['seconds']:.2f} s; "
          f"{result['solved']} allocations, {result['late']} late")


def execute(args: argparse.Namespace) -> int:
    args.algorithm = algorithms.load(args.algorithm)
    if not isinstance(args.algorithm, str):
        args.algorithm.check()
    with link_results.reporting(args.json, _print_table, args.output) as result:
        result.update(_run_ofdm(args) if args.link == "ofdm" else _run_flat(args))
        result.update(link_results.ratios(result, args.sample_rate))
    return 0
