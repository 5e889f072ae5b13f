import sys
import warnings

import numpy as np
import pytest

import tracefill
from support import plane_waves, random_mask, shell
from toys import place_filler, toy
from tracefill import Axis, TracefillError, TracefillWarning
from tracefill.formats.arrays import as_array

xr = pytest.importorskip("xarray")

TRUTH, LIVE = plane_waves((9, 14, 48)), random_mask((9, 14), 0.2)
AXES = Axis(9, 1, 100), Axis(14, 2, 300), Axis(48, 0.002, 0.1)


def cube(data=TRUTH):
    """As segysak makes them: time in milliseconds with no unit, and map coordinates."""
    iline, xline = np.arange(100, 109), np.arange(300, 328, 2)
    coords = {"iline": iline, "xline": xline, "samples": 100 + 2.0 * np.arange(48)}
    coords["cdp_x"] = ("iline", "xline"), 25.0 * iline[:, None] + 12.5 * xline, {"units": "m"}
    return xr.DataArray(data, coords, ("iline", "xline", "samples"), "data", {"text": "C 1"})


@pytest.mark.parametrize(
    "order",
    [("iline", "xline", "samples"), ("samples", "iline", "xline"), ("iline", "samples", "xline")],
)
def test_time_is_found_wherever_it_stands(order):
    gaps = cube(np.where(LIVE[..., None], TRUTH, np.nan)).transpose(*order)
    expected = cube(tracefill.spfxy(TRUTH, LIVE)).assign_coords(filled=(("iline", "xline"), ~LIVE))
    with warnings.catch_warnings(action="error"):
        xr.testing.assert_identical(tracefill.spfxy(gaps), expected.transpose(*order))
    mask = xr.DataArray(LIVE.T, dims=("xline", "iline"))
    for given in mask, LIVE, gaps.notnull(), gaps.notnull().values:
        filled = tracefill.spfxy(cube().transpose(*order), given)
        xr.testing.assert_identical(filled, expected.transpose(*order))


@pytest.mark.parametrize(
    ("name", "values", "attrs", "expected"),
    [
        ("twt", [100, 104, 108], {}, (0.004, 0.1)),
        ("samples", [0, 0.004, 0.008], {}, (0.004, 0)),
        ("Time", [0, 0.5, 1], {}, (0.5, 0)),
        ("lag", [0, 250, 500], {"units": "microseconds"}, (0.00025, 0)),
        ("lag", np.array([2, 4, 6], "m8[ms]"), {}, (0.002, 0.002)),
        ("utc", np.datetime64("2020-01-01") + np.array([0, 5, 10], "m8[ms]"), {}, (0.005, 0)),
        ("depth", [10, 15, 20], {"units": "m"}, (5, 10)),
    ],
)
def test_the_time_axis_is_in_seconds(name, values, attrs, expected):
    data = xr.DataArray(np.ones((3, 2)), {name: (name, values, attrs)}, (name, "channel"))
    array, axes = as_array(data)
    assert array.shape == (2, 3) and axes[-1][1:3] == pytest.approx(expected)


def test_new_traces_get_coordinates_and_are_labelled():
    once = toy(place_filler)(cube(), LIVE, level=1)
    fine = toy(place_filler)(once, jump=2, level=1)
    assert fine.xline.values.tolist() == list(range(300, 327)) and fine.iline[1] == 100.5
    np.testing.assert_allclose(fine.cdp_x, 25 * fine.iline + 12.5 * fine.xline)
    assert fine.cdp_x.units == "m" and fine.attrs == {"text": "C 1"}
    assert fine.filled[1::2].all() and fine.filled[:, 1::2].all()
    np.testing.assert_array_equal(fine.filled[::2, ::2], ~LIVE)
    # The method saw the same axes as it would from an array.
    plain = toy(place_filler)(once.values, axes=AXES, jump=2, level=1)
    np.testing.assert_allclose(fine, plain, rtol=1e-6)


def test_side_arrays_follow_the_dimensions():
    def work(data, live, axes, hint, echo, **_):
        echo(hint)
        return data + 1

    data, hint = cube().transpose("samples", ...), cube().cdp_x.astype("f4")
    _, echoed = toy(work)(data, LIVE, hint=hint.T, echo=True)
    xr.testing.assert_equal(echoed, hint)


def test_doubts_name_their_remedy():
    fill = toy(place_filler)
    for data, remedy in (
        (cube().drop_sel(xline=[304, 306]), "reindex"),
        (cube().rename(samples="k"), "rename"),
        (cube().assign_coords(iline=list("abcdefghi")), "dim="),
    ):
        with pytest.warns(TracefillWarning, match=remedy):
            fill(data, level=1)
    with warnings.catch_warnings(action="error"):
        fill(cube().drop_sel(iline=[101, 102]), dim=2, level=1)
    with pytest.raises(TracefillError, match=r"cube\['data'\]"):
        fill(cube().to_dataset())
    with pytest.raises(TracefillError, match="differ in xline"):
        fill(cube(), cube().cdp_x.sortby("xline", ascending=False))


def test_the_other_functions_take_it_too():
    turned = cube().transpose("samples", ...)
    gaps, live = tracefill.decimate(turned, missing=0.3)
    assert gaps.shape == TRUTH.shape and tracefill.snr(turned, gaps, live) == 0
    tracefill.write("a.rsf", turned)
    data, axes = tracefill.read("a.rsf")
    assert np.array_equal(data, TRUTH) and np.allclose([a[:3] for a in axes], [a[:3] for a in AXES])


def test_neither_library_is_needed():
    code = "import sys, tracefill; tracefill.decimate([[1.0, 2.0]] * 4); tracefill.spfxy"
    loaded = shell(f'{sys.executable} -c "{code}; print(*sys.modules)"').stdout.split()
    assert not {"xarray", "obspy", "pandas"} & set(loaded)
