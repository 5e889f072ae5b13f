import numpy as np
import pytest
from scipy.ndimage import convolve1d

from support import random_mask
from tracefill.methods.pef.stencils import Shape, equations, pef_banks
from tracefill.methods.planewave.pwdfill import Slopes, destructor
from tracefill.numerics.cells import Cells
from tracefill.numerics.convolution import Convolution, Padding
from tracefill.numerics.regression import Regression
from tracefill.numerics.smoothing import smooth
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


def banks(shape, padding):
    cells = Cells(shape, (*[2] * (len(shape) - 1), 4))
    lags = Shape((*[3] * (len(shape) - 1), 5), sametrace=True).lags
    yield from pef_banks(lags, cells, noise(cells.columns, len(lags), shape[-1]), padding)
    for axis in range(len(shape) - 1):
        yield destructor(Slopes(axis, cells, noise(*cells.counts), noise(*cells.counts)), padding)


@pytest.mark.parametrize("shape", [(9, 37), (5, 6, 64)])
def test_pef_and_pwd_convolutions_pass_the_dot_test(shape):
    padding, inputs = Padding.around(shape[-1], 5), random_mask(shape[:-1])
    for bank in banks(shape, padding):
        operator = Convolution(bank, padding, inputs, bank.cell >= 0)
        x = padding.hold(noise(inputs.sum(), shape[-1]))
        y = padding.hold(noise((bank.cell >= 0).sum(), shape[-1], seed=1))
        assert_adjoint(operator.forward, operator.adjoint, x, y)


def test_regression_forms_the_normal_equations():
    data, live, lags = noise(10, 16), random_mask(10, 0.1), Shape((2, 3), True).lags
    weight = equations(live, lags, 16)
    regression = Regression(data, weight, lags, Cells(data.shape, (10, 16)))
    places = np.argwhere(weight)
    copies = np.stack([data[*(places + lag).T] for lag in lags], axis=1)
    filters = noise(*regression.shape)
    np.testing.assert_allclose(regression.right_side()[0, 0], copies.T @ data[*places.T], atol=1e-4)
    np.testing.assert_allclose(
        regression.normal(filters)[0, 0], copies.T @ copies @ filters[0, 0], atol=1e-3
    )
    panel = regression.forward(noise(*regression.shape, seed=1))
    assert_adjoint(regression.forward, regression.adjoint, filters, panel)
