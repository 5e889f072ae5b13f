"""What the methods for regular decimation share: passes, windows on two grids, and edges."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.messages import TracefillError
from tracefill.methods.fourier.prediction import extrapolated
from tracefill.numerics.masks import Lattice, lattice_of
from tracefill.numerics.windows import Span, Window, plan_windows
from tracefill.spectral.windowed import Band, Frames

# Traces beyond the last recorded one are predicted from this many, in frames of this length.
_EDGE_TRACES = 12
_EDGE_FRAME = 96
# A pass seldom refines by more, because jumps are taken in their prime factors.
_USUAL_FACTOR = 5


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

    def windows(self, counts: Sequence[int], sizes: Sequence[int], overlap: float) -> list[Window]:
        """Windows on the fine grid that begin and end on traces of the coarse one."""
        shared = self.refined([max(1, round(n * overlap)) for n in sizes])
        return plan_windows(self.refined(counts), self.refined(sizes), shared, self.factors)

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
    plan: Iterator[Pass],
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
    frames = Frames(lines.shape[-1], _EDGE_FRAME, 0.5, _EDGE_FRAME // 3, band)

    def predict(group: Sequence[Span]) -> Array:
        spectra = frames.spectra(edge, group)
        return extrapolated(spectra.reshape(len(edge), -1), count)

    return frames.synthesize(predict, (count, *lines.shape[1:-1]))
