# SPDX-License-Identifier: GPL-3.0-or-later
"""One matrix as text, the way MATLAB, NumPy, pandas and spreadsheets write it."""
import codecs
import csv
import re
from pathlib import Path
from typing import Iterator

import numpy as np

from .limits import MAX_ANTENNAS, MAX_CANDIDATES
from .stored import Variables, in_memory

_REAL = r"(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)"
_NUMBER = re.compile(rf"[+-]?{_REAL}(?:j|[+-]{_REAL}?j)?|[+-]j", re.ASCII)
_PAIR = re.compile(rf"\(\s*([+-]?{_REAL})\s*,\s*([+-]?{_REAL})\s*\)", re.IGNORECASE)  # C++
_SPACED_SIGN = re.compile(r"(?<=[\d.])\s+([+-])\s+(?=[\d.,eE+-]+[ij])|(?<=[\d.][+-])\s+")
_IMAGINARY_HEADING = re.compile(r"(?<![a-z])(im|imag|imaginary|q|phase)(?![a-z])", re.IGNORECASE)
_PLAIN = str.maketrans({"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u200b": None,
                        "\ufeff": None, "\x1a": None, "[": None, "]": None})
_DELIMITERS = ";\t|, "  # A comma comes late because it may be a decimal mark.
_LONGEST_LINE = 128 * MAX_CANDIDATES


def _encoding(path: Path) -> str:
    with path.open("rb") as stream:
        head = stream.read(4096)
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[::2].count(0) > len(head) / 4:
        return "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"  # Other code pages differ from it only in words, which are not used.
    return "utf-8"


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    """The numbered lines that are neither blank nor comments."""
    with path.open(encoding=_encoding(path), errors="replace") as stream:
        for number, line in enumerate(iter(lambda: stream.readline(_LONGEST_LINE), ""), 1):
            if "\0" in line:
                raise ValueError("is not in a known format (.npy, .npz, MAT v5 to v7.3, HDF5, CSV)")
            if len(line) == _LONGEST_LINE:
                raise ValueError(f"line {number} is past the limit of {MAX_CANDIDATES} columns")
            line = line.translate(_PLAIN)
            if line.strip(_DELIMITERS + '"\n') and not line.lstrip().startswith(("#", "%")):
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
    return complex(text) if text.endswith("j") else float(text)


def _delimiter_of_data(line: str) -> str | None:
    """The delimiter that makes most of a line numbers; None for a title or a header."""
    best, best_share = None, 0.0
    for delimiter in _DELIMITERS:
        if delimiter not in line and delimiter != " ":
            continue
        values = [_number(cell) for cell in _cells(line, delimiter) if cell]
        share = sum(value is not None for value in values) / max(len(values), 1)
        # A damaged first row must be refused later, not passed over as a header.
        is_data = share > 0.5 or any(isinstance(value, complex) for value in values)
        if is_data and share > best_share:
            best, best_share = delimiter, share
    return best


def _counts_up(cells: list[str]) -> bool:
    return len(cells) > 1 and any(
        cells == [str(first + n) for n in range(len(cells))] for first in (0, 1))


class _Table:
    """Rows of numbers. Whether the first column holds labels is known only at the end."""

    def __init__(self) -> None:
        self.header = ""
        self.lines: list[int] = []
        self.first_cells: list[str] = []
        self.rows: list[np.ndarray] = []  # Without their first cell.
        self.top_cells: list[str] = []
        self.marks: dict[str, int] = {}  # The line where each decimal mark first appears.

    def add(self, line: int, cells: list[str]) -> None:
        if self.rows and len(cells) != len(self.top_cells):
            raise ValueError(f"line {line} has {len(cells)} columns, but line {self.lines[0]} has "
                             f"{len(self.top_cells)}; truncated?")
        shorter, longer = sorted((len(self.rows), len(cells) - 1))
        if shorter > MAX_ANTENNAS or longer > MAX_CANDIDATES:
            raise ValueError(f"the table is past the limit of {MAX_ANTENNAS} antennas by "
                             f"{MAX_CANDIDATES} users")
        self.top_cells = self.top_cells or cells
        self.lines.append(line)
        self.first_cells.append(cells[0])
        self.rows.append(np.array([self._value(cell, line, column)
                                   for column, cell in enumerate(cells[1:], 2)]))

    def _value(self, cell: str, line: int, column: int) -> complex | float:
        value = _number(cell)
        if value is None:
            found = f"'{cell[:40]}' is not a number" if cell else "a number is missing"
            raise ValueError(f"line {line}, column {column}: {found}")
        for mark in ".,":
            if mark in cell:
                self.marks.setdefault(mark, line)
        return value

    def matrix(self) -> np.ndarray:
        rest, first_cells, lines = np.array(self.rows), self.first_cells, self.lines
        # pandas numbers its columns and rows, which shows only beside complex data.
        is_complex = np.iscomplexobj(rest)
        corner = _number(first_cells[0]) is None
        if is_complex and _counts_up(self.top_cells[corner:]):
            rest, first_cells, lines = rest[1:], first_cells[1:], lines[1:]
        labelled = (all(_number(cell) is None for cell in first_cells)
                    or is_complex and _counts_up(first_cells))
        if not labelled or not rest.size:
            first = [self._value(cell, line, 1) for cell, line in zip(first_cells, lines)]
            rest = np.column_stack([first, rest])
        if len(self.marks) > 1:
            raise ValueError(f"line {self.marks['.']} has a decimal point and line "
                             f"{self.marks[',']} a decimal comma; save without digit grouping")
        if not np.iscomplexobj(rest) and _IMAGINARY_HEADING.search(self.header):
            raise ValueError("the header splits each number over two columns; write it in one, "
                             "as 1+2i")
        return rest


def text_variables(path: Path) -> Variables:
    table, delimiter = _Table(), None
    for number, line in _lines(path):
        delimiter = delimiter or _delimiter_of_data(line)
        if delimiter is None:
            table.header = line
        elif cells := _cells(line, delimiter):
            table.add(number, cells)
    if not table.rows:
        raise ValueError("holds no numbers")
    matrix = table.matrix()
    cut_short = not line.endswith("\n") and isinstance(_number(cells[-1]), float)
    if cut_short and matrix.size > 2 and matrix[-1, -1] and matrix.imag.ravel()[:-1].all():
        raise ValueError(f"line {number} ends without its imaginary part; truncated?")
    return {"": in_memory(matrix)}
