# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of beams of a phased array, from any format that channels come in."""
import contextlib
import os
from pathlib import Path

import numpy as np

from .codebook_tables import Grid, beams_in_rows, grid_in
from .formats import contents_of
from .selection import Span, choose_span, choose_variable, shape_text
from .stored import Variables, naming, tell
from .table_labels import is_whole
from .table_units import TURN
from .tables import Table

UNITS = (*TURN, "codes")
ORIENTATIONS = ("rows", "columns")
MAX_BEAMS = 4096
_EQUAL_DB = 0.1  # Rounding leaves equal amplitudes this far apart.


def _usual_step(phases: np.ndarray) -> float:
    """Of the beam that is steered furthest. The median passes over a planar array's jumps."""
    return max((np.median(steps[steps > 0]) for steps in np.abs(np.diff(phases)) if steps.any()),
               default=0)


def _unit_of(phases: np.ndarray) -> str:
    """The one unit in which these could be beams, wrapped or not."""
    largest, turn = np.abs(phases).max(), 2 * np.pi + 0.05
    # In radians the step from one antenna to the next is within a turn, however far the phases
    # climb. A square table may yet be turned.
    step = min(map(_usual_step, (phases, phases.T) if len(phases) == phases.shape[1] else [phases]))
    if largest == 0:
        return "radians"
    if is_whole(phases):
        could_be_codes = (largest <= (255 if phases.min() >= 0 else 128)
                          or largest > 360 and step <= 64)
        if is_whole(phases / 45) or not could_be_codes:
            return "degrees"
    elif largest >= 90 and step > 2 * turn or largest > 2 * turn * phases.shape[1]:
        return "degrees"
    elif largest > 2 and step <= turn and np.abs(np.diff(phases)).max(initial=2) > 1:
        if largest <= turn or not is_whole(np.round(phases * 40, 6)):
            return "radians"
    raise ValueError(f"the phases reach {largest:g}, which does not show their unit; name it with "
                     f"--codebook-unit: {', '.join(UNITS)}")


class _Phases:
    """Turns a codebook's numbers into phases, and remembers in which unit it took them."""

    def __init__(self, unit: str | None, phase_bits: int, notes: list[str]) -> None:
        self._given, self._phase_bits, self._notes = unit, phase_bits, notes
        self.taken = ""

    def radians(self, phases: np.ndarray, stated: str | None) -> np.ndarray:
        if not np.isfinite(phases).all():
            raise ValueError(f"beam {np.isfinite(phases).all(axis=1).argmin()} is not finite")
        unit = self._given or stated or _unit_of(phases)
        self.taken = f"phases in {unit}" + ("" if self._given or stated else ", by their values")
        if stated and stated != unit:
            self._notes.append(f"warning: the file says {stated}, and --codebook-unit {unit}")
        elif not self._given and unit in ("degrees", "radians"):
            with contextlib.suppress(ValueError):
                if phases.any() and (likely := _unit_of(phases)) != unit:
                    self._notes.append(f"warning: the file says {unit}, and looks like {likely}")
        if unit != "codes":
            return phases * (2 * np.pi / TURN[unit])
        if not self._phase_bits:
            raise ValueError("codes need the phase shifters' depth; give --phase-bits")
        states = 1 << self._phase_bits
        if wrong := np.setdiff1d(phases, np.arange(states)).tolist():
            raise ValueError(f"{wrong[-1]:g} is not a code of {self._phase_bits} bits")
        if not self._given and 0 < phases.max() < states / 2:
            raise ValueError(f"the codes reach {phases.max():g}, and may have fewer bits than "
                             f"{self._phase_bits}; confirm with --codebook-unit codes")
        self.taken = f"codes of {self._phase_bits} bits"
        return phases * (2 * np.pi / states)

    def polar(self, values: np.ndarray, stated: str | None) -> tuple[np.ndarray, np.ndarray]:
        """The amplitudes and phases of weights, or of phases alone."""
        sizes = np.abs(values)
        are_signs = not (self._given or stated) and any(
            np.allclose(sizes, size, rtol=1e-3) for size in (1, values.shape[1] ** -0.5))
        if not np.isfinite(values).all() or not (values.imag.any() or are_signs):
            return np.ones(values.shape), self.radians(values.real + 0 * sizes, stated)
        self.taken = self.taken or "complex weights"
        return sizes, np.angle(values)


def _grid_of_array(variables: Variables, variable: str | None, elements: int,
                   columns: Span) -> Grid:
    _, stored = choose_variable(variables, variable)
    if sum(length > 1 for length in stored.shape) > 2:
        raise ValueError(f"the array is {shape_text(stored.shape)}; save it as beams x antennas")
    if max(stored.shape, default=1) > MAX_BEAMS + 1 or np.prod(stored.shape) > (MAX_BEAMS + 1) * (
            elements + 8):
        raise ValueError(f"the table is past the limit of {MAX_BEAMS} beams of {elements} antennas")
    values = np.atleast_2d(stored.whole().squeeze())
    values = values.astype(complex if stored.is_complex else float)
    return Grid(values[:, choose_span(columns, values.shape[1], "--codebook-columns")])


def read_codebook(path: str | os.PathLike, elements: int, *, unit: str | None = None,
                  phase_bits: int = 0, conjugate: bool = False, variable: str | None = None,
                  beams_in: str | None = None, heading: bool | None = None, columns: Span = None,
                  amplitudes: bool = False, quiet: bool = False) -> np.ndarray:
    """Beams x `elements` phases in radians, for `OfdmFrame` and `scheduler`.

    The file holds phases or complex weights w, and a beam's output is the sum of its antennas'
    signals times exp(-j phase), or conj(w). What is left at None is taken from the file's labels,
    or else from its values.

    Args:
        unit: "degrees", "radians", "turns", or "codes", which count steps of `phase_bits` bits.
        conjugate: whether the phases are leads, or the weights multiply the signals as they are.
        variable: which array of a MAT, HDF5 or NPZ file.
        beams_in: "rows" or "columns".
        heading: whether the first row of numbers only names the columns.
        columns: which hold the beams' numbers, as "A:B" or a slice, counting from 0.
        amplitudes: whether to return the complex weights w in place of their phases.
        quiet: whether to keep from saying on standard error what was understood.

    Raises:
        ValueError: if the file is damaged or can be read in two ways.
    """
    for name, value, choices in ("unit", unit, UNITS), ("beams_in", beams_in, ORIENTATIONS):
        if value not in (None, *choices):
            raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    with naming(path):
        contents = contents_of(Path(path).expanduser(), heading)
        notes = contents.notes if isinstance(contents, Table) else []
        reader = _Phases(unit, phase_bits, notes)
        if isinstance(contents, Table):
            grid = grid_in(contents, elements, columns, reader.radians)
        else:
            grid = _grid_of_array(contents, variable, elements, columns)
            grid.values = grid.values[int(bool(heading)):]
        if beams_in:
            rows_are = "beams" if beams_in == "rows" else "antennas"
            if grid.rows_are not in ("", rows_are):
                notes.append(f"warning: the labels say that the beams are not in {beams_in}")
            grid.rows_are = rows_are
        stated, grid.unit = grid.unit, unit or grid.unit

        def weights_of(values: np.ndarray) -> np.ndarray:
            sizes, phases = _Phases(unit, phase_bits, []).polar(values, stated)
            return sizes * np.exp(1j * phases)

        values, beam = beams_in_rows(grid, elements, weights_of, notes, find_row=heading is None,
                                     find_column=columns is None)
        if len(values) > MAX_BEAMS:
            raise ValueError(f"{len(values)} beams are past the limit of {MAX_BEAMS}")
        sizes, phases = reader.polar(values, stated)
        if not sizes.any(axis=1).all():
            raise ValueError(f"the weights of beam {sizes.any(axis=1).argmin()} are all zero")
    if unit and reader.taken == "complex weights":
        notes.append("warning: --codebook-unit does not apply to complex weights")
    if not amplitudes and sizes.max() > sizes.min() * 10 ** (_EQUAL_DB / 20):
        notes.append(f"warning: the amplitudes, from {sizes.min():.3g} to {sizes.max():.3g}, are "
                     "dropped, and only the phases used")
    if not quiet:
        tell(f"{path}: {len(values)} beams x {elements} antennas (a beam in each {beam}), "
             f"{reader.taken}{', conjugated' if conjugate else ''}", notes)
    phases = (-phases if conjugate else phases) % (2 * np.pi)
    return sizes * np.exp(1j * phases) if amplitudes else phases
