# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens text in whatever encoding a spreadsheet, an editor or a shell left it."""
import codecs
from pathlib import Path
from typing import IO


def _encoding(path: Path) -> str:
    with path.open("rb") as stream:
        head = stream.read(4096)
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[::2].count(0) > len(head) / 4:
        return "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"  # Other code pages differ from it only in words, which are not used.
    return "utf-8-sig"


def open_text(path: Path) -> IO[str]:
    # A pipe cannot be looked at and then read from its start.
    return path.open(encoding=_encoding(path) if path.is_file() else "utf-8-sig", errors="replace")
