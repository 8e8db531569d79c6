# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sweep stores is true to its inputs, opens again, and resumes."""
import json
import os
import resource
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np
import pytest

from gnuradio import aradc
from gnuradio.aradc.cli import channel_options
from gnuradio.aradc.cli.sweep import _PARAMETERS
from gnuradio.aradc.studies.journal import Journal
import test_sweep
from test_sweep import CELL, SWEEP, numbers, rows

RELEASED = Path(__file__).with_name("data") / "released-sweeps"
DROPS = 1e-6 * np.random.default_rng(0).standard_normal((8, 8, 6, 2)).view(complex)[..., 0]
ON_FILE = ["avg-bits", "3", "--algorithms", "strongest", "--jobs", "1", "--channel"]

sweep, no_figure = test_sweep.sweep, test_sweep.no_figure
pytestmark = pytest.mark.usefixtures("no_figure")


def save(name, drops):
    if name.endswith(".npy"):
        np.save(name, drops)
    else:
        with h5py.File(name, "w") as file:
            file["H"] = drops


@pytest.fixture
def after_first_solve(monkeypatch):
    """Does something once in the middle of a sweep, which reads its file drop by drop."""
    actions, add = [], Journal.add

    def add_and_act(*arguments):
        add(*arguments)
        while actions:
            actions.pop()()

    monkeypatch.setattr("gnuradio.aradc.files.channels.BLOCK_BYTES", 1)
    monkeypatch.setattr(Journal, "add", add_and_act)
    return actions.append


def with_the_old_date(name):
    old = os.stat(name)
    save(name, DROPS / 100)
    os.utime(name, ns=(old.st_atime_ns, old.st_mtime_ns))


def by_renaming(name):
    save(f"new-{name}", DROPS / 100)
    os.replace(f"new-{name}", name)


@pytest.mark.parametrize("name, change", [
    ("h.npy", lambda name: save(name, DROPS / 100)), ("h.npy", lambda name: save(name, DROPS[:1])),
    ("h.npy", with_the_old_date), ("h.h5", by_renaming), ("h.h5", os.remove),
])
def test_a_file_saved_again_stops_the_sweep(sweep, after_first_solve, name, change):
    def rates():
        return {solve["drop"]: solve["sum_rate"] for solve in aradc.load_sweep("out").solves
                if solve["algorithm"] == "all-digital"}

    save(name, DROPS)
    shutil.copy(name, "kept")
    after_first_solve(lambda: change(name))
    status, _, said = sweep(*ON_FILE, name)
    assert status == 2 and f"{name} has changed since" in said and len(rates()) < len(DROPS)
    shutil.copy("kept", name)
    assert "resuming" in sweep(*ON_FILE, name)[2]
    assert rates() == pytest.approx({n: aradc.digital_sum_rate(H, 3) for n, H in enumerate(DROPS)})


def test_a_file_saved_again_unchanged_does_not(sweep, after_first_solve):
    save("h.npy", DROPS)
    after_first_solve(lambda: save("h.npy", DROPS))
    assert sweep(*ON_FILE, "h.npy")[0] == 0


def test_a_file_saved_between_its_reading_and_its_hash_is_refused(sweep, monkeypatch):
    def open_and_save(*arguments, real=channel_options.open_channels, **keywords):
        channels = real(*arguments, **keywords)
        by_renaming("h.npy")
        return channels

    save("h.npy", DROPS)
    monkeypatch.setattr(channel_options, "open_channels", open_and_save)
    assert "h.npy changed as it was read" in sweep(*ON_FILE, "h.npy")[2]
    assert not Path("out").exists()


def test_a_module_saved_again_before_its_import_stops_the_sweep(sweep):
    Path("helper.py").write_text("BITS = 1\n")
    Path("mine.py").write_text(
        "from gnuradio import aradc\n"
        "def late(channel, avg_bits, **settings):\n"
        "    with open('helper.py', 'w') as file: file.write('BITS = 2')\n"
        "    import helper\n"
        "    return aradc.solve(channel, avg_bits=helper.BITS, **settings)\n")
    status, _, said = sweep(*SWEEP, "--algorithms", "mine.py:late", "--jobs", "1")
    assert status == 2 and "have changed since" in said
    assert "mine.py:late" not in {solve["algorithm"] for solve in aradc.load_sweep("out").solves}


@contextmanager
def room_for(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("size, name", [(100, "sweep.json"), (3000, "drops.csv")])
def test_a_full_disk_names_its_file_and_the_sweep_resumes(sweep, size, name):
    command = [*SWEEP, "--drops", "8"]
    sweep(*command, "--output", "whole")
    with room_for(size):
        status, _, said = sweep(*command)
    assert status == 2 and f"aradc sweep: out/{name}: " in said
    assert sweep(*command)[0] == 0 and numbers("out") == numbers("whole")


def test_a_full_disk_names_a_long_summary(sweep):
    command = ["max-power", "0:49", "--algorithms", "strongest", "--drops", "2", *CELL]
    sweep(*command)
    with room_for(100):
        assert "aradc sweep: out/summary.csv: " in sweep(*command)[2]


def test_a_heading_that_was_cut_short_is_finished(sweep):
    sweep(*SWEEP)
    whole = numbers("out")
    os.truncate("out/drops.csv", 20)
    assert sweep(*SWEEP)[0] == 0 and numbers("out") == whole


def assert_opens_and_resumes(sweep, *command):
    status, printed, said = sweep(*command, "--json")
    assert status == 0, said
    solves = aradc.load_sweep("out").solves
    assert [list(solve) for solve in solves] == [list(row) for row in rows("out/drops.csv")]
    _, again, said = sweep(*command, "--json")
    assert f"resuming: {len(solves)} of {len(solves)} " in said and again == printed


VALUES = {name: ",".join(flag.kind) if isinstance(flag.kind, tuple) else flag.default
          for name, flag in _PARAMETERS.items() if np.isscalar(flag.default)}
VALUES |= {"streams": 3, "chains": 4, "max-sinr": 20, "min-sinr": -20, "target-ber": 1e-5}


@pytest.mark.parametrize("name", VALUES)
def test_a_sweep_of_each_parameter_opens_and_resumes(sweep, name):
    assert_opens_and_resumes(sweep, name, str(VALUES[name]), *CELL, "--drops", "1")


@pytest.mark.parametrize("command", [
    f"avg-bits 2 {' '.join(CELL)} --algorithms {','.join(aradc.defaults.CHOICES['algorithm'])}",
    "avg-bits 1 --array 2x4 --candidates 6 --min-bits 0,0,1,1 --max-power 0,1,2,3,4,5",
    "--paper --array 2x4 --candidates 6 --algorithms ua",
    "--paper --literal --antennas 8 --candidates 6 --inner-iterations 2",
    "snr -200,0.1,200 --channel h.npy --pick-users 1:5",
    "max-power 1e-7 --channel zeros.npy",
    "chains 4 --channel taps.npy --axes drops,antennas,users,taps --snr 3",
    'chains 4 --channel h.npy --algorithm é;a,"b".py:गणना',
])
def test_each_mode_opens_and_resumes(sweep, monkeypatch, command):
    monkeypatch.setattr(sys, "path", list(sys.path))
    for name, drops in ("h", DROPS), ("zeros", 0 * DROPS), ("taps", np.stack([DROPS] * 2, -1)):
        np.save(name, drops)
    Path('é;a,"b".py').write_text("from gnuradio.aradc import solve as गणना\n")
    assert_opens_and_resumes(sweep, *command.split(), "--drops", "2")


@pytest.mark.parametrize("folder, command, more", [
    ("0.1.0-file", "snr 0,10 --channel drops.npy --pick-users 0:5 --algorithms pbsca,rs --drops 2",
     "--drops 2 --algorithms ua"),
    ("0.2.0-file", "wiring full,subarray --channel drops.npy --snr 5 --min-sinr -3 --drops 2 "
     "--algorithms pbsca,mine.py:uniform", "--algorithms ua"),
    ("0.2.0-paper", "--paper --array 2x4 --candidates 6 --algorithms best-uniform --drops 1",
     "--drops 2"),
])
def test_a_releases_sweep_opens_whole_and_resumes(sweep, folder, command, more):
    shutil.copytree(RELEASED, ".", dirs_exist_ok=True)
    stored, (settings, solves) = rows(f"{folder}/drops.csv"), aradc.load_sweep(folder)
    assert [{name: "" if value is None else str(value) for name, value in solve.items()}
            for solve in solves] == stored
    assert {"format": "aradc-sweep", "version": 1, **settings} == json.loads(
        Path(folder, "sweep.json").read_text())
    command = [*command.split(), "--output", folder]
    assert f"resuming: {len(stored)} of {len(stored)} " in sweep(*command)[2]
    assert sweep(*command, *more.split())[0] == 0
    grown = aradc.load_sweep(folder).solves
    assert grown[:len(solves)] == solves and len(grown) > len(solves)


def test_a_releases_sweep_says_that_it_has_no_distributions(sweep):
    shutil.copytree(RELEASED / "0.2.0-paper", "out")
    status, _, said = sweep(*"--paper --array 2x4 --candidates 6 --panels chain-bits".split())
    assert status == 2 and "kept no chain_bits" in said
    assert rows("out/drops.csv") == rows(RELEASED / "0.2.0-paper/drops.csv")


def test_a_table_of_complex_numbers_is_a_setting_like_any_other(tmp_path):
    def begin(states):
        Journal(tmp_path, ("chains",), {"gr-aradc": "1", "states": states}, {}, {}).close()

    begin(np.array([1, 1j], np.complex64))
    begin([1 + 0j, 1j])
    assert aradc.load_sweep(tmp_path).settings["states"] == [[1, 0], [0, 1]]
    with pytest.raises(ValueError, match="holds a sweep with states"):
        begin([1 + 0j, -1j])


def test_a_later_flag_for_channel_files_is_stored_and_older_sweeps_resume(sweep, monkeypatch):
    def add_one_more(parser, real=channel_options.add_channel_options):
        real(parser)
        parser.add_argument("--later", default="usual")

    save("h.npy", DROPS[:1])
    sweep(*ON_FILE, "h.npy")
    monkeypatch.setattr(channel_options, "add_channel_options", add_one_more)
    assert "resuming" in sweep(*ON_FILE, "h.npy")[2]
    assert "later usual, not other" in sweep(*ON_FILE, "h.npy", "--later", "other")[2]
    sweep(*ON_FILE, "h.npy", "--later", "other", "--output", "new")
    assert aradc.load_sweep("new").settings["later"] == "other"
