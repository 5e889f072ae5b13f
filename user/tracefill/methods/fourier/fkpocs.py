"""Fourier projection onto convex sets."""

from math import prod
from typing import Annotated, Any, Literal

import numpy as np

from tracefill.axes import Array, Axes
from tracefill.compiled.lanes import LANE_BYTES, lanes
from tracefill.declare import Ints, Par, Traits, method
from tracefill.methods.fourier.fkpocs_kernel import SHRINKAGES, Grid, Rule, fft_plan, project
from tracefill.spectral.irregular import (
    MOST_GROWTH,
    default_sizes,
    fill_slices,
    lane_steps,
    refuse_aliased,
)
from tracefill.spectral.windowed import (
    HighCut,
    LowCut,
    Overlap,
    TimeWindows,
    band_of,
    in_array_order,
    transform_size,
    window_sizes,
    working_bytes,
)

# Default samples and traces of a window, by the number of space axes.
_WINDOWS = {1: (96, 36), 2: (64, 24), 3: (64, 16), 4: (64, 12)}
_NEGLIGIBLE = 1e-5  # of the strongest slice's energy: 50 dB down, so not worth iterating


def _memory(shape: tuple[int, ...], *, window: Ints | None, pad: Ints | None, **_: Any) -> float:
    samples, traces = _WINDOWS[len(shape) - 1]
    growth = 1 + (pad[0] if pad else 0) / window_sizes(window or (samples,), shape)[-1]
    padding = (2.3 if pad else 1.5) ** (len(shape) - 1)
    window = window or (samples, MOST_GROWTH * traces)
    return working_bytes(shape, window, 6 * growth, 4 * growth, 2 * LANE_BYTES * padding)


@method(
    Traits(
        dims=5,
        example="sffkpocs < gaps.rsf > filled.rsf",
        paper="Abma and Kabir 2006, Geophysics 71, E91-E97",
        memory=_memory,
    )
)
def fkpocs(
    data: Array,
    live: Array,
    *,
    axes: Axes | None = None,
    niter: Annotated[
        int | None, Par("iterations; by default 25, or 50 above 3-D", min=1, max=100_000)
    ] = None,
    threshold: Annotated[
        Literal["hard", "soft", "garrote"],
        Par("what a coefficient above the threshold loses: nothing, the threshold, or in between"),
    ] = "garrote",
    schedule: Annotated[
        Literal["exponential", "linear"], Par("how the threshold falls")
    ] = "exponential",
    floor: Annotated[
        float,
        Par("the last threshold, as a fraction of a frequency's largest amplitude", above=0, max=1),
    ] = 0.005,
    momentum: Annotated[
        float,
        Par("the fraction of each step repeated in the next; 0 is plain POCS", min=0, max=0.95),
    ] = 0.7,
    window: Annotated[
        Ints | None,
        Par(
            "samples, then traces along each axis; 0 is the whole axis; by default about 96 by "
            "36 in 2-D, 64 by 24, 16 or 12 in 3-D to 5-D, and wider where live traces are few",
            min=0,
        ),
    ] = None,
    overlap: Overlap = 0.4,
    pad: Annotated[
        Ints | None,
        Par(
            "least padding after a window: samples, then traces up to its own size; by default "
            "an eighth of its length and a third of its width, or an eighth above 3-D",
            min=0,
            max=4096,
        ),
    ] = None,
    fmin: LowCut = 0.0,
    fmax: HighCut = None,
) -> Array:
    """Fill irregular gaps by thresholding in the Fourier domain (POCS), in 2-D to 5-D.

    Each frequency of each window is transformed over space, stripped of its weak
    coefficients and transformed back, and its live traces are put in again. The threshold
    falls with every iteration. With window=0 the panel is transformed whole.
    """
    refuse_aliased(live)
    if window:
        *sizes, size = window_sizes(window, data.shape)
    else:
        *sizes, size = default_sizes(*_WINDOWS[live.ndim], data, live, overlap)
    default_pad = (*(max(1, n // (3 if live.ndim < 3 else 8)) for n in sizes), size // 8)
    *pads, time_pad = in_array_order("pad", pad, data.ndim) if pad else default_pad
    shape = tuple(transform_size(n + min(n, extra)) for n, extra in zip(sizes, pads, strict=True))
    places = np.ravel_multi_index(tuple(np.indices(sizes)), shape).ravel()
    fall = np.geomspace if schedule == "exponential" else np.linspace
    niter = niter or (25 if data.ndim <= 3 else 50)
    rule = Rule(fall(1, floor, niter + 1)[1:], SHRINKAGES.index(threshold), momentum)

    def solve(slices: Array, chosen: Array, mask: Array) -> None:
        if mask.all():
            return
        known = np.zeros(prod(shape), bool)
        known[places] = mask.ravel()
        grid, work = Grid(places, known, *fft_plan(shape)), lanes(2 * len(known) + 1)
        for steps in lane_steps(chosen, niter, 4 * len(known) * len(grid.stages)):
            project(slices, chosen, grid, rule, work, steps)

    times = TimeWindows(data.shape[-1], size, overlap, time_pad, band_of(fmin, fmax, axes))
    return fill_slices(solve, data, live, times, sizes, _NEGLIGIBLE)
