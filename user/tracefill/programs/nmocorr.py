import re
from collections.abc import Callable, Iterator
from math import prod
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import numpy as np

from tracefill.axes import Array, Axes, Axis
from tracefill.declare import Floats, Par, Words
from tracefill.formats.rsf import Dataset, Reader
from tracefill.formats.sources import rewindable
from tracefill.messages import TracefillError, warn
from tracefill.numerics.masks import live_traces
from tracefill.numerics.nmo import nmo, velocity_function
from tracefill.programs.cli.program import program

if TYPE_CHECKING:
    from tracefill.formats.placing import Placing

_OFFSET = re.compile(r".*offset.*|off[xy]|h[xy]?", re.IGNORECASE)
_COUNT = re.compile(r"trace|channel|trac[flr]", re.IGNORECASE)
_OTHER = re.compile(
    r"midpoint|c[dm]p|shot|source|receiver|(in|cross|x|i)-?line|angle|azimuth|time|fldr|ep\b|[sgm][xy]\b",
    re.IGNORECASE,
)


@program(example="sfnmocorr < cmp.rsf tnmo=0,2 vnmo=1500,2400 > flat.rsf")
def main(
    source: Reader,
    *,
    vnmo: Annotated[
        Floats | None, Par("rms velocities, in the units of time and offset", above=0)
    ] = None,
    tnmo: Annotated[Floats | None, Par("their times; not needed for one velocity")] = None,
    velocity: Annotated[
        Path | None,
        Par("in place of vnmo=, a table of time and velocity, after x and y if it varies"),
    ] = None,
    headers: Annotated[Reader | None, Par("the headers= of sfsegyin, for the true offsets")] = None,
    coord: Annotated[
        Path | None, Par("or each trace's offset, or its sx, sy, gx and gy, as RSF or a table")
    ] = None,
    keys: Annotated[Words | None, Par("the columns of coord=, as for sfregularize")] = None,
    inverse: Annotated[bool, Par("put the moveout back")] = False,
    stretch: Annotated[
        float | None, Par("mute where stretched by more than this fraction", above=0)
    ] = None,
) -> Dataset:
    """Correct traces for normal moveout, at their full source-receiver offsets.

    The true offsets come from headers= or coord=. Without those they come from the axes that are
    labelled as offsets, or else from axis 2, unless its label says that it is something else.
    """
    if source.dtype.kind == "c":
        raise TracefillError("moveout needs real gathers, and these are complex")
    if (vnmo is None) == (velocity is None):
        raise TracefillError("vnmo= is required, or else velocity=; give one of them")
    time, placing = source.axes[-1], _placing(source, headers, coord, keys)
    if placing is None:
        offsets = np.broadcast_to(_axis_offsets(source.axes), source.shape[:-1]).ravel()
    else:
        offsets = np.hypot(*(placing.positions[:, 2:] - placing.positions[:, :2]).T) / placing.scale
        if not np.nanmax(offsets, initial=0) > 0:
            raise TracefillError(
                "all the traces' offsets are zero; check headers=, coord= and keys="
            )
    speeds = _speeds(time, vnmo, tnmo, velocity, placing)
    fastest = np.max(speeds(np.array([np.nanargmin(offsets)])))
    if np.nanmedian(offsets) / fastest > 10 * abs(time.o + time.d * time.n) > 0:
        raise TracefillError(
            f"at offsets of about {np.nanmedian(offsets):g} and velocities up to {fastest:g}, "
            "nothing arrives within the traces; check their units, or give true offsets in "
            "headers= or coord="
        )

    def pieces() -> Iterator[Array]:
        done = unplaced = 0
        for piece in source.traces():
            traces = piece.astype(np.float32)
            rows = np.flatnonzero(live_traces(traces))
            placed = np.isfinite(offsets[done + rows])
            rows, unplaced = rows[placed], unplaced + int((~placed).sum())
            if len(rows):
                traces[rows] = nmo(
                    traces[rows],
                    time,
                    offsets[done + rows],
                    speeds(done + rows),
                    inverse=inverse,
                    stretch=stretch,
                )
            done += len(traces)
            yield traces
        if unplaced:
            warn(f"{unplaced} live traces have no position, and are left as they were")

    return Dataset(pieces(), source.axes)


def _placing(
    source: Reader, headers: Reader | None, coord: Path | None, keys: Words | None
) -> "Placing | None":
    if headers is None and coord is None and keys is None:
        return None
    from tracefill.formats.placing import placing_of, read_columns

    count, columns = prod(source.shape[:-1]), None if coord is None else read_columns(coord)
    if headers is None:
        return placing_of(None, columns, count, keys, True)
    with rewindable(headers) as archive:
        return placing_of(archive, columns, count, keys, True)


def _axis_offsets(axes: Axes) -> Array:
    """An array that broadcasts to the traces."""
    if len(axes) < 2:
        raise TracefillError("moveout needs gathers, with offset on axis 2, or else coord=")
    chosen = [k for k, axis in enumerate(axes[:-1]) if _OFFSET.fullmatch(axis.label.strip())]
    second = axes[-2]
    if not chosen and (
        _OTHER.match(second.label) or (_COUNT.match(second.label) and second.d == 1)
    ):
        raise TracefillError(
            f"axis 2 is {second.label}, not offset; give the true offsets in headers= or coord=, "
            "or label the axis Offset with sfrelabel"
        )
    if not chosen and second[1:] == Axis(0)[1:]:
        warn(
            "axis 2 has no label, so offsets are taken as 0, 1, 2...; set d2 and o2, or give coord="
        )
    grids = np.ix_(*(axis.o + axis.d * np.arange(axis.n) for axis in axes[:-1]))
    return np.sqrt(sum(grids[k] ** 2 for k in chosen or [-1]))


def _speeds(
    time: Axis,
    vnmo: Floats | None,
    tnmo: Floats | None,
    table: Path | None,
    placing: "Placing | None",
) -> Callable[[Array], Array]:
    """A function from the numbers of some traces to their velocities."""
    if vnmo is not None:
        function = velocity_function(time, vnmo, tnmo)
        return lambda rows: function
    from tracefill.formats.placing import read_columns
    from tracefill.formats.positions import velocity_picks
    from tracefill.numerics.velocities import Velocities

    assert table is not None
    units = (placing.metres, placing.to_map) if placing else (None, np.asarray)
    field = Velocities(*velocity_picks(read_columns(table), time, *units))
    times = time.o + time.d * np.arange(time.n)
    if len(field.sites) == 1:
        return lambda rows: field.at(field.sites[0], times)
    if placing is None:
        raise TracefillError("velocities that vary with position need headers= or coord=; give one")
    midpoints = (placing.positions[:, :2] + placing.positions[:, 2:]) / 2
    return lambda rows: np.array([field.at(site, times) for site in midpoints[rows]])
