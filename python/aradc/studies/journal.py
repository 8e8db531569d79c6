# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a running sweep in its folder, and takes it up again from there."""
import fcntl
import json
import os
import re
import sys
from pathlib import Path
from typing import Any

from ..defaults import CHANNEL, SCHEDULER
from ..files.atomic import replacing
from ..files.sweeps import DROPS_FILE, FORMAT, SETTINGS_FILE, columns, csv_line, load_sweep
from .study import Job, Outcome


class Journal:
    """Appends each outcome as it comes, so that even a killed sweep loses none.

    More points, algorithms or drops may be added to a folder later. Any other change of
    `identity`, which is all that the numbers depend on, is refused. A new release is only reported.
    """

    def __init__(self, folder: Path, varied: tuple[str, ...], identity: dict[str, Any]) -> None:
        self._folder, self._varied = folder, varied
        self.outcomes: dict[Job, Outcome] = {}
        folder.mkdir(parents=True, exist_ok=True)
        self._stream = (folder / DROPS_FILE).open("a+b", buffering=0)
        try:
            self._lock()
            self._resume({"varied": varied, **identity})
        except BaseException:
            self._stream.close()
            raise

    def add(self, job: Job, outcome: Outcome) -> None:
        self._append(csv_line([*job.point, job.algorithm, job.drop, *outcome]))
        self.outcomes[job] = outcome

    def close(self) -> None:
        with self._stream:
            os.fsync(self._stream.fileno())

    def _append(self, line: str) -> None:
        rest = line.encode()
        while rest:  # A write to a disk that is filling up is short before it fails.
            rest = rest[self._stream.write(rest) or 0:]

    def _lock(self) -> None:
        try:
            fcntl.flock(self._stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ValueError(f"another sweep is writing to {self._folder}") from None

    def _resume(self, identity: dict[str, Any]) -> None:
        self._stream.seek(0)
        stored = self._stream.read()
        if not stored:
            with replacing(self._folder / SETTINGS_FILE) as stream:
                stream.write(FORMAT.dumps(identity, indent=2))
            self._append(csv_line(columns(self._varied)))
            return
        if not (self._folder / SETTINGS_FILE).exists():
            raise ValueError(f"{self._folder} has a {DROPS_FILE} without its {SETTINGS_FILE}; "
                             "choose another --output")
        settings, solves = load_sweep(self._folder)
        # A sweep from before a setting existed ran with what is now its default.
        defaults = {**CHANNEL, **SCHEDULER}
        settings = {name: defaults[name] for name in identity if name in defaults} | settings
        release = settings.get("gr-aradc")
        settings["gr-aradc"] = identity["gr-aradc"]
        for name, value in {**dict.fromkeys(settings), **json.loads(json.dumps(identity))}.items():
            if settings.get(name) != value:
                raise ValueError(f"{self._folder} holds a sweep with {name} {settings.get(name)}, "
                                 f"not {value}; choose another --output")
        header = ",".join(columns(self._varied))
        if not re.match(rf"\ufeff?{header}\r?\n", stored[:4096].decode(errors="replace")):
            raise ValueError(f"{self._folder / DROPS_FILE} does not start with {header}, so it "
                             "cannot be added to; was it saved again by another program?")
        if release != identity["gr-aradc"]:
            print(f"{self._folder} was begun with gr-aradc {release}, whose solves stay as they "
                  "are and may differ from this version's", file=sys.stderr)
        for solve in solves:
            point = tuple(solve[name] for name in self._varied)
            self.outcomes[Job(point, solve["algorithm"], solve["drop"])] = Outcome(
                *(solve[name] for name in Outcome._fields))
        self._stream.truncate(stored.rfind(b"\n") + 1)  # A line cut short is solved again.
