# SPDX-License-Identifier: GPL-3.0-or-later
"""A table as a channel. Each column of labels gives an axis, and the columns of data one more."""
import collections
import dataclasses
import re
from typing import NamedTuple, Sequence

import numpy as np

from . import table_labels as labels
from .selection import AXES, MULTIPATH_AXES, shape_text
from .stored import StoredArray, in_memory
from .table_headings import is_from_python
from .table_units import TURN, described_phase_unit, join_parts, join_polar, phase_unit_in
from .tables import Column, Table

_OTHERS = {"drops": "drop snapshot realization realisation trial batch",
           "subcarriers": "subcarrier sc tone frequency freq", "taps": "tap lag", "paths": "path"}
_ROLES = {"antennas": labels.ANTENNA_WORDS, "users": "user ue candidate terminal", **_OTHERS}
_UPLINK_ROLES = {"antennas": "rx receiver bs", "users": "tx transmitter", **_OTHERS}
_GROUP_WORDS = "subarray panel tile module chain pol polarization polarisation"  # Of antennas.


class _Key(NamedTuple):
    """A way to tell the rows apart."""

    names: Sequence[str]  # The words that may say what it counts.
    places: np.ndarray  # Of each row.


def _is_numbering(values: np.ndarray, data_are_whole: bool) -> bool:
    """Whole numbers, each as often as the others, as in 1 2 3, 0 0 1 1 or 0 1 0 1."""
    if not labels.is_whole(values) or len(values) < 3:
        return False
    different, counts = np.unique(values.real, return_counts=True)
    if data_are_whole:
        return labels.counts_up(values)
    return len(different) > 1 and np.ptp(counts) == 0 and (
        counts[0] == 1 or values[0] == different[0] >= 0)


def _label_columns(table: Table) -> list[Column]:
    numeric = [column for column in table.columns if not column.is_text]
    series = {numeric[at] for at in labels.series_in([column.heading for column in numeric])}
    is_complex = any(np.iscomplexobj(column.values) for column in numeric)
    from_python = is_from_python([column.cells[0] for column in numeric])
    has_headings = any(column.heading for column in numeric)
    are_whole = all(labels.is_whole(column.values.real) and labels.is_whole(column.values.imag)
                    for column in numeric)

    def is_label(column: Column) -> bool:
        values, heading = column.values, column.heading
        stands_out = is_complex and not np.iscomplexobj(values)
        if values.imag.any() or column in series:  # A program may call any column Var1.
            return stands_out and len(values) > 2 and labels.counts_up(values)
        if column.is_text or has_headings and not heading:
            return True
        if column.faults:
            return False
        is_named = labels.is_index_name(heading) or labels.is_label_name(heading) or (
            labels.role_of([heading], _ROLES) or labels.role_of([heading], _UPLINK_ROLES)
        ) and not re.search(r"\d", heading)
        if heading and (is_named and (is_complex or labels.is_whole(values))
                        or series and not np.iscomplexobj(values)
                        and not labels.role_of([heading], _ROLES)):
            return True
        if stands_out and from_python or len(values) > 1 and labels.counts_up(values) and (
                stands_out or not are_whole or numeric[-1].values.imag.all()):
            return True
        return _is_numbering(values, are_whole) or bool(
            has_headings and not are_whole and values.any()
            and all(re.fullmatch(r"-?\d+", cell) for cell in column.cells))

    found = [column for column in table.columns if is_label(column)]
    for at, column in enumerate(table.columns):  # One drop's number, before those of the antennas.
        if column not in found and not (labels.is_whole(column.values)
                                        and np.ptp(column.values.real) == 0):
            last = max((n for n in range(at) if table.columns[n] in found), default=0)
            return [each for n, each in enumerate(table.columns) if n < last or each in found]
    return found


def _key_of(column: Column, words: labels.Roles) -> _Key:
    is_named = labels.role_of([column.heading], words) or labels.says(column.heading, _GROUP_WORDS)
    names = [column.heading] if is_named else column.labels
    if labels.is_remark_name(column.heading):
        names = [""]
    if labels.role_of(names, words) in ("taps", "subcarriers") and not column.faults:
        different, places = np.unique(column.values.real, return_inverse=True)
        steps = np.diff(different)
        if len(steps) and (np.ptp(steps) > 0.01 * steps.min()
                           or labels.role_of(names, words) == "taps" and steps[0] != 1):
            raise ValueError(f"{column} has gaps; give the missing rows zeros")
        return _Key(names, places)
    return _Key(names, labels.places_of(column.labels))


def _repeats_evenly(key: _Key) -> bool:
    counts = np.bincount(key.places)
    return len(counts) > 1 and counts.min() == counts.max() > 1


def _with_groups_joined(keys: list[_Key], words: labels.Roles) -> list[_Key]:
    """The antennas' numbers may start again in each subarray, which is then no axis of its own."""
    roles = [labels.role_of(key.names, words) for key in keys]
    groups = [at for at, key in enumerate(keys) if key.places.any() and not roles[at]
              and all(labels.says(name, _GROUP_WORDS) for name in key.names)]
    antennas = [at for at, role in enumerate(roles) if groups and role == "antennas"]
    rest = [key for at, key in enumerate(keys) if at not in groups + antennas]
    if not antennas:
        return rest
    pairs = zip(*(keys[at].places for at in groups + antennas))
    return [*rest, _Key(keys[antennas[0]].names, labels.places_of(list(map(str, pairs))))]


def _keys(table: Table, named: Sequence[Column], words: labels.Roles) -> list[_Key]:
    """Those that say what they count, or else those that cut the table into equal parts."""
    blocks = np.searchsorted(list(table.breaks), range(len(table.lines)), "right")
    keys = _with_groups_joined([*(_key_of(column, words) for column in named),
                                _Key(list(table.breaks.values()), blocks)], words)
    different: list[_Key] = []
    for key in sorted(keys, key=lambda key: not labels.role_of(key.names, words)):
        if (key.places.any() or len(table.lines) == 1) and not any(
                len(set(zip(key.places, other.places))) == key.places.max() + 1
                == other.places.max() + 1 for other in different):
            different.append(key)
    return ([key for key in different if labels.role_of(key.names, words)]
            or [key for key in different if _repeats_evenly(key)])


def _with_repeats(keys: Sequence[_Key], rows: int) -> list[_Key]:
    """With one more key that counts the rows of the same labels, and the slowest key first."""
    seen: collections.Counter[tuple] = collections.Counter()
    repeats = np.zeros(rows, int)
    for row in range(rows):
        place = tuple(key.places[row] for key in keys)
        repeats[row] = seen[place]
        seen[place] += 1
    keys = [*keys, _Key([""], repeats)] if repeats.any() or not keys else keys
    return sorted(keys, key=lambda key: -np.argmax(key.places != key.places[0]))


def _completed(roles: list[str]) -> tuple[str, ...]:
    """Axes that no label names get what is left, in the usual order. Empty if that fails."""
    left = [axis for axis in ("antennas", "users", "drops") if axis not in roles]
    left = sorted(left[:roles.count("")], key=AXES.index)
    roles = [role or (left.pop(0) if left else "") for role in roles]
    is_sound = (all(roles) and len(set(roles)) == len(roles) and "antennas" in roles
                and len(set(roles) & set(MULTIPATH_AXES)) < 2)
    return tuple(roles) if is_sound else ()


def _note_on_uplink(axes: tuple[str, ...], shape: tuple[int, ...]) -> str:
    """Channel tools more often save a downlink, in which the many antennas transmit."""
    sizes = dict(zip(axes, shape))
    is_doubtful = sizes["antennas"] < sizes.get("users", 1)
    if is_doubtful and axes == ("users", "antennas"):
        raise ValueError(f"the {shape[0]} transmitters may be users, or a downlink's antennas; "
                         "give --axes users,antennas or --axes antennas,users")
    return f"{'warning: ' * is_doubtful}the receiver is taken for the base station"


def _arranged(table: Table, named: Sequence[Column], headings: Sequence[str],
              axes_given: int) -> tuple[np.ndarray, tuple[str, ...]]:
    """The rows' indices along each of their axes, and what all axes count if labels say so."""
    count, has_roles = len(table.lines), False
    for words in _ROLES, _UPLINK_ROLES:
        found = _keys(table, named, words)
        keys = _with_repeats(found, count)
        roles = [labels.role_of(key.names, words) for key in keys]
        if len(keys) == 1 or len(headings) > 1:
            roles.append(labels.role_of(headings, words) if len(headings) > 1 else "")
        if len(roles) == 2 and not any(roles):
            roles[0] = labels.described_rows(table.description, words, (count, len(headings)))
        is_named = all(labels.role_of(key.names, words) for key in found)
        has_roles |= any(roles)
        if any(roles) and is_named and (axes := _completed(roles)):
            rows = labels.rows_by_place([key.places for key in keys], table.lines)
            if words is _UPLINK_ROLES and not axes_given:
                table.notes.append(_note_on_uplink(axes, (*rows.shape, len(headings))))
            if found and len(keys) > len(found) and "drops" not in roles and "drops" in axes:
                # They may as well be a user's antennas, or what another column counts.
                is_doubtful = axes[0] != "drops" or len(named) > len(found)
                table.notes.append(f"{'warning: ' * is_doubtful}rows with the same labels are "
                                   "taken for drops")
            return rows, axes
    keys = _with_repeats(_keys(table, named, _ROLES) if has_roles else found, count)
    if len(keys) > 1 and axes_given != 1 + (len(headings) > 1):
        rows = labels.rows_by_place([key.places for key in keys], table.lines)
        if axes_given:
            return rows, ()
        shape = (*rows.shape, len(headings))[:rows.ndim + (len(headings) > 1)]
        raise ValueError(f"the table may be {count}x{len(headings)}, or by its labels and breaks "
                         f"{shape_text(shape)}; name the axes of one, as in --axes antennas,users "
                         "or --axes drops,antennas,users")
    if has_roles and not axes_given:
        raise ValueError("the labels do not show which way the antennas run; give --axes "
                         "antennas,users or --axes users,antennas")
    return np.arange(count), ()


def channel_in(table: Table, axes_given: int) -> StoredArray:
    """`axes_given` is how many axes the user has named, which settles a doubt about the shape."""
    def radians(phases: np.ndarray, unit: str | None) -> np.ndarray:
        if (unit := unit or described_phase_unit(table)) not in TURN:
            raise ValueError("the phases have no unit; put (deg) or (rad) in their headings")
        return phases * (2 * np.pi / TURN[unit])

    width = len(table.columns)
    join_parts(table)
    join_polar(table, radians)
    named = _label_columns(table)
    if len(table.columns) < width:  # A real column beside the pairs, such as abs, is no channel.
        named = [each for each in table.columns if each in named or not (
            np.iscomplexobj(each.values) or labels.role_of([each.heading], _ROLES))]
    data = [column for column in table.columns if column not in named]
    matrix, headings, notes = table.numbers(data), [each.heading for each in data], table.notes
    notes += [f"{column} is taken for labels" for column in named if not column.is_text]
    for column in data:
        if not np.iscomplexobj(column.values) and (
                labels.says(column.heading, "phase q db") or phase_unit_in([column.heading])):
            raise ValueError(f"{column} is half of a complex number; give real and imaginary "
                             "columns, gain and phase columns, or cells such as 1+2i")
        if np.iscomplexobj(matrix) and not np.iscomplexobj(column.values) and column.values.any():
            notes.append(f"warning: {column} has no imaginary parts, and is taken for data")
    if not axes_given and len(data) > 1 and all(
            len(re.findall(r"\d+", name)) > 1 and labels.says(name, _ROLES["users"])
            and labels.says(name, _ROLES["antennas"]) for name in headings):
        raise ValueError(f"{data[0]} names a user and an antenna, and a user has one antenna; keep "
                         "one column for each user, or give --axes antennas,users to take all")
    if (not any(headings) and len(matrix) > 1 and len(data) > 2 and labels.counts_up(matrix[0])
            and not labels.is_whole(matrix[1:])):
        raise ValueError(f"line {table.lines[0]} counts up, and may be data or the columns' "
                         "numbers; put a heading of words in its place, or above it")

    if len(data) > 1:  # Then these give each antenna's place in a planar array.
        places = [each for each in named if labels.stem(each.heading) in ("row", "col", "column")]
        named = [each for each in named if each not in places or len(places) != 2]
    rows, axes = _arranged(table, named, headings, axes_given)
    order = labels.order_of(headings) if labels.stem(headings[0]) else np.arange(len(data))
    if np.any(np.diff(order) < 0) or rows.ndim == 1 and np.any(np.diff(rows) < 0):
        notes.append("rows and columns are put in the order of their labels")
    if rows.ndim == 1 and any(table.breaks.values()) and len(table.breaks) < len(rows) - 1:
        notes.append(f"warning: line {table.lines[min(table.breaks)]} follows a remark, and is "
                     "taken for more of the same matrix")
    if len(matrix) == 1 < len(data) and not (axes or axes_given):
        notes.append("warning: a lone row is one antenna; for one user give --axes users,antennas")
    array = matrix[:, order][rows]
    return dataclasses.replace(in_memory(array[..., 0] if rows.ndim > 1 == len(data) else array),
                               notes=tuple(notes), axes=axes)
