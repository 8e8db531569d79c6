# SPDX-License-Identifier: GPL-3.0-or-later
"""The closed loop of the flat link, as one flowgraph."""
from typing import Any, Sequence

from .. import aradc_python
from ..defaults import ANTENNAS, CANDIDATES, CHANNEL, DEFAULTS, SCHEDULER
from .scheduled import ScheduledLoop


class ClosedLoop(ScheduledLoop):
    """Users, channel, receiver and meter, under the scheduler.

    The blocks are the attributes `transmitter`, `channel`, `combiner`, `adc`, `beamformer`,
    `meter` and `scheduler`, and `digital_combiner` where that setting is on. `run()` ends
    after `slots` slots, or never if that is 0, and then `meter.totals()` holds the result. It
    raises ValueError if every answer of the algorithm was refused.

    The dict `channel` holds keywords of `uplink_channel`, such as `fading`, or `channels` for
    given matrices. With `track_channel` the beamformer gets the csi too, so that its weights are
    fresh where the allocation is not. With `fused`, one `hybrid_receiver` is `combiner`, `adc` and
    `beamformer`, and its weights take in the digital combiner. `threads` is the combiner's. All
    other keywords go to `scheduler`.
    """

    def __init__(self, antennas: int = ANTENNAS, chains: int = SCHEDULER["chains"],
                 candidates: int = CANDIDATES, streams: int = SCHEDULER["streams"], *,
                 channel: dict[str, Any] | None = None,
                 noise_power_dbm: float | Sequence[float] = CHANNEL["noise_power_dbm"],
                 slots: int = 0, slot_length: int = DEFAULTS["transmitter"]["slot_length"],
                 modulation: str = DEFAULTS["transmitter"]["modulation"],
                 lockstep: bool = True, track_channel: bool = False,
                 fused: bool = False, threads: int = 1, seed: int = 0, **settings: Any) -> None:
        super().__init__("closed_loop", settings)
        self.scheduler = aradc_python.scheduler(antennas, chains, candidates, streams,
                                                lockstep=lockstep, seed=seed, **settings)
        self.transmitter = aradc_python.transmitter(
            candidates, slot_length=slot_length, modulation=modulation, seed=seed,
            lockstep=lockstep, slots=slots, antennas=antennas, chains=chains)
        channel = {"seed": seed, "noise_power_dbm": noise_power_dbm, **(channel or {})}
        self.channel = aradc_python.uplink_channel(antennas, candidates, **channel)
        self.combiner: Any
        self.adc: Any
        self.beamformer: Any
        self.digital_combiner = (aradc_python.digital_combiner(chains)
                                 if settings.get("digital_combiner") and not fused else None)
        if fused:
            self.combiner = self.adc = self.beamformer = aradc_python.hybrid_receiver(
                antennas, chains, streams, threads, seed=seed)
            receiver = [self.combiner]
        else:
            self.combiner = aradc_python.analog_combiner(antennas, chains, threads)
            self.adc = aradc_python.ar_adc(chains, seed=seed)
            self.beamformer = aradc_python.mmse_beamformer(chains, streams)
            receiver = [self.combiner, self.adc, self.digital_combiner, self.beamformer]
        self.meter = aradc_python.link_meter(streams)

        self.connect(self.transmitter, self.channel, *filter(None, receiver), self.meter)
        self.msg_connect(self.channel, "csi", self.scheduler, "csi")
        self.msg_connect(self.scheduler, "allocation", self.transmitter, "allocation")
        if track_channel:
            self.msg_connect(self.channel, "csi", self.beamformer, "csi")

    def _scheduler(self) -> Any:
        return self.scheduler
