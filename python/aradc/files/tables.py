# SPDX-License-Identifier: GPL-3.0-or-later
"""The one reader of tables in text. It finds the description, the headings and the rows.

What a column means is left to the readers of channels, codebooks and data sheets.
"""
import collections
import itertools
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, Sequence

import numpy as np

from ..aradc_python import MAX_ANTENNAS, MAX_CANDIDATES
from .table_headings import MOST_LEVELS, headings_in, numeric_heading_rows
from .table_labels import is_label_name, is_whole, stem
from .text_cells import Line, cells_of, delimiter_of, is_damaged, lines_of, number_in, split_unit

_MOST_CELLS = (MAX_ANTENNAS + MOST_LEVELS) * (MAX_CANDIDATES + MOST_LEVELS)
_SUMMARY = re.compile(r"(total|sum|mean|average|avg|min|max|std|rms)\W*", re.IGNORECASE)
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2},\d{3}")


@dataclass(eq=False)
class Column:
    number: int  # From 1.
    heading: str  # With the unit, if the cells have one.
    cells: Sequence[str]
    values: np.ndarray  # Complex if any cell is written so, and NaN where a cell holds no number.
    faults: Sequence[int] = ()  # The rows of those cells.
    is_text: bool = False

    def __str__(self) -> str:
        return f"column '{self.heading[:40]}'" if self.heading else f"column {self.number}"

    @property
    def labels(self) -> list[str]:
        """The cells, with each number written in one way."""
        if self.faults:
            return list(self.cells)
        return [f"{value + 0:.15g}" for value in self.values.real]


@dataclass
class Table:
    description: list[str]  # The lines above the headings.
    columns: list[Column]  # Without the empty ones at either side.
    lines: list[int]  # Of each row, in the file.
    breaks: dict[int, str]  # The rows that follow a blank line or a remark, with its text.
    notes: list[str]  # What was taken for granted, and the user should hear.
    ends_in_newline: bool

    def numbers(self, columns: Sequence[Column]) -> np.ndarray:
        """Rows x `columns`. Raises ValueError for the first cell that is no plain number."""
        if not columns:
            raise ValueError("holds labels, and no column of data")
        if faults := [(each.faults[0], each.number, each.cells) for each in columns if each.faults]:
            row, number, cells = min(faults)
            fault = (f"'{cells[row][:40]}' is not a plain number" if cells[row] else
                     "a number is missing")
            raise ValueError(f"line {self.lines[row]}, column {number}: {fault}")
        self._check_marks(columns)
        matrix = np.stack([column.values for column in columns], axis=1)
        if (not self.ends_in_newline and matrix.size > 2 and matrix[-1, -1]
                and isinstance(number_in(columns[-1].cells[-1]), float)
                and matrix.imag.ravel()[:-1].all() and not matrix[-1, -1].imag):
            raise ValueError(f"line {self.lines[-1]} ends without its imaginary part; truncated?")
        return matrix

    def _check_marks(self, columns: Sequence[Column]) -> None:
        points, commas = ([(line, cell) for column in columns
                           for line, cell in zip(self.lines, column.cells) if mark in cell]
                          for mark in ".,")
        if points and commas:
            raise ValueError(f"line {min(points)[0]} has a decimal point and line {min(commas)[0]} "
                             "a decimal comma; save without digit grouping")
        if 0 < len(commas) < len(self.lines) and all(_THOUSANDS.fullmatch(c) for _, c in commas):
            raise ValueError(f"line {commas[0][0]}: the comma in '{commas[0][1]}' may be a decimal "
                             "mark or not; save without digit grouping, or with decimal points")


class _Row(NamedTuple):
    line: Line
    cells: list[str]
    values: list[complex | float | None]

    def is_data(self, numeric: Sequence[int]) -> bool:
        """A damaged row is data, so that it is refused and not passed over."""
        found = sum(self.values[at] is not None or is_damaged(self.cells[at])
                    for at in numeric if at < len(self.cells))
        return 2 * found > len(numeric) or any(isinstance(each, complex) for each in self.values)


def _rows_of(lines: Sequence[Line], delimiter: str) -> list[_Row]:
    cells, count = [], 0
    for line in lines:
        cells.append([] if line.is_comment else cells_of(line.text, delimiter))
        if (count := count + len(cells[-1])) > _MOST_CELLS:
            raise ValueError(f"the table is past the limit of {_MOST_CELLS} cells")
    return [_Row(line, row, [number_in(cell) for cell in row]) for line, row in zip(lines, cells)]


def _numeric_columns(rows: Sequence[_Row]) -> tuple[int, ...]:
    """Those of the kind of row that holds the most numbers."""
    kinds: collections.Counter[tuple[int, ...]] = collections.Counter()
    for row in reversed(rows):
        kind = tuple(at for at, value in enumerate(row.values) if value is not None)
        kinds[kind] += len(kind)
    # A lone sentence with a number in it is no table.
    if not any(kinds.values()) or sum(bool(row.cells) for row in rows) == 1 and (
            2 * max(kinds.values()) < max(len(row.cells) for row in rows)):
        raise ValueError("holds no numbers")
    return kinds.most_common(1)[0][0]


def _first_row(rows: Sequence[_Row], numeric: Sequence[int]) -> int:
    """Short lines of numbers that a heading parts from the data are description."""
    first = next(at for at, row in enumerate(rows)
                 if len(row.cells) > numeric[-1] and row.is_data(numeric))
    for at in reversed(range(first)):
        row = rows[at]
        has_fraction = len(row.cells) == len(rows[first].cells) and any(
            isinstance(value, float) and value % 1 for value in row.values)
        starts_alike = row.cells and numeric[0] == 0 and row.values[0] is not None and all(
            value is not None for value in row.values)
        if row.is_data(numeric) or has_fraction and at == first - 1 or starts_alike:
            first = at
        elif row.cells:
            break
    return first


def _column(at: int, heading: str, rows: Sequence[_Row]) -> Column:
    cells = [row.cells[at] if at < len(row.cells) else "" for row in rows]
    values = [row.values[at] if at < len(row.cells) else None for row in rows]
    units = [split_unit(cell)[1] for cell in cells]
    faults = [row for row, value in enumerate(values) if value is None or units[row] != units[0]]
    is_text = all(value is None for value in values) and not any(map(is_damaged, cells))
    return Column(at + 1, heading if faults else f"{heading} {units[0]}".strip(), cells,
                  np.array([np.nan if value is None else value for value in values]), faults,
                  is_text)


def _is_remark(row: _Row, last: _Row, numeric: Sequence[int], above: Sequence[_Row]) -> bool:
    """Of a line among or below the data, of which `last` is the row before it."""
    if not row.cells or _SUMMARY.fullmatch(row.cells[0]):
        return True
    if row.values[0] is None and any(row.cells == each.cells for each in above):
        return True
    return not (row.is_data(numeric) or row.values[0] is not None
                or len(row.cells) == len(last.cells) or stem(row.cells[0]) == stem(last.cells[0]))


def _trimmed(columns: list[Column], notes: list[str]) -> list[Column]:
    """Unnamed text between numbers is a fault, where at either side it is a label."""
    notes += [f"warning: {each} is empty" for each in columns
              if each.heading and not any(each.cells)]
    if len(columns) > 2 and not columns[1].heading and len(set(columns[0].cells)) == 1 and (
            is_label_name(columns[0].cells[0]) and is_whole(columns[1].values)
            and len(set(columns[1].cells)) > 1):  # Spaces have split "user 3" in two.
        cells = [f"{columns[0].cells[0]} {label}" for label in columns[1].labels]
        columns = [replace(columns[0], cells=cells), *columns[2:]]
    numeric = [column.number for column in columns if not column.is_text] or [0]
    for column in columns:
        column.is_text &= bool(column.heading) or not numeric[0] < column.number < numeric[-1]
    return [column for column in columns if not column.is_text or any(column.cells)]


def read_table(path: Path, numeric_heading: bool | None = None) -> Table:
    """`numeric_heading` says whether the first row of numbers names the columns, if it is known."""
    lines = lines_of(path)
    delimiter = delimiter_of(lines)
    rows = _rows_of(lines, delimiter)
    numeric = _numeric_columns(rows)
    first = _first_row(rows, numeric)

    top = list(itertools.islice((at for at in range(first, len(rows)) if rows[at].cells),
                                2 * MOST_LEVELS))
    cells = [rows[at].cells for at in top]
    headings, used = headings_in(lines[:first], delimiter, numeric, cells)
    count = (numeric_heading_rows(cells, headings) if numeric_heading is None else
             int(numeric_heading))
    notes = [f"line {lines[at].number} is taken for the columns' names" for at in top[:count]]
    if count >= len(top):
        raise ValueError("holds headings, and no row of data")
    if count:
        first = top[count]
        headings, used = headings_in(lines[:first], delimiter, numeric, cells[count:])

    data = [rows[first]]
    breaks: dict[int, str] = {}
    for row in rows[first + 1:]:
        if _is_remark(row, data[-1], numeric, rows[:first]):
            breaks[len(data)] = f"{breaks.get(len(data), '')} {row.line.text}".strip()
            if row.cells:  # A row called "max" may also be a beam.
                notes.append(f"{'warning: ' * row.is_data(numeric)}line {row.line.number} is taken "
                             "for a remark")
            continue
        data.append(row)
        if headings and any(value is not None for value in row.values[len(headings):]):
            raise ValueError(f"line {row.line.number} has more numbers than there are headings")
    breaks.pop(len(data), None)

    width = max(len(headings), *(len(row.cells) for row in data))
    columns = [_column(at, heading, data)
               for at, heading in enumerate(headings + [""] * (width - len(headings)))]
    return Table([line.text.strip() for line in lines[:first] if line.text and line not in used],
                 _trimmed(columns, notes), [row.line.number for row in data], breaks, notes,
                 data[-1].line.text.endswith("\n"))
