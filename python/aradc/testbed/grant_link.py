# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that carry grants from a base station to its users, over ZeroMQ."""
import math
import secrets
import threading
import time
import weakref
from contextlib import closing
from typing import Any

import pmt
from gnuradio import gr

from .. import aradc_python
from ..radio.device import Device
from ..recordings.messages import from_json, to_json
from . import wire
from .timing import Elapsed, RadioClock, SlotTimer

ADDRESS = "tcp://127.0.0.1:5563"
NO_BASE_STATION = "no base station is heard"

_ANNOUNCEMENT_PERIOD_S = 0.2
_SILENCE_S = 0.5
_POLL_MS = 50
_MOST_QUEUED = 1000
_GRANT, _DONE = pmt.intern("grant"), pmt.intern("done")


def endpoint(address: str, binds: bool) -> str:
    """`address` as ZeroMQ needs it. Raises ValueError for one that it would misread."""
    host, _, port = address.removeprefix("tcp://").rpartition(":")
    # Binding an ipc:// address would delete whatever file it names.
    if not (address.startswith("tcp://") and host):
        raise ValueError(f"the grant link's address must be like {ADDRESS}, not {address!r}")
    # ZeroMQ takes a port's leading digits, modulo 65536.
    if not (port.isascii() and port.isdecimal() and 0 < int(port) < 65536
            or binds and port in ("*", "0")):
        raise ValueError(f"the port of {address!r} must be from 1 to 65535"
                         + (", or * for any" if binds else ""))
    return f"tcp://{'127.0.0.1' if host.lower() == 'localhost' else host}:{port}"


def _open_socket(address: str, topics: list[bytes] | None = None) -> Any:
    """A subscriber of `topics`, or without them a publisher."""
    try:
        import zmq
    except ImportError as error:
        raise OSError(f"the grant link needs pyzmq (python3-zmq): {error}") from None
    target = endpoint(address, binds=not topics)
    socket = zmq.Context.instance().socket(zmq.SUB if topics else zmq.PUB)
    socket.linger, socket.hwm, socket.maxmsgsize = 0, _MOST_QUEUED, wire.MAX_BYTES
    for topic in topics or ():
        socket.subscribe(topic)
    try:
        (socket.connect if topics else socket.bind)(target)
    except zmq.ZMQError as error:
        socket.close()
        raise OSError(f"cannot {'connect to' if topics else 'publish grants on'} {address}: "
                      f"{zmq.strerror(error.errno)}") from None
    return socket


def _elapsed_of(radio: str | Elapsed) -> Elapsed:
    return Device.open(radio).elapsed_s if isinstance(radio, str) else radio


class _Subscription:
    """Connects anew after a silence.

    ZeroMQ answers an oversized message by hanging up for good, and it does not notice a host that
    has lost its power.
    """

    def __init__(self, address: str, topics: list[bytes], silence_s: float) -> None:
        self._address, self._topics, self._silence_s = address, topics, silence_s
        self._socket = _open_socket(address, topics)
        self._heard_at = time.monotonic()
        self.is_silent = True

    def receive(self) -> bytes | None:
        """The next message, if one comes soon. Raises ValueError for one of several parts."""
        if self._socket.poll(_POLL_MS):
            message, *more = self._socket.recv_multipart()
            self._heard_at, self.is_silent = time.monotonic(), False
            if more:
                raise ValueError("it has several parts")
            return message
        if time.monotonic() - self._heard_at > self._silence_s:
            self.close()
            self._socket = _open_socket(self._address, self._topics)
            self._heard_at, self.is_silent = time.monotonic(), True
        return None

    def close(self) -> None:
        self._socket.close()


def await_announcement(address: str = ADDRESS,
                       timeout_s: float = math.inf) -> tuple[Any, float]:
    """The `OfdmFrame` and the sample rate that a user of the base station at `address` needs."""
    refusals = aradc_python._refusal_log("await_announcement")
    deadline = time.monotonic() + timeout_s
    with closing(_Subscription(address, [wire.ANNOUNCEMENTS], 2 * _SILENCE_S)) as subscription:
        while time.monotonic() < deadline:
            try:
                if message := subscription.receive():
                    announced = wire.decode_announcement(message)
                    return wire.frame_of(announced), float(announced["sample_rate"])
            except ValueError as error:
                refusals.warn(f"announcement refused: {error}")
    raise TimeoutError(f"{NO_BASE_STATION} at {address}")


class grant_sink(gr.basic_block):
    """Publishes the `grant` messages of an `ofdm_base_station`, and announces the frame.

    `radio` is the device arguments of the usrp_receiver, or a function that gives the seconds
    since its first sample. Grants that come before the radio has a time are dropped. With a port of
    `*` one is chosen, and `address` has it.

    Nothing is authenticated: whoever can reach `address` can read the grants.
    """

    def __init__(self, frame: Any, sample_rate: float, radio: str | Elapsed,
                 address: str = ADDRESS) -> None:
        super().__init__("grant_sink", None, None)
        self._link = wire.link_fields(frame, sample_rate)
        self._slot_length, self._sample_rate = frame.slot_length, sample_rate
        self._socket = _open_socket(address)
        weakref.finalize(self, self._socket.close)
        self._elapsed_s = _elapsed_of(radio)
        self.address: str = self._socket.last_endpoint.decode()
        self._refusals = aradc_python._refusal_log("grant_sink")
        self._next_slot = 0
        self.message_port_register_in(_GRANT)
        self.set_msg_handler(_GRANT, self._publish)
        self.msg_handlers.clear()  # Handlers are found by name; this table only makes a cycle.

    def start(self) -> bool:
        self._clock = RadioClock(self._elapsed_s)
        self._run = secrets.randbits(48)
        self._first_slot = self._next_slot  # The framer gives it this run's first sample.
        self._announced_at = -math.inf
        return True

    def _publish(self, message: Any) -> None:
        if time.monotonic() - self._announced_at >= _ANNOUNCEMENT_PERIOD_S:
            self._announced_at = time.monotonic()
            self._send(wire.ANNOUNCEMENTS, self._link)
        try:
            fields = to_json(message)
            topic = wire.topic_of(fields["user"])
            begin = (fields["slot"] - self._first_slot) * self._slot_length + fields["offset"]
        except (ValueError, KeyError, TypeError):
            self._refusals.warn("grant refused: it must be one of ofdm_base_station's")
            return
        self._next_slot = fields["slot"] + 1
        if (now_s := self._clock.now_s()) is not None:
            fields = {key: value for key, value in fields.items() if key in wire.GRANT}
            self._send(topic, {**fields, "wait_s": round(begin / self._sample_rate - now_s, 7)})

    def _send(self, topic: bytes, fields: wire.Fields) -> None:
        self._socket.send(wire.encode(topic, {**fields, "version": wire.VERSION, "run": self._run}))


class grant_source(gr.basic_block):
    """Receives one user's grants from a `grant_sink`, and times them on the user's own radio.

    Its output `grant` goes to an `ofdm_user`, and that block's `done` comes back to end it.
    `radio` is the device arguments of the usrp_transmitter, or a function that gives the seconds
    since its first sample. The flowgraph cannot be started a second time.

    It passes on nothing that is malformed, late, out of order or more than a second ahead, and
    nothing from a base station with another frame or sample rate. `problem` says why no grants
    pass, or is None. `late` and `refused` count messages.
    """

    def __init__(self, frame: Any, user: int, sample_rate: float, radio: str | Elapsed,
                 address: str = ADDRESS) -> None:
        super().__init__("grant_source", None, None)
        if not 0 <= user < frame.candidates:
            raise ValueError(f"user must be from 0 to {frame.candidates - 1}, not {user}")
        self._link = wire.link_fields(frame, sample_rate)
        self._user, self._slot_length, self._sample_rate = user, frame.slot_length, sample_rate
        self._clock = RadioClock(_elapsed_of(radio))
        self._subscription = _Subscription(address, [wire.ANNOUNCEMENTS, wire.topic_of(user)],
                                           max(_SILENCE_S, 4 * frame.slot_length / sample_rate))
        weakref.finalize(self, self._subscription.close)
        self._refusals = aradc_python._refusal_log("grant_source")
        self._run: int | None = None
        self._timer = SlotTimer(frame.slot_length, sample_rate)
        self._mismatch: str | None = None
        self._stopped = threading.Event()
        self._thread: threading.Thread | None = None
        self.late = self.refused = 0
        self.done = False
        self.message_port_register_out(_GRANT)
        self.message_port_register_in(_DONE)
        self.set_msg_handler(_DONE, self._take_done)
        self.msg_handlers.clear()  # Handlers are found by name; this table only makes a cycle.

    @property
    def problem(self) -> str | None:
        if self._subscription.is_silent or not (self._mismatch or self._run is not None):
            return NO_BASE_STATION
        return self._mismatch or ("timing the first grants" if self._timer.origin is None else None)

    def start(self) -> bool:
        if self._stopped.is_set():
            # The radio's slots would count from another time than the grants'.
            self._mismatch = "a user's flowgraph runs only once; make a new one"
            self._refusals.warn(self._mismatch)
            return True
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()
        return True

    def stop(self) -> bool:
        self._stopped.set()
        if self._thread:
            self._thread.join()
        return True

    def _take_done(self, message: Any) -> None:
        self.done = True

    def _listen(self) -> None:
        while not self._stopped.is_set():
            try:
                if message := self._subscription.receive():
                    if message.startswith(wire.ANNOUNCEMENTS):
                        self._take_announcement(wire.decode_announcement(message))
                    else:
                        self._take_grant(wire.decode_grant(message, self._user))
            except ValueError as error:
                self.refused += 1
                self._refusals.warn(f"message refused: {error}")

    def _take_announcement(self, announced: wire.Fields) -> None:
        if differences := wire.differences(self._link, announced):
            mismatch = f"the base station has another frame: {', '.join(differences)}"
            if mismatch != self._mismatch:
                self._refusals.warn(f"staying silent, as {mismatch}")
            self._mismatch = mismatch
            return
        self._mismatch = None
        if announced["run"] != self._run:
            self._run = announced["run"]
            self._timer = SlotTimer(self._slot_length, self._sample_rate)

    def _take_grant(self, fields: wire.Fields) -> None:
        now_s = self._clock.now_s()
        if fields.pop("run") != self._run or self._mismatch or now_s is None:
            return
        slot, advance, now = fields["slot"], fields["timing_advance"], now_s * self._sample_rate
        self._timer.observe(slot, advance, fields.pop("wait_s") * self._sample_rate, now,
                            scheduled="lane" in fields)
        if (start := self._timer.start_of(slot, advance, now)) is not None:
            fields.update(start=float(start), sample_rate=self._link["sample_rate"])
            self.message_port_pub(_GRANT, from_json(fields))
        elif self._timer.origin is not None:
            self.late += 1
