"""Filling by plane-wave destruction (Fomel, 2002)."""

from functools import partial
from math import ceil, prod
from typing import Annotated, NamedTuple

import numpy as np

from tracefill.axes import Array, Axes, Axis
from tracefill.declare import Floats, Par, Side, Sink, Traits, method, per_axis
from tracefill.numerics.cells import Cells
from tracefill.numerics.convolution import Bank, Convolution, Padding, least_energy_fill
from tracefill.numerics.masks import whole_stencils
from tracefill.numerics.slopes import scan_slopes
from tracefill.numerics.solvers import shaped

_CELLS_ACROSS, _CELLS_IN_TIME = 3, 4  # per smoothing radius, so slopes change little within one
_DOUBT = 20  # A direction that leaves 1/20 of the energy unexplained counts half.
_CORRECTION_ITERATIONS = 10  # A smooth ratio converges in about these.


class Slopes(NamedTuple):
    """Between each trace and the next along ``axis``: the slope, and how well it holds."""

    axis: int
    cells: Cells
    slope: Array
    weight: Array

    def at_samples(self) -> Array:
        return self.cells.resampled(self.slope, Cells(self.cells.shape, (1,) * self.slope.ndim))


@method(
    Traits(
        dims=4,
        example="sfpwdfill < gaps.rsf rect1=20 rect2=6 slope=slope.rsf > filled.rsf",
        paper="Fomel, 2002, Applications of plane-wave destruction filters: "
        "Geophysics, 67, 1946-1960.",
        memory=24,
    )
)
def pwdfill(
    data: Array,
    live: Array,
    *,
    rect1: Annotated[int, Par("smoothing radius of the slopes in time", min=1)] = 24,
    rect2: Annotated[int, Par("smoothing radius along x", min=1)] = 7,
    rect3: Annotated[int, Par("smoothing radius along y, and z", min=1)] = 7,
    p0: Annotated[
        Floats,
        Par(
            "starting slope along x, and y, in samples per output trace; "
            "it settles the choice among aliases",
            min=-30,
            max=30,
        ),
    ] = (0.0,),
    pmax: Annotated[float, Par("how far from p0 slopes are sought", above=0, max=30)] = 6.0,
    passes: Annotated[int, Par("fills; the slopes are refined between them", min=1)] = 3,
    niter: Annotated[
        int, Par("most iterations of each fill, which stops once it has settled", min=1)
    ] = 20,
    slope: Annotated[
        Sink | None,
        Side("the slopes; beyond 2-D a new first axis counts the directions", grid="trace"),
    ] = None,
    axes: Axes = (),
) -> Array:
    """Fill any gaps along the local slopes, by plane-wave destruction.

    It follows one slope at each point, so it is robust on noisy stacks and weak where
    events cross.
    """
    radii = (rect3, rect3, rect2, rect1)[-data.ndim :]
    starts = per_axis("p0", p0, live.ndim)[::-1]
    filled, slopes = follow_slopes(data, live, radii, starts, pmax, passes, niter)
    if slope and live.ndim == 1:
        slope(slopes[0].at_samples(), axes)
    elif slope:
        both = np.stack([one.at_samples() for one in reversed(slopes)], axis=-1)
        slope(both, axes and (*axes, Axis(live.ndim, label="Direction")))
    return filled


def follow_slopes(
    data: Array,
    live: Array,
    radii: tuple[int, ...],
    starts: tuple[float, ...],
    reach: float,
    passes: int,
    niter: int,
) -> tuple[Array, list[Slopes]]:
    """Scan for slopes, then fill and refine them by turns."""
    sizes = *(r // _CELLS_ACROSS for r in radii[:-1]), radii[-1] // _CELLS_IN_TIME
    cells = Cells(data.shape, tuple(np.clip(sizes, 1, data.shape).tolist()))
    slopes = []
    for axis, start in enumerate(starts):
        scan = scan_slopes(data, live, axis, radii, start, reach)
        weight = (1 + _DOUBT * scan.misfit) ** -0.5
        fields = (scan.cells.resampled(field, cells) for field in (scan.slope, weight))
        slopes.append(Slopes(axis, cells, *fields))
    reached = _half_length(max(map(abs, starts)) + reach + 1)
    padding, filled = Padding.around(data.shape[-1], reached), data
    for remaining in reversed(range(passes)):
        banks = [destructor(one, padding) for one in slopes]
        filled = least_energy_fill(
            [[bank] for bank in banks], padding, filled, live, niter, early=True
        )
        for k, start in enumerate(starts if remaining else ()):
            refined = slopes[k].slope + _correction(filled, banks[k], padding, cells, radii)
            slopes[k] = slopes[k]._replace(slope=refined.clip(start - reach, start + reach))
    return filled, slopes


def _half_length(slope: float) -> int:
    return max(2, ceil(slope / 2 + 0.25))


def destructor(slopes: Slopes, padding: Padding) -> Bank:
    """next(t + p/2) - this(t - p/2), both shifted by one maximally flat filter."""
    cells = slopes.cells
    shift, weight = (
        cells.along(field, -1).reshape(cells.columns, -1)
        for field in (slopes.slope / 2, slopes.weight)
    )
    half = _half_length(2 * float(np.abs(shift).max()))
    taps = np.arange(-half, half + 1)
    coefficients = padding.zeros(cells.columns, len(taps))
    rows, product = padding.inside(coefficients), weight.astype(np.float32)
    # Lagrange's coefficient k is Π (shift - j) / (k - j): the factors before k, then those after.
    for k, tap in enumerate(taps.tolist()):
        rows[:, k] = product / prod(tap - other for other in taps.tolist() if other != tap)
        product *= shift - tap
    product.fill(1)
    for k, tap in reversed(list(enumerate(taps.tolist()))):
        rows[:, k] *= product
        product *= shift - tap
    lags: Array = np.zeros((2, len(taps), len(cells.shape)), int)
    lags[0, :, slopes.axis], lags[..., -1] = 1, (taps, -taps)
    lags = lags.reshape(-1, len(cells.shape))
    inside = whole_stencils(np.ones(cells.shape[:-1], bool), lags)
    cell = np.where(inside, cells.column_of([0] * len(cells.shape)), -1)
    return Bank(lags, np.tile(taps + half, 2), np.repeat([1, -1], len(taps)), cell, coefficients)


def _correction(
    data: Array, bank: Bank, padding: Padding, cells: Cells, radii: tuple[int, ...]
) -> Array:
    """A Gauss-Newton step for the slope: the smooth ratio of the residual to its derivative."""
    everywhere = np.ones(bank.cell.shape, bool)
    stored = padding.hold(data).reshape(-1, padding.width)

    def output(taps: Bank) -> Array:
        result = Convolution([taps], padding, everywhere, [everywhere]).forward(stored)
        return padding.inside(result).reshape(data.shape)

    residual = output(bank)
    derivative = np.gradient(output(bank._replace(signs=np.abs(bank.signs))), axis=-1) / 2
    normal, right = cells.sums(derivative * derivative), -cells.sums(derivative * residual)
    square, smooth = (
        max(float(normal.mean()), 1e-30),
        partial(cells.smooth, radii=radii, twice=True),
    )
    return shaped(lambda p: normal * p, right, smooth, square, _CORRECTION_ITERATIONS)
