# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF: files written by hand to the specification are read, and ours are read by hand."""
import json
import shutil
import signal
import subprocess
import sys
import tarfile
import tracemalloc
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import aradc, blocks, gr
from gnuradio.aradc.recordings.writer import Writer

from air import SmallLink
from radios import items, tags, wait_for
from streams import source_of, tag


def noise(count, channels, rms=0.1):
    parts = np.random.default_rng(0).normal(0, rms / 2 ** 0.5, (count, channels, 2))
    return (parts @ [1, 1j]).astype(np.complex64)


def by_hand(base, data, captures=({"core:sample_start": 0},), **fields):
    fields = {"version": "1.0.0", "datatype": "cf32_le", "sample_rate": 1e6, **fields}
    meta = base.with_suffix(".sigmf-meta")
    meta.write_text(json.dumps({"global": {f"core:{key}": value for key, value in fields.items()},
                                "captures": captures, "annotations": []}))
    base.with_suffix(".sigmf-data").write_bytes(bytes(data))
    return meta


def play(source):
    graph, sink = gr.top_block(), blocks.vector_sink_c(source.recording.channels)
    graph.connect(source, sink)
    graph.run()
    return sink


def record(sink, samples, stamps=()):
    marks = [gr.python_to_tag({"offset": offset, "key": pmt.intern(key), "value": value})
             for offset, seconds, fraction in stamps
             for key, value in (("rx_time", pmt.make_tuple(pmt.from_uint64(seconds),
                                                           pmt.from_double(fraction))),
                                ("rx_freq", pmt.from_double(28e9)))]
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(samples.ravel(), False, samples.shape[1], marks), sink)
    graph.run()


@pytest.mark.parametrize("datatype, rail, scale", [
    ("cf32_le", "<f4", 1), ("ci16_le", "<i2", 32767), ("ci16_be", ">i2", 32767),
    ("cf64_le", "<f8", 1), ("ci8", "i1", 127)])
def test_interleaved_channels_are_read(tmp_path, datatype, rail, scale):
    rails = np.arange(-60, 60).astype(rail)
    meta = by_hand(tmp_path / "a", rails.tobytes(), datatype=datatype, num_channels=3)
    expected = (rails[::2] + 1j * rails[1::2]).reshape(20, 3) / scale
    np.testing.assert_allclose(items(play(aradc.sigmf_source(meta)), 3), expected, rtol=1e-6)
    np.testing.assert_allclose(aradc.Recording(meta).read(18, 5), expected[18:], rtol=1e-6)


def test_one_file_per_channel_as_a_list_or_a_collection(tmp_path):
    samples = noise(100, 3)
    metas = [by_hand(tmp_path / f"ch{n}", samples[:100 - n, n].tobytes()) for n in range(3)]
    np.testing.assert_array_equal(aradc.Recording(metas).read(), samples[:98])
    np.testing.assert_array_equal(aradc.Recording(sorted(tmp_path.iterdir())).read(), samples[:98])
    collection = tmp_path / "all.sigmf-collection"
    collection.write_text(json.dumps({"collection": {"core:streams": [
        {"name": "ch2", "hash": ""}, ["ch0", ""]]}}))
    np.testing.assert_array_equal(aradc.Recording(collection).read(), samples[:98, [2, 0]])
    by_hand(tmp_path / "ch1", samples[:, 1].tobytes(), sample_rate=2e6)
    with pytest.raises(ValueError, match="ch1.* differ in sample rate"):
        aradc.Recording(metas)


@pytest.mark.parametrize("datatype, rail, top", [("cu8", "u1", 255), ("cu16_le", "<u2", 65535),
                                                 ("cu32_be", ">u4", 2**32 - 1)])
def test_unsigned_samples_are_centred(tmp_path, datatype, rail, top):
    rails = np.array([0, top, top // 5, top // 5 * 4], rail)
    samples = aradc.Recording(by_hand(tmp_path / "a", rails.tobytes(), datatype=datatype)).read()
    np.testing.assert_allclose(samples.ravel(), [-1 + 1j, -0.6 + 0.6j], atol=1e-6)


def test_an_archive_is_read_in_place(tmp_path):
    samples, folder, path = noise(300, 2), tmp_path / "parts", tmp_path / "a.sigmf"
    folder.mkdir()

    def packed():
        with tarfile.open(path, "w") as archive:
            archive.add(folder, "./a")
        return path

    by_hand(folder / "ch0", samples[:, 0].tobytes())
    (folder / "._ch0.sigmf-meta").write_bytes(b"what macOS adds")
    np.testing.assert_array_equal(items(play(aradc.sigmf_source(packed())), 1), samples[:, :1])
    by_hand(folder / "ch1", samples[:, 1].tobytes())
    with pytest.raises(ValueError, match="holds 2 files named"):
        aradc.Recording(packed())
    (folder / "a.sigmf-collection").write_text(json.dumps(
        {"collection": {"core:streams": [{"name": "ch1"}, {"name": "ch0"}]}}))
    np.testing.assert_array_equal(aradc.Recording(packed()).read(), samples[:, ::-1])
    with tarfile.open(path) as archive:
        middle = archive.getmember("./a/ch1.sigmf-data").offset_data + 800
    path.write_bytes(path.read_bytes()[:middle])
    with pytest.raises(ValueError, match="truncated"):
        aradc.Recording(path)


@pytest.mark.parametrize("key, stamp", [
    ("core:global_index", lambda index: index),
    ("aradc:device_time", lambda index: {"seconds": 1_700_000_000, "fraction": index / 1e6}),
    ("core:datetime", lambda index: f"2024-05-01T10:00:00.{index:06}000Z")])
def test_files_whose_gaps_differ_are_not_joined(tmp_path, key, stamp):
    def channel(name, first, second):
        return by_hand(tmp_path / name, bytes(800), [
            {"core:sample_start": 0, key: stamp(first)},
            {"core:sample_start": 50, key: stamp(second)}])

    assert aradc.Recording([channel("a", 0, 80), channel("b", 0, 80)]).channels == 2
    with pytest.raises(ValueError, match="gaps of different lengths"):
        aradc.Recording([channel("a", 0, 80), channel("b", 0, 81)])
    if key != "core:datetime":  # Often a computer's clock, read as each file was opened.
        with pytest.raises(ValueError, match="start 7 samples apart"):
            aradc.Recording([channel("a", 0, 80), channel("b", 7, 87)])


def test_a_header_and_an_index_offset_are_honoured(tmp_path):
    samples = noise(10, 1)
    (tmp_path / "raw.dat").write_bytes(b"head" + samples.tobytes() + bytes(16))
    meta = by_hand(tmp_path / "a", b"", [{"core:sample_start": 500, "core:header_bytes": 4},
                                         {"core:sample_start": 506, "core:global_index": 2000}],
                   dataset="raw.dat", trailing_bytes=16, offset=500)
    sink = play(aradc.sigmf_source(meta))
    np.testing.assert_array_equal(items(sink, 1), samples)
    assert tags(sink, "rx_time") == [(0, (0, 0.0005)), (6, (0, 0.002))]


@pytest.mark.parametrize("datatype, rail, scale", [("cf32", "<f4", 1), ("ci16", "<i2", 32767)])
def test_samples_and_times_are_recorded_and_replayed(tmp_path, datatype, rail, scale):
    samples, stamps = noise(30000, 5), [(0, 1_700_000_000, 0.995), (12345, 1_700_000_001, 0.25)]
    record(aradc.sigmf_sink(tmp_path / "a", 5, 1e6, datatype=datatype), samples, stamps)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.sigmf-data", "a.sigmf-meta"]
    stored = np.fromfile(tmp_path / "a.sigmf-data", rail).reshape(-1, 5, 2) @ [1, 1j] / scale
    np.testing.assert_allclose(stored, samples, atol=0.71 / 32767 if scale > 1 else 0)
    meta = json.loads((tmp_path / "a.sigmf-meta").read_text())
    assert (meta["global"]["core:datatype"], meta["global"]["core:num_channels"]) == \
        (f"{datatype}_le", 5)
    assert [(each["core:sample_start"], each["core:global_index"], each["core:frequency"])
            for each in meta["captures"]] == [(0, 0, 28e9), (12345, 255000, 28e9)]

    sink = play(aradc.sigmf_source(tmp_path / "a.sigmf-data"))
    np.testing.assert_allclose(items(sink, 5), stored, rtol=1e-6)
    assert tags(sink, "rx_time") == [(offset, tuple(time)) for offset, *time in stamps]


def test_a_link_stored_in_version_1_still_gives_its_payload():
    replay = aradc.Replay(Path(__file__).with_name("data") / "recording-v1")
    sinks = [blocks.vector_sink_b() for _ in range(2)]
    for user, sink in enumerate(sinks):
        replay.connect(replay.link.decoder(user), sink)
    replay.run()
    assert [bytes(sink.data()) for sink in sinks] == [b"The first user's bytes.",
                                                      b"And the second's."]


def test_the_rate_of_the_tags_is_recorded_and_replayed(tmp_path, capfd):
    def time(seconds):
        return pmt.make_tuple(pmt.from_uint64(5), pmt.from_double(seconds))

    # 100 samples are lost at each rate.
    marks = [tag(0, "rx_time", time(0)), tag(0, "rx_rate", 1e6), tag(500, "rx_time", time(600e-6)),
             tag(900, "rx_rate", 2e6), tag(1300, "rx_time", time(1250e-6))]
    graph, sink = gr.top_block(), aradc.sigmf_sink(tmp_path / "a", 2, 1e7)
    graph.connect(source_of(noise(2000, 2), marks), sink)
    graph.run()
    assert "1000000 overrides the sample_rate of 10000000" in "".join(capfd.readouterr())
    meta = json.loads((tmp_path / "a.sigmf-meta").read_text())
    assert meta["global"]["core:sample_rate"] == 1e6
    assert [each["core:global_index"] for each in meta["captures"]] == [0, 600, 1000, 1500]
    played = play(aradc.sigmf_source(tmp_path / "a"))
    assert tags(played, "rx_rate") == [(0, 1e6), (500, 1e6), (900, 2e6), (1300, 2e6)]
    assert [time[1] for _, time in tags(played, "rx_time")] == pytest.approx(
        [0, 600e-6, 1000e-6, 1250e-6])


@pytest.mark.parametrize("kept", [[0, 1, 2, 3, 4, 5], [0, 1, 2, 9, 10]])
def test_replay_waits_for_no_message_after_the_last_annotation(tmp_path, capfd, kept):
    live = SmallLink(slots=30)
    sink = aradc.sigmf_sink(tmp_path / "a", 8, 1e7, frame=live.frame, framer={"remove_dc": True})
    live.connect(live.spoiler, sink)
    live.msg_connect(live.link.transmitter, "committed", sink, "committed")
    live.run()
    meta = json.loads((path := tmp_path / "a.sigmf-meta").read_text())
    meta["annotations"] = [each for each in meta["annotations"]
                           if each["aradc:committed"]["slot"] in kept]
    path.write_text(json.dumps(meta))

    again = aradc.Replay(path)
    again.run()
    said = "".join(capfd.readouterr())
    assert "goes on without" not in said
    assert f"the annotations end at sample {(kept[-1] + 1) * 10000} " in said
    assert again.link.meter.totals()["slots"] == len(live.rates().keys() & kept) > 0
    assert again.link.receiver.slots() == live.link.receiver.slots()


def test_closing_takes_no_memory_for_the_entries_and_keeps_them_all(tmp_path):
    writer = Writer(tmp_path / "a", 1, 1e6, "cf32", False, {})
    entries = [{"core:sample_start": index, "core:sample_count": 1, "phases": [index / 7] * 200}
               for index in range(2000)]
    for half in entries[:1000], entries[1000:]:  # As when a flowgraph is started again.
        writer.open()
        writer.add("captures", {"core:sample_start": writer.length})
        writer.write(noise(1000, 1))
        for entry in half:
            writer.add("annotations", entry)
        tracemalloc.start()
        writer.close()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < writer.paths.meta.stat().st_size / 10
    meta = json.loads(writer.paths.meta.read_text())
    assert meta["annotations"] == entries
    assert meta["captures"] == [{"core:sample_start": 0}, {"core:sample_start": 1000}]


def test_nothing_is_overwritten_unasked(tmp_path):
    first, second = noise(10, 2), noise(4, 1)
    late = aradc.sigmf_sink(tmp_path / "a", 1, 1e6)
    aradc.save_recording(tmp_path / "a", first, 1e6)
    with pytest.raises(FileExistsError, match="a.sigmf-meta"):
        aradc.sigmf_sink(tmp_path / "a", 1, 1e6)
    record(late, second)
    assert "already exists" in late.fault
    asked = aradc.sigmf_sink(tmp_path / "a", 1, 1e6, overwrite=True)
    np.testing.assert_array_equal(aradc.Recording(tmp_path / "a").read(), first)
    record(asked, second)
    np.testing.assert_array_equal(aradc.Recording(tmp_path / "a").read(), second)


ENDLESS = """
import resource, signal, sys
import numpy as np, pmt
from gnuradio import aradc, blocks, gr
stamp = gr.python_to_tag({"offset": 0, "key": pmt.intern("rx_freq"), "value": pmt.to_pmt(1e9)})
graph, sink = gr.top_block(), aradc.sigmf_sink(sys.argv[1], 3, 1e6)
source = blocks.vector_source_c(np.arange(21), True, 3, [stamp])
if len(sys.argv) > 2:
    graph.connect(source, blocks.head(24, 100000), sink)
    real_start = sink.start
    def start():  # The buffers are files too, so the limit must wait for them.
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]),) * 2)
        return real_start()
    sink.start = start
else:
    graph.connect(source, blocks.throttle(24, 1e5), sink)
graph.run()
print(sink.nitems_read(0), sink.fault, file=sys.stderr)
"""


def assert_is_the_endless_pattern(recording):
    expected = np.arange(3 * recording.length).reshape(-1, 3) % 21
    np.testing.assert_array_equal(recording.read(), expected)
    assert [each.frequency_hz for each in recording.captures] == [1e9]


def test_a_killed_recording_opens_to_its_last_whole_sample(tmp_path):
    data = tmp_path / "a.sigmf-data"
    with subprocess.Popen([sys.executable, "-c", ENDLESS, data]) as process:
        try:
            wait_for(lambda: data.exists() and data.stat().st_size > 50000)
        finally:
            process.send_signal(signal.SIGKILL)
    whole = data.stat().st_size // 24
    with data.open("r+b") as stream:
        stream.truncate(24 * whole - 5)
    with (tmp_path / "a.sigmf-journal").open("a") as stream:
        stream.write('["captures", 1, {"core:sample_st')
    recording = aradc.Recording(data)
    assert recording.length == whole - 1
    assert_is_the_endless_pattern(recording)


def test_a_full_disk_ends_the_recording_and_not_the_stream(tmp_path):
    done = subprocess.run([sys.executable, "-c", ENDLESS, tmp_path / "a", "100003"],
                          capture_output=True, text=True, check=True)
    assert "100000 the recording ends after 4166 samples" in done.stderr
    assert (tmp_path / "a.sigmf-data").stat().st_size == 4166 * 24
    assert_is_the_endless_pattern(aradc.Recording(tmp_path / "a"))


def test_a_journal_that_was_already_merged_adds_nothing(tmp_path):
    aradc.save_recording(tmp_path / "a", noise(10, 1), 1e6, frequency_hz=1e9)
    (tmp_path / "a.sigmf-journal").write_text(
        '["captures", 0, {"core:sample_start": 0, "core:frequency": 1e9}]\n')
    assert len(aradc.Recording(tmp_path / "a").captures) == 1


@pytest.mark.parametrize("fields, message", [
    ({"datatype": "rf32_le"}, "core:datatype must be complex"),
    ({"num_channels": 0}, "core:num_channels must be a number, 1 or more"),
    ({"num_channels": 1.5}, "core:num_channels must be a whole number"),
    ({"sample_rate": "fast"}, "core:sample_rate must be a number"),
    ({"captures": [{"core:sample_start": -1}]}, "core:sample_start"),
    ({"captures": 3}, "captures must be a list"),
    ({"extensions": [{"name": "aradc", "version": "2.0.0"}]}, "is in version 2.0.0 .* upgrade"),
])
def test_damaged_metadata_is_named(tmp_path, fields, message):
    with pytest.raises(ValueError, match=f"a.sigmf-meta: {message}"):
        aradc.Recording(by_hand(tmp_path / "a", bytes(80), **fields))


def test_a_damaged_frame_is_named(tmp_path):
    meta = by_hand(tmp_path / "a", bytes(80))
    meta.write_text(meta.read_text().replace('"core:version"',
                                             '"aradc:frame": {"antennas": 2.5}, "core:version"'))
    with pytest.raises(ValueError, match="a.sigmf-meta: aradc:frame must hold .* integers$"):
        aradc.Recording(meta)


def replay(*arguments):
    return subprocess.run([shutil.which("aradc"), "replay", *map(str, arguments)],
                          capture_output=True, text=True)


def test_replay_quantizes_a_recording_that_holds_no_link(tmp_path):
    samples = noise(50000, 4)
    aradc.save_recording(tmp_path / "a", samples, 1e6)
    done = replay(tmp_path / "a", "--chains", 2, "--bits", "2,4", "--json",
                  "--output", tmp_path / "b")
    result = json.loads(done.stdout)
    assert result["samples"] == 50000
    assert result["sqnr_db"] == pytest.approx([9.30, 20.22], abs=0.15)  # Max, 1960.
    assert result["level_dbm"] == pytest.approx([10 * np.log10(4 * 0.01)] * 2, abs=0.1)
    assert len(np.unique(aradc.Recording(tmp_path / "b").read(0, 1024)[:, 0].real)) == 4


@pytest.mark.parametrize("arguments, message", [
    (["missing"], "missing.sigmf-meta: No such file"),
    (["a", "--chains", "9"], "9 chains are more than the recording's 2"),
    (["a", "--output", "a", "--overwrite"], "is the input"),
    (["empty"], "holds no samples")])
def test_replay_refuses_bad_input_in_one_line(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    aradc.save_recording("a", noise(10, 2), 1e6)
    aradc.save_recording("empty", noise(0, 2), 1e6)
    done = replay(*arguments)
    assert done.returncode == 2 and message in done.stderr and done.stderr.count("\n") == 1
    assert aradc.Recording("a").length == 10


def test_gain_control_copes_with_a_burst_after_silence(tmp_path):
    samples = noise(4000, 8) * np.where(np.arange(4000) < 77, 1e-3, 1)[:, None]
    aradc.save_recording(tmp_path / "a", samples, 5e6, datatype="ci16")
    errors_db = [np.mean(json.loads(replay(tmp_path / "a", "--bits", bits, "--json").stdout)
                         ["sqnr_db"]) for bits in (2, 4)]
    assert errors_db == pytest.approx([9.30, 20.22], abs=0.4)
