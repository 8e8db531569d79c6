# SPDX-License-Identifier: GPL-3.0-or-later
"""Slots, leading and following: every block switches on the same sample."""
import numpy as np
import pmt
import pytest
from gnuradio import aradc, blocks, gr

from streams import (Recording, Stepper, assert_close, noise, one_bit, post, random_allocation,
                     run_chain, slot_tags, source_of, tag)

ANTENNAS, CHAINS, STREAMS = 7, 5, 3


@pytest.fixture
def rng():
    return np.random.default_rng(2)


def allocation(rng, **fields):
    return random_allocation(rng, ANTENNAS, CHAINS, 4, STREAMS, **fields)


def receiver(threads=1):
    return (aradc.analog_combiner(ANTENNAS, CHAINS, threads), aradc.ar_adc(CHAINS),
            aradc.mmse_beamformer(CHAINS, STREAMS))


def levels_used(samples):
    return [len(np.unique(np.abs(np.r_[chain.real, chain.imag]))) for chain in samples.T]


def test_a_thousand_switches_under_random_chunks(rng):
    bounds = np.r_[0, np.cumsum(rng.integers(1, 80, 1000))]
    samples = noise(rng, bounds[-1], ANTENNAS)
    plan = [allocation(rng, slot=slot, id=slot, bits=rng.choice([1, 12], CHAINS))
            for slot in range(1000)]

    def run(chop, threads):
        chain = receiver(threads)
        for given in plan:
            chain[0].set_allocation(given)
        return run_chain(samples, *chain, tags=slot_tags(bounds[:-1]), chop=chop)

    recordings = run(chop=None, threads=1)
    combined, quantized, symbols = (recording.samples for recording in recordings)
    for given, start, end in zip(plan, bounds, bounds[1:]):
        slot = slice(start, end)
        assert_close(combined[slot], samples[slot] @ np.exp(-1j * given.phases))
        assert_close(quantized[slot],
                     np.where(given.bits == 1, one_bit(combined[slot]), combined[slot]), 3e-3)
        assert_close(symbols[slot], quantized[slot] @ given.weights.conj())
    assert {at: given.id for at, given in recordings[-1].allocations().items()} == dict(
        zip(bounds, range(1000)))

    for chop, threads in (1, 1), (2, 3):
        assert np.array_equal(run(chop, threads)[-1].samples, symbols)


def test_channel_and_windowed_gain_do_not_depend_on_chunks(rng):
    samples = noise(rng, 5000, 6)
    samples[:700, 1] = samples[:1234, 4] = samples[3000:, 0] = 0
    outputs = [run_chain(samples, aradc.uplink_channel(CHAINS, 6),
                         aradc.ar_adc(CHAINS, 4, "additive-noise", window=300), chop=chop)
               for chop in (None, 1)]
    assert outputs[0][-1].samples.all()
    assert np.array_equal(outputs[0][-1].samples, outputs[1][-1].samples)


@pytest.mark.parametrize("with_lengths", [False, True])
def test_segments_have_their_own_phases_bits_and_gain(rng, with_lengths):
    given, sounding = allocation(rng, bits=[12] * CHAINS), rng.uniform(0, 6, (ANTENNAS, CHAINS))
    samples = noise(rng, 9000, ANTENNAS)
    samples[100:5100] *= 1000

    def segment(at, length, **fields):
        return tag(at, "segment", {**fields, "length": length * with_lengths})

    tags = slot_tags([0, 8000]) + [
        tag(0, "allocation", given), segment(100, 5000, phases=sounding.ravel(), bits=1),
        segment(5100, 900), segment(6000, 2000, bits=[1] * CHAINS)]
    out = run_chain(samples, *receiver()[:2], tags=tags)[-1].samples
    combined = samples @ np.exp(-1j * given.phases)
    assert_close(out[100:5100], one_bit(samples[100:5100] @ np.exp(-1j * sounding)))
    assert_close(out[6000:8000], one_bit(combined[6000:8000]))
    for part in slice(0, 100), slice(5100, 6000), slice(8000, 9000):
        assert_close(out[part], combined[part], 3e-3)


def test_the_leader_waits_for_the_named_slot_or_takes_the_next(rng):
    combiner = aradc.analog_combiner(ANTENNAS, CHAINS)
    tags = slot_tags(range(0, 800, 100))
    with Stepper(noise(rng, 800, ANTENNAS), combiner, tags=tags) as stream:
        post(combiner, "allocation", allocation(rng, id=1, slot=2).to_pmt())
        stream.run_to(350)
        combiner.set_allocation(allocation(rng, id=2, slot=3))
        stream.run_to(550)
        post(combiner, "allocation", allocation(rng, id=3).to_pmt())
        stream.run_to(800)
    assert {at: given.id for at, given in stream.out.allocations().items()} == {
        200: 1, 400: 2, 600: 3}
    assert (combiner.late(), combiner.current_allocation().id) == (1, 3)


def test_without_slots_an_allocation_applies_at_once(rng):
    beamformer, samples = aradc.mmse_beamformer(CHAINS, STREAMS), noise(rng, 200, CHAINS)
    given = allocation(rng, slot=99)
    with Stepper(samples, beamformer) as stream:
        stream.run_to(123)
        beamformer.set_allocation(given)
        stream.run_to(200)
    assert list(stream.out.allocations()) == [123]
    assert_close(stream.out.samples[123:], samples[123:] @ given.weights.conj())


def test_a_follower_ignores_messages_and_says_so_once(rng, capfd):
    beamformer, samples = aradc.mmse_beamformer(CHAINS, STREAMS), noise(rng, 400, CHAINS)
    given = allocation(rng)
    tags = slot_tags(range(0, 400, 100)) + [tag(0, "allocation", given)]
    with Stepper(samples, beamformer, tags=tags) as stream:
        stream.run_to(50)
        for _ in range(3):
            post(beamformer, "allocation", allocation(rng).to_pmt())
        stream.run_to(400)
    assert_close(stream.out.samples, samples @ given.weights.conj())
    assert "".join(capfd.readouterr()).count("ignored") == 1


def test_setters_hold_until_the_next_allocation(rng):
    combiner, adc, _ = receiver()
    given, phases = allocation(rng, bits=[2] * CHAINS), rng.uniform(0, 6, (ANTENNAS, CHAINS))
    samples, starts = noise(rng, 2000, ANTENNAS), range(0, 2000, 500)
    tags = slot_tags(starts) + [tag(at, "segment", {"length": 500}) for at in starts]
    tags += [tag(0, "allocation", given), tag(1500, "allocation", given)]
    with Stepper(samples, combiner, adc, tags=tags) as stream:
        stream.run_to(500)
        adc.set_bits(1)
        combiner.set_phases(phases)
        stream.run_to(2000)
    slots = np.split(stream.out.samples, 4)
    assert [levels_used(slot) for slot in slots] == [[count] * CHAINS for count in (2, 1, 1, 2)]
    assert_close(slots[2], one_bit(samples[1000:1500] @ np.exp(-1j * phases)))
    assert list(stream.out.tags("bits")) == list(stream.out.tags("phases")) == [500]
    assert adc.bits() == [2] * CHAINS and np.array_equal(combiner.phases(), given.phases)


def test_the_beamformer_refits_from_the_named_slot_for_the_settings_in_force(rng):
    given = allocation(rng, max_power_dbm=[10] * 4, distortion="paper", quantizer="additive-noise")
    channel, samples = noise(rng, ANTENNAS, 4), noise(rng, 400, CHAINS)
    phases, bits = rng.uniform(0, 6, (ANTENNAS, CHAINS)), np.array([2, 3, 4, 5, 6])

    def mmse(phases, bits):
        network, zeta = np.exp(1j * phases), np.pi * 3**0.5 / 2 * 4.0 ** -bits
        gains = (network.conj().T @ channel * np.sqrt(10 * given.power_fraction))[:, given.users]
        covariance = gains @ gains.conj().T + network.conj().T @ network
        covariance += np.diag(zeta / (1 - zeta) * np.diag(covariance))
        u = np.linalg.solve(covariance, gains)
        return u / np.sum(gains.conj() * u, axis=0).real / (1 - zeta)[:, None]

    beamformer = aradc.mmse_beamformer(CHAINS, STREAMS)
    post(beamformer, "csi", aradc.csi_to_pmt(channel, slot=1, noise_power_dbm=0))
    tags = slot_tags([0, 100, 200, 300]) + [
        tag(0, "allocation", given), tag(200, "phases", phases.ravel()),
        tag(200, "bits", bits.tolist()), tag(300, "allocation", given)]
    out, = run_chain(samples, beamformer, tags=tags)
    expected = given.weights, mmse(given.phases, given.bits), mmse(phases, bits), given.weights
    for symbols, inputs, weights in zip(np.split(out.samples, 4), np.split(samples, 4), expected):
        assert_close(symbols, inputs @ weights.conj(), 1e-4)


def with_field(given, key, value):
    return pmt.dict_add(given.to_pmt(), pmt.intern(key), pmt.to_pmt(value))


@pytest.mark.parametrize("key, value", [
    ("bits", [3, 3, 3, 3, 13]), ("bits", [3]), ("phases", [float("nan")] * 35), ("weights", "x"),
    ("users", [0, 0, 1]), ("chains", None), ("version", 2), ("quantizer", "flash"), ("slot", -1)])
@pytest.mark.parametrize("as_tag", [False, True])
def test_a_bad_allocation_is_refused_whole_with_one_line(rng, key, value, as_tag, capfd):
    good, samples = allocation(rng), noise(rng, 200, ANTENNAS)
    bad = with_field(allocation(rng, slot=1), key, value)
    combiner, _, beamformer = receiver()
    combiner.set_allocation(good)
    if not as_tag:
        post(combiner, "allocation", bad)
    tags = slot_tags([0, 100]) + [tag(100, "allocation", bad)] * as_tag
    out = run_chain(samples, combiner, beamformer, tags=tags)[-1]
    assert_close(out.samples, samples @ np.exp(-1j * good.phases) @ good.weights.conj())
    line, = "".join(capfd.readouterr()).splitlines()
    assert key in line and combiner.refused() == 1


def test_messages_survive_serialising_and_keep_unknown_keys(rng):
    given = allocation(rng, slot=2**40, digital_combiner=noise(rng, CHAINS, CHAINS))
    message = pmt.deserialize_str(pmt.serialize_str(with_field(given, "colour", "red")))
    back = aradc.Allocation.from_pmt(message).to_dict()
    assert all(np.array_equal(value, back[key]) for key, value in given.to_dict().items())
    out = run_chain(noise(rng, 10, ANTENNAS), *receiver(), tags=[tag(0, "allocation", message)])
    assert pmt.to_python(out[-1].tags("allocation")[0])["colour"] == "red"


def test_one_copy_of_each_other_tag_stays_on_its_sample(rng):
    top, merge = gr.top_block(), blocks.streams_to_vector(gr.sizeof_gr_complex, ANTENNAS)
    tags = [tag(0, "rx_time", 1.5), tag(0, "rx_rate", 1e6), tag(2500, "rx_time", 2.5)]
    for port in range(ANTENNAS):
        top.connect(source_of(noise(rng, 3000, 1), tags), (merge, port))
    chain = receiver()
    top.connect(merge, *chain)
    out = Recording(top, chain[-1])
    top.run()
    assert sorted((t.offset, str(t.key)) for t in out.sink.tags()) == [
        (0, "rx_rate"), (0, "rx_time"), (2500, "rx_time")]
