# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ends of the coded link as separate programs, each with a radio of its own."""
import os
import stat
from typing import Any, Sequence

import pmt
from gnuradio import blocks, gr

from .. import aradc_python
from ..defaults import DEFAULTS
from ..radio.transmitter import usrp_transmitter
from ..testbed.grant_link import ADDRESS, grant_sink, grant_source
from ..testbed.session_files import write_sessions
from ..testbed.timing import MAX_LEAD_S
from .ofdm import Settings
from .usrp import LEVEL_DBFS, UsrpLink


class _LatestStatus(gr.basic_block):
    def __init__(self) -> None:
        super().__init__("latest_status", None, None)
        self.message: Any = None
        self.message_port_register_in(pmt.intern("status"))
        self.set_msg_handler(pmt.intern("status"), self._keep)
        self.msg_handlers.clear()  # Handlers are found by name; this table only makes a cycle.

    def _keep(self, message: Any) -> None:
        self.message = message


class UsrpBaseStation(UsrpLink):
    """A coded `OfdmLink`, as `link`, that receives `UsrpUser`s on the radio that `args` names.

    It publishes their grants on `address`. Each run of each user goes to a file of its own in
    `folder`; without one, `link.decoder(user)` is yours to connect. It runs whether or not any
    user is there.

    The dict `transmitter` holds keywords of `ofdm_base_station`, and the others are those of
    `UsrpLoop`. Fully wired phase shifters need rx["calibration"], as this radio sends no tones.
    """

    def __init__(self, frame: Any, args: str, sample_rate: float, frequency_hz: float,
                 rx_gain_db: float | Sequence[float] = 0, *, address: str = ADDRESS,
                 folder: str | os.PathLike | None = None, lead_ms: float | None = None,
                 **settings: Any) -> None:
        if (lead_ms or 0) > 1e3 * MAX_LEAD_S:
            raise ValueError(f"lead_ms must be at most {1e3 * MAX_LEAD_S:g}, not {lead_ms:g}")
        load = settings.get("load")
        if load and frame.wiring == "full" and not (settings.get("rx") or {}).get("calibration"):
            raise ValueError("fully wired phase shifters need a calibration, which aradc usrp "
                             "--calibrate measures")
        super().__init__("usrp_base_station", frame, args, sample_rate, frequency_hz, rx_gain_db,
                         lead_ms=lead_ms, remote_users=True, **settings)
        self._connect_receiver()
        self.grants = grant_sink(frame, sample_rate, args, address)
        self.sinks = write_sessions(self, self.link.decoders, folder)
        self._status = _LatestStatus()
        self.msg_connect(self.link.transmitter, "grant", self.grants, "grant")
        self.msg_connect(self.link.receiver, "status", self._status, "status")

    @property
    def fault(self) -> str | None:
        """Why the run cannot go on, if it cannot."""
        return super().fault or next((sink.fault for sink in self.sinks if sink.fault), None)

    def users(self) -> list[dict[str, Any]]:
        """For each candidate: the receiver's `state`, the `bytes` so far, and its latest `file`."""
        status = self._status.message
        states = (["not heard"] * len(self.link.decoders) if status is None else
                  pmt.to_python(pmt.dict_ref(status, pmt.intern("user_state"), pmt.PMT_NIL)))
        files = {user: str(sink.paths[-1]) for user, sink in enumerate(self.sinks) if sink.paths}
        return [{"user": user, "state": states[user], "bytes": decoder.totals()["bytes"],
                 "file": files.get(user)} for user, decoder in enumerate(self.link.decoders)]


def size_to_send(file: str | os.PathLike) -> int:
    """Refuses what cannot be read, or might block its reader for ever."""
    status = os.stat(os.path.expanduser(file))
    if not stat.S_ISREG(status.st_mode):
        raise ValueError(f"{file} is not a regular file")
    if not os.access(os.path.expanduser(file), os.R_OK):
        raise PermissionError(f"cannot read {file}")
    if not status.st_size:
        raise ValueError(f"{file} is empty")
    return status.st_size


class UsrpUser(gr.top_block):
    """One user of the `UsrpBaseStation` at `address`, on one channel of a radio of its own.

    `await_announcement` gives the frame and the sample rate. With a `file`, `run()` ends once all
    of it is acknowledged. With `payload=True` instead, connect bytes or PDUs to `terminal`, the
    `ofdm_user`. With neither it sends test bytes.

    A grant of `max_power_dbm` leaves at -15 dBFS, and no grant gets more. A real radio needs
    `frequency_hz` and `tx_gain_db`. The dict `tx` holds keywords of the front end `tx`, and the
    other keywords go to `ofdm_user`. `grants` is the `grant_source`. The flowgraph runs once.
    """

    def __init__(self, frame: Any, user: int, args: str, sample_rate: float,
                 frequency_hz: float | None = None, tx_gain_db: float | None = None, *,
                 address: str = ADDRESS, file: str | os.PathLike | None = None,
                 max_power_dbm: float = DEFAULTS["ofdm_user"]["max_power_dbm"],
                 tx: Settings = None, **settings: Any) -> None:
        super().__init__("usrp_user")
        settings = {"payload": file is not None, "gain_db": LEVEL_DBFS - max_power_dbm, **settings}
        tx = {"channels": 1, **(tx or {})}
        self.terminal = aradc_python.ofdm_user(frame, user, max_power_dbm=max_power_dbm,
                                               sample_rate=sample_rate, **settings)
        if file is not None:
            size_to_send(file)
            self.connect(blocks.file_source(1, os.path.expanduser(file)), self.terminal)
        self.tx = usrp_transmitter(args, sample_rate=sample_rate, frequency_hz=frequency_hz,
                                   gain_db=tx_gain_db, slot_length=frame.slot_length, **tx)
        if len(self.tx.channels) != 1:
            raise ValueError(f"a user has one transmit channel, not {len(self.tx.channels)}")
        self.grants = grant_source(frame, user, sample_rate, args, address)
        self.connect(self.terminal, self.tx)
        self.msg_connect(self.grants, "grant", self.terminal, "grant")
        self.msg_connect(self.terminal, "done", self.grants, "done")

    def status(self) -> dict[str, Any]:
        """The counts of the grants and the front end, and the `problem` that keeps it silent."""
        return {"problem": self.grants.problem, "grants": self.terminal.grants(),
                "late_grants": self.grants.late + self.terminal.late(),
                "refused_messages": self.grants.refused + self.terminal.refused(),
                **self.tx.status()}
