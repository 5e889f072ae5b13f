"""Filling panels that are cut into overlapping blocks."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import count, pairwise
from math import prod
from typing import Any, NamedTuple

import numpy as np

from tracefill.axes import Array, Axes, describe, shape_of
from tracefill.execution import panel as contract
from tracefill.execution.blending import Blend
from tracefill.execution.budget import Demand
from tracefill.execution.direction import Chooser, Director, Ledger, sample_of
from tracefill.execution.inputs import Inputs
from tracefill.execution.plan import Plan, windows_of
from tracefill.execution.sides import SideStore
from tracefill.execution.tasks import Outcome, Task, computing, placed
from tracefill.formats.sources import scratch
from tracefill.messages import TracefillError, note
from tracefill.numerics.masks import Lattice, lattice_of
from tracefill.numerics.windows import Window, region

_SCANNED_SAMPLES = 1 << 18
# How many blocks a method's director sees, and of how many they are chosen.
SAMPLED, _CANDIDATES = 3, 12
# A block with less than this share of the panel's density of live traces is at its fringe.
_FRINGE = 0.25


class Census(NamedTuple):
    """What one pass over a panel finds. ``silent`` traces are live and all zero."""

    peak: float
    live: int
    silent: int
    lattice: Lattice


class Label(NamedTuple):
    """Where a block's outcome goes. Once it is added, the lines before ``done`` are complete."""

    panel: int
    window: Window
    known: Array
    done: int
    own: tuple[slice, ...]  # up to where the next blocks start
    census: Census


def take_census(inputs: Inputs, panel: int) -> Census:
    grid, peak, live, silent = inputs.grid, 0.0, 0, 0
    seen = [np.zeros(n, bool) for n in grid]
    step = max(1, _SCANNED_SAMPLES // inputs.layout.panel[-1].n)
    for first in range(0, prod(grid), step):
        data, known = inputs.traces(panel, first, min(step, prod(grid) - first))
        peaks, traces = contract.trace_peaks(data, known), np.flatnonzero(known.any(axis=-1))
        peak = max(peak, contract.finite_peak(peaks, grid, first))
        live, silent = live + len(traces), silent + int((peaks[traces] == 0).sum())
        for marks, index in zip(seen, np.unravel_index(first + traces, grid), strict=True):
            marks[index] = True
    contract.require_live(live > 0)
    steps, offsets = zip(*map(lattice_of, seen), strict=True)
    return Census(peak, live, silent, Lattice(sum(steps, ()), sum(offsets, ())))


@dataclass(frozen=True)
class Blocks:
    """Makes the tasks of a block plan, and joins their outcomes."""

    inputs: Inputs
    plan: Plan
    demand: Demand
    threads: int | None
    director: Director | None

    @property
    def _axes(self) -> Axes:
        return self.inputs.layout.filled_panel

    def about_how_many(self) -> int:
        """The count of tasks, which a decimation in the mask may raise a little."""
        layout, dims = self.inputs.layout, len(self.plan.sizes)
        return layout.count * len(windows_of(self.plan, layout, Lattice((1,) * dims, (0,) * dims)))

    def tasks(self, choose: Chooser) -> Iterator[tuple[Label, Task]]:
        numbers = count()
        for panel in range(self.inputs.layout.count):
            yield from self._panel_tasks(panel, numbers, choose)

    def _panel_tasks(
        self, panel: int, numbers: Iterator[int], choose: Chooser
    ) -> Iterator[tuple[Label, Task]]:
        layout, values = self.inputs.layout, self.demand.values
        name = layout.name(panel)
        with placed(name):
            census = take_census(self.inputs, panel)
            windows = windows_of(self.plan, layout, census.lattice)
            shape = describe((*self.plan.sizes, self._axes[-1].n))
            note(f"cutting {name or 'the data'} into {len(windows)} blocks of up to {shape}")
            if self.director:
                chosen = choose(panel, lambda: self._chosen(panel, windows, census))
                self.director.adopt(panel, chosen)
                values = values | chosen
        ends = [window[0].where.start for window in windows[1:]] + [self._axes[0].n]
        starts = [
            sorted({span.where.start for span in along}) for along in zip(*windows, strict=True)
        ]
        stops = [dict(pairwise([*s, axis.n])) for s, axis in zip(starts, self._axes, strict=False)]
        for k, (window, done) in enumerate(zip(windows, ends, strict=True), 1):
            data, known, sides = self.inputs.block(panel, region(window))
            corner = " ".join(f"i{i}={s.where.start}" for i, s in enumerate(window[::-1], 2))
            place = f"{name}, " * bool(name) + f"block {k} of {len(windows)} (from {corner})"
            axes, is_fringe = self._block_axes(window), self._density(known, census) < _FRINGE
            firsts = (span.where.start for span in window)
            own = tuple(
                slice(first, stop[first]) for first, stop in zip(firsts, stops, strict=True)
            )
            yield (
                Label(panel, window, known, done, own, census),
                Task(
                    next(numbers),
                    place,
                    self.demand,
                    data,
                    known,
                    axes,
                    values | sides,
                    is_block=True,
                    is_fringe=is_fringe,
                ),
            )
            del data, sides

    def _block_axes(self, window: Window) -> Axes:
        space = (
            axis._replace(n=len(weight), o=axis.o + where.start * axis.d)
            for axis, (where, weight) in zip(self._axes, window, strict=False)
        )
        return (*space, self._axes[-1])

    def _density(self, known: Array, census: Census) -> float:
        """A block's share of live traces, over the panel's."""
        return float(known.any(axis=-1).mean()) * prod(shape_of(self._axes[:-1])) / census.live

    def _chosen(self, panel: int, windows: list[Window], census: Census) -> dict[str, Any]:
        """The parameters that the method chooses for all blocks, on a few typical ones."""

        def read(window: Window) -> tuple[Array, Array]:
            return self.inputs.block(panel, region(window))[:2]

        def merit(window: Window) -> int:
            data, known = read(window)
            usable = bool(np.any(data != 0, where=known))
            return usable * (1 + (not known.all()) + 2 * (self._density(known, census) > 0.5))

        candidates = _spread(windows, _CANDIDATES)
        merits = [merit(window) for window in candidates]
        if not max(merits):
            return {}
        best = [w for w, m in zip(candidates, merits, strict=True) if m == max(merits)]
        samples = (sample_of(*read(w), self._block_axes(w)) for w in _spread(best, SAMPLED))
        threads = self.demand.threads((*self.plan.sizes, self._axes[-1].n), self.threads)
        assert self.director is not None
        with computing(self.demand.core, threads):
            return self.director.choose(panel, samples, of_blocks=True)

    def join(
        self, outcomes: Iterator[tuple[Label, Outcome]], store: SideStore, ledger: Ledger
    ) -> Iterator[Array]:
        """The blended samples, in order. Side outputs go to ``store``."""
        rewrite = contract.rewrites_live(self.demand.core, self.demand.values)
        grid, released, empty = shape_of(self._axes[:-1]), 0, 0
        with ExitStack() as stack:

            def blend_for(block: Array) -> Blend:
                shape = (self.plan.sizes[0], *grid[1:], *block.shape[len(grid) :])
                dtype = np.result_type(block.dtype, np.float32)
                return Blend(stack.enter_context(scratch(shape, dtype)), len(grid))

            main, sides = None, {}
            for label, outcome in outcomes:
                ledger.enter(label.panel, label.own, label.known, outcome)
                main = main or blend_for(outcome.filled)
                main.add(label.window, outcome.filled, None if rewrite else label.known)
                for name, (block, axes) in outcome.sides.items():
                    if name not in sides:
                        sides[name] = blend_for(block), (*self._axes[:-1], *axes[len(grid) :])
                    if block.shape[len(grid) :] != shape_of(sides[name][1][len(grid) :]):
                        raise TracefillError(
                            f"{name}= differs in size between blocks; fix the sizes"
                        )
                    # Counts and flags cannot be averaged, so the last block's stand.
                    exact = np.ones(block.shape, bool) if name == "edits" else None
                    sides[name][0].add(label.window, block, exact)
                del outcome
                for name, (blend, axes) in sides.items():
                    start = (label.panel * grid[0] + released) * prod(shape_of(axes[1:]))
                    for piece in blend.release(released, label.done):
                        store.put(name, piece, axes, start)
                        start += piece.size
                for piece in main.release(released, label.done):
                    empty += int((~piece.any(axis=-1)).sum())
                    yield piece
                released = label.done
                if released == grid[0]:
                    self._check_gaps(label, empty)
                    released = empty = 0

    def _check_gaps(self, label: Label, empty: int) -> None:
        census, traces = label.census, prod(shape_of(self._axes[:-1]))
        if census.peak:
            with placed(self.inputs.layout.name(label.panel)):
                contract.refuse_empty(max(0, empty - census.silent), traces - census.live)


def _spread(windows: list[Window], most: int) -> list[Window]:
    picks = min(most, len(windows))
    return [windows[(2 * k + 1) * len(windows) // (2 * picks)] for k in range(picks)]
