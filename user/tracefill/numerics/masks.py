"""Patterns of live traces. A mask is boolean, one value per trace, True where live."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.messages import TracefillError


class Lattice(NamedTuple):
    """The coarsest regular grid that holds every live trace, per axis of the mask."""

    steps: tuple[int, ...]
    offsets: tuple[int, ...]

    @property
    def slices(self) -> tuple[slice, ...]:
        return tuple(slice(o, None, s) for o, s in zip(self.offsets, self.steps, strict=True))

    @property
    def is_decimated(self) -> bool:
        return max(self.steps) > 1


def lattice_of(live: Array) -> Lattice:
    """The decimation that underlies a mask, whether or not more traces are missing."""
    positions = np.nonzero(live)
    steps = tuple(max(1, int(np.gcd.reduce(p - p.min()))) for p in positions)
    return Lattice(steps, tuple(int(p[0]) % s for p, s in zip(positions, steps, strict=True)))


def refuse_decimation(live: Array) -> None:
    if lattice_of(live).is_decimated:
        raise TracefillError(
            "the traces are regularly decimated, which this filter cannot learn; "
            "use sfgfki, sfrnapef or sffill"
        )


def interlace(array: Array, steps: tuple[int, ...]) -> Array:
    """Insert ``step - 1`` zeros between neighbours along each leading axis."""
    if max(steps, default=1) == 1:
        return array
    shape = [(n - 1) * step + 1 for n, step in zip(array.shape, steps, strict=False)]
    spread = np.zeros((*shape, *array.shape[len(steps) :]), array.dtype)
    spread[tuple(slice(None, None, step) for step in steps)] = array
    return spread


def live_traces(data: Array) -> Array:
    """The mask that data imply: a trace that is all zero or all NaN is missing."""
    largest, smallest = np.fmax.reduce(data, axis=-1), np.fmin.reduce(data, axis=-1)
    return np.asarray((largest > 0) | (smallest < 0))


def reflected(start: int, stop: int, length: int) -> Array:
    """The indices from start to stop, mirrored at the ends of an axis of ``length``."""
    index = np.arange(start, stop) % (2 * length)
    return np.minimum(index, 2 * length - 1 - index)


def shifted(array: Array, offset: Sequence[int] | Array, outside: int) -> Array:
    """``array[x + offset]`` at each x."""
    result = np.full_like(array, outside)
    pairs = [(max(-n, min(n, int(k))), n) for k, n in zip(offset, array.shape, strict=True)]
    target = tuple(slice(max(0, -k), n - max(0, k)) for k, n in pairs)
    result[target] = array[tuple(slice(max(0, k), n + min(0, k)) for k, n in pairs)]
    return result


def whole_stencils(present: Array, lags: Array) -> Array:
    """The traces from which every lag lands on a present trace."""
    offsets = np.unique(lags[:, :-1], axis=0)
    return np.logical_and.reduce([shifted(present, offset, False) for offset in offsets])
