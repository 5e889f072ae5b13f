from pathlib import Path

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st

import tracefill
from segy_files import ibm_word, make, noise, opened
from support import refusal, shared, shell
from tracefill import TracefillError, TracefillWarning, read_segy, write_segy
from tracefill.formats.segy import samples

REVISION_2 = (3501, "B", 2)


def again(survey, **options):
    write_segy("again.sgy", survey.data, headers=survey.headers, **options)
    return Path("again.sgy").read_bytes()


@pytest.mark.parametrize("order", "><")
@pytest.mark.parametrize("code", [1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 12, 15, 16])
def test_every_format_reads_and_returns_byte_for_byte(code, order):
    data = noise(5, 33) - (50 if code < 10 else 0)
    content = make("a.sgy", data, code, order, spare=np.arange(5) * 77777)
    survey = read_segy("a.sgy")
    assert np.array_equal(survey.data, data)
    assert again(survey) == content


@given(st.floats(width=32, allow_nan=False, allow_infinity=False, allow_subnormal=False))
def test_ibm_floats_follow_their_definition(value):
    raw = np.zeros((1, 4), np.uint8)
    samples.encode(np.float32([[value]]), "ibm", ">", raw)
    word = int.from_bytes(raw.tobytes())
    assert value == 0 or word - ibm_word(value) in (0, 1)  # Rounded rather than cut.
    exact = (-1) ** (word >> 31) * (word & 0xFFFFFF) * 16.0 ** ((word >> 24 & 127) - 70)
    assert abs(exact) >= 2.0**128 or samples.decode(raw, "ibm", ">")[0, 0] == exact


@pytest.mark.parametrize(
    ("code", "trace"),
    [(2, [2**24 + 1, 2**31 - 1]), (6, [0.1, 1.0]), (1, bytes.fromhex("7f100000 01100001"))],
)
def test_samples_beyond_float32_are_reported_and_still_return(code, trace):
    content = make("a.sgy", [trace], code)
    with pytest.warns(TracefillWarning, match="float32 cannot hold"):
        survey = read_segy("a.sgy")
    assert again(survey) == content


def test_unnormalised_ibm_floats_return():
    content = make("a.sgy", [bytes.fromhex("42010000 40000000 80000000")], 1)
    survey = read_segy("a.sgy")
    assert survey.data.tolist() == [[1, 0, 0]] and again(survey) == content


@pytest.mark.parametrize("order", "><")
@pytest.mark.parametrize("length", [50, 257])  # 257 reads the same in both byte orders.
def test_su_is_detected(order, length):
    content = make("a.su", noise(4, length), order=order, su=True)
    survey = read_segy("a.su")
    assert np.array_equal(survey.data, noise(4, length)) and again(survey) == content


def test_an_ambiguous_file_names_the_flag_that_settles_it():
    make("a.su", np.zeros((3, 257)), su=True)
    assert "endian=big or endian=little" in refusal("sfsegyin < a.su > a.rsf")
    shell("sfsegyin < a.su endian=big > a.rsf")


def stanza(text, codec="cp037"):
    return text.ljust(3200).encode(codec)


@pytest.mark.parametrize(
    "oddity",
    [
        {"ns": 1500},
        {"ns": 0},
        {"binary": [(3221, "H", 0)]},
        {"binary": [(3221, "H", 999)]},
        {"binary": [(3217, "H", 0)]},
        {"binary": [(3505, "h", 12336)]},
        {"binary": [(3505, "h", 2)], "stanzas": stanza("ONE") + stanza("TWO", "ascii")},
        {"binary": [(3505, "h", -1)], "stanzas": stanza("ONE") + stanza("((SEG: EndText))")},
        {"stanzas": stanza("NOT DECLARED")},
        {"binary": [REVISION_2, (3507, "I", 1)], "more": b"\1" * 240},
        {"binary": [REVISION_2, (3529, "i", 1)], "tail": stanza("TRAILER")},
        {"binary": [REVISION_2, (3221, "H", 0), (3269, "I", 40), (3273, "d", 4000.0)], "ns": 0},
        {"binary": [REVISION_2, (3521, "Q", 3700)], "stanzas": bytes(100)},
    ],
    ids=lambda oddity: str(oddity)[:50],
)
def test_odd_headers_need_no_flag(oddity):
    content = make("a.sgy", noise(7, 40), **oddity)
    survey = read_segy("a.sgy")
    assert np.array_equal(survey.data, noise(7, 40)) and survey.axes[-1].d == 0.004
    assert survey.text.startswith("C 1 A SURVEY FOR TESTS\n")
    assert again(survey) == content


def test_traces_of_different_lengths_are_padded():
    content = make("a.sgy", [[1, 2, 3], [4, 5], [6, 7, 8, 9]], ns=[3, 2, 4])
    survey = read_segy("a.sgy")
    assert survey.data.tolist() == [[1, 2, 3, 0], [4, 5, 0, 0], [6, 7, 8, 9]]
    assert again(survey) == content


@pytest.mark.parametrize(("stored", "claimed", "name"), [(5, 1, "ieee"), (1, 5, "ibm")])
def test_a_wrong_float_format_is_noticed_and_overridden(stored, claimed, name):
    data = np.random.default_rng(1).standard_normal((8, 300))
    make("a.sgy", data, stored, binary=[(3225, "H", claimed)])
    with pytest.warns(TracefillWarning, match=f"format={name}"):
        read_segy("a.sgy")
    assert np.allclose(read_segy("a.sgy", format=name).data, data, rtol=1e-5)


@pytest.mark.parametrize("claimed", [0, 5])
def test_a_format_that_does_not_fit_asks_for_one(claimed):
    make("a.sgy", noise(9, 41), 3, binary=[(3225, "H", claimed)])
    with pytest.raises(TracefillError, match="format="):
        read_segy("a.sgy")
    assert np.array_equal(read_segy("a.sgy", format="int16").data, noise(9, 41))


@pytest.mark.parametrize("su", [False, True])
@pytest.mark.parametrize("order", "><")
def test_a_truncated_file_is_told_from_a_wrong_byte_order(order, su):
    Path("cut").write_bytes(make("a.sgy", noise(12, 50), order=order, su=su)[:-100])
    message = refusal("sfsegyin < cut > a.rsf")
    assert "truncated" in message and "11 traces and 340 of the next one's 440" in message
    assert Path("a.rsf").stat().st_size == 0


def test_other_input_is_named_for_what_it_is():
    tracefill.write("a.rsf", noise(3, 4))
    assert "RSF already" in refusal("sfsegyin < a.rsf")
    assert "empty" in refusal("true | sfsegyin tape=/dev/stdin")


def test_delays_are_aligned_and_restored():
    content = make("a.sgy", [[1, 2, 3], [4, 5, 6]], delrt=[108, 100])
    survey = read_segy("a.sgy")
    assert survey.data.tolist() == [[0, 0, 1, 2, 3], [4, 5, 6, 0, 0]]
    assert survey.axes[-1].o == 0.1 and again(survey) == content
    make("a.sgy", [[1, 2, 3], [4, 5, 6]], delrt=[0, 30000])
    with pytest.raises(TracefillError, match=r"from 0 to 30 s.*o1="):
        read_segy("a.sgy")
    assert read_segy("a.sgy", o1=0).data.shape == (2, 3)


def test_the_program_reads_a_pipe_and_writes_its_side_outputs():
    make("a.sgy", noise(4, 9), offset=[100, 124, 176, 199], trid=[1, 1, 1, 2])
    sides = "mask=m.rsf coord=c.rsf text=t.txt headers=h.rsf"
    said = shell(f"cat a.sgy | sfsegyin keys=offset d2=25 o2=100 {sides} > a.rsf").stderr
    assert "3 of 5 cells live, 40.0% missing; 1 dead" in said and "n2=5 o2=100 d2=25" in said
    assert tracefill.read("m.rsf")[0].tolist() == [1, 1, 0, 1, 0]
    assert tracefill.read("c.rsf")[0].tolist() == [[100], [124], [150], [176], [200]]
    assert Path("t.txt").read_text().startswith("C 1 A SURVEY")
    assert np.array_equal(
        tracefill.read("h.rsf")[0], read_segy("a.sgy", "offset", d2=25, o2=100)[4]
    )


@pytest.mark.parametrize(
    "text",
    [
        "10 1\n30 1\n20 2\n",
        "Line 7\r\n\r\nFLDR,note,CDP\r\n1,a,10\r\n1,b,30\r\n2,c,20",
        "10,0;1\n30;1\n20;2\n",
    ],
)
@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16"])
def test_positions_come_from_a_text_file(text, codec):
    make("a.sgy", noise(3, 5))
    Path("p.txt").write_bytes(text.encode(codec))
    shell("sfsegyin tape=a.sgy keys=cdp,fldr positions=p.txt mask=m.rsf > a.rsf")
    assert tracefill.read("m.rsf")[0].tolist() == [[1, 0, 1], [0, 1, 0]]


@pytest.mark.filterwarnings("ignore::tracefill.TracefillWarning")
def test_files_from_other_software():
    f3 = opened(shared("field/f3.sgy"))[0]
    folders = shared("formats/segy"), shared("field")
    for path in (path for folder in folders for path in folder.iterdir()):
        if path.suffix in (".npy", ".md", ".bin"):
            continue
        survey, answer = read_segy(path), Path(f"{path}.npy".replace(".su_", ".sgy_"))
        if answer.exists():
            expected = np.load(answer)
        elif path.name.startswith("Format") and "8" not in path.name:
            expected = f3
        else:
            endian = "little" if "lsb" in path.name else "big"
            expected, fields, _ = opened(path, path.suffix == ".su", endian)
            expected = expected.reshape(len(expected), -1) * (fields["trid"] != 2)[:, None]
        assert np.array_equal(survey.data, expected), path.name
        assert again(survey) == path.read_bytes(), path.name


def test_a_ragged_field_survey_bins_onto_the_whole_one():
    survey = read_segy(shared("formats/segy/f3-withdead.sgy"), ["xline", "iline"])
    assert survey.mask.shape == (23, 18) and survey.mask.sum() == 239
    whole = segyio.tools.cube(shared("field/f3.sgy"))
    assert np.array_equal(survey.data, whole * survey.mask[..., None])
