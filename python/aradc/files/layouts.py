# SPDX-License-Identifier: GPL-3.0-or-later
"""How Sionna, DeepMIMO and QuaDRiGa lay out a multipath channel, and where its delays are."""
import dataclasses
import itertools
import math
import re
from typing import NamedTuple, Sequence

import numpy as np

from .parts import joined_along
from .selection import DELAY_NAMES, Selection, choose_axes, choose_variable, shape_text
from .stored import StoredArray, Variables
from .subcarriers import looks_like_paths, looks_like_subcarriers

_ACROSS_ARRAY_S = 10e-9  # No wave takes longer from one antenna to another.
_SAMPLED_USERS = 64  # Enough to tell paths from subcarriers.

# By the number of axes of Sionna's gains and of its delays: which of the former the latter have.
_SIONNA_DELAY_AXES = {(7, 4): (0, 1, 3, 5), (6, 3): (0, 2, 4), (7, 6): range(6), (6, 5): range(5)}


class Layout(NamedTuple):
    array: StoredArray
    axes: tuple[str, ...]
    scale: float = 1  # Turns the stored numbers into path amplitudes.
    notes: tuple[str, ...] = ()


def _leaf(name: str) -> str:
    return re.split("[./]", name)[-1]


def _delay_names(variables: Variables, gains: str) -> list[str]:
    """Variables that are named like delays, in the same struct or group as the gains."""
    return [name for name in variables if _leaf(name).lower() in DELAY_NAMES
            and name.removesuffix(_leaf(name)) == gains.removesuffix(_leaf(gains))]


def _sionna(array: StoredArray, delays: StoredArray | None) -> Layout:
    """(batch, rx, rx antenna, tx, tx antenna, path, time). The ray tracer has no batch.

    By default the ray tracer returns a pair of real and imaginary parts, which saving stacks.
    """
    parts: tuple[str, ...] = ()
    if not array.is_complex and array.shape[0] == 2 and (delays is None or len(delays.shape) % 2
                                                         or len(array.shape) == 8):
        if len(array.shape) == 6:
            raise ValueError("these real and imaginary parts are paths.a, which lacks the "
                             "carrier's phase; save what paths.cir() returns")
        array, parts = joined_along(array, 0), ("parts",)
    shape = array.shape
    if len(shape) not in (6, 7):
        raise ValueError(f"the array is {shape_text(shape)}, and Sionna's gains have six or "
                         "seven axes; name the axes instead")
    batch, receivers, rx_antennas, transmitters, tx_antennas, paths, times = (1, *shape)[-7:]
    is_uplink = receivers == tx_antennas == 1 or (
        rx_antennas >= tx_antennas and not transmitters == rx_antennas == 1)
    # A downlink is reciprocal.
    ends = ("0", "antennas", "users", "0") if is_uplink else ("users", "0", "0", "antennas")

    def example(*last: str) -> str:
        return ",".join((*parts, *("drops", *ends, *last)[-len(shape):]))

    if delays is None or times > 1 and delays.shape[-1] != paths:
        time = "0" if len(shape) == 7 else "drops"
        raise ValueError("Sionna's paths need their delays, tau, in the same file, or --delays; "
                         f"for a frequency response give --axes {example(time, 'subcarriers')}, "
                         f"and for taps --axes {example(time, 'taps')}")
    others = (receivers, tx_antennas) if is_uplink else (transmitters, rx_antennas)
    if max(others) > 1 or batch > 1 and times > 1:
        raise ValueError(f"the array is {shape_text(shape)}, with several base stations, antennas "
                         "per user or time steps; take one of each by its index, as in --axes "
                         f"{example('paths', '0')}")
    first, last = ("", "drops") if times > 1 else ("drops", "")
    notes = ("the first axis is taken for real and imaginary parts",) if parts else ()
    return Layout(array, (first, *(end.strip("0") for end in ends), "paths", last)[-len(shape):],
                  notes=notes)


def _deepmimo(array: StoredArray, delays: StoredArray | None) -> Layout:
    """(user, rx antenna, tx antenna, path or subcarrier). Either end may be the base station."""
    shape = array.shape
    if len(shape) != 4 or min(shape[1:3]) > 1:
        raise ValueError(f"the array is {shape_text(shape)}, not DeepMIMO's four axes with one "
                         "antenna per user; name them, as in --axes users,0,antennas,"
                         f"{'paths' if delays else 'subcarriers'}")
    ends, count = ("", "antennas") if shape[1] == 1 else ("antennas", ""), shape[3]
    paths = Layout(array, ("users", *ends, "paths"))
    users = range(0, shape[0], math.ceil(shape[0] / _SAMPLED_USERS))
    sample = Selection(array, paths.axes, users).read(range(1)).astype(complex)
    if not delays and looks_like_paths(sample):
        raise ValueError("these look like paths, and the file has no delays; save dataset.delay "
                         "beside them, or if they are subcarriers give --axes "
                         f"{','.join(filter(None, ('users', *ends)))},subcarriers")
    # A data set has delays whichever domain its channel is in.
    width = max(delays.shape[1:], default=math.inf) if delays else 0
    if count <= width and not (count == 1 < width or looks_like_subcarriers(sample)):
        return paths
    return Layout(array, ("users", *ends, "subcarriers"), math.sqrt(count), (
        f"{'warning: ' * (count == 1)}DeepMIMO's scaling is undone for {count} subcarrier"
        f"{'s' * (count > 1)}; if it had more than were saved, set the level with --snr",))


def _has_paths_last(delays: StoredArray) -> bool:
    """Then the third axis is one of antennas, between which the delays hardly differ."""
    def spread(axis: int) -> float:
        line = delays.read(tuple(slice(0, length if at == axis else 1, 1)
                                 for at, length in enumerate(delays.shape)))
        return np.ptp(np.nan_to_num(line))
    return spread(2) < min(spread(len(delays.shape) - 1) / 2, _ACROSS_ARRAY_S)


def _quadriga(array: StoredArray, delays: StoredArray | None) -> Layout:
    """(rx antenna, tx antenna, path, snapshot), and perhaps links along a fifth axis.

    quadriga-lib returns a list of snapshots for each link, and saving stacks those in front.
    """
    shape = array.shape
    if not 3 <= len(shape) <= 5:
        raise ValueError(f"the array is {shape_text(shape)}, not QuaDRiGa's three to five axes; "
                         "name them, as in --axes antennas,0,paths,drops,users")
    is_stacked = (not array.from_matlab and delays is not None and len(delays.shape) == len(shape)
                  and len(shape) > 3 and max(shape[-3:-1]) > 1 and _has_paths_last(delays))
    receiving, sending = shape[-3:-1] if is_stacked else shape[:2]
    ends = ("antennas", "0") if receiving >= sending else ("0", "antennas")
    axes = (("users", "drops", *ends, "paths")[-len(shape):] if is_stacked else
            (*ends, "paths", "drops", "users")[:len(shape)])
    if min(receiving, sending) > 1:
        raise ValueError(f"the array is {shape_text(shape)}, a terminal with "
                         f"{min(receiving, sending)} antennas; take one by its index, as in --axes "
                         f"{','.join(axes)}" + ("" if "users" in axes else
                                                ", or put users for the 0 if each is a user"))
    notes = ("the array is taken for quadriga-lib's list of snapshots",) if is_stacked else ()
    return Layout(array, tuple(axis.strip("0") for axis in axes), notes=notes)


def choose_layout(variables: Variables, name: str, array: StoredArray,
                  axes: str | Sequence[str] | None, delays: str | None) -> Layout:
    """By `axes`, which may name a tool, or else by a tool's own names for gains and delays."""
    names = [delays] if delays else _delay_names(variables, name)
    tool = axes.strip().lower() if isinstance(axes, str) else None
    if axes is None and names:
        tool = ("sionna" if len(array.shape) > 5 else
                "quadriga" if _leaf(name) == "coeff" and len(array.shape) > 2 else None)
    if lay_out := {"sionna": _sionna, "deepmimo": _deepmimo, "quadriga": _quadriga}.get(tool or ""):
        return lay_out(array, choose_variable(variables, names[0])[1] if names else None)

    order, notes = choose_axes(array, axes), []
    if "parts" in order:
        array = joined_along(array, order.index("parts"))
    if array.axes not in ((), order):
        notes.append(f"warning: the labels say {','.join(array.axes)}, and --axes overrides them")
    if names and "paths" not in order:
        notes.append(f"warning: {names[0]} is not used, since no axis in --axes is paths")
    return Layout(array, tuple(axis for axis in order if axis != "parts"), notes=tuple(notes))


def sionna_order(gains: Selection, array: str) -> np.ndarray | None:
    """For each antenna of a planar `array` its number in the file, if that is Sionna's.

    Sionna counts down each column from the top, and gr-aradc along each row from the lowest.
    """
    if len(gains.array.shape) < 6 or array == "linear":
        return None
    sizes = re.fullmatch(r"(\d+)x(\d+)", array)
    if not sizes or int(sizes[1]) * int(sizes[2]) != gains.size("antennas"):
        raise ValueError(f"--array must be ROWSxCOLUMNS for the file's {gains.size('antennas')} "
                         f"antennas, not {array}")
    return np.arange(gains.size("antennas")).reshape(int(sizes[2]), -1).T[::-1].ravel()


def _delay_axes(gains: Selection, shape: tuple[int, ...]) -> list[tuple[str, ...]]:
    """The ways in which the delays may have some of the gains' axes, in the same order."""
    lengths = gains.array.shape
    long = [length for length in shape if length > 1]
    known = _SIONNA_DELAY_AXES.get((len(lengths), len(shape)))
    if len(shape) == len(lengths):
        known = range(len(shape))
    if known and all(length in (1, lengths[axis]) for axis, length in zip(known, shape)):
        fits = [[gains.axes[axis] for axis, length in zip(known, shape) if length > 1]]
    else:
        fits = [[gains.axes[axis] for axis in some]
                for some in itertools.combinations(range(len(lengths)), len(long))
                if [lengths[axis] for axis in some] == long]
    fits = [fit for fit in fits if "paths" in fit or gains.size("paths") == 1]
    fits = [fit for fit in fits if "antennas" not in fit] or fits
    return [tuple(fit.pop(0) if length > 1 else "" for length in shape) for fit in fits]


def choose_delays(variables: Variables, name: str, gains: Selection,
                  wanted: str | None) -> Selection:
    """The delays of the paths whose gains are the variable `name`."""
    found = [wanted] if wanted else _delay_names(variables, name)
    if len(found) != 1 or not name:
        raise ValueError("paths need their delays, in seconds, in the same file; name that "
                         "variable with --delays")
    chosen, delays = choose_variable(variables, found[0])
    if delays.is_complex:
        raise ValueError(f"{chosen} is complex, and so holds no delays")
    shape, paths = delays.shape, gains.size("paths")
    fits = _delay_axes(gains, shape)
    # DeepMIMO keeps the delays of all paths, however few of them it gives gains for.
    axis = gains.axes.index("paths") if len(shape) == len(gains.axes) else len(shape) - 1
    if not fits and shape and shape[axis] > paths:
        delays = dataclasses.replace(
            delays, shape=(*shape[:axis], paths, *shape[axis + 1:]),
            notes=(f"the first {paths} of {shape[axis]} delays are taken for the paths'",))
        fits = [fit for fit in _delay_axes(gains, delays.shape) if fit[axis] in ("paths", "")]
    if len(fits) != 1:
        raise ValueError(f"delays of {shape_text(shape)} fit gains of "
                         f"{shape_text(gains.array.shape)} in {len(fits) or 'no'} ways; save them "
                         "with as many axes as the gains")
    return Selection(delays, fits[0], gains.users)
