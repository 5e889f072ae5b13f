"""What a Python caller may give as data and as axes, checked once."""

import math
from numbers import Real
from typing import Any

import numpy as np

from tracefill.axes import Array, Axes, Axis, seismic_axes, shape_of
from tracefill.formats.labelled import labelled
from tracefill.messages import TracefillError


def as_array(data: Any) -> tuple[Array, Axes | None]:
    """The samples, with zeros for masked ones, and the axes if the object has its own.

    It takes anything array-like, an ``m8r.File``, a DataArray or a Stream.
    """
    if any(base.__module__.endswith("m8r") for base in type(data).__mro__):
        from tracefill.formats.rsf import Reader

        with Reader.open(str(data)) as reader:
            return reader.read(), reader.axes
    if found := labelled(data):
        return as_array(found.array)[0], found.axes
    try:
        array = np.atleast_1d(np.asarray(data.filled(0) if is_masked(data) else data))
    except ValueError:
        raise TracefillError(
            "expected one array, but its parts differ in length; pad the traces to one length, "
            "or unpack what tracefill.read returns, as in data, axes = tracefill.read(name)"
        ) from None
    if array.dtype.kind not in "biufc" or not array.size:
        raise TracefillError("expected an array of numbers; read a file with tracefill.read")
    return array, None


def is_masked(data: Any) -> bool:
    """Whether this is a masked array that hides something. Plain ones do not load numpy.ma."""
    return isinstance(data, np.ndarray) and bool(np.any(getattr(data, "_mask", False)))


def checked_axes(axes: Any, shape: tuple[int, ...]) -> Axes:
    remedy = "give one tracefill.Axis(n, d, o) per axis of the array, time last"
    if axes is None or (isinstance(axes, tuple | list) and not axes):
        return seismic_axes(shape)
    if not isinstance(axes, tuple | list) or not all(isinstance(axis, Axis) for axis in axes):
        raise TracefillError(f"axes={str(axes)[:60]} is not a list of axes; {remedy}")
    if shape_of(axes) != shape:
        raise TracefillError(
            f"the axes have lengths {shape_of(axes)} but the array has shape {shape}; {remedy}"
        )
    for axis in axes:
        numbers = all(isinstance(x, Real) and math.isfinite(x) for x in axis[1:3])
        if not numbers or not all(isinstance(text, str) for text in axis[3:]):
            raise TracefillError(
                f"axes= holds {axis}; d and o must be finite numbers, and label and unit text"
            )
    return tuple(axis._replace(n=n) for axis, n in zip(axes, shape, strict=True))


def with_axes(data: Any, axes: Any) -> tuple[Array, Axes]:
    """The samples, and the axes given, or else the object's own, or else the usual ones."""
    array, own = as_array(data)
    return array, checked_axes(own if axes is None else axes, array.shape)
