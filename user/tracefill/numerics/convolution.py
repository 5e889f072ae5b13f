"""Convolution with filters that vary in time and space, and the fill that they imply."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import kernel
from tracefill.compiled.simd import LANES, aligned_zeros, load, padded, splat, store
from tracefill.compiled.threads import parallel_ranges
from tracefill.numerics.solvers import conjugate_gradients

_STRIDE = 2 * LANES
# Below this many multiply-adds, waking other threads costs more than they save.
SMALL_WORK = 4_000_000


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


class Frame(NamedTuple):
    """Traces of ``samples``, stored with enough zeros at both ends for lags up to ``margin``."""

    samples: int
    margin: int

    @classmethod
    def around(cls, samples: int, reach: int) -> "Frame":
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


def shifted(array: Array, offset: Sequence[int] | Array, outside: int) -> Array:
    """``array[x + offset]`` at each x."""
    result = np.full_like(array, outside)
    pairs = [(max(-n, min(n, int(k))), n) for k, n in zip(offset, array.shape, strict=True)]
    target = tuple(slice(max(0, -k), n - max(0, k)) for k, n in pairs)
    result[target] = array[tuple(slice(max(0, k), n + min(0, k)) for k, n in pairs)]
    return result


def whole_stencils(present: Array, lags: Array) -> Array:
    """The traces from which every lag lands on a present trace."""
    offsets = np.unique(lags[:, :-1], axis=0)
    return np.logical_and.reduce([shifted(present, offset, False) for offset in offsets])


@kernel
def _accumulate(
    target: Array,
    span: tuple[int, int],
    source: Array,
    traces: Array,
    cells: Array,
    coefficients: Array,
    starts: Array,
    signs: Array,
    taps: Array,
    frame: tuple[int, int],
) -> None:
    """Add to each target trace its columns of taps. Each tap is a pair of offsets."""
    samples, margin = frame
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


class Convolution:
    """A bank as a linear operator, from the ``inputs`` traces to the ``outputs`` traces."""

    def __init__(self, bank: Bank, frame: Frame, inputs: Array, outputs: Array) -> None:
        self._bank, self._frame = bank, frame
        keys = np.column_stack([bank.lags[:, :-1], bank.signs])
        columns, column = np.unique(keys, axis=0, return_inverse=True)
        order = np.argsort(column.ravel(), kind="stable")
        self._starts = np.concatenate([[0], np.cumsum(np.bincount(column.ravel()))])
        self._signs = columns[:, -1].astype(np.float32)
        offsets, lag, row = columns[:, :-1], bank.lags[order, -1], bank.rows[order] * frame.width

        def table(values: Array, sign: int, where: Array) -> Array:
            return np.column_stack([shifted(values, sign * o, -1)[where] for o in offsets])

        def slots(where: Array) -> Array:
            return np.where(where, np.cumsum(where).reshape(where.shape) - 1, -1)

        self._forward = (
            table(slots(inputs), 1, outputs),
            table(bank.cell, 0, outputs),
            np.column_stack([row, lag]),
        )
        self._adjoint = (
            table(slots(outputs), -1, inputs),
            table(bank.cell, -1, inputs),
            np.column_stack([row - lag, -lag]),
        )
        self.outputs = int(outputs.sum())

    def add(self, source: Array, target: Array, adjoint: bool = False) -> Array:
        """Add the image of ``source`` to ``target``. Both are stored in the frame."""
        traces, cells, taps = self._adjoint if adjoint else self._forward
        fixed = self._bank.coefficients, self._starts, self._signs, taps, self._frame[:]

        def work(start: int, stop: int) -> None:
            _accumulate(target, (start, stop), source, traces, cells, *fixed)

        if target.size * len(taps) < SMALL_WORK:
            work(0, len(target))
        else:
            parallel_ranges(work, len(target))
        return target


def least_energy_fill(
    banks: Sequence[Bank], frame: Frame, start: Array, live: Array, niter: int, damping: float = 0
) -> Array:
    """Change the missing traces of ``start`` so that the banks' outputs have least energy."""
    known, unknown = frame.hold(start[live]), frame.hold(start[~live])
    right, parts = frame.zeros(len(unknown)), []
    for bank in banks:
        touched = (bank.cell >= 0) & ~whole_stencils(live, bank.lags)
        part = Convolution(bank, frame, ~live, touched)
        output = Convolution(bank, frame, live, touched).add(known, frame.zeros(part.outputs))
        part.add(-output, right, adjoint=True)
        parts.append((part, output))

    def normal(x: Array) -> Array:
        image = x * np.float32(damping)
        for part, output in parts:
            output.fill(0)
            part.add(part.add(x, output), image, adjoint=True)
        return image

    filled = start.copy()
    filled[~live] = frame.inside(conjugate_gradients(normal, right, niter, unknown))
    return filled
