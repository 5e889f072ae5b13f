from collections import defaultdict

import numpy as np
import pytest

import tracefill
from support import plane_waves, random_mask
from tracefill.declare import traits_of
from tracefill.methods.streaming.spfxy import spfxy
from tracefill.parameters import check_values, parameters_of


def mirror(i, n):
    return -1 - i if i < 0 else min(i, 2 * n - 1 - i)


def direct(data, live, offsets, lambdas, length=None):
    """Algorithm 2, solving the stacked system of equations 6 and 15 at every sample.

    A filter that does not exist is zero.
    """
    spectrum = np.fft.rfft(data.astype(float) * live[..., None], length)
    given, (ny, nx, nf) = spectrum.copy(), spectrum.shape
    filters, identity = defaultdict(lambda: np.zeros(len(offsets))), np.eye(len(offsets))
    lambdaf, lambdax, lambday = lambdas[0], lambdas[1], lambdas[2] * (ny > 1)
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
                by_f, by_x, by_y = (
                    filters[f - 1, x, y],
                    filters[f, x - step, y],
                    filters[f, x, y - 1],
                )
                if not 0 <= x - step < nx:  # The zigzag comes from the line before.
                    by_x = by_y
                rows = [lambdaf * identity, lambdax * identity, lambday * identity]
                right = [lambdaf * by_f, lambdax * by_x, lambday * by_y]
                if live[y, x]:
                    rows, right = [*rows, [g]], [*right, [spectrum[y, x, f]]]
                filters[f, x, y] = np.linalg.lstsq(np.vstack(rows), np.concatenate(right))[0]
                if not live[y, x]:
                    spectrum[y, x, f] = g @ filters[f, x, y]
    return np.fft.irfft(spectrum)[..., : data.shape[-1]]


LAMBDAS = {"lambdaf": 2.0, "lambdax": 5.0, "lambday": 3.0}


@pytest.mark.filterwarnings("ignore::tracefill.TracefillWarning")
@pytest.mark.parametrize(("paper", "threads"), [(True, 1), (True, 3), (False, 2)])
@pytest.mark.parametrize(
    ("lines", "a", "causal", "offsets"),
    [
        (1, 3, True, [(-p, 0) for p in (1, 2, 3)]),
        (1, 4, False, [(p, 0) for p in (-2, -1, 1, 2)]),
        (7, (7, 3), True, [(p, -q) for p in range(-3, 4) for q in (1, 2, 3)]),
        (5, (3, 3), False, [(p, q) for p in (-1, 0, 1) for q in (-1, 0, 1) if p or q]),
    ],
)
def test_kernel_solves_equations_6_and_15(lines, a, causal, offsets, paper, threads):
    data = np.random.default_rng(1).normal(size=(lines, 11, 12)).astype(np.float32)
    live = random_mask((lines, 11), seed=2)
    ours = tracefill.spfxy(
        data, live, a=a, causal=causal, sweeps=1, paper=paper, threads=threads, **LAMBDAS
    )
    expected = direct(data, live, offsets, [*LAMBDAS.values()], 12 if paper else 16)
    np.testing.assert_allclose(ours, expected, atol=2e-5)


def test_a_line_swept_in_stretches_is_the_same(monkeypatch):
    data, live = np.random.default_rng(1).normal(size=(4, 23, 20)), random_mask((4, 23))
    whole = tracefill.spfxy(data, live, a=(5, 2), paper=True)
    monkeypatch.setattr("tracefill.methods.streaming.spfxy_kernel._STRETCH_BYTES", 512)
    np.testing.assert_array_equal(tracefill.spfxy(data, live, a=(5, 2), paper=True), whole)


def test_the_published_flows_take_a_plain_mean():
    def sweep(data, live):
        return tracefill.spfxy(data, live, a=3, paper=True, **LAMBDAS)

    data, live = np.random.default_rng(1).normal(size=(22, 23, 8)), random_mask((22, 23))
    live[:, [0, -1]] = live[0] = True
    gather, mask = data[3], live[3]
    mean = (sweep(gather, mask) + sweep(gather[::-1], mask[::-1])[::-1]) / 2
    ours = tracefill.spfxy(gather, mask, a=3, paper=True, sweeps=2, **LAMBDAS)
    np.testing.assert_allclose(ours, mean, atol=1e-5)
    ours = tracefill.spfxy(data, live, a=3, paper=True, sweeps=2, **LAMBDAS)
    led = np.ix_(*(np.r_[19:-1:-1, :n] for n in live.shape))
    data, live = data[led], live[led]
    mean = (sweep(data, live) + sweep(data.swapaxes(0, 1), live.T).swapaxes(0, 1)) / 2
    np.testing.assert_allclose(ours, mean[20:, 20:], atol=1e-5)


def test_late_events_do_not_wrap_around_to_the_top():
    x, t = np.ogrid[:80, :128]
    phase = (0.25 * (t - 70 - x)) ** 2
    truth, live = (1 - 2 * phase) * np.exp(-phase), random_mask(80)
    ours, published = (tracefill.spfxy(truth, live, paper=p)[:, :8] for p in (False, True))
    assert np.square(ours).sum() < 0.1 * np.square(published).sum()


@pytest.mark.parametrize("shape", [(80, 128), (20, 30, 96)])
def test_several_sweeps_beat_one(shape):
    truth, live = plane_waves(shape), random_mask(shape[:-1])
    one, default = (tracefill.snr(truth, tracefill.spfxy(truth, live, sweeps=n)) for n in (1, None))
    assert default > max(one + 2, 15)


@pytest.mark.parametrize("paper", [False, True])
def test_a_stream_of_lines_equals_the_whole_volume(paper):
    live = random_mask((21, 15))
    data = plane_waves((21, 15, 48)) * live[..., None]
    given = {"a": (5, 3), "lambdax": 2.0, "sweeps": 1, "paper": paper}
    values = check_values(parameters_of(spfxy), given)
    lines = traits_of(spfxy).stream(zip(data, live, strict=True), **values)
    np.testing.assert_allclose(list(lines), spfxy(data, live, **values), atol=1e-5)


def test_decimation_is_refused_with_a_remedy():
    with pytest.raises(tracefill.TracefillError, match=r"regularly decimated.*sfgfki"):
        tracefill.spfxy(plane_waves((20, 64)), jump=2)
    with pytest.raises(tracefill.TracefillError, match="regularly decimated"):
        tracefill.spfxy(plane_waves((60, 64)), jump=2, paper=True)
    with pytest.warns(tracefill.TracefillWarning, match="only at the edges"):
        tracefill.spfxy(plane_waves((10, 20, 32)), jump=(1, 2), paper=True)
