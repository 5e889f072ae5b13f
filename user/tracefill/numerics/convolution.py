"""Convolution with filters that vary in time and space, and the fill that they imply."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import burst, inline, kernel
from tracefill.compiled.simd import LANES, aligned_zeros, load, padded, splat, store
from tracefill.compiled.threads import parallel_map, thread_count
from tracefill.numerics.masks import shifted, whole_stencils
from tracefill.numerics.solvers import Operator, conjugate_gradients

_WIDE = 4 * LANES  # samples at a time, over which the cost of finding a term is spread
# Below this many multiply-adds, waking other threads costs more than they save.
_SMALL_WORK = 4_000_000
# A step that removes less than this share of the energy changes a fill by about 0.01 dB.
_SETTLED = 2e-4

Span = tuple[int, int]


class Bank(NamedTuple):
    """Filters whose output at trace x and time t is Σ sign · coefficient · data[(x, t) + lag].

    Tap n has ``lags[n]`` (time last), ``signs[n]`` and the coefficient
    ``coefficients[cell[x], rows[n], margin + t]``. Where ``cell`` is -1 there is no output.
    Taps on one trace come together, with rows that count up and lags that count up or down.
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
        return padded(self.samples) + 2 * self.margin

    def zeros(self, *counts: int) -> Array:
        return aligned_zeros(*counts, self.width)

    def empty(self, count: int) -> Array:
        raw = np.empty(count * self.width + LANES, np.float32)
        return raw[-raw.ctypes.data % (4 * LANES) // 4 :][: count * self.width].reshape(
            count, self.width
        )

    def inside(self, stored: Array) -> Array:
        return stored[..., self.margin : self.margin + self.samples]

    def hold(self, traces: Array) -> Array:
        stored = self.zeros(*traces.shape[:-1])
        self.inside(stored)[...] = traces
        return stored


def share_out(work: Callable[[Span], None], count: int, multiply_adds: int) -> None:
    """``work`` on spans of ``range(count)``: in threads if that pays, and none of them long."""
    threads = 1 if multiply_adds < _SMALL_WORK else thread_count()
    parts = max(1, min(count, threads * (1 + multiply_adds // (threads * burst(1 / LANES)))))
    parallel_map(work, pairwise(count * k // parts for k in range(parts + 1)))


class _Terms(NamedTuple):
    """One direction of a convolution. A run is the taps that share a trace and a sign."""

    order: Array  # the target traces, in an order that keeps their coefficients in cache
    starts: Array  # the first term of each, in that order
    terms: Array  # [term]: its run, and where its source and its coefficients start
    runs: Array  # [run]: its taps, its sign, and the steps through the source and coefficients
    coefficients: Array


@inline
def _sums(plan: _Terms, k: int, source: Array, t: int, wide: bool) -> Any:
    """The kth target's output from time t on: one vector of it, or four if ``wide``."""
    _, starts, terms, runs, coefficients = plan
    a = b = c = d = splat(0)
    sign = 1
    for term in range(np.uint64(starts[k]), np.uint64(starts[k + np.uint64(1)])):
        run, s, at = np.uint64(terms[term, 0]), terms[term, 1] + t, terms[term, 2] + t
        if runs[run, 1] != sign:
            sign, a, b, c, d = -sign, 0 - a, 0 - b, 0 - c, 0 - d
        next_s, step = runs[run, 2], runs[run, 3]
        end = at + runs[run, 0] * step
        while at != end:  # LLVM would unroll a range, which costs more than so few taps save.
            a += load(coefficients, at) * load(source, s)
            if wide:
                b += load(coefficients, at + LANES) * load(source, s + LANES)
                c += load(coefficients, at + 2 * LANES) * load(source, s + 2 * LANES)
                d += load(coefficients, at + 3 * LANES) * load(source, s + 3 * LANES)
            s, at = s + next_s, at + step
    return a * sign, b * sign, c * sign, d * sign


@kernel
def _convolve(
    target: Array, source: Array, plan: _Terms, padding: Padding, add: bool, span: Span
) -> None:
    (samples, margin), width = padding, target.shape[1]
    end, wide_end = margin + samples, margin + samples // _WIDE * _WIDE
    for k in range(np.uint64(span[0]), np.uint64(span[1])):
        row = plan.order[k] * width
        for t in range(margin, wide_end, _WIDE):
            a, b, c, d = _sums(plan, k, source, t, True)
            _put(target, row + t, a, add)
            _put(target, row + t + LANES, b, add)
            _put(target, row + t + 2 * LANES, c, add)
            _put(target, row + t + 3 * LANES, d, add)
        for t in range(wide_end, end, LANES):
            _put(target, row + t, _sums(plan, k, source, t, False)[0], add)
        for t in range(0, margin, LANES):
            store(target, row + t, splat(0))
            store(target, row + end + t, splat(0))
        store(target, row + width - LANES, splat(0))


@inline
def _put(target: Array, at: int, value: Any, add: bool) -> None:
    store(target, at, value + load(target, at) if add else value)


class Convolution(Operator):
    """Banks that share their coefficients, as one linear operator on padded traces.

    It goes from the ``inputs`` traces to each bank's ``outputs`` traces in turn.
    """

    def __init__(
        self, banks: Sequence[Bank], padding: Padding, inputs: Array, outputs: Sequence[Array]
    ) -> None:
        self._padding, self._coefficients = padding, banks[0].coefficients
        slots = np.where(inputs, np.cumsum(inputs).reshape(inputs.shape) - 1, -1)
        runs: list[tuple[int, ...]] = []
        links, self._outputs, self._inputs = [], 0, int(inputs.sum())
        for bank, wanted in zip(banks, outputs, strict=True):
            cell, keys = bank.cell[wanted], np.column_stack([bank.lags[:, :-1], bank.signs])
            breaks = 1 + np.flatnonzero(np.diff(keys, axis=0).any(axis=1))
            for first, stop in pairwise([0, *breaks, len(keys)]):
                *offset, lag = bank.lags[first]
                source = shifted(slots, offset, -1)[wanted]
                (row,) = np.nonzero((source >= 0) & (cell >= 0))
                run = np.full_like(row, len(runs))
                links.append(np.stack([self._outputs + row, source[row], cell[row], run]))
                step = np.sign(bank.lags[stop - 1, -1] - lag)
                runs.append((stop - first, bank.signs[first], step, lag, bank.rows[first]))
            self._outputs += len(cell)
        self._links, self._runs = np.hstack(links), np.array(runs, np.int64)
        self._plans: dict[bool, _Terms] = {}

    def forward(self, model: Array) -> Array:
        return self._apply(False, model, None)

    def adjoint(self, data: Array, add_to: Array | None = None) -> Array:
        return self._apply(True, data, add_to)

    def _apply(self, adjoint: bool, source: Array, add_to: Array | None) -> Array:
        plan = self._plans[adjoint] = self._plans.get(adjoint) or self._plan(adjoint)
        target = self._padding.empty(len(plan.order)) if add_to is None else add_to
        work = partial(_convolve, target, source, plan, self._padding, add_to is not None)
        share_out(work, len(target), len(plan.terms) * target.shape[1] * int(plan.runs[0, 0]))
        return target

    def _plan(self, adjoint: bool) -> _Terms:
        (output, given, cell, run), width = self._links, self._padding.width
        taps, sign, step, lag, row = self._runs.T
        start = cell * self._coefficients[0].size + (row * width - lag * adjoint)[run]
        target, source, turn = (given, output, -1) if adjoint else (output, given, 1)
        home = np.zeros(self._inputs if adjoint else self._outputs, int)
        np.maximum.at(home, target, cell)
        order = np.argsort(home, kind="stable")
        rank = np.argsort(order)[target]
        terms = np.column_stack([run, source * width + turn * lag[run], start])
        starts = np.concatenate([[0], np.bincount(rank, minlength=len(order)).cumsum()])
        runs = np.column_stack([taps, sign, turn * step, width - step * adjoint])
        return _Terms(
            order, starts, terms[np.argsort(rank, kind="stable")], runs, self._coefficients
        )


def least_energy_fill(
    filters: Sequence[Sequence[Bank]],
    padding: Padding,
    start: Array,
    live: Array,
    niter: int,
    early: bool = False,
) -> Array:
    """Change the missing traces of ``start`` so that the outputs of all banks have least energy.

    The banks of one filter share their coefficients. If ``early``, the iterations stop once
    they have settled.
    """
    stored, everywhere = padding.hold(start).reshape(-1, padding.width), np.ones_like(live)
    right, parts, misfit = padding.zeros(int((~live).sum())), [], 0.0
    for banks in filters:
        touched = [(bank.cell >= 0) & ~whole_stencils(live, bank.lags) for bank in banks]
        parts.append(Convolution(banks, padding, ~live, touched))
        output = Convolution(banks, padding, everywhere, touched).forward(stored)
        parts[-1].adjoint(output, right)
        misfit += float(np.vdot(output, output))
    del stored, output

    def normal(x: Array) -> Array:
        image = parts[0].normal(x)
        for part in parts[1:]:
            part.adjoint(part.forward(x), image)
        return image

    filled, least_gain = start.copy(), _SETTLED if early else 0
    filled[~live] -= padding.inside(conjugate_gradients(normal, right, niter, misfit, least_gain))
    return filled
