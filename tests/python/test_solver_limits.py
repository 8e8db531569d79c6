# SPDX-License-Identifier: GPL-3.0-or-later
"""Limits on SINR and on power, chains that are off, codebooks, and others' choices."""
import itertools

import numpy as np
import pytest
from gnuradio import aradc

from solver_reference import (ALGORITHMS, TO_UNIT_NOISE, adc_power_w, paper_rate, rayleigh,
                              send_symbols)
from streams import noise, run_chain, tag

SIZES = dict(chains=8, streams=4, avg_bits=2)


def near_and_far(seed=0):
    return rayleigh(np.random.default_rng(seed), 16, 6, snr_db=[25, 15, 0, -2, -5, -30])


def useful_rate(found, max_sinr_db):
    return np.log2(1 + 10 ** (np.minimum(found.sinr_db, max_sinr_db) / 10)).sum()


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_no_power_is_spent_beyond_max_sinr(algorithm):
    settings = {**SIZES, "avg_bits": 5, "algorithm": algorithm, "seed": 1}
    assert max(aradc.solve(near_and_far(), **settings).sinr_db) > 14
    assert max(aradc.solve(near_and_far(), max_sinr_db=10, **settings).sinr_db) == pytest.approx(
        10, abs=0.05)


def test_what_max_sinr_saves_goes_to_the_others():
    free, capped = (aradc.solve(near_and_far(), max_sinr_db=limit, **SIZES)
                    for limit in (np.inf, 12))
    assert useful_rate(capped, 12) > 1.03 * useful_rate(free, 12)


def test_min_sinr_drops_the_weak_but_never_the_last():
    channel = near_and_far() / 4
    assert min(aradc.solve(channel, **SIZES).sinr_db) < 5
    assert list(aradc.solve(channel, min_sinr_db=5, **SIZES).users) == [0, 1]
    assert list(aradc.solve(channel, min_sinr_db=90, **SIZES).users) == [0]


@pytest.mark.parametrize("wiring", ["full", "subarray"])
def test_chains_that_are_off_free_their_bits(wiring):
    channel = rayleigh(np.random.default_rng(1), 16, 6, snr_db=25)
    found = aradc.solve(channel, min_bits=0, wiring=wiring, **SIZES)
    assert found.sum_rate > 1.1 * aradc.solve(channel, wiring=wiring, **SIZES).sum_rate
    assert 0 in found.bits and not found.weights[found.bits == 0].any()
    gain, sinr = send_symbols(found, channel)
    assert gain == pytest.approx(1, abs=0.03)
    assert 10 * np.log10(sinr) == pytest.approx(found.sinr_db, abs=0.3)


@pytest.mark.parametrize("deadline_ms", [0, 1e5])
def test_a_warm_start_switches_chains_on_for_users_who_return(deadline_ms):
    channel = rayleigh(np.random.default_rng(1), 16, 6, snr_db=25)
    settings = dict(chains=8, streams=4, avg_bits=2.5, min_bits=0, deadline_ms=deadline_ms)
    alone = aradc.solve(channel * (np.arange(6) == 2), **{**settings, "avg_bits": 1})
    assert np.count_nonzero(alone.bits) == 1
    assert aradc.solve(channel, warm_start=alone, **settings).sum_rate == pytest.approx(
        aradc.solve(channel, **settings).sum_rate, rel=0.02)


def test_a_warm_start_under_a_deadline_follows_a_larger_budget():
    channel = rayleigh(np.random.default_rng(1), 16, 6, snr_db=0)
    poor = aradc.solve(channel, 8, 4, avg_bits=2, min_bits=0, max_bits=4)
    rich = aradc.solve(channel, 8, 4, avg_bits=4, min_bits=0, max_bits=4, warm_start=poor,
                       deadline_ms=1e5)
    assert np.count_nonzero(poor.bits) < np.count_nonzero(rich.bits) == 8


@pytest.mark.parametrize("quantizer", ["lloyd-max", "uniform", "additive-noise"])
def test_an_adc_that_is_off_puts_out_zeros(quantizer):
    samples = noise(np.random.default_rng(0), 3000, 3)
    samples[5] = np.inf
    adc = aradc.ar_adc(3, bits=[0, 4, 0], quantizer=quantizer, window=1000)
    tags = [tag(1000, "segment", {"length": 1000, "bits": [2, 0, 0]}),
            tag(2000, "segment", {"length": 1000})]
    out = run_chain(samples, adc, tags=tags)[0].samples
    assert np.any(out.reshape(3, 1000, 3), axis=1).tolist() == [[0, 1, 0], [1, 0, 0], [0, 1, 0]]


@pytest.mark.parametrize("digital_combiner", [False, True])
def test_the_flat_link_delivers_with_chains_off(digital_combiner):
    loop = aradc.ClosedLoop(antennas=12, chains=6, candidates=6, streams=3, max_power_dbm=55,
                            avg_bits=2, min_bits=0, slots=2, slot_length=30_000,
                            digital_combiner=digital_combiner)
    loop.run()
    assert 0 in loop.transmitter.current_allocation().bits
    totals = loop.meter.totals()
    assert totals["measured_rate"] == pytest.approx(totals["predicted_rate"], rel=0.02)


@pytest.mark.parametrize("wiring, shifters, amplifiers", [("full", 3 * 16, 16), ("subarray", 6, 6)])
def test_the_receivers_power_counts_what_is_on(wiring, shifters, amplifiers):
    choice = dict(users=[], power_fraction=np.zeros(6), phases=np.zeros((16, 8)),
                  bits=[4, 0, 0, 2, 0, 0, 0, 1])
    found = aradc.assess(choice, near_and_far(), min_bits=0, wiring=wiring, amplifier_power_mw=7,
                         shifter_power_mw=3, chain_power_mw=50, **SIZES)
    assert found.receiver_power_w == pytest.approx(
        1e-3 * (7 * amplifiers + 3 * shifters + 50 * 3) + adc_power_w([4, 2, 1]))


def test_a_budget_on_the_receivers_power_holds_and_buys_rate():
    found = [aradc.solve(near_and_far(), min_bits=0, receiver_budget_w=watts, **SIZES)
             for watts in (0.85, 1.5, 2.5)]
    assert [np.count_nonzero(each.bits) for each in found] == [1, 2, 4]
    assert found[0].sum_rate < found[1].sum_rate < found[2].sum_rate
    again = aradc.solve(near_and_far(), min_bits=0, **SIZES,
                        receiver_budget_w=found[1].receiver_power_w)
    assert again.receiver_power_w == pytest.approx(found[1].receiver_power_w, rel=1e-12)


@pytest.mark.parametrize("budget", [{}, {"adc_budget_w": 6e-4}, {"receiver_budget_w": 2.5}])
@pytest.mark.parametrize("snr_db", [-15, 20])
def test_best_uniform_is_the_best_of_all_uniform_receivers(budget, snr_db):
    channel = rayleigh(np.random.default_rng(2), 16, 6, snr_db)
    rates = []
    for chains in range(1, 5 if "receiver_budget_w" in budget else 9):
        rates.append(aradc.solve(channel, chains, min(chains, 4), 16 / chains, algorithm="ua",
                                 **budget).sum_rate)
    found = aradc.solve(channel, algorithm="best-uniform", **SIZES, **budget)
    assert len(set(found.bits) - {0}) == 1
    assert found.sum_rate == pytest.approx(max(rates), rel=0.005)


def steering_table(beams, antennas):
    return np.pi * np.outer(np.linspace(-1, 1, beams, endpoint=False), np.arange(antennas))


def exhaustive_rate(channel, table):
    """Over all pairs of beams and of users, splits of 6 bits, and powers 3 dB apart."""
    heard = np.exp(-1j * table) @ channel.reshape(2, -1, channel.shape[1]) * TO_UNIT_NOISE
    noise_power, best = table.shape[1], 0
    steps = np.r_[10 ** (-0.15 * np.arange(8)), 0]
    amplitudes = np.r_[np.c_[np.ones(9), steps], np.c_[steps[1:], np.ones(8)]][:, None, None]
    for users in itertools.combinations(range(channel.shape[1]), 2):
        a = amplitudes * heard[0][:, None, users]  # Powers x beams x beams x users.
        b = amplitudes * heard[1][None, :, users]
        power_a, power_b, cross = np.abs(a)**2, np.abs(b)**2, a * b.conj()
        shared = cross.sum(axis=-1, keepdims=True)
        coupling = 2 * (cross * shared.conj()).real
        for bits in range(1, 6):
            r_a, r_b = ((power.sum(axis=-1, keepdims=True) + noise_power)
                        / (1 - np.pi * np.sqrt(3) / 2 * 4.0**-depth)
                        for power, depth in ((power_a, bits), (power_b, 6 - bits)))
            mse = 1 - (power_a * r_b + power_b * r_a - coupling) / (r_a * r_b - np.abs(shared)**2)
            best = max(best, -np.log2(mse.prod(axis=-1).min()))
    return best


@pytest.mark.parametrize("drop, snr_db", list(enumerate([-10, 0, 5, 10, 15, 25])))
def test_a_codebook_search_matches_an_exhaustive_one(drop, snr_db):
    channel = aradc.Cell(16, 5).drop(drop)
    channel = channel / np.linalg.norm(channel, axis=0) * 4 * 10 ** (snr_db / 20) / TO_UNIT_NOISE
    table = steering_table(64, 8)
    found = aradc.solve(channel, 2, 2, 3, wiring="subarray", codebook=table, distortion="paper")
    combiner = np.kron(np.eye(2), np.ones((8, 1))) * np.exp(1j * table[found.beams]).reshape(-1, 1)
    arriving = (channel * np.sqrt(found.power_fraction))[:, found.users] * TO_UNIT_NOISE
    assert found.sum_rate == pytest.approx(paper_rate(arriving, combiner, found.bits))
    assert found.sum_rate >= 0.99 * exhaustive_rate(channel, table)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("wiring", ["full", "subarray"])
def test_phases_are_exactly_the_chosen_beams(algorithm, wiring):
    table = np.random.default_rng(3).uniform(0, 2 * np.pi, (12, 16))
    for channel in near_and_far(), 0 * near_and_far():
        found = aradc.solve(channel, 4, 2, codebook=table, wiring=wiring, algorithm=algorithm)
        wired = (np.arange(16)[:, None] // 4 == np.arange(4)) | (wiring == "full")
        assert np.array_equal(found.phases, table[found.beams].T * wired)


def own_choice(**changes):
    return {"users": [3, 0], "power_fraction": [0.5, 0, 0, 1, 0, 0], "bits": [2] * 8,
            "phases": np.angle(near_and_far()[:, [0, 3, 0, 3, 1, 2, 4, 5]]), **changes}


def test_a_choice_is_rated_by_the_model():
    choice = own_choice()
    found = aradc.assess(choice, near_and_far(), distortion="paper", **SIZES)
    arriving = near_and_far() * np.sqrt(choice["power_fraction"]) * TO_UNIT_NOISE
    assert found.sum_rate == pytest.approx(
        paper_rate(arriving, np.exp(1j * choice["phases"]), choice["bits"]))


@pytest.mark.parametrize("changes, settings, named", [
    ({}, {"streams": 1}, "streams"),
    ({}, {"exact_streams": True}, "exact_streams"),
    ({}, {"exact_streams": True, "streams": 2, "power_floor": 0.6}, "power_floor"),
    ({}, {"avg_bits": 1.9}, "avg_bits"),
    ({}, {"adc_budget_w": 3e-4}, "adc_budget_w"),
    ({}, {"receiver_budget_w": 4.4, "min_bits": 0}, "receiver_budget_w"),
    ({}, {"max_bits": 1}, "max_bits"),
    ({}, {"phase_bits": 3}, "phase_bits"),
    ({}, {"codebook": np.zeros((2, 16))}, "codebook"),
    ({"bits": [0] + [2] * 7}, {}, "min_bits"),
    ({"bits": [1.5] * 8}, {}, "bits"),
    ({"bits": [2] * 7}, {}, "bits"),
    ({"users": [0]}, {}, "power_fraction"),
    ({"users": [0, 1, 3]}, {}, "power_fraction"),
    ({"users": [0, 3, 3]}, {}, "twice"),
    ({"users": [0, 3, 6]}, {}, "users"),
    ({"power_fraction": [2, 0, 0, 1, 0, 0]}, {}, "power_fraction"),
    ({"power_fraction": [1, 1]}, {}, "power_fraction"),
    ({"phases": np.zeros((8, 16))}, {}, "phases"),
    ({"phases": np.ones((16, 8), complex)}, {}, "phases"),
    ({"phases": np.full((16, 8), np.nan)}, {}, "phases"),
])
def test_a_choice_that_breaks_a_constraint_is_refused(changes, settings, named):
    with pytest.raises(ValueError, match=named):
        aradc.assess(own_choice(**changes), near_and_far(), **{**SIZES, **settings})


@pytest.mark.parametrize("drop", range(4))
def test_min_sinr_keeps_users_whom_the_others_lower_powers_can_lift(drop):
    channel = aradc.Cell(24, 10).drop(drop)
    settings = dict(chains=8, streams=6, max_power_dbm=50)
    # Capping everyone's SINR shows what is feasible.
    level = aradc.solve(channel, max_sinr_db=10.5, **settings)
    assert len(level.users) == 6 and min(level.sinr_db) > 10
    found = aradc.solve(channel, min_sinr_db=10, **settings)
    assert min(found.sinr_db) >= 10 and found.sum_rate > level.sum_rate


def test_each_user_may_have_its_own_min_sinr():
    channel = rayleigh(np.random.default_rng(1), 8, 3, snr_db=[15, 15, 5])
    settings = dict(chains=3, streams=3, avg_bits=4)
    free = aradc.solve(channel, **settings)
    assert len(free.users) == 3
    lifted = aradc.solve(channel, min_sinr_db=[free.sinr_db[0] + 1, -np.inf, -20], **settings)
    assert len(lifted.users) == 3 and lifted.sinr_db[0] >= free.sinr_db[0] + 1
    assert list(aradc.solve(channel, min_sinr_db=[0, 60, -20], **settings).users) == [0, 2]
    alone = aradc.solve(channel, chains=3, streams=1, min_sinr_db=[60, 60, -20])
    assert list(alone.users) == [2]


@pytest.mark.parametrize("limits, can_reach", [
    (dict(min_sinr_db=[40, 40, 0, 0, 0, 0]), [0, 0, 1, 1, 1, 1]),
    (dict(min_sinr_db=8, user_weights=[1, 1, 1, 1, 1, 10]), [1, 1, 1, 1, 1, 0])])
def test_others_take_the_places_of_users_who_cannot_reach_their_min_sinr(limits, can_reach):
    channel = rayleigh(np.random.default_rng(0), 8, 6, snr_db=[15, 15, 8, 8, 8, -8])
    settings = dict(chains=4, streams=3, avg_bits=6)
    best = aradc.solve(channel, user_weights=can_reach, **settings)
    found = aradc.solve(channel, **limits, **settings)
    assert len(found.users) == 3 and found.sum_rate > 0.97 * best.sum_rate
