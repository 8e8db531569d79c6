# SPDX-License-Identifier: GPL-3.0-or-later
"""Which samples share an ADC gain: bursts, and the gain from the window before."""
import numpy as np
import pmt
import pytest
from gnuradio import aradc

from streams import Stepper, assert_close, noise, one_bit, run_chain, slot_tags, tag

FUSED = pytest.mark.parametrize("fused", [False, True])


@pytest.fixture
def rng():
    return np.random.default_rng(4)


def adc(fused, window=100, **settings):
    """One bit, whose output shows the level. The fused block's other stages change nothing."""
    if fused:
        return aradc.hybrid_receiver(1, 1, 1, bits=1, weights=[[1]], window=window, **settings)
    return aradc.ar_adc(1, 1, window=window, **settings)


def uneven(rng, count):
    return noise(rng, count, 1) * np.float32(10 ** rng.uniform(-1, 1, (count, 1)))


BURSTS = {
    "start and end": ([tag(130, "tx_sob", True), tag(379, "tx_eob", True)],
                      [100, 130, 230, 330, 380, 480]),
    "length": ([tag(130, "packet_len", 250)], [100, 130, 230, 330, 380, 480]),
    "one sample": ([tag(0, "tx_sob", True), tag(0, "tx_eob", True)], [1, 101, 201, 301, 401]),
    "two users": ([tag(50, "packet_len", 300), tag(50, "packet_len", 20), tag(90, "packet_len", 5)],
                  [50, 70, 90, 95, 195, 295, 350, 450]),
    "false": ([tag(30, "tx_sob", False), tag(70, "tx_eob", False)], [100, 200, 300, 400]),
    "in slots": (slot_tags([0, 250]) + [tag(30, "tx_sob", True), tag(70, "packet_len", 9)], [250])}


@FUSED
@pytest.mark.parametrize("chop", [None, 1])
@pytest.mark.parametrize("case", BURSTS)
def test_a_burst_starts_and_ends_a_window(rng, fused, chop, case):
    samples, (tags, edges) = uneven(rng, 500), BURSTS[case]
    out, = run_chain(samples, adc(fused), tags=tags, chop=chop)
    assert_close(out.samples, np.vstack([one_bit(part) for part in np.split(samples, edges)]))
    assert sorted((t.offset, str(t.key)) for t in out.sink.tags()) == sorted(
        (t.offset, str(t.key)) for t in tags)


@FUSED
@pytest.mark.parametrize("window", [1024, 100_000])
@pytest.mark.parametrize("mark", [tag(1499, "tx_eob", True), tag(0, "frame_len", 1500)])
def test_a_burst_comes_out_whole_before_the_next(rng, fused, window, mark):
    with Stepper(np.repeat(noise(rng, 3000, 1), 2, axis=1), *(
            [aradc.hybrid_receiver(2, 2, 2, window=window, length_tag="frame_len")] if fused else
            [aradc.ar_adc(2, window=window, length_tag="frame_len")]), tags=[mark]) as stream:
        stream.run_to(1500)
    assert len(stream.out.samples) == 1500


@pytest.mark.parametrize("length", [-5, "long", 2.5])
def test_a_bad_length_is_named_and_no_sample_is_lost(rng, length, capfd):
    samples, block = uneven(rng, 200), adc(False)
    out, = run_chain(samples, block, tags=[tag(30, "packet_len", length)], chop=1)
    assert_close(out.samples, np.vstack([one_bit(part) for part in np.split(samples, 2)]))
    assert block.refused() == 1 and "packet_len must be" in "".join(capfd.readouterr())


def test_the_length_tag_can_be_turned_off(rng):
    samples = uneven(rng, 100)
    out, = run_chain(samples, adc(False, length_tag=""), tags=[tag(30, "packet_len", 10)])
    assert_close(out.samples, one_bit(samples))


@FUSED
@pytest.mark.parametrize("chop", [None, 1])
@pytest.mark.parametrize("case", ["length", "in slots"])
def test_causal_gain_is_that_of_the_window_before(rng, fused, chop, case):
    samples, (tags, edges) = uneven(rng, 500), BURSTS[case]
    out, = run_chain(samples, adc(fused, causal_gain=True), tags=tags, chop=chop)
    parts = np.split(samples, edges)
    powers = [1] + [np.mean(abs(part) ** 2) for part in parts]
    assert_close(out.samples, np.vstack([
        np.sqrt(power / np.pi) * (np.sign(part.real) + 1j * np.sign(part.imag))
        for part, power in zip(parts, powers)]))
    assert sorted(t.offset for t in out.sink.tags()) == sorted(t.offset for t in tags)


def test_causal_gain_holds_nothing_back_and_clips_a_sudden_rise(rng):
    samples = noise(rng, 400, 2) * np.repeat(np.float32([1e-3, 0, 1, 1]), 100)[:, None]
    block = aradc.ar_adc(2, 8, window=100, causal_gain=True)
    with Stepper(samples, block) as stream:
        for sample in 1, 37, 250, 399:
            stream.run_to(sample)
    out = stream.out.samples
    assert 1e-3 < abs(out[200:300]).min() and abs(out[200:300]).max() < 1e-2
    assert np.mean(abs(out[300:] - samples[300:399]) ** 2) < 1e-3 and min(block.clipped()) > 190


def test_causal_gain_is_the_same_fused_and_in_any_chunks(rng):
    samples = noise(rng, 6000, 64) + np.float32(0.5)
    both = dict(window=700, remove_dc=True, causal_gain=True)
    tags = [tag(1111, "tx_sob", pmt.PMT_T), tag(3000, "bits", [5] * 16)]
    apart = run_chain(samples, aradc.analog_combiner(64, 16), aradc.ar_adc(16, **both), tags=tags)
    fused, = run_chain(samples, aradc.hybrid_receiver(64, 16, 16, 2, weights=np.eye(16), **both),
                       tags=tags, chop=2)
    assert np.array_equal(fused.samples, apart[-1].samples)
    assert abs(fused.samples[1000:, 0].mean()) < 1 < abs(apart[0].samples[1000:, 0].mean())
