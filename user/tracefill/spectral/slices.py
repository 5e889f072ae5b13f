"""Whole traces as slices with frequency first, the layout in which a filter sweeps them."""

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import kernel
from tracefill.spectral.windowed import in_batches, to_frequency

_BLOCK = 8  # frequencies in a cache line


@kernel
def _transpose(spectra: Array, places: Array, slices: Array, back: bool) -> None:
    """Copy ``spectra[trace, f]`` to ``slices[f, places[trace]]``, or back."""
    for start in range(0, len(slices), _BLOCK):
        for trace in range(len(places)):
            for f in range(start, min(start + _BLOCK, len(slices))):
                if back:
                    spectra[trace, np.uint64(f)] = slices[np.uint64(f), places[trace]]
                else:
                    slices[np.uint64(f), places[trace]] = spectra[trace, np.uint64(f)]


def to_slices(cube: Array, live: Array, length: int, halo: tuple[int, int] = (0, 0)) -> Array:
    """``slices[frequency, line, x]``, unnormalised, with ``halo`` empty lines before and after."""
    lines, width, samples = cube.shape
    slices = np.zeros((length // 2 + 1, sum(halo) + lines, width), np.complex64)
    traces, flat = cube.reshape(-1, samples), slices.reshape(len(slices), -1)
    places = np.flatnonzero(live).astype(np.uint64)

    def transform(batch: slice) -> None:
        spectra = to_frequency(traces[places[batch]], 1.0, length)
        _transpose(spectra, places[batch] + np.uint64(halo[0] * width), flat, False)

    in_batches(transform, len(places), length)
    return slices


def from_slices(slices: Array, cube: Array, live: Array, length: int) -> Array:
    """``cube`` with its missing traces taken from the slices."""
    filled = np.empty_like(cube)
    traces, flat = filled.reshape(-1, cube.shape[-1]), slices.reshape(len(slices), -1)
    places = np.flatnonzero(~live).astype(np.uint64)

    def transform(batch: slice) -> None:
        spectra = np.empty((len(places[batch]), len(slices)), np.complex64)
        _transpose(spectra, places[batch], flat, True)
        traces[places[batch]] = np.fft.irfft(spectra, length)[:, : cube.shape[-1]]

    in_batches(transform, len(places), length)
    filled[live] = cube[live]
    return filled
