import numpy as np
import pytest
from scipy.ndimage import convolve1d

import tracefill
from support import plane_waves, random_mask


def shift_matrix(shape, lag):
    """The matrix that takes S(x, t) to S((x, t) - lag), with zeros beyond the edges."""
    matrix = np.ones((1, 1))
    for n, k in zip(shape, lag, strict=True):
        matrix = np.kron(matrix, np.eye(n, k=-k))
    return matrix


def as_printed(data, live, lags, stretch, radii):
    """Equations 9 to 11 and 13 to 15 as dense matrices, solved directly."""
    known = np.repeat(live.ravel(), data.shape[-1])
    s, triangle = data.ravel().astype(float) * known, np.ones((1, 1))
    for n, r in zip(data.shape, radii, strict=True):
        triangle = np.kron(triangle, convolve1d(np.eye(n), r - abs(np.arange(1 - r, r))) / r**2)
    stretched = [shift_matrix(data.shape, stretch * np.array(lag)) for lag in lags]
    k = known & np.all([shift @ known for shift in stretched], axis=0)
    copies = np.hstack([np.diag(k * (shift @ s)) for shift in stretched])
    square = np.square(copies).sum() / copies.shape[1]
    g, scaled = np.kron(np.eye(len(lags)), triangle @ triangle), square * np.eye(copies.shape[1])
    b = np.linalg.solve(scaled + g @ (copies.T @ copies - scaled), g @ copies.T @ s)
    b, error = b.reshape(len(lags), -1), np.eye(len(s))
    for coefficient, lag in zip(b, lags, strict=True):
        error -= coefficient[:, None] * shift_matrix(data.shape, lag)
    s[~known] = np.linalg.lstsq(error[:, ~known], -error @ s)[0]
    return s.reshape(data.shape), b.reshape(-1, *data.shape)


FLAT = [(0, 1), (1, -1), (1, 0), (1, 1)]  # equation 12, for a=3,2


@pytest.mark.parametrize(
    ("live", "a", "lags", "stretch"),
    [
        (~np.isin(np.arange(9), [0, 4]), (3, 2), FLAT, 1),
        (np.arange(9) % 2 == 0, (3, 2), FLAT, 2),
        (
            np.arange(12).reshape(4, 3) != 7,
            (1, 3, 2),
            [(0, 1, 0), (1, -1, 0), (1, 0, 0), (1, 1, 0)],
            1,
        ),
    ],
)
def test_paper_solves_the_printed_equations(live, a, lags, stretch):
    shape = (*live.shape, 18)
    data = plane_waves(shape, frequency=0.12) + 0.2 * np.random.default_rng(0).normal(size=shape)
    filled, pef = tracefill.rnapef(data, live, a=a, rect1=5, rect2=3, rect3=2, paper=True, pef=True)
    expected, b = as_printed(data, live, lags, stretch, (2, 3, 5)[-len(shape) :])
    np.testing.assert_allclose(np.moveaxis(pef.reshape(*shape, -1), -1, 0)[-4:], b, atol=1e-3)
    np.testing.assert_allclose(filled, expected, atol=2e-3)
    again = tracefill.rnapef(data, live, filt=pef, paper=True)
    np.testing.assert_allclose(again, filled, atol=1e-4)


def test_paper_keeps_the_filter_that_it_is_given():
    truth, live = plane_waves((30, 48)), random_mask(30, 0.5)
    with pytest.raises(tracefill.TracefillError, match="make a= smaller"):
        tracefill.rnapef(truth, live, a=(5, 12), paper=True)
    assert tracefill.snr(truth, tracefill.rnapef(truth, live, paper=True), live) > 8
