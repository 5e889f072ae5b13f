"""Files whose samples are partly unknown, or that a method moves."""

from pathlib import Path

import numpy as np
import pytest

import tracefill
from segy_files import make, noise, parsed
from support import plane_waves, shell
from tracefill import TracefillWarning, read_segy, write_segy

# Lines of 24 traces, of which these are absent or dead.
ALL, GAPS = np.arange(24), [5, 11, 17]
HELD = np.delete(ALL, GAPS)


def through_a_method(keys, options=""):
    shell(
        f"sfsegyin < a.sgy keys={keys} headers=h.rsf coord=c.rsf | sfdipkrige {options} "
        "| sfsegyout headers=h.rsf > b.sgy"
    )
    return parsed("b.sgy")


def test_time_that_was_not_recorded_is_unknown():
    truth, cdp = (
        plane_waves((40, 160), [(0.2,), (0.2,), (0.2,)]),
        np.delete(np.arange(40), [18, 19]),
    )
    first = 60 * (cdp > 18)
    windows = [trace[start:][:100] for trace, start in zip(truth[cdp], first, strict=True)]
    make("a.sgy", windows, cdp=cdp + 1, delrt=4 * first)
    assert np.isnan(read_segy("a.sgy", "cdp").data[0, 100:]).all()
    found = through_a_method("cdp")
    assert np.array_equal(found["samples"][cdp], windows)
    wanted = np.array([truth[i, found["delrt"][i] // 4 :][:100] for i in (18, 19)])
    assert tracefill.snr(wanted, found["samples"][18:20]) > 25


def test_a_window_may_slide_far():
    content = make(
        "a.sgy", noise(30, 200), 3, cdp=np.arange(30) + 1, dt=500, delrt=200 + 120 * np.arange(30)
    )
    survey = read_segy("a.sgy", "cdp")
    assert survey.axes[-1][:3] == (7160, 0.0005, 0.2)
    write_segy("b.sgy", survey.data, headers=survey.headers)
    assert Path("b.sgy").read_bytes() == content


def test_nan_samples_are_unknown_samples():
    truth = plane_waves((24, 100))
    make("a.sgy", np.where(np.arange(100) < 5, np.nan, truth)[HELD], offset=50 * HELD)
    found = through_a_method("offset")["samples"]
    assert np.isfinite(found).all() and tracefill.snr(truth[GAPS], found[GAPS]) > 25


def test_a_stack_is_the_mean_of_what_is_known():
    make("a.sgy", [[np.nan, 2, 4], [6, 8, 1], [1, 1, 1]], cdp=[1, 1, 2], delrt=[0, 4, 0])
    assert np.array_equal(read_segy("a.sgy", "cdp").data[0], [np.nan, 4, 6, 1], equal_nan=True)


def jittered_gather():
    offsets = np.rint(100 + 25 * ALL + np.random.default_rng(0).uniform(-8, 8, 24))
    time = np.arange(100) * 0.004

    def model(x):
        phase = (np.pi * 20 * (time - 0.1 - 3e-4 * x[:, None])) ** 2
        return (1 - 2 * phase) * np.exp(-phase)

    make("a.sgy", model(offsets), offset=offsets, sx=7000, gx=7000 + offsets)
    return model


def test_moved_traces_are_written_where_they_now_are():
    model = jittered_gather()
    found = through_a_method("offset d2=25 o2=100", "coord=c.rsf")
    assert np.array_equal(found["offset"], 100 + 25 * ALL) and (found["sx"] == 7000).all()
    assert np.array_equal(found["gx"], 7000 + found["offset"])
    assert tracefill.snr(model(found["offset"]), found["samples"]) > 30


def test_python_is_asked_whether_traces_were_moved():
    model = jittered_gather()
    survey = read_segy("a.sgy", "offset", d2=25, o2=100)
    with pytest.warns(TracefillWarning, match="moved=y"):
        write_segy("b.sgy", model(100 + 25 * ALL), headers=survey.headers)
    write_segy("b.sgy", model(100 + 25 * ALL), headers=survey.headers, moved=True)
    assert np.array_equal(parsed("b.sgy")["offset"], 100 + 25 * ALL)
