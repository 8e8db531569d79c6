# SPDX-License-Identifier: GPL-3.0-or-later
"""What Python builds on base_station and user_terminals: files, loops and replays."""
import os
from pathlib import Path

import pytest
from gnuradio import aradc, blocks
from gnuradio.aradc.cli.link_results import of_receive_side

from radios import need_uhd, virtual
from streams import wait_until
from test_base_station import FILES, FRAME, Link


def writing(folder, **settings):
    link = Link(FILES, external_feedback=True, **settings)
    link.files = aradc.payload_files(FRAME, folder, deliveries=True)
    link.msg_connect(link.station, "deliveries", link.files, "deliveries")
    link.msg_connect(link.files, "feedback", link.station, "feedback")
    return link


def acknowledged(link):
    return [link.users.totals(user)["acknowledged_bytes"] for user in (0, 1)]


@pytest.mark.parametrize("keeps", [True, False])
def test_payload_files_writes_and_acknowledges_a_stations_deliveries(tmp_path, keeps):
    link = writing(tmp_path if keeps else "")
    link.run()
    assert acknowledged(link) == [len(data) for data in FILES]
    assert [list(path.read_bytes()) for path in sorted(tmp_path.iterdir())] == FILES * keeps


def test_what_cannot_be_written_is_not_acknowledged(tmp_path):
    link = writing(tmp_path / "gone", slots=20)
    (tmp_path / "gone").rmdir()
    link.run()
    assert link.station.totals(1)["bytes"] > 0 and acknowledged(link) == [0, 0]
    assert "cannot be written" in link.files.sinks[1].fault


@pytest.mark.parametrize("settings", [
    {}, {"csi": "perfect", "delay_slots": 0}, {"channel": {"delay_samples": 25_000}},
    {"csi": "perfect", "avg_bits": 0.75, "min_bits": 0, "seed": 3}], ids=str)
def test_a_loop_gives_the_same_results_on_either_kind_of_blocks(settings):
    def result(**kind):
        loop = aradc.OfdmLoop(aradc.OfdmFrame(8, 4, 3, 2), slots=24, max_power_dbm=45, **settings,
                              **kind)
        loop.run()
        return of_receive_side(loop.link, 1e7)

    expected = result(code="ldpc", fused=True)
    assert expected["goodput_bit_rate"] > 0 and result(station=True) == expected


def test_a_loops_threads_do_not_grow_with_the_candidates():
    def threads(candidates):
        loop = aradc.OfdmLoop(aradc.OfdmFrame(8, 4, candidates, 2), station=True, max_power_dbm=45)
        before = set(os.listdir("/proc/self/task"))
        loop.start()
        wait_until(lambda: loop.link.receiver.slots() > 2)
        during = set(os.listdir("/proc/self/task"))
        loop.stop()
        loop.wait()
        return len(during - before)

    assert threads(40) == threads(2)


def delivered(graph):
    sinks = [blocks.vector_sink_b() for _ in range(2)]
    for user, sink in enumerate(sinks):
        graph.connect(graph.link.decoder(user), sink)
    graph.run()
    return [bytes(sink.data()) for sink in sinks]


@pytest.mark.parametrize("station", [True, False])
def test_a_coded_recording_of_release_0_2_gives_its_payload(station):
    replay = aradc.Replay(Path(__file__).with_name("data") / "recording-0.2.0-coded",
                          station=station)
    assert delivered(replay) == [b"The first user's bytes. " * 8, b"And the second's. " * 8]
    assert hasattr(replay.link, "station") == station


def test_a_station_on_a_radio_delivers_what_its_recording_does(tmp_path):
    need_uhd()
    loop = aradc.UsrpLoop(FRAME, virtual(), 1e6, 2.4e9, 0, station=True,
                          transmitter={"payload": True})
    for user, data in enumerate(FILES):
        loop.connect(blocks.vector_source_b(data), (loop.link.transmitter, user))
    loop.record(tmp_path / "air")
    assert delivered(loop) == list(map(bytes, FILES))
    for station in True, False:
        assert delivered(aradc.Replay(tmp_path / "air", station=station)) == list(map(bytes, FILES))


@pytest.mark.parametrize("settings, cause", [
    ({"code": "none"}, "ldpc"), ({"chains": 3}, "chains"), ({"delay_slots": 0}, "at least 1")])
def test_settings_that_a_station_cannot_have_are_refused(settings, cause):
    with pytest.raises(ValueError, match=cause):
        aradc.OfdmLoop(FRAME, station=True, **settings)
