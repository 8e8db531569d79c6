# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of beams of a phased array, from any format that channels come in."""
import os
import re
from pathlib import Path

import numpy as np

from .formats import variables_in
from .selection import choose_variable, shape_text

UNITS = ("degrees", "radians", "turns", "codes")
MAX_BEAMS = 4096
_LARGEST_TAPER_DB = 1
_TURN = {"degrees": 360, "radians": 2 * np.pi, "turns": 1}


def _counts_up(values: np.ndarray) -> bool:
    return values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))


def _in_order(rows: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    if not _counts_up(np.sort(numbers)):
        raise ValueError("the beams' numbers must run from 0 or 1 with none left out or repeated, "
                         "since a beam is switched by its place in the table")
    return rows[np.argsort(numbers)]


def _beams_in_rows(table: np.ndarray, names: tuple[str, ...], elements: int) -> np.ndarray:
    """A square table is taken as it is. The beams' numbers may stand before their phases."""
    if table.shape[1] == elements:
        numbers = [re.fullmatch(r"[A-Za-z _#]*(\d+)", name) for name in names]
        if names and all(numbers) and min(found := [int(n[1]) for n in numbers if n]) <= 1:
            return _in_order(table, np.array(found))
        return table
    for rows in table, table.T:
        if rows.shape[1] == elements + 1 and len(np.unique(rows[:, 0])) == len(rows) and (
                np.all(rows[:, 0] == rows[:, 0].round()) and rows[:, 0].real.min() in (0, 1)):
            return _in_order(rows[:, 1:], rows[:, 0].real)
    if len(table) == elements:
        return table.T
    raise ValueError(f"the table is {shape_text(table.shape)}, and a subarray has {elements} "
                     f"antennas; give each beam a row of {elements} phases")


def _unit_of(phases: np.ndarray) -> str:
    largest = np.abs(phases).max()
    whole = np.all(phases == np.round(phases))
    if largest > 2 * np.pi + 0.05:
        if not whole or largest > 255 or phases.min() < 0 or np.all(phases % 45 == 0):
            return "degrees"
    elif largest == 0 or largest > 1 and not whole:
        return "radians"
    raise ValueError(f"the phases reach {largest:g}, which does not show their unit; name it with "
                     f"--codebook-unit: {', '.join(UNITS)}")


def _from_weights(weights: np.ndarray) -> np.ndarray:
    magnitudes = np.abs(weights)
    tapered = magnitudes.max(axis=1) >= magnitudes.min(axis=1) * 10 ** (_LARGEST_TAPER_DB / 20)
    if tapered.any():
        raise ValueError(f"the weights of beam {tapered.argmax()} differ in magnitude, and only "
                         "phases are modelled")
    return np.angle(weights)


def _from_phases(phases: np.ndarray, unit: str | None, phase_bits: int) -> np.ndarray:
    unit = unit or _unit_of(phases)
    if phases.shape[1] > 2 and len(phases) > 1 and _counts_up(phases[0]):
        if unit == "codes":
            raise ValueError("the first row counts up, and may be a beam or the antennas' numbers; "
                             "put a heading of words above the beams")
        phases = phases[1:]
    if unit != "codes":
        return phases * (2 * np.pi / _TURN[unit])
    if not phase_bits:
        raise ValueError("codes need the phase shifters' depth; give --phase-bits")
    if wrong := np.setdiff1d(phases, np.arange(1 << phase_bits)).tolist():
        raise ValueError(f"{wrong[-1]:g} is not a code of {phase_bits} bits")
    return phases * (2 * np.pi / (1 << phase_bits))


def _table_in(path: Path, variable: str | None, elements: int) -> np.ndarray:
    _, stored = choose_variable(variables_in(path), variable)
    if sum(length > 1 for length in stored.shape) > 2:
        raise ValueError(f"the array is {shape_text(stored.shape)}; save it as beams x antennas")
    if max(stored.shape) > MAX_BEAMS or np.prod(stored.shape) > MAX_BEAMS * (elements + 1):
        raise ValueError(f"the table is past the limit of {MAX_BEAMS} beams of {elements} antennas")
    table = np.asarray(stored.read(tuple(slice(0, length, 1) for length in stored.shape)))
    table = np.atleast_2d(table.squeeze()).astype(complex)
    return _beams_in_rows(table if table.imag.any() else table.real, stored.row_names, elements)


def read_codebook(path: str | os.PathLike, elements: int, *, unit: str | None = None,
                  phase_bits: int = 0, conjugate: bool = False,
                  variable: str | None = None) -> np.ndarray:
    """Beams x `elements` phases in radians, for `OfdmFrame` and `scheduler`.

    The file holds phases or complex weights w, and a beam's output is the sum of its antennas'
    signals times exp(-j phase), or conj(w). Set `conjugate` if it is the other way round.

    `unit` is one of UNITS, or None if the values show it. Codes count steps of `phase_bits` bits.
    Raises ValueError, naming the file and the cause.
    """
    if unit not in (None, *UNITS):
        raise ValueError(f"unit must be one of {', '.join(UNITS)}, not {unit!r}")
    try:
        table = _table_in(Path(path).expanduser(), variable, elements)
        if not np.isfinite(table).all():
            raise ValueError(f"beam {np.isfinite(table).all(axis=1).argmin()} is not finite")
        is_weights = np.iscomplexobj(table) or unit is None and np.all(np.abs(table) == 1)
        phases = _from_weights(table) if is_weights else _from_phases(table, unit, phase_bits)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return (-phases if conjugate else phases) % (2 * np.pi)
