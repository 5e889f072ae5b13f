from collections.abc import Iterator
from math import prod
from typing import Annotated

import numpy as np

from tracefill.axes import Array, shape_of
from tracefill.declare import Par
from tracefill.formats.rsf import Dataset, Reader
from tracefill.messages import TracefillError
from tracefill.plotting.spectrum import amplitude_spectrum, spectrum_axes
from tracefill.programs.cli.program import program


@program(example="sffkspec < gaps.rsf fmax=60 | sffig > spectrum.png")
def main(
    source: Reader,
    *,
    dim: Annotated[
        int, Par("how many leading axes, time included, are transformed", min=1, max=9)
    ] = 3,
    fmax: Annotated[float | None, Par("highest frequency; by default Nyquist", above=0)] = None,
    pad: Annotated[int, Par("sample the spectrum this many times finer", min=1, max=16)] = 1,
    db: Annotated[
        float | None, Par("give decibels instead, from this far below each panel's peak", above=0)
    ] = None,
) -> Dataset:
    """Compute the f-k or f-kx-ky amplitude spectrum.

    Frequency runs from zero on axis 1, and wavenumbers, in cycles per unit of distance, are
    centred on zero. An event that arrives later at greater distance has negative wavenumber.
    """
    if source.dtype.kind == "c":
        raise TracefillError("the data are complex; give traces in time")
    outer, axes = source.axes[:-dim], source.axes[-dim:]

    def panels() -> Iterator[Array]:
        for _ in range(prod(shape_of(outer))):
            data = source.read(shape_of(axes))
            data[np.isnan(data).all(axis=-1)] = 0
            if not np.isfinite(data).all():
                raise TracefillError("a live trace holds NaN or infinity; zero or fill it first")
            amplitude = amplitude_spectrum(data, axes, pad, fmax)
            if db is not None:
                ratio = amplitude.astype(float) / (amplitude.max() or 1)
                amplitude = np.maximum(20 * np.log10(ratio + 1e-300), -db)
            yield amplitude

    keys = {"label": "Amplitude", "unit": "" if db is None else "dB"}
    return Dataset(panels(), (*outer, *spectrum_axes(axes, pad, fmax)), keys=keys)
