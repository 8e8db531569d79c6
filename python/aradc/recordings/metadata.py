# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording's files, and its metadata together with the journal that a kill leaves behind.

Metadata is one JSON object, which cannot be appended to. So while a recording grows, its
captures and annotations go to a journal, one a line, and join the metadata when it is closed.
"""
import json
import operator
import os
from pathlib import Path
from typing import IO, Any, Iterator, NamedTuple

from ..files.encoding import open_text

EXTENSION = {"name": "aradc", "version": "1.0.0", "optional": True}
SECTIONS = ("captures", "annotations")


class Paths(NamedTuple):
    meta: Path
    data: Path
    journal: Path

    @classmethod
    def of(cls, path: str | os.PathLike) -> "Paths":
        """From the name of any of the files, or their common base."""
        base = Path(path).expanduser()
        if base.suffix in (".sigmf-meta", ".sigmf-data", ".sigmf-journal"):
            base = base.with_suffix("")
        return cls(*(Path(f"{base}.sigmf-{kind}") for kind in cls._fields))


def parse_json(stream: IO[str], name: object, top_key: str) -> dict[str, Any]:
    try:
        document = json.load(stream)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{name}: not JSON, or truncated ({error})") from None
    if not isinstance(document, dict) or not isinstance(document.get(top_key), dict):
        raise ValueError(f"{name}: not SigMF, as it has no \"{top_key}\" object")
    return document


def read_json(path: Path, top_key: str) -> dict[str, Any]:
    with open_text(path) as stream:
        return parse_json(stream, path, top_key)


def with_sections(metadata: dict[str, Any], name: object) -> dict[str, Any]:
    for section in SECTIONS:
        entries = metadata.setdefault(section, [])
        if not isinstance(entries, list) or not all(isinstance(each, dict) for each in entries):
            raise ValueError(f"{name}: {section} must be a list of objects")
    return metadata


def read_metadata(paths: Paths) -> dict[str, Any]:
    metadata = with_sections(read_json(paths.meta, "global"), paths.meta)
    for section, index, entry in journal_entries(paths.journal):
        # Each entry says where it belongs, so one that was already merged does no harm.
        metadata[section][index:index + 1] = [entry]
    return metadata


def journal_entries(path: Path) -> Iterator[tuple[str, int, dict[str, Any]]]:
    """The section, the index in it and the entry, for each whole line if there is a journal."""
    if not path.exists():
        return
    with path.open("rb") as journal:
        for number, line in enumerate(journal, 1):
            if not line.endswith(b"\n"):
                break  # Cut off in the middle.
            try:
                section, index, entry = json.loads(line)
                checked = SECTIONS[SECTIONS.index(section)], operator.index(index), dict(entry)
            except (ValueError, TypeError):
                raise ValueError(f"{path}, line {number} is damaged; delete from there on to open "
                                 "the recording") from None
            yield checked
