"""Anti-leakage matching pursuit on true positions (ALFT), with anti-alias weights (MPFI).

At each frequency the strongest plane wave is found and taken from the data, again and again.
On a regular grid of slopes, what one wave leaks into another depends only on their difference,
so the beams are corrected from one table and never formed again. Each slope is weighted by its
power at the lower frequencies, where it is not yet aliased.
"""

from dataclasses import replace

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import inline, kernel
from tracefill.compiled.lanes import Complex, add_product, get, power, put
from tracefill.compiled.simd import LANES, aligned_zeros, load, maximum, padded, splat, store, total
from tracefill.methods.neighbourhood import Neighbourhood
from tracefill.spectral.beams import beams_of, grid_steps, phasor, slope_grid

MOST_SLOPES = 6000
_STEP_CYCLES = 0.08
_WIDER = 1.7  # than the events' slopes, since it takes steeper plane waves to make a curved one
# The pursuit stops at a wave with less than this many times the power of an incoherent beam.
_SIGNIFICANT = 1.5
_DAMPING = 0.7  # the share of a wave that one step takes


def matching_pursuit(near: Neighbourhood, niter: int, antialias: bool) -> Array:
    """The targets' spectra."""
    windows, blocks, count = near.spectra.shape[:3]
    frequencies = near.band.frequencies
    steps, half = replace(near, slopes=near.slopes * _WIDER).slope_steps(_STEP_CYCLES, MOST_SLOPES)
    grid = slope_grid(steps[:, :count], half, frequencies)
    squares = ((near.places[:count] - near.places[count:].mean(axis=0)) ** 2).sum(axis=1)
    taper = np.exp(-squares / (squares.mean() or 1))
    taper = (taper / taper.sum()).astype(np.float32)[:, None, None]
    leaks = _leaks(taper, steps[:, :count], half, frequencies)
    slopes, length = grid_steps(half), 2 * half[-1] + 1
    # Where each slope's difference from the zero slope lies in the table of leaks.
    places = np.ravel_multi_index(tuple((slopes + 2 * half).T), tuple(4 * half + 1))
    starts = places[::length] + places[len(places) // 2]
    delays = aligned_zeros(len(slopes), padded(len(near.places) - count))
    delays[:, : len(near.places) - count] = slopes @ steps[:, count:]
    beams = aligned_zeros(len(frequencies), 2, len(starts), padded(length))
    weights = aligned_zeros(2, len(starts), padded(length))
    sums = aligned_zeros(windows, len(frequencies), delays.shape[1] // LANES, 2, LANES)
    for window, spectra in enumerate(near.spectra):
        energies = (taper * spectra**2).sum(axis=(1, 2)).ravel()
        if not (scale := np.sqrt(energies.mean())) > 1e-15:
            continue
        found = beams_of(spectra * (taper / scale), grid)
        beams[..., :length] = found.reshape(*beams.shape[:-1], length)
        weights[0, :, :length], weights[1] = 1, 0
        limits = niter, length, _SIGNIFICANT * float((taper**2).sum()), antialias
        _pursue(
            beams,
            energies / scale**2,
            weights,
            leaks,
            starts,
            places,
            delays,
            frequencies,
            limits,
            sums[window],
        )
        sums[window] *= scale
    by_target = sums.swapaxes(3, 4).reshape(windows, blocks, LANES, -1, 2)
    return by_target.transpose(0, 1, 3, 4, 2)[:, :, : len(near.places) - count]


def _leaks(taper: Array, steps: Array, half: Array, frequencies: Array) -> Array:
    """The beams of a flat wave of unit amplitude, at every difference between two slopes."""
    flat = aligned_zeros(len(frequencies) // LANES, steps.shape[1], 2, LANES)
    flat[:, :, 0] = taper[:, 0]
    beams = beams_of(flat, slope_grid(steps, 2 * half, frequencies))
    return np.ascontiguousarray(np.pad(beams, ((0, 0), (0, 0), (0, LANES))))


@inline
def _subtract(
    beams: Array, weights: Array, leaks: Array, starts: Array, wave: Complex, place: int
) -> int:
    """Take a wave's leakage from the beams, and return where the strongest then is."""
    width, size, most, best = beams.shape[2], beams[0].size, np.float32(0), 0
    for row in range(len(starts)):
        for column in range(0, width, LANES):
            at, there = row * width + column, starts[row] - place + column
            leak = Complex(load(leaks, there), load(leaks, leaks.shape[1] + there))
            beam = add_product(Complex(load(beams, at), load(beams, size + at)), wave, leak)
            store(beams, at, beam.re)
            store(beams, size + at, beam.im)
            if total(maximum(power(beam) * load(weights, at) - most, 0)) > 0:
                for lane in range(column, column + LANES):
                    strength = beams[0, row, lane] ** 2 + beams[1, row, lane] ** 2
                    if strength * weights[row, lane] > most:
                        most, best = strength * weights[row, lane], row * width + lane
    return best


@inline
def _weigh(beams: Array, weights: Array, length: int, antialias: bool) -> None:
    """Add a frequency's power to ``weights[1]``, and weight the slopes by that sum."""
    for at in range(0, weights[1].size, LANES):
        beam = Complex(load(beams[0], at), load(beams[1], at))
        store(weights[1], at, load(weights[1], at) + power(beam))
    for row in range(weights.shape[1]):
        for column in range(length):
            weights[0, row, column] = np.sqrt(weights[1, row, column]) if antialias else 1


@kernel
def _pursue(
    beams: Array,
    energies: Array,
    weights: Array,
    leaks: Array,
    starts: Array,
    places: Array,
    delays: Array,
    frequencies: Array,
    limits: tuple[int, int, float, bool],
    sums: Array,
) -> None:
    niter, length, significant, antialias = limits
    for f in range(len(frequencies)):
        own, left = beams[f], energies[f]
        _weigh(own, weights, length, antialias)
        re, im, slope = np.float32(0), np.float32(0), 0
        for _ in range(niter):
            wave = Complex(splat(-re), splat(-im))
            best = _subtract(own, weights[0], leaks[f], starts, wave, places[slope])
            row, column = divmod(best, own.shape[2])
            re, im, slope = own[0, row, column], own[1, row, column], row * length + column
            if re * re + im * im <= significant * left:
                break
            left -= (re * re + im * im) * _DAMPING * (2 - _DAMPING)
            re, im = np.float32(re * _DAMPING), np.float32(im * _DAMPING)
            for k in range(sums.shape[1]):
                shift = phasor(load(delays[slope], k * LANES) * frequencies[f])
                put(sums[f], k, add_product(get(sums[f], k), shift, Complex(splat(re), splat(im))))
