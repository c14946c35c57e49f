"""Channel files give the taps that were saved, or an error that says what to do."""

import io
import pickle
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from channel import file_forms as forms
from channel.file_forms import REAL, ROWS, TAPS, written
from gnuradio.precoding import channels
from gnuradio.precoding.channels._readers._matlab import matlab_variables
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp


@pytest.fixture
def load(tmp_path):
    def saved(data, name="channel.txt", **options):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return channels.load(tmp_path / name, **options)

    return saved


def assert_taps(channel, taps):
    rows = np.atleast_2d(taps)
    assert channel.fixed.shape == rows.shape
    wanted = rows / np.sqrt(np.sum(abs(rows) ** 2) / len(rows))
    np.testing.assert_allclose(channel.fixed, wanted, atol=1e-6)


def each(listed):
    return [pytest.param(*form, id=form[0]) for form in listed]


@pytest.mark.parametrize(("name", "data", "taps"), each(forms.binary_forms()))
def test_binary_forms_give_the_taps(load, name, data, taps):
    assert_taps(load(data, name), taps)


@pytest.mark.parametrize(("name", "text", "taps"), each(forms.text_forms()))
def test_text_forms_give_the_taps_in_every_encoding(load, name, text, taps):
    for data in forms.encoded(text):
        assert_taps(load(data), taps)


@pytest.mark.parametrize(("name", "text"), each(forms.profile_forms()))
def test_tables_of_delays_and_powers_give_the_model(load, name, text):
    wanted = channels.load("tu6", 7.68e6).diffuse
    for data in forms.encoded(text):
        np.testing.assert_allclose(load(data).at_rate(7.68e6).diffuse, wanted)


@given(
    hnp.arrays(
        complex,
        hnp.array_shapes(min_dims=2, max_dims=2, min_side=2),
        elements=st.complex_numbers(min_magnitude=1e-3, max_magnitude=1e3),
    ),
    st.sampled_from([" ", ",", ", ", ";", "\t", " | "]),
)
def test_whatever_savetxt_writes_is_read_back(tmp_path_factory, rows, delimiter):
    path = tmp_path_factory.getbasetemp() / "saved.txt"
    np.savetxt(path, rows, delimiter=delimiter)
    assert_taps(channels.load(path, layout="rows"), rows)


AMBIGUOUS = [
    ("1 0.5\n0.25 2\n3 4\n", "layout", "real,imag", [1 + 0.5j, 0.25 + 2j, 3 + 4j]),
    ("1 0.5\n0.25 2\n3 4\n", "layout", "rows", [[1, 0.5], [0.25, 2], [3, 4]]),
    ("1 0.5\n0.25 2\n3 4\n", "layout", "columns", [[1, 0.25, 3], [0.5, 2, 4]]),
    ("1 0.5 3\n0.25 2 4\n", "layout", "Real, Imag", [1 + 0.25j, 0.5 + 2j, 3 + 4j]),
    ("0 7 8\n1 3 4\n2 5 6\n", "layout", "skip,re,im", [7 + 8j, 3 + 4j, 5 + 6j]),
    ("0,1+1j\n500,2j\n1500,3.0\n", "layout", "delay_ns,tap", [1 + 1j, 2j, 0, 3]),
    ("0,1,2\n1j,2,3\n", "layout", "rows", [[0, 1, 2], [1j, 2, 3]]),
    ("1 -2j 3 +4j\n", "layout", "pairs", [1 - 2j, 3 + 4j]),
    ("1 -2j\n", "layout", "rows", [1, -2j]),
    ("[1 2 3\n 4 5 7]", "layout", "rows", [[1, 2, 3], [4, 5, 7]]),
    ("delay,tap\n0,1.0\n2,0.5\n", "layout", "delay_symbols,tap", [1, 0, 0.5]),
    ("mag,phase\n1.0,0\n2,90\n", "layout", "tap,phase_deg", [1, 2j]),
    ("freq,re,im\n5,1,2\n9,3,4\n", "layout", "skip,re,im", [1 + 2j, 3 + 4j]),
    ("1,5\n0,25\n", "decimal", "comma", [1.5, 0.25]),
    ("1,5\n", "decimal", "point", [1, 5]),
    ("1,250;500;3\n", "decimal", "point", [1250, 500, 3]),
    ("1,250;500;3\n", "decimal", "comma", [1.25, 500, 3]),
    ("1.250;0,5;3\n", "decimal", "comma", [1250, 0.5, 3]),
    (written(np.savez, h=TAPS, g=REAL), "variable", "g", REAL),
    (written(scipy.io.savemat, {"h": TAPS, "g": REAL}), "variable", "h", TAPS),
    ("# name: a\n# type: matrix\n 1 2\n# name: b\n# type: matrix\n 3 4\n", "variable", "b", [3, 4]),
]


@pytest.mark.parametrize(("data", "option", "value", "taps"), AMBIGUOUS, ids=range(len(AMBIGUOUS)))
def test_an_ambiguous_file_names_the_flag_that_settles_it(load, data, option, value, taps):
    with pytest.raises(ValueError, match=f"channel.txt: .*--channel-{option}"):
        load(data)
    assert_taps(load(data, **{option: value}), taps)


def test_powers_that_may_be_decibels_need_their_unit(load):
    text = "delay (ns),power\n0,10\n500,7\n"
    with pytest.raises(ValueError, match="may be in dB or not.*--channel-layout"):
        load(text)
    assert load(text, layout="delay_ns,power_linear").power == pytest.approx([10 / 17, 7 / 17])
    assert load(text, layout="delay_ns,power_db").power == pytest.approx([2 / 3, 1 / 3], abs=1e-3)


def test_a_long_raw_file_needs_the_length_of_its_snapshots(load):
    rows = np.tile(ROWS, (30, 1)).astype("c8")
    with pytest.raises(ValueError, match="--channel-length"):
        load(rows.tobytes(), "h.cf32")
    assert_taps(load(rows.tobytes(), "h.cf32", length=4), rows)


def npy_header(shape):
    header = {"descr": "<c8", "fortran_order": False, "shape": shape}
    return written(np.lib.format.write_array_header_1_0, header)


def zipped(name, data):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr(name, data)
    return stream.getvalue()


BAD = [
    ("a.txt", "", "it is empty"),
    ("a.txt", "# nothing\n\n", "no row of numbers"),
    ("a.txt", "0 0 0\n", "every tap is zero"),
    ("a.txt", "1j 2 3\n0 0 0\n", "every tap of snapshot 1 is zero"),
    ("a.txt", "1\nNaN\n", "tap 1 of snapshot 0 is NaN or infinite"),
    ("a.txt", "-Inf 1 2\n", "NaN or infinite"),
    ("a.txt", "1e999 1 2\n", "NaN or infinite"),
    ("a.csv", "#N/A\n0.5\n0.2\n", "NaN or infinite"),
    ("a.csv", "1.0,2,3\n1,2\n", "line 2 has 2 values, and line 1 has 3"),
    ("a.csv", "1.0,(0.5),3\n", "not a number"),
    ("a.csv", "real,imag\n1.0,\n2.0,\n", "names more columns"),
    ("a.csv", "1.0,,3\n", "line 1 has an empty cell"),
    ("a.csv", "1.0\t\t3\n", "line 1 has an empty cell"),
    ("a.csv", "1.0,O.5,3\n1,2,3\n", "line 1, .* is not all numbers"),
    ("a.csv", "O.5\n1\n2\n", "line 1, .* is not all numbers"),
    ("a.csv", "1.0\n2\nTotal\n", "line 3 has 'total', which is not a number"),
    ("a.csv", "delay_ns;power_db\n0;0\n500;-1\n1.6;-2\n", "delay column does not rise"),
    ("a.csv", "delay_s,power_db\n0,0\n1,-3\n", "over the limit of 4096"),
    ("a.txt", "[1. 2. ... 9.]", "not a number"),
    ("a.txt", "[[1, 2], [3, 4", "opens an array"),
    ("a.txt", "1 " * 5000, "over the limit, 4096"),
    ("a.txt", "1\n" * 400_000, "limit of 300000 lines"),
    ("a.npy", written(np.save, ROWS)[:-5], "truncated"),
    ("a.npy", written(np.save, ROWS)[:40], "header is damaged"),
    ("a.npy", written(np.save, np.zeros((0, 4))), "no taps"),
    ("a.npy", written(np.save, np.ones((2, 3, 4))), r"shape is \(2, 3, 4\)"),
    ("a.npy", written(np.save, ["1", "2"]), "not an array of numbers"),
    ("a.npz", written(np.savez, ROWS)[:-30], "damaged or truncated"),
    ("a.xlsx", zipped("xl/workbook.xml", b""), "save the sheet as CSV"),
    ("a.mat", written(scipy.io.savemat, {"h": ROWS})[:-9], "damaged or truncated"),
    ("a.mat", b"MATLAB 7.3 MAT-file".ljust(126) + b"IM", "damaged or truncated HDF5"),
    ("a.mat", written(scipy.io.savemat, {"s": {"site": "yard"}}), "no array of numbers"),
    ("a.cf32", TAPS.astype("c8").tobytes()[:-1], "truncated"),
    ("a.cf32", np.exp(1j * np.arange(16)).tobytes(), "32-bit floats"),
    ("a.bin", TAPS.astype("c8").tobytes(), r"must be named \.cf32"),
]


@pytest.mark.parametrize(("name", "data", "message"), BAD, ids=[case[2] for case in BAD])
def test_a_bad_file_is_refused_with_its_name_and_the_cause(load, name, data, message):
    with pytest.raises(ValueError, match=f"{name}: .*{message}"):
        load(data, name)


def test_a_file_past_the_limits_is_refused_before_memory_is_taken(load, tmp_path):
    with (tmp_path / "large.npy").open("wb") as stream:
        stream.truncate(1 << 33)
    claim = npy_header((1 << 20, 1 << 10))
    tracemalloc.start()
    with pytest.raises(ValueError, match="limit of 128 MiB"):
        channels.load(tmp_path / "large.npy")
    for data in (claim, zipped("h.npy", claim)):
        with pytest.raises(ValueError, match="over the limit of 4194304"):
            load(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6


def test_nothing_is_ever_unpickled(load, tmp_path):
    class Touch:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    objects = np.array([Touch(), Touch()])
    for data in (written(np.save, objects), written(np.savez, objects), pickle.dumps(objects)):
        with pytest.raises(ValueError, match="pickled|not text"):
            load(data, "h.npy")
    assert not (tmp_path / "ran").exists()


def test_files_that_matlab_itself_wrote_are_read_as_scipy_reads_them():
    folder = Path(scipy.io.matlab.__file__).parent / "tests" / "data"
    kinds = ("complex", "double", "matrix", "minus", "multi", "3dmatrix")
    paths = [path for kind in kinds for path in folder.glob(f"test{kind}_[67]*.mat")]
    if not paths:
        pytest.skip("this SciPy came without its test files")
    for path in paths:
        arrays, wanted = matlab_variables(path.read_bytes()), scipy.io.loadmat(path)
        assert set(arrays) == {name for name in wanted if not name.startswith("__")}
        assert all(np.array_equal(array.read(), wanted[name]) for name, array in arrays.items())


def test_measured_channels_are_read_as_they_are(shared):
    for path in (shared / "data" / "channels").glob("*.npy"):
        assert_taps(channels.load(path), np.load(path))


def test_structures_and_cells_that_matlab_itself_wrote_are_read_as_scipy_reads_them():
    folder = Path(scipy.io.matlab.__file__).parent / "tests" / "data"
    members = {
        "teststruct": (".complexfield", lambda value: value[0, 0]["complexfield"]),
        "teststructarr": ("(1).two", lambda value: value[0, 0]["two"]),
        "testcellnest": ("{2}{3}{2}", lambda value: value[0, 1][0, 2][0, 1]),
    }
    paths = [(name, path) for name in members for path in folder.glob(f"{name}_[67]*.mat")]
    if not paths:
        pytest.skip("this SciPy came without its test files")
    for name, path in paths:
        suffix, pick = members[name]
        got = matlab_variables(path.read_bytes())[name + suffix].read()
        assert np.array_equal(got, pick(scipy.io.loadmat(path)[name]))


def test_an_hdf5_file_that_matlab_itself_wrote_is_read():
    path = Path(scipy.io.matlab.__file__).parent / "tests/data/testhdf5_7.4_GLNX86.mat"
    if not path.exists():
        pytest.skip("this SciPy came without its test files")
    assert_taps(channels.load(path), np.arange(9) * np.pi / 4)
