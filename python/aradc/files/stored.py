# SPDX-License-Identifier: GPL-3.0-or-later
"""What every format offers the readers: arrays that are described before they are read."""
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Callable, Iterable, Iterator

import numpy as np

Region = tuple[slice, ...]  # One ascending slice per axis, with its start, stop and step given.

BLOCK_BYTES = 1 << 22  # About as much of a file as is held at a time.


@dataclass(frozen=True)
class StoredArray:
    """An array of numbers in a file, shaped as the program that saved it shows it."""

    shape: tuple[int, ...]
    is_complex: bool
    read: Callable[[Region], np.ndarray]
    from_matlab: bool = False  # Then no order of three axes is the usual one.
    notes: tuple[str, ...] = ()  # What the reader took for granted, and the user should hear.
    axes: tuple[str, ...] = ()  # What each counts, if the file's labels say.

    def whole(self) -> np.ndarray:
        return self.read(tuple(slice(0, length, 1) for length in self.shape))


# By name, each variable of a file: an array, or what it is instead, such as "text".
Variables = dict[str, StoredArray | str]


def in_memory(array: np.ndarray, from_matlab: bool = False) -> StoredArray:
    return StoredArray(array.shape, np.iscomplexobj(array), array.__getitem__, from_matlab)


def transposed(read: Callable[[Region], np.ndarray]) -> Callable[[Region], np.ndarray]:
    """A reader for column-major data, from one that takes them for row-major."""
    return lambda region: read(region[::-1]).T


def holds_numbers(dtype: np.dtype) -> bool:
    """Real or complex numbers; MATLAB and h5py store the latter as two fields."""
    if dtype.names:
        return _parts(dtype) is not None
    return dtype.kind in "iufc"


def holds_complex(dtype: np.dtype) -> bool:
    return dtype.kind == "c" or _parts(dtype) is not None


def as_numbers(array: np.ndarray) -> np.ndarray:
    """The array, with fields for the real and imaginary parts joined."""
    parts = _parts(array.dtype)
    if parts is None:
        return array
    joined = array[parts[0]].astype(complex)
    joined.imag = array[parts[1]]
    return joined


def _parts(dtype: np.dtype) -> tuple[str, str] | None:
    names = {name.lower(): name for name in dtype.names or () if dtype[name].kind in "iuf"}
    for real, imaginary in ("real", "imag"), ("re", "im"), ("r", "i"):
        if len(dtype.names or ()) == 2 and set(names) == {real, imaginary}:
            return names[real], names[imaginary]
    return None


def tell(summary: str, notes: Iterable[str]) -> None:
    """Says how a file was understood."""
    print(summary, *dict.fromkeys(notes), sep="\n", file=sys.stderr)


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Puts the file's name before the cause of a refusal."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from error


@contextmanager
def decoding(what: str) -> Iterator[None]:
    """Turns whatever a library raises on a damaged file into a ValueError."""
    try:
        yield
    except Exception as error:  # They raise anything from IndexError to zlib.error.
        reason = str(error) or type(error).__name__
        raise ValueError(f"not a readable {what}; truncated or damaged? ({reason})") from error
