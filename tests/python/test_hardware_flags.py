# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands take the users' own hardware, and what they store with it opens again."""
import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import aradc
from gnuradio.aradc.cli import main
from gnuradio.aradc.files.sweeps import load_sweep

from test_solver_hardware import ENOB, measured_states

POWER_MW = [1, 2, 3, 5, 9, 17, 33]
STATES = measured_states(3)
NOISE_DBM = [-104, -101, -98, -104, -95, -103, -104, -100]
SIZES = "--chains 4 --streams 2 --max-power 45".split()
CELL = "--antennas 8 --candidates 3".split()


def listed(values):
    return ",".join(map(str, values))


FLAGS = [*SIZES, *CELL, "--adc-sheet", "adc.csv", "--shifter-states", "shifter.csv",
         "--noise-power", listed(NOISE_DBM), "--min-sinr", "-5,0,-3"]


@pytest.fixture(autouse=True)
def sheets(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("gnuradio.aradc.studies.style.save_figure", lambda *_: None)
    np.savetxt("adc.csv", np.c_[1:8, ENOB, POWER_MW], "%g", ",", header="bits,ENOB,power (mW)",
               comments="")
    np.savetxt("shifter.csv", np.c_[STATES.real, -STATES.imag], delimiter=",", header="real,imag",
               comments="")


def solved():
    return aradc.solve(aradc.Cell(8, 3).drop(0), 4, 2, max_power_dbm=45, adc_enob=ENOB,
                       adc_power_mw=POWER_MW, shifter_states=STATES, noise_power_dbm=NOISE_DBM,
                       min_sinr_db=[-5, 0, -3])


@pytest.mark.parametrize("as_lists", [False, True])
def test_solve(as_lists):
    flags = " ".join(FLAGS)
    if as_lists:
        flags = flags.replace("--adc-sheet adc.csv",
                              f"--adc-enob {listed(ENOB)} --adc-power {listed(POWER_MW)}")
    assert main(["solve", *flags.split(), "--output", "one.jsonl"]) == 0
    stored, expected = aradc.load_allocation("one.jsonl"), solved()
    assert (stored.sum_rate, stored.adc_power_w) == pytest.approx((expected.sum_rate,
                                                                   expected.adc_power_w))
    np.testing.assert_allclose(stored.shifter_states, STATES)


@pytest.mark.parametrize("link, tolerance", [("flat", 0.01), ("ofdm", 0.1)])
def test_run(capsys, link, tolerance):
    assert main(["run", *FLAGS, "--link", link, "--slots", "20", "--fading", "static",
                 "--output", "result.json"]) == 0
    assert capsys.readouterr().err.count("8 states") == 1
    assert aradc.load_result("result.json")["measured_sum_rate"] == pytest.approx(
        solved().sum_rate, rel=tolerance)


def test_a_sweep_keeps_the_files_values_and_notices_a_change(capsys):
    command = ["sweep", "avg-bits", "3", *FLAGS, "--output", "out", "--jobs", "1", "--drops"]
    assert main([*command, "1"]) == main([*command, "2"]) == 0
    assert "resuming" in capsys.readouterr().err
    settings, solves = load_sweep("out")
    assert settings["adc_enob"] == ENOB
    assert solves[0]["sum_rate"] == pytest.approx(solved().sum_rate)
    Path("adc.csv").write_text(Path("adc.csv").read_text().replace("4.4", "4.3"))
    assert main([*command, "2"]) == 2
    assert "holds a sweep with adc_enob" in capsys.readouterr().err


@pytest.mark.parametrize("more, cause", [
    ("--adc-enob 1,2", "both give adc_enob"), ("--output adc.csv", "is the input"),
    ("--noise-power -104,-100", "one per antenna (8)"), ("--adc-sheet none.csv", "none.csv")])
def test_mistakes_are_named(capsys, more, cause):
    assert main(["solve", *FLAGS, *more.split()]) == 2
    assert cause in capsys.readouterr().err


def test_a_sweep_renumbers_sionnas_planar_array_and_no_other(capsys):
    gains = 1e-5 * np.random.default_rng(0).normal(size=(1, 1, 8, 3, 1, 1, 1, 2)) @ [1, 1j]
    np.savez("sionna.npz", a=gains, tau=np.zeros((1, 1, 3, 1)))
    np.save("plain.npy", gains.squeeze())
    command = ["sweep", "avg-bits", "3", *SIZES, "--wiring", "subarray", "--json", "--jobs", "1"]
    assert main([*command, "--channel", "sionna.npz", "--array", "2x4"]) == 0
    expected = aradc.solve(aradc.read_channels("sionna.npz", array="2x4")[0], 4, 2,
                           max_power_dbm=45, wiring="subarray")
    assert json.loads(capsys.readouterr().out.splitlines()[0])["sum_rate"] == pytest.approx(
        expected.sum_rate)
    assert main([*command, "--channel", "sionna.npz"]) == 2
    assert "with array 2x4" in capsys.readouterr().err
    assert main([*command, "--channel", "plain.npy", "--array", "2x4"]) == 2
    assert "only Sionna's" in capsys.readouterr().err


def test_a_files_snr_is_against_the_mean_noise_and_powers_are_real():
    np.save("plain.npy", np.ones((2, 3), complex))
    channel = aradc.read_channels("plain.npy", snr_db=0, max_power_dbm=0, noise_power_dbm=[0, 10])
    np.testing.assert_allclose(abs(channel[0]) ** 2, 5.5)
    with pytest.raises(ValueError, match="--max-power must be real"):
        aradc.read_channels("plain.npy", max_power_dbm=np.array([1j, 2, 3]))
    with pytest.raises(TypeError, match="avg_bits must be real"):
        aradc.scheduler(4, 2, 2, 2, avg_bits=np.complex64(3 + 1j))
    with pytest.raises(TypeError, match="power_floor must be real"):
        aradc.solve(channel[0], 2, 2, power_floor=np.complex128(0.1j))
