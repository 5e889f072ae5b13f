"""Headers that are blank, wild, scaled or used in unusual ways, and what must become of them."""

import re
from pathlib import Path

import numpy as np
import pytest

from segy_files import EXTENSION_1, ibm_word, make, noise, parsed, refilled, scaled
from support import plane_waves, refusal, shell
from tracefill import Axis, TracefillError, TracefillWarning, read_segy, write_segy

# Lines of 24 traces, of which these are absent or dead.
ALL, GAPS = np.arange(24), [5, 11, 17]
HELD = np.delete(ALL, GAPS)
REVISION_1 = (3501, "B", 1)


def line(keys, jump=1, data=None, read=(), **fields):
    """The fields of a line once it is filled. Those given for all 24 traces lose the gaps."""
    fields = {k: v[HELD] if np.shape(v) == (24,) else v for k, v in fields.items()}
    make("a.sgy", noise(21, 6) if data is None else data[HELD], **fields)
    refilled(read_segy("a.sgy", keys, **dict(read)), jump=jump)
    return parsed("b.sgy")


def spoiled(values, bad, where=(6, 10)):
    return np.where(np.isin(ALL, where), bad, values)


@pytest.mark.parametrize("where", [(6, 10), (0, 4), (6, 7, 8, 9, 10)])
@pytest.mark.parametrize(
    ("x", "y", "bad"), [(500000, 6000000, 0), (1000, 200, 0), (500000, 6000000, 2**31 - 1)]
)
def test_blank_and_wild_coordinates_take_no_part(x, y, bad, where):
    fields = {"sx": x + 25 * ALL, "sy": y, "gelev": 300}
    found = line("cdp", cdp=ALL + 1, **{k: spoiled(v, bad, where) for k, v in fields.items()})
    assert found["sx"][GAPS].tolist() == [x + 125, x + 275, x + 425]
    assert (found["sy"][GAPS] == y).all() and (found["gelev"][GAPS] == 300).all()


@pytest.mark.parametrize("bad", [0, -9999, 4321, 10**9])
def test_a_wild_elevation_or_number_takes_no_part(bad):
    found = line("cdp", cdp=ALL + 1, gelev=spoiled(300 + 2 * ALL, bad), ep=spoiled(ALL + 50, bad))
    assert np.array_equal(found["gelev"][GAPS], 300 + 2 * ALL[GAPS])
    assert np.array_equal(found["ep"][GAPS], ALL[GAPS] + 50)


def test_zero_on_the_trend_is_a_value():
    found = line("cdp", cdp=ALL + 1, sx=25 * (ALL - 6), gelev=3 * (ALL - 10))
    assert np.array_equal(found["sx"], 25 * (ALL - 6))
    assert np.array_equal(found["gelev"], 3 * (ALL - 10))


def test_live_traces_with_blank_positions_are_not_binned_by_them():
    make("a.sgy", noise(24, 6), sx=spoiled(5e5 + 25 * ALL, 0), sy=spoiled(6e6, 0))
    with pytest.warns(TracefillWarning, match="2 live traces have blank"):
        assert np.flatnonzero(~read_segy("a.sgy", "mx").mask).tolist() == [6, 10]


@pytest.mark.parametrize("blank", [("sx", "sy", "gx", "gy", "offset", "scalco"), ("gx", "gy")])
def test_dead_placeholders_get_geometry_and_lose_their_mutes(blank):
    offset = 100 + 25 * ALL
    true = {"sx": 5e6, "sy": 6e7, "gx": 5e6 + 10 * offset, "gy": 6e7, "offset": offset}
    true |= {"scalco": -10, "mute": 20 + ALL, "gelev": 300 + ALL}
    dead = {name: spoiled(true[name], 0, GAPS) for name in (*blank, "gelev")}
    dead |= {"mute": spoiled(true["mute"], 400, GAPS), "trid": spoiled(1, 2, GAPS)}
    make("a.sgy", noise(24, 6), tracf=ALL + 1, **true | dead)
    refilled(read_segy("a.sgy", "tracf"))
    found = parsed("b.sgy")
    assert all((found[name] == values).all() for name, values in true.items())


def test_whatever_follows_a_trend_continues_it():
    seconds = 86400 * 40 + 86300 + 10 * ALL
    clock = {"day": seconds // 86400, "hour": seconds // 3600 % 24}
    clock |= {"minute": seconds // 60 % 60, "sec": seconds % 60}
    true = clock | {"own": 7000 + 3 * ALL, "sstat": 2 * ALL - 9, "delrt": 8 * ALL}
    found = line("cdp", cdp=ALL + 1, **true)
    assert all(np.array_equal(found[name], values) for name, values in true.items())


def test_a_station_keeps_its_own_values_in_every_shot():
    shot, station = np.indices((4, 8)).reshape(2, -1)
    skid, bump = 30 * (station == 3), 9 * (station == 3) + station % 2
    true = {"fldr": shot + 1, "tracf": station + 1, "sx": 9000 + 70 * shot, "gelev": 200 + bump}
    true |= {"gx": 9100 + 50 * station, "gy": 5000 + skid, "sy": 5000 + 0 * shot}
    held = ~((station == 3) & (shot < 2))
    make("a.sgy", noise(30, 6), **{name: values[held] for name, values in true.items()})
    refilled(read_segy("a.sgy", "tracf,fldr"), outside=True)
    assert all(np.array_equal(parsed("b.sgy")[name], values) for name, values in true.items())


def test_a_finer_scalar_keeps_close_traces_apart():
    assert np.array_equal(scaled(line("gx", 2, gx=100 + ALL), "gx"), 100 + np.arange(47) / 2)


@pytest.mark.parametrize("code", [2, 3])
def test_weighting_factors_apply_to_integers(code):
    truth, powers = plane_waves((24, 100)), 10 + ALL % 4
    content = make(
        "a.sgy",
        np.rint(truth * 2.0 ** powers[:, None])[HELD],
        code,
        cdp=HELD + 1,
        trwf=powers[HELD],
    )
    survey = read_segy("a.sgy", "cdp")
    assert np.allclose(survey.data[HELD], truth[HELD], atol=1e-3)
    write_segy("b.sgy", survey.data, headers=survey.headers)
    assert Path("b.sgy").read_bytes() == content
    survey.data[GAPS] = 30 * truth[GAPS]  # Too strong for some neighbours' factors.
    for form in None, "ieee":
        write_segy("b.sgy", survey.data, headers=survey.headers, format=form)
        found = parsed("b.sgy")
        assert np.allclose(found["samples"] / 2.0 ** found["trwf"][:, None], survey.data, atol=2e-3)
    assert not found["trwf"].any()


def test_float_files_keep_other_things_in_the_weighting_factor():
    make("a.sgy", noise(3, 6), trwf=[7, 8, 9])
    survey = read_segy("a.sgy")
    write_segy("b.sgy", survey.data, headers=survey.headers, format="int16")
    assert np.array_equal(read_segy("b.sgy").data, noise(3, 6))


def test_rounding_that_ruins_the_samples_is_a_warning():
    with pytest.warns(TracefillWarning, match="rounding to int16"):
        write_segy("b.sgy", plane_waves((4, 50)), format="int16")


@pytest.mark.parametrize("code", [-1, 4, 9, 10, 18, 21, 22, 24, 300])
def test_auxiliary_traces_stay_out(code):
    data = noise(5, 6)
    make("a.sgy", data, offset=[0, 0, 25, 50, 100], trid=[code, 1, 0, 1, 1])
    survey = read_segy("a.sgy", "offset")
    assert np.array_equal(survey.data[survey.mask], data[1:])
    refilled(survey)
    assert parsed("b.sgy")["trid"].tolist() == [code, 1, 0, 1, 16385, 1]


@pytest.mark.parametrize("codes", [(12, 13, 14), (1, 12, 17)])
@pytest.mark.parametrize("su", [False, True])
def test_components_are_never_stacked(codes, su):
    trid = np.tile(codes, 21)
    trid[7] = 2
    make("a.sgy", noise(63, 6), su=su, gx=np.repeat(25 * HELD + 25, 3), trid=trid)
    with pytest.raises(TracefillError, match=r"keys=gx,trid and fill with dim=2.*component="):
        read_segy("a.sgy", "gx")
    one = read_segy("a.sgy", "gx", component=codes[2])
    assert np.array_equal(one.data[one.mask], noise(63, 6)[2::3])
    refilled(read_segy("a.sgy", "gx,trid"))
    found = parsed("b.sgy", su)
    assert np.array_equal(found["trid"] % 16384, np.tile(codes, 24))
    assert (found["trid"] > 16384).sum() == (0 if su else 10)
    assert read_segy("b.sgy", "gx,trid").mask.all()


@pytest.mark.parametrize("mark", [None, 1])
@pytest.mark.parametrize("dead", [False, True])
def test_a_file_may_give_all_its_data_an_auxiliary_code(dead, mark):
    held = ALL if dead else HELD
    make("a.sgy", noise(len(held), 6), cdp=held + 1, trid=np.where(held == 5, 2, 4))
    refilled(read_segy("a.sgy", "cdp"), mark=mark)
    assert read_segy("b.sgy", "cdp").mask.tolist() == [True] * 24


def geographic(metres, unit, longitude):
    """On a sphere's local plane at 60 degrees north, with the ellipsoid's radii there."""
    degrees = longitude + metres.real / 55800 + 1j * (60 + metres.imag / 111412)
    parts = (degrees.real + 180) % 360 - 180, degrees.imag
    if unit == 2:
        return [1000 * 3600 * part for part in parts]
    seconds = [np.abs(part) * 3600 for part in parts]
    packed = [s // 3600 * 1e4 + s % 3600 // 60 * 100 + s % 60 for s in seconds]
    return [1000 * np.sign(part) * size for part, size in zip(parts, packed, strict=True)]


@pytest.mark.parametrize(("unit", "longitude"), [(2, 10), (4, -70.002), (2, 179.998)])
def test_geographic_coordinates_are_projected(unit, longitude):
    y, x = np.indices((10, 16)).reshape(2, -1)
    sx, sy = geographic(25 * (x + 1j * y) * np.exp(0.5j), unit, longitude)
    held = np.arange(160) % 16 != 7
    make("a.sgy", noise(150, 4), sx=sx[held], sy=sy[held], scalco=-1000, counit=unit)
    survey = read_segy("a.sgy", "mx,my")
    assert np.array_equal(survey.mask.ravel(), held) and abs(survey.axes[1].d - 25) < 0.05
    refilled(survey)
    found = parsed("b.sgy")
    assert np.abs([found["sx"] - sx, found["sy"] - sy]).max() < 4  # A tenth of a metre.


def test_degrees_that_can_only_be_lengths_are_lengths():
    make("a.sgy", noise(24, 4), sx=3237, gx=25 * ALL, counit=3)
    assert read_segy("a.sgy", "gx").axes[0][:3] == (24, 25, 0)


def test_fields_may_hold_floats():
    offsets = 100 + 12.5 * ALL
    with pytest.warns(TracefillWarning, match="offset looks like IEEE floats.*offset/ieee"):
        assert np.array_equal(line("offset", float_offset=offsets)["float_offset"], offsets)
    assert np.array_equal(line("37/ieee", float_offset=offsets)["float_offset"], offsets)
    words = np.array([ibm_word(value) for value in offsets])
    assert np.array_equal(line("offset/ibm", offset=words)["offset"], words)
    found = line("cdp", cdp=ALL + 1, float_sx=524000 + 25.0 * ALL, float_sy=6e6)
    assert np.array_equal(found["float_sx"], 524000 + 25.0 * ALL)


@pytest.mark.parametrize("scalar", [-10, 1, 100])
def test_line_numbers_may_stand_where_coordinates_should(scalar):
    line_, trace = np.indices((6, 10)).reshape(2, -1) + 1
    make("a.sgy", noise(60, 4), cdpx=line_, cdpy=trace, scalco=scalar, gx=7e6 + 1100 * trace)
    survey = read_segy("a.sgy", "185,181")
    assert [axis.d for axis in survey.axes[:2]] == [1, 1]
    refilled(survey, jump=2, renumber=True)
    found = parsed("b.sgy")
    assert len({*zip(found["cdpx"], found["cdpy"], strict=True)}) == 209
    make("a.sgy", noise(60, 4), cdpx=5e6 + 125 * trace, cdpy=6e7 + 250 * line_, scalco=-10)
    assert [axis.d for axis in read_segy("a.sgy", "181,185").axes[:2]] == [25, 12.5]


def test_extension_1_and_the_counts_follow_new_traces():
    gx = 1000 + 25 * np.arange(12)
    counts = [(3213, "H", 12), (3227, "H", 12), (3513, "Q", 12)]
    form = EXTENSION_1 | {"binary": EXTENSION_1["binary"] + counts}
    make("a.sgy", noise(12, 6), offset=gx, gx=gx, ext_gx=gx + 0.25, ext_tracl=gx, **form)
    assert read_segy("a.sgy", "gx").axes[0].o == 1000.25
    refilled(read_segy("a.sgy", "offset"), jump=2)
    found = parsed("b.sgy", header_bytes=480)
    assert np.allclose(found["ext_gx"], 1000.25 + 12.5 * np.arange(23))
    assert np.abs(found["gx"] - found["ext_gx"]).max() <= 0.5
    assert len({*found["ext_tracl"]}) == found[3213] == found[3227] == 23
    assert int.from_bytes(Path("b.sgy").read_bytes()[3512:3520]) == 23


def test_traces_per_ensemble_counts_one_ensemble():
    shot, channel = np.indices((3, 5)).reshape(2, -1) + 1
    make("a.sgy", noise(15, 4), fldr=2 * shot, tracf=2 * channel, binary=[(3213, "H", 5)])
    refilled(read_segy("a.sgy", "tracf,fldr"), jump=2)
    assert parsed("b.sgy")[3213] == 9


@pytest.mark.parametrize(("stated", "after"), [(21, 24), (0, 0), (500, 0)])
def test_the_words_of_su_stay_true(stated, after):
    make("a.su", noise(21, 6), su=True, cdp=HELD + 1, ntr=stated, d2=12.5)
    refilled(read_segy("a.su", "cdp"), "b.su")
    found = parsed("b.su", su=True)
    assert (found["ntr"] == after).all() and (found["d2"] == 12.5).all()
    assert (found["trid"] == 1).all()


@pytest.mark.parametrize("step", [0.01, 10])
def test_su_in_depth(step):
    make("a.su", noise(4, 6), su=True, dt=0, trid=130, d1=step, f1=50 * step)
    survey = read_segy("a.su")
    assert survey.axes[-1][:4] == (6, step, 50 * step, "Depth")
    write_segy("b.sgy", survey.data, headers=survey.headers, su=False)
    assert not parsed("b.sgy")["cdpx"].any() and (parsed("b.sgy")["trid"] == 25).all()
    assert read_segy("b.sgy").axes == survey.axes
    write_segy("b.su", survey.data, survey.axes, su=True, endian="big")
    assert read_segy("b.su").axes == survey.axes


def test_the_time_scalar_is_applied_on_the_way_to_su():
    make("a.sgy", noise(4, 6), binary=[REVISION_1], delrt=1005, mute=2000, tscalar=-10)
    survey = read_segy("a.sgy")
    with pytest.warns(TracefillWarning, match="100.5 ms"):
        write_segy("b.su", survey.data, headers=survey.headers, su=True, endian="big")
    found = parsed("b.su", su=True)
    assert (found["delrt"][0], found["mute"][0], found["d1"][0]) == (100, 200, 0)
    assert read_segy("b.su").axes[-1].o == 0.1005


def test_positions_from_a_table_reach_every_header():
    found = line("gx", read={"positions": 1000 + 12.5 * HELD})
    assert np.array_equal(scaled(found, "gx"), 1000 + 12.5 * ALL) and len({*found["scalco"]}) == 1
    found = line("gx,sx", read={"positions": np.column_stack([1000 + 25 * HELD, [900] * 21])})
    assert np.array_equal(found["offset"], 100 + 25 * ALL)


@pytest.mark.parametrize("row", [0, 1])
def test_a_bad_cell_among_the_positions_is_named(row):
    make("a.sgy", noise(3, 5))
    cells = ["10", "20", "30"]
    cells[row] = "#N/A"
    Path("p.csv").write_text("cmp,fldr\n" + "".join(f"{cell},1\n" for cell in cells))
    said = refusal("sfsegyin < a.sgy keys=cdp,fldr positions=p.csv")
    assert f"line {row + 2} of p.csv has '#N/A'" in said


@pytest.mark.parametrize("form", [None, "ieee"])
def test_a_wrong_format_code_is_corrected(form):
    make("a.sgy", noise(21, 6), cdp=HELD + 1, binary=[(3225, "H", 1)])
    refilled(read_segy("a.sgy", "cdp", format="ieee"), format=form)
    assert parsed("b.sgy")[3225] == 5


def test_the_headers_win_over_the_axes_in_the_text():
    axes = Axis(6, 10, 0, "Y", "m"), Axis(8, 10, 0, "X", "m"), Axis(5, 0.004, 0, "Time", "s")
    write_segy("a.sgy", noise(6, 8, 5), axes)
    content = np.fromfile("a.sgy", np.uint8)
    head, traces = content[:3600], content[3600:].reshape(6, 8, -1)
    for order in traces.swapaxes(0, 1), traces[::-1]:
        Path("b.sgy").write_bytes(head.tobytes() + order.tobytes())
        assert read_segy("b.sgy").data.shape == (48, 5)
    head[3216:3218] = traces[..., 116:118] = divmod(2000, 256)
    traces[..., 108:110] = divmod(1000, 256)
    content.tofile("b.sgy")
    assert read_segy("b.sgy").axes == (*axes[:2], Axis(5, 0.002, 1, "Time", "s"))


@pytest.mark.parametrize(
    "junk",
    [(3507, "I", 0x2020), (3529, "i", 77), (3269, "I", 999), (3273, "d", 32.5), (3521, "Q", 9**9)],
)
def test_junk_in_the_fields_of_revision_2(junk):
    make("a.sgy", noise(24, 50), binary=[(3501, "B", 2), junk])
    survey = read_segy("a.sgy")
    assert np.array_equal(survey.data, noise(24, 50)) and survey.axes[-1].d == 0.004


@pytest.mark.parametrize(("count", "length"), [(1, 70000), (2, 140000), (2, 65536)])
def test_a_count_of_samples_may_have_wrapped(count, length):
    data = noise(count, length)
    make("a.sgy", data, 3, ns=length % 65536)
    assert np.array_equal(read_segy("a.sgy").data, data)


def test_a_tape_label_is_passed_over():
    content = b"   1SY2.0RECORD".ljust(128) + make("a.sgy", noise(21, 6), cdp=HELD + 1)
    Path("a.sgy").write_bytes(content)
    survey = read_segy("a.sgy", "cdp")
    write_segy("b.sgy", survey.data, headers=survey.headers)
    assert survey.text.startswith("C 1 A SURVEY") and Path("b.sgy").read_bytes() == content


def test_a_truncated_file_is_read_without_being_cut():
    Path("a.sgy").write_bytes(make("a.sgy", noise(12, 50))[:-100])
    with pytest.raises(TracefillError, match="partial=y") as refused:
        read_segy("a.sgy")
    assert "head" not in str(refused.value)
    with pytest.warns(TracefillWarning, match="11 whole traces"):
        assert np.array_equal(read_segy("a.sgy", partial=True).data, noise(12, 50)[:11])


@pytest.mark.parametrize("su", [False, True])
@pytest.mark.parametrize(
    ("step", "unit", "seconds", "said"),
    [
        (0.04, "s", 0.04, "segyio.* misread"),
        (0.1, "ns", 1e-10, "cannot read the sample interval"),
        (4, "msec", 0.004, None),
        (1.4e-6, "s", 1.4e-6, "will round"),
        (250, "µs", 0.00025, None),
    ],
)
def test_intervals_are_converted_and_misreadings_foretold(step, unit, seconds, said, su, recwarn):
    write_segy("a", noise(3, 5), [Axis(3), Axis(5, step, 0, "Time", unit)], su=su, endian="big")
    assert read_segy("a", o1=0).axes[-1].d == pytest.approx(seconds)
    messages = " ".join(str(warning.message) for warning in recwarn)
    assert re.search(said, messages) if said else not messages


@pytest.mark.parametrize("labels", [("Offset y", "Offset x", "Midpoint y", "Midpoint x"), [""] * 4])
def test_five_axes_give_sources_and_receivers(labels):
    steps = (2, 100, -50), (3, 100, -100), (2, 25, 6e6), (4, 12.5, 5e5)
    axes = [Axis(*step, label, "m") for step, label in zip(steps, labels, strict=True)]
    write_segy("a.sgy", noise(2, 3, 2, 4, 5), [*axes, Axis(5, 0.004)])
    hy, hx, y, x = np.reshape(
        np.meshgrid(*(o + d * np.arange(n) for n, d, o in steps), indexing="ij"), (4, -1)
    )
    found = parsed("a.sgy")
    assert np.array_equal([scaled(found, "sx"), scaled(found, "gy")], [x - hx / 2, y + hy / 2])
    assert np.array_equal(found["offset"], np.rint(np.hypot(hx, hy)))
    for keys in None, "mx,my,offx,offy":
        assert np.array_equal(read_segy("a.sgy", keys).data, noise(2, 3, 2, 4, 5))


@pytest.mark.parametrize(
    ("labels", "source", "receiver"),
    [
        (("Shot", "Offset"), [1000, 1000, 1050], [1100, 1125, 1150]),
        (("Shot", "Receiver"), [1000, 1000, 1050], [100, 125, 100]),
        (("Midpoint", "Half offset"), [900, 875, 950], [1100, 1125, 1150]),
    ],
)
def test_two_axes_give_sources_and_receivers(labels, source, receiver):
    axes = Axis(2, 50, 1000, labels[0], "m"), Axis(2, 25, 100, labels[1], "m"), Axis(5, 0.004)
    write_segy("a.sgy", noise(2, 2, 5), axes)
    found = parsed("a.sgy")
    sx, gx = scaled(found, "sx"), scaled(found, "gx")
    assert [sx[:3].tolist(), gx[:3].tolist()] == [source, receiver]
    assert np.array_equal(found["offset"], gx - sx)


def test_a_fourth_axis_gives_true_offsets():
    write_segy(
        "a.sgy", noise(3, 2, 2, 5), [Axis(3, 200, 100), Axis(2, 25), Axis(2, 25), Axis(5, 0.004)]
    )
    assert parsed("a.sgy")["offset"][::4].tolist() == [100, 300, 500]


def test_a_file_is_described_with_the_keys_that_fit():
    shot, channel = np.indices((4, 6)).reshape(2, -1)
    make(
        "a.sgy", noise(24, 5), fldr=shot + 7, tracf=channel + 1, gx=1005 + 125 * channel, scalco=-10
    )
    said = " ".join(shell("sfsegyin < a.sgy describe=y").stdout.split())
    assert "24 traces of 5 samples" in said and "gx 81-84 100.5 163 6" in said
    assert "keys=tracf,fldr 6 x 4 cells, 0% missing" in said and "keys=tracf " not in said
    assert "without keys=" in refusal("sfsegyin < a.sgy describe=y coord=c.rsf")


def test_a_dead_trace_with_a_blank_key_does_not_stretch_the_grid():
    make("a.sgy", noise(24, 6), offset=spoiled(100 + 25 * ALL, 0, [5]), trid=spoiled(1, 2, [5]))
    assert read_segy("a.sgy", "offset").axes[0][:3] == (24, 25, 100)


def test_unbinned_dead_traces_take_nothing_from_the_next_gather():
    shot, channel = np.indices((3, 8)).reshape(2, -1)
    true = {"sx": 5e5 + 100 * shot, "gx": 5e5 + 100 * shot + 50 + 25 * channel}
    blank = {name: spoiled(values, 0, [8, 15]) for name, values in true.items()}
    make(
        "a.sgy",
        noise(24, 4),
        trid=spoiled(1, 2, [8, 15]),
        fldr=shot + 1,
        tracf=channel + 1,
        **blank,
    )
    refilled(read_segy("a.sgy"))
    assert all(np.array_equal(parsed("b.sgy")[name], values) for name, values in true.items())


def test_the_last_digit_of_a_degree_is_not_the_size_of_a_cell():
    y, x = 25 * np.indices((10, 16)).reshape(2, -1)
    make("a.sgy", noise(160, 4), sx=1e5 + x / 5.58, sy=-6e5 + y / 11.14, scalco=-10000, counit=3)
    assert read_segy("a.sgy", "mx,my").mask.shape == (10, 16)
