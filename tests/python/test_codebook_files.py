# SPDX-License-Identifier: GPL-3.0-or-later
"""Codebooks as labs save them."""
import numpy as np
import pytest
import scipy.io
from gnuradio import aradc

CODES = np.array([[0, 0, 0, 0], [0, 8, 16, 24], [0, 24, 48, 8], [0, 56, 48, 40], [0, 40, 16, 56],
                  [0, 16, 32, 48]])
PHASES = 2 * np.pi * CODES / 64
DEGREES = CODES * 360 // 64
NUMBERS = np.arange(6)[:, None]


def text(rows, delimiter=",", heading=""):
    return heading + "".join(delimiter.join(map(str, row)) + "\r\n" for row in rows)


def assert_is_the_table(found):
    np.testing.assert_allclose(np.exp(1j * found), np.exp(1j * PHASES), atol=1e-9)


@pytest.mark.parametrize("content, settings", [
    (text(DEGREES), {}),
    (text(PHASES, "\t"), {}),
    (text(PHASES, ";").replace(".", ","), {}),
    (text(DEGREES.T), {}),
    (text(np.exp(1j * PHASES) / 2), {}),
    (text(-DEGREES), {"conjugate": True}),
    (text(CODES), {"unit": "codes", "phase_bits": 6}),
    (text(CODES / 64), {"unit": "turns"}),
    (text(np.hstack([NUMBERS + 1, DEGREES]), heading="Beam,A1,A2,A3,A4\n"), {}),
    (text(np.hstack([NUMBERS, DEGREES])[::-1]), {}),
    (text(np.hstack([NUMBERS, DEGREES]), heading=",0,1,2,3\n"), {}),
    (text(DEGREES, heading="0,1,2,3\n"), {}),
    (text(np.hstack([NUMBERS, DEGREES + 0.0])[::-1].astype(object), heading="beam,a,b,c,d\n"), {}),
    (text([[n, *map(float, DEGREES[n])] for n in (2, 0, 1, 5, 4, 3)], heading="id,a,b,c,d\n"), {}),
    (text([[f"beam {n}", *row] for n, row in enumerate(DEGREES)]), {})], ids=range(15))
def test_a_table_as_text(tmp_path, content, settings):
    (tmp_path / "beams.csv").write_text(content, newline="")
    assert_is_the_table(aradc.read_codebook(tmp_path / "beams.csv", 4, **settings))


def test_matlabs_weights_have_a_beam_in_each_column(tmp_path):
    scipy.io.savemat(tmp_path / "w.mat", {"W": np.exp(1j * PHASES).T, "angles": np.arange(6.0)})
    assert_is_the_table(aradc.read_codebook(tmp_path / "w.mat", 4))


@pytest.mark.parametrize("content, settings, message", [
    (text(CODES), {}, "does not show their unit"),
    (text(CODES / 64), {}, "does not show their unit"),
    (text(CODES), {"unit": "codes"}, "--phase-bits"),
    (text(CODES), {"unit": "codes", "phase_bits": 4}, "56 is not a code of 4 bits"),
    (text(DEGREES[:, :3]), {}, "is 6x3, and a subarray has 4"),
    (text(np.exp(1j * PHASES) * [0.5, 1, 1, 0.5]), {}, "beam 0 differ in magnitude"),
    (text(DEGREES).replace("270", "nan"), {}, "not finite"),
    (text(np.hstack([NUMBERS, DEGREES])[[0, 1, 3, 4, 5]]), {}, "beams' numbers"),
    (text([[0, 0, 0, 400]] * 4097), {}, "past the limit")], ids=range(9))
def test_an_unclear_table_is_refused(tmp_path, content, settings, message):
    (tmp_path / "beams.csv").write_text(content)
    with pytest.raises(ValueError, match=f"beams.csv: .*{message}"):
        aradc.read_codebook(tmp_path / "beams.csv", 4, **settings)
