# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that replays."""
from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .messages import from_json
from .reader import Capture, Names, Recording

# The receiver may find its slots up to 15 before where they were sent.
_MESSAGES_AHEAD = 16
_BUFFER_BYTES = 1 << 20
_WORK_DONE = -1


class sigmf_source(gr.sync_block):
    """Plays a recording once, as a stream of vectors with the tags that usrp_receiver writes.

    The `committed` port publishes a recorded link's messages, for slot_framer, ahead of their
    samples. `path` is what Recording takes, or a Recording. If `channels` is positive, a recording
    of another width is refused. Should reading fail, the stream ends and `fault` says why.
    """

    def __init__(self, path: Recording | Names, channels: int = 0) -> None:
        recording = path if isinstance(path, Recording) else Recording(path)
        if channels not in (0, recording.channels):
            raise ValueError(f"the recording has {recording.channels} channels, not {channels}")
        super().__init__("sigmf_source", None, [(np.complex64, (recording.channels,))])
        self.recording = recording
        self.fault: str | None = None
        self._log = gr.logger("sigmf_source")
        self._position = 0
        self._published = 0
        self._captures = deque(recording.captures)
        self.message_port_register_out(pmt.intern("committed"))
        # 512 items fill whole pages at any width.
        self.set_min_output_buffer(0, 512 * (1 + _BUFFER_BYTES // (4096 * recording.channels)))

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        try:
            samples = self.recording.read(self._position, len(output_items[0]))
            end = self._position + len(samples)
            self._publish_committed(end)
        except (OSError, ValueError) as error:
            self.fault = f"the replay ends at sample {self._position}: {error}"
            self._log.error(self.fault)
            return _WORK_DONE
        output_items[0][:len(samples)] = samples
        while self._captures and self._captures[0].start < end:
            self._tag(self._captures.popleft())
        self._position = end
        return len(samples) or _WORK_DONE

    def _publish_committed(self, end: int) -> None:
        committed = self.recording.committed
        while (self._published < len(committed)
               and committed[max(0, self._published - _MESSAGES_AHEAD)][0] <= end):
            start, fields = committed[self._published]
            self._published += 1
            # Or the framer would wait for the messages of any slots that follow.
            if self._published == len(committed) and not fields.get("last"):
                fields = {**fields, "last_recorded": True}
                self._warn_of_samples_after(start)
            self.message_port_pub(pmt.intern("committed"), from_json(fields))

    def _warn_of_samples_after(self, last_start: int) -> None:
        frame, length = self.recording.frame, self.recording.length
        if frame and length - last_start >= 2 * frame.slot_length:
            self._log.warn(f"the annotations end at sample {last_start + frame.slot_length} of "
                           f"{length}, so no later slot can be decoded")

    def _tag(self, capture: Capture) -> None:
        tags: dict[str, Any] = {}
        if sample_rate := self.recording.rate_of(capture):
            tags["rx_time"] = pmt.make_tuple(pmt.from_uint64(capture.time[0]),
                                             pmt.from_double(capture.time[1]))
            tags["rx_rate"] = pmt.from_double(sample_rate)
        if capture.frequency_hz is not None:
            tags["rx_freq"] = pmt.from_double(capture.frequency_hz)
        for key, value in tags.items():
            self.add_item_tag(0, self.nitems_written(0) + capture.start - self._position,
                              pmt.intern(key), value)
