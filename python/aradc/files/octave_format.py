# SPDX-License-Identifier: GPL-3.0-or-later
"""Octave's text format, which its plain `save` writes."""
import math
import re
from pathlib import Path
from typing import Iterator, NamedTuple

import numpy as np

from .encoding import open_text
from .stored import StoredArray, Variables, decoding, in_memory

_START = re.compile(r"^[#%] name: *(.*?)\s*\n[#%] type: *(?:global )?(.*?) *$", re.MULTILINE)
_KEYWORD = re.compile(r"^[#%] *(\w*):? *(.*)$", re.MULTILINE)
NUMBER_TYPE = re.compile(r"(u?int\d+ |(float )?(complex )?)(matrix|scalar)")


class _Record(NamedTuple):
    name: str
    kind: str
    body: str  # Up to the next record, which in a struct or a cell array is its first member.

    def keywords(self) -> dict[str, str]:
        return dict(_KEYWORD.findall(self.body))

    def shape_and_words(self) -> tuple[list[int], list[str]]:
        keywords = self.keywords()
        words = re.sub("[(,)]", " ", _KEYWORD.sub("", self.body)).split()
        if "ndims" in keywords:
            axes = int(keywords["ndims"])
            return [int(word) for word in words[:axes]], words[axes:]
        return [int(keywords[key]) for key in ("rows", "columns") if key in keywords], words


def _array(record: _Record) -> StoredArray:
    shape, words = record.shape_and_words()
    values = np.array(["nan" if word == "NA" else word for word in words], float)
    if not record.body.endswith(("\n", ")")):
        raise ValueError(f"{record.name} ends in the middle of a line")
    if "complex" in record.kind:
        values = values.view(complex)
    if values.size != math.prod(shape):
        raise ValueError(f"{record.name} has {values.size} numbers, not {math.prod(shape)}")
    # A matrix is written row by row, and an array of more axes column by column.
    return in_memory(values.reshape(shape, order="F" if "ndims" in record.keywords() else "C"),
                     from_matlab=True)


def _described(record: _Record, rest: Iterator[_Record]) -> Variables:
    if NUMBER_TYPE.fullmatch(record.kind):
        return {record.name: _array(record)}
    members = 0
    if record.kind == "cell":
        members = math.prod(record.shape_and_words()[0])
    elif record.kind in ("scalar struct", "struct", "class"):
        members = int(record.keywords()["length"])
    fields = {f"{record.name}.{name}": found for _ in range(members)
              for name, found in _described(next(rest), rest).items()}
    return fields if record.kind == "scalar struct" else {record.name: f"an Octave {record.kind}"}


def is_octave_text(path: Path) -> bool:
    with open_text(path) as stream:
        return bool(_START.search(stream.read(1024)))


def octave_variables(path: Path) -> Variables:
    with open_text(path) as stream:
        parts = _START.split(stream.read())
    records = map(_Record, parts[1::3], parts[2::3], parts[3::3])
    variables: Variables = {}
    with decoding("Octave text file"):
        for record in records:
            variables |= _described(record, records)
    return variables
