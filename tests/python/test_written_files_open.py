# SPDX-License-Identifier: GPL-3.0-or-later
"""Whatever a command writes, in each of its modes, opens again."""
import json
import subprocess
from pathlib import Path

import pytest
from gnuradio import aradc
from gnuradio.aradc.cli import main

from radios import need_uhd

SIZES = "--antennas 8 --chains 4 --candidates 3 --streams 2 --max-power 50"
OFDM = "--link ofdm --slots 12"
RADIO = "--args type=aradc_virtual --timeout-ms 60000"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def print_to(path, command):
    """On a radio a command takes over the signals, so it gets a process of its own."""
    with open(path, "w") as stream:
        subprocess.run(["aradc", *command.split(), "--json"], stdout=stream, check=True)


def opened(path):
    """The result, having checked that nothing of it changed and that it can be saved again."""
    result = aradc.load_result(path)
    assert {"format": "aradc-result", "version": 1, **result} == json.loads(Path(path).read_text())
    aradc.save_result("again.json", result)
    assert aradc.load_result("again.json") == result
    return result


def test_a_coded_result_of_version_1():
    result = opened(Path(__file__).with_name("data") / "result-v1-coded.json")
    assert result["user_goodput_bit_rate"] == pytest.approx([20567333.33, 13790000])


@pytest.mark.parametrize("flags", [
    "--slots 2", "--slots 2 --modulation adaptive --digital-combiner", "--slots 200 --live",
    "--slots 3 --fading moving --track-channel --delay-slots 1", OFDM, f"{OFDM} --csi perfect",
    f"{OFDM} --modulation gaussian", f"{OFDM} --code ldpc --fading static",
    "--link ofdm --code ldpc --slots 20", f"{OFDM} --code ldpc --fading moving --fairness-slots 3",
    "--link ofdm --code ldpc --fading static --live --slots 100"])
def test_run(flags, capfd):
    assert main(f"run {SIZES} {flags} --json --output saved.json".split()) == 0
    Path("printed.json").write_text(capfd.readouterr().out)
    result = opened("saved.json")
    assert result == opened("printed.json") and result["measured_sum_rate"] > 0
    if "ldpc --fading static" in flags:  # One candidate has sent no block, and so has no rate.
        assert None in result["user_block_error_rate"]


@pytest.mark.parametrize("flags", [
    "", "--drops 3 --fairness-slots 2", "--digital-combiner --min-bits 0 --quantizer uniform",
    "--wiring subarray --phase-bits 2", "--algorithm rs", "--max-power -100"])
def test_solve(flags, capfd):
    assert main(f"solve {SIZES} {flags} --json --output saved.jsonl".split()) == 0
    printed = capfd.readouterr().out
    assert printed == Path("saved.jsonl").read_text()
    stored = aradc.load_allocations("saved.jsonl")
    for found, line in zip(stored, printed.splitlines(), strict=True):
        assert (found.sum_rate, found.phases.tolist()) == tuple(
            json.loads(line)[key] for key in ("sum_rate", "phases"))


@pytest.mark.parametrize("flags", ["", "--code ldpc --datatype ci16",
                                   "--code ldpc --phase-shifters external"])
def test_usrp_and_replay(flags):
    need_uhd()
    print_to("printed.json", f"usrp {RADIO} --slots 30 {flags} --output saved.json --record link")
    live = opened("saved.json")
    assert live == opened("printed.json")
    print_to("replayed.json", "replay link")
    replayed = opened("replayed.json")
    assert replayed["measured_rate"] == pytest.approx(live["measured_rate"], rel=0.01)
    print_to("chains.json", "replay link --chains 2 --bits 0,3 --output quantized")
    assert opened("chains.json")["samples"] == aradc.Recording("quantized").length


@pytest.mark.parametrize("flags", ["", "--phase-shifters external"])
def test_calibrations(flags):
    need_uhd()
    print_to("printed.json", f"usrp {RADIO} {flags} --calibrate saved.json")
    assert aradc.load_calibration("printed.json") == aradc.load_calibration("saved.json")


@pytest.mark.parametrize("command, key", [
    (f"usrp {RADIO} --check", "checks"),
    ("base-station --args type=aradc_virtual --bind tcp://127.0.0.1:* --slots 10", "users"),
    ("bench --quick --only kernels --antennas 4", "sections")])
def test_reports_without_a_loader_are_strict_json(command, key):
    if "--args" in command:
        need_uhd()
    print_to("lines", command)
    reports = [json.loads(line, parse_constant=pytest.fail)
               for line in Path("lines").read_text().splitlines()]
    assert reports and all(report[key] for report in reports)


def test_a_meters_totals_and_keys_of_the_users_own():
    loop = aradc.ClosedLoop(4, 2, 2, 2, slots=2)
    loop.run()
    result = {**loop.meter.totals(), "my_bit_rate": [1, 2], "my_error_rate": "low"}
    aradc.save_result("saved.json", result)
    assert opened("saved.json") == result


@pytest.mark.parametrize("save, value, key", [
    (aradc.save_result, {"slots": "many"}, "slots"),
    (aradc.save_result, {"user_latency_ms": 3}, "user_latency_ms"),
    (aradc.save_calibration, aradc.Calibration(1e9, (0, 1), (0.0,), (0.0, 0.0)), "gain_db")])
def test_what_would_not_open_is_not_saved(save, value, key):
    with pytest.raises(ValueError, match=key):
        save("saved.json", value)
    assert not list(Path().iterdir())
