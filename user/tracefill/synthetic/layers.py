"""Surveys over gently folded layers, with hyperbolic moveout. Distances are in metres."""

from typing import NamedTuple

import numpy as np

from tracefill.axes import Array, Axes, Axis
from tracefill.synthetic.wavelets import Wavelet, render

_WATER_TIME = 2.0
_WATER_VELOCITY = 1500.0
# Of the beds around the salt, in seconds per metre of midpoint across the line: about 12 degrees.
_CROSS_DIP = -0.28e-3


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


def _marine_events(folding: float = 0) -> _Events:
    """The sea floor and the beds below it, then their first multiples in the water layer."""
    beds = _primaries(_WATER_TIME, 6.0, 36, _WATER_VELOCITY)
    beds.relief[:] += folding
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
    dip: float = 0,
) -> Array:
    """Traces at midpoints and offsets given as x + iy.

    ``ellipse`` slows the y direction, and ``dip`` tilts the beds along it.
    """
    m, h = (v[..., None] for v in np.broadcast_arrays(midpoint, offset))
    fold = np.sin(m.real / 420 + 1.5 * events.time) + 0.7 * np.sin(m.imag / 330 + events.time)
    distance = np.hypot(h.real, (1 + ellipse) * h.imag)
    vertical = events.time + events.relief * fold + dip * m.imag
    times = np.hypot(vertical, distance / events.velocity)
    return render(times, events.amplitude * vertical / times, time, wavelet)


def marine(axes: Axes, wavelet: Wavelet) -> Array:
    shots, offsets = positions(axes[0])[:, None], positions(axes[1])
    return _record(_marine_events(), shots + offsets / 2, offsets, axes[2], wavelet)


def cables(axes: Axes, wavelet: Wavelet) -> Array:
    offsets = positions(axes[1]) + 1j * positions(axes[0])[:, None]
    return _record(_marine_events(), offsets / 2, offsets, axes[2], wavelet)


def _diffractions(sources: Array, receivers: Array, time: Axis, wavelet: Wavelet) -> Array:
    """From the corners of a rugged salt body, and again after a bounce in the water."""
    random = np.random.default_rng(13)
    x = np.arange(-1500, 8000, 330) + random.uniform(-120, 120, 29)
    places = x + 1j * random.uniform(-500, 500, len(x))
    apex = random.uniform(2.3, 3.3, len(x))
    strength = random.uniform(0.25, 0.6, len(x)) * random.choice([-1, 1], len(x))
    velocity = _WATER_VELOCITY + 450 * (apex - _WATER_TIME)
    places, apex = np.tile(places, 2), np.append(apex, apex + _WATER_TIME)
    strength = np.append(strength, -0.7 * strength)
    velocity = np.append(velocity, (velocity + _WATER_VELOCITY) / 2)
    down, up = (
        np.hypot(apex / 2, abs(ends[..., None] - places) / velocity)
        for ends in np.broadcast_arrays(sources, receivers)
    )
    return render(down + up, strength * (apex**2 / (4 * down * up)) ** 4, time, wavelet)


def _over_salt(sources: Array, offsets: Array, time: Axis, wavelet: Wavelet) -> Array:
    """The marine beds in folds steep enough to alias between shots, and diffractions."""
    folded = _marine_events(folding=0.07)
    traces = _record(folded, sources + offsets / 2, offsets, time, wavelet, dip=_CROSS_DIP)
    return traces + _diffractions(sources, sources + offsets, time, wavelet)


def salt(axes: Axes, wavelet: Wavelet) -> Array:
    return _over_salt(positions(axes[0])[:, None], positions(axes[1]), axes[2], wavelet)


def spread(axes: Axes, wavelet: Wavelet) -> Array:
    offsets = positions(axes[1]) + 1j * positions(axes[0])[:, None]
    return _over_salt(np.zeros(1), offsets, axes[2], wavelet)


def land_traces(midpoint: Array, offset: Array, time: Axis, wavelet: Wavelet) -> Array:
    return _record(_primaries(0.3, 1.5, 14, 2200), midpoint, offset, time, wavelet, ellipse=0.06)


def land(axes: Axes, wavelet: Wavelet) -> Array:
    hy, hx, my, mx = np.meshgrid(*map(positions, axes[:4]), indexing="ij", sparse=True)
    return land_traces(mx + 1j * my, hx + 1j * hy, axes[4], wavelet)
