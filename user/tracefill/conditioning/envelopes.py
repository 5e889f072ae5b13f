"""Coarse envelopes: one value for each block of a trace's samples."""

import numpy as np

from tracefill.axes import Array


def blocks(traces: Array, size: int) -> Array:
    """(traces, blocks, size). The last block is filled up with the samples before it."""
    if traces.shape[1] % size:
        traces = np.pad(traces, ((0, 0), (0, -traces.shape[1] % size)), "symmetric")
    return traces.reshape(len(traces), -1, size)


def block_power(traces: Array, size: int) -> Array:
    """The mean square of each block."""
    cut = blocks(traces, size)
    return np.einsum("ijk,ijk->ij", cut, cut, dtype=np.float64) / size


def blurred(power: Array, passes: int = 1) -> Array:
    for _ in range(passes):
        padded = np.concatenate([power[:, :1], power, power[:, -1:]], axis=1)
        power = (padded[:, :-2] + 2 * power + padded[:, 2:]) / 4
    return power


def widened(power: Array, reach: int) -> Array:
    """The greatest value within ``reach`` blocks."""
    result = power.copy()
    for k in range(1, reach + 1):
        np.maximum(result[:, k:], power[:, :-k], out=result[:, k:])
        np.maximum(result[:, :-k], power[:, k:], out=result[:, :-k])
    return result


def on_samples(coarse: Array, size: int, samples: int) -> Array:
    """Interpolate linearly between the centres of the blocks."""
    position = ((np.arange(samples) + 0.5) / size - 0.5).clip(0, coarse.shape[1] - 1)
    low, coarse = position.astype(int), coarse.astype(np.float32)
    result = np.diff(coarse, axis=1, append=np.float32(0)).take(low, axis=1)
    result *= (position - low).astype(np.float32)
    result += coarse.take(low, axis=1)
    return result
