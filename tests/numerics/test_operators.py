from itertools import product

import numpy as np
import pytest
from scipy.ndimage import convolve1d

from support import random_mask
from tracefill.compiled.threads import limit_threads
from tracefill.methods.pef.stencils import Shape, equations, pef_banks
from tracefill.methods.planewave.pwdfill import Slopes, destructor
from tracefill.numerics.cells import Cells
from tracefill.numerics.convolution import Convolution, Padding, share_out
from tracefill.numerics.regression import Regression
from tracefill.numerics.smoothing import last_axis_smoother, smooth
from tracefill.numerics.solvers import conjugate_gradients, shaped


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape).astype(np.float32)


def assert_adjoint(forward, adjoint, x, y):
    assert np.vdot(forward(x), y) == pytest.approx(np.vdot(x, adjoint(y)), rel=1e-3)


def test_smoothing_is_a_mirrored_triangle_and_its_own_adjoint():
    x = noise(7, 5, 33)
    expected = convolve1d(convolve1d(x, [1, 2, 3, 2, 1], 0), [1, 2, 1], 2) / 36
    np.testing.assert_allclose(smooth(x, (3, 1, 2)), expected, atol=1e-6)
    assert_adjoint(*[lambda a: smooth(a, (2.5, 40, 9))] * 2, x, noise(7, 5, 33, seed=1))


def test_the_solvers_agree_with_direct_solutions():
    root, right = noise(12, 30), noise(12, seed=1)
    matrix = root @ root.T
    np.testing.assert_allclose(
        conjugate_gradients(matrix.dot, right, 50), np.linalg.solve(matrix, right), atol=1e-5
    )
    once = smooth(np.eye(12), [3])
    twice, identity = once @ once, np.eye(12)
    expected = np.linalg.solve(20 * identity + twice @ (matrix - 20 * identity), twice @ right)
    np.testing.assert_allclose(shaped(matrix.dot, right, twice.dot, 20, 50), expected, atol=1e-5)


def filters(shape, padding):
    cells = Cells(shape, (*[2] * (len(shape) - 1), 4))
    lags = Shape((*[3] * (len(shape) - 1), 5), sametrace=True).lags
    yield pef_banks(lags, cells, noise(cells.columns, len(lags), shape[-1]), padding)
    for axis in range(len(shape) - 1):
        yield [destructor(Slopes(axis, cells, noise(*cells.counts), noise(*cells.counts)), padding)]


def convolved(bank, padding, data):
    """The sum in the docstring of Bank."""
    wide, result = np.pad(data, 5), np.zeros_like(data)
    for lag, row, sign in zip(bank.lags, bank.rows, bank.signs, strict=True):
        window = tuple(slice(5 + k, 5 + k + n) for k, n in zip(lag, data.shape, strict=True))
        result += sign * padding.inside(bank.coefficients)[bank.cell, row] * wide[window]
    return result[bank.cell >= 0]


@pytest.mark.parametrize("shape", [(9, 37), (5, 6, 64), (7, 150)])
def test_pef_and_pwd_convolutions_and_their_adjoints(shape):
    padding, inputs = Padding.around(shape[-1], 5), random_mask(shape[:-1])
    data = noise(*shape) * inputs[..., None]
    for banks in filters(shape, padding):
        operator = Convolution(banks, padding, inputs, [bank.cell >= 0 for bank in banks])
        x, expected = padding.hold(data[inputs]), [convolved(b, padding, data) for b in banks]
        np.testing.assert_allclose(
            operator.forward(x), padding.hold(np.vstack(expected)), atol=1e-4
        )
        y = padding.hold(noise(sum(map(len, expected)), shape[-1], seed=1))
        assert_adjoint(operator.forward, operator.adjoint, x, y)


# The small filter goes through each cell's matrix, and the large one through its samples.
@pytest.mark.parametrize("box", [(2, 3), (2, 31)])
def test_regression_forms_each_cells_normal_equations(box):
    data, live, lags = noise(10, 150), random_mask(10, 0.1), Shape(box, True).lags
    rows, reach = equations(live, lags), box[1] // 2
    regression = Regression(data, rows, lags, Cells(data.shape, (2, 16)))
    field = noise(*regression.shape)
    right, image = np.zeros_like(field), np.zeros_like(field)
    for x, t in product(np.flatnonzero(rows), range(reach, 150 - reach)):
        copies, cell = data[x + lags[:, 0], t + lags[:, 1]], np.s_[x // 2, :, t // 16]
        right[cell] += copies * data[x, t]
        image[cell] += copies * (copies @ field[cell])
    np.testing.assert_allclose(regression.adjoint(regression.targets), right, atol=1e-4)
    np.testing.assert_allclose(regression.normal(field), image, atol=1e-3)
    assert_adjoint(regression.forward, regression.adjoint, field, regression.targets)


def test_smoothing_twice_along_a_padded_last_axis():
    x = noise(3, 70, 24)
    expected = np.zeros_like(x)
    expected[..., :19] = smooth(smooth(x[..., :19], (1, 1, 2.5)), (1, 1, 2.5))
    np.testing.assert_allclose(last_axis_smoother(2.5, 19, 24)(x), expected, atol=1e-6)
    np.testing.assert_allclose(
        smooth(x, (2, 4), True), smooth(smooth(x, (2, 4)), (2, 4)), atol=1e-6
    )


def test_the_solver_can_stop_once_its_steps_gain_little():
    root, data, calls = noise(300, 100), noise(300, seed=1), []

    def misfit(least_gain):
        def normal(x):
            calls.append(least_gain)
            return root.T @ (root @ x)

        x = conjugate_gradients(normal, root.T @ data, 100, data @ data, least_gain)
        return np.square(root @ x - data).sum()

    assert misfit(1e-3) == pytest.approx(misfit(0), rel=2e-3)
    assert 2 * calls.count(1e-3) < calls.count(0)


@pytest.mark.parametrize("threads", [1, 3])
def test_long_work_is_cut_into_many_spans(threads):
    spans = []
    with limit_threads(threads):
        share_out(spans.append, 1000, 10**11)
    assert len(spans) > 50
    assert [k for span in sorted(spans) for k in range(*span)] == list(range(1000))
