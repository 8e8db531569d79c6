# SPDX-License-Identifier: GPL-3.0-or-later
"""aradc base-station and aradc user, on virtual radios. These run in real time, so they assert
only what holds in the end; tools/testbed_check.py looks at each second."""
import json
import os
import resource
import subprocess
from contextlib import ExitStack

import pmt
import pytest
from gnuradio import aradc, blocks, gr
from gnuradio.aradc.cli import main
from gnuradio.aradc.testbed.session_files import session_sink

from radios import need_uhd, virtual
from streams import tag, wait_until

need_uhd()

# Long slots and few antennas leave a busy machine time.
SLOW = ["--antennas", "2", "--candidates", "2", "--sample-rate", "200e3", "--lead-ms", "400"]


class Programs(ExitStack):
    def start(self, *command, **streams):
        process = self.enter_context(subprocess.Popen(["aradc", *command], text=True, **streams))
        self.callback(process.kill)
        return process

    def start_station(self, radio, folder, address="tcp://127.0.0.1:*"):
        """The process, and the address that it has bound."""
        station = self.start("base-station", "--args", radio, "--bind", address, "--json",
                             "--folder", folder, *SLOW, stdout=subprocess.PIPE,
                             stderr=subprocess.STDOUT)
        return station, next(line for line in station.stdout if "tcp://" in line).split()[-1]


@pytest.fixture
def radio(tmp_path):
    return f"type=aradc_virtual,air={tmp_path}/air,buffer=200000,rx_channels=2"


def test_two_users_and_a_second_run_each_leave_their_file(tmp_path, radio):
    files = [os.urandom(30_000) for _ in range(3)]
    with Programs() as programs:
        def send(index, user):
            (tmp_path / f"sent{index}").write_bytes(files[index])
            return programs.start("user", f"{tmp_path}/sent{index}", "--user", str(user),
                                  "--base-station", address, "--args", f"{radio},ppm={index - 1}")

        station, address = programs.start_station(radio, tmp_path / "got")
        assert [user.wait(300) for user in (send(0, 0), send(1, 1))] == [0, 0]
        assert send(2, 1).wait(300) == 0
        station.terminate()
        last = json.loads([line for line in station.stdout if '"users"' in line][-1])
        assert station.wait() == 0
    assert {path.name: path.read_bytes() for path in (tmp_path / "got").iterdir()} == dict(
        zip(["user0-001.bin", "user1-001.bin", "user1-002.bin"], files))
    assert [user["bytes"] for user in last["users"]] == [30_000, 60_000]


def test_a_file_is_whole_though_the_first_base_station_runs_out_of_room(tmp_path, radio):
    data = os.urandom(150_000)
    (tmp_path / "sent").write_bytes(data)
    with Programs() as programs:
        first, address = programs.start_station(radio, tmp_path)
        resource.prlimit(first.pid, resource.RLIMIT_FSIZE, (100_000, 100_000))
        user = programs.start("user", tmp_path / "sent", "--user", "0", "--base-station", address,
                              "--args", radio, stderr=subprocess.PIPE)
        assert "cannot be written" in first.communicate(timeout=300)[0] and first.returncode == 2
        second, _ = programs.start_station(radio, tmp_path, address)
        said = user.communicate(timeout=300)[1]
        second.terminate()
        heard = second.communicate()[0]
    offset = int((tmp_path / "user0-002.offset").read_text())
    assert user.returncode == 0 and 0 < offset <= 100_000
    assert (tmp_path / "user0-001.bin").read_bytes() == data[:100_000]
    assert (tmp_path / "user0-002.bin").read_bytes() == data[offset:]
    assert f"at the offsets 0, {offset}" in said and f"bytes from offset {offset}" in heard


@pytest.mark.parametrize("before, after, cause", [(2_000_000, 1000, "shrank"),
                                                  (100_000, 100_001, "grew")])
def test_a_user_whose_file_changes_ends_with_an_error(tmp_path, radio, before, after, cause):
    (tmp_path / "sent").write_bytes(os.urandom(before))
    with Programs() as programs:
        _, address = programs.start_station(radio, tmp_path)
        user = programs.start("user", tmp_path / "sent", "--user", "0", "--base-station", address,
                              "--args", radio, stderr=subprocess.PIPE)
        wait_until((tmp_path / "user0-001.bin").exists)
        os.truncate(tmp_path / "sent", after)
        assert f"{cause} from {before} to {after} bytes" in user.communicate(timeout=300)[1]
    assert user.returncode == 2


def test_a_base_station_refuses_a_bad_port(capsys):
    assert main("base-station --args type=aradc_virtual --bind tcp://localhost:99999".split()) == 2
    assert "from 1 to 65535" in capsys.readouterr().err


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
    (["--args", "type=aradc_virtual", "--base-station", "5563"], "must be like tcp://"),
    (["--args", "type=aradc_virtual", "--base-station", "tcp://localhost:99999"], "1 to 65535")])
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
