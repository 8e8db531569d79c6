# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns paths with their delays into taps.

Arrays are drops x antennas x users x multipath. Each user's common delay is taken out, as timing
advance would; that changes no rate.
"""
import math

import numpy as np

from ..aradc_python import MultipathChannel

# Before a user's first path, for the pulse of a path that lies between two taps.
LEAD_TAPS = MultipathChannel.from_gains(np.ones((1, 1, 1)), 0.5).precursors(1)


def lead_taps(axis: str, count: int) -> int:
    """By how many samples the taps that are made from such an axis come late."""
    return {"paths": LEAD_TAPS, "subcarriers": min(LEAD_TAPS, count // 4)}.get(axis, 0)


def excess_delays(gains: np.ndarray, delays: np.ndarray) -> np.ndarray:
    """Each path's delay after its user's first. Tools give unused paths any delay, even NaN."""
    used = gains != 0
    if delays.shape[1] == 1:
        used = used.any(axis=1, keepdims=True)
    delays = np.broadcast_to(delays.astype(float), used.shape)
    if not np.isfinite(delays[used]).all():
        raise ValueError("a path has a gain, and a delay of NaN or infinity")
    first = delays.min(axis=(1, 3), keepdims=True, where=used, initial=np.inf)
    return np.subtract(delays, first, out=np.zeros(used.shape), where=used)


def tap_count(longest_delay_s: float, sample_rate: float) -> int:
    return math.ceil(min(longest_delay_s * sample_rate, 2**62)) + 2 * LEAD_TAPS + 1


def taps_of_paths(gains: np.ndarray, delays: np.ndarray, sample_rate: float,
                  count: int) -> np.ndarray:
    """`count` taps for every drop, with each user's first path on the same one."""
    delays = excess_delays(gains, delays)
    taps = np.zeros((*gains.shape[:3], count), complex)
    for drop, antenna in np.ndindex(*delays.shape[:2]):
        antennas = slice(None) if delays.shape[1] == 1 else slice(antenna, antenna + 1)
        channel = MultipathChannel.from_gains(gains[drop, antennas], delays[drop, antenna])
        first, found = LEAD_TAPS - channel.precursors(sample_rate), channel.taps(sample_rate)
        taps[drop, antennas, :, first:first + found.shape[2]] = found
    return taps
