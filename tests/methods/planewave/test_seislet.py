import numpy as np
import pytest

from support import plane_waves
from tracefill.methods.planewave.seislet import Seislet
from tracefill.numerics.smoothing import smooth


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape).astype(np.float32)


@pytest.mark.parametrize("traces", [2, 13, 32])
def test_the_seislet_transform_inverts_exactly(traces):
    data, seislet = noise(traces, 50), Seislet(smooth(3 * noise(traces, 50, seed=1), (3, 9)))
    np.testing.assert_allclose(seislet.inverse(seislet.forward(data)), data, atol=1e-5)


def test_the_seislet_transform_gathers_a_plane_wave_in_one_trace():
    coefficients = Seislet(np.full((32, 128), 1.3)).forward(plane_waves((32, 128), [(1.3,)]))
    assert (coefficients[0] ** 2).sum() > 0.999 * (coefficients**2).sum()
