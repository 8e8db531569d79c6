# SPDX-License-Identifier: GPL-3.0-or-later
"""A table's labels are never data, and they decide how the channel lies."""
import itertools
import json

import numpy as np
import pytest
from gnuradio import aradc

DROPS = np.random.default_rng(0).normal(size=(2, 8, 6, 2)).round(4) @ [1, 1j]
H = DROPS[0]
USERS = [f"user{k}" for k in range(6)]
ANTENNAS = [f"ant{m}" for m in range(8)]


@pytest.fixture
def read(tmp_path):
    def save_and_read(content, **options):
        (tmp_path / "H.csv").write_text(content)
        return np.asarray(aradc.read_channels(tmp_path / "H.csv", **options))
    return save_and_read


def table(rows, heading=(), delimiter=",", cell="{0.real}{0.imag:+}i"):
    return "".join(delimiter.join(cell.format(each) if isinstance(each, complex) else str(each)
                                  for each in row) + "\n" for row in [heading, *rows] if len(row))


def labelled(matrix, *labels):
    return [[*label, *row] for *label, row in zip(*labels, matrix)]


def entries(array, order):
    return [[*index, array[index].real, array[index].imag]
            for index in sorted(np.ndindex(array.shape), key=lambda at: [at[n] for n in order])]


@pytest.mark.parametrize("form", ["{}", "{}.0", "{:.6e}", "{:02}", "{}+0i", "({}+0j)", "ant {}"])
@pytest.mark.parametrize("heading", [(), ["antenna", *USERS], ["", *USERS], ["n", *"abcdef"]])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_column_that_numbers_the_rows_is_never_data(read, form, heading, delimiter):
    rows = labelled(H, map(form.format, range(1, 9)))
    np.testing.assert_array_equal(read(table(rows, heading, delimiter)), [H])
    np.testing.assert_array_equal(read(table([row[::-1] for row in rows], heading[::-1],
                                             delimiter))[0],
                                  H if USERS[0] in heading else H[:, ::-1])


POLAR = np.stack([20 * np.log10(abs(H)), np.angle(H, deg=True)], axis=2).reshape(8, 12)
ONE_DROP = {
    "users in labelled rows": table(labelled(H.T, USERS), ["user", *ANTENNAS]),
    "users in numbered rows": table(labelled(H.T, range(6)), ["UE", *"abcdefgh"]),
    "antennas in the heading": table(H.T, ANTENNAS),
    "users named between spaces": table(labelled(H.T, ["user"] * 6, range(6)), (), " "),
    "the description": "# one row per user\n" + table(H.T),
    "the sizes described": "# 8 antennas x 6 users\n" + table(H.T),
    "the sizes in another order": "# 6 users x 8 antennas\n" + table(H),
    "both sides described": "# antennas in rows, users in columns\n" + table(H),
    "both sides in brackets": "# antennas (rows), users (columns)\n" + table(H),
    "users in rows, by brackets": "# users (rows), antennas (columns)\n" + table(H.T),
    "only the columns described": "# each column is an antenna\n" + table(H.T),
    "the shape described": "# shape (users, antennas)\n" + table(H.T),
    "one of several drops": "# the first of drops x antennas x users\n" + table(H),
    "elements of subarrays": table(labelled(H, *np.divmod(range(8), 4)),
                                   ["subarray", "element", *USERS]),
    "places in a planar array": table(labelled(H, *np.divmod(range(8), 4)), ["row", "col", *USERS]),
    "two polarisations": table(labelled(H, np.arange(8) // 2, "HV" * 4), ["ant", "pol", *USERS]),
    "a block for each panel": f"# panel 0\n{table(H[:4])}# panel 1\n{table(H[4:])}",
    "MATLAB's names": table(labelled(H, range(1, 9)), [f"Var{n}" for n in range(1, 8)]),
    "a spreadsheet's names": table(labelled(H, range(8)), [f"Column{n}" for n in range(1, 8)]),
    "entries with their size": table([[*row, np.hypot(*row[2:])] for row in entries(H, (0, 1))],
                                     ["antenna", "user", "re", "im", "abs"]),
    "parts called r and i": table(H.view(float), [f"h{k}{p}" for k in range(6) for p in "ri"]),
    "a corner": table(labelled(H.T, range(6)), ["user\\antenna", *range(8)]),
    "transmitters in rows": table(labelled(H.T, [f"tx{k}" for k in range(6)]),
                                  ["", *(f"rx{m}" for m in range(8))]),
    "sorted otherwise": table(labelled(H, range(8))[::-1], ["antenna", *USERS]),
    "one drop's number": table(labelled(H, [0] * 8, range(8))),
    "remarks beside": table(labelled(H, np.arange(8) * 5.3), ["offset_mm", *USERS]),
    "no corner, as R writes": table(labelled(H, ANTENNAS), USERS),
    "a footer": table(labelled(H, ANTENNAS)) + table([["mean", *H.mean(0)]]) + "Run 3 of 5\n",
    "a row for each entry": table(entries(H, (1, 0)), ["antenna", "user", "re", "im"]),
    "entries by user": table(entries(H.T, (0, 1)), ["ue", "element", "Real", "Imag"], ";"),
    "entries by rx and tx": table(entries(H, (0, 1)), ["rx", "tx", "I", "Q"], " "),
    "parts side by side": table(H.view(float), [f"{user}_{part}" for user in USERS
                                                for part in ("re", "im")]),
    "parts under each user": ",,".join(USERS) + ",\n" + table(H.view(float), ["re", "im"] * 6),
    "all real parts first": table(np.c_[H.real, H.imag], [f"{part}({user})" for part in ("Re", "Im")
                                                          for user in USERS]),
    "gains and phases": table(POLAR, [f"{user} {part}" for user in USERS
                                      for part in ("mag (dB)", "phase (deg)")]),
    "print": str(H), "repr": repr(H), "a list": str(H.tolist()),
    "Julia's writedlm": table(H, (), "\t", "{0.real} + {0.imag}im").replace("+ -", "- "),
    "Julia's display": "8×6 Matrix{ComplexF64}:\n" + table(H, (), "  ", "{0.real}{0.imag:+}im"),
    "Julia's print": "ComplexF64[" + table(H, (), " ", "{0.real} + {0.imag}im").replace(
        "+ -", "- ").strip().replace("\n", "; ") + "]",
    "Julia's Float32": table(H, (), "\t", "{0.real}f0{0.imag:+}f0im"),
    "MATLAB's source": "H = [" + table(H, (), " ").strip().replace("\n", ";\n") + "];\n",
    "mat2str": "[" + table(H, (), " ").strip().replace("\n", ";") + "]\n",
    "printf with a space": table(H, (), " ", "{0.real} {0.imag:+}i"),
}


@pytest.mark.parametrize("form", ONE_DROP)
def test_one_drop(read, form):
    found = read(ONE_DROP[form])
    assert found.shape == (1, 8, 6)
    np.testing.assert_allclose(found, [H])


STACKED = DROPS.reshape(16, 6)
DROP, ANTENNA = np.divmod(range(16), 8)
TWO_DROPS = {
    "comments": "".join(f"# drop {n}\n{table(drop)}\n" for n, drop in enumerate(DROPS)),
    "titles": "".join(f"Snapshot {n}\n{table(drop, USERS)}" for n, drop in enumerate(DROPS)),
    "drops and antennas": table(labelled(STACKED, DROP, ANTENNA), ["drop", "antenna", *USERS]),
    "drops alone": table(labelled(STACKED, DROP + 1.0), ["drop", *USERS]),
    "antennas that repeat": table(labelled(STACKED, ANTENNA), ["antenna", *USERS]),
    "subarrays that repeat": table(labelled(STACKED, *np.divmod(ANTENNA, 4)),
                                   ["chain", "element", *USERS]),
    "with pandas' index": table(labelled(STACKED, range(16), DROP, ANTENNA),
                                ["", "drop", "antenna", *USERS]),
    **{f"entries {order}": table(entries(DROPS, order), ["drop", "antenna", "user", "re", "im"])
       for order in itertools.permutations(range(3))},
    "print": str(DROPS),
}


@pytest.mark.parametrize("form", TWO_DROPS)
def test_stacked_drops(read, form):
    np.testing.assert_array_equal(read(TWO_DROPS[form]), DROPS)


@pytest.mark.parametrize("content", [
    table(H) + "\n" + table(DROPS[1]), table(H, USERS) + table(DROPS[1], USERS),
    table(labelled(STACKED, DROP, ANTENNA)), table(labelled(STACKED, ANTENNA), ["", *USERS])],
    ids=range(4))
def test_equal_blocks_without_a_name_are_one_matrix_or_drops_as_the_axes_say(read, content):
    with pytest.raises(ValueError, match="may be 16x6, or .* 2x8x6"):
        read(content)
    np.testing.assert_array_equal(read(content, axes="drops,antennas,users"), DROPS)
    np.testing.assert_array_equal(read(content, axes="antennas,users"), [STACKED])


def test_entries_without_headings_need_their_axes(read):
    content = table([[*index, H[index]] for index in np.ndindex(H.shape)])
    with pytest.raises(ValueError, match="--axes"):
        read(content)
    np.testing.assert_array_equal(read(content, axes="antennas,users"), [H])


def test_a_title_that_ends_in_a_number_is_no_antenna(read):
    content = "Campaign 7, 2024\n" + table(labelled(H[:, :1], ANTENNAS))
    np.testing.assert_array_equal(read(content), [H[:, :1]])


def test_a_column_of_taps(read):
    taps = DROPS.transpose(1, 2, 0)
    content = table(entries(taps, (2, 0, 1))[::-1], ["antenna", "user", "tap", "re", "im"])
    np.testing.assert_array_equal(read(content), [taps])


def test_the_axes_overrule_the_labels_aloud(read, capsys):
    np.testing.assert_array_equal(read(table(H.T, ANTENNAS), axes="antennas,users"), [H.T])
    assert "warning: the labels say users,antennas" in capsys.readouterr().err


def test_a_reference_antenna_and_a_blocked_user_are_data(read):
    matrix = np.c_[np.ones(8), np.zeros(8), H]
    np.testing.assert_array_equal(read(table(matrix)), [matrix])
    np.testing.assert_array_equal(read(json.dumps(matrix.real.tolist())), [matrix.real])


def test_drops_that_an_unknown_heading_counts_are_warned_of(read, capsys):
    content = table(labelled(STACKED, DROP, ANTENNA), ["board", "antenna", *USERS])
    np.testing.assert_array_equal(read(content), DROPS)
    assert "warning: rows with the same labels are taken for drops" in capsys.readouterr().err


def test_a_user_without_imaginary_parts_is_data(read):
    content = table(np.c_[H[:, :2].copy().view(float), H[:, 2].real],
                    ["re0", "im0", "re1", "im1", "user2"])
    np.testing.assert_array_equal(read(content), [np.c_[H[:, :2], H[:, 2].real]])


def test_complex_cells_are_not_parts(read):
    np.testing.assert_array_equal(read("# re,im\n" + table(H[:, :2])), [H[:, :2]])


def test_a_complex_array_goes_before_a_pair_of_real_ones(tmp_path):
    np.savez(tmp_path / "H.npz", H=H, theta_r=np.ones(6), theta_i=np.ones(6))
    np.testing.assert_array_equal(aradc.read_channels(tmp_path / "H.npz"), [H])


ENTRIES = entries(H, (0, 1))
REFUSED = {
    "8 x 6 rows, and there are 47": table(ENTRIES[1:], ["antenna", "user", "re", "im"]),
    "2 x 8 rows, and there are 15": "# drop 0\n" + table(H) + "# drop 1\n" + table(H[1:]),
    "not printed": np.array2string(H, threshold=10),
    "never closed": str(H)[:-40],
    "scaled or wrapped": "H =\n\n   1.0e-05 *\n\n" + table(H, (), "   "),
    "a user has one antenna": table(H, [f"ue{k}_ant{m}" for k in range(3) for m in range(2)]),
    "which way the antennas run": table(labelled(H, ANTENNAS), ["", *ANTENNAS[:6]]),
    "a downlink's antennas": table(H, [f"rx{k}" for k in range(6)]),
    "have no unit": table(POLAR, [f"{part}{k}" for k in range(6) for part in ("mag dB", "phase")]),
    "counts up": table([np.arange(6.0), *H]),
    "more numbers than there are headings": table([*H[:7], [*H[7], 5]], USERS),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_is_in_doubt_is_refused(read, cause):
    with pytest.raises(ValueError, match=cause):
        read(REFUSED[cause])
