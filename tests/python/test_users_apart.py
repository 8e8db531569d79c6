# SPDX-License-Identifier: GPL-3.0-or-later
"""What ends or is left unwired for one user of the coded link costs the others nothing."""
import threading

import pmt
import pytest
from gnuradio import aradc, blocks, gr

from air import SmallLink
from streams import Messages, post, wait_until
from test_coded_link import PAYLOAD, attach_files, pdu, random_files


class PduSource(gr.basic_block):
    """Sends and ends when the test says so."""

    def __init__(self):
        super().__init__("pdu_source", None, None)
        self.message_port_register_out(pmt.intern("pdus"))

    def send(self, data):
        self.message_port_pub(pmt.intern("pdus"), pdu(data))

    def end(self):
        post(self, "system", pmt.cons(pmt.intern("done"), pmt.from_long(1)))


class Wrapped(gr.hier_block2):
    def __init__(self, source):
        super().__init__("wrapped", gr.io_signature(0, 0, 0), gr.io_signature(0, 0, 0))
        self.message_port_register_hier_out("pdus")
        self.msg_connect(source, "pdus", self, "pdus")


def start(top):
    """Returns a function that tells whether the flowgraph has ended."""
    top.handle_sigint = False
    top.start()
    waiter = threading.Thread(target=top.wait, daemon=True)
    waiter.start()
    return lambda: not waiter.is_alive()


def await_more_slots(top, has_ended):
    slot = top.link.transmitter.slots() + 25
    wait_until(lambda: has_ended() or top.link.transmitter.slots() > slot)
    assert not has_ended()


@pytest.mark.parametrize("ports", [["pdus1"], ["pdus0", "pdus1"], ["pdus1", "pdus1"]], ids=str)
@pytest.mark.parametrize("files", [[], [3000]], ids=["PDUs alone", "a file"])
def test_the_link_ends_with_its_last_source(files, ports):
    top = SmallLink(code="ldpc", transmitter=PAYLOAD)
    attach_files(top, random_files(*files))
    received = Messages(top, top.link.decoder(1), "pdus")
    *early, late = sources = [PduSource() for _ in ports]
    wrapped = Wrapped(late)
    for source, port in zip([*early, wrapped], ports):
        top.msg_connect(source, "pdus", top.link.transmitter, port)
    unplugged = PduSource()
    top.msg_connect(unplugged, "pdus", top.link.transmitter, "pdus0")
    top.msg_disconnect(unplugged, "pdus", top.link.transmitter, "pdus0")
    has_ended = start(top)
    try:
        for source in sources[:-1]:
            source.end()
        await_more_slots(top, has_ended)
        late.send(b"late")
        late.end()
        wait_until(has_ended)
    finally:
        top.stop()
    assert [bytes(pmt.u8vector_elements(pmt.cdr(each))) for each in received] == [b"late"]
    assert top.link.decoder(0).totals()["bytes"] == sum(files)


@pytest.mark.parametrize("is_inside", [False, True])
def test_the_sources_are_still_known_after_a_restart(is_inside):
    top, source, frame = gr.top_block(), PduSource(), aradc.OfdmFrame(8, 4, 2, 2)
    box = gr.hier_block2("box", gr.io_signature(0, 0, 0), gr.io_signature(0, 0, 0))
    graph = box if is_inside else top
    link = top.link = aradc.OfdmLink(graph, frame, lockstep=True, code="ldpc", max_power_dbm=50,
                                     transmitter=PAYLOAD)
    graph.connect(link.transmitter, aradc.uplink_channel(8, 2), link.input)
    if is_inside:
        box.message_port_register_hier_in("pdus1")
        box.msg_connect(box, "pdus1", link.transmitter, "pdus1")
    top.msg_connect(source, "pdus", box if is_inside else link.transmitter, "pdus1")
    top.start()
    wait_until(lambda: link.transmitter.slots() > 10)
    top.stop()
    top.wait()
    has_ended = start(top)
    try:
        await_more_slots(top, has_ended)
        source.end()
        wait_until(has_ended)
    finally:
        top.stop()


def test_a_file_outlasts_a_source_that_ends_without_a_pdu():
    top, source = SmallLink(code="ldpc", transmitter=PAYLOAD), PduSource()
    (data,) = random_files(60000)
    (sink,) = attach_files(top, [data])
    top.msg_connect(source, "pdus", top.link.transmitter, "pdus1")
    top.start()
    source.end()
    top.wait()
    assert bytes(sink.data()) == bytes(data)


def test_users_that_share_a_stream_end_with_the_last_of_their_sources():
    top, frame = gr.top_block(), aradc.OfdmFrame(8, 4, 2, 2)
    link = top.link = aradc.OfdmLink(top, frame, remote_users=True, avg_bits=7,
                                     transmitter={"lead_slots": 6}, framer={"timeout_ms": 1e5})
    together = blocks.streams_to_vector(gr.sizeof_gr_complex, 2)
    together.set_tag_propagation_policy(gr.TPP_DONT)
    sizes, source = [500, 40000], PduSource()
    users = [aradc.ofdm_user(frame, user) for user in range(2)]
    for index, (user, data) in enumerate(zip(users, random_files(*sizes))):
        top.connect(blocks.vector_source_b(data.tolist()), user, (together, index))
        top.msg_connect(link.transmitter, "grant", user, "grant")
    top.msg_connect(source, "pdus", users[0], "pdus")
    channels = [[1j ** (antenna * turn) for turn in (-1, 1)] for antenna in range(8)]
    top.connect(together, aradc.uplink_channel(8, 2, channels=channels, noise_power_dbm=-10),
                link.input)
    post(link.transmitter, "clock", pmt.to_pmt({"slot": 0}))
    has_ended = start(top)
    try:
        wait_until(lambda: has_ended() or link.decoder(1).totals()["bytes"] == sizes[1])
        await_more_slots(top, has_ended)
        source.send(b"late")
        source.end()
        wait_until(has_ended)
    finally:
        top.stop()
    assert [decoder.totals()["bytes"] for decoder in link.decoders] == [504, 40000]
    assert [user.acknowledged_bytes() for user in users] == sizes


@pytest.mark.parametrize("wire", ["decoder of user 1", "receiver"])
def test_lockstep_names_a_missing_wire_once_and_goes_on(wire, capfd):
    def delivered(cut):
        top = SmallLink(slots=60, snr_db=10, code="ldpc",
                        transmitter={"timeout_ms": 2000 if cut else 1e5, "align_users": False})
        if cut:
            top.msg_disconnect(*((top.link.receiver, "status") if wire == "receiver" else
                                 (top.link.decoder(1), "feedback")),
                               top.link.transmitter, "feedback")
        top.run()
        return top.link.decoder(0).totals()["bytes"]

    assert delivered(True) == pytest.approx(delivered(False), rel=0.1)
    log = "".join(capfd.readouterr())
    assert log.count("no feedback comes") == log.count(f"no feedback comes from the {wire}") == 1
