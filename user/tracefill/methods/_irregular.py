"""What the iterative methods share: windows whose frequency slices are filled in lanes."""

from collections.abc import Callable, Sequence

import numpy as np

from tracefill.axes import Array
from tracefill.messages import TracefillError
from tracefill.methods._slices import Frames, power_of
from tracefill.numerics.simd import LANES
from tracefill.numerics.threads import parallel_ranges
from tracefill.numerics.windows import Span, in_windows, plan_windows

# Fills the chosen columns of (trace, slice) in place, given the window's mask.
Solver = Callable[[Array, Array, Array], None]

# Slices weaker than this, in data whose peak is near one, would underflow.
_SILENT = 1e-14
# A default window grows to at most this many times its size to bridge a gap.
_MOST_GROWTH = 4


def fill_slices(
    solve: Solver,
    data: Array,
    live: Array,
    frames: Frames,
    sizes: Sequence[int],
    overlap: float,
    negligible: float,
) -> Array:
    """The panel, after ``solve`` has filled each window of ``sizes`` traces.

    Slices with less than ``negligible`` times the energy of their frame's strongest are
    left as they are.
    """
    windows = plan_windows(live.shape, sizes, [round(n * overlap) for n in sizes])

    def fill_window(piece: Array, where: tuple[slice, ...]) -> Array:
        known = live[where]
        slices = piece.copy().reshape(known.size, -1)
        energy = power_of(piece[known]).sum(axis=0)
        chosen = np.flatnonzero(energy > negligible * energy.max(axis=-1, keepdims=True) + _SILENT)

        def fill_share(start: int, stop: int) -> None:
            if start < stop:
                solve(slices, chosen[start * LANES : stop * LANES], known)

        parallel_ranges(fill_share, -(-len(chosen) // LANES))
        return slices.reshape(piece.shape)

    def work(group: Sequence[Span]) -> Array:
        return in_windows(fill_window, frames.spectra(data, group), windows)

    return frames.synthesize(work, live.shape)


def default_window(samples: int, traces: int, live: Array) -> tuple[int, int]:
    """A ``window=`` that is widened where the mask has wide holes or, in 2-D, few traces."""
    from scipy.ndimage import distance_transform_cdt

    width = 4 * int(distance_transform_cdt(~live).max())
    if live.ndim == 1:
        width = max(width, round(traces / 2 / live.mean()))
    return samples, int(np.clip(width, traces, _MOST_GROWTH * traces))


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


def refuse_aliased(live: Array) -> None:
    """On a coarser grid, even a staggered one, an event and its aliases fit equally well."""
    if not _spans_grid(live):
        raise TracefillError(
            "the live traces lie on a coarser regular grid, whose aliases this method cannot "
            "tell apart; use sfgfki, sfdipkrige or sffill"
        )
