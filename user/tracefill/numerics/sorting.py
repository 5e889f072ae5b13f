"""Sorting a regular 2-D line, held as (shot, offset, time), into other domains."""

import numpy as np

from tracefill.axes import Array, Axes, Axis, shape_of
from tracefill.messages import TracefillError


def _stride(shot: Axis, step: float) -> int:
    ratio = shot.d / step if step else 0
    if round(ratio) < 1 or abs(ratio - round(ratio)) > 1e-3:
        raise TracefillError(
            f"the shots are {shot.d:g} apart, which is no positive multiple of {step:g}; "
            "set the steps with sfrelabel d=, or reverse an axis with sfsubset step="
        )
    return round(ratio)


def _stations(shot: Axis, offset: Axis, stride: int) -> Array:
    """The number of each trace's receiver or midpoint."""
    return stride * np.arange(shot.n)[:, None] + np.arange(offset.n)


def to_receivers(data: Array, axes: Axes) -> tuple[Array, Axes]:
    """As (shot, receiver position, time), with zeros where the spread did not reach."""
    shot, offset, time = axes
    stations = _stations(shot, offset, _stride(shot, offset.d))
    receiver = Axis(int(stations.max()) + 1, offset.d, shot.o + offset.o, "Receiver", offset.unit)
    moved = np.zeros((shot.n, receiver.n, time.n), data.dtype)
    moved[np.arange(shot.n)[:, None], stations] = data
    return moved, (shot, receiver, time)


def to_offsets(data: Array, axes: Axes) -> tuple[Array, Axes]:
    """The inverse of `to_receivers`."""
    shot, receiver, time = axes
    stride = _stride(shot, receiver.d)
    count = receiver.n - stride * (shot.n - 1)
    if count < 1:
        raise TracefillError("no offset is common to all shots; give the output of to=receiver")
    offset = Axis(count, receiver.d, receiver.o - shot.o, "Offset", receiver.unit)
    return data[np.arange(shot.n)[:, None], _stations(shot, offset, stride)], (shot, offset, time)


def to_midpoints(data: Array, axes: Axes, full: bool) -> tuple[Array, Axes]:
    """As (midpoint, offset, time), with zeros at the offsets that a midpoint lacks."""
    shot, offset, time = axes
    stride = _stride(shot, offset.d / 2)
    stations = _stations(shot, offset, stride)
    first = max(0, offset.n - stride) if full else 0
    count = int(stations.max()) + 1 - 2 * first
    if count < 1:
        raise TracefillError("the line is too short to reach full fold; use full=n")
    origin = shot.o + (offset.o + first * offset.d) / 2
    sorted_axes = (Axis(count, offset.d / 2, origin, "Midpoint", offset.unit), offset, time)
    inside = (stations >= first) & (stations < first + count)
    moved = np.zeros(shape_of(sorted_axes), data.dtype)
    moved[stations[inside] - first, np.nonzero(inside)[1]] = data[inside]
    return moved, sorted_axes
