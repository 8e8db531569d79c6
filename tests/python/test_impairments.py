# SPDX-License-Identifier: GPL-3.0-or-later
"""What uplink_channel adds to a flat channel, against plain NumPy."""
import re

import numpy as np
import pytest
from gnuradio import aradc, blocks, gr
from gnuradio.aradc.cli import Parser, ofdm_options, run

from interface import ROOT
from streams import Messages, Recording, assert_close, noise, run_chain, slot_tags, source_of


def channel(antennas, candidates, channels=None, **settings):
    return aradc.uplink_channel(antennas, candidates, channels, noise_power_dbm=-300, **settings)


@pytest.mark.parametrize("chop", [None, 1])
def test_delays_and_carrier_offsets(chop):
    rng = np.random.default_rng(0)
    gains, sent = noise(rng, 7, 3), noise(rng, 3000, 3)
    delays, offsets = [0, 5, 300], np.array([100.0, -2500, 0])
    block = channel(7, 3, gains, delay_samples=delays, carrier_offset_hz=offsets, sample_rate=1e6)
    turned = sent * np.exp(2j * np.pi * np.outer(np.arange(3000), offsets) / 1e6)
    late = np.transpose([np.pad(lane, (delay, 0))[:3000] for lane, delay in zip(turned.T, delays)])
    assert_close(run_chain(sent, block, chop=chop)[0].samples, late @ gains.T)


def test_antenna_gains_phases_and_drift():
    block = channel(1000, 1, np.ones((1000, 1)), antenna_gain_db=2, antenna_phase_deg=90,
                    antenna_drift_deg_per_s=50, sample_rate=100)
    out = run_chain(np.ones((11, 1), np.complex64), block)[0].samples
    assert np.std(20 * np.log10(abs(out[0]))) == pytest.approx(2, rel=0.1)
    assert np.percentile(np.angle(out[0], True), [0, 25, 75, 100]) == \
        pytest.approx([-90, -45, 45, 90], abs=6)
    assert np.std(np.angle(out[10] / out[0], True)) == pytest.approx(5, rel=0.1)


def test_users_move_within_a_slot():
    block = channel(4, 1, fading="moving", speed_mps=3, slot_ms=1, sample_rate=1e5,
                    update_samples=25)
    ones = np.ones((200, 1), np.complex64)
    out = run_chain(ones, block, tags=slot_tags([0, 100]), chop=0)[0].samples
    cell = aradc.Cell(4, 1, 0, speed_mps=3)
    for step in out.reshape(8, 25, 4):
        assert_close(step, np.tile(cell.channel.T, (25, 1)), 1e-4)
        cell.advance(25e-5)


@pytest.mark.parametrize("settings", [
    {"delay_samples": -1}, {"delay_samples": [1, 2]}, {"carrier_offset_hz": np.nan},
    {"delay_spread_ns": -1}, {"delay_spread_ns": 1e9}, {"antenna_phase_deg": 181},
    {"sample_rate": 0}, {"clusters": 1, "delay_spread_ns": 50}, {"first_drop": -1},
    {"clock_ppm": 2000}, {"delay_ns": -1}, {"iq_image_db": 3}, {"dc_dbm": np.nan}, {"spur_hz": 1e3},
    {"spur_hz": 6e6, "spur_dbm": 0}, {"phase_noise_deg": -1}, {"interferer_elevation_deg": 91}])
def test_impossible_impairments_name_their_cause(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        channel(4, 3, **settings)


def tones(frequencies, times):
    return np.exp(2j * np.pi * np.multiply(frequencies, times))


def test_clock_errors_and_fractional_delays_resample_each_user():
    frequencies, ppm, delays = [0.43, -0.2, 0.31], np.array([500, -300, 0]), np.array([0.3, 7.5, 2])
    sent = tones(frequencies, np.arange(20000)[:, None]).astype(np.complex64)
    block = channel(3, 3, np.eye(3), clock_ppm=ppm, delay_ns=delays * 100)
    out = run_chain(sent, block)[0].samples
    assert len(out) == pytest.approx(20000 / 1.0005, abs=1)
    expected = tones(frequencies, (np.arange(len(out))[:, None] - delays) * (1 + ppm / 1e6))
    assert 20 * np.log10(abs(out - expected)[50:-50].max()) < -50


def test_tags_keep_to_the_fastest_user():
    sent = np.zeros((10100, 2), np.complex64)
    sent[10000] = 1
    top = gr.top_block()
    block = channel(2, 2, np.eye(2), clock_ppm=[1000, 0])
    sink = blocks.vector_sink_c(2)
    top.connect(source_of(sent, tags=slot_tags([0, 10000])), block, sink)
    top.run()
    peaks = abs(np.reshape(sink.data(), (-1, 2))).argmax(axis=0)
    assert peaks.tolist() == [9990, 10000]
    assert sink.tags()[-1].offset == pytest.approx(9990, abs=1)


@pytest.mark.parametrize("bandwidth_hz, correlation", [(0, 0), (2e5, np.exp(-2 * np.pi * 0.02))])
def test_phase_noise_is_common_and_has_its_spectrum(bandwidth_hz, correlation):
    block = channel(2, 1, np.ones((2, 1)), phase_noise_deg=3, phase_noise_bandwidth_hz=bandwidth_hz)
    out = run_chain(np.ones((50000, 1), np.complex64), block)[0].samples
    assert_close(out[:, 0] * out[:, 1].conj(), np.ones(50000))
    phase = np.angle(out[:, 0], True)
    assert phase.std() == pytest.approx(3, rel=0.05)
    assert np.corrcoef(phase[1:], phase[:-1])[0, 1] == pytest.approx(correlation, abs=0.015)


def test_images_dc_and_spurs_are_lines_of_their_powers():
    block = channel(6, 1, np.ones((6, 1)), sample_rate=1000, iq_image_db=-30, dc_dbm=10,
                    spur_hz=[130, -400], spur_dbm=[5, -20])
    out = run_chain(tones(0.05, np.arange(1000)[:, None]).astype(np.complex64), block)[0].samples
    lines = np.fft.fft(out, axis=0) / 1000
    expected = np.zeros((1000, 6))
    for hz, db in {50: 0, -50: -30, 0: 10, 130: 5, -400: -20}.items():
        expected[hz] = 10 ** (db / 20)
    np.testing.assert_allclose(abs(lines), expected, atol=1e-5)
    assert np.ptp(np.angle(lines[[-50, 0, 130]]), axis=1).min() > 1


def test_the_interferer_is_a_white_plane_wave_and_the_csi_tells_it():
    block = channel(4, 1, np.ones((4, 1)), array="2x2", interferer_dbm=20, spur_hz=1e6, spur_dbm=15,
                    interferer_azimuth_deg=30, interferer_elevation_deg=60)
    top = gr.top_block()
    top.connect(source_of(np.zeros((40000, 1), np.complex64)), block)
    out, csi = Recording(top, block), Messages(top, block, "csi")
    top.run()
    assert_close(out.samples.T @ out.samples.conj() / 40000,
                 aradc.csi_to_dict(csi[0])["interference"], 0.02)
    spectrum = np.delete(np.fft.fft(out.samples, axis=0), 4000, axis=0) / 200
    steering = np.exp(1j * np.pi * np.add.outer([0, 0.75**0.5], [0, 0.25]).ravel())
    assert_close(spectrum, np.outer(spectrum[:, 0], steering), 1e-4)
    np.testing.assert_allclose([np.var(part) for part in np.array_split(spectrum[:, 0], 4)], 100,
                               rtol=0.05)


def test_no_fault_depends_on_how_the_stream_is_cut():
    sent = noise(np.random.default_rng(0), 6000, 3)
    sent[1000:3000, 1] = 0
    whole, cut = (run_chain(sent, aradc.uplink_channel(
        5, 3, noise(np.random.default_rng(1), 5, 3), clock_ppm=[800, -500, 0], delay_ns=[30, 0, 25],
        carrier_offset_hz=[1e4, 0, -3e3], phase_noise_deg=2, phase_noise_bandwidth_hz=1e4,
        iq_image_db=-25, dc_dbm=0, spur_hz=1e5, spur_dbm=0, interferer_dbm=0,
        antenna_drift_deg_per_s=1e3), tags=slot_tags([0, 2500]), chop=chop)[0].samples
        for chop in (None, 1))
    assert np.array_equal(whole, cut)


def test_every_fault_has_a_flag():
    parser = Parser()
    run.configure(parser)
    args = parser.parse_args(
        "--clock-error 20 --carrier-offset 50 --user-delay-ns 90 --interferer -90 --phase-noise 1 "
        "--iq-image -30 --dc -95 --spur -99 --spur-frequency 1e5,-2e5".split())
    settings = ofdm_options.impairments(args, 40, 0)
    channel(4, 40, **settings)
    assert set(settings["clock_ppm"]) == {-20, 20} and 60 < settings["delay_ns"].max() < 90
    assert np.array_equal(settings["clock_ppm"] * 2.5, settings["carrier_offset_hz"])
    header = (ROOT / "include/gnuradio/aradc/impairments.h").read_text()
    faults = re.findall(r'visit\("(\w+)"', header)
    assert set(faults) - set(settings) == {"sample_rate", "update_samples"}
