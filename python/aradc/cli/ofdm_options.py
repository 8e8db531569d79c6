# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags and the results that the commands of the OFDM link share."""
import argparse
from typing import Any

import numpy as np

from .. import aradc_python
from ..flowgraphs.ofdm import ReceiveSide
from .options import Flag, count, integer, number, solver_settings

SLOT_LENGTH = 10000

FRAME_FLAGS = (
    Flag("fft-size", "fft_size", integer, 64, "N", "of an OFDM symbol"),
    Flag("prefix", "prefix", integer, 16, "SAMPLES", "cyclic prefix"),
    Flag("subcarriers", "subcarriers", count, 0, "N", "in use; 0 for 7/8 of the FFT"),
    Flag("pilot-symbols", "pilot_symbols", integer, 12, "N", "demodulation pilots in a slot"),
    Flag("sounding-period", "sounding_period", integer, 5, "SLOTS",
         "from one sounding to the next"),
    Flag("sounding-symbols", "sounding_symbols", count, 0, "N",
         "for each beam set; 0 for what an overhead of a fifth leaves"),
)

MARGIN_FLAG = Flag("margin", "margin_db", number, 2, "DB",
                   "that adaptive modulation keeps below the predicted SINR")

IMPAIRMENT_FLAGS = (
    Flag("delay-spread", "delay_spread_ns", number, 0, "NS", "RMS, of each user's paths"),
    Flag("delay", "delay", count, 0, "SAMPLES", "of all users, which the receiver has to find"),
    Flag("user-delay", "user_delay", count, 0, "SAMPLES", "each user adds up to this, at random"),
    Flag("carrier-offset", "carrier_offset", number, 0, "HZ",
         "each user is this far above or below the carrier"),
    Flag("antenna-gain", "antenna_gain_db", number, 0, "DB", "standard deviation"),
    Flag("antenna-phase", "antenna_phase_deg", number, 0, "DEGREES",
         "uniform within plus and minus this"),
    Flag("antenna-drift", "antenna_drift_deg_per_s", number, 0, "DEGREES/S", "standard deviation"),
)


def add_frame_options(parser: argparse.ArgumentParser) -> None:
    """Adds the frame's flags and --margin. --slot-length is the command's to add."""
    group = parser.add_argument_group("OFDM link")
    for flag in *FRAME_FLAGS, MARGIN_FLAG:
        flag.add_to(group)


def _sounding_bits(args: argparse.Namespace, antennas: int) -> list[int]:
    """An even share of the allocation's bits might break a chain's own limit."""
    if not isinstance(args.min_bits, list) and not isinstance(args.max_bits, list):
        return []
    settings = {**solver_settings(args), "algorithm": "ua", "streams": 1, "max_power_dbm": 0,
                "user_weights": 1}
    return aradc_python.solve(np.ones((antennas, 1)), **settings).bits.tolist()


def make_frame(args: argparse.Namespace, antennas: int, candidates: int) -> Any:
    """The `OfdmFrame` of the flags, whose slot is the whole symbols that --slot-length holds."""
    length = getattr(args, "slot_length", None)
    symbols = (SLOT_LENGTH if length is None else length) // max(1, args.fft_size + args.prefix)
    try:
        return aradc_python.OfdmFrame(
            antennas, args.chains, candidates, args.streams, slot_symbols=symbols,
            phase_bits=args.phase_bits, wiring=args.wiring,
            sounding_bits=_sounding_bits(args, antennas),
            **{flag.setting: getattr(args, flag.dest) for flag in FRAME_FLAGS})
    except ValueError as error:
        if not str(error).startswith("slot_symbols"):
            raise
        raise ValueError(f"{error}; change --slot-length, which takes "
                         f"{args.fft_size + args.prefix} samples a symbol") from error


def transmitter_settings(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `ofdm_transmitter` that the flags set."""
    target = {} if args.target_ber is None else {"target_ber": args.target_ber}
    return {"modulation": args.modulation or "adaptive", "margin_db": args.margin, **target}


def impairments(args: argparse.Namespace, candidates: int, seed: int) -> dict[str, Any]:
    """The keywords of `uplink_channel`, with each user's delay and offset drawn from `seed`."""
    settings = {flag.setting: getattr(args, flag.dest) for flag in IMPAIRMENT_FLAGS}
    random = np.random.default_rng(seed)
    delays = random.integers(0, settings.pop("user_delay"), candidates, endpoint=True)
    settings["delay_samples"] = settings.pop("delay") + delays
    signs = random.choice([-1, 1], candidates)
    settings["carrier_offset_hz"] = settings.pop("carrier_offset") * signs
    return settings


def totals(side: ReceiveSide) -> dict[str, Any]:
    """The meter's totals. `slots` counts all received, and `measured_slots` its own."""
    measured = side.meter.totals()
    return {**measured, "slots": side.receiver.slots(), "measured_slots": measured["slots"],
            "locked_slots": side.receiver.locked_slots()}


def net_rates(result: dict[str, Any], frame: Any, sample_rate: float) -> dict[str, Any]:
    """What is left of a result's rates after the overhead, the prefix and the guard band.

    `net_bit_rate` is in bit/s at the measured SINR, and `uncoded_bit_rate` is what the
    modulation really carried, errors included.
    """
    symbol_rate = (1 - frame.overhead) * frame.subcarriers / frame.symbol_length * sample_rate
    return {"overhead": frame.overhead, "slot_length": frame.slot_length,
            "sounding_period": frame.sounding_period,
            "net_bit_rate": result["measured_sum_rate"] * symbol_rate,
            "uncoded_bit_rate": result["data_bits"] / max(1, result["samples"]) * symbol_rate}


def describe(result: dict[str, Any]) -> str:
    """The lines that the OFDM link adds to a table."""
    uncoded = result["uncoded_bit_rate"]
    return (f"overhead    {result['overhead']:.1%} of the samples\n"
            f"net rate    {result['net_bit_rate'] / 1e6:.4g} Mbit/s at the measured SINR"
            + (f", {uncoded / 1e6:.4g} Mbit/s sent uncoded" if uncoded else "") + "\n"
            f"lock        {result['locked_slots']} of {result['slots']} slots; "
            f"{result['measured_slots']} had users")
