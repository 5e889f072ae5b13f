"""The recursion of the t-x-y-z streaming filter, and its wavefront over threads.

The path runs along x, then time, then y and z. A row is all of x at one time on one line.

The data are flat and padded, with x fastest. A row's filters are (x, coefficient), after a
spare one to start from. A strip is a line's neighbourhoods at one time, as (x, trace across
the lines, time in the stencil): each is contiguous, and in the coefficients' order.
"""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from math import prod
from typing import Any, Literal, NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import inline, kernel
from tracefill.compiled.simd import LANES, aligned_zeros, load, padded, splat, store, total
from tracefill.compiled.threads import parallel_map, thread_count
from tracefill.numerics.progress import steps
from tracefill.numerics.smoothing import smooth

_GROUP, _HOP = 6, 8  # lines swept together, and the rows that each takes in turn
# Along x and in time. Smoothing across lines too would keep them from streaming.
_SIMILARITY_RADII = (2, 2)

# The smoothed data, flat and padded, or nothing; then the strides and δ of x, time, y and z.
Similarity = tuple[Array, tuple[int, ...], tuple[np.float32, ...]]


class _Fixed(NamedTuple):
    """What all tiles of a pass share. The data are flat and padded."""

    data: Array
    output: Array
    feedback: bool
    similarity: Similarity
    length: int  # of the stencil in time
    used: Array
    box: tuple[int, int]  # the stencil's traces at one x, and in all
    back: tuple[int, ...]  # how many rows earlier the neighbours in time, y and z are
    square: np.float32  # ξ²
    filters: Array  # a ring of rows
    samples: int
    paper: bool


@inline
def _advance_strips(fixed: _Fixed, strips: Array, at: int, samples: Array) -> None:
    """Bring one more sample of each trace into the strips.

    Strip 0 is the data, and the next are the diagonals of E (equation 4) for x, time, y and
    z. The last is the running product of that for x, needed only at the ends of the row.
    """
    smoothed, strides, delta = fixed.similarity
    data, length, ends = fixed.data, fixed.length, fixed.box[1]
    count, one = len(samples), np.float32(1)
    for k in range(count):
        strips[0, np.uint64(at + k * length)] = data[np.uint64(samples[k])]
    for k in range(count if len(smoothed) else 0):
        here, value = np.uint64(at + k * length), smoothed[np.uint64(samples[k])]
        for n in range(len(strides)):
            before = smoothed[
                np.uint64(max(0, samples[k] - strides[n] * (n > 0 or k >= fixed.box[0])))
            ]
            strips[n + 1, here] = one + delta[n] * (value - before)
        if k < ends or k >= count - ends:
            strips[len(strides) + 1, here] = np.exp(delta[0] * value)


class _Lines(NamedTuple):
    """A few lines that are swept together."""

    first: int  # how many lines came before them
    traces: Array  # [line, place in a strip]: where each trace starts in the data
    live: Array
    shares: Array  # as `_shares` gives them, for each line


@inline
def _sweep_rows(
    fixed: _Fixed, lines: _Lines, j: int, strips: Array, fresh: bool, times: tuple[int, int]
) -> None:
    """Sweep some consecutive rows of line j. Strips that are not ``fresh`` go on as they were."""
    output, feedback, similarity, length, used, (across, around), back, square = fixed[1:9]
    filters = fixed.filters
    traces, live, shares = lines.traces[j], lines.live[j], lines.shares[j]
    first, (start_time, stop_time) = (lines.first + j) * fixed.samples, times
    size, row_size, similar = len(used), filters[0].size, len(similarity[0]) > 0
    pitch = len(traces) // across  # from one time to the next
    span, target = strips.shape[1], around * length // 2
    for t in range(start_time, stop_time):
        # Moving the start on by one place makes each sample one older.
        for new in range(t if fresh and t == start_time else t + length - 1, t + length):
            _advance_strips(fixed, strips, new, traces + new * pitch)
        row, weight = (first + t) % len(filters) * row_size, shares[min(t, 1)]
        sources = (
            (first + t - back[0]) % len(filters) * row_size,
            (first + t - back[min(1, len(back) - 1)]) % len(filters) * row_size,
            (first + t - back[-1]) % len(filters) * row_size,
        )
        for k in range(0, size, LANES):  # A row goes on from where the last one ended.
            a = load(filters, sources[0] + row_size - size + k)
            if similar and not fixed.paper:  # E for that jump, in place of E for a step along x
                g = (len(back) + 2) * span + t + k
                end = load(strips, g + (len(live) - 1) * across * length)
                a *= load(strips, g) / (end * load(strips, span + t + k))
            store(filters, row + k, a)
        for x in range(len(live)):
            here, g, side = (x + 1) * size, t + x * across * length, np.uint64(min(x, 1))
            by_x, by = weight[side, 0], (weight[side, 1], weight[side, 2], weight[side, 3])
            predicted = norm = splat(0)
            is_live = live[np.uint64(x)]
            for k in range(0, size, LANES):
                if similar:  # equation 7
                    a = load(strips, span + g + k) * by_x * load(filters, row + here - size + k)
                    for n in range(len(back)):
                        factor = load(strips, (n + 2) * span + g + k) * by[n]
                        a += factor * load(filters, sources[n] + here + k)
                else:
                    a = load(filters, row + here - size + k) * by_x
                    for n in range(len(back)):
                        a += load(filters, sources[n] + here + k) * by[n]
                store(filters, row + here + k, a)
                near = load(strips, g + k)
                predicted += a * near
                if is_live:
                    norm += near * load(used, k) * near
            at = np.uint64(g + target)
            if is_live:
                gain = (strips[0, at] - total(predicted)) / (square * weight[side, 4] + total(norm))
                for k in range(0, size, LANES):  # equation 9
                    step = load(strips, g + k) * load(used, k) * gain
                    store(filters, row + here + k, load(filters, row + here + k) + step)
            else:
                sample = traces[np.uint64(x * across + around // 2)] + (t + length // 2) * pitch
                output[np.uint64(sample)] = total(predicted)  # equation 13
                if feedback:
                    strips[0, at] = total(predicted)


@kernel
def _sweep_tile(fixed: _Fixed, lines: _Lines, start: int, stop: int) -> None:
    """Sweep a block of time on a few lines together, so that their filters stay in cache.

    Each line keeps just beyond the stencil's reach behind the one before.
    """
    traces, live, samples, lag = lines.traces, lines.live, fixed.samples, fixed.length // 2 + 1
    span = traces.shape[1] * fixed.length + len(fixed.used) + samples
    strips = np.ones((len(live), len(fixed.back) + 3, span), np.float32)
    for step in range(start, stop, _HOP):
        for j in range(len(live)):
            begin, end = max(0, step - j * lag), min(samples, min(stop, step + _HOP) - j * lag)
            _sweep_rows(fixed, lines, j, strips[j], step == start or begin == 0, (begin, end))


@dataclass
class Sweep:
    """One pass, which can take its lines all at once or a few at a time.

    ``used`` is the stencil, an odd box centred on its target. ``xi`` and ``delta`` have time
    first. With ``feedback``, filled samples replace the first guess in later predictions.

    With ``paper``, equation 4 has its printed sign and no case for the jump between rows, and
    a neighbour outside the data is a zero filter. Otherwise it drops out of the blend.
    """

    used: Array
    xi: tuple[float, ...]
    delta: tuple[float, ...]
    feedback: bool
    paper: bool
    _filters: Array | None = None
    _done: int = 0
    _last: Array | None = None  # the lines that the last call ended on

    def run(self, guess: Array, live: Array, skip: int = 0, after: int = 0) -> Array:
        """Fill the lines of ``guess``, but for some at each end that only lend their samples."""
        used, samples = self.used, guess.shape[-1]
        halves = [n // 2 for n in used.shape]
        inside = tuple(slice(h, h + n) for n, h in zip(guess.shape, halves, strict=True))
        widths = [(h, h) for h in halves]
        copies: list[Callable[[], Any]] = [
            partial(_by_rows, guess, widths, "constant"),
            partial(_similarity, guess, widths, tuple(-d if self.paper else d for d in self.delta)),
        ]
        data, similarity = parallel_map(operator.call, copies)
        if self._last is not None and self.feedback:
            data[inside][:skip] = self._last[-skip:]
        output = data if self.feedback else data.copy(order="K")
        traces = np.tensordot(data.strides[:-1], np.indices(data.shape[:-1]), 1) // data.itemsize
        places = np.moveaxis(traces[tuple(slice(n) for n in used.shape[:-2])], -1, 0).ravel()
        weights = aligned_zeros(padded(used.size))
        weights[: used.size] = np.moveaxis(used, -2, 0).ravel()
        back = tuple(np.cumprod([1, samples, *live.shape[-2:0:-1]])[: live.ndim].tolist())
        if self._filters is None:
            self._filters = aligned_zeros(back[-1], live.shape[-1] + 1, len(weights))
        filters, lines = self._filters, list(np.ndindex(live.shape[:-1]))
        lines = lines[skip : len(lines) - after]
        lag = halves[-1] + 1
        together = int(np.clip(samples // (2 * thread_count() * lag), 1, min(_GROUP, len(lines))))
        groups = [lines[k : k + together] for k in range(0, len(lines), together)]
        extent = samples + (together - 1) * lag
        count = min(2 * thread_count() if len(groups) > 1 else 1, extent // (together * lag)) or 1
        blocks = list(pairwise(extent * k // count for k in range(count + 1)))
        xi = np.array([self.xi[1], self.xi[0], *self.xi[2:]]).clip(0, 1e15)
        shares = {key: _shares(xi, key, self.paper) for key in np.ndindex((2,) * (live.ndim - 1))}

        fixed = _Fixed(
            data.ravel("K"),
            output.ravel("K"),
            self.feedback,
            similarity,
            used.shape[-1],
            weights,
            (prod(used.shape[:-2]), prod(used.shape[:-1])),
            back,
            np.float32(max(np.square(xi).sum(), 1e-30)),
            filters,
            samples,
            self.paper,
        )

        def tile(place: tuple[int, int]) -> None:
            group = groups[place[0]]
            swept = _Lines(
                self._done + place[0] * together,
                np.array([traces[line][0] + places for line in group]),
                np.array([live[line] for line in group]),
                np.array([shares[tuple(min(i, 1) for i in line)] for line in group]),
            )
            _sweep_tile(fixed, swept, *blocks[place[1]])

        # A group may start a block of time once the group before has finished the next block.
        for front in steps(range(2 * len(groups) + count - 2)):
            tiles = [((front - k) // 2, k) for k in range(front % 2, count, 2)]
            parallel_map(tile, [place for place in tiles if 0 <= place[0] < len(groups)])
        self._done += len(lines)
        self._last = output[inside][: len(guess) - after]
        return self._last[skip:].copy()


def _by_rows(
    array: Array, widths: list[tuple[int, int]], mode: Literal["constant", "edge"]
) -> Array:
    """A padded copy, with x rather than time fastest in memory."""
    turned = [*widths[:-2], widths[-1], widths[-2]]
    return np.ascontiguousarray(np.pad(array.swapaxes(-1, -2), turned, mode)).swapaxes(-1, -2)


def _similarity(
    guess: Array, widths: list[tuple[int, int]], delta: tuple[float, ...]
) -> Similarity:
    order = [1, 0, *range(2, guess.ndim)]
    smoothed = np.zeros((0,) * guess.ndim, np.float32)
    if any(delta):
        radii = [*[1] * (guess.ndim - 2), *_SIMILARITY_RADII]
        smoothed = _by_rows(smooth(guess, radii), widths, "edge")
    strides = tuple(smoothed.strides[-1 - n] // smoothed.itemsize for n in order)
    return smoothed.ravel("K"), strides, tuple(np.float32(delta[n]) for n in order)


def _shares(xi: Array, line: tuple[int, ...], paper: bool) -> Array:
    """ξn²/ξ² by [time > 0, x > 0, n], with zero for a neighbour outside the data.

    The last column is what then remains of ξ².
    """
    present = np.array([[(x or t, t, *line[::-1]) for x in (0, 1)] for t in (0, 1)])
    squares = np.pad(present * np.square(xi), [(0, 0), (0, 0), (0, 4 - len(xi))])
    remaining = squares.sum(axis=-1, keepdims=True)
    whole = max(np.square(xi).sum(), 1e-30)
    remaining[(remaining == 0) | paper] = whole
    return np.concatenate([squares / remaining, remaining / whole], axis=-1).astype(np.float32)
