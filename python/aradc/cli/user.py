# SPDX-License-Identifier: GPL-3.0-or-later
"""aradc user: sends a file or test bytes to a base station that runs elsewhere."""
import argparse
import json
import os
import sys

from ..flowgraphs.testbed import UsrpUser
from ..radio.virtual import device_arguments, is_virtual
from ..testbed.file_reader import size_to_send
from ..testbed.grant_link import ADDRESS, await_announcement, endpoint
from . import options, paths, radio_options
from .watching import watch

_POWER_FLAG = options.flags_of("ofdm_user")(
    "max-power", "max_power_dbm", "DBM",
    "the grant that is sent at full level, which --tx-gain sets; no grant gets more")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", type=paths.Input, metavar="FILE",
                        help="send this, and end once it has all arrived (default: test bytes)")
    parser.add_argument("--user", type=options.count, required=True, metavar="N",
                        help="which of the base station's candidates this is, from 0")
    parser.add_argument("--base-station", default=ADDRESS, metavar="ADDRESS",
                        help=f"where its grants come from (default: {ADDRESS})")
    _POWER_FLAG.add_to(parser)
    radio_options.add_radio_options(parser, ["tx"])


def _complete(args: argparse.Namespace) -> None:
    if isinstance(args.tx_gain, list) or len(args.tx_channels or ()) > 1:
        raise ValueError("a user has one transmit channel, and one --tx-gain")
    args.tx_channels = args.tx_channels or 1
    if not is_virtual(args.args):
        if args.frequency is None or args.tx_gain is None:
            raise ValueError(radio_options.NOT_WITHOUT_TUNING)
    elif (given := device_arguments(args.args)).get("air") and "user" not in given:
        args.args += f",user={args.user}"


def _report(user: UsrpUser, as_json: bool) -> None:
    status = user.status()
    print(json.dumps(status) if as_json else
          f"{status['problem'] or 'following its grants'}; {status['grants']} grants, "
          f"{status['late_grants']} late, {status['refused_messages']} refused; "
          f"{status['underflows']} underflows", flush=True)


def execute(args: argparse.Namespace) -> int:
    os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
    _complete(args)
    endpoint(args.base_station, binds=False)
    if args.file is not None:
        size_to_send(args.file)
    print(f"waiting for a base station at {args.base_station}", file=sys.stderr)
    frame, sample_rate = await_announcement(args.base_station)
    user = UsrpUser(frame, args.user, args.args, sample_rate, args.frequency, args.tx_gain,
                    address=args.base_station, file=args.file, max_power_dbm=args.max_power,
                    tx=radio_options.transmitter_settings(args), station=True)
    stopped_by = watch(user, lambda: _report(user, args.json), lambda: user.fault, period_s=1)
    if not user.reader:
        return 0
    sent = user.terminal.totals(args.user)
    if len(offsets := sent["part_offsets"]) > 1:
        print(f"{args.file} went in {len(offsets)} parts, which belong at the offsets "
              f"{', '.join(map(str, offsets))}", file=sys.stderr)
    progress = f"its first {sent['acknowledged_bytes']} bytes have been acknowledged"
    if fault := user.fault:
        raise OSError(f"{fault}; {progress}")
    if user.grants.done:
        print(f"all of {args.file} has been acknowledged" + (
            ", as it was before it was replaced or removed" if user.reader.is_replaced() else ""),
            file=sys.stderr)
        return 0
    if stopped_by:
        print(f"{args.file} is not all sent; {progress}", file=sys.stderr)
        return 128 + stopped_by
    raise OSError(f"the flowgraph ended before all of {args.file} was sent; {progress}")
