# SPDX-License-Identifier: GPL-3.0-or-later
"""What receiving and transmitting have in common: rate, ports, gains and the timed tune."""
import operator
from typing import Any, Sequence

import numpy as np
from gnuradio import gr

from .device import LOCK_TIMEOUT_S, Device, RadioError, explained, wait_until

TUNE_DELAY_S = 0.1
_NEVER_S = 1e9
_WORDS = {"rx": "receive", "tx": "transmit"}


def channel_list(channels: int | Sequence[int]) -> list[int]:
    """A count stands for the first so many."""
    try:
        chosen = ([operator.index(each) for each in channels]
                  if isinstance(channels, (Sequence, np.ndarray))
                  else list(range(min(operator.index(channels), 1 << 16))))
    except TypeError:
        chosen = []
    if not chosen or min(chosen) < 0 or len(set(chosen)) < len(chosen):
        raise ValueError(f"channels must be a count or a list of different numbers, not {channels}")
    return chosen


def per_channel(name: str, given: Any, count: int) -> list[Any]:
    values = np.atleast_1d(given).tolist()
    if len(values) not in (1, count):
        raise ValueError(f"{name} needs one value or {count}, not {len(values)}")
    return values * (count // len(values))


class FrontEnd(gr.hier_block2):
    """One direction of a radio, set up in the order that keeps its channels coherent.

    `radio` is the gr-uhd block inside, for whatever this class does not set.
    """

    def __init__(self, name: str, direction: str, args: str, channels: int | Sequence[int],
                 sample_rate: float, subdev: str, clock_source: str, time_source: str) -> None:
        chosen = channel_list(channels)
        vectors = gr.io_signature(1, 1, len(chosen) * gr.sizeof_gr_complex)
        none = gr.io_signature(0, 0, 0)
        super().__init__(name, *((none, vectors) if direction == "rx" else (vectors, none)))
        if not 0 < sample_rate < np.inf:
            raise ValueError(f"sample_rate must be positive, not {sample_rate}")

        self.channels = chosen
        self.device = Device.open(args)
        self._ports = range(len(chosen))
        self._word = _WORDS[direction]
        available = self.device.channel_count(direction, subdev)
        if max(chosen) >= available:
            raise RadioError(f"{max(chosen) + 1} {self._word} channels are needed, and {args!r} "
                             f"has {available}; ask for fewer, or add motherboards")
        self.device.set_sources(clock_source, time_source)
        self.radio = self.device.block(direction, chosen)
        self.sample_rate = self._set_rate(sample_rate)
        self._make_streamer(direction)
        self.device.set_time()
        self.device.forget_start()

    def _set_rate(self, rate: float) -> float:
        with explained(f"{self._word} at {rate:.10g} samples/s"):
            self.radio.set_samp_rate(rate)
        actual = self.radio.get_samp_rate()
        if abs(actual / rate - 1) > 1e-6:
            raise RadioError(f"the radio cannot {self._word} at {rate:.10g} samples/s and chose "
                             f"{actual:.10g}; ask for that, or for a master_clock_rate that is a "
                             "multiple of yours")
        return actual

    def _make_streamer(self, direction: str) -> None:
        """gr-uhd would leave it to the block's thread, where a refusal hangs the flowgraph."""
        if direction == "tx":  # A sink announces a burst as it starts. This one never comes.
            self.radio.set_start_time(self.device.uhd.time_spec(_NEVER_S))
        with explained(f"{self._word} on {len(self.channels)} of the radio's channels"):
            self.radio.start()

    def _set_up(self, frequency_hz: float, gain_db: float | Sequence[float],
                port: str | Sequence[str], bandwidth_hz: float) -> None:
        for each, name in enumerate(per_channel("port", port, len(self.channels))):
            if name:
                self._select_port(each, name)
            if bandwidth_hz:
                with explained(f"set a bandwidth of {bandwidth_hz:g} Hz"):
                    self.radio.set_bandwidth(bandwidth_hz, each)
        self.set_gain_db(gain_db)
        tuned_at = self._tune(frequency_hz)
        wait_until(lambda: self.device.time_s() > tuned_at, TUNE_DELAY_S + LOCK_TIMEOUT_S)
        if not wait_until(lambda: not self.unlocked_channels(), LOCK_TIMEOUT_S):
            raise RadioError(f"the oscillator of {self._word} channel "
                             f"{', '.join(map(str, self.unlocked_channels()))} does not lock at "
                             f"{frequency_hz:.10g} Hz; check the reference and any LO cables")

    def _select_port(self, each: int, name: str) -> None:
        names = self.radio.get_antennas(each)
        if name not in names:
            raise RadioError(f"{self._word} channel {self.channels[each]} has no port {name!r}; "
                             f"choose from {', '.join(names)}")
        self.radio.set_antenna(name, each)

    def _check_range(self, what: str, value: float, limits: Any, unit: str) -> None:
        if not limits.start() <= value <= limits.stop():
            raise ValueError(f"the {self._word} {what} must be from {limits.start():.10g} to "
                             f"{limits.stop():.10g} {unit} on this radio, not {value:.10g}")

    def _tune(self, frequency_hz: float) -> float:
        for each in self._ports:
            self._check_range("frequency", frequency_hz, self.radio.get_freq_range(each), "Hz")
        when = self.device.time_s() + TUNE_DELAY_S
        with explained(f"tune to {frequency_hz:.10g} Hz"):
            try:
                for board in self.device.boards:
                    self.radio.set_command_time(self.device.uhd.time_spec(when), board)
                for each in self._ports:
                    self.radio.set_center_freq(self.device.uhd.tune_request(frequency_hz), each)
            finally:
                for board in self.device.boards:
                    self.radio.clear_command_time(board)
        self.frequency_hz = frequency_hz
        return when

    def set_frequency_hz(self, frequency_hz: float) -> None:
        """Retunes all channels at one time, a tenth of a second from now."""
        self._tune(frequency_hz)

    def set_gain_db(self, gain_db: float | Sequence[float]) -> None:
        """One gain for all channels, or one each."""
        gains = per_channel("gain_db", gain_db, len(self.channels))
        for each, gain in enumerate(gains):
            self._check_range("gain", gain, self.radio.get_gain_range(each), "dB")
        for each, gain in enumerate(gains):
            self.radio.set_gain(float(gain), each)

    def unlocked_channels(self) -> list[int]:
        """Those whose oscillator reports no lock."""
        return [self.channels[each] for each in self._ports
                if "lo_locked" in self.radio.get_sensor_names(each)
                and not self.radio.get_sensor("lo_locked", each).to_bool()]
