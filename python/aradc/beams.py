# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the analog beams point, on the half-wavelength linear array of the simulated cell."""
import functools
from typing import Any

import numpy as np

FLOOR_DB = -60.0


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


@functools.lru_cache(maxsize=2)  # A dashboard asks for the same sizes at every frame.
def _steering(antennas: int, points: int) -> np.ndarray:
    sines = np.sin(np.radians(beam_angles_deg(points)))
    return np.exp(1j * np.pi * np.outer(sines, np.arange(antennas)))[:, :, None]


def beam_gains_db(allocation: Any, points: int = 721) -> np.ndarray:
    """Chains x angles: each chain's SNR gain over one antenna, for a plane wave.

    A chain that is steered straight at the wave gains 10 log10 of its number of antennas.
    """
    combiner = analog_matrix(allocation)
    # As dot products: one large product wakes BLAS's threads, which then spin beside a stream.
    beams = np.ascontiguousarray(combiner.conj().T)[:, None, None, :]
    response = (beams @ _steering(len(combiner), points))[:, :, 0, 0]
    gains = np.abs(response) ** 2 / np.sum(np.abs(combiner) ** 2, axis=0)[:, None]
    return 10 * np.log10(np.maximum(gains, 10 ** (FLOOR_DB / 10)))
