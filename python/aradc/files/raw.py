# SPDX-License-Identifier: GPL-3.0-or-later
"""Arrays that lie in a file as plain numbers, read a block at a time."""
import math
import os
import tempfile
import threading
import weakref
from typing import IO, Callable, Iterator

import numpy as np

from .stored import BLOCK_BYTES, Region

Bytes = Callable[[int, int], bytes]  # Reads at an offset, up to a count.

_LONG_ROW_BYTES = 1 << 16


class FileBytes:
    """The bytes of a file. A memory map would stay resident, and crash if the file shrank."""

    def __init__(self, path: os.PathLike) -> None:
        self._descriptor = os.open(path, os.O_RDONLY)
        weakref.finalize(self, os.close, self._descriptor)

    def __call__(self, offset: int, count: int) -> bytes:
        return os.pread(self._descriptor, count, offset)


class UnpackedBytes:
    """The bytes of a compressed stream, unpacked once into a temporary file.

    Going back in the stream would mean starting again, and unless the drops are the slowest
    axis, every block of them does so. Unpacking to the end also verifies the checksum.
    """

    def __init__(self, unpack: Callable[[], Iterator[bytes]]) -> None:
        self._unpack = unpack
        self._spool: IO[bytes] | None = None
        self._lock = threading.Lock()

    def __call__(self, offset: int, count: int) -> bytes:
        with self._lock:
            if self._spool is None:
                spool = tempfile.SpooledTemporaryFile(BLOCK_BYTES)
                weakref.finalize(self, spool.close)
                for chunk in self._unpack():
                    spool.write(chunk)
                self._spool = spool
            self._spool.seek(offset)
            return self._spool.read(count)


def read_region(source: Bytes, start: int, shape: tuple[int, ...], dtype: np.dtype,
                region: Region) -> np.ndarray:
    """Part of the row-major array that begins at byte `start`."""
    row_bytes = math.prod(shape[1:]) * dtype.itemsize
    rows = range(shape[0])[region[0]]
    # Long rows are entered one by one, so that only their wanted stretch is read.
    if row_bytes > min(BLOCK_BYTES, _LONG_ROW_BYTES):
        return np.stack([read_region(source, start + row * row_bytes, shape[1:], dtype, region[1:])
                         for row in rows])
    blocks = []
    within_block = (slice(None, None, rows.step), *region[1:])
    at_once = max(1, BLOCK_BYTES // (row_bytes * rows.step))
    for first in range(0, len(rows), at_once):
        some = rows[first:first + at_once]
        span = some[-1] - some[0] + 1
        block = np.frombuffer(source(start + some[0] * row_bytes, span * row_bytes), dtype)
        blocks.append(block.reshape(span, *shape[1:])[within_block].copy())
    return np.concatenate(blocks)
