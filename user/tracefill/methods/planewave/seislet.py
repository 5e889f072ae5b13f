"""The seislet transform (Fomel and Liu, 2010): linear lifting along the local slopes."""

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import kernel

_ROOT_TWO = np.float32(np.sqrt(2))

# A lifting step: source traces, target traces, times and gains.
_Step = tuple[Array, Array, Array, Array]


@kernel
def _add_warped(traces: Array, sources: Array, targets: Array, times: Array, gains: Array) -> None:
    """Add to each target trace its source, read at ``times`` by cubic interpolation."""
    samples = traces.shape[1]
    held = np.zeros(samples + 6, np.float32)
    one, two = np.float32(1), np.float32(2)
    for k in range(len(sources)):
        for t in range(samples):
            held[t + 3] = traces[sources[k], t]
        target, when, gain = traces[targets[k]], times[k], gains[k] / np.float32(6)
        for t in range(samples):
            position = min(max(when[t] + two, np.float32(0)), np.float32(samples + 2))
            i = np.uint32(position)
            u = position - np.float32(i)
            outer = u * (u - one) * (held[i + 3] * (u + one) - held[i] * (u - two))
            inner = (u + one) * (u - two) * (held[i + 1] * (u - one) - held[i + 2] * u)
            target[t] += gain * (outer + np.float32(3) * inner)


def _compose(first: Array, then: Array) -> Array:
    """The shifts of two steps in a row, each given where it starts."""
    time = np.arange(first.shape[-1])
    pairs = zip(first, then, strict=False)
    return np.reshape([a + np.interp(time + a, time, b) for a, b in pairs], (-1, len(time)))


class Seislet:
    """The transform for ``slopes[x, t]``, in samples between traces x and x + 1.

    Coefficients stay in place: the finest are on the odd traces, and the mean is on the first.
    """

    def __init__(self, slopes: Array) -> None:
        count, time = len(slopes), np.arange(slopes.shape[1])
        # How far an event moves from each trace to the next of this level, and from that back.
        right = np.array([np.interp(time + p / 2, time, p) for p in slopes[:-1]])
        left = np.array([-np.interp(time - p / 2, time, p) for p in slopes[:-1]])
        self._levels: list[tuple[int, _Step, _Step]] = []
        while len(right):
            stride = 2 ** len(self._levels)
            places = np.arange(0, count, stride)
            sources = np.concatenate([places[1:], places[:-1]])
            targets = np.concatenate([places[:-1], places[1:]])
            times = (np.concatenate([right, left]) + time).astype(np.float32)
            # A trace takes the mean of its two neighbours, or all of its only one.
            shares = (1 / np.bincount(targets)[targets]).astype(np.float32)
            odd = targets // stride % 2 == 1
            predict = sources[odd], targets[odd], times[odd], -shares[odd]
            update = sources[~odd], targets[~odd], times[~odd], shares[~odd] / 2
            self._levels.append((stride, predict, update))
            right, left = _compose(right[::2], right[1::2]), _compose(left[1::2], left[::2])

    def forward(self, data: Array) -> Array:
        traces = data.copy()
        for stride, predict, update in self._levels:
            _add_warped(traces, *predict)
            _add_warped(traces, *update)
            traces[:: 2 * stride] *= _ROOT_TWO
            traces[stride :: 2 * stride] /= _ROOT_TWO
        return traces

    def inverse(self, coefficients: Array) -> Array:
        traces = coefficients.copy()
        for stride, predict, update in reversed(self._levels):
            traces[:: 2 * stride] /= _ROOT_TWO
            traces[stride :: 2 * stride] *= _ROOT_TWO
            _add_warped(traces, *update[:3], -update[3])
            _add_warped(traces, *predict[:3], -predict[3])
        return traces
