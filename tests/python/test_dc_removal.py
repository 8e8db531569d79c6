# SPDX-License-Identifier: GPL-3.0-or-later
"""ar_adc's remove_dc, against the same ADC on the same signal without DC."""
import numpy as np
import pytest
from gnuradio import aradc

from streams import noise, run_chain, slot_tags

SIGNAL = noise(np.random.default_rng(0), 40000, 2)
WITH_DC = SIGNAL + np.array([3 - 1j, 0], np.complex64)
TAGS = slot_tags([0, 300, 500, 700, 31000])


def converted(samples, chop=None, **settings):
    return run_chain(samples, aradc.ar_adc(2, **settings), tags=TAGS, chop=chop)[0].samples


def test_two_bits_keep_their_range():
    error = converted(WITH_DC, bits=2, remove_dc=True) - SIGNAL
    np.testing.assert_allclose(np.mean(abs(error) ** 2, axis=0), 0.1175, rtol=0.03)  # Lloyd-Max


def test_a_stream_without_dc_is_untouched():
    assert np.array_equal(converted(SIGNAL, bits=12, remove_dc=True), converted(SIGNAL, bits=12))


@pytest.mark.parametrize("level_dbm", [None, 0])
def test_the_cuts_do_not_matter(level_dbm):
    whole, cut = (converted(WITH_DC, chop, remove_dc=True, level_dbm=level_dbm)
                  for chop in (None, 1))
    assert np.array_equal(whole, cut)
