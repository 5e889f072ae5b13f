"""Projection onto convex sets in the seislet domain (Gan and others, 2016)."""

from typing import Annotated

import numpy as np

from tracefill.axes import Array
from tracefill.declare import Par, Traits, method
from tracefill.methods.planewave.pwdfill import follow_slopes
from tracefill.methods.planewave.seislet import Seislet
from tracefill.numerics.progress import steps


@method(
    Traits(
        dims=2,
        example="sfslpocs < gaps.rsf niter=40 > filled.rsf",
        paper="Gan, Wang, Chen, Chen, Huang and Chen, 2016, Compressive sensing for seismic data "
        "reconstruction via fast projection onto convex sets based on seislet transform: "
        "Journal of Applied Geophysics, 130, 194-208.",
        memory=24,
    )
)
def slpocs(
    data: Array,
    live: Array,
    *,
    niter: Annotated[int, Par("iterations", min=1)] = 40,
    final: Annotated[
        float, Par("the last threshold, as a fraction of the largest coefficient", above=0, max=1)
    ] = 0.003,
    rect1: Annotated[int, Par("smoothing radius of the slopes in time", min=1)] = 24,
    rect2: Annotated[int, Par("smoothing radius along x", min=1)] = 7,
    p0: Annotated[float, Par("starting slope, in samples per output trace", min=-30, max=30)] = 0.0,
    pmax: Annotated[float, Par("how far from p0 slopes are sought", above=0, max=30)] = 6.0,
) -> Array:
    """Fill gaps in 2-D panels by thresholding in the seislet domain.

    The slopes come from plane-wave destruction, as in sfpwdfill. The threshold falls
    geometrically, and each step takes momentum from the last.
    """
    _, (slopes,) = follow_slopes(data, live, (rect2, rect1), (p0,), pmax, passes=2, niter=20)
    seislet = Seislet(slopes.at_samples())
    largest = np.abs(seislet.forward(data)).max()
    filled = last = data
    for k, share in enumerate(steps(np.geomspace(max(0.3, final), final, niter).tolist())):
        coefficients = seislet.forward(filled + np.float32(k / (k + 3)) * (filled - last))
        coefficients -= coefficients.clip(-share * largest, share * largest)
        last, filled = filled, seislet.inverse(coefficients)
        filled[live] = data[live]
    return filled
