# SPDX-License-Identifier: GPL-3.0-or-later
"""What the README says that adaptive bits gain over the best uniform receiver."""
import numpy as np
import pytest

from gnuradio import aradc


def gains_in_percent(cell, drops, least_bits, **settings):
    """For each `min_bits` of `least_bits`."""
    def mean_rate(**choice):
        return np.mean([aradc.solve(cell.drop(n), max_power_dbm=30, **settings, **choice).sum_rate
                        for n in range(drops)])

    uniform = mean_rate(algorithm="best-uniform")
    return [100 * (mean_rate(min_bits=bits) / uniform - 1) for bits in least_bits]


@pytest.mark.parametrize("adc_budget_w", [0, 2.56e-3])
def test_the_papers_cell_ties_and_gains_one_percent_with_chains_off(adc_budget_w):
    gains = gains_in_percent(aradc.Cell(), 10, (1, 0), adc_budget_w=adc_budget_w)
    assert gains == pytest.approx([0, 1], abs=0.5)


@pytest.mark.parametrize("adc_budget_w, gain", [(0, 14), (0.64e-3, 3)])
def test_near_and_far_users_at_full_power_gain_this_much(adc_budget_w, gain):
    gains = gains_in_percent(aradc.Cell(32, 8, shadowing_db=10), 100, (1,), chains=8, streams=8,
                             exact_streams=True, power_floor=1, adc_budget_w=adc_budget_w)
    assert gains == pytest.approx([gain], abs=0.5)
