"""The recursion of the f-x-y streaming filter, and its wavefront over threads.

A filter depends on its predecessors in frequency, x and y. A few frequencies go over the lines
together, a short stretch of x at a time, so that only the predecessor in y comes from beyond
the processor's own caches.

A line's filters are a flat row of (x, eight coefficients, real or imaginary), with a spare
filter at each end to start from. A strip is the lines under the stencil as (real or imaginary,
x, age of the line), so that each neighbourhood is contiguous and in the coefficients' order.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import inline, kernel
from tracefill.compiled.simd import (
    HALF,
    LANES,
    aligned_zeros,
    load,
    load_half,
    prefetch,
    splat,
    splat_half,
    store,
    total,
)
from tracefill.compiled.threads import parallel_map, thread_count
from tracefill.numerics.masks import reflected
from tracefill.numerics.progress import steps

# The frequencies in a tile. More save memory traffic, until their rows overflow the shared cache.
_HOP, _CACHE_BYTES = 8, 7 << 20
_STRETCH_BYTES = 1 << 13  # of filters, which the next frequency still finds in the first cache

Squares = tuple[np.float32, np.float32, np.float32]


class Stencil(NamedTuple):
    """The neighbours that predict a trace: ``used[i, j]`` is at offset (x + i, y + j).

    It is one in the paper's filter, and otherwise weights the coefficient's update.
    """

    x: int
    y: int
    used: Array


def stencil_of(size: tuple[int, ...], causal: bool) -> Stencil:
    """Figures 1 and 2 of the paper. ``size`` counts coefficients along x, and y."""
    if not causal:
        halves = [*(max(1, n // 2) for n in size), 0]
        used = np.ones((2 * halves[0] + 1, 2 * halves[1] + 1), bool)
        used[halves[0], halves[1]] = False
        return Stencil(-halves[0], -halves[1], used)
    if len(size) == 1:
        return Stencil(-size[0], 0, np.ones((size[0], 1), bool))
    return Stencil(-(size[0] // 2), -size[1], np.ones(size, bool))


class _Fixed(NamedTuple):
    """What all tiles of a sweep share."""

    grid: Array  # [frequency, line, x], with the stencil's reach in extra lines
    live: Array
    first_line: int  # how many lines earlier batches had
    columns: Array  # the x under each column of a strip, mirrored at the ends
    corner: tuple[int, int]  # the stencil's x and y
    depth: int  # its lines
    used: Array
    squares: Squares
    stretch: int  # in traces
    along_f: Array  # for each line, its row of filters at the last frequency of a tile


@inline
def _sweep_stretch(
    fixed: _Fixed, place: tuple[int, int], xs: range, strip: Array, filters: Array, beside: Array
) -> None:
    """Update some filters of one (frequency, line), and fill its missing samples.

    ``filters``, which is overwritten, and ``beside`` come from the line and frequency before.
    """
    (f, y), (left, top), depth, used = place, fixed.corner, fixed.depth, fixed.used
    line, live, start = fixed.grid[f, y - top], fixed.live[y], len(fixed.live) - y
    size, imag, (along_f, along_x, along_y) = len(used), strip.shape[1], fixed.squares
    square = along_f + along_x + along_y
    by_f, by_x, by_y = along_f / square, along_x / square, along_y / square
    by_y *= np.float32(fixed.first_line + y > 0)  # The row still holds an earlier frequency.
    for x in xs:
        here, g, at = 2 * size * (x + 1), start + x * depth, np.uint64(x)
        back = 2 * size * xs.step
        rr = ii = ri = ir = splat_half(0)
        for k in range(0, size, HALF):
            re, im = here + 2 * k, here + 2 * k + HALF
            prefetch(filters, re + back)
            prefetch(beside, re + back)
            fr = load_half(filters, re) * by_y + load_half(beside, re) * by_f  # equation 17
            fi = load_half(filters, im) * by_y + load_half(beside, im) * by_f
            fr += load_half(filters, re - back) * by_x
            fi += load_half(filters, im - back) * by_x
            store(filters, re, fr)
            store(filters, im, fi)
            gr, gi = load_half(strip, g + k), load_half(strip, imag + g + k)
            rr, ii, ri, ir = rr + gr * fr, ii + gi * fi, ri + gr * fi, ir + gi * fr
        predicted = np.complex64(complex(total(rr - ii), total(ri + ir)))  # equation 18
        if live[at]:
            _correct(filters, here, strip, g, used, line[at] - predicted, square)
            continue
        line[at] = predicted
        if top + depth > 0:  # The stencil has the target's own line.
            own = g - left * depth + depth - 1 + top
            strip[0, own], strip[1, own] = predicted.real, predicted.imag


@inline
def _correct(
    filters: Array, here: int, strip: Array, g: int, used: Array, error: complex, square: np.float32
) -> None:
    """Equation 16, for the filter at ``here`` and the neighbourhood at ``g``."""
    imag, norm = strip.shape[1], splat_half(0)
    for k in range(0, len(used), HALF):
        gr, gi = load_half(strip, g + k), load_half(strip, imag + g + k)
        norm += (gr * gr + gi * gi) * load_half(used, k)
    gain = np.float32(1) / (square + total(norm))
    er, ei = error.real * gain, error.imag * gain
    for k in range(0, len(used), HALF):
        re, im, weight = here + 2 * k, here + 2 * k + HALF, load_half(used, k)
        gr, gi = load_half(strip, g + k), load_half(strip, imag + g + k)
        store(filters, re, load_half(filters, re) + (gr * er + gi * ei) * weight)
        store(filters, im, load_half(filters, im) + (gr * ei - gi * er) * weight)


@inline
def _copy(source: Array, start: int, target: Array, to: int, count: int, keep: bool) -> None:
    for k in range(0, count, LANES):
        store(target, to + k, load(source, start + k) if keep else splat(0))


@kernel
def _sweep_tile(
    fixed: _Fixed, first_f: int, along_y: Array, strips: Array, share: tuple[int, int]
) -> None:
    """Sweep a few frequencies over some lines. ``along_y`` has a row of filters for each."""
    grid, live, first_line, columns, (_, top), depth, used, _, stretch, along_f = fixed
    (lines, width), size = live.shape, 2 * len(used)
    for y in range(*share):
        step = -1 if (first_line + y) % 2 else 1  # the zigzag of algorithm 2
        turn = 1 if step > 0 else width
        for k in range(len(along_y)):
            # Newest line first. One line on, moving the start back a place ages all the others.
            for age in range(depth if y == share[0] or top + depth > 0 else 1):
                row, strip = grid[first_f + k, y + depth - 1 - age], strips[k]
                for x in range(len(columns)):
                    at, value = np.uint64(lines - y + x * depth + age), row[columns[x]]
                    strip[0, at], strip[1, at] = value.real, value.imag
            # The path turns the corner from the last filter of the line before.
            _copy(
                along_y[k], turn * size, along_y[k], (turn - step) * size, size, first_line + y > 0
            )
        for done in range(0, width, stretch):
            count, x = min(stretch, width - done), turn - 1 + step * done
            for k in range(len(along_y)):
                beside = along_y[k - 1] if k else along_f[y]
                xs = range(x, x + step * count, step)
                _sweep_stretch(fixed, (first_f + k, y), xs, strips[k], along_y[k], beside)
            lowest = (1 + min(x, x + step * (count - 1))) * size
            _copy(along_y[-1], lowest, along_f[y], lowest, count * size, True)


@dataclass
class Sweep:
    """One sweep, which can take its lines all at once or, with ``by_line``, in batches.

    ``squares`` is λ² along frequency, x and y. Zero filters precede the first frequency and
    line.
    """

    stencil: Stencil
    squares: Squares
    by_line: bool = False
    _along_y: Array | None = None  # for each frequency under way, its last line's filters
    _done: int = 0

    def run(self, grid: Array, live: Array) -> None:
        """Fill ``grid[frequency, line, x]`` in place. It has the stencil's reach in extra lines."""
        stencil, (lines, width) = self.stencil, live.shape
        used = aligned_zeros(-(-stencil.used.size // HALF) * HALF)
        used[: stencil.used.size] = stencil.used[:, ::-1].ravel()
        along_f = aligned_zeros(lines, width + 2, 2 * len(used))
        reach = stencil.x + len(stencil.used) - 1
        columns = reflected(stencil.x, width + max(0, reach), width).astype(np.uint64)
        count = min(thread_count(), lines)
        shares = list(pairwise(lines * k // count for k in range(count + 1)))
        hop = max(1, min(_HOP, _CACHE_BYTES // along_f[0].nbytes, len(grid) // (2 * count)))
        if self._along_y is None:
            kept = len(grid) if self.by_line else count * hop
            self._along_y = aligned_zeros(kept, *along_f.shape[1:])
        along_y, stretch = self._along_y, max(1, _STRETCH_BYTES // along_f[0, 0].nbytes)
        layout = self._done, columns, (stencil.x, stencil.y), stencil.used.shape[1]
        fixed = _Fixed(grid, live, *layout, used, self.squares, stretch, along_f)
        span = len(columns) * fixed.depth + len(used) + lines
        strips = np.zeros((count, hop, 2, span), np.float32)

        def tile(place: tuple[int, int]) -> None:
            first, share = place
            rows = along_y[first % len(along_y) :][: min(hop, len(grid) - first)]
            _sweep_tile(fixed, first, rows, strips[share], shares[share])

        for front in steps(range(0, len(grid) + (count - 1) * hop, hop)):
            places = [(front - k * hop, k) for k in range(count)]
            parallel_map(tile, [place for place in places if 0 <= place[0] < len(grid)])
        self._done += lines
