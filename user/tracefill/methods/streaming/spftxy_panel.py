"""The samples as the t-x-y-z kernel reads them: flat, padded, and beside their smoothed copy."""

from functools import partial
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import kernel
from tracefill.compiled.simd import HALF
from tracefill.compiled.threads import parallel_ranges


class Panel(NamedTuple):
    """The samples, padded by the stencil's reach, by one more before, and by `HALF` after."""

    data: Array
    output: Array  # the data themselves, where predictions feed back
    smoothed: Array  # d̃ of equation 4, or nothing
    strides: tuple[int, ...]  # along x, time, y and z
    delta: tuple[np.float32, ...]  # likewise
    jumps: Array  # E from the end of a row to its start, on the first traces, or nothing


@kernel
def _pad(guess: Array, around: Array, lead: int, panel: Panel, start: int, stop: int) -> None:
    """Fill some padded traces: with zeros beyond the data, and the smoothed edge values.

    ``around[trace]`` has the nearest trace of ``guess``, its two neighbours along x, and
    whether it is that trace. The smoothing is (1, 2, 1) along x and time. Smoothing across
    lines too would keep them from streaming.
    """
    samples, pitch = guess.shape[1], panel.strides[0]
    summed, sixteenth = np.empty(samples + 2, np.float32), np.float32(1 / 16)
    for k in range(start, stop):
        middle, left, right = guess[around[k, 0]], guess[around[k, 1]], guess[around[k, 2]]
        trace = panel.data[k * pitch + lead :]
        for t in range(samples if around[k, 3] else 0):
            trace[t] = middle[t]
        if not len(panel.smoothed):
            continue
        trace = panel.smoothed[k * pitch : (k + 1) * pitch]
        for t in range(samples):
            summed[t + 1] = left[t] + middle[t] + middle[t] + right[t]
        summed[0], summed[-1], inner = summed[1], summed[-2], trace[lead:]
        for t in range(samples):
            inner[t] = (summed[t] + summed[t + 1] + summed[t + 1] + summed[t + 2]) * sixteenth
        for t in range(lead):
            trace[t] = inner[0]
        for t in range(samples, len(inner)):
            inner[t] = inner[samples - 1]


def padded_panel(
    guess: Array, box: tuple[int, ...], delta: tuple[float, ...], paper: bool
) -> tuple[Panel, tuple[int, ...]]:
    """The panel for a stencil of ``box``, and the shape of its arrays. ``delta`` has time first."""
    widths = [(n // 2 + 1, n // 2) for n in box[:-1]]
    index = np.arange(guess[..., 0].size).reshape(guess.shape[:-1])
    x = np.arange(guess.shape[-2])
    near = index, index[..., (x - 1).clip(0)], index[..., (x + 1).clip(max=x[-1])]
    around = np.stack([*(np.pad(n, widths, "edge") for n in near), np.pad(index >= 0, widths)], -1)
    shape: tuple[int, ...] = (*around.shape[:-1], guess.shape[-1] + box[-1] + HALF)
    data, order = np.zeros(shape, np.float32), [1, 0, *range(2, guess.ndim)]
    smoothed = np.empty(data.size if any(delta) else 0, np.float32)
    jumps = np.zeros(0 if paper else smoothed.size, np.float32)
    strides = tuple(data.strides[-1 - n] // data.itemsize for n in order)
    signed = tuple(np.float32(-delta[n] if paper else delta[n]) for n in order)
    panel = Panel(data.ravel(), data.ravel(), smoothed, strides, signed, jumps)
    traces, around = np.ascontiguousarray(guess).reshape(index.size, -1), around.reshape(-1, 4)
    parallel_ranges(partial(_pad, traces, around, box[-1] // 2 + 1, panel), len(around))
    if jumps.size:
        first, last = np.s_[..., 1 : box[-2] + 1, :], np.s_[..., -box[-2] :, :]
        change = smoothed.reshape(shape)[first] - smoothed.reshape(shape)[last]
        jumps.reshape(shape)[first] = np.exp(signed[0] * change)
    return panel, shape
