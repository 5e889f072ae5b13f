"""Regressing a panel on shifted copies of itself, with one filter in each cell."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import kernel
from tracefill.compiled.simd import LANES, load, splat, store, total
from tracefill.numerics.cells import Cells
from tracefill.numerics.convolution import Padding, Span, share_out
from tracefill.numerics.solvers import Operator

# A cell is one vector long in time.
CELL_SAMPLES = LANES


class _Copies(NamedTuple):
    """The shifted copies, as flat offsets into the padded panel."""

    data: Array
    weight: Array
    traces: Array  # where each trace of equations starts, sorted by column of cells
    starts: Array  # each column's first such trace
    offsets: Array  # of each lag


@kernel
def _predict(copies: _Copies, filters: Array, result: Array, span: Span) -> None:
    data, weight, traces, starts, offsets = copies
    for column in range(*span):
        for trace in traces[starts[column] : starts[column + 1]]:
            for cell in range(filters.shape[1]):
                at, b = trace + cell * LANES, filters[column, cell]
                even = odd = splat(0)
                for n in range(0, len(offsets) - 1, 2):
                    even += load(data, at + offsets[n]) * b[n]
                    odd += load(data, at + offsets[n + 1]) * b[n + 1]
                if len(offsets) % 2:
                    odd += load(data, at + offsets[-1]) * b[-1]
                store(result, at, (even + odd) * load(weight, at))


@kernel
def _correlate(copies: _Copies, filters: Array, panel: Array, span: Span) -> None:
    for column in range(*span):
        mine = copies.traces[copies.starts[column] : copies.starts[column + 1]]
        for cell in range(filters.shape[1]):
            for n, offset in enumerate(copies.offsets):
                product = splat(0)
                for k in range(len(mine)):
                    at = mine[k] + cell * LANES
                    product += load(copies.data, at + offset) * load(panel, at)
                filters[column, cell, n] = total(product)


class Regression(Operator):
    """From a filter in each cell to  weight · Σ filter[n] · data[(x, t) + lags[n]],  padded.

    ``weight`` is zero for equations that do not count, as where a lag leaves the panel in
    space, and otherwise one. The adjoint takes data that are zero there too. An equation
    belongs to the cell at the centre of its stencil.
    """

    def __init__(self, data: Array, weight: Array, lags: Array, cells: Cells) -> None:
        padding = Padding.around(data.shape[-1], np.abs(lags[:, -1]).max())
        used = np.flatnonzero(weight.any(axis=-1))
        column = cells.column_of(centre(lags)).ravel()[used]
        traces = used[np.argsort(column, kind="stable")] * padding.width + padding.margin
        starts = np.concatenate([[0], np.bincount(column, minlength=cells.columns).cumsum()])
        data, weight = padding.hold(data), padding.hold(weight)
        self._copies = _Copies(data, weight, traces, starts, lags @ (np.array(data.strides) // 4))
        self.shape = (*cells.counts, len(lags))

    def right_side(self) -> Array:
        return self.adjoint(self._copies.data * self._copies.weight)

    def forward(self, model: Array) -> Array:
        self._apply(
            _predict, np.ascontiguousarray(model), panel := np.zeros_like(self._copies.data)
        )
        return panel

    def adjoint(self, data: Array) -> Array:
        self._apply(_correlate, filters := np.empty(self.shape, np.float32), data)
        return filters

    def _apply(self, work: Callable[..., None], filters: Array, panel: Array) -> None:
        filters = filters.reshape(-1, *self.shape[-2:])
        cost = len(self._copies.traces) * CELL_SAMPLES * filters[0].size
        share_out(partial(work, self._copies, filters, panel), len(filters), cost)


def centre(lags: Array) -> Array:
    """The middle, in space, of a stencil and its target."""
    return (lags[:, :-1].min(axis=0, initial=0) + lags[:, :-1].max(axis=0, initial=0)) / 2
