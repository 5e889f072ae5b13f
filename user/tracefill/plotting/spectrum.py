"""Frequency-wavenumber spectra."""

import numpy as np

from tracefill.axes import Array, Axes, Axis
from tracefill.messages import TracefillError


def spectrum_axes(axes: Axes, pad: int = 1, fmax: float | None = None) -> Axes:
    """The axes of `amplitude_spectrum`: wavenumbers about zero, and frequency from zero."""
    if not all(axis.d for axis in axes):
        raise TracefillError("an axis has a step of zero; set it with sfrelabel d=")
    *space, time = axes
    waves = []
    for axis in space:
        n = axis.n * pad
        step = 1 / (n * abs(axis.d))
        label = f"{axis.label} wavenumber" if len(space) > 1 and axis.label else "Wavenumber"
        waves.append(Axis(n, step, -(n // 2) * step, label, f"1/{axis.unit or 'trace'}"))
    step, count = 1 / (time.n * pad * abs(time.d)), time.n * pad // 2 + 1
    if fmax is not None:
        count = min(count, int(fmax / step + 1e-6) + 1)
    unit = {"s": "Hz", "": "Hz", "ms": "kHz"}.get(time.unit, f"1/{time.unit}")
    return (*waves, Axis(count, step, 0.0, "Frequency", unit))


def amplitude_spectrum(data: Array, axes: Axes, pad: int = 1, fmax: float | None = None) -> Array:
    """The magnitude of the plain Fourier sum. An event later at larger x has negative k."""
    *waves, frequency = spectrum_axes(axes, pad, fmax)
    spectrum = np.fft.rfft(data.astype(np.float32), axes[-1].n * pad)[..., : frequency.n]
    for i, wave in enumerate(waves):
        if axes[i].d < 0:
            spectrum = np.fft.ifft(spectrum, wave.n, axis=i, norm="forward")
        else:
            spectrum = np.fft.fft(spectrum, wave.n, axis=i)
    return np.fft.fftshift(np.abs(spectrum), tuple(range(len(waves))))
