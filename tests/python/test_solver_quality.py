# SPDX-License-Identifier: GPL-3.0-or-later
"""The solver's answers, against enumeration, theory and symbols sent through quantizers."""
import itertools

import numpy as np
import pytest
from gnuradio import aradc
from scipy.optimize import minimize

from solver_reference import (ALGORITHMS, TO_UNIT_NOISE, adc_power_w, gaussian, paper_rate,
                              rayleigh, send_symbols)

SMALL = dict(chains=6, streams=4, avg_bits=3)


def small_cell(drop):
    """Users of very different strength, most of them well above the noise."""
    return aradc.Cell(antennas=16, candidates=10, seed=1).drop(drop) * 30


def best_continuous(columns, bits, rng):
    """The best rate that SciPy finds over phases and powers, for given users and bits."""
    antennas, users = columns.shape

    def loss_and_gradient(x):
        points = x + np.vstack([np.zeros(len(x)), 1e-6 * np.eye(len(x))])
        combiners = np.exp(1j * points[:, users:]).reshape(len(points), antennas, -1)
        rates = paper_rate(columns * points[:, None, :users], combiners, bits)
        return -rates[0], (rates[0] - rates[1:]) / 1e-6

    bounds = [(0, 1)] * users + [(None, None)] * (antennas * len(bits))
    starts = [np.r_[np.ones(users), rng.uniform(0, 2 * np.pi, antennas * len(bits))]
              for _ in range(3)]
    return max(-minimize(loss_and_gradient, start, jac=True, method="L-BFGS-B", bounds=bounds,
                         options=dict(ftol=1e-6)).fun for start in starts)


@pytest.mark.parametrize("chains, total_bits, snr_db",
                         [(2, 4, -5), (2, 6, 10), (2, 5, 25), (3, 6, 5), (3, 7, 20)])
def test_tiny_problems_are_within_a_percent_of_enumeration(chains, total_bits, snr_db):
    rng = np.random.default_rng(total_bits + snr_db + 10)
    channel = rayleigh(rng, 4, 4, snr_db + rng.uniform(-5, 5, 4))
    # Chains are interchangeable, and a power of zero covers the smaller sets of users.
    depths = [bits for bits in itertools.combinations_with_replacement(range(1, 9), chains)
              if sum(bits) == total_bits]
    best = max(best_continuous(channel[:, users] * TO_UNIT_NOISE, bits, rng)
               for users in itertools.combinations(range(4), 2) for bits in depths)

    found = aradc.solve(channel, chains, 2, total_bits / chains, distortion="paper")
    arriving = channel * np.sqrt(found.power_fraction) * TO_UNIT_NOISE
    rate = paper_rate(arriving, np.exp(1j * found.phases), found.bits)
    assert found.sum_rate == pytest.approx(rate, rel=1e-6)
    assert rate == pytest.approx(best, rel=0.01)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("max_power_dbm", [-25, 10])
def test_the_order_of_the_users_does_not_matter(algorithm, max_power_dbm):
    channel = small_cell(0)
    order = np.random.default_rng(0).permutation(10)
    settings = dict(SMALL, algorithm=algorithm, max_power_dbm=max_power_dbm)
    first, second = (aradc.solve(users, **settings) for users in (channel, channel[:, order]))
    assert second.sum_rate == pytest.approx(first.sum_rate, rel=0.005)
    assert sorted(order[second.users]) == list(first.users)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_without_a_deadline_every_bit_repeats(algorithm):
    first, second = (aradc.solve(small_cell(1), algorithm=algorithm, **SMALL) for _ in range(2))
    np.testing.assert_array_equal(first.phases, second.phases)
    np.testing.assert_array_equal(first.weights, second.weights)


@pytest.mark.parametrize("algorithm", ["pbsca-plain", "pbsca", "sa"])
@pytest.mark.parametrize("max_power_dbm", [-25, 10])
def test_the_objective_never_falls_within_an_inner_loop(algorithm, max_power_dbm):
    _, trace = aradc.solve_trace(small_cell(2), algorithm=algorithm,
                                 max_power_dbm=max_power_dbm, **SMALL)
    gains = np.diff(trace["objective"])[np.diff(trace["outer"]) == 0]
    assert np.all(gains >= -1e-12)
    assert np.count_nonzero(gains > 1e-6) > 3 and trace["outer"][-1] > 1
    assert trace["penalty"][-1] < trace["penalty"][0] / 10


def test_the_papers_algorithm_climbs_by_itself_until_its_penalty_is_gone():
    found, trace = aradc.solve_trace(small_cell(3), algorithm="pbsca-plain", **SMALL)
    penalties = 1e-3 * 1.8 ** trace["outer"] * trace["penalty"]
    np.testing.assert_allclose(trace["objective"], trace["sum_rate"] * np.log(2) - penalties)
    assert trace["penalty"][-1] < 1e-3
    assert found.sum_rate > 1.1 * trace["sum_rate"][0]


def test_the_default_is_at_least_as_good_as_each_baseline():
    rates = {algorithm: np.mean([aradc.solve(small_cell(drop), algorithm=algorithm,
                                             **SMALL).sum_rate for drop in range(4)])
             for algorithm in ALGORITHMS}
    assert rates["pbsca"] >= 0.998 * max(rates.values())
    assert rates["pbsca"] > 1.03 * max(rates["ua"], rates["rs"])


def test_each_baseline_keeps_its_restriction():
    channel = small_cell(4)
    assert set(aradc.solve(channel, 6, 4, 3.5, algorithm="ua").bits) == {3}
    strongest = np.argsort(-np.linalg.norm(channel, axis=0))[:4]
    assert set(aradc.solve(channel, algorithm="strongest", **SMALL).users) <= set(strongest)
    drawn = [aradc.solve(channel, 2, 2, algorithm="rs", seed=seed, exact_streams=True).users
             for seed in range(40)]
    assert set(np.concatenate(drawn)) == set(range(10))


@pytest.mark.parametrize("settings", [dict(avg_bits=1), dict(avg_bits=3), dict(phase_bits=1),
                                      dict(wiring="subarray"), dict(streams=1, avg_bits=2)])
def test_real_quantizers_deliver_the_prediction_at_unit_gain(settings):
    channel = small_cell(5)
    found = aradc.solve(channel, **{**SMALL, **settings})
    gain, sinr = send_symbols(found, channel)
    np.testing.assert_allclose(gain, 1, atol=0.02)
    np.testing.assert_allclose(10 * np.log10(sinr), found.sinr_db, atol=0.25)


def test_one_user_on_one_chain_gets_the_equal_gain_beam():
    channel = rayleigh(np.random.default_rng(1), 12, 1, snr_db=0)
    snr = np.abs(channel * TO_UNIT_NOISE).sum() ** 2 / 12
    zeta = 0.03455
    expected = np.log2(1 + (1 - zeta) * snr / (1 + zeta * snr))
    assert aradc.solve(channel, 1, 1, 3).sum_rate == pytest.approx(expected, rel=1e-3)


def test_two_one_bit_chains_on_one_user_make_an_eight_sector_quantizer():
    channel = rayleigh(np.random.default_rng(1), 4, 1, snr_db=60)
    captured = np.pi / 4 * np.sinc(1 / 8) ** 2
    assert aradc.solve(channel, 2, 1, 1).sum_rate == pytest.approx(-np.log2(1 - captured), 2e-3)


@pytest.mark.parametrize("phase_bits", [1, 2, 3])
def test_coarse_phases_beat_rounded_ones(phase_bits):
    channel = small_cell(6)
    rounded = aradc.solve(channel, **SMALL)
    step = 2 * np.pi / 2**phase_bits
    rounded.phases = np.round(rounded.phases / step) * step
    optimised = aradc.solve(channel, phase_bits=phase_bits, **SMALL)
    assert optimised.sum_rate > 1.01 * aradc.evaluate(rounded, channel).sum_rate


def test_a_budget_in_watts_beats_uniform_bits_of_that_power():
    channel = small_cell(7)
    budget = adc_power_w([3] * 6)
    found = aradc.solve(channel, 6, 3, adc_budget_w=budget)
    assert found.adc_power_w <= budget * (1 + 1e-9)
    assert found.sum_rate > 1.02 * aradc.solve(channel, 6, 3, 3, algorithm="ua").sum_rate
    assert found.bits_per_joule == pytest.approx(found.sum_rate * 1e7 / found.adc_power_w)


def test_weights_and_power_limits_decide_who_is_served():
    channel = np.linalg.qr(gaussian(np.random.default_rng(2), 8, 3))[0] * [10, 5, 2] / TO_UNIT_NOISE
    assert list(aradc.solve(channel, 2, 1).users) == [0]
    assert list(aradc.solve(channel, 2, 1, user_weights=[1, 1, 9]).users) == [2]
    assert list(aradc.solve(channel, 2, 1, max_power_dbm=[-10, 10, 10]).users) == [1]


def test_exact_streams_keeps_a_user_who_only_interferes():
    channel = rayleigh(np.random.default_rng(3), 6, 1, snr_db=20) * [1, 0.9]
    assert len(aradc.solve(channel, 2, 2).users) == 1
    forced = aradc.solve(channel, 2, 2, exact_streams=True, power_floor=0.05)
    assert forced.power_fraction.min() == pytest.approx(0.05)


@pytest.mark.parametrize("algorithm", ["pbsca", "pbsca-plain", "sa", "ua", "strongest"])
def test_a_warm_start_readmits_a_user(algorithm):
    channel = small_cell(8)
    before = aradc.solve(channel, algorithm=algorithm, **SMALL)
    absent = next(user for user in range(10) if user not in before.users)
    channel[:, absent] = gaussian(np.random.default_rng(4), 16) * np.abs(channel).max()
    assert absent in aradc.solve(channel, algorithm=algorithm, warm_start=before, **SMALL).users


@pytest.mark.parametrize("phase_bits", [0, 2])
def test_a_warm_start_loses_nothing(phase_bits):
    settings = dict(SMALL, phase_bits=phase_bits)
    cold = aradc.solve(small_cell(9), **settings)
    for deadline_ms in (0, 1e-6):
        again = aradc.solve(small_cell(9), warm_start=cold, deadline_ms=deadline_ms, **settings)
        assert again.sum_rate >= cold.sum_rate * (1 - 1e-4)
    elsewhere = aradc.solve(small_cell(10), warm_start=cold, **settings)
    assert elsewhere.sum_rate >= 0.98 * aradc.solve(small_cell(10), **settings).sum_rate


def test_an_expired_deadline_stops_the_search():
    hurried, trace = aradc.solve_trace(small_cell(11), deadline_ms=1e-6, **SMALL)
    assert len(trace["outer"]) == 0
    assert 0 < hurried.sum_rate < aradc.solve(small_cell(11), **SMALL).sum_rate


def test_proportional_fairness_serves_everyone_who_has_a_channel():
    snr_db = [50, 40, 30, 10, 0, -20, -50, -np.inf]
    channel = rayleigh(np.random.default_rng(5), 8, 8, snr_db)
    fairness = aradc.ProportionalFairness(8, horizon_slots=20)
    found, served = None, np.zeros(8, int)
    for _ in range(60):
        found = aradc.solve(channel, 3, 2, user_weights=fairness.weights(), warm_start=found)
        fairness.update(found)
        served[found.users] += 1
    assert served[7] == 0
    assert served[:7].min() >= 8  # an even share is 17 slots


def test_the_digital_combiner_whitens_and_folds_into_the_weights():
    channel = small_cell(12)
    found = aradc.solve(channel, digital_combiner=True, distortion="paper",
                        quantizer="additive-noise", **SMALL)
    np.testing.assert_allclose(found.digital_combiner @ aradc.beamformer_weights(found),
                               found.weights, atol=1e-9 * np.abs(found.weights).max())
    combiner = np.exp(1j * found.phases)
    gains = combiner.conj().T @ channel * np.sqrt(10 * found.power_fraction)
    signal = gains @ gains.conj().T + 10**-10.4 * combiner.conj().T @ combiner
    rho = 1 - np.pi * np.sqrt(3) / 2 * 4.0**-found.bits
    covariance = np.outer(rho, rho) * signal + np.diag(rho * (1 - rho) * np.diag(signal))
    whitened = found.digital_combiner.conj().T @ covariance @ found.digital_combiner
    np.testing.assert_allclose(whitened, np.eye(6), atol=1e-6)


def test_the_digital_reference_is_exact_for_orthogonal_users_and_above_the_hybrid():
    snr = np.array([3, 100, 0.5, 20])
    orthogonal = np.linalg.qr(gaussian(np.random.default_rng(6), 8, 4))[0] * np.sqrt(snr)
    assert aradc.digital_sum_rate(orthogonal / TO_UNIT_NOISE, 2) == pytest.approx(np.log2(101 * 21))
    for drop in range(4):
        hybrid = aradc.solve(small_cell(drop), 8, 4, 8).sum_rate
        assert hybrid <= aradc.digital_sum_rate(small_cell(drop), 4) <= 1.1 * hybrid
