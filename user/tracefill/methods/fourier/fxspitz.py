"""Spitz's f-x prediction interpolation."""

from typing import Annotated

from tracefill.axes import Array, Axes
from tracefill.declare import Ints, Par, Traits, method
from tracefill.methods.fourier.prediction import error_filters
from tracefill.methods.fourier.regular import Dealiasing, dealias_bytes, regular_lattice
from tracefill.spectral.windowed import HighCut, LowCut, Overlap, band_of


@method(
    Traits(
        dims=3,
        example="sffxspitz < coarse.rsf jump=2 > fine.rsf",
        paper="Spitz 1991, Geophysics 56, 785-794",
        memory=lambda shape, window, order, **_: dealias_bytes(shape, window, order + 1),
    )
)
def fxspitz(
    data: Array,
    live: Array,
    *,
    axes: Axes | None = None,
    order: Annotated[
        int, Par("coefficients of the filter: the most dips in a window", min=1, max=32)
    ] = 3,
    eps: Annotated[
        float, Par("prewhitening, as a fraction of the power at each frequency", min=1e-9)
    ] = 0.003,
    window: Annotated[
        Ints | None,
        Par(
            "samples, then recorded traces along each axis; 0 is the whole axis; "
            "by default 128 samples by 12 traces, on 5 lines",
            min=0,
        ),
    ] = None,
    overlap: Overlap = 0.5,
    fmin: LowCut = 0.0,
    fmax: HighCut = None,
) -> Array:
    """Interpolate regularly decimated, aliased traces by f-x prediction.

    In each window, a prediction filter fitted to the recorded traces at frequency f/L also
    predicts the L times denser traces at f. The new traces are those that it predicts best,
    forwards and backwards. A volume is refined along one axis and then the other.
    """
    lattice = regular_lattice(live)

    def penalty(covariance: Array) -> Array:
        taps = error_filters(covariance, eps)
        forward = taps[:, :, None] * taps[:, None].conj()
        return forward + forward[:, ::-1, ::-1].conj()

    dealiasing = Dealiasing(penalty, order + 1, window, overlap, band_of(fmin, fmax, axes))
    return dealiasing.fill(data[lattice.slices], lattice, live.shape)
