"""Turning arrival times into traces."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tracefill.axes import Array, Axis

# Spikes are placed by cubic interpolation on a grid this many times finer than the output's.
_FINE = 4
# Samples modelled before and after the record, so that wavelets neither wrap nor end abruptly.
_MARGIN = 48
_NOTCH_HZ = 2.5
_PIECE = 1 << 19


@dataclass(frozen=True)
class Wavelet:
    """Zero phase: a Ricker wavelet of peak frequency ``freq``, or else a trapezoid ``band``."""

    freq: float
    band: Sequence[float] | None = None
    notch: Sequence[float] = ()

    def spectrum(self, hertz: Array) -> Array:
        if self.band is None:
            gain = (hertz / self.freq) ** 2 * np.exp(-((hertz / self.freq) ** 2))
        else:
            low, start, stop, high = self.band
            gain = np.interp(hertz, [low - 1e-6, start, stop, high + 1e-6], [0, 1, 1, 0])
        for centre in self.notch:
            gain = gain * (1 - np.exp(-(((hertz - centre) / _NOTCH_HZ) ** 2)))
        return gain


def render(
    times: Array, amplitudes: Array | float, time: Axis, wavelet: Wavelet, derivative: float = 0
) -> Array:
    """One trace per row of ``times``, whose last axis lists that trace's arrivals in seconds.

    ``derivative`` is the order of a time derivative, which a Kirchhoff sum needs.
    """
    length = -(-(time.n + 2 * _MARGIN) // 32) * 32
    hertz = np.fft.rfftfreq(length, time.d)
    shaping = wavelet.spectrum(hertz) * (1j * hertz / wavelet.freq) ** derivative
    rows = times.reshape(-1, times.shape[-1])
    weights = np.broadcast_to(amplitudes, times.shape).reshape(rows.shape)
    traces = np.empty((len(rows), time.n), np.float32)
    step = max(1, _PIECE // max(rows.shape[1], length * _FINE))
    for start in range(0, len(rows), step):
        part = slice(start, start + step)
        positions = ((rows[part] - time.o) / time.d + _MARGIN) * _FINE
        spectra = np.fft.rfft(_spikes(positions, weights[part], length * _FINE))
        whole = np.fft.irfft(spectra[:, : len(hertz)] * shaping, length)
        traces[part] = whole[:, _MARGIN : _MARGIN + time.n]
    return traces.reshape(*times.shape[:-1], time.n)


def _spikes(positions: Array, weights: Array, length: int) -> Array:
    """The adjoint of four-point Lagrange interpolation."""
    inside = (positions >= 1) & (positions < length - 2)
    whole, s = np.divmod(positions[inside], 1)
    index = whole.astype(np.intp) + np.nonzero(inside)[0] * length
    taps = (
        -s * (s - 1) * (s - 2) / 6,
        (s + 1) * (s - 1) * (s - 2) / 2,
        -(s + 1) * s * (s - 2) / 2,
        (s + 1) * s * (s - 1) / 6,
    )
    kept, spikes = weights[inside], np.zeros(len(positions) * length)
    for shift, tap in enumerate(taps, -1):
        spikes += np.bincount(index + shift, tap * kept, spikes.size)
    return spikes.reshape(-1, length)
