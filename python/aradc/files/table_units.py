# SPDX-License-Identifier: GPL-3.0-or-later
"""The units in a table's headings, and complex numbers that are split over two columns."""
import re
from typing import Callable, Sequence

import numpy as np

from .table_labels import is_remark_name, says, words
from .tables import Column, Table

TURN = {"degrees": 360, "radians": 2 * np.pi, "turns": 1}
PHASE_WORDS = "phase ph pha arg"
GAIN_WORDS = "gain magnitude mag amplitude amp ampl abs loss il attenuation att atten"

_PHASE_UNITS = {"degrees": "deg degree", "radians": "rad radian", "turns": "turn cycle",
                "codes": "code"}
_PARTS = (("re real", "im imag imaginary"), ("i", "q"), ("r", "i"))
_UNIT_WORDS = "db lin linear deg degree rad radian turn cycle code part"
_SCALED_RADIANS = re.compile(r"(?:(?:units?|multiples?) of |phases? ?/ ?|\([x×*]? ?)(?:pi|π)"
                             r"(?= ?rad|[),;.]|$)|\bmrad\b", re.IGNORECASE)


def _refuse_scaled_radians(text: str) -> None:
    if found := _SCALED_RADIANS.search(text):
        raise ValueError(f"the phases are scaled ('{found[0].lstrip('(')}'); save them in degrees, "
                         "radians or turns")


def phase_unit_in(texts: Sequence[str]) -> str | None:
    """The unit that the texts name, if any."""
    _refuse_scaled_radians(", ".join(texts))
    found = [unit for unit, its in _PHASE_UNITS.items() if says(" ".join(texts), its)]
    found = [unit for unit in found if unit != "codes"] or found
    if len(found) > 1:
        raise ValueError(f"the phases are said to be in {' and in '.join(found)}")
    return found[0] if found else None


def described_phase_unit(table: Table) -> str | None:
    """By "phases in degrees" or "unit: rad", and not by "steered to 60 degrees"."""
    found = set()
    for clause in re.split(r"[,;.]\s|\n", "\n".join(table.description)):
        is_of_beams = is_remark_name(clause) or says(clause, "scan range span spacing")
        if says(clause, "phase") or not is_of_beams:
            _refuse_scaled_radians(clause)
        units = (_PHASE_UNITS if says(clause, "phase unit value") else
                 () if is_of_beams else ("degrees", "radians"))
        clause = re.sub(r"\d\s*(?:°|[A-Za-z]+)", "", clause)
        found |= {unit for unit in units if says(clause, _PHASE_UNITS[unit])}
    return found.pop() if len(found) == 1 else None


def amplitudes_in(table: Table, column: Column) -> np.ndarray:
    """From a gain or a loss in dB, or a linear magnitude."""
    values, heading = table.numbers([column])[:, 0].real, column.heading
    is_linear = says(heading, "lin linear ratio v")
    if says(heading, "loss il attenuation att atten"):
        if is_linear or values.max() <= 0 > values.min():
            raise ValueError(f"{column} may be a loss or a gain; give a loss in positive dB, or "
                             "call it gain (dB)")
        return 10 ** (-values / 20)
    if says(heading, "db dbi"):
        return 10 ** (values / 20)
    if values.min() < 0 or not is_linear and says(heading, "gain"):
        raise ValueError(f"{column} may be in dB or linear; put (dB) or (linear) in its heading")
    return np.sqrt(values) if says(heading, "power") else values


def _rest(heading: str, without: str) -> str:
    """What tells a heading from the others of its kind: "ue 3" of "Re(ue 3)"."""
    dropped = f"{without} {_UNIT_WORDS}".split()
    return " ".join([*(word for word in words(heading) if word not in dropped),
                     *re.findall(r"\d+", heading)])


def paired(columns: Sequence[Column], first: str, second: str) -> list[tuple[str, Column, Column]]:
    """The columns that have those words, two by two, with what their headings share."""
    firsts, seconds = ([(_rest(column.heading, kind), column) for column in columns
                        if not column.is_text and says(column.heading, kind)]
                       for kind in (first, second))
    if len(firsts) != len(seconds) or any(a is b for (_, a), (_, b) in zip(firsts, seconds)):
        return []
    by_name = dict(seconds)
    if len(by_name) == len(firsts) and set(by_name) == set(dict(firsts)):
        return [(name, column, by_name[name]) for name, column in firsts]
    return [(name, a, b) for (name, a), (_, b) in zip(firsts, seconds)]


def _joined(columns: Sequence[Column], pairs: Sequence[tuple[str, Column, Column]],
            values: np.ndarray) -> list[Column]:
    whole = {first: Column(first.number, name or "value", first.cells, its)
             for (name, first, _), its in zip(pairs, values.T)}
    seconds = {second for _, _, second in pairs}
    return [whole.get(column, column) for column in columns if column not in seconds]


def _is_real(table: Table) -> bool:
    """Beside complex numbers, their parts or sizes only say the same again."""
    return not any(column.values.imag.any() for column in table.columns)


def join_parts(table: Table) -> None:
    """Makes one complex column of each real and imaginary part."""
    for real, imaginary in _PARTS if _is_real(table) else ():
        if pairs := paired(table.columns, real, imaginary):
            parts = table.numbers([column for _, *pair in pairs for column in pair]).real
            table.columns = _joined(table.columns, pairs, np.ascontiguousarray(parts).view(complex))
            table.notes.append("real and imaginary columns are joined")
            return
    for column in table.columns:
        if not np.iscomplexobj(column.values) and says(column.heading, " ".join(_PARTS[0])):
            raise ValueError(f"{column} lacks its real or imaginary part")


def join_polar(table: Table, radians: Callable[[np.ndarray, str | None], np.ndarray]) -> None:
    """Makes one complex column of each gain and phase.

    `radians` converts the phases, rows x columns, given the unit that their headings name.
    """
    if _is_real(table) and (pairs := paired(table.columns, GAIN_WORDS, f"{PHASE_WORDS} angle phi")):
        phases = [column for _, _, column in pairs]
        if len(pairs) == 1 and not says(phases[0].heading, PHASE_WORDS):
            return  # A beam's angle and its gain.
        gains = np.stack([amplitudes_in(table, column) for _, column, _ in pairs], axis=1)
        turned = radians(table.numbers(phases).real,
                         phase_unit_in([column.heading for column in phases]))
        table.columns = _joined(table.columns, pairs, gains * np.exp(1j * turned))
        table.notes.append("gain and phase columns are joined")
