# SPDX-License-Identifier: GPL-3.0-or-later
"""The samples and settings that the benchmarks work on."""
from typing import Any

import numpy as np

from .. import aradc_python
from .timing import Size


def noise(*shape: int, seed: int = 0) -> np.ndarray:
    """Complex Gaussians of unit power, starting on a cache line as a stream's buffer does."""
    count = 2 * int(np.prod(shape))
    rails = np.random.default_rng(seed).standard_normal(count + 16, np.float32)
    rails *= np.sqrt(0.5)
    return rails[-rails.ctypes.data % 64 // 4:][:count].view(np.complex64).reshape(shape)


def as_sc16(samples: np.ndarray) -> np.ndarray:
    """At 18 dB below full scale."""
    return (4096 * samples.view(np.float32)).astype(np.int16)


def mixed_bits(chains: int) -> list[int]:
    """Depths from 1 to 8, the paper's range, that average 3 over every sixteen chains."""
    return np.resize([8, 1, 2, 1, 5, 3, 1, 4, 6, 1, 2, 1, 7, 2, 1, 3], chains).tolist()


def solved_allocation(size: Size) -> Any:
    """The solver's for a drop of the paper's cell at 30 dBm, where chains may be off."""
    channel = aradc_python.Cell(size.antennas, size.candidates).drop(0)
    return aradc_python.solve(channel, chains=size.chains, streams=size.streams,
                              max_power_dbm=30, min_bits=0)


def allocation(size: Size, seed: int = 0) -> Any:
    """Random phases and weights, mixed depths, and a user on every stream."""
    random = np.random.default_rng(seed)
    return aradc_python.Allocation(
        users=np.arange(size.streams), power_fraction=np.arange(size.candidates) < size.streams,
        phases=random.uniform(0, 2 * np.pi, (size.antennas, size.chains)),
        bits=np.roll(mixed_bits(size.chains), seed),
        weights=noise(size.chains, size.streams, seed=seed))
