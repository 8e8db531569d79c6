# SPDX-License-Identifier: GPL-3.0-or-later
"""The files at the two ends of the testbed: the one that is sent, and those that are written."""
import errno
import os
import resource

import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio.aradc.testbed.file_reader import file_reader
from gnuradio.aradc.testbed.session_files import session_sink

from radios import run_until
from streams import Messages, post

DATA = bytes(range(256)) * 1000


def read_after(change, path):
    path.write_bytes(DATA)
    os.utime(path, (0, 0))
    graph, reader, sink = gr.top_block(), file_reader(path), blocks.vector_sink_b()
    change()
    graph.connect(reader, sink)
    graph.run()
    return reader, bytes(sink.data())


@pytest.mark.parametrize("content, cause", [(DATA[:1000], "shrank from 256000 to 1000 bytes"),
                                            (DATA[::-1], "was modified")], ids=["shorter", "other"])
def test_a_file_that_is_rewritten_ends_its_reader(tmp_path, content, cause):
    reader, data = read_after(lambda: (tmp_path / "f").write_bytes(content), tmp_path / "f")
    assert cause in reader.fault and data == b""


def test_a_file_that_grows_gives_what_it_had_and_says_so(tmp_path):
    reader, data = read_after(lambda: os.truncate(tmp_path / "f", 300000), tmp_path / "f")
    assert (data, reader.fault) == (DATA, None) and "grew from 256000 to 300000" in reader.change()


def test_a_file_that_is_replaced_is_read_whole(tmp_path):
    (tmp_path / "new").write_text("new")
    reader, data = read_after(lambda: (tmp_path / "new").replace(tmp_path / "f"), tmp_path / "f")
    assert (data, reader.fault, reader.change(), reader.is_replaced()) == (DATA, None, None, True)


def test_a_disk_that_fails_ends_the_reader(tmp_path, monkeypatch):
    def fail(*arguments):
        raise OSError(errno.EIO, "Input/output error")

    reader, _ = read_after(lambda: monkeypatch.setattr(os, "preadv", fail), tmp_path / "f")
    assert "cannot be read at byte 0: Input/output error" in reader.fault


def acknowledged_for(sink, deliveries):
    graph = gr.top_block()
    feedback = Messages(graph, sink, "feedback")
    for fields, data in deliveries:
        post(sink, "deliveries", pmt.cons(pmt.to_pmt(fields), pmt.init_u8vector(len(data), data)))
    run_until(graph, lambda: len(feedback) == len(deliveries))
    return [(each["session"], each["received"]) for each in feedback.dicts()]


def test_each_part_is_kept_with_its_offset(tmp_path):
    (tmp_path / "user0-002.offset").write_text("of an earlier day")
    sink = session_sink(tmp_path, 0)
    assert acknowledged_for(sink, [
        ({"session": 5, "received": 11, "offset": 0}, list(b"a")),
        ({"session": 6, "received": 3}, []),
        ({"session": 6, "received": 21, "offset": 70000}, list(b"b")),
        ({"session": 6, "received": 27, "offset": 70000}, list(b"c")),
        ({"session": 9, "received": 6}, list(b"d"))]) == [(5, 11), (6, 3), (6, 21), (6, 27), (9, 6)]
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "user0-001.bin": "a", "user0-002.offset": "of an earlier day", "user0-003.bin": "bc",
        "user0-003.offset": "70000\n", "user0-004.bin": "d"}
    assert sink.offsets == [0, 70000, None]


def test_bytes_that_are_not_written_are_never_acknowledged(tmp_path):
    sink, megabyte = session_sink(tmp_path, 0), [7] * 10**6
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1_500_000, limits[1]))
    try:
        acknowledged = acknowledged_for(sink, [
            ({"session": 5, "received": 1_000_005}, megabyte),
            ({"session": 5, "received": 2_000_010}, megabyte),
            ({"session": 6, "received": 6}, [1])])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert acknowledged == [(5, 1_000_005)] * 3 and "cannot be written" in sink.fault
