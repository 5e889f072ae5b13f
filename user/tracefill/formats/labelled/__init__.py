"""The objects of xarray and ObsPy, as arrays with time last and back again.

Neither library is imported here: whoever holds such an object has imported it already.
"""

from typing import Any, Protocol

from tracefill.axes import Array, Axes
from tracefill.messages import TracefillError


class Labelled(Protocol):
    """``array`` has time last and may be masked. ``doubts`` holds, by axis, what to say if that
    axis takes part in a fill."""

    array: Array
    axes: Axes
    doubts: dict[int, str]

    def aligned(self, other: Any, name: str) -> Any:
        """A mask or a side input, in the order of ``array``."""

    def like(self, array: Array, axes: Axes, filled: Array | None = None) -> Any:
        """An object of the same kind. ``filled`` marks the traces that are not as recorded."""

    def on_traces(self, array: Array, axes: Axes) -> Any:
        """A side output that starts with the space axes of a result with these ``axes``."""


def comes_from(data: object, package: str, name: str) -> bool:
    kinds = type(data).__mro__
    return any((k.__module__.partition(".")[0], k.__name__) == (package, name) for k in kinds)


def labelled(data: Any) -> Labelled | None:
    """None for anything but a DataArray or a Stream."""
    if comes_from(data, "xarray", "Dataset"):
        name = next(iter(data.data_vars), "data")
        raise TracefillError(f"this is a Dataset; give one of its variables, as in cube[{name!r}]")
    if comes_from(data, "xarray", "DataArray"):
        from tracefill.formats.labelled.dataarray import Cube

        return Cube(data)
    if comes_from(data, "obspy", "Stream"):
        from tracefill.formats.labelled.stream import Line

        return Line(data)
    return None
