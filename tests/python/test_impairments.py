# SPDX-License-Identifier: GPL-3.0-or-later
"""What uplink_channel adds to a flat channel, against plain NumPy."""
import numpy as np
import pytest
from gnuradio import aradc

from streams import assert_close, noise, run_chain, slot_tags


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
    {"sample_rate": 0}, {"clusters": 1, "delay_spread_ns": 50}, {"first_drop": -1}])
def test_impossible_impairments_name_their_cause(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        channel(4, 3, **settings)
