# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads the file that a user sends, and notices when it changes meanwhile."""
import os
import stat
import weakref

import numpy as np
from gnuradio import gr

_WORK_DONE = -1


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


class file_reader(gr.sync_block):
    """Puts out the `size` bytes that `file` has now, and ends.

    It ends early, and `fault` says why, if it can no longer read those bytes. GNU Radio's own
    source would wait for ever for the ones that are gone.
    """

    def __init__(self, file: str | os.PathLike) -> None:
        super().__init__("file_reader", None, [np.uint8])
        size_to_send(file)
        self._name, self._path = file, os.path.abspath(os.path.expanduser(file))
        self._descriptor = os.open(self._path, os.O_RDONLY)
        weakref.finalize(self, os.close, self._descriptor)
        self._opened = os.fstat(self._descriptor)
        self.size = self._opened.st_size
        self._position = 0
        self._fault: str | None = None

    @property
    def fault(self) -> str | None:
        # What is appended leaves the first bytes as they were.
        if self._position < self.size and os.fstat(self._descriptor).st_size <= self.size:
            if change := self.change():
                self._fault = self._fault or change
        return self._fault

    def change(self) -> str | None:
        """How the open file differs from what it was, if it does."""
        now = os.fstat(self._descriptor)
        if now.st_size != self.size:
            return (f"{self._name} {'grew' if now.st_size > self.size else 'shrank'} from "
                    f"{self.size} to {now.st_size} bytes while it was being sent")
        if now.st_mtime_ns != self._opened.st_mtime_ns:
            return f"{self._name} was modified while it was being sent"
        return None

    def is_replaced(self) -> bool:
        """Whether its name now stands for another file, or none. The open one is still whole."""
        try:
            return not os.path.samestat(os.stat(self._path), self._opened)
        except OSError:
            return True

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        room = output_items[0][:self.size - self._position]
        if not len(room):
            return _WORK_DONE
        try:
            count = os.preadv(self._descriptor, [room.data], self._position)
            if not self.fault and not count:
                self._fault = f"{self._name} ends after {self._position} of its {self.size} bytes"
        except OSError as error:
            self._fault = f"{self._name} cannot be read at byte {self._position}: {error.strerror}"
        if self._fault:
            return _WORK_DONE
        self._position += count
        return count
