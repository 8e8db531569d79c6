# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's .npy and .npz, read a block at a time and never unpickled."""
import math
import threading
import weakref
import zipfile
from pathlib import Path
from typing import IO

import numpy as np

from .stored import (BLOCK_BYTES, Region, StoredArray, Variables, as_numbers, decoding,
                     holds_complex, holds_numbers, transposed)


class _RowMajorData:
    """The data behind a header. A memory map would do for .npy, but not inside an archive."""

    def __init__(self, stream: IO[bytes], shape: tuple[int, ...], dtype: np.dtype) -> None:
        self._stream, self._start = stream, stream.tell()
        self._shape, self._dtype = shape, dtype
        self._lock = threading.Lock()
        weakref.finalize(self, stream.close)

    def read(self, region: Region) -> np.ndarray:
        with self._lock, decoding("NumPy array"):
            return as_numbers(self._read(self._start, self._shape, region))

    def _read(self, start: int, shape: tuple[int, ...], region: Region) -> np.ndarray:
        row_bytes = math.prod(shape[1:]) * self._dtype.itemsize
        rows = range(shape[0])[region[0]]
        if row_bytes > BLOCK_BYTES:
            return np.stack([self._read(start + row * row_bytes, shape[1:], region[1:])
                             for row in rows])
        blocks = []
        within_block = (slice(None, None, rows.step), *region[1:])
        at_once = max(1, BLOCK_BYTES // (row_bytes * rows.step))
        for first in range(0, len(rows), at_once):
            some = rows[first:first + at_once]
            span = some[-1] - some[0] + 1
            self._stream.seek(start + some[0] * row_bytes)
            block = np.frombuffer(self._stream.read(span * row_bytes), self._dtype)
            blocks.append(block.reshape(span, *shape[1:])[within_block].copy())
        return np.concatenate(blocks)


def _described(stream: IO[bytes], size: int) -> StoredArray | str:
    with decoding("NumPy array"):
        major, _ = np.lib.format.read_magic(stream)
        read_header = (np.lib.format.read_array_header_1_0 if major == 1
                       else np.lib.format.read_array_header_2_0)
        shape, column_major, dtype = read_header(stream)
    if not holds_numbers(dtype):
        stream.close()
        if dtype.hasobject:
            return "pickled objects, which are never loaded"
        return "text" if dtype.kind in "SU" else f"of type {dtype}"
    data = _RowMajorData(stream, shape[::-1] if column_major else shape, dtype)
    needed = stream.tell() + math.prod(shape) * dtype.itemsize
    if size < needed or min(shape, default=0) < 0:
        raise ValueError(f"truncated: an array shaped {shape} needs {needed} bytes, not {size}")
    return StoredArray(shape, holds_complex(dtype),
                       transposed(data.read) if column_major else data.read)


def npy_variables(path: Path) -> Variables:
    return {"": _described(path.open("rb"), path.stat().st_size)}


def npz_variables(path: Path) -> Variables:
    # A member that is open keeps the file open after the archive has closed.
    with decoding(".npz archive"), zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        members = [(member, archive.open(member)) for member in archive.infolist()
                   if member.filename.endswith(".npy")]
    if any(name.endswith(".pkl") for name in names):
        raise ValueError("holds pickled objects, which are never loaded; save with numpy.save")
    if not members and any(name in names for name in ("[Content_Types].xml", "mimetype")):
        raise ValueError("is a spreadsheet or a document; save it as CSV")
    return {member.filename.removesuffix(".npy"): _described(stream, member.file_size)
            for member, stream in members}
