# SPDX-License-Identifier: GPL-3.0-or-later
"""Which rows and columns of a table are labels, although they may look like numbers.

pandas writes its index and its column names beside the data, and either may be anything.
"""
import itertools
import re
from typing import Sequence

MOST_LEVELS = 8  # Of labels, in either direction.

Cells = Sequence[str]

_DECIMAL = r"(?:[\d.,]+(?:e[+-]?\d+)?|nan|inf)"
_PYTHON_COMPLEX = re.compile(rf"\(-?{_DECIMAL}[+-]+{_DECIMAL}j\)|-?{_DECIMAL}j")
_COMPLEX = re.compile(r"[\d.] *\*?[ij]\W*$", re.IGNORECASE)
_INTEGER = re.compile(r"-?\d+")
_NO_NAME = re.compile(r"|Unnamed: [\d.]+|index|level_\d+")
_DAMAGED = re.compile(r"#.*|nan|n/?a", re.IGNORECASE)


def _any(pattern: re.Pattern, cells: Cells) -> bool:
    return any(map(pattern.fullmatch, cells))


def _integers(cells: Cells) -> bool:
    return all(map(_INTEGER.fullmatch, cells))


def _has_complex(cells: Cells) -> bool:
    return any(map(_COMPLEX.search, cells))


def _counts_up(cells: Cells) -> bool:
    return len(cells) > 1 and any(
        list(cells) == [str(first + n) for n in range(len(cells))] for first in (0, 1))


def is_from_python(cells: Cells) -> bool:
    """Python brackets complex numbers and gives each its j, so whatever lacks one is no datum."""
    return any(cell.startswith("(") and _PYTHON_COMPLEX.fullmatch(cell) for cell in cells)


def heading_rows(rows: Sequence[Cells]) -> int:
    """How many of a table's first rows hold the names of its columns."""
    top, below = rows[0], [cell for row in rows[1:] for cell in row[1:] or row]
    if is_from_python(below):
        def is_heading(row: Cells) -> bool:
            lost_its_data = len(row) == 1 < len(rows[-1]) - 1 and _integers(row)
            return not (_any(_PYTHON_COMPLEX, row) or _any(_DAMAGED, row) or lost_its_data
                        or _has_complex(row[1:]))
        return len(list(itertools.takewhile(is_heading, rows)))
    if not below:
        return 0
    names = list(itertools.dropwhile(lambda cell: not re.match(r"[-+(.\d]", cell), top))
    levels = len(top) - len(names)
    below = [cell for row in rows[1:] for cell in row[levels:]]
    if _counts_up(names) and (_has_complex(below) or len(names) > 2 and not _any(_INTEGER, below)):
        return 1
    if _counts_up(names) and not top[0] and rows[1][0]:
        return 1
    over_an_index = 0 < levels < len(top) and (
        _integers(rows[1][:1]) or not top[0] and bool(rows[1][0]))
    return int(over_an_index and _integers(names) and not _any(_INTEGER, below))


def index_columns(heading: Cells, starts: Sequence[Cells], ends: Cells, width: int) -> int:
    """How many columns hold the names of the rows, from each row's first cells and its last."""
    columns = list(itertools.zip_longest(*starts, fillvalue=""))[:width - 1]
    data = [*ends, *itertools.chain(*columns)]
    from_python, is_complex = is_from_python(data), _has_complex(data)

    def is_index(number: int, column: Cells) -> bool:
        if from_python:
            return not (_any(_PYTHON_COMPLEX, column) or all(map(_DAMAGED.fullmatch, column)))
        if _has_complex(column):
            return False
        if len(heading) == width and _NO_NAME.fullmatch(heading[number]):
            return True
        if is_complex and _counts_up(column):
            return True
        # A column of zeros is a blocked user.
        return (bool(heading) and _integers(column) and set(column) != {"0"}
                and not _any(_INTEGER, ends))

    count = 0
    for number, column in enumerate(columns):
        if is_index(number, column):
            count = number + 1
        elif set(column) != {"0"} and any(cell[-1:].isdigit() and not cell[0].isalpha()
                                          or _COMPLEX.search(cell) for cell in column):
            break
    return count
