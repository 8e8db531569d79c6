# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags of aradc demo, and the defaults that depend on its link."""
import argparse
from typing import Any

from ..defaults import ANTENNAS, CANDIDATES, CHANNEL, SCHEDULER
from . import Parser, ofdm_options, options, radio_options
from .options import Flag

_FLAT = {"antennas": ANTENNAS, "chains": SCHEDULER["chains"], "candidates": CANDIDATES,
         "streams": SCHEDULER["streams"], "radius": CHANNEL["radius_m"], "stream_rate": 1e5}
# At the paper's 10 dBm most constellations look like noise.
_SIMULATED = {"max_power": 30, "sample_rate": SCHEDULER["sample_rate"]}

# The OFDM link's: what two cores carry with room to spare, in a cell so small that the ADCs, and
# not the noise, limit the rate.
_ANTENNAS, _CHAINS, _CANDIDATES, _STREAMS = 32, 8, 8, 4
_RADIUS_M = 100
STREAM_RATE = 5e5

LINK_FLAGS = (
    Flag("link", "link", ("ofdm", "flat"), None, None,
         "coded OFDM that carries pictures, or a flat channel that the receiver is told "
         "(default: ofdm)"),
    Flag("modulation", "modulation", options.MODULATIONS, "adaptive", None,
         "what the users send; adaptive goes by each user's SINR"),
    Flag("slot-length", "slot_length", options.integer, None, "SAMPLES",
         f"length of an OFDM slot (default: {ofdm_options.SLOT_LENGTH})"),
    Flag("lead-ms", "lead_ms", options.number, None, "T",
         "how far the transmitter works ahead (default: by the radio)"),
)

SIMULATION_FLAGS = (
    Flag("stream-rate", "stream_rate", options.number, None, "HZ",
         f"samples that are simulated in a second (default: {STREAM_RATE:g}, and less above "
         f"{_ANTENNAS} antennas; flat: {_FLAT['stream_rate']:g})"),
    Flag("speed", "speed_mps", options.number, 5, "M/S", "speed of the users"),
    # At 28 GHz a user who moves fast enough to be seen has a new channel in every frame.
    Flag("carrier", "carrier_hz", options.number, 28e6, "HZ",
         "sets the Doppler shift alone; the default is fading in slow motion"),
)

_OFDM_FLAGS = (*ofdm_options.FRAME_FLAGS, LINK_FLAGS[2],
               *(flag for flag in ofdm_options.MAC_FLAGS if flag.name not in ("code", "margin")))
_RADIUS, *_PROPAGATION = (flag for flag in options.PROPAGATION_FLAGS if flag.name != "spacing")
_NOISE_POWER = options.channel_flag("noise-power", "noise_power_dbm", None, "")


def add_options(parser: argparse.ArgumentParser) -> None:
    for title, flags in (("link", (*LINK_FLAGS[:2], *SIMULATION_FLAGS)), ("OFDM link", _OFDM_FLAGS),
                         ("impairments of the OFDM link", ofdm_options.IMPAIRMENT_FLAGS)):
        group = parser.add_argument_group(title)
        for flag in flags:
            flag.add_to(group)
    options.add_fairness_option(parser)
    options.add_solver_options(parser)
    options.add_cell_options(parser, propagation=True)
    radio_options.add_radio_options(parser)
    group = parser.add_argument_group("radios in place of the simulated cell")
    group.add_argument("--args", help="UHD's device arguments; type=aradc_virtual needs no radio")
    LINK_FLAGS[3].add_to(group)

    group = parser.add_argument_group(
        "defaults of the demo", "Sizes that are not given fit those that are, or the radio. With "
        "--link flat the sizes and the radius are the paper's.")
    for name, kind, metavar, text in (
            ("antennas", options.integer, "M", f"array size (default: {_ANTENNAS})"),
            ("chains", options.integer, "S", f"RF chains (default: {_CHAINS})"),
            ("candidates", options.integer, "K", f"users in the cell (default: {_CANDIDATES})"),
            ("streams", options.integer, "N", f"the most users to schedule (default: {_STREAMS})"),
            ("radius", options.number, "METRES", f"cell radius (default: {_RADIUS_M})"),
            ("max-power", options.numbers, "DBM[,..]", "for all or per candidate (default: 30)"),
            ("sample-rate", options.number, "HZ", "sample rate (default: 1e7; radios: about 1e6)")):
        group.add_argument(f"--{name}", type=kind, metavar=metavar, help=text)
    parser.set_defaults(deadline_ms=12, check=False, calibrate=None,
                        margin=ofdm_options.transmitter_flag("", "margin_db", None, "").default)


def _fill(args: argparse.Namespace, **defaults: Any) -> None:
    for name, default in defaults.items():
        if getattr(args, name) is None:
            setattr(args, name, default)


def _choose_link(args: argparse.Namespace) -> None:
    """A flag that only the flat link can follow chooses that link, unless another is named."""
    flat_only = {"--digital-combiner": args.digital_combiner,
                 "--target-ber": args.target_ber is not None,
                 f"--modulation {args.modulation}": args.modulation in ("gaussian", "bpsk")}
    for flag in filter(flat_only.get, flat_only):
        if args.link == "ofdm" or args.args:
            raise ValueError(f"{flag} belongs to the flat link, which is simulated and uncoded")
        args.link = "flat"
    if args.link == "flat" and args.args:
        raise ValueError("radios need --link ofdm")
    _fill(args, link="ofdm")


def _fit_sizes(args: argparse.Namespace) -> None:
    def length(*values: Any) -> int | None:
        return next((len(value) for value in values if isinstance(value, list)), None)

    _fill(args, candidates=length(args.max_power, args.user_weights),
          chains=length(args.min_bits, args.max_bits))
    streams = args.streams or 0
    _fill(args, chains=min(max(_CHAINS, 2 * streams), args.antennas or max(streams, 256)),
          candidates=max(_CANDIDATES, 2 * streams))
    _fill(args, antennas=max(_ANTENNAS, 3 * args.chains),
          streams=min(_STREAMS, args.chains, args.candidates))
    # The work for a sample grows faster than the array, as chains and users grow with it.
    _fill(args, stream_rate=max(1e4, STREAM_RATE / max(1, args.antennas / _ANTENNAS) ** 1.5),
          radius=max(_RADIUS_M, 2 * args.min_distance))


def _refuse_radio_options(args: argparse.Namespace) -> None:
    radio = Parser()
    radio_options.add_radio_options(radio)
    LINK_FLAGS[3].add_to(radio)
    for name, default in vars(radio.parse_args(["--args", ""])).items():
        if name != "args" and getattr(args, name) != default:
            raise ValueError(f"--{name.replace('_', '-')} needs --args")


def complete(args: argparse.Namespace) -> None:
    """Chooses the link, gives it its defaults, and refuses the flags that it has no use for."""
    if args.args == "":
        raise ValueError("--args must name a device, such as type=aradc_virtual")
    _choose_link(args)
    args.code = "ldpc"
    if args.array != "linear":
        _fill(args, antennas=options.antenna_array(args, 0).antennas)
    if args.args:
        options.refuse_changed(
            args, (*SIMULATION_FLAGS, *ofdm_options.IMPAIRMENT_FLAGS, *_PROPAGATION, _NOISE_POWER,
                   _RADIUS._replace(default=None)), "shapes the simulated cell, not radios")
        if isinstance(args.max_power, float):
            raise ValueError("one --max-power for all changes nothing on radios; use --tx-gain")
        _fill(args, max_power=10)
        return
    _refuse_radio_options(args)
    _fill(args, **_SIMULATED)
    if args.link == "flat":
        options.refuse_changed(args, (*_OFDM_FLAGS, *ofdm_options.IMPAIRMENT_FLAGS),
                               "needs --link ofdm")
        _fill(args, **_FLAT)
    else:
        _fit_sizes(args)
    if not 1e3 <= args.stream_rate <= 1e8:
        raise ValueError(f"--stream-rate must be from 1e3 to 1e8, not {args.stream_rate:g}")
