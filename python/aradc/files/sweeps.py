# SPDX-License-Identifier: GPL-3.0-or-later
"""The folder of a sweep: its fixed settings, and a line for every finished solve."""
import math
import os
import re
from pathlib import Path
from typing import Any, NamedTuple, Sequence

from .versions import Format

FORMAT = Format("aradc-sweep", 1)
SETTINGS_FILE, DROPS_FILE = "sweep.json", "drops.csv"

_RESULTS = {"sum_rate": float, "adc_power_w": float, "bits_per_joule": float, "users": int,
            "solve_ms": float}


class Sweep(NamedTuple):
    """`settings` as in sweep.json, and in `solves` a dictionary for each line of drops.csv."""

    settings: dict[str, Any]
    solves: list[dict[str, Any]]


def columns(varied: Sequence[str]) -> list[str]:
    return [*varied, "algorithm", "drop", *_RESULTS]


def _name(cell: str) -> str:
    if not re.fullmatch("[a-z-]+", cell):
        raise ValueError(cell)
    return cell


def _setting(cell: str) -> float | str:
    return _name(cell) if cell[:1].isalpha() else float(cell)


def _solve(line: str, varied: Sequence[str]) -> dict[str, Any]:
    cells = dict(zip(columns(varied), line.split(","), strict=True))
    results = {name: kind(cells[name]) for name, kind in _RESULTS.items() if cells[name]}
    if "sum_rate" not in results or not all(map(math.isfinite, results.values())):
        raise ValueError(line)
    return {**{name: _setting(cells[name]) for name in varied},
            "algorithm": _name(cells["algorithm"]), "drop": int(cells["drop"]),
            **dict.fromkeys(_RESULTS), **results}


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
    path, expected = folder / DROPS_FILE, ",".join(columns(settings["varied"]))
    stored = path.read_bytes()
    # A last line without its end is being written, or was cut short by a crash.
    whole = stored[:stored.rfind(b"\n") + 1].decode("utf-8-sig", "replace")
    header, *lines = whole.splitlines() or [""]
    if header != expected:
        raise ValueError(f"{path} does not start with {expected}; was it saved again by another "
                         "program?")
    solves = []
    for number, line in enumerate(lines, 2):
        try:
            if line.strip():
                solves.append(_solve(line, settings["varied"]))
        except ValueError:
            raise ValueError(f"{path}, line {number} is damaged; delete that line to have it "
                             "solved again") from None
    return Sweep(settings, solves)
