"""The stationary t-x prediction-error filter of Claerbout (1992)."""

from typing import Annotated

import numpy as np

from tracefill.axes import Array
from tracefill.declare import Ints, Par, Traits, method, per_axis
from tracefill.methods.pef import stencils
from tracefill.numerics.cells import Cells
from tracefill.numerics.convolution import Padding, least_energy_fill
from tracefill.numerics.regression import CELL_SAMPLES, Regression
from tracefill.numerics.solvers import conjugate_gradients

_CELL_TRACES = 16  # Cells only share the sums out among threads.


@method(
    Traits(
        dims=3,
        example="sfpeffill < coarse.rsf jump=2 a=11,3 > fine.rsf",
        paper="Claerbout, 1992, Earth Soundings Analysis: Processing Versus Inversion.",
        memory=20,
    )
)
def peffill(
    data: Array,
    live: Array,
    *,
    a: stencils.Size = None,
    niter: Annotated[Ints, Par("iterations for the filter, and for the fill", min=1)] = (40, 60),
    sametrace: stencils.SameTrace = False,
) -> Array:
    """Fill any gaps with one t-x or t-x-y prediction-error filter for the whole panel.

    It suits a few straight events. Where slopes vary, use sfrnapef.
    """
    learning, filling = per_axis("niter", niter, 2)
    samples = data.shape[-1]
    shapes = stencils.shapes_of(a, live.ndim, sametrace)
    padding, banks = Padding.around(samples, shapes[0].box[-1]), []
    whole = Cells(data.shape, data.shape)
    for shape, stretch in stencils.trainable(shapes, live, samples):
        predictor = _learn(data, live, shape.lags * stretch, learning)
        banks.append(stencils.pef_banks(shape.lags, whole, predictor[None, :, None], padding))
    return least_energy_fill(banks, padding, data, live, filling)


def _learn(data: Array, live: Array, lags: Array, niter: int) -> Array:
    cells = Cells(data.shape, (*[_CELL_TRACES] * live.ndim, CELL_SAMPLES))
    regression = Regression(data, stencils.equations(live, lags), lags, cells)

    def summed(field: Array) -> Array:
        return field.reshape(-1, *field.shape[-2:]).sum(axis=(0, 2), dtype=float).astype(np.float32)

    def normal(predictor: Array) -> Array:
        return summed(
            regression.normal(np.broadcast_to(predictor[:, None], regression.shape).copy())
        )

    return conjugate_gradients(normal, summed(regression.adjoint(regression.targets)), niter)
