# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that commands share. A command changes a default with `parser.set_defaults`."""
import argparse
import math
import os
from contextlib import contextmanager
from typing import Any, Callable, Iterable, Iterator, NamedTuple

from ..files import Channels, read_channels

ALGORITHMS = ("pbsca", "pbsca-plain", "sa", "ua", "rs", "strongest")
QUANTIZERS = ("lloyd-max", "uniform", "additive-noise")
MODULATIONS = ("gaussian", "adaptive", "bpsk", "qpsk", "16qam", "64qam", "256qam")


def number(text: str) -> float:
    """A finite number. argparse shows the name of a type that refuses its text."""
    value = float(text)
    if not math.isfinite(value):
        raise ValueError(text)
    return value


def integer(text: str) -> int:
    """An integer that fits the C++ settings."""
    value = int(text)
    if abs(value) >= 2**31:
        raise argparse.ArgumentTypeError(f"{text} is too large")
    return value


def count(text: str) -> int:
    """An integer that is not negative."""
    value = integer(text)
    if value < 0:
        raise argparse.ArgumentTypeError(f"must be 0 or more, not {text}")
    return value


def numbers(text: str) -> float | list[float]:
    """One number for all, or a list with commas."""
    return [number(part) for part in text.split(",")] if "," in text else number(text)


def integers(text: str) -> int | list[int]:
    """One integer for all, or a list with commas."""
    return [integer(part) for part in text.split(",")] if "," in text else integer(text)


class Flag(NamedTuple):
    """How a setting is spelled on the command line."""

    name: str
    setting: str
    kind: Callable[[str], Any] | tuple[str, ...] | None  # A parser, the choices, or a switch.
    default: Any
    metavar: str | None
    help: str

    @property
    def dest(self) -> str:
        return self.name.replace("-", "_")

    def add_to(self, group: Any) -> None:
        if self.kind is None:
            group.add_argument(f"--{self.name}", action="store_true", help=self.help)
            return
        kind = {"choices" if isinstance(self.kind, tuple) else "type": self.kind}
        shown = "" if self.default is None else " (default: %(default)s)"
        group.add_argument(f"--{self.name}", default=self.default, metavar=self.metavar,
                           help=self.help + shown, **kind)


SOLVER_FLAGS = {
    "users": (
        Flag("streams", "streams", integer, 16, "N", "the most users to schedule"),
        Flag("exact-streams", "exact_streams", None, False, None, "schedule exactly that many"),
        Flag("power-floor", "power_floor", number, 0.01, "FRACTION",
             "the least power of a scheduled user, with --exact-streams"),
        Flag("max-power", "max_power_dbm", numbers, 10, "DBM[,..]",
             "transmit power limit, for all or per candidate"),
        Flag("noise-power", "noise_power_dbm", number, -104, "DBM", "noise at each antenna"),
        Flag("user-weights", "user_weights", numbers, 1, "W[,..]",
             "weight of each candidate's rate"),
        Flag("target-ber", "target_ber", number, None, "BER",
             "bit error rate that sets each user's bits per symbol (default: 1e-3; OFDM: 1e-6)"),
    ),
    "combiner": (
        Flag("chains", "chains", integer, 32, "S", "RF chains"),
        Flag("phase-bits", "phase_bits", integer, 0, "B",
             "phase shifter depth; 0 for continuous phases"),
        Flag("wiring", "wiring", ("full", "subarray"), "full", None,
             "whether an antenna feeds every chain or one"),
        Flag("digital-combiner", "digital_combiner", None, False, None,
             "keep the paper's F apart from the beamformer"),
    ),
    "ADCs": (
        Flag("avg-bits", "avg_bits", number, 3, "D", "average bits a chain"),
        Flag("min-bits", "min_bits", integers, 1, "B[,..]", "fewest bits, for all or per chain"),
        Flag("max-bits", "max_bits", integers, 8, "B[,..]", "most bits, for all or per chain"),
        Flag("adc-budget", "adc_budget_w", number, 0, "WATTS",
             "if positive, limit ADC power instead of average bits"),
        Flag("adc-fom", "adc_fom_fj", number, 500, "FJ", "energy per conversion step"),
        Flag("sample-rate", "sample_rate", number, 1e7, "HZ", "sample rate and bandwidth"),
        Flag("quantizer", "quantizer", QUANTIZERS, "lloyd-max", None, "the ADCs' levels"),
        Flag("distortion", "distortion", ("exact", "paper"), "exact", None,
             "the quantizer's own distortion, or the paper's formula"),
    ),
    "search": (
        Flag("algorithm", "algorithm", ALGORITHMS, "pbsca", None, "the scheduler"),
        Flag("deadline-ms", "deadline_ms", number, 0, "T",
             "time allowed for a solve; 0 for no limit"),
        Flag("penalty-start", "penalty_start", number, 1e-3, "LAMBDA", "first penalty weight"),
        Flag("penalty-growth", "penalty_growth", number, 1.8, "ALPHA",
             "its growth from round to round"),
    ),
}

CELL_FLAGS = (
    Flag("antennas", "antennas", integer, 96, "M", "antennas of the base station"),
    Flag("candidates", "candidates", integer, 40, "K", "users in the cell"),
    Flag("seed", "seed", count, 0, "SEED", "fixes everything that is random"),
)

PROPAGATION_FLAGS = (
    Flag("radius", "radius_m", number, 500, "METRES", "of the cell"),
    Flag("min-distance", "min_distance_m", number, 10, "METRES", "of a user from the array"),
    Flag("path-loss", "path_loss_db", number, 72, "DB", "at one metre"),
    Flag("path-loss-exponent", "path_loss_exponent", number, 2.92, "N", "its growth with distance"),
    Flag("shadowing", "shadowing_db", number, 1, "DB", "standard deviation"),
    Flag("clusters", "clusters", integer, 3, "N", "for each user"),
    Flag("rays", "rays", integer, 5, "N", "in each cluster"),
    Flag("angle-spread", "angle_spread_deg", number, 7.5, "DEGREES", "of a cluster's rays"),
    Flag("spacing", "spacing_wavelengths", number, 0.5, "WAVELENGTHS", "between antennas"),
)


def add_solver_options(parser: argparse.ArgumentParser) -> None:
    """Adds a flag for each setting of the solver, and --noise-power."""
    for title, flags in SOLVER_FLAGS.items():
        group = parser.add_argument_group(title)
        for flag in flags:
            flag.add_to(group)


def solver_settings(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `solve` and `scheduler`. The noise power travels with the channel."""
    settings = {flag.setting: getattr(args, flag.dest)
                for flags in SOLVER_FLAGS.values() for flag in flags}
    del settings["noise_power_dbm"]
    if args.target_ber is None:
        settings["target_ber"] = 1e-3
    return {**settings, "seed": getattr(args, "seed", 0)}


def add_fairness_option(parser: argparse.ArgumentParser) -> None:
    """Adds --fairness-slots, for commands that solve one slot after another."""
    parser.add_argument("--fairness-slots", type=count, default=0, metavar="T",
                        help="be proportionally fair over about T slots; 0 for the best sum rate")


def add_cell_options(parser: argparse.ArgumentParser, propagation: bool = False) -> None:
    """Adds the simulated cell's sizes and --seed, and on request its channel model."""
    group = parser.add_argument_group("simulated cell")
    for flag in CELL_FLAGS + (PROPAGATION_FLAGS if propagation else ()):
        flag.add_to(group)


def cell_settings(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `Cell`."""
    return {flag.setting: getattr(args, flag.dest)
            for flag in CELL_FLAGS + PROPAGATION_FLAGS if hasattr(args, flag.dest)}


def add_channel_options(parser: argparse.ArgumentParser) -> None:
    """Adds the flags that say how to read a channel file."""
    group = parser.add_argument_group("channel file")
    group.add_argument("--variable", metavar="NAME", help="which array of the file")
    group.add_argument("--axes", metavar="ORDER",
                       help="the order of its axes, such as antennas,users,drops")
    group.add_argument("--drops", metavar="A:B",
                       help="drops A to B-1, counting from 0; a lone number takes that many")
    group.add_argument("--pick-users", metavar="A:B[:STEP]",
                       help="take the candidates from a larger pool")
    group.add_argument("--snr", type=number, metavar="DB",
                       help="rescale to this mean SNR per antenna, at full power")


def open_channels(path: str, args: argparse.Namespace, quiet: bool = False) -> Channels:
    """The channels that the flags select, checked to the last drop before any is used.

    Says what it understood, unless `quiet` leaves `announce()` to the caller.
    """
    channels = read_channels(
        path, variable=args.variable, axes=args.axes, drops=args.drops,
        pick_users=args.pick_users, snr_db=args.snr, max_power_dbm=args.max_power,
        noise_power_dbm=args.noise_power, quiet=True)
    channels.check()
    if not quiet:
        channels.announce()
    return channels


@contextmanager
def naming_shape(channels: Channels | None) -> Iterator[None]:
    """Adds the file's shape to a refusal of the settings, whose cause may be the axes' order."""
    try:
        yield
    except ValueError as error:
        if channels is None:
            raise
        raise ValueError(f"{error}; read {channels!r}") from error


def refuse_file_options(args: argparse.Namespace) -> None:
    """For when there is no file: a flag that would do nothing is a mistake."""
    for name in "variable", "axes", "pick-users", "snr":
        if getattr(args, name.replace("-", "_")) is not None:
            raise ValueError(f"--{name} needs a channel file")


def refuse_changed(args: argparse.Namespace, flags: Iterable[Flag], why: str) -> None:
    for flag in flags:
        if getattr(args, flag.dest, flag.default) != flag.default:
            raise ValueError(f"--{flag.name} {why}")


def refuse_cell_options(args: argparse.Namespace) -> None:
    """For when there is a file."""
    refuse_changed(args, (flag for flag in CELL_FLAGS + PROPAGATION_FLAGS if flag.name != "seed"),
                   "shapes the simulated cell, not a channel file")


def refuse_overwriting(source: str | None, *outputs: str | None) -> None:
    """Raises ValueError if an output is the file that is being read."""
    for output in (os.path.expanduser(name) for name in outputs if name):
        if source and os.path.exists(output) and os.path.samefile(os.path.expanduser(source),
                                                                  output):
            raise ValueError(f"{output} is the input; choose another name for the output")
