"""Regressing a panel on shifted copies of itself, with one filter in each cell.

A vector holds the same sample of eight cells that follow each other in time, so that nothing
is ever summed across lanes. A panel is therefore stored as [trace, block of eight cells,
sample in the cell, cell in the block], each cell with the samples that its lags reach on both
sides. A field of filters is [column..., lag, cell in time], padded with zeros to whole blocks.
"""

from functools import partial
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tracefill.axes import Array
from tracefill.compiled.jit import inline, kernel
from tracefill.compiled.simd import HALF, aligned_zeros, load_half, splat_half, store
from tracefill.numerics.cells import Cells
from tracefill.numerics.convolution import Span, share_out
from tracefill.numerics.solvers import Operator

CELL_SAMPLES = 16  # about one period, within which a filter cannot usefully change
_LARGEST_MATRIX = 64  # Those of larger filters would be most of the memory that a fill takes.
_CELL = CELL_SAMPLES * HALF  # the floats in a block of cells on one trace


class _Copies(NamedTuple):
    """The shifted copies, as flat offsets into the stored panel."""

    panel: Array
    weight: Array  # [block, sample, cell]: one at the times whose lags all stay inside
    traces: Array  # where each trace of equations starts, sorted by column of cells
    starts: Array  # each column's first such trace
    offsets: Array  # of each lag
    block: int  # from one block to the next


@inline
def _add_products(sums: Any, array: Array, at: int, factor: Any) -> Any:
    """Four sums, each plus ``factor`` times one of four consecutive vectors."""
    return (
        sums[0] + load_half(array, at) * factor,
        sums[1] + load_half(array, at + HALF) * factor,
        sums[2] + load_half(array, at + 2 * HALF) * factor,
        sums[3] + load_half(array, at + 3 * HALF) * factor,
    )


@kernel
def _predict(copies: _Copies, filters: Array, result: Array, span: Span) -> None:
    """``result[equations, block, sample, cell]`` from ``filters[column, lag, cell]``."""
    panel, weight, traces, starts, offsets, step = copies
    blocks, width, zero = len(weight), filters.shape[2], splat_half(0)
    for column in range(*span):
        for k in range(starts[column], starts[column + 1]):
            for block in range(blocks):
                own = column * len(offsets) * width + block * HALF
                for part in range(0, _CELL, 8 * HALF):
                    here = traces[k] + block * step + part
                    low = high = zero, zero, zero, zero
                    for n in range(len(offsets)):
                        at, b = here + offsets[n], load_half(filters, own + n * width)
                        low = _add_products(low, panel, at, b)
                        high = _add_products(high, panel, at + 4 * HALF, b)
                    for i, value in enumerate(low + high):
                        at = block * _CELL + part + i * HALF
                        store(result, k * blocks * _CELL + at, value * load_half(weight, at))


@inline
def _correlation(copies: _Copies, column: int, lag: int, values: Array, at: int, step: int) -> Any:
    """Σ copy · values over a block of a column's cells. Their traces are ``step`` apart."""
    panel = copies.panel
    a = b = c = d = splat_half(0)
    for k in range(copies.starts[column], copies.starts[column + 1]):
        here = copies.traces[np.uint64(k)] + lag
        for i in range(0, _CELL, 4 * HALF):
            u, v = here + i, at + i
            a += load_half(panel, u) * load_half(values, v)
            b += load_half(panel, u + HALF) * load_half(values, v + HALF)
            c += load_half(panel, u + 2 * HALF) * load_half(values, v + 2 * HALF)
            d += load_half(panel, u + 3 * HALF) * load_half(values, v + 3 * HALF)
        at += step
    return a + b + c + d


@kernel
def _correlate(copies: _Copies, filters: Array, values: Array, span: Span) -> None:
    """The adjoint of `_predict`, for values that are zero where the weight is."""
    blocks, size = len(copies.weight), len(copies.offsets)
    for column in range(*span):
        for block in range(blocks):
            at = (copies.starts[column] * blocks + block) * _CELL
            for n in range(size):
                lag = block * copies.block + copies.offsets[n]
                value = _correlation(copies, column, lag, values, at, blocks * _CELL)
                store(filters, ((column * size + n) * blocks + block) * HALF, value)


@kernel
def _form_matrices(copies: _Copies, matrices: Array, span: Span) -> None:
    """Each cell's normal matrix, as [column, block, entry of the lower triangle, cell]."""
    panel, weight, traces, starts, offsets, step = copies
    for column in range(*span):
        first, count = starts[column], starts[column + 1] - starts[column]
        weighted = np.empty(count * _CELL, np.float32)
        entry = column * matrices[0].size
        for block in range(len(weight)):
            for n in range(len(offsets)):
                for k in range(count):
                    at = traces[first + k] + block * step + offsets[n]
                    for i in range(0, _CELL, HALF):
                        value = load_half(panel, at + i) * load_half(weight, block * _CELL + i)
                        store(weighted, k * _CELL + i, value)
                for m in range(n + 1):
                    lag = block * step + offsets[m]
                    store(matrices, entry, _correlation(copies, column, lag, weighted, 0, _CELL))
                    entry += HALF


@kernel
def _multiply(matrices: Array, filters: Array, result: Array, span: Span) -> None:
    """Each entry below the diagonal is read once, for its row and for its column."""
    _, size, width = filters.shape
    entry = span[0] * matrices[0].size
    for column in range(*span):
        for first in range(column * size * width, (column * size + 1) * width, HALF):
            for row in range(first, first + size * width, width):
                b, even, odd, at = load_half(filters, row), splat_half(0), splat_half(0), first
                while at < row:
                    value = load_half(matrices, entry)
                    even, odd = odd, even + value * load_half(filters, at)
                    store(result, at, load_half(result, at) + value * b)
                    at, entry = at + width, entry + HALF
                store(result, row, even + odd + load_half(matrices, entry) * b)
                entry += HALF


class Regression(Operator):
    """From a filter in each cell to  Σ filter[n] · data[(x, t) + lags[n]],  on the traces ``rows``.

    No lag may leave the panel from those. Times from which one does are left out. An equation
    belongs to the cell at the centre of its stencil. The cells are `CELL_SAMPLES` long.
    """

    def __init__(self, data: Array, rows: Array, lags: Array, cells: Cells) -> None:
        samples, blocks = data.shape[-1], -(-cells.counts[-1] // HALF)
        before, after = -lags[:, -1].min(initial=0), lags[:, -1].max(initial=0)
        length = before + CELL_SAMPLES + after
        wide = np.zeros((rows.size, before + blocks * _CELL + after), np.float32)
        wide[:, before : before + samples] = data.reshape(-1, samples)
        windows = sliding_window_view(wide, length, axis=1)[:, ::CELL_SAMPLES]
        panel = aligned_zeros(rows.size, blocks, length, HALF)
        panel[...] = windows.reshape(-1, blocks, HALF, length).swapaxes(-1, -2)
        time = np.arange(blocks * _CELL).reshape(blocks, HALF, -1).swapaxes(-1, -2)
        weight = np.ascontiguousarray((before <= time) & (time < samples - after), np.float32)

        column = cells.column_of(centre(lags))[rows]
        used = np.flatnonzero(rows)[np.argsort(column, kind="stable")]
        starts = np.concatenate([[0], np.bincount(column, minlength=cells.columns).cumsum()])
        strides = [prod(rows.shape[k + 1 :]) * panel[0].size for k in range(rows.ndim)]
        traces = used * panel[0].size + before * HALF
        self._copies = _Copies(
            panel, weight, traces, starts, lags @ [*strides, HALF], length * HALF
        )
        self._work, self.shape = (
            len(used) * weight.size * len(lags),
            (*cells.counts[:-1], len(lags), blocks * HALF),
        )
        # The samples that are to be predicted, as `forward` arranges them.
        self.targets = panel[used, :, before : before + CELL_SAMPLES] * weight
        self._matrices = None
        # With more equations than unknowns in a cell, its matrix is quicker than its samples.
        if len(lags) <= min(_LARGEST_MATRIX, len(used) * CELL_SAMPLES / cells.columns):
            self._matrices = aligned_zeros(cells.columns, blocks, sum(range(len(lags) + 1)), HALF)
            work = partial(_form_matrices, self._copies, self._matrices)
            share_out(work, cells.columns, self._work * len(lags))

    def forward(self, model: Array) -> Array:
        result = np.empty_like(self.targets)
        filters = self._by_column(model)
        share_out(partial(_predict, self._copies, filters, result), len(filters), self._work)
        return result

    def adjoint(self, data: Array) -> Array:
        filters = self._by_column(np.empty(self.shape, np.float32))
        share_out(partial(_correlate, self._copies, filters, data), len(filters), self._work)
        return filters.reshape(self.shape)

    def normal(self, model: Array) -> Array:
        if self._matrices is None:
            return super().normal(model)
        filters, result = self._by_column(model), self._by_column(np.empty_like(model))
        work = partial(_multiply, self._matrices, filters, result)
        share_out(work, len(filters), 2 * self._matrices.size)
        return result.reshape(self.shape)

    def _by_column(self, field: Array) -> Array:
        return field.reshape(-1, *self.shape[-2:])


def centre(lags: Array) -> Array:
    """The middle, in space, of a stencil and its target."""
    return (lags[:, :-1].min(axis=0, initial=0) + lags[:, :-1].max(axis=0, initial=0)) / 2
