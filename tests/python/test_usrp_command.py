# SPDX-License-Identifier: GPL-3.0-or-later
"""aradc usrp, and aradc replay of what it records."""
import json
import re
import shutil
import signal
import subprocess

import pytest
from gnuradio import aradc
from radios import need_uhd, wait_for

need_uhd()
ARADC = shutil.which("aradc")


def command(device, flags):
    """The type is the virtual USRP's, unless `device` brings another."""
    return [ARADC, "usrp", "--args", f"type=aradc_virtual,{device}", "--timeout-ms", "60000",
            *flags.split()]


def usrp(device, flags):
    return subprocess.run(command(device, flags), capture_output=True, text=True)


def result_of(done):
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def replay(path):
    return result_of(subprocess.run([ARADC, "replay", path, "--json"], capture_output=True))


@pytest.mark.parametrize("flags, slots", [
    ("--antennas 8 --chains 4 --candidates 4 --streams 2", 200), ("--phase-shifters external", 60)])
def test_the_loop_closes_from_pilots_alone(flags, slots):
    result = result_of(usrp("", f"{flags} --slots {slots} --json"))
    assert result["slots"] == slots
    assert result["measured_sum_rate"] >= 8
    assert result["measured_sum_rate"] == pytest.approx(result["predicted_sum_rate"], rel=0.15)
    assert result["overflows"] == result["underflows"] == result["clipped_samples"] == 0


def test_defaults_fit_a_small_radio_and_a_replay_repeats_the_run(tmp_path):
    live = result_of(usrp("rx_channels=2,tx_channels=2,overflow_at_ms=250",
                          f"--slots 50 --modulation 256qam --record {tmp_path}/a --json"))
    assert (len(live["share"]), live["overflows"]) == (2, 1) and live["bit_errors"]
    frame = aradc.Recording(tmp_path / "a").frame
    assert (frame.antennas, frame.chains, frame.streams) == (2, 2, 2)
    replayed = replay(tmp_path / "a")
    assert replayed == {key: live[key] for key in replayed}


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_run_that_is_stopped_leaves_a_recording_that_replays(tmp_path, stop):
    journal = tmp_path / "a.sigmf-journal"
    with subprocess.Popen(command("", f"--record {tmp_path}/a --datatype ci16"), text=True,
                          stdout=subprocess.PIPE) as process:
        try:
            wait_for(lambda: journal.exists()
                     and len(re.findall(r'"users": \[\d', journal.read_text())) >= 10)
        finally:
            process.send_signal(stop)
        table = process.stdout.read()
    if stop == signal.SIGINT:
        assert process.returncode == 0 and "0 overflows" in table and not journal.exists()
    assert replay(tmp_path / "a")["measured_sum_rate"] >= 8


@pytest.mark.parametrize("device, flags, topic, advice", [
    ("", "", None, None),
    ("drift_deg_s=200", "", "phases", "drifts against the first"),
    ("fault=dead_channel", "", "levels", "channel 7 is"),
    ("", "--rx-gain 40", "levels", "lower the gain"),
    ("fault=swapped_iq", "", "iq", "swapped on channel 7"),
    ("dc_dbfs=-35", "", "dc", "strong DC term"),
    ("spur_hz=-40e3,spur_dbfs=-45", "", "spurs", "a spur"),
    ("", "--sample-rate 1.6e6", "rate", "odd decimation"),
    ("overflow_at_ms=20", "", "stream", "lower the sample rate")])
def test_check_says_what_to_fix(device, flags, topic, advice):
    done = usrp(device, f"--check --json --sample-rate 2e5 {flags}")
    faults = {each["topic"]: each["advice"] for each in json.loads(done.stdout)["checks"]
              if not each["ok"]}
    assert done.returncode == bool(topic)
    assert advice in faults[topic] if topic else not faults


@pytest.mark.parametrize("flags", ["--slots 190", "--timeout-ms 3000"])
def test_a_link_that_loses_its_lock_for_good_fails_after_its_result(flags):
    done = usrp("rx_channels=2,tx_channels=2,underflow_at_ms=1500,gap_ms=10000", f"{flags} --json")
    assert done.returncode == 2 and "lost its lock" in done.stderr
    assert 145 <= json.loads(done.stdout)["locked_slots"] <= 151


def test_external_chains_are_calibrated_into_a_file(tmp_path):
    done = usrp("model=x310", f"--phase-shifters external --calibrate {tmp_path}/a.json --json")
    assert len(result_of(done)["phase_deg"]) == 2


def test_a_calibration_is_saved_kept_and_flagged_at_another_frequency(tmp_path):
    path = tmp_path / "array.json"
    assert len(result_of(usrp("", f"--calibrate {path} --json"))["phase_deg"]) == 8
    assert "already exists" in usrp("", f"--calibrate {path}").stderr
    done = usrp("", f"--calibration {path} --frequency 5e9 --slots 40 --json")
    assert result_of(done)["calibration_stale"] and "measured at 2400000000 Hz" in done.stderr


def test_a_labs_driver_is_given_the_codes(tmp_path):
    args = "type=aradc_virtual,shifter_antennas=6,rx_channels=3"
    (tmp_path / "lab.py").write_text(
        "import sys\nfrom gnuradio import aradc\n"
        f"store = aradc.virtual_phase_shifters({args!r})\n"
        "def load(index, codes, phase_bits):\n"
        "    print('entry', index, codes.shape, phase_bits, codes.max() < 16, file=sys.stderr)\n"
        "    store(index, codes, phase_bits)\n")
    done = usrp(args, f"--phase-shifters external --phase-bits 4 --driver {tmp_path}/lab.py "
                "--slots 40 --json")
    assert result_of(done)["measured_sum_rate"] >= 8
    assert "entry 2 (6, 3) 4 True" in done.stderr and "False" not in done.stderr


@pytest.mark.parametrize("driver", ["raise RuntimeError('no cable')",
                                    "def load(*entry): raise RuntimeError('no cable')"])
def test_a_driver_that_raises_gets_one_line(tmp_path, driver):
    (tmp_path / "lab.py").write_text(driver)
    done = usrp("", f"--phase-shifters external --driver {tmp_path}/lab.py --slots 9")
    assert done.returncode == 2 and "no cable" in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize("device, flags, message", [
    ("type=aradc_absent", "--frequency 1e9 --tx-gain 0", "no USRP answers to"),
    ("type=aradc_absent", "--frequency 1e9", "transmits only once --frequency and --tx-gain"),
    ("type=aradc_absent", "--tx-gain 0", "needs --frequency"),
    ("", "--antennas 16", "16 receive channels are needed, and"),
    ("", "--candidates 5", "5 transmit channels are needed, and"),
    ("fault=no_reference", "--clock-source external", "does not lock to the external reference"),
    ("unlock_at_ms=50", "--clock-source external", "has lost its reference"),
    ("", "--sample-rate 3e6", "and chose 2985074.627"),
    ("fault=no_samples", "--timeout-ms 300", "did not start within 0.3 s"),
    ("snr_db=-30", "--slots 12", "never found the transmitter's slots"),
    ("", "--max-power -30", "use --tx-gain"),
    ("", "--gpio-lines 4", "needs --phase-shifters external"),
    ("", "--phase-shifters external --gpio-lines 32", "gpio_lines must be from 1 to 12"),
    ("", "--slots 3", "raise --slots")])
def test_a_failure_ends_with_a_line_that_says_what_to_do(device, flags, message):
    done = usrp(device, flags)
    assert (done.returncode, done.stdout) == (2, "")
    (line,) = [line for line in done.stderr.splitlines() if line.startswith("aradc usrp: ")]
    assert message in line and "Traceback" not in done.stderr
