"""The recursion of the t-x-y-z streaming filter, and its wavefront over threads.

The path runs along x, then time, then y and z. A row is all of x at one time on one line.

The data are flat and padded. A row's filters are (x, coefficient), after a spare one to start
from. A strip is a row's neighbourhoods as (x, trace across the lines, time in the stencil), so
that each is contiguous and in the coefficients' order. Strip 0 has the data, and the next have
the diagonals of E for x, time, y and z. The last has E for the jump from one row to the next.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import burst, inline, kernel
from tracefill.compiled.simd import (
    HALF,
    LANES,
    aligned_zeros,
    load,
    load_half,
    padded,
    prefetch,
    splat,
    store,
    total,
)
from tracefill.compiled.threads import parallel_map, thread_count
from tracefill.methods.streaming.spftxy_panel import Panel, padded_panel
from tracefill.numerics.progress import steps

_GROUP, _HOP = 6, 8  # lines swept together, and the rows that each takes in turn
_AHEAD = 8  # traces by which requests to memory lead the copying


class _Fixed(NamedTuple):
    """What all tiles of a pass share."""

    panel: Panel
    samples: int
    length: int  # of the stencil in time
    used: Array
    places: Array  # from a line's corner, where each trace of a strip starts
    across: int  # traces of a strip at one x
    target: int  # from a stencil's corner in the panel
    feedback: int  # the target's place in its neighbourhood, or -1 if predictions stay out
    back: tuple[int, ...]  # how many rows earlier the neighbours in time, y and z are
    square: np.float32  # ξ²
    filters: Array  # a ring of rows


class _Lines(NamedTuple):
    """A few lines that are swept together."""

    first: int  # how many lines came before them
    corners: Array  # where each starts in the panel
    live: Array
    shares: Array  # as `_shares` gives them, for each line


@inline
def _fill_strips(fixed: _Fixed, strips: Array, corner: int) -> None:
    """Copy each trace's part in whole vectors. The next trace overwrites what is too much."""
    (data, _, smoothed, strides, delta, _), span = fixed.panel, strips.shape[1]
    for k in range(len(fixed.places)):
        source, here = corner + fixed.places[k], k * fixed.length
        end = here + fixed.length
        prefetch(data, source + _AHEAD * strides[0] + HALF)
        prefetch(smoothed, source + _AHEAD * strides[0] + HALF)
        while here < end:
            store(strips, here, load_half(data, source))
            if len(smoothed):
                now = load_half(smoothed, source)
                for n in range(len(strides)):  # equation 4
                    change = now - load_half(smoothed, source - strides[n])
                    store(strips, (n + 1) * span + here, change * delta[n] + 1)
            source, here = source + HALF, here + HALF


@inline
def _start_row(fixed: _Fixed, strips: Array, row: int, last: int, corner: int) -> None:
    """A row goes on from the filter at ``last``, with E for that jump in place of one step's."""
    filters, jumps, length, size = fixed.filters, fixed.panel.jumps, fixed.length, len(fixed.used)
    span, spare = strips.shape[1], strips.size - strips.shape[1]
    for k in range(min(len(fixed.places), size // length) if len(jumps) else 0):
        for i in range(0, length, HALF):
            store(strips, spare + k * length + i, load_half(jumps, corner + fixed.places[k] + i))
    for k in range(0, size, LANES):
        a = load(filters, last + k)
        if len(jumps):
            a *= load(strips, spare + k) / load(strips, span + k)
        store(filters, row + k, a)


@inline
def _sweep_row(fixed: _Fixed, lines: _Lines, j: int, t: int, strips: Array) -> None:
    """Sweep line j at time t."""
    panel, samples, length, used, _, across, target, feedback, back, square, filters = fixed
    size, row_size, span = len(used), filters[0].size, strips.shape[1]
    live, weight, corner = lines.live[j], lines.shares[j, min(t, 1)], lines.corners[j] + t
    count, similar = (lines.first + j) * samples + t, len(panel.smoothed) > 0
    row = count % len(filters) * row_size
    sources = (
        (count - back[0]) % len(filters) * row_size,
        (count - back[min(1, len(back) - 1)]) % len(filters) * row_size,
        (count - back[-1]) % len(filters) * row_size,
    )
    _fill_strips(fixed, strips, corner)
    _start_row(fixed, strips, row, sources[0] + row_size - size, corner)
    for x in range(len(live)):
        here, g, side = (x + 1) * size, x * across * length, np.uint64(min(x, 1))
        by_x, by = weight[side, 0], (weight[side, 1], weight[side, 2], weight[side, 3])
        predicted = norm = splat(0)
        is_live, sample = live[x], np.uint64(corner + x * panel.strides[0] + target)
        for k in range(0, size, LANES):
            prefetch(filters, sources[1] + here + 2 * size + k)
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
        if is_live:
            gain = (panel.data[sample] - total(predicted)) / (
                square * weight[side, 4] + total(norm)
            )
            for k in range(0, size, LANES):  # equation 9
                step = load(strips, g + k) * load(used, k) * gain
                store(filters, row + here + k, load(filters, row + here + k) + step)
        else:
            panel.output[sample] = total(predicted)  # equation 13
            if feedback >= 0:
                strips[0, np.uint64(g + feedback)] = total(predicted)


@kernel
def _sweep_tile(fixed: _Fixed, lines: _Lines, strips: Array, start: int, stop: int) -> None:
    """Sweep a block of time on a few lines together, so that their filters stay in cache.

    Each line keeps just beyond the stencil's reach behind the one before.
    """
    lag = fixed.length // 2 + 1
    for step in range(start, stop, _HOP):
        for j in range(len(lines.live)):
            end = min(fixed.samples, min(stop, step + _HOP) - j * lag)
            for t in range(max(0, step - j * lag), end):
                _sweep_row(fixed, lines, j, t, strips)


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
        panel, shape = padded_panel(guess, self.used.shape, self.delta, self.paper)
        panel = panel if self.feedback else panel._replace(output=panel.data.copy())
        leads = [n // 2 + 1 for n in self.used.shape]
        inside = tuple(slice(h, h + n) for n, h in zip(guess.shape, leads, strict=True))
        output = panel.output.reshape(shape)[inside]
        if self._last is not None and self.feedback:
            output[:skip] = self._last[-skip:]
        corners = np.arange(0, panel.data.size, shape[-1]).reshape(shape[:-1]) + 1
        corners = corners[(slice(1, None),) * live.ndim]
        fixed = self._fixed(panel, corners - corners.flat[0], live, guess.shape[-1])
        xi = np.array([self.xi[1], self.xi[0], *self.xi[2:]]).clip(0, 1e15)
        shares = {key: _shares(xi, key, self.paper) for key in np.ndindex((2,) * (live.ndim - 1))}
        lines = list(np.ndindex(live.shape[:-1]))
        lines = lines[skip : len(lines) - after]

        def group(first: int, count: int) -> _Lines:
            members = lines[first : first + count]
            return _Lines(
                self._done + first,
                np.array([corners[line][0] for line in members]),
                np.array([live[line] for line in members]),
                np.array([shares[tuple(min(i, 1) for i in line)] for line in members]),
            )

        _wavefront(fixed, group, len(lines))
        self._done, self._last = self._done + len(lines), output[: len(guess) - after]
        return self._last[skip:]

    def _fixed(self, panel: Panel, offsets: Array, live: Array, samples: int) -> _Fixed:
        """``offsets`` leads from a stencil's corner to any padded trace after it."""
        *outer, width, length = self.used.shape
        box = self.used.reshape(-1, width, length)
        kept = np.flatnonzero(box.any(axis=(1, 2)))  # Lines without a coefficient are left out.
        places = offsets[tuple(map(slice, outer))].reshape(len(box), -1)[kept].T.ravel()
        weights = aligned_zeros(padded(box[kept].size))
        weights[: box[kept].size] = box[kept].swapaxes(0, 1).ravel()
        target = int(offsets[tuple(n // 2 for n in (*outer, width))]) + length // 2
        own = np.flatnonzero(places == target - length // 2) * length + length // 2
        back = tuple(np.cumprod([1, samples, *live.shape[-2:0:-1]])[: live.ndim].tolist())
        if self._filters is None:
            self._filters = aligned_zeros(back[-1], live.shape[-1] + 1, len(weights))
        square = np.float32(max(np.square(np.clip(self.xi, 0, 1e15)).sum(), 1e-30))
        feedback = int(own[0]) if len(own) and self.feedback else -1
        stencil = length, weights, places, len(kept), target, feedback
        return _Fixed(panel, samples, *stencil, back, square, self._filters)


def _wavefront(fixed: _Fixed, group: Callable[[int, int], _Lines], lines: int) -> None:
    """Sweep groups of lines in blocks of time, as many at once as their order allows."""
    lag, threads = fixed.length // 2 + 1, thread_count()
    together = int(np.clip(fixed.samples // (2 * threads * lag), 1, min(_GROUP, lines)))
    groups = [group(first, together) for first in range(0, lines, together)]
    extent = fixed.samples + (together - 1) * lag
    wanted = 2 * threads if len(groups) > 1 else 1
    wanted = max(wanted, extent // burst(together * fixed.filters[0].size / LANES))
    count = min(wanted, extent // (together * lag)) or 1
    blocks = list(pairwise(extent * k // count for k in range(count + 1)))

    def tile(place: tuple[int, int]) -> None:
        span = len(fixed.places) * fixed.length + LANES
        strips = np.ones((len(fixed.back) + 3, span), np.float32)
        _sweep_tile(fixed, groups[place[0]], strips, *blocks[place[1]])

    # A group may start a block of time once the group before has finished the next block.
    for front in steps(range(2 * len(groups) + count - 2)):
        tiles = [((front - k) // 2, k) for k in range(front % 2, count, 2)]
        parallel_map(tile, [place for place in tiles if 0 <= place[0] < len(groups)])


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
