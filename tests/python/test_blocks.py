# SPDX-License-Identifier: GPL-3.0-or-later
"""Each stream block on its own, against plain NumPy and published tables."""
import numpy as np
import pmt
import pytest
from gnuradio import aradc, blocks, gr
from scipy.special import erfc

from streams import (Messages, Recording, assert_close, noise, one_bit, random_allocation,
                     run_chain, slot_tags, source_of, tag)

SIZES = pytest.mark.parametrize("antennas, chains, streams", [(7, 5, 3), (1, 1, 1), (97, 97, 97)])

# J. Max, "Quantizing for minimum distortion", 1960, tables I and II.
MAX_LEVELS = {1: [0.7980], 2: [0.4528, 1.510], 3: [0.2451, 0.7560, 1.344, 2.152]}
MAX_DISTORTION = {"lloyd-max": [0.3634, 0.1175, 0.03454, 0.009497, 0.002499],
                  "uniform": [0.3634, 0.1188, 0.03744, 0.01154, 0.003490]}


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@SIZES
@pytest.mark.parametrize("wiring", ["full", "subarray"])
def test_analog_combiner(rng, antennas, chains, streams, wiring, capfd):
    given = random_allocation(rng, antennas, chains, streams, streams, wiring=wiring)
    network = np.exp(1j * given.phases)
    if wiring == "subarray":
        network *= (np.arange(antennas) * chains // antennas)[:, None] == np.arange(chains)
    samples = noise(rng, 1001, antennas)
    combiner = aradc.analog_combiner(antennas, chains)
    combiner.set_allocation(given)
    assert_close(run_chain(samples, combiner)[0].samples, samples @ network.conj())
    assert "alignment" not in "".join(capfd.readouterr())


def test_combiner_starts_with_dft_beams():
    samples = np.fft.ifft(np.eye(8)).astype(np.complex64)
    assert_close(run_chain(samples, aradc.analog_combiner(8, 4))[0].samples, np.eye(8)[:, ::2])


def test_combiner_rounds_phases_and_says_so(rng):
    given, samples = random_allocation(rng, 7, 5, 3, 3), noise(rng, 100, 7)
    out, = run_chain(samples, aradc.analog_combiner(7, 5, phase_bits=2),
                     tags=[tag(0, "allocation", given)])
    rounded = np.round(given.phases / (np.pi / 2)) * np.pi / 2
    assert_close(out.samples, samples @ np.exp(-1j * rounded))
    assert np.allclose(pmt.to_python(out.tags("phases")[0]), rounded.ravel())


def test_combiner_takes_sc16(rng):
    rails, phases = rng.integers(-32768, 32768, (333, 14)), rng.uniform(0, 6, (7, 5))
    combiner = aradc.analog_combiner(7, 5, input_type="sc16")
    combiner.set_phases(phases)
    top = gr.top_block()
    top.connect(blocks.vector_source_s(rails.ravel().tolist(), False, 14), combiner)
    out = Recording(top, combiner)
    top.run()
    assert_close(out.samples, (rails[:, ::2] + 1j * rails[:, 1::2]) / 32767 @ np.exp(-1j * phases))


@pytest.mark.parametrize("chains", [5, 1, 97])
def test_adc_levels_are_the_published_ones(rng, chains):
    bits = 3 - np.arange(chains) % 3
    samples = noise(rng, 2500, chains) * np.float32(10.0 ** rng.uniform(-6, 2, chains))
    out = run_chain(samples, aradc.ar_adc(chains, bits, window=1000))[0].samples
    assert out.shape == samples.shape
    for window in slice(0, 1000), slice(1000, 2000), slice(2000, 2500):
        for chain in range(chains):
            rails_in, rails_out = (x[window, chain].copy().view(np.float32) for x in (samples, out))
            rms = np.sqrt(np.mean(rails_in.astype(float) ** 2))
            levels = np.outer([-1, 1], MAX_LEVELS[bits[chain]]).ravel()
            distances = np.abs(rails_in[:, None] / rms - levels)
            assert np.abs(rails_out[:, None] / rms - levels).min(axis=1).max() < 1e-3
            assert np.all(np.abs(rails_in - rails_out) / rms < distances.min(axis=1) + 2e-3)


@pytest.mark.parametrize("quantizer", ["lloyd-max", "uniform", "additive-noise"])
def test_adc_distortion(rng, quantizer):
    samples = noise(rng, 200_000, 5)
    out = run_chain(samples, aradc.ar_adc(5, [1, 2, 3, 4, 5], quantizer, level_dbm=0))[0].samples
    published = MAX_DISTORTION.get(quantizer, MAX_DISTORTION["lloyd-max"])
    assert np.mean(np.abs(out - samples) ** 2, axis=0) == pytest.approx(published, rel=0.03)


@pytest.mark.parametrize("quantizer", ["lloyd-max", "uniform"])
def test_adc_has_exactly_two_to_the_bits_levels(quantizer):
    ramp = np.repeat(np.linspace(-6, 6, 40_001)[:, None] * (1 - 1j), 12, axis=1)
    adc = aradc.ar_adc(12, range(1, 13), quantizer, level_dbm=0)
    out = run_chain(ramp.astype(np.complex64), adc)[0].samples
    for rail in out.real, out.imag:
        assert [len(np.unique(chain)) for chain in rail.T] == [2**bits for bits in range(1, 13)]


def test_adc_mixes_fixed_and_automatic_gain_and_counts_clips(rng):
    samples = np.float32(100) * np.exp(1j * np.pi / 4 * (2 * rng.integers(0, 4, (2048, 2)) + 1))
    adc = aradc.ar_adc(2, 1, level_dbm=[0, np.nan])
    out = run_chain(samples.astype(np.complex64), adc)[0].samples
    assert_close(out, one_bit(samples) * [0.01, 1])
    assert adc.clipped() == [2 * 2048, 0]
    assert adc.level_dbm() == pytest.approx([0, 40], abs=1e-3)


@SIZES
def test_beamformer(rng, antennas, chains, streams):
    users = max(1, streams - 1)
    given = random_allocation(rng, antennas, chains, streams, users)
    samples = noise(rng, 777, chains)
    out, = run_chain(samples, aradc.mmse_beamformer(chains, streams),
                     tags=[tag(77, "allocation", given)])
    assert_close(out.samples[77:, :users], samples[77:] @ given.weights.conj())
    assert not out.samples[:77].any() and not out.samples[:, users:].any()


@SIZES
def test_digital_combiner_leaves_the_symbols_as_they_were(rng, antennas, chains, streams):
    f = np.linalg.qr(noise(rng, chains, chains))[0] * rng.uniform(0.5, 2, chains)
    v, samples = noise(rng, chains, streams), noise(rng, 500, chains)
    plain = random_allocation(rng, antennas, chains, streams, streams, weights=f @ v)
    tags = [tag(0, "allocation", plain.replace(digital_combiner=f)), tag(300, "allocation", plain)]
    between, out = run_chain(samples, aradc.digital_combiner(chains),
                             aradc.mmse_beamformer(chains, streams), tags=tags)
    assert_close(between.samples, np.vstack([samples[:300] @ f.conj(), samples[300:]]))
    assert_close(out.samples, samples @ plain.weights.conj())
    assert between.allocations()[0].digital_combiner_applied
    assert_close(between.allocations()[0].weights, v)


@SIZES
def test_channel_multiplies_and_announces_each_slot(rng, antennas, chains, streams):
    drops, samples = noise(rng, 3, antennas, streams), noise(rng, 700, streams)
    samples[:150, 0] = samples[420:, -1] = 0
    channel = aradc.uplink_channel(antennas, streams, drops, noise_power_dbm=-200, slots_per_drop=2)
    top = gr.top_block()
    top.connect(source_of(samples, slot_tags(range(0, 700, 100))), channel)
    out, announced = Recording(top, channel), Messages(top, channel, "csi")
    top.run()
    assert_close(out.samples, np.einsum("tmk,tk->tm", drops[np.arange(700) // 200 % 3], samples))
    assert len(announced) == 8
    for slot, message in enumerate(announced):
        matrix, named, noise_power_dbm = aradc.csi_from_pmt(message)
        assert (named, noise_power_dbm) == (slot, -200)
        assert np.array_equal(matrix, drops[slot // 2 % 3])


def test_channel_noise_is_white_at_its_power():
    channel = aradc.uplink_channel(5, 3, noise_power_dbm=-30)
    out = run_chain(np.zeros((100_000, 3), np.complex64), channel)[0].samples
    pairs = np.hstack([out[1:], out[:-1]])
    assert_close(pairs.conj().T @ pairs / len(pairs), 1e-3 * np.eye(10), 0.015)


def transmit(transmitter, allocations, inputs=()):
    for given in allocations:
        transmitter.set_allocation(given)
    top = gr.top_block()
    for port, symbols in enumerate(inputs):
        top.connect(blocks.vector_source_c(symbols), (transmitter, port))
    out = Recording(top, transmitter)
    top.run()
    return out


@pytest.mark.parametrize("candidates, users", [(7, 3), (1, 1), (97, 5)])
def test_transmitter_keeps_to_the_granted_powers(rng, candidates, users):
    limits = rng.uniform(0, 30, candidates)
    own = random_allocation(rng, 5, 5, candidates, users, slot=1)
    granted = random_allocation(rng, 5, 5, candidates, users, slot=2, max_power_dbm=limits)
    out = transmit(aradc.transmitter(candidates, slot_length=99, slots=3, modulation="qpsk",
                                     max_power_dbm=20), [own, granted])
    power = [0 * limits, 100 * own.power_fraction, 10 ** (limits / 10) * granted.power_fraction]
    assert_close(np.abs(out.samples) ** 2, np.repeat(power, 99, axis=0))
    assert {at: pmt.to_python(n) for at, n in out.tags("slot").items()} == {0: 0, 99: 1, 198: 2}


@pytest.mark.parametrize("modulation, points", [
    ("bpsk", [2, 2]), ("16qam", [16, 16]), ("64qam", [64, 64]), ("256qam", [256, 256]),
    ("adaptive", [4, 64]), ("gaussian", [20_000, 20_000])])
def test_transmitter_sends_independent_symbols_of_unit_power(rng, modulation, points):
    given = random_allocation(rng, 2, 2, 2, 2).replace(
        users=[0, 1], power_fraction=[1, 1], bits_per_symbol=[2, 6])
    out = transmit(aradc.transmitter(2, slot_length=10_000, slots=2, modulation=modulation,
                                     max_power_dbm=0), [given]).samples
    assert [len(np.unique(lane)) for lane in out.T] == points
    lanes = np.hstack([out[:10_000], out[10_000:]])
    assert_close(lanes.conj().T @ lanes / 10_000, np.eye(4), 0.04)


def test_own_streams_pause_while_unscheduled_and_all_arrive(rng):
    inputs = [noise(rng, 250), noise(rng, 130)]
    both = random_allocation(rng, 2, 2, 2, 2).replace(power_fraction=[1, 1])
    first = both.replace(users=[0], power_fraction=[1, 0], weights=np.ones((2, 1)),
                         sinr_db=[0], bits_per_symbol=[1], slot=1)
    out = transmit(aradc.transmitter(2, slot_length=100, own_streams=True, max_power_dbm=0),
                   [both, first, both.replace(slot=2)], inputs).samples
    assert np.array_equal(out[:, 0], inputs[0])
    assert np.array_equal(out[:, 1], np.r_[inputs[1][:100], [0] * 100, inputs[1][100:], [0] * 20])


def test_user_select_follows_its_user_from_lane_to_lane(rng):
    def scheduling(*users):
        return random_allocation(rng, 5, 5, 7, 3).replace(users=users, power_fraction=[0] * 7)

    samples = noise(rng, 400, 3)
    tags = [tag(50, "allocation", scheduling(6, 1, 2)), tag(100, "allocation", scheduling(0, 1, 2)),
            tag(250, "allocation", scheduling(0, 1, 6)), tag(120, "x", 1), tag(260, "x", 2)]
    out, = run_chain(samples, aradc.user_select(3, 6), tags=tags + slot_tags([50, 100, 250]))
    assert np.array_equal(out.samples[:, 0], np.r_[samples[50:100, 0], samples[250:, 2]])
    assert (list(out.tags("x")), list(out.tags("slot")), out.tags("allocation")) == (
        [60], [0, 50], {})


@pytest.mark.parametrize("candidates, streams", [(7, 3), (1, 1), (97, 97)])
@pytest.mark.parametrize("second_input", [False, True])
def test_meter(rng, candidates, streams, second_input):
    given = random_allocation(rng, 1, streams, candidates, streams, sum_rate=12.5)
    sent = transmit(aradc.transmitter(candidates, slot_length=3000, slots=2, modulation="qpsk",
                                      seed=5), [given])
    symbols = sent.samples[:, given.users] / np.sqrt(10 * given.power_fraction[given.users])
    received = (0.9 * np.exp(0.1j) * symbols + 0.4 * noise(rng, 6000, streams)).astype(np.complex64)

    top, meter = gr.top_block(), aradc.link_meter(streams, candidates * second_input)
    top.connect(source_of(received, sent.sink.tags()), meter)
    if second_input:
        top.connect(source_of(sent.samples), (meter, 1))
    reports = Messages(top, meter, "report")
    top.run()

    assert len(reports) == 2
    for report, y, x in zip(reports.dicts(), np.split(received, 2), np.split(symbols, 2)):
        gain = np.mean(y * x.conj(), axis=0)
        # The generalised mutual information of a nearest-neighbour decoder, by search.
        scale = np.linspace(3, 9, 601)[:, None]
        power, error = np.mean(np.abs(y) ** 2, axis=0), np.mean(np.abs(y - x) ** 2, axis=0)
        sinr = np.expm1(np.max(np.log1p(scale) + scale * power / (1 + scale) - scale * error, 0))
        assert report["gain"] == pytest.approx(gain, abs=1e-4)
        assert report["sinr_db"] == pytest.approx(10 * np.log10(sinr), abs=0.01)
        assert report["evm"] == pytest.approx(np.sqrt(np.mean(np.abs(y - x) ** 2, axis=0)), 1e-4)
        wrong = np.sum(y.real * x.real < 0, axis=0) + np.sum(y.imag * x.imag < 0, axis=0)
        assert list(report["bit_errors"]) == list(wrong)
        assert report["data_bits"] == [6000] * streams
        assert list(report["users"]) == list(given.users)
    totals = meter.totals()
    assert (totals["slots"], totals["predicted_sum_rate"]) == (2, 12.5)
    assert totals["measured_sum_rate"] == pytest.approx(
        np.mean([np.log2(1 + 10 ** (report["sinr_db"] / 10)).sum() for report in reports.dicts()]))


def test_16qam_is_gray_coded(rng):
    given = random_allocation(rng, 1, 1, 1, 1).replace(power_fraction=[1])
    top, meter = gr.top_block(), aradc.link_meter(1)
    transmitter = aradc.transmitter(1, slots=50, modulation="16qam", max_power_dbm=0)
    transmitter.set_allocation(given)
    top.connect(transmitter, aradc.uplink_channel(1, 1, [[1]], noise_power_dbm=-13), meter)
    top.run()
    totals = meter.totals()
    theory = 3 / 8 * erfc(np.sqrt(10**1.3 / 10))
    assert totals["bit_errors"] / totals["data_bits"] == pytest.approx(theory, rel=0.05)


@pytest.mark.parametrize("make, cause", [
    (lambda: aradc.analog_combiner(0, 1), "antennas"),
    (lambda: aradc.analog_combiner(10**9, 1), "antennas"),
    (lambda: aradc.analog_combiner(4, 2, threads=0), "threads"),
    (lambda: aradc.analog_combiner(4, 2, input_type="s8"), "fc32, sc16"),
    (lambda: aradc.analog_combiner(4, 2).set_phases(np.zeros((2, 4))), "rows"),
    (lambda: aradc.analog_combiner(1, 1).set_phases([[np.nan]]), "finite"),
    (lambda: aradc.ar_adc(4, [13]), "bits"),
    (lambda: aradc.ar_adc(4, [2.5]), "whole"),
    (lambda: aradc.ar_adc(4, [1, 2]), "1 or 4"),
    (lambda: aradc.ar_adc(4, level_dbm=np.inf), "level_dbm"),
    (lambda: aradc.mmse_beamformer(2, 3), "streams"),
    (lambda: aradc.transmitter(4, slot_length=0), "slot_length"),
    (lambda: aradc.transmitter(4).set_allocation(aradc.startup_allocation(2, 2, 5)), "needs 4"),
    (lambda: aradc.uplink_channel(2, 1, [[1], [np.nan]]), "finite"),
    (lambda: aradc.uplink_channel(2, 3, np.ones((3, 2))), "2 x 3"),
    (lambda: aradc.user_select(2, -1), "user"),
    (lambda: aradc.scheduler(8, 4, 6, 5), "streams"),
    (lambda: aradc.scheduler(8, 4, 6, 2, avg_bits=0.5), "bits"),
    (lambda: aradc.scheduler(8, 4, 6, 2, delay_slots=-1), "delay_slots"),
])
def test_bad_arguments_name_their_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
