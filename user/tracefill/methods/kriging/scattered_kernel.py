"""The linear algebra of kriging at true positions, on sixteen frequencies at a time."""

from typing import Any, NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import inline, kernel
from tracefill.compiled.lanes import (
    Complex,
    add_conjugate_product,
    get,
    lanes,
    put,
    zero,
)
from tracefill.compiled.simd import LANES, aligned_zeros, load, maximum, splat, sqrt, store
from tracefill.methods.kriging.events import delays_of
from tracefill.spectral.beams import phasor

PARTS = 4  # of the covariance: events, their changes, background and noise
# The least noise, relative to the signal's power, that keeps float32 factors accurate.
_NOISE_FLOOR = 3e-5
_QUIET_COUNT = 32


class Model(NamedTuple):
    """Each window's covariance. The recorded traces come first, then the targets."""

    frequencies: Array
    counts: Array  # (window)
    terms: Array  # (window, event, term)
    shapes: Array  # (term, trace)
    root_shares: Array  # (window, event, frequency)
    powers: Array  # (window, part, frequency)
    fades: Array  # (trace, recorded trace, part)
    gains: Array  # (window, recorded trace)
    extra_noise: Array  # (window, recorded trace)


class Workspace(NamedTuple):
    delays: Array
    waves: Array
    # C = L Lᴴ, a row to a trace, with the reciprocals of L's diagonal in its place. Then two rows
    # for targets, and a last one for the data.
    factor: Array
    inverse: Array
    weights: Array


def workspace(recorded: int, learners: int, traces: int, events: int) -> Workspace:
    return Workspace(
        np.zeros(traces, np.float32),
        aligned_zeros(traces, events, 2, LANES),
        aligned_zeros(recorded + 3, recorded + 1, 2, LANES),
        aligned_zeros(learners, learners, 2, LANES),
        lanes(learners),
    )


@inline
def _dot(a: Array, i: int, b: Array, j: int, count: int) -> Any:
    """Σ a b* from elements i and j on, in four sums that do not wait for one another."""
    rr = ii = ri = ir = splat(0)
    for k in range(count):
        x, y = get(a, i + k), get(b, j + k)
        rr, ii, ri, ir = rr + x.re * y.re, ii + x.im * y.im, ri + x.re * y.im, ir + x.im * y.re
    return Complex(rr + ii, ir - ri)


@inline
def _powers(model: Model, window: int, block: int) -> Any:
    width = model.powers.shape[2]
    at, powers = window * PARTS * width + block * LANES, model.powers
    return (
        load(powers, at),
        load(powers, at + width),
        load(powers, at + 2 * width),
        load(powers, at + 3 * width),
    )


@inline
def _set_waves(model: Model, window: int, block: int, count: int, work: Workspace) -> None:
    frequencies, delays = load(model.frequencies, block * LANES), work.delays[:count]
    for event in range(model.counts[window]):
        delays_of(model.terms[window, event], model.shapes, delays)
        root = load(model.root_shares[window, event], block * LANES)
        for i in range(count):
            put(work.waves, i * work.waves.shape[1] + event, phasor(frequencies * delays[i]) * root)


@inline
def _solve(factor: Array, one: int, other: int, start: int, stop: int) -> None:
    """Replace these columns of two rows r by those of r L⁻ᴴ. Two share the reading of L."""
    width = factor.shape[1]
    for j in range(start, stop):
        first = second = zero()
        for k in range(j):
            entry = get(factor, j * width + k)
            first = add_conjugate_product(first, get(factor, one * width + k), entry)
            second = add_conjugate_product(second, get(factor, other * width + k), entry)
        pivot = get(factor, j * width + j).re
        first, second = (
            get(factor, one * width + j) - first,
            get(factor, other * width + j) - second,
        )
        put(factor, one * width + j, first * pivot)
        put(factor, other * width + j, second * pivot)


@inline
def _product(factor: Array, one: int, other: int, count: int) -> Any:
    return _dot(factor, one * factor.shape[1], factor, other * factor.shape[1], count)


@inline
def _set_row(
    model: Model,
    window: int,
    powers: Any,
    i: int,
    gain: float,
    count: int,
    work: Workspace,
    row: int,
) -> None:
    """Trace i's covariance with the first ``count``."""
    waves, fades, gains = work.waves, model.fades[i], model.gains[window]
    events, stride = model.counts[window], waves.shape[1]
    for j in range(count):
        value = _dot(waves, i * stride, waves, j * stride, events)
        value = value * (powers[0] * fades[j, 0] + powers[1] * fades[j, 1])
        value = Complex(value.re + powers[2] * fades[j, 2], value.im) * (gain * gains[j])
        put(work.factor, row * work.factor.shape[1] + j, value)


@inline
def _signal(model: Model, window: int, powers: Any) -> Any:
    return (powers[0] + powers[1]) * min(model.counts[window], 1) + powers[2]


@inline
def _factorise(
    data: Array, model: Model, window: int, powers: Any, count: int, work: Workspace
) -> None:
    """Cholesky's factor for the first ``count`` traces, and dᴴ L⁻ᴴ in the last row."""
    factor, signal, last = work.factor, _signal(model, window, powers), len(work.factor) - 1
    floor, width = (signal + powers[3]) * _NOISE_FLOOR + 1e-20, factor.shape[1]
    for i in range(count):
        _set_row(model, window, powers, i, model.gains[window, i], i, work, i)
        put(factor, last * width + i, Complex(get(data, i).re, 0 - get(data, i).im))
    for i in range(count):
        # An even row takes the next one along, which then lacks only its last column.
        other = i if i % 2 else min(i + 1, count - 1)
        _solve(factor, i, other, i - 1 if i % 2 else 0, i)
        own = (
            signal * model.gains[window, i] ** 2 + powers[3] + model.extra_noise[window, i] + floor
        )
        pivot = 1 / sqrt(maximum(own - _product(factor, i, i, i).re, floor))
        put(factor, i * width + i, Complex(pivot, splat(0)))
    _solve(factor, last, last, 0, count)


@kernel
def predict(data: Array, model: Model, work: Workspace, mean: Array, variance: Array) -> None:
    """c C⁻¹ d and C(x, x) - c C⁻¹ cᴴ, where c is a target's covariance with the data."""
    recorded, targets, factor = data.shape[2], mean.shape[2], work.factor
    for window, block in np.ndindex(data.shape[:2]):
        # Without events, only the nearest traces have anything to say.
        count = recorded if model.counts[window] else min(recorded, max(_QUIET_COUNT, 2 * targets))
        powers = _powers(model, window, block)
        _set_waves(model, window, block, recorded + targets, work)
        _factorise(data[window, block], model, window, powers, count, work)
        for first in range(0, targets, 2):
            pair = min(2, targets - first)
            for k in range(pair):
                _set_row(
                    model, window, powers, recorded + first + k, 1.0, count, work, recorded + k
                )
            _solve(factor, recorded, recorded + pair - 1, 0, count)
            for k in range(pair):
                row = recorded + k
                put(mean[window, block], first + k, _product(factor, row, recorded + 2, count))
                left = _signal(model, window, powers) - _product(factor, row, row, count).re
                store(variance[window, first + k], block * LANES, maximum(left, 0))


@inline
def _invert(work: Workspace) -> None:
    """The rows of L⁻ᴴ, whose products are C⁻¹, and the weights w = C⁻¹ d."""
    factor, inverse, width, count = (
        work.factor,
        work.inverse,
        work.factor.shape[1],
        len(work.inverse),
    )
    for i in range(count):
        at = i * count + i
        put(inverse, at, get(factor, i * width + i))
        for j in range(i + 1, count):
            value = zero() - _dot(inverse, at, factor, j * width + i, j - i)
            put(inverse, i * count + j, value * get(factor, j * width + j).re)
        put(work.weights, i, _dot(inverse, at, factor, (len(factor) - 1) * width + i, count - i))


@kernel
def likelihood(data: Array, model: Model, work: Workspace, found: Array, expected: Array) -> None:
    """wᴴ K w and trace(C⁻¹ K) for each part K but the first, on the traces of ``work.inverse``.

    They are equal at the likeliest power of that part, and their ratio leads towards it.
    """
    waves, inverse, stride, count = work.waves, work.inverse, work.waves.shape[1], len(work.inverse)
    for window, block in np.ndindex(data.shape[:2]):
        _set_waves(model, window, block, count, work)
        _factorise(data[window, block], model, window, _powers(model, window, block), count, work)
        _invert(work)
        # The real part of each sum is what is found, and the imaginary part what is expected.
        changes = background = noise = zero()
        events = int(model.counts[window])
        for i in range(count):
            for j in range(i + 1):
                outer = add_conjugate_product(zero(), get(work.weights, i), get(work.weights, j))
                entry = _dot(inverse, i * count + i, inverse, j * count + i, count - i)
                wave = _dot(waves, i * stride, waves, j * stride, events)
                plain = Complex(outer.re, entry.re)
                turned = plain * wave.re + Complex(outer.im, entry.im) * wave.im
                weight = model.gains[window, i] * model.gains[window, j] * np.float32(1 + (i != j))
                changes = changes + turned * (weight * model.fades[i, j, 1])
                background = background + plain * (weight * model.fades[i, j, 2])
                if i == j:
                    noise = noise + plain * weight
        for part, sums in enumerate((changes, background, noise)):
            store(found[window, part], block * LANES, maximum(sums.re, 0))
            store(expected[window, part], block * LANES, maximum(sums.im, 0))
