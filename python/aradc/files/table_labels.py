# SPDX-License-Identifier: GPL-3.0-or-later
"""What the headings and labels of a table say: what they count, and in which order."""
import collections
import math
import re
from typing import Iterable, Mapping, Sequence

import numpy as np

Roles = Mapping[str, str]  # For each thing that a table may count, the words for it.

ANTENNA_WORDS = "antenna ant element elem"
_INDEX_WORDS = "index idx id no nr num number row col column level unnamed"
_COUNTED_WORDS = f"{ANTENNA_WORDS} beam sector user ue drop"
ANGLE_WORDS = "angle azimuth az elevation theta phi direction steering"
_REMARK_WORDS = (f"{ANGLE_WORDS} gain dbi eirp loss snr power distance position pos x y z time "
                 "temperature beamwidth width")


def words(text: str) -> list[str]:
    """In lower case and in the singular, without numbers. "PhaseDeg_1" has two."""
    text = text.replace("°", " deg ").replace("µ", "u").replace("μ", "u").replace("Μ", "u")
    text = re.sub(r"(?=dB|[munk]W)|(?<=[a-z]{2})(?=[A-Z])", " ", text).lower()
    text = re.sub(r"\b(?:(d)[ _-]+(?=b[im]?\b)|([munk]|milli|micro)[ _-]+(?=w\b|watt))", r"\1\2",
                  text.replace("_", " "))
    return [re.sub(r"(?<=..[^s])s$", "", word) if word != "abs" else word
            for word in re.findall(r"[^\W\d_]+", text)]


def says(text: str, wanted: str) -> bool:
    """Whether `text` has any of the `wanted` words."""
    return not set(wanted.split()).isdisjoint(words(text))


def stem(label: str) -> str:
    return " ".join(words(label))


def is_index_name(heading: str) -> bool:
    if re.fullmatch(r"col(umn)?[ _]?\d+", heading, re.IGNORECASE):  # A spreadsheet's name for data.
        return False
    return set(words(heading)) <= set(_INDEX_WORDS.split()) and (
        bool(words(heading)) or not any(map(str.isdigit, heading)))


def is_remark_name(heading: str) -> bool:
    return says(heading, _REMARK_WORDS)


def is_label_name(heading: str) -> bool:
    """True of "antenna", which numbers the rows, and not of "antenna 3", which holds data."""
    return not any(map(str.isdigit, heading)) and says(
        heading, f"{_INDEX_WORDS} {_COUNTED_WORDS} {_REMARK_WORDS}")


def role_of(names: Iterable[str], roles: Roles) -> str:
    """What all the names count, by the first word in each that tells; or ""."""
    known = {word: role for role, its in roles.items() for word in its.split()}
    found = {next((known[word] for word in words(name) if word in known), "")
             for name in set(names)}
    return found.pop() if len(found) == 1 else ""


def described_rows(description: Sequence[str], roles: Roles, shape: Sequence[int]) -> str:
    """What the rows count, by "rows: users", "one beam per row" or "users x antennas"; or ""."""
    text = "\n".join(description).lower().replace("×", " x ")
    # "6 users x 8 antennas" names the sizes, and not always in the table's order.
    sizes = {int(size): role for size, word in re.findall(r"(\d{1,9}) ([a-z]+)", text)
             if (role := role_of([word], roles))}
    if shape[0] != shape[1] and set(shape) <= set(sizes):
        return sizes[shape[0]]
    # Clause by clause, or "antennas in rows, users in columns" would say "rows, users".
    clauses = re.split(r"[,;.\n]| and ", text)
    first, second = list(roles)[:2]
    for side in "row", "column":
        for pattern in (rf"([a-z]+) (?:(?:in|as|along) (?:the )?|\(){side}s\b",
                        rf"\b{side}s?(?:\W+(?:are|is|per|for|each|the|an?|one))*\W+([a-z]+)",
                        rf"([a-z]+)(?<!s) (?:per|in each) {side}\b"):
            for word in (word for clause in clauses for word in re.findall(pattern, clause)):
                if role := role_of([word], roles):
                    return role if side == "row" else {first: second, second: first}.get(role, "")
    for found in re.findall(r"[a-z]+(?: +(?:x|by) +[a-z]+)+|\([a-z]+, *[a-z]+\)", text):
        axes = [role_of([word], roles) for word in words(found) if word not in ("x", "by")]
        if len(axes) == 2 and all(axes):
            return axes[0]
    return ""


def series_in(names: Sequence[str]) -> list[int]:
    """The places of the most names that differ only in a number, such as ant1, ant2; or none."""
    groups = collections.defaultdict(list)
    for at, name in enumerate(names):
        if re.search(r"\d", name) and not is_index_name(name):
            groups[stem(name)].append(at)
    largest: list[int] = max(groups.values(), key=len, default=[])
    return largest if len({names[at] for at in largest}) > 1 else []


def numbers_in(labels: Sequence[str]) -> np.ndarray | None:
    """The whole number in each of "3" or "beam 3", if the labels differ in nothing else."""
    found = [re.fullmatch(r"([^\d.]*?)(?<![-+])(\d{1,15})([^\d.]*)", label) for label in labels]
    if not all(found) or len({(stem(each[1]), stem(each[3])) for each in found if each}) > 1:
        return None
    return np.array([int(each[2]) for each in found if each])


def is_whole(values: np.ndarray) -> bool:
    return bool(np.all(np.isfinite(values) & (values == np.round(values.real))))


def counts_up(values: np.ndarray) -> bool:
    return values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))


def order_of(labels: Sequence[str]) -> np.ndarray:
    """That of the labels' numbers, if they run from 0 or 1; otherwise that of the file."""
    numbers = numbers_in(labels)
    if numbers is not None and counts_up(np.sort(numbers)):
        return np.argsort(numbers)
    return np.arange(len(labels))


def places_of(labels: Sequence[str]) -> np.ndarray:
    """For each label, its place among the different ones."""
    different = list(dict.fromkeys(labels))
    places = {different[at]: place for place, at in enumerate(order_of(different))}
    return np.array([places[label] for label in labels])


def rows_by_place(places: Sequence[np.ndarray], lines: Sequence[int]) -> np.ndarray:
    """An array with an axis for each column of labels, whose entries are the rows' indices."""
    shape = [int(each.max()) + 1 for each in places]
    seen: dict[tuple[int, ...], int] = {}
    for line, place in zip(lines, zip(*places)):
        if seen.setdefault(place, line) != line:
            raise ValueError(f"lines {seen[place]} and {line} have the same labels")
    if math.prod(shape) != len(lines):
        raise ValueError(f"the labels call for {' x '.join(map(str, shape))} rows, and there are "
                         f"{len(lines)}")
    return np.lexsort(places[::-1]).reshape(shape)
