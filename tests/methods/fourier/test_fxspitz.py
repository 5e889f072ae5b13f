import numpy as np
import pytest

import tracefill
from support import plane_waves, random_mask, shell
from tracefill import TracefillError, fxspitz, snr
from tracefill.methods.fourier.prediction import least_penalty


@pytest.mark.parametrize("factor", [2, 3])
def test_banded_solution_equals_dense_least_squares(factor):
    rng = np.random.default_rng(0)
    recorded, taps = (rng.standard_normal((*n, 2)) @ (1, 1j) for n in ((7, 2, 3), (3, 5, 5)))
    series = least_penalty(recorded, factor, taps.conj().mT @ taps)
    known = np.arange(len(series)) % factor == 0
    for s in range(3):
        system = np.vstack([taps[s] @ np.eye(5, len(known), i) for i in range(len(known) - 4)])
        new = np.linalg.lstsq(system[:, ~known], -system[:, known] @ recorded[..., s])[0]
        np.testing.assert_allclose(series[~known, :, s], new, atol=1e-7)
    np.testing.assert_allclose(series[known], recorded)


@pytest.mark.parametrize("jump", [2, 3, 4])
def test_two_aliased_plane_waves_need_two_coefficients(jump):
    truth = plane_waves((49, 400), ((2.2,), (-1.6,)), 0.1)
    two, one = (
        snr(truth, fxspitz(truth[::jump], jump=jump, order=order, window=0, eps=1e-6))
        for order in (2, 1)
    )
    assert two > 35 and one < 15


def test_the_program_refines_a_volume():
    truth = plane_waves((25, 25, 160), ((1.2, -0.8), (-0.5, 1.5)), 0.1)
    tracefill.write("coarse.rsf", truth[::3, ::2])
    shell("sffxspitz < coarse.rsf jump=2,3 > fine.rsf")
    assert snr(truth, tracefill.read("fine.rsf")[0]) > 25


def test_irregular_gaps_are_refused():
    with pytest.raises(TracefillError, match=r"irregular.*sffill"):
        fxspitz(plane_waves((30, 64)), random_mask(30))
