"""Reading traces at fractional times, quickly enough to do it anew for every neighbourhood."""

from functools import cache

import numpy as np
from scipy.linalg import solve_toeplitz

from tracefill.axes import Array
from tracefill.compiled.jit import inline, kernel
from tracefill.compiled.simd import LANES, load, total
from tracefill.numerics.nmo import SHIFTS, sinc_table


@cache
def _table() -> Array:
    return np.ascontiguousarray(sinc_table(LANES).T)


@inline
def _read(padded: Array, place: float, table: Array) -> float:
    """The value at a sample number of the trace that follows a vector's length of zeros."""
    first, shift = divmod(int((place + LANES // 2 + 1) * SHIFTS + 0.5), SHIFTS)
    return total(load(padded, first) * load(table, shift * LANES))


@kernel
def _warp(traces: Array, where: Array, table: Array, padded: Array, result: Array) -> None:
    length = traces.shape[1]
    for i in range(len(traces)):
        for t in range(length):
            padded[LANES + t] = 0 if np.isnan(traces[i, t]) else traces[i, t]
        for t in range(where.shape[1]):
            place = where[i, t]
            if -0.5 < place < length - 0.5 and not np.isnan(traces[i, np.uint64(place + 0.5)]):
                result[i, t] = _read(padded, place, table)
            else:
                result[i, t] = np.nan


def warp(traces: Array, where: Array) -> Array:
    """Each trace at its own sample numbers. NaN, in and out, is a sample that is unknown."""
    rows = np.ascontiguousarray(where, np.float32).reshape(len(traces), -1)
    padded, result = np.zeros(traces.shape[1] + 2 * LANES, np.float32), np.empty_like(rows)
    _warp(np.ascontiguousarray(traces, np.float32), rows, _table(), padded, result)
    return result.reshape(where.shape)


@kernel
def _paste(padded: Array, where: Array, weights: Array, table: Array, sums: Array) -> None:
    for i, window in np.ndindex(where.shape[:2]):
        places, piece, k = where[i, window], padded[i, window], 0
        for t in range(max(0, int(places[0] + 1)), min(sums.shape[2], int(places[-1] + 1))):
            while k < len(places) - 2 and places[k + 1] < t:
                k += 1
            share = min(max((t - places[k]) / max(places[k + 1] - places[k], 1e-6), 0), 1)
            sums[0, i, t] += _read(piece, k + share, table)
            sums[1, i, t] += weights[k] + share * (weights[k + 1] - weights[k])


def pasted(pieces: Array, where: Array, weights: Array, length: int) -> Array:
    """Traces from (trace, window, sample) pieces that lie at ``where`` and carry these weights."""
    padded = np.zeros((*pieces.shape[:2], pieces.shape[2] + 2 * LANES), np.float32)
    padded[..., LANES:-LANES] = pieces
    sums = np.zeros((2, len(pieces), length), np.float32)
    _paste(padded, np.ascontiguousarray(where, np.float32), weights, _table(), sums)
    return sums[0] / np.maximum(sums[1], np.float32(0.2))


def extension_of(traces: Array, period: float) -> Array:
    """The matrix that continues the end of a trace like these for a period, and fades it out."""
    order, length = min(round(1.5 * period), traces.shape[1] // 2), min(round(period), 256)
    power = np.abs(np.fft.rfft(traces * np.hanning(traces.shape[1]), 2 * traces.shape[1])) ** 2
    correlation = np.fft.irfft((power / (power.sum(axis=1, keepdims=True) + 1e-300)).sum(axis=0))
    correlation[0] = 1.0001 * correlation[0] + 1e-30
    taps = solve_toeplitz(correlation[:order], correlation[1 : order + 1])[::-1]  # Yule-Walker
    columns = np.eye(order, order + length)
    for t in range(length):
        columns[:, order + t] = columns[:, t : order + t] @ taps
    return (columns[:, order:] * np.cos(np.pi / 2 * (np.arange(length) / length) ** 2)).astype(
        np.float32
    )


def extended(traces: Array, extension: Array) -> Array:
    """The traces continued both ways, so that an event that is cut off does not end in a step."""
    before = traces[:, len(extension) - 1 :: -1] @ extension
    return np.hstack([before[:, ::-1], traces, traces[:, -len(extension) :] @ extension])
