# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a recording: one file of interleaved channels, or several files side by side."""
import math
import os
import re
from pathlib import Path
from typing import Any, NamedTuple, Sequence

import numpy as np
from gnuradio import gr

from .. import aradc_python
from .datatypes import decode, rail_type
from .metadata import EXTENSION, Paths, read_json, read_metadata

Names = str | os.PathLike | Sequence[str | os.PathLike]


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


class _File:
    """One data file and its metadata."""

    def __init__(self, paths: Paths) -> None:
        self.metadata = read_metadata(paths)
        self.name = paths.meta
        try:
            self._describe(paths, self.metadata["global"], self.metadata["captures"])
        except ValueError as error:
            raise ValueError(f"{paths.meta}: {error}") from None

    def _describe(self, paths: Paths, fields: dict[str, Any], captures: list[Any]) -> None:
        self.rail = rail_type(fields.get("core:datatype"))
        self.channels = _count(fields, "core:num_channels", 1, 1)
        self.sample_rate = _number(fields, "core:sample_rate", None, 1e-3)
        self.first_index = _count(fields, "core:offset", 0)
        self.data = paths.data.with_name(str(fields.get("core:dataset", paths.data.name)))
        self.header_bytes, *later = [_count(each, "core:header_bytes", 0)
                                     for each in captures or [{}]]
        if any(later):
            raise ValueError("has headers between its samples; convert it to a plain dataset")
        self.item_bytes = 2 * self.channels * self.rail.itemsize
        padding = self.header_bytes + _count(fields, "core:trailing_bytes", 0)
        self.length = max(0, self.data.stat().st_size - padding) // self.item_bytes
        self.captures = sorted(map(self._capture, captures or [{}]), key=lambda each: each.start)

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
                            offset=self.header_bytes + start * self.item_bytes)
        if rails.size < 2 * self.channels * count:
            raise OSError(f"{self.data} has become shorter since it was opened")
        return decode(rails).reshape(count, self.channels)


def _members(path: Path) -> list[Paths]:
    if path.suffix == ".sigmf" and path.is_file():
        raise ValueError(f"{path} is an archive; unpack it with tar -xf")
    if path.suffix != ".sigmf-collection":
        if path.exists() and not Paths.of(path).meta.exists() and "sigmf-" not in path.suffix:
            raise ValueError(f"{path} is not SigMF; give a .sigmf-meta or .sigmf-collection file")
        return [Paths.of(path)]
    collection = read_json(path, "collection")["collection"]
    try:
        # Before SigMF 1.2 a stream was a pair of name and hash.
        return [Paths.of(path.parent / (each["name"] if isinstance(each, dict) else each[0]))
                for each in collection["core:streams"]]
    except (TypeError, KeyError, IndexError):
        raise ValueError(f"{path}: core:streams must list the recordings by name") from None


def _by_number(paths: Paths) -> list[Any]:
    return [int(part) if index % 2 else part
            for index, part in enumerate(re.split(r"(\d+)", str(paths.meta)))]


class Recording:
    """SigMF, opened up to its last whole sample. Raises ValueError, naming the file, if damaged.

    `path` is a recording, a collection, or a list of recordings whose channels stand side by side
    in that order. Times and allocations are the first one's.

    channels, length, sample_rate   the last is None where the recording does not say
    captures                        a Capture for the start, and for each gap or retune
    frame                           the OfdmFrame of a recorded link, or None
    framer                          that link's keywords for slot_framer
    committed                       its `committed` messages, as (sample, dictionary)
    """

    def __init__(self, path: Names) -> None:
        names = [path] if isinstance(path, (str, os.PathLike)) else path
        members = list(dict.fromkeys(
            member for name in names for member in _members(Path(name).expanduser())))
        if not members:
            raise ValueError("no recording was named")
        self._files = [_File(member) for member in members]
        first = self._files[0]
        self.channels = sum(file.channels for file in self._files)
        self.length = min(file.length for file in self._files)
        self.sample_rate: float | None = first.sample_rate
        self.captures = first.captures
        self.data_files = [file.data for file in self._files]
        self._compare_files(members)
        try:
            self._read_link(first)
        except (ValueError, TypeError) as error:
            raise ValueError(f"{first.name}: {error}") from None

    def _compare_files(self, members: list[Paths]) -> None:
        first, log = self._files[0], gr.logger("sigmf")
        for file in self._files[1:]:
            if file.sample_rate != first.sample_rate:
                raise ValueError(f"{file.name} and {first.name} differ in sample rate")
            if [each.start for each in file.captures] != [each.start for each in first.captures]:
                raise ValueError(f"{file.name} and {first.name} have gaps in different places, "
                                 "so their samples do not line up")
        if any(file.length > self.length for file in self._files):
            log.warn(f"the files differ in length; reading the first {self.length} samples")
        if members == sorted(members) != sorted(members, key=_by_number):
            log.warn("channels follow the order given, which has 10 before 2")

    def _read_link(self, file: _File) -> None:
        fields = file.metadata["global"]
        extensions = fields.get("core:extensions", [])
        for each in extensions if isinstance(extensions, list) else []:
            if (isinstance(each, dict) and each.get("name") == EXTENSION["name"]
                    and not str(each.get("version")).startswith("1.")):
                raise ValueError(f"is in version {each.get('version')} of the aradc extension, "
                                 "and this gr-aradc reads version 1; upgrade it")
        frame = _object(fields, "aradc:frame")
        try:
            self.frame = aradc_python.OfdmFrame(**frame) if frame else None
        except TypeError:  # The bindings' own message fills a screen.
            raise ValueError("aradc:frame must hold the keywords of OfdmFrame, with its sizes as "
                             "integers") from None
        self.framer = _object(fields, "aradc:framer")
        self.committed = [(file.position(each), _object(each, "aradc:committed"))
                          for each in file.metadata["annotations"] if "aradc:committed" in each]

    def read(self, start: int = 0, count: int | None = None) -> np.ndarray:
        """Samples x channels as complex64: `count` of them, or as many as there are."""
        if start < 0 or count is not None and count < 0:
            raise ValueError("start and count cannot be negative")
        left = max(0, self.length - start)
        count = left if count is None else min(count, left)
        return np.hstack([file.read(start, count) for file in self._files])
