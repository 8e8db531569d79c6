# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that records."""
import math
import os
from contextlib import contextmanager
from datetime import datetime, timezone
from typing import Any, Iterator

import numpy as np
import pmt
from gnuradio import gr

from .. import aradc_python
from .messages import to_json
from .writer import Writer

_MOST_WAITING = 4096


def frame_fields(frame: Any) -> dict[str, Any]:
    """The keywords that make the same OfdmFrame again."""
    sizes = {name: getattr(frame, name) for name in ("antennas", "chains", "candidates", "streams")}
    return {name: np.asarray(value).tolist() for name, value in (sizes | frame.settings()).items()
            if name != "codebook" or value}


class sigmf_sink(gr.sync_block):
    """Records a stream of vectors as SigMF, with a capture for each `rx_time` tag.

    An `rx_rate` tag overrides `sample_rate`, with a warning.

    To record a link for replay, connect what enters slot_framer, give the `frame` and that block's
    keywords as `framer`, and connect the transmitter's `committed` to the port of that name.

    An existing recording is refused unless `overwrite` is set. If the disk fills, the recording
    ends there, `fault` says so, and the stream carries on.
    """

    def __init__(self, path: str | os.PathLike, channels: int, sample_rate: float, *,
                 datatype: str = "cf32", overwrite: bool = False, description: str = "",
                 frame: Any = None, framer: dict[str, Any] | None = None) -> None:
        fields: dict[str, Any] = {"core:description": description} if description else {}
        if frame is not None:
            fields |= {"aradc:frame": frame_fields(frame), "aradc:framer": framer or {}}
        writer = Writer(path, channels, sample_rate, datatype, overwrite, fields)
        super().__init__("sigmf_sink", [(np.complex64, (channels,))], None)
        self.fault: str | None = None
        self._writer = writer
        self._log = gr.logger("sigmf_sink")
        self._refusals = aradc_python._refusal_log("sigmf_sink")
        self._sample_rate = sample_rate
        self._slot_length = 0 if frame is None else frame.slot_length
        self._first_rate = sample_rate
        self._origin: tuple[int, float] | None = None  # Of sample 0, had the rate never changed.
        self._lost = 0
        self._annotated = 0
        self._committed: dict[int, dict[str, Any]] = {}  # By slot.
        self.message_port_register_in(pmt.intern("committed"))
        self.set_msg_handler(pmt.intern("committed"), self._take_committed)
        self.msg_handlers.clear()  # Handlers are found by name; this table only makes a cycle.

    def samples(self) -> int:
        """How many have been recorded."""
        return self._writer.length

    @contextmanager
    def _recording(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError) as error:
            if not self.fault:
                self.fault = f"the recording ends after {self.samples()} samples: {error}"
                self._log.error(self.fault)

    def start(self) -> bool:
        with self._recording():
            self._writer.open()
        return True

    def stop(self) -> bool:
        with self._recording():
            self._writer.close()
        return True

    def _take_committed(self, message: Any) -> None:
        try:
            fields = to_json(message)
            if not self._slot_length or type(fields.get("slot")) is not int:
                raise ValueError("it needs a slot, and the block a frame")
            if not self.fault:
                self._committed[fields["slot"]] = fields
            if len(self._committed) > _MOST_WAITING:
                del self._committed[max(self._committed)]
                raise ValueError(f"slot is too far ahead: {_MOST_WAITING} others wait already")
        except ValueError as error:
            self._refusals.warn(f"committed refused: {error}")

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        samples, first = input_items[0], self.nitems_read(0)
        stamps = [tag for key in ("rx_time", "rx_rate")
                  for tag in self.get_tags_in_window(0, 0, len(samples), pmt.intern(key))]
        count = min((tag.offset - first for tag in stamps if tag.offset > first),
                    default=len(samples))
        if not self.fault:
            with self._recording():
                if not self.samples() or any(tag.offset == first for tag in stamps):
                    self._begin_capture()
                self._annotate(count)
                self._writer.write(samples[:count])
        return count

    def _first_tag(self, key: str) -> Any:
        tags = self.get_tags_in_window(0, 0, 1, pmt.intern(key))
        return pmt.to_python(tags[0].value) if tags else None

    def _index(self) -> int:
        """Of the next sample, counting those that were lost."""
        return self.samples() + self._lost

    def _follow_rate(self) -> None:
        rate = self._first_tag("rx_rate")
        if rate is None or rate == self._sample_rate:
            return
        if type(rate) not in (int, float) or not 1e-3 <= rate <= 1e12:
            self._refusals.warn(f"rx_rate refused: it must be from 0.001 to 1e12, not {rate!r:.40}")
            return
        if not math.isclose(rate, self._sample_rate, rel_tol=1e-6):
            self._refusals.warn(f"an rx_rate tag of {rate:.10g} overrides the sample_rate of "
                                f"{self._sample_rate:.10g}")
        if self._origin:
            shift_s = self._index() * (1 / self._sample_rate - 1 / rate)
            self._origin = self._origin[0], self._origin[1] + shift_s
        self._sample_rate = float(rate)
        if not self.samples():
            self._first_rate = self._sample_rate
            self._writer.set_sample_rate(self._sample_rate)

    def _begin_capture(self) -> None:
        capture: dict[str, Any] = {"core:sample_start": self.samples()}
        if not self.samples():
            capture["core:datetime"] = datetime.now(timezone.utc).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
        if isinstance(frequency_hz := self._first_tag("rx_freq"), float):
            capture["core:frequency"] = frequency_hz
        self._follow_rate()
        if self._sample_rate != self._first_rate:
            capture["aradc:sample_rate"] = self._sample_rate
        time = self._first_tag("rx_time")
        if time is None and self._origin:
            whole, rest = divmod(self._origin[1] + self._index() / self._sample_rate, 1)
            time = self._origin[0] + int(whole), rest
        match time:
            case (int(seconds), float(fraction)):
                if self._origin is None:
                    self._origin = seconds, fraction - self.samples() / self._sample_rate
                elapsed_s = (seconds - self._origin[0]) + (fraction - self._origin[1])
                self._lost = max(self._lost, round(elapsed_s * self._sample_rate) - self.samples())
                capture["core:global_index"] = self._index()
                capture["aradc:device_time"] = {"seconds": seconds, "fraction": fraction}
        self._writer.add("captures", capture)

    def _annotate(self, count: int) -> None:
        """Marks the slots that were sent before the next `count` samples end."""
        for slot in sorted(self._committed):
            start = slot * self._slot_length - self._lost
            if start >= self.samples() + count:
                return
            fields = self._committed.pop(slot)
            self._annotated = max(self._annotated, start)
            self._writer.add("annotations", {
                "core:sample_start": self._annotated,
                "core:sample_count": max(0, start + self._slot_length - self._annotated),
                "core:label": f"slot {slot}", "aradc:committed": fields})
