# SPDX-License-Identifier: GPL-3.0-or-later
"""The one reader of channel files, for the command line, Python and GRC."""
import math
import os
from pathlib import Path
from typing import Any, Iterator, Sequence

import numpy as np

from ..aradc_python import MAX_ANTENNAS, MAX_CANDIDATES
from ..defaults import CHANNEL, SCHEDULER
from . import multipath, subcarriers
from .channel_tables import channel_in
from .formats import contents_of
from .layouts import choose_delays, choose_layout, sionna_order
from .selection import AXES, Selection, Span, axis_names, choose_span, choose_variable
from .stored import BLOCK_BYTES, naming, tell
from .tables import Table

MAX_SNR_DB = 200  # The furthest from 0 dB that a file may be rescaled to.
MAX_TAPS = 4096
_MOST_VALUES = 1 << 25  # In one drop: 512 MB.

# No cell has a mean SNR per antenna outside these. A normalised file gives about 114 dB.
_PLAUSIBLE_SNR_DB = (-70, 70)


class Channels:
    """Drops of a channel, read from their file as they are needed. See `read_channels`.

    `channels[i]` is a complex array of antennas x candidates, or from a multipath file of
    antennas x candidates x taps, and `numpy.asarray(channels)` is all of them. `drops[i]` is
    that drop's number in the file. `taps` is None for a flat channel, and `sample_rate` is None
    unless the taps were made from delays. `lead_taps` is the tap on which the reader has put each
    user's first path, if the file held no taps. `renumbered` says whether `array` has put the
    antennas in another order.
    """

    def __init__(self, source: str, gains: Selection, drops: range, full_power_snr: np.ndarray,
                 scale: float = 1, delays: Selection | None = None,
                 sample_rate: float | None = None, notes: Sequence[str] = (),
                 antenna_order: np.ndarray | None = None) -> None:
        self.antennas = gains.size("antennas")
        self.candidates = len(gains.users)
        self.taps = gains.size(gains.multipath) if gains.multipath else None
        self.lead_taps = multipath.lead_taps(gains.multipath, self.taps or 0)
        self.renumbered = antenna_order is not None
        self.drops = drops
        self.sample_rate = sample_rate
        self._source, self._gains, self._delays = source, gains, delays
        self._full_power_snr = full_power_snr
        self._scale, self._notes, self._antenna_order = scale, notes, antenna_order
        self._snr_db: float | None = None
        self._rescaled = False
        self._block = (-1, np.empty(0))
        with naming(source):
            self._fit_blocks()
            if delays and sample_rate:
                self._count_taps(delays, sample_rate)
                self._fit_blocks()

    def _fit_blocks(self) -> None:
        length = max(self.taps or 1, self._gains.size("paths"))
        if length > MAX_TAPS:
            raise ValueError(f"{length} {self._gains.multipath} are past the limit of {MAX_TAPS}")
        values = self.antennas * self.candidates * length
        if values > _MOST_VALUES:
            raise ValueError(f"a drop of {values} values is past the limit of {_MOST_VALUES}; take "
                             "fewer users with --pick-users A:B")
        self._block_length = max(1, BLOCK_BYTES // (16 * values))

    def _count_taps(self, delays: Selection, sample_rate: float) -> None:
        longest_s = max(multipath.excess_delays(self._read_gains(drops), delays.read(drops)).max()
                        for drops in map(self._drops_of, self._blocks()))
        self.taps = multipath.tap_count(longest_s, sample_rate)
        if self.taps > MAX_TAPS:
            raise ValueError(f"a delay of {longest_s:.3g} s at a sample rate of {sample_rate:g} is "
                             f"past the limit of {MAX_TAPS} taps; are the delays in seconds?")

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self), self.antennas, self.candidates, *([self.taps] if self.taps else [])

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
                           for size, name in zip(self.shape, (*AXES, "taps")))
        rate = f" at {self.sample_rate / 1e6:g} MS/s" if self.sample_rate else ""
        order = ",".join(filter(None, self._gains.axes))
        return f"{self._source}: {sizes}{rate} (stored as {order})"

    def check(self) -> None:
        """Reads every drop, and raises ValueError if one is damaged or not finite."""
        if self._snr_db is None:
            self._snr_db = self._mean_snr_db(self._blocks())

    def announce(self) -> None:
        """Says on standard error what was understood, and warns of what looks wrong."""
        snr_db = self._mean_snr_db(range(1)) if self._snr_db is None else self._snr_db
        lines = list(self._notes)
        if self._gains.multipath == "subcarriers":
            lines += subcarriers.notes_on(self._read_gains(self._drops_of(0)))
        elif self._gains.multipath == "taps" and subcarriers.wraps_round(self[0]):
            lines.append("warning: an early path may have wrapped round to the last taps, where it "
                         "is a late echo; if they come from an inverse FFT, save the subcarriers")
        if snr_db == -math.inf:
            lines.append("warning: the channel is all zeros")
        elif not self._rescaled and not _PLAUSIBLE_SNR_DB[0] <= snr_db <= _PLAUSIBLE_SNR_DB[1]:
            lines.append(f"warning: an SNR of {snr_db:.0f} dB is absurd; if the file is "
                         "normalised and not in path amplitudes, set the SNR with --snr DB")
        if not self._gains.array.is_complex:
            lines.append("warning: the numbers are all real; for real and imaginary parts, name "
                         "their axis parts in --axes, give --variable REAL,IMAG, or head their "
                         "columns re and im")
        tell(f"{self!r}, mean SNR {snr_db:.1f} dB per antenna", lines)

    def _rescale(self, snr_db: float) -> None:
        if not abs(snr_db) <= MAX_SNR_DB:
            raise ValueError(f"--snr must be within {MAX_SNR_DB} dB of 0, not {snr_db:g}")
        self.check()
        if self._snr_db is None or not math.isfinite(self._snr_db):
            raise ValueError(f"{self._source}: --snr cannot rescale a channel that is all zeros "
                             "or whose power overflows")
        self._scale *= 10 ** ((snr_db - self._snr_db) / 20)
        self._snr_db, self._rescaled = snr_db, True

    def _mean_snr_db(self, blocks: range) -> float:
        total, count = 0.0, 0
        with np.errstate(over="ignore", divide="ignore"):
            for block in map(self._read_block, blocks):
                powers = (block.real**2 + block.imag**2).reshape(*block.shape[:3], -1).sum(axis=3)
                total += np.sum(powers * self._full_power_snr)
                count += powers.size
            return float(10 * np.log10(self._scale**2 * total / count))

    def _blocks(self) -> range:
        return range(math.ceil(len(self) / self._block_length))

    def _drops_of(self, block: int) -> range:
        return self.drops[block * self._block_length:][:self._block_length]

    def _read_gains(self, drops: range) -> np.ndarray:
        with np.errstate(over="ignore", invalid="ignore"):
            gains = np.ascontiguousarray(self._gains.read(drops), complex)
        if not np.isfinite(gains).all():
            drop, antenna, user, _ = np.argwhere(~np.isfinite(gains))[0]
            raise ValueError(f"drop {drops[drop]} holds NaN or infinity, first at antenna "
                             f"{antenna}, user {self._gains.users[user]}")
        return gains

    def _read_block(self, number: int) -> np.ndarray:
        drops = self._drops_of(number)
        with naming(self._source):
            gains = self._read_gains(drops)
            if self._delays and self.sample_rate and self.taps:
                gains = multipath.taps_of_paths(gains, self._delays.read(drops), self.sample_rate,
                                                self.taps)
            elif self._gains.multipath == "subcarriers":
                gains = subcarriers.taps_of(gains, self.lead_taps)
        if self._antenna_order is not None:
            gains = gains[:, self._antenna_order]
        return gains if self.taps else gains[..., 0]


def _powers_dbm(given: float | Sequence[float], flag: str, count: int) -> np.ndarray:
    if np.iscomplexobj(given):  # NumPy would only warn as it dropped the imaginary parts.
        raise ValueError(f"{flag} must be real, not complex")
    powers = np.asarray(given, float).ravel()
    if len(powers) not in (1, count):
        raise ValueError(f"{flag} takes one value or {count}, not {len(powers)}")
    return powers


def read_channels(path: str | os.PathLike, *, variable: str | None = None,
                  axes: str | Sequence[str] | None = None, drops: Span = None,
                  pick_users: Span = None, snr_db: float | None = None,
                  max_power_dbm: float | Sequence[float] = SCHEDULER["max_power_dbm"],
                  noise_power_dbm: float | Sequence[float] = CHANNEL["noise_power_dbm"],
                  delays: str | None = None,
                  sample_rate: float = CHANNEL["sample_rate"], quiet: bool = False,
                  array: str = "linear") -> Channels:
    """Opens a .npy, .npz, MAT, HDF5, Octave or CSV file of path amplitudes.

    Args:
        variable: which array, where the file holds more than one that could be a channel; or
            its real and imaginary parts, as "REAL,IMAG".
        axes: their order, such as "antennas,users,drops". The default is what a table's labels
            say, or "antennas,users" or "drops,antennas,users"; three axes in a MAT file have no
            default. A further axis may be "taps", "subcarriers" or "paths", and one "parts", real
            and imaginary. A number takes that index of an axis.
            "sionna", "deepmimo" and "quadriga" stand for those tools' orders.
        drops: which drops, as "A:B", "A:B:STEP", a slice, a range, or a count from the first.
        pick_users: likewise, which users of a larger pool.
        snr_db: rescales all the chosen drops by one factor, to this mean SNR per antenna.
        max_power_dbm, noise_power_dbm: the powers at which that SNR holds. Of a noise power for
            each antenna, the mean counts.
        delays: the variable with the paths' delays in seconds, unless it is tau, delay or toa.
        sample_rate: at which paths become taps.
        quiet: whether to keep from saying on standard error what was understood.
        array: the "ROWSxCOLUMNS" of a planar array from Sionna, whose antennas are then
            renumbered as `AntennaArray` counts them.

    Raises:
        ValueError: if the file is damaged, ambiguous, too large or not a channel.
        OSError: if it cannot be opened.
    """
    with naming(path):
        variables = contents_of(Path(path).expanduser().absolute())
        if isinstance(variables, Table):
            variables = {"": channel_in(variables, len(axis_names(axes)) if axes else 0)}
        name, stored = choose_variable(variables, variable or None)
        stored, order, scale, notes = choose_layout(variables, name, stored, axes or None, delays)
        sizes = {"drops": 1, "users": 1, **dict(zip(order, stored.shape))}
        chosen_drops = choose_span(drops, sizes["drops"], "--drops")
        users = choose_span(pick_users, sizes["users"], "--pick-users")
        if sizes["antennas"] > MAX_ANTENNAS:
            raise ValueError(f"{sizes['antennas']} antennas are past the limit of {MAX_ANTENNAS}; "
                             f"if the axes are not {','.join(order)}, give --axes")
        if len(users) > MAX_CANDIDATES:
            raise ValueError(f"{len(users)} users are past the limit of {MAX_CANDIDATES}; take "
                             "some with --pick-users A:B, or give --axes")
        gains, has_paths = Selection(stored, order, users), "paths" in order
        if delays and not has_paths:
            raise ValueError("--delays needs an axis of paths in --axes")
        if has_paths and not 0 < sample_rate < math.inf:
            raise ValueError(f"--sample-rate must be positive, not {sample_rate:g}")
        path_delays = choose_delays(variables, name, gains, delays) if has_paths else None
        antenna_order = sionna_order(gains, array)
    notes += stored.notes + (path_delays.array.notes if path_delays else ())
    if antenna_order is not None:
        notes += (f"Sionna's antennas are renumbered along the rows of the {array} array",)
    noise_dbm = _powers_dbm(noise_power_dbm, "--noise-power", sizes["antennas"])
    loudest = noise_dbm.max()
    mean_noise_dbm = loudest + 10 * np.log10(np.mean(10 ** ((noise_dbm - loudest) / 10)))
    margin_db = _powers_dbm(max_power_dbm, "--max-power", len(users)) - mean_noise_dbm
    channels = Channels(f"{path}[{name}]" if name else str(path), gains, chosen_drops,
                        10 ** (np.clip(margin_db, -1000, 1000) / 10), scale, path_delays,
                        sample_rate if has_paths else None, notes, antenna_order)
    if snr_db is not None:
        channels._rescale(snr_db)
    if not quiet:
        channels.announce()
    return channels
