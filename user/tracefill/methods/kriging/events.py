"""Finding the curved events in windows of scattered traces, strongest first.

An event is a spectrum and a delay that is quadratic in position. Its slope is picked from beams
summed over all frequencies, in which aliases cancel, and then refined by Gauss-Newton steps.
"""

from typing import NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import inline, kernel
from tracefill.compiled.lanes import add_conjugate_product, get, power, put, zero
from tracefill.compiled.simd import LANES, aligned_zeros, load, total
from tracefill.methods.neighbourhood import Neighbourhood
from tracefill.spectral.beams import AXES, Grid, form_beams, grid_steps, phasor, slope_grid

MOST_SLOPES = 6000
_STEP_CYCLES = 0.13
# Expected curvature: the periods by which an event bends over the neighbourhood's radius.
_BEND = 0.2
# A beam must have this many times the power that incoherent traces would give.
_SIGNIFICANT = 3.0
_FIRST_STEPS = 3


class Events(NamedTuple):
    """``terms[window, event]`` weights the rows of ``shapes`` to give each trace's delay."""

    counts: Array
    terms: Array
    shapes: Array
    amplitudes: Array
    residual: Array


class _Search(NamedTuple):
    frequencies: Array
    # (term, trace) delays, orthogonal, whose weights have unit variance; and their energies.
    shapes: Array
    energies: Array
    # For each slope of the grid, its terms, and a slight preference for the gentler ones.
    starts: Array
    preference: Array


class _Work(NamedTuple):
    waves: Array
    advanced: Array
    beams: Array
    strength: Array
    per_trace: Array


def find_events(near: Neighbourhood, spectra: Array, most: int) -> Events:
    """At most ``most`` events in each window of ``spectra``, which have about unit power."""
    windows, blocks, count = spectra.shape[:3]
    steps, half = near.slope_steps(_STEP_CYCLES, MOST_SLOPES)
    grid = slope_grid(steps[:, :count], half, near.band.frequencies)
    shapes = _shapes(near)
    known, slopes = np.ascontiguousarray(shapes[:, :count]), grid_steps(half)
    energies = (known**2).sum(axis=1)
    starts = slopes @ (steps[:, :count] @ known.T / (energies + 1e-6 * energies.max() + 1e-12))
    preference = 1 / (1 + 0.05 * ((slopes / np.maximum(half, 1)) ** 2).sum(axis=1))
    search = _Search(
        near.band.frequencies,
        known,
        energies,
        starts.astype(np.float32),
        preference.astype(np.float32),
    )
    work = _Work(
        aligned_zeros(most, blocks, count, 2, LANES),
        aligned_zeros(3, count, 2, LANES),
        aligned_zeros(len(slopes), 2, LANES),
        aligned_zeros(len(slopes)),
        aligned_zeros(count),
    )
    events = Events(
        np.zeros(windows, np.int64),
        aligned_zeros(windows, most, len(shapes)),
        shapes,
        aligned_zeros(windows, most, blocks, 2, LANES),
        aligned_zeros(*spectra.shape),
    )
    events.residual[...] = spectra
    _pursue(near.gains, grid, search, work, events)
    return events


def radius_of(near: Neighbourhood) -> float:
    return float(np.sqrt((near.centred[: near.count] ** 2).sum(axis=1).mean())) or 1.0


def _shapes(near: Neighbourhood) -> Array:
    unit = near.centred.T / radius_of(near) * np.array([1, 1, 0.5, 0.5])[:, None]
    one, other = np.triu_indices(AXES)
    shapes = np.concatenate([near.delays, unit[one] * unit[other] * _BEND / near.band.dominant])
    shapes -= shapes[:, : near.count].mean(axis=1, keepdims=True)
    known = shapes[:, : near.count]
    energies, turn = np.linalg.eigh(known @ known.T)
    return (turn[:, energies >= 1e-6 * energies[-1]].T @ shapes).astype(np.float32)


@kernel
def _pursue(gains: Array, grid: Grid, search: _Search, work: _Work, events: Events) -> None:
    for window in range(len(gains)):
        residual, terms = events.residual[window], events.terms[window]
        amplitudes, gain = events.amplitudes[window], gains[window]
        for found in range(len(terms)):
            best = _strongest(residual, grid, search, work)
            if best < 0:
                break
            events.counts[window] = found + 1
            for term in range(terms.shape[1]):
                terms[found, term] = search.starts[best, term]
            # The new event is fitted a few times, and then each in turn beside the others.
            for step in range(_FIRST_STEPS + found + 1):
                k = found if step < _FIRST_STEPS else step - _FIRST_STEPS
                if step:
                    _bend(residual, work.waves[k], amplitudes[k], gain, search, terms[k], work)
                    _add(residual, work.waves[k], amplitudes[k], 1)
                _fit(residual, work.waves[k], amplitudes[k], gain, search, terms[k], work)
                _add(residual, work.waves[k], amplitudes[k], -1)


@inline
def _energy(residual: Array) -> float:
    energy = zero().re
    for i in range(residual.size // (2 * LANES)):
        energy += power(get(residual, i))
    return total(energy)


@inline
def _strongest(residual: Array, grid: Grid, search: _Search, work: _Work) -> int:
    """The slope whose beam has most power, or -1 if noise could have given it."""
    best, most = -1, _SIGNIFICANT * _energy(residual)
    for block in range(len(residual)):
        form_beams(residual[block], grid, block, work.advanced, work.beams)
        for slope in range(len(work.strength)):
            strength = total(power(get(work.beams, slope))) * search.preference[slope]
            work.strength[slope] = strength + (work.strength[slope] if block else 0)
    for slope, strength in enumerate(work.strength):
        if strength > most:
            best, most = slope, strength
    return best


@inline
def delays_of(terms: Array, shapes: Array, delays: Array) -> None:
    for i in range(len(delays)):
        delays[i] = 0
    for term in range(len(terms)):
        for i in range(len(delays)):
            delays[i] += terms[term] * shapes[term, i]


@inline
def _add(residual: Array, waves: Array, amplitude: Array, sign: int) -> None:
    count = residual.shape[1]
    for block in range(len(residual)):
        scaled = get(amplitude, block) * sign
        for at in range(block * count, (block + 1) * count):
            put(residual, at, get(residual, at) + get(waves, at) * scaled)


@inline
def _fit(
    data: Array,
    waves: Array,
    amplitude: Array,
    gain: Array,
    search: _Search,
    terms: Array,
    work: _Work,
) -> None:
    """The event's phase on each trace, and its least-squares spectrum."""
    delays_of(terms, search.shapes, work.per_trace)
    for block in range(len(data)):
        frequencies, stack, weight = load(search.frequencies, block * LANES), zero(), 1e-6
        for i in range(len(gain)):
            wave = phasor(frequencies * work.per_trace[i]) * gain[i]
            put(waves, block * len(gain) + i, wave)
            stack = add_conjugate_product(stack, get(data, block * len(gain) + i), wave)
            weight += gain[i] * gain[i]
        put(amplitude, block, stack * (1 / weight))


@inline
def _bend(
    residual: Array,
    waves: Array,
    amplitude: Array,
    gain: Array,
    search: _Search,
    terms: Array,
    work: _Work,
) -> None:
    """One Gauss-Newton step on the terms, which the misfit left over pulls towards zero."""
    count, pull, stiffness = len(gain), work.per_trace, 1e-20
    for block in range(len(residual)):
        slope = get(amplitude, block) * (load(search.frequencies, block * LANES) * (2 * np.pi))
        stiffness += total(power(slope))
        for i in range(count):
            at = block * count + i
            turn = total(
                add_conjugate_product(zero(), get(waves, at) * slope, get(residual, at)).im
            )
            pull[i] = turn + (pull[i] if block else 0)
    misfit = 1.5 * _energy(residual) / (residual.size // 2) + 1e-12
    for term in range(len(terms)):
        gradient = np.float32(0)
        for i in range(count):
            gradient += search.shapes[term, i] * pull[i]
        terms[term] += (gradient - misfit * terms[term]) / (
            stiffness * search.energies[term] + misfit
        )
