# SPDX-License-Identifier: GPL-3.0-or-later
"""An ADC's data sheet and a phase shifter's states, as labs write them down."""
import numpy as np
import pytest
import scipy.io
from gnuradio import aradc

from streams import run_chain

BITS = np.arange(1, 5)
ENOB = np.array([0.75, 1.8, 2.7, 3.5])
POWER_MW = np.array([0.5, 1.25, 3, 1250])
SINAD_DB = ENOB * 20 * np.log10(2) + 10 * np.log10(1.5)

STATE = np.arange(8)
DEGREES = 45 * STATE + np.array([1, -4, 6.5, 2, -7, 3, 0, -2.5])
GAIN_DB = np.array([-5, -5.5, -4.25, -6, -5.1, -4.9, -5.7, -4.4])
STATES = 10 ** (GAIN_DB / 20) * np.exp(1j * np.radians(DEGREES))
SHUFFLED = [3, 0, 7, 1, 6, 2, 5, 4]


def table(heading, *columns, rows=None, delimiter=","):
    lines = [delimiter.join(map(str, row)) for row in zip(*columns)]
    return "\n".join([heading, *(lines[row] for row in rows or range(len(lines))), ""])


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "part.csv").write_text(content)
        return tmp_path / "part.csv"
    return save


@pytest.mark.parametrize("content", [
    table("bits,enob,power_mw", BITS, ENOB, POWER_MW),
    table("P [W];Effective bits;Resolution (bits)", POWER_MW / 1e3, ENOB, BITS, rows=[3, 1, 0, 2],
          delimiter=";").replace(".", ","),
    table("Bits,SINAD (dB),Power (µW)", BITS, SINAD_DB, POWER_MW * 1e3),
    table("Bits,Enob,Power (M W)", BITS, ENOB, [*POWER_MW[:3], '"1,250.0"']),
    table("Bits;Enob;PowerMilliWatt", BITS, ENOB, [*POWER_MW[:3], "1 250"], delimiter=";"),
    table("Depth,SNDR,Power\n,dB,uW", BITS, SINAD_DB, POWER_MW * 1e3),
    table("# Bits ENOB Power (mW)", BITS, ENOB, POWER_MW, delimiter=" "),
    table("Our ADC, rev 2\nRate,500\n\nPart,Kind,Mode,Bits,ENOB,SNR,Power", ["X1"] * 4, ["SAR"] * 4,
          ["fast"] * 4, [f"{n} bit" for n in BITS], ENOB, SINAD_DB + 1,
          ["500 µW", "1.25 mW", "3mW", "1.25 W"])], ids=range(8))
def test_a_data_sheet(saved, capsys, content):
    assert aradc.read_adc_sheet(saved(content)) == {"adc_enob": pytest.approx(ENOB, abs=1e-3),
                                                    "adc_power_mw": pytest.approx(POWER_MW)}
    assert capsys.readouterr().err.count("1 to 4 bits") == 1


def test_a_data_sheet_may_lack_either_column(saved):
    assert aradc.read_adc_sheet(saved(table("bits,ENOB", BITS, ENOB))) == {"adc_enob": list(ENOB)}
    assert aradc.read_adc_sheet(saved(table("bits,mW", BITS, BITS))) == {"adc_power_mw": list(BITS)}


@pytest.mark.parametrize("content, cause", [
    (table("bits,enob", [3, 4, 6, 8], ENOB), "no row for 1, 2, 5, 7 bits"),
    (table("bits,enob", [1, 2, 3, 3], ENOB), "line 5, column 'bits': '3' is there twice"),
    (table("", BITS, ENOB), "no column of depths"),
    (table("bits,snr", BITS, SINAD_DB), "no column of ENOB"),
    (table("bits,power", BITS, POWER_MW), "needs one unit"),
    (table("bits,power (dBm)", BITS, POWER_MW), "needs one unit"),
    (table("bits,power (mW/MSps)", BITS, POWER_MW), "one converter's power"),
    (table("bits,enob typ,enob min", BITS, ENOB, ENOB), "may both be"),
    (table("bits,enob", BITS, SINAD_DB), "line 2, column 'enob'"),
    (table("bits,enob", BITS, ["nan", 1, 2, 3]), "not finite"),
    (table("bits,enob", BITS, ["n/a", 1, 2, 3]), "line 2, column 2: 'n/a'"),
    (table("bits,mW", BITS, [1, 2, 3, "1,250"]), "line 5 has more numbers"),
    (table("bits,mW", BITS, [1, 2, 3, '"1,250"']), "digit grouping"),
    (table("bits,power", BITS, ["1 mW", "2", "3", "4"]), "needs one unit"),
    (table("bits,mW", BITS, -POWER_MW), "not a positive power")], ids=range(15))
def test_an_unclear_data_sheet_is_refused(saved, content, cause):
    with pytest.raises(ValueError, match=f"part.csv: .*{cause}"):
        aradc.read_adc_sheet(saved(content))


@pytest.mark.parametrize("content", [
    table("phase,gain_db", DEGREES, GAIN_DB),
    table("State,Phase (deg),Gain (dB)", STATE + 1, DEGREES, GAIN_DB, rows=SHUFFLED),
    table("Insertion loss [dB],Phase [rad],Code", -GAIN_DB, np.angle(STATES),
          [f"{n:03b}" for n in STATE], rows=SHUFFLED),
    table("Nominal phase (°),Measured phase (°),Magnitude", (45 * STATE + 180) % 360 - 180, DEGREES,
          abs(STATES), rows=SHUFFLED),
    table("state,phase error (deg),gain (linear)", STATE, DEGREES - 45 * STATE, abs(STATES)),
    table("state,S21 (dB),S21 (deg),S11 return loss (dB)", STATE, GAIN_DB, DEGREES, -3 * GAIN_DB),
    table("imag,real,state", STATES.imag, STATES.real, STATE, rows=SHUFFLED),
    table("re,im", STATES.real, STATES.imag),
    table("state,response", STATE, STATES, rows=SHUFFLED),
    table("", STATE, STATES, rows=SHUFFLED), table("", STATES),
    str(STATES.tolist())], ids=range(12))
def test_a_phase_shifters_states(saved, capsys, content):
    np.testing.assert_allclose(aradc.read_shifter_states(saved(content)), STATES)
    said = capsys.readouterr().err
    assert said.count("8 states") == 1
    assert f"{np.std(DEGREES - 45 * STATE):.1f} degrees and {GAIN_DB.std():.2f} dB rms" in said


def test_states_as_a_plain_vector(tmp_path):
    np.save(tmp_path / "states.npy", STATES)
    scipy.io.savemat(tmp_path / "states.mat", {"s21": STATES, "frequency": 28e9})
    for name in "states.npy", "states.mat":
        np.testing.assert_array_equal(aradc.read_shifter_states(tmp_path / name), STATES)
    for phases in DEGREES, np.radians(DEGREES), DEGREES / 360:
        np.save(tmp_path / "phases.npy", phases)
        np.testing.assert_allclose(aradc.read_shifter_states(tmp_path / "phases.npy"),
                                   STATES / abs(STATES))


@pytest.mark.parametrize("states", [STATE, STATE[::4]])
def test_the_combiner_does_to_a_signal_what_the_network_analyser_saw(saved, capsys, states):
    path = saved(table("state,S21 (deg),S21 (dB)", range(len(states)), 70 - DEGREES[states],
                       GAIN_DB[states]))
    combiner = aradc.analog_combiner(1, len(states), phases=[np.radians(45 * states)],
                                     shifter_states=aradc.read_shifter_states(path))
    out, = run_chain(np.ones((1, 1), np.complex64), combiner)
    np.testing.assert_allclose(np.angle(out.samples[0] * np.exp(1j * np.radians(DEGREES[states])),
                                        deg=True), 70, atol=1e-3)
    np.testing.assert_allclose(20 * np.log10(abs(out.samples[0])), GAIN_DB[states], atol=1e-4)
    said = capsys.readouterr().err
    assert "conjugated" in said and ("do not show the phases' sign" in said) == (len(states) == 2)


def test_a_sign_that_was_given_is_never_turned(saved, capsys):
    path = saved(table("state,phase (deg),gain (dB)", STATE, DEGREES, GAIN_DB))
    with pytest.raises(ValueError, match="set conjugate to False"):
        aradc.read_shifter_states(path, conjugate=True)
    np.testing.assert_allclose(aradc.read_shifter_states(path), STATES)
    assert "taken for lags" in capsys.readouterr().err


@pytest.mark.parametrize("content, cause", [
    (table("", STATES[:7]), "7 states"),
    (table("", DEGREES, GAIN_DB), "which column is which"),
    (table("phase,gain", DEGREES, abs(STATES)), "dB or linear"),
    (table("phase,loss (dB)", DEGREES, GAIN_DB), "a loss or a gain"),
    (table("phase (rad),gain (dB)", DEGREES, GAIN_DB), "far from"),
    (table("phase", DEGREES, rows=SHUFFLED), "states' order"),
    (table("state,phase", STATE // 2, DEGREES), "each of 8 states once"),
    (table("state,phase 27 GHz,phase 28 GHz", STATE, DEGREES, DEGREES), "may both be"),
    (table("phase,gain (dB)", DEGREES, ["nan", *GAIN_DB[1:]]), "line 2.*not finite")], ids=range(9))
def test_unclear_states_are_refused(saved, content, cause):
    with pytest.raises(ValueError, match=f"part.csv: .*{cause}"):
        aradc.read_shifter_states(saved(content))
