import tracemalloc

import numpy as np
import pytest

from segy_files import make, noise
from tracefill import TracefillError, read_segy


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
