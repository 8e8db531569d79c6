# SPDX-License-Identifier: GPL-3.0-or-later
"""A small OFDM link, and ways to spoil what it receives."""
import numpy as np
import pmt
from gnuradio import aradc, gr

from streams import Messages, noise

RATE = 1e7
SPACING_HZ = RATE / 64
LENGTH = 10000


def time_tag(sample, seconds=1_700_000_000):
    whole, rest = divmod(sample, int(RATE))
    return pmt.make_tuple(pmt.from_uint64(seconds + whole), pmt.from_double(rest / RATE))


class Spoiler(gr.basic_block):
    """Loses the samples of each range in `lost`, and passes the rest through `change`.

    `change(samples, first)` is told the first one's number. With `timed` the stream gets a
    radio's `rx_time` tags. No other tag passes, as none would cross the air.
    """

    def __init__(self, width, lost=(), change=None, timed=False):
        super().__init__("spoiler", [(np.complex64, width)], [(np.complex64, width)])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.lost, self.change, self.timed = lost, change, timed
        self.expected = None

    def forecast(self, noutput_items, ninputs):
        return [1]

    def general_work(self, inputs, outputs):
        first, count = self.nitems_read(0), min(len(inputs[0]), len(outputs[0]))
        for start, stop in self.lost:
            if start <= first < stop:
                self.consume_each(min(count, stop - first))
                return 0
            if first < start:
                count = min(count, start - first)
        if self.timed and first != self.expected:
            self.add_item_tag(0, self.nitems_written(0), pmt.intern("rx_time"), time_tag(first))
        self.expected = first + count
        samples = inputs[0][:count]
        outputs[0][:count] = self.change(samples.copy(), first) if self.change else samples
        self.consume_each(count)
        return count


def between(start, stop, action):
    """A `change` that applies `action` to the samples from `start` up to `stop`."""
    def change(samples, first):
        part = slice(max(0, start - first), max(0, stop - first))
        samples[part] = action(samples[part])
        return samples
    return change


class SmallLink(gr.top_block):
    """8 antennas, 4 chains and 2 users, with delays, carrier offsets and unknown antenna phases."""

    def __init__(self, slots=0, candidates=2, snr_db=20, seed=0, spoiler=None, frame=None,
                 channel=None, transmitter=None, **settings):
        super().__init__()
        self.frame = aradc.OfdmFrame(8, 4, candidates, min(2, candidates), **(frame or {}))
        rng = np.random.default_rng(seed)
        self.channel = aradc.uplink_channel(8, candidates, **{
            "channels": noise(rng, 8, candidates), "noise_power_dbm": 10 - snr_db, "seed": seed,
            "delay_samples": np.resize([1, 14, 6], candidates), "antenna_phase_deg": 180,
            "carrier_offset_hz": np.resize([0.01, -0.01], candidates) * SPACING_HZ,
            **(channel or {})})
        self.link = aradc.OfdmLink(self, self.frame, **{
            "lockstep": True, "avg_bits": 6, "seed": seed,
            "transmitter": {"slots": slots, "timeout_ms": 1e5, **(transmitter or {})},
            "framer": {"timeout_ms": 1e5}, **settings})
        self.spoiler = Spoiler(8, **(spoiler or {}))
        self.connect(self.link.transmitter, self.channel, self.spoiler, self.link.input)
        self.status = Messages(self, self.link.receiver, "status")
        self.csi = Messages(self, self.link.receiver, "csi")
        if self.link.meter:
            self.reports = Messages(self, self.link.meter, "report")

    def rates(self):
        """The measured sum rate of each slot that came out."""
        return {report["slot"]: report["sum_rate"] for report in self.reports.dicts()}
