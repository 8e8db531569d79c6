# SPDX-License-Identifier: GPL-3.0-or-later
"""Allocations as JSON, one object a line: what `aradc solve --json` prints."""
import itertools
import json
import os
from pathlib import Path
from typing import Any, Iterable, Iterator

import numpy as np

from .. import aradc_python
from .atomic import replacing
from .encoding import open_text
from .versions import Format

FORMAT = Format("aradc-allocation", 1, integer_keys=("id", "slot"))

# Spelled out, so that the format cannot change as a side effect of changing the class.
_FIELDS = ("users", "power_fraction", "max_power_dbm", "phases", "wiring", "bits", "quantizer",
           "distortion", "weights", "digital_combiner", "digital_combiner_applied", "sinr_db",
           "bits_per_symbol", "sum_rate", "adc_power_w", "bits_per_joule", "solve_ms", "id", "slot",
           "receiver_power_w", "beams", "stopped_at")
_UNLESS_EMPTY = ("digital_combiner", "beams", "stopped_at")
_REQUIRED = ("users", "power_fraction", "phases", "bits", "weights")
_COMPLEX = ("weights", "digital_combiner")


def allocation_line(allocation: Any, **labels: Any) -> str:
    """One line of the format, with `labels` such as the drop's number in front."""
    record = labels
    for name in _FIELDS:
        value = getattr(allocation, name)
        if value is None or name in _UNLESS_EMPTY and not len(value):
            continue
        if name in _COMPLEX:
            record[name] = {"re": value.real.tolist(), "im": value.imag.tolist()}
        else:
            record[name] = value.tolist() if isinstance(value, np.ndarray) else value
    return FORMAT.dumps(record)


def _allocation_from(text: str) -> Any:
    record = FORMAT.loads(text)
    fields = {name: record[name] for name in _FIELDS if name in record}
    for name in _REQUIRED:
        if name not in fields:
            raise ValueError(f"{name} is missing")
    for name in fields.keys() & _COMPLEX:
        try:
            real, imaginary = np.array([fields[name]["re"], fields[name]["im"]], float)
        except (TypeError, KeyError, ValueError, OverflowError):
            raise ValueError(f"{name} needs matrices re and im of one size") from None
        fields[name] = real + 1j * imaginary
    return aradc_python.Allocation(**fields)


def save_allocations(path: str | os.PathLike, allocations: Iterable[Any]) -> None:
    """Writes the allocations, whole or not at all."""
    with replacing(path) as stream:
        stream.writelines(map(allocation_line, allocations))


def save_allocation(path: str | os.PathLike, allocation: Any) -> None:
    """Writes one allocation, whole or not at all."""
    save_allocations(path, [allocation])


def _objects(lines: Iterator[str]) -> Iterator[tuple[int, str]]:
    """The first line and the text of each object, also where jq has spread it over many."""
    first = 1
    gathered: list[str] = []
    for number, line in enumerate(lines, 1):
        if not gathered and line.lstrip().startswith("["):  # One array, as jq -s makes.
            text = line + "".join(lines)
            try:
                yield from ((number, each) for each in list(map(json.dumps, json.loads(text))))
            except (ValueError, RecursionError):
                yield number, text
            return
        if gathered and line.startswith("{"):
            yield first, "".join(gathered)
            first, gathered = number, []
        if line.strip():
            gathered.append(line)
        if gathered and not gathered[0].lstrip().startswith("{"):
            break  # Some other file, of any size.
    if gathered:
        yield first, "".join(gathered)


def _allocations_in(path: str | os.PathLike) -> Iterator[Any]:
    with open_text(Path(path).expanduser()) as stream:
        for line, text in _objects(stream):
            try:
                yield _allocation_from(text)
            except (ValueError, TypeError) as error:
                raise ValueError(f"{path}, line {line}: {error}") from error


def load_allocations(path: str | os.PathLike) -> list[Any]:
    """Every allocation of a file. Raises ValueError, naming the line, if one is damaged."""
    allocations = list(_allocations_in(path))
    if not allocations:
        raise ValueError(f"{path}: is empty")
    return allocations


def load_allocation(path: str | os.PathLike, index: int = 0) -> Any:
    """One allocation of a file, counting from 0."""
    for allocation in itertools.islice(_allocations_in(path), index, None):
        return allocation
    raise ValueError(f"{path}: holds no allocation number {index}")
