# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a recording: one file of interleaved channels, or several files side by side."""
import math
import os
import re
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple, Sequence

import numpy as np
from gnuradio import gr

from .. import aradc_python
from ..files.versions import as_integers
from .datatypes import decode, rail_type
from .metadata import EXTENSION
from .storage import Dataset, datasets_in

Names = str | os.PathLike | Sequence[str | os.PathLike]

_CLOCKS = ("aradc:device_time", "core:global_index")  # What gives a capture its time, best first.


class Capture(NamedTuple):
    """Samples from `start` on that follow one another without a gap."""

    start: int
    time: tuple[int, float]  # Of the first, as whole seconds and a fraction.
    frequency_hz: float | None


def _number(fields: dict[str, Any], key: str, default: Any, least: float = 0) -> Any:
    value = fields.get(key, default)
    if value is not default and not (type(value) in (int, float) and least <= value < 2**63):
        raise ValueError(f"{key} must be a number, {least:g} or more, not {value!r}")
    return value


def _count(fields: dict[str, Any], key: str, default: int, least: int = 0) -> int:
    value = _number(fields, key, default, least)
    if value != int(value):
        raise ValueError(f"{key} must be a whole number, not {value}")
    return int(value)


def _object(fields: dict[str, Any], key: str) -> dict[str, Any]:
    value = fields.get(key, {})
    if not isinstance(value, dict):
        raise ValueError(f"{key} must be an object")
    return value


def _with_integers(fields: dict[str, Any], *only: str) -> dict[str, Any]:
    return {key: as_integers(value) if not only or key in only else value
            for key, value in fields.items()}


def _seconds(date: object) -> tuple[int, float] | None:
    """A core:datetime as whole seconds and a fraction, which keeps its nanoseconds."""
    match = re.fullmatch(r"(.{19})(\.\d+)?Z", str(date))
    try:
        return (int(datetime.fromisoformat(f"{match[1]}+00:00").timestamp()),
                float(match[2] or 0)) if match else None
    except ValueError:
        return None


class _File:
    """One data file and its metadata."""

    def __init__(self, dataset: Dataset) -> None:
        self.name, self.metadata, self.data = dataset.name, dataset.metadata, dataset.data
        try:
            self._describe(dataset, self.metadata["global"], self.metadata["captures"])
        except ValueError as error:
            raise ValueError(f"{self.name}: {error}") from None

    def _describe(self, dataset: Dataset, fields: dict[str, Any], captures: list[Any]) -> None:
        self.rail = rail_type(fields.get("core:datatype"))
        self.channels = _count(fields, "core:num_channels", 1, 1)
        self.sample_rate = _number(fields, "core:sample_rate", None, 1e-3)
        self.first_index = _count(fields, "core:offset", 0)
        header_bytes, *later = [_count(each, "core:header_bytes", 0) for each in captures or [{}]]
        if any(later):
            raise ValueError("has headers between its samples; convert it to a plain dataset")
        self.item_bytes = 2 * self.channels * self.rail.itemsize
        self.first_byte = dataset.offset + header_bytes
        padding = header_bytes + _count(fields, "core:trailing_bytes", 0)
        self.length = max(0, dataset.size - padding) // self.item_bytes
        entries = sorted(captures or [{}], key=self.position)
        self.captures = [self._capture(entry) for entry in entries]
        self.later_rates = {self.position(entry): _number(entry, "aradc:sample_rate", None, 1e-3)
                            for entry in entries if "aradc:sample_rate" in entry}
        # Some programs tell of a gap by the time of day alone.
        self._dates = [entry.get("core:datetime") for entry in entries]
        self._is_counted = any(key in entry for key in _CLOCKS for entry in entries)
        self.clock = next((key for key in _CLOCKS if key in entries[0]), None)

    def lost_samples(self) -> list[int]:
        """For each capture, how many samples the gaps before it have lost."""
        times = [capture.time for capture in self.captures]
        dates = [_seconds(date) for date in self._dates]
        if not self._is_counted and self.sample_rate and all(dates):
            times = [date for date in dates if date]
        return [self.samples_between(times[0], time) - (capture.start - self.captures[0].start)
                for capture, time in zip(self.captures, times)]

    def samples_between(self, first: tuple[int, float], last: tuple[int, float]) -> int:
        return round((last[0] - first[0] + (last[1] - first[1])) * (self.sample_rate or 1))

    def position(self, entry: dict[str, Any]) -> int:
        return max(0, _count(entry, "core:sample_start", 0) - self.first_index)

    def _capture(self, entry: dict[str, Any]) -> Capture:
        if time := _object(entry, "aradc:device_time"):
            seconds, fraction = _count(time, "seconds", 0), _number(time, "fraction", 0)
        else:
            index = _count(entry, "core:global_index", _count(entry, "core:sample_start", 0))
            fraction, whole = math.modf(index / (self.sample_rate or 1))
            seconds = int(whole)
        return Capture(self.position(entry), (seconds, float(fraction)),
                       _number(entry, "core:frequency", None, -1e12))

    def read(self, start: int, count: int) -> np.ndarray:
        rails = np.fromfile(self.data, self.rail, 2 * self.channels * count,
                            offset=self.first_byte + start * self.item_bytes)
        if rails.size < 2 * self.channels * count:
            raise OSError(f"{self.data} has become shorter since it was opened")
        return decode(rails).reshape(count, self.channels)


def _misalignment(one: _File, other: _File) -> str | None:
    if [each.start for each in one.captures] != [each.start for each in other.captures]:
        return "have gaps in different places"
    if one.lost_samples() != other.lost_samples():
        return "have gaps of different lengths"
    lag = one.samples_between(one.captures[0].time, other.captures[0].time)
    if lag and one.clock and one.clock == other.clock:
        return f"start {abs(lag)} samples apart by their {one.clock}"
    return None


def _by_number(name: str) -> list[Any]:
    return [int(part) if index % 2 else part
            for index, part in enumerate(re.split(r"(\d+)", name))]


class Recording:
    """SigMF, opened up to its last whole sample. Raises ValueError, naming the file, if damaged.

    `path` is a recording, an archive, a collection, or a list of those whose channels stand side
    by side in that order. Times and allocations are the first one's.

    channels, length, sample_rate   the last is None where the recording does not say
    captures                        a Capture for the start, and for each gap or retune
    frame                           the OfdmFrame of a recorded link, or None
    framer                          that link's keywords for slot_framer
    committed                       its `committed` messages, as (sample, dictionary)
    """

    def __init__(self, path: Names) -> None:
        names = [path] if isinstance(path, (str, os.PathLike)) else path
        datasets = {dataset.name: dataset
                    for name in names for dataset in datasets_in(Path(name).expanduser())}
        if not datasets:
            raise ValueError("no recording was named")
        self._files = [_File(dataset) for dataset in datasets.values()]
        first = self._files[0]
        self.channels = sum(file.channels for file in self._files)
        self.length = min(file.length for file in self._files)
        self.sample_rate: float | None = first.sample_rate
        self.captures = first.captures
        self.data_files = [file.data for file in self._files]
        self._compare_files()
        try:
            self._read_link(first)
        except (ValueError, TypeError) as error:
            raise ValueError(f"{first.name}: {error}") from None

    def _compare_files(self) -> None:
        first, log = self._files[0], gr.logger("sigmf")
        for file in self._files[1:]:
            if (file.sample_rate, file.later_rates) != (first.sample_rate, first.later_rates):
                raise ValueError(f"{file.name} and {first.name} differ in sample rate")
            if fault := _misalignment(file, first):
                raise ValueError(f"{file.name} and {first.name} {fault}, so their samples do not "
                                 "line up")
        if any(file.length > self.length for file in self._files):
            log.warn(f"the files differ in length; reading the first {self.length} samples")
        names = [file.name for file in self._files]
        if names == sorted(names) != sorted(names, key=_by_number):
            log.warn("channels follow the order given, which has 10 before 2")

    def _read_link(self, file: _File) -> None:
        fields = file.metadata["global"]
        extensions = fields.get("core:extensions", [])
        for each in extensions if isinstance(extensions, list) else []:
            if (isinstance(each, dict) and each.get("name") == EXTENSION["name"]
                    and not str(each.get("version")).startswith("1.")):
                raise ValueError(f"is in version {each.get('version')} of the aradc extension, "
                                 "and this gr-aradc reads version 1; upgrade it")
        frame = _with_integers(_object(fields, "aradc:frame"))
        try:
            self.frame = aradc_python.OfdmFrame(**frame) if frame else None
        except TypeError:  # The bindings' own message fills a screen.
            raise ValueError("aradc:frame must hold the keywords of OfdmFrame, with its sizes as "
                             "integers") from None
        self.framer = _with_integers(_object(fields, "aradc:framer"))
        self.committed = [
            (file.position(each), _with_integers(_object(each, "aradc:committed"), "slot", "seed"))
            for each in file.metadata["annotations"] if "aradc:committed" in each]

    def rate_of(self, capture: Capture) -> float | None:
        """`sample_rate`, unless the radio's rate was changed while it was recorded."""
        return self._files[0].later_rates.get(capture.start, self.sample_rate)

    def read(self, start: int = 0, count: int | None = None) -> np.ndarray:
        """Samples x channels as complex64: `count` of them, or as many as there are."""
        if start < 0 or count is not None and count < 0:
            raise ValueError("start and count cannot be negative")
        left = max(0, self.length - start)
        count = left if count is None else min(count, left)
        return np.hstack([file.read(start, count) for file in self._files])
