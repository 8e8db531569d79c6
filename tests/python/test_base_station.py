# SPDX-License-Identifier: GPL-3.0-or-later
"""base_station and user_terminals: the coded link as two blocks and one message wire."""
import os
import threading
import time

import numpy as np
import pmt
import pytest
from gnuradio import aradc, blocks, gr, pdu

from air import Spoiler
from streams import Messages, wait_until

BEAMS = np.exp(1j * np.pi * np.outer(range(8), [-0.57, 0.55, 0.1]))
LINK = dict(max_power_dbm=10, avg_bits=6)
FRAME = aradc.OfdmFrame(8, 4, 2, 2)


def random_bytes(count, seed=0):
    return np.random.default_rng(seed).integers(256, size=count).tolist()


class Link(gr.top_block):
    """Sends `files` through a channel that passes no tag, and delays the users."""

    def __init__(self, files=(), frame=FRAME, users=None, sending=None, channel=None, wired=True,
                 **settings):
        super().__init__()
        self.users = aradc.user_terminals(frame, users, **(sending or {}))
        self.channel = aradc.uplink_channel(8, frame.candidates, BEAMS[:, :frame.candidates], **{
            "noise_power_dbm": -10, "delay_samples": [3, 9, 5][:frame.candidates],
            **(channel or {})})
        self.air = Spoiler(8)
        self.connect(self.users, self.channel, self.air)
        for port, data in enumerate(files):
            self.connect(blocks.vector_source_b(data), (self.users, port))
        self.sinks = [blocks.vector_sink_b() for _ in files]
        if wired is not None:
            self.station = aradc.base_station(frame, users, **{"lockstep": True, **LINK,
                                                               **settings})
            self.deliver(self.station, self.station)
        if wired:
            self.connect(self.air, self.station)

    def deliver(self, decoder, mac):
        self.msg_connect(mac, "grant", self.users, "grant")
        for port, sink in enumerate(self.sinks):
            self.connect((decoder, port), sink)

    def received(self):
        return [list(sink.data()) for sink in self.sinks]


FILES = [random_bytes(60_000, 1), random_bytes(9_000, 2)]
ENDLESS = [random_bytes(300_000, 3), random_bytes(300_000, 4)]


@pytest.fixture(scope="module")
def thirty_slots():
    link = Link(ENDLESS, slots=30)
    link.run()
    return link.received()


@pytest.mark.parametrize("lockstep", [True, False])
def test_files_cross_whole_and_then_the_run_ends(lockstep):
    link = Link(FILES, lockstep=lockstep)
    link.run()
    assert link.received() == FILES
    assert [link.users.totals(user)["acknowledged_bytes"] for user in (0, 1)] == [60_000, 9_000]
    assert link.station.totals(1)["bytes"] == 9_000
    assert link.users.refused() == link.users.late() == link.station.mac.refused() == 0


def test_it_delivers_what_the_builder_does_in_as_many_slots(thirty_slots):
    top = gr.top_block()
    old = aradc.OfdmLink(top, FRAME, lockstep=True, code="ldpc", fused=True, **LINK,
                         transmitter={"slots": 30, "payload": True})
    top.connect(old.transmitter, aradc.uplink_channel(
        8, 2, BEAMS[:, :2], noise_power_dbm=-10, delay_samples=[3, 9]), old.input)
    sinks = [blocks.vector_sink_b() for _ in ENDLESS]
    for user, data in enumerate(ENDLESS):
        top.connect(blocks.vector_source_b(data), (old.transmitter, user))
        top.connect(old.decoder(user), sinks[user])
    top.run()
    assert thirty_slots == [list(sink.data()) for sink in sinks]
    for got, sent in zip(thirty_slots, ENDLESS):
        assert len(got) > 100_000 and got == sent[:len(got)]


def test_the_separate_blocks_deliver_the_same_bytes(thirty_slots):
    link = Link(ENDLESS, wired=None)
    framer, decoder = aradc.slot_framer(FRAME), aradc.slot_decoder(FRAME)
    scheduler = aradc.scheduler(FRAME, lockstep=True, **LINK)
    mac = aradc.ofdm_base_station(FRAME, lockstep=True, slots=30, startup_bits=6)
    link.connect(link.air, framer, aradc.analog_combiner(8, 4), aradc.ar_adc(4, remove_dc=True),
                 decoder)
    for wire in [(decoder, "timing", framer, "timing"), (decoder, "csi", scheduler, "csi"),
                 (scheduler, "allocation", mac, "allocation"), (decoder, "status", mac, "feedback"),
                 (decoder, "feedback", mac, "feedback"), (mac, "committed", framer, "committed")]:
        link.msg_connect(*wire)
    link.deliver(decoder, mac)
    link.run()
    assert link.received() == thirty_slots


def test_the_scheduler_can_stand_outside(thirty_slots):
    link = Link(ENDLESS, slots=30, scheduler="external")
    scheduler = aradc.scheduler(FRAME, lockstep=True, **LINK)
    link.msg_connect(link.station, "csi", scheduler, "csi")
    link.msg_connect(scheduler, "allocation", link.station, "allocation")
    link.run()
    assert link.station.scheduler is None and link.received() == thirty_slots


def test_the_framer_the_combiner_and_the_adcs_can_stand_outside(thirty_slots):
    link = Link(ENDLESS, slots=30, framed=True, wired=False)
    framer = aradc.slot_framer(FRAME)
    link.connect(link.air, framer, aradc.analog_combiner(8, 4), aradc.ar_adc(4, remove_dc=True),
                 link.station)
    for port in "committed", "timing":
        link.msg_connect(link.station, port, framer, port)
    link.msg_connect(framer, "clock", link.station, "clock")
    link.run()
    assert link.received() == thirty_slots


def test_each_antenna_may_have_a_port(thirty_slots):
    link = Link(ENDLESS, slots=30, antenna_ports=True, wired=False)
    apart = blocks.vector_to_streams(gr.sizeof_gr_complex, 8)
    link.connect(link.air, apart)
    for antenna in range(8):
        link.connect((apart, antenna), (link.station, antenna))
    link.run()
    assert link.received() == thirty_slots


def test_a_recording_replays_to_the_same_bytes(thirty_slots, tmp_path):
    link = Link(ENDLESS, slots=30)
    recorder = aradc.sigmf_sink(tmp_path / "air", 8, 1e7, frame=FRAME)
    link.connect(link.air, recorder)
    link.msg_connect(link.station, "committed", recorder, "committed")
    link.run()

    top, source = gr.top_block(), aradc.sigmf_source(tmp_path / "air")
    station, sink = aradc.base_station(FRAME, [1], scheduler="replay"), blocks.vector_sink_b()
    top.connect(source, station, sink)
    top.msg_connect(source, "committed", station, "committed")
    top.run()
    assert list(sink.data()) == thirty_slots[1]


def test_users_says_who_has_the_ports():
    link = Link(FILES[1:], aradc.OfdmFrame(8, 4, 3, 2), users=[2, 0])
    source = [blocks.vector_source_b(random_bytes(3000)), blocks.stream_to_tagged_stream(
        1, 1, 100, "length"), pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")]
    link.connect(*source)
    link.msg_connect(source[-1], "pdus", link.users, "pdus1")
    got = blocks.message_debug()
    link.msg_connect(link.station, "pdus1", got, "store")
    link.run()
    assert link.received() == FILES[1:]
    assert [link.station.totals(user)["bytes"] for user in range(3)] == [3000, 0, 9000]
    assert [byte for index in range(30) for byte in
            pmt.u8vector_elements(pmt.cdr(got.get_message(index)))] == random_bytes(3000)


def test_its_ports_tell_of_every_slot_and_its_symbols_can_be_measured():
    link = Link(users=[], sending={"payload": False}, slots=20, symbols=True)
    meter = aradc.link_meter(2)
    link.connect(link.station, meter)
    heard = {port: Messages(link, link.station, port)
             for port in ("csi", "committed", "clock", "status")}
    link.run()
    for port, messages in heard.items():
        assert {each["slot"] for each in messages.dicts()} >= set(range(19)), port
    assert sum(sum(each.get("delivered_bytes", ())) for each in heard["status"].dicts()) == sum(
        link.station.totals(user)["bytes"] for user in (0, 1)) > 100_000
    assert meter.totals()["measured_rate"] == pytest.approx(meter.totals()["predicted_rate"],
                                                            rel=0.1)


def test_control_reaches_the_scheduler_and_an_unused_port_is_named(capfd):
    link = Link(sending={"payload": False})
    committed = Messages(link, link.station, "committed")
    for port in "control", "allocation":
        link.msg_connect(blocks.message_strobe(pmt.to_pmt({"avg_bits": 2}), 10), "strobe",
                         link.station, port)
    link.start()
    wait_until(lambda: link.station.scheduler.settings()["avg_bits"] == 2)
    first = link.station.mac.slots()
    wait_until(lambda: link.station.mac.slots() > first + 15)
    link.stop()
    link.wait()
    assert sum(committed.dicts()[-1]["bits"]) == 8
    assert "".join(capfd.readouterr()).count("`allocation` is ignored") == 1


def test_nothing_is_acknowledged_until_external_feedback_comes():
    link = Link(FILES, slots=20, external_feedback=True, timeout_ms=300)
    link.run()
    assert link.station.totals(1)["bytes"] > 0 == link.users.totals(1)["acknowledged_bytes"]


def test_the_users_have_a_power_limit_only_if_they_are_given_one():
    def peak_dbm(**sending):
        link = Link(sending={"payload": False, **sending}, slots=4, max_power_dbm=47)
        sent = blocks.vector_sink_c(2)
        link.connect(link.users, sent)
        link.run()
        return 10 * np.log10(np.mean(np.abs(sent.data()[:2 * 160]) ** 2))

    assert peak_dbm() == pytest.approx(47, abs=2)
    assert peak_dbm() - peak_dbm(max_power_dbm=20) == pytest.approx(27, abs=0.01)


@pytest.mark.parametrize("sample_rate, delivered", [(1e7, 1), (1e4, 0)])
def test_the_users_learn_the_rate_that_dates_their_pdus(sample_rate, delivered):
    link = Link(slots=20, sample_rate=sample_rate)
    link.users.to_basic_block()._post(pmt.intern("pdus0"),
                                      pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(2, [1, 2])))
    link.run()
    assert link.station.totals(0)["pdus"] == delivered == 1 - link.users.totals(0)["dropped_pdus"]


def test_a_user_alone_has_a_stream_of_its_own():
    top, station = gr.top_block(), aradc.base_station(FRAME, **LINK)
    together = blocks.streams_to_vector(gr.sizeof_gr_complex, 2)
    sinks = [blocks.vector_sink_b() for _ in FILES]
    for user, data in enumerate(FILES):
        terminal = aradc.user_terminals(FRAME, [user], alone=True)
        top.connect(blocks.vector_source_b(data), terminal, (together, user))
        top.msg_connect(station, "grant", terminal, "grant")
        top.connect((station, user), sinks[user])
    top.connect(together, aradc.uplink_channel(8, 2, BEAMS[:, :2], noise_power_dbm=-10), station)
    top.run()
    assert [list(sink.data()) for sink in sinks] == FILES


def test_lockstep_gives_way_to_a_channel_that_is_slots_long(capfd):
    link = Link(FILES, channel={"delay_samples": 25_000}, timeout_ms=300)
    link.run()
    assert link.received() == FILES
    assert "delay_slots" in "".join(capfd.readouterr())


@pytest.mark.parametrize("lockstep", [True, False])
@pytest.mark.parametrize("restart", ["unlock", "start"])
def test_it_goes_on_after_each_restart(restart, lockstep):
    link = Link(sending={"payload": False}, lockstep=lockstep, timeout_ms=1e6)
    link.start()
    for _ in range(8):
        before = [link.station.totals(user)["bytes"] for user in (0, 1)]
        wait_until(lambda: all(link.station.totals(user)["bytes"] > before[user]
                               for user in (0, 1)))
        if restart == "unlock":
            link.lock()
            link.unlock()
        else:
            link.stop()
            link.wait()
            link.start()
    link.stop()
    link.wait()


class GrantSpoiler(gr.basic_block):
    """Passes grants on, with `changes` to one user's of slot 6."""

    def __init__(self, link, user, changes):
        super().__init__("grant_spoiler", None, None)
        self.user, self.changes, self.port = user, changes, pmt.intern("grant")
        self.message_port_register_in(self.port)
        self.message_port_register_out(self.port)
        self.set_msg_handler(self.port, self.take)
        link.msg_disconnect(link.station, "grant", link.users, "grant")
        link.msg_connect(link.station, "grant", self, "grant")
        link.msg_connect(self, "grant", link.users, "grant")

    def take(self, grant):
        if [pmt.to_python(pmt.dict_ref(grant, pmt.intern(key), pmt.PMT_NIL))
                for key in ("slot", "user")] == [6, self.user]:
            for key, value in self.changes.items():
                grant = pmt.dict_add(grant, pmt.intern(key), pmt.to_pmt(value))
        self.message_port_pub(self.port, grant)


@pytest.mark.parametrize("user", [0, 1])
@pytest.mark.parametrize("changes", [{"lanes": 9}, {"code_rate": 1.0},
                                     {"sample_rate": -1.0, "last": True}], ids=str)
def test_a_bad_grant_is_refused_and_no_byte_is_lost_or_repeated(user, changes):
    files = [random_bytes(40_000, seed) for seed in (1, 2)]
    link = Link(files, slots=60, timeout_ms=500)
    link.spoiler = GrantSpoiler(link, user, changes)
    link.run()
    assert link.users.refused() == 1 and link.received() == files


def test_the_users_obey_a_base_station_that_replaces_theirs():
    link = Link(sending={"payload": False})
    link.start()
    wait_until(lambda: link.station.mac.slots() > 20)
    link.stop()
    link.wait()
    link.msg_disconnect(link.station, "grant", link.users, "grant")
    link.disconnect_all()
    station = aradc.base_station(FRAME, lockstep=True, slots=15, timeout_ms=100, **LINK)
    link.connect(link.users, link.channel, station)
    link.deliver(station, station)
    link.start()
    wait_until(lambda: station.totals(0)["bytes"] > 0 or link.users.late() > 0)
    link.stop()
    link.wait()
    assert link.users.late() == 0


def test_the_users_end_if_the_last_grant_came_as_they_were_stopped():
    link = Link(sending={"payload": False}, slots=1)
    grants = blocks.message_debug()
    link.msg_connect(link.station, "grant", grants, "store")
    link.run()
    top, users = gr.top_block(), aradc.user_terminals(FRAME, payload=False)
    top.connect(users, blocks.null_sink(2 * gr.sizeof_gr_complex))
    users.to_basic_block()._post(pmt.intern("grant"), grants.get_message(0))
    waiter = threading.Thread(target=top.run, daemon=True)
    waiter.start()
    waiter.join(60)
    hangs = waiter.is_alive()
    top.stop()
    assert not hangs


@pytest.mark.parametrize("missing", ["`grant`", "a scheduler", None])
def test_a_missing_wire_is_named(missing, capfd):
    link = Link(lockstep=False, timeout_ms=1000,
                scheduler="external" if missing == "a scheduler" else "internal")
    if missing == "`grant`":
        link.msg_disconnect(link.station, "grant", link.users, "grant")
    link.start()
    time.sleep(1.5)
    link.stop()
    link.wait()
    said = "".join(capfd.readouterr())
    assert said.count("connected") == bool(missing) and (missing or "") in said


def test_the_threads_do_not_grow_with_the_candidates():
    def threads(candidates):
        frame = aradc.OfdmFrame(8, 4, candidates, 2)
        top, station = gr.top_block(), aradc.base_station(frame, lockstep=True)
        users = aradc.user_terminals(frame, payload=False)
        top.connect(users, aradc.uplink_channel(8, candidates), station)
        top.msg_connect(station, "grant", users, "grant")
        before = set(os.listdir("/proc/self/task"))
        top.start()
        wait_until(lambda: station.decoder.slots() > 2)
        during = set(os.listdir("/proc/self/task"))
        top.stop()
        top.wait()
        return len(during - before)

    assert threads(40) == threads(2)


def test_a_function_can_be_its_algorithm():
    def first_user(channel, **settings):
        beams = np.angle(channel.reshape(8, 2, -1)[:, [0] * 4, 0])
        return dict(users=[0], power_fraction=[1, 0], phases=beams, bits=[6] * 4)

    link = Link(sending={"payload": False}, slots=15, algorithm=first_user)
    link.run()
    assert link.station.totals(0)["bytes"] > 0 == link.station.totals(1)["bytes"]


def test_a_setting_that_has_no_effect_is_named(capfd):
    aradc.base_station(FRAME, scheduler="external", fairness_slots=10, avg_bits=4)
    said = "".join(capfd.readouterr())
    assert "fairness_slots is ignored" in said and said.count("ignored") == 1


@pytest.mark.parametrize("block, keywords, cause", [
    ("base_station", {"users": [0, 0]}, "twice"),
    ("base_station", {"chains": 4}, "setting of the frame"),
    ("base_station", {"scheduler": "outside"}, "internal, external"),
    ("base_station", {"modulation": "bpsk"}, "modulation"),
    ("base_station", {"avg_bits": 0.5}, "avg_bits"),
    ("user_terminals", {"users": [2]}, "users"),
    ("user_terminals", {"alone": True}, "one candidate"),
    ("user_terminals", {"max_power_dbm": np.nan}, "max_power_dbm")])
def test_bad_settings_are_refused(block, keywords, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        getattr(aradc, block)(FRAME, **keywords)
