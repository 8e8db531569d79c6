# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmit front end."""
from typing import Any, Sequence

from .front_end import FrontEnd
from .virtual import VIRTUAL_FREQUENCY_HZ, is_virtual


class usrp_transmitter(FrontEnd):
    """Sends a stream of vectors on coherent channels of one or several USRPs.

    Full scale is 1, or 0 dBm, and samples beyond it are clipped. The first sample leaves as a
    usrp_receiver with the same `args` takes its first. With `slot_length`, the sample tagged as
    slot n leaves n * slot_length samples later, even where slots are left out. When the flowgraph
    is started again, its next slot leaves first.

    This block radiates, so only the virtual USRP has defaults for frequency and gain: 2.4 GHz and
    0 dB. The other arguments are usrp_receiver's.
    """

    def __init__(self, args: str, channels: int | Sequence[int], sample_rate: float,
                 frequency_hz: float | None = None, gain_db: float | Sequence[float] | None = None,
                 *, slot_length: int = 0, port: str | Sequence[str] = "", subdev: str = "",
                 bandwidth_hz: float = 0, clock_source: str = "", time_source: str = "") -> None:
        if (frequency_hz is None or gain_db is None) and not is_virtual(args):
            raise ValueError("a real radio transmits only once its frequency and gain are given")
        super().__init__("usrp_transmitter", "tx", args, channels, sample_rate, subdev,
                         clock_source, time_source)
        self._splitter = self.device.compiled.channel_splitter(
            self.device.schedule, len(self.channels), self.sample_rate, slot_length)
        self._set_up(VIRTUAL_FREQUENCY_HZ if frequency_hz is None else frequency_hz,
                     0 if gain_db is None else gain_db, port, bandwidth_hz)
        # Keeps the sink from choosing a time of its own. The first sample brings the real one.
        self.radio.set_start_time(self.device.uhd.time_spec(0.0))

        self.connect(self, self._splitter)
        for each in self._ports:
            self.connect((self._splitter, each), (self.radio, each))
        self.msg_connect(self.radio, "async_msgs", self._splitter, "async_msgs")

    def status(self) -> dict[str, Any]:
        """Counts since the latest start."""
        return {"underflows": self._splitter.underflows(),
                "late_packets": self._splitter.late_packets(),
                "clipped_samples": self._splitter.clipped()}
