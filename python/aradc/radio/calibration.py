# SPDX-License-Identifier: GPL-3.0-or-later
"""The gain and phase by which a radio's channels differ, measured from a signal they share."""
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Sequence

import numpy as np

from ..files.atomic import replacing
from ..files.encoding import open_text
from ..files.versions import Format

FORMAT = Format("aradc-calibration", 1, integer_keys=("channels",))

LEAST_COHERENCE = 0.9
LARGEST_SPREAD_DB = 20
_FREQUENCY_TOLERANCE_HZ = 1
_LARGEST_FILE = 1 << 20


def common_response(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each channel's response to the strongest signal in samples x channels, and its coherence.

    The response has the first channel's phase at 0 and a mean magnitude of 1. The coherence is
    with the strongest channel: 1 for the same signal, and near 0 for noise.
    """
    centred = samples - samples.mean(axis=0)  # Each channel has a DC offset of its own.
    covariance = (centred.T @ centred.conj()).astype(complex)
    response = np.linalg.eigh(covariance)[1][:, -1]
    response *= np.exp(-1j * np.angle(response[0])) / np.abs(response).mean()
    power = covariance.diagonal().real
    strongest = power.argmax()
    scale = np.maximum(np.sqrt(power * power[strongest]), np.finfo(float).tiny)
    return response, np.abs(covariance[strongest]) / scale


@dataclass(frozen=True)
class Calibration:
    """How each of the device's `channels` answers to the same signal at `frequency_hz`."""

    frequency_hz: float
    channels: tuple[int, ...]
    gain_db: tuple[float, ...]
    phase_deg: tuple[float, ...]

    @classmethod
    def from_samples(cls, samples: np.ndarray, frequency_hz: float,
                     channels: Sequence[int]) -> "Calibration":
        """From samples x channels of a common signal. Raises ValueError if there is none."""
        response, coherence = common_response(samples)
        if coherence.min() < LEAST_COHERENCE:
            raise ValueError(f"channel {channels[int(coherence.argmin())]} does not carry the "
                             f"same signal as the others (coherence {coherence.min():.2f}); "
                             "feed all from one source, 10 dB or more above the noise and off the "
                             "centre frequency")
        gain_db = 20 * np.log10(np.abs(response))
        if np.ptp(gain_db) > LARGEST_SPREAD_DB:
            raise ValueError(f"channel {channels[int(gain_db.argmin())]} is {np.ptp(gain_db):.0f} "
                             "dB below the strongest; check its cable and port")
        return cls(float(frequency_hz), tuple(channels), tuple(gain_db.tolist()),
                   tuple(np.angle(response, deg=True).tolist()))

    @property
    def corrections(self) -> np.ndarray:
        """The factors that make the channels equal."""
        return 10 ** (-np.array(self.gain_db) / 20) * np.exp(-1j * np.radians(self.phase_deg))

    def holds_at(self, frequency_hz: float) -> bool:
        return abs(frequency_hz - self.frequency_hz) <= _FREQUENCY_TOLERANCE_HZ


def calibration_text(calibration: Calibration, indent: int | None = None) -> str:
    """Raises ValueError for a calibration that could not be loaded again."""
    text = FORMAT.dumps(vars(calibration), indent)
    _calibration_from(FORMAT.loads(text))
    return text


def save_calibration(path: str | os.PathLike, calibration: Calibration) -> None:
    """Writes the calibration, whole or not at all."""
    with replacing(path) as stream:
        stream.write(calibration_text(calibration, indent=1))


def _numbers(fields: dict[str, Any], name: str, count: int, limit: float) -> tuple[float, ...]:
    values = fields.get(name)
    if not (isinstance(values, list) and len(values) == count
            and all(type(value) in (int, float) and abs(value) <= limit for value in values)):
        raise ValueError(f"{name} must list {count} numbers between -{limit:g} and {limit:g}")
    return tuple(map(float, values))


def _calibration_from(fields: dict[str, Any]) -> Calibration:
    frequency_hz, channels = fields.get("frequency_hz", ""), fields.get("channels")
    if type(frequency_hz) not in (int, float) or not 0 <= frequency_hz < 1e15:
        raise ValueError("frequency_hz must be a number of hertz")
    if not (isinstance(channels, list) and all(type(each) is int for each in channels)):
        raise ValueError("channels must list the device's channel numbers, as integers")
    return Calibration(float(frequency_hz), tuple(channels),
                       _numbers(fields, "gain_db", len(channels), 100),
                       _numbers(fields, "phase_deg", len(channels), 360))


def load_calibration(path: str | os.PathLike) -> Calibration:
    """Raises ValueError, naming the file and the field, if it is damaged."""
    with open_text(Path(path).expanduser()) as stream:
        text = stream.read(_LARGEST_FILE)
    try:
        return _calibration_from(FORMAT.loads(text))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
