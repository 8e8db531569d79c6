# SPDX-License-Identifier: GPL-3.0-or-later
"""How Sionna, DeepMIMO and QuaDRiGa lay out a multipath channel, and where its delays are."""
import itertools
import math
import re
from typing import NamedTuple, Sequence

from .selection import Selection, choose_axes, choose_variable, shape_text
from .stored import StoredArray, Variables

_DELAY_NAMES = ("tau", "delay", "delays", "toa")

# By the number of axes of Sionna's gains and of its delays: which of the former the latter have.
_SIONNA_DELAY_AXES = {(7, 4): (0, 1, 3, 5), (6, 3): (0, 2, 4), (7, 6): range(6), (6, 5): range(5)}


class Layout(NamedTuple):
    axes: tuple[str, ...]
    scale: float = 1  # Turns the stored numbers into path amplitudes.


def _leaf(name: str) -> str:
    return re.split("[./]", name)[-1]


def _delay_names(variables: Variables, gains: str) -> list[str]:
    """Variables that are named like delays, in the same struct or group as the gains."""
    return [name for name in variables if _leaf(name).lower() in _DELAY_NAMES
            and name.removesuffix(_leaf(name)) == gains.removesuffix(_leaf(gains))]


def _sionna(shape: tuple[int, ...]) -> tuple[str, ...]:
    """(batch, rx, rx antenna, tx, tx antenna, path, time). The ray tracer has no batch."""
    batch, receivers, rx_antennas, transmitters, tx_antennas, _, times = (1, *shape)[-7:]
    if receivers == tx_antennas == 1:
        ends = ("", "antennas", "users", "")
    elif transmitters == rx_antennas == 1:  # A downlink, which is reciprocal.
        ends = ("users", "", "", "antennas")
    else:
        ends = None
    if ends is None or batch > 1 and times > 1:
        example = ("drops", "0", "antennas", "users", "0", "paths", "0")[-len(shape):]
        raise ValueError(f"the array is {shape_text(shape)}, with several base stations, antennas "
                         "per user or time steps; take one of each by its index, as in --axes "
                         f"{','.join(example)}")
    first, last = ("", "drops") if times > 1 else ("drops", "")
    return (first, *ends, "paths", last)[-len(shape):]


def _deepmimo(shape: tuple[int, ...], has_delays: bool) -> Layout:
    """(user, rx antenna, tx antenna, path or subcarrier). Either end may be the base station."""
    last = "paths" if has_delays else "subcarriers"
    if len(shape) != 4 or min(shape[1:3]) > 1:
        raise ValueError(f"the array is {shape_text(shape)}, not DeepMIMO's four axes with one "
                         f"antenna per user; name them, as in --axes users,0,antennas,{last}")
    ends = ("", "antennas") if shape[1] == 1 else ("antennas", "")
    return Layout(("users", *ends, last), 1 if has_delays else math.sqrt(shape[3]))


def _quadriga(shape: tuple[int, ...]) -> tuple[str, ...]:
    """(rx antenna, tx antenna, path, snapshot), and perhaps links along a fifth axis."""
    if not 3 <= len(shape) <= 5 or len(shape) == 5 and min(shape[:2]) > 1:
        raise ValueError(f"the array is {shape_text(shape)}, not QuaDRiGa's axes with one antenna "
                         "per user; name them, as in --axes antennas,0,paths,drops,users")
    terminal = "" if len(shape) == 5 else "users"
    ends = ("antennas", terminal) if shape[0] >= shape[1] else (terminal, "antennas")
    return (*ends, "paths", "drops", "users")[:len(shape)]


def choose_layout(variables: Variables, name: str, array: StoredArray,
                  axes: str | Sequence[str] | None, delays: str | None) -> Layout:
    """By `axes`, which may name a tool, or else by a tool's own names for gains and delays."""
    shape, has_delays = array.shape, bool(delays or _delay_names(variables, name))
    tool = axes.strip().lower() if isinstance(axes, str) else None
    if axes is None and has_delays:
        tool = ("sionna" if len(shape) in (6, 7) else
                "quadriga" if _leaf(name) == "coeff" and len(shape) > 2 else None)
    if tool == "sionna":
        if len(shape) not in (6, 7):
            raise ValueError(f"the array is {shape_text(shape)}, and Sionna's gains have six or "
                             "seven axes; name the axes instead")
        return Layout(_sionna(shape))
    if tool == "deepmimo":
        return _deepmimo(shape, has_delays)
    return Layout(_quadriga(shape) if tool == "quadriga" else choose_axes(array, axes))


def _delay_axes(gains: Selection, shape: tuple[int, ...]) -> tuple[str, ...]:
    """Delays have some of the gains' axes, in the same order."""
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
    if len(fits) != 1:
        raise ValueError(f"delays of {shape_text(shape)} fit gains of {shape_text(lengths)} in "
                         f"{len(fits) or 'no'} ways; save them with as many axes as the gains")
    return tuple(fits[0].pop(0) if length > 1 else "" for length in shape)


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
    return Selection(delays, _delay_axes(gains, delays.shape), gains.users)
