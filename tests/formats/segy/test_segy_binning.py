import tracemalloc

import numpy as np
import pytest

from segy_files import make, noise, parsed, scaled
from support import shell
from tracefill import TracefillError, TracefillWarning, read_segy


def cube(**fields):
    iline, xline = np.indices((6, 8)).reshape(2, -1)
    make("a.sgy", noise(48, 5), **{"iline": iline + 100, "xline": 2 * xline + 7} | fields)


def test_keys_by_name_or_byte_and_overrides():
    cube()
    data = noise(48, 5).reshape(6, 8, 5)
    assert np.array_equal(read_segy("a.sgy", [193, 189]).data, data)
    assert np.array_equal(read_segy("a.sgy", "191/2, Crossline").data, data.swapaxes(0, 1))
    assert np.array_equal(read_segy("a.sgy", "xline,iline", d3=-1).data, data[::-1])
    assert np.array_equal(read_segy("a.sgy", "xline,iline", o2=9, n2=3).data, data[:, 1:4])
    assert np.array_equal(read_segy("a.sgy", "xline,iline", d2=1).data[:, ::2], data)


def test_duplicates_are_averaged_and_dead_traces_are_not(caplog):
    traces = [[1, 1], [2, 2], [4, 4], [9, 9], [9, 9], [7, 7], [5, 5], [0, 0]]
    cdp, trid = [501, 502, 502, 502, 0, 77, 504, 503], [1, 1, 1, 2, 2, 6, 1, 1]
    make("a.sgy", traces, cdp=cdp, trid=trid)
    survey = read_segy("a.sgy", "cdp")
    assert survey.data[:, 0].tolist() == [1, 3, 0, 5]
    assert survey.mask.tolist() == [True, True, False, True]


@pytest.mark.parametrize(
    ("fields", "keys", "said"),
    [
        ({"iline": 0, "xline": 0}, "xline,iline", "xline is 0 in all 48 traces.*no usual key"),
        ({}, "cdp", r"cdp is 0 .* iline \(100 to 105\), xline \(7 to 21\)"),
        ({"fldr": 3}, "xline,fldr", "stack 48 traces into 8.*fldr is always 3"),
        ({}, "xlin", "did you mean xline"),
        ({}, "239", "not a header key"),
        ({"spare": np.arange(48) ** 5}, "233", "grid of 229345008 cells"),
        ({"cdp": [*range(1, 48), 2 * 10**9]}, "cdp", "2000000000 in 1 of 48 .* from 1 to 47"),
        ({"offset": [-(10**9), *range(0, 1175, 25)]}, "offset", "-1000000000 in 1 of 48"),
        ({"offset": [10**8] * 3 + [25, 50, 75] * 15}, "offset", "100000000 in 3 of 48"),
    ],
)
def test_bad_keys_are_refused_with_the_values_found(fields, keys, said):
    cube(**fields)
    tracemalloc.start()
    with pytest.raises(TracefillError, match=said):
        read_segy("a.sgy", keys)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6


def test_a_wild_value_can_be_left_out():
    cube(cdp=[*range(1, 48), 2 * 10**9])
    assert read_segy("a.sgy", "cdp", o2=1, n2=47).mask.all()


def land_survey(angle):
    """Orthogonal shot and receiver lines, with coordinates in centimetres."""
    shots = np.add.outer(200 * np.arange(3), 50j * np.arange(8)).ravel() + 25 + 25j
    receivers = np.add.outer(200j * np.arange(3), 50 * np.arange(12)).ravel()
    s, g = (a.ravel() for a in np.meshgrid(shots, receivers, indexing="ij"))
    sw, gw = (100 * (p * np.exp(1j * np.radians(angle)) + 5e5 + 6e6j) for p in (s, g))
    make("a.sgy", noise(len(s), 3), scalco=-100, sx=sw.real, sy=sw.imag, gx=gw.real, gy=gw.imag)
    return s, g


@pytest.mark.parametrize("angle", [0, 17, -40])
def test_midpoints_and_offsets_follow_the_lines(angle):
    s, g = land_survey(angle)
    survey = read_segy("a.sgy", "mx,my,offx,offy", d4=400, d5=400)
    assert [(a.n, round(a.d, 2)) for a in survey.axes[2:4]] == [(16, 25), (20, 25)]
    assert survey.mask.sum() == len(s)
    offsets = survey.coord[survey.mask][:, 2:]
    assert np.allclose(np.sort(offsets[:, 0]), np.sort((g - s).real), atol=0.1)
    assert np.allclose(np.sort(offsets[:, 1]), np.sort((g - s).imag), atol=0.1)


@pytest.mark.filterwarnings("ignore:keys=.* stacks")
@pytest.mark.parametrize("keys", ["mx,my,offx,offy", "mx,my,offset,azimuth"])
def test_five_dimensions_need_no_steps(keys):
    s, _ = land_survey(0)
    survey = read_segy("a.sgy", keys)
    assert survey.mask.shape[2:] == (16, 20) and len(s) / 2 < survey.mask.size < 8 * len(s)


def test_azimuths_run_clockwise_from_north_and_wrap():
    make(
        "a.sgy",
        noise(4, 3),
        sx=1000,
        sy=1000,
        gx=[995, 1100, 1000, 800],
        gy=[1100, 1000, 800, 1000],
    )
    survey = read_segy("a.sgy", "offset,azimuth", d2=100, o2=100, n3=4)
    assert survey.mask.tolist() == [[True, False], [True, False], [False, True], [False, True]]
    assert survey.coord[0, 0] == pytest.approx([100.125, -2.862], abs=1e-3)
    assert read_segy("a.sgy", "offset,azimuth", d2=100, o2=100, n3=2, d3=90).mask.all()


def field_survey(angle, jitter, seed):
    """Lines 150 m apart and stations 50 m apart, with skidded shots, in no particular order."""
    random = np.random.default_rng(seed)
    g = np.add.outer(150j * np.arange(5), 25 + 50 * np.arange(12)).ravel()
    s = g.imag + 1j * g.real + random.choice([-30, 0, 30], len(g), p=[0.06, 0.88, 0.06])
    s, g = (p + random.normal(0, jitter, (len(p), 2)) @ [1, 1j] for p in (s, g))
    apart = g - s[:, None]
    pairs = np.argwhere((abs(apart.real) < 450) & (abs(apart.imag) < 450))
    shot, station = (random.permutation(pairs) if seed % 2 else pairs).T
    s, g = (p * np.exp(1j * np.radians(angle)) + 5e5 + 6e6j for p in (s[shot], g[station]))
    places = {"sx": s.real, "sy": s.imag, "gx": g.real, "gy": g.imag}
    make("a.sgy", noise(len(s), 1), scalco=-100, **{k: 100 * v for k, v in places.items()})
    return (s + g) / 2


@pytest.mark.parametrize(
    ("angle", "jitter", "seed"), [(20, 5, 0), (-33, 5, 1), (10, 0, 2), (0, 7, 3)]
)
def test_jitter_and_skids_do_not_hide_the_bins(angle, jitter, seed):
    midpoints = field_survey(angle, jitter, seed)
    survey = read_segy("a.sgy", "mx,my,offx,offy", d4=300, d5=300)
    assert [axis.d for axis in survey.axes[2:4]] == [25, 25]
    assert survey.mask.sum() > 0.88 * len(midpoints)


def test_origins_are_on_the_map_whatever_the_angle():
    y, x = np.indices((6, 9)).reshape(2, -1)
    turn = np.exp(1j * np.radians(30))
    places = 5e5 + 6e6j + 25 * (x + 1j * y) * turn
    make("a.sgy", noise(54, 3), cdpx=100 * places.real, cdpy=100 * places.imag, scalco=-100)
    cube, survey = noise(54, 3).reshape(6, 9, 3), read_segy("a.sgy", "mx,my")
    assert np.allclose([axis.o for axis in survey.axes[:2]], [6e6, 5e5], rtol=0, atol=0.5)
    # The second form, along the turned axes, is what version 0.1 printed and took.
    for corner in places[11], places[11] / turn:
        part = read_segy("a.sgy", "mx,my", angle=30, o2=corner.real, o3=corner.imag)
        assert np.array_equal(part.data, cube[1:, 2:])
    shell("sfsegyin < a.sgy keys=mx,my | sfsegyout > b.sgy")
    found = parsed("b.sgy")
    assert np.abs(scaled(found, "cdpx") + 1j * scaled(found, "cdpy") - places).max() < 0.5


def test_stacking_a_large_share_is_a_warning():
    land_survey(0)
    with pytest.warns(TracefillWarning, match=r"stacks \d+ of 864 .*smaller steps.*add a key"):
        read_segy("a.sgy", "mx,my")


def test_a_stack_with_a_nominal_offset_is_placed_by_its_cdps():
    make("a.sgy", noise(5, 3), cdpx=5e5 + 25 * np.arange(5), cdpy=6e6, offset=1)
    assert read_segy("a.sgy", "mx").axes[0][:3] == (5, 25, 5e5)
