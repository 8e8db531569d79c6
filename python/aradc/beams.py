# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the analog beams point. `array` is an `AntennaArray`; None is half-wavelength linear."""
import functools
from typing import Any, NamedTuple

import numpy as np

from .aradc_python import AntennaArray

FLOOR_DB = -60.0
_SPHERE_POINTS = 61, 181  # The fewest and most along each angle, where the pattern has two.


class BeamCut(NamedTuple):
    """Each chain's gain along one angle, from -limit_deg to limit_deg."""

    label: str
    limit_deg: int
    gains_db: np.ndarray  # Chains x angles.


def analog_matrix(allocation: Any) -> np.ndarray:
    """Phi, antennas x chains: exp(j phases) where an antenna is wired to a chain, else 0."""
    combiner = np.exp(1j * allocation.phases)
    if allocation.wiring == "subarray":
        antennas, chains = combiner.shape
        combiner *= (np.arange(antennas) * chains // antennas)[:, None] == np.arange(chains)
    return combiner


def beam_angles_deg(points: int = 721) -> np.ndarray:
    """The angles from broadside at which `beam_gains_db` is evaluated."""
    return np.linspace(-90, 90, points)


def cut_labels(array: Any) -> tuple[str, ...]:
    """The angles of `beam_cuts`: two if the array has a height."""
    has_height = array is not None and np.ptp(array.positions[:, 2]) > 0
    return ("Azimuth", "Elevation") if has_height else ("Angle from broadside",)


@functools.lru_cache(maxsize=2)  # A dashboard asks for the same ones at every frame.
def _steering(array: Any, limit_deg: int, azimuths: int, elevations: int) -> np.ndarray:
    """Elevations x azimuths x antennas x 1. A number of antennas stands for a linear array."""
    array = AntennaArray(array) if isinstance(array, int) else array
    rows = beam_angles_deg(elevations) if elevations > 1 else np.zeros(1)
    return np.array([[array.response(azimuth, elevation)
                      for azimuth in np.linspace(-limit_deg, limit_deg, azimuths)]
                     for elevation in rows], np.complex64)[..., None]


def _pattern_db(allocation: Any, array: Any, limit_deg: int, azimuths: int,
                elevations: int = 1) -> np.ndarray:
    """Chains x elevations x azimuths."""
    combiner = analog_matrix(allocation)
    if array is not None and array.antennas != len(combiner):
        raise ValueError(f"the array has {array.antennas} antennas, not {len(combiner)}")
    steering = _steering(array or len(combiner), limit_deg, azimuths, elevations)
    # As dot products: one large product wakes BLAS's threads, which then spin beside a stream.
    beams = np.ascontiguousarray(combiner.conj().T, np.complex64)[:, None, None, None, :]
    response = (beams @ steering)[..., 0, 0]
    gains = np.abs(response) ** 2 / np.sum(np.abs(combiner) ** 2, axis=0)[:, None, None]
    return 10 * np.log10(np.maximum(gains, 10 ** (FLOOR_DB / 10)))


def beam_gains_db(allocation: Any, points: int = 721, array: Any = None) -> np.ndarray:
    """Chains x angles: each chain's SNR gain over one antenna, for a wave from the horizon.

    A chain that is steered straight at the wave gains 10 log10 of its number of antennas.
    """
    return _pattern_db(allocation, array, 90, points)[:, 0]


def beam_cuts(allocation: Any, points: int = 721, array: Any = None) -> list[BeamCut]:
    """The gains by azimuth, and if the array has a height, also by elevation.

    Each of two cuts holds the best gain over the other angle, so no beam is missed.
    """
    depth, width, height = (0, 0, 0) if array is None else np.ptp(array.positions, axis=0)
    limit_deg = 180 if depth else 90  # A flat array cannot tell front from back.
    labels = cut_labels(array)
    if len(labels) == 1:
        pattern = _pattern_db(allocation, array, limit_deg, points)
        return [BeamCut(labels[0], limit_deg, pattern[:, 0])]
    azimuths, elevations = (int(np.clip(2 * round(4 * extent) + 1, *_SPHERE_POINTS))
                            for extent in (np.hypot(depth, width) * limit_deg / 90, height))
    pattern = _pattern_db(allocation, array, limit_deg, azimuths, elevations)
    return [BeamCut(labels[0], limit_deg, pattern.max(axis=1)),
            BeamCut(labels[1], 90, pattern.max(axis=2))]
