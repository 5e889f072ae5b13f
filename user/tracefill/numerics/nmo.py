"""Normal moveout: t² = t0² + (offset / velocity)²."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from tracefill.axes import Array, Axis
from tracefill.messages import TracefillError

# Traces are resampled with a Kaiser-windowed sinc, tabulated at this many shifts per sample.
_TAPS = 12
SHIFTS = 1024
_CHUNK_SAMPLES = 1 << 16


def velocity_function(time: Axis, vnmo: Sequence[float], tnmo: Sequence[float] | None) -> Array:
    """A velocity per sample from picks: linear between them and constant beyond."""
    times = (0.0,) if tnmo is None else tnmo
    if len(times) != len(vnmo):
        raise TracefillError("vnmo= and tnmo= differ in length; give one time for each velocity")
    if (np.diff(times) <= 0).any():
        raise TracefillError("the times in tnmo= must increase; sort the picks")
    return np.interp(time.o + time.d * np.arange(time.n), times, vnmo)


def nmo(
    data: Array,
    time: Axis,
    offsets: ArrayLike,
    velocity: ArrayLike,
    *,
    inverse: bool = False,
    stretch: float | None = None,
) -> Array:
    """The traces with their moveout removed or, with ``inverse``, put back.

    ``offsets`` are full source-receiver distances that broadcast to one per trace, and
    ``velocity`` broadcasts to one per sample of zero-offset time. Samples stretched by more
    than the fraction ``stretch`` are muted. Times before zero stay where they are.
    """
    if not time.d > 0:
        raise TracefillError(f"moveout needs a positive time step, not d1={time.d:g}; set d1")
    if not (np.asarray(velocity) > 0).all():
        raise TracefillError("a moveout velocity is not positive; check the velocities")
    traces = data.reshape(-1, time.n)
    distances = np.broadcast_to(offsets, data.shape[:-1]).reshape(-1, 1)
    speeds = np.broadcast_to(velocity, data.shape).reshape(traces.shape)
    zero_offset = time.o + time.d * np.arange(time.n)
    moved = np.empty(traces.shape, np.float32)
    count = max(1, _CHUNK_SAMPLES // time.n)
    for start in range(0, len(traces), count):
        part = slice(start, start + count)
        arrival = np.hypot(zero_offset, distances[part] / speeds[part])
        where = (np.where(zero_offset < 0, zero_offset, arrival) - time.o) / time.d
        keep = unmuted(where, stretch)
        if inverse:
            moved[part] = resample(traces[part] * keep, _inverted(where))
        else:
            moved[part] = resample(traces[part], where) * keep
    return moved.reshape(data.shape)


def arrivals(times: Array, offsets: Array, reference: float, velocity: Array) -> Array:
    """When the events seen at ``times`` at the ``reference`` offset reach each of the ``offsets``.

    This is NMO followed by inverse NMO at the reference, so little is stretched. ``velocity``
    belongs to ``times`` taken as zero-offset times. What comes before the first hyperbola is
    moved along straight lines from the source, as direct waves are.
    """
    later = np.maximum(times, 0)
    slowness = velocity**-2.0
    curve = np.sqrt(later**2 + reference**2 * slowness)
    # Where hyperbolas cross, the deeper one is followed.
    rising = np.minimum.accumulate(curve[::-1])[::-1]
    slowness = np.interp(later, rising, slowness)
    if reference:
        slowness = np.minimum(slowness, (later / reference) ** 2)
    squares = later**2 + np.outer(offsets**2 - reference**2, slowness)
    return np.sqrt(np.maximum(squares, 0)) + (times - later)


def unmuted(where: Array, stretch: float | None) -> Array:
    """Whether reading a trace at these sample numbers stretches it by at most ``stretch``."""
    if stretch is None or where.shape[-1] < 2:
        return np.ones((), bool)
    return np.asarray(np.gradient(where, axis=-1) * (1 + stretch) >= 1 - 1e-9)


def _inverted(where: Array) -> Array:
    """Each row's inverse function. Where moveout curves cross, the later one is followed."""
    index = np.arange(where.shape[-1])
    rising = np.minimum.accumulate(where[:, ::-1], axis=-1)[:, ::-1]
    return np.array([np.interp(index + 1e-6, row, index, left=-_TAPS) for row in rising])


@cache
def sinc_table(taps: int) -> Array:
    """(tap, shift) weights, for samples from ``taps / 2 - 1`` before the one shifted from."""
    distance = np.arange(1 - taps // 2, taps // 2 + 1)[:, None] - np.arange(SHIFTS) / SHIFTS
    table = np.sinc(distance) * np.i0(6 * np.sqrt(1 - (2 * distance / taps) ** 2))
    return (table / table.sum(axis=0)).astype(np.float32)


def resample(traces: Array, where: Array) -> Array:
    """The traces at fractional sample numbers, and zero beyond their ends."""
    margin, length = 2 * _TAPS, traces.shape[-1]
    padded = np.pad(traces, ((0, 0), (margin, margin)))
    ticks = np.rint(np.clip(where, -_TAPS, length + _TAPS) * SHIFTS).astype(np.intp)
    whole, shift = np.divmod(ticks, SHIFTS)
    whole += margin + 1 - _TAPS // 2 + padded.shape[-1] * np.arange(len(traces))[:, None]
    result = np.zeros(where.shape, np.float32)
    for tap, weight in enumerate(sinc_table(_TAPS)):
        result += padded.reshape(-1)[tap:][whole] * weight[shift]
    return result
