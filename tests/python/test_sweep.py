# SPDX-License-Identifier: GPL-3.0-or-later
"""aradc sweep: its numbers, resuming, Dask, and the paper's plots."""
import asyncio
import concurrent.futures
import csv
import json
import shutil
import subprocess
import threading
from pathlib import Path

import numpy as np
import pytest
import scipy.stats

from gnuradio import aradc
from gnuradio.aradc.cli import main
from radios import wait_for

CELL = ["--antennas", "8", "--candidates", "6"]
SIZES = ["--chains", "4", "--streams", "3"]
SWEEP = ["max-power", "-10,30", "--algorithms", "pbsca,rs", "--drops", "3", *CELL]
VERSION_1 = Path(__file__).with_name("data") / "sweep-v1"


@pytest.fixture
def sweep(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        return main(["sweep", *SIZES, "--output", "out", *arguments]), *capsys.readouterr()
    return run


@pytest.fixture
def no_figure(monkeypatch):
    """Drawing takes longer than all of a tiny sweep's solves."""
    monkeypatch.setattr("gnuradio.aradc.studies.style.save_figure", lambda *_: None)


def rows(path):
    with open(path) as stream:
        return list(csv.DictReader(stream))


def numbers(folder):
    """The solves of a folder, without their order and their times."""
    return sorted(tuple({**row, "solve_ms": ""}.values()) for row in rows(f"{folder}/drops.csv"))


def test_means_and_intervals_match_separate_solves(sweep):
    status, output, _ = sweep("avg-bits", "1.5:2.5:0.5", "--algorithms", "pbsca,ua", "--drops", "4",
                              "--max-power", "30", *CELL)
    drops = [aradc.Cell(8, 6).drop(n) for n in range(4)]
    best, uniform = (np.array([aradc.solve(H, 4, 3, 2.5, 30, algorithm=name).sum_rate
                               for H in drops]) for name in ("pbsca", "ua"))
    summary = {(row["avg_bits"], row["algorithm"]): row for row in rows("out/summary.csv")}
    assert status == 0 and len(summary) == 9
    for column, samples in ("sum_rate", uniform), ("difference", uniform - best):
        low, high = scipy.stats.ttest_1samp(samples, 0).confidence_interval()
        assert float(summary["2.5", "ua"][column]) == pytest.approx(samples.mean())
        assert float(summary["2.5", "ua"][f"{column}_ci"]) == pytest.approx((high - low) / 2)
    assert float(summary["2.5", "all-digital"]["sum_rate"]) == pytest.approx(
        np.mean([aradc.digital_sum_rate(H, 3, 30) for H in drops]))
    assert f"{100 * (uniform.mean() / best.mean() - 1):+.2f} +-" in output
    assert Path("out/figure.png").read_bytes().startswith(b"\x89PNG")


def test_a_sweep_of_the_budget_plots_the_rate_against_the_power_drawn(sweep, monkeypatch):
    figures = []
    monkeypatch.setattr("gnuradio.aradc.studies.style.save_figure",
                        lambda figure, _: figures.append(figure))
    _, output, _ = sweep("receiver-budget", "0.35,0.45", "--algorithms", "best-uniform", *CELL,
                         "--drops", "2", "--max-power", "40", "--amplifier-power", "10",
                         "--shifter-power", "10", "--chain-power", "40")
    summary = [row for row in rows("out/summary.csv") if row["algorithm"] == "best-uniform"]
    power, rates = figures[0].axes[0].lines[0].get_data()
    # Eight amplifiers, and two or three chains with eight shifters each.
    assert power == pytest.approx([0.08 + 0.12 * chains + float(row["adc_power_w"])
                                   for chains, row in zip((2, 3), summary)])
    assert list(rates) == [float(row["sum_rate"]) for row in summary]
    assert f"{power[1]:.4g}" in output.partition("whole receiver")[2]


def test_a_file_a_cell_setting_and_threads(sweep, no_figure):
    np.save("drops.npy", [aradc.Cell(8, 6, radius_m=100).drop(n) for n in range(3)])
    from_file = sweep("chains", "4", "--channel", "drops.npy", "--jobs", "1", "--json")[1]
    from_cell = sweep("radius", "100", *CELL, "--drops", "3", "--jobs", "3", "--json",
                      "--output", "other")[1]
    rates = [[json.loads(line)["sum_rate"] for line in output.splitlines()]
             for output in (from_file, from_cell)]
    assert rates[0] == rates[1] and len(rates[0]) == 2
    np.save("drops.npy", 2 * np.load("drops.npy"))
    assert "channel_sha256" in sweep("chains", "4", "--channel", "drops.npy")[2]


def test_a_choice_and_a_files_snr_can_be_varied_and_resumed(sweep):
    H = aradc.Cell(8, 6).drop(0)
    np.save("normalised.npy", H / np.sqrt(np.mean(np.abs(H) ** 2)))
    for parameter, values, source, expected in [
        ("wiring", "full,subarray", CELL, aradc.solve(H, 4, 3, wiring="subarray")),
        ("snr", "-5,6", ["--channel", "normalised.npy"],
         aradc.solve(np.load("normalised.npy"), 4, 3, noise_power_dbm=10 - 6)),
    ]:
        command = [parameter, values, *source, "--drops", "1", "--output", parameter, "--json"]
        sweep(parameter, values.split(",")[1], *command[2:])
        _, output, said = sweep(*command)
        assert "resuming: 2 of 4" in said
        assert json.loads(output.splitlines()[2])["sum_rate"] == pytest.approx(expected.sum_rate,
                                                                               rel=5e-3)


def test_a_killed_sweep_resumes_and_keeps_what_it_had(sweep, no_figure):
    command = ["aradc", "sweep", *SIZES, *SWEEP, "--drops", "100000", "--output", "out"]
    journal = Path("out/drops.csv")
    with subprocess.Popen(command) as child:
        try:
            while not journal.exists() or journal.read_text().count("\n") < 5:
                with pytest.raises(subprocess.TimeoutExpired):
                    child.wait(0.01)
            assert "another sweep is writing" in sweep(*SWEEP)[2]
        finally:
            child.kill()
    kept = journal.read_text()
    journal.write_text(kept + "30.0,pbsca,0,1")
    drops = ["--drops", str(max(int(row["drop"]) for row in rows(journal)) + 3)]
    assert "resuming" in sweep(*SWEEP, *drops)[2]
    sweep(*SWEEP, *drops, "--output", "uninterrupted")
    assert journal.read_text().startswith(kept) and numbers("out") == numbers("uninterrupted")


def test_version_1_loads():
    settings, solves = aradc.load_sweep(VERSION_1)
    assert (settings["varied"], settings["chains"], len(solves)) == (["avg_bits"], 4, 4)
    assert solves[0] == {"avg_bits": 2, "algorithm": "pbsca", "drop": 0, "sum_rate": 1,
                         "adc_power_w": 0.00016, "bits_per_joule": 6.25e10, "users": 3,
                         "solve_ms": 0.5}
    assert (solves[1]["algorithm"], solves[1]["users"]) == ("all-digital", None)


@pytest.mark.parametrize("name, old, new, cause", [
    ("sweep.json", '"version": 1', '"version": 2', "version 2"),
    ("sweep.json", '"varied"', '"fixed"', "varied"),
    ("drops.csv", "sum_rate", "rate", "does not start with"),
    ("drops.csv", "0,1.0,", "0,nan,", "line 2 is damaged"),
    ("drops.csv", "pbsca,1", " PBSCA,1", "line 5 is damaged"),
    ("drops.csv", ",,,,", ",,", "line 3 is damaged"),
])
def test_a_damaged_folder_is_refused_and_left_alone(sweep, name, old, new, cause):
    damaged = Path(shutil.copytree(VERSION_1, "out"), name)
    damaged.write_text(text := damaged.read_text().replace(old, new))
    status, _, said = sweep("avg-bits", "2", *CELL)
    assert status == 2 and cause in said and damaged.read_text() == text


def test_a_table_that_a_spreadsheet_saved_again_loads_but_is_not_added_to(sweep):
    table = Path(shutil.copytree(VERSION_1, "out"), "drops.csv")
    text = "".join(";".join([*reversed(line.split(",")), '"a remark"']).replace(".", ",") + "\r\n"
                   for line in table.read_text().splitlines())
    table.write_bytes(text.encode())
    assert aradc.load_sweep("out") == aradc.load_sweep(VERSION_1)
    assert "saved again" in sweep("avg-bits", "2", *CELL)[2]
    assert table.read_bytes() == text.encode()


def test_version_1_resumes_and_other_settings_are_refused(sweep, no_figure):
    shutil.copytree(VERSION_1, "out")
    command = ["avg-bits", "2", "--drops", "2", *CELL, "--json"]
    # The stored rates are round numbers that no solve would give.
    _, printed, said = sweep(*command)
    assert json.loads(printed.splitlines()[0])["sum_rate"] == 1.5
    assert "begun with gr-aradc 0.1.0" in said
    for change, cause in (["--chains", "5"], "chains 4, not 5"), (["--seed", "1"], "seed 0, not 1"):
        status, _, said = sweep(*command, *change)
        assert status == 2 and cause in said
    assert "varied" in sweep("streams", *command[1:])[2]
    assert rows("out/drops.csv") == rows(VERSION_1 / "drops.csv")
    assert sweep(*command, "--drops", "3")[0] == 0
    assert aradc.load_sweep("out").solves[:4] == aradc.load_sweep(VERSION_1).solves
    assert len(aradc.load_sweep("out").solves) == 6


@pytest.mark.parametrize("arguments, cause", [
    ([], "give a parameter"), (["colour", "1"], "avg-bits"), (["chains", "2.5"], "whole numbers"),
    (["avg-bits", "1:8:0"], "FIRST:LAST"), (["streams", "1:5"], "streams"),
    (["avg-bits", "2", "--algorithms", "best"], "'best'"), (["avg-bits", "2", "--paper"], "itself"),
    (["wiring", "loose"], "full,subarray"), (["snr", "0"], "--channel"),
    (["avg-bits", "2", "--adc-budget", "1"], "takes the place"),
    (["avg-bits", "2", "--receiver-budget", "1"], "takes the place"),
    (["--paper", "--algorithm", "sa"], "--algorithms"), (["chains", "4", "--literal"], "--paper"),
    (["chains", "4", "--plot", "a.doc"], ".pdf"), (["chains", "4", "--plot", "no/a.pdf"], "exists"),
    (["chains", "4", "--plot", "out/figure.png"], "another name"),
    (["chains", "4", "--plot", "{panel}.pdf", "--plot", "rate.pdf"], "another name"),
    (["chains", "4", "--plot", "a.pdf", "--plot-width", "3.5"], "millimetres"),
    (["chains", "4", "--plot-width", "88"], "needs --plot"),
    (["chains", "4", "--panels", "penalty"], "rate,adc-power"),
])
def test_a_mistake_is_one_line_and_leaves_no_folder(sweep, arguments, cause):
    status, _, said = sweep(*CELL, *arguments)
    assert (status, said.count("\n")) == (2, 1) and cause in said
    assert not Path("out").exists()


def loopback_cluster(workers):
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", scheduler_port=0,
        dashboard_address="127.0.0.1:0", worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False})


def test_a_cluster_gives_the_same_numbers(sweep, no_figure):
    sweep(*SWEEP, "--output", "local")
    with loopback_cluster(workers=2) as cluster:
        assert sweep(*SWEEP, "--cluster", cluster.scheduler_address)[0] == 0
        with cluster.get_client() as client:
            solved = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert numbers("out") == numbers("local")
    assert sum(solved.values()) == len(numbers("out")) and min(solved.values()) > 0


def test_a_sweep_waits_a_while_for_a_first_worker(sweep, no_figure, monkeypatch):
    with loopback_cluster(workers=0) as cluster:
        with monkeypatch.context() as impatient:
            impatient.setattr("gnuradio.aradc.studies.workers._CONNECT_TIMEOUT_S", 2)
            status, _, error = sweep(*SWEEP, "--cluster", cluster.scheduler_address)
        assert status == 2 and "has no workers" in error
        threading.Timer(0.5, cluster.scale, [1]).start()
        assert sweep(*SWEEP, "--cluster", cluster.scheduler_address)[0] == 0
    assert len(numbers("out")) == 2 * 3 * 3


def test_a_sweep_ends_when_its_last_worker_is_gone(sweep, no_figure, monkeypatch):
    def lose_the_worker():
        wait_for(lambda: Path("out/drops.csv").exists() and rows("out/drops.csv"))
        cluster.scale(0)

    monkeypatch.setattr("gnuradio.aradc.studies.workers._RESTART_TIMEOUT_S", 0.5)
    with loopback_cluster(workers=1) as cluster:
        threading.Thread(target=lose_the_worker).start()
        status, _, error = sweep(*SWEEP, "--drops", "100000", "--cluster",
                                 cluster.scheduler_address)
    assert status == 2 and "has lost its last worker" in error
    assert aradc.load_sweep("out").solves


def test_a_result_is_kept_when_its_worker_goes_just_after_sending_it(sweep, no_figure, monkeypatch):
    distributed = pytest.importorskip("distributed")
    gather, fetched = distributed.Client._gather, []

    async def gather_and_lose_the_worker(client, futures, **arguments):
        fetched.append(result := await gather(client, futures, **arguments))
        await asyncio.to_thread(cluster.scale, 0)
        while distributed.futures_of(futures)[0].status == "finished":
            await asyncio.sleep(0.01)
        return result

    monkeypatch.setattr(distributed.Client, "_gather", gather_and_lose_the_worker)
    monkeypatch.setattr("gnuradio.aradc.studies.workers._JOBS_AHEAD", 1)
    monkeypatch.setattr("gnuradio.aradc.studies.workers._RESTART_TIMEOUT_S", 2)
    with loopback_cluster(workers=1) as cluster:
        status, _, error = sweep(*SWEEP, "--cluster", cluster.scheduler_address)
    assert status == 2 and "has lost its last worker" in error
    assert [solve["sum_rate"] for solve in aradc.load_sweep("out").solves] == [fetched[0].sum_rate]


@pytest.mark.parametrize("failure", [concurrent.futures.CancelledError, ConnectionResetError])
def test_a_result_that_cannot_be_fetched_ends_the_sweep(sweep, monkeypatch, failure):
    async def fail(*_, **__):
        raise failure

    with loopback_cluster(workers=1) as cluster:
        monkeypatch.setattr("distributed.Client._gather", fail)
        status, _, error = sweep(*SWEEP, "--cluster", cluster.scheduler_address)
    assert status == 2 and "failed; run again to resume" in error


def test_a_sweep_from_before_a_setting_resumes_at_its_default(sweep, no_figure):
    sweep(*SWEEP)
    stored = json.loads(Path("out/sweep.json").read_text())
    del stored["phase_bits"]
    Path("out/sweep.json").write_text(json.dumps(stored))
    assert "resuming" in sweep(*SWEEP)[2]
    assert "phase_bits 0, not 2" in sweep(*SWEEP, "--phase-bits", "2")[2]


def test_the_papers_plots_share_their_common_point(sweep):
    status, output, _ = sweep("--paper", *CELL, "--drops", "2")
    solves = [(row["max_power_dbm"], row["avg_bits"], row["algorithm"], row["drop"])
              for row in rows("out/drops.csv")]
    assert status == 0 and len(solves) == len(set(solves)) == 10 * 7 * 2
    _, trace = aradc.solve_trace(aradc.Cell(8, 6).drop(1), 4, 3, algorithm="pbsca-plain")
    assert [float(row["penalty"]) for row in rows("out/convergence.csv")
            if row["drop"] == "1"] == list(trace["penalty"])
    assert "penalty below 0.001" in output and Path("out/figure.png").stat().st_size


@pytest.mark.parametrize("flags, distortion", [([], "paper"), (["--distortion", "exact"], "exact")])
def test_the_literal_plots_are_of_algorithm_1_its_baselines_and_its_formula(
        sweep, no_figure, flags, distortion):
    assert sweep("--paper", "--literal", *flags, *CELL, "--drops", "2")[0] == 0
    H = aradc.Cell(8, 6).drop(1)
    rates = {solve["algorithm"]: solve["sum_rate"] for solve in aradc.load_sweep("out").solves
             if (solve["max_power_dbm"], solve["drop"]) == (30, 1)}
    del rates["all-digital"]
    assert rates == {name: aradc.solve(H, 4, 3, 3, 30, algorithm=name, distortion=distortion,
                                       seed=int(name == "rs-plain")).sum_rate
                     for name in ("pbsca-plain", "sa-plain", "ua-plain", "rs-plain")}
    _, trace = aradc.solve_trace(H, 4, 3, algorithm="pbsca-plain", distortion=distortion)
    assert [float(row["sum_rate"]) for row in rows("out/convergence.csv")
            if row["drop"] == "1"] == list(trace["sum_rate"])


def test_solves_that_a_cap_cut_short_are_kept_and_counted(sweep, no_figure):
    command = ["--algorithms", "pbsca-plain,strongest", "--drops", "3", *CELL]
    assert "cut short" not in sweep("outer-iterations", "60", *command)[2]
    for _ in "solved", "resumed":
        said = sweep("outer-iterations", "1,60", *command)[2]
        assert "of 6 solves for each algorithm: 3 of pbsca-plain by outer_iterations\n" in said
    assert {(solve["outer_iterations"], solve["algorithm"], solve["stopped_at"])
            for solve in aradc.load_sweep("out").solves if solve["stopped_at"]} == {
                (1, "pbsca-plain", "outer_iterations")}
    assert [row["cut_short"] for row in rows("out/summary.csv")] == list("300000")
