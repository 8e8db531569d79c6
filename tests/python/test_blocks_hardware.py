# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks behave like converters, phase shifters and antennas that are not ideal."""
import numpy as np
import pmt
import pytest
from gnuradio import aradc, gr

from streams import (Messages, Recording, assert_close, noise, post, random_allocation, run_chain,
                     slot_tags, source_of, tag)
from test_solver_hardware import ENOB, measured_states

STATES = measured_states(4)
PARTS = dict(adc_enob=ENOB, shifter_states=STATES)
FUSED = pytest.mark.parametrize("fused", [False, True])


@pytest.fixture
def rng():
    return np.random.default_rng(5)


def receiver(fused, antennas, chains, streams, shifter_states=None, **adcs):
    if fused:
        return [aradc.hybrid_receiver(antennas, chains, streams, 2, shifter_states=shifter_states,
                                      **adcs)]
    return [aradc.analog_combiner(antennas, chains, shifter_states=shifter_states),
            aradc.ar_adc(chains, **adcs), aradc.mmse_beamformer(chains, streams)]


def lines_with(capfd, text):
    return [line for line in "".join(capfd.readouterr()).splitlines() if text in line]


@pytest.mark.parametrize("bits, enob", [(4, 3.4), (6, 4.5), (8, 7.3), (12, 9.8)])
def test_a_full_scale_sine_measures_the_data_sheets_enob(rng, bits, enob):
    sheet = np.minimum(np.arange(1, bits + 1), enob)

    def converted(samples):
        adc = aradc.ar_adc(1, bits, "uniform", level_dbm=0, adc_enob=sheet)
        return run_chain(samples.astype(np.complex64)[:, None], adc)[0].samples[:, 0]

    full_scale = converted(np.full(8, 1e3)).real.max() / (1 - 2.0**-bits)
    tone = np.exp(0.1234567j * np.arange(100000))
    out = converted(full_scale * tone)
    fitted = np.vdot(tone, out) / len(tone)
    sinad_db = 10 * np.log10(abs(fitted) ** 2 / np.mean(abs(out - fitted * tone) ** 2))
    assert (sinad_db - 1.76) / 6.02 == pytest.approx(enob, abs=0.1)


@pytest.mark.parametrize("quantizer", ["lloyd-max", "additive-noise"])
def test_the_output_depends_on_no_cut_thread_or_fusion(rng, quantizer):
    given = random_allocation(rng, 8, 5, 2, 2, bits=[0, 2, 3, 5, 7], quantizer=quantizer, **PARTS)
    samples, tags = noise(rng, 5000, 8), [tag(0, "allocation", given), *slot_tags([0, 3000])]
    apart, chopped, fused = (
        run_chain(samples, *receiver(fuse, 8, 5, 2), tags=tags, chop=chop)[-1].samples
        for fuse, chop in ((False, None), (False, 1), (True, 2)))
    np.testing.assert_array_equal(chopped, apart)
    np.testing.assert_array_equal(fused, apart)
    tags[0] = tag(0, "allocation", given.replace(adc_enob=[]))
    assert not np.allclose(run_chain(samples, *receiver(False, 8, 5, 2), tags=tags)[-1].samples,
                           apart, atol=0.01)


@pytest.mark.parametrize("own", [None, measured_states(4, seed=1)])
def test_states_apply_everywhere_and_amplitudes_not_to_a_segments_phases(rng, own):
    codes, swept = rng.integers(0, 16, (2, 6, 3))
    amplitudes, samples = rng.uniform(0, 2, (6, 3)), noise(rng, 300, 6)
    given = random_allocation(rng, 6, 3, 2, 2, phases=codes * np.pi / 8, shifter_states=STATES,
                              amplitudes=amplitudes)
    segment = {"phases": (swept * np.pi / 8 - 0.1).ravel()}
    out, = run_chain(samples, aradc.analog_combiner(6, 3, shifter_states=own),
                     tags=[tag(0, "allocation", given), tag(100, "segment", segment),
                           tag(200, "slot", 1)])
    states = STATES if own is None else own
    expected = samples @ (amplitudes * states[codes]).conj()
    expected[100:200] = samples[100:200] @ states[swept].conj()
    assert_close(out.samples, expected)


@pytest.mark.parametrize("gain", [1e-4, 1, 1e4])
def test_the_integer_product_takes_entries_of_any_size(rng, gain):
    amplitudes = gain * 10 ** rng.uniform(-1, 0, (96, 32))
    given = random_allocation(rng, 96, 32, 32, 32, bits=[6] * 32, weights=np.eye(32),
                              amplitudes=amplitudes)
    samples = noise(rng, 2048, 96)
    exact = samples @ (amplitudes * np.exp(-1j * given.phases))
    apart, fused = (np.mean(abs(run_chain(samples, *receiver(fuse, 96, 32, 32), tags=[
        tag(0, "allocation", given)])[-1].samples - exact) ** 2, 0) for fuse in (False, True))
    np.testing.assert_allclose(fused, apart, rtol=0.1)


def delivered(rng, channel, found, chain, csi=False):
    """The sum rate of Gaussian symbols through the blocks, and the allocation that comes out."""
    symbols = noise(rng, 60000, len(found.users))
    gains = channel[:, found.users] * np.sqrt(found.power_fraction[found.users])
    samples = (symbols @ gains.T + noise(rng, len(symbols), len(channel))).astype(np.complex64)
    if csi:
        post(chain[-1], "csi", aradc.csi_to_pmt(channel, noise_power_dbm=0))
    out = run_chain(samples, *chain, tags=[tag(0, "allocation", found), *slot_tags([0])])[-1]
    lanes = out.samples[:, :len(found.users)]
    fitted = np.mean(lanes * symbols.conj(), 0) / np.mean(abs(symbols) ** 2, 0)
    sinr = abs(fitted) ** 2 / np.mean(abs(lanes - fitted * symbols) ** 2, 0)
    return np.log2(1 + sinr).sum(), out.allocations()[0]


@FUSED
def test_knowing_the_parts_delivers_the_prediction_and_beats_not_knowing(rng, fused, capfd):
    channel = 5.0 * noise(rng, 16, 6)
    sizes = dict(chains=6, streams=3, avg_bits=5, max_power_dbm=0, noise_power_dbm=0)
    aware = aradc.solve(channel, **sizes, **PARTS)
    rate, _ = delivered(rng, channel, aware, receiver(fused, 16, 6, 3))
    assert rate == pytest.approx(aware.sum_rate, rel=0.01)
    own, _ = delivered(rng, channel, aware, receiver(fused, 16, 6, 3, **PARTS))
    assert own == pytest.approx(aware.sum_rate, rel=0.01)
    assert not lines_with(capfd, "was made for")

    ideal = aradc.solve(channel, **sizes, phase_bits=4, max_bits=len(ENOB))
    unaware, _ = delivered(rng, channel, ideal, receiver(fused, 16, 6, 3, **PARTS))
    assert len(lines_with(capfd, "was made for")) == 2
    refitted, told = delivered(rng, channel, ideal, receiver(fused, 16, 6, 3, **PARTS), csi=True)
    assert refitted == pytest.approx(told.sum_rate, rel=0.01)
    assert unaware < refitted < rate


@FUSED
def test_a_beamformer_without_a_scheduler_knows_the_parts(rng, fused):
    channel = 10.0 * noise(rng, 4, 2)
    parts = dict(shifter_states=measured_states(2, 20, 2), adc_enob=[0.8, 1.3, 1.8],
                 quantizer="additive-noise", distortion="paper")
    chain, symbols = receiver(fused, 4, 4, 2, **parts), noise(rng, 60000, 2)
    post(chain[-1], "csi", aradc.csi_to_pmt(channel, noise_power_dbm=0))
    out = run_chain(symbols @ channel.T + noise(rng, 60000, 4), *chain)[-1]
    np.testing.assert_allclose(-10 * np.log10(np.mean(abs(out.samples - symbols) ** 2, 0)),
                               out.allocations()[0].sinr_db, atol=0.1)


@pytest.mark.parametrize("distortion, zeta", [("paper", np.pi * 3**0.5 / 8), (None, 1 - 2 / np.pi)])
def test_a_lone_adc_has_the_distortion_that_it_is_given(rng, distortion, zeta):
    samples = noise(rng, 100000, 1)
    out, = run_chain(samples, aradc.ar_adc(1, 1, "additive-noise", distortion=distortion))
    assert np.mean(out.samples * samples.conj()).real == pytest.approx(1 - zeta, rel=0.02)
    assert np.var(out.samples - (1 - zeta) * samples) == pytest.approx(zeta * (1 - zeta), rel=0.02)


@pytest.mark.parametrize("settings, text", [(dict(distortion="paper"), "has no effect"),
                                            (dict(bits=9, adc_enob=ENOB), "than the data sheet")])
def test_what_cannot_apply_is_said_once(rng, capfd, settings, text):
    run_chain(noise(rng, 3000, 1), aradc.ar_adc(1, **settings), tags=slot_tags([0, 1000, 2000]))
    assert len(lines_with(capfd, text)) == 1


def test_the_adcs_power_follows_the_depths(rng):
    adc = aradc.ar_adc(3, [0, 1, 3], adc_power_mw=[1, 2, 5])
    assert adc.adc_power_w() == pytest.approx(2 * 6e-3)
    adc.set_bits(2)
    assert adc.adc_power_w() == pytest.approx(6 * 2e-3)
    adc.set_bits(4)
    assert np.isnan(adc.adc_power_w())

    adc = aradc.ar_adc(3)
    assert np.isnan(adc.adc_power_w())
    adc.set_allocation(random_allocation(rng, 4, 3, 2, 2, adc_power_w=0.25))
    assert adc.adc_power_w() == 0.25


@pytest.mark.parametrize("settings, text", [
    (dict(adc_enob=7.5), "entry 1 of adc_enob"), (dict(adc_power_mw=[2, 1]), "must not fall"),
    (dict(shifter_states=[1, 1j, -1]), "not 3"), (dict(distortion="none"), "distortion"),
    (dict(shifter_states=STATES, phase_bits=3), "phase_bits is 3")])
def test_impossible_parts_are_refused(settings, text):
    with pytest.raises(ValueError, match=text):
        aradc.hybrid_receiver(4, 2, 2, **settings)


@pytest.mark.parametrize("by_setter", [False, True])
def test_each_antenna_gets_its_own_noise_and_the_csi_says_so(by_setter):
    powers_dbm = np.array([-90, -100, -97.0])
    channel = aradc.uplink_channel(3, 1, noise_power_dbm=-104 if by_setter else powers_dbm)
    if by_setter:
        channel.set_noise_power_dbm(powers_dbm)
    top = gr.top_block()
    top.connect(source_of(np.zeros((40000, 1), np.complex64), slot_tags([0, 20000])), channel)
    out, said = Recording(top, channel), Messages(top, channel, "csi")
    top.run()
    np.testing.assert_allclose(10 * np.log10(np.var(out.samples, 0)), powers_dbm, atol=0.1)
    csi = pmt.to_python(said[-1])
    np.testing.assert_allclose(
        10 ** (csi["noise_power_dbm"] / 10) * np.eye(3) + np.reshape(csi["interference"], (3, 3)),
        np.diag(10 ** (powers_dbm / 10)), rtol=1e-6)
    with pytest.raises(ValueError, match=r"one per antenna \(3\), not 2"):
        channel.set_noise_power_dbm([-90, -91])


def test_the_flat_loop_delivers_its_prediction_with_all_of_it():
    loop = aradc.ClosedLoop(16, 6, 6, 3, slots=20, avg_bits=5, max_power_dbm=50,
                            noise_power_dbm=np.linspace(-104, -92, 16), **PARTS)
    loop.run()
    totals = loop.meter.totals()
    assert totals["measured_sum_rate"] == pytest.approx(totals["predicted_sum_rate"], rel=0.01)


@FUSED
def test_the_coded_ofdm_link_works_with_such_parts(rng, fused):
    gains = noise(rng, 8, 2) * 10 ** ((15 - 104 - 10) / 20)

    def run(**parts):
        loop = aradc.OfdmLoop(aradc.OfdmFrame(8, 4, 2, 2), slots=40, code="ldpc", fused=fused,
                              avg_bits=6, channel={"channels": gains}, **parts)
        loop.run()
        totals = [decoder.totals() for decoder in loop.link.decoders]
        errors, blocks = (sum(each[key] for each in totals) for key in ("block_errors", "blocks"))
        assert errors < 0.15 * blocks
        link = loop.link.meter.totals()
        return link["measured_sum_rate"], link["predicted_sum_rate"]

    (ideal, hoped), (real, predicted) = run(), run(**PARTS)
    assert real < 0.99 * ideal
    assert real / predicted == pytest.approx(ideal / hoped, abs=0.03)
