# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated cell against the statistics that define it."""
import numpy as np
import pytest
from gnuradio import aradc
from scipy.special import j0


def gains_db(cell):
    """Each user's mean gain per antenna, with the paper's path loss taken out."""
    path_loss_db = 72 + 29.2 * np.log10(np.hypot(*cell.positions.T))
    return 10 * np.log10(np.mean(np.abs(cell.channel) ** 2, axis=0)) + path_loss_db


def test_users_are_uniform_over_the_disc():
    distances = np.hypot(*aradc.Cell(1, 4000).positions.T)
    assert 10 <= distances.min() and distances.max() <= 500
    assert np.mean(distances < 250) == pytest.approx(0.25, abs=0.02)


def test_the_mean_gain_is_the_path_loss():
    gains = 10 ** (gains_db(aradc.Cell(32, 4000, shadowing_db=0)) / 10)
    assert gains.mean() == pytest.approx(1, abs=0.02)


def test_shadowing_is_log_normal():
    shadowing = gains_db(aradc.Cell(4, 4000, shadowing_db=3)) - gains_db(
        aradc.Cell(4, 4000, shadowing_db=0))
    assert (shadowing.mean(), shadowing.std()) == pytest.approx((0, 3), abs=0.15)


def test_a_lone_ray_is_a_plane_wave_from_the_users_bearing():
    cell = aradc.Cell(9, 50, clusters=1, rays=1, angle_spread_deg=0)
    sines = cell.positions[:, 1] / np.hypot(*cell.positions.T)
    steering = np.exp(1j * np.pi * np.outer(range(9), sines))
    assert np.allclose(cell.channel / cell.channel[0], steering)


def test_moving_users_decorrelate_as_jakes_has_it():
    cell = aradc.Cell(1, 4000, speed_mps=2, path_loss_exponent=0, shadowing_db=0)
    before, places = cell.channel, cell.positions
    cell.advance(1e-3)
    correlation = np.vdot(before, cell.channel) / np.vdot(before, before)
    assert correlation == pytest.approx(j0(2 * np.pi * 2e-3 * 28e9 / 299_792_458), abs=0.04)
    assert np.median(np.hypot(*(cell.positions - places).T)) == pytest.approx(2e-3)


def test_a_seed_and_a_number_fix_a_drop():
    drop = aradc.Cell(8, 5, seed=1).drop(7)
    assert np.array_equal(aradc.Cell(8, 9, seed=1).drop(7)[:, :5], drop)
    assert not np.allclose(aradc.Cell(8, 5, seed=2).drop(7), drop, atol=0)
    assert not np.allclose(aradc.Cell(8, 5, seed=1).drop(8), drop, atol=0)
