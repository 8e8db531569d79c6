# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB's v5 to v7.

Structs are left to SciPy. Plain arrays are read here, since SciPy can load only a whole
variable, does not list which are complex, and loses them all to one object that it cannot open.
"""
import functools
import io
import math
import struct
import zlib
from pathlib import Path
from typing import Any, Iterator, NamedTuple

import numpy as np

from .raw import Bytes, FileBytes, UnpackedBytes, read_region
from .stored import (BLOCK_BYTES, Region, StoredArray, Variables, decoding, holds_numbers,
                     in_memory, transposed)

_FILE_HEADER_BYTES = 128
_VARIABLE_HEADER_BYTES = 4096
_COMPRESSED = 15
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200
_STRUCT, _OBJECT, _NUMBER_CLASSES = 2, 17, range(6, 16)
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8",
                 13: "u8"}
_OTHER_CLASSES = {1: "a cell array; save cat(3, C{:})", 4: "text", 5: "sparse; save full(H)"}
_LARGEST_STRUCT_BYTES = 1 << 28  # A struct must be loaded to be listed.


class _Element(NamedTuple):
    kind: int
    start: int  # Of its contents.
    size: int
    end: int  # With its padding.


def _element(source: Bytes, at: int, order: str) -> _Element:
    kind, size = struct.unpack(f"{order}II", source(at, 8))
    if kind >> 16:  # Up to four bytes share their tag.
        return _Element(kind & 0xFFFF, at + 4, kind >> 16, at + 8)
    return _Element(kind, at + 8, size, at + 8 + size + -size % 8)


def _inflated(file: Bytes, variable: _Element) -> Iterator[bytes]:
    inflater = zlib.decompressobj()
    end = variable.start + variable.size
    for at in range(variable.start, end, BLOCK_BYTES):
        yield inflater.decompress(file(at, min(BLOCK_BYTES, end - at)), BLOCK_BYTES)
        while inflater.unconsumed_tail and not inflater.eof:
            yield inflater.decompress(inflater.unconsumed_tail, BLOCK_BYTES)
    yield inflater.flush()
    if not inflater.eof:
        raise ValueError("the compressed data end early")


def _numbers(source: Bytes, at: int, order: str, shape: tuple[int, ...],
             is_complex: bool) -> StoredArray:
    """All the real parts come first, and then the imaginary, perhaps in another type."""
    def read_part(part: _Element, region: Region) -> np.ndarray:
        if part.kind not in _NUMBER_TYPES:
            raise ValueError("its numbers are of no known type")
        dtype = np.dtype(order + _NUMBER_TYPES[part.kind])
        if part.size != math.prod(shape) * dtype.itemsize:
            raise ValueError("its size does not match its shape")
        return read_region(source, part.start, shape[::-1], dtype, region)

    def read(region: Region) -> np.ndarray:
        with decoding("MAT variable"):
            real = _element(source, at, order)
            values = read_part(real, region)
            if is_complex:
                values = values.astype(complex)
                values.imag = read_part(_element(source, real.end, order), region)
            return values

    return StoredArray(shape, is_complex, transposed(read), from_matlab=True)


def _links(arrays: Any) -> np.ndarray:
    """One of QuaDRiGa's fields for all links, along a fifth axis. Missing paths are zeros."""
    if all(array.ndim == 2 for array in arrays):  # Delays that all antennas share.
        arrays = [array[None, None] for array in arrays]
    arrays = [array.reshape(*array.shape, *[1] * (4 - array.ndim)) for array in arrays]
    paths = max(array.shape[2] for array in arrays)
    return np.stack([np.pad(array, [(0, 0), (0, 0), (0, paths - array.shape[2]), (0, 0)])
                     for array in arrays], axis=4)


def _fields(name: str, value: Any) -> Variables:
    if not isinstance(value, np.ndarray):
        return {name: "a MATLAB object"}
    if not value.dtype.names:
        return {name: in_memory(value, True) if holds_numbers(value.dtype) else "not an array"}
    if value.size > 1 and {"coeff", "delay"} <= set(value.dtype.names):
        return {f"{name}.{field}": in_memory(_links(value[field].ravel("F")), True)
                for field in ("coeff", "delay")}
    if value.size != 1:
        return {name: "an array of structs"}
    return {key: found for field in value.dtype.names
            for key, found in _fields(f"{name}.{field}", value[field].flat[0]).items()}


def _struct(file: Bytes, variable: _Element, name: str) -> Variables:
    import scipy.io

    alone = file(0, _FILE_HEADER_BYTES) + file(variable.start - 8, variable.size + 8)
    try:
        with decoding("struct"):
            return _fields(name, scipy.io.loadmat(io.BytesIO(alone))[name])
    except ValueError:
        return {name: "a struct that cannot be read"}


def _described(file: Bytes, variable: _Element, order: str) -> Variables:
    source, start = file, variable.start - 8
    header = file(start, _VARIABLE_HEADER_BYTES)
    if variable.kind == _COMPRESSED:
        source, start = UnpackedBytes(functools.partial(_inflated, file, variable)), 0
        header = zlib.decompressobj().decompress(header[8:], _VARIABLE_HEADER_BYTES)
    at = 8

    def next_contents() -> bytes:
        nonlocal at
        _, first, size, at = _element(lambda offset, count: header[offset:][:count], at, order)
        return header[first:first + size]

    (flags,) = struct.unpack_from(f"{order}I", next_contents())
    kind = flags & 0xFF
    shape = () if kind == _OBJECT else np.frombuffer(next_contents(), f"{order}u4").tolist()
    name = next_contents().decode("latin-1")
    if not name:
        return {}  # The workspace behind objects and function handles.
    if kind == _STRUCT:
        if struct.unpack_from(f"{order}I", header, 4)[0] > _LARGEST_STRUCT_BYTES:
            return {name: "a very large struct; save its field alone, or use -v7.3"}
        return _struct(file, variable, name)
    if kind not in _NUMBER_CLASSES:
        return {name: _OTHER_CLASSES.get(kind, "a MATLAB object")}
    if flags & _LOGICAL_FLAG:
        return {name: "logical"}
    return {name: _numbers(source, start + at, order, tuple(shape), bool(flags & _COMPLEX_FLAG))}


def mat_variables(path: Path) -> Variables:
    variables: Variables = {}
    file, at, end = FileBytes(path), _FILE_HEADER_BYTES, path.stat().st_size
    order = "<" if file(0, _FILE_HEADER_BYTES).endswith(b"IM") else ">"
    with decoding("MAT file"):
        while at < end:
            variable = _element(file, at, order)
            at = variable.start + variable.size  # Variables have no padding between them.
            if at > end:
                raise ValueError(f"it needs {at} bytes, not {end}")
            variables |= _described(file, variable, order)
    return variables
