# SPDX-License-Identifier: GPL-3.0-or-later
"""Builders that wire the OFDM link: its receive side, both sides, and a simulated loop."""
import math
import weakref
from statistics import NormalDist
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from .. import aradc_python
from ..defaults import CHOICES, DEFAULTS, SCHEDULER
from .address_space import check_room_for_decoders
from .scheduled import ScheduledLoop

Settings = dict[str, Any] | None

# Above the SINR that the highest code rate needs, for what the pilots lose of the prediction.
_HEADROOM_DB = 3
_DELAY_SLOTS = 2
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


def _usable_sinr(code: str, transmitter: dict[str, Any]) -> dict[str, float]:
    """The scheduler's settings that keep it to SINRs which the transmitter can use."""
    if code != "none":
        return {"max_sinr_db": aradc_python._highest_mcs_sinr_db + _HEADROOM_DB}
    sending = {**DEFAULTS["ofdm_transmitter"],
               **{name: value for name, value in transmitter.items() if value is not None}}
    # A payload may bring a code of its own, which makes a weak user worth its stream.
    if sending["modulation"] != "adaptive" or sending["payload"] or not (
            0 < sending["target_ber"] < 0.5):
        return {}
    bpsk_sinr = NormalDist().inv_cdf(sending["target_ber"]) ** 2 / 2
    return {"min_sinr_db": 10 * math.log10(bpsk_sinr) + sending["margin_db"]}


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
        # A flowgraph usually holds its link. Were it held in turn, only Python's garbage collector
        # would free the two, and that does not know how much memory their blocks take.
        wrap = _TopBlock if isinstance(graph, gr.top_block) else _HierBlock
        self._graph, self._handle = weakref.ref(graph), wrap(graph.to_basic_block())
        self.frame = frame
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
        if lockstep and delay_slots < 1 and csi_source is None:
            raise ValueError("delay_slots must be at least 1 in lockstep: pilots tell of a slot "
                             "only once it has been sent")
        for name in "chains", "streams", "phase_bits", "wiring":
            if settings.setdefault(name, getattr(frame, name)) != getattr(frame, name):
                raise ValueError(f"{name} must be the same for the scheduler and the frame")
        if len(codebook := frame.settings()["codebook"]):
            settings["codebook"] = np.reshape(codebook, (frame.beam_sets, -1))
        code = "ldpc" if remote_users else (transmitter or {}).get("code", code)
        for name, limit in _usable_sinr(code, transmitter or {}).items():
            if settings.get(name) is None and not settings.get("exact_streams"):
                settings[name] = limit
        self.scheduler = aradc_python.scheduler(
            antennas=frame.antennas, candidates=frame.candidates, lockstep=lockstep,
            delay_slots=delay_slots, seed=seed, **settings)
        solver = self.scheduler.settings()
        startup_bits = min(int(solver["avg_bits"]), *solver["max_bits"])
        # By the time that the receiver's csi is answered, the slot before it has been reported.
        feedback_delay = max(delay_slots + 1, _SLOWEST_FEEDBACK_SLOTS if csi_source else 0)
        sending = {"lockstep": lockstep, "seed": seed, "max_power_dbm": solver["max_power_dbm"],
                   "startup_bits": max(1, startup_bits), "code": code,
                   "sample_rate": solver["sample_rate"], "feedback_delay_slots": feedback_delay,
                   **(transmitter or {})}
        mac = aradc_python.ofdm_base_station if remote_users else aradc_python.ofdm_transmitter
        self.transmitter: Any = mac(frame, **sending)
        super().__init__(graph, frame, combiner=combiner, threads=threads, seed=seed, code=code,
                         meter=code != "none" or not sending.get("payload"), fused=fused,
                         **{"sample_rate": solver["sample_rate"], **(framer or {})})

        graph.msg_connect(csi_source or self.receiver, "csi", self.scheduler, "csi")
        graph.msg_connect(self.scheduler, "allocation", self.transmitter, "allocation")
        graph.msg_connect(self.transmitter, "committed", self.framer, "committed")
        graph.msg_connect(self.receiver, "status", self.transmitter, "feedback")
        for decoder in self.decoders:
            graph.msg_connect(decoder, "feedback", self.transmitter, "feedback")
        if sending.get("lead_slots"):
            graph.msg_connect(self.framer, "clock", self.transmitter, "clock")


class OfdmLoop(ScheduledLoop):
    """An `OfdmLink`, as `link`, closed through an `uplink_channel`, as `channel`.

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
                 **settings: Any) -> None:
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
        self.link = OfdmLink(self, frame, lockstep=lockstep, seed=seed, sample_rate=sample_rate,
                             transmitter={"slots": slots, **(transmitter or {})},
                             csi_source=self.channel if csi == "perfect" else None, **settings)
        self.connect(self.link.transmitter, self.channel, self.link.input)

    def _scheduler(self) -> Any:
        return self.link.scheduler
