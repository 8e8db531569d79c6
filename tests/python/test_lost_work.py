# SPDX-License-Identifier: GPL-3.0-or-later
"""No command destroys a file that it was given, or a result that it has worked out."""
import json
import os
import signal
import stat
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gnuradio import aradc
from gnuradio.aradc import cli
from radios import wait_for

SIZES = "--chains 4 --streams 2"
CELL = f"--antennas 8 --candidates 6 {SIZES}"
USRP = "usrp --args type=aradc_virtual --slots 20 --overwrite"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("h.npy", aradc.Cell(8, 6).channel)
    aradc.save_recording("rec", np.ones((3000, 8)), 1e6)
    aradc.save_allocation("grant.sigmf-meta", aradc.solve(np.load("h.npy"), 4, 2))
    aradc.save_calibration("cal.json", aradc.Calibration(1e9, (0,), (0,), (0,)))
    Path("driver.py").write_text("def load(index, codes, phase_bits): pass")
    Path("sweep-avg-bits").mkdir()
    np.savetxt("sweep-avg-bits/summary.csv", np.load("h.npy"))
    os.symlink("h.npy", "soft.png")
    os.symlink("new.png", "dangling")
    os.symlink(".", "here")
    os.link("cal.json", "hard.json")
    os.link("rec.sigmf-meta", "alias.sigmf-data")


def contents():
    return {path: path.read_bytes() for pattern in ("*", "sweep*/*")
            for path in Path().glob(pattern) if path.is_file()}


@pytest.mark.parametrize("command", [
    f"solve h.npy {SIZES} --plot soft.png",
    f"solve {CELL} --output new.png --plot here/new.png",
    f"solve {CELL} --output dangling --plot new.png",
    f"run --channel h.npy {SIZES} --output here/h.npy",
    f"sweep avg-bits 2 {SIZES} --channel sweep-avg-bits/summary.csv",
    "replay rec --output alias --overwrite",
    "replay rec --allocation grant.sigmf-meta --output grant --overwrite",
    f"{USRP} --record a --output a.sigmf-meta",
    f"{USRP} --record a.sigmf-meta --output here/a.sigmf-journal",
    f"{USRP} --calibration cal.json --output hard.json",
    f"{USRP} --calibration cal.json --calibrate cal.json",
    f"{USRP} --phase-shifters external --driver driver.py --output driver.py",
])
def test_an_output_may_be_no_input_and_no_other_output(command, capsys):
    before = contents()
    assert cli.main(command.split()) == 2
    said = capsys.readouterr().err
    assert "choose another name for --" in said and said.count("\n") == 1
    assert contents() == before


@pytest.mark.parametrize("command", cli.COMMANDS)
def test_every_flag_that_names_a_file_is_guarded(command):
    for action in cli.parser_of(command)._actions:
        if action.metavar in ("FILE", "FILE.py", "FOLDER", "RECORDING", "CHANNELS"):
            assert issubclass(action.type or str, (cli.paths.Input, cli.paths.Output)), action.dest


def test_devices_may_be_shared():
    os.symlink(os.devnull, "null.png")
    assert cli.main(f"solve {CELL} --output {os.devnull} --plot null.png".split()) == 0


@pytest.mark.parametrize("command, lines", [(f"run {CELL} --slots 2", 1),
                                            (f"solve {CELL} --drops 30", 30)])
def test_a_full_disk_does_not_take_the_printed_result(command, lines, capsys):
    assert cli.main([*command.split(), "--json", "--output", "/dev/full"]) == 2
    printed, said = capsys.readouterr()
    assert len([json.loads(line) for line in printed.splitlines()]) == lines
    assert said.endswith(": /dev/full: No space left on device\n")


def test_a_result_that_cannot_be_printed_is_still_saved():
    with open("/dev/full", "w") as full:
        done = subprocess.run(f"aradc run {CELL} --slots 2 --output r.json".split(), stdout=full)
    assert done.returncode and aradc.load_result("r.json")["slots"] == 2


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_replaced_file_keeps_its_mode(mode):
    os.chmod("cal.json", mode)
    aradc.save_result("cal.json", {"slots": 1})
    assert stat.S_IMODE(os.stat("cal.json").st_mode) == mode


@pytest.mark.parametrize("command, number", [("run --slots 1000000000", signal.SIGTERM),
                                             ("solve --drops 1000000000", signal.SIGHUP)])
def test_a_terminated_command_leaves_the_folder_as_it_was(command, number):
    before = contents()
    with subprocess.Popen(f"aradc {command} {CELL} --output cal.json".split(),
                          stdout=subprocess.DEVNULL,
                          preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)) as process:
        try:
            wait_for(lambda: list(Path().glob(".*.part")))
            process.send_signal(number)
            assert process.wait(120) == 128 + number
        finally:
            process.kill()
    assert contents() == before
