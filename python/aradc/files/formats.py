# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells a file's format from its first bytes, since names often mislead."""
import re
import stat
from pathlib import Path

from .numpy_format import npy_variables, npz_variables
from .octave_format import is_octave_text, octave_variables
from .parts import with_pairs_joined
from .stored import Variables
from .tables import Table, read_table

_HDF5 = b"\x89HDF\r\n\x1a\n"
_PICKLE = re.compile(rb"\x80[\x02-\x05]|cnumpy[.\w]*\n|\([dl]p\d+\n")
_COMPRESSED = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")
_BINARY_SUFFIXES = (".npy", ".npz", ".mat", ".h5", ".hdf5")


def _variables_in(path: Path) -> Variables | None:
    """None for text. SciPy and h5py are slow to import, and so wait until needed."""
    if not stat.S_ISREG(path.stat().st_mode):
        raise ValueError("is a folder; name a file in it" if path.is_dir() else
                         "is a pipe or a device; save its contents to a file")
    with path.open("rb") as stream:
        head = stream.read(4096 + len(_HDF5))
    if not head:
        raise ValueError("is empty")
    if head.startswith(b"\x93NUMPY"):
        return npy_variables(path)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return npz_variables(path)
    if any(head.startswith(_HDF5, offset) for offset in (0, 512, 1024, 2048, 4096)):
        from .hdf5_format import hdf5_variables
        return hdf5_variables(path)
    if head[124:128] in (b"\x00\x01IM", b"\x01\x00MI"):
        from .mat_format import mat_variables
        return mat_variables(path)
    if _PICKLE.match(head):
        raise ValueError("holds pickled objects, which are never loaded; save with numpy.save")
    if head.startswith(_COMPRESSED):
        raise ValueError("is compressed; unpack it first")
    if head.startswith(b"version https://git-lfs"):
        raise ValueError("is a Git LFS pointer, not the data; run git lfs pull")
    if head.startswith(b"Octave-1-"):
        raise ValueError("is in Octave's binary format; save it with save -v7")
    return octave_variables(path) if is_octave_text(path) else None


def contents_of(path: Path, numeric_heading: bool | None = None) -> Variables | Table:
    """A file's arrays, or its table. See `read_table` for `numeric_heading`."""
    if (variables := _variables_in(path)) is not None:
        return with_pairs_joined(variables)
    try:
        return read_table(path, numeric_heading)
    except ValueError as error:
        if path.suffix.lower() in _BINARY_SUFFIXES:
            raise ValueError(f"lacks the header of a {path.suffix} file; truncated, damaged "
                             "or in another format?") from error
        raise
