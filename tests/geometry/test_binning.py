import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tracefill.geometry.binning import Request, infer_grid, locate

KINDS = {"mx": "position", "offset": "offset"}
seeds = st.integers(0, 2**32 - 1)
line_axes = st.tuples(st.integers(2, 7), st.integers(1, 50), st.integers(1, 10**6))


def binned(keys, values):
    axes = infer_grid([Request(key, kind=KINDS.get(key, "number")) for key in keys], values)
    return axes, locate(axes, values)


@given(st.lists(line_axes, min_size=1, max_size=4), seeds)
def test_line_numbers_in_any_order_find_their_grid(axes, seed):
    shape, random = [n for n, _, _ in axes][::-1], np.random.default_rng(seed)
    live = random.random(shape) < 0.6
    for corner in 0, 1, -1:  # These fix the origin, the step and the extent.
        live[(corner,) * len(shape)] = True
    cells = random.permutation(np.flatnonzero(live))
    index = np.unravel_index(cells, shape)[::-1]
    values = [(o + d * i).astype(np.int32) for (_, d, o), i in zip(axes, index, strict=True)]
    found, located = binned(["xline", "iline", "fldr", "cdp"][: len(axes)], values)
    assert [axis[:3] for axis in found] == axes
    assert np.array_equal(located, cells)


@given(
    st.integers(30, 300),
    st.sampled_from([6.25, 12.5, 25, 33.53, 110]),
    st.floats(-1e6, 6e6),
    st.sampled_from([0, 0.03, 0.1]),
    st.sampled_from([0, 2]),
    st.integers(1, 4),
    seeds,
)
def test_rounded_and_scattered_positions_find_their_grid(n, step, o, scatter, digits, fold, seed):
    random = np.random.default_rng(seed)
    cells = np.repeat([0, *np.flatnonzero(random.random(n) < 0.7), n - 1], fold)
    values = np.round(o + step * (cells + random.uniform(-scatter, scatter, len(cells))), digits)
    (axis,), located = binned(["mx"], [values])
    assert np.array_equal(located, cells)
    assert axis.d == pytest.approx(step, rel=0.01)


@given(st.lists(st.floats(-500, 500), min_size=2, max_size=30), st.floats(5, 100), st.booleans())
def test_with_a_given_step_every_trace_is_within_half_a_cell(positions, step, descending):
    values, step = np.array([*positions, -501, 501, -500, 500]), -step if descending else step
    (axis,) = infer_grid([Request("mx", d=step)], [values])
    cells = locate([axis], [values])
    assert cells.min() == 0 and cells.max() == axis.n - 1
    assert np.abs((values - axis.o) / step - cells).max() <= 0.5 + 1e-6


@given(st.integers(10, 2000), seeds)
def test_positions_with_no_spacing_get_a_grid_of_their_own_size(count, seed):
    values = np.random.default_rng(seed).uniform(0, 5000, count).round(2)
    (axis,), cells = binned(["offset"], [values])
    assert cells.min() >= 0 and count / 4 <= axis.n <= 17 * count
