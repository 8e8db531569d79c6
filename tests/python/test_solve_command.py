# SPDX-License-Identifier: GPL-3.0-or-later
"""aradc solve, and what all commands share."""
import json
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io

from gnuradio import aradc
from gnuradio.aradc import beams
from gnuradio.aradc.cli import main
from gnuradio.aradc.files import load_allocations
from gnuradio.aradc.studies.allocation_figure import draw_allocation

SIZES = ["--chains", "4", "--streams", "3", "--max-power", "30"]
SETTINGS = dict(chains=4, streams=3, max_power_dbm=30)
SMALL_CELL = ["--antennas", "8", "--candidates", "6"]
DROPS = np.array([aradc.Cell(8, 6).drop(n) for n in range(3)])


@pytest.fixture
def solve(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("drops.npy", DROPS)

    def run(*arguments):
        try:
            status = main(["solve", *SIZES, *arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()
    return run


def objects(output):
    return [json.loads(line) for line in output.splitlines()]


def test_json_holds_the_solvers_answer_for_each_drop(solve):
    status, output, said = solve("drops.npy", "--drops", "1:3", "--json")
    assert status == 0 and "2 drops x 8 antennas x 6 users" in said
    assert [answer["drop"] for answer in objects(output)] == [1, 2]
    for answer in objects(output):
        expected = aradc.solve(DROPS[answer["drop"]], **SETTINGS)
        weights = np.array(answer["weights"]["re"]) + 1j * np.array(answer["weights"]["im"])
        np.testing.assert_array_equal(weights, expected.weights)
        for name in ("users", "power_fraction", "phases", "bits", "sinr_db", "sum_rate",
                     "adc_power_w", "bits_per_joule"):
            np.testing.assert_array_equal(answer[name], getattr(expected, name))


def test_the_cell_and_a_matlab_file_of_it_give_the_same_rates(solve):
    scipy.io.savemat("drops.mat", {"H": DROPS.transpose(1, 2, 0)})
    from_cell = objects(solve(*SMALL_CELL, "--drops", "3", "--json")[1])
    from_file = objects(solve("drops.mat", "--axes", "antennas,users,drops", "--json")[1])
    assert [a["sum_rate"] for a in from_cell] == [a["sum_rate"] for a in from_file]


def test_tables_and_output_agree(solve):
    table = solve("drops.npy", "--output", "saved.jsonl")[1]
    rates = [allocation.sum_rate for allocation in load_allocations("saved.jsonl")]
    assert [row.split()[2] for row in table.splitlines()[1:5]] == [
        f"{rate:.2f}" for rate in (*rates, np.mean(rates))]
    assert f"sum rate   {rates[0]:.2f}" in solve("drops.npy", "--drops", "1")[1]


def test_fairness_serves_the_users_that_sum_rate_starves(solve):
    np.save("static.npy", [DROPS[0]] * 12)

    def served(*flags):
        answers = objects(solve("static.npy", "--json", *flags)[1])
        return {user for answer in answers for user in answer["users"]}

    assert len(served()) <= 3
    assert served("--fairness-slots", "10") == set(range(6))


@pytest.mark.parametrize("arguments, cause", [
    (["drops.npy", "--streams", "5"], "streams"),
    (["drops.npy", "--chains", "9"], "3 drops x 8 antennas x 6 users"),
    (["drops.npy", "--avg-bits", "0.5"], "bits"),
    (["drops.npy", "--avg-bits", "nan"], "--avg-bits"),
    (["drops.npy", "--chains", "99999999999"], "--chains"),
    (["drops.npy", "--max-power", "-10,0"], "--max-power takes one value or 6"),
    (["drops.npy", "--algorithm", "best"], "pbsca-plain"),
    (["drops.npy", "--antennas", "8"], "simulated cell"),
    (["drops.npy", "--output", "drops.npy"], "is the input"),
    (["drops.npy", "--output", "missing/saved.jsonl"], "missing/saved.jsonl"),
    (["drops.npy", "--plot", "picture.doc"], ".png"),
    (["nan.npy"], "drop 2 holds NaN"),
    (["missing.npy"], "missing.npy: No such file"),
    (["--snr", "10"], "needs a channel file"),
    (["--frobnicate"], "--frobnicate"),
])
def test_a_mistake_is_one_line_and_loses_nothing(solve, arguments, cause):
    np.save("nan.npy", DROPS * np.array([1, 1, np.nan])[:, None, None])
    Path("saved.jsonl").write_text("earlier")
    status, output, said = solve("--output", "saved.jsonl", *arguments)
    assert (status, output, said.count("\n")) == (2, "", 1) and cause in said
    assert sorted(map(str, Path().iterdir())) == ["drops.npy", "nan.npy", "saved.jsonl"]
    assert Path("saved.jsonl").read_text() == "earlier"


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGPIPE])
def test_ctrl_c_and_a_closed_pipe_end_quietly(tmp_path, ending):
    command = ["aradc", "solve", *SIZES, *SMALL_CELL, "--drops", "1000000000", "--json",
               "--output", tmp_path / "saved.jsonl"]
    # A test runner in the background hands its children an ignored SIGINT.
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                          preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as child:
        assert json.loads(child.stdout.readline())["drop"] == 0
        if ending == signal.SIGINT:
            child.send_signal(ending)
            child.stdout.read()
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 128 + ending)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("wiring, elements", [("full", 16), ("subarray", 8)])
def test_a_beam_points_at_its_user_with_the_arrays_gain(wiring, elements):
    cell = aradc.Cell(16, 1, seed=2, clusters=1, rays=1, angle_spread_deg=0)
    x, y = cell.positions[0]
    allocation = aradc.startup_allocation(16, 2, 1).replace(
        phases=np.angle(cell.channel).repeat(2, axis=1), wiring=wiring)
    gains_db = beams.beam_gains_db(allocation)
    np.testing.assert_allclose(gains_db.max(axis=1), 10 * np.log10(elements), atol=0.01)
    np.testing.assert_allclose(beams.beam_angles_deg()[gains_db.argmax(axis=1)],
                               np.degrees(np.arctan2(y, abs(x))), atol=0.25)


def test_the_plot_shows_the_allocation(solve):
    allocation = aradc.solve(DROPS[0], **SETTINGS)
    _, bits, _, rates = draw_allocation(allocation, "").axes
    assert [bar.get_width() for bar in bits.patches] == list(allocation.bits)
    assert sum(bar.get_height() for bar in rates.patches) == pytest.approx(allocation.sum_rate)
    np.save("zeros.npy", np.zeros((8, 6), complex))
    assert solve("zeros.npy", "--plot", "nobody.png")[0] == 0
    assert Path("nobody.png").read_bytes().startswith(b"\x89PNG")
