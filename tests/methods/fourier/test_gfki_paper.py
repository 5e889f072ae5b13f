"""paper=y against the paper's steps, done in t-x with zero traces and in double precision."""

import numpy as np
import pytest

from support import plane_waves
from tracefill import gfki, snr


def steps_1_to_3(known, L, jumps):
    space, nt = known.shape[:-1], known.shape[-1]
    peak, recorded = L ** len(space), (slice(None, None, L),) * len(space)
    inserted = np.zeros((*(L * n for n in space), nt))
    inserted[recorded] = known
    c = np.fft.rfftn(inserted)  # 1b
    padded = np.pad(known, [(0, (L - 1) * n) for n in known.shape]).astype(float)  # 2a
    s = np.fft.rfftn(padded)[..., : nt // 2 + 1]  # 2b
    zeroed = np.zeros_like(padded)
    zeroed[recorded] = padded[recorded]
    z = np.fft.rfftn(zeroed)[..., : nt // 2 + 1]  # 2c
    bias = 0.01 * abs(z).max()
    z = np.where(abs(z) < bias, bias * np.exp(1j * np.angle(z)), z)  # 2d
    h = s / z  # 2e
    h = np.where(abs(h) > peak, peak * np.exp(1j * np.angle(h)), h)  # 2f
    h[abs(h) < peak / 2] = 0
    for axis, (n, jump) in enumerate(zip(space, jumps, strict=True)):
        if jump < L:  # Traces are dropped "after spatially limiting the wavenumber axis".
            k, lines = abs(np.fft.fftfreq(L * n, 1 / (L * n)).round()), np.moveaxis(h, axis, 0)
            lines[k > jump * n / 2] = 0
            lines[k == jump * n / 2] /= 2
    result = np.fft.irfftn(h * c)  # 3
    result[recorded] = known
    return result[(slice(1 - L),) * len(space)]


@pytest.mark.parametrize(
    ("jump", "factor"),
    [((2,), 2), ((3,), 3), ((4,), 4), ((2, 2), 2), ((3, 3), 3), ((1, 2), 2), ((2, 3), 6)],
)
def test_the_published_steps(jump, factor):
    shape = (*[12] * len(jump), 96)
    known = plane_waves(shape, [(2.3, -1.1)[: len(jump)], (-1.7, 0.6)[: len(jump)]], 0.12)
    known += np.random.default_rng(2).normal(0, 0.2, shape)
    wanted = tuple(slice(None, None, factor // j) for j in jump[::-1])
    filled = gfki(known, jump=jump, paper=True, bias=0.01, pad=0)
    assert snr(steps_1_to_3(known, factor, jump[::-1])[wanted], filled) > 60


def test_other_parameters_still_apply():
    truth = plane_waves((25, 24, 128), ((1.2, -0.8), (-0.5, 1.0)), 0.1)
    plain, h = gfki(truth[::2], jump=(1, 2), paper=True, operator=True)
    assert h.shape[:2] == (32, 56) and h.max() == pytest.approx(4)
    tapered = gfki(truth[::2], jump=(1, 2), paper=True, taper=(16, 6))
    hybrid = gfki(truth[::2], jump=(1, 2), paper=True, maxdip=3)
    assert not np.allclose(plain, tapered) and not np.allclose(plain, hybrid)
    assert min(snr(truth, filled) for filled in (plain, tapered, hybrid)) > 12
