# SPDX-License-Identifier: GPL-3.0-or-later
"""Codebooks as labs save them."""
import argparse

import numpy as np
import pytest
import scipy.io
from gnuradio import aradc
from gnuradio.aradc.cli import radio_options

CODES = np.array([[0, 0, 0, 0], [0, 8, 16, 24], [0, 24, 48, 8], [0, 56, 48, 40], [0, 40, 16, 56],
                  [0, 16, 32, 48]])
PHASES = 2 * np.pi * CODES / 64
DEGREES = CODES * 360 // 64
NUMBERS = np.arange(6)[:, None]
ANGLES = np.linspace(-52.5, 52.5, 6)


@pytest.fixture
def read(tmp_path):
    def save_and_read(content, elements, **settings):
        (tmp_path / "beams.csv").write_text(content)
        return aradc.read_codebook(tmp_path / "beams.csv", elements, **settings)
    return save_and_read


def steering(beams, elements):
    return np.pi * np.outer(np.sin(np.radians(np.linspace(-50, 58, beams))), range(elements))


def text(rows, delimiter=",", heading=""):
    return heading + "".join(delimiter.join(map(str, row)) + "\r\n" for row in rows)


def assert_is_the_table(found, expected=PHASES):
    assert found.shape == expected.shape and np.isrealobj(found)
    np.testing.assert_allclose(np.exp(1j * found), np.exp(1j * expected), atol=1e-9)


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
    (text([[f"beam {n}", *row] for n, row in enumerate(DEGREES)]), {}),
    (text([[f"beam {n}:", *row] for n, row in enumerate(DEGREES)][::-1], " "), {}),
    (text(DEGREES, heading="Phase 1,Phase 2,Phase 3,Phase 4\n"), {}),
    (text(DEGREES, " ", "Phase 1 Phase 2 Phase 3 Phase 4\n"), {}),
    (text(DEGREES, " ", "# beam table in degrees\n"), {}),
    (text(DEGREES, heading="Array 7\nFrequency,28e9\nSize,6,4\n\na,b,c,d\n") + "The end\n", {}),
    (text(PHASES, heading="Beams from -60 to 60 degrees\n"), {}),
    (text(CODES / 64, heading="# phases in turns\n"), {}),
    (text(CODES, heading="code0,code1,code2,code3\n"), {"phase_bits": 6}),
    (text([[f"0x{code:02X}" for code in row] for row in CODES]),
     {"unit": "codes", "phase_bits": 6}),
    (text([[f"{phase}°" for phase in row] for row in DEGREES]), {}),
    (text(DEGREES[:, ::-1], heading="ant4,ant3,ant2,ant1\n"), {}),
    (text(np.c_[ANGLES, DEGREES, ANGLES / 9], heading="az (deg),a,b,c,d,gain (dBi)\n"), {}),
    (text(np.c_[ANGLES, DEGREES, ANGLES / 9]), {"columns": "1:5"}),
    (text(np.c_[range(4), DEGREES.T], heading=text([["element", *ANGLES]])), {}),
    (text([["angle", *ANGLES], *([f"ant{m}", *row] for m, row in enumerate(DEGREES.T))]), {}),
    (text(np.r_[[[9, 8, 7, 6]], DEGREES]), {"heading": True}),
    (text([[n, m, DEGREES[n, m]] for m in range(4) for n in range(6)],
          heading="beam,element,phase\n"), {}),
    (text(np.exp(1j * PHASES).view(float), heading="re0,im0,re1,im1,re2,im2,re3,im3\n"), {}),
    (text(DEGREES, " ", "# 6 beams, 28 GHz\n"), {}),
    (text(np.c_[ANGLES, DEGREES], heading="angle,1,2,3,4\n"), {}),
    (text([[angle, *row] for angle, row in zip(ANGLES, np.exp(1j * PHASES))]), {}),
    (text(DEGREES, heading="4 elements x 6 beams, 4 antennas per row, by code v2\n"), {}),
    (text(DEGREES, heading="Column1,Column2,Column3,Column4\n"), {}),
    (text(np.c_[NUMBERS, DEGREES], heading="Var1,Var2,Var3,Var4,Var5\n"), {}),
    (text(DEGREES, heading="w,x,y,z\n"), {}),
    (text(PHASES, heading="# scan range in degrees: -50 to 50\n"), {}),
    (text(PHASES, heading="# phases from 0 to 2*pi, or pi*n*sin(theta)\n"), {}),
    (text(PHASES.T, heading=text([[f"{angle} deg" for angle in ANGLES]])), {}),
    (text(PHASES.T, heading=text([[f"az{angle:.0f}deg" for angle in ANGLES]])), {}),
    (text([[f"{angle}°", *row] for angle, row in zip(ANGLES, PHASES)]), {}),
    (str(DEGREES), {})], ids=range(46))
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
    (text(CODES - 32), {}, "does not show their unit"),
    (text(np.outer(range(-3, 3), range(4)) * 0.15), {}, "does not show their unit"),
    (text(np.c_[[-45, -15, 15, 45], DEGREES[:4]]), {}, "5 beams in columns, or 4 in rows"),
    (text(np.c_[DEGREES[:4], [17.5] * 4]), {}, "5 beams in columns, or 4 in rows"),
    (text(np.outer(range(1, 50), range(4))), {"unit": "degrees"}, "--codebook-heading"),
    ("0000\n0123\n0202\n", {}, "--phase-bits"),
    ("0000\n0123\n0202\n", {"phase_bits": 6}, "fewer bits than 6"),
    ("0\n123\n202\n3210\n", {"phase_bits": 2}, "line 4 has one long number"),
    (text(DEGREES, heading="beam,a,b,c\n"), {}, "is 6x3"),
    (text(np.c_[ANGLES[:4], DEGREES[:4, 1:]], heading="angle,a,b,c\n"), {}, "is 4x3"),
    (text(np.c_[DEGREES, DEGREES], heading="tx1,tx2,tx3,tx4,rx1,rx2,rx3,rx4\n"), {}, "'rx1'"),
    (text(np.ones((6, 4))) + "# phases\n" + text(DEGREES), {}, "second table starts on line 8"),
    (text(DEGREES).replace("270", "nan"), {}, "not finite"),
    (text(np.hstack([NUMBERS, DEGREES])[[0, 1, 3, 4, 5]]), {}, "beams' numbers"),
    (text([[0, 0, 0, 400]] * 4097), {"unit": "degrees"}, "past the limit"),
    (text(np.c_[ANGLES, ANGLES], heading="azimuth,elevation\n"), {}, "no column of data"),
    (text(CODES / 8, heading="# phases in units of pi\n"), {}, "phases are scaled"),
    (text(1000 * PHASES, heading="a (mrad),b (mrad),c (mrad),d (mrad)\n"), {}, "phases are scaled")
], ids=range(23))
def test_an_unclear_table_is_refused(tmp_path, content, settings, message):
    (tmp_path / "beams.csv").write_text(content)
    with pytest.raises(ValueError, match=f"beams.csv: .*{message}"):
        aradc.read_codebook(tmp_path / "beams.csv", 4, **settings)


@pytest.mark.parametrize("beams, elements", [(8, 8), (64, 64), (32, 4), (5, 16), (128, 2)])
@pytest.mark.parametrize("turn", [360, 2 * np.pi], ids=["degrees", "radians"])
@pytest.mark.parametrize("wrapped", [True, False])
@pytest.mark.parametrize("beam", ["row", "column"])
def test_unit_and_orientation_are_said(read, capsys, beams, elements, turn, wrapped, beam):
    phases = steering(beams, elements)
    stored = (phases % (2 * np.pi) if wrapped else phases) * turn / (2 * np.pi)
    assert_is_the_table(read(text(stored if beam == "row" else stored.T), elements), phases)
    assert (f"{beams} beams x {elements} antennas (a beam in each {beam}), phases in "
            f"{'degrees' if turn == 360 else 'radians'}") in capsys.readouterr().err


def test_a_square_table_follows_its_labels_or_the_flag(read, capsys):
    phases = np.random.default_rng(0).uniform(0, 6.28, (8, 8))
    names = text([[f"beam{n}" for n in range(8)]])
    assert_is_the_table(read(text(phases.T, heading=names), 8), phases)
    assert_is_the_table(read(text(phases.T, heading="# antennas x beams\n"), 8), phases)
    assert_is_the_table(read(text(phases.T), 8, beams_in="columns"), phases)
    assert "warning" not in capsys.readouterr().err
    assert_is_the_table(read(text(phases), 8), phases)
    assert "warning: the table is square" in capsys.readouterr().err
    with pytest.raises(ValueError, match="--codebook-beams"):
        read(text((phases - phases[:, :1]).T % (2 * np.pi)), 8)


def test_a_beam_that_is_named_like_a_summary_is_not_dropped_in_silence(read, capsys):
    read(text([name, *row] for name, row in zip(["left", "max", "right"], DEGREES[1:])), 4)
    assert "warning: line 2 is taken for a remark" in capsys.readouterr().err


def test_pandas_names_two_antennas_by_number(read):
    assert_is_the_table(read(text(PHASES[:, :2], heading="0,1\n"), 2), PHASES[:, :2])


def test_a_first_beam_that_counts_up_is_kept(read):
    fine = np.outer(range(1, 17), range(4))
    assert_is_the_table(read(text(fine, heading="a,b,c,d\n"), 4, unit="degrees"), np.radians(fine))
    assert_is_the_table(read(text(fine), 4, unit="degrees", heading=False), np.radians(fine))


def test_rows_of_digits_are_codes(read):
    codes = np.random.default_rng(0).integers(4, size=(32, 32))
    assert_is_the_table(read(text(codes, ""), 32, phase_bits=2), codes * np.pi / 2)


TAPERED = np.exp(1j * PHASES) * [0.5, 1, 1, 0.25]


@pytest.mark.parametrize("content", [
    text(TAPERED),
    text(np.c_[20 * np.log10(abs(TAPERED)), DEGREES],
         heading=text([[*(f"gain{m} (dB)" for m in range(4)), *(f"phase{m}" for m in range(4))]])),
    text([[n, m, abs(TAPERED[n, m]), PHASES[n, m]] for m in range(4) for n in range(6)],
         heading="Beam ID,Antenna,Amplitude,Phase\n")], ids=range(3))
def test_amplitudes_are_returned_or_their_loss_is_said(read, capsys, content):
    np.testing.assert_allclose(read(content, 4, amplitudes=True), TAPERED, atol=1e-9)
    np.testing.assert_allclose(read(content, 4, amplitudes=True, conjugate=True), TAPERED.conj(),
                               atol=1e-9)
    assert "warning" not in capsys.readouterr().err
    assert_is_the_table(read(content, 4))
    assert "warning: the amplitudes, from 0.25 to 1, are dropped" in capsys.readouterr().err


def test_the_command_line_has_a_flag_for_each_choice(tmp_path):
    (tmp_path / "beams.csv").write_text(text(np.c_[range(7, 12), np.r_[[ANGLES], CODES.T / 64]]))
    parser = argparse.ArgumentParser()
    radio_options.add_radio_options(parser)
    args = parser.parse_args(
        f"--args type=aradc_virtual --codebook {tmp_path}/beams.csv --codebook-unit turns "
        "--codebook-beams columns --codebook-heading yes --codebook-columns 1:".split(),
        argparse.Namespace(antennas=8, chains=2, phase_bits=0, check=False, calibrate=None))
    radio_options.complete(args)
    assert_is_the_table(args.codebook_phases)
