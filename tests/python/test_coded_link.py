# SPDX-License-Identifier: GPL-3.0-or-later
"""Bytes and PDUs through the coded OFDM link."""
import json

import numpy as np
import pmt
import pytest
from gnuradio import aradc, blocks
from gnuradio.aradc.cli import main

from air import LENGTH, SmallLink, between
from streams import Messages, noise, post, wait_until

PAYLOAD = {"payload": True}


def random_files(*lengths):
    return [np.random.default_rng(length).integers(0, 256, length, np.uint8) for length in lengths]


def attach_files(top, files):
    sinks = [blocks.vector_sink_b() for _ in files]
    for user, (data, sink) in enumerate(zip(files, sinks)):
        top.connect(blocks.vector_source_b(data.tolist()), (top.link.transmitter, user))
        top.connect(top.link.decoder(user), sink)
    return sinks


def assert_files_cross(top, files):
    sinks = attach_files(top, files)
    top.run()
    for sink, data in zip(sinks, files):
        np.testing.assert_array_equal(sink.data(), data)


def pdu(data):
    return pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(data), list(data)))


def louder(db):
    rng = np.random.default_rng(db)
    return lambda part: part + 10 ** (db / 20) * noise(rng, *part.shape)


@pytest.mark.parametrize("spoiler", [
    {"lost": [(8 * LENGTH + 77, 11 * LENGTH)], "timed": True},
    {"lost": [(8 * LENGTH + 77, 8 * LENGTH + 4000)]},
    {"change": between(7 * LENGTH + 5000, 19 * LENGTH, lambda part: 0)},
    {"change": between(7 * LENGTH + 5000, 30 * LENGTH, louder(20))},
], ids=["overflow", "lost lock", "silence", "noise"])
def test_files_arrive_whole_across_losses_and_changes_of_schedule(spoiler):
    top = SmallLink(candidates=3, code="ldpc", delay_slots=5, fairness_slots=2, spoiler=spoiler,
                    transmitter=PAYLOAD)
    assert_files_cross(top, random_files(50001, 33333, 41000))
    errors = sum(decoder.totals()["block_errors"] for decoder in top.link.decoders)
    assert errors or top.link.receiver.locked_slots() < top.link.transmitter.slots() - 2


@pytest.mark.parametrize("snr_db, share", [(10, 0.7), (-12, 0.45)])
def test_goodput_nears_the_rate_of_an_unquantized_array(snr_db, share):
    gains = noise(np.random.default_rng(1), 8, 2)
    top = SmallLink(slots=80, snr_db=snr_db, code="ldpc", channel={"channels": gains})
    top.run()
    mse = np.linalg.inv(np.eye(2) + 10 ** (snr_db / 10) * gains.conj().T @ gains).diagonal().real
    shannon = -np.log2(mse).sum() * sum(map(top.frame.data_length, range(80)))
    assert share < 8 * sum(each.totals()["bytes"] for each in top.link.decoders) / shannon < 0.95


def test_only_users_with_something_to_send_get_a_stream_and_no_more_power_than_they_can_use():
    top = SmallLink(candidates=3, snr_db=45, avg_bits=8, code="ldpc", transmitter=PAYLOAD,
                    channel={"carrier_offset_hz": 0})
    committed = Messages(top, top.link.transmitter, "committed")
    assert_files_cross(top, random_files(130000, 0, 9000))
    slots = committed.dicts()
    assert [sorted(slots[slot]["users"]) for slot in (3, 14, 22)] == [[0, 2], [0], [0]]
    assert not any(1 in slot["users"] for slot in slots)
    assert slots[22]["power_fraction"][0] < 0.02
    assert (slots[22]["bits_per_symbol"][0], slots[22]["code_rate"][0]) == (8, 948 / 1024)


def test_pdus_cross_beside_bytes_and_a_late_one_wakes_its_user():
    top = SmallLink(code="ldpc", transmitter=PAYLOAD, lockstep=False)
    top.connect(blocks.null_source(1), (top.link.transmitter, 0))
    received = [Messages(top, top.link.decoder(user), "pdus") for user in range(2)]
    sent = [bytes(data) for data in random_files(1, 1500, 0, 65536, 40)]
    top.start()
    try:
        wait_until(lambda: top.link.decoder(0).totals()["bytes"])
        for data in sent:
            for user in range(2):
                post(top.link.transmitter, f"pdus{user}", pdu(data))
        for bad in pmt.PMT_T, pdu(bytes(65537)), pmt.cons(pmt.PMT_NIL, pmt.to_pmt([1.5])):
            post(top.link.transmitter, "pdus1", bad)
        wait_until(lambda: all(len(each) == len(sent) for each in received))
    finally:
        top.stop()
        top.wait()
    for user, messages in enumerate(received):
        assert [bytes(pmt.u8vector_elements(pmt.cdr(each))) for each in messages] == sent
        assert pmt.to_python(pmt.car(messages[0]))["user"] == user
    assert top.link.transmitter.refused() == 3 and top.link.transmitter.dropped_pdus() == [0, 0]


def test_pdus_of_a_user_out_of_reach_are_given_up_and_counted():
    gains = noise(np.random.default_rng(0), 8, 2) * [1, 0]
    top = SmallLink(slots=20, code="ldpc", channel={"channels": gains},
                    transmitter={**PAYLOAD, "pdu_timeout_ms": 12})
    for user in 0, 1:
        post(top.link.transmitter, f"pdus{user}", pdu(b"hello"))
    top.run()
    assert top.link.transmitter.dropped_pdus() == [0, 1]
    totals = top.link.decoder(0).totals()
    assert (totals["pdus"], totals["bytes"], totals["max_latency_slots"]) == (1, 5, 3)


@pytest.mark.parametrize("code", ["none", "ldpc"])
def test_a_head_behind_a_decoder_ends_the_flowgraph_without_a_timeout(code):
    top = SmallLink(code=code, transmitter={**PAYLOAD, "timeout_ms": 1e9})
    source, sink = blocks.null_source(1), blocks.vector_sink_b()
    for user in range(2):
        top.connect(source, (top.link.transmitter, user))
    top.connect(top.link.decoder(0), blocks.head(1, 5000), sink)
    top.run()
    assert len(sink.data()) == 5000


def test_a_seed_fixes_a_coded_run_and_a_replay_gives_its_bytes(tmp_path, capfd):
    outputs = []
    for name in "ab":
        top = SmallLink(slots=25, snr_db=3, code="ldpc",
                        transmitter={**PAYLOAD, "target_bler": 0.5})
        sinks = attach_files(top, random_files(99000, 99001))
        recorder = aradc.sigmf_sink(tmp_path / name, 8, 1e7, frame=top.frame,
                                    framer={"remove_dc": True})
        top.connect(top.spoiler, recorder)
        top.msg_connect(top.link.transmitter, "committed", recorder, "committed")
        top.run()
        outputs.append([sink.data() for sink in sinks])
    assert outputs[0] == outputs[1] and min(map(len, outputs[0])) > 10000

    replay = aradc.Replay(tmp_path / "b")
    sinks = [blocks.vector_sink_b(), blocks.vector_sink_b()]
    for user, sink in enumerate(sinks):
        replay.connect(replay.link.decoder(user), sink)
    replay.run()
    assert [sink.data() for sink in sinks] == outputs[0]

    assert main(["replay", str(tmp_path / "b"), "--code", "ldpc", "--json"]) == 0
    result = json.loads(capfd.readouterr().out)
    assert result["user_goodput_bit_rate"] == pytest.approx(
        [8 * len(data) / 25e-3 for data in outputs[0]])
    assert 0 < result["block_error_rate"] < 0.6
    assert main(["replay", str(tmp_path / "b"), "--code", "none"]) == 2


@pytest.mark.parametrize("settings, cause", [
    ({"code": "turbo"}, "code must be one of"),
    ({"code": "ldpc", "transmitter": {"modulation": "bpsk"}}, "to carry a code"),
    ({"code": "ldpc", "transmitter": {"target_bler": 0}}, "target_bler"),
    ({"transmitter": {"rate_adaptation": "guess"}}, "measured, predicted")])
def test_impossible_settings_name_their_cause(settings, cause):
    with pytest.raises(ValueError, match=cause):
        aradc.OfdmLoop(aradc.OfdmFrame(8, 4, 2, 2), **settings)
