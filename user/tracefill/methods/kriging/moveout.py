"""The moveout that a kriging window follows, and where its time windows lie on each trace."""

from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import kernel
from tracefill.compiled.threads import parallel_map
from tracefill.numerics.cells import Cells
from tracefill.numerics.slopes import scan_slopes

_STEEPEST = 6  # slope that is followed, in samples per trace
_RADII = {1: (12, 40), 2: (6, 6, 24)}  # of the slopes' smoothing, by the number of space axes
_PROBES = 9  # places along each axis of a window at which the slopes are read
_ROUNDS = 3  # of reading the slopes along the event and fitting it again, after which it is still
_SCATTER = 0.6  # of slopes about the fit, in samples per trace, that halves the curvature
# Time windows step by half their length, or by a quarter where on some trace that would be more
# than this share of it.
_WIDEST_STEP = 0.65


class _Fit(NamedTuple):
    """A polynomial in (y, x) about a window's centre, fitted to slopes at probes.

    An equation is an (axis, probe), in that order. The first terms, one per axis, are linear.
    """

    powers: Array  # (term, axis)
    axes: Array
    probes: Array  # (probe, axis)
    values: Array  # (probe, term)
    gradient: Array  # (equation, term)
    inverse: Array  # (equation, term), the transposed pseudo-inverse of the gradient


def _basis(points: Array, powers: Array) -> Array:
    ladder = np.stack([np.ones_like(points), points, points * points], axis=-1)
    return ladder[:, 0, powers[:, 0]] * ladder[:, 1, powers[:, 1]]


@lru_cache(32)
def _fit(half: tuple[float, ...], degree: int) -> _Fit:
    axes = [axis for axis in (0, 1) if half[axis] > 0]
    terms = [t for n in range(degree) for t in combinations_with_replacement(axes, n + 1)]
    powers = np.array([(term.count(0), term.count(1)) for term in terms])
    lines = (np.linspace(-h, h, min(_PROBES, int(2 * h) + 1)) for h in half)
    probes = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, 2)
    steps = np.eye(2)[axes] / 2
    gradient = np.vstack([_basis(probes + h, powers) - _basis(probes - h, powers) for h in steps])
    matrices = _basis(probes, powers), gradient, np.linalg.pinv(gradient).T
    return _Fit(powers, np.array(axes), probes, *map(np.ascontiguousarray, matrices))


@kernel
def _follow(field: Array, columns: Array, cell: int, fit: _Fit, times: Array, terms: Array) -> None:
    """``terms[term, time]`` of the polynomial whose gradient best fits the slopes along it.

    The slopes are ``field[axis, y, x, t]`` on cells ``cell`` samples long, and each probe's
    (y, x) there is in ``columns``. The innermost loops run along time, so that they vectorise.
    """
    probes, last, count = len(columns), field.shape[3] - 1, len(times)
    slopes, spare = np.zeros((len(fit.gradient), count)), np.zeros(count)
    for _ in range(_ROUNDS):
        for probe in range(probes):
            for k in range(count):
                spare[k] = times[k]
            for term in range(len(terms)):
                for k in range(count):
                    spare[k] += fit.values[probe, term] * terms[term, k]
            for axis in range(len(fit.axes)):
                line = field[fit.axes[axis], columns[probe, 0], columns[probe, 1]]
                for k in range(count):
                    t = min(max((spare[k] + 0.5) / cell - 0.5, 0.0), last)
                    early, late = line[np.uint32(t)], line[np.uint32(min(t + 1, last))]
                    slopes[axis * probes + probe, k] = early + (t - int(t)) * (late - early)
        terms[:] = 0
        for equation, term in np.ndindex(fit.inverse.shape):
            for k in range(count):
                terms[term, k] += fit.inverse[equation, term] * slopes[equation, k]
    spare[:] = 0
    for equation in range(len(slopes)):
        for term in range(len(terms)):
            for k in range(count):
                slopes[equation, k] -= fit.gradient[equation, term] * terms[term, k]
        for k in range(count):
            spare[k] += slopes[equation, k] ** 2 / len(slopes)
    # Slopes that jump, as where events cross, are no evidence of curvature.
    for term in range(len(fit.axes), len(terms)):
        for k in range(count):
            terms[term, k] /= 1 + (spare[k] / _SCATTER**2) ** 2


class Moveout:
    """A panel's local slopes, which a window follows by a polynomial of ``degree`` 0, 1 or 2."""

    def __init__(self, data: Array, live: Array, degree: int) -> None:
        self.degree, self.samples = degree, data.shape[-1]
        if degree:
            scans = parallel_map(
                lambda axis: scan_slopes(data, live, axis, _RADII[live.ndim], 0, _STEEPEST),
                range(live.ndim),
            )
            self.cells = Cells((1, *data.shape)[-3:], (1, *scans[0].cells.size)[-3:])
            along = (scans[0].slope, scans[-1].slope)
            self.field = np.array(along, np.float32).reshape(2, *self.cells.counts)

    def shifts(self, centre: Array, half: Array, places: Array, times: Array) -> Array:
        """For the event that passes the centre at each time, its delay at each place."""
        if not self.degree or not half.any():
            return np.zeros((len(times), len(places)))
        fit = _fit(tuple(half), self.degree)
        columns = ((fit.probes + centre) // self.cells.size[:2]).astype(np.intp)
        terms = np.zeros((len(fit.powers), len(times)))
        _follow(self.field, columns, self.cells.size[2], fit, times, terms)
        return terms.T @ _basis(places - centre, fit.powers).T

    def delays(self, centre: Array, half: Array, places: Array, size: int) -> Array:
        """Where each time window starts at each place. They overlap by about half on all."""
        beyond = int(_STEEPEST * np.abs(places - centre).sum(axis=1).max()) * bool(self.degree)
        step = size / 4
        times = np.arange(-(beyond // step + 1) * step, self.samples + beyond + size, step)
        middles = times[:, None] + self.shifts(centre, half, places, times)
        chosen = [int(np.flatnonzero(middles.max(axis=1) <= size / 8).max(initial=0))]
        unfinished = (middles.min(axis=1) < self.samples - size / 8).tolist()
        spreading = ((middles[2:] - middles[:-2]).max(axis=1) > _WIDEST_STEP * size).tolist()
        while chosen[-1] < len(spreading) and unfinished[chosen[-1]]:
            chosen.append(chosen[-1] + (1 if spreading[chosen[-1]] else 2))
        return middles[chosen] - size / 2
