"""Which traces a run writes: those recorded, those predicted, and those too far from any data."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.execution.scattered.options import RegularizeOptions
from tracefill.execution.scattered.recording import Recording
from tracefill.formats.positions import FOOT
from tracefill.formats.tables import Table
from tracefill.geometry.neighbours import OFFSET_WEIGHT, Neighbours, distances_of, spread
from tracefill.geometry.targets import BINNED, Design, named_positions
from tracefill.messages import TracefillError, report

Target = Table | Array | Sequence[str]

# Positions closer than this many radii of a neighbourhood are the same.
_SAME = 2e-4
_REACH = 2.5  # radii
_UNITS = {
    FOOT: "feet",
    1 / FOOT: "metres, not feet",
    1000: "kilometres",
    0.1: "decimetres",
    0.01: "centimetres",
    0.001: "millimetres",
}


class Listing(NamedTuple):
    """The output's traces. ``origin`` is the file's trace that each repeats, or -1 if it is new.

    ``reached`` numbers the new ones that can be predicted.
    """

    origin: Array
    positions: Array
    reached: Array


def list_traces(
    to: Target, recording: Recording, neighbours: Neighbours, options: RegularizeOptions
) -> Listing:
    placing = recording.placing
    reach = options.reach * placing.scale if options.reach else _REACH * neighbours.radius
    same = _SAME * neighbours.radius
    dead = np.flatnonzero(recording.empty & np.isfinite(placing.positions).all(axis=1))
    if isinstance(to, Table | np.ndarray):
        wanted = placing.wanted(to)
        _check_place(
            wanted, to.name if isinstance(to, Table) else "to=", recording, neighbours, reach
        )
    else:
        if "near" in to and not options.reach:
            reach += OFFSET_WEIGHT * distances_of(recording.positions).min()
        wanted = named_positions(to, recording.positions, _design(recording, options))
        if to and not set(to) & set(BINNED):
            wanted = wanted[neighbours.matching(wanted, same) < 0]
        if (not to or "missing" in to) and len(dead):
            wanted = _with_dead(wanted, placing.positions[dead], neighbours, reach)
    matches = neighbours.matching(wanted, same)
    origin = np.where(matches < 0, -1, recording.rows[matches])
    if options.recorded:
        wanted, kept = wanted[origin < 0], np.ones(len(placing.positions), bool)
        if len(dead) and len(wanted):  # A new trace takes the place of a dead one.
            kept[dead] = Neighbours(wanted, 1, False).matching(placing.positions[dead], same) < 0
        if repeated := np.count_nonzero(origin >= 0) * isinstance(to, Table | np.ndarray):
            report(f"{repeated} of the wanted traces were recorded, and are written once")
        origin = np.concatenate([np.flatnonzero(kept), np.full(len(wanted), -1)])
        wanted = np.vstack([placing.positions[kept], wanted])
    if not len(origin):
        raise TracefillError("to= finds no trace that is missing; give another name or a table")
    new = np.flatnonzero(origin < 0)
    return Listing(origin, wanted, new[np.isfinite(neighbours.nearest(wanted[new], reach)[0])])


def _design(recording: Recording, options: RegularizeOptions) -> Design:
    placing, origin = recording.placing, options.origin
    for name in "bin", "tile", "origin":
        if len(getattr(options, name) or ()) > 2:
            raise TracefillError(f"{name}= has more than two values; give one for each direction")
    if origin is not None:
        origin = placing.to_map(np.array([[*origin, 0.0][:2]]))[0].tolist()
    sizes = (
        None if given is None else [placing.scale * size for size in given]
        for given in (options.bin, options.tile)
    )
    return Design(
        next(sizes),
        next(sizes),
        options.angle,
        origin,
        options.sectors,
        options.jump,
        options.reciprocity,
    )


def _with_dead(wanted: Array, dead: Array, neighbours: Neighbours, reach: float) -> Array:
    """A dead trace's own position is better than one guessed from the layout."""
    distances = neighbours.nearest(dead, reach)[0]
    dead = dead[np.isfinite(distances) & (distances > _SAME * neighbours.radius)]
    if not len(dead) or not len(wanted):
        return np.vstack([dead, wanted])
    own = Neighbours(dead, 1, False).nearest(wanted)[0]
    return np.vstack([dead, wanted[own > 0.5 * neighbours.nearest(wanted)[0]]])


def _check_place(
    wanted: Array, name: str, recording: Recording, neighbours: Neighbours, reach: float
) -> None:
    """Refuse a table that misses the survey, and say how if a common slip explains it."""
    some = wanted[spread(len(wanted), 200)]

    def share(positions: Array) -> float:
        return float(np.isfinite(neighbours.nearest(positions, reach)[0]).mean())

    if (found := share(some)) > 0.5:
        return
    slips = {
        f"seem to be in {unit}": some * factor for factor, unit in _UNITS.items() if factor < 100
    }
    slips |= {
        "seem to be in kilometres": some * 1000,
        "seem to have x and y swapped": some[:, [1, 0, 3, 2]],
    }
    # Any table, scaled down far enough, would shrink to the corner of a survey that starts at zero.
    extent = np.ptp(recording.positions, axis=0).max()
    for slip, positions in slips.items():
        is_credible = np.abs(positions).max() > 0.2 * extent
        if is_credible and share(positions) >= max(0.9, found + 0.5):
            raise TracefillError(
                f"the positions in {name} {slip}; give them as the survey has them"
            )
    if not np.isfinite(neighbours.nearest(wanted, reach)[0]).any():
        own, theirs = (
            "({:.7g}, {:.7g})".format(
                *recording.placing.from_map(np.median(p.reshape(-1, 2), axis=0)[None])[0]
            )
            for p in (recording.positions, wanted)
        )
        raise TracefillError(
            f"the positions in {name}, about {theirs}, are all far from the survey's traces, about "
            f"{own}; check their units, projection and columns, or raise reach="
        )
