# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's .npy and .npz, read a block at a time and never unpickled."""
import functools
import math
import zipfile
from pathlib import Path
from typing import IO, Iterator

import numpy as np

from .raw import Bytes, FileBytes, UnpackedBytes, read_region
from .stored import (BLOCK_BYTES, Region, StoredArray, Variables, as_numbers, decoding,
                     holds_complex, holds_numbers, transposed)


def _described(stream: IO[bytes], size: int, source: Bytes) -> StoredArray | str:
    """The array whose header is next in `stream`, and whose numbers `source` will give."""
    with decoding("NumPy array"):
        major, _ = np.lib.format.read_magic(stream)
        read_header = (np.lib.format.read_array_header_1_0 if major == 1
                       else np.lib.format.read_array_header_2_0)
        shape, column_major, dtype = read_header(stream)
    if not holds_numbers(dtype):
        if dtype.hasobject:
            return "pickled objects, which are never loaded"
        return "text" if dtype.kind in "SU" else f"of type {dtype}"
    start = stream.tell()
    needed = start + math.prod(shape) * dtype.itemsize
    if size < needed or min(shape, default=0) < 0:
        raise ValueError(f"truncated: an array shaped {shape} needs {needed} bytes, not {size}")

    def read(region: Region) -> np.ndarray:
        with decoding("NumPy array"):
            return as_numbers(read_region(source, start, shape[::-1] if column_major else shape,
                                          dtype, region))

    return StoredArray(shape, holds_complex(dtype), transposed(read) if column_major else read)


def npy_variables(path: Path) -> Variables:
    with path.open("rb") as stream:
        return {"": _described(stream, path.stat().st_size, FileBytes(path))}


def _unpacked(path: Path, name: str) -> Iterator[bytes]:
    with zipfile.ZipFile(path) as archive, archive.open(name) as stream:
        while chunk := stream.read(BLOCK_BYTES):
            yield chunk


def npz_variables(path: Path) -> Variables:
    variables: Variables = {}
    with decoding(".npz archive"), zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        for name in names:
            if name.endswith(".npy") and not name.startswith("__MACOSX/"):
                with archive.open(name) as stream:
                    variables[name.removesuffix(".npy")] = _described(
                        stream, archive.getinfo(name).file_size,
                        UnpackedBytes(functools.partial(_unpacked, path, name)))
    if any(name.endswith(".pkl") for name in names):
        raise ValueError("holds pickled objects, which are never loaded; save with numpy.save")
    if not variables and any(name in names for name in ("[Content_Types].xml", "mimetype")):
        raise ValueError("is a spreadsheet or a document; save it as CSV")
    return variables
