"""Convolution with filters that vary in time and space, and the fill that they imply."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import kernel
from tracefill.compiled.simd import LANES, aligned_zeros, load, padded, splat, store
from tracefill.compiled.threads import parallel_ranges
from tracefill.numerics.masks import shifted, whole_stencils
from tracefill.numerics.solvers import Operator, conjugate_gradients

_STRIDE = 2 * LANES  # Two sums in flight hide the latency of a multiply-add.
# Below this many multiply-adds, waking other threads costs more than they save.
_SMALL_WORK = 4_000_000

Span = tuple[int, int]


class Bank(NamedTuple):
    """Filters whose output at trace x and time t is Σ sign · coefficient · data[(x, t) + lag].

    Tap n has ``lags[n]`` (time last), ``signs[n]`` and the coefficient
    ``coefficients[cell[x], rows[n], margin + t]``. Where ``cell`` is -1 there is no output.
    """

    lags: Array
    rows: Array
    signs: Array
    cell: Array
    coefficients: Array


class Padding(NamedTuple):
    """Traces of ``samples``, stored with enough zeros at both ends for lags up to ``margin``."""

    samples: int
    margin: int

    @classmethod
    def around(cls, samples: int, reach: int) -> "Padding":
        return cls(samples, padded(max(1, reach)))

    @property
    def width(self) -> int:
        return -(-self.samples // _STRIDE) * _STRIDE + 2 * self.margin

    def zeros(self, *counts: int) -> Array:
        return aligned_zeros(*counts, self.width)

    def inside(self, stored: Array) -> Array:
        return stored[..., self.margin : self.margin + self.samples]

    def hold(self, traces: Array) -> Array:
        stored = self.zeros(*traces.shape[:-1])
        self.inside(stored)[...] = traces
        return stored


def share_out(work: Callable[[Span], None], count: int, multiply_adds: int) -> None:
    """``work`` on spans of ``range(count)``, in threads if that pays."""
    if multiply_adds < _SMALL_WORK:
        work((0, count))
    else:
        parallel_ranges(lambda *span: work(span), count)


class _Taps(NamedTuple):
    """One direction of a convolution. A column is the taps that share a trace and a sign."""

    traces: Array  # [target trace, column]: the source trace, or -1
    cells: Array  # likewise, the cell of the coefficients
    taps: Array  # [tap]: flat offsets into a cell's coefficients, and into a trace
    starts: Array  # each column's first tap
    signs: Array
    coefficients: Array


@kernel
def _accumulate(target: Array, source: Array, plan: _Taps, padding: Padding, span: Span) -> None:
    """Add to each target trace its columns of taps."""
    (traces, cells, taps, starts, signs, coefficients), (samples, margin) = plan, padding
    width, per_cell = target.shape[1], coefficients[0].size
    for row in range(*span):
        for column in range(traces.shape[1]):
            if traces[row, column] < 0 or cells[row, column] < 0:
                continue
            trace, cell = traces[row, column] * width, cells[row, column] * per_cell
            mine, sign = taps[starts[column] : starts[column + 1]], signs[column]
            for t in range(margin, margin + samples, _STRIDE):
                low = high = splat(0)
                for n in range(len(mine)):
                    c, s = cell + t + mine[n, 0], trace + t + mine[n, 1]
                    low += load(coefficients, c) * load(source, s)
                    high += load(coefficients, c + LANES) * load(source, s + LANES)
                at = row * width + t
                store(target, at, load(target, at) + low * sign)
                store(target, at + LANES, load(target, at + LANES) + high * sign)
        target[row, margin + samples :] = 0


class Convolution(Operator):
    """A bank as a linear operator, from the ``inputs`` traces to the ``outputs`` traces."""

    def __init__(self, bank: Bank, padding: Padding, inputs: Array, outputs: Array) -> None:
        self._padding = padding
        keys = np.column_stack([bank.lags[:, :-1], bank.signs])
        columns, column = np.unique(keys, axis=0, return_inverse=True)
        order = np.argsort(column.ravel(), kind="stable")
        starts = np.concatenate([[0], np.cumsum(np.bincount(column.ravel()))])
        shared = starts, columns[:, -1].astype(np.float32), bank.coefficients
        offsets, lag, row = columns[:, :-1], bank.lags[order, -1], bank.rows[order] * padding.width

        def table(values: Array, sign: int, where: Array) -> Array:
            return np.column_stack([shifted(values, sign * o, -1)[where] for o in offsets])

        def slots(where: Array) -> Array:
            return np.where(where, np.cumsum(where).reshape(where.shape) - 1, -1)

        sources, cells = table(slots(inputs), 1, outputs), table(bank.cell, 0, outputs)
        self._forward = _Taps(sources, cells, np.column_stack([row, lag]), *shared)
        sources, cells = table(slots(outputs), -1, inputs), table(bank.cell, -1, inputs)
        self._adjoint = _Taps(sources, cells, np.column_stack([row - lag, -lag]), *shared)

    def forward(self, model: Array) -> Array:
        return self._apply(self._forward, model)

    def adjoint(self, data: Array, add_to: Array | None = None) -> Array:
        return self._apply(self._adjoint, data, add_to)

    def _apply(self, plan: _Taps, source: Array, add_to: Array | None = None) -> Array:
        target = self._padding.zeros(len(plan.traces)) if add_to is None else add_to
        work = partial(_accumulate, target, source, plan, self._padding)
        share_out(work, len(target), target.size * len(plan.taps))
        return target


def least_energy_fill(
    banks: Sequence[Bank], padding: Padding, start: Array, live: Array, niter: int
) -> Array:
    """Change the missing traces of ``start`` so that the banks' outputs have least energy."""
    known, unknown = padding.hold(start[live]), padding.hold(start[~live])
    right, parts = padding.zeros(len(unknown)), []
    for bank in banks:
        touched = (bank.cell >= 0) & ~whole_stencils(live, bank.lags)
        parts.append(Convolution(bank, padding, ~live, touched))
        parts[-1].adjoint(-Convolution(bank, padding, live, touched).forward(known), right)

    def normal(x: Array) -> Array:
        image = padding.zeros(len(x))
        for part in parts:
            part.adjoint(part.forward(x), image)
        return image

    filled = start.copy()
    filled[~live] = padding.inside(conjugate_gradients(normal, right, niter, unknown))
    return filled
