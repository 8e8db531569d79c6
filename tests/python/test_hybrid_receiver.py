# SPDX-License-Identifier: GPL-3.0-or-later
"""hybrid_receiver against the three blocks that it stands for, and chains that are off."""
import numpy as np
import pmt
import pytest
from gnuradio import aradc, blocks, gr

from streams import (Recording, assert_close, noise, one_bit, random_allocation, run_chain, tag)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def three_blocks(antennas, chains, streams, phase_bits=0, input_type="fc32", **adc):
    return (aradc.analog_combiner(antennas, chains, 1, phase_bits, input_type),
            aradc.ar_adc(chains, **adc), aradc.mmse_beamformer(chains, streams))


def with_chains_off(given, off):
    return given.replace(bits=np.where(off, 0, given.bits),
                         weights=np.where(off[:, None], 0, given.weights))


def switching_tags(rng, antennas, chains, streams):
    """Windows, then slots and segments with every kind of change. One slot fills no buffer."""
    def allocation(users, **fields):
        return random_allocation(rng, antennas, chains, streams, users, **fields)

    phases = rng.uniform(0, 6, antennas * chains)
    return [tag(0, "allocation", allocation(streams)), tag(7, "note", 1),
            tag(2100, "slot", 0), tag(2101, "bits", rng.integers(0, 9, chains).tolist()),
            tag(2500, "slot", 1),
            tag(2500, "allocation", with_chains_off(allocation(streams // 2 + 1),
                                                    np.arange(chains) % 2 == 1)),
            tag(2700, "segment", {"length": 333, "bits": [4], "phases": phases.tolist()}),
            tag(3033, "segment", {"length": 200}), tag(3100, "note", 2),
            tag(3400, "phases", phases[::-1].tolist()), tag(3600, "slot", 2),
            tag(3600, "allocation", allocation(streams, quantizer="additive-noise"))]


def all_tags(recording):
    return sorted((t.offset, str(t.key), pmt.write_string(t.value)) for t in recording.sink.tags())


@pytest.mark.parametrize("size, threads, chop, settings", [
    ((96, 32, 16), 1, None, {"level_dbm": 20}), ((47, 32, 16), 3, 1, {"phase_bits": 3, "seed": 5}),
    ((37, 33, 7), 0, None, {"remove_dc": True, "window": 700}),
    ((20, 17, 9), 2, 2, {"level_dbm": 12}), ((1, 1, 1), 2, None, {})])
def test_in_floats_it_gives_what_the_three_blocks_give(rng, size, threads, chop, settings):
    samples, tags = noise(rng, 8001, size[0]) + np.float32(0.3), switching_tags(rng, *size)
    apart = three_blocks(*size, **settings)
    expected = run_chain(samples, *apart, tags=tags)[-1]
    receiver = aradc.hybrid_receiver(*size, threads=threads, **settings)
    actual = run_chain(samples, receiver, tags=tags, chop=chop)[0]
    assert receiver.refused() == 0 and np.abs(expected.samples[:2000]).min() > 0
    assert np.array_equal(actual.samples, expected.samples)
    assert all_tags(actual) == all_tags(expected)
    assert (receiver.clipped(), receiver.level_dbm()) == (apart[1].clipped(), apart[1].level_dbm())
    assert np.array_equal(receiver.phases(), apart[0].phases())


def test_a_large_one_depends_on_neither_cuts_nor_threads(rng):
    samples, tags = noise(rng, 8001, 96) + np.float32(0.3), switching_tags(rng, 96, 32, 16)
    samples[1500, 3] = np.nan
    first, *others = [
        run_chain(samples, aradc.hybrid_receiver(96, 32, 16, threads, remove_dc=True),
                  tags=tags, chop=chop)[0] for threads, chop in [(1, None), (3, 1), (2, 2)]]
    for other in others:
        assert np.array_equal(other.samples, first.samples)
    apart = three_blocks(96, 32, 16, remove_dc=True)
    expected = run_chain(samples, *apart, tags=tags)[-1]
    assert all_tags(first) == all_tags(expected)
    # Now and then the combiner's rounding takes a value across a threshold.
    assert np.median(np.abs(first.samples - expected.samples)) < 1e-3 * expected.samples.std()


def spread_users(rng, spread_db, count):
    """16 users of a 96-antenna array, each in a null of the others' beams, and those beams."""
    beams = np.exp(2j * np.pi * np.outer(np.arange(96), rng.permutation(96)[:16]) / 96)
    levels = 10 ** (-np.linspace(0, spread_db, 16) / 20)
    return ((noise(rng, count, 16) * levels) @ beams.T).astype(np.complex64), np.angle(beams)


@pytest.mark.parametrize("offset", [0, 1000])
@pytest.mark.parametrize("bits", [3, 8, 12])
@pytest.mark.parametrize("spread_db", [0, 20, 35, 50, 70])
def test_rounding_stays_10_db_under_the_deepest_adc(rng, spread_db, bits, offset):
    """The additive model draws the same noise in both, so they differ by the rounding alone."""
    samples, phases = spread_users(rng, spread_db, 4096)
    samples += np.float32(offset)
    given = random_allocation(rng, 96, 16, 16, 16, phases=phases, bits=[bits] + [2] * 15,
                              quantizer="additive-noise", weights=np.eye(16))
    tags = [tag(0, "allocation", given)]
    combined, exact = run_chain(samples, *three_blocks(96, 16, 16, remove_dc=True)[:2], tags=tags)
    actual = run_chain(samples, aradc.hybrid_receiver(96, 16, 16, remove_dc=True), tags=tags)[0]
    share = np.mean(np.abs(actual.samples - exact.samples) ** 2, 0) / combined.samples.var(0)
    assert share.max() < 0.1 * {3: 0.03455, 8: 4.119e-5, 12: 1.62e-7}[bits]  # Max's distortions
    if (spread_db, bits, offset) == (20, 3, 0):
        assert share.any() == aradc.aradc_python._bench.IntegerProduct.is_quicker(96, 16)


def test_a_second_run_gives_what_the_first_gave(rng):
    samples = np.vstack([noise(rng, 2048, 96), np.zeros((1024, 96), np.complex64)])
    tags = [tag(0, "allocation", random_allocation(rng, 96, 32, 16, 16, bits=[5] * 32))]
    receiver = aradc.hybrid_receiver(96, 32, 16)
    first, second = [run_chain(samples, receiver, tags=tags)[0].samples for _ in range(2)]
    assert first.any() and np.array_equal(first, second)


@pytest.mark.parametrize("input_type", ["fc32", "sc16"])
@pytest.mark.parametrize("wiring", ["full", "subarray"])
def test_against_numpy_with_chains_off_and_streams_spare(rng, wiring, input_type):
    antennas, chains, users, on = 64, 32, 5, np.arange(32) % 3 == 0
    given = with_chains_off(random_allocation(rng, antennas, chains, users, users, wiring=wiring,
                                              bits=[1] * chains), ~on)
    rails = (4096 * noise(rng, 300, antennas).view(np.float32)).astype(np.int16)
    samples = (rails / np.float32(32767)).view(np.complex64)
    network = np.exp(1j * given.phases) * on
    if wiring == "subarray":
        network *= (np.arange(antennas) // 2)[:, None] == np.arange(chains)

    top = gr.top_block()
    source = (blocks.vector_source_s(rails.ravel(), False, 2 * antennas) if input_type == "sc16"
              else blocks.vector_source_c(samples.ravel(), False, antennas))
    combiner = aradc.analog_combiner(antennas, chains, input_type=input_type)
    receiver = aradc.hybrid_receiver(antennas, chains, 16, input_type=input_type)
    adcs = aradc.hybrid_receiver(antennas, chains, chains, input_type=input_type)
    unweighted = random_allocation(rng, antennas, chains, chains, chains, phases=given.phases,
                                   bits=given.bits, wiring=wiring, weights=np.eye(chains))
    for block in combiner, receiver, adcs:
        block.set_allocation(unweighted if block is adcs else given)
        top.connect(source, block)
    combined, separated, converted = [Recording(top, each) for each in (combiner, receiver, adcs)]
    top.run()
    assert_close(combined.samples, samples @ network.conj())
    rails = combined.samples.view(np.float32)
    clear = (np.abs(rails) > 1e-3 * rails.std()).reshape(-1, chains, 2).all(2) | ~on
    assert_close(converted.samples[clear], one_bit(combined.samples)[clear], 1e-4)
    assert_close(separated.samples[:, :users], converted.samples @ given.weights.conj())
    assert not combined.samples[:, ~on].any() and not separated.samples[:, users:].any()


def test_a_segment_with_its_own_bits_switches_chains_on(rng):
    off = np.arange(16) >= 4
    given = with_chains_off(random_allocation(rng, 32, 16, 2, 2), off)
    samples = noise(rng, 300, 32)
    tags = [tag(0, "allocation", given), tag(100, "segment", {"length": 100, "bits": [3]}),
            tag(200, "slot", 1)]
    expected = samples @ np.exp(-1j * given.phases)
    expected[:100, off] = expected[200:, off] = 0
    assert_close(run_chain(samples, aradc.analog_combiner(32, 16), tags=tags)[0].samples, expected)


def test_the_closed_loop_measures_the_same():
    def totals(**settings):
        loop = aradc.ClosedLoop(16, 8, 6, 4, slots=6, slot_length=2000, track_channel=True,
                                **settings)
        loop.run()
        return loop.meter.totals()["measured_sum_rate"]

    assert totals(fused=True, threads=2) == pytest.approx(totals(), rel=1e-9)


def test_the_ofdm_loop_measures_the_same():
    def totals(**settings):
        loop = aradc.OfdmLoop(aradc.OfdmFrame(64, 16, 6, 4), slots=20, max_power_dbm=30, **settings)
        loop.run()
        return loop.link.meter.totals()["measured_sum_rate"]

    assert totals(fused=True, threads=2) == totals(fused=True) == pytest.approx(totals(), rel=2e-3)


@pytest.mark.parametrize("settings, cause", [
    ({"streams": 5}, "streams"), ({"chains": 0}, "chains"), ({"threads": -1}, "threads"),
    ({"threads": 65}, "threads"), ({"window": 0}, "window"), ({"level_dbm": [0, 0]}, "level_dbm")])
def test_a_bad_setting_is_named(settings, cause):
    with pytest.raises(ValueError, match=cause):
        aradc.hybrid_receiver(**{"antennas": 8, "chains": 4, "streams": 2, **settings})
