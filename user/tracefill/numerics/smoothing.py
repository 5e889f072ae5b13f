"""Triangle smoothing along any axes. It is symmetric, and leaves a constant unchanged."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import ceil, prod

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import kernel
from tracefill.compiled.simd import HALF, LANES, load, load_half, splat, splat_half, store
from tracefill.numerics.masks import reflected

_WIDE = 4 * LANES  # Eight registers of sums keep both multipliers busy.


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


@kernel
def _mix_rows(source: Array, rows: Array, taps: Array, target: Array) -> None:
    """`_filter_middle_axis` with no copies, for rows of at least `_WIDE` floats."""
    outer, length, inner = source.shape
    for corner in range(0, outer * length * inner, length * inner):
        for start in range(0, inner, _WIDE):
            first = corner + min(start, inner - _WIDE)  # The last part overlaps the one before.
            for i in range(length):
                a = b = c = d = splat(0)
                for j in range(len(taps)):
                    at, tap = first + rows[np.uint64(i + j)] * inner, taps[j]
                    a, b = a + load(source, at) * tap, b + load(source, at + LANES) * tap
                    c += load(source, at + 2 * LANES) * tap
                    d += load(source, at + 3 * LANES) * tap
                for k, value in enumerate((a, b, c, d)):
                    store(target, first + i * inner + k * LANES, value)


@kernel
def _times_band(source: Array, matrix: Array, reach: int, target: Array) -> None:
    """``source @ matrix``, for a banded matrix that is whole half vectors wide."""
    count, width = source.shape
    for row in range(0, count, 4):
        r0, r1, r2, r3 = (
            row,
            min(row + 1, count - 1),
            min(row + 2, count - 1),
            min(row + 3, count - 1),
        )
        for k in range(0, width, HALF):
            a = b = c = d = splat_half(0)
            for j in range(max(0, k - reach), min(width, k + HALF + reach)):
                weights, at = load_half(matrix, j * width + k), np.uint64(j)
                a, b = a + weights * source[r0, at], b + weights * source[r1, at]
                c, d = c + weights * source[r2, at], d + weights * source[r3, at]
            for place, value in (r0, a), (r1, b), (r2, c), (r3, d):
                store(target, place * width + k, value)


@lru_cache(maxsize=64)
def _triangle(radius: float, length: int, twice: bool) -> tuple[Array, Array]:
    """The mirrored axis under a triangle, or under two in a row, and the taps."""
    radius = min(radius, 2 * length)  # A triangle this wide already gives the mean.
    taps = radius - np.abs(np.arange(1 - ceil(radius), ceil(radius)))
    taps = np.convolve(taps, taps) if twice else taps
    rows = reflected(-(len(taps) // 2), length + len(taps) // 2, length)
    return rows, (taps / taps.sum()).astype(np.float32)


def smooth(array: Array, radii: Sequence[float], twice: bool = False) -> Array:
    """Smooth the leading axes with triangles of these radii. A radius of 1 does nothing."""
    result = np.ascontiguousarray(array, np.float32)
    for axis, radius in enumerate(radii):
        if radius > 1 and array.shape[axis] > 1:
            source = result.reshape(prod(array.shape[:axis]), array.shape[axis], -1)
            work = _mix_rows if source.shape[2] >= _WIDE else _filter_middle_axis
            result = np.empty_like(source)
            work(source, *_triangle(radius, array.shape[axis], twice), result)
    return result.copy() if np.may_share_memory(result, array) else result.reshape(array.shape)


def last_axis_smoother(radius: float, length: int, width: int) -> Callable[[Array], Array]:
    """Smooths twice along a short last axis, which is padded with zeros to whole half vectors."""
    matrix = np.zeros((width, width), np.float32)
    matrix[:length, :length] = smooth(np.eye(length), [radius], twice=True)

    def apply(array: Array) -> Array:
        result = np.empty_like(array)
        _times_band(
            array.reshape(-1, width), matrix, 2 * ceil(radius) - 2, result.reshape(-1, width)
        )
        return result

    return apply


def smooth_live(array: Array, live: Array, radii: Sequence[float]) -> Array:
    """A local mean over live traces only. Beyond their reach, the mean of all of them."""
    weight = live.astype(np.float32)[..., None]
    overall = (array * weight).reshape(-1, array.shape[-1]).sum(axis=0) / weight.sum()
    floor = np.float32(1e-4)
    numerator = smooth(array * weight, radii) + floor * smooth(overall, radii[-1:])
    return numerator / (smooth(weight, radii[:-1]) + floor)
