# SPDX-License-Identifier: GPL-3.0-or-later
"""aradc usrp: the closed OFDM loop on radios, a check of those radios, or their calibration."""
import argparse
import json
import os
import sys
from contextlib import closing

from ..flowgraphs.usrp import NEVER_LOCKED, UsrpLoop
from ..radio import (RadioError, calibrate, calibrate_chains, save_calibration, usrp_receiver,
                     usrp_transmitter)
from ..radio.calibration import calibration_text
from ..radio.check import check
from ..radio.device import Device
from . import link_results, ofdm_options, options, paths, radio_options
from .watching import watch

FOUND_FAULTS = 1


def configure(parser: argparse.ArgumentParser) -> None:
    task = parser.add_mutually_exclusive_group()
    task.add_argument("--check", action="store_true",
                      help="report clocks, locks, levels and phase stability, and what to fix")
    task.add_argument("--calibrate", type=paths.Output, metavar="FILE",
                      help="measure and save the channels' gains and phases, from a common signal")
    task.add_argument("--record", type=paths.OutputRecording, metavar="RECORDING",
                      help="run, and record for aradc replay")
    parser.add_argument("--datatype", choices=("cf32", "ci16"), default="cf32",
                        help="sample format of the recording (default: cf32)")
    parser.add_argument("--overwrite", action="store_true",
                        help="replace a recording or calibration that exists")
    parser.add_argument("--slots", type=options.count, metavar="COUNT",
                        help="how many to run (default: until Ctrl-C)")
    link_results.add_output_option(parser)
    radio_options.add_radio_options(parser)
    add_link_options(parser, "users (default: all transmit channels)")
    ofdm_options.add_frame_options(parser)


def add_link_options(parser: argparse.ArgumentParser, candidates_help: str) -> None:
    """Adds the sizes and the solver's flags, for a link that receives from a radio."""
    sizes = parser.add_argument_group("sizes", "By default these fit the device.")
    add = sizes.add_argument
    add("--antennas", type=options.integer, metavar="M",
        help="antennas of the base station (default: all receive channels)")
    add("--candidates", type=options.integer, metavar="K", help=candidates_help)

    add = parser.add_argument_group("link").add_argument
    add("--slot-length", type=options.integer, metavar="SAMPLES",
        help=f"slot length (default: {ofdm_options.SLOT_LENGTH}, and the sweep of a codebook)")
    add("--modulation", default="adaptive", choices=options.MODULATIONS,
        help="what the users send; adaptive goes by each user's SINR (default: adaptive)")
    add("--lead-ms", type=options.number, metavar="T",
        help="how far the transmitter works ahead (default: 40; 80 on an RFNoC radio)")
    add("--seed", type=options.count, default=0,
        help="fixes the test symbols and the solver's choices")
    options.add_fairness_option(parser)
    options.add_solver_options(parser)
    add = sizes.add_argument  # These replace the solver's flags, whose defaults are the paper's.
    add("--chains", type=options.integer, metavar="S",
        help="RF chains (default: half the antennas)")
    add("--streams", type=options.integer, metavar="N",
        help="the most users to schedule (default: half the chains)")
    add("--noise-power", type=options.number, help=argparse.SUPPRESS)
    add("--max-power", type=options.numbers, default=10, metavar="DB,..",
        help="each candidate's power limit beside the others; --tx-gain sets the highest")
    add("--sample-rate", type=options.number, metavar="HZ",
        help="sample rate (default: about 1e6, by an even decimation of the master clock)")


def _front_ends(args: argparse.Namespace) -> tuple[usrp_receiver, usrp_transmitter | None]:
    tuning = {"sample_rate": args.sample_rate, "frequency_hz": args.frequency}
    receiver = usrp_receiver(args.args, gain_db=args.rx_gain, **tuning,
                             **radio_options.receiver_settings(args))
    if args.tx_gain is None:
        return receiver, None
    return receiver, usrp_transmitter(args.args, gain_db=args.tx_gain, **tuning,
                                      **radio_options.transmitter_settings(args))


def _check(args: argparse.Namespace) -> int:
    args.gpio_bank = None  # Phase shifters stay as they are.
    findings = check(*_front_ends(args))
    healthy = all(finding.ok is not False for finding in findings)
    if args.json:
        print(json.dumps({"ok": healthy, "checks": [finding._asdict() for finding in findings]}))
    else:
        for topic, ok, seen, advice in findings:
            print(f"{'?' if ok is None else 'ok' if ok else 'FIX':<4} {topic:<12} {seen}")
            if advice:
                print(f"{'':<17} -> {advice}")
    return 0 if healthy else FOUND_FAULTS


def _calibrate(args: argparse.Namespace) -> int:
    if os.path.isfile(os.path.expanduser(args.calibrate)) and not args.overwrite:
        raise ValueError(f"{args.calibrate} already exists; choose another name, or --overwrite")
    load = radio_options.loader(args)
    receiver, transmitter = _front_ends(args)
    if load and transmitter:
        if args.wiring != "full":
            raise ValueError("subarrays share no antenna to calibrate by, and need no calibration")
        result = calibrate_chains(receiver, transmitter, load, args.antennas, args.phase_bits)
    else:
        result = calibrate(receiver, transmitter)
    if args.json:
        sys.stdout.write(calibration_text(result))
    else:
        print("channel  gain (dB)  phase (degrees)")
        for channel, gain_db, phase_deg in zip(result.channels, result.gain_db, result.phase_deg):
            print(f"{channel:7}  {gain_db:9.2f}  {phase_deg:15.1f}")
    save_calibration(args.calibrate, result)
    return 0


def _loop(args: argparse.Namespace) -> UsrpLoop:
    loop = UsrpLoop(ofdm_options.make_frame(args, args.antennas, args.candidates), args.args,
                    frequency_hz=args.frequency, tx_gain_db=args.tx_gain, rx_gain_db=args.rx_gain,
                    tx=radio_options.transmitter_settings(args),
                    rx=radio_options.receiver_settings(args), load=radio_options.loader(args),
                    slots=args.slots or 0, lead_ms=args.lead_ms,
                    transmitter=ofdm_options.transmitter_settings(args),
                    advance_samples=args.gpio_advance, fairness_slots=args.fairness_slots,
                    station=args.code == "ldpc", **options.solver_settings(args))
    if args.record:
        loop.record(args.record, datatype=args.datatype, overwrite=args.overwrite)
    return loop


class _StatusLine:
    """The rate since the line before: rewritten in place on a terminal, and rarer in a log."""

    def __init__(self, loop: UsrpLoop) -> None:
        self._loop = loop
        self._in_place = sys.stderr.isatty()
        self.period_s = 0.5 if self._in_place else 5
        self._before = [0.0, 0.0, 0.0]

    def update(self) -> None:
        link, counts = self._loop.link, self._loop.status()
        totals = link.meter.totals()
        sums = [totals["samples"] * value
                for value in (1, totals["measured_sum_rate"], totals["predicted_sum_rate"])]
        samples, measured, predicted = (now - before for now, before in zip(sums, self._before))
        self._before = sums
        rates = (f"{measured / samples:.1f} of {predicted / samples:.1f} bit/s/Hz" if samples
                 else "no users" if link.receiver.locked() else "no lock")
        line = (f"slot {link.receiver.slots()}: {rates}; {counts['overflows']} overflows, "
                f"{counts['underflows']} underflows, {counts['late_packets']} late, "
                f"{counts['saturated_samples']} saturated")
        print(f"\r{line}\x1b[K" if self._in_place else f"{line}\n", end="", file=sys.stderr,
              flush=True)

    def close(self) -> None:
        if self._in_place:
            print("\r\x1b[K", end="", file=sys.stderr)


def _watch(loop: UsrpLoop) -> int:
    """Runs the loop until it ends or fails. Returns the signal that stopped it, or 0."""
    with closing(_StatusLine(loop)) as status:
        return watch(loop, status.update, lambda: loop.fault, period_s=status.period_s)


def _print_table(result: link_results.Result) -> None:
    link_results.print_table(result)
    print(f"radio       {result['overflows']} overflows, {result['underflows']} underflows, "
          f"{result['late_packets']} late packets, {result['clipped_samples']} clipped samples")
    if result["saturated_samples"]:
        print(f"saturation  {result['saturated_samples']} received samples; lower --rx-gain or "
              "--tx-gain")
    if result["late_switches"]:
        print(f"switches    {result['late_switches']} came late")


def _result(loop: UsrpLoop, stopped_by: int) -> link_results.Result:
    if loop.fault not in (None, loop.lock_fault):
        raise RadioError(loop.fault)
    if not loop.link.meter.totals()["share"]:
        if stopped_by:
            sys.exit(128 + stopped_by)
        if loop.link.receiver.locked_slots() and not loop.lock_fault:
            raise ValueError("the run ended before the first allocation; raise --slots")
        raise RadioError(loop.lock_fault or NEVER_LOCKED)
    return {**link_results.of_receive_side(loop.link, loop.rx.sample_rate), **loop.status()}


def _run(args: argparse.Namespace) -> int:
    with link_results.reporting(args.json, _print_table, args.output) as result:
        loop = _loop(args)
        stopped_by = _watch(loop)
        result.update(_result(loop, stopped_by))
    if loop.recorder and loop.recorder.fault:
        raise OSError(loop.recorder.fault)
    if loop.lock_fault:  # After the result, which says what got through before.
        raise RadioError(loop.lock_fault)
    return 128 + stopped_by if stopped_by and args.slots else 0


def refuse_digital_combiner(args: argparse.Namespace) -> None:
    if args.digital_combiner:
        raise ValueError("--digital-combiner belongs to the flat link; the OFDM receiver makes its "
                         "own weights in every slot")


def execute(args: argparse.Namespace) -> int:
    if args.slots == 0:
        raise ValueError("--slots must be at least 1")
    if args.noise_power is not None:
        raise ValueError("--noise-power has no use here: the receiver measures the noise")
    if not isinstance(args.max_power, list) and args.max_power != 10:
        raise ValueError("one --max-power for all would change nothing on the air; use --tx-gain")
    if args.datatype != "cf32" and not args.record:
        raise ValueError("--datatype needs --record")
    if args.output and (args.check or args.calibrate):
        raise ValueError("--output saves the result of a run, not of --check or --calibrate")
    refuse_digital_combiner(args)
    os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
    radio_options.complete(args)
    device = Device.open(args.args)  # Held, so that the radio is opened only once.
    radio_options.fit_sizes(args, device)
    return (_check if args.check else _calibrate if args.calibrate else _run)(args)
