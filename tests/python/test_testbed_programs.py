# SPDX-License-Identifier: GPL-3.0-or-later
"""aradc base-station and aradc user, on virtual radios. These run in real time, so they assert
only what holds in the end; tools/testbed_check.py looks at each second."""
import json
import os
import subprocess
from contextlib import ExitStack

import pmt
import pytest
from gnuradio import aradc, blocks, gr
from gnuradio.aradc.cli import main
from gnuradio.aradc.testbed.session_files import session_sink

from radios import need_uhd, virtual
from streams import tag

need_uhd()

# Long slots and few antennas leave a busy machine time.
SLOW = ["--antennas", "2", "--candidates", "2", "--sample-rate", "200e3", "--lead-ms", "400"]


def test_two_users_and_a_second_run_each_leave_their_file(tmp_path):
    radio = f"type=aradc_virtual,air={tmp_path}/air,buffer=200000,rx_channels=2"
    files = [os.urandom(30_000) for _ in range(3)]
    with ExitStack() as stack:
        def start(*command, **streams):
            process = stack.enter_context(subprocess.Popen(["aradc", *command], **streams))
            stack.callback(process.kill)
            return process

        def send(index, user):
            (tmp_path / f"sent{index}").write_bytes(files[index])
            return start("user", f"{tmp_path}/sent{index}", "--user", str(user), "--base-station",
                         address, "--args", f"{radio},ppm={index - 1}")

        station = start("base-station", "--args", radio, "--bind", "tcp://127.0.0.1:*", "--json",
                        "--folder", f"{tmp_path}/got", *SLOW, text=True, stdout=subprocess.PIPE,
                        stderr=subprocess.STDOUT)
        address = next(line for line in station.stdout if "tcp://" in line).split()[-1]
        assert [user.wait(300) for user in (send(0, 0), send(1, 1))] == [0, 0]
        assert send(2, 1).wait(300) == 0
        station.terminate()
        last = json.loads([line for line in station.stdout if '"users"' in line][-1])
        assert station.wait() == 0
    assert {path.name: path.read_bytes() for path in (tmp_path / "got").iterdir()} == dict(
        zip(["user0-001.bin", "user1-001.bin", "user1-002.bin"], files))
    assert [user["bytes"] for user in last["users"]] == [30_000, 60_000]


def test_a_base_station_runs_on_without_users():
    station = aradc.UsrpBaseStation(aradc.OfdmFrame(2, 2, 2, 2, slot_symbols=30, pilot_symbols=3),
                                    virtual(), 1e6, 2.4e9, address="tcp://127.0.0.1:*", slots=60)
    station.run()
    assert station.link.transmitter.slots() == 60 and station.fault is None
    assert [(user["state"], user["bytes"]) for user in station.users()] == [("not heard", 0)] * 2


@pytest.mark.parametrize("flags, reason", [
    (["--args", "type=none_such"], "only once --frequency and --tx-gain"),
    (["--args", "type=none_such", "--frequency", "1e9"], "only once --frequency and --tx-gain"),
    (["--args", "type=none_such", "--tx-gain", "0"], "only once --frequency and --tx-gain"),
    (["--args", "type=aradc_virtual", "--tx-channels", "0,1"], "one transmit channel"),
    (["--args", "type=aradc_virtual", "/no/such/file"], "No such file"),
    (["--args", "type=aradc_virtual", "/"], "not a regular file"),
    (["--args", "type=aradc_virtual", "--base-station", "5563"], "must be like tcp://")])
def test_a_user_refuses_before_it_waits(flags, reason, capsys):
    assert main(["user", "--user", "0", *flags]) == 2
    assert reason in capsys.readouterr().err


def test_the_builder_too_needs_a_real_radios_frequency_and_gain():
    with pytest.raises(ValueError, match="frequency and gain"):
        aradc.UsrpUser(aradc.OfdmFrame(2, 2, 2, 2), 0, "type=none_such", 1e6, 2.4e9)


def written_by(sink):
    graph = gr.top_block()
    starts = [tag(offset, "session", pmt.from_long(offset)) for offset in (0, 3, 4)]
    graph.connect(blocks.vector_source_b(list(b"abcdefg"), tags=starts), sink)
    graph.run()
    return [path.read_bytes() for path in sink.paths]


def test_each_session_begins_a_file(tmp_path):
    assert written_by(session_sink(tmp_path, 0)) == [b"abc", b"d", b"efg"]


def test_a_file_that_cannot_be_written_is_a_fault(tmp_path):
    sink = session_sink(tmp_path / "gone", 0)
    (tmp_path / "gone").rmdir()
    assert written_by(sink) == [] and "cannot be written" in sink.fault
