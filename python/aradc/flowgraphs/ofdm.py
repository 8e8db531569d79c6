# SPDX-License-Identifier: GPL-3.0-or-later
"""Builders that wire the OFDM link: its receive side, both sides, and a simulated loop."""
from typing import Any

from gnuradio import blocks, gr

from .. import aradc_python
from ..defaults import SCHEDULER

Settings = dict[str, Any] | None


class ReceiveSide:
    """Wires `framer`, `combiner`, `adc`, `receiver` and `meter` into `graph`.

    Connect the samples to `input`, and the `committed` messages to `framer`. Further keywords
    go to `slot_framer`. With `framed=True` there is none, for samples that carry its tags.

    `combiner` takes `analog_combiner`'s place; with `external_combiner` there need be none.
    Without `meter` the symbols go unmeasured, as they must when they carry a payload.
    """

    def __init__(self, graph: Any, frame: Any, *, framed: bool = False, combiner: Any = None,
                 meter: bool = True, threads: int = 1, seed: int = 0, **framing: Any) -> None:
        self.graph = graph
        self.frame = frame
        self.framer: Any = None if framed else aradc_python.slot_framer(frame, **framing)
        if combiner is None and not framing.get("external_combiner"):
            combiner = aradc_python.analog_combiner(
                frame.antennas, frame.chains, threads, input_type=framing.get("input_type", "fc32"))
        self.combiner = combiner
        self.adc = aradc_python.ar_adc(frame.chains, seed=seed)
        self.receiver = aradc_python.ofdm_receiver(frame)
        self.meter: Any = aradc_python.link_meter(frame.streams) if meter else None

        sink = self.meter or blocks.null_sink(gr.sizeof_gr_complex * frame.streams)
        chain = [block for block in (self.framer, self.combiner, self.adc, self.receiver, sink)
                 if block]
        self.input = chain[0]
        graph.connect(*chain)
        if self.framer:
            graph.msg_connect(self.receiver, "timing", self.framer, "timing")

    def decoder(self, user: int, soft: bool = False) -> Any:
        """A new `payload_decoder` behind the receiver. Its output is yours to connect."""
        decoder = aradc_python.payload_decoder(self.frame.streams, user, soft)
        self.graph.connect(self.receiver, decoder)
        return decoder


class OfdmLink(ReceiveSide):
    """A receive side, a `transmitter` and a `scheduler`, with all their messages wired.

    Connect `transmitter` through a channel or radios to `input`. The dicts `transmitter` and
    `framer` hold keywords of those blocks, and all other keywords go to `scheduler`. It hears
    the receiver's csi, unless `csi_source` names another block.
    """

    def __init__(self, graph: Any, frame: Any, *, lockstep: bool = False, delay_slots: int = 2,
                 transmitter: Settings = None, framer: Settings = None, combiner: Any = None,
                 csi_source: Any = None, threads: int = 1, seed: int = 0, **settings: Any) -> None:
        if lockstep and delay_slots < 1 and csi_source is None:
            raise ValueError("delay_slots must be at least 1 in lockstep: pilots tell of a slot "
                             "only once it has been sent")
        for name in "chains", "streams", "phase_bits", "wiring":
            if settings.setdefault(name, getattr(frame, name)) != getattr(frame, name):
                raise ValueError(f"{name} must be the same for the scheduler and the frame")
        self.scheduler = aradc_python.scheduler(
            antennas=frame.antennas, candidates=frame.candidates, lockstep=lockstep,
            delay_slots=delay_slots, seed=seed, **settings)
        solver = self.scheduler.settings()
        startup_bits = min(int(solver["avg_bits"]), *solver["max_bits"])
        sending = {"lockstep": lockstep, "seed": seed, "max_power_dbm": solver["max_power_dbm"],
                   "startup_bits": max(1, startup_bits), **(transmitter or {})}
        self.transmitter = aradc_python.ofdm_transmitter(frame, **sending)
        super().__init__(graph, frame, combiner=combiner, meter=not sending.get("payload"),
                         threads=threads, seed=seed,
                         **{"sample_rate": solver["sample_rate"], **(framer or {})})

        graph.msg_connect(csi_source or self.receiver, "csi", self.scheduler, "csi")
        graph.msg_connect(self.scheduler, "allocation", self.transmitter, "allocation")
        graph.msg_connect(self.transmitter, "committed", self.framer, "committed")
        if sending.get("lead_slots"):
            graph.msg_connect(self.framer, "clock", self.transmitter, "clock")


class OfdmLoop(gr.top_block):
    """An `OfdmLink`, as `link`, closed through an `uplink_channel`, as `channel`.

    With `csi="perfect"` the scheduler is told the true channel in place of the sounding's
    estimate; the receiver still finds its timing and weights from the pilots. The dict `channel`
    holds keywords of `uplink_channel`, and the others are those of `OfdmLink`. `run()` ends
    after `slots` slots, or never if that is 0.
    """

    def __init__(self, frame: Any, *, csi: str = "pilots", channel: Settings = None, slots: int = 0,
                 lockstep: bool = True, transmitter: Settings = None,
                 sample_rate: float = SCHEDULER["sample_rate"], seed: int = 0,
                 **settings: Any) -> None:
        super().__init__("ofdm_loop")
        if csi not in ("pilots", "perfect"):
            raise ValueError(f"csi must be one of pilots, perfect, not {csi!r}")
        if not sample_rate > 0:
            raise ValueError(f"sample_rate must be positive, not {sample_rate}")
        self.channel = aradc_python.uplink_channel(
            frame.antennas, frame.candidates,
            **{"seed": seed, "sample_rate": sample_rate,
               "slot_ms": 1e3 * frame.slot_length / sample_rate, **(channel or {})})
        self.link = OfdmLink(self, frame, lockstep=lockstep, seed=seed, sample_rate=sample_rate,
                             transmitter={"slots": slots, **(transmitter or {})},
                             csi_source=self.channel if csi == "perfect" else None, **settings)
        self.connect(self.link.transmitter, self.channel, self.link.input)
