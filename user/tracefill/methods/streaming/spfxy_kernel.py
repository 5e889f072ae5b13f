"""The recursion of the f-x-y streaming filter, and its wavefront over threads.

A filter depends on its predecessors in frequency, x and y. Lines along x are the unit of
work. Of frequency and y, one is the outer loop, and the filters of a whole line are kept
for each step of the other.

A line's filters are a flat row of (x, real or imaginary, coefficient), with a spare filter
at each end to start from. A strip is the lines under the stencil as (real or imaginary, x,
age of the line), so that each neighbourhood is contiguous and in the coefficients' order.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import inline, kernel
from tracefill.compiled.simd import LANES, aligned_zeros, load, padded, splat, store, total
from tracefill.compiled.threads import parallel_map, thread_count
from tracefill.numerics.masks import reflected
from tracefill.numerics.progress import steps

# The outer steps in a tile. More save memory traffic, until they overflow the cache.
_HOP = 8
_CACHE_BYTES = 5 << 20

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
    by_line: bool
    filters: Array  # a row for each inner step


@inline
def _sweep_line(fixed: _Fixed, f: int, y: int, strip: Array, filters: Array, beside: Array) -> None:
    """Update the filters of one line at one frequency, and fill its missing samples.

    ``filters``, which is overwritten, and ``beside`` are one inner and one outer step back.
    """
    (left, top), depth, used = fixed.corner, fixed.depth, fixed.used
    line, live, start = fixed.grid[f, y - top], fixed.live[y], len(fixed.live) - y
    backward = (fixed.first_line + y) % 2 == 1  # the zigzag of algorithm 2
    own = -left * depth + depth - 1 + top  # the target's place, if the stencil has its line
    along_f, along_x, along_y = fixed.squares
    squares = (along_x, along_f, along_y) if fixed.by_line else (along_x, along_y, along_f)
    size, imag, count = len(used), strip.shape[1], len(live)
    square = squares[0] + squares[1] + squares[2]
    by_x, by_own, by_beside = squares[0] / square, squares[1] / square, squares[2] / square
    step = -1 if backward else 1
    x = count - 1 if backward else 0
    for k in range(2 * size * (x + 1), 2 * size * (x + 2), LANES):  # The path turns the corner.
        store(filters, k - 2 * size * step, load(beside if fixed.by_line else filters, k))
    for _ in range(count):
        here, g = 2 * size * (x + 1), start + x * depth
        before = here - 2 * size * step
        rr = ii = ri = ir = splat(0)
        for k in range(0, size, LANES):
            re, im = here + k, here + size + k
            fr = load(filters, re) * by_own + load(beside, re) * by_beside  # equation 17
            fi = load(filters, im) * by_own + load(beside, im) * by_beside
            fr += load(filters, before + k) * by_x
            fi += load(filters, before + size + k) * by_x
            store(filters, re, fr)
            store(filters, im, fi)
            gr, gi = load(strip, g + k), load(strip, imag + g + k)
            rr, ii, ri, ir = rr + gr * fr, ii + gi * fi, ri + gr * fi, ir + gi * fr
        predicted = np.complex64(complex(total(rr - ii), total(ri + ir)))  # equation 18
        at = np.uint64(x)
        if live[at]:
            norm = splat(0)
            for k in range(0, size, LANES):
                gr, gi = load(strip, g + k), load(strip, imag + g + k)
                norm += (gr * gr + gi * gi) * load(used, k)
            gain = np.float32(1) / (square + total(norm))
            error = line[at] - predicted
            er, ei = error.real * gain, error.imag * gain
            for k in range(0, size, LANES):  # equation 16
                re, im = here + k, here + size + k
                gr, gi = load(strip, g + k), load(strip, imag + g + k)
                store(filters, re, load(filters, re) + (gr * er + gi * ei) * load(used, k))
                store(filters, im, load(filters, im) + (gr * ei - gi * er) * load(used, k))
        else:
            line[at] = predicted
            if top + depth > 0:
                strip[0, g + own], strip[1, g + own] = predicted.real, predicted.imag
        x += step


@kernel
def _sweep_tile(
    fixed: _Fixed, outer: tuple[int, int], inner: tuple[int, int], passing: Array
) -> None:
    """Sweep a rectangle of (frequency, line) pairs, a few outer steps by many inner ones.

    ``filters[i]`` is read and written once. All other traffic is with the few lines of
    filters in ``passing``, which stay in cache and then go on to the next thread.
    """
    grid, live, _, columns, corner, depth, used, _, by_line, filters = fixed
    lines = len(live)
    if inner[0] == 0:
        passing[:] = 0
    strips = np.zeros((len(passing), 2, len(columns) * depth + len(used) + lines), np.float32)
    has_own_line = corner[1] + depth > 0
    for i in range(*inner):
        for k in range(outer[1] - outer[0]):
            f, y = (i, outer[0] + k) if by_line else (outer[0] + k, i)
            strip, first = (strips[0], k == 0) if by_line else (strips[k], i == inner[0])
            # Newest line first. One line on, moving the start back a place ages all the others.
            start = lines - y
            for age in range(depth if first or has_own_line else 1):
                row = grid[f, y + depth - 1 - age]
                for x in range(len(columns)):
                    at, value = np.uint64(start + x * depth + age), row[columns[x]]
                    strip[0, at], strip[1, at] = value.real, value.imag
            _sweep_line(fixed, f, y, strip, passing[k], passing[k - 1] if k else filters[i])
        source, target = passing[outer[1] - outer[0] - 1], filters[i]
        for k in range(0, source.size, LANES):
            store(target, k, load(source, k))


@dataclass
class Sweep:
    """One sweep, which can take its lines all at once or, with ``by_line``, in batches.

    ``squares`` is λ² along frequency, x and y. Zero filters precede the first frequency and
    line.
    """

    stencil: Stencil
    squares: Squares
    by_line: bool = False
    _filters: Array | None = None
    _done: int = 0

    def run(self, grid: Array, live: Array) -> None:
        """Fill ``grid[frequency, line, x]`` in place. It has the stencil's reach in extra lines."""
        stencil, (lines, width) = self.stencil, live.shape
        used = aligned_zeros(padded(stencil.used.size))
        used[: stencil.used.size] = stencil.used[:, ::-1].ravel()
        outer, inner = (lines, len(grid)) if self.by_line else (len(grid), lines)
        row = (width + 2, 2 * len(used))  # A spare filter at each end starts the line.
        if self._filters is None:
            self._filters = aligned_zeros(inner, *row)
        filters = self._filters
        reach = stencil.x + len(stencil.used) - 1
        columns = reflected(stencil.x, width + max(0, reach), width).astype(np.uint64)
        count = min(thread_count(), inner)
        shares = list(pairwise(inner * k // count for k in range(count + 1)))
        hop = max(1, min(_HOP, _CACHE_BYTES // filters[0].nbytes, outer // (2 * count)))
        blocks = [(o, min(outer, o + hop)) for o in range(0, outer, hop)]
        passing = aligned_zeros(count, hop, *row)
        place = self._done, columns, (stencil.x, stencil.y), stencil.used.shape[1]
        fixed = _Fixed(grid, live, *place, used, self.squares, self.by_line, filters)

        def tile(place: tuple[int, int]) -> None:
            block, share = place
            _sweep_tile(fixed, blocks[block], shares[share], passing[block % count])

        for front in steps(range(len(blocks) + count - 1)):
            places = [(front - k, k) for k in range(count) if 0 <= front - k < len(blocks)]
            parallel_map(tile, places)
        self._done += lines
