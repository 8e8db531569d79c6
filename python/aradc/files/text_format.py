# SPDX-License-Identifier: GPL-3.0-or-later
"""One matrix as text, the way MATLAB, NumPy, pandas and spreadsheets write it."""
import csv
import dataclasses
import itertools
import re
from pathlib import Path
from typing import Iterator

import numpy as np

from ..aradc_python import MAX_ANTENNAS, MAX_CANDIDATES
from .encoding import open_text
from .stored import StoredArray, Variables, in_memory
from .table_labels import MOST_LEVELS, heading_rows, index_columns, is_from_python

_REAL = r"(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)"
_NUMBER = re.compile(rf"[+-]?{_REAL}(?:j|[+-]{_REAL}?j)?|[+-]j", re.ASCII)
_PAIR = re.compile(rf"\(\s*([+-]?{_REAL})\s*,\s*([+-]?{_REAL})\s*\)", re.IGNORECASE)  # C++
_SPACED_SIGN = re.compile(r"(?<=[\d.])\s+([+-])\s+(?=[\d.,eE+-]+[ij])|(?<=[\d.][+-])\s+")
_IMAGINARY_HEADING = re.compile(r"(?<![a-z])(im|imag|imaginary|q|phase)(?![a-z])", re.IGNORECASE)
_SHEET_ERROR = r"#(?:N/?[AV]|[A-Z/0]+[!?]|##+(?=[,;\t]))"  # #N/A, #DIV/0!, a narrow column
_COMMENT = re.compile(rf"\s*(?!{_SHEET_ERROR})(?:[#%]|```)")
_FAILED_NUMBER = re.compile(r"[(+\-.\d#]|(?:n/?a|null|none)$", re.IGNORECASE)
_PLAIN = str.maketrans({"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u200b": None,
                        "\ufeff": None, "\x1a": None, "[": None, "]": None})
_DELIMITERS = ";\t|, "  # A comma comes late because it may be a decimal mark.
_LONGEST_LINE = 128 * MAX_CANDIDATES


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    """The numbered lines that are neither blank nor comments."""
    with open_text(path) as stream:
        for number, line in enumerate(iter(lambda: stream.readline(_LONGEST_LINE), ""), 1):
            if "\0" in line:
                raise ValueError("is not in a known format (.npy, .npz, MAT v5 to v7.3, HDF5, CSV)")
            if len(line) == _LONGEST_LINE:
                raise ValueError(f"line {number} is past the limit of {MAX_CANDIDATES} columns")
            line = line.translate(_PLAIN)
            if line.strip(_DELIMITERS + '"\n') and not _COMMENT.match(line):
                yield number, _PAIR.sub(r"\1+\2j", line)


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = " ".join(_SPACED_SIGN.sub(r"\1", line).split())
    try:
        cells = [cell.strip() for cell in
                 next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _number(cell: str) -> complex | float | None:
    text = re.sub(r"\s*([+-])\s*", r"\1", cell.lower().strip("()'\"= ").rstrip(";"))
    text = re.sub(r"\s*\*?[ij]$", "j", text.replace(",", ".").replace("+-", "-"))
    if not _NUMBER.fullmatch(text):
        return None
    if text.endswith("j"):
        return complex(text)
    return None if "(" in cell else float(text)  # To a spreadsheet, (1.5) may mean -1.5.


def _delimiter_of_data(line: str) -> str | None:
    """The delimiter that makes most of a line numbers; None for a title or a header."""
    best, best_share = None, 0.0
    for delimiter in _DELIMITERS:
        if delimiter not in line and delimiter != " ":
            continue
        cells = [cell for cell in _cells(line, delimiter) if cell]
        values = [_number(cell) for cell in cells]
        share = sum(value is not None for value in values) / max(len(values), 1)
        # A damaged first row must be refused later, not passed over as a header.
        is_data = (share > 0.5 or any(isinstance(value, complex) for value in values)
                   or delimiter != " " and all(map(_FAILED_NUMBER.match, cells)))
        if is_data and share > best_share:
            best, best_share = delimiter, share
    return best


class _Table:
    """Rows of numbers. Which columns hold labels or remarks is known only at the end."""

    def __init__(self) -> None:
        self._lines: list[int] = []
        self._rows: list[np.ndarray] = []
        self._first_cells: list[list[str]] = []
        self._last_cells: list[str] = []
        self._numeric_columns: set[int] = set()
        self._complex_columns: set[int] = set()
        self._first_text: dict[int, tuple[int, str]] = {}  # By column: its line, and the cell.
        self._first_marks: dict[tuple[str, int], int] = {}  # By decimal mark and column: its line.

    def add(self, line: int, cells: list[str]) -> None:
        shorter, longer = sorted((len(self._rows), len(cells) - MOST_LEVELS))
        if shorter > MAX_ANTENNAS or longer > MAX_CANDIDATES:
            raise ValueError(f"the table is past the limit of {MAX_ANTENNAS} antennas by "
                             f"{MAX_CANDIDATES} users")
        self._lines.append(line)
        self._first_cells.append(cells[:MOST_LEVELS])
        self._last_cells.append(cells[-1])
        self._rows.append(np.array([self._value(cell, line, column)
                                    for column, cell in enumerate(cells)]))

    def _value(self, cell: str, line: int, column: int) -> complex | float:
        value = _number(cell)
        if value is not None or _FAILED_NUMBER.match(cell):
            self._numeric_columns.add(column)
        if isinstance(value, complex):
            self._complex_columns.add(column)
        if value is None:
            self._first_text.setdefault(column, (line, cell))
            return 0.0
        for mark in ".,":
            if mark in cell:
                self._first_marks.setdefault((mark, column), line)
        return value

    def _check(self, columns: range) -> None:
        faults = [(line, column, cell) for column, (line, cell) in self._first_text.items()
                  if column in columns]
        faults += [(line, len(row), "") for line, row in zip(self._lines, self._rows)
                   if len(row) < columns.stop]
        if faults:
            line, column, cell = min(faults)
            fault = f"'{cell[:40]}' is not a plain number" if cell else "a number is missing"
            raise ValueError(f"line {line}, column {column + 1}: {fault}")
        marks = {mark: line for (mark, column), line in reversed(self._first_marks.items())
                 if column in columns}
        if len(marks) > 1:
            raise ValueError(f"line {marks['.']} has a decimal point and line {marks[',']} a "
                             "decimal comma; save without digit grouping")

    def array(self, heading: list[str]) -> StoredArray:
        """The data, with a note for each column that might have been taken for a part of them."""
        first, end = min(self._numeric_columns), max(self._numeric_columns) + 1
        starts = list(itertools.chain(*self._first_cells))
        last = end
        if self._complex_columns and is_from_python(starts + self._last_cells):
            last = max(self._complex_columns) + 1
        labels = index_columns(heading, self._first_cells, self._last_cells, last)
        columns = range(max(first, labels), last)
        self._check(columns)
        notes = [f"column {column + 1} is taken for the rows' names"
                 for column in range(first, end) if column not in columns]
        notes += [f"warning: column '{name[:40]}' is empty"
                  for name in heading[max(map(len, self._rows)):] if name]
        names = [cells[columns.start - 1] for cells in self._first_cells
                 if 0 < columns.start <= len(cells)]
        matrix = np.array([row[columns.start:last] for row in self._rows])
        return dataclasses.replace(in_memory(matrix), notes=tuple(notes), row_names=tuple(names))


def text_variables(path: Path) -> Variables:
    lines, header = _lines(path), ""
    for number, line in lines:
        if delimiter := _delimiter_of_data(line):
            break
        header = line
    else:
        raise ValueError("holds no numbers")
    rows = ((number, line, cells) for number, line in itertools.chain([(number, line)], lines)
            if (cells := _cells(line, delimiter)))
    top = list(itertools.islice(rows, 2 * MOST_LEVELS))
    skipped = heading_rows([cells for _, _, cells in top])
    table = _Table()
    for number, line, cells in itertools.chain(top[skipped:], rows):
        table.add(number, cells)
    heading = top[0][2] if skipped else _cells(header, delimiter) if header else []
    array = table.array(heading)
    matrix = array.read((slice(None),))
    if not np.iscomplexobj(matrix) and _IMAGINARY_HEADING.search(header):
        raise ValueError("the header splits each number over two columns; write it in one, as 1+2i")
    last = _number(cells[-1]) if not line.endswith("\n") else None
    if isinstance(last, float) and last and matrix.size > 2 and matrix.imag.ravel()[:-1].all():
        raise ValueError(f"line {number} ends without its imaginary part; truncated?")
    notes = [f"line {number} is taken for the columns' names" for number, _, _ in top[:skipped]]
    return {"": dataclasses.replace(array, notes=(*notes, *array.notes))}
