"""The live traces in one order, in which each lies beside traces that should be like it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import prod

import numpy as np

from tracefill.axes import Array

_SHORT = 8  # A line with fewer live traces says little about any one of them.
_SPARSE = 3  # With fewer than this to a line, a grid is treated as scattered traces.
_NEAREST = 12
_SAMPLE = 24  # lines that are enough to show what their positions share


@dataclass(frozen=True)
class Chain:
    """Lines of traces, end to end: the rows of a grid, or a path through scattered traces."""

    shape: tuple[int, ...]  # of the panel's space axes
    index: Array  # each trace's flat place in the panel
    line: Array
    position: Array  # along its line, in traces
    axis: int = 0  # along which a grid's lines run
    places: Array | None = None  # of all the panel's traces, if they are scattered

    @classmethod
    def through(cls, live: Array, places: Array | None = None) -> "Chain":
        """Along the last axis, unless its lines are short and another's are longer."""
        lengths = [live.sum() / max(1, live.any(axis).sum()) for axis in range(live.ndim)]
        if places is None and live.ndim > 1 and max(lengths) < _SPARSE:
            places = np.indices(live.shape).reshape(live.ndim, -1).T
        if places is None:
            last = live.ndim - 1
            return cls.along(live, last if lengths[last] >= _SHORT else int(np.argmax(lengths)))
        places = np.asarray(places, float).reshape(live.size, -1)
        index = np.flatnonzero(live)
        index = index[_path(places[index])]
        steps = np.linalg.norm(np.diff(places[index], axis=0), axis=1)
        steps = (steps / np.median(steps[steps > 0]) if steps.any() else steps).clip(0.25, 50)
        return cls(live.shape, index, np.zeros_like(index), np.r_[0, steps.cumsum()], 0, places)

    @classmethod
    def along(cls, live: Array, axis: int) -> "Chain":
        flat = _rows(live.shape, axis)
        line, position = np.nonzero(live.ravel()[flat])
        return cls(live.shape, flat[line, position], line, position, axis)

    def __len__(self) -> int:
        return len(self.index)

    def only(self, kept: Array) -> "Chain":
        return replace(
            self, index=self.index[kept], line=self.line[kept], position=self.position[kept]
        )

    @property
    def gaps(self) -> Array:
        """From each trace to the next one, or zero where a line ends."""
        steps = np.where(np.diff(self.line) == 0, np.diff(self.position), 0)
        return np.append(steps, 0).astype(float)

    def beside(self, step: int) -> tuple[Array, Array]:
        """The trace so many links on, and whether it is on the same line; if not, itself."""
        here = np.arange(len(self))
        there = (here + step).clip(0, len(self) - 1)
        found = (there == here + step) & (self.line[there] == self.line)
        return np.where(found, there, here), found

    def around(self, reach: int) -> Array:
        """(traces, 2 reach): each trace's neighbours, all on one side where its line ends.

        On a short line some come twice. A trace alone on its line is its own neighbour.
        """
        here = np.arange(len(self))[:, None]
        first = np.searchsorted(self.line, self.line)[:, None]
        others = np.searchsorted(self.line, self.line, "right")[:, None] - first - 1
        start = np.maximum(first, np.minimum(here - reach, first + others - 2 * reach))
        there = start + np.arange(2 * reach) % np.maximum(others, 1)
        return np.where(others > 0, there + (there >= here), here)

    def crossings(self) -> Iterator[tuple["Chain", Array]]:
        """For each other axis of a grid, a sample of its lines, and their traces' rows here."""
        if self.places is not None:
            return
        row = np.full(prod(self.shape), -1)
        row[self.index] = np.arange(len(self))
        for axis in range(len(self.shape)):
            chain = Chain.along(row.reshape(self.shape) >= 0, axis)
            lines = np.flatnonzero(np.bincount(chain.line) >= 4)
            if axis != self.axis and len(lines) >= 3:
                chain = chain.only(np.isin(chain.line, lines[:: -(-len(lines) // _SAMPLE)]))
                yield chain, row[chain.index]

    def by_position(self, values: Array) -> Array:
        """On every trace of a grid, the value for its position along its line."""
        if self.places is not None:
            return np.zeros(self.shape)
        column = values.reshape(-1, *[1] * (len(self.shape) - 1 - self.axis))
        return np.broadcast_to(column, self.shape)

    def spread(self, values: Array, slopes: Array | None = None) -> Array:
        """A smooth quantity on every trace of the panel; cubic, given its slopes on the lines."""
        if self.places is not None:
            return _local_planes(self.places[self.index], values, self.places).reshape(self.shape)
        flat = _rows(self.shape, self.axis)
        lines, first, counts = np.unique(self.line, return_index=True, return_counts=True)
        x, width = np.arange(flat.shape[1]), flat.shape[1]
        after = np.searchsorted(self.line * width + self.position, lines[:, None] * width + x)
        ends = first[:, None], (first + counts - 1)[:, None]
        low, high = (after - 1).clip(*ends), after.clip(*ends)
        span, run = self.position[high] - self.position[low], x - self.position[low]
        share, rise = run / np.maximum(span, 1) * (span > 0), values[high] - values[low]
        rows = values[low] + share * rise
        if slopes is not None:
            bend = (1 - share) * (slopes[low] * span - rise) - share * (slopes[high] * span - rise)
            rows += np.where(span > 0, share * (1 - share) * bend, slopes[low] * run)
        result, known = np.zeros(prod(self.shape)), np.zeros(prod(self.shape), bool)
        result[flat[lines]], known[flat[lines]] = rows, True
        if known.all():
            return result.reshape(self.shape)
        across = Chain.along(known.reshape(self.shape), (self.axis - 1) % len(self.shape))
        return across.spread(result[across.index])


def _rows(shape: tuple[int, ...], axis: int) -> Array:
    """Flat indices of a grid, with one line along the axis in each row."""
    return np.moveaxis(np.arange(prod(shape)).reshape(shape), axis, -1).reshape(-1, shape[axis])


def _path(places: Array) -> Array:
    """An order in which each point is followed by the nearest one not yet visited."""
    from scipy.spatial import KDTree  # slow to import, and grids do without it

    nearest = KDTree(places).query(places, range(1, min(2 * _NEAREST, len(places)) + 1))[1]
    waiting = np.ones(len(places), bool)
    order = [int(((places - places.mean(axis=0)) ** 2).sum(axis=1).argmax())]
    for _ in range(len(places) - 1):
        waiting[order[-1]] = False
        near = nearest[order[-1]]
        near = near[waiting[near]]
        if not len(near):
            near = np.flatnonzero(waiting)
            near = near[[((places[near] - places[order[-1]]) ** 2).sum(axis=1).argmin()]]
        order.append(int(near[0]))
    return np.array(order)


def _local_planes(known: Array, values: Array, wanted: Array) -> Array:
    """At each wanted place, a plane through the nearest values, kept within their range."""
    from scipy.spatial import KDTree

    distance, near = KDTree(known).query(wanted, range(1, min(_NEAREST, len(known)) + 1))
    scale = distance[:, -1:] + 1e-30
    weight = 1 / (0.1 + (distance / scale) ** 2)
    weight /= weight.sum(axis=1, keepdims=True)
    offsets, local = (known[near] - wanted[:, None]) / scale[..., None], values[near]
    centre = np.einsum("nk,nka->na", weight, offsets)
    offsets -= centre[:, None]
    normal = np.einsum("nk,nka,nkb->nab", weight, offsets, offsets) + 1e-3 * np.eye(known.shape[1])
    tilt = np.linalg.solve(normal, np.einsum("nk,nka,nk->na", weight, offsets, local)[..., None])
    plane = (weight * local).sum(axis=1) - (centre * tilt[..., 0]).sum(axis=1)
    return plane.clip(local.min(axis=1), local.max(axis=1))
