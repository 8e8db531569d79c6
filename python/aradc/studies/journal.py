# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a running sweep in its folder, and takes it up again from there."""
import fcntl
import json
import os
import re
import sys
from pathlib import Path
from typing import Any

import numpy as np

from ..files.atomic import naming_file, replacing
from ..files.sweeps import DROPS_FILE, FORMAT, SETTINGS_FILE, columns, csv_line, load_sweep
from .study import Job, Outcome

_FUNCTIONS = "functions_sha256"


def _as_stored(settings: dict[str, Any]) -> dict[str, Any]:
    """As JSON gives them back: arrays are lists, and a complex number is a pair."""
    def plain(value: Any) -> Any:
        return [value.real, value.imag] if isinstance(value, complex) else np.array(value).tolist()

    return json.loads(json.dumps(settings, default=plain))


class Journal:
    """Appends each outcome as it comes, so that even a killed sweep loses none.

    More points, algorithms or drops may be added to a folder later. Any other change of
    `identity`, which is all that the numbers depend on, is refused. So is a user's function whose
    digest in `functions` is not that of its stored outcomes. A new release is only reported.
    A folder from before a setting existed ran with that setting's value in `defaults`.
    """

    def __init__(self, folder: Path, varied: tuple[str, ...], identity: dict[str, Any],
                 defaults: dict[str, Any], functions: dict[str, str]) -> None:
        self._folder, self._varied, self._defaults = folder, varied, _as_stored(defaults)
        self.columns = columns(varied)
        self.outcomes: dict[Job, Outcome] = {}
        folder.mkdir(parents=True, exist_ok=True)
        self._stream = (folder / DROPS_FILE).open("a+b", buffering=0)
        try:
            self._lock()
            self._resume(_as_stored({"varied": varied, **identity}), functions)
        except BaseException:
            self._stream.close()
            raise

    def add(self, job: Job, outcome: Outcome) -> None:
        cells = {**dict(zip(self._varied, job.point)), **job._asdict(), **outcome._asdict()}
        self._append(csv_line([cells[name] for name in self.columns]))
        self.outcomes[job] = outcome

    def close(self) -> None:
        with naming_file(self._folder / DROPS_FILE), self._stream:
            os.fsync(self._stream.fileno())

    def _append(self, line: str) -> None:
        rest = line.encode()
        with naming_file(self._folder / DROPS_FILE):
            while rest:  # A write to a disk that is filling up is short before it fails.
                rest = rest[self._stream.write(rest) or 0:]

    def _lock(self) -> None:
        try:
            fcntl.flock(self._stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ValueError(f"another sweep is writing to {self._folder}") from None

    def _save_settings(self, settings: dict[str, Any], functions: dict[str, str]) -> None:
        path = self._folder / SETTINGS_FILE
        with naming_file(path), replacing(path) as stream:
            stream.write(FORMAT.dumps(settings | ({_FUNCTIONS: functions} if functions else {}),
                                      indent=2))

    def _resume(self, identity: dict[str, Any], functions: dict[str, str]) -> None:
        self._stream.seek(0)
        stored, heading = self._stream.read(), csv_line(self.columns)
        if b"\n" not in stored and heading.encode().startswith(stored):  # New, or cut short.
            self._save_settings(identity, functions)
            self._append(heading[len(stored):])
            return
        if not (self._folder / SETTINGS_FILE).exists():
            raise ValueError(f"{self._folder} has a {DROPS_FILE} without its {SETTINGS_FILE}; "
                             "choose another --output")
        settings, solves = load_sweep(self._folder)
        known = settings.pop(_FUNCTIONS, {})
        if not isinstance(known, dict):
            raise ValueError(f"{self._folder / SETTINGS_FILE}: {_FUNCTIONS} is damaged")
        self._check_settings(settings, identity)
        self.columns = self._stored_columns(stored)
        for solve in solves:
            name = solve["algorithm"]
            if name in functions and functions[name] != known.get(name):
                raise ValueError(f"{name} has changed since its results in {self._folder}; choose "
                                 f"another --output, or delete its lines from {DROPS_FILE}")
            point = tuple(solve[setting] for setting in self._varied)
            self.outcomes[Job(point, name, solve["drop"])] = Outcome._make(
                map(solve.get, Outcome._fields))
        if (release := settings.get("gr-aradc")) != identity["gr-aradc"]:
            print(f"{self._folder} was begun with gr-aradc {release}, whose solves stay as they "
                  "are and may differ from this version's", file=sys.stderr)
        if known | functions != known:
            self._save_settings(settings, known | functions)
        self._stream.truncate(stored.rfind(b"\n") + 1)  # A line cut short is solved again.

    def _check_settings(self, settings: dict[str, Any], identity: dict[str, Any]) -> None:
        for name in {**settings, **identity}:
            old, new = (each.get(name, self._defaults.get(name)) for each in (settings, identity))
            if old != new and name != "gr-aradc":
                raise ValueError(f"{self._folder} holds a sweep with {name} {old}, not {new}; "
                                 "choose another --output")

    def _stored_columns(self, stored: bytes) -> list[str]:
        """A table keeps the columns that it was begun with."""
        for count in range(len(columns(self._varied, optional=False)), len(self.columns) + 1):
            names = self.columns[:count]
            if re.match(rf"\ufeff?{','.join(names)}\r?\n", stored[:4096].decode(errors="replace")):
                return names
        raise ValueError(f"{self._folder / DROPS_FILE} does not start with "
                         f"{','.join(self.columns)}, so it cannot be added to; was it saved again "
                         "by another program?")
