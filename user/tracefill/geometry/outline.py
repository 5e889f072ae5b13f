"""The outline of a survey on its grid, and carrying values from its traces to other cells."""

from collections.abc import Iterator
from itertools import cycle
from math import prod
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array


class Bridge(NamedTuple):
    """Cells, and for each the known cells on either side along one axis, as flat indices."""

    cells: Array
    before: Array
    after: Array

    @property
    def weight(self) -> Array:
        """How far each cell is from ``before`` towards ``after``."""
        return (self.cells - self.before) / np.maximum(1, self.after - self.before)


def _bridge(known: Array, axis: int, beyond: bool) -> Bridge:
    n, stride = known.shape[axis], prod(known.shape[axis + 1 :])
    index = np.arange(n, dtype=np.int32).reshape(-1, *[1] * (known.ndim - 1 - axis))
    before = np.maximum.accumulate(np.where(known, index, -1), axis)
    after = np.flip(np.minimum.accumulate(np.flip(np.where(known, index, n), axis), axis), axis)
    if beyond:
        before, after = np.where(before < 0, after, before), np.where(after == n, before, after)
    reached = ~known & (before >= 0) & (before < n) & (after >= 0) & (after < n)
    cells = np.flatnonzero(reached)
    here = cells // stride % n
    return Bridge(
        cells, cells + (before[reached] - here) * stride, cells + (after[reached] - here) * stride
    )


def bridges(known: Array, beyond: bool = False) -> Iterator[Bridge]:
    """Reach every cell between known ones, each bridge building on those before it.

    With ``beyond``, go on to the other cells, each from its nearest known neighbour.
    """
    known = known.copy()
    for outwards in (False, True)[: 1 + beyond]:
        idle, axes = 0, cycle(reversed(range(known.ndim)))
        while idle < known.ndim and not known.all():
            bridge = _bridge(known, next(axes), outwards)
            known.reshape(-1)[bridge.cells] = True
            idle = 0 if len(bridge.cells) else idle + 1
            yield bridge


def inside(occupied: Array) -> Array:
    """The cells within the outline: those between others of it along any axis."""
    outline = occupied.copy()
    for bridge in bridges(occupied):
        outline.reshape(-1)[bridge.cells] = True
    return outline
