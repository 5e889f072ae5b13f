import numpy as np
import pytest

import tracefill
from support import plane_waves, random_mask, shell
from tracefill import Axis
from tracefill.compiled.simd import aligned_zeros
from tracefill.methods.kriging.kernel import Lessons, Prediction, learn, predict
from tracefill.methods.kriging.lags import SlopeAxis, pair_up


@pytest.mark.parametrize(("ticks", "n", "lines"), [(1, 9, 5), (4, 10, 3), (1, 1, 3), (3, 6, 1)])
@pytest.mark.parametrize("niter", [0, 2])
def test_kernels_agree_with_dense_linear_algebra(ticks, n, lines, niter):
    random = np.random.default_rng(0)
    cells = random.permutation(np.argwhere(np.ones((min(4, lines), 13))))[: n + 3]
    cells[:n] = cells[np.argsort(cells[:n, 1])]
    f = np.linspace(0.02, 0.3, 16).reshape(8, 2).T
    slopes = [np.arange(lines) - lines // 2, np.linspace(-2, 2, 5)]
    data = random.normal(size=(1, n, 2, 2, 8)).astype("f4")
    gains, pooling = random.uniform(0.5, 1, (1, 16)).astype("f4"), random.random((8, 8), "f4")
    spectra = random.uniform(0.02, 0.1, (1, 5 * lines + 1, 8)).astype("f4")
    power, axes = spectra[0].astype(float), [SlopeAxis(p, f, ticks) for p in slopes]
    lessons = Lessons(np.tile([0, 1], (niter, 1)), pooling)
    learn(data, gains, *pair_up(cells[:n], n, *axes), lessons, spectra)
    result = Prediction(aligned_zeros(1, 3, 2, 2, 8), aligned_zeros(1, 3), np.ones((1, 8), "f4"))
    predict(data, spectra, *pair_up(cells, n, *axes), result)

    hy, hx = np.multiply.outer(f, (cells[:, None] - cells) / ticks).transpose(4, 0, 1, 2, 3)
    fade = (np.sinc(hy) * np.sinc(hx)) ** 2
    waves = [fade * np.exp(-2j * np.pi * (q * hy + p * hx)) for q in slopes[0] for p in slopes[1]]
    atoms = np.array([*waves, np.broadcast_to(np.eye(n + 3), fade.shape)])
    d = data[0, :, 0] + 1j * data[0, :, 1]
    for remaining in range(niter, -1, -1):
        covariance = np.einsum("pl,pblij->blij", power, atoms)
        inverse = np.linalg.inv(covariance[..., :n, :n])
        w = np.einsum("blij,jbl->bli", inverse, d)
        if remaining:
            white, live = w * gains.reshape(2, 8, 1), atoms[..., :n, :n]
            found = np.einsum("bli,pblij,blj->pl", white.conj(), live, white).real
            expected = np.einsum("pblij,blji->pl", live, inverse).real
            power *= (power * found) @ pooling / ((power * expected) @ pooling)
    np.testing.assert_allclose(spectra[0], power, rtol=1e-2)
    across, mean = covariance[..., n:, :n], result.mean[0, :, 0] + 1j * result.mean[0, :, 1]
    np.testing.assert_allclose(mean, np.einsum("blti,bli->tbl", across, w), atol=5e-3)
    left = covariance[..., n:, n:] - across @ inverse @ across.conj().mT
    np.testing.assert_allclose(result.errors[0], np.einsum("ltt->t", left[1]).real, rtol=1e-2)


def test_short_bursts_and_tables_made_afresh_change_nothing(monkeypatch):
    truth, live = plane_waves((40, 200)), random_mask(40)
    truth[:, 60:160] = 0
    usual = tracefill.dipkrige(truth, live)
    monkeypatch.setattr("tracefill.compiled.jit._BURST", 1)
    monkeypatch.setattr("tracefill.methods.kriging.lags._KEPT_TABLE_BYTES", 0)
    np.testing.assert_allclose(tracefill.dipkrige(truth, live), usual, atol=1e-6)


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


def test_loading_its_kernels_does_not_import_scipy():
    tracefill.write("gaps.rsf", gaps := plane_waves((30, 64)) * random_mask(30)[:, None])
    tracefill.dipkrige(gaps)  # Compiling does import it.
    imports = shell("PYTHONPROFILEIMPORTTIME=1 sfdipkrige < gaps.rsf > filled.rsf").stderr
    assert "numba" in imports and "scipy.linalg" not in imports
