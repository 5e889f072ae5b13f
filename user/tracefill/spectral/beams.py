"""Windowed spectra of scattered traces, and their beams over a grid of slopes in four axes.

A kernel's spectra are float32 (window, block, trace, 2, LANES): sixteen frequencies to a block.
"""

from dataclasses import dataclass
from functools import cached_property
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import inline, kernel
from tracefill.compiled.lanes import Complex, get, lanes, put
from tracefill.compiled.simd import LANES, aligned_zeros, load, splat

AXES = 4
_PADDING = 1.15  # of a window, before its transform
_ROUNDER = np.float32(1.5 * 2**23)  # Adding it to a float32 leaves no fraction.


@dataclass(frozen=True)
class Band:
    """Tapered windows of an even ``size``. Frequencies are in cycles per sample."""

    size: int
    highest: float
    dominant: float

    @cached_property
    def frequencies(self) -> Array:
        """Bins half a step off zero, which fill whole blocks."""
        count = LANES * ceil(self.highest * _PADDING * self.size / LANES)
        return ((np.arange(count) + 0.5) * self.highest / count).astype(np.float32)

    @cached_property
    def taper(self) -> Array:
        return np.sin(np.pi * (np.arange(self.size) + 0.5) / self.size).astype(np.float32)

    @cached_property
    def _waves(self) -> Array:
        """(sample, block × part × lane), scaled so that the transform keeps energy."""
        phase = 2 * np.pi * np.outer(np.arange(self.size), self.frequencies)
        parts = np.stack([np.cos(phase), -np.sin(phase)], 1).reshape(self.size, 2, -1, LANES)
        waves = parts.swapaxes(1, 2).reshape(self.size, -1) * self.taper[:, None]
        return (waves * np.sqrt(4 * self.frequencies[0])).astype(np.float32)

    def spectra(self, pieces: Array) -> Array:
        """Of untapered (trace, window, sample) pieces."""
        flat = pieces.reshape(-1, self.size) @ self._waves
        ordered = flat.reshape(*pieces.shape[:2], -1, 2, LANES).transpose(1, 2, 0, 3, 4)
        spectra = aligned_zeros(*ordered.shape)
        spectra[...] = ordered
        return spectra

    def pieces(self, spectra: Array) -> Array:
        """The inverse of `spectra` within the band, times the square of the taper."""
        flat = spectra.transpose(2, 0, 1, 3, 4).reshape(-1, self._waves.shape[1])
        return (flat @ self._waves.T).reshape(spectra.shape[2], -1, self.size)


def power_by_bin(spectra: Array) -> Array:
    """The mean power of the traces, as (window, frequency)."""
    total = np.einsum("wbtpl,wbtpl->wbl", spectra, spectra)
    return total.reshape(len(spectra), -1) / np.float32(spectra.shape[2])


@inline
def phasor(cycles: Any) -> Any:
    """exp(-2πi cycles), to six digits, from series for the half angle."""
    x = (cycles - ((cycles + _ROUNDER) - _ROUNDER)) * np.pi
    s = x * x
    sin = x * (1 + s * (-0.16666657 + s * (8.3330173e-3 + s * (-1.9806615e-4 + s * 2.600055e-6))))
    cos = 1 + s * (-0.49999932 + s * (4.1663989e-2 + s * (-1.3855927e-3 + s * 2.3194386e-5)))
    return Complex(cos * cos - sin * sin, sin * cos * -2)


class Grid(NamedTuple):
    """Slopes from ``-half`` to ``half`` steps along each axis, the last of which varies fastest.

    ``advances[block, first[axis] + k, trace]`` undoes the delay of that axis's slope k.
    """

    half: Array
    first: Array
    advances: Array


def slope_grid(steps: Array, half: Array, frequencies: Array) -> Grid:
    """``steps[axis, trace]`` is the delay, in samples, of one step of slope."""
    rows = [np.outer(np.arange(-n, n + 1), step) for n, step in zip(half, steps, strict=True)]
    delays = np.concatenate(rows).astype(np.float32)
    advances = aligned_zeros(len(frequencies) // LANES, *delays.shape, 2, LANES)
    _tabulate(-delays.ravel(), frequencies, advances)
    return Grid(half, np.cumsum(2 * half + 1) - (2 * half + 1), advances)


def grid_steps(half: Array) -> Array:
    """The (slope, axis) steps of a grid's slopes, in the order of its beams."""
    return np.indices(tuple(2 * half + 1)).reshape(AXES, -1).T - half


@kernel
def _tabulate(delays: Array, frequencies: Array, table: Array) -> None:
    for block in range(len(table)):
        for i, delay in enumerate(delays):
            put(table, block * len(delays) + i, phasor(load(frequencies, block * LANES) * delay))


@inline
def _advance(data: Array, table: Array, row: int, result: Array) -> None:
    for i in range(len(result)):
        put(result, i, get(data, i) * get(table, row * len(result) + i))


@inline
def _last_axis(data: Array, table: Array, middle: int, half: int, beams: Array, at: int) -> None:
    """Opposite slopes have conjugate phases, so four sums give the beams of both."""
    n = len(data)
    for k in range(half + 1):
        rr = ii = ri = ir = splat(0)
        for i in range(n):
            z, e = get(data, i), get(table, (middle + k) * n + i)
            rr, ii, ri, ir = rr + z.re * e.re, ii + z.im * e.im, ri + z.re * e.im, ir + z.im * e.re
        put(beams, at + half + k, Complex(rr - ii, ir + ri))
        put(beams, at + half - k, Complex(rr + ii, ir - ri))


@inline
def form_beams(data: Array, grid: Grid, block: int, work: Array, beams: Array) -> None:
    """Σ d exp(2πi f p·x) for every slope p of the grid. ``work`` holds three copies of d."""
    table, first, counts = grid.advances[block], grid.first, 2 * grid.half + 1
    one, two, three, at = work[0], work[1], work[2], 0
    for a in range(counts[0]):
        _advance(data, table, first[0] + a, one)
        for b in range(counts[1]):
            _advance(one, table, first[1] + b, two)
            for c in range(counts[2]):
                _advance(two, table, first[2] + c, three)
                _last_axis(three, table, first[3] + grid.half[3], grid.half[3], beams, at)
                at += counts[3]


@kernel
def _beams_of(data: Array, grid: Grid, work: Array, beams: Array) -> None:
    for block in range(len(data)):
        form_beams(data[block], grid, block, work, beams[block])


def beams_of(data: Array, grid: Grid) -> Array:
    """The beams of one window, as (frequency, real or imaginary, slope)."""
    blocks, count, slopes = *data.shape[:2], int(np.prod(2 * grid.half + 1))
    beams = lanes(blocks * slopes).reshape(blocks, slopes, 2, LANES)
    _beams_of(data, grid, aligned_zeros(3, count, 2, LANES), beams)
    return beams.transpose(0, 3, 2, 1).reshape(-1, 2, slopes)
