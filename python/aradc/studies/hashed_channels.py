# SPDX-License-Identifier: GPL-3.0-or-later
"""Drops that are certain to come from the file whose hash a sweep stores."""
import hashlib
from contextlib import suppress
from pathlib import Path
from typing import Callable

import numpy as np

from ..files import Channels


class HashedChannels:
    """The `channels` of a file, which are read as they are needed, and the file's `digest`."""

    def __init__(self, path: str, open_channels: Callable[[], Channels]) -> None:
        self._path = Path(path).expanduser()
        self._stamp = self._read_stamp()
        self.channels = open_channels()  # Before the hash, since it refuses pipes and devices.
        self.digest = self._read_digest()
        if self._read_stamp() != self._stamp:
            raise ValueError(f"{self._path} changed as it was read; run again once it is saved")

    def drop(self, number: int) -> np.ndarray:
        """Raises ValueError if the file's contents are no longer those of `digest`."""
        try:
            return self.channels[self.channels.drops.index(number)]
        finally:  # After the read, to cover it; and a change is the true cause if it failed.
            self._check()

    def _check(self) -> None:
        with suppress(FileNotFoundError):
            stamp = self._read_stamp()
            if stamp == self._stamp or self._read_digest() == self.digest:
                self._stamp = stamp
                return
        raise ValueError(f"{self._path} has changed since the sweep began, and only its old drops "
                         "are stored; put it back to resume, or choose another --output")

    def _read_stamp(self) -> tuple[int, ...]:
        status = self._path.stat()
        return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns

    def _read_digest(self) -> str:
        digest = hashlib.sha256()
        with self._path.open("rb") as stream:
            while block := stream.read(1 << 20):
                digest.update(block)
        return digest.hexdigest()
