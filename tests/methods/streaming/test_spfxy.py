import numpy as np
import pytest

import tracefill
from support import plane_waves, random_mask
from tracefill.declare import traits_of
from tracefill.methods.streaming.spfxy import spfxy


def mirror(i, n):
    return -1 - i if i < 0 else min(i, 2 * n - 1 - i)


def direct(data, live, offsets, lambdas):
    """Algorithm 2, solving the stacked system of equations 6 and 15 at every sample."""
    spectrum = np.fft.rfft(data.astype(float) * live[..., None])
    given, (ny, nx, nf), filters = spectrum.copy(), spectrum.shape, {}
    for f in range(nf):
        for y in range(ny):
            step = -1 if y % 2 else 1
            start = spectrum[:, :, f].copy()
            for x in range(nx)[::step]:
                g = []
                for dx, dy in offsets:  # Mirrored traces are as they were before their line.
                    plane = spectrum[:, :, f] if 0 <= x + dx < nx else start
                    plane = plane if 0 <= y + dy < ny else given[:, :, f]
                    g.append(plane[mirror(y + dy, ny), mirror(x + dx, nx)])
                near = zip(lambdas, [(f - 1, x, y), (f, x - step, y), (f, x, y - 1)], strict=True)
                near = {
                    k: (w, filters[place]) for k, (w, place) in enumerate(near) if place in filters
                }
                if 1 not in near:  # The first filter of a line starts from its other neighbours.
                    total = sum(w**2 for w, _ in near.values()) or 1
                    blend = sum((w**2 * a for w, a in near.values()), np.zeros(len(g))) / total
                    near[1] = lambdas[1], blend
                rows = [w * np.eye(len(g)) for w, _ in near.values()] + [[g]] * int(live[y, x])
                right = [w * a for w, a in near.values()] + [[spectrum[y, x, f]]] * int(live[y, x])
                filters[f, x, y] = np.linalg.lstsq(np.vstack(rows), np.concatenate(right))[0]
                if not live[y, x]:
                    spectrum[y, x, f] = g @ filters[f, x, y]
    return np.fft.irfft(spectrum)


@pytest.mark.filterwarnings("ignore::tracefill.TracefillWarning")
@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    ("lines", "a", "causal", "offsets"),
    [
        (1, 3, True, [(-p, 0) for p in (1, 2, 3)]),
        (1, 4, False, [(p, 0) for p in (-2, -1, 1, 2)]),
        (7, (7, 3), True, [(p, -q) for p in range(-3, 4) for q in (1, 2, 3)]),
        (5, (3, 3), False, [(p, q) for p in (-1, 0, 1) for q in (-1, 0, 1) if p or q]),
    ],
)
def test_kernel_solves_equations_6_and_15(lines, a, causal, offsets, threads):
    data = np.random.default_rng(1).normal(size=(lines, 11, 12)).astype(np.float32)
    live = random_mask((lines, 11), seed=2)
    lambdas = {"lambdaf": 2.0, "lambdax": 5.0, "lambday": 3.0}
    ours = tracefill.spfxy(data, live, a=a, causal=causal, sweeps=1, threads=threads, **lambdas)
    np.testing.assert_allclose(ours, direct(data, live, offsets, [*lambdas.values()]), atol=2e-5)


@pytest.mark.parametrize("shape", [(80, 128), (20, 30, 96)])
def test_several_sweeps_beat_one(shape):
    truth, live = plane_waves(shape), random_mask(shape[:-1])
    one, default = (tracefill.snr(truth, tracefill.spfxy(truth, live, sweeps=n)) for n in (1, None))
    assert default > max(one + 2, 15)


def test_a_stream_of_lines_equals_the_whole_volume():
    live = random_mask((21, 15))
    data = plane_waves((21, 15, 48)) * live[..., None]
    values = {
        "a": (5, 3),
        "lambdax": 2.0,
        "lambday": None,
        "lambdaf": None,
        "causal": True,
        "sweeps": 1,
    }
    lines = traits_of(spfxy).stream(zip(data, live, strict=True), **values)
    np.testing.assert_allclose(list(lines), spfxy(data, live, **values), atol=1e-5)


def test_decimation_is_refused_with_a_remedy():
    with pytest.raises(tracefill.TracefillError, match=r"regularly decimated.*sfgfki"):
        tracefill.spfxy(plane_waves((20, 64)), jump=2)
