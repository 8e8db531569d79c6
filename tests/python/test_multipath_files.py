# SPDX-License-Identifier: GPL-3.0-or-later
"""Taps, subcarriers, and paths as each tool lays them out, give the response of their sum."""
import json

import h5py
import numpy as np
import pytest
import scipy.io
from gnuradio import aradc
from gnuradio.aradc.cli import main

RATE = 20e6
_random = np.random.default_rng(3)
# As many drops as antennas and users, so that no axis can be told by its length.
GAINS = 1e-6 * _random.normal(size=(4, 4, 4, 3, 2)) @ [1, 1j]
DELAYS = np.sort(_random.uniform(1e-6, 1.5e-6, (4, 4, 3)))  # drops x users x paths
GAINS[:, :, 1, 2] = GAINS[:, :, 2] = 0  # An unused path, and a blocked user.
UNUSED = ~GAINS.any(axis=1)
BAND = np.linspace(-0.3, 0.3, 13)  # In cycles a sample.


@pytest.fixture
def read(tmp_path):
    def save_and_read(arrays, form="npz", **options):
        path = tmp_path / f"channels.{form}"
        scipy.io.savemat(path, arrays) if form == "mat" else np.savez(path, **arrays)
        return np.asarray(aradc.read_channels(path, **{"sample_rate": RATE, **options}))
    return save_and_read


def response(taps, band=BAND):
    return taps @ np.exp(-2j * np.pi * np.outer(np.arange(taps.shape[-1]), band))


def true_response(band=BAND):
    return np.einsum("dmkp,dkpf->dmkf", GAINS,
                     np.exp(-2j * np.pi * DELAYS[..., None] * RATE * band))


def assert_alike(found, expected, tolerance=0.003):
    """But for a delay of each user, which turns all antennas alike."""
    turn = np.exp(-1j * np.angle(np.sum(found * expected.conj(), axis=1, keepdims=True)))
    assert np.linalg.norm(found * turn - expected) < tolerance * np.linalg.norm(expected)


@pytest.mark.parametrize("form, axes, order", [("npz", "drops,antennas,users,taps", (0, 1, 2, 3)),
                                               ("mat", "taps,users,antennas,drops", (3, 2, 1, 0))])
def test_taps_are_read_as_they_are(read, capsys, form, axes, order):
    stored = {"H": GAINS.transpose(order)}
    np.testing.assert_array_equal(read(stored, form, axes=axes, drops="1:3", pick_users="1:4:2"),
                                  GAINS[1:3, :, 1:4:2])
    assert "2 drops x 4 antennas x 2 users x 3 taps" in capsys.readouterr().err
    scaled = read(stored, form, axes=axes, snr_db=0, max_power_dbm=0, noise_power_dbm=0)
    assert np.mean(np.sum(abs(scaled) ** 2, axis=3)) == pytest.approx(1)


@pytest.mark.parametrize("count", [64, 33])
def test_subcarriers_keep_their_response(read, count):
    band = (np.arange(count) - count // 2) / count
    stored = true_response(band)
    taps = read({"H": stored}, axes="drops,antennas,users,subcarriers")
    assert_alike(response(taps, band), stored, 1e-9)
    assert np.sum(abs(taps[..., :24]) ** 2) > 0.8 * np.sum(abs(taps) ** 2)  # The 1 us is gone.
    deepmimo = stored[0].transpose(1, 0, 2)[:, None] / np.sqrt(count)
    np.testing.assert_allclose(read({"H": deepmimo}, axes="deepmimo"), taps[:1], atol=1e-15)


A = GAINS[:, None, :, :, None, :, None]
TAU = np.where(UNUSED, 1.4, DELAYS)[:, None]
COEFF = GAINS.transpose(1, 3, 0, 2)[:, None]  # antennas x 1 x paths x drops x users
DELAY = np.broadcast_to(DELAYS.transpose(2, 0, 1), COEFF.shape)
LINKS = np.array([(COEFF[:, :, :paths, :, user], DELAY[0, 0, :paths, :, user])
                  for user, paths in enumerate([3, 2, 3, 3])], [("coeff", "O"), ("delay", "O")])
TOOLS = {
    "Sionna": ({"a": A, "tau": TAU}, {}),
    "Sionna's downlink": ({"a": A.transpose(0, 3, 4, 1, 2, 5, 6), "tau": TAU.swapaxes(1, 2)}, {}),
    "Sionna with two antennas a user": ({"a": np.concatenate([0 * A, A], 4), "tau": TAU},
                                        {"axes": "drops,0,antennas,users,1,paths,0"}),
    "Sionna's ray tracer": ({"a": A[0], "tau": np.where(UNUSED, -1, DELAYS)[:1]}, {"drops": 1}),
    "DeepMIMO": ({"channel": GAINS[0].transpose(1, 0, 2)[:, None],
                  "delay": np.where(UNUSED, np.nan, DELAYS)[0]}, {"axes": "deepmimo", "drops": 1}),
    "QuaDRiGa's links joined": ({"coeff": COEFF, "delay": DELAY}, {"form": "mat"}),
    "QuaDRiGa's links as structs": ({"c": LINKS}, {"form": "mat"}),
    "Sionna's pair of parts": ({"a": [A[0].real, A[0].imag], "tau": TAU[0]}, {"drops": 1}),
    "Sionna's parts apart": ({"a_real": A.real, "a_imag": A.imag, "tau": TAU}, {}),
    "DeepMIMO with more delays than gains": (
        {"channel": GAINS[0].transpose(1, 0, 2)[:, None],
         "delay": np.c_[DELAYS[0], DELAYS[1] + 1e-5, np.full(4, np.nan)]},
        {"axes": "deepmimo", "drops": 1}),
    "QuaDRiGa's parts": ({"coeff_re": COEFF.real, "coeff_im": COEFF.imag, "delay": DELAY}, {}),
    "quadriga-lib's lists": ({"coeff": COEFF.transpose(4, 3, 0, 1, 2),
                              "delay": DELAY.transpose(4, 3, 0, 1, 2)}, {}),
    "own names": ({"g": GAINS, "t": DELAYS}, {"axes": "drops,antennas,users,paths", "delays": "t"}),
}


@pytest.mark.parametrize("tool", TOOLS)
def test_paths_become_taps_with_their_response(read, tool):
    arrays, options = TOOLS[tool]
    taps = read(arrays, **options)
    assert taps.shape[3] < 42
    assert_alike(response(taps), true_response()[:options.get("drops")])


def test_the_hdf5_file_of_quadriga_lib(tmp_path):
    with h5py.File(tmp_path / "links.h5", "w") as file:
        file["ChannelDims"], file["Order"] = [5, 1, 1, 1], [4, 3, 2, 1, 0]
        for user, paths in enumerate([3, 2, 3, 3]):
            link = file.create_group(f"channel_{4 - user}")
            link.attrs.update(NumRx=4, NumTx=1, NumSnap=4)
            for drop in range(4):
                snapshot = link.create_group(f"Snap_{drop}")
                snapshot.attrs["NumPath"] = paths
                for name, array in zip(("coeff_re", "coeff_im", "delay"),
                                       (COEFF.real, COEFF.imag, DELAY)):
                    snapshot[name] = array[:, :, :paths, drop, user].T
    taps = aradc.read_channels(tmp_path / "links.h5", sample_rate=RATE, drops="1:", pick_users="1:")
    assert_alike(response(np.asarray(taps)), true_response()[1:, :, 1:])


def test_deepmimos_subcarriers_are_not_paths_because_the_file_has_delays(read):
    stored = true_response((np.arange(16) - 8) / 160)[0].transpose(1, 0, 2)[:, None]
    np.testing.assert_array_equal(read({"H": stored, "delay": np.ones((4, 25))}, axes="deepmimo"),
                                  read({"H": stored}, axes="deepmimo"))


def test_sionnas_planar_array_is_renumbered(read):
    array = aradc.AntennaArray("2x3", 0.5)
    column, row = np.divmod(range(6), 2)  # Down each column, from the top.
    positions = np.c_[0 * row, column / 2, (1 - row) / 2]
    stored = 1e-6 * aradc.AntennaArray(positions).response(25, -15).reshape(1, 6, 1, 1, 1, 1)
    taps = read({"a": stored, "tau": np.zeros((1, 1, 1))}, array="2x3")[0, :, 0, 15]
    wanted = array.response(25, -15).ravel()
    np.testing.assert_allclose(taps / taps[0], wanted / wanted[0], atol=1e-5)


def subcarriers_of(delays, amplitudes, count):
    """Antennas x 1 x subcarriers, with each path from another direction."""
    steering = np.exp(1j * np.outer(range(8), np.linspace(-2, 2, len(delays))))
    band = (np.arange(count) - count // 2) / count
    return 1e-6 * ((steering * amplitudes) @ np.exp(-2j * np.pi * np.outer(delays, band)))[:, None]


@pytest.mark.parametrize("start", [0, 5, 500])
@pytest.mark.parametrize("early", [16, 20, 100])
def test_an_early_path_stays_before_the_strongest(read, start, early):
    stored = subcarriers_of([start, start + early], [0.1, 1], 512)
    power = np.sum(abs(read({"H": stored}, axes="antennas,users,subcarriers")) ** 2, axis=(0, 1, 2))
    assert list(np.argsort(power)[-2:]) == [15, 15 + early]


def test_taps_with_an_early_path_at_their_end_are_warned_of(read, capsys):
    for delays, warned in ([0, 3.4], False), ([0, -3.4], True):
        taps = np.fft.ifft(np.fft.ifftshift(subcarriers_of(delays, [1, 0.5], 64), axes=-1))
        read({"H": taps}, axes="antennas,users,taps")
        assert ("wrapped round" in capsys.readouterr().err) == warned


@pytest.mark.parametrize("count, edge", [(64, 26), (256, 100), (1024, 300)])
@pytest.mark.parametrize("order", [np.asarray, np.fft.ifftshift], ids=["ascending", "DC first"])
@pytest.mark.parametrize("noise", [0, 0.03])
def test_empty_subcarriers_leave_no_echoes(read, capsys, count, edge, order, noise):
    index = np.arange(count) - count // 2
    used = (index != 0) & (abs(index) <= edge)
    stored = subcarriers_of([3, 5.4, 9], [1, 0.5, 0.3], count)
    stored += 1e-6 * noise * _random.normal(size=(8, 1, count, 2)) @ [0.7, 0.7j]
    taps = read({"H": (stored * used)[..., order(np.arange(count))]},
                axes="antennas,users,subcarriers")
    assert f"{count - used.sum()} empty subcarriers" in capsys.readouterr().err
    assert_alike(response(taps, index[used] / count), stored[None][..., used], 1e-9)
    power = np.sum(abs(taps) ** 2, axis=(0, 1, 2))
    assert power.sum() == pytest.approx(8e-12 * 1.34, rel=0.1)
    # Left empty, the subcarriers put 1 to 3 % of the power outside these taps.
    assert power.sum() - power[7:31].sum() < (0.001 + noise**2) * power.sum()


def test_each_antenna_may_have_delays_of_its_own(read):
    late = np.arange(4)[:, None, None] * 30e-9
    taps = read({"g": GAINS, "tau": DELAYS[:, None] + late}, axes="drops,antennas,users,paths")
    assert_alike(response(taps), true_response() * np.exp(-2j * np.pi * late * RATE * BAND))


def test_a_drop_of_blocked_users_is_zeros(read):
    assert not read({"a": A, "tau": TAU}, pick_users="2:3").any()


def test_one_link_of_quadriga_is_one_user(read):
    taps = read({"coeff": COEFF[..., 3].swapaxes(0, 1), "delay": DELAY[0, 0, ..., 3]}, "mat")
    assert_alike(response(taps), true_response()[:, :, 3:])


@pytest.mark.parametrize("arrays, options, cause", [
    ({"H": GAINS}, {}, "drops,antennas,users,taps"),
    ({"H": GAINS}, {"axes": "paths,antennas,users,taps"}, "one of taps"),
    ({"H": GAINS}, {"axes": "drops,antennas,users,3"}, "index 3"),
    ({"H": GAINS}, {"axes": "drops,antennas,users,paths"}, "--delays"),
    ({"H": GAINS, "tau": DELAYS[0]}, {"axes": "drops,antennas,users,paths"}, "in 2 ways"),
    ({"a": A, "tau": TAU[..., :2]}, {}, "in no ways"),
    ({"a": A, "tau": 1e9 * TAU}, {}, "in seconds"),
    ({"a": A, "tau": np.nan * TAU}, {}, "delay of NaN"),
    ({"a": A, "tau": TAU}, {"sample_rate": 0}, "--sample-rate"),
    ({"H": GAINS[0].transpose(1, 0, 2)[:, None]}, {"axes": "deepmimo"}, "look like paths"),
    ({"H": np.tile([1j, 0], (4, 4, 8))}, {"axes": "antennas,users,subcarriers"}, "too many to"),
    ({"coeff": COEFF[..., 0, 0].repeat(2, 1), "delay": DELAYS[0, 0]}, {}, "with 2 antennas"),
    ({"h": np.ones((2, 1, 4, 3, 1, 1, 64))}, {"axes": "sionna"},
     "parts,0,antennas,users,0,drops,subcarriers"),
    ({"a": [A[0, ..., 0].real, A[0, ..., 0].imag], "tau": TAU[0]}, {}, "paths.cir"),
    ({"a": A, "tau": TAU}, {"array": "2x3"}, "file's 4 antennas"),
    ({"a": A.repeat(2, 1), "tau": TAU.repeat(2, 1)}, {}, "drops,0,antennas,users,0,paths,0")])
def test_what_is_ambiguous_or_wrong_is_refused(read, arrays, options, cause):
    with pytest.raises(ValueError, match=cause):
        read(arrays, **options)


def test_the_ofdm_link_locks_at_once_on_a_file_of_paths(tmp_path, capsys):
    np.savez(tmp_path / "paths.npz", a=A, tau=TAU)
    command = ["run", "--channel", str(tmp_path / "paths.npz"), "--drops", "1", "--chains", "4",
               "--streams", "2", "--max-power", "35", "--slots", "10", "--json"]
    assert main(command) == 2 and "needs --link ofdm" in capsys.readouterr().err
    assert main([*command, "--link", "ofdm"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["locked_slots"] == result["slots"] and result["measured_sum_rate"] > 4


def test_solve_and_sweep_rate_paths_as_they_rate_their_subcarriers(tmp_path, monkeypatch, capsys):
    def printed(*command):
        assert main([*command, "--sample-rate", str(RATE), "--chains", "3", "--streams", "2",
                     "--json"]) == 0
        return [json.loads(line)["sum_rate"] for line in capsys.readouterr().out.splitlines()]

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("gnuradio.aradc.studies.style.save_figure", lambda *_: None)
    np.savez("paths.npz", a=A, tau=TAU)
    np.save("band.npy", true_response((np.arange(64) - 32) / 64))
    rate = np.mean(printed("solve", "paths.npz"))
    assert rate == pytest.approx(np.mean(printed(
        "solve", "band.npy", "--axes", "drops,antennas,users,subcarriers")), rel=0.03)
    swept, digital = printed("sweep", "avg-bits", "3", "--channel", "paths.npz")
    assert swept == pytest.approx(rate) and digital > rate
