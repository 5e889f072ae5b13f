"""The iteration of Fourier POCS, on sixteen frequency slices at once.

The transform is an in-place FFT that leaves its wavenumbers in scrambled order, which a
threshold does not mind and its inverse undoes.
"""

from functools import lru_cache
from math import prod
from typing import Any, NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import inline, kernel
from tracefill.compiled.lanes import Complex, exceeds, gather, get, power, put, scatter
from tracefill.compiled.simd import LANES, maximum, splat, sqrt

SHRINKAGES = ("hard", "soft", "garrote")
_HARD, _SOFT = 0, 1
_TINY = 1e-30
_SINE_60 = np.sqrt(3) / 2


class Rule(NamedTuple):
    """Each iteration's threshold, as a fraction of a slice's largest amplitude, and its use."""

    levels: Array
    shrinkage: int
    momentum: float


class Grid(NamedTuple):
    """The padded grid: where each trace lies on it, what is known there, and its `fft_plan`."""

    places: Array
    known: Array
    stages: Array
    twiddles: Array


@lru_cache(32)
def fft_plan(shape: tuple[int, ...]) -> tuple[Array, Array]:
    """The stages, as rows of (radix, butterflies, stride, first twiddle), and the twiddles."""
    stages = []
    angles: list[float] = []
    for axis, length in enumerate(shape):
        while length > 1:
            radix = next(r for r in (3, 4, 2) if length % r == 0)
            stages.append((radix, length // radix, prod(shape[axis + 1 :]), len(angles)))
            angles += [-2 * np.pi * j / length for j in range(length // radix)]
            length //= radix
    turns = np.exp(1j * np.outer(angles, (1, 2, 3))).astype(np.complex64)
    return np.array(stages, np.intp), turns.view(np.float32)


@inline
def _butterfly(x: Array, at: int, step: int, radix: int, turns: Any, inverse: bool) -> None:
    """Forwards, a short DFT and then the twiddles; backwards, the adjoint of that."""
    sign = np.float32(1 if inverse else -1)
    a, b = get(x, at), get(x, at + step)
    c = get(x, at + 2 * step) if radix > 2 else a
    d = get(x, at + 3 * step) if radix > 3 else a
    if inverse:
        b, c, d = b * turns[0], c * turns[1], d * turns[2]
    if radix == 2:
        a, b = a + b, a - b
    elif radix == 3:
        even, odd = a - (b + c) * 0.5, (b - c) * (sign * _SINE_60)
        turned = Complex(0.0 - odd.im, odd.re)
        a, b, c = a + b + c, even + turned, even - turned
    else:
        even, odd = a - c, (b - d) * sign
        turned = Complex(0.0 - odd.im, odd.re)
        a, b, c, d = (a + c) + (b + d), even + turned, (a + c) - (b + d), even - turned
    if not inverse:
        b, c, d = b * turns[0], c * turns[1], d * turns[2]
    put(x, at, a)
    put(x, at + step, b)
    if radix > 2:
        put(x, at + 2 * step, c)
    if radix > 3:
        put(x, at + 3 * step, d)


@inline
def _stage(x: Array, radix: int, stage: Array, twiddles: Array, inverse: bool) -> None:
    count, stride, first = stage[1], stage[2], stage[3]
    sign, step = np.float32(-1 if inverse else 1), count * stride
    for start in range(0, len(x), radix * step):
        for j in range(count):
            row = first + j
            turns = (
                Complex(twiddles[row, 0], sign * twiddles[row, 1]),
                Complex(twiddles[row, 2], sign * twiddles[row, 3]),
                Complex(twiddles[row, 4], sign * twiddles[row, 5]),
            )
            for at in range(start + j * stride, start + (j + 1) * stride):
                _butterfly(x, at, step, radix, turns, inverse)


@inline
def _transform(x: Array, stages: Array, twiddles: Array, inverse: bool) -> None:
    """Unnormalised. A constant radix in each call lets the compiler drop the others."""
    for i in range(len(stages)):
        stage = stages[len(stages) - 1 - i if inverse else i]
        if stage[0] == 4:
            _stage(x, 4, stage, twiddles, inverse)
        elif stage[0] == 3:
            _stage(x, 3, stage, twiddles, inverse)
        else:
            _stage(x, 2, stage, twiddles, inverse)


@inline
def _shrink(x: Array, threshold: Any, shrinkage: int) -> None:
    """Apply a threshold on power, and the transform's normalisation."""
    scale = np.float32(1 / len(x))
    for k in range(len(x)):
        z = get(x, k)
        if shrinkage == _HARD:
            gain = exceeds(power(z), threshold)
        else:
            ratio = threshold / (power(z) + _TINY)
            gain = maximum(1.0 - (sqrt(ratio) if shrinkage == _SOFT else ratio), 0.0)
        put(x, k, z * (gain * scale))


@kernel
def project(
    slices: Array, chosen: Array, grid: Grid, rule: Rule, work: Array, steps: tuple[int, int]
) -> None:
    """Take some ``steps`` towards filling the chosen slices in place.

    The steps count through the iterations of each sixteen slices in turn. Between them ``work``
    holds, in lanes, the estimate on the grid, the next guess, and the slices' largest power.
    """
    size, niter = len(grid.known), len(rule.levels)
    estimate, x = work[:size], work[size : 2 * size]
    for step in range(*steps):
        group, iteration = divmod(step, niter)
        columns = chosen[group * LANES : (group + 1) * LANES]
        if iteration == 0:
            gather(slices, columns, grid.places, estimate)
            for i in range(size):
                put(x, i, get(estimate, i))
        _transform(x, grid.stages, grid.twiddles, False)
        if iteration == 0:
            peak = splat(0)
            for k in range(size):
                peak = maximum(peak, power(get(x, k)))
            put(work, 2 * size, Complex(peak, peak))
        _shrink(x, get(work, 2 * size).re * rule.levels[iteration] ** 2, rule.shrinkage)
        _transform(x, grid.stages, grid.twiddles, True)
        for i in range(size):
            old = get(estimate, i)
            new = old if grid.known[i] else get(x, i)
            put(estimate, i, new)
            put(x, i, new + (new - old) * rule.momentum)
        if iteration == niter - 1:
            scatter(slices, columns, grid.places, estimate)
