"""The traces of a ``headers=`` file at their true positions, and headers for other positions."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod

import numpy as np

from tracefill.axes import Array, Axis, shape_of
from tracefill.formats.rsf import Dataset
from tracefill.formats.segy import kinds
from tracefill.formats.segy.additions import commonest, is_blank
from tracefill.formats.segy.archive import ENTRY, Archive, archive_dataset
from tracefill.formats.segy.counts import Counts, with_counts
from tracefill.formats.segy.fields import scale_of
from tracefill.formats.segy.places import FOOT, Places, Points, as_fields
from tracefill.formats.segy.rows import chunks
from tracefill.formats.segy.timing import starts_of
from tracefill.geometry.plane import Frame, station_interval
from tracefill.messages import TracefillError

# Points closer than this share of the station interval are one station.
_SAME = 0.02
_NEIGHBOURS = 4


@dataclass(frozen=True)
class Recorded:
    """A row for each trace of the RSF file. Positions are x and y in metres, or NaN."""

    source: Array
    receiver: Array
    live: Array
    kind: Array
    # In seconds.
    delay: Array
    # The first sample that it recorded, and the one after its last.
    window: Array
    shot: Array
    channel: Array
    frame: Frame

    @property
    def unit(self) -> str:
        """That of the file's map coordinates."""
        return self.frame.geographic or ("ft" if self.frame.metres == FOOT else "m")

    def to_metres(self, xy: Array) -> Array:
        """Rows of map coordinates, in degrees if they are geographic, as metres."""
        return _rows(self._in_degrees.lengths(_points(xy)) * self.frame.metres)

    def from_metres(self, xy: Array) -> Array:
        return _rows(self._in_degrees.coordinates(_points(xy) / self.frame.metres))

    @property
    def _in_degrees(self) -> Frame:
        return self.frame._replace(geographic="deg" * bool(self.frame.geographic))


def _points(xy: Array) -> Array:
    return xy[:, 0] + 1j * xy[:, 1]


def _rows(points: Array) -> Array:
    return np.where(np.isnan(points)[:, None], np.nan, np.column_stack([points.real, points.imag]))


def _file_traces(archive: Archive) -> Array:
    """For each trace of the RSF file, the first of the SEG-Y file's in its cell, or -1."""
    cells, live = archive.entries["cell"], archive.entries["live"]
    traces = np.full(prod(shape_of(archive.catalog.axes[:-1])), -1)
    for chosen in np.flatnonzero(cells >= 0), np.flatnonzero(live):
        distinct, first = np.unique(cells[chosen], return_index=True)
        traces[distinct] = chosen[first]
    return traces


def _is_seismic(archive: Archive, codes: Array) -> Array:
    live = archive.entries["live"]
    return live & np.isin(kinds.kinds_of(codes), kinds.data_kinds(codes[live]))


def _places(archive: Archive, seismic: Array) -> tuple[Places, bool]:
    """Where the traces are, and whether that is on a map. A gather may have only offsets."""
    places = archive.places(np.arange(len(seismic)), seismic)
    if places.points or not places.offsets[seismic].any():
        return places, True
    gathers = archive.columns(["fldr", "ep", "cdp"], np.flatnonzero(seismic))
    numbers = [gathers(name) for name in ("fldr", "ep", "cdp") if gathers(name).any()]
    distinct = len(np.unique(places.offsets[seismic])) > np.sum(seismic) / 2
    if any(np.ptp(column) == 0 for column in numbers) or distinct:
        places.points = {"s": np.zeros(len(seismic), complex), "g": places.offsets + 0j}
    return places, False


def recorded_traces(archive: Archive) -> Recorded:
    layout, traces = archive.catalog.layout, _file_traces(archive)
    columns = archive.columns(["trid", "fldr", "ep", "tracf", "delrt", "f1", "d1", "dt", "ns"])
    seismic = _is_seismic(archive, columns("trid"))
    places = _places(archive, seismic)[0]
    source = places.points["s"] if places.prestack else places.midpoints
    receiver = places.points["g"] if places.prestack else source
    if not places.points or not np.isfinite(source + receiver)[seismic].any():
        raise TracefillError(
            "headers= holds no coordinates of live traces, in sx, sy, gx, gy, cdpx or cdpy; "
            "give the positions with coord=, or to sfsegyin with keys= and positions="
        )
    ends = (
        _rows(np.where(traces < 0, np.nan, p[traces]) * places.frame.metres)
        for p in (source, receiver)
    )
    first = archive.entries["shift"][traces]
    length = columns("ns")[traces] if layout.uneven else layout.samples
    return Recorded(
        next(ends),
        next(ends),
        seismic[traces] & (traces >= 0),
        kinds.kinds_of(columns("trid"))[traces],
        starts_of(columns, layout)[traces],
        np.column_stack([first, first + length]),
        columns("fldr" if columns("fldr").any() else "ep")[traces],
        columns("tracf")[traces],
        places.frame,
    )


def rearranged(
    archive: Archive,
    origin: Array,
    source: Array,
    receiver: Array,
    dead: Array | None = None,
    kind: Array | None = None,
) -> Dataset:
    """The ``headers=`` file of a list of traces, each of which is trace ``origin`` of the RSF
    file or, where that is negative, a new one with this ``source`` and ``receiver`` in metres."""
    catalog, dialect, new = archive.catalog, archive.dialect, np.flatnonzero(origin < 0)
    traces = np.where(origin < 0, -1, _file_traces(archive)[origin])
    if (traces[origin >= 0] < 0).any():
        raise TracefillError("headers= has empty cells; run sfsegyin without keys=")
    values: dict[str, Array] = {}
    if len(new):
        scatter = _Scatter(archive, _points(source[new]), _points(receiver[new]))
        traces[new], values = scatter.templates, scatter.values()
        values["trid"] = values["trid"] if kind is None else kind[new]
    entries = archive.entries[traces].astype(ENTRY)
    entries["cell"], entries["watched"] = np.arange(len(traces)), False
    entries["live"][new] = entries["kept"][new] = False
    entries["new"][new] = True if dead is None else ~dead[new]
    # The volume stands for itself, where it held the mean of several traces.
    entries["kept"] &= ~entries["live"] | (archive.version > 1 and not catalog.keys)
    if len(new):
        values["trid"] = np.where(entries["new"][new], values["trid"], kinds.DEAD)
    counts = _counts(archive, values, len(new), len(traces))

    def headers() -> Iterator[Array]:
        for chunk in chunks(len(traces), catalog.layout.header_bytes * 2):
            rows, fresh = archive.headers(traces[chunk]).copy(), origin[chunk] < 0
            if fresh.any():
                made, chosen = (
                    rows[fresh],
                    np.searchsorted(new, chunk.start + np.flatnonzero(fresh)),
                )
                own = {name: column[chosen] for name, column in values.items()}
                dialect.put(made, own, scatter.scalars, {"scalco": scatter.tolerance})
                rows[fresh] = made
            if "ntr" in counts:
                dialect.put(rows, {"ntr": counts["ntr"]})
            yield rows

    axes = Axis(len(traces), label="Trace"), catalog.axes[-1]
    listed = replace(catalog, axes=axes, keys=(), frame=None, traces=len(traces))
    ends = with_counts(archive.head, catalog.layout, counts) + archive.tail
    return archive_dataset(
        listed, ends, entries, headers(), lambda k: archive.raw_samples(traces[k])
    )


def _counts(archive: Archive, values: dict[str, Array], added: int, total: int) -> dict[str, int]:
    """The file's counts once it has ``total`` traces, of which some are new."""
    counts = Counts(archive, max(1, added), values.get)
    found = counts.after(slice(added))
    whole = archive.catalog.traces + added
    return {n: total if c == whole and n in ("traces", "ntr") else c for n, c in found.items()}


class _Scatter:
    """The values of the header fields at scattered sources and receivers, given in metres."""

    def __init__(self, archive: Archive, source: Array, receiver: Array) -> None:
        self._archive, self._fields = archive, archive.dialect.fields
        seismic = _is_seismic(archive, archive.columns(["trid"])("trid"))
        places, self._on_a_map = _places(archive, seismic)
        self._places = places
        known = seismic & np.isfinite(places.midpoints)
        self._speakers = np.flatnonzero(known)
        self._varying = archive.varying(self._speakers)
        self._columns = archive.columns(
            {*self._varying, "scalco", "scalel", "trid"}, self._speakers
        )
        self.scalars = {name: commonest(self._columns(name)) for name in ("scalco", "scalel")}
        ends = {"s": source / places.frame.metres, "g": receiver / places.frame.metres}
        # By side: "s", "g", or "" for the midpoint.
        self._new: Points = ends | {"": (ends["s"] + ends["g"]) / 2}
        self._old = {e: places.points[e] if places.prestack else places.midpoints for e in "sg"}
        self._old = {e: p[known] for e, p in (self._old | {"": places.midpoints}).items()}
        intervals = [station_interval(self._old[end]) for end in "sg"]
        self.tolerance = _SAME * min(filter(None, intervals), default=1) / places.frame.map_unit
        resolution = float(scale_of(np.array(self.scalars["scalco"])))
        self._same = max(self.tolerance, 0.75 * resolution) * places.frame.map_unit
        old, new = (np.hstack([_rows(p["s"]), _rows(p["g"])]) for p in (self._old, self._new))
        self._nearest = _neighbours(old, new, 1)[1][:, 0]
        self.templates = self._speakers[self._nearest]

    def values(self) -> dict[str, Array]:
        places, count = self._places, len(self.templates)
        points = {n: self._new[n if places.prestack and n != "cdp" else ""] for n in places.points}
        vectors = self._new["g"] - self._new["s"]
        values = as_fields(points if self._on_a_map else {}, places.frame)
        values |= {"trid": kinds.kinds_of(self._columns("trid"))[self._nearest]}
        values["last"] = np.zeros(count)
        if places.prestack and places.offsets.any():
            behind = ((vectors / places.forwards).real < 0) & (places.offsets.min() < 0)
            values["offset"] = np.abs(vectors) * np.where(behind, -1, 1)
        for name in sorted(self._varying - {*values}):
            field, column = self._fields[name], self._columns(name)
            side = field.side if places.prestack else ""
            if field.role == "mute" and places.prestack:
                values[name] = _by_offset(np.abs(places.vectors[self._speakers]), column, vectors)
            elif field.role in ("elevation", "static", "mute"):
                values[name] = self._interpolated(column, side, field.role)
            elif field.role == "numbering" and not side:
                values[name] = self._on_map(column).clip(*field.limits)
            elif side and field.role != "numbering":
                values[name] = column[self._stations[side][2][:, 0]]
        if places.prestack:
            values |= self._station_numbers()
        if {"sstat", "gstat", "tstat"} <= {*values}:
            ends = self._columns("sstat") + self._columns("gstat")
            if np.abs(self._columns("tstat") - ends).max() <= 1:
                values["tstat"] = values["sstat"] + values["gstat"]
        serials = [name for name, field in self._fields.items() if field.role == "sequence"]
        used = self._archive.columns(serials)
        return values | {
            name: float(used(name).max()) + 1 + np.arange(count)
            for name in serials
            if used(name).any()
        }

    @cached_property
    def _stations(self) -> dict[str, tuple[Array, Array, Array]]:
        """By side: each recorded trace's station, and for each new trace the distance to the
        nearest stations and a recorded trace of each."""
        found = {}
        for side, old in self._old.items():
            points, first, station = np.unique(old, return_index=True, return_inverse=True)
            distance, near = _neighbours(_rows(points), _rows(self._new[side]), _NEIGHBOURS)
            found[side] = station, distance, first[near]
        return found

    def _interpolated(self, column: Array, side: str, role: str) -> Array:
        """A station's own value, or else the nearest ones' by inverse distance."""
        _, distance, traces = self._stations[side]
        blank = is_blank(column, role)
        if not blank.all():  # Zero is a value like any other where others are near it.
            low, high = column[~blank].min(), column[~blank].max()
            blank &= (column != 0) | (max(low, -high) > high - low and blank.mean() < 1 / 2)
        weights = np.maximum(distance, self._same / 100) ** -2.0 * np.where(blank[traces], 1e-30, 1)
        mean = (weights * column[traces]).sum(axis=1) / weights.sum(axis=1)
        at_station = (distance[:, 0] <= self._same) & ~blank[traces[:, 0]]
        mean = np.where(at_station, column[traces[:, 0]], mean)
        return np.where(blank[traces].all(axis=1) & ~blank.all(), np.median(column), mean)

    def _on_map(self, column: Array) -> Array:
        """Numbers of bins, from the plane that they make over the midpoints, if they make one."""
        old, new = (self._old[""] - self._old[""][0]), (self._new[""] - self._old[""][0])
        design, wanted = (np.column_stack([_rows(p), np.ones(len(p))]) for p in (old, new))
        plane = np.linalg.lstsq(design, column.astype(float), rcond=1e-6)[0]
        step = max(1, int(np.gcd.reduce(np.diff(np.unique(column)).astype(int))))
        if np.quantile(np.abs(design @ plane - column), 0.95) <= 0.75 * step:
            return column[0] + step * np.rint((wanted @ plane - column[0]) / step)
        return column[self._stations[""][2][:, 0]] * 1.0

    def _station_numbers(self) -> dict[str, Array]:
        """A recorded station's number where stations have one, and otherwise the next free."""
        values, shots = {}, self._identities("s")
        for name, field in self._fields.items():
            if field.role != "numbering" or not field.side:
                continue
            column = self._archive.columns([name], self._speakers)(name).astype(float)
            if not column.any() or (name not in self._varying and name not in ("fldr", "tracf")):
                continue
            station, distance, traces = self._stations[field.side]
            constant = len(np.unique(station + 1j * column)) <= 1.2 * (station.max() + 1)
            if field.side == "s" or (constant and station.max() + 1 < len(station)):
                there, own = distance[:, 0] <= self._same, self._identities(field.side)
                fresh = np.unique(own[~there], return_inverse=True)[1]
                values[name] = column[traces[:, 0]]
                values[name][~there] = column.max() + 1 + fresh
            elif name == "tracf":  # Channels count on within each shot.
                station, distance, traces = self._stations["s"]
                last = np.zeros(station.max() + 1)
                np.maximum.at(last, station, column)
                order = np.argsort(shots, kind="stable")
                rank = np.empty(len(shots))
                rank[order] = np.arange(len(shots)) - np.searchsorted(shots[order], shots[order])
                values[name] = (
                    last[station[traces[:, 0]]] * (distance[:, 0] <= self._same) + 1 + rank
                )
        return values

    def _identities(self, side: str) -> Array:
        """A number for each new trace's station, in the order in which they first come."""
        _, first, inverse = np.unique(np.round(self._new[side], 3), True, True)
        return np.argsort(np.argsort(first))[inverse]


def _neighbours(old: Array, new: Array, count: int) -> tuple[Array, Array]:
    from scipy.spatial import KDTree

    distance, index = KDTree(old).query(new, list(range(1, min(count, len(old)) + 1)))
    return distance, index


def _by_offset(offsets: Array, column: Array, vectors: Array) -> Array:
    """The usual value of the recorded traces at such offsets."""
    near = _neighbours(offsets[:, None], np.abs(vectors)[:, None], 5)[1]
    return np.median(column[near], axis=1)
