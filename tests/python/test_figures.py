# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures that get published count everything, and the README's hold."""
import json

import numpy as np
import pytest
from gnuradio import aradc, gr
from gnuradio.aradc.cli import link_results, main

from air import LENGTH, RATE, SmallLink, between
from streams import noise, random_allocation, slot_tags, source_of, tag


@pytest.fixture
def run(capfd):
    def result_of(flags):
        assert main(["run", "--json", *flags.split()]) == 0
        return json.loads(capfd.readouterr().out)
    return result_of


@pytest.mark.parametrize("power_dbm", [10, 30])
def test_the_papers_cell_delivers_its_prediction_within_a_fifth_of_a_percent(run, power_dbm):
    result = run(f"--max-power {power_dbm} --slot-length 32768")
    assert result["measured_sum_rate"] == pytest.approx(result["predicted_sum_rate"], rel=0.002)


@pytest.mark.parametrize("power_dbm, share", [(30, 0.99), (10, 0.9)])
def test_pilots_alone_keep_this_share_of_the_rate_with_a_known_channel(run, power_dbm, share):
    def mean(flags):
        return np.mean([run(f"--fading static --max-power {power_dbm} --seed {seed} {flags}")
                        ["measured_sum_rate"] for seed in range(3)])
    assert share - 0.005 < mean("--link ofdm --slots 20") / mean("--slots 4") < 1.005


@pytest.mark.parametrize("power_dbm, goodput", [(30, 290e6), (10, 27e6)])
def test_the_papers_cell_carries_this_goodput(run, power_dbm, goodput):
    result = run(f"--link ofdm --code ldpc --fading static --slots 200 --max-power {power_dbm}")
    assert goodput < result["goodput_bit_rate"] < 0.85 * result["net_bit_rate"]


def metered(received, sent, slot_length):
    given = random_allocation(np.random.default_rng(0), 1, 1, 1, 1, power_fraction=[1])
    tags = [tag(0, "allocation", given), *slot_tags(range(0, len(sent), slot_length))]
    top, meter = gr.top_block(), aradc.link_meter(1, 1)
    top.connect(source_of(received, tags), (meter, 0))
    top.connect(source_of(sent), (meter, 1))
    top.run()
    return meter.totals()["measured_sum_rate"]


@pytest.mark.parametrize("gain, most", [(0, 0), (-1, 0), (1j, 0.01), (np.exp(0.5j), 2.3), (0.5, 3)])
def test_a_wrong_gain_is_not_fitted_away(gain, most):
    rng = np.random.default_rng(1)
    sent = noise(rng, 4000, 1)
    assert metered(gain * (sent + 0.01 * noise(rng, 4000, 1)), sent, 4000) <= most


@pytest.mark.parametrize("slot_length", [2, 3, 8])
@pytest.mark.parametrize("snr_db", [-8, 5, 25])
def test_short_slots_do_not_flatter(snr_db, slot_length):
    rng = np.random.default_rng(2)
    sent = noise(rng, 12000, 1)
    rate = metered(sent + 10 ** (-snr_db / 20) * noise(rng, 12000, 1), sent, slot_length)
    assert -0.09 < rate - np.log2(1 + 10 ** (snr_db / 10)) < 0.04


def test_stale_weights_cost_the_rate_as_they_cost_the_bits(run):
    result = run("--antennas 8 --chains 4 --candidates 6 --streams 2 --max-power 50 "
                 "--fading moving --speed 3 --delay-slots 2 --slots 40 --modulation qpsk")
    # QPSK errs this often at 0 dB and below, where each of the two users has 1 bit/s/Hz.
    assert result["bit_error_rate"] > 0.16 and result["measured_sum_rate"] < 2.5


def test_bit_rates_go_over_all_the_air_time_and_each_lost_slot_has_its_cause():
    top = SmallLink(slots=30, delay_slots=7, transmitter={"modulation": "qpsk"},
                    channel={"delay_samples": 0, "carrier_offset_hz": 0},
                    spoiler={"lost": [(12 * LENGTH + 500, 16 * LENGTH + 500)], "timed": True,
                             "change": between(21 * LENGTH, 24 * LENGTH, lambda part: 0)})
    top.run()
    result = link_results.of_receive_side(top.link, RATE)
    assert result["lost_slots"] == {"missing": 3, "damaged": 2, "unlocked": 3, "idle": 7}
    symbols = sum(map(top.frame.data_length, [*range(7, 12), *range(17, 21), *range(24, 30)]))
    assert result["uncoded_bit_rate"] == pytest.approx(2 * 2 * symbols / 30e-3)
    assert result["net_bit_rate"] == pytest.approx(result["measured_sum_rate"] * symbols / 30e-3)


def test_the_rate_is_the_mean_over_the_subcarriers():
    def echo(samples, first, last=[np.zeros((1, 8), np.complex64)]):
        delayed, last[0] = np.vstack([last[0], samples[:-1]]), samples[-1:].copy()
        return samples + 0.95j * delayed + 0.3 * noise(np.random.default_rng(first), *samples.shape)

    top = SmallLink(slots=8, candidates=1, snr_db=80, avg_bits=8, spoiler={"change": echo},
                    channel={"channels": np.ones((8, 1)), "carrier_offset_hz": 0})
    top.run()
    response = 1 + 0.95j * np.exp(-2j * np.pi * np.array(top.frame.frequencies) / 64)
    best = np.log2(1 + 8 * 10 / 0.09 * abs(response) ** 2).mean()
    report = top.reports.dicts()[-1]
    assert report["sum_rate"] == pytest.approx(best, abs=0.2)
    assert np.log2(1 + 10 ** (report["sinr_db"][0] / 10)) < best - 2
