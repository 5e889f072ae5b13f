import numpy as np
import pytest
from scipy.linalg import hankel

import tracefill
from support import plane_waves, random_mask, shell
from tracefill import TracefillError, eigfill, snr

PLANES = tracefill.synth("planes")[0]
HALF = random_mask((64, 64), 0.5)
SMALL = plane_waves((24, 20, 64), ((0.5, -0.6), (-0.4, 0.3)), 0.1)
NOISE = np.random.default_rng(0).standard_normal(PLANES.shape, np.float32)


def by_full_svd(data, live, rank, weights):
    observed = estimate = np.fft.rfft(data * live[..., None]).transpose(2, 0, 1)
    for a in weights:
        u, s, v = np.linalg.svd(estimate)
        estimate = a * observed + (1 - a * live) * (u[..., :rank] * s[:, None, :rank] @ v[:, :rank])
    return np.fft.irfft(estimate.transpose(1, 2, 0))


FALL = (10 - np.arange(1, 11)) / 9


@pytest.mark.parametrize(
    ("parameters", "weights"),
    [
        ({}, np.ones(10)),
        ({"a": 0.8}, np.full(10, 0.8)),
        ({"weight": "constant"}, np.full(10, 0.5)),
        ({"weight": "linear"}, FALL),
        ({"weight": "fractional"}, FALL ** (1 / 3)),
        ({"weight": "integer", "p": 2}, FALL**2),
    ],
)
def test_iteration_equals_the_paper_with_a_full_svd(parameters, weights):
    noisy, live = SMALL + 0.003 * NOISE[:24, :20, :64], random_mask((24, 20))
    filled = eigfill(noisy, live, rank=2, niter=10, **parameters)
    assert snr(by_full_svd(noisy, live, 2, weights), filled) > 42


def test_damped_hankel_step_equals_an_explicit_matrix():
    x, t = np.ogrid[:21, :64]
    data = sum(a * np.cos(2 * np.pi * 9 * t / 64 + k * x) for a, k in ((1, 0.5), (0.4, -1.3)))
    spectra = np.fft.rfft(data)
    u, s, v = np.linalg.svd(hankel(spectra[:8, 9], spectra[7:, 9]))
    reduced = np.outer(u[:, 0] * s[0] * (1 - (s[1] / s[0]) ** 3), v[0])[::-1]
    spectra[:, 9] = [reduced.diagonal(k).mean() for k in range(-7, 14)]
    ours = eigfill(data, rank=1, damping=3, embed=8, window=0, a=0, niter=1)
    assert snr(np.fft.irfft(spectra), ours) > 40


def test_the_papers_volume_and_its_rank(capsys):
    assert snr(PLANES, eigfill(PLANES, HALF, rank=2, niter=20)) > 46.9
    assert snr(PLANES, eigfill(PLANES, HALF, verb=True)) > 46.9
    assert "eigenimages, rank 2" in capsys.readouterr().err


def test_weights_rank_as_in_the_paper():
    noisy = PLANES + 2 * PLANES.std() * NOISE
    ways = [{"a": 0.8}, {"a": 0.5}, *({"weight": w} for w in ("fractional", "linear", "integer"))]
    scores = [snr(PLANES, eigfill(noisy, HALF, rank=2, niter=10, **way)) for way in ways]
    assert (np.diff(scores) > 0).all()


@pytest.mark.parametrize("form", ["auto", "eigen"])
def test_an_automatic_rank_removes_noise(form):
    noisy = PLANES + PLANES.std() * NOISE
    assert snr(PLANES, eigfill(noisy, HALF, form=form, weight="linear")) > 7


def test_the_stopping_rule_ends_the_iteration():
    live = random_mask((24, 20))
    loose, tight = (eigfill(SMALL, live, rank=2, niter=100_000, tol=t) for t in (1e-3, 1e-9))
    assert 15 < snr(SMALL, loose) < 40 < 60 < snr(SMALL, tight)


def test_side_outputs_are_the_eigenvalues_and_eigenvolumes():
    data = 300 * SMALL
    same, values, volumes = eigfill(data, eigenvalues=True, eigenvolumes=True, nvolumes=3)
    np.testing.assert_array_equal(same, data)
    matrix = np.fft.rfft(data)[..., 7]
    expected = np.linalg.eigvalsh(matrix.conj().T @ matrix)[::-1]
    np.testing.assert_allclose(values[7], expected, atol=1e-5 * expected[0])
    energies = (abs(np.fft.rfft(volumes)[..., 7]) ** 2).sum(axis=(1, 2))
    np.testing.assert_allclose(energies, expected[:3], atol=1e-5 * expected[0])
    assert snr(data, volumes[:2].sum(axis=0)) > 90


@pytest.mark.parametrize("rank", [None, 2])
@pytest.mark.parametrize("space", [(67,), (23, 29), (11, 13, 14), (7, 7, 10, 11)])
def test_plane_waves_are_recovered_in_any_dimension(space, rank):
    truth = plane_waves((*space, 101))
    assert snr(truth, eigfill(truth, random_mask(space, 0.4), rank=rank)) > 30


def test_five_dimensions_beat_three():
    truth = tracefill.synth("land", n=(48, 12, 12, 6, 6))[0]
    live = random_mask(truth.shape[:-1], 0.8)
    assert snr(truth, eigfill(truth, live)) > snr(truth, eigfill(truth, live, dim=3)) + 3


def test_the_gaps_of_an_orthogonal_survey_take_the_hankel_form():
    truth, stations = plane_waves((6, 6, 12, 12, 64), ((0.3,), (-0.2,))), np.arange(18)
    hy, hx, my, mx = np.ogrid[:6, :6, :12, :12]
    live = np.isin(stations, (0, 1, 4, 6, 9, 10, 13, 16))
    live = live[my + hy] & live[mx - hx + 5]
    assert snr(truth, eigfill(truth, live)) > max(
        20, snr(truth, eigfill(truth, live, form="eigen"))
    )


@pytest.mark.parametrize("space", [(24, 20), (12, 8, 8)])
def test_a_missing_line_takes_the_hankel_form(space):
    truth, live = plane_waves((*space, 80)), random_mask(space)
    live[5] = False
    assert snr(truth[5], eigfill(truth, live)[5]) > 20
    with pytest.raises(TracefillError, match="form=hankel"):
        eigfill(truth, live, form="eigen")


@pytest.mark.parametrize("rank", [None, 2])
def test_a_decimation_with_more_gaps_is_dealiased(rank):
    truth, live = plane_waves((81, 300), ((1.8,), (-1.4,)), 0.1), np.arange(81) % 2 == 0
    live[[20, 46, 48]] = False
    assert snr(truth, eigfill(truth, live, rank=rank)) > 22


def test_a_rank_beyond_the_matrix_keeps_all_of_it():
    assert snr(SMALL, eigfill(SMALL, rank=500, a=0, niter=1)) > 80


def test_threads_and_scale_change_nothing():
    live = random_mask((24, 20))
    once = eigfill(SMALL, live, form="hankel", threads=1)
    np.testing.assert_array_equal(4 * once, eigfill(4 * SMALL, live, form="hankel", threads=3))


@pytest.mark.parametrize("parameters", [{"p": 2}, {"a": 0.5, "weight": "linear"}])
def test_a_parameter_of_another_weight_is_refused(parameters):
    with pytest.raises(TracefillError, match="weight="):
        eigfill(SMALL, random_mask((24, 20)), **parameters)


def test_the_program_fills_and_writes_eigenvalues():
    tracefill.write("gaps.rsf", SMALL * random_mask((24, 20, 1)))
    shell("sfeigfill < gaps.rsf rank=2 fmin=2 fmax=90 eigenvalues=values.rsf > filled.rsf")
    assert snr(SMALL, tracefill.read("filled.rsf")[0]) > 40
    values, (*_, hertz, _) = tracefill.read("values.rsf")
    assert hertz.o + hertz.d * values[..., 0].argmax() == pytest.approx(25, abs=4)
