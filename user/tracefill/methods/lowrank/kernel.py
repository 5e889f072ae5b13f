"""The rank-constrained iteration, on sixteen frequency slices at once.

A view of a slice x is the matrix A[i, j] = x[rows[i] + columns[j]]. With suitable offsets
that is the slice itself, an unfolding of its tensor, or its block Hankel matrix, and none is
ever formed. It is factored as A ≈ U Wᵀ with orthonormal U, by one step of subspace iteration
from the W of the iteration before. Equations are those of Cavalcante and Porsani.
"""

from typing import Any, NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import inline, kernel
from tracefill.compiled.lanes import (
    add_conjugate_product,
    add_product,
    exceeds,
    gather,
    get,
    minimum,
    power,
    put,
    scatter,
    zero,
)
from tracefill.compiled.simd import LANES, load, maximum, splat, sqrt, store, total

_TINY = 1e-30
# Steps of subspace iteration that make the first factors.
_FIRST_STEPS = 4
# Where `Work.state` keeps each slice's first norm, its misfit, whether it moves, and its rank.
_NORM, _MISFIT, _MOVING, _KEPT = range(0, 4 * LANES, LANES)


class Views(NamedTuple):
    """Each view's offsets, end to end. View v has ``rows[starts[v, 0] : starts[v + 1, 0]]``."""

    rows: Array
    columns: Array
    starts: Array
    # One over the number of times that a trace appears in a view.
    shares: Array


class Rule(NamedTuple):
    """How the iteration runs. Without ``automatic`` all of the first ``rank`` terms are kept."""

    rank: int
    automatic: bool
    damping: int
    # Per iteration: a of equation 18, and the least eigenvalue kept over the first.
    weights: Array
    levels: Array
    noise: float
    momentum: float
    tol: float


class Work(NamedTuple):
    """Scratch lanes, each an array of (index, real or imaginary, lane).

    The first four have one entry per trace. Entry (i, k) of a factor is at ``i * terms + k``,
    where ``terms``, the length of ``eigenvalues``, is even. ``right`` holds the W of every
    view end to end, in the order of `Views.columns`.
    """

    observed: Array
    estimate: Array
    x: Array
    spare: Array
    left: Array
    right: Array
    eigenvalues: Array
    # A random left factor to start from.
    seed: Array
    # Vectors kept between calls, by `_NORM` and the names beside it.
    state: Array


@inline
def _multiply(x: Array, rows: Array, columns: Array, factor: Array, out: Array, terms: int) -> None:
    """out = A factor*, two terms at a time."""
    for i, row in enumerate(rows):
        for k in range(0, terms, 2):
            first = second = zero()
            for j, column in enumerate(columns):
                entry = get(x, row + column)
                first = add_conjugate_product(first, entry, get(factor, j * terms + k))
                second = add_conjugate_product(second, entry, get(factor, j * terms + k + 1))
            put(out, i * terms + k, first)
            put(out, i * terms + k + 1, second)


@inline
def _energy(factor: Array, count: int, terms: int, k: int) -> Any:
    energy = splat(0)
    for i in range(count):
        energy = energy + power(get(factor, i * terms + k))
    return energy


@inline
def _orthonormalise(left: Array, seed: Array, count: int, terms: int) -> None:
    """Gram-Schmidt, twice over. A trace of the seed keeps an empty term from staying empty."""
    for k in range(terms):
        for repeat in range(3):
            for earlier in range(k if repeat else 0):
                overlap = zero()
                for i in range(0, count * terms, terms):
                    overlap = add_conjugate_product(
                        overlap, get(left, i + k), get(left, i + earlier)
                    )
                for i in range(0, count * terms, terms):
                    put(left, i + k, get(left, i + k) - get(left, i + earlier) * overlap)
            scale = 1.0 / sqrt(_energy(left, count, terms, k) + _TINY)
            for i in range(0, count * terms, terms):
                value = get(left, i + k) * scale
                put(left, i + k, value if repeat else value + get(seed, i + k) * 1e-6)


@inline
def _gains(eigenvalues: Array, rule: Rule, iteration: int, noise: Any) -> Any:
    """Replace each eigenvalue by its term's gain, 1 - (δ/σ)^K. Returns how many are kept."""
    cut = load(eigenvalues, rule.rank * LANES) if rule.damping else splat(0)
    if rule.automatic:
        # At first the misfit is mostly signal, and must not shut out every term.
        first = load(eigenvalues, 0)
        noise = minimum(noise, first * 0.5) if 2 * iteration < len(rule.levels) else noise
        cut = maximum(cut, maximum(first * rule.levels[iteration], noise))
    kept = splat(0)
    for k in range(rule.rank):
        ratio = minimum(sqrt(cut / (load(eigenvalues, k * LANES) + _TINY)), 1.0)
        above = exceeds(1.0, ratio)
        loss = ratio
        for _ in range(rule.damping - 1):
            loss = loss * ratio
        store(eigenvalues, k * LANES, 1.0 - loss if rule.damping else above)
        kept = kept + above
    return kept


@inline
def _synthesize(rows: Array, columns: Array, right: Array, work: Work, rank: int) -> None:
    """Sum the entries of U G Wᵀ that belong to each trace: equation 3."""
    left, sums, terms = work.left, work.spare, len(work.eigenvalues)
    for i in range(len(sums)):
        put(sums, i, zero())
    for i, row in enumerate(rows):
        for k in range(0, rank, 2):
            first = get(left, i * terms + k) * load(work.eigenvalues, k * LANES)
            gain = load(work.eigenvalues, (k + 1) * LANES) if k + 1 < rank else splat(0)
            second = get(left, i * terms + k + 1) * gain
            for j, column in enumerate(columns):
                entry = add_product(get(sums, row + column), first, get(right, j * terms + k))
                put(sums, row + column, add_product(entry, second, get(right, j * terms + k + 1)))


@inline
def _reduce(views: Views, view: int, rule: Rule, iteration: int, misfit: Any, work: Work) -> Any:
    """Replace x by its low-rank approximation in one view. Returns the rank."""
    x, left, terms = work.x, work.left, len(work.eigenvalues)
    rows = views.rows[views.starts[view, 0] : views.starts[view + 1, 0]]
    columns = views.columns[views.starts[view, 1] : views.starts[view + 1, 1]]
    right = work.right[views.starts[view, 1] * terms :]
    for step in range(1 if iteration else _FIRST_STEPS):
        if iteration or step:
            _multiply(x, rows, columns, right, left, terms)
        else:
            for i in range(len(left)):
                put(left, i, get(work.seed, i))
        _orthonormalise(left, work.seed, len(rows), terms)
        _multiply(x, columns, rows, left, right, terms)
    for k in range(terms):
        store(work.eigenvalues, k * LANES, _energy(right, len(columns), terms, k))
    # The largest eigenvalue of a random matrix with the misfit's variance.
    noise = misfit * (rule.noise * (np.sqrt(len(rows)) + np.sqrt(len(columns))) ** 2)
    kept = _gains(work.eigenvalues, rule, iteration, noise)
    _synthesize(rows, columns, right, work, rule.rank)
    for i in range(len(x)):
        put(x, i, get(work.spare, i) * views.shares[i])
    return kept


@inline
def _reinsert(known: Array, weight: float, momentum: float, moving: Any, work: Work) -> Any:
    """Equation 18 in the lanes that are moving. Returns the misfit and equation 21's ratio."""
    misfit = change = size = splat(0)
    for i in range(len(known)):
        old, new = get(work.estimate, i), get(work.x, i)
        if known[i]:
            residual = get(work.observed, i) - new
            misfit, new = misfit + power(residual), new + residual * weight
        step = (new - old) * moving
        change, size = change + power(step), size + power(old)
        put(work.estimate, i, old + step)
        put(work.x, i, old + step * (1.0 if known[i] else 1.0 + momentum))
    return misfit / len(known), change / (size + _TINY)


@inline
def _normalise(work: Work) -> Any:
    """Start from the observed slices at unit energy, and return their former norms."""
    norm = sqrt(_energy(work.observed, len(work.observed), 1, 0) + _TINY)
    for i in range(len(work.observed)):
        value = get(work.observed, i) * (1.0 / norm)
        put(work.observed, i, value)
        put(work.estimate, i, value)
        put(work.x, i, value)
    return norm


@kernel
def complete(
    slices: Array, chosen: Array, known: Array, views: Views, rule: Rule, work: Work, steps: Any
) -> None:
    """Take a range of ``steps`` towards filling the chosen slices in place.

    The steps count through the iterations of each sixteen slices in turn.
    """
    places, state, niter = range(len(known)), work.state, len(rule.weights)
    for step in range(*steps):
        group, iteration = divmod(step, niter)
        columns = chosen[group * LANES : (group + 1) * LANES]
        if iteration == 0:
            gather(slices, columns, places, work.observed)
            store(state, _NORM, _normalise(work))
            store(state, _MISFIT, splat(1 / len(known)))
            store(state, _MOVING, splat(1))
        moving, misfit = load(state, _MOVING), load(state, _MISFIT)
        if total(moving):
            for view in range(len(views.starts) - 1):
                store(state, _KEPT, _reduce(views, view, rule, iteration, misfit, work))
            misfit, change = _reinsert(known, rule.weights[iteration], rule.momentum, moving, work)
            store(state, _MISFIT, misfit)
            if rule.tol:
                store(state, _MOVING, exceeds(change, rule.tol))
        if iteration == niter - 1:
            for i in range(len(known)):
                put(work.estimate, i, get(work.estimate, i) * load(state, _NORM))
            scatter(slices, columns, places, work.estimate)


def outcome(work: Work) -> tuple[Array, Array]:
    """Of the last sixteen slices, the ranks and the misfits as a fraction of their energy."""
    return work.state[_KEPT // LANES], work.state[_MISFIT // LANES] * len(work.x)
