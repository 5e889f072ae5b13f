"""Arrays as Python's users hold them, and the mistakes that they make with them."""

import logging
import threading
import warnings
from pathlib import Path

import numpy as np
import pytest

import tracefill
from support import ROOT, plane_waves, random_mask
from toys import place_filler, toy
from tracefill import Axis, TracefillError, TracefillWarning

TRUTH, LIVE = plane_waves((41, 96)), random_mask(41, 0.25, seed=3)
GAPS = TRUTH * LIVE[:, None]
HIDDEN = np.broadcast_to(~LIVE[:, None], TRUTH.shape)


def test_a_masked_arrays_mask_is_honoured():
    masked = np.ma.array(np.where(HIDDEN, np.float32(-9999), TRUTH), mask=HIDDEN)
    expected = tracefill.spfxy(GAPS)
    assert tracefill.snr(TRUTH, expected, LIVE) > 10
    np.testing.assert_array_equal(tracefill.spfxy(masked), expected)
    assert masked.data.min() == -9999 and tracefill.snr(GAPS, masked) == np.inf
    # It adds to mask=, and to the traces that are empty.
    fewer = LIVE & (np.arange(41) != np.flatnonzero(LIVE)[9])
    expected = tracefill.spfxy(TRUTH, fewer)
    np.testing.assert_array_equal(tracefill.spfxy(masked, fewer | ~LIVE), expected)
    np.testing.assert_array_equal(tracefill.spfxy(masked * (fewer | ~LIVE)[:, None]), expected)


def test_masked_samples_are_filled_in_every_panel():
    data = np.ma.masked_invalid(np.stack([TRUTH, TRUTH]))
    data[1, 20, 25:60] = np.ma.masked
    filled = tracefill.spfxy(data, LIVE | (np.arange(41) == 20), dim=2)
    assert tracefill.snr(TRUTH[20, 25:60], filled[1, 20, 25:60]) > 8
    np.testing.assert_array_equal(filled[1, 20, 60:], TRUTH[20, 60:])


@pytest.mark.parametrize("gap", [0, np.nan])
def test_a_mask_of_the_opposite_sense_is_refused(gap):
    data = np.where(HIDDEN, gap, TRUTH)
    for mask in ~LIVE, HIDDEN:
        with pytest.raises(TracefillError, match="give its opposite"):
            tracefill.spfxy(data, mask)


def test_time_on_the_first_axis_is_noticed():
    fill = toy(place_filler)
    cube = plane_waves((12, 14, 64)) * random_mask((12, 14, 1))
    for data in GAPS.T, np.ma.array(TRUTH, mask=HIDDEN).T, cube.T, np.moveaxis(cube, -1, 0):
        with pytest.warns(TracefillWarning, match="time must be the last axis") as caught:
            fill(data, level=1)
        assert caught[0].filename == __file__
    with pytest.raises(TracefillError, match="time must be the last axis"):
        fill(GAPS.T, LIVE, level=1)


def test_ordinary_data_raise_no_such_doubt():
    flat = plane_waves((41, 600), slopes=[(0,), (0.1,)]) * LIVE[:, None]
    muted = np.pad(np.random.default_rng(0).normal(size=(9, 8, 40)), [(0, 0), (0, 0), (9, 9)])
    muted[:, ::2] = 0
    assert not flat[:, 300].any()
    with warnings.catch_warnings(action="error"):
        for data in GAPS, flat, muted, (GAPS * 100).astype(np.int16):
            toy(place_filler)(data, level=1)


@pytest.mark.parametrize(
    "axes",
    [
        (25, 0.004),
        0.004,
        "xt",
        {"t": 0.004},
        np.array([25, 0.004]),
        [np.arange(41), np.arange(96)],
        Axis(96, 0.004),
        [Axis(96, 0.004), Axis(41)],
        [Axis(41), Axis(96, "4 ms")],
        [Axis(41), Axis(96, np.nan)],
    ],
    ids=lambda axes: type(axes).__name__,
)
def test_wrong_axes_are_explained(axes):
    for call in tracefill.spfxy, tracefill.plot, lambda *a, axes: tracefill.write("a", *a, axes):
        with pytest.raises(TracefillError, match="axes"):
            call(GAPS, axes=axes)


def test_what_is_no_array_is_explained():
    for data in (GAPS, (Axis(41), Axis(96))), [[1, 2], [3]], "gaps.rsf", None:
        with pytest.raises(TracefillError, match=r"tracefill\.read"):
            tracefill.spfxy(data)


def test_verbose_calls_that_overlap_leave_the_logger_as_it_was(capsys):
    logger, both = logging.getLogger("tracefill"), threading.Barrier(2)
    before = logger.level, list(logger.handlers)

    def work(data, *_, **__):
        both.wait(60)
        return data + 1

    callers = [
        threading.Thread(target=toy(work), args=(GAPS,), kwargs={"verb": True}) for _ in "ab"
    ]
    for step in threading.Thread.start, threading.Thread.join:
        list(map(step, callers))
    assert (logger.level, logger.handlers) == before
    assert capsys.readouterr().err.count("filling") == 2


NOTEBOOK = """
import time, numpy as np, tracefill
from toys import toy

def slow(data, *_, **__):
    time.sleep(0.6)
    return data + 1

data = np.ones((4, 3, 8)) * [[1], [0], [1]]
tracefill.plot(toy(slow)(data, dim=2, threads=1), dpi=30)
"""


def test_a_notebook_shows_progress_and_the_figure(monkeypatch):
    pytest.importorskip("ipykernel")
    from jupyter_client.manager import run_kernel

    monkeypatch.setenv("PYTHONPATH", str(ROOT / "tests"))
    shown = []
    with run_kernel(kernel_name="python3") as kernel:
        reply = kernel.execute_interactive(NOTEBOOK, output_hook=shown.append, timeout=120)
    assert reply["content"]["status"] == "ok", reply
    contents = [message["content"] for message in shown]
    assert any("/4 " in str(content.get("text", content.get("data"))) for content in contents)
    assert any("image/png" in content.get("data", {}) for content in contents)


@pytest.mark.filterwarnings("ignore:.*extrapolated")
def test_a_side_output_that_is_text_is_returned_or_written():
    options = {"effort": 1, "condition": False}
    filled, recipe = tracefill.fill(GAPS, recipe=True, **options)
    np.testing.assert_array_equal(tracefill.fill(GAPS, recipe=Path("r"), **options), filled)
    assert "methods=" in recipe and Path("r").read_text() == recipe
