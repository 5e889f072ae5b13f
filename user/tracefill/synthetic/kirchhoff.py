"""Kirchhoff modelling of 2-D reflectors along straight rays. Distances are in metres."""

import numpy as np

from tracefill.axes import Array, Axes, Axis
from tracefill.synthetic.layers import positions
from tracefill.synthetic.wavelets import Wavelet, render

_VELOCITY = 2000.0
_POINTS_PER_WAVELENGTH = 10


def _scatter(
    sources: Array, receivers: Array, points: tuple[Array, ...], time: Axis, wavelet: Wavelet
) -> Array:
    """One trace per source and receiver, from ``points`` of x, depth and strength."""
    x, z, strength = points
    down, up = np.hypot(x - sources[:, None], z), np.hypot(x - receivers[:, None], z)
    obliquity = (z / down + z / up) / 2
    amplitudes = strength * obliquity**2 / np.sqrt(down + up)
    return render((down + up) / _VELOCITY, amplitudes, time, wavelet, derivative=0.5)


def _along(start: float, stop: float, wavelet: Wavelet) -> tuple[Array, Array]:
    """Positions of scatterers, and a taper that keeps the reflector's ends from diffracting."""
    x = np.arange(start, stop, _VELOCITY / wavelet.freq / _POINTS_PER_WAVELENGTH)
    edge = np.minimum(x - start, stop - x) / (0.12 * (stop - start))
    return x, np.sin(np.pi / 2 * np.minimum(edge, 1)) ** 2


def section(axes: Axes, wavelet: Wavelet) -> Array:
    """A zero-offset section over folded beds that three faults have tilted."""
    line, time = positions(axes[0]), axes[1]
    width, bottom = max(np.ptp(line), 500), time.n * time.d * _VELOCITY / 2
    x, taper = _along(line.min() - 0.25 * width, line.max() + 0.25 * width, wavelet)
    u, random = (x - line.min()) / width, np.random.default_rng(3)
    traces = np.zeros((len(line), time.n), np.float32)
    for level in np.linspace(0.1, 0.92, 16) + random.uniform(-0.015, 0.015, 16):
        blocks = np.clip((u - 0.2 - 0.22 * level) / 0.17, 0, 3)
        folds = 0.07 * level * np.sin(7 * u + 1) - 0.1 * level * np.exp(-(((u - 0.75) / 0.13) ** 2))
        z = bottom * (level + folds - 0.07 * np.sqrt(level) * (blocks % 1))
        strength = taper * random.uniform(0.4, 1) * random.choice([-1, 1]) * np.sqrt(level)
        traces += _scatter(line, line, (x, z, strength), time, wavelet)
    return traces


def french(axes: Axes, wavelet: Wavelet) -> Array:
    """Shots over a flat bed and, above it, a reflector with a dome and a ramp (French 1974)."""
    shots, offsets, time = positions(axes[0]), positions(axes[1]), axes[2]
    x, taper = _along(-1500, 3000, wavelet)
    top = 620 - 130 * np.exp(-(((x - 450) / 230) ** 2)) - 150 * np.clip((x - 950) / 220, 0, 1)
    points = (np.tile(x, 2), np.append(top, np.full_like(x, 800)), np.append(taper, -0.6 * taper))
    return np.stack(
        [_scatter(np.full_like(offsets, s), s + offsets, points, time, wavelet) for s in shots]
    )
