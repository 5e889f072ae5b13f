"""Surveys over gently folded layers, with hyperbolic moveout. Distances are in metres."""

from typing import NamedTuple

import numpy as np

from tracefill.axes import Array, Axes, Axis
from tracefill.synthetic.wavelets import Wavelet, render

_WATER_TIME = 2.0
_WATER_VELOCITY = 1500.0


class _Events(NamedTuple):
    """Per reflection: its time at zero offset, rms velocity, amplitude and relief in seconds."""

    time: Array
    velocity: Array
    amplitude: Array
    relief: Array


def positions(axis: Axis) -> Array:
    return axis.o + axis.d * np.arange(axis.n)


def _primaries(first: float, last: float, count: int, velocity: float) -> _Events:
    """Velocity rises from its value at the first event by 450 m/s per second."""
    random = np.random.default_rng(11)
    time = np.linspace(first, last, count)
    time[1:] += random.uniform(-0.35, 0.35, count - 1) * (last - first) / count
    amplitude = random.uniform(0.15, 0.5, count) * random.choice([-1, 1], count)
    relief = 0.012 + 0.02 * (time - first) / (last - first)
    return _Events(time, velocity + 450 * (time - first), amplitude, relief)


def _marine_events() -> _Events:
    """The sea floor and the beds below it, then their first multiples in the water layer."""
    beds = _primaries(_WATER_TIME, 6.0, 36, _WATER_VELOCITY)
    beds.amplitude[:] = np.append(1.0, beds.amplitude[1:] * (_WATER_TIME / beds.time[1:]) ** 0.5)
    time, velocity, amplitude, relief = (column[:8] for column in beds)
    later = time + _WATER_TIME
    slower = np.sqrt((velocity**2 * time + _WATER_VELOCITY**2 * _WATER_TIME) / later)
    multiples = _Events(later, slower, -0.9 * amplitude, relief + relief[0])
    return _Events(*map(np.concatenate, zip(beds, multiples, strict=True)))


def _record(
    events: _Events,
    midpoint: Array,
    offset: Array,
    time: Axis,
    wavelet: Wavelet,
    ellipse: float = 0,
) -> Array:
    """Traces at midpoints and offsets given as x + iy. ``ellipse`` slows the y direction."""
    m, h = (v[..., None] for v in np.broadcast_arrays(midpoint, offset))
    fold = np.sin(m.real / 420 + 1.5 * events.time) + 0.7 * np.sin(m.imag / 330 + events.time)
    distance = np.hypot(h.real, (1 + ellipse) * h.imag)
    vertical = events.time + events.relief * fold
    times = np.hypot(vertical, distance / events.velocity)
    return render(times, events.amplitude * vertical / times, time, wavelet)


def marine(axes: Axes, wavelet: Wavelet) -> Array:
    shots, offsets = positions(axes[0])[:, None], positions(axes[1])
    return _record(_marine_events(), shots + offsets / 2, offsets, axes[2], wavelet)


def cables(axes: Axes, wavelet: Wavelet) -> Array:
    offsets = positions(axes[1]) + 1j * positions(axes[0])[:, None]
    return _record(_marine_events(), offsets / 2, offsets, axes[2], wavelet)


def land_traces(midpoint: Array, offset: Array, time: Axis, wavelet: Wavelet) -> Array:
    return _record(_primaries(0.3, 1.5, 14, 2200), midpoint, offset, time, wavelet, ellipse=0.06)


def land(axes: Axes, wavelet: Wavelet) -> Array:
    hy, hx, my, mx = np.meshgrid(*map(positions, axes[:4]), indexing="ij", sparse=True)
    return land_traces(mx + 1j * my, hx + 1j * hy, axes[4], wavelet)
