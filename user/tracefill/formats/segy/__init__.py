"""SEG-Y and Seismic Unix files."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tracefill.axes import Array, Axes, Axis, shape_of
from tracefill.formats.files import replacing
from tracefill.formats.rsf import Dataset, as_array, checked_axes
from tracefill.formats.segy.archive import Archive
from tracefill.formats.segy.exporting import Export
from tracefill.formats.segy.fresh import export_fresh
from tracefill.formats.segy.importing import Volume
from tracefill.formats.segy.options import ReadOptions, WriteOptions
from tracefill.formats.segy.rows import rows_of
from tracefill.formats.segy.sequence import matching_axes
from tracefill.formats.segy.tape import Tape, seekable_stream
from tracefill.formats.sources import ArraySource, gathered
from tracefill.messages import TracefillError
from tracefill.parameters import check_values, parameters_of

__all__ = ["Survey", "read_segy", "write_segy"]


class Survey(NamedTuple):
    """What `read_segy` returns: the outputs of ``sfsegyin``, under the same names."""

    data: Array
    axes: Axes
    mask: Array
    coord: Array
    headers: Array
    text: str


def read_segy(
    path: str | os.PathLike[str],
    keys: str | Sequence[str | int] | None = None,
    *,
    positions: ArrayLike | None = None,
    **options: Any,
) -> Survey:
    """Read SEG-Y or SU into memory, binned by ``keys``, the fastest axis first.

    Parameters
    ----------
    path : str or path
        The file.
    positions : array, optional
        The keys' values in place of the headers': a row for each trace, a column for each key.

    Returns
    -------
    Survey
        ``data``, with time last, and its ``axes``; ``mask``, True where a cell is live;
        ``coord``, each cell's true position along each key; ``headers``, for `write_segy`;
        and ``text``, the textual headers.

    Examples
    --------
    >>> import numpy as np
    >>> import tracefill
    >>> tracefill.write_segy("cube.sgy", np.ones((3, 4, 50)))
    >>> tracefill.read_segy("cube.sgy", keys=["iline", "xline"]).data.shape
    (4, 3, 50)
    """
    checked = ReadOptions(**check_values(parameters_of(ReadOptions), {"keys": keys, **options}))
    table = None if positions is None else np.column_stack([np.asarray(positions, float)])
    with open(path, "rb") as stream, seekable_stream(stream) as file:
        tape = Tape(file, os.fspath(path), checked)
        volume = Volume(tape, checked, table)
        data, headers = _gathered(volume.data()), _gathered(volume.headers())
        return Survey(data, volume.axes, volume.mask(), volume.coord(), headers, tape.text)


def write_segy(
    path: str | os.PathLike[str],
    data: ArrayLike,
    axes: Sequence[Axis] | None = None,
    *,
    headers: ArrayLike | None = None,
    **options: Any,
) -> None:
    """Write an array, time last, as SEG-Y or SU. It takes the parameters of ``sfsegyout``.

    With the ``headers`` of `read_segy` it rebuilds that file and adds the filled traces; it
    then needs no ``axes``, even after ``jump=``. Otherwise it makes headers from ``axes``.

    Parameters
    ----------
    path : str or path
        The file, which is replaced only once it is complete.
    data : array
        The traces.
    axes : sequence of Axis, optional
        One for each axis of ``data``; by default 4 ms samples and traces one unit apart.
    headers : array, optional
        The ``headers`` of `read_segy`.

    Returns
    -------
    None

    Examples
    --------
    >>> import numpy as np
    >>> import tracefill
    >>> axes = tracefill.Axis(4, 25.0, 100.0, "Offset", "m"), tracefill.Axis(50, 0.002)
    >>> tracefill.write_segy("gather.sgy", np.ones((4, 50)), axes)
    >>> tracefill.read_segy("gather.sgy", keys="offset").axes[0]
    Axis(n=4, d=25.0, o=100.0, label='Offset', unit='m')
    """
    checked = WriteOptions(**check_values(parameters_of(WriteOptions), options))
    array, own_axes = as_array(data)
    require_real(array.dtype)
    given = checked_axes(axes or own_axes, array.shape)
    traces = rows_of(ArraySource(array))
    if headers is None:
        content = export_fresh(traces, given, checked)
    else:
        archive = Archive(ArraySource(as_array(headers)[0]))
        grid = matching_axes(archive.catalog.axes, array.shape, given if axes or own_axes else None)
        content = Export(archive, grid, checked).content(traces)
    with replacing(Path(path)) as stream:
        stream.writelines(content)


def require_real(dtype: np.dtype[Any]) -> None:
    if dtype.kind == "c":
        raise TracefillError("the data are complex, and SEG-Y holds real samples; write one part")


def _gathered(dataset: Dataset) -> Array:
    return gathered(dataset.pieces, shape_of(dataset.axes), dataset.dtype)
