# SPDX-License-Identifier: GPL-3.0-or-later
"""What Python builds on base_station and user_terminals: files, loops and replays."""
import pytest
from gnuradio import aradc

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
