# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes what the users of a coded link send to files."""
import itertools
import os
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pmt
from gnuradio import gr
from gnuradio.gr.gateway import py_io_signature

from .. import aradc_python

_USER, _SESSION, _RECEIVED, _OFFSET = map(pmt.intern, ("user", "session", "received", "offset"))
_DELIVERIES, _FEEDBACK = pmt.intern("deliveries"), pmt.intern("feedback")


def _answer_deliveries(block: Any) -> None:
    block.message_port_register_out(_FEEDBACK)
    block.message_port_register_in(_DELIVERIES)
    block.set_msg_handler(_DELIVERIES, block._take_delivery)
    block.msg_handlers.clear()  # Handlers are found by name; this table only makes a cycle.


class session_sink(gr.sync_block):
    """Writes the bytes of a `payload_decoder` to a new file for each session of its user.

    Connect the decoder's `deliveries`, and take its `feedback` from here, where it leaves only once
    the bytes are written. The decoder's stream may be connected instead, but its bytes have then
    been acknowledged already.

    The files of user 3 are user3-001.bin, user3-002.bin and so on in `folder`, skipping the names
    that are taken. `paths` lists them. `offsets` says where each belongs in what the user sent, or
    has None if the user did not say; one above 0 is also kept in a file such as user3-002.offset.
    If a file cannot be written, `fault` says so, and nothing more is acknowledged.
    """

    def __init__(self, folder: str | os.PathLike, user: int) -> None:
        super().__init__("session_sink", py_io_signature(0, 1, [np.uint8]), None)
        self._folder, self._user = Path(folder).expanduser(), user
        self._folder.mkdir(parents=True, exist_ok=True)
        if not os.access(self._folder, os.W_OK | os.X_OK):
            raise PermissionError(f"cannot write to {self._folder}")
        self._numbers = itertools.count(1)
        self._file: BinaryIO | None = None
        self.paths: list[Path] = []
        self.offsets: list[int | None] = []
        self.fault: str | None = None
        self._session = self._received = 0  # As far as all is written.
        self._file_session = 0
        _answer_deliveries(self)

    def stop(self) -> bool:
        if self._file:
            self._file.close()
        self._file = None
        return True

    def _begin_file(self, offset: int | None) -> None:
        self.stop()
        for number in self._numbers:
            path = self._folder / f"user{self._user}-{number:03}.bin"
            note = path.with_suffix(".offset")
            if not os.path.lexists(note):
                with suppress(FileExistsError):
                    path.touch(exist_ok=False)
                    break
        self.offsets.append(offset)
        self.paths.append(path)
        if offset:
            with note.open("x") as file:
                print(offset, file=file)

    def _write(self, data: bytes, begins: bool, offset: int | None = None) -> None:
        if self.fault:
            return
        try:
            if begins or not self.paths:
                self._begin_file(offset)
            # Unbuffered, since the user is told next that these bytes have arrived.
            self._file = self._file or self.paths[-1].open("ab", buffering=0)
            while data:  # A disk that fills takes only a part.
                data = data[self._file.write(data):]
        except OSError as error:
            self.fault = f"user {self._user}'s bytes cannot be written to {self._folder}: {error}"
            gr.logger("session_sink").error(self.fault)

    def _take_delivery(self, delivery: Any) -> None:
        self.message_port_pub(_FEEDBACK, self._store(delivery))

    def _store(self, delivery: Any) -> Any:
        feedback, data = pmt.car(delivery), bytes(pmt.u8vector_elements(pmt.cdr(delivery)))
        session, received, offset = (pmt.to_python(pmt.dict_ref(feedback, key, pmt.PMT_NIL))
                                     for key in (_SESSION, _RECEIVED, _OFFSET))
        if data:
            self._write(data, session != self._file_session, offset)
            self._file_session = session
        if self.fault:
            feedback = pmt.dict_add(feedback, _SESSION, pmt.from_long(self._session))
            feedback = pmt.dict_add(feedback, _RECEIVED, pmt.from_uint64(self._received))
        else:
            self._session, self._received = session, received
        return feedback

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        data, first = input_items[0], self.nitems_read(0)
        starts = [tag.offset - first for tag in self.get_tags_in_window(0, 0, len(data), _SESSION)]
        count = min(filter(None, starts), default=len(data))
        self._write(data[:count].tobytes(), 0 in starts)
        return count


class _AllSessions(gr.basic_block):
    """Does the work of all users' `sinks` in one thread. They stay out of the flowgraph."""

    def __init__(self, sinks: list[session_sink]) -> None:
        super().__init__("payload_files", None, None)
        self._sinks = sinks
        _answer_deliveries(self)

    def stop(self) -> bool:
        return all(sink.stop() for sink in self._sinks)

    def _take_delivery(self, delivery: Any) -> None:
        user = pmt.to_long(pmt.dict_ref(pmt.car(delivery), _USER, pmt.PMT_NIL))
        if user >= len(self._sinks) > 0:
            gr.logger("payload_files").error(f"user {user} is not one of the frame's candidates")
            return
        self.message_port_pub(
            _FEEDBACK, self._sinks[user]._store(delivery) if self._sinks else pmt.car(delivery))


class payload_files(gr.hier_block2):
    """Writes each candidate's files, as `sinks` do, and then acknowledges the bytes on `feedback`.

    With `deliveries` it takes that port of a `base_station` with `external_feedback`, and otherwise
    `ofdm_receiver`'s output, for its `decoders`. With an empty `folder` it drops the bytes.
    """

    def __init__(self, frame: Any, folder: str | os.PathLike = "", *,
                 deliveries: bool = False) -> None:
        no_ports = gr.io_signature(0, 0, 0)
        super().__init__("payload_files", no_ports if deliveries else
                         gr.io_signature(1, 1, frame.streams * gr.sizeof_gr_complex), no_ports)
        self.message_port_register_hier_out("feedback")
        if deliveries:
            self.sinks = [session_sink(folder, user) for user in range(frame.candidates) if folder]
            self._writer = _AllSessions(self.sinks)
            self.message_port_register_hier_in("deliveries")
            self.msg_connect(self, "deliveries", self._writer, "deliveries")
            self.msg_connect(self._writer, "feedback", self, "feedback")
            return
        self.decoders = [aradc_python.payload_decoder(frame.streams, user)
                         for user in range(frame.candidates)]
        for decoder in self.decoders:
            self.connect(self, decoder)
        self.sinks = write_sessions(self, self.decoders, folder)
        for block in self.sinks or self.decoders:
            self.msg_connect(block, "feedback", self, "feedback")


def write_sessions(graph: Any, decoders: list[Any],
                   folder: str | os.PathLike | None) -> list[session_sink]:
    """Connects a `session_sink` to each candidate's decoder, if there is a folder.

    The sinks' `feedback` is yours to connect, in the place of the decoders'.
    """
    sinks = [session_sink(folder, user) for user in range(len(decoders))] if folder else []
    for decoder, sink in zip(decoders, sinks):
        graph.msg_connect(decoder, "deliveries", sink, "deliveries")
    return sinks
