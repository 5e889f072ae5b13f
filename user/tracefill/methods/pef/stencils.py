"""What the t-x prediction-error filters share: stencils, equations and banks."""

from collections.abc import Sequence
from math import lcm
from typing import Annotated, NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.declare import Ints, Par, per_axis
from tracefill.messages import TracefillError, note
from tracefill.numerics.cells import Cells
from tracefill.numerics.convolution import Bank, Padding
from tracefill.numerics.masks import lattice_of, whole_stencils
from tracefill.numerics.regression import centre

Size = Annotated[
    Ints | None,
    Par(
        "size of the filter in time, x and y, narrowed if too few of its stencils are "
        "wholly live; by default 11,3 along each space axis",
        min=1,
        max=200,
    ),
]
SameTrace = Annotated[
    bool,
    Par(
        "also predict from earlier samples of the target's own trace, "
        "as published, which slows convergence"
    ),
]

_LONGEST_STRETCH = 6  # Beyond it, too little of the band is left unaliased to learn from.
# A filter is narrowed until this share of the live traces give equations.
_ENOUGH = 0.2


class Shape(NamedTuple):
    """A filter within a box, time last, as in equation 1 of the RNA paper.

    The leading coefficient is in the middle of the box's first trace or line, and the
    others follow it in C order.
    """

    box: tuple[int, ...]
    sametrace: bool = False

    @property
    def lead(self) -> Array:
        slowest = next((axis for axis, n in enumerate(self.box) if n > 1), 0)
        return np.array([n // 2 if axis > slowest else 0 for axis, n in enumerate(self.box)])

    @property
    def lags(self) -> Array:
        """Where each coefficient reads, relative to the predicted sample."""
        places = np.argwhere(np.ones(self.box, bool))
        lags = self.lead - places[np.ravel_multi_index(self.lead, self.box) + 1 :]
        return lags if self.sametrace else lags[lags[:, :-1].any(axis=1)]


def along_each_axis(width: int, length: int, ndim: int, sametrace: bool) -> list[Shape]:
    """One filter per space axis. They need far fewer live neighbours than one that spans all."""
    return [
        Shape((*(width if axis == k else 1 for axis in range(ndim)), length), sametrace)
        for k in range(ndim)
    ]


def shapes_of(a: Ints | None, ndim: int, sametrace: bool) -> list[Shape]:
    """The filters that ``a=`` asks for. The default follows slopes up to 5 samples per trace."""
    if not a:
        return along_each_axis(3, 11, ndim, sametrace)
    box = per_axis("a", a, ndim + 1)[::-1]
    if max(box[:-1]) < 2:
        raise TracefillError("a= must span at least two traces, as in a=11,3")
    return [Shape(box, sametrace)]


def trainable(shapes: Sequence[Shape], live: Array, samples: int) -> list[tuple[Shape, int]]:
    """Each shape that can be learned, narrowed as far as it must be, with its stretch."""
    found = [fit for shape in shapes if (fit := _fit(shape, live, samples))]
    if not found:
        raise TracefillError(
            "no two live traces are near enough, or the traces are too short, to learn a "
            "filter from; shorten a=, or use sfdipkrige"
        )
    for shape, stretch in found:
        note(f"learning a={','.join(map(str, shape.box[::-1]))}, stretched by {stretch}")
    return found


def _fit(shape: Shape, live: Array, samples: int) -> tuple[Shape, int] | None:
    stretches = sorted({*range(1, _LONGEST_STRETCH + 1), lcm(*lattice_of(live).steps)})
    box = [min(n, size) for n, size in zip(shape.box, (*live.shape, samples), strict=True)]
    while max(box[:-1]) > 1:
        shape = shape._replace(box=tuple(box))
        lags = shape.lags
        counts = {
            stretch: equations(live, lags * stretch).sum()
            for stretch in stretches
            if stretch * (box[-1] - 1) < samples
        }
        most = max(counts.values())
        if most >= (1 if np.prod(box[:-1]) == 2 else max(1, _ENOUGH * live.sum())):
            # Stretching assumes that slopes hold across scales, so it has to pay well.
            return shape, next(stretch for stretch, count in counts.items() if 3 * count >= most)
        box[int(np.argmax(box[:-1]))] -= 1
    return None


def equations(live: Array, lags: Array) -> Array:
    """K of RNA's equation 13: the traces that are live, with their whole stencil."""
    return np.asarray(live & whole_stencils(live, lags))


def pef_banks(
    lags: Array, cells: Cells, predictors: Array, padding: Padding, paper: bool = False
) -> list[Bank]:
    """The error filter of ``predictors[column, lag, time]``, and its reflection.

    The reflection has the same spectrum, and predicts the traces at the other edge. The
    ``paper`` has none: it predicts every trace, with zeros beyond the edges.
    """
    rows = np.arange(len(lags) + 1)
    coefficients = padding.zeros(len(predictors), len(rows))
    padding.inside(coefficients)[:, 0] = -1
    padding.inside(coefficients)[:, 1:] = predictors
    banks = []
    for turned in [lags] if paper else [lags, -lags]:
        inside = whole_stencils(np.ones(cells.shape[:-1], bool), turned)
        cell = np.where(inside, cells.column_of(centre(turned)), -1)
        cell = cells.column_of(0 * turned[0]) if paper else cell
        banks.append(Bank(np.vstack([0 * turned[0], turned]), rows, rows**0, cell, coefficients))
    return banks
