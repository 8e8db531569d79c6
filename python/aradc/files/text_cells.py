# SPDX-License-Identifier: GPL-3.0-or-later
"""The lines, cells and numbers of text, as programs print them and spreadsheets save them."""
import csv
import re
from pathlib import Path
from typing import Iterator, NamedTuple, Sequence

from .encoding import open_text

_REAL = r"(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)"
_NUMBER = re.compile(rf"[+-]?{_REAL}(?:j|[+-]{_REAL}?j)?|[+-]j", re.ASCII)
_USUAL_COMPLEX = re.compile(rf"\(?([+-]?{_REAL}[+-]{_REAL})[ij]\)?", re.ASCII)
_USUAL_REAL = re.compile(rf"[+-]?{_REAL}", re.ASCII)
_HEXADECIMAL = re.compile(r"0x[\da-f]{1,8}", re.ASCII)
_UNIT = r"(?:°|deg(?:rees?)?|rad(?:ians?)?|db|[munµμ]?w|bits?)"
_WITH_UNIT = re.compile(rf"(.*[\d.])[ -]?({_UNIT})", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:(,)\d{3}(?:,\d{3})*\.\d+|(\.)\d{3}(?:\.\d{3})*,\d+"
                      r"|( )\d{3}(?: \d{3})*(?:[.,]\d+)?)")  # Not 1,250, which may be 1.25.
_PAIR = re.compile(rf"\(\s*([+-]?{_REAL})\s*,\s*([+-]?{_REAL})\s*\)", re.IGNORECASE)  # C++

# Spaces that separate no cells: in 1 + 2i and 3 dB, and in NumPy's padded 1.5 +2.25j.
_INNER_SPACE = re.compile(r"(?<=[\d.])\s+(?=[+-]\s+[\d.,e+-]+[ij])|(?<=[\d.][+-])\s+"
                          rf"|(?<=[\d.]\s[+-])\s+(?=[\d.,e+-]+[ij])|(?<=\d) (?={_UNIT}(?!\S))",
                          re.IGNORECASE)
_PADDING = re.compile(rf"(?<=[\d.])\s+(?=[+-]{_REAL}[ij])")
_PADDED_ROW = re.compile(r"(?:\s*[+-]?\d+\.[\de+-]*\s*[+-]\d+\.[\de+-]*[ij])+\s*")

_SHEET_ERROR = r"#(?:N/?[AV]|[A-Z/0]+[!?]|##+(?=[,;\t]|$))"  # #N/A, #DIV/0!, a narrow column
_COMMENT = re.compile(rf"\s*(?:(?!{_SHEET_ERROR}.)[#%]+|```.*|[|+: ]*[-=]{{3}}[-=|+: ]*$|sep=.$)")
_LATE_COMMENT = re.compile(r"(?<=[\dij)])\s+[#%] .*")
_DAMAGED = re.compile(rf"{_SHEET_ERROR}|n/?a|null|none|[^a-z]*\d(?:[^a-z]|[eij])*", re.IGNORECASE)
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{2,4}\b.*|\d\d?:\d\d.*")
_ABRIDGED = re.compile(r"(?:^|[\s,\[])(?:\.\.\.|[…⋮⋱])(?:$|[\s,\]])")
_MATLAB_DISPLAY = re.compile(r"Columns? \d+(?: (?:through|to|and) \d+)?:?|1\.0+e[+-]\d+ +\*")
_OPENING = re.compile(r"\s*(?:\w+ *= *)?(?:[\w.]+\(|Complex\w+|Float\d+)?(?=\[)")
_PLAIN = str.maketrans({"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u200b": "",
                        "\ufeff": "", "\x1a": "", "º": "°",
                        **{chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}})
_DELIMITERS = ";\t|, "  # A comma comes late because it may be a decimal mark.
_LONGEST_LINE, _MOST_LINES, _MOST_CHARACTERS = 1 << 19, 1 << 20, 1 << 28


class Line(NamedTuple):
    """A blank line is a comment without text."""

    number: int
    text: str
    is_comment: bool = False


def _stored_lines(path: Path) -> Iterator[Line]:
    size = 0
    with open_text(path) as stream:
        for number, text in enumerate(iter(lambda: stream.readline(_LONGEST_LINE), ""), 1):
            if "\0" in text:
                raise ValueError("is not in a known format (.npy, .npz, MAT v5 to v7.3, HDF5, CSV)")
            size += len(text)
            if len(text) == _LONGEST_LINE or number > _MOST_LINES or size > _MOST_CHARACTERS:
                raise ValueError(f"line {number} is past the limit for text; save it as .npy")
            text = text.translate(_PLAIN)
            if _MATLAB_DISPLAY.fullmatch(text.strip()):
                raise ValueError(f"line {number}: MATLAB has scaled or wrapped this display; save "
                                 "the matrix with writematrix or save")
            if mark := _COMMENT.match(text):
                yield Line(number, text[mark.end():].strip(), True)
            elif not text.strip(_DELIMITERS + '"\n'):
                yield Line(number, "", True)
            elif _ABRIDGED.search(text) and not re.search(r"[A-Za-z]{3}", text):
                raise ValueError(f"line {number}: the dots stand for numbers that were not "
                                 "printed; save the array instead")
            else:
                yield Line(number, _PAIR.sub(r"\1+\2j", _LATE_COMMENT.sub("", text)))


def _printed_rows(text: str, number: int) -> Iterator[Line]:
    """The rows of nested brackets, each of which may be wrapped over several lines."""
    if text.count("[") != text.count("]"):
        raise ValueError(f"the bracket on line {number} is never closed; truncated?")
    end = 0
    for row in re.finditer(r"\[([^\[\]]*)\]", text):
        if "]" in (between := text[end:row.start()]):
            # As in a .npy file, the first of three axes counts drops.
            yield Line(number, between.strip("[], \n") or "drop", True)
        yield Line(number + text.count("\n", end, row.start()),
                   " ".join(_PADDING.sub("", row[1]).split()) + "\n")
        number, end = number + text.count("\n", end, row.end()), row.end()


def lines_of(path: Path) -> list[Line]:
    """A line for each row, also where the file is an array as a language prints it."""
    lines = list(_stored_lines(path))
    for start, line in enumerate(lines):
        if not line.is_comment and (opening := _OPENING.match(line.text)):
            text = "".join("\n" if each.is_comment else each.text
                           for each in lines[start:])[opening.end():]
            is_one = text.count("[") == 1
            if re.match(r"\[\s*\[", text) or is_one and ";" not in text and "j" in text:
                return [*lines[:start], *_printed_rows(text, line.number)]
            if is_one and (rows := re.fullmatch(r"\[(.*;.*)\];?\s*", text, re.DOTALL)):
                return [*lines[:start], *(Line(line.number, f"{row}\n")
                                          for row in re.split("[;\n]", rows[1]) if row.strip())]
            if re.match(r"\[\s*[-+(.\d]", text):
                break
    return lines


def cells_of(text: str, delimiter: str) -> list[str]:
    """Without the empty cells at the end."""
    text = text.replace("[", "").replace("]", "")
    if delimiter == " ":
        text = _INNER_SPACE.sub("", " ".join(text.split()))
        if _PADDED_ROW.fullmatch(text):
            text = _PADDING.sub("", text)
    try:
        cells = [cell.strip() for cell in
                 next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error:
        return [text]
    while cells and not cells[-1]:
        cells.pop()
    return cells if delimiter == " " else [
        cell.replace(found[found.lastindex or 0], "") if (found := _GROUPED.fullmatch(cell)) else
        cell for cell in cells]


def split_unit(cell: str) -> tuple[str, str]:
    found = None if cell[-1:] in "0123456789ij)" else _WITH_UNIT.fullmatch(cell)
    return (found[1], found[2].lower()) if found else (cell, "")


def number_in(cell: str) -> complex | float | None:
    """A float unless it is written with an imaginary part. A unit after it is passed over."""
    if _USUAL_REAL.fullmatch(cell):  # The two usual forms come first, for speed.
        return float(cell)
    if usual := _USUAL_COMPLEX.fullmatch(cell):
        return complex(f"{usual[1]}j")
    text = split_unit(cell)[0].lower().strip("()'\"= ").rstrip(";:")
    text = re.sub(r"\s*([+-])\s*", r"\1", text)
    if _HEXADECIMAL.fullmatch(text):
        return float(int(text, 16))
    text = re.sub(r"(?<=\.\d)(\d*)f(?=-?\d)", r"\1e", text)  # Julia's Float32
    text = re.sub(r"\s*\*?(?:im|i|j)$", "j", text.replace(",", ".").replace("+-", "-"))
    if not _NUMBER.fullmatch(text) or cell.isalpha() and text.endswith("j") or cell.endswith(","):
        return None
    if text.endswith("j"):
        return complex(text)
    return None if "(" in cell else float(text)  # To a spreadsheet, (1.5) may mean -1.5.


def is_damaged(cell: str) -> bool:
    """Whether a cell that holds no number was meant to."""
    return bool(_DAMAGED.fullmatch(cell)) and not (_DATE.fullmatch(cell) or cell.endswith(","))


def delimiter_of(lines: Sequence[Line]) -> str:
    """The one that makes the most cells numbers."""
    texts = [line.text for line in lines if not line.is_comment]
    sample = texts[::-max(1, len(texts) // 20)]

    def share(delimiter: str) -> float:
        rows = ([cell for cell in cells_of(text, delimiter) if cell][:64] for text in sample
                if delimiter in text or delimiter == " ")
        return sum(sum(number_in(cell) is not None for cell in row) / len(row)
                   for row in rows if row)

    # Spaces also find a number in "user 3", and so must do clearly better.
    return max(_DELIMITERS, key=lambda mark: share(mark) * (0.74 if mark == " " else 1))
