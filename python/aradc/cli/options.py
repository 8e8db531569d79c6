# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that commands share. A command changes a default with `parser.set_defaults`."""
import argparse
import functools
import math
from typing import Any, Callable, Iterable, NamedTuple

from ..aradc_python import AntennaArray
from ..defaults import ANTENNAS, CANDIDATES, CHOICES, DEFAULTS, SCHEDULER
from ..files import read_adc_sheet, read_shifter_states
from . import paths

ALGORITHMS = CHOICES["algorithm"]
QUANTIZERS = CHOICES["quantizer"]
MODULATIONS = CHOICES["modulation"]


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


class AdcSheet(paths.Input):
    @functools.cached_property
    def settings(self) -> dict[str, Any]:
        return read_adc_sheet(self)


class ShifterStates(paths.Input):
    @functools.cached_property
    def settings(self) -> dict[str, Any]:
        return {"shifter_states": read_shifter_states(self).tolist()}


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
        form = "g" if isinstance(self.default, float) else "s"
        shown = "" if self.default is None else f" (default: %(default){form})"
        group.add_argument(f"--{self.name}", default=self.default, metavar=self.metavar,
                           help=self.help + shown, **kind)


def flags_of(block: str) -> Callable[..., Flag]:
    """Makes flags for a block's settings, with the block's own defaults, types and choices."""
    def make(name: str, setting: str, metavar: str | None, help: str, kind: Any = None) -> Flag:
        default = DEFAULTS[block][setting]
        parsers: dict[type, Any] = {bool: None, int: integer, float: number}
        usual = CHOICES.get(setting) or parsers.get(type(default), str)
        if default in (math.inf, -math.inf):  # No limit, which JSON could not hold.
            default = None
        if isinstance(default, float) and default.is_integer() and abs(default) < 1e6:
            default = int(default)  # The help then shows 10 and not 10.0.
        return Flag(name, setting, kind or usual, default, metavar, help)
    return make


scheduler_flag, channel_flag = flags_of("scheduler"), flags_of("uplink_channel")

HARDWARE = "your own hardware"

SOLVER_FLAGS = {
    "users": (
        scheduler_flag("streams", "streams", "N", "the most users to schedule"),
        scheduler_flag("exact-streams", "exact_streams", None, "schedule exactly that many"),
        scheduler_flag("power-floor", "power_floor", "FRACTION",
                       "the least power of a scheduled user, with --exact-streams"),
        scheduler_flag("max-power", "max_power_dbm", "DBM[,..]",
                       "transmit power limit, for all or per candidate", numbers),
        channel_flag("noise-power", "noise_power_dbm", "DBM[,..]",
                     "noise at each antenna, for all or per antenna", numbers),
        scheduler_flag("user-weights", "user_weights", "W[,..]",
                       "weight of each candidate's rate", numbers),
        scheduler_flag("max-sinr", "max_sinr_db", "DB",
                       "spend no power or bits to raise a user's SINR above this"),
        scheduler_flag("min-sinr", "min_sinr_db", "DB[,..]",
                       "schedule no user below this SINR, unless it is the only one", numbers),
        Flag("target-ber", "target_ber", number, None, "BER",
             "bit error rate that sets each user's bits per symbol (default: "
             f"{SCHEDULER['target_ber']}; OFDM: {DEFAULTS['ofdm_transmitter']['target_ber']})"),
    ),
    "combiner": (
        scheduler_flag("chains", "chains", "S", "RF chains"),
        scheduler_flag("phase-bits", "phase_bits", "B",
                       "phase shifter depth; 0 for continuous phases"),
        scheduler_flag("wiring", "wiring", None, "whether an antenna feeds every chain or one"),
        scheduler_flag("digital-combiner", "digital_combiner", None,
                       "run the paper's whitening stage F as a block of its own"),
    ),
    "ADCs": (
        scheduler_flag("avg-bits", "avg_bits", "D", "average ADC bits per chain"),
        scheduler_flag("min-bits", "min_bits", "B[,..]",
                       "fewest bits, for all or per chain; 0 lets a chain be off", integers),
        scheduler_flag("max-bits", "max_bits", "B[,..]", "most bits, for all or per chain",
                       integers),
        scheduler_flag("adc-budget", "adc_budget_w", "WATTS",
                       "if positive, limit ADC power instead of average bits"),
        scheduler_flag("adc-fom", "adc_fom_fj", "FJ", "energy per conversion step"),
        scheduler_flag("sample-rate", "sample_rate", "HZ", "sample rate and bandwidth"),
        scheduler_flag("quantizer", "quantizer", None, "the ADCs' levels"),
        scheduler_flag("distortion", "distortion", None,
                       "the quantizer's own distortion, or the paper's formula"),
    ),
    HARDWARE: (
        Flag("adc-enob", "adc_enob", numbers, None, "BITS,..",
             "the ADCs' effective bits at the depths 1, 2, ..."),
        Flag("adc-power", "adc_power_mw", numbers, None, "MW,..",
             "one converter's power at those depths"),
        Flag("adc-sheet", "adc_sheet", AdcSheet, None, "FILE", "a table of either or both"),
        Flag("shifter-states", "shifter_states", ShifterStates, None, "FILE",
             "a phase shifter's measured response in each of its states"),
    ),
    "receiver's power": (
        scheduler_flag("receiver-budget", "receiver_budget_w", "WATTS",
                       "if positive, limit the whole receiver's power instead of average bits"),
        scheduler_flag("amplifier-power", "amplifier_power_mw", "MW", "power of each LNA"),
        scheduler_flag("shifter-power", "shifter_power_mw", "MW", "power of each phase shifter"),
        scheduler_flag("chain-power", "chain_power_mw", "MW", "power of a chain without its ADCs"),
    ),
    "search": (
        scheduler_flag("algorithm", "algorithm", None, "the scheduler"),
        scheduler_flag("deadline-ms", "deadline_ms", "T",
                       "time allowed for a solve; 0 for no limit"),
        scheduler_flag("penalty-start", "penalty_start", "LAMBDA", "first penalty weight"),
        scheduler_flag("penalty-growth", "penalty_growth", "ALPHA",
                       "its growth from round to round"),
        scheduler_flag("inner-iterations", "inner_iterations", "I", "most steps in a round"),
        scheduler_flag("outer-iterations", "outer_iterations", "T", "most rounds"),
        scheduler_flag("penalty-tolerance", "penalty_tolerance", "BETA",
                       "the penalty at which the rounds end"),
    ),
}


class _Unset(int):
    """A default that --array may replace, unlike the same number on the command line."""


ARRAY_FLAG = channel_flag("array", "array", "ROWSxCOLUMNS",
                          "a planar array such as 8x8, which also sets --antennas")

CELL_FLAGS = (
    Flag("antennas", "antennas", integer, _Unset(ANTENNAS), "M", "antennas of the base station"),
    Flag("candidates", "candidates", integer, CANDIDATES, "K", "users in the cell"),
    channel_flag("seed", "seed", "SEED", "fixes everything that is random", count),
)

PROPAGATION_FLAGS = (
    channel_flag("radius", "radius_m", "METRES", "radius of the cell"),
    channel_flag("min-distance", "min_distance_m", "METRES", "least distance of a user"),
    channel_flag("path-loss", "path_loss_db", "DB", "path loss at one metre"),
    channel_flag("path-loss-exponent", "path_loss_exponent", "N", "its growth with distance"),
    channel_flag("shadowing", "shadowing_db", "DB", "standard deviation of the shadowing"),
    channel_flag("clusters", "clusters", "N", "clusters of rays for each user"),
    channel_flag("rays", "rays", "N", "rays in each cluster"),
    channel_flag("angle-spread", "angle_spread_deg", "DEGREES", "spread of a cluster's rays"),
    channel_flag("elevation-spread", "elevation_spread_deg", "DEGREES",
                 "spread of the clusters in elevation, which a linear array cannot see"),
    channel_flag("spacing", "spacing_wavelengths", "WAVELENGTHS", "antenna spacing"),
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
                for flags in SOLVER_FLAGS.values() for flag in flags
                if getattr(args, flag.dest) is not None}
    settings.pop("noise_power_dbm", None)  # aradc usrp has none.
    for name in "adc_sheet", "shifter_states":
        if (file := settings.pop(name, None)) is not None:
            if twice := sorted(file.settings.keys() & settings.keys()):
                raise ValueError(f"{file} and a flag both give {twice[0]}; leave out one")
            settings.update(file.settings)
    if args.target_ber is None:
        settings["target_ber"] = SCHEDULER["target_ber"]
    return {**settings, "seed": getattr(args, "seed", 0)}


def add_fairness_option(parser: argparse.ArgumentParser) -> None:
    """Adds --fairness-slots, for commands that solve one slot after another."""
    scheduler_flag("fairness-slots", "fairness_slots", "T", "be proportionally fair over about T "
                   "slots; 0 for the best sum rate", count).add_to(parser)


def add_cell_options(parser: argparse.ArgumentParser, propagation: bool = False) -> None:
    """Adds the simulated cell's sizes and --seed, and on request its channel model."""
    group = parser.add_argument_group("simulated cell")
    for flag in CELL_FLAGS + ((ARRAY_FLAG, *PROPAGATION_FLAGS) if propagation else ()):
        flag.add_to(group)


def cell_settings(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `Cell`."""
    settings = {flag.setting: getattr(args, flag.dest)
                for flag in (*CELL_FLAGS, ARRAY_FLAG, *PROPAGATION_FLAGS)
                if hasattr(args, flag.dest)}
    if isinstance(args.antennas, _Unset) and settings.get("array", "linear") != "linear":
        settings["antennas"] = antenna_array(args, args.antennas).antennas
    return {**settings, "antennas": int(settings["antennas"])}


def antenna_array(args: argparse.Namespace, antennas: int) -> Any:
    """The `AntennaArray` of --array and --spacing. A linear one has so many antennas."""
    return AntennaArray(antennas if args.array == "linear" else args.array, args.spacing)


def refuse_changed(args: argparse.Namespace, flags: Iterable[Flag], why: str) -> None:
    for flag in flags:
        if getattr(args, flag.dest, flag.default) != flag.default:
            raise ValueError(f"--{flag.name} {why}")


def refuse_cell_options(args: argparse.Namespace, allowed: Iterable[str] = ()) -> None:
    """For when there is a file."""
    refuse_changed(args, (flag for flag in (*CELL_FLAGS, ARRAY_FLAG, *PROPAGATION_FLAGS)
                          if flag.name not in ("seed", *allowed)),
                   "shapes the simulated cell, not a channel file")
