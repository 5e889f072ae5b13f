"""paper=y against the paper's equations, one frequency and one eigenimage at a time."""

import numpy as np
import pytest

from support import plane_waves, random_mask
from tracefill import TracefillError, eigfill, snr

CLEAN = plane_waves((14, 17, 48), ((0.5, -0.6), (-0.4, 0.3)), 0.1)
NOISY = CLEAN + np.random.default_rng(0).normal(0, 0.3, CLEAN.shape)
LIVE = random_mask((14, 17), 0.4)


def transcribed(rank, weight, niter, eps=0):
    spectra = np.fft.rfft(NOISY * LIVE[..., None])
    for f in range(spectra.shape[-1]):
        observed = d = spectra[..., f].copy()
        for nu in range(1, niter + 1):
            u, sigma, vh = np.linalg.svd(d)
            low = sum(sigma[k] * np.outer(u[:, k], vh[k]) for k in range(rank))  # (3)
            a = weight((niter - nu) / (niter - 1))
            before, d = d, a * observed + (1 - a * LIVE) * low  # (18)
            if np.sum(abs(d - before) ** 2) / np.sum(abs(before) ** 2) < eps:  # (21)
                break
        spectra[..., f] = d
    return np.fft.irfft(spectra)


@pytest.mark.parametrize(
    ("parameters", "weight"),
    [
        ({"rank": 2}, lambda _: 1),
        ({"rank": 5}, lambda _: 1),
        ({"rank": 2, "tol": 0.01}, lambda _: 1),
        ({"rank": 3, "a": 0.8}, lambda _: 0.8),
        ({"rank": 2, "weight": "fractional"}, lambda fall: fall ** (1 / 3)),
        ({"rank": 2, "weight": "integer", "p": 2}, lambda fall: fall**2),
    ],
)
def test_the_published_iteration(parameters, weight):
    expected = transcribed(parameters["rank"], weight, 8, parameters.get("tol", 0))
    assert snr(expected, eigfill(NOISY, LIVE, paper=True, niter=8, **parameters)) > 90


def test_without_a_rank_it_reads_one_from_the_eigenvalues():
    np.testing.assert_array_equal(
        eigfill(CLEAN, a=0, niter=1, paper=True), eigfill(CLEAN, a=0, niter=1, paper=True, rank=2)
    )


def test_other_parameters_still_apply():
    def score(**parameters):
        return snr(CLEAN, eigfill(CLEAN, LIVE, paper=True, rank=2, niter=8, **parameters))

    assert score(momentum=0.5) > score() + 2
    assert score(form="hankel", damping=4, momentum=0.5) > 20
    assert 8 < score(window=(0, 10)) != score()


def test_a_gather_has_no_matrix():
    with pytest.raises(TracefillError, match="form=hankel"):
        eigfill(CLEAN[0], LIVE[0], paper=True, rank=2)
