"""Which recorded traces predict which wanted ones.

A trace's position is (sx, sy, gx, gy). Distances between traces are measured in midpoint and
offset, where offset counts for less because moveout correction removes most of its effect.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from tracefill.axes import Array

OFFSET_WEIGHT = 0.3
MOST_TARGETS = 64  # in a group
_GROUP_RADIUS = 0.6  # in radii of a neighbourhood
_SAMPLED = 150
# Neighbours for a geometry of one to four dimensions.
_COUNTS = (16, 36, 64, 96)


def midpoints_of(positions: Array) -> Array:
    return (positions[:, :2] + positions[:, 2:]) / 2


def offsets_of(positions: Array) -> Array:
    return positions[:, 2:] - positions[:, :2]


def distances_of(positions: Array) -> Array:
    return np.hypot(*offsets_of(positions).T)


def places_of(positions: Array) -> Array:
    return np.hstack([midpoints_of(positions), OFFSET_WEIGHT * offsets_of(positions)])


def spread(count: int, most: int, shuffled: bool = False) -> Array:
    """Up to ``most`` of ``range(count)``, from all of it but in step with no period of it."""
    golden = np.arange(min(count, most)) * (5**0.5 - 1) / 2 % 1
    chosen = np.argsort(np.argsort(golden)) if count <= most else (golden * count).astype(int)
    return chosen if shuffled else np.unique(chosen)


class Group(NamedTuple):
    """Targets, the traces that predict them, and whether each is taken with its ends swapped."""

    targets: Array
    traces: Array
    swapped: Array

    def positions(self, recorded: Array) -> Array:
        own = recorded[self.traces]
        return np.where(self.swapped[:, None], own[:, [2, 3, 0, 1]], own)


class Neighbours:
    """The recorded traces in a k-d tree. ``radius`` is that of a usual neighbourhood."""

    def __init__(self, positions: Array, count: int | None, reciprocity: bool) -> None:
        self.positions = positions
        places = places_of(positions)
        if reciprocity:
            places = np.vstack([places, places * (1, 1, -1, -1)])
        self._tree = KDTree(places, leafsize=32, balanced_tree=False)
        sample = places[spread(len(positions), _SAMPLED)]
        self.dimensions = self._dimensions(sample)
        self.count = min(count or _COUNTS[self.dimensions - 1], len(places))
        usual = min(_COUNTS[self.dimensions - 1], len(places))
        radii = self._tree.query(sample, [usual])[0]
        self.radius = float(np.median(radii) or radii.max() or np.ptp(places, axis=0).max())

    def _dimensions(self, sample: Array) -> int:
        """How many directions the traces about a usual one extend in."""
        near = self._tree.data[self._nearest(sample, _COUNTS[-1])]
        near -= near.mean(axis=1, keepdims=True)
        extents = np.linalg.eigvalsh(near.swapaxes(1, 2) @ near)
        return max(1, int(np.median((extents > 0.004 * extents[:, -1:]).sum(axis=1))))

    def _nearest(self, places: Array, count: int) -> Array:
        return self._tree.query(places, min(count, self._tree.n))[1].reshape(len(places), -1)

    def nearest(self, positions: Array, within: float = np.inf) -> tuple[Array, Array]:
        """The distance to the nearest trace, infinite beyond ``within``, and its number."""
        distances, found = self._tree.query(places_of(positions), distance_upper_bound=within)
        return distances, found % len(self.positions)

    def matching(self, positions: Array, within: float) -> Array:
        """The trace at each position, with its ends the same way round, or -1 if there is none."""
        found = self._tree.query(places_of(positions), 2, distance_upper_bound=within)[1].min(
            axis=1
        )
        return np.where(found < len(self.positions), found, -1)

    def around(self, position: Array, count: int) -> Array:
        return self._nearest(places_of(position[None]), count)[0] % len(self.positions)

    def clusters(self, wanted: Array) -> Iterator[Array]:
        """The wanted traces in compact sets. Sets that follow one another are close together."""
        places, pending = places_of(wanted), [np.arange(len(wanted))] if len(wanted) else []
        while pending:
            members = pending.pop()
            own = places[members]
            low, high = own.min(axis=0), own.max(axis=0)
            if len(members) <= MOST_TARGETS:
                farthest = ((own - (low + high) / 2) ** 2).sum(axis=1).max()
                if farthest <= (_GROUP_RADIUS * self.radius) ** 2:
                    yield members
                    continue
            order = np.argsort(own[:, (high - low).argmax()], kind="stable")
            along, third = own[order, (high - low).argmax()], len(members) // 3
            # The cut is at the widest gap near the middle, so that a shot's traces stay together.
            cut = (
                1 + third + np.diff(along[third : len(along) - third]).argmax()
                if len(members) > 3
                else 1 + np.diff(along).argmax()
            )
            pending += [members[order[cut:]], members[order[:cut]]]

    def group(self, targets: Array, wanted: Array, hidden: Array | None = None) -> Group:
        """Every target's nearest trace, then every target's next, until there are enough.

        ``hidden`` lists traces that may not be used.
        """
        spare = 0 if hidden is None else 2 * len(hidden)
        found = self._nearest(places_of(wanted[targets]), self.count + spare).T.ravel()
        found = found[np.sort(np.unique(found, return_index=True)[1])]
        if hidden is not None:
            found = found[~np.isin(found % len(self.positions), hidden)]
        swapped, traces = np.divmod(found[: self.count], len(self.positions))
        return Group(targets, traces, swapped.astype(bool))
