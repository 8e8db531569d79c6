# SPDX-License-Identifier: GPL-3.0-or-later
"""Which numbers of a codebook are its beams, and which way they lie."""
import re
from dataclasses import dataclass
from typing import Callable, Sequence

import numpy as np

from . import table_labels as labels
from .selection import Span, choose_span, shape_text
from .table_units import (GAIN_WORDS, PHASE_WORDS, described_phase_unit, join_parts, join_polar,
                          phase_unit_in)
from .tables import Column, Table

_ROLES = {"beams": "beam sector codeword awv", "antennas": labels.ANTENNA_WORDS}
_MOST_REMARKS = 3  # Unnamed columns of angles, gains and the like that a table may well have.
_FINE_STEP = 5  # Between two antennas, in degrees or radians.

Radians = Callable[[np.ndarray, str | None], np.ndarray]  # From phases and their stated unit.


@dataclass
class Grid:
    """The numbers of a codebook, and what its file says of them."""

    values: np.ndarray
    row_names: Sequence[str] = ()
    column_names: Sequence[str] = ()
    rows_are: str = ""  # "beams" or "antennas"
    unit: str | None = None

    def turned(self) -> "Grid":
        other = {"beams": "antennas", "antennas": "beams", "": ""}[self.rows_are]
        return Grid(self.values.T, self.column_names, self.row_names, other, self.unit)


def _data_among(names: Sequence[str], elements: int) -> list[int]:
    """The places of the names that are not those of labels, angles or gains."""
    if all(len(name) == 1 and name.isalpha() for name in names):  # Then x and y are no positions.
        return list(range(len(names)))
    if names.count("") == elements > len(names) / 2:  # The others are named by their cells' unit.
        return [at for at, name in enumerate(names) if not name]
    series = labels.series_in(names)
    kept = [at for at, name in enumerate(names) if at in series or not (
        any(names) and labels.is_index_name(name) or labels.is_label_name(name)
        and (names.count(name) == 1 and not labels.says(name, PHASE_WORDS)))]
    return series if series and (len(kept) != elements or len(series) == elements
                                 or labels.role_of([names[series[0]]], _ROLES) == "beams") else kept


def _digits(table: Table, data: Sequence[Column], elements: int) -> np.ndarray | None:
    """A beam as one word, with a digit for each antenna, as 802.11ad tools write it."""
    cells = data[-1].cells if 0 < len(data) < min(3, elements) else ()
    if cells and all(re.fullmatch(rf"\d{{{elements}}}", cell) for cell in cells) and (
            elements > 3 or len(cells) != elements):
        return np.array([[float(digit) for digit in cell] for cell in cells])
    if len(data) == 1 < elements and labels.is_whole(data[0].values) and any(data[0].values > 360):
        raise ValueError(f"line {table.lines[np.argmax(data[0].values > 360)]} has one long "
                         f"number, and not a digit for each of {elements} antennas")
    return None


def _row_for_each_entry(table: Table, radians: Radians) -> Grid | None:
    keys = [[column for column in table.columns if labels.is_label_name(column.heading)
             and not labels.is_remark_name(column.heading)
             and not labels.says(column.heading, f"{PHASE_WORDS} {GAIN_WORDS}")
             and labels.role_of([column.heading], _ROLES) == role] for role in _ROLES]
    if not all(keys):
        return None
    beams, antennas = keys[0][0], keys[1][0]
    rows = labels.rows_by_place([labels.places_of(key.labels) for key in (beams, antennas)],
                                table.lines)
    join_polar(table, lambda phases, unit: _unarranged(radians(phases[rows, 0], unit), rows))
    rest = [each for each in table.columns if not each.is_text and each not in (beams, antennas)]
    rest = ([each for each in rest if np.iscomplexobj(each.values)]
            or [each for each in rest if labels.says(each.heading, f"{PHASE_WORDS} code")] or rest)
    if len(rest) != 1:
        raise ValueError("with a row for each beam and antenna, one column must be called phase")
    names = beams.labels
    return Grid(table.numbers(rest)[rows, 0], [names[row] for row in rows[:, 0]], (), "beams",
                phase_unit_in([rest[0].heading]) or described_phase_unit(table))


def _unarranged(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return values.ravel()[np.argsort(rows.ravel()), None]


def _row_names(others: Sequence[Column]) -> tuple[list[str], str]:
    """Of the columns that hold no data, the one that best names the rows; and what it counts."""
    others = [each for each in others if each.is_text or not labels.is_remark_name(each.heading)]
    for column in others:
        if role := (labels.role_of([column.heading], _ROLES)
                    or labels.role_of(column.labels[-2:], _ROLES)):
            return column.labels, role
    numbered = [each.labels for each in others if labels.numbers_in(each.labels) is not None
                and (each.is_text or labels.is_index_name(each.heading))]
    return (numbered[-1] if numbered else []), ""


def _without_angles(headings: Sequence[str]) -> Sequence[str]:
    """The unit in "ant1 deg" is that of the phases, and the one in "-30 deg" is not."""
    numbers = labels.numbers_in(headings)
    if (numbers is not None and np.ptp(numbers) < len(numbers)
            or labels.says(" ".join(headings), f"{PHASE_WORDS} {labels.ANTENNA_WORDS}")):
        return headings
    return [re.sub(r"\d ?(?:°|deg\w*)", "", each, flags=re.IGNORECASE) for each in headings]


def grid_in(table: Table, elements: int, columns: Span, radians: Radians) -> Grid:
    """`columns` says which hold data, if their headings are not to."""
    for row, remark in table.breaks.items():
        if labels.says(remark, f"{PHASE_WORDS} {GAIN_WORDS} imag imaginary") and (
                len(table.breaks) == 1):
            raise ValueError(f"a second table starts on line {table.lines[row]}; put gains and "
                             "phases, or real and imaginary parts, in columns side by side")
    if table.breaks and len(table.breaks) < len(table.lines) - 1:
        table.notes.append(f"the table goes on after the break above line "
                           f"{table.lines[min(table.breaks)]}")
    if columns is not None:
        wanted = choose_span(columns, table.columns[-1].number, "--codebook-columns")
        table.columns = [each for each in table.columns
                         if each.number - 1 in wanted or each.is_text or each.heading
                         and labels.is_label_name(each.heading) and each.number - 1 < wanted[0]]
    join_parts(table)
    if grid := _row_for_each_entry(table, radians):
        return grid
    join_polar(table, radians)

    data = [column for column in table.columns if not column.is_text]
    if columns is not None:
        data = [column for column in data if column.number - 1 in wanted]
    else:
        if weights := [each.values for each in data if np.iscomplexobj(each.values)]:
            largest = 1.01 * np.abs(np.nan_to_num(weights)).max()
            data = [each for each in data if each.faults or np.abs(each.values).max() <= largest]
        data = [data[at] for at in _data_among([each.heading for each in data], elements)]
    others = [column for column in table.columns if column not in data]
    rivals = labels.series_in([each.heading for each in others])
    if columns is None and 0 < len(rivals) == len(data):
        raise ValueError(f"the beams may start at {data[0]} or at {others[rivals[0]]}; choose "
                         "with --codebook-columns A:B, or name them gain and phase")
    table.notes += [f"{column} is taken for labels" for column in others if not column.is_text]
    names, role = _row_names(others)
    if (digits := _digits(table, data, elements)) is not None:
        return Grid(digits, data[0].labels if len(data) > 1 else names, (), "beams", "codes")

    headings = [column.heading for column in data]
    across = labels.role_of(headings, _ROLES)
    if role and role == across:
        raise ValueError(f"both the rows and the columns are labelled as {role}")
    role = role or {"beams": "antennas", "antennas": "beams"}.get(across, "")
    if any(labels.says(each.heading, labels.ANGLE_WORDS) and not labels.counts_up(each.values)
           for each in others):  # Above the antennas' numbers, "angle" heads the first row.
        role = role or "beams"
    if len(data) == len(table.lines):  # Otherwise the size decides.
        role = role or labels.described_rows(table.description, _ROLES, (elements, elements))
    grid = Grid(table.numbers(data), names, headings if any(headings) else (), role,
                phase_unit_in(_without_angles(headings)) or described_phase_unit(table))
    if grid.rows_are == "antennas" and names and len(kept := _data_among(names, elements)) < len(
            names):
        table.notes += [f"row '{name[:40]}' is taken for labels"
                        for at, name in enumerate(names) if at not in kept]
        grid.values, grid.row_names = grid.values[kept], [names[at] for at in kept]
    return grid


def _without_numbers(grid: Grid, elements: int, is_row: bool, notes: list[str]) -> Grid:
    """Takes off a first column that numbers the rows. `is_row` if the table has been turned."""
    first, rest = grid.values[:, 0], grid.values[:, 1:]
    if (grid.row_names and (is_row or rest.shape[1] != elements) or not rest.size
            or 0 in labels.series_in(grid.column_names) and (
                rest.shape[1] != elements or labels.role_of(grid.column_names[:1], _ROLES))
            or not labels.is_whole(first)
            or len(np.unique(first)) < len(first) or first.real.min() not in (0, 1)):
        return grid
    what = "row" if is_row else "column"
    if rest.shape[1] != elements or len(first) == elements and (
            is_row or not labels.counts_up(np.sort(first))):
        # It has the length of a beam, and may be one if another has such small, round steps.
        if len(first) != elements or elements < 3 or not labels.counts_up(first):
            return grid
        steps = np.abs(np.diff(rest, axis=0)).max(axis=0)
        is_round = np.isclose(20 * rest, np.round(20 * rest), rtol=0).all(axis=0)
        if not rest.imag.any() and (grid.unit == "codes" or np.any(
                is_round & (steps > 0) & (steps <= _FINE_STEP))):
            raise ValueError(f"the first {what} counts up, and may be a beam or the antennas' "
                             "numbers; say which with " + (
                                 "--codebook-heading yes or no" if is_row else
                                 "--codebook-columns 1: or 0:"))
    notes.append(f"the first {what} is taken for labels")
    return Grid(rest, [f"{number:.0f}" for number in first.real], grid.column_names[1:],
                grid.rows_are, grid.unit)


def _unsteadiness(weights: np.ndarray) -> float:
    """0 if the phase steps evenly along each row, as that of a steering vector does.

    A planar array's does so from its first half to its second.
    """
    lags = {1, weights.shape[1] // 2 if weights.shape[1] >= 8 else 1}
    steps = (np.exp(1j * np.angle(weights[:, lag:] * weights[:, :-lag].conj())) for lag in lags)
    return min(1 - float(np.abs(each.mean(axis=1)).mean()) for each in steps)


def _is_constant(values: np.ndarray) -> bool:
    return bool(np.allclose(values, values[0], atol=1e-3))


def _rows_of_square(weights: np.ndarray, notes: list[str]) -> str:
    """By which way the beams are steering vectors, and by a first antenna that is the reference."""
    if np.allclose(weights, weights.T, atol=1e-3 * np.abs(weights).max()):
        return "beams"
    along, down = _unsteadiness(weights), _unsteadiness(weights.T)
    turns = np.exp(1j * np.angle(weights))
    # Each is 1 if it speaks for the rows, and -1 if for the columns.
    steady = int(along < min(0.15, down / 3 - 1e-4)) - int(down < min(0.15, along / 3 - 1e-4))
    reference = int(_is_constant(turns[:, 0])) - int(_is_constant(turns[0]))
    if steady > 0 or steady == 0 <= reference:
        if steady + reference == 0:
            notes.append("warning: the table is square; if each column is a beam, give "
                         "--codebook-beams columns")
        return "beams"
    if steady < 0 and reference <= 0:
        notes.append("the table is square, and its columns are steering vectors")
        return "antennas"
    raise ValueError("the table is square, and its beams may be its rows or its columns; say which "
                     "with --codebook-beams")


def _may_have_remarks(values: np.ndarray) -> bool:
    """Whether what looks like a few more beams than antennas may be columns of angles or gains."""
    extra = values.shape[1] - len(values)
    if not 0 < extra <= _MOST_REMARKS:
        return False
    if values.imag.any():
        return any(not edge.imag.any() and np.abs(edge).max() > 1.001 * np.abs(
            values[values.imag != 0]).max() for edge in values.T[[0, -1]])
    return not _is_constant(values[0]) or any(map(_is_constant, values.T[1:extra + 1]))


def beams_in_rows(grid: Grid, elements: int, weights_of: Callable[[np.ndarray], np.ndarray],
                  notes: list[str], *, find_row: bool, find_column: bool) -> tuple[np.ndarray, str]:
    """Beams x antennas in the order of their labels, and whether a beam was a row or a column.

    `find_row` and `find_column` say whether the first of each may be numbers that are no data.
    """
    if find_column:
        grid = _without_numbers(grid, elements, False, notes)
    if find_row:
        grid = _without_numbers(grid.turned(), elements, True, notes).turned()
    height, width = grid.values.shape
    rows_are = grid.rows_are
    if not rows_are and height == width == elements:
        rows_are = _rows_of_square(weights_of(grid.values), notes)
    elif not rows_are and height == elements:
        if find_column and not labels.series_in(grid.column_names) and _may_have_remarks(
                grid.values):
            raise ValueError(f"the table may be {width} beams in columns, or {height} in rows with "
                             "angles or gains beside them; give --codebook-beams columns, or "
                             "--codebook-columns A:B for the antennas' columns")
        rows_are = "antennas"
    if rows_are == "antennas":
        grid = grid.turned()
    if grid.values.shape[1] != elements:
        raise ValueError(f"the table is {shape_text((height, width))}, and a subarray has "
                         f"{elements} antennas; give each beam a "
                         f"{'column' if rows_are == 'antennas' else 'row'} of {elements} phases, "
                         "or choose the columns with --codebook-columns A:B")

    numbers = labels.numbers_in(grid.row_names) if grid.row_names else None
    is_angles = rows_are == "antennas" and grid.row_names and not labels.stem(grid.row_names[0])
    if numbers is not None and numbers.min() <= 1 and not is_angles and not labels.counts_up(
            np.sort(numbers)):
        raise ValueError("the beams' numbers must run from 0 or 1 with none left out or repeated, "
                         "since a beam is switched by its place in the table")
    values = grid.values
    for axis, names in enumerate((grid.row_names, grid.column_names)):
        if names and np.any(np.diff(order := labels.order_of(names)) < 0):
            values = values.take(order, axis)
            notes.append(f"the {('beams', 'antennas')[axis]} are put in the order of their numbers")
    return values, "column" if rows_are == "antennas" else "row"
