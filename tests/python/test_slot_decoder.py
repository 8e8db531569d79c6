# SPDX-License-Identifier: GPL-3.0-or-later
"""slot_decoder, held against ofdm_receiver with a payload_decoder for each user."""
import time

import numpy as np
import pmt
import pytest
from gnuradio import aradc, blocks, gr

from air import LENGTH, SmallLink, between
from streams import Messages, noise, post, wait_until
from test_grc_blocks import alone

FILES = [np.random.default_rng(size).integers(0, 256, size, np.uint8).tobytes()
         for size in (90001, 33333, 41000)]
PDUS = [b"zero", b"one", b"two"]


class Outputs:
    """All that a receiver and its decoders put out."""

    def __init__(self, top, receiver, decoders, byte_ports):
        self.symbols, self.sinks = blocks.vector_sink_c(2), [blocks.vector_sink_b() for _ in FILES]
        top.connect(receiver, self.symbols)
        for port, sink in zip(byte_ports, self.sinks):
            top.connect(port, sink)
        self.ports = {name: [Messages(top, receiver, name)] for name in ("csi", "timing", "status")}
        for name in "feedback", "deliveries", "pdus":
            self.ports[name] = [Messages(top, decoder, name) for decoder in decoders]

    def serialized(self, name):
        return sorted(pmt.serialize_str(each) for port in self.ports[name] for each in port)


def tags_of(sink):
    return sorted((tag.offset, str(tag.key), pmt.serialize_str(tag.value)) for tag in sink.tags())


def chains_of(top):
    sink = blocks.vector_sink_c(4)
    top.connect(top.link.adc, sink)
    top.run()
    return lambda: blocks.vector_source_c(sink.data(), False, 4, sink.tags())


@pytest.fixture(scope="module")
def run():
    """A link with lost slots and resent blocks, and a source of its ADCs' output."""
    rng = np.random.default_rng(0)
    louder = between(75000, 14 * LENGTH, lambda part: part + 4 * noise(rng, *part.shape))
    top = SmallLink(candidates=3, code="ldpc", delay_slots=5, fairness_slots=2,
                    transmitter={"payload": True},
                    spoiler={"change": louder, "lost": [(20 * LENGTH + 77, 21 * LENGTH)],
                             "timed": True})
    for user, data in enumerate(FILES):
        top.connect(blocks.vector_source_b(list(data)), (top.link.transmitter, user))
        post(top.link.transmitter, f"pdus{user}",
             pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(PDUS[user]), list(PDUS[user]))))
    top.outputs = Outputs(top, top.link.receiver, top.link.decoders, top.link.decoders)
    top.source = chains_of(top)
    assert sum(each.totals()["block_errors"] for each in top.link.decoders) > 2
    return top


@pytest.mark.parametrize("threads", [1, 3])
def test_it_gives_what_the_separate_blocks_give(run, threads):
    top, decoder = gr.top_block(), aradc.slot_decoder(run.frame, threads=threads, symbols=True)
    top.connect(run.source(), decoder)
    new, old = Outputs(top, decoder, [decoder], [(decoder, k) for k in (1, 2, 3)]), run.outputs
    top.run()
    assert [bytes(sink.data()) for sink in new.sinks] == FILES
    for ours, theirs in zip([new.symbols, *new.sinks], [old.symbols, *old.sinks]):
        assert ours.data() == theirs.data() and tags_of(ours) == tags_of(theirs)
    for name in "csi", "timing", "feedback", "deliveries", "pdus":
        assert new.serialized(name) == old.serialized(name) != []
    totals = [decoder.totals(user) for user in range(3)]
    assert totals == [each.totals() for each in run.link.decoders]
    assert decoder.locked_slots() == run.link.receiver.locked_slots() < decoder.slots()

    counted = np.zeros((3, 2), int)
    for ours, theirs in zip(new.ports["status"][0].dicts(), run.status.dicts(), strict=True):
        if ours["locked"]:
            counted[ours["users"]] += np.c_[ours.pop("blocks_decoded"), ours.pop("delivered_bytes")]
        np.testing.assert_equal(ours, theirs)
    assert counted.tolist() == [[each["blocks"] - each["block_errors"], each["bytes"]]
                                for each in totals]


@pytest.mark.parametrize("users, connected", [([2, 0], 2), ([2, 0], 1), ([1], 0), ([], 0)])
def test_every_candidate_is_decoded_whichever_have_ports(run, users, connected):
    top, decoder = gr.top_block(), aradc.slot_decoder(run.frame, users)
    top.connect(run.source(), decoder)
    sinks = [blocks.vector_sink_b() for _ in range(connected)]
    for port, sink in enumerate(sinks):
        top.connect((decoder, port), sink)
    pdus = [Messages(top, decoder, f"pdus{k}") for k in range(len(users))]
    top.run()
    assert [bytes(sink.data()) for sink in sinks] == [FILES[user] for user in users[:connected]]
    assert [[bytes(pmt.u8vector_elements(pmt.cdr(pdu))) for pdu in port] for port in pdus] == [
        [PDUS[user]] for user in users]
    assert [decoder.totals(user)["bytes"] for user in range(3)] == [
        len(data) + len(pdu) for data, pdu in zip(FILES, PDUS)]


class SlowSink(gr.sync_block):
    """Lets its input fill, and ends after `most` bytes."""

    def __init__(self, most):
        super().__init__("slow_sink", [np.uint8], None)
        self.most, self.data = most, b""

    def work(self, inputs, _outputs):
        time.sleep(0.01 if self.data else 0.5)
        if len(self.data) >= self.most:
            return -1
        self.data += inputs[0][:3000].tobytes()
        return len(inputs[0][:3000])


@pytest.mark.parametrize("most", [10 ** 9, 1], ids=["full", "ended"])
def test_a_full_or_ended_output_costs_nobody_a_byte(run, most):
    top, decoder = gr.top_block(), aradc.slot_decoder(run.frame, [0, 2])
    slow, other = SlowSink(most), blocks.vector_sink_b()
    top.connect(run.source(), decoder, slow)
    top.connect((decoder, 1), other)
    top.run()
    assert bytes(other.data()) == FILES[2]
    assert slow.data == FILES[0][:max(most, len(slow.data))] != b""


def test_it_goes_on_after_a_lock_and_after_a_restart():
    top = SmallLink(code="ldpc")
    decoder, sink = aradc.slot_decoder(top.frame, symbols=True), blocks.null_sink(16)
    top.connect(top.link.adc, decoder, sink)
    top.start()
    try:
        for interrupt in (top.lock, top.unlock), (top.stop, top.wait, top.start), ():
            before = decoder.totals(0)["bytes"]
            wait_until(lambda: decoder.totals(0)["bytes"] > before + 20000)
            for step in interrupt:
                step()
    finally:
        top.stop()
        top.wait()
    assert decoder.refused() == 0


def test_it_ends_with_the_last_of_its_readers(run):
    top, decoder, source = gr.top_block(), aradc.slot_decoder(run.frame, [0]), run.source()
    source.set_repeat(True)
    sink = blocks.vector_sink_b()
    top.connect(source, decoder, blocks.head(1, 100), sink)
    top.run()
    assert bytes(sink.data()) == FILES[0][:100]


def test_an_uncoded_link_is_refused_in_one_line(capfd):
    link = SmallLink(slots=8)
    top, decoder, sink = gr.top_block(), aradc.slot_decoder(link.frame), blocks.vector_sink_b()
    top.connect(chains_of(link)(), decoder, sink)
    top.run()
    assert "".join(capfd.readouterr()).count("the link has no code") == 1
    assert decoder.locked_slots() > 2 and not sink.data()


@pytest.mark.parametrize("users, message", [([0, 0], "twice"), ([2], "users"), ([-1], "users")])
def test_users_must_be_candidates_and_differ(users, message):
    with pytest.raises(ValueError, match=message):
        aradc.slot_decoder(aradc.OfdmFrame(8, 4, 2, 2), users)


@pytest.mark.parametrize("symbols", [False, True])
@pytest.mark.parametrize("users", [None, [], [1]])
def test_grc_draws_the_outputs_that_the_block_has(symbols, users):
    drawn = alone("aradc_slot_decoder", "drawn", symbols=symbols, users=users).get_block("tested")
    made = aradc.slot_decoder(aradc.OfdmFrame(2, 2, 2, 2), users, 1, symbols).output_signature()
    assert [(int(port.key), port.vlen * {"complex": 8, "byte": 1}[port.dtype])
            for port in drawn.active_sources if port.domain == "stream"] == [
        (port, made.sizeof_stream_item(port)) for port in range(made.max_streams())]
