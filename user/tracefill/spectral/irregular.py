"""What the iterative methods share: windows whose frequency slices are filled in lanes."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from math import ceil, prod

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import burst
from tracefill.compiled.simd import LANES
from tracefill.compiled.threads import parallel_ranges
from tracefill.declare import Ints
from tracefill.messages import TracefillError, warn
from tracefill.numerics.windows import Span, Window, blend_windows, plan_windows, region, weights
from tracefill.spectral.windowed import TimeWindows, power_of

# Fills the chosen columns of (trace, slice) in place, given the window's mask.
Solver = Callable[[Array, Array, Array], None]

# Slices weaker than this, in data whose peak is near one, would underflow.
_SILENT = 1e-14
# A default window grows to at most this many times its size to bridge a gap.
MOST_GROWTH = 3


def fill_slices(
    solve: Solver, data: Array, live: Array, times: TimeWindows, sizes: Ints, negligible: float
) -> Array:
    """The panel, after ``solve`` has filled each window of ``sizes`` traces.

    Slices with less than ``negligible`` times the energy of their time window's strongest are
    left as they are.
    """
    windows = plan_windows(live.shape, sizes, [round(n * times.overlap) for n in sizes])
    _warn_of_blind_windows(live, windows)

    def fill_window(spectra: Array, window: Window) -> Array:
        piece, known = spectra[region(window)], live[region(window)]
        slices = piece.copy().reshape(known.size, -1)
        energy = power_of(piece[known]).sum(axis=0)
        chosen = np.flatnonzero(energy > negligible * energy.max(axis=-1, keepdims=True) + _SILENT)

        def fill_share(start: int, stop: int) -> None:
            if start < stop:
                solve(slices, chosen[start * LANES : stop * LANES], known)

        parallel_ranges(fill_share, -(-len(chosen) // LANES))
        return slices.reshape(piece.shape) * weights(window, piece.ndim)

    def work(group: Sequence[Span]) -> Array:
        spectra = times.spectra(data, group)
        return blend_windows(partial(fill_window, spectra), windows, np.zeros_like(spectra))

    return times.synthesize(work, live.shape, times.how_many(prod(sizes)))


def lane_steps(chosen: Array, niter: int, cost: float) -> Iterator[tuple[int, int]]:
    """Ranges of steps, each for one call of a kernel, that iterate every sixteen chosen slices."""
    count, most = -(-len(chosen) // LANES) * niter, burst(cost)
    return ((first, min(count, first + most)) for first in range(0, count, most))


def _farthest(live: Array, limit: int) -> int:
    """How many steps, diagonal ones included, the loneliest trace is from a live one."""
    reached = live.copy()
    for distance in range(limit):
        if reached.all():
            return distance
        for axis in range(live.ndim):
            lines = np.moveaxis(reached, axis, 0)
            lines[1:] |= lines[:-1].copy()
            lines[:-1] |= lines[1:].copy()
    return limit


def _even_size(length: int, about: int, overlap: float) -> int:
    """The size near ``about`` at which a whole number of windows covers an axis without waste."""
    count = max(1, round((length / about - overlap) / (1 - overlap)))
    size = ceil(length / (count - (count - 1) * overlap))
    while count * size - (count - 1) * round(size * overlap) < length:
        size += 1
    return size


def default_sizes(
    samples: int, traces: int, data: Array, live: Array, overlap: float
) -> tuple[int, ...]:
    """A window of about this size, but wider around wide holes or, in 2-D, few live traces."""
    width = 4 * _farthest(live, MOST_GROWTH * traces // 4)
    if live.ndim == 1:
        width = max(width, round(traces / 2 / live.mean()))
    about = (*[int(np.clip(width, traces, MOST_GROWTH * traces))] * live.ndim, samples)
    return tuple(_even_size(n, size, overlap) for n, size in zip(data.shape, about, strict=True))


def _spans_grid(live: Array) -> bool:
    """Whether steps between live traces generate the whole grid: Euclid's algorithm."""
    steps = np.argwhere(live)
    steps -= steps[0]
    for axis in range(live.ndim):
        while len(moving := np.flatnonzero(steps[:, axis])) > 1:
            least = moving[np.abs(steps[moving, axis]).argmin()]
            pivot = steps[least].copy()
            steps -= steps[:, axis, None] // pivot[axis] * pivot
            steps[least] = pivot
        if np.abs(steps[:, axis]).sum() != 1:
            return False
        steps[moving] = 0
    return True


def _warn_of_blind_windows(live: Array, windows: Sequence[Window]) -> None:
    blind = ~live
    for where in map(region, windows):
        if blind[where].any() and live[where].any() and _spans_grid(live[where]):
            blind[where] = False
    if blind.any():
        warn(
            f"{blind.sum()} missing traces are poorly filled, because the live traces in their "
            "windows are too few or regularly decimated; widen window=, or use sffill"
        )


def refuse_aliased(live: Array) -> None:
    """On a coarser grid, even a staggered one, an event and its aliases fit equally well."""
    if not _spans_grid(live):
        raise TracefillError(
            "the live traces lie on one line or on a coarser regular grid, whose aliases this "
            "method cannot tell apart; use sfgfki, sfdipkrige or sffill"
        )
