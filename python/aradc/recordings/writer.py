# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a recording so that, whenever it is cut off, what is on the disk can be opened."""
import errno
import itertools
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any, Iterator

import numpy as np

from .. import aradc_python
from ..files.atomic import naming_file, replacing
from .datatypes import encode, rail_type
from .metadata import EXTENSION, SECTIONS, Paths, journal_entries


def _append(path: Path, data: Any) -> None:
    with naming_file(path), path.open("ab") as stream:
        stream.write(data)


class Writer:
    """Checks its arguments at once, and touches the disk only in `open()`."""

    def __init__(self, path: str | os.PathLike, channels: int, sample_rate: float, datatype: str,
                 overwrite: bool, fields: dict[str, Any]) -> None:
        if datatype not in ("cf32", "ci16"):
            raise ValueError(f"datatype must be cf32 or ci16, not {datatype}")
        if not 1 <= channels <= 4096:
            raise ValueError(f"channels must be from 1 to 4096, not {channels}")
        if not 0 < sample_rate <= 1e12:
            raise ValueError(f"sample_rate must be positive, not {sample_rate}")
        self.paths = Paths.of(path)
        self.length = 0
        self._rail = rail_type(datatype)
        self._item_bytes = 2 * channels * self._rail.itemsize
        self._overwrite = overwrite
        self._counts = dict.fromkeys(SECTIONS, 0)
        self._merged = dict.fromkeys(SECTIONS, 0)  # How many of those are in the metadata.
        self._opened = False
        self._global = {
            "core:version": "1.2.0", "core:datatype": f"{datatype}_le",
            "core:num_channels": int(channels), "core:sample_rate": float(sample_rate),
            "core:recorder": f"gr-aradc {aradc_python.version}", "core:extensions": [EXTENSION],
            **fields}
        self._check_place()

    def _check_place(self) -> None:
        for path in self.paths:
            if path.exists() and not self._overwrite:
                raise FileExistsError(errno.EEXIST, "already exists; choose another name, or ask "
                                      "to overwrite it", str(path))
        folder = self.paths.data.parent
        if not folder.is_dir() or not os.access(folder, os.W_OK):
            raise OSError(errno.ENOENT, "not a folder that can be written to", str(folder))

    def open(self) -> None:
        """Creates the files. After `close()` it carries on where that left off."""
        if self._opened:
            return
        self._check_place()
        self.paths.data.open("wb" if self._overwrite else "xb").close()
        self.paths.journal.unlink(missing_ok=True)
        self._write_metadata()
        self._opened = True

    def set_sample_rate(self, sample_rate: float) -> None:
        self._global["core:sample_rate"] = sample_rate
        self._write_metadata()

    def add(self, section: str, entry: dict[str, Any]) -> None:
        """Appends to "captures" or "annotations"."""
        line = json.dumps([section, self._counts[section], entry], allow_nan=False)
        _append(self.paths.journal, f"{line}\n".encode())
        self._counts[section] += 1

    def write(self, samples: np.ndarray) -> None:
        try:
            _append(self.paths.data, encode(samples, self._rail))
            self.length += len(samples)
        except OSError:
            with suppress(OSError):  # Other programs expect whole samples.
                self.length = self.paths.data.stat().st_size // self._item_bytes
                os.truncate(self.paths.data, self.length * self._item_bytes)
            raise

    def close(self) -> None:
        """Moves the journal into the metadata. If that fails, the two still open together."""
        if not self._opened:
            return
        self._write_metadata()
        self.paths.journal.unlink(missing_ok=True)

    def _entries(self, section: str) -> Iterator[dict[str, Any]]:
        """Those that the metadata holds, then the journal's. One at a time, as there are many."""
        merged = self._merged[section]
        if merged:
            with self.paths.meta.open(encoding="utf-8") as lines:
                if f'"{section}": [\n' not in lines:
                    raise ValueError(f"{self.paths.meta} was changed while it was being recorded")
                for line in itertools.islice(lines, merged):
                    yield json.loads(line.rstrip(",\n"))
        for name, index, entry in journal_entries(self.paths.journal):
            if name == section and index >= merged:
                yield entry

    def _within_samples(self, annotation: dict[str, Any]) -> dict[str, Any]:
        start = min(annotation["core:sample_start"], self.length)
        return annotation | {
            "core:sample_start": start,
            "core:sample_count": min(annotation["core:sample_count"], self.length - start)}

    def _write_metadata(self) -> None:
        # One entry a line: indenting would put every phase of every slot on a line of its own.
        written = dict.fromkeys(SECTIONS, 0)
        with naming_file(self.paths.meta), replacing(self.paths.meta) as stream:
            stream.write(f'{{"global": {json.dumps(self._global, indent=1)}')
            for section in SECTIONS:
                stream.write(f',\n"{section}": [')
                for entry in self._entries(section):
                    if section == "annotations":
                        entry = self._within_samples(entry)
                    stream.write(f"{',' if written[section] else ''}\n {json.dumps(entry)}")
                    written[section] += 1
                stream.write("\n]")
            stream.write("}\n")
        self._merged = written


def save_recording(path: str | os.PathLike, samples: np.ndarray, sample_rate: float, *,
                   frequency_hz: float | None = None, datatype: str = "cf32",
                   overwrite: bool = False) -> None:
    """Writes an array of samples x channels as SigMF."""
    samples = np.asarray(samples)
    if samples.ndim != 2:
        raise ValueError(f"samples must be shaped (samples, channels), not {samples.shape}")
    writer = Writer(path, samples.shape[1], sample_rate, datatype, overwrite, {})
    writer.open()
    tuning = {} if frequency_hz is None else {"core:frequency": float(frequency_hz)}
    writer.add("captures", {"core:sample_start": 0, **tuning})
    writer.write(samples)
    writer.close()
