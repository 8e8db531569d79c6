# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that the commands of the OFDM link share."""
import argparse
from typing import Any

import numpy as np

from .. import aradc_python
from ..defaults import DEFAULTS
from .options import (Flag, channel_flag, count, flags_of, number, numbers, refuse_changed,
                      solver_settings)

_FRAME = DEFAULTS["ofdm_frame"]
SLOT_LENGTH = _FRAME["slot_symbols"] * (_FRAME["fft_size"] + _FRAME["prefix"])

frame_flag, transmitter_flag = flags_of("ofdm_frame"), flags_of("ofdm_transmitter")
_LEAST_SOUNDING_SYMBOLS = 2

FRAME_FLAGS = (
    frame_flag("fft-size", "fft_size", "N", "FFT size of an OFDM symbol"),
    frame_flag("prefix", "prefix", "SAMPLES", "cyclic prefix"),
    frame_flag("subcarriers", "subcarriers", "N",
               "subcarriers in use; 0 for 7/8 of the FFT", count),
    frame_flag("pilot-symbols", "pilot_symbols", "N", "demodulation pilots in a slot"),
    frame_flag("sounding-period", "sounding_period", "SLOTS",
               "slots from one sounding to the next"),
    frame_flag("sounding-symbols", "sounding_symbols", "N",
               "symbols for each beam set; 0 for as many as 20 percent of overhead allows", count),
)

MAC_FLAGS = (
    transmitter_flag("code", "code", None, "ldpc delivers bytes intact, with retransmissions"),
    transmitter_flag("margin", "margin_db", "DB",
                     "how far uncoded adaptive modulation stays below the expected SINR"),
    transmitter_flag("target-bler", "target_bler", "FRACTION",
                     "share of first transmissions that may fail, with a code"),
    transmitter_flag("rate-adaptation", "rate_adaptation", "RULE",
                     "measured follows the receiver's feedback; predicted does not", str),
)

IMPAIRMENT_FLAGS = (
    channel_flag("delay-spread", "delay_spread_ns", "NS", "RMS delay spread of each user's paths"),
    Flag("delay", "delay", count, 0, "SAMPLES",
         "delay of all users, which the receiver has to find; at most 15 slots"),
    Flag("user-delay", "user_delay", count, 0, "SAMPLES",
         "the most that each user adds to it, at random"),
    Flag("user-delay-ns", "user_delay_ns", number, 0, "NS",
         "the same, in fractions of a sample too"),
    Flag("clock-error", "clock_error", number, 0, "PPM",
         "each user's sample clock is this much fast or slow"),
    Flag("carrier-offset", "carrier_offset", number, 0, "HZ",
         "each user is this far above or below the carrier"),
    channel_flag("antenna-gain", "antenna_gain_db", "DB", "standard deviation of each gain"),
    channel_flag("antenna-phase", "antenna_phase_deg", "DEGREES",
                 "each antenna's phase error is uniform within plus and minus this"),
    channel_flag("antenna-drift", "antenna_drift_deg_per_s", "DEGREES/S",
                 "standard deviation of that phase's drift"),
    channel_flag("interferer", "interferer_dbm", "DBM",
                 "power of a white interferer at each antenna", number),
    channel_flag("interferer-azimuth", "interferer_azimuth_deg", "DEGREES",
                 "its azimuth from broadside"),
    channel_flag("interferer-elevation", "interferer_elevation_deg", "DEGREES",
                 "its elevation above the horizon"),
    channel_flag("phase-noise", "phase_noise_deg", "DEGREES",
                 "RMS phase noise, common to the antennas"),
    channel_flag("phase-noise-bandwidth", "phase_noise_bandwidth_hz", "HZ",
                 "the oscillator's PLL bandwidth; 0 for white noise"),
    channel_flag("iq-image", "iq_image_db", "DB",
                 "level of the IQ image against the signal, such as -30", number),
    channel_flag("dc", "dc_dbm", "DBM", "power of the DC offset at each antenna", number),
    Flag("spur", "spur_dbm", numbers, None, "DBM[,..]",
         "power of the spurs at each antenna, for all or each"),
    Flag("spur-frequency", "spur_hz", numbers, None, "HZ[,..]", "their offsets from the carrier"),
)


def add_frame_options(parser: argparse.ArgumentParser) -> None:
    """Adds the frame's flags and the MAC's. --slot-length is the command's to add."""
    group = parser.add_argument_group("OFDM link")
    for flag in *MAC_FLAGS, *FRAME_FLAGS:
        flag.add_to(group)


def _sounding_bits(args: argparse.Namespace, antennas: int) -> list[int]:
    """An even share of the allocation's bits might break a chain's own limit."""
    if not isinstance(args.min_bits, list) and not isinstance(args.max_bits, list):
        return []
    settings = dict(solver_settings(args), algorithm="ua", streams=1, max_power_dbm=0,
                    user_weights=1)
    return aradc_python.solve(np.ones((antennas, 1)), **settings).bits.tolist()


def make_frame(args: argparse.Namespace, antennas: int, candidates: int) -> Any:
    """The `OfdmFrame` of the flags, whose slot is the whole symbols that --slot-length holds."""
    length = getattr(args, "slot_length", None)
    symbols = (SLOT_LENGTH if length is None else length) // max(1, args.fft_size + args.prefix)
    codebook = getattr(args, "codebook_phases", [])
    if length is None:  # A sweep of the beams comes on top of the usual slot.
        symbols += len(codebook) * max(_LEAST_SOUNDING_SYMBOLS, args.sounding_symbols)
    try:
        return aradc_python.OfdmFrame(
            antennas, args.chains, candidates, args.streams, slot_symbols=symbols,
            phase_bits=args.phase_bits, wiring=args.wiring, codebook=codebook,
            sounding_bits=_sounding_bits(args, antennas),
            **{flag.setting: getattr(args, flag.dest) for flag in FRAME_FLAGS})
    except ValueError as error:
        if not str(error).startswith("slot_symbols"):
            raise
        raise ValueError(f"{error}; change --slot-length, which takes "
                         f"{args.fft_size + args.prefix} samples a symbol") from error


def transmitter_settings(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `ofdm_transmitter` that the flags set."""
    if args.code == "none":
        refuse_changed(args, MAC_FLAGS[2:3], "needs --code ldpc")
    else:
        refuse_changed(args, MAC_FLAGS[1:2], "is for the uncoded link; use --target-bler")
    given = {"modulation": args.modulation, "target_ber": args.target_ber,
             **{flag.setting: getattr(args, flag.dest) for flag in MAC_FLAGS}}
    return {name: value for name, value in given.items() if value is not None}


def impairments(args: argparse.Namespace, candidates: int, seed: int) -> dict[str, Any]:
    """The keywords of `uplink_channel`, with each user's delay and offset drawn from `seed`."""
    settings = {flag.setting: getattr(args, flag.dest) for flag in IMPAIRMENT_FLAGS}
    random = np.random.default_rng(seed)
    delays = random.integers(0, settings.pop("user_delay"), candidates, endpoint=True)
    settings["delay_samples"] = settings.pop("delay") + delays
    signs = random.choice([-1, 1], candidates)
    settings["carrier_offset_hz"] = settings.pop("carrier_offset") * signs
    settings["clock_ppm"] = settings.pop("clock_error") * signs  # One oscillator makes both.
    settings["delay_ns"] = settings.pop("user_delay_ns") * random.random(candidates)
    return settings
