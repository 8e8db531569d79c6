# SPDX-License-Identifier: GPL-3.0-or-later
"""Which array of a file is meant, how its axes lie, and which part is wanted.

Where there is more than one fair answer, the error lists them.
"""
import itertools
import math
from typing import NamedTuple, Sequence

import numpy as np

from .parts import joined
from .stored import StoredArray, Variables

AXES = ("drops", "antennas", "users")
MULTIPATH_AXES = ("taps", "subcarriers", "paths")  # A channel has at most one of these.
DELAY_NAMES = ("tau", "delay", "delays", "toa")
_USUAL_AXES = {1: ("antennas",), 2: ("antennas", "users"), 3: AXES}
_MOST_LISTED = 40

Span = str | int | slice | range | None


def shape_text(shape: Sequence[int]) -> str:
    return "x".join(map(str, shape)) or "a single number"


def _listing(variables: Variables) -> str:
    entries = [f"{name} ({found})" if isinstance(found, str) else
               f"{name} ({shape_text(found.shape)} {'complex' if found.is_complex else 'real'})"
               for name, found in itertools.islice(variables.items(), _MOST_LISTED)]
    more = len(variables) - len(entries)
    return ", ".join(entries) + (f" and {more} more" if more else "")


def choose_variable(variables: Variables, name: str | None) -> tuple[str, StoredArray]:
    """The named array, or two as "REAL,IMAG"; else the only complex one; else the only one."""
    if not variables:
        raise ValueError("holds no arrays")
    if list(variables) == [""]:
        name = ""  # The format has no names, and one flag may serve files of several formats.
    elif name is None:
        name = _only_candidate(variables)
    found = variables.get(name, variables.get(name.lstrip("/")))
    if found is None and name.count(",") == 1:
        real, imaginary = map(str.strip, name.split(","))
        found = joined(variables.get(real), variables.get(imaginary), f"{real} and {imaginary}")
    if found is None:
        raise ValueError(f"has no variable '{name}'; it holds {_listing(variables)}")
    if isinstance(found, str):
        raise ValueError(f"{name or 'the array'} is not numeric: it is {found}")
    if 0 in found.shape:
        raise ValueError(f"{name or 'the array'} is empty ({shape_text(found.shape)})")
    return name, found


def _only_candidate(variables: Variables) -> str:
    arrays = {name: found for name, found in variables.items() if isinstance(found, StoredArray)}
    if not arrays:
        raise ValueError(f"holds no array of numbers, only {_listing(variables)}")
    arrays = {name: found for name, found in arrays.items() if math.prod(found.shape) > 1} or arrays
    arrays = {name: found for name, found in arrays.items() if found.is_complex} or arrays
    arrays = {name: found for name, found in arrays.items() if name not in DELAY_NAMES} or arrays
    if len(arrays) > 1:
        could_be_parts = len({found.shape for found in arrays.values()}) < len(arrays) and not any(
            found.is_complex for found in arrays.values())
        raise ValueError(f"choose an array with --variable: {_listing(dict(arrays))}" + (
            "; or real and imaginary parts, as REAL,IMAG" if could_be_parts else ""))
    return next(iter(arrays))


def axis_names(axes: str | Sequence[str]) -> list[str]:
    names = [str(name).strip().lower()
             for name in (axes.split(",") if isinstance(axes, str) else axes)]
    return ["users" if name == "candidates" else name for name in names]


def _usual_axes(array: StoredArray) -> tuple[str, ...]:
    shape = array.shape
    has_parts = len(shape) > 2 and not array.is_complex and 2 in (shape[0], shape[-1])
    if len(shape) > 3 or len(shape) == 3 and (array.from_matlab or has_parts):
        orders = " | ".join(",".join(order) for order in itertools.permutations(AXES))
        if sum(length > 1 for length in shape) > 3:
            orders = "drops,antennas,users,taps or the like"
        parts = "; an axis of real and imaginary parts is called parts" if has_parts else ""
        raise ValueError(f"the array is {shape_text(shape)}; say which axis is which with "
                         f"--axes: {orders}{parts}; multipath may be taps, subcarriers or paths, "
                         "or name the tool: sionna, deepmimo, quadriga")
    return _USUAL_AXES[len(shape)]


def choose_axes(array: StoredArray, axes: str | Sequence[str] | None) -> tuple[str, ...]:
    """For each axis of the array its name, the one index to take, or "" if it has length 1."""
    shape = array.shape
    if not shape:
        raise ValueError("holds a single number, not a matrix")
    if axes is None:
        return array.axes or _usual_axes(array)

    names = axis_names(axes)
    roles = ["multipath" if name in MULTIPATH_AXES else name
             for name in names if not name.isdecimal()]
    if (not all(name.isdecimal() or name in (*AXES, *MULTIPATH_AXES, "parts") for name in names)
            or len(set(roles)) < len(roles) or "antennas" not in names):
        raise ValueError("--axes takes antennas, and at most once each users, drops, parts and one "
                         "of taps, subcarriers and paths, as in antennas,users,drops; not "
                         f"'{','.join(names)}'")
    if array.from_matlab and names[len(shape):] == ["drops"]:
        names.pop()  # MATLAB does not store a last axis of length 1.
    if len(names) != len(shape):
        if len(names) != sum(length > 1 for length in shape):
            raise ValueError(f"--axes names {len(names)} axes, but the array is "
                             f"{shape_text(shape)}" + (
                                 "; an axis of real and imaginary parts is called parts"
                                 if 2 in shape and not array.is_complex else ""))
        names = [names.pop(0) if length > 1 else "" for length in shape]
    for name, length in zip(names, shape):
        if name.isdecimal() and int(name) >= length:
            raise ValueError(f"--axes takes index {name} of an axis of length {length}")
    return tuple(names)


class Selection(NamedTuple):
    """Some users of an array whose axes are known."""

    array: StoredArray
    axes: tuple[str, ...]
    users: range

    def size(self, axis: str) -> int:
        return self.array.shape[self.axes.index(axis)] if axis in self.axes else 1

    @property
    def multipath(self) -> str:
        """The name of that axis, or "" for a flat channel."""
        return next((axis for axis in self.axes if axis in MULTIPATH_AXES), "")

    def read(self, drops: range) -> np.ndarray:
        """Drops x antennas x users x multipath, with length 1 where the array lacks an axis."""
        wanted = {"drops": drops, "antennas": range(self.size("antennas")), "users": self.users,
                  self.multipath or "taps": range(self.size(self.multipath or "taps"))}
        spans = [wanted.get(axis) or range(int(axis or 0), int(axis or 0) + 1)
                 for axis in self.axes]
        block = self.array.read(tuple(slice(span.start, span[-1] + 1, span.step) for span in spans))
        named = [self.axes.index(axis) for axis in wanted if axis in self.axes]
        return np.moveaxis(block, named, range(len(named))).reshape(
            [len(span) if axis in self.axes else 1 for axis, span in wanted.items()])


def choose_span(span: Span, available: int | None, flag: str) -> range:
    """The indices that `A:B[:STEP]`, a slice or a count selects, of `available` or of no end."""
    if span is None:
        span = slice(None)
    try:
        if isinstance(span, str):
            span = slice(*(int(part) if part.strip() else None for part in span.split(":")))
        elif not isinstance(span, (slice, range)):
            span = slice(span)
        chosen = range(span.start or 0, (available or 0) if span.stop is None else span.stop,
                       1 if span.step is None else span.step)
    except (TypeError, ValueError):
        chosen = range(0)
    if not chosen or chosen.start < 0 or chosen.step < 0 or chosen[-1] >= (available or 2**63):
        within = f" within 0:{available}" if available else ""
        raise ValueError(f"{flag} takes a range A:B{within}, with A below B")
    return chosen
