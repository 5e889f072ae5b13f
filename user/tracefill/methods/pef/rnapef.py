"""The adaptive PEF of Liu and Fomel (2011), by regularized nonstationary autoregression."""

from math import prod
from typing import Annotated, Any, NamedTuple

import numpy as np

from tracefill.axes import Array, Axes, Axis, describe
from tracefill.compiled.simd import padded
from tracefill.declare import Ints, Par, Side, Sink, Traits, method, per_axis
from tracefill.messages import TracefillError
from tracefill.methods.pef import published, stencils
from tracefill.methods.pef.stencils import Shape, along_each_axis, shapes_of, trainable
from tracefill.numerics.cells import Cells
from tracefill.numerics.convolution import Padding, least_energy_fill
from tracefill.numerics.regression import CELL_SAMPLES, Regression
from tracefill.numerics.smoothing import last_axis_smoother
from tracefill.numerics.solvers import shaped

_CELLS_PER_RADIUS = 3  # A field this smooth changes little across a cell.
# For the filter and the fill. Coefficients on the target's own trace slow both.
_ITERATIONS, _PAPER_ITERATIONS = (60, 40), (200, 200)


class Filter(NamedTuple):
    """``predictors[column, lag, time]`` holds B of equation 4 for each column of cells."""

    shape: Shape
    cells: Cells
    predictors: Array


def _cells(shape: tuple[int, ...], radii: tuple[int, ...]) -> Cells:
    sizes = np.clip(np.array(radii[:-1]) // _CELLS_PER_RADIUS, 1, shape[:-1])
    return Cells(shape, (*sizes.tolist(), CELL_SAMPLES))


def _memory(
    shape: tuple[int, ...], *, a: Ints | None, rect2: int, rect3: int, **values: Any
) -> float:
    size = sum(prod(one.box) for one in shapes_of(a, len(shape) - 1, False))
    columns = _cells(shape, (rect3, rect3, rect2, 1)[-len(shape) :]).columns
    if values.get("paper"):
        size = padded(len(published.shape_of(a, len(shape) - 1).lags))
        return 4 * prod(shape) * (16 + published.FIELDS * size)
    if values.get("pef") or values.get("filt") is not None:
        columns += prod(shape[:-1])
    return 4 * (shape[-1] + 64) * (16 * prod(shape[:-1]) + 3 * size * columns)


@method(
    Traits(
        dims=4,
        example="sfrnapef < coarse.rsf jump=2 a=15,4 rect1=50 rect2=20 pef=pef.rsf > fine.rsf",
        paper="Liu and Fomel, 2011, Seismic data interpolation beyond aliasing using "
        "regularized nonstationary autoregression: Geophysics, 76, V69-V77.",
        memory=_memory,
    )
)
def rnapef(
    data: Array,
    live: Array,
    *,
    a: stencils.Size = None,
    rect1: Annotated[int, Par("smoothing radius of the coefficients in time", min=1)] = 40,
    rect2: Annotated[int, Par("smoothing radius along x", min=1)] = 10,
    rect3: Annotated[int, Par("smoothing radius along y, and z", min=1)] = 10,
    niter: Annotated[
        Ints | None,
        Par(
            "iterations for the filter, and for the fill; by default 60 and up to 40, "
            "or 200,200 with paper=y",
            min=1,
        ),
    ] = None,
    passes: Annotated[
        int | None,
        Par(
            "with more than 1, a narrow filter makes a first fill and each further pass "
            "learns a= from the last fill; by default 3, or 1 with a= or paper=y",
            min=1,
        ),
    ] = None,
    sametrace: stencils.SameTrace = False,
    paper: Annotated[
        bool,
        Par(
            "run the algorithm as published: one filter, with coefficients at every sample, "
            "sametrace=y and no reflected copy"
        ),
    ] = False,
    pef: Annotated[
        Sink | None, Side("the last pass's coefficients: the axes of a=, then those of the data")
    ] = None,
    filt: Annotated[Array | None, Side("coefficients from pef=, used instead of learning")] = None,
    axes: Axes = (),
) -> Array:
    """Fill any gaps with an adaptive t-x or t-x-y prediction-error filter.

    The filter varies smoothly from sample to sample. It is learned where its stencil lies
    on live traces, stretched if they are decimated. The missing traces are then chosen to
    give the filter's output the least energy.

    Notes
    -----
    Sₙ is the data S shifted by the nth lag, and K is one where S and every Sₙ are live.
    Step 1 finds coefficients Bₙ(t, x) that vary smoothly (equation 13):

        min |K (S − Σ Bₙ Sₙ)|²

    Shaping regularization imposes the smoothness, with a smoother G and with λ the rms of
    the data (equations 9 to 11):

        λ² Bₙ + G[K Sₙ Σ Sₖ Bₖ − λ² Bₙ] = G[K Sₙ S]

    For traces decimated by m, the lags are stretched by m in time and space (equation 3).
    Step 2 keeps the live traces and solves for the others, with the lags unstretched
    (equations 14 and 15):

        min |S − Σ Bₙ Sₙ|²
    """
    learning, filling = per_axis("niter", niter or (_PAPER_ITERATIONS if paper else _ITERATIONS), 2)
    radii, early = (rect3, rect3, rect2, rect1)[-data.ndim :], not (niter or paper)
    if filt is not None:
        filters = _unpack(filt, data.shape)
        filled = apply_filters(filters, data, live, filling, paper, early)
    else:
        passes, samples = passes or (1 if a or paper else 3), data.shape[-1]
        shapes = [published.shape_of(a, live.ndim)] if paper else shapes_of(a, live.ndim, sametrace)
        fit, filled = _learn_as_published if paper else learn, data
        for index in range(passes):
            known = np.ones_like(live) if index else live
            if index == 0 and passes > 1:
                plan = _first_plan(live, samples, shapes[0])
            elif paper and a:
                plan = [(shapes[0], published.stretch_of(shapes[0], known, samples))]
            else:
                plan = trainable(shapes, known, samples)
            filters = [fit(filled, known, *step, radii, learning) for step in plan]
            filled = apply_filters(filters, filled, live, filling, paper, early)
    if pef:
        boxes = _pack(filters)
        lags = tuple(Axis(n, label="Coefficient") for n in boxes.shape[data.ndim :])
        pef(boxes, axes + lags if axes else None)
    return filled


def refill(first: Array, live: Array, radii: tuple[int, ...], niter: tuple[int, int]) -> Array:
    """A further pass with the default filter, from any method's fill."""
    known = np.ones_like(live)
    plan = trainable(shapes_of(None, live.ndim, False), known, first.shape[-1])
    filters = [learn(first, known, *step, radii, niter[0]) for step in plan]
    return apply_filters(filters, first, live, niter[1], paper=False, early=True)


def _first_plan(live: Array, samples: int, last: Shape) -> list[tuple[Shape, int]]:
    """Pairs of traces find the most equations. Decimation offers plenty, and needs three."""
    narrow, wide = (
        trainable(along_each_axis(width, last.box[-1], live.ndim, last.sametrace), live, samples)
        for width in (2, 3)
    )
    return [w if n[1] > 1 else n for n, w in zip(narrow, wide, strict=True)]


def learn(
    data: Array, known: Array, shape: Shape, stretch: int, radii: tuple[int, ...], niter: int
) -> Filter:
    """Step 1: equations 4 and 13, by shaping on a grid as coarse as the radii allow."""
    lags, cells = shape.lags * stretch, _cells(data.shape, radii)  # equation 3
    regression = Regression(data, stencils.equations(known, lags), lags, cells)
    targets, count = regression.targets, cells.counts[-1]
    # λ is the rms of the data in the equations, here for a whole cell.
    square = max(float(np.vdot(targets, targets)) / data.size, 1e-20) * prod(cells.size)
    in_time = last_axis_smoother(radii[-1] / CELL_SAMPLES, count, regression.shape[-1])

    def smooth(field: Array) -> Array:
        return in_time(cells.smooth(field, radii[:-1], twice=True))

    field = shaped(regression.normal, regression.adjoint(targets), smooth, square, niter)  # eq. 9
    return Filter(
        shape, cells, cells.along(field.reshape(cells.columns, len(lags), -1)[..., :count], -1)
    )


def _learn_as_published(
    data: Array, known: Array, shape: Shape, stretch: int, radii: tuple[int, ...], niter: int
) -> Filter:
    predictors = published.learn(data, known, shape.lags * stretch, radii, niter)
    return Filter(shape, Cells(data.shape, (1,) * data.ndim), predictors)


def apply_filters(
    filters: list[Filter], start: Array, live: Array, niter: int, paper: bool, early: bool
) -> Array:
    """Step 2: equation 14, subject to equation 15."""
    padding = Padding.around(start.shape[-1], max(f.shape.box[-1] for f in filters))
    banks = [stencils.pef_banks(f.shape.lags, *f[1:], padding, paper) for f in filters]
    return least_energy_fill(banks, padding, start, live, niter, early)


def _pack(filters: list[Filter]) -> Array:
    """A box of coefficients at every sample, with -1 at the lead and zeros before it.

    Beyond 2-D a further axis counts the filters, each of which starts in its box's corner.
    """
    panel = filters[0].cells.shape
    boxes = np.zeros((*panel, len(filters), *np.max([f.shape.box for f in filters], 0)), np.float32)
    for k, (shape, cells, predictors) in enumerate(filters):
        box = np.moveaxis(boxes, len(panel), 0)[k]
        box[..., *shape.lead] = -1
        column = cells.column_of([0] * len(panel))
        for n, place in enumerate(shape.lead - shape.lags):
            box[..., *place] = predictors[column, n]
    return boxes if len(panel) > 2 else boxes[..., 0, :, :]


def _unpack(boxes: Array, panel: tuple[int, ...]) -> list[Filter]:
    ndim = len(panel)
    if boxes.shape[:ndim] != panel or boxes.ndim != 2 * ndim + (ndim > 2):
        raise TracefillError(
            f"filt= has {describe(boxes.shape)}, which pef= did not write for data of "
            f"{describe(panel)}; give the same data and jump="
        )
    filters = []
    boxes = boxes.reshape(prod(panel[:-1]), panel[-1], -1, *boxes.shape[-ndim:])
    for box in np.moveaxis(boxes, 2, 0):
        used = np.argwhere(box.any(axis=(0, 1)))
        if not len(used) or not np.isfinite(box).all() or (box[:, :, *used[0]] != -1).any():
            raise TracefillError("filt= is not a filter with -1 as its lead; write it with pef=")
        lead = used[0]
        size = np.maximum(used.max(axis=0) + 1, 2 * lead)
        shape = Shape(tuple(size.tolist()), sametrace=bool((used[1:2, :-1] == lead[:-1]).all()))
        if len(used) > 1:
            predictors = [box[:, :, *place] for place in lead - shape.lags]
            filters.append(Filter(shape, Cells(panel, (1,) * ndim), np.stack(predictors, axis=1)))
    if not filters:
        raise TracefillError("filt= holds no coefficient but its lead; write it with pef=")
    return filters
