# SPDX-License-Identifier: GPL-3.0-or-later
"""aradc base-station: receives users that run elsewhere, and grants them their slots."""
import argparse
import json
import os
import sys
import time
from pathlib import Path

from ..flowgraphs.testbed import UsrpBaseStation
from ..radio.device import Device
from ..radio.virtual import device_arguments, is_virtual
from ..testbed.grant_link import ADDRESS, endpoint
from . import ofdm_options, options, paths, radio_options, usrp
from .watching import watch

CANDIDATES = 4
_MAC_FLAGS = [flag for flag in ofdm_options.MAC_FLAGS if flag.setting not in ("code", "margin_db")]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--folder", type=paths.Output, metavar="FOLDER",
                        help="write each run of each user to a new file here (default: keep none)")
    parser.add_argument("--bind", default=ADDRESS, metavar="ADDRESS",
                        help="where to publish the grants, which are not authenticated "
                        f"(default: {ADDRESS}, for this host alone)")
    parser.add_argument("--slots", type=options.count, metavar="COUNT",
                        help="how many to run (default: until Ctrl-C)")
    radio_options.add_radio_options(parser, ["rx"])
    usrp.add_link_options(parser, f"how many users there may be (default: {CANDIDATES})")
    group = parser.add_argument_group("OFDM link")
    for flag in *_MAC_FLAGS, *ofdm_options.FRAME_FLAGS:
        flag.add_to(group)
    parser.set_defaults(check=False, calibrate=None)


def _fit_candidates(args: argparse.Namespace) -> None:
    given = device_arguments(args.args) if is_virtual(args.args) else {}
    if args.candidates is None:
        args.candidates = int(given["users"]) if given.get("users", "").isdecimal() else CANDIDATES
    if "air" in given and "users" not in given:
        args.args += f",users={args.candidates}"


def _station(args: argparse.Namespace) -> UsrpBaseStation:
    granting = {flag.setting: getattr(args, flag.dest) for flag in _MAC_FLAGS}
    return UsrpBaseStation(
        ofdm_options.make_frame(args, args.antennas, args.candidates), args.args,
        frequency_hz=args.frequency, rx_gain_db=args.rx_gain, address=args.bind,
        folder=args.folder, rx=radio_options.receiver_settings(args),
        load=radio_options.loader(args), slots=args.slots or 0, lead_ms=args.lead_ms,
        transmitter={"modulation": args.modulation, **granting},
        advance_samples=args.gpio_advance, fairness_slots=args.fairness_slots, station=True,
        **options.solver_settings(args))


class _Reports:
    """Prints each user's goodput since the report before."""

    def __init__(self, station: UsrpBaseStation, as_json: bool) -> None:
        self._station, self._as_json = station, as_json
        self._started_at = self._reported_at = time.monotonic()
        self._bytes = [user["bytes"] for user in station.users()]
        self._named: set[Path] = set()

    def _name_parts(self) -> None:
        for user, sink in enumerate(self._station.sinks):
            for path, offset in zip(sink.paths, sink.offsets):
                if path not in self._named:
                    self._named.add(path)
                    print(f"{path} holds user {user}'s bytes from " + (
                        "an offset that this older user does not state" if offset is None
                        else f"offset {offset}"), file=sys.stderr)

    def __call__(self) -> None:
        self._name_parts()
        now, users = time.monotonic(), self._station.users()
        for user, before in zip(users, self._bytes):
            user["goodput_bit_rate"] = 8 * (user["bytes"] - before) / (now - self._reported_at)
        self._reported_at, self._bytes = now, [user["bytes"] for user in users]
        link, counts = self._station.link, self._station.status()
        if self._as_json:
            line = json.dumps({"time_s": now - self._started_at, "slots": link.transmitter.slots(),
                               "locked": link.receiver.locked(), "users": users, **counts})
        else:
            line = "; ".join([f"{now - self._started_at:4.0f} s", *(
                f"user {user['user']} {user['state']}, {user['goodput_bit_rate'] / 1e6:.2f} Mbit/s"
                for user in users), f"{counts['overflows']} overflows"])
        print(line, flush=True)


def execute(args: argparse.Namespace) -> int:
    usrp.refuse_digital_combiner(args)
    endpoint(args.bind, binds=True)
    os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
    _fit_candidates(args)
    radio_options.complete(args)
    device = Device.open(args.args)  # Held, so that the radio is opened only once.
    radio_options.fit_sizes(args, device)
    station = _station(args)
    print(f"granting {args.candidates} users on {station.grants.address}", file=sys.stderr)
    report = _Reports(station, args.json)
    stopped_by = watch(station, report, lambda: station.fault, period_s=1)
    report()
    if station.fault:
        raise OSError(station.fault)
    return 128 + stopped_by if stopped_by and args.slots else 0
