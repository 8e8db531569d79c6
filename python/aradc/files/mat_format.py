# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB's v5 to v7, which SciPy reads one whole variable at a time.

The variables are listed here from their headers: `scipy.io.whosmat` does not say which are
complex, and one object that SciPy cannot open would make it lose all the others.
"""
import functools
import io
import struct
import zlib
from pathlib import Path
from typing import Any, Callable, Iterator

import numpy as np
import scipy.io

from .stored import StoredArray, Variables, decoding, holds_numbers, in_memory

_FILE_HEADER_BYTES = 128
_VARIABLE_HEADER_BYTES = 4096
_COMPRESSED = 15
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200
_STRUCT, _OBJECT, _NUMBER_CLASSES = 2, 17, range(6, 16)
_NUMBER_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13)
_OTHER_CLASSES = {1: "a cell array; save cat(3, C{:})", 4: "text", 5: "sparse; save full(H)"}
_LARGEST_STRUCT_BYTES = 1 << 28  # A struct must be loaded to be listed.


def _elements(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    """The type and contents of each element; those of up to four bytes share their tag."""
    at = 0
    while True:
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:
            yield kind & 0xFFFF, data[at + 4:at + 4 + (kind >> 16)]
            at += 8
        else:
            yield kind, data[at + 8:at + 8 + size]
            at += 8 + size + -size % 8


def _load(path: Path, start: int, size: int, name: str) -> Any:
    with decoding("MAT variable"), path.open("rb") as stream:
        header = stream.read(_FILE_HEADER_BYTES)
        stream.seek(start)
        return scipy.io.loadmat(io.BytesIO(header + stream.read(size)))[name]


def _fields(name: str, value: Any) -> Variables:
    if not isinstance(value, np.ndarray):
        return {name: "a MATLAB object"}
    if not value.dtype.names:
        return {name: in_memory(value, True) if holds_numbers(value.dtype) else "not an array"}
    if value.size != 1:
        return {name: "an array of structs"}
    return {key: found for field in value.dtype.names
            for key, found in _fields(f"{name}.{field}", value[field].flat[0]).items()}


def _described(matrix: bytes, order: str, load_named: Callable[[str], Any]) -> Variables:
    (size,) = struct.unpack_from(f"{order}I", matrix, 4)
    elements = _elements(matrix[8:], order)
    (flags,) = struct.unpack_from(f"{order}I", next(elements)[1])
    kind = flags & 0xFF
    shape = () if kind == _OBJECT else np.frombuffer(next(elements)[1], f"{order}u4").tolist()
    name = next(elements)[1].decode("latin-1")
    load = functools.cache(lambda: load_named(name))
    if not name:
        return {}  # The workspace behind objects and function handles.
    if kind == _STRUCT:
        if size > _LARGEST_STRUCT_BYTES:
            return {name: "a very large struct; save its field alone, or use -v7.3"}
        try:
            return _fields(name, load())
        except ValueError:
            return {name: "a struct that cannot be read"}
    if kind not in _NUMBER_CLASSES:
        return {name: _OTHER_CLASSES.get(kind, "a MATLAB object")}
    if flags & _LOGICAL_FLAG:
        return {name: "logical"}
    if next(elements)[0] not in _NUMBER_TYPES:  # SciPy would crash on it.
        raise ValueError(f"{name} has numbers of no known type")
    return {name: StoredArray(tuple(shape), bool(flags & _COMPLEX_FLAG),
                              lambda region: load()[region], from_matlab=True)}


def mat_variables(path: Path) -> Variables:
    variables: Variables = {}
    end = path.stat().st_size
    with decoding("MAT file"), path.open("rb") as stream:
        order = "<" if stream.read(_FILE_HEADER_BYTES).endswith(b"IM") else ">"
        while (start := stream.tell()) < end:
            matrix = stream.read(_VARIABLE_HEADER_BYTES)
            kind, size = struct.unpack_from(f"{order}II", matrix)
            if stream.seek(start + 8 + size) > end:
                raise ValueError(f"it needs {start + 8 + size} bytes, not {end}")
            if kind == _COMPRESSED:
                matrix = zlib.decompressobj().decompress(matrix[8:], _VARIABLE_HEADER_BYTES)
            variables |= _described(matrix, order, functools.partial(_load, path, start, 8 + size))
    return variables
