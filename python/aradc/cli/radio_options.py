# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags of aradc usrp that describe the radio, and the defaults that depend on it."""
import argparse
from typing import Any, Sequence

from ..files.codebooks import ORIENTATIONS, UNITS, read_codebook
from ..radio.device import Device, RadioError
from ..radio.profile import default_gpio_bank, default_sample_rate
from ..radio.shifters import Driver, Loader, driver_in, virtual_phase_shifters
from ..radio.switching import BeamSwitching
from ..radio.virtual import VIRTUAL_FREQUENCY_HZ, device_arguments, is_virtual
from . import options, paths

VIRTUAL_SHIFTERS = {"antennas": 8, "chains": 4, "phase_bits": 6}
NOT_WITHOUT_TUNING = "a real radio transmits only once --frequency and --tx-gain are given"

_EXTERNAL_FLAGS = (
    options.Flag("driver", "driver", paths.Input, None, "FILE.py",
                 "defines the network's load(index, codes, phase_bits), or its switching"),
    options.Flag("gpio-bank", "gpio_bank", str, None, "NAME",
                 "the header that switches the network (default: the front panel's)"),
    options.Flag("gpio-lines", "gpio_lines", options.integer, 8, "N",
                 "lines that carry the table index"),
    options.Flag("gpio-queue", "gpio_queue", options.count, 0, "N",
                 "the most timed writes that wait in the radio; 0 for as many as it holds"),
    options.Flag("gpio-advance", "advance_samples", options.count, 0, "SAMPLES",
                 "switch this much earlier, for the radio's receive latency"),
)

_CODEBOOK_FLAGS = (
    options.Flag("codebook-unit", "unit", UNITS, None, None,
                 "unit of its phases, if in doubt; codes are steps of --phase-bits"),
    options.Flag("codebook-conjugate", "conjugate", None, False, None,
                 "its phases are leads, or its weights multiply the signals as they are"),
    options.Flag("codebook-variable", "variable", str, None, "NAME", "which array of the file"),
    options.Flag("codebook-beams", "beams_in", ORIENTATIONS, None, None,
                 "which way its beams lie, if in doubt"),
    options.Flag("codebook-heading", "heading", ("yes", "no"), None, None,
                 "whether its first row of numbers only names the columns"),
    options.Flag("codebook-columns", "columns", str, None, "A:B",
                 "its columns A to B-1, counting from 0, hold the beams, and the rest labels"),
)


def _channels(text: str) -> list[int]:
    return [options.count(part) for part in text.split(",")]


def _names(text: str) -> list[str]:
    return [part.strip() for part in text.split(",")]


def add_radio_options(parser: argparse.ArgumentParser, ways: Sequence[str] = ("rx", "tx")) -> None:
    add = parser.add_argument_group("radio").add_argument
    add("--args", required=True, help="UHD's device arguments; type=aradc_virtual needs no radio")
    add("--frequency", type=options.number, metavar="HZ",
        help="carrier frequency; required for a real radio")
    if "tx" in ways:
        add("--tx-gain", type=options.numbers, metavar="DB[,..]",
            help="transmit gain; a real radio transmits only if it is given")
    if "rx" in ways:
        add("--rx-gain", type=options.numbers, default=0, metavar="DB[,..]",
            help="receive gain (default: 0)")
    for way in ways:
        add(f"--{way}-channels", type=_channels, metavar="N,..",
            help="the device's channels to use, in order (default: the first)")
        add(f"--{way}-port", type=_names, default="", metavar="NAME[,..]",
            help="the connector (default: the radio's choice)")
        add(f"--{way}-subdev", default="", metavar="SPEC", help='the subdevices, such as "A:0 B:0"')
    add("--bandwidth", type=options.number, default=0, metavar="HZ",
        help="bandwidth of the analog filters")
    for source in "clock", "time":
        add(f"--{source}-source", default="", metavar="NAME",
            help="internal, external or gpsdo (default: external for several motherboards)")
    if "rx" not in ways:
        return
    add("--lo-sources", type=_names, default="", metavar="NAME[,..]",
        help="where each receive channel takes its LO from")
    add("--lo-exports", type=_channels, default=[], metavar="N,..",
        help="receive channels that drive their LO outputs")
    add("--calibration", type=paths.Input, metavar="FILE",
        help="correct the receive channels with a file from --calibrate")
    add("--timeout-ms", type=options.number, default=5000, metavar="T",
        help="give up on a stream that is silent, or without lock, this long (default: 5000)")

    group = parser.add_argument_group("phase shifters")
    group.add_argument("--phase-shifters", choices=("emulated", "external"), default="emulated",
                       help="a radio channel per antenna, or per chain behind a real network "
                       "(default: emulated)")
    group.add_argument("--codebook", type=paths.Input, metavar="FILE",
                       help="the table of beams that each chain's subarray has, a beam a row")
    for flag in *_CODEBOOK_FLAGS, *_EXTERNAL_FLAGS:
        flag.add_to(group)


def is_external(args: argparse.Namespace) -> bool:
    return args.phase_shifters == "external"


def _lacks_tx_gain(args: argparse.Namespace) -> bool:
    """Never true of a command that only receives."""
    return "tx_gain" in args and args.tx_gain is None


def complete(args: argparse.Namespace) -> None:
    """Gives the virtual USRP its defaults, and refuses what a real radio must not guess."""
    if not is_external(args):
        options.refuse_changed(args, _EXTERNAL_FLAGS, "needs --phase-shifters external")
    _read_codebook(args)
    args.array_driver = driver_in(args.driver) if args.driver and not args.check else Driver()
    if is_virtual(args.args):
        _complete_virtual(args)
    if _lacks_tx_gain(args) and not (args.check or args.calibrate and not is_external(args)):
        raise ValueError(NOT_WITHOUT_TUNING)
    if args.frequency is None:
        raise ValueError("a real radio needs --frequency")
    needed = ["driver"] if args.codebook else ["antennas", "phase_bits", "driver"]
    for name in needed if is_external(args) else ():
        if not getattr(args, name) and not (name == "driver" and is_virtual(args.args)):
            raise ValueError(f"external phase shifters need --{name.replace('_', '-')}")


def _read_codebook(args: argparse.Namespace) -> None:
    if not args.codebook:
        options.refuse_changed(args, _CODEBOOK_FLAGS, "needs --codebook")
        return
    if not (args.antennas and args.chains) or args.antennas % args.chains:
        raise ValueError("--codebook needs --chains, the number of subarrays, and --antennas, "
                         "a multiple of it")
    args.wiring = "subarray"
    settings = {flag.setting: getattr(args, flag.dest) for flag in _CODEBOOK_FLAGS}
    settings["heading"] = {"yes": True, "no": False}.get(settings["heading"])
    args.codebook_phases = read_codebook(args.codebook, args.antennas // args.chains,
                                         phase_bits=args.phase_bits, **settings)


def _fit_virtual_array(args: argparse.Namespace, given: dict[str, str]) -> None:
    """The array follows the driver's switching, or the driver the array's."""
    switching = args.array_driver.switching or BeamSwitching(
        given.get("beam_switch", "parallel"), int(given.get("beams", len(args.codebook_phases))))
    given.setdefault("beam_switch", switching.kind)
    given.setdefault("beams", str(switching.beams))
    args.array_driver = args.array_driver._replace(switching=switching)


def _complete_virtual(args: argparse.Namespace) -> None:
    args.frequency = VIRTUAL_FREQUENCY_HZ if args.frequency is None else args.frequency
    if _lacks_tx_gain(args):
        args.tx_gain = 0
    given = device_arguments(args.args)
    generic = given.get("model", "generic") == "generic"
    if args.calibrate and generic and not is_external(args) and args.rx_port == [""]:
        args.rx_port = ["CAL"]
    if is_external(args):
        if args.codebook:
            _fit_virtual_array(args, given)
        else:
            args.phase_bits = args.phase_bits or VIRTUAL_SHIFTERS["phase_bits"]
        for name, key in ("antennas", "shifter_antennas"), ("chains", "rx_channels"):
            if key not in given and (generic or name == "antennas"):
                given[key] = str(getattr(args, name) or VIRTUAL_SHIFTERS[name])
        args.args = ",".join(f"{key}={value}" for key, value in given.items())
        if not given["shifter_antennas"].isdecimal() or args.antennas not in (
                None, int(given["shifter_antennas"])):
            raise ValueError("shifter_antennas in --args must be the number of antennas")
        args.antennas = int(given["shifter_antennas"])


def _fit_channels(args: argparse.Namespace, device: Device, way: str, size: str) -> None:
    listed, wanted = getattr(args, f"{way}_channels"), getattr(args, size)
    if listed and wanted not in (None, len(listed)):
        raise ValueError(f"--{way}-channels lists {len(listed)}, and --{size} is {wanted}")
    if wanted is None:
        wanted = len(listed or ()) or device.channel_count(way, getattr(args, f"{way}_subdev"))
        if not wanted:
            raise RadioError(f"{args.args!r} has no {way} channels")
    setattr(args, size, wanted)
    setattr(args, f"{way}_channels", listed or wanted)


def fit_sizes(args: argparse.Namespace, device: Device) -> None:
    """Sizes that were not given take all the channels, and half as many chains and streams."""
    if args.sample_rate is None:
        args.sample_rate = default_sample_rate(device.master_clock_hz())
    if is_external(args) and not args.gpio_bank:
        args.gpio_bank = default_gpio_bank(device.control.get_gpio_banks(0))
    _fit_channels(args, device, "rx", "chains" if is_external(args) else "antennas")
    if _lacks_tx_gain(args):
        return
    if "tx_gain" in args:
        _fit_channels(args, device, "tx", "candidates")
    if args.chains is None:
        args.chains = min(args.antennas, max(2, args.antennas // 2, args.streams or 0))
    if args.streams is None:
        args.streams = min(args.candidates, args.chains, max(2, args.chains // 2))


def transmitter_settings(args: argparse.Namespace) -> dict[str, Any]:
    return _front_end_settings(args, "tx")


def receiver_settings(args: argparse.Namespace) -> dict[str, Any]:
    names = ("lo_sources", "lo_exports", "calibration", "timeout_ms", "gpio_lines", "gpio_queue")
    return {**_front_end_settings(args, "rx"), **{name: getattr(args, name) for name in names},
            "gpio_bank": args.gpio_bank or "", "switching": args.array_driver.switching}


def _front_end_settings(args: argparse.Namespace, way: str) -> dict[str, Any]:
    return {**{name: getattr(args, f"{way}_{name}") for name in ("channels", "port", "subdev")},
            "bandwidth_hz": args.bandwidth, "clock_source": args.clock_source,
            "time_source": args.time_source}


def loader(args: argparse.Namespace) -> Loader | None:
    if not is_external(args):
        return None
    if args.array_driver.load or not is_virtual(args.args):
        return args.array_driver.load
    return virtual_phase_shifters(args.args)
