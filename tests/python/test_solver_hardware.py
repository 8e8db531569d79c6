# SPDX-License-Identifier: GPL-3.0-or-later
"""The solver for converters, phase shifters and antennas that are not ideal."""
import itertools

import numpy as np
import pytest
from gnuradio import aradc

from solver_reference import (ALGORITHMS, TO_UNIT_NOISE, combiner_of, gaussian, paper_rate,
                              rayleigh, send_symbols)

SIZES = dict(chains=6, streams=3, avg_bits=5)
ENOB = [0.8, 1.6, 2.5, 3.2, 3.8, 4.2, 4.4]
CHANNEL = rayleigh(np.random.default_rng(0), 16, 6, snr_db=15)


def measured_states(bits, degrees=5, decibels=0.7, seed=0):
    phase, gain = np.random.default_rng(seed).standard_normal((2, 2**bits))
    nominal = 2 * np.pi * np.arange(2**bits) / 2**bits
    return 10 ** (decibels * gain / 20) * np.exp(1j * (nominal + np.radians(degrees) * phase))


def delivered(found, channel=CHANNEL, **more):
    gain, sinr = send_symbols(found, channel, **more)
    assert gain == pytest.approx(1, abs=0.02)
    return np.log2(1 + sinr).sum()


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_prediction_is_what_such_parts_deliver(algorithm):
    found = aradc.solve(CHANNEL, adc_enob=ENOB, shifter_states=measured_states(4),
                        algorithm=algorithm, **SIZES)
    assert max(found.bits) <= len(ENOB)
    assert found.sum_rate == pytest.approx(delivered(found), rel=0.005)


def test_a_converters_noise_parts_the_distortion_of_two_chains_with_one_beam():
    found = aradc.solve(CHANNEL, chains=2, streams=1, avg_bits=1, adc_enob=[0.3])
    twins = aradc.evaluate(found.replace(phases=found.phases[:, [0, 0]]), CHANNEL)
    assert twins.sum_rate == pytest.approx(delivered(twins), rel=0.01)


@pytest.mark.parametrize("hardware", [{"adc_enob": ENOB},
                                      {"shifter_states": measured_states(4, 15, 2)}])
def test_knowing_the_parts_beats_taking_them_for_ideal(hardware):
    ideal = aradc.solve(CHANNEL, phase_bits=4, **SIZES)
    unaware = aradc.evaluate(ideal.replace(**hardware), CHANNEL)
    aware = aradc.solve(CHANNEL, phase_bits=4, **hardware, **SIZES)
    assert aware.sum_rate > 1.003 * unaware.sum_rate


def test_the_order_and_the_common_gain_of_the_states_do_not_matter():
    states = measured_states(3)
    rates = [aradc.solve(CHANNEL, shifter_states=each, **SIZES).sum_rate
             for each in (states, 0.01j * states[[3, 0, 6, 1, 7, 5, 2, 4]])]
    assert rates[1] == pytest.approx(rates[0], rel=0.01)


def test_a_warm_start_on_measured_shifters_loses_nothing():
    settings = dict(SIZES, shifter_states=measured_states(3, 15, 2))
    cold = aradc.solve(CHANNEL, **settings)
    again = aradc.solve(CHANNEL, warm_start=cold, deadline_ms=1e-6, **settings)
    assert again.sum_rate == pytest.approx(cold.sum_rate, rel=1e-6)


@pytest.mark.parametrize("powers", [[1, 2, 3, 4, 5, 6], [1, 1, 1, 5, 5, 40],
                                    [2, 9, 10, 11, 12, 30]])
@pytest.mark.parametrize("budget_mw", [13, 30, 55])
def test_a_power_budget_goes_by_the_data_sheet(powers, budget_mw):
    settings = dict(chains=3, streams=2, adc_power_mw=powers, adc_budget_w=budget_mw / 1e3)
    found = aradc.solve(CHANNEL, **settings)
    drawn_mw = 2 * np.take(powers, found.bits - 1).sum()
    assert 1e3 * found.adc_power_w == pytest.approx(drawn_mw) and drawn_mw <= budget_mw
    best = max(aradc.solve(CHANNEL, chains=3, streams=2, avg_bits=8, min_bits=bits,
                           max_bits=bits).sum_rate
               for bits in itertools.combinations_with_replacement(range(1, 7), 3)
               if 2 * sum(powers[depth - 1] for depth in bits) <= budget_mw)
    assert found.sum_rate > 0.98 * best


def test_a_codebook_with_amplitudes_is_searched_and_rated_with_them():
    weights = 0.1 * gaussian(np.random.default_rng(1), 12, 16)
    settings = dict(chains=2, streams=1, min_bits=6, max_bits=6, avg_bits=6, distortion="paper")
    channel = CHANNEL[:, :1] / 10
    found = aradc.solve(channel, codebook=weights, **settings)
    assert combiner_of(found) == pytest.approx(weights[found.beams].T)
    assert found.sum_rate == pytest.approx(max(
        paper_rate(channel * TO_UNIT_NOISE, weights[list(pair)].T, [6, 6])
        for pair in itertools.combinations(range(12), 2)), rel=1e-5)
    assert aradc.assess(found, channel, codebook=weights, **settings).sum_rate == pytest.approx(
        found.sum_rate)


def test_assess_tells_beams_apart_that_differ_in_their_amplitudes_alone():
    weights = np.array([np.ones(16), np.hanning(18)[1:-1]], complex)
    channel = np.hanning(18)[1:-1, None] / TO_UNIT_NOISE
    settings = dict(chains=1, streams=1, avg_bits=8, codebook=weights)
    found = aradc.solve(channel, **settings)
    assert list(found.beams) == list(aradc.assess(found, channel, **settings).beams) == [1]


@pytest.mark.parametrize("worst_db", [10, 45])
def test_each_antenna_may_have_its_own_noise(worst_db):
    excess_db = np.r_[np.random.default_rng(2).uniform(0, 8, 14), 0, worst_db]
    noise = -104 + excess_db
    found = aradc.solve(CHANNEL, noise_power_dbm=noise, **SIZES)
    sources = np.diag(np.sqrt(10 ** (excess_db / 10) - 1))
    assert found.sum_rate == pytest.approx(delivered(found, interferers=sources), rel=0.01)
    unaware = aradc.solve(CHANNEL, **SIZES)
    assert found.sum_rate > aradc.evaluate(unaware, CHANNEL, noise).sum_rate
    assert aradc.digital_sum_rate(CHANNEL, 3, noise_power_dbm=noise) == pytest.approx(
        aradc.digital_sum_rate(CHANNEL / 10 ** (excess_db[:, None] / 20), 3))
    csi = aradc.csi_to_dict(aradc.csi_to_pmt(CHANNEL, noise_power_dbm=noise))
    assert 10 ** (csi["noise_power_dbm"] / 10) + np.diag(csi["interference"]) == pytest.approx(
        10 ** (noise / 10), rel=1e-9, abs=0)


def test_an_allocation_keeps_its_hardware_in_files_and_messages(tmp_path):
    found = aradc.solve(CHANNEL, adc_enob=ENOB, shifter_states=measured_states(2),
                        codebook=gaussian(np.random.default_rng(1), 12, 16), **SIZES)
    aradc.save_allocation(tmp_path / "found.jsonl", found)
    for copy in (aradc.load_allocation(tmp_path / "found.jsonl"),
                 aradc.Allocation.from_pmt(found.to_pmt())):
        assert aradc.evaluate(copy, CHANNEL).sum_rate == pytest.approx(found.sum_rate)
    assert found.sum_rate == pytest.approx(delivered(found), rel=0.01)


@pytest.mark.parametrize("settings, cause", [
    ({"adc_enob": [1, 2.5]}, "entry 2 of adc_enob"),
    ({"adc_enob": [1, np.nan]}, "adc_enob"),
    ({"adc_enob": [1, 2], "min_bits": 3}, "data sheet"),
    ({"adc_power_mw": [2, 1]}, "must not fall"),
    ({"adc_power_mw": 2}, "each of the depths"),
    ({"adc_power_mw": [1, 2], "adc_enob": [1, 2, 3]}, "3 depths"),
    ({"adc_power_mw": [1, 2], "adc_fom_fj": 100}, "not both"),
    ({"shifter_states": [1, 1j, -1]}, "not 3"),
    ({"shifter_states": [1, 0]}, "magnitude"),
    ({"shifter_states": [1, -1], "phase_bits": 3}, "phase_bits is 3"),
    ({"codebook_amplitudes": np.ones((2, 16))}, "like the phases"),
    ({"noise_power_dbm": [-100, -101]}, "one per antenna"),
    ({"min_sinr_db": [0, 1]}, "one per candidate")])
def test_impossible_hardware_is_refused(settings, cause):
    with pytest.raises(ValueError, match=cause):
        aradc.solve(CHANNEL, **SIZES, **settings)
