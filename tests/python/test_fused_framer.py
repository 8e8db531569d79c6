# SPDX-License-Identifier: GPL-3.0-or-later
"""slot_framer with the combiner and the ADCs in it, against the three blocks."""
import threading

import numpy as np
import pmt
import pytest
from gnuradio import aradc, blocks, gr

from air import time_tag
from streams import Chopper, Recording, noise, post, random_allocation, source_of, tag, wait_until

SHORT = dict(fft_size=32, prefix=5, slot_symbols=30, pilot_symbols=3, sounding_period=2)
LENGTH = 30 * 37


def stages(frame, fused, input_type="fc32", threads=1, **adc):
    """Slots 0 to 8 are committed, but for slot 3."""
    framing = dict(timing_delay_slots=0, offset=50, input_type=input_type)
    if fused:
        chain = [aradc.slot_framer(frame, fused=True, threads=threads, **framing, **adc)]
    else:
        chain = [aradc.slot_framer(frame, **framing),
                 aradc.analog_combiner(frame.antennas, frame.chains, input_type=input_type),
                 aradc.ar_adc(frame.chains, **{"remove_dc": True, **adc})]
    for slot in 0, 1, 2, 4, 5, 6, 7, 8:
        rng = np.random.default_rng(slot)
        post(chain[0], "committed", random_allocation(
            rng, frame.antennas, frame.chains, 2, 1, slot=slot, max_power_dbm=[0, 0],
            bits=np.r_[4, rng.integers(0, 7, frame.chains - 1)],
            quantizer=["lloyd-max", "uniform", "additive-noise"][slot % 3]).to_pmt())
    return chain


def received(frame, fused, chop=False, **settings):
    """The ADCs' output and their clipping, for a stream with DC, two overflows and a ragged end."""
    times = np.r_[0:1500, 1600:2400, 4000:8 * LENGTH]
    tags = [tag(place, "rx_time", time_tag(int(times[place]))) for place in (0, 1500, 2300)]
    tags += [tag(3, "rx_freq", 1e9), tag(900, "rx_freq", 2e9), tag(len(times) - 1, "end", 1)]
    samples = noise(np.random.default_rng(0), len(times), frame.antennas) + np.float32(0.3)
    top, chain = gr.top_block(), stages(frame, fused, **settings)
    if settings.get("input_type") == "sc16":
        rails = (4000 * samples.view(np.float32)).astype(np.int16)
        ahead = [blocks.vector_source_s(rails.ravel().tolist(), False, rails.shape[1], tags)]
    else:
        ahead = [source_of(samples, tags), *[Chopper(frame.antennas, 1)] * chop]
    top.connect(*ahead, *chain)
    out = Recording(top, chain[-1])
    top.run()
    return out, chain[-1].clipped()


def all_tags(recording):
    return sorted((each.offset, str(each.key), pmt.serialize_str(each.value))
                  for each in recording.sink.tags())


@pytest.mark.parametrize("chop, settings", [
    (False, {}), (True, {"threads": 3, "seed": 4}), (True, {"remove_dc": False}),
    (False, {"input_type": "sc16"})])
def test_a_small_one_gives_what_the_three_blocks_give(chop, settings):
    frame = aradc.OfdmFrame(7, 3, 2, 2, **SHORT)
    expected, clipped = received(frame, False, **settings)
    actual, own_clipped = received(frame, True, chop, **settings)
    assert len(actual.samples) == 8 * LENGTH - 50 and len(actual.tags("gap")) >= 2
    assert np.array_equal(actual.samples, expected.samples)
    assert all_tags(actual) == all_tags(expected)
    assert sum(clipped) > 0 and list(own_clipped) == list(clipped)


def test_a_large_one_depends_on_neither_cuts_nor_threads():
    frame = aradc.OfdmFrame(64, 16, 2, 2, **SHORT)
    whole = received(frame, True)[0].samples
    assert np.array_equal(received(frame, True, chop=True, threads=3)[0].samples, whole)
    expected = received(frame, False)[0].samples
    # Now and then the combiner's rounding takes a value across a threshold.
    assert np.mean(np.abs(whole - expected) > 1e-3 * expected.std()) < 0.01


class BusyReader(gr.sync_block):
    """Stays in its first work() until it is released."""

    def __init__(self, width):
        super().__init__("busy_reader", [(np.complex64, width)], None)
        self.entered, self.released = threading.Event(), threading.Event()

    def work(self, inputs, outputs):
        self.entered.set()
        self.released.wait()
        return len(inputs[0])


@pytest.mark.parametrize("fused", [False, True])
def test_the_adcs_go_on_while_their_reader_works(fused):
    frame = aradc.OfdmFrame(7, 3, 2, 2, **SHORT)
    top, chain, reader = gr.top_block(), stages(frame, fused), BusyReader(3)
    samples = noise(np.random.default_rng(0), 4 * LENGTH + 50, 7)
    chopper = Chopper(7, 1)
    top.connect(source_of(samples), chopper, *chain, reader)
    top.start()
    try:
        wait_until(lambda: reader.entered.is_set() and chain[-1].nitems_written(0) == 4 * LENGTH)
    finally:
        reader.released.set()
        top.wait()


@pytest.mark.parametrize("settings, cause", [
    ({"external_combiner": True}, "external_combiner"), ({"threads": 0}, "threads"),
    ({"framed": True}, "framed")])
def test_impossible_settings_name_their_cause(settings, cause):
    with pytest.raises(ValueError, match=cause):
        aradc.ReceiveSide(gr.top_block(), aradc.OfdmFrame(8, 4, 4, 2), fused=True, **settings)
