# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's function as the algorithm of aradc sweep, solve and run."""
import json
import re
import runpy
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from gnuradio import aradc
from gnuradio.aradc.cli import main
from radios import wait_for
from test_sweep import CELL, SIZES, loopback_cluster, no_figure, rows, sweep  # noqa: F401

EXAMPLE = Path(__file__).parents[2] / "examples" / "own_algorithm.py"

# The first user alone, on one beam. It does what FAULT says in the drop whose seed is 2.
SOURCE = '''\
import os, sys, time
import numpy as np

def first(channel, chains, seed, **settings):
    print("choosing")
    phases = np.angle(channel[:, [0] * chains])
    choice = dict(users=[0], power_fraction=np.eye(channel.shape[1])[0], phases=phases,
                  bits=[2] * chains)
    channel *= 1000
    if seed == 2:
        FAULT
    return choice
'''


def write(fault="pass", name="mine.py"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(SOURCE.replace("FAULT", fault))


def command(algorithms="mine.py:first", drops=4):
    return ["max-power", "30", *CELL, "--algorithms", algorithms, "--drops", str(drops)]


def rate_of_first(drop):
    """Chains with one beam and two bits count as one such chain."""
    h = aradc.Cell(8, 6).drop(drop)[:, 0]
    snr = np.abs(h).sum() ** 2 / 8 * 10 ** ((30 + 104) / 10)
    distortion = 0.1175
    return np.log2(1 + (1 - distortion) * snr / (1 + distortion * snr))


def stored_rates(name):
    return {solve["drop"]: solve["sum_rate"] for solve in aradc.load_sweep("out").solves
            if solve["algorithm"] == name}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))


def test_a_sweep_rates_the_function_on_the_real_channel_and_keeps_its_name_text(monkeypatch):
    figures = []
    monkeypatch.setattr("gnuradio.aradc.studies.style.save_figure",
                        lambda figure, _: figures.append(figure))
    write(name=(file := '=$\\x$ "é".py'))
    arguments = ["sweep", *SIZES, "--output", "out", *command(f"ua,{file}:first"), "--json"]
    printed = subprocess.run(["aradc", *arguments], capture_output=True, text=True, check=True)
    name = f"./{file}:first"
    assert [json.loads(line)["algorithm"] for line in printed.stdout.splitlines()] == [
        "ua", name, "all-digital"]
    assert stored_rates(name) == pytest.approx({n: rate_of_first(n) for n in range(4)}, rel=0.01)
    assert main(arguments) == 0 and len(rows("out/drops.csv")) == 12
    assert figures[0].legends[0].get_texts()[1].get_text().replace("\\$", "$") == name


@pytest.mark.parametrize("fault, cause", [
    ("1 / 0", "failed on drop 2 at max_power_dbm 30: ZeroDivisionError.*mine.py, line 11"),
    ("choice['bits'] = [8] * chains", "infeasible answer on drop 2 .*bits exceed"),
    ("return", "infeasible answer on drop 2 .*must be a mapping"),
    ("os.kill(os.getpid(), 9)", "ended its process on drop 2 .*Killed"),
])
def test_a_failure_is_named_and_loses_nothing(sweep, no_figure, fault, cause):  # noqa: F811
    write(fault)
    status, _, said = sweep(*command("ua,mine.py:first"), "--jobs", "1")
    assert status == 2 and re.match(f"aradc sweep: mine.py:first .*{cause}", said.splitlines()[-1])
    assert {0, 1} <= set(stored_rates("mine.py:first")) and 2 in stored_rates("ua")
    assert 2 not in stored_rates("mine.py:first")


def test_a_changed_function_is_not_mixed_with_its_results(sweep, no_figure):  # noqa: F811
    write("import helper")
    Path("helper.py").write_text("DEPTH = 2\n")
    sweep(*command("ua", 2))
    assert "resuming: 4 of 9" in sweep(*command("ua,mine.py:first", 3), "--jobs", "1")[2]
    kept = Path("out/drops.csv").read_text()
    for change in lambda: Path("helper.py").write_text("DEPTH = 3\n"), write:
        change()
        status, _, said = sweep(*command())
        assert status == 2 and "mine.py:first has changed" in said
        assert Path("out/drops.csv").read_text() == kept
    Path("out/drops.csv").write_text(re.sub(".*mine.py.*\n", "", kept))
    assert "resuming: 6 of 9" in sweep(*command("ua,mine.py:first", 3), "--jobs", "1")[2]
    assert "resuming: 9 of 9" in sweep(*command("ua,mine.py:first", 3))[2]


def test_two_folders_keep_their_own_modules_of_one_name(sweep, no_figure):  # noqa: F811
    for folder, depth in ("a", 1), ("b", 3):
        write("import helper; choice['bits'] = [helper.DEPTH] * chains", f"{folder}/mine.py")
        Path(folder, "helper.py").write_text(f"DEPTH = {depth}\n")
    sweep(*command("a/mine.py:first,b/mine.py:first", 3), "--jobs", "1")
    assert stored_rates("a/mine.py:first")[2] < rate_of_first(2) < stored_rates(
        "b/mine.py:first")[2]


@pytest.mark.parametrize("name, cause", [
    ("absent.py:first", "No such file"), ("mine.py:second", "has no function second"),
    ("mine.py", "FILE.py:FUNCTION"), ("mine.py:", "FILE.py:FUNCTION"),
    ("broken.py:first", "SyntaxError"),
])
def test_a_bad_name_or_file_is_one_line_and_leaves_no_folder(sweep, name, cause):  # noqa: F811
    write()
    write("(", "broken.py")
    status, _, said = sweep(*command(name))
    assert (status, said.count("\n")) == (2, 1) and cause in said and not Path("out").exists()


def test_ctrl_c_ends_a_function_that_hangs():
    write("os.symlink(str(os.getpid()), 'pid'); time.sleep(600)")
    with subprocess.Popen(["aradc", "sweep", *SIZES, *command(), "--output", "out",
                           "--jobs", "1"]) as child:
        try:
            wait_for(Path("pid").is_symlink)
        finally:
            child.send_signal(signal.SIGINT)
    assert child.returncode == 130 and not Path("/proc", Path("pid").readlink()).exists()
    assert set(stored_rates("mine.py:first")) == {0, 1}


def test_a_cluster_runs_the_function_and_names_its_failure(sweep, no_figure):  # noqa: F811
    with loopback_cluster(workers=1) as cluster:
        where = ["--cluster", cluster.scheduler_address]
        write("sys.exit(3)")
        status, _, said = sweep(*command(), *where, "--output", "failed")
        assert status == 2 and "mine.py:first failed on drop 2" in said
        write()
        assert sweep(*command(), *where)[0] == 0
    assert stored_rates("mine.py:first") == pytest.approx(
        {n: rate_of_first(n) for n in range(4)}, rel=0.01)


def test_solve_and_run_take_a_function(capfd):
    write()
    flags = [*CELL, *SIZES, "--max-power", "30", "--algorithm", "mine.py:first", "--json"]
    assert main(["solve", *flags]) == 0
    assert json.loads(capfd.readouterr().out)["sum_rate"] == pytest.approx(rate_of_first(0),
                                                                           rel=0.01)
    assert main(["solve", *flags, "--output", "mine.py"]) == 2
    assert "is the input" in capfd.readouterr().err
    assert main(["run", *flags, "--slots", "2"]) == 0
    assert json.loads(capfd.readouterr().out)["measured_sum_rate"] == pytest.approx(
        (rate_of_first(0) + rate_of_first(1)) / 2, rel=0.05)
    assert main(["run", *flags, "--slots", "2", "--avg-bits", "1"]) == 2
    assert "made no allocation" in capfd.readouterr().err


def test_one_function_can_call_the_solver_in_a_sweep_and_live(sweep, no_figure):  # noqa: F811
    Path("wrap.py").write_text(
        "from gnuradio import aradc\n"
        "def uniform(channel, max_power_dbm, **settings):\n"
        "    return aradc.solve(channel, algorithm='ua', max_power_dbm=max_power_dbm + 0,"
        " **settings)\n")
    sweep(*command("ua,wrap.py:uniform", 1))
    assert stored_rates("wrap.py:uniform") == pytest.approx(stored_rates("ua"))
    assert main(["run", *CELL, *SIZES, "--algorithm", "wrap.py:uniform", "--slots", "2"]) == 0


def test_the_example_runs_live_and_in_its_own_sweep(sweep, no_figure, capsys):  # noqa: F811
    example = runpy.run_path(str(EXAMPLE), run_name="__main__")
    (_, best), (predicted, measured) = np.reshape(
        re.findall(r"\d+\.\d+", capsys.readouterr().out), (2, 2)).astype(float)
    assert measured == pytest.approx(predicted, rel=0.03) and 0.5 * best < measured < best
    words = example["__doc__"].splitlines()[2].replace(EXAMPLE.name, str(EXAMPLE)).split(None, 7)
    assert sweep(*words[2:], *CELL, "--drops", "2")[0] == 0
    assert len(stored_rates(f"{EXAMPLE}:matched_beams")) == 2
