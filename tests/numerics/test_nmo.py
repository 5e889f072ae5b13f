import numpy as np
import pytest

from tracefill import Axis, TracefillError, snr
from tracefill.numerics.nmo import nmo, velocity_function

TIME = Axis(400, 0.004, 0.2)
TIMES = TIME.o + TIME.d * np.arange(TIME.n)
OFFSETS = np.linspace(-1000, 1000, 21)


def ricker(delay):
    phase = (np.pi * 25 * delay) ** 2
    return ((1 - 2 * phase) * np.exp(-phase)).astype(np.float32)


def hyperbola(t0=1.0, velocity=2000):
    return np.hypot(t0, OFFSETS / velocity)[:, None]


def test_correction_equals_the_analytic_stretched_wavelet():
    flat = nmo(ricker(TIMES - hyperbola()), TIME, OFFSETS, 2000)
    assert snr(ricker(hyperbola(TIMES[:, None])[:, 0].T - hyperbola()), flat) > 55
    assert set(flat.argmax(axis=-1)) == {200}


def test_inverse_restores_the_gather_when_velocity_varies():
    gather = ricker(TIMES - hyperbola())
    velocity = velocity_function(TIME, (1600, 2400), (0.3, 1.6))
    flat = nmo(gather, TIME, OFFSETS, velocity)
    assert snr(gather, nmo(flat, TIME, OFFSETS, velocity, inverse=True)) > 50


@pytest.mark.parametrize("inverse", [False, True])
def test_zero_offset_changes_nothing_even_before_time_zero(inverse):
    traces = np.random.default_rng(0).standard_normal((2, 3, 50)).astype(np.float32)
    moved = nmo(traces, Axis(50, 0.004, -0.05), 0, 1500, inverse=inverse)
    np.testing.assert_allclose(moved, traces, atol=1e-6)


def test_mute_begins_where_the_stretch_passes_the_limit():
    flat = nmo(np.ones((1, TIME.n), np.float32), TIME, [1000], 2000, stretch=0.25)
    assert TIMES[np.flatnonzero(flat[0])[0]] == pytest.approx(0.5 / 0.75, abs=TIME.d)


def test_bad_picks_are_refused():
    with pytest.raises(TracefillError, match="one time for each"):
        velocity_function(TIME, (1500, 2000), None)
    with pytest.raises(TracefillError, match="must increase"):
        velocity_function(TIME, (1500, 2000), (1, 1))
    with pytest.raises(TracefillError, match="not positive"):
        nmo(np.ones((1, TIME.n)), TIME, 100, 0)
