"""Kriging one window: learn a spectrum of slopes from the live traces, then predict.

Each vector holds sixteen frequencies. A complex vector is two in a row, real then imaginary.
The covariance depends only on the lag between two traces, and the sums over slopes along x
and y separate, so both are done once per distinct lag.
"""

from typing import Any, NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import inline, kernel
from tracefill.compiled.lanes import Complex, get, put
from tracefill.compiled.simd import LANES, load, maximum, splat, store

_PAIR = 2 * LANES
# The least noise, relative to the data's power, that keeps float32 inverses accurate.
_NOISE_FLOOR = 3e-5


class Geometry(NamedTuple):
    """Where a window's traces are, as the kernel needs it.

    ``pairs[i, j]`` is (lag, sign) from live trace j to trace i: the live traces, then the
    targets. ``lags[lag]`` is (row of ``along_x``, row of ``along_y``), and those tables hold
    exp(-2πi f p lag) as [block of frequencies, row, slope, real or imaginary, lane]. The first
    ``trained`` rows of ``along_x`` and of ``lags`` are all that the live traces need.
    """

    pairs: Array
    lags: Array
    along_x: Array
    along_y: Array
    trained: tuple[int, int]


class _Cursor(NamedTuple):
    """A block of frequencies, which in a flat spectrum starts at ``slope * width + lane``.

    A spectrum has a row for each slope and one for the noise. Zeros between the rows let
    a running mean pass over their ends.
    """

    block: int
    width: int
    lane: int


@inline
def _add(array: Array, index: int, real: Any, imaginary: Any) -> None:
    re, im = get(array, index)
    put(array, index, Complex(re + real, im + imaginary))


@inline
def _aligned(count: int) -> Array:
    raw = np.zeros(count + LANES, np.float32)
    skip = -np.int64(raw.ctypes.data) % (4 * LANES) // 4
    return raw[skip : skip + count]


@inline
def _covariance(
    spectrum: Array, cursor: _Cursor, geometry: Geometry, counts: Any, partial: Array, result: Array
) -> None:
    """c(lag) = Σ S(p) exp(-2πi f p·lag), for ``counts`` of rows of ``along_x`` and of lags."""
    ex, ey = geometry.along_x[cursor.block], geometry.along_y[cursor.block]
    px, py = ex.shape[1], ey.shape[1]
    for y in range(py):
        for row in range(counts[0]):
            re = im = splat(0)
            for x in range(px):
                power = load(spectrum, (y * px + x) * cursor.width + cursor.lane)
                er, ei = get(ex, row * px + x)
                re, im = re + power * er, im + power * ei
            put(partial, row * py + y, Complex(re, im))
    for lag in range(counts[1]):
        re = im = splat(0)
        for y in range(py):
            ur, ui = get(partial, geometry.lags[lag, 0] * py + y)
            er, ei = get(ey, geometry.lags[lag, 1] * py + y)
            re, im = re + (ur * er - ui * ei), im + (ur * ei + ui * er)
        put(result, lag, Complex(re, im))


@inline
def _to_slopes(
    by_lag: Array, cursor: _Cursor, geometry: Geometry, partial: Array, result: Array
) -> None:
    """The adjoint of `_covariance`, which turns a matrix's sums by lag into aᴴ M a."""
    ex, ey = geometry.along_x[cursor.block], geometry.along_y[cursor.block]
    px, py, (rows, lags) = ex.shape[1], ey.shape[1], geometry.trained
    partial[: rows * py * _PAIR] = 0
    for lag in range(lags):
        mr, mi = get(by_lag, lag)
        for y in range(py):
            er, ei = get(ey, geometry.lags[lag, 1] * py + y)
            _add(partial, geometry.lags[lag, 0] * py + y, mr * er + mi * ei, mi * er - mr * ei)
    for y in range(py):
        for x in range(px):
            re = im = splat(0)
            for row in range(rows):
                (vr, vi), (er, ei) = get(partial, row * py + y), get(ex, row * px + x)
                re, im = re + vr * er, im + vi * ei
            store(result, (y * px + x) * cursor.width + cursor.lane, maximum(re + im, 0))


@inline
def _invert(matrix: Array, n: int, column: Array) -> None:
    """Invert the lower triangle of a Hermitian positive matrix in place, pivot by pivot."""
    for k in range(n):
        pivot = 1 / maximum(get(matrix, k * n + k)[0], _NOISE_FLOOR / 2)
        for i in range(n):
            re, im = get(matrix, max(i, k) * n + min(i, k))
            put(column, i, Complex(re, im * (1 if i > k else -1)))
        for i in range(n):
            ar, ai = get(column, i)
            ar, ai = ar * pivot, ai * pivot
            for j in range(i + 1 if i != k else 0):
                (br, bi), (re, im) = get(column, j), get(matrix, i * n + j)
                put(matrix, i * n + j, Complex(re - ar * br - ai * bi, im - ai * br + ar * bi))
            put(column, n + i, Complex(ar, ai * (1 if i > k else -1)))
        for i in range(n):
            put(matrix, max(i, k) * n + min(i, k), get(column, n + i))
        put(matrix, k * n + k, Complex(0 - pivot, splat(0)))
    for i in range(n):
        for j in range(i + 1):
            re, im = get(matrix, i * n + j)
            put(matrix, i * n + j, Complex(0 - re, 0 - im))


@inline
def _times(matrix: Array, n: int, vector: Array, result: Array) -> None:
    """The product of a Hermitian matrix, given by its lower triangle, and a vector."""
    for i in range(n):
        (xr, xi), diagonal = get(vector, i), get(matrix, i * n + i)[0]
        re, im = diagonal * xr, diagonal * xi
        for j in range(i):
            (mr, mi), (vr, vi) = get(matrix, i * n + j), get(vector, j)
            re, im = re + (mr * vr - mi * vi), im + (mr * vi + mi * vr)
            _add(result, j, mr * xr + mi * xi, mr * xi - mi * xr)
        put(result, i, Complex(re, im))


@inline
def _smoothed(array: Array, at: int, taps: Array) -> Any:
    value = splat(0)
    for k in range(len(taps)):
        value += load(array, at + k - len(taps) // 2) * taps[k]
    return value


@kernel
def krige(
    data: Array,
    geometry: Geometry,
    prior: Array,
    taps: Array,
    niter: int,
    mean: Array,
    variance: Array,
) -> None:
    """Predict the targets of each window in ``data[window, block, trace, part, lane]``.

    The data have about unit power at each frequency. ``prior`` is the starting power of each
    slope, and last of the noise.
    """
    blocks, n = data.shape[1], data.shape[2]
    pairs, rows = geometry.pairs, len(prior)
    everything = geometry.along_x.shape[1], len(geometry.lags)
    margin = -(-(len(taps) // 2) // LANES) * LANES
    width = blocks * LANES + margin
    size = rows * width + margin
    spectrum, found, expected = _aligned(size), _aligned(size), _aligned(size)
    partial = _aligned(everything[0] * geometry.along_y.shape[2] * _PAIR)
    by_lag, other = _aligned(everything[1] * _PAIR), _aligned(everything[1] * _PAIR)
    matrix, weights, spare = _aligned(n * n * _PAIR), _aligned(n * _PAIR), _aligned(2 * n * _PAIR)
    for window in range(len(data)):
        for row in range(rows):
            spectrum[row * width + margin : (row + 1) * width] = prior[row]
        for remaining in range(niter, -1, -1):
            for block in range(blocks):
                lane = margin + block * LANES
                cursor = _Cursor(block, width, lane)
                counts = geometry.trained if remaining else everything
                _covariance(spectrum, cursor, geometry, counts, partial, by_lag)
                noise = load(spectrum, (rows - 1) * width + lane)
                noise += _NOISE_FLOOR * (1 + get(by_lag, 0)[0])
                for i in range(n):
                    for j in range(i):
                        re, im = get(by_lag, pairs[i, j, 0])
                        put(matrix, i * n + j, Complex(re, im * pairs[i, j, 1]))
                    put(matrix, i * n + i, Complex(get(by_lag, 0)[0] + noise, splat(0)))
                _invert(matrix, n, spare)
                _times(matrix, n, data[window, block], weights)  # w = C⁻¹ d
                if not remaining:
                    _predict(by_lag, pairs[n:], weights, mean[window, block])
                    _spread(by_lag, noise, pairs[n:], matrix, spare, variance[window, block])
                    continue
                _sum_by_lag(matrix, weights, pairs[:n], by_lag, other)
                _to_slopes(by_lag, cursor, geometry, partial, found)  # |aᴴ w|²
                _to_slopes(other, cursor, geometry, partial, expected)  # aᴴ C⁻¹ a
                store(found, (rows - 1) * width + lane, get(by_lag, 0)[0])
                store(expected, (rows - 1) * width + lane, get(other, 0)[0])
            if remaining:
                _update(spectrum, found, expected, rows, width, margin, taps)


@inline
def _sum_by_lag(inverse: Array, weights: Array, pairs: Array, outer: Array, inner: Array) -> None:
    """The entries of w wᴴ and of C⁻¹, summed over the pairs of traces at each lag."""
    n = len(pairs)
    outer[:], inner[:] = 0, 0
    for i in range(n):
        ar, ai = get(weights, i)
        for j in range(i + 1):
            (br, bi), (re, im) = get(weights, j), get(inverse, i * n + j)
            count = np.float32(1 if i == j else 2)
            signed = count * pairs[i, j, 1]
            _add(outer, pairs[i, j, 0], (ar * br + ai * bi) * count, (ai * br - ar * bi) * signed)
            _add(inner, pairs[i, j, 0], re * count, im * signed)


@inline
def _update(
    spectrum: Array, found: Array, expected: Array, rows: int, width: int, margin: int, taps: Array
) -> None:
    """Scale each slope's power by found over expected, both pooled along frequency.

    An alias moves with frequency and a true slope does not, so pooling suppresses aliases.
    """
    for row in range(rows):
        for at in range(row * width + margin, (row + 1) * width, LANES):
            power = load(spectrum, at)
            store(found, at, load(found, at) * power)
            store(expected, at, load(expected, at) * power)
        for at in range(row * width + margin, (row + 1) * width, LANES):
            ratio = _smoothed(found, at, taps) / (_smoothed(expected, at, taps) + 1e-20)
            store(spectrum, at, ratio * load(spectrum, at))


@inline
def _predict(by_lag: Array, pairs: Array, weights: Array, mean: Array) -> None:
    """C(target, live) · w."""
    for target in range(len(pairs)):
        re = im = splat(0)
        for j in range(pairs.shape[1]):
            (cr, ci), (wr, wi) = get(by_lag, pairs[target, j, 0]), get(weights, j)
            ci *= pairs[target, j, 1]
            re, im = re + (cr * wr - ci * wi), im + (cr * wi + ci * wr)
        put(mean, target, Complex(re, im))


@inline
def _spread(
    by_lag: Array, noise: Any, pairs: Array, inverse: Array, spare: Array, variance: Array
) -> None:
    """C(target, target) - C(target, live) C⁻¹ C(live, target)."""
    n = pairs.shape[1]
    for target in range(len(pairs)):
        for j in range(n):
            re, im = get(by_lag, pairs[target, j, 0])
            put(spare, j, Complex(re, im * -pairs[target, j, 1]))
        _times(inverse, n, spare, spare[n * _PAIR :])
        left = get(by_lag, 0)[0] + noise
        for j in range(n):
            (ar, ai), (br, bi) = get(spare, j), get(spare, n + j)
            left -= ar * br + ai * bi
        store(variance, target * LANES, maximum(left, 0))
