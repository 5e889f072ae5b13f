import numpy as np
import pytest

import tracefill
from support import plane_waves, random_mask, shell
from tracefill import TracefillError, TracefillWarning, fkpocs, snr

GAINS = {
    "hard": lambda ratio: ratio < 1,
    "soft": lambda ratio: np.maximum(1 - ratio, 0),
    "garrote": lambda ratio: np.maximum(1 - ratio**2, 0),
}


@pytest.mark.parametrize("threshold", GAINS)
@pytest.mark.parametrize("space", [(72,), (32,), (6, 16), (9, 2, 8), (3, 4, 6, 8)])
def test_equals_pocs_written_with_numpy(space, threshold):
    live, axes = random_mask(space), range(len(space))
    gaps = np.random.default_rng(0).standard_normal((*space, 48)) * live[..., None]
    observed = estimate = ahead = np.fft.rfft(gaps)
    peak = abs(np.fft.fftn(observed, axes=axes)).max(axis=tuple(axes))
    for level in 0.8, 0.6, 0.4, 0.2:
        spectrum = np.fft.fftn(ahead, axes=axes)
        spectrum *= GAINS[threshold](level * peak / (abs(spectrum) + 1e-20))
        new = np.where(live[..., None], observed, np.fft.ifftn(spectrum, axes=axes))
        estimate, ahead = new, new + 0.5 * (new - estimate)
    plain = {"window": 0, "pad": 0, "niter": 4, "schedule": "linear", "floor": 0.2}
    filled = fkpocs(gaps, live, threshold=threshold, momentum=0.5, **plain)
    assert snr(np.fft.irfft(estimate), filled) > 80


@pytest.mark.parametrize("space", [(67,), (29, 31), (11, 13, 14), (7, 7, 10, 11)])
def test_plane_waves_are_recovered(space):
    truth = plane_waves((*space, 101))
    assert snr(truth, fkpocs(truth, random_mask(space, 0.4))) > 20


def test_windows_follow_curvature():
    truth, live = tracefill.synth("curve")[0], random_mask(201)
    assert snr(truth, fkpocs(truth, live)) > snr(truth, fkpocs(truth, live, window=0)) + 10


def test_threads_and_scale_change_nothing():
    data, live = plane_waves((20, 20, 90)), random_mask((20, 20))
    np.testing.assert_array_equal(
        4 * fkpocs(data, live, threads=1), fkpocs(4 * data, live, threads=3)
    )


@pytest.mark.parametrize("pattern", [lambda y, x: x % 2, lambda y, x: (x + y) % 2, lambda y, x: y])
def test_masks_with_exact_aliases_are_refused(pattern):
    with pytest.raises(TracefillError, match="sfgfki"):
        fkpocs(plane_waves((12, 12, 40)), np.fromfunction(pattern, (12, 12)) == 0)


def test_a_decimated_part_draws_a_warning():
    live = (np.arange(200) % 2 == 0) | (np.arange(200) < 20)
    with pytest.warns(TracefillWarning) as warnings:
        fkpocs(plane_waves((200, 64), ((0.1,),)), live)
    assert "regularly decimated" in str(warnings[0].message)


def test_the_program_fills_zero_traces():
    truth = plane_waves((60, 100))
    tracefill.write("gaps.rsf", truth * random_mask((60, 1)))
    shell("sffkpocs < gaps.rsf fmax=70 > filled.rsf")
    assert snr(truth, tracefill.read("filled.rsf")[0]) > 20
