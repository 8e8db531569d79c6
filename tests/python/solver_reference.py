# SPDX-License-Identifier: GPL-3.0-or-later
"""What the solver's tests share: channels, and the model in plain NumPy."""
import functools

import numpy as np
from scipy.special import ndtr, ndtri

ALGORITHMS = ["pbsca", "pbsca-plain", "sa", "ua", "rs", "strongest", "best-uniform",
              "sa-plain", "ua-plain", "rs-plain"]

# The default power limit of 10 dBm over the default noise of -104 dBm, as an amplitude.
TO_UNIT_NOISE = 10 ** (114 / 20)


def gaussian(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def rayleigh(rng, antennas, candidates, snr_db):
    """Path amplitudes with that SNR per antenna, one for all or one each, at the defaults."""
    return gaussian(rng, antennas, candidates) * 10 ** (np.asarray(snr_db) / 20) / TO_UNIT_NOISE


def adc_power_w(bits):
    return np.sum(2 * 500e-15 * 1e7 * 2.0 ** np.asarray(bits) * (np.asarray(bits) > 0))


def wiring_mask(allocation):
    antennas, chains = allocation.phases.shape
    own_chain = np.arange(antennas)[:, None] * chains // antennas == np.arange(chains)
    return own_chain | (allocation.wiring == "full")


@functools.lru_cache(maxsize=None)
def lloyd_max(bits):
    """Levels and thresholds for a unit Gaussian, by Lloyd's iteration."""
    levels = np.sqrt(3) * ndtri((np.arange(2**bits) + 0.5) / 2**bits)
    for _ in range(500):
        thresholds = (levels[1:] + levels[:-1]) / 2
        edges = np.r_[-np.inf, thresholds, np.inf]
        levels = -np.diff(np.exp(-edges**2 / 2)) / np.diff(ndtr(edges)) / np.sqrt(2 * np.pi)
    return levels, thresholds


def send_symbols(allocation, channel, samples=60_000, interferers=None):
    """Each user's gain and SINR, measured through real quantizers at the default powers.

    `interferers` is antennas x sources, in amplitudes over the noise's.
    """
    rng = np.random.default_rng(0)
    combiner = np.exp(1j * allocation.phases) * wiring_mask(allocation)
    arriving = (channel * np.sqrt(allocation.power_fraction))[:, allocation.users] * TO_UNIT_NOISE
    sent = gaussian(rng, arriving.shape[1], samples)
    chains = combiner.conj().T @ (arriving @ sent + gaussian(rng, len(channel), samples))
    if interferers is not None:
        chains += combiner.conj().T @ interferers @ gaussian(rng, interferers.shape[1], samples)
    for rails, bits in zip(chains.view(float), allocation.bits):
        if bits == 0:
            rails[:] = 0
            continue
        levels, thresholds = lloyd_max(int(bits))
        rms = rails.std()
        rails[:] = rms * levels[np.searchsorted(thresholds, rails / rms)]
    recovered = allocation.weights.conj().T @ chains * 10 ** (-104 / 20)
    gain = np.sum(recovered * sent.conj(), axis=1) / np.sum(np.abs(sent) ** 2, axis=1)
    error = np.mean(np.abs(recovered - gain[:, None] * sent) ** 2, axis=1)
    return gain, np.abs(gain) ** 2 / error


def paper_rate(arriving, combiner, bits):
    """The sum rate by the paper's SINR and distortion. Leading axes are broadcast."""
    zeta = np.pi * np.sqrt(3) / 2 * 4.0 ** -np.asarray(bits)
    adjoint = combiner.conj().swapaxes(-1, -2)
    gains = adjoint @ arriving
    signal = gains @ gains.conj().swapaxes(-1, -2) + adjoint @ combiner
    covariance = signal * (1 + np.eye(signal.shape[-1]) * (zeta / (1 - zeta))[..., None])
    captured = np.sum(gains.conj() * np.linalg.solve(covariance, gains), axis=-2).real
    return -np.log2(1 - captured).sum(axis=-1)
