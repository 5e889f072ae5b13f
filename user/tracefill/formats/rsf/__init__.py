"""Madagascar's Regularly Sampled Format."""

import os
from collections.abc import Sequence
from pathlib import Path

from numpy.typing import ArrayLike

from tracefill.axes import Array, Axes, Axis, shape_of
from tracefill.formats.arrays import as_array, checked_axes, with_axes
from tracefill.formats.rsf.header import was_longer
from tracefill.formats.rsf.reader import Reader
from tracefill.formats.rsf.writer import Dataset, Writer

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
    dataset = Dataset.of(*with_axes(data, axes))
    Writer("tracefill.write").to_file(Path(path), dataset, packed)
