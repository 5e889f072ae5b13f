"""Time windows that start at another time on each trace, so that they can follow an event."""

from math import ceil

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import kernel
from tracefill.compiled.simd import HALF, LANES, aligned_zeros, load_half, store
from tracefill.spectral.windowed import power_of

_FRACTIONS = 64  # A window's delay is resolved to this fraction of a sample.
_PADDING = 1.5  # times a window's length, so that a residual slope does not wrap around
_BAND_ENERGY = 0.9999  # Frequencies above this share of the energy are not worth filling.


@kernel
def _cut(traces: Array, starts: Array, pieces: Array) -> None:
    for window, trace in np.ndindex(starts.shape):
        start = int(starts[window, trace]) // _FRACTIONS
        for t in range(max(0, -start), min(pieces.shape[2], traces.shape[1] - start)):
            pieces[window, trace, np.uint64(t)] = traces[trace, np.uint64(start + t)]


@kernel
def _turn(spectra: Array, starts: Array, turns: Array) -> None:
    """Multiply each spectrum by the phases for the fraction of a sample in its start."""
    part = turns.shape[2] * HALF
    for i, start in enumerate(starts.flat):
        for k in range(0, part, HALF):
            at, turn = 2 * part * i + k, 2 * part * (start % _FRACTIONS) + k
            re, im = load_half(spectra, at), load_half(spectra, at + part)
            cosine, sine = load_half(turns, turn), load_half(turns, turn + part)
            store(spectra, at, re * cosine - im * sine)
            store(spectra, at + part, re * sine + im * cosine)


@kernel
def _paste(
    pieces: Array, starts: Array, variance: Array, trust: Array, squares: Array, sums: Array
) -> None:
    """Add up the pieces, their variances and their weights."""
    for trace, window in np.ndindex(starts.shape[::-1]):
        start, weight = int(starts[window, trace]) // _FRACTIONS, trust[window, trace]
        span, spread = (
            range(max(0, -start), min(len(squares), sums.shape[2] - start)),
            variance[window, trace] * weight,
        )
        for t in span:
            sums[trace, 0, np.uint64(start + t)] += weight * pieces[window, trace, np.uint64(t)]
        for t in span:
            sums[trace, 1, np.uint64(start + t)] += spread * squares[np.uint64(t)]
        for t in span:
            sums[trace, 2, np.uint64(start + t)] += weight * squares[np.uint64(t)]


def _parts(phases: Array) -> Array:
    """exp(2πi phases), with an axis for the real and imaginary parts after the first."""
    return np.stack([np.cos(2 * np.pi * phases), np.sin(2 * np.pi * phases)], 1).astype(np.float32)


class SteeredWindows:
    """Sine-tapered windows of ``size`` samples, over the band that ``traces`` have.

    ``delays[window, trace]`` says where they start, and spectra are (window, trace, real or
    imaginary, block, lane), where the frequency rises by one bin from each block to the next.
    Unlike fixed windows their tapers need not add up to one, so `sums` returns the weights.
    """

    def __init__(self, traces: Array, size: int) -> None:
        sample, length = traces[:: 1 + len(traces) // 256], traces.shape[1]
        sample = sample if sample.any() else traces
        power = power_of(np.fft.rfft(sample * np.hanning(length + 2)[1:-1])).sum(axis=0)
        highest = np.searchsorted(np.cumsum(power), _BAND_ENERGY * power.sum()) / length
        self.size, self.nfft = size, 2 * LANES * ceil(_PADDING * size / (2 * LANES))
        count = min(self.nfft // 2, LANES * (int((highest + 1 / size) * self.nfft / LANES) + 1))
        # Bins half a step off zero cover the band in whole vectors, with none counted twice.
        self.frequencies = (np.arange(count).reshape(HALF, -1).T + 0.5) / self.nfft
        self.taper = np.sin(np.pi * (np.arange(size) + 0.5) / size).astype(np.float32)
        waves = _parts(np.multiply.outer(-np.arange(size), self.frequencies))
        self._forward = waves.reshape(size, -1) * self.taper[:, None]
        self._inverse = np.ascontiguousarray(self._forward.T) * np.float32(2 / self.nfft)
        cycles = np.multiply.outer(np.arange(_FRACTIONS) / _FRACTIONS, self.frequencies)
        self._advance, self._retard = (np.ascontiguousarray(_parts(c)) for c in (cycles, -cycles))

    def spectra(self, traces: Array, delays: Array) -> Array:
        starts = np.rint(delays * _FRACTIONS).astype(np.intp, order="C")
        pieces = np.zeros((*starts.shape, self.size), np.float32)
        _cut(traces, starts, pieces)
        spectra = aligned_zeros(starts.size, len(self._inverse))
        np.matmul(pieces.reshape(-1, self.size), self._forward, out=spectra)
        _turn(spectra, starts, self._advance)
        return spectra.reshape(*starts.shape, 2, *self.frequencies.shape)

    def sums(self, spectra: Array, delays: Array, power: Array, trust: Array, length: int) -> Array:
        """For each trace, weighted sums over windows of its samples, their variance, and one.

        ``power`` is that of a piece's error, summed over the bins, and ``trust`` its weight.
        The spectra are spoilt.
        """
        starts = np.rint(delays * _FRACTIONS).astype(np.intp, order="C")
        spectra = spectra.reshape(starts.size, -1)
        _turn(spectra, starts, self._retard)
        pieces = (spectra @ self._inverse).reshape(*starts.shape, -1)
        sums, squares = np.zeros((trust.shape[1], 3, length), np.float32), self.taper**2
        variance = power * np.float32(2 / self.nfft / squares.sum())
        _paste(pieces, starts, variance, trust, squares, sums)
        return sums
