"""Completing unknown stretches of a trace from the traces on either side."""

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import inline, kernel
from tracefill.conditioning.chain import Chain

_FAINTEST = 15  # A likeness this many times weaker is chance.


def stretches(marked: Array) -> Array:
    """Rows of (trace, start, stop) for each run of marked samples."""
    some = np.flatnonzero(marked.any(axis=1))
    trace, edge = np.nonzero(np.diff(marked[some], axis=1, prepend=False, append=False))
    return np.stack([some[trace[::2]], edge[::2], edge[1::2]], axis=1)


@inline
def _match(
    trace: Array, wanted: Array, other: Array, known: Array, span: tuple[int, int], reach: int
) -> tuple[int, float, float]:
    """The lag, scale and correlation of the other trace's best fit to the wanted samples."""
    best = 0, 0.0, 0.0
    for lag in range(-reach, reach + 1):
        product = theirs = whole = 0.0
        for t in range(max(span[0], 0), min(span[1], len(trace))):
            if wanted[t]:
                a = np.float64(trace[t])
                whole += a * a
                if 0 <= t + lag < len(other) and known[t + lag]:
                    b = np.float64(other[t + lag])
                    product, theirs = product + a * b, theirs + b * b
        if product > 0:
            # Among cycles that fit alike, the nearest wins.
            fit = product / np.sqrt(whole * theirs) * (1 - 0.1 * abs(lag) / (reach + 1))
            if fit > best[2]:
                best = lag, product / theirs, fit
    return best


@kernel
def _patch(traces: Array, known: Array, holes: Array, donors: Array, period: float) -> None:
    samples, margin = traces.shape[1], int(4 * period)
    for k in range(len(holes)):
        trace, start, stop = holes[k]
        sums, weights = np.zeros(stop - start), np.full(stop - start, 0.1)
        for side in range(2):
            donor, reach = donors[trace, side]
            if donor == trace:
                continue
            span = start - margin, stop + margin
            lag, scale, fit = _match(
                traces[trace], known[trace], traces[donor], known[donor], span, reach
            )
            weight = fit**4 / (1.01 - fit**2)
            for t in range(max(start, -lag), min(stop, samples - lag)):
                if known[donor, t + lag]:
                    sums[t - start] += weight * scale * traces[donor, t + lag]
                    weights[t - start] += weight
        for t in range(start, stop):
            traces[trace, t], known[trace, t] = sums[t - start] / weights[t - start], True


@kernel
def _echoes(traces: Array, holes: Array, donors: Array, fits: Array) -> None:
    every = np.ones(traces.shape[1], np.bool_)
    for k in range(len(holes)):
        trace, start, stop = holes[k]
        for side in range(2):
            donor, reach = donors[trace, side]
            _, scale, fit = _match(traces[trace], every, traces[donor], every, (start, stop), reach)
            if donor != trace and scale < _FAINTEST:
                fits[k] = max(fits[k], fit)


def echoes(traces: Array, spans: Array, chain: Chain, period: float) -> Array:
    """For rows of (trace, start, stop), how well the stretch correlates with a neighbour."""
    fits = np.zeros(len(spans))
    if len(spans):  # Loading a kernel takes time.
        _echoes(traces, spans, _neighbours(chain, period), fits)
    return fits


def _neighbours(chain: Chain, period: float) -> Array:
    """(traces, 2, 2): on each side, the next trace and the largest lag to expect to it."""
    sides = np.stack([chain.beside(-1)[0], chain.beside(1)[0]], axis=1)
    distance = np.abs(chain.position[sides] - chain.position[:, None])
    return np.stack([sides, (period * np.minimum(0.6 * distance, 3)).astype(int)], axis=2)


def complete(traces: Array, unknown: Array, chain: Chain, period: float) -> None:
    """Fill the unknown samples in place, the shortest stretches first, so that each can lend."""
    holes = stretches(unknown)
    if len(holes):
        holes = holes[np.argsort(holes[:, 2] - holes[:, 1], kind="stable")]
        _patch(traces, ~unknown, holes, _neighbours(chain, period), period)
