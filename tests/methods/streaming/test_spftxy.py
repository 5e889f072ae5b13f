from collections import defaultdict
from itertools import product

import numpy as np
import pytest
from scipy.ndimage import convolve1d

import tracefill
from support import plane_waves, random_mask
from tracefill.declare import traits_of
from tracefill.methods.streaming.spftxy import spftxy
from tracefill.parameters import check_values, parameters_of


def direct(data, live, box, xi, delta):
    """Equations 6, 7 and 13 with a matrix inverse. The lists are in the array's order."""
    halves = [(n // 2, n // 2) for n in box]
    work = np.pad(data.astype(float) * live[..., None], halves)
    smoothed = convolve1d(convolve1d(data * live[..., None], [1, 2, 1], -1), [1, 2, 1], -2) / 16
    smoothed = np.pad(smoothed, halves, "edge")
    used = np.ones(box, bool)
    used[tuple(n // 2 for n in box[:-1])] = False
    filters, (*outer, nx, nt) = {}, data.shape

    def around(array, place):
        return array[tuple(slice(i, i + n) for i, n in zip(place, box, strict=True))][used]

    for *line, t, x in np.ndindex(*outer, nt, nx):
        place, square, prior = (*line, x, t), 0, np.zeros(used.sum())
        for axis, step in enumerate(np.eye(data.ndim, dtype=int)):
            wraps = axis == data.ndim - 2 and x == 0
            before = (*line, nx - 1, t - 1) if wraps else tuple(place - step)
            if before in filters:
                change = around(smoothed, place) - around(
                    smoothed, (*line, nx - 1, t) if wraps else before
                )
                similarity = np.exp(delta[axis] * change) if wraps else 1 + delta[axis] * change
                prior += xi[axis] ** 2 * similarity * filters[before]
                square += xi[axis] ** 2
        prior, square = prior / (square or 1), square or np.square(xi).sum()
        d, centre = around(work, place), tuple(np.add(place, np.array(box) // 2))
        filters[place] = prior
        if live[place[:-1]]:
            normal = np.outer(d, d) + square * np.eye(len(d))
            filters[place] = np.linalg.solve(normal, work[centre] * d + square * prior)
        else:
            work[centre] = d @ prior
    return work[tuple(slice(h, h + n) for (h, _), n in zip(halves, data.shape, strict=True))]


@pytest.mark.parametrize("strength", [0, 0.1])
@pytest.mark.parametrize("shape", [(9, 20), (4, 6, 20), (3, 3, 4, 12)])
def test_kernel_solves_equation_6(shape, strength):
    data, live = np.random.default_rng(0).normal(size=shape).astype("f4"), random_mask(shape[:-1])
    live[..., 0] = True
    box, xi = (3, 3, 3, 5)[-len(shape) :], np.array([2.0, 2.5, 3, 1])[-len(shape) :]
    delta = strength / xi
    ours = tracefill.spftxy(
        data, live, a=box[::-1], xi=xi[::-1], delta=delta[::-1], sweeps=1, threads=2
    )
    np.testing.assert_allclose(ours, direct(data, live, box, xi, delta), atol=1e-4)


def as_printed(data, live, box, xi, delta):
    """Equations 1, 4, 7, 9 and 13, term by term, for [y, x, t]. The lists have time first."""
    d = data.astype(float) * live[..., None]
    smoothed = convolve1d(convolve1d(d, [1, 2, 1], -1), [1, 2, 1], -2) / 16
    (ny, nx, nt), (L, M, N) = d.shape, (n // 2 for n in box)
    shifts = product(range(-N, N + 1), range(-M, M + 1), range(-L, L + 1))
    shifts = np.array([(k, j, i) for k, j, i in shifts if j != 0 and (k != 0 or N == 0)])
    filters, square = defaultdict(lambda: np.zeros(len(shifts))), np.square(xi).sum()
    for y, t, x in np.ndindex(ny, nt, nx):
        places = shifts + (y, x, t)  # noqa: RUF005
        inside = places.clip(0, (ny - 1, nx - 1, nt - 1))
        near = d[*inside.T] * (inside == places).all(axis=1)
        on_path = (y, x - 1, t) if x else (y, nx - 1, t - 1)
        prior = np.zeros(len(shifts))
        for n, before in enumerate([(y, x, t - 1), on_path, (y - 1, x, t)]):
            earlier = (places - np.eye(3, dtype=int)[2 - n]).clip(0, (ny - 1, nx - 1, nt - 1))
            similarity = 1 + delta[n] * (smoothed[*earlier.T] - smoothed[*inside.T])
            prior += xi[n] ** 2 * similarity * filters[before] / square
        if live[y, x]:
            prior += (d[y, x, t] - near @ prior) / (square + near @ near) * near
        else:
            d[y, x, t] = near @ prior
        filters[y, x, t] = prior
    return d


@pytest.mark.parametrize("shape", [(9, 20), (5, 7, 16)])
def test_paper_runs_the_printed_equations(shape):
    data, live = np.random.default_rng(0).normal(size=shape).astype("f4"), random_mask(shape[:-1])
    live[..., :2] = True
    count = len(shape)
    box, xi, delta = (5, 3, 3)[:count], (1.0, 3.0, 2.0)[:count], (0.1, 0.2, 0.15)[:count]
    ours = tracefill.spftxy(data, live, a=box, xi=xi, delta=delta, sweeps=1, paper=True)
    cube = data.reshape(-1, *shape[-2:])
    expected = as_printed(cube, np.atleast_2d(live), (*box, 1)[:3], (*xi, 0)[:3], (*delta, 0))
    np.testing.assert_allclose(ours, expected.reshape(shape), atol=1e-4)


def test_paper_starts_only_the_edges_of_a_decimation_from_rna():
    truth, live = plane_waves((41, 96)), np.arange(41) % 2 == 0
    given = {"a": (9, 5), "xi": (0.2, 1), "delta": 0.1, "paper": True}
    filled, initial = tracefill.spftxy(truth, live, initial=True, **given)
    edges = np.r_[:5, 36:41]
    np.testing.assert_allclose(initial[edges], tracefill.rnapef(truth, live)[edges], atol=1e-6)
    assert not initial[5:36:2].any()
    np.testing.assert_allclose(filled, tracefill.spftxy(initial, start="zero", **given), atol=1e-5)
    assert tracefill.snr(truth[5:36:2], filled[5:36:2]) > 6


def test_a_stream_of_lines_equals_the_whole_volume():
    live = random_mask((21, 15))
    data = plane_waves((21, 15, 48)) * live[..., None]
    given = {"a": (5, 3, 5), "xi": 1, "delta": 0.2, "sweeps": 1}
    values = check_values(parameters_of(spftxy), given)
    lines = traits_of(spftxy).stream(zip(data, live, strict=True), **values)
    np.testing.assert_allclose(list(lines), spftxy(data, live, **values), atol=1e-5)


def test_non_causal_beats_causal():
    truth, live = plane_waves((80, 128)), random_mask(80)
    both, past = (
        tracefill.snr(truth, tracefill.spftxy(truth, live, causal=c)) for c in (False, True)
    )
    assert both > past > 10


def test_missing_near_offsets_are_filled_in_one_pass():
    truth, live = plane_waves((40, 96), slopes=[(0.0,)]), np.arange(40) >= 2
    assert tracefill.snr(truth, tracefill.spftxy(truth, live, sweeps=1), live) > 3


def test_gain_helps_a_weak_event():
    strength = np.where(np.arange(256) < 128, 1, 0.01)
    truth, live = plane_waves((60, 256), slopes=[(0.8,), (-0.8,)]) * strength, random_mask(60)
    plain, gained = (
        tracefill.snr(truth[:, 128:], tracefill.spftxy(truth, live, agc=agc, sweeps=1)[:, 128:])
        for agc in (0, 20)
    )
    assert gained > plain + 3


def test_noise_is_seeded_and_in_the_datas_units():
    truth, live = 100 * plane_waves((40, 200)), random_mask(40)
    plain = tracefill.spftxy(truth, live)
    one, again, other = (tracefill.spftxy(truth, live, noise=3, seed=seed) for seed in (1, 1, 2))
    assert (one - plain)[~live].std() == pytest.approx(3, rel=0.1)
    assert (one == again).all() and (one != other).any()
