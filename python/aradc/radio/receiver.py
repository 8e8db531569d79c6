# SPDX-License-Identifier: GPL-3.0-or-later
"""The receive front end."""
import os
import weakref
from typing import Any, Sequence

from gnuradio import gr

from .calibration import Calibration, load_calibration
from .device import RadioError, explained
from .front_end import FrontEnd, per_channel
from .profile import gpio_route
from .switching import BeamSwitching
from .watchdog import Watchdog


class usrp_receiver(FrontEnd):
    """Coherent channels of one or several USRPs, as one stream of vectors.

    Full scale is 1, or 0 dBm. The tags `rx_time`, `rx_rate` and `rx_freq` mark the first sample
    and the first after each overflow. With a `gpio_bank` there is a message input, `switch`, for
    phase_shifter_control.

    args          UHD's device arguments; a usrp_transmitter with the same starts on the same sample
    channels      how many, or a list of the device's channel numbers
    port          the connector, such as "RX2", for all or per channel; empty: the radio's choice
    clock_source, time_source
                  empty: as the radio has them, or "external" for several motherboards
    lo_sources    for all or per channel, such as "external" or "companion"
    lo_exports    the device's channels that drive their LO outputs
    calibration   a Calibration or its file
    gpio_bank     the header that switches external phase shifters, such as "FP0"
    gpio_lines    how many of its lowest lines carry the table index
    switching     a BeamSwitching, for arrays with a codebook; it takes the place of gpio_lines
    gpio_queue    the most timed writes that wait in the radio at once; 0: as many as it holds
    timeout_ms    how long the stream may be silent before `fault` says so

    Raises RadioError, saying what to check, if the radio cannot be set up so.
    """

    def __init__(self, args: str, channels: int | Sequence[int], sample_rate: float,
                 frequency_hz: float, gain_db: float | Sequence[float] = 0, *,
                 port: str | Sequence[str] = "", subdev: str = "", bandwidth_hz: float = 0,
                 clock_source: str = "", time_source: str = "",
                 lo_sources: str | Sequence[str] = "", lo_exports: Sequence[int] = (),
                 calibration: Calibration | str | os.PathLike | None = None, gpio_bank: str = "",
                 gpio_lines: int = 8, gpio_queue: int = 0, timeout_ms: float = 5000,
                 switching: BeamSwitching | None = None) -> None:
        if not timeout_ms > 0:
            raise ValueError(f"timeout_ms must be positive, not {timeout_ms}")
        super().__init__("usrp_receiver", "rx", args, channels, sample_rate, subdev, clock_source,
                         time_source)
        self._log = gr.logger("usrp_receiver")
        self._merger = self.device.compiled.channel_merger(
            self.radio, self.device.schedule, len(self.channels), gpio_bank, gpio_lines, gpio_queue)
        if switching:
            gpio_lines = self._merger.set_switching(
                switching.kind, switching.beams, switching.pulse_ns, switching.word_bits,
                list(switching.words))
        self._share_oscillators(lo_sources, lo_exports)
        self._set_up(frequency_hz, gain_db, port, bandwidth_hz)
        self.set_calibration(calibration)
        self._gpio = gpio_bank, (1 << gpio_lines) - 1

        for each in self._ports:
            self.connect((self.radio, each), (self._merger, each))
        self.connect(self._merger, self)
        self._writer = self._claim_gpio(gpio_bank, gpio_lines) if gpio_bank else None
        self.timeout_ms = timeout_ms
        self._watchdog = Watchdog(self.device, self._merger, self._log, timeout_ms)
        weakref.finalize(self, self._watchdog.close)

    def _share_oscillators(self, sources: str | Sequence[str], exports: Sequence[int]) -> None:
        if not set(exports) <= set(self.channels):
            raise ValueError(f"lo_exports must be among the channels in use, {self.channels}")
        with explained("share the oscillators"):
            for each, source in enumerate(per_channel("lo_sources", sources, len(self.channels))):
                if source:
                    self.radio.set_lo_source(source, "all", each)
            for channel in exports:
                self.radio.set_lo_export_enabled(True, "all", self.channels.index(channel))

    def _claim_gpio(self, bank: str, count: int) -> Any:
        """Makes the bank's lowest lines outputs, and returns the block that writes to them."""
        banks, compiled = self.radio.get_gpio_banks(0), self.device.compiled
        if bank not in banks:
            raise RadioError(f"the radio has no GPIO bank {bank!r}; choose from {', '.join(banks)}")
        if count > (available := self.device.profile().gpio_lines):
            raise RadioError(f"{count} GPIO lines are needed, and this radio has {available}")
        lines = (1 << count) - 1
        with explained(f"make the lines of {bank} outputs"):
            if route := gpio_route(bank, banks, compiled.gpio_sources(self.radio)):
                compiled.set_gpio_source(self.radio, *route, count)
            self.radio.set_gpio_attr(bank, "CTRL", 0, lines, 0)
            self.radio.set_gpio_attr(bank, "DDR", lines, lines, 0)
        writer = compiled.gpio_writer(self.radio, self._merger, bank)
        compiled.expose_message_input(self._impl, self._merger, "switch")
        self.msg_connect(self._merger, "command", writer, "command")
        return writer

    def select_entry(self, index: int) -> None:
        """Switches external phase shifters to an entry of their table, at once."""
        bank, lines = self._gpio
        if not bank or not 0 <= index <= lines:
            raise ValueError(f"entry {index} needs a gpio_bank with enough gpio_lines")
        self.radio.set_gpio_attr(bank, "OUT", index, lines, 0)

    def set_calibration(self, calibration: Calibration | str | os.PathLike | None) -> None:
        """Corrects each channel's gain and phase from now on. None or "" corrects nothing."""
        if isinstance(calibration, (str, os.PathLike)):
            calibration = load_calibration(calibration) if calibration else None
        if calibration and list(calibration.channels) != self.channels:
            raise ValueError(f"the calibration is of channels {list(calibration.channels)}, not "
                             f"{self.channels}; measure it again")
        self._merger.set_corrections(
            list(calibration.corrections) if calibration else [1] * len(self.channels))
        self.calibration = calibration
        self._calibration_stale = False
        if calibration and not calibration.holds_at(self.frequency_hz):
            self._flag_calibration(f"was measured at {calibration.frequency_hz:.10g} Hz, not "
                                   f"{self.frequency_hz:.10g}")

    def _flag_calibration(self, reason: str) -> None:
        self._calibration_stale = True
        self._log.warn(f"the calibration {reason}; measure it again")

    def set_frequency_hz(self, frequency_hz: float) -> None:
        """Retunes all channels at one time, a tenth of a second from now."""
        super().set_frequency_hz(frequency_hz)
        if self.calibration:
            self._flag_calibration("is older than this tune")

    @property
    def running(self) -> bool:
        return self._merger.running()

    @property
    def fault(self) -> str | None:
        """What has gone wrong with the running stream, and what to check. It is logged too."""
        if self._writer and self._writer.refused():
            return "the radio does not take the GPIO writes; check its link and its time"
        return self._watchdog.fault

    def status(self) -> dict[str, Any]:
        """Counts since the latest start."""
        late_in_queue = self._writer.late_switches() if self._writer else 0
        return {"received_samples": self._merger.samples(), "overflows": self._merger.overflows(),
                "lost_samples": self._merger.lost_samples(),
                "saturated_samples": self._merger.saturated_samples(),
                "late_switches": self._merger.late_switches() + late_in_queue,
                "calibration_stale": self._calibration_stale}
