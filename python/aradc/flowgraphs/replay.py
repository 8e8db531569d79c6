# SPDX-License-Identifier: GPL-3.0-or-later
"""A recorded link through the receiver, and any recording through the combiner and the ADCs."""
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from .. import aradc_python
from ..recordings.reader import Names, Recording
from ..recordings.source import sigmf_source
from .ofdm import ReceiveSide, StationLink


class Replay(gr.top_block):
    """A recorded link through a `ReceiveSide`, as `link`, which gives the live run's bits.

    `code` is the link's, and `slots` the air time that was recorded. With `station`, `link` is
    a `StationLink` if a `base_station` can receive as the live run did.
    """

    def __init__(self, path: Recording | Names, *, station: bool = False) -> None:
        super().__init__("replay")
        self.source = sigmf_source(path)
        recording = self.source.recording
        if recording.frame is None or not recording.committed or not recording.sample_rate:
            raise ValueError("the recording holds no slots of a link, so it cannot be decoded")
        self.sample_rate = recording.sample_rate
        first = recording.committed[0][1]
        self.code = first.get("code", "none")
        measured = self.code != "none" or "payload_bytes" not in first
        self.slots = recording.committed[-1][1].get("slot", 0) - first.get("slot", 0) + 1
        framing: dict[str, Any] = {"remove_dc": False, **recording.framer,
                                   "sample_rate": recording.sample_rate}
        framing["seed"] = first.get("seed", 0)
        self.link: Any
        try:
            if station and self.code == "ldpc" and "timing_delay_slots" not in framing:
                framing.pop("fused", None)
                self.link = StationLink(self, recording.frame, scheduler="replay", framer=framing)
            else:
                self.link = ReceiveSide(self, recording.frame, meter=measured, code=self.code,
                                        **framing)
        except TypeError as error:
            raise ValueError(f"the recording's link is damaged: {error}") from None
        width = self.link.input.input_signature().sizeof_stream_item(0) // gr.sizeof_gr_complex
        if width != recording.channels:
            raise ValueError(f"the recording has {recording.channels} channels, and its link "
                             f"needs {width}")
        self.connect(self.source, self.link.input)
        self.msg_connect(self.source, "committed", self.link.input, "committed")


class _Energies(gr.sync_block):
    """Sums each of its two inputs over the whole stream."""

    def __init__(self, chains: int) -> None:
        super().__init__("energies", [(np.float32, (chains,))] * 2, None)
        self.sums = np.zeros((2, chains))

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        self.sums += [powers.sum(axis=0, dtype=float) for powers in input_items]
        return len(input_items[0])


class QuantizedReplay(gr.top_block):
    """`source`, `combiner` and `adc`, set by `allocation` or else to DFT beams and `bits`."""

    def __init__(self, recording: Recording, chains: int, allocation: Any = None,
                 **adc_settings: Any) -> None:
        super().__init__("quantized_replay")
        if chains > recording.channels:
            raise ValueError(f"{chains} chains are more than the recording's {recording.channels} "
                             "channels")
        self.source = sigmf_source(recording)
        self.combiner = aradc_python.analog_combiner(recording.channels, chains)
        self.adc = aradc_python.ar_adc(chains, **adc_settings)
        if allocation is not None:
            self.combiner.set_allocation(allocation)
        self._energies = _Energies(chains)

        error = blocks.sub_cc(chains)
        self.connect(self.source, self.combiner, self.adc, (error, 0))
        self.connect(self.combiner, (error, 1))
        for port, block in enumerate((self.combiner, error)):
            self.connect(block, blocks.complex_to_mag_squared(chains), (self._energies, port))

    def totals(self) -> dict[str, Any]:
        """Per chain, after the run. A level or a ratio is None for a silent chain."""
        signal, error = self._energies.sums
        samples = self.source.recording.length

        def decibels(over: np.ndarray, under: np.ndarray) -> list[float | None]:
            return [float(10 * np.log10(a / b)) if 0 < a < np.inf and 0 < b < np.inf else None
                    for a, b in zip(over, under)]

        return {"samples": samples, "bits": list(self.adc.bits()),
                "level_dbm": decibels(signal, np.full_like(signal, samples)),
                "sqnr_db": decibels(signal, error), "clipped": list(self.adc.clipped())}
