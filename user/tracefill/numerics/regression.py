"""Regressing a panel on shifted copies of itself, with one filter in each cell."""

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import kernel
from tracefill.compiled.simd import LANES, load, splat, store, total
from tracefill.compiled.threads import parallel_ranges
from tracefill.numerics.cells import Cells
from tracefill.numerics.convolution import SMALL_WORK, Frame

# A cell is one vector long in time.
CELL_SAMPLES = LANES


@kernel
def _correlate(
    result: Array,
    span: tuple[int, int],
    filters: Array,
    own: np.float32,
    data: Array,
    weight: Array,
    starts: Array,
    traces: Array,
    offsets: Array,
) -> None:
    """Correlate each shifted copy with weight · (own · data + the filters' prediction)."""
    size = len(offsets)
    for column in range(*span):
        mine = traces[starts[column] : starts[column + 1]]
        outputs = np.empty(len(mine) * LANES, np.float32)
        for cell in range(result.shape[1]):
            t, b = cell * LANES, filters[column, cell]
            for k in range(len(mine)):
                at = mine[k] + t
                even, odd = load(data, at) * own, splat(0)
                for n in range(0, size - 1, 2):
                    even += load(data, at + offsets[n]) * b[n]
                    odd += load(data, at + offsets[n + 1]) * b[n + 1]
                if size % 2:
                    odd += load(data, at + offsets[size - 1]) * b[size - 1]
                store(outputs, k * LANES, (even + odd) * load(weight, at))
            for n in range(size if len(mine) else 0):
                product = splat(0)
                for k in range(len(mine)):
                    product += load(data, mine[k] + t + offsets[n]) * load(outputs, k * LANES)
                result[column, cell, n] = total(product)


class Regression:
    """The normal equations of  data ≈ Σ filter[n] · data[(x, t) + lags[n]],  cell by cell.

    ``weight`` is zero for equations that do not count, and must be where a lag leaves the
    panel in space. An equation belongs to the cell at the centre of its stencil.
    """

    def __init__(self, data: Array, weight: Array, lags: Array, cells: Cells) -> None:
        frame = Frame.around(data.shape[-1], np.abs(lags[:, -1]).max())
        self._data, self._weight = frame.hold(data), frame.hold(weight)
        used = np.flatnonzero(weight.any(axis=-1))
        column = cells.column_of(centre(lags)).ravel()[used]
        self._traces = used[np.argsort(column, kind="stable")] * frame.width + frame.margin
        self._starts = np.concatenate([[0], np.bincount(column, minlength=cells.columns).cumsum()])
        self._offsets = lags @ (np.array(self._data.strides) // 4)
        self.shape = (*cells.counts, len(lags))

    def right_side(self) -> Array:
        return self._apply(np.zeros(self.shape, np.float32), 1)

    def normal(self, filters: Array) -> Array:
        return self._apply(np.ascontiguousarray(filters), 0)

    def _apply(self, filters: Array, own: float) -> Array:
        filters = filters.reshape(-1, *self.shape[-2:])
        result = np.zeros_like(filters)
        fixed = self._data, self._weight, self._starts, self._traces, self._offsets

        def work(start: int, stop: int) -> None:
            _correlate(result, (start, stop), filters, np.float32(own), *fixed)

        if len(self._traces) * CELL_SAMPLES * filters[0].size < SMALL_WORK:
            work(0, len(filters))
        else:
            parallel_ranges(work, len(filters))
        return result.reshape(self.shape)


def centre(lags: Array) -> Array:
    """The middle, in space, of a stencil and its target."""
    return (lags[:, :-1].min(axis=0, initial=0) + lags[:, :-1].max(axis=0, initial=0)) / 2
