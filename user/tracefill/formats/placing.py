"""Where scattered traces lie, from ``headers=`` or ``coord=``, and the same for a new list."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tracefill.axes import Array, describe
from tracefill.formats.positions import (
    FOOT,
    FORMS,
    as_columns,
    as_positions,
    checked_keys,
    keys_by_count,
    named_keys,
    table_columns,
)
from tracefill.formats.rsf import Dataset, as_array, read
from tracefill.formats.segy.archive import Archive
from tracefill.formats.segy.prestack import rearranged, recorded_traces
from tracefill.formats.sources import Source
from tracefill.formats.tables import Table, read_table
from tracefill.messages import TracefillError, report


@dataclass(frozen=True)
class Placing:
    """A row of (sx, sy, gx, gy) for each trace of a file, with NaN where it is not known.

    The user's coordinates are the columns ``keys``, and reach these through ``to_map``. The
    user's lengths are in units of ``scale`` of ours, and ``metres`` long if that is known.
    """

    positions: Array
    keys: tuple[str, ...]
    seismic: Array
    scale: float = 1.0
    metres: float | None = None
    to_map: Callable[[Array], Array] = np.asarray
    from_map: Callable[[Array], Array] = np.asarray
    archive: Archive | None = None
    # The first sample that each trace recorded, and the one after its last.
    window: Array | None = None
    # The code of each trace's component.
    kinds: Array | None = None

    def wanted(self, given: Table | Array) -> Array:
        """Rows of positions from ``to=``, whose columns may be fewer where the survey allows."""
        name = given.name if isinstance(given, Table) else "to="
        if not isinstance(given, Table) and given.shape == (len(self.keys),):
            given = given[None]
        keys = named_keys(given) if isinstance(given, Table) else None
        if keys is None:
            width = (given.values if isinstance(given, Table) else _as_rows(given)).shape[1]
            forms = (form for form in (self.keys, *FORMS) if len(form) == width)
            keys = next((form for form in forms if self._left_out(form) is not None), self.keys)
        values = (
            table_columns(given, keys, self.metres) if isinstance(given, Table) else _as_rows(given)
        )
        if values.shape[1] != len(keys) or (rest := self._left_out(keys)) is None:
            has = ", ".join(keys) if values.shape[1] == len(keys) else f"{values.shape[1]} columns"
            raise TracefillError(
                f"{name} has only {has}; this survey's traces need {', '.join(self.keys)}"
            )
        if not np.isfinite(values).all():
            row = np.isfinite(values).all(axis=1).argmin() + 1
            raise TracefillError(f"row {row} of {name} is not a position; correct it")
        return self.to_map((as_positions(values, keys) + rest).reshape(-1, 2)).reshape(-1, 4)

    def _left_out(self, keys: Sequence[str]) -> Array | None:
        """What these columns do not say of a position, if it is the same for all traces."""
        known = self.positions[self.seismic & np.isfinite(self.positions).all(axis=1)]
        own = self.from_map(known[:: 1 + len(known) // 4096].reshape(-1, 2)).reshape(-1, 4)
        rest = own - as_positions(as_columns(own, keys), keys)
        return (
            rest.mean(axis=0)
            if np.ptp(rest, axis=0).max() <= 1e-4 * np.ptp(own, axis=0).max()
            else None
        )

    def coord(self, positions: Array) -> Array:
        """Positions as the user's columns."""
        return as_columns(self.from_map(positions.reshape(-1, 2)).reshape(-1, 4), self.keys)

    def headers(self, origin: Array, positions: Array) -> Dataset:
        """For traces that are number ``origin`` of the file, or new where that is negative."""
        assert self.archive is not None
        return rearranged(self.archive, origin, positions[:, :2], positions[:, 2:])


def read_columns(given: ArrayLike | str | os.PathLike[str]) -> Table | Array:
    """An array as it is, or the content of an RSF file or of a table."""
    if not isinstance(given, str | os.PathLike):
        return as_array(given)[0]
    if os.path.isfile(given):
        with open(given, "rb") as stream:
            if re.search(rb"\sn1=\s*\d", b" " + stream.read(1 << 16)):
                return read(given)[0]
    return read_table(given)


def _as_rows(values: Array) -> Array:
    return np.asarray(values, float).reshape(-1, values.shape[-1] if values.ndim > 1 else 1)


def placing_of(
    headers: Source | None,
    coord: Table | Array | None,
    count: int,
    keys: Sequence[str] | None,
    moveout: bool,
) -> Placing:
    """For ``count`` traces. ``moveout`` says that they are known to have offsets."""
    if headers is None and coord is not None:
        return _from_coord(coord, count, keys, moveout)
    if headers is None or coord is not None:
        raise TracefillError(
            "give the traces' positions either in headers=, from sfsegyin, or in coord="
        )
    if keys is not None:
        raise TracefillError("keys= names the columns of coord=; leave it out with headers=")
    return _from_headers(Archive(headers), count)


def _from_headers(archive: Archive, count: int) -> Placing:
    found = recorded_traces(archive)
    if len(found.live) != count:
        raise TracefillError(
            f"headers= describes {len(found.live)} traces but the data have {count}; "
            "give the file that sfsegyin wrote with these data"
        )
    positions = np.hstack([found.source, found.receiver])
    stacked = np.array_equal(found.source, found.receiver, equal_nan=True)
    metres = FOOT if found.unit == "ft" else 1.0
    keys = ("mx", "my") if stacked else FORMS[0]
    return Placing(
        positions,
        keys,
        found.live,
        metres,
        metres,
        found.to_metres,
        found.from_metres,
        archive,
        found.window,
        found.kind,
    )


def _from_coord(
    coord: Table | Array, count: int, keys: Sequence[str] | None, moveout: bool
) -> Placing:
    names = None if keys is None else checked_keys(keys)
    if isinstance(coord, Table):
        names = names or named_keys(coord)
        values = (
            table_columns(coord, names, None) if names else coord.take(range(coord.values.shape[1]))
        )
        if len(values) != count:
            raise TracefillError(
                f"{coord.name} has {len(values)} rows but the data have {count} traces; "
                "give a row for each"
            )
    elif coord.size % count or (coord.size > count and coord.shape[-1] != coord.size // count):
        raise TracefillError(
            f"coord= has {describe(coord.shape)} but the data have {count} traces; "
            "give each trace's coordinates along axis 1, the last of an array"
        )
    else:
        values = np.asarray(coord, float).reshape(count, -1)
    if names is None:
        names = keys_by_count(values.shape[1], moveout, "coord=")
        if len(names) < 4:
            report(f"coord= is taken to hold {', '.join(names)}; keys= can say otherwise")
    if len(names) != values.shape[1]:
        raise TracefillError(
            f"keys= has {len(names)} names but coord= has {values.shape[1]} columns; name each one"
        )
    return Placing(as_positions(values, names), names, np.ones(count, bool))
