# SPDX-License-Identifier: GPL-3.0-or-later
"""Which lines of a table name its columns. pandas' names may be anything, even numbers."""
import itertools
import re
from typing import Sequence

from .table_labels import is_label_name, series_in, stem, words
from .text_cells import Line, cells_of, number_in, split_unit

MOST_LEVELS = 8  # Of headings.

Cells = Sequence[str]

_DECIMAL = r"(?:[\d.,]+(?:e[+-]?\d+)?|nan|inf)"
_PYTHON_COMPLEX = re.compile(rf"\(-?{_DECIMAL}[+-]+{_DECIMAL}j\)|-?{_DECIMAL}j")
_INTEGER = re.compile(r"-?\d+")
_DAMAGED = re.compile(r"#.*|nan|n/?a", re.IGNORECASE)
_UNITS = set("bit db deg degree rad radian w mw uw nw lin linear typ".split())
_PROSE = set(
    "and are at by codebook each for from in is matrix of on per table the to with".split())


def _any(pattern: re.Pattern, cells: Cells) -> bool:
    return any(map(pattern.fullmatch, cells))


def _integers(cells: Cells) -> bool:
    return all(map(_INTEGER.fullmatch, cells))


def _has_complex(cells: Cells) -> bool:
    return any(isinstance(number_in(cell), complex) for cell in cells)


def _counts_up(cells: Cells) -> bool:
    return len(cells) > 1 and any(
        list(cells) == [str(first + n) for n in range(len(cells))] for first in (0, 1))


def is_from_python(cells: Cells) -> bool:
    """Python brackets complex numbers and gives each its j, so whatever lacks one is no datum."""
    return any(cell.startswith("(") and _PYTHON_COMPLEX.fullmatch(cell) for cell in cells)


def numeric_heading_rows(rows: Sequence[Cells], headings: Cells) -> int:
    """How many of the first rows that look like data name the columns, below any `headings`."""
    top, below = rows[0], [cell for row in rows[1:] for cell in row[1:] or row]
    if is_from_python(below):
        def is_heading(row: Cells) -> bool:
            lost_its_data = len(row) == 1 < len(rows[-1]) - 1 and _integers(row)
            return not (_any(_DAMAGED, row) or lost_its_data or _any(_PYTHON_COMPLEX, row)
                        or _has_complex(row[1:]))
        return len(list(itertools.takewhile(is_heading, rows)))
    if not below or headings and len(set(headings)) == len(headings):
        return 0
    if all(split_unit(cell)[1] for cell in top[1:] or top) and not any(
            split_unit(cell)[1] for cell in below):
        return 1  # Such as each beam's angle.
    worded = [at for at, cell in enumerate(top) if number_in(cell) is None]
    if (_counts_up([cell for at, cell in enumerate(top) if at not in worded])
            and all(is_label_name(top[at]) for at in worded)
            and any(number_in(rows[1][at]) is not None for at in worded if at < len(rows[1]))):
        return 1
    names = list(itertools.dropwhile(lambda cell: number_in(cell) is None, top))
    levels = len(top) - len(names)
    below = [cell for row in rows[1:] for cell in row[levels:]]
    if _counts_up(names) and (_has_complex(below)
                              or names != ["1", "2"] and not _any(_INTEGER, below)):
        return 1
    labels = [row[0] for row in rows[1:]]
    if not levels or not labels[0]:
        return 0
    if not top[0] and _counts_up(names) or (
            (not top[0] or _integers(labels[:1])) and _integers(names)
            and not _any(_INTEGER, below)):
        return 1
    is_numbered = len(set(labels)) == len(labels) and len(set(map(stem, labels))) == 1 and all(
        re.fullmatch(r"[^\d.,-]*\d+(\.0*)?", label) for label in labels)
    is_title = stem(top[0]) != stem(labels[0]) and _has_complex(below)  # As "Campaign 7, 2024" is.
    return int(is_numbered and not _has_complex(names) and len(set(names)) == len(names)
               and (not top[0] or is_label_name(top[0]) or is_title))


def _names(text: str, delimiter: str, width: int) -> list[str]:
    """Between spaces, "Phase 1" and "Power (mW)" are one name each, and a sentence is none."""
    if delimiter != " ":
        return cells_of(text, delimiter) if delimiter in text else []
    if width == 1:
        return [text.strip()]
    plain = cells_of(text, " ")
    splits = (re.split(r"\s{2,}", text.strip()),
              re.findall(r"\S+(?: \d+(?!\S))?(?: [(\[][^)\]]*[)\]])?", text))
    names = next((split for split in splits if len(split) == width), plain)
    is_prose = (any(word.endswith(",") or word.lower() in _PROSE for word in plain[1:])
                or any(map(str.isdigit, plain)) and not series_in(names))
    return [] if is_prose else names


def _merged(lower: Cells, upper: Cells) -> list[str]:
    """A name that spans several columns is written above the first."""
    if len(set(lower)) < len(lower) and all(lower[1:]):
        upper = list(itertools.accumulate([*upper, *[""] * (len(lower) - len(upper))],
                                          lambda last, name: name or last))
    return [" ".join(pair).strip() for pair in itertools.zip_longest(lower, upper, fillvalue="")]


def headings_in(above: Sequence[Line], delimiter: str, numeric: Sequence[int],
                rows: Sequence[Cells]) -> tuple[list[str], list[Line]]:
    """The names of the columns, or none, and the lines that hold them.

    They are on the last line above `rows` that names the `numeric` columns. Where that line has
    only units, gaps or repeated names, the lines above it complete them.
    """
    width = len(rows[0])
    found = [(line, names) for line in above if line.text
             if (names := _names(line.text, delimiter, width))
             if not (line.is_comment and all(number_in(name) is not None for name in names))]
    found = found[:-MOST_LEVELS - 1:-1]
    starts = [number_in(row[0]) for row in rows]
    is_numbered = starts in ([*range(len(rows))], [*range(1, len(rows) + 1)])
    for at, (line, names) in enumerate(found):
        used = [line]
        for upper_line, upper in found[at + 1:]:
            named = list(itertools.dropwhile(lambda name: not name, names))
            is_whole = len(names) >= numeric[-1] and all(named) and len(set(named)) == len(named)
            only_units = _UNITS.issuperset(words(" ".join(names))) and not series_in(names)
            if (is_whole and not only_units
                    or upper_line.is_comment != line.is_comment or len(upper) < 2
                    or delimiter == " " and len(upper) != len(names)):
                break
            names, used = _merged(names, upper), [*used, upper_line]
        if len(names) == numeric[-1] == width - 1 and names[0] and (numeric[0] or is_numbered):
            names = ["", *names]  # R and pandas' display put nothing above the rows' names.
        named_from = next(at for at, name in enumerate([*names, "end"]) if name)
        if (named_from <= numeric[-1] < len(names) and (delimiter != " " or len(names) <= width)
                and all(names[at] for at in numeric if at >= named_from)):
            return names, used
        if len(series := series_in(names)) > 2 and stem(names[series[0]]) and not line.is_comment:
            unnamed = line.text.count(delimiter) + 1 - len(names) if delimiter != " " else 0
            return names + [""] * unnamed, used  # Even if there are too few, which is a fault.
    return [], []
