# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ends of the coded link as separate programs, each with a radio of its own."""
import os
from typing import Any, Sequence

import pmt
from gnuradio import gr

from .. import aradc_python
from ..defaults import DEFAULTS
from ..radio.transmitter import usrp_transmitter
from ..testbed.file_reader import file_reader
from ..testbed.grant_link import ADDRESS, endpoint, grant_sink, grant_source
from ..testbed.session_files import payload_files, write_sessions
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
    `folder`, and is acknowledged once it is written; without one, `link.decoder(user)` is yours to
    connect. It runs whether or not any user is there. With `station` the link is a `StationLink`.

    The dict `transmitter` holds keywords of `ofdm_base_station`, and the others are those of
    `UsrpLoop`. Fully wired phase shifters need rx["calibration"], as this radio sends no tones.
    """

    def __init__(self, frame: Any, args: str, sample_rate: float, frequency_hz: float,
                 rx_gain_db: float | Sequence[float] = 0, *, address: str = ADDRESS,
                 folder: str | os.PathLike | None = None, lead_ms: float | None = None,
                 station: bool = False, **settings: Any) -> None:
        endpoint(address, binds=True)  # Refused before the radio is set up.
        if (lead_ms or 0) > 1e3 * MAX_LEAD_S:
            raise ValueError(f"lead_ms must be at most {1e3 * MAX_LEAD_S:g}, not {lead_ms:g}")
        load = settings.get("load")
        if load and frame.wiring == "full" and not (settings.get("rx") or {}).get("calibration"):
            raise ValueError("fully wired phase shifters need a calibration, which aradc usrp "
                             "--calibrate measures")
        if station:
            settings["transmitter"] = {"external_feedback": True,
                                       **(settings.get("transmitter") or {})}
        super().__init__("usrp_base_station", frame, args, sample_rate, frequency_hz, rx_gain_db,
                         lead_ms=lead_ms, remote_users=True, station=station, **settings)
        self._connect_receiver()
        self.grants = grant_sink(frame, sample_rate, args, address)
        if station:
            self._files = payload_files(frame, folder or "", deliveries=True)
            self.sinks = self._files.sinks
            self.msg_connect(self.link.station, "deliveries", self._files, "deliveries")
            self.msg_connect(self._files, "feedback", self.link.station, "feedback")
        else:
            self.sinks = write_sessions(self, self.link.decoders, folder)
            for decoder, sink in zip(self.link.decoders, self.sinks):
                self.msg_disconnect(decoder, "feedback", self.link.mac, "feedback")
                self.msg_connect(sink, "feedback", self.link.mac, "feedback")
        self._status = _LatestStatus()
        self.msg_connect(self.link.transmitter, "grant", self.grants, "grant")
        self.msg_connect(self.link.receiver, "status", self._status, "status")

    @property
    def fault(self) -> str | None:
        """Why the run cannot go on, if it cannot."""
        return super().fault or next((sink.fault for sink in self.sinks if sink.fault), None)

    def users(self) -> list[dict[str, Any]]:
        """For each candidate: the receiver's `state`, the `bytes` so far, its latest `file`, and
        the `offset` at which that belongs in what the user sent."""
        status = self._status.message
        states = (["not heard"] * len(self.link.decoders) if status is None else
                  pmt.to_python(pmt.dict_ref(status, pmt.intern("user_state"), pmt.PMT_NIL)))
        users = [{"user": user, "state": states[user], "bytes": decoder.totals()["bytes"],
                  "file": None, "offset": None} for user, decoder in enumerate(self.link.decoders)]
        for user, sink in zip(users, self.sinks):
            for path, offset in zip(sink.paths, sink.offsets):
                user.update(file=str(path), offset=offset)
        return users


class UsrpUser(gr.top_block):
    """One user of the `UsrpBaseStation` at `address`, on one channel of a radio of its own.

    `await_announcement` gives the frame and the sample rate. With a `file`, `run()` ends once all
    of it is acknowledged, or raises OSError if it changed meanwhile. With `payload=True` instead,
    connect bytes or PDUs to `terminal`: an `ofdm_user`, or with `station` a `user_terminals`. With
    neither it sends test bytes.

    A grant of `max_power_dbm` leaves at -15 dBFS, and no grant gets more. A real radio needs
    `frequency_hz` and `tx_gain_db`. The dict `tx` holds keywords of the front end `tx`, and the
    other keywords go to `terminal`. `grants` is the `grant_source`. The flowgraph runs once.
    """

    def __init__(self, frame: Any, user: int, args: str, sample_rate: float,
                 frequency_hz: float | None = None, tx_gain_db: float | None = None, *,
                 address: str = ADDRESS, file: str | os.PathLike | None = None,
                 max_power_dbm: float = DEFAULTS["ofdm_user"]["max_power_dbm"],
                 tx: Settings = None, station: bool = False, **settings: Any) -> None:
        super().__init__("usrp_user")
        endpoint(address, binds=False)  # Refused before the radio is set up.
        settings = {"payload": file is not None, "gain_db": LEVEL_DBFS - max_power_dbm,
                    "max_power_dbm": max_power_dbm, **settings}
        tx = {"channels": 1, **(tx or {})}
        self._user = user
        self.terminal: Any = (
            aradc_python.user_terminals(frame, [user], alone=True, **settings) if station else
            aradc_python.ofdm_user(frame, user, sample_rate=sample_rate, **settings))
        self.reader = None if file is None else file_reader(file)
        if self.reader:
            self.connect(self.reader, self.terminal)
        self.tx = usrp_transmitter(args, sample_rate=sample_rate, frequency_hz=frequency_hz,
                                   gain_db=tx_gain_db, slot_length=frame.slot_length, **tx)
        if len(self.tx.channels) != 1:
            raise ValueError(f"a user has one transmit channel, not {len(self.tx.channels)}")
        self.grants = grant_source(frame, user, sample_rate, args, address)
        self.connect(self.terminal, self.tx)
        self.msg_connect(self.grants, "grant", self.terminal, "grant")
        self.msg_connect(self.terminal, "done", self.grants, "done")

    @property
    def fault(self) -> str | None:
        """Why the base station does not get the file as it now is, if it does not."""
        if not self.reader:
            return None
        return self.reader.fault or (self.reader.change() if self.grants.done else None)

    def run(self, *args: Any, **keywords: Any) -> None:
        super().run(*args, **keywords)
        if fault := self.fault:
            raise OSError(fault)

    def status(self) -> dict[str, Any]:
        """The counts of the grants, the bytes and the front end, and the `problem` that keeps it
        silent."""
        sent = (self.terminal.totals(self._user) if hasattr(self.terminal, "totals") else
                {"acknowledged_bytes": self.terminal.acknowledged_bytes(),
                 "part_offsets": self.terminal.part_offsets()})
        return {"problem": self.grants.problem, "grants": self.terminal.grants(),
                "late_grants": self.grants.late + self.terminal.late(),
                "refused_messages": self.grants.refused + self.terminal.refused(),
                "acknowledged_bytes": sent["acknowledged_bytes"],
                "part_offsets": sent["part_offsets"], **self.tx.status()}
