# SPDX-License-Identifier: GPL-3.0-or-later
"""The solver on channels with taps or interference, against NumPy and real quantizers."""
import numpy as np
import pytest
from gnuradio import aradc

from solver_reference import ALGORITHMS, TO_UNIT_NOISE, gaussian, lloyd_max, rayleigh, send_symbols

SIZES = dict(chains=6, streams=3, avg_bits=3)
NOISE_MW = 10 ** (-104 / 10)


def with_taps(seed, taps=4, snr_db=0):
    rng = np.random.default_rng(seed)
    return np.stack([rayleigh(rng, 16, 6, snr_db - 3 * tap) for tap in range(taps)], axis=-1)


def ofdm_rate(found, taps, subcarriers=32, symbols=3000):
    """OFDM through real quantizers, with a least-squares filter on each subcarrier."""
    rng = np.random.default_rng(0)
    arriving = np.fft.fft(taps[:, found.users], subcarriers).transpose(2, 0, 1) * TO_UNIT_NOISE
    sent = gaussian(rng, subcarriers, len(found.users), symbols)
    antennas = (arriving * np.sqrt(found.power_fraction[found.users]) @ sent
                + gaussian(rng, subcarriers, len(taps), symbols))
    chains = np.fft.ifft(np.exp(-1j * found.phases).T @ antennas, axis=0)
    for chain, bits in enumerate(found.bits):
        levels, thresholds = lloyd_max(int(bits))
        for rail in chains[:, chain].real, chains[:, chain].imag:
            rail[:] = levels[np.searchsorted(thresholds, rail / rail.std())]
    errors = [np.linalg.lstsq(seen.T, wanted.T, rcond=None)[1] / np.sum(np.abs(wanted)**2, axis=1)
              for seen, wanted in zip(np.fft.fft(chains, axis=0), sent)]
    return -np.log2(errors).mean(axis=0).sum()


def interferers(antennas, inr_db, *sines):
    directions = np.exp(1j * np.pi * np.outer(np.arange(antennas), sines))
    return directions, NOISE_MW * 10 ** (inr_db / 10) * directions @ directions.conj().T


@pytest.mark.parametrize("avg_bits", [1, 3])
def test_the_rate_is_what_ofdm_delivers_through_real_quantizers(avg_bits):
    taps = with_taps(0)
    found = aradc.solve(taps, **{**SIZES, "avg_bits": avg_bits})
    assert found.sum_rate == pytest.approx(ofdm_rate(found, taps), rel=0.015)
    assert aradc.evaluate(found, taps).sum_rate == pytest.approx(found.sum_rate)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_whole_band_beats_one_frequency(algorithm):
    taps = with_taps(1)
    narrow = aradc.solve(taps.sum(axis=-1), algorithm=algorithm, **SIZES)
    wide = aradc.solve(taps, algorithm=algorithm, **SIZES)
    assert wide.sum_rate > 1.1 * aradc.evaluate(narrow, taps).sum_rate


def test_one_tap_is_the_flat_channel_and_a_delay_changes_nothing():
    flat = with_taps(2)[..., 0]
    found = aradc.solve(flat, **SIZES)
    assert np.array_equal(aradc.solve(flat[..., None], **SIZES).phases, found.phases)
    delayed = flat[..., None] * (np.arange(300) == np.arange(0, 300, 50)[:, None])
    assert aradc.evaluate(found, delayed).sum_rate == pytest.approx(found.sum_rate)
    assert aradc.solve(delayed, **SIZES).sum_rate == pytest.approx(found.sum_rate, rel=0.01)


def test_the_weights_are_for_the_centre_of_the_band():
    taps = with_taps(3)
    gain, _ = send_symbols(aradc.solve(taps, **SIZES), taps.sum(axis=-1))
    assert gain == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("shape", [(16,), (16, 6, 0), (2, 16, 6, 4)])
def test_other_shapes_are_refused(shape):
    with pytest.raises(ValueError, match="taps"):
        aradc.solve(np.ones(shape), **SIZES)


@pytest.mark.parametrize("inr_db", [20, 50, 80])
def test_beams_null_a_strong_interferer_ahead_of_the_adcs(inr_db):
    channel = rayleigh(np.random.default_rng(4), 24, 6, snr_db=5)
    directions, covariance = interferers(24, inr_db, 0.3, -0.6)
    found = aradc.solve(channel, interference=covariance, **SIZES)
    # As if something ahead of the phase shifters had removed those directions.
    cleaned = channel - directions @ np.linalg.lstsq(directions, channel, rcond=None)[0]
    assert found.sum_rate > 0.98 * aradc.solve(cleaned, **SIZES).sum_rate
    ignorant = aradc.solve(channel, **SIZES)
    assert found.sum_rate > 1.3 * aradc.evaluate(ignorant, channel, -104, covariance).sum_rate

    amplitude = 10 ** (inr_db / 20)
    _, sinr = send_symbols(found, channel, interferers=amplitude * directions)
    assert 10 * np.log10(sinr) == pytest.approx(found.sinr_db, abs=0.2)


def test_bits_go_where_the_beams_cannot_null():
    # Two of the chains hear the interferer, each through one antenna, which can null nothing.
    channel = rayleigh(np.random.default_rng(5), 4, 1, snr_db=0)
    channel[:2, 0] = np.array([1.5, -1.5]) / TO_UNIT_NOISE
    covariance = NOISE_MW * 1e3 * np.outer([1, 1, 0, 0], [1, 1, 0, 0])
    settings = dict(chains=4, streams=1, avg_bits=5, wiring="subarray")
    found = aradc.solve(channel, interference=covariance, **settings)
    assert sum(found.bits[:2]) > sum(aradc.solve(channel, **settings).bits[:2])
    _, sinr = send_symbols(found, channel, interferers=np.sqrt(1e3) * np.c_[[1, 1, 0, 0]])
    assert 10 * np.log10(sinr) == pytest.approx(found.sinr_db, abs=0.3)


def test_a_beamformer_that_tracks_the_channel_still_cancels_the_interferer():
    loop = aradc.ClosedLoop(antennas=8, chains=4, candidates=4, streams=2, max_power_dbm=50,
                            wiring="subarray", avg_bits=7, track_channel=True, slots=2,
                            slot_length=30_000, channel={"interferer_dbm": -84})
    loop.run()
    totals = loop.meter.totals()
    assert totals["measured_rate"] == pytest.approx(totals["predicted_rate"], rel=0.02)


def test_white_interference_is_noise():
    channel = rayleigh(np.random.default_rng(6), 16, 6, snr_db=5)
    found = aradc.solve(channel, **SIZES)
    assert (aradc.evaluate(found, channel, interference=9 * NOISE_MW * np.eye(16)).sinr_db
            == pytest.approx(aradc.evaluate(found, channel, noise_power_dbm=-94).sinr_db))


def rate_on_a_fine_grid(found, taps):
    """By the paper's distortion, which follows each chain's mean level."""
    arriving = (np.fft.fft(taps[:, found.users], 2053).transpose(2, 0, 1) * TO_UNIT_NOISE
                * np.sqrt(found.power_fraction[found.users]))
    combiner = np.exp(1j * found.phases)
    gains = combiner.conj().T @ arriving
    signal = gains @ gains.conj().swapaxes(1, 2) + combiner.conj().T @ combiner
    zeta = np.pi * np.sqrt(3) / 2 * 4.0 ** -found.bits
    covariance = signal + np.diag(zeta / (1 - zeta) * np.diag(signal.mean(axis=0)))
    captured = np.sum(gains.conj() * np.linalg.solve(covariance, gains), axis=1).real
    return -np.log2(1 - captured).sum(axis=1).mean()


def with_echoes(rng, delays):
    """Eight antennas, and a row of delays for each user."""
    taps = np.zeros((8, len(delays), np.max(delays) + 1), complex)
    for column in np.transpose(delays):
        taps[:, range(len(delays)), column] += rayleigh(rng, 8, len(delays), rng.uniform(-5, 5))
    return taps


ECHOES = {
    "one": lambda rng: [[0, rng.choice([4, 8, 16, 17, 32, 34, 64, 128, 256, 323])]] * 4,
    "regular": lambda rng: [np.arange(4) * rng.choice([2, 4, 8, 16, 17, 19, 32])] * 4,
    "shared": lambda rng: [rng.integers(0, 300, 4)] * 4,
    "own": lambda rng: rng.integers(0, rng.choice([20, 72, 300]), (4, 4)),
    "dense": lambda rng: [np.arange(rng.choice([6, 20, 60, 200]))] * 4}


@pytest.mark.parametrize("kind", ECHOES)
def test_no_echo_makes_the_reported_rate_untrue(kind):
    rng = np.random.default_rng(7)
    for trial in range(40):
        taps = with_echoes(rng, ECHOES[kind](rng))
        found = aradc.solve(taps, chains=3, streams=3, avg_bits=5, distortion="paper",
                            deadline_ms=5 * (trial % 2))
        assert found.sum_rate == pytest.approx(rate_on_a_fine_grid(found, taps), rel=0.02)


@pytest.mark.parametrize("deadline_ms", [0, 1e5])
@pytest.mark.parametrize("delay", [8, 16, 17, 128, 5000])
def test_an_echo_is_served_as_well_at_any_delay(delay, deadline_ms):
    near, far = (with_echoes(np.random.default_rng(8), [[0, each]] * 4) for each in (1, delay))
    settings = dict(chains=3, streams=3, avg_bits=5, deadline_ms=deadline_ms)
    found = aradc.solve(far, **settings)
    assert aradc.evaluate(found, near).sum_rate > 0.985 * aradc.solve(near, **settings).sum_rate
