from pathlib import Path

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st

import tracefill
from segy_files import make, noise, opened
from support import plane_waves, refusal, shared, shell
from tracefill import Axis, TracefillError, TracefillWarning, read_segy, write_segy
from tracefill.numerics.masks import interlace

INTERPOLATED = 16385


def geometry(iline, xline):
    """Headers of a survey that is turned by 30 degrees, in decimetres."""
    place = 10 * (4e5 + 6e6j + (12.5 * xline + 25j * iline) * np.exp(1j * np.pi / 6))
    numbers = {"iline": iline, "xline": xline, "cdp": 1000 * iline + xline}
    return numbers | {"cdpx": place.real, "cdpy": place.imag, "scalco": -10, "delrt": 8}


def survey_with(live, arrange=lambda iline, xline: slice(None), step=2, **options):
    iline, xline = 10 + step * np.argwhere(live).T
    iline, xline = iline[arrange(iline, xline)], xline[arrange(iline, xline)]
    make("a.sgy", noise(len(iline), 6), **geometry(iline, xline), **options)
    return read_segy("a.sgy", "xline,iline")


def write_filled(survey, jump=1, **options):
    data = interlace(survey.data, (jump,) * (survey.data.ndim - 1))
    data = np.where(data.any(axis=-1, keepdims=True), data, 0.5)
    write_segy("b.sgy", data, headers=survey.headers, **options)
    return opened("b.sgy")


def assert_originals_kept(traces, fields, headers):
    old, (original_traces, _, original_headers) = fields["trid"] == 1, opened("a.sgy")
    assert np.array_equal(traces[old], original_traces)
    assert [header for header, kept in zip(headers, old, strict=True) if kept] == original_headers


def holed():
    live = np.ones((5, 7), bool)
    live[1, 2:5] = live[3] = live[0, 3] = False
    return live


@pytest.mark.filterwarnings("ignore:keys=.* stacks")
@given(st.integers(0, 2**32 - 1))
def test_any_binned_file_returns_byte_for_byte(tmp_path_factory, seed):
    random, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("case")
    iline, xline = random.integers(1, 7, (2, 20))
    data = noise(20, 6) * (random.random((20, 1)) < 0.9)
    trid, delrt = random.choice([1, 1, 1, 2, 5], 20), random.choice([0, 8], 20)
    content = make(folder / "a", data, 1, iline=iline, xline=xline, trid=trid, delrt=delrt)
    survey = read_segy(folder / "a", "xline,iline", o2=2, n2=4, d2=1)
    write_segy(folder / "b", survey.data, headers=survey.headers)
    assert (folder / "b").read_bytes() == content


@pytest.mark.parametrize("jump", [1, 2])
@pytest.mark.parametrize("slow", ["iline", "xline"])
@pytest.mark.parametrize("sign", [1, -1])
def test_new_traces_follow_the_geometry_and_the_sorting(jump, slow, sign):
    def arrange(iline, xline):
        return np.lexsort((xline, sign * iline) if slow == "iline" else (iline, sign * xline))

    traces, fields, headers = write_filled(survey_with(holed(), arrange), jump)
    assert_originals_kept(traces, fields, headers)
    assert len(traces) == (4 * jump + 1) * (6 * jump + 1)
    assert (traces[fields["trid"] == INTERPOLATED] == 0.5).all()
    assert np.array_equal(arrange(fields["iline"], fields["xline"]), np.arange(len(traces)))
    for name, values in geometry(fields["iline"], fields["xline"]).items():
        assert np.abs(fields[name] - values).max() <= (name in ("cdpx", "cdpy")), name
    assert len(set(fields["tracl"])) == len(traces)
    with segyio.open("b.sgy") as file:
        assert len(file.ilines) == 4 * jump + 1


def test_an_unsorted_file_gets_its_new_traces_at_the_end_unless_sorted():
    survey = survey_with(holed(), lambda iline, _: np.random.default_rng(0).permutation(len(iline)))
    traces, fields, headers = write_filled(survey)
    assert_originals_kept(traces, fields, headers)
    assert (fields["trid"][holed().sum() :] == INTERPOLATED).all()
    assert (np.diff(write_filled(survey, sort=True)[1]["cdp"]) > 0).all()


def test_cells_outside_the_outline_are_left_out_unless_asked_for():
    live = np.ones((6, 6), bool)
    live[3:, 3:] = live[1, 1] = False
    survey = survey_with(live)
    assert len(write_filled(survey)[0]) == 27
    fields = write_filled(survey, outside=True)[1]
    assert np.abs(fields["cdpx"] - geometry(fields["iline"], fields["xline"])["cdpx"]).max() <= 1
    write_segy("b.sgy", survey.data, headers=survey.headers, outside=True)
    assert np.array_equal(opened("b.sgy")[1]["trid"], np.where(live, 1, 2).ravel())


def test_line_numbers_between_whole_ones():
    survey = survey_with(np.ones((2, 3), bool), step=1)
    with pytest.warns(TracefillWarning, match="xline and iline.*renumber=y"):
        assert_originals_kept(*write_filled(survey, 2))
    fields = write_filled(survey, 2, renumber=True)[1]
    assert fields["xline"].tolist() == [20, 21, 22, 23, 24] * 3
    assert fields["iline"][::5].tolist() == [20, 21, 22]


def test_a_dead_trace_keeps_its_header_and_takes_the_fill():
    make("a.sgy", noise(3, 4), cdp=[1, 2, 3], trid=[1, 2, 1], spare=[7, 8, 9])
    traces, fields, _ = write_filled(read_segy("a.sgy", "cdp"), mark=1)
    assert (traces[1] == 0.5).all() and fields["spare"].tolist() == [7, 8, 9]
    assert fields["trid"].tolist() == [1, 1, 1]


def test_a_crooked_line_is_followed():
    cdp = np.array([1, 2, 3, 5, 6, 7])
    make("a.sgy", noise(6, 4), cdp=cdp, cdpx=100 * cdp, cdpy=[0, 50, 300, 500, 100, 0])
    fields = write_filled(read_segy("a.sgy", "cdp"))[1]
    assert (fields["cdpx"][3], fields["cdpy"][3]) == (400, 400)


def test_new_traces_of_shot_gathers_get_offsets_and_positions():
    shot, channel = np.argwhere(holed()).T
    sx, offset = 5000 + 50 * shot, 25 * channel - 100
    places = {"sx": sx, "gx": sx + offset, "offset": offset}
    make("a.sgy", noise(len(shot), 4), fldr=shot + 1, tracf=channel + 1, **places)
    for keys in "offset,fldr", "tracf,fldr", "offx,sx":
        fields = write_filled(read_segy("a.sgy", keys))[1]
        shots, channels = np.indices((5, 7)).reshape(2, -1)
        assert np.array_equal([fields["fldr"], fields["tracf"]], [shots + 1, channels + 1])
        assert np.array_equal(fields["sx"], 5000 + 50 * shots)
        assert np.array_equal(fields["offset"], 25 * channels - 100)
        assert np.array_equal(fields["gx"], fields["sx"] + fields["offset"])


@pytest.mark.filterwarnings("ignore:keys=.* stacks")
@pytest.mark.parametrize(
    ("keys", "grid"),
    [
        ("mx,my,offx,offy", {"d4": 300, "o4": -300, "d5": 300, "o5": -300}),
        ("mx,my,offset,azimuth", {"d4": 200, "o4": 100, "n5": 4}),
    ],
)
def test_new_traces_in_five_dimensions_bin_into_their_own_cells(keys, grid):
    random = np.random.default_rng(0)
    middle = 1e4 + 25 * (random.integers(0, 5, 90) + 1j * random.integers(0, 4, 90))
    half = random.uniform(-190, 190, 90) + 1j * random.uniform(-190, 190, 90)
    s, g = 10 * (middle - half), 10 * (middle + half)
    places = {"sx": s.real, "sy": s.imag, "gx": g.real, "gy": g.imag, "offset": abs(2 * half)}
    make("a.sgy", noise(90, 4), scalco=-10, **places)
    grid |= {"d2": 25, "d3": 25}
    survey = read_segy("a.sgy", keys, **grid)
    fields = write_filled(survey, outside=True)[1]
    after = read_segy("b.sgy", keys, **grid)
    assert after.mask.all() and np.allclose(after.coord, survey.coord, atol=0.2)
    distance = np.hypot(fields["gx"] - fields["sx"], fields["gy"] - fields["sy"]) / 10
    assert np.abs(fields["offset"] - distance).max() < 1


def test_processing_reaches_traces_that_were_stacked():
    make("a.sgy", [[1, 1], [3, 3], [5, 5]], cdp=[1, 1, 2])
    survey = read_segy("a.sgy", "cdp")
    with pytest.warns(TracefillWarning, match="2 traces that were stacked"):
        write_segy("b.sgy", 2 * survey.data, headers=survey.headers)
    assert opened("b.sgy")[0][:, 0].tolist() == [4, 4, 10]


def test_a_revision_2_count_of_traces_stays_true():
    survey = survey_with(holed(), binary=[(3501, "B", 2), (3513, "Q", holed().sum())])
    write_filled(survey)
    assert int.from_bytes(Path("b.sgy").read_bytes()[3512:3520]) == 35


def test_samples_that_do_not_fit_are_never_wrapped():
    make("a.sgy", noise(3, 4), 3, cdp=[1, 2, 4])
    survey = read_segy("a.sgy", "cdp")
    survey.data[2] = [40000, -40000, 1.6, 32767.4]
    with pytest.raises(TracefillError, match=r"40000 does not fit int16.*format=ieee, or clip=y"):
        write_segy("b.sgy", survey.data, headers=survey.headers)
    assert not Path("b.sgy").exists()
    with pytest.warns(TracefillWarning, match="2 samples were clipped"):
        write_segy("b.sgy", survey.data, headers=survey.headers, clip=True)
    assert opened("b.sgy")[0][2].tolist() == [32767, -32768, 2, 32767]
    write_segy("b.sgy", survey.data, headers=survey.headers, format="ieee")
    assert np.array_equal(opened("b.sgy")[0], survey.data)


@pytest.mark.filterwarnings("ignore::tracefill.TracefillWarning")
@pytest.mark.parametrize("name", ["int32", "uint32", "int64", "int24"])
def test_clipping_stops_at_the_largest_value(name):
    write_segy("b.sgy", [[1e30, 1]], format=name, clip=True)
    assert read_segy("b.sgy", format=name).data[0, 0] > 8e6


@pytest.mark.filterwarnings("ignore:the SU file is little-endian")
def test_segy_and_su_convert_into_each_other():
    survey = survey_with(np.ones((2, 3), bool), code=1, ns=999)
    write_segy("b.su", survey.data, headers=survey.headers, su=True)
    traces, fields, _ = opened("b.su", su=True, endian="little")
    assert np.array_equal(traces, noise(6, 6)) and (fields["ns"] == 6).all()
    su = read_segy("b.su")
    write_segy("c.sgy", su.data, headers=su.headers, su=False)
    assert np.array_equal(opened("c.sgy")[0], traces)
    assert np.array_equal(opened("c.sgy")[1]["cdpx"], opened("a.sgy")[1]["cdpx"])


@pytest.mark.filterwarnings("ignore:.*ObsPy")
@pytest.mark.parametrize("su", [False, True])
@pytest.mark.parametrize("microseconds", [20, 4000, 40000])
def test_sample_intervals_survive(microseconds, su):
    write_segy("b", noise(3, 5), [Axis(3), Axis(5, float(np.float32(microseconds / 1e6)))], su=su)
    content, start = Path("b").read_bytes(), 0 if su else 3600
    assert int.from_bytes(content[start + 116 :][:2], "little" if su else "big") == microseconds
    assert su or int.from_bytes(content[3216:3218]) == microseconds
    make("a", noise(3, 5), dt=microseconds, su=su)
    assert read_segy("a").axes[-1].d == microseconds / 1e6


def test_headers_are_made_from_the_axes():
    axes = Axis(3, 0.05, 2.0, "Y", "km"), Axis(4, 12.5, 100, 'x = "é"', "m"), Axis(5, 0.002, 0.1)
    tracefill.write("a.rsf", noise(3, 4, 5), axes)
    shell("sfsegyout < a.rsf format=ibm > a.sgy; sfsegyin < a.sgy > b.rsf")
    assert np.array_equal(segyio.tools.cube("a.sgy"), noise(3, 4, 5))
    fields = opened("a.sgy")[1]
    assert fields["cdpx"][:2].tolist() == [1000, 1125] and fields["cdpy"][4] == 20500
    assert (fields["scalco"][0], fields["delrt"][0], fields["dt"][0]) == (-10, 100, 2000)
    assert tracefill.read("b.rsf")[1] == tracefill.read("a.rsf")[1]


@pytest.mark.filterwarnings("ignore:.*ObsPy")
def test_axes_labelled_with_keys_set_those_keys():
    axes = Axis(2, 5, 300, "CDP"), Axis(3, 50, -50, "Offset"), Axis(70000, 12.5e-6)
    write_segy("a.sgy", noise(2, 3, 70000), axes)
    survey = read_segy("a.sgy", "offset,cdp")
    assert [axis[:3] for axis in survey.axes] == [axis[:3] for axis in axes]


def test_headers_of_other_data_or_versions_are_refused():
    survey = survey_with(holed())
    tracefill.write("h.rsf", survey.headers)
    tracefill.write("part.rsf", survey.data[1:], [survey.axes[0]._replace(n=4), *survey.axes[1:]])
    assert "made for n1=6 n2=7 n3=5" in refusal("sfsegyout < part.rsf headers=h.rsf > b.sgy")
    assert "not a file of headers" in refusal("sfsegyout < part.rsf headers=part.rsf > b.sgy")
    with pytest.raises(TracefillError, match="cut short"):
        write_segy("b.sgy", survey.data, headers=survey.headers[:-1])
    survey.headers[0, 5] = 99
    with pytest.raises(TracefillError, match="version 99"):
        write_segy("b.sgy", survey.data, headers=survey.headers)


@pytest.mark.parametrize("slow", ["iline", "xline"])
def test_the_pipeline_fills_a_survey(slow):
    truth, live = plane_waves((12, 14, 64)), np.ones((12, 14), bool)
    live[3, 4] = live[7, 8:10] = False
    iline, xline = np.argwhere(live).T if slow == "iline" else np.argwhere(live.T).T[::-1]
    make("a.sgy", truth[iline, xline], **geometry(iline + 1, xline + 1))
    shell("sfsegyin <a.sgy keys=xline,iline headers=h | sfspfxy | sfsegyout headers=h >b.sgy")
    assert_originals_kept(*opened("b.sgy"))
    cube = segyio.tools.cube("b.sgy")
    assert tracefill.snr(truth, cube if slow == "iline" else cube.swapaxes(0, 1), live) > 6


def test_the_pipeline_fills_a_field_survey():
    Path("a.sgy").write_bytes(shared("formats/segy/f3-withdead.sgy").read_bytes())
    shell("sfsegyin <a.sgy keys=xline,iline headers=h | sfspfxy | sfsegyout headers=h >b.sgy")
    traces, fields, headers = opened("b.sgy")
    new = fields["trid"] == INTERPOLATED
    assert (fields["iline"][new].tolist(), fields["xline"][new].tolist()) == ([116], [880])
    assert_originals_kept(traces, fields | {"trid": np.where(new, 0, 1)}, headers)


def test_the_byte_order_of_a_new_su_file_is_announced(recwarn):
    write_segy("b.su", noise(3, 5), su=True, endian="big")
    assert not recwarn and np.array_equal(opened("b.su", su=True)[0], noise(3, 5))
    with pytest.warns(TracefillWarning, match="Seismic Unix as shipped.*endian=big"):
        write_segy("b.su", noise(3, 5), su=True)
