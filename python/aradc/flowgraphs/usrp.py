# SPDX-License-Identifier: GPL-3.0-or-later
"""The closed OFDM loop on radios."""
import math
import os
from typing import Any, Sequence

import numpy as np

from .. import aradc_python
from ..defaults import SCHEDULER
from ..radio.device import Device, RadioError
from ..radio.measure import calibrate_chains
from ..radio.profile import default_gpio_bank
from ..radio.receiver import usrp_receiver
from ..radio.shifters import Loader, phase_shifter_driver
from ..radio.switching import BeamSwitching
from ..radio.transmitter import usrp_transmitter
from ..recordings.sink import sigmf_sink
from .ofdm import OfdmLink, Settings, StationLink
from .scheduled import ScheduledLoop

LEVEL_DBFS = -15  # Of a user at full power. OFDM's peaks reach 12 dB higher.
_LEAST_LEAD_SLOTS = 4
_HEADER_LINES = 12
_SLOTS_TO_RECOVER = 25  # A link that can find its lock again has found it by then.
NEVER_LOCKED = ("the receiver never found the transmitter's slots; check the gains, ports and "
                "cables with --check")


def _switching(frame: Any, given: BeamSwitching | None,
               load: Loader | None) -> BeamSwitching | None:
    if not len(frame.settings()["codebook"]):
        if given:
            raise ValueError("switching is for arrays with a codebook, and the frame has none")
        return None
    if given and given.beams < frame.beam_sets:
        raise ValueError(f"the codebook has {frame.beam_sets} beams, and switching {given.beams}")
    return given or (BeamSwitching(beams=frame.beam_sets) if load else None)


class UsrpLink(ScheduledLoop):
    """What `UsrpLoop` and `UsrpBaseStation` share: an `OfdmLink` that receives from a radio."""

    def __init__(self, name: str, frame: Any, args: str, sample_rate: float, frequency_hz: float,
                 rx_gain_db: float | Sequence[float], *, rx: Settings = None,
                 load: Loader | None = None, slots: int = 0, lead_ms: float | None = None,
                 advance_samples: int = 0, transmitter: Settings = None, station: bool = False,
                 **settings: Any) -> None:
        super().__init__(name, settings)
        if not (0 < sample_rate < math.inf and 0 <= (lead_ms or 0) <= 1e4):
            raise ValueError("sample_rate must be positive, and lead_ms from 0 to 10000")
        switching = _switching(frame, (rx or {}).get("switching"), load)
        external = bool(load or switching)
        rx = {"channels": frame.chains if external else frame.antennas, **(rx or {}),
              "switching": switching}
        if not 1 <= rx.setdefault("gpio_lines", 8) <= _HEADER_LINES:
            raise ValueError(f"gpio_lines must be from 1 to {_HEADER_LINES}")
        device = Device.open(args)
        if external and not rx.get("gpio_bank"):
            rx["gpio_bank"] = default_gpio_bank(device.control.get_gpio_banks(0))
            if not rx["gpio_bank"]:
                raise RadioError("external phase shifters need a gpio_bank to switch them")
        lead_ms = device.profile().lead_ms if lead_ms is None else lead_ms
        lead = max(_LEAST_LEAD_SLOTS, math.ceil(lead_ms / 1e3 * sample_rate / frame.slot_length))
        if not settings.get("lockstep"):  # No answer can reach a slot that has been sent.
            settings.setdefault("delay_slots", aradc_python._answer_delay_slots(False, lead))

        # Bad settings are refused before the radio is set up.
        self._framing = {"external_combiner": external}
        self.link: Any = (StationLink if station else OfdmLink)(
            self, frame, sample_rate=sample_rate, framer=self._framing,
            transmitter={"slots": slots, "lead_slots": lead, **(transmitter or {})}, **settings)
        if station and not external:  # Any replay must then round as the station does.
            self._framing["fused"] = True
        self.control = aradc_python.phase_shifter_control(
            frame, 1 << rx["gpio_lines"], lead // 2, advance_samples) if external else None

        self.rx = usrp_receiver(args, sample_rate=sample_rate, frequency_hz=frequency_hz,
                                gain_db=rx_gain_db, **rx)
        self.driver = phase_shifter_driver(load) if load else None
        self.recorder: sigmf_sink | None = None

    def _scheduler(self) -> Any:
        # The commands, which take no function, wait in another thread and read `fault` instead.
        return self.link.scheduler if self._witness else None

    def _connect_receiver(self) -> None:
        """It comes after any calibration, which needs `rx` in a flowgraph of its own."""
        if self.driver:
            self.msg_connect(self.control, "preload", self.driver, "preload")
        if self.control:
            self.msg_connect(self.link.mac, "committed", self.control, "committed")
            self.msg_connect(self.link.framer, "clock", self.control, "clock")
            self.msg_connect(self.control, "switch", self.rx, "switch")
        self.connect(self.rx, self.link.input)

    def record(self, path: str | os.PathLike, **settings: Any) -> None:
        """Records the run for `Replay`. The keywords are those of `sigmf_sink`."""
        self.recorder = sigmf_sink(path, len(self.rx.channels), self.rx.sample_rate,
                                   frame=self.link.frame,
                                   framer={**self._framing, "remove_dc": True}, **settings)
        self.connect(self.rx, self.recorder)
        self.msg_connect(self.link.mac, "committed", self.recorder, "committed")

    @property
    def fault(self) -> str | None:
        """Why the run cannot go on, if it cannot."""
        return self.rx.fault or (self.driver.fault if self.driver else None)

    def status(self) -> dict[str, Any]:
        """The counts of the front end."""
        return self.rx.status()


class UsrpLoop(UsrpLink):
    """An `OfdmLink`, or with `station` a `StationLink`, as `link`, closed through the radio `args`.

    The front ends are `tx` and `rx`; the dicts of those names hold further keywords for them,
    `channels` among them. `run()` ends after `slots` slots, or never if that is 0.

    Without `load`, each antenna has a receive channel and the combiner is emulated. With it, each
    chain has one, behind phase shifters that `load` programs and rx["gpio_bank"] switches; fully
    wired chains are then calibrated here, by sending tones, unless rx["calibration"] is given.

    Arrays with the frame's codebook take rx["switching"], a `BeamSwitching`. They need `load` only
    if their tables are yet to be loaded.

    `lead_ms` is how far the transmitter works ahead of the received samples; it and the bank
    follow the radio by default. `advance_samples` goes to `phase_shifter_control`. All other
    keywords are those of `OfdmLink`.
    """

    def __init__(self, frame: Any, args: str, sample_rate: float, frequency_hz: float,
                 tx_gain_db: float | Sequence[float], rx_gain_db: float | Sequence[float] = 0, *,
                 tx: Settings = None, rx: Settings = None, load: Loader | None = None,
                 slots: int = 0, lead_ms: float | None = None, advance_samples: int = 0,
                 transmitter: Settings = None, **settings: Any) -> None:
        given = settings.get("max_power_dbm")
        gain_db = LEVEL_DBFS - np.max(SCHEDULER["max_power_dbm"] if given is None else given)
        super().__init__("usrp_loop", frame, args, sample_rate, frequency_hz, rx_gain_db, rx=rx,
                         load=load, slots=slots, lead_ms=lead_ms, advance_samples=advance_samples,
                         transmitter={"gain_db": gain_db, **(transmitter or {})}, **settings)
        self.tx = usrp_transmitter(args, sample_rate=sample_rate, frequency_hz=frequency_hz,
                                   gain_db=tx_gain_db, slot_length=frame.slot_length,
                                   **{"channels": frame.candidates, **(tx or {})})
        # In a subarray a chain's phase is its antennas', which sounding takes in with the channel.
        if load and frame.wiring == "full" and not self.rx.calibration:
            calibrate_chains(self.rx, self.tx, load, frame.antennas, frame.phase_bits)
        self.connect(self.link.transmitter, self.tx)
        self._connect_receiver()

    @property
    def fault(self) -> str | None:
        """Why the run cannot go on, if it cannot."""
        return super().fault or self.lock_fault

    @property
    def lock_fault(self) -> str | None:
        """What to check if the link has had no lock for rx["timeout_ms"], or has ended so."""
        receiver = self.link.receiver
        slot_ms = 1e3 * self.link.frame.slot_length / self.rx.sample_rate
        unlocked = receiver.slots_without_lock()
        if unlocked < max(_SLOTS_TO_RECOVER, self.rx.timeout_ms / slot_ms * self.rx.running):
            return None
        if not receiver.locked_slots():
            return NEVER_LOCKED
        counts = self.status()
        advice = ("the transmitter's samples come late; lower the sample rate, or raise the lead"
                  if counts["late_packets"] else "check the gains, ports and cables with --check")
        return f"the link lost its lock, and did not find it again in {unlocked} slots; {advice}"

    def status(self) -> dict[str, Any]:
        """The counts of both front ends."""
        return {**super().status(), **self.tx.status()}
