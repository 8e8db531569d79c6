# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes what the users of a coded link send to files."""
import itertools
import os
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pmt
from gnuradio import gr

from .. import aradc_python

_SESSION = pmt.intern("session")


class session_sink(gr.sync_block):
    """Writes the bytes of a `payload_decoder` to a new file for each run of its user.

    The files of user 3 are user3-001.bin, user3-002.bin and so on in `folder`, skipping the names
    that are taken. `paths` lists them. If one cannot be written, `fault` says so and the bytes
    that follow are dropped.
    """

    def __init__(self, folder: str | os.PathLike, user: int) -> None:
        super().__init__("session_sink", [np.uint8], None)
        self._folder, self._user = Path(folder).expanduser(), user
        self._folder.mkdir(parents=True, exist_ok=True)
        if not os.access(self._folder, os.W_OK | os.X_OK):
            raise PermissionError(f"cannot write to {self._folder}")
        self._numbers = itertools.count(1)
        self._file: BinaryIO | None = None
        self.paths: list[Path] = []
        self.fault: str | None = None

    def stop(self) -> bool:
        if self._file:
            self._file.close()
        self._file = None
        return True

    def _begin_file(self) -> BinaryIO:
        self.stop()
        while True:
            path = self._folder / f"user{self._user}-{next(self._numbers):03}.bin"
            try:
                # Unbuffered, since the user has been told that these bytes have arrived.
                file = path.open("xb", buffering=0)
            except FileExistsError:
                continue
            self.paths.append(path)
            return file

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        data, first = input_items[0], self.nitems_read(0)
        if self.fault:
            return len(data)
        starts = [tag.offset - first for tag in self.get_tags_in_window(0, 0, len(data), _SESSION)]
        try:
            if 0 in starts or not self._file:
                self._file = self._begin_file()
            return self._file.write(data[:min(filter(None, starts), default=len(data))].tobytes())
        except OSError as error:
            self.fault = f"user {self._user}'s bytes cannot be written to {self._folder}: {error}"
            gr.logger("session_sink").error(self.fault)
            return len(data)


class payload_files(gr.hier_block2):
    """A `payload_decoder` and a `session_sink` for each of the frame's candidates.

    Its input is `ofdm_receiver`'s output, and its `feedback` goes to `ofdm_base_station`. With an
    empty `folder` the bytes are acknowledged and dropped.
    """

    def __init__(self, frame: Any, folder: str | os.PathLike = "") -> None:
        super().__init__("payload_files",
                         gr.io_signature(1, 1, frame.streams * gr.sizeof_gr_complex),
                         gr.io_signature(0, 0, 0))
        self.message_port_register_hier_out("feedback")
        self.decoders = [aradc_python.payload_decoder(frame.streams, user)
                         for user in range(frame.candidates)]
        for decoder in self.decoders:
            self.connect(self, decoder)
            self.msg_connect(decoder, "feedback", self, "feedback")
        self.sinks = write_sessions(self, self.decoders, folder)


def write_sessions(graph: Any, decoders: list[Any],
                   folder: str | os.PathLike | None) -> list[session_sink]:
    """Connects a `session_sink` to each candidate's decoder, if there is a folder."""
    sinks = [session_sink(folder, user) for user in range(len(decoders))] if folder else []
    for decoder, sink in zip(decoders, sinks):
        graph.connect(decoder, sink)
    return sinks
