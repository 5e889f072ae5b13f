"""Models that are drawn rather than propagated. Most stretch to fit any grid."""

from collections.abc import Sequence

import numpy as np

from tracefill.axes import Array, Axes, Axis
from tracefill.synthetic.wavelets import Wavelet, render


def fractions(axes: Axes) -> list[Array]:
    """Each axis as 0 to 1, shaped to broadcast against the others."""
    return list(np.meshgrid(*(np.linspace(0, 1, a.n) for a in axes), indexing="ij", sparse=True))


def _seconds(fraction: Array, time: Axis) -> Array:
    return time.o + fraction * (time.n - 1) * time.d


def curve(axes: Axes, wavelet: Wavelet) -> Array:
    x = np.linspace(0, 1, axes[0].n)
    arrivals = [0.28 + 0.78 * (x - 0.12) ** 2, 0.72 - 1.02 * (x - 0.1) ** 2, 0.08 + 1.15 * x]
    times = _seconds(np.stack(arrivals, axis=-1), axes[1])
    return render(times, np.array([1.0, 0.75, 0.6]), axes[1], wavelet)


def arc(axes: Axes, wavelet: Wavelet) -> Array:
    x = np.linspace(-1, 1, axes[0].n)[:, None]
    return render(_seconds(0.12 + 0.76 * x**2, axes[1]), 1.0, axes[1], wavelet)


def alias(axes: Axes, wavelet: Wavelet) -> Array:
    """A decaying wave train behind a hyperbolic first arrival."""
    x, t = fractions(axes)
    periods = (axes[1].n - 1) * axes[1].d * wavelet.freq
    lag = np.maximum(t - np.hypot(0.12, 0.8 * x), 0) * periods
    onset = np.sin(np.pi / 2 * np.minimum(lag, 1)) ** 2
    return onset * np.sin(2 * np.pi * lag) * np.exp(-0.12 * lag)


def dome(axes: Axes, wavelet: Wavelet) -> Array:
    """Flat beds, then domed beds cut by a curved fault, then dipping beds."""
    y, x, t = fractions(axes)
    duration = (axes[2].n - 1) * axes[2].d
    fine = Axis(axes[2].n * 48, axes[2].d / 16, -duration)
    random = np.random.default_rng(7)
    beds = np.linspace(-1, 2, 150) + random.uniform(-0.008, 0.008, 150)
    trace = render(beds[None] * duration, random.normal(size=150), fine, wavelet)[0]
    uplift = 0.5 * np.exp(-((x - 1.05) ** 2) / 0.55 - (y - 0.1) ** 2 / 2.2)
    fault = 1.3 * (x - 0.35) ** 2 + 0.7 * (y - 0.7) ** 2 + 0.9 * (t - 0.25) ** 2
    domed = t + uplift + 0.025 * (fault < 0.32)
    dipping = t + 0.55 - 0.16 * x + 0.09 * y
    age = np.where(t < 0.15, t - 0.6, np.where(t < 0.8, domed, dipping))
    # The beds fade at each unconformity, which keeps the traces band-limited.
    fade = np.tanh(((t - 0.15) / 0.02) ** 2) * np.tanh(((t - 0.8) / 0.02) ** 2)
    return fade * np.interp(age * duration, fine.o + fine.d * np.arange(fine.n), trace)


def planes(axes: Axes, wavelet: Wavelet, events: Sequence[Sequence[float]]) -> Array:
    """``events`` holds each plane's first sample, slopes along x and y, and amplitude."""
    first, px, py, amplitude = np.array(events).T
    y, x = (i[..., None] for i in np.indices((axes[0].n, axes[1].n)))
    time = axes[2]
    return render(time.o + (first + px * x + py * y) * time.d, amplitude, time, wavelet)
