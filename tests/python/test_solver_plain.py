# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's Algorithm 1 and its baselines on the same block updates."""
import numpy as np
import pytest
from gnuradio import aradc

from solver_reference import TO_UNIT_NOISE, paper_rate, rayleigh

SMALL = dict(chains=6, streams=4, avg_bits=3.5, max_power_dbm=40, distortion="paper")
CHANNEL = aradc.Cell(16, 10).drop(2)


def plain(name, **settings):
    return aradc.solve_trace(CHANNEL, algorithm=f"{name}-plain", **{**SMALL, **settings})


@pytest.mark.parametrize("name", ["pbsca", "sa", "ua", "rs"])
def test_each_climbs_by_block_updates_to_a_rate_by_the_papers_formula(name):
    found, trace = plain(name)
    assert np.all(np.diff(trace["objective"])[np.diff(trace["outer"]) == 0] >= -1e-12)
    assert found.sum_rate > 1.05 * trace["sum_rate"][0]
    arriving = (CHANNEL * np.sqrt(1e3 * found.power_fraction))[:, found.users] * TO_UNIT_NOISE
    assert found.sum_rate == pytest.approx(
        paper_rate(arriving, np.exp(1j * found.phases), found.bits))


def test_each_baseline_keeps_its_restriction():
    assert set(plain("ua")[0].bits) == {3} != set(plain("pbsca")[0].bits)
    for algorithm in "ua", "ua-plain":
        assert set(aradc.solve(CHANNEL, algorithm=algorithm, phase_bits=3, **SMALL).bits) == {3}
    drawn = [plain("rs", seed=seed, exact_streams=True)[0].users for seed in range(20)]
    assert set(np.concatenate(drawn)) == set(range(10))
    # SA charges every user for its power, where Ky Fan's norm spares the strongest four.
    _, trace = plain("sa")
    ky_fan = trace["sum_rate"] * np.log(2) - 1e-3 * 1.8 ** trace["outer"] * trace["penalty"]
    assert np.all((trace["objective"] < ky_fan - 1e-4)[trace["outer"] < trace["outer"][-1]])


def test_the_caps_are_kept_and_named(tmp_path):
    found, trace = plain("pbsca", inner_iterations=4, outer_iterations=2, max_power_dbm=10)
    assert list(trace["outer"]) == [0] * 4 + [1] * 4
    assert found.stopped_at == "outer_iterations" and len(found.users) <= 4
    aradc.save_allocation(tmp_path / "found.jsonl", found)
    assert aradc.load_allocation(tmp_path / "found.jsonl").stopped_at == "outer_iterations"
    assert aradc.Allocation.from_pmt(found.to_pmt()).stopped_at == "outer_iterations"

    assert plain("pbsca", inner_iterations=4)[0].stopped_at == "inner_iterations"
    assert plain("pbsca", inner_iterations=10_000)[0].stopped_at == ""
    assert aradc.solve(CHANNEL, deadline_ms=1e-6, **SMALL).stopped_at == "deadline_ms"


@pytest.mark.parametrize("beta", [0.5, 1e-9])
def test_the_rounds_end_with_the_first_whose_penalty_is_under_beta(beta):
    _, trace = plain("pbsca", penalty_tolerance=beta, max_power_dbm=10)
    at_ends = trace["penalty"][np.diff(trace["outer"], append=-1) != 0]
    assert at_ends[-1] < beta <= at_ends[:-1].min()


@pytest.mark.parametrize("drop, max_power_dbm, avg_bits", [(3, 40, 3), (44, 40, 3), (44, 10, 2)])
def test_a_user_beside_the_array_neither_ends_the_search_nor_is_lost(drop, max_power_dbm, avg_bits):
    settings = dict(max_power_dbm=max_power_dbm, avg_bits=avg_bits, distortion="paper")
    channel = aradc.Cell().drop(drop)
    found, trace = aradc.solve_trace(channel, algorithm="pbsca-plain", **settings)
    assert len(trace["outer"]) > 50
    assert found.sum_rate > 0.85 * aradc.solve(channel, **settings).sum_rate


@pytest.mark.parametrize("seed, streams", [(2, 1), (2, 2), (6, 1), (6, 2)])
def test_sa_keeps_a_user_when_its_penalty_has_silenced_all(seed, streams):
    channel = rayleigh(np.random.default_rng(seed), 8, 5, snr_db=10)
    settings = dict(chains=4, wiring="subarray")
    found = aradc.solve(channel, algorithm="sa-plain", streams=streams, **settings)
    assert len(found.users) == 1
    assert found.sum_rate > 0.7 * aradc.solve(channel, streams=1, **settings).sum_rate
