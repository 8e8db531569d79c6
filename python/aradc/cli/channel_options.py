# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that say how to read a channel file."""
import argparse
from contextlib import contextmanager
from typing import Iterator

from ..files import Channels, read_channels
from .options import number


def add_channel_options(parser: argparse.ArgumentParser) -> None:
    """Adds the flags that say how to read a channel file."""
    group = parser.add_argument_group("channel file")
    group.add_argument("--variable", metavar="NAME",
                       help="which array of the file, or its two parts as REAL,IMAG")
    group.add_argument("--axes", metavar="ORDER",
                       help="the order of its axes, such as antennas,users,drops; a further one "
                       "may be taps, subcarriers or paths, and parts is real and imaginary; or "
                       "sionna, deepmimo or quadriga")
    group.add_argument("--delays", metavar="NAME",
                       help="the array of the paths' delays, in seconds, which become taps at "
                       "--sample-rate (default: tau, delay or toa)")
    group.add_argument("--drops", metavar="A:B",
                       help="drops A to B-1, counting from 0; a lone number takes that many")
    group.add_argument("--pick-users", metavar="A:B[:STEP]",
                       help="take the candidates from a larger pool")
    group.add_argument("--snr", type=number, metavar="DB",
                       help="rescale to this mean SNR per antenna, at full power")


def open_channels(path: str, args: argparse.Namespace, quiet: bool = False,
                  draws_array: bool = False) -> Channels:
    """The channels that the flags select, checked to the last drop before any is used.

    Says what it understood, unless `quiet` leaves `announce()` to the caller. --array must
    renumber the antennas, unless the caller `draws_array`.
    """
    channels = read_channels(
        path, variable=args.variable, axes=args.axes, drops=args.drops,
        pick_users=args.pick_users, snr_db=args.snr, max_power_dbm=args.max_power,
        noise_power_dbm=args.noise_power, delays=args.delays, sample_rate=args.sample_rate,
        array=args.array, quiet=True)
    if args.array != "linear" and not (channels.renumbered or draws_array):
        raise ValueError("--array shapes the simulated cell, and of channel files only Sionna's")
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
    for name in "variable", "axes", "delays", "pick-users", "snr":
        if getattr(args, name.replace("-", "_")) is not None:
            raise ValueError(f"--{name} needs a channel file")
