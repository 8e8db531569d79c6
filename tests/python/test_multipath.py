# SPDX-License-Identifier: GPL-3.0-or-later
"""Arrays, MultipathChannel, and uplink_channel under multipath, against plain NumPy."""
import json

import numpy as np
import pytest
from gnuradio import aradc, gr
from gnuradio.aradc import beams
from gnuradio.aradc.cli import main

from streams import Messages, Recording, assert_close, noise, run_chain, slot_tags, source_of

RATE = 1e7
BAND = np.arange(-28, 29) / 64 * RATE


def block_of(antennas, candidates, channels=None, **settings):
    return aradc.uplink_channel(antennas, candidates, channels, noise_power_dbm=-300, **settings)


def measured(block, candidates):
    """The response over BAND as antennas x candidates x frequencies, and the block's csi."""
    impulses = np.zeros((candidates, 64, candidates), np.complex64)
    impulses[:, 16] = np.eye(candidates)
    top = gr.top_block()
    top.connect(source_of(impulses.reshape(-1, candidates)), block)
    out, csi = Recording(top, block), Messages(top, block, "csi")
    top.run()
    turns = np.exp(-2j * np.pi * np.outer(np.arange(64) - 16, BAND / RATE))
    taps = out.samples.reshape(candidates, 64, -1).transpose(2, 0, 1)
    return taps @ turns, aradc.csi_to_dict(csi[0])


def response_of(gains, delays_s, frequencies):
    return np.einsum("mkp,kpf->mkf", gains, np.exp(-2j * np.pi * delays_s[..., None] * frequencies))


def test_gains_with_delays_reach_the_stream_and_the_csi():
    rng = np.random.default_rng(0)
    gains, delays_s = noise(rng, 6, 4, 5), rng.uniform(0, 2e-6, (4, 5))
    gains[:, 1, 3], delays_s[1, 3] = 0, -1  # As a ray tracer marks a path that is not there.
    got, csi = measured(block_of(6, 4, aradc.MultipathChannel.from_gains(gains, delays_s)), 4)
    assert_close(got, response_of(gains, delays_s, BAND), 2e-3)
    middles = ((np.arange(len(csi["response"])) + 0.5) / len(csi["response"]) - 0.5) * RATE
    assert_close(csi["response"], response_of(gains, delays_s, middles).transpose(2, 0, 1))

    dense = response_of(gains, delays_s, (np.arange(2000) - 999.5) / 2000 * RATE)
    directions, values, _ = np.linalg.svd(dense.transpose(1, 0, 2) / 2000**0.5, full_matrices=False)
    along = abs(np.sum(directions[:, :, 0].conj() * csi["channel"].T, 1))
    np.testing.assert_allclose(along, values[:, 0], rtol=1e-3)


def test_drops_of_taps_are_convolved_in_turn():
    rng = np.random.default_rng(1)
    taps, sent = noise(rng, 2, 5, 3, 4), noise(rng, 400, 3)
    out = run_chain(sent, block_of(5, 3, taps), tags=slot_tags([0, 200]), chop=1)[0].samples
    padded = np.pad(sent, ((3, 0), (0, 0)))
    first, second = (sum(padded[3 - i:403 - i] @ drop[..., i].T for i in range(4)) for drop in taps)
    assert_close(out, np.concatenate([first[:200], second[200:]]))


def test_multipath_does_not_depend_on_how_the_stream_is_cut():
    sent = noise(np.random.default_rng(2), 5000, 6)
    sent[700:, :3] = sent[:900, 5] = 0
    whole, cut = (run_chain(sent, aradc.uplink_channel(
        8, 6, delay_spread_ns=300, carrier_offset_hz=1e3, fading="moving", update_samples=1900),
        chop=chop)[0].samples for chop in (None, 1))
    assert np.array_equal(whole, cut)


def test_a_flat_block_may_be_set_to_multipath_and_run_again():
    rng = np.random.default_rng(3)
    sent = noise(rng, 300, 1)
    given = aradc.MultipathChannel.from_gains([[[1, 1j]]], [0, 2.5 / RATE])
    block = block_of(1, 1, [[2]])
    assert_close(run_chain(sent, block)[0].samples, 2 * sent)
    block.set_channel(given)
    expected = np.convolve(sent[:, 0], given.taps(RATE)[0, 0])[15:315]
    assert_close(run_chain(sent, block)[0].samples[:, 0], expected)
    # The echo of the run before reaches into the first samples.
    assert_close(run_chain(sent, block)[0].samples[4:, 0], expected[4:])


def test_given_paths_turn_by_their_doppler_shifts():
    given = aradc.MultipathChannel.from_paths(aradc.AntennaArray(2), [[1]], doppler_hz=50)
    block = block_of(2, 1, given, sample_rate=1e4, slot_ms=2, update_samples=5)
    out = run_chain(np.ones((60, 1), np.complex64), block, tags=slot_tags([0, 20, 40]))[0].samples
    assert_close(out[::5, 0], np.exp(2j * np.pi * 50 * np.arange(0, 60, 5) / 1e4))


def test_a_delay_spread_delays_the_cells_clusters():
    cell = aradc.Cell(16, 20, 3, array="4x4")
    flat = cell.drop(2)
    got, _ = measured(block_of(16, 20, delay_spread_ns=500, seed=3, first_drop=2, array="4x4"), 20)
    assert_close(got, cell.multipath(500).response(BAND), 2e-3)
    assert_close(got[:, :, 28], flat, 2e-3)


def test_a_delay_spread_keeps_the_power_and_direction_of_given_matrices():
    gains = noise(np.random.default_rng(1), 5, 20)
    got, csi = measured(block_of(5, 20, gains, delay_spread_ns=100), 20)
    assert np.median(np.std(abs(got[0]), axis=1) / abs(gains[0])) > 0.2
    assert np.mean(abs(got / gains[:, :, None]) ** 2) == pytest.approx(1, abs=0.05)
    assert_close(abs(csi["channel"]), abs(gains))


@pytest.mark.parametrize("delay", [3, 8, 16, 16.3, 32])
def test_no_echo_hides_between_the_frequencies_of_the_response(delay):
    gains = noise(np.random.default_rng(0), 6, 1, 2)
    channel = aradc.MultipathChannel.from_gains(gains, np.array([[0, delay / RATE]]))
    response = measured(block_of(6, 1, channel), 1)[1]["response"][..., 0]
    assert_close(response.T @ response.conj() / len(response), gains[:, 0] @ gains[:, 0].conj().T,
                 0.1)
    assert (len(response) == 16) == (delay == 3)


def test_a_flat_channel_has_no_response():
    gains = noise(np.random.default_rng(1), 5, 3)
    got, csi = measured(block_of(5, 3, [aradc.MultipathChannel(gains)]), 3)
    assert_close(got[:, :, 0], gains)
    assert csi["response"] is None


def test_a_planar_array_sees_elevation_and_its_first_row_is_the_linear_array():
    planar = aradc.Cell(array="4x8", candidates=40).channel
    assert_close(planar[:8], aradc.Cell(8, 40).channel)
    assert np.linalg.matrix_rank(planar) == 32
    assert_close(aradc.Cell(array=aradc.AntennaArray("4x8").positions).channel, planar)


def test_the_beam_cuts_find_both_angles():
    array = aradc.AntennaArray("8x8")
    wave = aradc.MultipathChannel.from_paths(array, [[1e-5]], azimuth_deg=30, elevation_deg=-21)
    cuts = beams.beam_cuts(aradc.solve(wave.signatures(0), 1, 1), array=array)
    peaks = [np.linspace(-90, 90, cut.gains_db.shape[1])[cut.gains_db.argmax()] for cut in cuts]
    assert peaks == [30, -21]
    assert cuts[0].gains_db.max() == pytest.approx(10 * np.log10(64), abs=0.01)


def test_the_array_flag_sets_the_antennas(capfd):
    flags = "solve --array 2x4 --candidates 5 --chains 2 --streams 2 --json".split()
    assert main(flags) == 0
    expected = aradc.solve(aradc.Cell(array="2x4", candidates=5).channel, 2, 2)
    assert json.loads(capfd.readouterr().out)["sum_rate"] == pytest.approx(expected.sum_rate)
    assert main([*flags, "--antennas", "96"]) == 2
    assert "8 antennas, not 96" in capfd.readouterr().err


@pytest.mark.parametrize("settings, cause", [
    ({"array": "2x3"}, "6 antennas, not 4"), ({"array": "2x2x1"}, "rows x columns"),
    ({"array": np.ones((4, 2))}, "antennas x 3"), ({"channel_model": "x"}, "cell, sectors"),
    ({"channels": np.ones((1, 4, 3, 2)), "delay_spread_ns": 5}, "delays of its own"),
    ({"channels": np.ones((1, 3, 4, 2))}, "4 x 3, not 3 x 4"), ({"channels": []}, "drops"),
    ({"channels": np.full((1, 4, 3, 2), np.nan)}, "finite"),
    ({"channels": aradc.MultipathChannel.from_gains(np.ones((4, 3, 1)), 50)}, "delay in samples")])
def test_impossible_channels_name_their_cause(settings, cause):
    with pytest.raises(ValueError, match=cause):
        block_of(4, 3, **settings)
