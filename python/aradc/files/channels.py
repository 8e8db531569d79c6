# SPDX-License-Identifier: GPL-3.0-or-later
"""The one reader of channel files, for the command line, Python and GRC."""
import math
import os
import sys
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Iterator, Sequence

import numpy as np

from ..aradc_python import MAX_ANTENNAS, MAX_CANDIDATES
from ..defaults import CHANNEL, SCHEDULER
from .formats import variables_in
from .selection import AXES, Span, choose_axes, choose_span, choose_variable
from .stored import BLOCK_BYTES, StoredArray

MAX_SNR_DB = 200  # The furthest from 0 dB that a file may be rescaled to.

# No cell has a mean SNR per antenna outside these. A normalised file gives about 114 dB.
_PLAUSIBLE_SNR_DB = (-70, 70)


@contextmanager
def _naming(source: object) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from error


class Channels:
    """Drops of a channel, read from their file as they are needed. See `read_channels`.

    `channels[i]` is a complex antennas x candidates matrix, and `numpy.asarray(channels)` is
    all of them. `drops[i]` is that drop's number in the file.
    """

    def __init__(self, source: str, array: StoredArray, axes: tuple[str, ...], drops: range,
                 users: range, full_power_snr: np.ndarray) -> None:
        self.antennas = array.shape[axes.index("antennas")]
        self.candidates = len(users)
        self.drops = drops
        self._source, self._array, self._axes, self._users = source, array, axes, users
        self._full_power_snr = full_power_snr
        self._scale = 1.0
        self._snr_db: float | None = None
        self._rescaled = False
        self._block_length = max(1, BLOCK_BYTES // (16 * self.antennas * self.candidates))
        self._block = (-1, np.empty(0))

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self), self.antennas, self.candidates

    def __len__(self) -> int:
        return len(self.drops)

    def __getitem__(self, index: int | slice) -> np.ndarray:
        if isinstance(index, slice):
            wanted = range(len(self))[index]
            stack = np.empty((len(wanted), *self.shape[1:]), complex)
            for row, drop in enumerate(wanted):
                stack[row] = self[drop]
            return stack
        number, row = divmod(range(len(self))[index], self._block_length)
        held, block = self._block
        if held != number:
            block = self._read_block(number)
            self._block = number, block
        return block[row] * self._scale

    def __iter__(self) -> Iterator[np.ndarray]:
        return (self[index] for index in range(len(self)))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self[:], dtype)

    def __repr__(self) -> str:
        sizes = " x ".join(f"{size} {name if size > 1 else name[:-1]}"
                           for size, name in zip(self.shape, AXES))
        return f"{self._source}: {sizes} (stored as {','.join(filter(None, self._axes))})"

    def check(self) -> None:
        """Reads every drop, and raises ValueError if one is damaged or not finite."""
        if self._snr_db is None:
            self._snr_db = self._mean_snr_db(math.ceil(len(self) / self._block_length))

    def announce(self) -> None:
        """Says on standard error what was understood, and warns of what looks wrong."""
        snr_db = self._mean_snr_db(1) if self._snr_db is None else self._snr_db
        lines = [f"{self!r}, mean SNR {snr_db:.1f} dB per antenna"]
        if snr_db == -math.inf:
            lines.append("warning: the channel is all zeros")
        elif not self._rescaled and not _PLAUSIBLE_SNR_DB[0] <= snr_db <= _PLAUSIBLE_SNR_DB[1]:
            lines.append(f"warning: an SNR of {snr_db:.0f} dB is absurd; if the file is "
                         "normalised and not in path amplitudes, set the SNR with --snr DB")
        if not self._array.is_complex:
            lines.append("warning: the numbers are all real; real and imaginary parts that were "
                         "saved side by side are taken for different users")
        print("\n".join(lines), file=sys.stderr)

    def _rescale(self, snr_db: float) -> None:
        if not abs(snr_db) <= MAX_SNR_DB:
            raise ValueError(f"--snr must be within {MAX_SNR_DB} dB of 0, not {snr_db:g}")
        self.check()
        if self._snr_db is None or not math.isfinite(self._snr_db):
            raise ValueError(f"{self._source}: --snr cannot rescale a channel that is all zeros "
                             "or whose power overflows")
        self._scale = 10 ** ((snr_db - self._snr_db) / 20)
        self._snr_db, self._rescaled = snr_db, True

    def _mean_snr_db(self, blocks: int) -> float:
        total, count = 0.0, 0
        with np.errstate(over="ignore", divide="ignore"):
            for block in map(self._read_block, range(blocks)):
                total += np.sum((block.real**2 + block.imag**2) * self._full_power_snr)
                count += block.size
            return float(10 * np.log10(total / count))

    def _read_block(self, number: int) -> np.ndarray:
        drops = self.drops[number * self._block_length:][:self._block_length]
        wanted = {"drops": drops, "antennas": range(self.antennas), "users": self._users,
                  "": range(1)}
        region = tuple(slice(wanted[axis].start, wanted[axis][-1] + 1, wanted[axis].step)
                       for axis in self._axes)
        order = sorted(range(len(self._axes)), key=lambda n: (*AXES, "").index(self._axes[n]))
        with _naming(self._source), np.errstate(over="ignore", invalid="ignore"):
            block = np.ascontiguousarray(self._array.read(region).transpose(order), complex)
            block = block.reshape(len(drops), self.antennas, self.candidates)
            if not np.isfinite(block).all():
                drop, antenna, user = np.argwhere(~np.isfinite(block))[0]
                raise ValueError(f"drop {drops[drop]} holds NaN or infinity, first at antenna "
                                 f"{antenna}, user {self._users[user]}")
        return block


def read_channels(path: str | os.PathLike, *, variable: str | None = None,
                  axes: str | Sequence[str] | None = None, drops: Span = None,
                  pick_users: Span = None, snr_db: float | None = None,
                  max_power_dbm: float | Sequence[float] = SCHEDULER["max_power_dbm"],
                  noise_power_dbm: float = CHANNEL["noise_power_dbm"],
                  quiet: bool = False) -> Channels:
    """Opens a .npy, .npz, MAT, HDF5 or CSV file of path amplitudes.

    Args:
        variable: which array, where the file holds more than one that could be a channel.
        axes: their order, such as "antennas,users,drops". The default is "antennas,users" or
            "drops,antennas,users"; three axes in a MAT file have no default.
        drops: which drops, as "A:B", "A:B:STEP", a slice, a range, or a count from the first.
        pick_users: likewise, which users of a larger pool.
        snr_db: rescales all the chosen drops by one factor, to this mean SNR per antenna.
        max_power_dbm, noise_power_dbm: the powers at which that SNR holds.
        quiet: whether to keep from saying on standard error what was understood.

    Raises:
        ValueError: if the file is damaged, ambiguous, too large or not a channel.
        OSError: if it cannot be opened.
    """
    with _naming(path):
        name, array = choose_variable(variables_in(Path(path).expanduser().absolute()),
                                      variable or None)
        order = choose_axes(array, axes or None)
        sizes = {"drops": 1, "users": 1, **dict(zip(order, array.shape))}
        chosen_drops = choose_span(drops, sizes["drops"], "--drops")
        users = choose_span(pick_users, sizes["users"], "--pick-users")
        if sizes["antennas"] > MAX_ANTENNAS:
            raise ValueError(f"{sizes['antennas']} antennas are past the limit of {MAX_ANTENNAS}; "
                             f"if the axes are not {','.join(order)}, give --axes")
        if len(users) > MAX_CANDIDATES:
            raise ValueError(f"{len(users)} users are past the limit of {MAX_CANDIDATES}; take "
                             "some with --pick-users A:B, or give --axes")
    margin_db = np.asarray(max_power_dbm, float).ravel() - noise_power_dbm
    if len(margin_db) not in (1, len(users)):
        raise ValueError(f"--max-power takes one value or {len(users)}, not {len(margin_db)}")
    channels = Channels(f"{path}[{name}]" if name else str(path), array, order, chosen_drops,
                        users, 10 ** (np.clip(margin_db, -1000, 1000) / 10))
    if snr_db is not None:
        channels._rescale(snr_db)
    if not quiet:
        channels.announce()
    return channels
