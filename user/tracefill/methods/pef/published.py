"""Step 1 of RNA as Liu and Fomel (2011) give it, with a filter at every sample.

A field of coefficients is [trace..., time, lag], with the lags padded to whole vectors, so
that smoothing along any axis works on all of them at once.
"""

from functools import partial
from math import lcm, prod
from typing import Any

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import inline, kernel
from tracefill.compiled.simd import LANES, load, padded, splat, store, total
from tracefill.compiled.threads import parallel_ranges
from tracefill.declare import Ints
from tracefill.messages import TracefillError
from tracefill.methods.pef.stencils import Shape, equations, shapes_of
from tracefill.numerics.masks import lattice_of, reflected, shifted
from tracefill.numerics.solvers import shaped

FIELDS = 8  # how many fields of coefficients `learn` holds at once
_DEFAULT_SIZE = {1: (11, 3), 2: (7, 2, 2), 3: (5, 2, 2, 2)}
_STRIP = 4 * LANES  # floats smoothed side by side, enough to hide the latency of a running sum


def shape_of(a: Ints | None, ndim: int) -> Shape:
    """The one filter of equation 12."""
    return shapes_of(a or _DEFAULT_SIZE[ndim], ndim, sametrace=True)[0]


def stretch_of(shape: Shape, live: Array, samples: int) -> int:
    """The m of equation 4: the decimation interval, along the axes that the filter spans."""
    steps = zip(lattice_of(live).steps, shape.box, strict=False)
    stretch = lcm(*(step for step, size in steps if size > 1))
    if stretch * (shape.box[-1] - 1) >= samples or not equations(live, shape.lags * stretch).any():
        raise TracefillError(
            "the filter lies nowhere wholly on live samples; make a= smaller, or drop paper=y"
        )
    return stretch


def learn(data: Array, live: Array, lags: Array, radii: tuple[int, ...], niter: int) -> Array:
    """Equations 9 to 11, for ``predictors[trace, lag, time]``."""
    rows = equations(live, lags)
    inside = slice(-lags[:, -1].min(initial=0), data.shape[-1] - lags[:, -1].max(initial=0))
    copies = np.zeros((rows.sum(), data.shape[-1], padded(len(lags))), np.float32)
    for n, lag in enumerate(lags):
        copies[:, inside, n] = shifted(data, lag, 0)[rows, inside]
    square = max(float(np.vdot(copies, copies)) / (data.size * len(lags)), 1e-20)  # λ²
    right = np.zeros((*data.shape, copies.shape[-1]), np.float32)
    right[rows] = copies * data[rows][..., None]
    slots = np.where(rows.ravel(), np.cumsum(rows) - 1, -1)

    def normal(field: Array) -> Array:
        image = np.empty_like(field)
        parallel_ranges(partial(_project, copies, slots, field.ravel(), image.ravel()), len(slots))
        return image

    field = shaped(normal, right, partial(_gaussian, radii=radii), square, niter)
    return field.reshape(-1, *field.shape[-2:])[..., : len(lags)].swapaxes(1, 2)


@kernel
def _project(
    copies: Array, slots: Array, field: Array, image: Array, start: int, stop: int
) -> None:
    """Sₙ Σ Sₖ Bₖ at each sample. A trace with no equation has the slot -1."""
    size, span = copies.shape[2], copies[0].size
    for trace in range(start, stop):
        if slots[trace] < 0:
            image[trace * span : (trace + 1) * span] = 0
            continue
        away = (slots[trace] - trace) * span
        for at in range(trace * span, (trace + 1) * span, size):
            products = splat(0)
            for k in range(at, at + size, LANES):
                products += load(copies, away + k) * load(field, k)
            predicted = total(products)
            for k in range(at, at + size, LANES):
                store(image, k, load(copies, away + k) * predicted)


def _gaussian(field: Array, radii: tuple[int, ...]) -> Array:
    """G: a triangle applied twice along each axis, which is mirrored at its ends."""
    result = np.empty_like(field)
    for axis, radius in enumerate(radii):
        length = field.shape[axis]
        radius, shape = min(radius, 2 * length), (prod(field.shape[:axis]), length, -1)
        rows = reflected(2 - 2 * radius, length + 2 * radius - 2, length)
        source, target = (result if axis else field).reshape(shape), result.reshape(shape)
        strips = len(source) * -(-source.shape[2] // _STRIP)
        parallel_ranges(partial(_four_boxes, source, target, rows, radius), strips)
    return result


@inline
def _box(strip: Array, count: int, radius: int) -> None:
    """Replace the first ``count`` rows by the means of ``radius`` rows from each on."""
    scale = np.float32(1 / radius)
    a = b = c = d = splat(0)
    for at in range(0, (radius - 1) * _STRIP, _STRIP):
        a, b = a + load(strip, at), b + load(strip, at + LANES)
        c, d = c + load(strip, at + 2 * LANES), d + load(strip, at + 3 * LANES)
    for at in range(0, count * _STRIP, _STRIP):
        a = _slide(strip, at, radius, a, scale)
        b = _slide(strip, at + LANES, radius, b, scale)
        c = _slide(strip, at + 2 * LANES, radius, c, scale)
        d = _slide(strip, at + 3 * LANES, radius, d, scale)


@inline
def _slide(strip: Array, at: int, radius: int, partial_sum: Any, scale: np.float32) -> Any:
    whole, oldest = partial_sum + load(strip, at + (radius - 1) * _STRIP), load(strip, at)
    store(strip, at, whole * scale)
    return whole - oldest


@kernel
def _four_boxes(
    source: Array, target: Array, rows: Array, radius: int, start: int, stop: int
) -> None:
    """Smooth the middle axis by running sums, whose cost does not grow with the radius."""
    _, length, inner = source.shape
    strip, across = np.zeros((len(rows), _STRIP), np.float32), -(-inner // _STRIP)
    for index in range(start, stop):
        first = index % across * _STRIP
        corner, width = index // across * length * inner + first, min(_STRIP, inner - first)
        for i, row in enumerate(rows):
            for k in range(0, width, LANES):
                store(strip, i * _STRIP + k, load(source, corner + row * inner + k))
        for remaining in range(3, -1, -1):
            _box(strip, length + remaining * (radius - 1), radius)
        for i in range(length):
            for k in range(0, width, LANES):
                store(target, corner + i * inner + k, load(strip, i * _STRIP + k))
