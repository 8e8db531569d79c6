# SPDX-License-Identifier: GPL-3.0-or-later
"""What users know of their own parts: an ADC's data sheet, and a phase shifter as measured."""
import os
import re
from pathlib import Path
from typing import Any, Sequence

import numpy as np

from .formats import contents_of
from .selection import choose_variable, shape_text
from .stored import Variables, naming, tell
from .table_labels import counts_up, is_index_name, is_whole, says, words
from .table_units import (GAIN_WORDS, PHASE_WORDS, TURN, amplitudes_in, described_phase_unit,
                          join_parts, phase_unit_in)
from .tables import Column, Table
from .text_cells import split_unit

_MOST_BITS = 24
_MOST_STATES = 1 << 16
_MILLIWATTS = {"w": 1e3, "watt": 1e3, "mw": 1, "milliwatt": 1, "uw": 1e-3, "microwatt": 1e-3,
               "nw": 1e-6}
_LEAST_FIT = 0.8  # Of the states' phases to the nominal ones: an error of about 40 degrees rms.
_CLOSE_FIT = 0.9  # About 25 degrees, which is close enough to show a unit.


class _Sheet:
    """Hands out a table's columns by their headings, each at most once."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._left = list(table.columns)

    def take(self, what: str, wanted: str, unless: str = "") -> Column | None:
        found = [column for column in self._left if says(column.heading, wanted)
                 and not says(column.heading, unless)]
        found = [column for column in found if not column.is_text] or found
        if len(found) > 1:
            raise ValueError(f"{found[0]} and {found[1]} may both be {what}; keep one")
        self._left = [column for column in self._left if column not in found]
        return found[0] if found else None

    def values(self, column: Column) -> np.ndarray:
        values = self.table.numbers([column])[:, 0]
        self.require(np.isfinite(values), column, "is not finite")
        return values

    def reals(self, column: Column) -> np.ndarray:
        self.require(self.values(column).imag == 0, column, "is complex")
        return column.values.real

    def require(self, holds: np.ndarray, column: Column, fault: str) -> None:
        if not holds.all():
            row = int(holds.argmin())
            raise ValueError(f"line {self.table.lines[row]}, {column}: '{column.cells[row][:40]}' "
                             f"{fault}")

    def left(self) -> list[Column]:
        return [column for column in self._left if not column.is_text]

    def notes(self) -> list[str]:
        self.table.numbers([column for column in self.table.columns if column not in self._left])
        return [*self.table.notes, *(f"{column} is not used" for column in self.left())]


def _depths(sheet: _Sheet) -> np.ndarray:
    column = sheet.take("the depth", "bit nbit depth resolution", "rate per")
    column = column or sheet.take("the depth", "n b")
    if column is None:
        raise ValueError("has no column of depths; put headings such as bits, ENOB and power (mW) "
                         "above the columns")
    bits = sheet.reals(column)
    sheet.require(np.isin(bits, range(1, _MOST_BITS + 1)), column,
                  f"is not a depth of 1 to {_MOST_BITS} bits")
    sheet.require(np.array([depth not in bits[:row] for row, depth in enumerate(bits)]), column,
                  "is there twice; keep one row for each depth")
    if missing := [str(depth) for depth in range(1, int(bits.max())) if depth not in bits]:
        raise ValueError(f"has no row for {', '.join(missing)} bit{'s' * (missing != ['1'])}; "
                         f"the solver may choose any depth from 1 to {bits.max():g}")
    return bits


def _in_one_unit(column: Column) -> None:
    """Sheets give each power the unit that suits it, as in 500 uW and 1.2 mW."""
    units = ["".join(words(split_unit(cell)[1])) for cell in column.cells]
    if len(set(units)) > 1 and set(units) <= set(_MILLIWATTS) and not says(
            column.heading, " ".join(_MILLIWATTS)):
        column.values = column.values * [_MILLIWATTS[unit] for unit in units]
        column.heading, column.faults = f"{column.heading} mW", ()


def _power_unit(column: Column, table: Table) -> str:
    if says(column.heading, "chain pair iq") or re.search(
            r"w *(?:/|per) *\(?[kmg](?:hz|s)", column.heading, re.IGNORECASE):
        raise ValueError(f"{column} is not plainly one converter's power")
    described = [line for line in table.description if says(line, "power")]
    for text in column.heading, re.sub(r"\d\s*\w+", "", " ".join(described)):
        if units := set(words(text)) & {*_MILLIWATTS, "dbm", "dbw"}:
            if len(units) == 1 and (unit := units.pop()) in _MILLIWATTS:
                return unit
            break
    raise ValueError(f"{column} needs one unit in its heading: W, mW or uW")


def read_adc_sheet(path: str | os.PathLike, *, quiet: bool = False) -> dict[str, Any]:
    """The solver's keywords `adc_enob` and `adc_power_mw`, each a list for 1, 2, ... bits.

    The file is a table with a row for each depth. Its headings name the bits, the ENOB or else
    the SINAD or SNDR in dB, and one converter's power with its unit. Either of the last two may
    be missing, and then so is its keyword.

    Raises:
        ValueError: if a depth is missing, or the file is damaged or can be read in two ways.
    """
    with naming(path):
        table = contents_of(Path(path).expanduser(), numeric_heading=False)
        if not isinstance(table, Table):
            raise ValueError("is not a table with headings; save the data sheet as CSV")
        sheet = _Sheet(table)
        enob = sheet.take("the effective bits", "enob effective eff", "bandwidth erbw")
        sinad = None if enob else sheet.take("the SINAD", "sinad sndr")
        power = sheet.take("the power", "power pwr consumption dissipation", "input supply down")
        power = power or sheet.take("the power", " ".join(_MILLIWATTS))
        bits = _depths(sheet)
        found, said = {}, []
        if column := enob or sinad:
            # A full-scale sine through an ideal converter has 6.02 dB a bit, and 1.76 dB more.
            effective = sheet.reals(column) if enob else (sheet.reals(column) - 1.76) / 6.02
            sheet.require((effective > 0) & (effective < bits + 0.5), column,
                          "does not give between 0 and the row's bits")
            found["adc_enob"] = effective
            said.append(f"effective bits from {column}{'' if enob else ' in dB'}")
        if power:
            _in_one_unit(power)
            unit = _power_unit(power, table)
            sheet.require(sheet.reals(power) > 0, power, "is not a positive power")
            found["adc_power_mw"] = power.values.real * _MILLIWATTS[unit]
            said.append(f"one converter's power from {power} in {re.sub('w$', 'W', unit)}")
        if not found:
            raise ValueError("has no column of ENOB, SINAD, SNDR or power")
        notes = sheet.notes()
    if not quiet:
        tell(f"{path}: 1 to {len(bits)} bits (a depth in each row), {', '.join(said)}", notes)
    return {name: values[np.argsort(bits)].tolist() for name, values in found.items()}


def _nominal(states: int) -> np.ndarray:
    if not 2 <= states <= _MOST_STATES or states & (states - 1):
        raise ValueError(f"has {states} states, and a phase shifter has 2, 4, 8 or another power "
                         f"of two up to {_MOST_STATES}")
    return 2 * np.pi * np.arange(states) / states


def _fit(phases: np.ndarray) -> complex:
    """Of length 1 if the phases are the nominal ones, but for the offset that is its angle."""
    return np.mean(np.exp(1j * (phases - _nominal(len(phases)))))


def _unit_by_fit(phases: np.ndarray) -> str:
    """The one in which they are near the nominal phases, rising or falling."""
    fitting = [unit for unit, turn in TURN.items()
               if 0.2 * turn < np.ptp(phases) < 1.5 * turn and any(
                   abs(_fit(sign * phases * 2 * np.pi / turn)) > _CLOSE_FIT for sign in (1, -1))]
    if len(fitting) != 1:
        raise ValueError("the phases do not show their unit, or are not in the states' order; put "
                         "(deg) or (rad) in their heading, and the states' numbers beside them")
    return fitting[0]


def _state_numbers(sheet: _Sheet, state: Column | None, nominal: Column | None) -> np.ndarray:
    count = len(_nominal(len(sheet.table.lines)))
    if state:
        is_binary = all(re.fullmatch("[01]+", cell) for cell in state.cells)
        numbers = (np.array([int(cell, 2) for cell in state.cells]) if is_binary else
                   np.array([int(re.sub(r"\D", "", cell) or -1) for cell in state.cells])
                   if state.is_text else sheet.reals(state))
        if counts_up(np.sort(numbers)):
            return (numbers - numbers.min()).astype(int)
    for column in filter(None, (nominal, state)):  # Some sheets name a state by its phase.
        for turn in TURN.values() if not column.is_text else ():
            steps = sheet.reals(column) * count / turn
            numbers = np.round(steps).astype(int) % count
            if (np.abs(steps - steps.round()).max() < 0.25 and np.ptp(steps) < count
                    and len(set(numbers)) == count):
                return numbers
    if state or nominal:
        raise ValueError(f"{state or nominal} does not hold each of {count} states once")
    return np.arange(count)


def _unnamed_states(values: np.ndarray) -> tuple[np.ndarray, str]:
    if not np.isfinite(values).all():
        raise ValueError(f"state {np.isfinite(values).argmin()} is not finite")
    if np.iscomplexobj(values):
        return values.astype(complex), "complex responses"
    _nominal(len(values))
    unit = _unit_by_fit(values)
    return np.exp(2j * np.pi * values / TURN[unit]), f"phases in {unit}, by their values"


def _states_of_array(variables: Variables, variable: str | None) -> tuple[np.ndarray, str]:
    _, stored = choose_variable(variables, variable)
    if sum(length > 1 for length in stored.shape) != 1:
        raise ValueError(f"the array is {shape_text(stored.shape)}; save one vector of complex "
                         "responses, or a table with headings")
    _nominal(max(stored.shape))
    values = stored.whole().ravel()
    return _unnamed_states(values if stored.is_complex else values.astype(float))


def _states_without_headings(table: Table, columns: Sequence[Column]) -> tuple[np.ndarray, str]:
    values = table.numbers(columns)
    if values.shape[1] == 2 < len(values) and is_whole(values[:, 0]) and counts_up(
            np.sort(values[:, 0])):
        values = values[np.argsort(values[:, 0]), 1:]
    if min(values.shape) > 1 or len(values) == 1 and any(each.heading for each in columns):
        raise ValueError("does not say which column is which; put headings such as state, phase "
                         "(deg) and gain (dB), or real and imag, above them")
    return _unnamed_states(values.ravel())


def _states_of_table(table: Table) -> tuple[np.ndarray, str, list[str]]:
    join_parts(table)
    sheet = _Sheet(table)
    gain = sheet.take("the gain", f"{GAIN_WORDS} db",
                      f"{PHASE_WORDS} nominal ideal return vswr rms")
    nominal = sheet.take("the nominal phase", "nominal ideal target desired commanded set expected")
    error = sheet.take("the phase error", "error err deviation", "rms")
    phase = sheet.take("the phase", f"{PHASE_WORDS} angle deg degree rad radian measured",
                       "state code setting index rms")
    state = sheet.take("the state", "state code setting word control") or next(
        (each for each in sheet.left() if is_index_name(each.heading) and each is not
         table.columns[-1] and any(column.heading for column in table.columns)), None)
    whole = [column for column in table.columns if np.iscomplexobj(column.values)]
    if not (phase or error or state or nominal):
        return *_states_without_headings(table, sheet.left() or table.columns), table.notes
    numbers = _state_numbers(sheet, state, nominal)
    order = np.argsort(numbers)
    if len(whole) == 1:
        unused = [f"{each} is not used" for each in (phase, error, gain)
                  if each and each not in whole]
        return sheet.values(whole[0])[order], "complex responses", table.notes + unused
    if whole or not (column := phase or error):
        raise ValueError("needs one column of phases, or of complex responses")
    values = sheet.reals(column)[order]
    unit = phase_unit_in([column.heading]) or described_phase_unit(table)
    if unit not in TURN and not phase:
        raise ValueError(f"{column} needs (deg) or (rad) in its heading")
    unit = unit if unit in TURN else _unit_by_fit(values)
    phases = values * 2 * np.pi / TURN[unit] + (0 if phase else _nominal(len(values)))
    said = f"{'phases' if phase else 'phase errors'} from {column} in {unit}, "
    if not gain:
        return np.exp(1j * phases), said + "equal gains", sheet.notes()
    sheet.reals(gain)
    return (amplitudes_in(table, gain)[order] * np.exp(1j * phases), said + f"gains from {gain}",
            sheet.notes())


def read_shifter_states(path: str | os.PathLike, *, conjugate: bool | None = None,
                        variable: str | None = None, quiet: bool = False) -> np.ndarray:
    """The solver's `shifter_states`: entries of Phi, of which state n lags by 2 pi n / states.

    The file is a table with a row for each state, which holds a phase and a gain, real and
    imaginary parts, or a complex number; or it is a plain vector. A gain or a phase that all
    states share is kept.

    Args:
        conjugate: whether the file holds what multiplies the signal, as a network analyser
            measures it, and not the lags. By default it does unless its phases rise.
        variable: which array of a MAT, HDF5 or NPZ file.
        quiet: whether to keep from saying on standard error what was understood.

    Raises:
        ValueError: if the file is damaged, can be read in two ways, or is far from nominal.
    """
    with naming(path):
        contents = contents_of(Path(path).expanduser(), numeric_heading=False)
        states, said, notes = (_states_of_table(contents) if isinstance(contents, Table) else
                               (*_states_of_array(contents, variable), []))
        if conjugate is None and len(states) == 2:
            conjugate = True
            notes = [*notes, "warning: two states do not show the phases' sign; if the file holds "
                     "lags, negate them"]
        elif conjugate is None:
            conjugate = abs(_fit(-np.angle(states))) > abs(_fit(np.angle(states)))
        states = states.conj() if conjugate else states
        said += (", taken for the signal's own phase and so conjugated" if conjugate else
                 ", taken for lags")
        if not states.all():
            raise ValueError(f"state {np.abs(states).argmin()} passes no signal")
        fit = _fit(np.angle(states))
        if abs(fit) < _LEAST_FIT < abs(_fit(-np.angle(states))):
            raise ValueError("the lags would fall as the state rises; if the file's sign is the "
                             f"other way round, set conjugate to {not conjugate}")
        if abs(fit) < _LEAST_FIT:
            raise ValueError("the phases are far from 360 n / states degrees in state n; is their "
                             "unit or their order wrong?")
    if not quiet:
        errors = np.angle(states * np.exp(-1j * _nominal(len(states))) / fit, deg=True)
        gains_db = 20 * np.log10(np.abs(states))
        tell(f"{path}: {len(states)} states (one in each row), {said}; errors of "
             f"{errors.std():.1f} degrees and {gains_db.std():.2f} dB rms about "
             f"{np.angle(fit, deg=True):.1f} degrees and {gains_db.mean():.2f} dB", notes)
    return states
