"""The lines on which a survey's stations lie, found from their positions. Points are x + iy."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from tracefill.axes import Array


def as_points(xy: Array) -> Array:
    return xy[..., 0] + 1j * xy[..., 1]


def as_xy(points: Array) -> Array:
    return np.stack([points.real, points.imag], axis=-1)


def round_figure(length: float) -> float:
    """The length that was planned, if this one is very near a number of two or three digits."""
    for digits in 2, 3:
        if (
            abs((planned := float(f"{length:.{digits}g}")) - length)
            <= 0.008 / (digits - 1) * length
        ):
            return planned
    return length


@dataclass(frozen=True)
class Lines:
    """Each of the ``lines`` is in order, and divided by ``heading`` so that it runs along x.

    ``interval`` parts the stations of a line, and ``spacing`` the lines; either is zero if there
    is only one. Scattered points have no lines.
    """

    stations: Array
    heading: complex
    lines: list[Array]
    interval: float
    spacing: float

    def in_order(self) -> Array:
        """The stations, line by line."""
        turned = self.stations / self.heading
        cuts = [(one.imag.max() + other.imag.min()) / 2 for one, other in pairwise(self.lines)]
        return self.stations[np.lexsort((turned.real, np.searchsorted(cuts, turned.imag)))]

    def missing(self) -> Array:
        """Stations in the gaps of the lines, and on lines that an even pattern lacks."""
        found = [self._in_gaps(line) for line in self.lines]
        gaps = np.diff([np.median(line.imag) for line in self.lines]) / (self.spacing or 1)
        if len(gaps) > 2 and (np.abs(gaps - np.rint(gaps)) < 0.1).all():
            for pair, gap in zip(pairwise(self.lines), np.rint(gaps), strict=True):
                found += self._lines_between(*pair, int(gap))
        return np.concatenate([np.empty(0, complex), *found]) * self.heading

    def between(self, jump: int) -> Array:
        """``jump - 1`` lines between neighbouring ones or, on a single line, stations."""
        found = [new for pair in pairwise(self.lines) for new in self._lines_between(*pair, jump)]
        if len(self.lines) == 1:
            line = np.concatenate([self.lines[0], self._in_gaps(self.lines[0])])
            line = line[np.argsort(line.real)]
            found = [line[:-1] + np.diff(line) * k / jump for k in range(1, jump)]
        return np.concatenate([np.empty(0, complex), *found]) * self.heading

    def _in_gaps(self, line: Array) -> Array:
        if len(self.lines) > 1:  # A skid beside a gap must not lead the new stations astray.
            line = line.real + 1j * np.median(line.imag)
        steps = np.abs(np.diff(line)) / (self.interval or 1)
        # A station that was moved along its line leaves a long step beside a short one.
        short = np.minimum(np.pad(steps, 1, constant_values=1), 1)
        counts = np.rint(steps + np.where(steps < 1.75, short[:-2] + short[2:] - 2, 0)).astype(int)
        found = [
            np.linspace(line[k], line[k + 1], counts[k] + 1)[1:-1]
            for k in np.flatnonzero(counts > 1)
        ]
        return np.concatenate([np.empty(0, complex), *found])

    def _lines_between(self, one: Array, other: Array, jump: int) -> list[Array]:
        first, last = max(one[0].real, other[0].real), min(one[-1].real, other[-1].real)
        start = lattice_origin(np.concatenate([one, other]).real, self.interval)
        ends = np.rint((np.array([first, last]) - start) / self.interval)
        along = start + self.interval * np.arange(ends[0], ends[1] + 1)
        across = np.linspace(np.median(one.imag), np.median(other.imag), jump + 1)[1:-1]
        return [along + 1j * y for y in across]


def lattice_origin(values: Array, step: float) -> float:
    """A node of the lattice of this step that the values lie nearest to."""
    turns = np.exp(2j * np.pi * (values - values[0]) / step).mean()
    return float(values[0] + step * np.angle(turns) / (2 * np.pi))


def lines_of(points: Array) -> Lines:
    stations = np.unique(points)
    if len(stations) == 1:
        return Lines(stations, 1, [stations], 0, 0)
    steps = stations[KDTree(as_xy(stations)).query(as_xy(stations), [2])[1][:, 0]] - stations
    nearest, centred = float(np.median(np.abs(steps))), stations - stations.mean()
    heading = np.exp(0.5j * np.angle((centred**2).sum()))
    line = (stations / heading)[np.argsort((stations / heading).real)]
    hops = np.diff(line)
    if (np.abs(hops.imag) < np.maximum(0.8 * nearest, hops.real)).mean() > 0.9:
        return Lines(stations, heading, [line], _usual(np.abs(hops)), 0)
    units = steps / np.abs(steps)
    if abs(square := (units**4).mean()) < 0.3:
        return Lines(stations, 1, [], nearest, 0)
    heading = np.exp(0.25j * np.angle(square))
    if ((units / heading) ** 2).real.sum() < 0:
        heading *= 1j
    heading = _sharpened(centred, heading, nearest)
    lines = _parted(stations / heading, nearest)
    interval = _usual(np.concatenate([np.diff(line.real) for line in lines])) or nearest
    spacing = _usual(np.diff([np.median(line.imag) for line in lines]))
    return Lines(stations, heading, lines, interval, spacing)


def _usual(gaps: Array) -> float:
    """The mean of the gaps in which nothing is missing."""
    if not (gaps > 0).any():
        return 0.0
    gaps = gaps[gaps > 0]
    typical = np.quantile(gaps, 0.4, method="nearest")
    return round_figure(float(gaps[np.abs(gaps / typical - 1.03) < 0.45].mean()))


def _sharpened(points: Array, heading: complex, interval: float) -> complex:
    """The heading near this one from which the lines look thinnest."""
    extent, turn = np.abs(points).max(), 0.1
    while turn * extent > interval / 20:
        headings = heading * np.exp(1j * np.linspace(-turn, turn, 13))
        width = max(interval / 8, extent * turn / 6)
        across = np.sort((points / headings[:, None]).imag, axis=1)
        close = [(np.searchsorted(y, y + width) - np.arange(len(y))).sum() for y in across]
        best = headings[np.equal(close, max(close))].mean()
        heading, turn = best / abs(best), turn / 3
    return heading


def _parted(points: Array, interval: float) -> list[Array]:
    """The points by line. A few beside a full line are its skids, not a line of their own."""
    points = points[np.argsort(points.imag)]
    y = points.imag
    crowds = np.searchsorted(y, y + 0.3 * interval) - np.searchsorted(y, y - 0.3 * interval)
    free, centres = np.ones(len(y), bool), []
    for k in np.argsort(-crowds, kind="stable"):
        if free[k]:
            centres.append(y[k])
            low, high = np.searchsorted(y, y[k] + np.array([-1.5, 1.5]) * interval)
            apart = np.abs(y[low:high] - y[k]) > 0.7 * interval
            free[low:high] &= apart & (crowds[low:high] > 0.4 * crowds[k])
    centres.sort()
    cuts = np.searchsorted(y, [(a + b) / 2 for a, b in pairwise(centres)])
    return [line[np.argsort(line.real)] for line in np.split(points, cuts)]
