"""Triangle smoothing along any axes. It is symmetric, and leaves a constant unchanged."""

from collections.abc import Sequence
from functools import lru_cache
from math import ceil, prod

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import kernel
from tracefill.compiled.simd import LANES, load, splat, store
from tracefill.numerics.masks import reflected


@kernel
def _filter_middle_axis(source: Array, rows: Array, taps: Array, target: Array) -> None:
    outer, length, inner = source.shape
    mirrored = np.zeros(len(rows) * inner + LANES, np.float32)
    result, reach = np.empty(length * inner + LANES, np.float32), len(taps) // 2
    for o in range(outer):
        plane, middle = source[o].ravel(), mirrored[reach * inner :]
        for k in range(length * inner):
            middle[k] = plane[k]
        for edge in range(2 * reach):
            row = edge if edge < reach else edge + length
            for k in range(inner):
                mirrored[np.uint64(row * inner + k)] = plane[np.uint64(rows[row] * inner + k)]
        for k in range(0, length * inner, LANES):
            value = splat(0)
            for j in range(len(taps)):
                value += load(mirrored, k + j * inner) * taps[j]
            store(result, k, value)
        plane = target[o].ravel()
        for k in range(length * inner):
            plane[k] = result[k]


@lru_cache(maxsize=64)
def _triangle(radius: float, length: int) -> tuple[Array, Array]:
    radius = min(radius, 2 * length)  # A triangle this wide already gives the mean.
    reach = ceil(radius) - 1
    taps = radius - np.abs(np.arange(-reach, reach + 1))
    return reflected(-reach, length + reach, length), (taps / taps.sum()).astype(np.float32)


def smooth(array: Array, radii: Sequence[float]) -> Array:
    """Smooth the leading axes with triangles of these radii. A radius of 1 does nothing."""
    result = np.array(array, np.float32, order="C")
    for axis, radius in enumerate(radii):
        if radius > 1 and array.shape[axis] > 1:
            view = result.reshape(prod(array.shape[:axis]), array.shape[axis], -1)
            _filter_middle_axis(view, *_triangle(radius, array.shape[axis]), view)
    return result


def smooth_live(array: Array, live: Array, radii: Sequence[float]) -> Array:
    """A local mean over live traces only. Beyond their reach, the mean of all of them."""
    weight = live.astype(np.float32)[..., None]
    overall = (array * weight).reshape(-1, array.shape[-1]).sum(axis=0) / weight.sum()
    floor = np.float32(1e-4)
    numerator = smooth(array * weight, radii) + floor * smooth(overall, radii[-1:])
    return numerator / (smooth(weight, radii[:-1]) + floor)
