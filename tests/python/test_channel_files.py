# SPDX-License-Identifier: GPL-3.0-or-later
"""The same matrix comes out of every form, and what is damaged or ambiguous is refused."""
import pickle
import struct
import tracemalloc

import h5py
import numpy as np
import pytest
import scipy.io

from gnuradio.aradc import read_channels

# Multiples of 1/8 are exact in every float width and in a few decimals.
DROPS = (np.random.default_rng(1).choice([-19, -7, -3, 1, 5, 11, 13], (3, 5, 8)) / 8).view(complex)
H = DROPS[0]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "channels"  # No suffix: the contents decide.


def read(path, **options):
    return np.asarray(read_channels(path, quiet=True, **options))


def refusal(path, **options):
    with pytest.raises(ValueError) as caught:
        read(path, **options)
    return str(caught.value)


def through_stream(save):
    def write(path, **arrays):
        with path.open("wb") as stream:
            save(stream, arrays)
    return write


def write_hdf5(path, **arrays):
    with h5py.File(path, "w") as file:
        for name, array in arrays.items():
            file.create_dataset(name, data=array, compression="gzip")


def write_mat73(path, **arrays):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            stored = np.ascontiguousarray(array.T)
            if np.iscomplexobj(array):
                stored = stored.view([("real", float), ("imag", float)])
            file[name] = stored
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def write_octave_hdf5(path, **arrays):
    def add(parent, name, kind):
        group = parent.create_group(name)
        group.attrs["OCTAVE_NEW_FORMAT"] = np.uint8(1)
        group["type"] = np.bytes_(kind)
        return group

    with h5py.File(path, "w") as file:
        add(file, "site", "string")["value"] = np.zeros((4, 1), "i1")
        fields = add(file, "setup", "scalar struct").create_group("value")
        for name, array in arrays.items():
            add(fields, name, "complex matrix")["value"] = np.ascontiguousarray(array.T).view(
                [("real", float), ("imag", float)])


def write_octave_text(path, **arrays):
    lines = ["# Created by Octave 7.3.0", "# name: site", "# type: string", "# elements: 1",
             "# length: 4", "roof", "", "# name: old", "# type: cell", "# rows: 1", "# columns: 1",
             "# name: <cell-element>", "# type: complex matrix", "# rows: 1", "# columns: 2",
             " (1,2) (3,4)", "", "# name: setup", "# type: scalar struct", "# ndims: 2", " 1 1",
             f"# length: {len(arrays)}"]
    for name, array in arrays.items():
        lines += [f"# name: {name}", "# type: complex matrix"]
        if array.ndim == 2:
            lines += [f"# rows: {len(array)}", f"# columns: {array.shape[1]}"]
        else:
            lines += [f"# ndims: {array.ndim}", "".join(f" {length}" for length in array.shape)]
            array = array.reshape(-1, 1, order="F")
        lines += ["".join(f" ({value.real},{value.imag})" for value in row) for row in array]
    path.write_text("\n".join(lines) + "\n\n\n")


WRITERS = {
    "npy": through_stream(lambda stream, arrays: np.save(stream, arrays["H"])),
    "npz": through_stream(lambda stream, arrays: np.savez(stream, **arrays)),
    "npz compressed": through_stream(lambda stream, arrays: np.savez_compressed(stream, **arrays)),
    "mat": through_stream(scipy.io.savemat),
    "mat compressed": through_stream(
        lambda stream, arrays: scipy.io.savemat(stream, arrays, do_compression=True)),
    "mat 7.3": write_mat73,
    "hdf5": write_hdf5,
}


@pytest.mark.parametrize("form", WRITERS)
@pytest.mark.parametrize("axes, order", [("drops,antennas,users", (0, 1, 2)),
                                         ("antennas,users,drops", (1, 2, 0)),
                                         ("users,drops,antennas", (2, 0, 1))])
def test_every_binary_form_and_order(path, form, axes, order):
    WRITERS[form](path, H=DROPS.transpose(order))
    np.testing.assert_array_equal(read(path, axes=axes), DROPS)
    np.testing.assert_array_equal(read(path, axes=axes, drops="1:3", pick_users="1:4:2"),
                                  DROPS[1:3, :, 1:4:2])


@pytest.mark.parametrize("dtype", ["<c8", ">c8", ">c16", np.clongdouble, "<f2", ">f4"])
@pytest.mark.parametrize("order", "CF")
def test_any_width_byte_order_and_memory_order(path, dtype, order):
    expected = DROPS if np.dtype(dtype).kind == "c" else DROPS.real
    WRITERS["npy"](path, H=np.array(expected, dtype, order=order))
    np.testing.assert_array_equal(read(path), expected)


@pytest.mark.parametrize("write", [write_octave_hdf5, write_octave_text])
def test_octaves_arrays_have_the_shape_that_octave_shows(path, write):
    write(path, H=H)
    np.testing.assert_array_equal(read(path), [H])
    assert "an Octave string" in refusal(path, variable="site")
    write(path, H=H, all=DROPS.transpose(1, 2, 0))
    assert "5x4x3; say which axis" in refusal(path, variable="setup.all")
    np.testing.assert_array_equal(read(path, variable="setup.all", axes="antennas,users,drops"),
                                  DROPS)
    path.write_bytes(path.read_bytes()[:-6])
    assert "truncated" in refusal(path)


def text(cell="{0.real}{0.imag:+}i", delimiter=",", end="\n", before="", after=""):
    return "".join(before.format(n) + delimiter.join(map(cell.format, row)) + after + end
                   for n, row in enumerate(H))


GERMAN = text(delimiter=";").replace(".", ",")
TEXTS = {
    "MATLAB": text(),
    "MATLAB's display": text("{0.real} {0.imag:+}i", "   ").replace(" +", " + ")
                                                           .replace(" -", " - ")
                                                           .replace("   - ", "   -"),
    "NumPy": "# saved by NumPy\n" + text(" ({0.real:.18e}{0.imag:+.18e}j)", " "),
    "old NumPy": text("({0.real}+{0.imag}j)"),
    "C++": text("({0.real},{0.imag})", " "),
    "pandas": ",0,1,2,3\n" + text("{0}", before="{},"),
    "pandas without index": "0,1,2,3\n" + text("{0}"),
    "pandas with a column of distances": "a,b,c,d,metres\n" + text("{0}", after=",12.5"),
    "decimal commas": "sep=;\n" + GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "quoted decimal commas": text('"{0.real}{0.imag:+}i"', ";").replace(".", ",").replace(";", ","),
    "title and header": "Campaign 7, 2024,,,\n,,,\nuser 1,user 2,user 3,user 4\n" + text(),
    "labels and remarks": text(before="antenna {},", after=",checked"),
    "blank lines and CRLF": text(end="\r\n\r\n", after=","),
    "no last newline": text().rstrip(),
    "typeset minus": text().replace("-", "\u2212"),
}


@pytest.mark.parametrize("form", TEXTS)
def test_every_text_form(path, form):
    path.write_bytes(TEXTS[form].encode())
    np.testing.assert_array_equal(read(path), [H])


INDEXES = {
    "sliced": ("", "3 4 5 6 7"), "shuffled": ("", "9 2 4 0 1"), "named": ("antenna", "2 4 6 8 10"),
    "floats": ("", "0.0 0.5 1.0 1.5 2.0"), "repeated": ("", "0 0 0 0 0"),
    "dates": ("", " ".join(f"2024-01-0{day}" for day in range(1, 6))),
    "two levels": (",", "0,0 0,1 1,0 1,1 2,0"), "named levels": ("row,col", "0,0 0,1 0,2 0,3 0,4"),
    "saved twice": (",Unnamed: 0", "0,3 1,4 2,5 3,6 4,7")}


@pytest.mark.parametrize("matrix", [H, H.real], ids=["complex", "real"])
@pytest.mark.parametrize("names", ["ue0,ue1,ue2,ue3", "0,1,2,3", "7,3,12,5"])
@pytest.mark.parametrize("index", INDEXES)
def test_no_index_of_pandas_is_data(path, index, names, matrix):
    heading, labels = INDEXES[index]
    rows = [",".join([label, *map(str, row)]) for label, row in zip(labels.split(), matrix)]
    path.write_text("\n".join([f"{heading},{names}", *rows, ""]))
    np.testing.assert_array_equal(read(path), [matrix])


@pytest.mark.parametrize("contents, expected", [
    ("1,1j\n3,-1j\n", [[1, 1j], [3, -1j]]), ("0,1,2\n3,4,5\n", [[0, 1, 2], [3, 4, 5]]),
    ("a,b\n0,1+2i\n0,3+4i\n", [[0, 1 + 2j], [0, 3 + 4j]]),
    ("0j,(1+2j)\n0j,(3+4j)\n", [[0, 1 + 2j], [0, 3 + 4j]])], ids=range(4))
def test_plain_numbers_in_the_first_row_or_column_stay_data(path, contents, expected):
    path.write_text(contents)
    np.testing.assert_array_equal(read(path), [expected])


def test_a_table_of_integers_keeps_its_rows_names_apart(path):
    path.write_text(",0,1,2\n4,0,45,90\n2,0,90,180\n")
    np.testing.assert_array_equal(read(path), [[[0, 45, 90], [0, 90, 180]]])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_every_encoding(path, encoding):
    path.write_bytes(("Kanäle\n" + GERMAN).encode(encoding))
    np.testing.assert_array_equal(read(path), [H])


@pytest.mark.parametrize("contents, cause", [
    ("", "is empty"),
    ("a,b\nc,d\n", "no numbers"),
    ("1+2i,oops,3i\n1i,2i,3i\n", "line 1, column 2: 'oops'"),
    ("1i,2i\n#N/A,3i\n4i,5i\n", "line 2, column 1: '#N/A'"),
    ("#REF!,2i\n#REF!,3i\n", "line 1, column 1: '#REF!'"),
    ("1i,2i,3i\n4i,5i\n", "line 2, column 3: a number is missing"),
    ("1+2i,3+4i\n5+6i,7.5", "truncated"),
    ("1.5,(2.5)\n3.5,4.5\n", "'(2.5)'"),
    ("1,5;2,5\n1.234;3,5\n", "digit grouping"),
    ("a,im\n1.5,2.5\n3.5,4.5\n", "'im' lacks its real"),
    ("1i,2i\n3i,NaN\n", "drop 0 holds NaN or infinity, first at antenna 1, user 1"),
    ("1i\n" * 5000, "limit"),
    ("\x01\x02\x00\x03" * 3 + "x" * 99, "not in a known format"),
], ids=range(13))
def test_bad_text_is_refused_with_its_cause(path, contents, cause):
    path.write_text(contents)
    assert cause in refusal(path)


@pytest.mark.parametrize("form", WRITERS)
def test_every_truncation_is_refused(path, form):
    WRITERS[form](path, H=H)
    whole = path.read_bytes()
    for length in range(0, len(whole), len(whole) // 40):
        path.write_bytes(whole[:length])
        assert str(path) in refusal(path)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


@pytest.mark.parametrize("form", ["pickle", "npy", "npz"])
def test_nothing_is_unpickled(path, form):
    sprung = path.with_name("sprung")
    if form == "pickle":
        path.write_bytes(pickle.dumps(Trap(sprung)))
    else:
        WRITERS[form](path, H=np.array([[Trap(sprung)]]))
    assert "pickled" in refusal(path)
    assert not sprung.exists()


@pytest.mark.parametrize("form", [form for form in WRITERS if form != "npy"])
def test_the_variable_is_chosen_only_where_it_is_plain(path, form):
    WRITERS[form](path, location=np.ones((4, 3)), H=H)
    np.testing.assert_array_equal(read(path), [H])
    WRITERS[form](path, **{"bs-1": H, "bs-2": 2 * H})
    assert "--variable: bs-1 (5x4 complex), bs-2 (5x4 complex)" in refusal(path)
    assert "bs-2 (5x4 complex)" in refusal(path, variable="H")
    np.testing.assert_array_equal(read(path, variable="bs-2"), [2 * H])


@pytest.mark.parametrize("form", ["mat", "mat 7.3"])
def test_three_matlab_axes_are_never_guessed(path, form):
    WRITERS[form](path, H=DROPS)
    assert "3x5x4" in refusal(path) and "antennas,users,drops" in refusal(path)


def test_a_matlab_struct_is_searched_and_an_object_passed_over(path):
    WRITERS["mat"](path, setup={"name": "roof", "link": {"H": H}})
    body = struct.pack("<4I2H4s", 6, 8, 17, 0, 1, 4, b"when") + b"\xff" * 16
    path.write_bytes(path.read_bytes() + struct.pack("<2I", 14, len(body)) + body)
    np.testing.assert_array_equal(read(path), [H])
    assert "when is not numeric: it is a MATLAB object" in refusal(path, variable="when")
    np.testing.assert_array_equal(read(path, variable="setup.link.H"), [H])


def test_a_big_endian_mat_file_whose_parts_matlab_narrowed(path):
    def element(kind, contents):
        return struct.pack(">2I", kind, len(contents)) + contents + bytes(-len(contents) % 8)

    whole = np.round(8 * H.real) + 1j * H.imag
    path.write_bytes(b"MATLAB 5.0".ljust(124) + b"\x01\x00MI" + element(14, b"".join([
        element(6, struct.pack(">2I", 0x806, 0)), element(5, struct.pack(">2i", *H.shape)),
        element(1, b"channel"), element(1, whole.real.astype("i1").tobytes("F")),
        element(9, whole.imag.astype(">f8").tobytes("F"))])))
    np.testing.assert_array_equal(read(path), [scipy.io.loadmat(path, appendmat=False)["channel"]])
    np.testing.assert_array_equal(read(path), [whole])


@pytest.mark.parametrize("form", ["npz", "npz compressed", "mat compressed"])
def test_damage_past_the_chosen_drops_fails_the_checksum(path, form):
    WRITERS[form](path, H=np.random.default_rng(2).normal(size=(40, 40, 80)).view(complex))
    contents = bytearray(path.read_bytes())
    contents[-5000] ^= 1
    path.write_bytes(contents)
    assert "damaged" in refusal(path, axes="drops,antennas,users", drops=1)


@pytest.mark.parametrize("form", ["npz", "mat", "mat 7.3", "hdf5"])
@pytest.mark.parametrize("real, imaginary", [("H_re", "H_im"), ("real", "imag"), ("Hr", "Hi"),
                                             ("realH", "imagH"), ("I", "Q")])
def test_real_and_imaginary_parts_as_two_arrays(path, form, real, imaginary):
    WRITERS[form](path, **{imaginary: H.imag, real: H.real, "location": np.ones((4, 3))})
    np.testing.assert_array_equal(read(path), [H])


def test_parts_that_no_name_shows_are_asked_for(path):
    WRITERS["npz"](path, arr_0=H.real, arr_1=H.imag)
    assert "REAL,IMAG" in refusal(path)
    np.testing.assert_array_equal(read(path, variable="arr_0,arr_1"), [H])
    for axis, axes in (0, "parts,antennas,users"), (2, "antennas,users,parts"):
        WRITERS["npy"](path, H=np.stack([H.real, H.imag], axis))
        assert "real and imaginary parts" in refusal(path)
        np.testing.assert_array_equal(read(path, axes=axes), [H])
    assert "length 2" in refusal(path, axes="parts,antennas,users")


def test_spare_and_missing_axes(path):
    WRITERS["npy"](path, H=DROPS[:, None])
    np.testing.assert_array_equal(read(path, axes="drops,antennas,users"), DROPS)
    WRITERS["npy"](path, H=DROPS[:, :, 0])
    np.testing.assert_array_equal(read(path, axes="drops,antennas"), DROPS[:, :, :1])
    WRITERS["mat"](path, H=H)
    np.testing.assert_array_equal(read(path, axes="antennas,users,drops"), [H])


@pytest.mark.parametrize("options", [
    {"axes": "antennas,users"}, {"axes": "drops,users,users"}, {"axes": "a,b,c"}, {"drops": "0:4"},
    {"drops": "2:1"}, {"drops": "-1:2"}, {"drops": "x"}, {"drops": "0:2:0"}, {"pick_users": 5}])
def test_a_bad_selection_names_its_flag(path, options):
    WRITERS["npy"](path, H=DROPS)
    assert "--" + next(iter(options)).replace("_", "-") in refusal(path, **options)


@pytest.mark.parametrize("shape, hint", [((1025, 4), "--axes"), ((64, 10**9), "--pick-users")])
def test_sizes_past_the_limits_are_refused_from_the_header(path, shape, hint):
    with h5py.File(path, "w") as file:
        file.create_dataset("H", shape, complex, chunks=True)
    assert hint in refusal(path)


@pytest.mark.parametrize("form", WRITERS)
def test_drops_are_read_a_block_at_a_time(path, form, monkeypatch):
    for module in "channels", "mat_format", "numpy_format", "raw":
        monkeypatch.setattr(f"gnuradio.aradc.files.{module}.BLOCK_BYTES", 1 << 14)
    drops = np.arange(1000)[:, None, None] + 1j * np.arange(128).reshape(16, 8)
    WRITERS[form](path, H=drops)
    channels = read_channels(path, axes="drops,antennas,users", quiet=True)
    tracemalloc.start()
    same = all((channel == drop).all() for channel, drop in zip(channels, drops))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert same and peak < drops.nbytes / 4
    np.testing.assert_array_equal(channels[-1], drops[-1])
    np.testing.assert_array_equal(channels[10:500:7], drops[10:500:7])
    WRITERS[form](path, H=drops.T.copy())
    np.testing.assert_array_equal(read(path, axes="users,antennas,drops", drops="3:40:9"),
                                  drops[3:40:9])


def test_the_shape_is_announced_and_an_absurd_scale_warned_of(path, capsys):
    WRITERS["npy"](path, H=DROPS)
    read_channels(path)
    said = capsys.readouterr().err
    assert "3 drops x 5 antennas x 4 users" in said and "--snr" in said
    scaled = np.asarray(read_channels(path, snr_db=5, max_power_dbm=20, noise_power_dbm=-90))
    assert "warning" not in capsys.readouterr().err
    assert np.mean(np.abs(scaled) ** 2) * 1e11 == pytest.approx(10**0.5)
    np.testing.assert_allclose(scaled / DROPS, scaled[0, 0, 0] / DROPS[0, 0, 0])
