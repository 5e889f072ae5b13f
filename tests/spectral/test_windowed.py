import numpy as np
import pytest

from support import random_mask
from tracefill.spectral.slices import from_slices, to_slices
from tracefill.spectral.windowed import TimeWindows

NOISE = np.random.default_rng(0).standard_normal((3, 7, 101)).astype(np.float32)


@pytest.mark.parametrize(("size", "overlap", "pad"), [(0, 0, 0), (32, 0.5, 0), (17, 0.3, 5)])
def test_time_windows_return_the_traces(size, overlap, pad):
    times = TimeWindows(101, size, overlap, pad)
    back = times.synthesize(lambda group: times.spectra(NOISE, group), (3, 7))
    np.testing.assert_allclose(back, NOISE, atol=1e-5)


def test_slices_are_the_fourier_transform_of_the_live_traces():
    live = random_mask((3, 7))
    slices = to_slices(NOISE, live, 108, (1, 2))
    expected = np.fft.rfft(NOISE * live[..., None], 108).transpose(2, 0, 1)
    np.testing.assert_allclose(slices, np.pad(expected, [(0, 0), (1, 2), (0, 0)]), atol=1e-4)
    back = from_slices(np.ascontiguousarray(slices[:, 1:-2]), 0 * NOISE, ~live, 108)
    np.testing.assert_allclose(back, NOISE * live[..., None], atol=1e-5)
