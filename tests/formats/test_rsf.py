import io
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import tracefill
from support import shared, shell
from tracefill import Axis, TracefillError
from tracefill.formats.rsf import Reader
from tracefill.formats.rsf.header import Header, axes_of, compose, decode, parse

VALUES = np.arange(6, dtype=np.float32).reshape(2, 3)
HEADER = 'n1=3 n2=2\nlabel1="Durée é" unit1= label2=""\ndata_format="native_float"\nin="a b=c@"\n'


@pytest.mark.parametrize(
    "name", ["ascii", "complex", "int", "native", "short", "split", "windowed", "xdr"]
)
def test_files_from_madagascar(name):
    data, axes = tracefill.read(shared(f"formats/rsf/{name}.rsf"))
    i3, i2, i1 = np.ogrid[:2, :4, :5]
    expected = 1 + i1 + 10 * i2 + 100 * i3
    np.testing.assert_array_equal(data, expected[1] if name == "windowed" else expected)
    assert axes[-1] == Axis(5, 0.004, 0, "Two way time", "s") and axes[-2][:3] == (4, 25, 100)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1", "utf-16"])
def test_headers_as_editors_save_them(encoding, ending):
    Path("my data").mkdir()
    VALUES.tofile("my data/a b=c@")
    Path("my data/a.rsf").write_bytes(HEADER.replace("\n", ending).encode(encoding))
    data, axes = tracefill.read("my data/a.rsf")
    np.testing.assert_array_equal(data, VALUES)
    assert axes[-1].label == "Durée é" and axes[-1].unit == ""


@pytest.mark.parametrize(
    ("keys", "samples", "expected"),
    [
        ("data_format=xdr_short", VALUES.astype(">i2").tobytes(), VALUES),
        ("data_format=native_double", VALUES.astype("f8").tobytes(), VALUES),
        ("data_format=uchar", VALUES.astype("u1").tobytes(), VALUES),
        ("esize=4", VALUES.astype(">f4").tobytes(), VALUES),
        ("esize=8 data_format=xdr_float", (1j * VALUES).astype(">c8").tobytes(), 1j * VALUES),
        ("esize=0", b"0 1 2\n3 4e0 +5.", VALUES),
        ("data_format=ascii_complex", b"0 0i 0 1i 0 2i 0 3i 0 4i 0 5i", 1j * VALUES),
    ],
)
def test_sample_formats(keys, samples, expected):
    stream = io.BytesIO(f"n1=3 n2=2 {keys} in=stdin\n\f\f\4".encode() + samples)
    np.testing.assert_array_equal(Reader(stream, "x").read(), expected)


def test_a_bad_ascii_token_is_located():
    stream = io.BytesIO(b"n1=3 esize=0 in=stdin\n\f\f\x041 2 three")
    with pytest.raises(TracefillError, match=r"sample 3 .*three"):
        Reader(stream, "x").read()


@given(
    arrays.arrays(st.sampled_from(["f4", "i4", "c8"]), arrays.array_shapes(max_dims=4, max_side=3)),
    st.booleans(),
)
def test_arrays_survive_bit_for_bit(array, packed):
    tracefill.write("a.rsf", array, packed=packed)
    back = tracefill.read("a.rsf")[0]
    assert (back.shape, back.dtype, back.tobytes()) == (array.shape, array.dtype, array.tobytes())


@given(st.text(max_size=30), st.floats(allow_nan=False, allow_infinity=False))
def test_labels_stay_text_and_numbers_exact(label, number):
    axes = (Axis(2, number, -number, label + '" n1=9 "\nn1=8'), Axis(3))
    text = decode(compose(Header(), "test", axes, {}, "float", "stdin"))
    back = axes_of(Header(text, parse(text, "x")), "x")
    assert [axis[:3] for axis in back] == [axis[:3] for axis in axes]


WORDS = [
    "n1=",
    "n2=",
    "d1=",
    "in=stdin",
    "esize=",
    '"',
    "=",
    "2",
    "0",
    "-",
    "e9",
    " ",
    "\n",
    "\f\f\4",
]


@given(st.lists(st.sampled_from(WORDS)).map("".join).map(str.encode) | st.binary())
def test_any_bytes_are_read_or_refused(raw):
    try:
        reader = Reader(io.BytesIO(b"n1=1 esize=4 in=stdin\n" + raw), "x")
        assert reader.read().shape == reader.shape
    except TracefillError as error:
        assert "x" in str(error)


@pytest.mark.parametrize(
    ("command", "binary"),
    [
        ("$P > b.rsf", "./b.rsf@"),
        ("DATAPATH=d/ $P > b.rsf", "d/b.rsf@"),
        ("echo datapath=d/x > .datapath; DATAPATH=no/ $P > b.rsf", "d/xb.rsf@"),
        ("DATAPATH=no/ $P datapath=d/ > b.rsf", "d/b.rsf@"),
        ("$P --out=no out=d/mine > b.rsf", "d/mine"),
        ("$P out=stdout > b.rsf", None),
        ("$P out=ignored | cat > b.rsf", None),
    ],
)
def test_where_samples_go(command, binary):
    Path("d").mkdir()
    tracefill.write("a.rsf", VALUES + 1)
    shell(command.replace("$P", "sfdecimate missing=0 < a.rsf"))
    with Reader.open("b.rsf") as reader:
        assert reader.header.values["in"] == (binary or "stdin")
        assert "tracefill.write" in reader.header.text and "sfdecimate" in reader.header.text
        np.testing.assert_array_equal(reader.read(), VALUES + 1)


def test_a_renamed_input_keeps_its_binary():
    tracefill.write("b.rsf", VALUES)
    shell("mv b.rsf a.rsf; sfresidual < a.rsf ref=a.rsf > b.rsf")
    np.testing.assert_array_equal(tracefill.read("a.rsf")[0], VALUES)
    assert not tracefill.read("b.rsf")[0].any()


def test_a_moved_or_copied_folder_keeps_its_own_samples():
    Path("a/sub").mkdir(parents=True)
    tracefill.write("a/in.rsf", VALUES + 1)
    copy = "sfdecimate missing=0 < in.rsf"
    shell(f"cd a; {copy} mask=sub/m.rsf > b.rsf; {copy} > sub/c.rsf; {copy} > ../outside.rsf")
    np.testing.assert_array_equal(tracefill.read("outside.rsf")[0], VALUES + 1)
    shutil.copytree("a", "copy")
    Path("a").rename("moved")
    for folder in "copy", "moved":
        for name in "in", "b", "sub/c":
            np.testing.assert_array_equal(tracefill.read(f"{folder}/{name}.rsf")[0], VALUES + 1)
        assert shell(f"cd {folder}/sub; sfrecsnr < c.rsf ref=../b.rsf").stdout == "snr=inf\n"
        assert tracefill.read(f"{folder}/sub/m.rsf")[0].tolist() == [1, 1]


def test_a_binary_of_the_same_name_in_this_folder_is_not_mistaken_for_the_headers():
    Path("other").mkdir()
    tracefill.write("a.rsf", VALUES + 1)
    shell("cd other; sfresidual < ../a.rsf ref=../a.rsf > a.rsf")
    assert not tracefill.read("other/a.rsf")[0].any()
    assert shell("sfrecsnr < other/a.rsf ref=a.rsf").stdout == "snr=0.00\n"


def test_an_absolute_in_gives_way_to_the_binary_beside_it_once_the_original_is_another():
    def write(values, history):
        values.tofile("old/a.rsf@")
        keys = f'n1=3 n2=2 data_format=native_float in="{os.path.abspath("old/a.rsf@")}"'
        Path("old/a.rsf").write_text(f"{history}\n{keys}\n")

    Path("old").mkdir()
    write(VALUES, "monday")
    shutil.copytree("old", "copy")
    Path("stale").mkdir()
    shutil.copy("old/a.rsf", "stale")
    (0 * VALUES).tofile("stale/a.rsf@")
    np.testing.assert_array_equal(tracefill.read("stale/a.rsf")[0], VALUES)
    write(VALUES + 1, "tuesday")
    np.testing.assert_array_equal(tracefill.read("copy/a.rsf")[0], VALUES)
    shutil.rmtree("old")
    np.testing.assert_array_equal(tracefill.read("copy/a.rsf")[0], VALUES)


def test_spaces_and_capitals_in_a_typed_header():
    def read(keys):
        return Reader(io.BytesIO(f"{keys} esize=4 in=stdin\n\f\f\4".encode() + bytes(24)), "x")

    assert read('n1 = 3 N2=2 d1 =0.002 title="d2 = 7"').axes == (Axis(2), Axis(3, 0.002))
    with pytest.warns(tracefill.TracefillWarning, match="both n2=2, which is used, and n2 = 1"):
        assert read("n1=3 n2=2\nn2 = 1").shape == (2, 3)


@pytest.mark.parametrize("padding", range(8180, 8196))
def test_the_samples_start_after_the_mark_however_the_header_is_buffered(padding):
    raw = b"n1=3 n2=2 data_format=float in=stdin".ljust(padding) + b"\n\f\f\4" + VALUES.tobytes()
    np.testing.assert_array_equal(Reader(io.BytesIO(raw), "x").read(), VALUES)
