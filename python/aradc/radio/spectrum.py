# SPDX-License-Identifier: GPL-3.0-or-later
"""The lines in a capture's spectrum: the test tone, its mirror image, DC and spurs."""
from typing import NamedTuple

import numpy as np

_BINS = 1024
_LINE_BINS = 6  # To either side: the window's main lobe, and a small carrier offset.
_ABOVE_NOISE_DB = 20  # In one bin. Such a line has a tenth of the power of all the noise.
_BELOW_TONE_DB = 25
_FAINT_DC_DBFS = -60
_DC_BELOW_SIGNAL_DB = 10


class Line(NamedTuple):
    port: int
    cycles: float  # A sample.
    level_dbfs: float


def _db(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(power + 1e-20)


def strong_dc(samples: np.ndarray) -> list[Line]:
    """The channels whose DC term would take a good part of a coarse ADC's range."""
    level = _db(np.abs(samples.mean(axis=0)) ** 2)
    limit = np.maximum(_db(samples.var(axis=0)) - _DC_BELOW_SIGNAL_DB, _FAINT_DC_DBFS)
    return [Line(int(port), 0, level[port]) for port in np.flatnonzero(level > limit)]


class Spectrum:
    """Of samples x channels. `tone` is in cycles a sample; None: what most channels hear best."""

    def __init__(self, samples: np.ndarray, tone: float | None) -> None:
        window = np.blackman(_BINS)
        parts = samples[:len(samples) // _BINS * _BINS].reshape(-1, _BINS, samples.shape[1])
        self._cycles = np.fft.fftfreq(_BINS, 1.0)
        self._level = np.stack([
            _db(np.mean(np.abs(np.fft.fft(part * window / window.sum())) ** 2, axis=0))
            for part in np.moveaxis(parts, 2, 0)])
        self._level[:, self._near(0)] = -np.inf
        self._level[self._level < np.median(self._level, 1)[:, None] + _ABOVE_NOISE_DB] = -np.inf
        heard = [self._cycles[row.argmax()] for row in self._level if np.isfinite(row.max())]
        self.tone = max(heard, key=heard.count, default=None) if tone is None else tone

    def _near(self, cycles: float) -> np.ndarray:
        return np.abs((self._cycles - cycles + 0.5) % 1 - 0.5) <= _LINE_BINS / _BINS

    def _level_at(self, sign: int) -> np.ndarray:
        if self.tone is None:
            return np.full(len(self._level), -np.inf)
        return self._level[:, self._near(sign * self.tone)].max(axis=1)

    def has_tone(self) -> bool:
        return bool(np.isfinite(np.maximum(self._level_at(1), self._level_at(-1))).any())

    def mirrored(self) -> list[int]:
        """The ports that hear the tone on the wrong side of the carrier."""
        return np.flatnonzero(self._level_at(-1) > self._level_at(1)).tolist()

    def spurs(self) -> list[Line]:
        """Each port's strongest other line, if it is not far below the tone."""
        found, mirrored = [], self.mirrored()
        tone_dbfs = np.maximum(self._level_at(1), self._level_at(-1))
        for port, row in enumerate(self._level):
            if self.tone is not None:
                row = np.where(self._near(-self.tone if port in mirrored else self.tone),
                               -np.inf, row)
            if row.max() > tone_dbfs[port] - _BELOW_TONE_DB:
                found.append(Line(port, self._cycles[row.argmax()], row.max()))
        return found
