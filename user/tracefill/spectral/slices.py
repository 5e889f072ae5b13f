"""Between traces and frequency slices, transforming only the traces that matter."""

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import kernel
from tracefill.compiled.threads import parallel_ranges

_BLOCK = 8  # frequencies in a cache line
_BATCH_SAMPLES = 1 << 17  # transformed at a time, to stay in cache


def fast_length(count: int) -> int:
    """The first even length from ``count`` up with no prime factor above 5."""
    # SciPy has this too, but importing its FFT takes longer than most sweeps.
    length = count + count % 2
    while 30**64 % length:
        length += 2
    return length


@kernel
def _scatter(spectra: Array, places: Array, slices: Array) -> None:
    for start in range(0, len(slices), _BLOCK):
        for trace in range(len(places)):
            for f in range(start, min(start + _BLOCK, len(slices))):
                slices[np.uint64(f), places[trace]] = spectra[trace, np.uint64(f)]


@kernel
def _gather(slices: Array, places: Array, spectra: Array) -> None:
    for start in range(0, len(slices), _BLOCK):
        for trace in range(len(places)):
            for f in range(start, min(start + _BLOCK, len(slices))):
                spectra[trace, np.uint64(f)] = slices[np.uint64(f), places[trace]]


def _batches(places: Array, length: int) -> list[Array]:
    return np.array_split(places, 1 + len(places) * length // _BATCH_SAMPLES)


def to_slices(cube: Array, live: Array, length: int, halo: tuple[int, int] = (0, 0)) -> Array:
    """``slices[frequency, line, x]``, unnormalised, with ``halo`` empty lines before and after."""
    lines, width, samples = cube.shape
    slices = np.zeros((length // 2 + 1, sum(halo) + lines, width), np.complex64)
    traces, flat = cube.reshape(-1, samples), slices.reshape(len(slices), -1)
    places = np.flatnonzero(live).astype(np.uint64)

    def transform(start: int, stop: int) -> None:
        for batch in _batches(places[start:stop], length):
            # With a float32 normalisation NumPy keeps to single precision, which is faster.
            spectra = np.fft.rfft(traces[batch] * np.float32(length), length, norm="forward")
            _scatter(spectra, batch + np.uint64(halo[0] * width), flat)

    parallel_ranges(transform, len(places))
    return slices


def from_slices(slices: Array, cube: Array, live: Array, length: int) -> Array:
    """``cube`` with its missing traces taken from the slices."""
    filled = np.empty_like(cube)
    traces, flat = filled.reshape(-1, cube.shape[-1]), slices.reshape(len(slices), -1)
    places = np.flatnonzero(~live).astype(np.uint64)

    def transform(start: int, stop: int) -> None:
        for batch in _batches(places[start:stop], length):
            spectra = np.empty((len(batch), len(slices)), np.complex64)
            _gather(flat, batch, spectra)
            traces[batch] = np.fft.irfft(spectra, length)[:, : cube.shape[-1]]

    parallel_ranges(transform, len(places))
    filled[live] = cube[live]
    return filled
