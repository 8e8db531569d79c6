# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens text in whatever encoding a spreadsheet, an editor or a shell left it."""
import codecs
import io
from pathlib import Path
from typing import IO, Any


def _encoding(head: bytes) -> str:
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


def text_of(stream: Any) -> IO[str]:
    """The text in a buffered stream of bytes."""
    return io.TextIOWrapper(stream, _encoding(stream.peek(4096)[:4096]), errors="replace")


def open_text(path: Path) -> IO[str]:
    return text_of(path.open("rb"))
