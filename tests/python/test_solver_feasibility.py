# SPDX-License-Identifier: GPL-3.0-or-later
"""Whatever the channel and the settings, the answer keeps every constraint."""
import numpy as np
import pytest
from gnuradio import aradc

from solver_reference import ALGORITHMS, adc_power_w, rayleigh, wiring_mask


def check_feasible(found, channel, settings):
    antennas, candidates = channel.shape[:2]
    chains, streams = settings["chains"], settings["streams"]
    reached = np.any(channel.reshape(antennas, candidates, -1), axis=(0, 2))
    assert list(found.users) == list(np.flatnonzero(found.power_fraction))
    assert len(found.users) <= streams
    assert np.all((found.power_fraction >= 0) & (found.power_fraction <= 1))
    assert len(found.power_fraction) == len(found.max_power_dbm) == candidates
    if settings.get("exact_streams"):
        assert len(found.users) == min(streams, np.sum(reached))
        assert np.all(found.power_fraction[found.users] >= 0.01)
    assert np.all(reached[found.users])

    is_off = (found.bits == 0) & (settings.get("algorithm") == "best-uniform")
    assert np.all(is_off | (found.bits >= settings.get("min_bits", 1)))
    assert np.all(found.bits <= settings.get("max_bits", 8))
    assert found.adc_power_w == pytest.approx(adc_power_w(found.bits))
    if "adc_budget_w" in settings:
        assert found.adc_power_w <= settings["adc_budget_w"] * (1 + 1e-9)
    else:
        assert found.bits.sum() <= chains * settings["avg_bits"] + 1e-9

    assert found.phases.shape == (antennas, chains)
    assert np.all((found.phases >= 0) & (found.phases < 2 * np.pi))
    assert not np.any(found.phases[~wiring_mask(found)])
    if settings.get("phase_bits"):
        steps = found.phases * 2 ** settings["phase_bits"] / (2 * np.pi)
        np.testing.assert_allclose(steps, np.round(steps), atol=1e-9)

    checked = aradc.assess(found, channel, **settings)
    assert checked.sum_rate == pytest.approx(found.sum_rate)

    assert found.weights.shape == (chains, len(found.users))
    assert np.all(np.isfinite(found.weights)) and np.all(np.isfinite(found.sinr_db))
    rates = np.log2(1 + 10 ** (found.sinr_db / 10))
    assert found.sum_rate == pytest.approx(rates.sum())
    weights = np.broadcast_to(settings.get("user_weights", 1), candidates)
    if np.any(channel[:, weights > 0]):
        assert found.sum_rate > 0


def random_problem(seed):
    rng = np.random.default_rng(seed)
    antennas = int(rng.choice([1, 2, 3, 7, 17]))
    chains = int(rng.integers(1, min(antennas, 6) + 1))
    candidates = int(rng.integers(1, 9))
    streams = int(rng.integers(1, chains + 1))
    channel = rayleigh(rng, antennas, candidates, snr_db=rng.uniform(-40, 50))
    kind = rng.integers(6)
    if kind == 0:
        channel[:, rng.random(candidates) < 0.5] = 0
    elif kind == 1:
        channel[:] = channel[:, :1]
    elif kind == 2:
        channel *= 10.0 ** rng.choice([-2.5, 2.5], candidates)
    elif kind == 3:
        channel[rng.random(channel.shape) < 0.6] = 0

    least = rng.integers(1, 4, chains) if rng.random() < 0.3 else np.ones(chains, int)
    settings = dict(chains=chains, streams=streams, min_bits=least,
                    avg_bits=least.mean() + rng.choice([0, 0.4, 1.3, 2, 11]),
                    algorithm=ALGORITHMS[seed % len(ALGORITHMS)], seed=seed)
    extras = dict(max_bits=least + rng.integers(0, 10, chains),
                  adc_budget_w=adc_power_w(least) * rng.choice([1, 1.3, 5, 1e4]),
                  exact_streams=streams <= candidates,
                  user_weights=rng.choice([0, 1e-6, 1, 1, 50], candidates),
                  max_power_dbm=rng.uniform(-10, 30, candidates),
                  phase_bits=int(rng.choice([1, 2, 5, 16])),
                  wiring="subarray", distortion="paper", digital_combiner=True,
                  quantizer=str(rng.choice(["uniform", "additive-noise"])),
                  deadline_ms=rng.choice([1e-6, 0.05, 0.3]))
    settings.update({name: value for name, value in extras.items() if rng.random() < 0.25})
    if rng.random() < 0.25:
        channel = np.stack([channel, 0.5 * channel[::-1], 0.3j * channel], axis=-1)
    if rng.random() < 0.15:
        source = rayleigh(rng, antennas, 2, snr_db=rng.uniform(-10, 60))
        settings["interference"] = 10 * source @ source.conj().T
    if rng.random() < 0.25:
        settings["min_bits"] = least * rng.integers(0, 2, chains)
    if rng.random() < 0.2:
        settings["max_sinr_db"] = rng.uniform(-10, 30)
    if rng.random() < 0.15 and not settings.get("exact_streams"):
        settings["min_sinr_db"] = min(10, settings.get("max_sinr_db", 20) - 3)
    if rng.random() < 0.1 and "phase_bits" not in settings:
        settings["codebook"] = rng.uniform(-7, 7, (rng.integers(1, 9), antennas))
    return channel, settings


@pytest.mark.parametrize("first_seed", range(0, 480, 60))
def test_random_problems(first_seed):
    for seed in range(first_seed, first_seed + 60):
        channel, settings = random_problem(seed)
        cold = aradc.solve(channel, **settings)
        check_feasible(cold, channel, settings)
        turned = np.roll(channel, 1, axis=1)
        check_feasible(aradc.solve(turned, warm_start=cold, **settings), turned, settings)


def awkward_channels():
    rng = np.random.default_rng(1)
    usual = rayleigh(rng, 7, 5, snr_db=10)
    return {"all zero": 0 * usual,
            "some zero": usual * [1, 0, 0, 1, 0],
            "identical": usual[:, [0] * 5],
            "100 dB apart": usual * [1e3, 1e-2, 1e3, 1e-2, 1],
            "fewer candidates than places": usual[:, :2],
            "absurdly strong": usual * 1e30,
            "absurdly weak": usual * 1e-7}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("name", awkward_channels())
@pytest.mark.parametrize("chains, streams, avg_bits", [(4, 3, 2.6), (1, 1, 3)])
def test_awkward_channels(name, algorithm, chains, streams, avg_bits):
    channel = awkward_channels()[name]
    settings = dict(chains=chains, streams=streams, avg_bits=avg_bits, algorithm=algorithm)
    check_feasible(aradc.solve(channel, **settings), channel, settings)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("exact_streams", [False, True])
def test_users_come_and_go(algorithm, exact_streams):
    everyone = rayleigh(np.random.default_rng(4), 12, 5, snr_db=0)
    settings = dict(chains=4, streams=3, avg_bits=4, algorithm=algorithm,
                    exact_streams=exact_streams)
    fairness, found = aradc.ProportionalFairness(5, horizon_slots=50), None
    for present in [0, 1, 2], [1], [1, 3], [], [4], [0, 4], [0, 2, 4]:
        channel = everyone * np.isin(range(5), present)
        found = aradc.solve(channel, warm_start=found, user_weights=fairness.weights(), **settings)
        fairness.update(found, absent=sorted({*range(5)} - {*present}))
        assert list(found.users) == present


def test_without_users_the_receiver_listens_all_round():
    found = aradc.solve(np.zeros((8, 3)), chains=4, streams=2, avg_bits=3)
    beams = np.exp(1j * found.phases)
    np.testing.assert_allclose(beams.conj().T @ beams, 8 * np.eye(4), atol=1e-5)
    assert list(found.bits) == [3] * 4 and not len(found.users) and found.sum_rate == 0


def test_a_warm_start_that_breaks_the_new_limits_is_made_to_fit():
    channel = rayleigh(np.random.default_rng(2), 12, 8, snr_db=15)
    rich = aradc.solve(channel, chains=6, streams=5, avg_bits=7)
    for settings in (dict(chains=6, streams=2, avg_bits=1.5, phase_bits=2),
                     dict(chains=6, streams=6, avg_bits=3, max_bits=3, exact_streams=True),
                     dict(chains=4, streams=4, avg_bits=3, wiring="subarray")):
        for deadline_ms in (0, 1e-6):
            found = aradc.solve(channel, warm_start=rich, deadline_ms=deadline_ms, **settings)
            check_feasible(found, channel, settings)


@pytest.mark.parametrize("settings, named", [
    (dict(streams=5), "streams"),
    (dict(chains=9), "chains"),
    (dict(chains=0), "chains"),
    (dict(avg_bits=0.9), "avg_bits"),
    (dict(avg_bits=np.nan), "avg_bits"),
    (dict(min_bits=4), "avg_bits"),
    (dict(min_bits=3, max_bits=2), "min_bits"),
    (dict(max_bits=13), "max_bits"),
    (dict(adc_budget_w=1e-9), "adc_budget_w"),
    (dict(streams=4, exact_streams=True), "exact_streams"),
    (dict(user_weights=[1, 2]), "user_weights"),
    (dict(user_weights=-1), "user_weights"),
    (dict(max_power_dbm=np.inf), "max_power_dbm"),
    (dict(noise_power_dbm=np.nan), "noise_power_dbm"),
    (dict(phase_bits=-1), "phase_bits"),
    (dict(deadline_ms=-1), "deadline_ms"),
    (dict(penalty_growth=1), "penalty_growth"),
    (dict(algorithm="best"), "algorithm"),
    (dict(min_bits=0, avg_bits=0.2), "avg_bits"),
    (dict(receiver_budget_w=0.1), "receiver_budget_w"),
    (dict(receiver_budget_w=9, adc_budget_w=1), "not both"),
    (dict(shifter_power_mw=-1), "shifter_power_mw"),
    (dict(max_sinr_db=np.nan), "max_sinr_db"),
    (dict(min_sinr_db=20, max_sinr_db=10), "min_sinr_db"),
    (dict(min_sinr_db=0, exact_streams=True), "min_sinr_db"),
    (dict(codebook=np.zeros((5, 2))), "codebook"),
    (dict(codebook=np.full((5, 8), np.nan)), "codebook"),
    (dict(codebook=np.full((5, 8), "1")), "codebook"),
    (dict(interference=np.eye(7)), "interference"),
    (dict(interference=-np.eye(8)), "interference"),
    (dict(interference=np.triu(np.ones((8, 8)))), "interference"),
    (dict(interference=np.full((8, 8), np.inf)), "interference"),
])
def test_impossible_settings_get_one_line_that_names_them(settings, named):
    channel = rayleigh(np.random.default_rng(3), 8, 3, snr_db=0)
    with pytest.raises(ValueError, match=named) as refusal:
        aradc.solve(channel, **{"chains": 4, "streams": 2, **settings})
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize("value", [np.nan, np.inf, complex(0, np.nan)])
def test_a_channel_that_is_not_finite_is_refused_with_the_place(value):
    channel = rayleigh(np.random.default_rng(3), 8, 3, snr_db=0)
    channel[5, 2] = value
    with pytest.raises(ValueError, match="antenna 5, user 2"):
        aradc.solve(channel, chains=4, streams=2)
