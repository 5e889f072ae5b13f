"""Time windows that start at another time on each trace, so that they can follow an event."""

from math import ceil

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import kernel
from tracefill.compiled.simd import LANES
from tracefill.spectral.windowed import power_of

_FRACTIONS = 64  # A window's delay is resolved to this fraction of a sample.
_PADDING = 1.5  # times a window's length, so that a residual slope does not wrap around
_BAND_ENERGY = 0.9999  # Frequencies above this share of the energy are not worth filling.


@kernel
def _cut(traces: Array, starts: Array, pieces: Array) -> None:
    for window, trace in np.ndindex(starts.shape):
        start = int(starts[window, trace])
        for t in range(max(0, -start), min(pieces.shape[2], traces.shape[1] - start)):
            pieces[window, trace, np.uint64(t)] = traces[trace, np.uint64(start + t)]


@kernel
def _paste(
    pieces: Array, starts: Array, variance: Array, trust: Array, squares: Array, sums: Array
) -> None:
    """Add up the pieces, their variances and their weights."""
    for window, trace in np.ndindex(starts.shape):
        start, weight = int(starts[window, trace]), trust[window, trace]
        for t in range(max(0, -start), min(pieces.shape[2], sums.shape[2] - start)):
            at, here = np.uint64(start + t), np.uint64(t)
            sums[0, trace, at] += weight * pieces[window, trace, here]
            sums[1, trace, at] += weight * squares[here] * variance[window, trace]
            sums[2, trace, at] += weight * squares[here]


class SteeredWindows:
    """Sine-tapered windows of ``size`` samples, over the band that ``traces`` have.

    ``delays[window, trace]`` says where they start, and spectra are (window, trace, bin).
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
        self.frequencies = (np.arange(count) + 0.5) / self.nfft
        self.taper = np.sin(np.pi * (np.arange(size) + 0.5) / size).astype(np.float32)
        waves = np.exp(-2j * np.pi * np.outer(np.arange(size), self.frequencies))
        self._forward = (waves * self.taper[:, None]).astype(np.complex64).view(np.float32)
        self._inverse = self._forward.T * np.float32(2 / self.nfft)
        cycles = np.outer(np.arange(_FRACTIONS) / _FRACTIONS, self.frequencies)
        self._advance = np.exp(2j * np.pi * cycles).astype(np.complex64)

    def spectra(self, traces: Array, delays: Array) -> Array:
        starts, fractions = np.divmod(np.rint(delays * _FRACTIONS).astype(int), _FRACTIONS)
        pieces = np.zeros((*starts.shape, self.size), np.float32)
        _cut(traces, np.ascontiguousarray(starts), pieces)
        spectra = (pieces.reshape(-1, self.size) @ self._forward).view(np.complex64)
        return spectra.reshape(*starts.shape, -1) * self._advance[fractions]

    def sums(self, spectra: Array, delays: Array, power: Array, trust: Array, length: int) -> Array:
        """Weighted sums over windows of the traces, of their variance, and of one.

        ``power`` is that of a piece's error, summed over the bins, and ``trust`` its weight.
        """
        starts, fractions = np.divmod(np.rint(delays * _FRACTIONS).astype(int), _FRACTIONS)
        spectra = (spectra * self._advance[fractions].conj()).view(np.float32)
        pieces = (spectra.reshape(-1, len(self._inverse)) @ self._inverse).reshape(*trust.shape, -1)
        sums, squares = np.zeros((3, trust.shape[1], length), np.float32), self.taper**2
        variance = power * np.float32(2 / self.nfft / squares.sum())
        _paste(pieces, np.ascontiguousarray(starts), variance, trust, squares, sums)
        return sums
