# SPDX-License-Identifier: GPL-3.0-or-later
"""aradc run --link ofdm, and the share of the flat link's rate that pilots keep."""
import json

import numpy as np
import pytest
from gnuradio import aradc
from gnuradio.aradc.cli import main, ofdm_options

SMALL = "--antennas 8 --chains 4 --candidates 4 --streams 2"


@pytest.fixture
def run(capfd):
    def result_of(flags):
        assert main(["run", "--json", *flags.split()]) == 0
        return json.loads(capfd.readouterr().out)
    return result_of


def test_pilots_keep_most_of_the_flat_rate_where_gains_spread_widely(run, tmp_path):
    drops = [aradc.Cell(64, 40, clusters=2, angle_spread_deg=1, path_loss_db=25).drop(drop)
             for drop in range(2)]
    drops = drops / np.linalg.norm(drops, axis=1, keepdims=True) * 8 * np.logspace(-6.2, -3.7, 40)
    np.save(tmp_path / "drops.npy", drops)
    flags = f"--channel {tmp_path}/drops.npy --chains 16 --streams 8 --max-power 30"
    pilots = run(f"{flags} --link ofdm")
    assert pilots["measured_sum_rate"] > 0.9 * run(flags)["measured_sum_rate"]
    assert (pilots["drops"], pilots["slots"], pilots["measured_slots"]) == (2, 20, 16)


def test_pilots_keep_most_of_the_perfect_rate_under_a_delay_spread(run):
    flags = "--link ofdm --max-power 30 --fading static --delay-spread 100"
    pilots, perfect = run(f"{flags} --slots 6"), run(f"{flags} --slots 3 --csi perfect")
    assert pilots["measured_sum_rate"] > 0.85 * perfect["measured_sum_rate"] > 30


def test_net_rates_count_what_the_slots_carried(run):
    result = run(f"{SMALL} --link ofdm --csi perfect --fading static --max-power 50 --slots 10 "
                 "--modulation 16qam --slot-length 5000 --sample-rate 2e6")
    seconds = result["slots"] * result["slot_length"] / 2e6
    assert result["uncoded_bit_rate"] == pytest.approx(result["data_bits"] / seconds)
    assert result["net_bit_rate"] == pytest.approx(
        result["measured_sum_rate"] * result["samples"] / seconds)
    assert result["bit_error_rate"] == result["bit_errors"] / result["data_bits"]


def test_a_looser_target_ber_carries_more_bits(run):
    flags = f"{SMALL} --link ofdm --fading static --max-power 55 --avg-bits 6 --slots 6"
    assert run(f"{flags} --target-ber 0.05")["data_bits"] > run(flags)["data_bits"]


def test_sounding_keeps_to_each_chains_limits(run, monkeypatch):
    frames, make = [], ofdm_options.make_frame
    monkeypatch.setattr(ofdm_options, "make_frame",
                        lambda *given: frames.append(make(*given)) or frames[-1])
    run(f"{SMALL} --link ofdm --fading static --max-power 50 --slots 6 --max-bits 1,8,8,8")
    assert frames[0].settings()["sounding_bits"] == [1, 3, 3, 3]


def test_impairments_and_the_table(capfd):
    assert main(f"run {SMALL} --link ofdm --fading static --max-power 50 --slots 20 --delay 4321 "
                "--user-delay 12 --carrier-offset 1500 --antenna-phase 180 --antenna-gain 1 "
                "--antenna-drift 100".split()) == 0
    table = capfd.readouterr().out
    assert "lock        17 of 19 slots" in table and "overhead    14.6%" in table


@pytest.mark.parametrize("flags, cause", [
    ("--csi pilots", "--link ofdm"), ("--fft-size 128", "--link ofdm"),
    ("--delay-spread 100", "--link ofdm"), ("--link ofdm --track-channel", "flat link"),
    ("--link ofdm --delay-slots 0", "delay_slots"),
    ("--link ofdm --slot-length 1000", "--slot-length"),
    ("--link ofdm --fft-size 0 --prefix 0", "fft_size"),
    ("--link ofdm --sample-rate 0", "sample_rate"),
    ("--link ofdm --max-power -50 --slots 5", "no preamble"),
    ("--link ofdm --max-power 50 --slots 1", "--slots")])
def test_mistakes_get_one_line(capfd, flags, cause):
    assert main(f"run {SMALL} {flags}".split()) == 2
    error = capfd.readouterr().err
    assert cause in error and error.count("\n") == 1
