import numpy as np
import pytest

import tracefill
from support import plane_waves, random_mask
from tracefill import Axis
from tracefill.compiled.simd import aligned_zeros
from tracefill.methods.kriging.kernel import krige
from tracefill.methods.kriging.lags import SlopeAxis, geometry


@pytest.mark.parametrize("ticks", [1, 4])
@pytest.mark.parametrize("niter", [0, 2])
def test_kernel_agrees_with_dense_linear_algebra(ticks, niter):
    random = np.random.default_rng(0)
    places = random.permutation(np.argwhere(np.ones((4, 7))))[:12] / ticks
    f, slopes = np.linspace(0.02, 0.3, 16), [np.linspace(-1, 1, 3), np.linspace(-2, 2, 5)]
    d = random.normal(size=(16, 9)) + 1j * random.normal(size=(16, 9))
    prior = random.uniform(0.02, 0.1, 16).astype("f4")
    data, mean, variance = (
        aligned_zeros(1, 1, 9, 2, 16),
        aligned_zeros(1, 1, 3, 2, 16),
        aligned_zeros(1, 1, 3, 16),
    )
    data[0, 0, :, 0], data[0, 0, :, 1] = d.real.T, d.imag.T
    lags = geometry(places[:9], places[9:], ticks, *(SlopeAxis(p, f) for p in slopes))
    krige(data, lags, prior, np.ones(1, "f4"), niter, mean, variance)
    for k in range(16):
        hy, hx = f[k] * (places[:, None] - places).transpose(2, 0, 1)
        fade = (np.sinc(hy) * np.sinc(hx)) ** 2
        atoms = [
            fade * np.exp(-2j * np.pi * (py * hy + px * hx)) for py in slopes[0] for px in slopes[1]
        ]
        atoms, power = np.array([*atoms, np.eye(12)]), prior.astype(float)
        for remaining in range(niter, -1, -1):
            covariance = np.tensordot(power, atoms, 1)
            inverse = np.linalg.inv(covariance[:9, :9])
            w = inverse @ d[k]
            if remaining:
                found = np.einsum("i,pij,j->p", w.conj(), atoms[:, :9, :9], w)
                power *= (found / np.einsum("pij,ji->p", atoms[:, :9, :9], inverse)).real
        across = covariance[9:, :9]
        np.testing.assert_allclose(mean[0, 0, :, :, k] @ [1, 1j], across @ w, atol=5e-3)
        left = np.diag(covariance[9:, 9:] - across @ inverse @ across.conj().T).real
        np.testing.assert_allclose(variance[0, 0, :, k], left, rtol=1e-2)


@pytest.mark.parametrize(
    "live", [np.arange(61) % 3 == 0, random_mask(61, 0.4), abs(np.arange(61) - 30) > 4]
)
def test_crossing_aliased_events(live):
    truth = plane_waves((61, 256), slopes=[(2.2,), (-1.5,)])
    assert tracefill.snr(truth, tracefill.dipkrige(truth, live), live) > 15


def test_the_deviation_is_that_of_the_error():
    noise = np.random.default_rng(0).normal(size=(60, 256))
    truth, live = 50 * plane_waves((60, 256)) + 5 * noise, random_mask(60)
    filled, std = tracefill.dipkrige(truth, live, std=True)
    assert not std[live].any()
    assert np.sqrt(np.mean(std[~live] ** 2)) == pytest.approx(
        (filled - truth)[~live].std(), rel=0.2
    )


@pytest.mark.parametrize("grid", [(60,), (8, 16)])
def test_true_positions_beat_binning(grid):
    def record(places):
        arrival = 100 + (places - np.array(grid) / 2) @ np.array([-2.0, 2.5])[-len(grid) :]
        phase = (0.25 * (np.arange(200) - arrival[..., None])) ** 2
        return (1 - 2 * phase) * np.exp(-phase)

    cells = np.moveaxis(np.indices(grid, float), 0, -1)
    places = cells + np.random.default_rng(0).uniform(-0.4, 0.4, cells.shape)
    axes, live = [*(Axis(n, 25.0, 1000.0) for n in grid), Axis(200, 0.004)], random_mask(grid)
    binned = tracefill.dipkrige(record(places), live)
    placed = tracefill.dipkrige(
        record(places), live, axes=axes, coord=1000 + 25 * places[..., ::-1]
    )
    assert tracefill.snr(record(cells), placed) > tracefill.snr(record(cells), binned) + 10
    with pytest.raises(tracefill.TracefillError, match="units of o2 and d2"):
        tracefill.dipkrige(record(places), live, axes=axes, coord=places)
