"""Undoing a regular decimation: passes, windows on two grids, edges, and de-aliasing.

A plane wave advances from one recorded trace to the next at frequency f/L by the phase
with which it advances between output traces at f. So the spectra at f/L guide those at f.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from math import prod
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.threads import thread_count
from tracefill.messages import TracefillError
from tracefill.methods.fourier.prediction import covariances, extrapolated, least_penalty
from tracefill.numerics.masks import Lattice, lattice_of
from tracefill.numerics.windows import Span, Window, blend_windows, plan_windows, weights
from tracefill.spectral.windowed import Band, TimeWindows, window_sizes, working_bytes

# Traces beyond the last recorded one are predicted from this many, in windows of this length.
_EDGE_TRACES, _EDGE_SAMPLES = 12, 96
# A pass seldom refines by more, because jumps are taken in their prime factors.
_USUAL_FACTOR = 5
# De-aliasing's window: samples, traces along the axis being refined, and lines beside it.
_SAMPLES, _TRACES, _LINES = 128, 12, 5
_BATCH = 1 << 12  # traces times slices whose equations are solved at once, within the cache


class Pass(NamedTuple):
    """One refinement of the grid, by one factor along some of the space axes."""

    factors: tuple[int, ...]
    # Where its result lies in the panel, from the first recorded trace on.
    grid: tuple[slice, ...]

    @property
    def factor(self) -> int:
        return max(self.factors)

    def refined(self, counts: Sequence[int]) -> tuple[int, ...]:
        return tuple((n - 1) * f + 1 for n, f in zip(counts, self.factors, strict=False))

    def run(
        self,
        coarse: Array,
        times: TimeWindows,
        sizes: Sequence[int],
        guides: Callable[[Sequence[Span]], Array],
        refine: Callable[[Array, Array, Window], Array],
        most: int,
    ) -> Array:
        """The fine traces, from ``refine(spectra, guide, window)`` in windows of ``sizes``.

        The windows lie on the fine grid, and begin and end on traces of the coarse one.
        """
        grid = self.refined(coarse.shape)
        shared = self.refined([max(1, round(n * times.overlap)) for n in sizes])
        windows = plan_windows(grid, self.refined(sizes), shared, self.factors)

        def produce(spectra: Array, guide: Array, window: Window) -> Array:
            where = self.coarse(window)
            return refine(spectra[where], guide[where], window) * weights(window, spectra.ndim)

        def work(group: Sequence[Span]) -> Array:
            spectra = times.spectra(coarse, group)
            blend = np.zeros(grid + spectra.shape[-2:], np.complex64)
            return blend_windows(partial(produce, spectra, guides(group)), windows, blend)

        return times.synthesize(work, grid, most)

    def coarse(self, window: Window) -> tuple[slice, ...]:
        return tuple(
            slice(span.where.start // f, (span.where.stop - 1) // f + 1)
            for span, f in zip(window, self.factors, strict=True)
        )


def output_window(window: Sequence[int] | None, traces: int) -> tuple[int, ...]:
    """Roughly the most output traces in a window, for a bound on memory."""
    samples, *counts = window or (0, traces)
    return samples, *(_USUAL_FACTOR * n for n in counts or [samples])


def regular_lattice(live: Array) -> Lattice:
    """The decimation of a mask that has no other gap."""
    lattice = lattice_of(live)
    if not live[lattice.slices].all():
        raise TracefillError(
            "the gaps are irregular, and this method needs every n-th trace with none missing; "
            "use sfdipkrige or sffill"
        )
    return lattice


def _prime_factors(number: int) -> list[int]:
    divisor = next((d for d in range(2, number + 1) if number % d == 0), None)
    return [divisor, *_prime_factors(number // divisor)] if divisor else []


def passes(lattice: Lattice, *, primes: bool, together: bool) -> Iterator[Pass]:
    """The refinements that undo a decimation.

    With ``primes`` a jump is taken in its prime factors. With ``together`` the axes that
    need the same factor share a pass.
    """
    left = list(lattice.steps)
    while max(left) > 1:
        wanted = [_prime_factors(n)[0] if primes and n > 1 else n for n in left]
        factor = min(n for n in wanted if n > 1)
        chosen = [i for i, n in enumerate(wanted) if n == factor][0 if together else -1 :]
        factors = tuple(factor if i in chosen else 1 for i in range(len(left)))
        left = [n // f for n, f in zip(left, factors, strict=True)]
        yield Pass(factors, Lattice(tuple(left), lattice.offsets).slices)


def densify(
    recorded: Array,
    lattice: Lattice,
    grid: tuple[int, ...],
    refine: Callable[[Array, Pass], Array],
    plan: Iterable[Pass],
    band: Band,
) -> Array:
    """All the traces of ``grid`` from those of its lattice."""
    for step in plan:
        fine = refine(np.ascontiguousarray(recorded), step)
        fine[tuple(slice(None, None, f) for f in step.factors)] = recorded
        recorded = fine
    for axis, (before, count) in enumerate(zip(lattice.offsets, grid, strict=True)):
        if (after := count - before - recorded.shape[axis]) or before:
            lines = np.moveaxis(recorded, axis, 0)
            parts = _beyond(lines[::-1], before, band)[::-1], lines, _beyond(lines, after, band)
            recorded = np.concatenate([np.moveaxis(part, 0, axis) for part in parts], axis)
    return np.ascontiguousarray(recorded)


def _beyond(lines: Array, count: int, band: Band) -> Array:
    """``count`` more traces along the first axis."""
    if not count:
        return lines[:0]
    edge = np.ascontiguousarray(lines[-_EDGE_TRACES:])
    times = TimeWindows(lines.shape[-1], _EDGE_SAMPLES, 0.5, _EDGE_SAMPLES // 3, band)

    def predict(group: Sequence[Span]) -> Array:
        spectra = times.spectra(edge, group)
        return extrapolated(spectra.reshape(len(edge), -1), count)

    return times.synthesize(predict, (count, *lines.shape[1:-1]))


def dealias_bytes(shape: tuple[int, ...], window: Sequence[int] | None, length: int) -> float:
    length = min(length, max(shape[:-1]))
    equations = (32 * _BATCH * (4 + length) + 100 * length**2) * thread_count()
    window = output_window(window, max(_TRACES, 2 * length))
    return working_bytes(shape, window, 7, 4, 48 * length) + equations


class Dealiasing(NamedTuple):
    """Interpolation along one axis at a time, by a penalty hᴴQh on runs h of ``length`` traces.

    ``penalty`` turns the covariances of such runs at f/L into Q.
    """

    penalty: Callable[[Array], Array]
    length: int
    window: Sequence[int] | None
    overlap: float
    band: Band

    def fill(self, recorded: Array, lattice: Lattice, grid: tuple[int, ...]) -> Array:
        plan = passes(lattice, primes=True, together=False)
        return densify(recorded, lattice, grid, self._refine, plan, self.band)

    def _refine(self, coarse: Array, step: Pass) -> Array:
        space = (max(_TRACES, 2 * self.length) if f > 1 else _LINES for f in step.factors[::-1])
        *sizes, size = window_sizes(self.window or (_SAMPLES, *space), coarse.shape)
        times = TimeWindows(coarse.shape[-1], size, self.overlap, size // 8, self.band)
        guides = partial(times.spectra, coarse, stretch=step.factor)
        most = times.how_many(prod(step.refined(sizes)))
        return step.run(coarse, times, sizes, guides, partial(self._interpolate, step), most)

    def _interpolate(self, step: Pass, known: Array, guide: Array, _: Window) -> Array:
        axis, slices = step.factors.index(step.factor), prod(known.shape[-2:])
        known, guide = np.moveaxis(known, axis, 0), np.moveaxis(guide, axis, 0)
        shape = known.shape[1:]
        known, guide = (array.reshape(len(array), -1, slices) for array in (known, guide))
        fine = np.empty(((len(known) - 1) * step.factor + 1, *known.shape[1:]), np.complex64)
        count = max(1, _BATCH * slices // fine.size)
        for start in range(0, slices, count):
            batch = np.s_[..., start : start + count]
            penalty = self.penalty(covariances(guide[batch], min(self.length, len(known))))
            fine[batch] = least_penalty(known[batch], step.factor, penalty)
        return np.moveaxis(fine.reshape(-1, *shape), 0, axis)
