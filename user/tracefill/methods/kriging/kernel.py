"""Kriging one space window: learn a spectrum of slopes from the live traces, then predict.

Data are (time window, trace, real or imaginary, block, lane). Each of the eight lanes is a
narrow band of frequencies, and a block has one frequency from each band. So every block spans
the whole spectrum, and an iteration can learn from some blocks only. The spectrum of slopes
is learnt for each band, as (time window, slope, lane).
"""

from typing import Any, NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import inline, kernel
from tracefill.compiled.lanes import Complex, add_conjugate_product, power
from tracefill.compiled.simd import HALF, load_half, maximum, splat_half, store, total
from tracefill.methods.kriging.covariance import Lags, fold, to_lags, to_slopes, unfold
from tracefill.methods.kriging.matrix import (
    NOISE_FLOOR,
    divide,
    dots,
    factor,
    finish_solving,
    get,
    put,
    zero,
)

# The slots that are not lags: zero, one, a trace's own variance, and from then on the data.
NOTHING, ONE, SELF, DATA = range(4)


class _Work(NamedTuple):
    """Scratch, in complex vectors. ``rows`` has L, then two rows for dᴴ C⁻¹, then any others."""

    folded: Array
    partial: Array
    values: Array
    rows: Array
    # For learning: w wᴴ and C⁻¹ summed by slot, those by folded slope, and each by slope.
    sums: Array
    gathered: Array
    found: Array
    expected: Array


@inline
def _vectors(count: int, width: int = 2 * HALF) -> Array:
    return np.empty((count, width), np.float32)


@inline
def _scratch(slots: Array, lags: Lags, slopes: int) -> _Work:
    width, lines = slots.shape[1], 2 * lags.along_y.shape[2] - 1
    folded, used = lines * lags.along_x.shape[2], lags.first + 2 * len(lags.ys)
    work = _Work(
        folded=_vectors(folded),
        partial=_vectors(2 * lines * (len(lags.xs) + 3)),
        values=_vectors(2 * used),
        rows=_vectors((2 * width + 2) * width),
        sums=_vectors(2 * used),
        gathered=_vectors(2 * folded),
        found=_vectors(slopes, HALF),
        expected=_vectors(slopes, HALF),
    )
    put(work.values, NOTHING, zero())
    put(work.values, ONE, Complex(splat_half(1), splat_half(0)))
    return work


@inline
def _solve(data: Array, window: int, block: int, slots: Array, lags: Lags, work: _Work) -> None:
    """From the folded spectrum, L and the row wᴴ = dᴴ C⁻¹."""
    traces, part, width = data.shape[1], data.shape[3] * HALF, slots.shape[1]
    to_lags(work.folded, lags, block, work.partial, work.values)
    for i in range(traces):
        at = 2 * (window * traces + i) * part + block * HALF
        put(work.values, DATA + i, Complex(load_half(data, at), 0 - load_half(data, at + part)))
    factor(work.values, slots, work.rows)
    divide(work.values, slots, width, work.rows, width, (0, width))
    finish_solving(work.rows, width, width)


@inline
def _use_spectrum(spectra: Array, window: int, lags: Lags, work: _Work) -> None:
    signal, noise = fold(spectra, window * spectra.shape[1], lags, work.folded)
    put(work.values, SELF, Complex(signal + noise + NOISE_FLOOR * (1 + signal), splat_half(0)))


@inline
def _add_pair(sums: Array, slot: int, left: Any, right: Any, inverse: Any) -> None:
    put(sums, 2 * slot, add_conjugate_product(get(sums, 2 * slot), right, left))
    put(sums, 2 * slot + 1, get(sums, 2 * slot + 1) + inverse)


@inline
def _sum_by_slot(slots: Array, gain: Any, work: _Work) -> None:
    """The lower triangles of w wᴴ, for data times ``gain``, and of C⁻¹ = L⁻ᴴ L⁻¹."""
    rows, sums, width = work.rows, work.sums, slots.shape[1]
    weights, inverse = width * width, width + 2
    for at in range(len(sums)):
        put(sums, at, zero())
    for i in range(width):
        put(rows, weights + i, get(rows, weights + i) * gain)
    for i in range(0, width, 2):
        divide(work.values, slots, inverse + i, rows, inverse + i, (i, width))
        for j in range(0, i + 1, 2):
            p, q, r, s = dots(rows, width, inverse + i, inverse + j, i, width)
            upper, lower = get(rows, weights + i), get(rows, weights + i + 1)
            _add_pair(sums, slots[i, j], upper, get(rows, weights + j), p)
            _add_pair(sums, slots[i, j + 1], upper, get(rows, weights + j + 1), q)
            _add_pair(sums, slots[i + 1, j], lower, get(rows, weights + j), r)
            _add_pair(sums, slots[i + 1, j + 1], lower, get(rows, weights + j + 1), s)


@inline
def _update(spectra: Array, window: int, pooling: Array, work: _Work) -> None:
    """Scale each slope's power by found over expected, both pooled over the bands.

    An alias moves with frequency and a true slope does not, so pooling suppresses aliases.
    """
    found, expected, start = work.found, work.expected, window * spectra.shape[1] * HALF
    for at in range(0, spectra.shape[1] * HALF, HALF):
        store(found, at, maximum(load_half(found, at), 0) * load_half(spectra, start + at))
        store(expected, at, maximum(load_half(expected, at), 0) * load_half(spectra, start + at))
    for slope in range(spectra.shape[1]):
        above, below, at = splat_half(0), splat_half(1e-20), start + slope * HALF
        for band in range(HALF):
            above += load_half(pooling, band * HALF) * found[slope, band]
            below += load_half(pooling, band * HALF) * expected[slope, band]
        store(spectra, at, load_half(spectra, at) * (above / below))


class Lessons(NamedTuple):
    """How to learn. A row of ``steps`` is an iteration: the first block it uses, and the stride."""

    steps: Array
    # The weight of each band in each other's running mean.
    pooling: Array


@kernel
def learn(
    data: Array, gains: Array, slots: Array, lags: Lags, lessons: Lessons, spectra: Array
) -> None:
    """Improve each time window's spectrum. Times ``gains``, the data have about unit power.

    The rows of ``slots`` are C, then dᴴ and zeros, then the identity.
    """
    blocks, steps, lines = data.shape[3], lessons.steps, 2 * lags.along_y.shape[2] - 1
    work = _scratch(slots, lags, spectra.shape[1])
    for window in range(len(data)):
        for i in range(len(steps)):
            _use_spectrum(spectra, window, lags, work)
            found = expected = splat_half(0)
            for at in range(len(work.gathered)):
                put(work.gathered, at, zero())
            for block in range(steps[i, 0], blocks, steps[i, 1]):
                _solve(data, window, block, slots, lags, work)
                _sum_by_slot(slots, load_half(gains, (window * blocks + block) * HALF), work)
                to_slopes(work.sums, lags, block, work.partial, work.gathered)
                # The diagonal counts half, since the upper triangle was left out.
                found += get(work.sums, 2 * SELF).re * 0.5
                expected += get(work.sums, 2 * SELF + 1).re * 0.5
            unfold(work.gathered, 0, found, lags, work.found)  # |aᴴ w|²
            unfold(work.gathered, lines, expected, lags, work.expected)  # aᴴ C⁻¹ a
            _update(spectra, window, lessons.pooling, work)


@inline
def _estimate(slots: Array, work: _Work, mean: Array, window: int, block: int) -> None:
    """kᴴ w, four targets at a time."""
    width, targets, part = slots.shape[1], mean.shape[1], mean.shape[3] * HALF
    for target in range(0, targets, 4):
        row, a, b, c, d = width + 2 + target, zero(), zero(), zero(), zero()
        for j in range(width):
            weight = get(work.rows, width * width + j)
            a = add_conjugate_product(a, get(work.values, slots[row, j]), weight)
            b = add_conjugate_product(b, get(work.values, slots[row + 1, j]), weight)
            c = add_conjugate_product(c, get(work.values, slots[row + 2, j]), weight)
            d = add_conjugate_product(d, get(work.values, slots[row + 3, j]), weight)
        for k, value in enumerate((a, b, c, d)):
            if target + k < targets:
                at = 2 * (window * targets + target + k) * part + block * HALF
                store(mean, at, value.re)
                store(mean, at + part, value.im)


@inline
def _add_variance(slots: Array, work: _Work, weight: Any, errors: Array, window: int) -> None:
    """c(0) - |L⁻¹ k|², summed over the bands with these weights."""
    width, targets = slots.shape[1], errors.shape[1]
    for target in range(targets):
        if target % 2 == 0:
            divide(work.values, slots, width + 2 + target, work.rows, width + 2, (0, width))
        left = get(work.values, SELF).re
        for j in range(width):
            left -= power(get(work.rows, (width + 2 + target % 2) * width + j))
        errors[window, target] += total(maximum(left, 0) * weight)


class Prediction(NamedTuple):
    """The targets' spectra, laid out as the data are, and the power of each one's error."""

    mean: Array
    errors: Array
    # The data's power in each (time window, band), by which a variance is weighted.
    power: Array


@kernel
def predict(data: Array, spectra: Array, slots: Array, lags: Lags, result: Prediction) -> None:
    """Predict the targets in each time window.

    The rows of ``slots`` are C, then dᴴ and zeros, then each target's kᴴ, padded to a multiple
    of four. Lags with a negative x follow all the others.
    """
    blocks, count, work = data.shape[3], 2 * len(lags.ys), _scratch(slots, lags, 0)
    for window in range(len(data)):
        _use_spectrum(spectra, window, lags, work)
        for block in range(blocks):
            _solve(data, window, block, slots, lags, work)
            for slot in range(lags.first, lags.first + count):
                value = get(work.values, slot)
                put(work.values, slot + count, Complex(value.re, 0 - value.im))
            _estimate(slots, work, result.mean, window, block)
            if block == blocks // 2:  # The variance changes little within a band.
                weight = load_half(result.power, window * HALF)
                _add_variance(slots, work, weight, result.errors, window)
