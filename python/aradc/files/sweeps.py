# SPDX-License-Identifier: GPL-3.0-or-later
"""The folder of a sweep: its fixed settings, and a line for every finished solve."""
import csv
import io
import math
import os
import re
from pathlib import Path
from typing import Any, NamedTuple, Sequence

from .encoding import open_text
from .versions import Format, as_integers

FORMAT = Format("aradc-sweep", 1)
SETTINGS_FILE, DROPS_FILE = "sweep.json", "drops.csv"

_NUMBERS = {"sum_rate": float, "adc_power_w": float, "bits_per_joule": float, "users": int,
            "solve_ms": float, "receiver_power_w": float}
_LISTS = {"scheduled": int, "user_rates": float, "chain_bits": int}  # Separated by spaces.
_RESULTS = (*_NUMBERS, "stopped_at", *_LISTS)
_REQUIRED = _RESULTS[:5]  # The first release's. Each later one has added columns at the end.


class Sweep(NamedTuple):
    """`settings` as in sweep.json, and in `solves` a dictionary for each line of drops.csv."""

    settings: dict[str, Any]
    solves: list[dict[str, Any]]


def columns(varied: Sequence[str], optional: bool = True) -> list[str]:
    return [*varied, "algorithm", "drop", *(_RESULTS if optional else _REQUIRED)]


def csv_line(cells: Sequence[Any]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(
        " ".join(map(str, cell)) if isinstance(cell, (list, tuple)) else cell for cell in cells)
    return line.getvalue()


def _name(cell: str) -> str:
    """A choice, or a user's own algorithm as FILE.py:FUNCTION."""
    if not re.fullmatch(r"[a-z][a-z\d-]*|\d+x\d+|.+:\S+", cell):
        raise ValueError(cell)
    return cell


def _number(cell: str, kind: type = float) -> float:
    value = float(cell)
    if kind is int:
        value = int(cell) if cell.isdecimal() else as_integers(value)
    if not math.isfinite(value) or not isinstance(value, kind):
        raise ValueError(cell)
    return value


def _setting(cell: str) -> float | str:
    try:
        value = float(cell)
    except ValueError:
        return _name(cell)
    if math.isnan(value):
        raise ValueError(cell)
    return value


def _solve(cells: dict[str, str], varied: Sequence[str]) -> dict[str, Any]:
    results: dict[str, Any] = {name: _number(cells[name], kind) if cells[name] else None
                               for name, kind in _NUMBERS.items() if name in cells}
    if "stopped_at" in cells:
        results["stopped_at"] = cells["stopped_at"]
    results |= {name: [_number(each, kind) for each in cells[name].split()]
                for name, kind in _LISTS.items() if name in cells}
    if results["sum_rate"] is None:
        raise ValueError("sum_rate")
    return {**{name: _setting(cells[name]) for name in varied},
            "algorithm": _name(cells["algorithm"]), "drop": _number(cells["drop"], int),
            **results}


def _settings(path: Path) -> dict[str, Any]:
    try:
        settings = FORMAT.loads(path.read_bytes())
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error
    varied = settings.get("varied")
    if not isinstance(varied, list) or not all(isinstance(name, str) for name in varied):
        raise ValueError(f"{path}: varied must list the names of the varied settings")
    return settings


def load_sweep(folder: str | os.PathLike) -> Sweep:
    """What `aradc sweep` has stored so far. Raises ValueError, naming the line, for damage."""
    folder = Path(folder).expanduser()
    settings = _settings(folder / SETTINGS_FILE)
    path, expected = folder / DROPS_FILE, columns(settings["varied"], optional=False)
    with open_text(path) as stream:
        # A last line without its end is being written, or was cut short by a crash.
        lines = stream.read().split("\n")[:-1] or [""]

    def cells(line: str) -> list[str]:
        return [cell.strip() for cell in
                next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]

    delimiter = max(",;\t", key=lines[0].count)
    try:
        header = [name.lower() for name in cells(lines[0])]
    except csv.Error:
        header = []
    if not set(expected) <= set(header):
        raise ValueError(f"{path} does not start with the columns {','.join(expected)}")
    solves = []
    for number, line in enumerate(lines[1:], 2):
        try:
            if any(row := cells(line)):
                if delimiter == ";":  # Where a spreadsheet's decimal mark is a comma.
                    row = [re.sub(r"^(-?\d+),(?=\d[\deE+-]*$)", r"\1.", cell) for cell in row]
                solves.append(_solve(dict(zip(header, row, strict=True)), settings["varied"]))
        except (ValueError, csv.Error):
            raise ValueError(f"{path}, line {number} is damaged; delete that line to have it "
                             "solved again") from None
    return Sweep(settings, solves)
