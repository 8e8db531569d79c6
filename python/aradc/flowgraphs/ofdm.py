# SPDX-License-Identifier: GPL-3.0-or-later
"""Builders that wire the OFDM link: its receive side, both sides, and a simulated loop."""
import math
import weakref
from typing import Any, NamedTuple

import numpy as np
from gnuradio import blocks, gr

from .. import aradc_python
from ..defaults import CHOICES, SCHEDULER
from .address_space import check_room_for_decoders
from .scheduled import ScheduledLoop

Settings = dict[str, Any] | None

_DELAY_SLOTS = aradc_python._answer_delay_slots(lockstep=True)
# The preamble tells a slot's number modulo 32, so slots are found this far to either side.
_REACH_SLOTS = 15
# Feedback this old has come, however far within its reach the framer had to search.
_SLOWEST_FEEDBACK_SLOTS = _REACH_SLOTS + 3


class _HierBlock(gr.hier_block2):
    """Wraps a C++ flowgraph that exists already, where GNU Radio's classes make a new one."""

    def __init__(self, flowgraph: Any) -> None:
        self._impl, self.handle_sigint = flowgraph, True


class _TopBlock(_HierBlock, gr.top_block):
    """The same, for one that can run."""


def _beside_frame(frame: Any, settings: dict[str, Any]) -> dict[str, Any]:
    """The scheduler's settings that are the frame's, taken out of `settings`."""
    own = {name: getattr(frame, name) for name in ("chains", "streams", "phase_bits", "wiring")}
    for name, value in own.items():
        if settings.pop(name, value) != value:
            raise ValueError(f"{name} must be the same for the scheduler and the frame")
    if len(codebook := frame.settings()["codebook"]):
        settings.pop("codebook", None)
        own["codebook"] = np.reshape(codebook, (frame.beam_sets, -1))
    return own


def _link_scheduler(frame: Any, sending: dict[str, Any], hears_pilots: bool, *,
                    delay_slots: int = _DELAY_SLOTS, **settings: Any) -> Any:
    """A scheduler that keeps to the SINRs which users with the settings `sending` can use."""
    if settings["lockstep"] and delay_slots < 1 and hears_pilots:
        raise ValueError("delay_slots must be at least 1 in lockstep: pilots tell of a slot "
                         "only once it has been sent")
    settings.update(_beside_frame(frame, settings))
    for name, limit in zip(("min_sinr_db", "max_sinr_db"), aradc_python._usable_sinr_db(sending)):
        if settings.get(name) is None and not settings.get("exact_streams"):
            settings[name] = limit
    return aradc_python.scheduler(antennas=frame.antennas, candidates=frame.candidates,
                                  delay_slots=delay_slots, **settings)


def _mac_settings(scheduler: Any, hears_pilots: bool) -> dict[str, Any]:
    """Those that follow from the scheduler's."""
    solver = scheduler.settings()
    # By the time that the receiver's csi is answered, the slot before it has been reported.
    delay = max(solver["delay_slots"] + 1, 0 if hears_pilots else _SLOWEST_FEEDBACK_SLOTS)
    return {**{name: solver[name] for name in ("lockstep", "seed", "max_power_dbm", "sample_rate")},
            "startup_bits": aradc_python._startup_bits(scheduler), "feedback_delay_slots": delay}


def _least_delay_slots(frame: Any, channel: dict[str, Any], offset: int) -> int:
    """How many slots must be on the air before a sounding has come through `channel`.

    Raises ValueError for a delay that the receiver cannot find from the framer's `offset`.
    """
    samples, more_ns = (np.asarray(0 if channel.get(name) is None else channel[name])
                        for name in ("delay_samples", "delay_ns"))
    delays, length = samples + more_ns * 1e-9 * channel["sample_rate"], frame.slot_length
    if delays.min() - offset > _REACH_SLOTS * length:
        raise ValueError(f"the users' common delay of {delays.min():.0f} samples is more than the "
                         f"receiver can find, which is {_REACH_SLOTS} slots or "
                         f"{_REACH_SLOTS * length + offset} samples")
    # The slots may be found at any user that is close enough to be aligned.
    latest = max(offset, min(delays.max(), delays.min() + length / 2))
    return math.ceil((latest + frame.segments(0)[-1].start + frame.symbol_length) / length)


class ReceiveSide:
    """Wires `framer`, `combiner`, `adc`, `receiver` and `meter` into `graph`.

    Connect the samples to `input`, and the `committed` messages to `framer`. Further keywords
    go to `slot_framer`. With `framed=True` there is none, for samples that carry its tags.

    `combiner` takes `analog_combiner`'s place; with `external_combiner` there need be none.
    Without `meter` the symbols go unmeasured, as they must when they carry an uncoded payload.
    With `fused` the framer does the work of `combiner` and `adc` too, and those are None.
    With a `code`, `decoders` holds a `payload_decoder` for each candidate. `remove_dc` goes to the
    ADC, and `threads` to the combiner and the receiver.
    """

    def __init__(self, graph: Any, frame: Any, *, framed: bool = False, combiner: Any = None,
                 meter: bool = True, threads: int = 1, seed: int = 0, code: str = "none",
                 remove_dc: bool = True, fused: bool = False, **framing: Any) -> None:
        if code not in CHOICES["code"]:
            raise ValueError(f"code must be one of {', '.join(CHOICES['code'])}, not {code!r}")
        self._join(graph, frame)
        if fused and (framed or combiner):
            raise ValueError("fused takes the combiner into the framer, so it goes with neither "
                             "framed nor combiner")
        self.framer: Any = None if framed else aradc_python.slot_framer(
            frame, fused=fused, threads=threads, seed=seed, remove_dc=remove_dc, **framing)
        if combiner is None and not fused and not framing.get("external_combiner"):
            combiner = aradc_python.analog_combiner(
                frame.antennas, frame.chains, threads, input_type=framing.get("input_type", "fc32"))
        self.combiner = combiner
        self.adc: Any = None if fused else aradc_python.ar_adc(frame.chains, seed=seed,
                                                               remove_dc=remove_dc)
        self.receiver = aradc_python.ofdm_receiver(frame, threads)
        self.meter: Any = aradc_python.link_meter(frame.streams) if meter else None

        sink = self.meter or blocks.null_sink(gr.sizeof_gr_complex * frame.streams)
        chain = [block for block in (self.framer, combiner, self.adc, self.receiver, sink) if block]
        self.input = chain[0]
        graph.connect(*chain)
        if self.framer:
            graph.msg_connect(self.receiver, "timing", self.framer, "timing")
        self.decoders: list[Any] = []
        if code != "none":
            check_room_for_decoders(frame.candidates)
            self.decoders = [self.decoder(user) for user in range(frame.candidates)]

    def _join(self, graph: Any, frame: Any) -> None:
        # A flowgraph usually holds its link. Were it held in turn, only Python's garbage collector
        # would free the two, and that does not know how much memory their blocks take.
        wrap = _TopBlock if isinstance(graph, gr.top_block) else _HierBlock
        self._graph, self._handle = weakref.ref(graph), wrap(graph.to_basic_block())
        self.frame = frame

    @property
    def graph(self) -> Any:
        graph = self._graph()
        return self._handle if graph is None else graph

    def decoder(self, user: int, soft: bool = False) -> Any:
        """A `payload_decoder` behind the receiver, whose output is yours to connect.

        With a code it is the user's own, which has the user's PDUs too. Without one it is new.
        """
        if self.decoders:
            if soft:
                raise ValueError("a coded link has no soft bits to give")
            if not 0 <= user < len(self.decoders):
                raise ValueError(f"user must be from 0 to {len(self.decoders) - 1}, not {user}")
            return self.decoders[user]
        decoder = aradc_python.payload_decoder(self.frame.streams, user, soft)
        self.graph.connect(self.receiver, decoder)
        return decoder


class OfdmLink(ReceiveSide):
    """A receive side, a `transmitter` and a `scheduler`, with all their messages wired.

    Connect `transmitter` through a channel or radios to `input`. The dicts `transmitter` and
    `framer` hold keywords of those blocks, and all other keywords go to `scheduler`. It hears
    the receiver's csi, unless `csi_source` names another block.

    With `code="ldpc"` the transmitter's inputs and its ports `pdus0`, `pdus1`, ... arrive whole and
    in order at `decoder(user)`, and `max_sinr_db` is what the highest rate can use. With test
    symbols and adaptive modulation, `min_sinr_db` is what BPSK needs.

    With `remote_users` the link is coded, and `transmitter` is an `ofdm_base_station`, whose
    `grant` messages are yours to take to the users.
    """

    def __init__(self, graph: Any, frame: Any, *, lockstep: bool = False,
                 delay_slots: int = _DELAY_SLOTS, transmitter: Settings = None,
                 framer: Settings = None, combiner: Any = None, csi_source: Any = None,
                 threads: int = 1, seed: int = 0, code: str = "none", remote_users: bool = False,
                 fused: bool = False, **settings: Any) -> None:
        sending = {"code": "ldpc" if remote_users else code, **(transmitter or {})}
        code = "ldpc" if remote_users else sending["code"]
        self.scheduler = _link_scheduler(frame, {**sending, "code": code}, csi_source is None,
                                         lockstep=lockstep, delay_slots=delay_slots, seed=seed,
                                         **settings)
        shared = _mac_settings(self.scheduler, csi_source is None)
        sending = {**shared, **sending}
        mac = aradc_python.ofdm_base_station if remote_users else aradc_python.ofdm_transmitter
        self.transmitter: Any = mac(frame, **sending)
        super().__init__(graph, frame, combiner=combiner, threads=threads, seed=seed, code=code,
                         meter=code != "none" or not sending.get("payload"), fused=fused,
                         **{"sample_rate": shared["sample_rate"], **(framer or {})})
        self.mac = self.transmitter  # The block that grants the slots.

        graph.msg_connect(csi_source or self.receiver, "csi", self.scheduler, "csi")
        graph.msg_connect(self.scheduler, "allocation", self.transmitter, "allocation")
        graph.msg_connect(self.transmitter, "committed", self.framer, "committed")
        graph.msg_connect(self.receiver, "status", self.transmitter, "feedback")
        for decoder in self.decoders:
            graph.msg_connect(decoder, "feedback", self.transmitter, "feedback")
        if sending.get("lead_slots"):
            graph.msg_connect(self.framer, "clock", self.transmitter, "clock")


class _UserPort(NamedTuple):
    station: Any
    user: int

    def totals(self) -> dict[str, Any]:
        return self.station.totals(self.user)


class _Terminals(aradc_python.user_terminals):
    """These take the MAC's `slots` and `late`, to stand for an `ofdm_transmitter`."""


class StationLink(OfdmLink):
    """A coded `OfdmLink` whose blocks are a `base_station`, as `station`, and `user_terminals`.

    Connect `decoder(user)` from the first user up, and take the PDUs from `station`.
    """

    def __init__(self, graph: Any, frame: Any, *, lockstep: bool = False, code: str = "ldpc",
                 transmitter: Settings = None, framer: Settings = None, csi_source: Any = None,
                 remote_users: bool = False, meter: bool = True, threads: int = 1,
                 **settings: Any) -> None:
        self._join(graph, frame)
        # A coded transmitter has no use for these two either.
        sending = {name: value for name, value in (transmitter or {}).items()
                   if name not in ("target_ber", "margin_db")}
        if (code := sending.pop("code", code)) != "ldpc":
            raise ValueError(f"a base_station's code is ldpc, not {code!r}")
        users = {"payload": False, "seed": settings.get("seed"), **{
            name: sending.pop(name) for name in ("payload", "gain_db", "pdu_timeout_ms")
            if name in sending}}
        _beside_frame(frame, settings)
        outside = None
        if csi_source or settings.get("delay_slots") == 0:  # To a station, 0 means the usual.
            outside = _link_scheduler(frame, {"code": code}, not csi_source, lockstep=lockstep,
                                      **settings)
            settings = {**_mac_settings(outside, not csi_source), "scheduler": "external"}
            settings["avg_bits"] = settings["max_bits"] = settings.pop("startup_bits")
        self.input = self.station = station = aradc_python.base_station(frame, **{
            "lockstep": lockstep, "threads": threads, "symbols": meter, **settings, **sending,
            **(framer or {})})
        self.framer, self.receiver, self.mac = station.framer, station.decoder, station.mac
        self.scheduler = outside or station.scheduler
        self.decoders = [_UserPort(station, user) for user in range(frame.candidates)]
        self.combiner = self.adc = self.meter = None
        if meter:
            self.meter = aradc_python.link_meter(frame.streams)
            graph.connect((station, frame.candidates), self.meter)
        if outside:
            graph.msg_connect(csi_source or station, "csi", outside, "csi")
            graph.msg_connect(outside, "allocation", station, "allocation")
        self.transmitter = self.mac
        if self.mac and not remote_users:
            self.transmitter = _Terminals(frame, **users)
            vars(self.transmitter).update(slots=self.mac.slots, late=self.mac.late)
            graph.msg_connect(station, "grant", self.transmitter, "grant")


class OfdmLoop(ScheduledLoop):
    """An `OfdmLink`, or with `station` a `StationLink`, as `link`, closed through `channel`.

    With `csi="perfect"` the scheduler is told the true channel in place of the sounding's
    estimate; the receiver still finds its timing and weights from the pilots. The dict `channel`
    holds keywords of `uplink_channel`, and the others are those of `OfdmLink`. `run()` ends
    after `slots` slots, or never if that is 0. It raises ValueError if every answer of the
    algorithm was refused. In lockstep, `delay_slots` grows to cover the channel's delay.

    It is for studies of the rate, so it has no `min_sinr_db` unless one is given.
    """

    def __init__(self, frame: Any, *, csi: str = "pilots", channel: Settings = None, slots: int = 0,
                 lockstep: bool = True, transmitter: Settings = None,
                 sample_rate: float = SCHEDULER["sample_rate"], seed: int = 0,
                 station: bool = False, **settings: Any) -> None:
        super().__init__("ofdm_loop", settings)
        if csi not in ("pilots", "perfect"):
            raise ValueError(f"csi must be one of pilots, perfect, not {csi!r}")
        if not sample_rate > 0:
            raise ValueError(f"sample_rate must be positive, not {sample_rate}")
        channel = {"seed": seed, "sample_rate": sample_rate,
                   "slot_ms": 1e3 * frame.slot_length / sample_rate, **(channel or {})}
        self.channel = aradc_python.uplink_channel(frame.antennas, frame.candidates, **channel)
        settings.setdefault("min_sinr_db", -math.inf)
        least = _least_delay_slots(frame, channel, (settings.get("framer") or {}).get("offset", 0))
        if lockstep and csi == "pilots" and 0 < settings.get("delay_slots", _DELAY_SLOTS) < least:
            if "delay_slots" in settings:
                gr.logger("ofdm_loop").warn(f"delay_slots is raised from {settings['delay_slots']} "
                                            f"to {least}, to cover the channel's delay")
            settings["delay_slots"] = least
        self.link = (StationLink if station else OfdmLink)(
            self, frame, lockstep=lockstep, seed=seed, sample_rate=sample_rate,
            transmitter={"slots": slots, **(transmitter or {})},
            csi_source=self.channel if csi == "perfect" else None, **settings)
        self.connect(self.link.transmitter, self.channel, self.link.input)

    def _scheduler(self) -> Any:
        return self.link.scheduler
