"""An xarray DataArray, whose time may be any of its dimensions."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from tracefill.axes import DEFAULT_TIME_STEP, Array, Axes, Axis, shape_of
from tracefill.formats.labelled import comes_from
from tracefill.messages import TracefillError

# Names of the vertical dimension. A cube may also have a "time" that counts surveys, so the
# names that can mean nothing else come first.
_VERTICAL = ("twt", "samples", "sample", "depth", "tvdss", "tvd", "time", "t", "z")
_SECONDS = {"s": 1, "sec": 1, "second": 1, "ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3}
_SECONDS |= {"us": 1e-6, "µs": 1e-6, "microsecond": 1e-6, "ns": 1e-9, "nanosecond": 1e-9}
# segysak gives these in milliseconds, and does not say so. No survey has a step of 0.1 s.
_IN_MILLISECONDS, _LONGEST_STEP = ("twt", "samples"), 0.1
# How far, in steps, a coordinate may lie from the regular grid without remark.
_UNEVEN = 0.25
_LABEL = "filled"


def _unit(coordinate: Any) -> str:
    return str(coordinate.attrs.get("units", coordinate.attrs.get("unit", "")))


def _seconds(unit: str) -> float | None:
    return _SECONDS.get(unit.lower()) or _SECONDS.get(unit.lower().removesuffix("s"))


def _time_dimension(data: Any) -> Hashable | None:
    """By its name, or else by the type or the unit of its coordinate."""
    names = {str(dim).lower(): dim for dim in data.dims}
    timed = [d for d in data.dims if data[d].dtype.kind in "mM" or _seconds(_unit(data[d]))]
    loosely = [dim for name, dim in names.items() if "time" in name]
    return next(iter([names[n] for n in _VERTICAL if n in names] + timed + loosely), None)


def _numbers(values: Array) -> Array | None:
    """A coordinate as floats. Times are in seconds, and dates count from the first."""
    if values.dtype.kind in "mM":
        return (values - values.flat[0] if values.dtype.kind == "M" else values) / np.timedelta64(
            1, "s"
        )
    return values.astype(float) if values.dtype.kind in "iuf" else None


class Cube:
    def __init__(self, data: Any) -> None:
        if not data.ndim or not data.size:
            raise TracefillError("the DataArray holds no traces; check how it was selected")
        time = _time_dimension(data)
        self._order, self._data = data.dims, data.transpose(..., time or data.dims[-1])
        self.array, self._dims = np.asarray(self._data), self._data.dims
        self.doubts: dict[int, str] = {}
        self.axes = tuple(map(self._axis, range(data.ndim)))
        if time is None and not str(data.dims[-1]).startswith("dim_"):
            self.doubts[data.ndim - 1] = (
                f"no dimension is known to be time, so the last is taken; say which with "
                f"data.rename({{{data.dims[-1]!r}: 'time'}})"
            )

    def _axis(self, index: int) -> Axis:
        dim, n, is_time = self._dims[index], self.array.shape[index], index == len(self._dims) - 1
        if dim not in self._data.coords:
            return (
                Axis(n, DEFAULT_TIME_STEP, 0.0, "Time", "s") if is_time else Axis(n, label=str(dim))
            )
        coordinate = self._data[dim]
        values, unit = _numbers(coordinate.values), _unit(coordinate)
        if values is None:
            self.doubts[index] = (
                f"{dim} is not a position, yet traces are filled across it; select one of its "
                "values, or make it the first dimension and leave it out with dim="
            )
            return Axis(n, label=str(dim))
        step = float(values[-1] - values[0]) / (n - 1) if n > 1 else 1.0
        if n > 1 and not np.abs(values - values[0] - step * np.arange(n)).max() < _UNEVEN * abs(
            step
        ):
            self.doubts[index] = (
                f"{dim} is unevenly spaced, yet is taken to be even; put the data on a regular "
                "grid first, with sortby() and reindex(), which leaves the absent traces as gaps"
            )
        label = str(coordinate.attrs.get("long_name", dim))
        if not is_time:
            return Axis(n, step, float(values[0]), label, unit)
        if coordinate.dtype.kind in "mM":
            unit = "s"
        elif not unit and str(dim).lower() in _IN_MILLISECONDS and step >= _LONGEST_STEP:
            unit = "ms"
        if (scale := _seconds(unit)) and "long_name" not in coordinate.attrs:
            label = "Time"
        return Axis(
            n, step * (scale or 1), float(values[0]) * (scale or 1), label, "s" if scale else unit
        )

    def aligned(self, other: Any, name: str) -> Any:
        if not comes_from(other, "xarray", "DataArray"):
            if np.shape(other) == tuple(self._data.sizes[dim] for dim in self._order):
                return np.moveaxis(other, self._order.index(self._dims[-1]), -1)
            return other
        shared = [dim for dim in self._dims if dim in other.dims]
        for dim in shared:
            if dim in other.coords and dim in self._data.coords:
                ours, theirs = self._data.indexes[dim], other.indexes[dim]
                if not ours.equals(theirs):
                    raise TracefillError(
                        f"{name}= and the data differ in {dim}; use {name}.reindex_like(data)"
                    )
        absent = {d: self._data.sizes[d] for d in self._dims[:-1] if shared and d not in shared}
        named = [dim for dim in self._dims if dim in shared or dim in absent]
        return np.asarray(other.expand_dims(absent).transpose(*named, ...))

    def like(self, array: Array, axes: Axes, filled: Array | None = None) -> Any:
        result = self._on_grid(array, self._dims, axes)
        if filled is not None:
            earlier = result.coords.get(_LABEL)
            if earlier is not None and earlier.dtype == bool and earlier.ndim == filled.ndim:
                filled = filled | earlier.transpose(*self._dims[:-1]).values
            result = result.assign_coords({_LABEL: (self._dims[:-1], filled)})
        result.name, result.attrs = self._data.name, dict(self._data.attrs)
        return result.transpose(*self._order)

    def on_traces(self, array: Array, axes: Axes) -> Any:
        if array.shape == shape_of(axes):
            return self._on_grid(array, self._dims, axes).transpose(*self._order)
        if array.shape == shape_of(axes[:-1]):
            return self._on_grid(array, self._dims[:-1], axes)
        return array

    def _on_grid(self, array: Array, dims: tuple[Hashable, ...], axes: Axes) -> Any:
        """With the data's coordinates, which run straight between the traces where ``jump=``
        has put more."""
        sizes = dict(zip(self._dims, shape_of(axes), strict=True))
        coords = {}
        for name, coordinate in self._data.coords.items():
            if not set(coordinate.dims) <= set(dims):
                continue
            if all(sizes[dim] == n for dim, n in coordinate.sizes.items()):
                coords[name] = coordinate.variable
                continue
            values = coordinate.values
            for k, dim in enumerate(coordinate.dims):
                values = _refined(values, k, sizes[dim])
            coords[name] = coordinate.dims, values, coordinate.attrs
        return type(self._data)(array, coords, dims)


def _refined(values: Array, axis: int, count: int) -> Array:
    """``count`` values in place of fewer. What cannot be interpolated repeats the one before."""
    if values.shape[axis] == count:
        return values
    jump = (count - 1) // (values.shape[axis] - 1)
    index, part = np.divmod(np.arange(count), jump)
    before = values.take(index, axis)
    if values.dtype.kind not in "iufmM":
        return before
    after = values.take(index + (part > 0), axis)
    share = np.expand_dims(part / jump, [k for k in range(values.ndim) if k != axis])
    if values.dtype.kind in "mM":
        return before + (after - before) * share
    between = before + (after.astype(float) - before) * share
    exact = values.dtype.kind == "f" or (between == between.round()).all()
    return between.astype(values.dtype) if exact else between
