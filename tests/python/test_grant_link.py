# SPDX-License-Identifier: GPL-3.0-or-later
"""The grant link's format and timing, and its blocks on loopback with mock radios."""
import json
from contextlib import contextmanager

import numpy as np
import pytest
import zmq
from gnuradio import aradc, gr
from gnuradio.aradc.recordings.messages import from_json
from gnuradio.aradc.testbed import grant_link, timing, wire

from radios import wait_for
from streams import Messages, post

FRAME = aradc.OfdmFrame(8, 4, 12, 2)
LENGTH, RATE = FRAME.slot_length, 1e6
ANY_PORT = "tcp://127.0.0.1:*"
GRANT = {"version": 1, "run": 7, "user": 1, "slot": 3, "wait_s": 0.03, "max_power_dbm": 10,
         "timing_advance": 0, "clock_ppm": 0, "carrier_offset": 0, "session": 0, "received": 0,
         "first_open": 0, "abandoned": []}


def spoiled(old, new):
    text = json.dumps(GRANT)
    assert old in text
    return text.replace(old, new).encode()


MALFORMED = [
    b"", b"\xff\x00", b"[]", b"[" * 4000, b'{"version":1}', spoiled("0.03", "NaN"),
    spoiled("0.03", "1e999"), spoiled("0.03", "9" * 400), spoiled("0.03", '"soon"'),
    spoiled('"slot": 3', '"slot": -3'), spoiled('"slot": 3', '"slot": true'),
    spoiled('"slot": 3', '"slot": 3.5'), spoiled('"slot": 3', '"slot": 3, "slot": 4'),
    spoiled('"slot": 3', '"slot": 3, "start": 0'), spoiled("[]", "[[1]]"),
    spoiled('"version": 1', '"version": 2'), spoiled('"user": 1', '"user": 0')]


def test_only_the_strict_format_is_read():
    assert wire.decode_grant(wire.encode(wire.topic_of(1), GRANT), 1) == GRANT
    for text in MALFORMED:
        with pytest.raises(ValueError):
            wire.decode_grant(wire.topic_of(1) + text, 1)


def test_version_1_of_a_grant_is_frozen():
    """Released users refuse any other key. A new field needs a new version or topic."""
    always = {**dict.fromkeys("version run slot user session received first_open".split(), int),
              **dict.fromkeys("wait_s max_power_dbm timing_advance clock_ppm".split(), float),
              "carrier_offset": float, "abandoned": list}
    assert wire.GRANT == {
        **always, "power_fraction": float, "code_rate": float,
        **dict.fromkeys("lane lanes bits_per_symbol block payload_bytes transmission "
                        "ranging_start missed_slot".split(), int)}
    for key in always.keys() - {"version"}:
        rest = {name: value for name, value in GRANT.items() if name != key}
        with pytest.raises(ValueError, match=f"{key} is missing"):
            wire.decode_grant(wire.encode(wire.topic_of(1), rest), 1)


@pytest.mark.parametrize("frame", [FRAME, aradc.OfdmFrame(
    8, 2, 2, 2, fft_size=128, wiring="subarray", codebook=np.ones((7, 4)))])
def test_an_announcement_gives_the_layout_of_the_frame(frame):
    made = wire.frame_of(wire.link_fields(frame, RATE))
    assert made.slot_length == frame.slot_length
    for slot in 0, 1:
        assert made.data_positions(slot) == frame.data_positions(slot)


@pytest.mark.parametrize("key", wire.link_fields(FRAME, RATE))
def test_an_absurd_announcement_is_refused(key):
    with pytest.raises(ValueError):
        wire.frame_of({**wire.link_fields(FRAME, RATE), key: 2**40})


class Stamps:
    """A user whose clock reads `origin` at slot 0, and grants that leave three slots early."""

    def __init__(self, origin):
        self.origin, self.timer = origin, timing.SlotTimer(LENGTH, RATE)

    def error_of(self, slot, delay, advance=0, scheduled=False):
        """By how much the slot would leave late, or None if its grant is dropped."""
        now = self.origin + (slot - 3) * LENGTH + delay
        self.timer.observe(slot, advance, 3 * LENGTH, now, scheduled)
        start = self.timer.start_of(slot, advance, now)
        return None if start is None else start - advance - self.origin - slot * LENGTH


@pytest.mark.parametrize("advance", [0, -7e6, 1e9])
def test_the_origin_is_that_of_the_least_delayed_grant_whatever_the_advance(advance):
    user, delays = Stamps(-10**8), np.random.default_rng(0).integers(900, 15000, 400)
    delays[4] = 200
    errors = [user.error_of(10**4 + index, delay, advance) for index, delay in enumerate(delays)]
    assert errors[:5] == [None] * 5 and set(errors[13:]) == {200}


def test_a_late_or_reordered_grant_costs_its_own_slot():
    user = Stamps(0)
    for slot in range(10, 30):
        user.error_of(slot, 0)
    arrivals = [(30, 0), (31, 3.1 * LENGTH), (33, 0), (32, LENGTH), (33, 0), (34, 0)]
    assert [user.error_of(*each) for each in arrivals] == [0, None, 0, None, None, 0]


def test_a_network_that_slows_down_does_not_move_a_scheduled_user():
    user = Stamps(0)
    errors = [user.error_of(slot, 2 * LENGTH * (slot > 30), scheduled=True)
              for slot in range(10, 300)]
    assert set(errors[12:]) == {0}


@pytest.mark.parametrize("slots", [-1000, -2, 2, 1000])
def test_a_wrong_origin_is_taken_again(slots):
    user = Stamps(10**8)
    for slot in range(10, 30):
        user.timer.observe(slot, 0, (3 + slots) * LENGTH, user.origin + (slot - 3) * LENGTH, False)
    assert user.timer.origin == user.origin + slots * LENGTH
    assert [user.error_of(slot, 0) for slot in range(30, 150)][-10:] == [0] * 10


def test_no_grant_reaches_more_than_a_second_ahead():
    user = Stamps(0)
    for slot in range(10, 30):
        user.error_of(slot, 0)
    now = 27 * LENGTH
    assert user.timer.start_of(10**6, 0, now) is user.timer.start_of(30, -2 * RATE, now) is None
    assert user.timer.start_of(10**6, (10**6 - 30) * LENGTH, now)
    assert user.error_of(31, 0) == 0


class Clock:
    def __init__(self):
        self.s = 0.0

    def now_s(self):
        return self.s


def test_the_radio_is_read_rarely_and_by_its_quickest_answer(monkeypatch):
    host, answers_take_s = Clock(), [0.02, 0.0, 0.05]
    monkeypatch.setattr(timing, "time", type("time", (), {"monotonic": host.now_s}))

    def read():
        radio_s = host.s + 100
        host.s += answers_take_s.pop()
        return radio_s

    clock = timing.RadioClock(read)
    for _ in range(9):
        assert clock.now_s() == pytest.approx(host.s + 100, abs=1e-9)
        host.s += 0.1


@pytest.fixture
def clock(monkeypatch):
    """The time of every radio, which stands still until the test moves it."""
    shared = Clock()
    monkeypatch.setattr(grant_link, "RadioClock", lambda elapsed_s: shared)
    return shared


@contextmanager
def listening(address):
    graph = gr.top_block()
    source = aradc.grant_source(FRAME, 1, RATE, lambda: 0, address)
    grants = Messages(graph, source, "grant")
    graph.start()
    try:
        yield source, grants
    finally:
        graph.stop()
        graph.wait()


class Station:
    """A base station by hand, whose slot 0 began at `origin_s` on the user's clock."""

    def __init__(self, clock):
        self.socket = zmq.Context.instance().socket(zmq.PUB)
        self.socket.bind(ANY_PORT)
        self.address = self.socket.last_endpoint.decode()
        self.clock, self.run, self.origin_s, self.frame = clock, 7, 0, FRAME

    def serve_until(self, condition, *extra):
        def serve():
            self.clock.s += 0.01
            slot = round((self.clock.s - self.origin_s) * 100) + 3
            common = {"version": 1, "run": self.run}
            self.socket.send(wire.encode(wire.ANNOUNCEMENTS,
                                         {**wire.link_fields(self.frame, RATE), **common}))
            for user in 1, 10:
                self.socket.send(wire.encode(wire.topic_of(user),
                                             {**GRANT, **common, "slot": slot, "user": user}))
            for message in extra:
                self.socket.send(message)
            return condition()
        wait_for(serve)

    def serve_more(self, grants):
        wanted = len(grants) + 30
        self.serve_until(lambda: len(grants) > wanted)


@pytest.fixture
def station(clock):
    made = Station(clock)
    yield made
    made.socket.close(linger=0)


def test_a_user_carries_on_after_malformed_and_oversized_messages(station):
    with listening(station.address) as (source, grants):
        station.serve_more(grants)
        assert source.refused == 0  # It has not been sent user 10's.
        station.serve_until(lambda: source.refused >= len(MALFORMED),
                            *(wire.topic_of(1) + text for text in MALFORMED))
        slot = round(station.clock.s * 100) + 50
        padded = wire.encode(wire.topic_of(1), {**GRANT, "slot": slot, "session": 99}) + b" " * 5000
        station.socket.send(padded)
        station.serve_more(grants)
        station.serve_more(grants)
    assert {(grant["user"], grant["session"]) for grant in grants.dicts()} == {(1, 0)}
    assert {grant["sample_rate"] for grant in grants.dicts()} == {RATE}


def test_a_user_follows_a_base_station_that_starts_again(station):
    station.clock.s = 500
    with listening(station.address) as (_, grants):
        station.serve_more(grants)
        station.run, station.origin_s = 8, station.clock.s
        station.serve_until(lambda: grants.dicts()[-1]["slot"] < 50_000)
    last = grants.dicts()[-1]
    assert last["start"] - last["slot"] * LENGTH >= (station.origin_s - 1e-3) * RATE


def test_a_user_with_another_frame_is_silent_and_says_why(station):
    station.frame = aradc.OfdmFrame(8, 4, 12, 2, prefix=8)
    with listening(station.address) as (source, grants):
        assert source.problem == grant_link.NO_BASE_STATION
        station.serve_until(lambda: "prefix is 8 there and 16 here" in source.problem)
        until_s = station.clock.s + 0.5
        station.serve_until(lambda: station.clock.s > until_s)
        assert len(grants) == 0
        station.frame = FRAME
        station.serve_more(grants)
        wait_for(lambda: source.problem == grant_link.NO_BASE_STATION)


@contextmanager
def publishing(radio):
    """Gives a function that posts a slot's grant and returns the last message of each topic."""
    graph, sink = gr.top_block(), aradc.grant_sink(FRAME, RATE, radio, ANY_PORT)
    graph.msg_connect(aradc.ofdm_base_station(FRAME, lead_slots=1), "grant", sink, "grant")
    subscriber = zmq.Context.instance().socket(zmq.SUB)
    subscriber.subscribe(b"")
    subscriber.connect(sink.address)
    given = {key: value for key, value in GRANT.items() if key not in ("run", "wait_s")}
    given.update(offset=1234.0, sample_rate=RATE, lockstep=False, last=True)
    heard = {}

    def send(slot):
        post(sink, "grant", from_json({**given, "slot": slot}))
        while subscriber.poll(0):
            topic, brace, rest = subscriber.recv().partition(b"{")
            heard[topic] = json.loads(brace + rest)
        return heard

    graph.start()
    try:
        yield send
    finally:
        graph.stop()
        graph.wait()
        subscriber.close(linger=0)


def test_the_sink_stamps_the_time_until_the_slot_and_announces_its_frame(clock):
    clock.s = 2.0
    with publishing(lambda: 0) as send:
        wait_for(lambda: {b"frame ", b"user 1 "} <= send(203).keys()
                 and send(203)[b"user 1 "]["slot"] == 203)
        grant, announced = send(203)[b"user 1 "], send(203)[b"frame "]
    assert grant == {**GRANT, "slot": 203, "run": announced["run"], "wait_s": 0.031234}
    assert (announced["candidates"], announced["sample_rate"]) == (12, RATE)


def test_the_sink_drops_grants_until_its_radio_has_a_time():
    elapsed_s = None
    with publishing(lambda: elapsed_s) as send:
        wait_for(lambda: b"frame " in send(0))
        assert send(0).keys() == {b"frame "}
        elapsed_s = 0.0
        wait_for(lambda: send(9).get(b"user 1 ", {}).get("slot") == 9)


@pytest.mark.parametrize("port", ["99999", "65536", "-1", "5563x", "", "²"])
def test_a_port_that_zeromq_would_misread_is_refused(port):
    address = f"tcp://127.0.0.1:{port}"
    for use in (lambda: aradc.grant_sink(FRAME, RATE, lambda: 0, address),
                lambda: aradc.grant_source(FRAME, 0, RATE, lambda: 0, address),
                lambda: aradc.await_announcement(address, 0)):
        with pytest.raises(ValueError, match="from 1 to 65535"):
            use()


def test_localhost_is_the_loopback_address(station):
    assert aradc.grant_sink(FRAME, RATE, lambda: 0, "tcp://localhost:*").address.startswith(
        "tcp://127.0.0.1:")
    with listening(station.address.replace("127.0.0.1", "localhost")) as (source, grants):
        station.serve_more(grants)
        assert source.problem is None


def test_addresses_are_loopback_by_default_and_bad_ones_are_explained(tmp_path):
    assert grant_link.ADDRESS.startswith("tcp://127.0.0.1:")
    first = aradc.grant_sink(FRAME, RATE, lambda: 0, ANY_PORT)
    with pytest.raises(OSError, match="already in use"):
        aradc.grant_sink(FRAME, RATE, lambda: 0, first.address)
    with pytest.raises(ValueError, match="must be like"):
        aradc.grant_sink(FRAME, RATE, lambda: 0, f"ipc://{tmp_path}/file")
    with pytest.raises(TimeoutError, match="no base station"):
        aradc.await_announcement(first.address, 0.1)
