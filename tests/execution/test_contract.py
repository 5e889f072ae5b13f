"""What design promises of every method."""

import inspect

import numpy as np
import pytest

import tracefill
from support import plane_waves, random_mask
from tracefill import TracefillError
from tracefill.registry import METHODS

pytestmark = pytest.mark.filterwarnings("ignore::tracefill.TracefillWarning")

REGULAR_ONLY = ("gfki", "fxspitz")


def problem(name, shape=(41, 96)):
    live = random_mask(shape[:-1], 0.25, seed=3)
    if name in REGULAR_ONLY:
        live = np.broadcast_to(np.arange(shape[-2]) % 2 == 0, shape[:-1])
    return plane_waves(shape), live


def run(name, *arguments, **values):
    return getattr(tracefill, name)(
        *arguments, **({"effort": 1} if name == "fill" else {}), **values
    )


@pytest.mark.parametrize("shape", [(41, 96), (9, 21, 64)])
@pytest.mark.parametrize("name", METHODS)
def test_defaults_fill_the_gaps_and_keep_live_traces(name, shape):
    truth, live = problem(name, shape)
    given = np.where(live[..., None], truth, np.nan)
    filled = run(name, given, live)
    assert filled.dtype == np.float32 and filled[live].tobytes() == truth[live].tobytes()
    assert tracefill.snr(truth, filled, live) > 3
    assert np.isnan(given[~live]).all()
    # Without the mask NaN traces are missing, and a run repeats exactly.
    np.testing.assert_array_equal(run(name, given), filled)


@pytest.mark.parametrize("name", METHODS)
def test_amplitude_and_threads_change_only_rounding(name):
    truth, live = problem(name)
    usual = run(name, truth, live, threads=1)
    assert tracefill.snr(usual, run(name, truth, live, threads=3)) > 60
    for scale in np.float32([1e-20, 1e20]):
        assert tracefill.snr(usual, run(name, truth * scale, live) / scale) > 40


@pytest.mark.parametrize("name", METHODS)
def test_mutes_stay_quiet(name):
    truth, live = problem(name)
    filled = run(name, np.pad(truth, [(0, 0), (200, 0)]), live)
    assert np.abs(filled[:, :100]).max() < 0.1
    assert tracefill.snr(truth, filled[:, 200:], live) > 3


@pytest.mark.parametrize("shape", [(2, 2), (3, 5), (5, 300), (2, 3, 7), (40, 3), (7, 2, 40)])
@pytest.mark.parametrize("name", METHODS)
def test_tiny_panels_are_filled_or_refused(name, shape):
    data = np.random.default_rng(0).normal(size=shape)
    live = np.arange(data[..., 0].size).reshape(shape[:-1]) != 1
    try:
        filled = getattr(tracefill, name)(data, live)
    except TracefillError as error:
        assert ";" in str(error)
    else:
        assert np.isfinite(filled).all() and filled[~live].any()
        np.testing.assert_array_equal(filled[live], data[live])


@pytest.mark.parametrize("name", METHODS)
def test_decimation_is_filled_or_refused_with_another_method(name):
    truth = plane_waves((41, 96))
    try:
        filled = run(name, truth[::2], jump=2)
    except TracefillError as error:
        assert "sffill" in str(error) or "sfgfki" in str(error)
    else:
        assert tracefill.snr(truth[1::2], filled[1::2]) > 3
        np.testing.assert_array_equal(run(name, truth, np.arange(41) % 2 == 0), filled)


def test_masks_of_any_type_and_either_shape_agree():
    truth, live = problem("spfxy")
    expected = tracefill.spfxy(truth, live)
    for mask in live * 7, live * 0.5, live[:, None], np.repeat(live[:, None], 96, 1):
        np.testing.assert_array_equal(tracefill.spfxy(truth, mask), expected)


def test_a_mask_may_vary_in_time():
    truth = plane_waves((40, 300), slopes=[(0.5,), (-0.5,), (0.2,)])
    known = np.ones(truth.shape, bool)
    known[10:14, 50:100], known[25, 200:], known[30] = False, False, False
    filled = tracefill.dipkrige(np.where(known, truth, np.nan), known)
    np.testing.assert_array_equal(filled[known], truth[known])
    assert tracefill.snr(truth, filled, known) > 20


def test_further_axes_are_independent_panels():
    truth, live = problem("spfxy", (3, 30, 64))
    apart = [tracefill.spfxy(*panel) for panel in zip(truth, live, strict=True)]
    np.testing.assert_array_equal(tracefill.spfxy(truth, live, dim=2), apart)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"mask": np.zeros(41)}, "no live trace"),
        ({"mask": np.ones(40)}, "the mask has n1=40"),
        ({"lamdax": 1}, "did you mean lambdax="),
        ({"a": 2.5}, "whole number"),
        ({"a": (3, 3)}, "a= has 2 values"),
    ],
)
def test_python_callers_get_the_same_checks(values, cause):
    truth, live = problem("spfxy")
    with pytest.raises(TracefillError, match=cause):
        tracefill.spfxy(truth, **{"mask": live, **values})


def test_functions_show_the_declared_parameters():
    parameters = inspect.signature(tracefill.rnapef).parameters
    assert list(parameters)[:2] == ["data", "mask"] and parameters["rect1"].default == 40
    assert "smoothing radius" in tracefill.rnapef.__doc__
