# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo's dashboard for a coded link: goodput, and the pictures that make it up."""
import math
import mmap
import time
from typing import Any

from ..aradc_python import _picture_sink, _picture_source
from .board import Board
from .dashboard import dashboard
from .pictures import Pictures
from .readings import CodedReadings
from .scenery import panorama

PICTURE_RATE_HZ = 8
_PAN_COLUMNS_PER_S = 16
_BUFFER_STEP = max(16384, mmap.PAGESIZE)  # GNU Radio warns when it has to round a size up.


def send_pictures(link: Any) -> list[Any]:
    """Gives every candidate a camera, and returns the sinks at which their pictures arrive."""
    frame, sinks = link.frame, []
    # The fullest slot takes a byte a symbol. Any more in a camera's buffer would only add delay.
    fullest = frame.data_length(1) + 1
    for user in range(frame.candidates):
        camera = _picture_source(panorama(user), PICTURE_RATE_HZ, _PAN_COLUMNS_PER_S)
        camera.set_max_output_buffer(0, _BUFFER_STEP * math.ceil(fullest / _BUFFER_STEP))
        sinks.append(_picture_sink())
        link.graph.connect(camera, (link.transmitter, user))
        link.graph.connect(link.decoder(user), sinks[-1])
    return sinks


class coded_dashboard(dashboard):
    """A `dashboard` that sends pictures through `link`, an OfdmLink with a code and a payload."""

    def __init__(self, link: Any, **settings: Any) -> None:
        self._link = link
        super().__init__(link.frame, sample_rate=link.scheduler.settings()["sample_rate"],
                         **settings)

    def _assemble(self, history_s: float, reference_label: str, users: Any,
                  **parts: Any) -> tuple[CodedReadings, Board]:
        pictures = Pictures(self._link.frame.streams, send_pictures(self._link))
        return super()._assemble(history_s, reference_label, pictures, **parts)

    def _samples(self, items: int) -> int:
        return self._link.transmitter.slots() * self._link.frame.slot_length

    def _draw(self) -> None:
        link = self._link
        self._readings.count(time.monotonic(), link.receiver.locked(), link.transmitter.slots(),
                             [decoder.totals()["bytes"] for decoder in link.decoders])
        super()._draw()
