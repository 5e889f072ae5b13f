"""Madagascar's Regularly Sampled Format."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from tracefill.axes import Array, Axes, Axis, seismic_axes, shape_of
from tracefill.formats.rsf.header import was_longer
from tracefill.formats.rsf.reader import Reader
from tracefill.formats.rsf.writer import Dataset, Writer
from tracefill.messages import TracefillError

__all__ = ["Dataset", "Reader", "Writer", "as_array", "checked_axes", "read", "write"]


def read(path: str | os.PathLike[str]) -> tuple[Array, Axes]:
    """An RSF file's samples, with time last, and one `Axis` per axis of the array.

    An outer axis of length one is kept, unless some program in its history removed it.

    Parameters
    ----------
    path
        the header, or a file that holds both header and samples

    Returns
    -------
    The array, in the file's own type, and its axes.

    Examples
    --------
    >>> import tracefill
    >>> tracefill.write("curve.rsf", *tracefill.synth("curve"))
    >>> data, axes = tracefill.read("curve.rsf")
    >>> data.shape, axes[-1].label
    ((201, 501), 'Time')
    """
    with Reader.open(path) as reader:
        axes = reader.all_axes
        while len(axes) > len(reader.axes) and was_longer(reader.header, len(axes)):
            axes = axes[1:]
        return reader.read(shape_of(axes)), axes


def write(
    path: str | os.PathLike[str],
    data: ArrayLike,
    axes: Sequence[Axis] | None = None,
    *,
    packed: bool = False,
) -> None:
    """Write an array, time last, as native float, int or complex RSF.

    Parameters
    ----------
    path
        the header to write; the samples go to ``path@``, under DATAPATH if that is set
    data
        an array with time last
    axes
        one Axis per axis of the array; by default 4 ms samples, and traces one unit apart
    packed
        put the samples in the header's own file

    Examples
    --------
    >>> import numpy as np, tracefill
    >>> axes = tracefill.Axis(24, d=5.0, label="Offset", unit="m"), tracefill.Axis(100, d=0.001)
    >>> tracefill.write("shot.rsf", np.ones((24, 100)), axes)
    >>> tracefill.read("shot.rsf")[1] == axes
    True
    """
    array, own_axes = as_array(data)
    dataset = Dataset.of(array, checked_axes(axes or own_axes, array.shape))
    Writer("tracefill.write").to_file(Path(path), dataset, packed)


def as_array(data: object) -> tuple[Array, Axes | None]:
    """What a Python caller passed as data: anything array-like, or an ``m8r.File``."""
    if any(base.__module__.endswith("m8r") for base in type(data).__mro__):
        with Reader.open(str(data)) as reader:
            return reader.read(), reader.axes
    array = np.atleast_1d(np.asarray(data))
    if array.dtype.kind not in "biufc" or not array.size:
        raise TracefillError("expected an array of numbers; read a file with tracefill.read")
    return array, None


def checked_axes(axes: Sequence[Axis] | None, shape: tuple[int, ...]) -> Axes:
    if axes is None:
        return seismic_axes(shape)
    if shape_of(axes) != shape:
        raise TracefillError(
            f"the axes have lengths {shape_of(axes)} but the array has shape {shape}; "
            "give one Axis per axis of the array, time last"
        )
    return tuple(axes)
