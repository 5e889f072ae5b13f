"""Headers for the traces that fill a grid's cells, from those of the recorded traces."""

from functools import cached_property
from math import lcm, prod

import numpy as np

from tracefill.axes import Array, Axes, plain_axes, shape_of
from tracefill.formats.segy import kinds
from tracefill.formats.segy.archive import Archive
from tracefill.formats.segy.fields import COORDINATES, HEADER_BYTES, scale_of
from tracefill.formats.segy.keys import kind_of
from tracefill.formats.segy.places import (
    DERIVED,
    OFFSETS,
    PLACE_FIELDS,
    Places,
    Points,
    as_fields,
    middle,
)
from tracefill.formats.segy.timing import TIME_FIELDS, starts_of
from tracefill.geometry.trend import Carried, Carrier

_WHOLE = 1e-3
# What writers put where they have no value.
_SENTINELS = (0, 999, 999.25, 9999, 99999, 999999, 9999999, 32767, 32768, 2**31 - 1, 2**31)
_HIGHEST = 40_000
# Coordinates get a finer scalar rather than be rounded by this share of the traces' spacing.
_ROUNDING = 0.1
_FAR = 20_000
_GATHERS = ("iline", "xline"), ("fldr", "tracf"), ("ep", "tracf"), ("cdp", "cdpt")
_CLOCK = {"day": 86400, "hour": 3600, "minute": 60, "sec": 1}


def is_blank(values: Array, role: str) -> Array:
    """Values that may stand for none."""
    size = np.abs(values * 1.0)
    return np.isin(size, _SENTINELS) | ((size > _HIGHEST) & (role == "elevation"))


def commonest(values: Array) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[np.argmax(counts)])


def numbered_grid(archive: Archive) -> tuple[Axes, Array] | None:
    """The grid that the numbers of unbinned traces make, and their cells, if there is one.

    On it, a dead trace at the end of a gather takes nothing from the next gather.
    """
    columns = archive.columns(name for pair in _GATHERS for name in pair)
    for pair in _GATHERS:
        numbers = [columns(name).astype(int) for name in pair]
        if all(column.all() and np.ptp(column) for column in numbers):
            index = [(n - n.min()) // np.gcd.reduce(n - n.min()) for n in numbers]
            shape = [int(place.max()) + 1 for place in index]
            if prod(shape) <= 8 * len(index[0]):
                cells = np.ravel_multi_index(index, shape)
                if len(np.unique(cells)) == len(cells):
                    return plain_axes(shape), cells
    return None


class Additions:
    """What the headers of the ``wanted`` cells should hold, given the originals' ``cells``.

    Positions are put on the cells' centres along the first ``centred`` keys, or along all.
    """

    def __init__(
        self, archive: Archive, grid: Axes, cells: Array, wanted: Array, centred: int | None = None
    ) -> None:
        self._archive, self._dialect, self._wanted = archive, archive.dialect, wanted
        catalog, live = archive.catalog, archive.entries["live"]
        self._keys, self._grid, self._cells = catalog.keys, grid, cells
        # Dead traces often have blank headers, so they speak only where nothing is live.
        speakers = np.flatnonzero(live if live.any() else cells >= 0)
        self._places = places = archive.places(speakers)
        located = np.all([np.isfinite(p) for p in places.points.values()] or [speakers >= 0], 0)
        if not located.any():
            places.points, located = {}, speakers >= 0
        known, first = np.unique(cells[speakers[located]], return_index=True)
        self._chosen = np.flatnonzero(located)[first]
        self.speakers = speakers[self._chosen]
        self._carrier = Carrier(shape_of(grid), known, wanted)
        self._ranks = self._carrier.nearest()
        index = np.unravel_index(wanted, shape_of(grid))[::-1]
        axes = zip(self._keys[:centred], grid[::-1], index, strict=False)
        self._centres = {key: axis.o + axis.d * place for key, axis, place in axes}
        self._varying = archive.varying(self.speakers)
        names = {*self._varying, *PLACE_FIELDS, *TIME_FIELDS, *_CLOCK, "scalco", "scalel"}
        self._columns = archive.columns(names, self.speakers)
        self._scalars = {name: commonest(self._columns(name)) for name in ("scalco", "scalel")}
        points, level, step = self._points()
        self._tolerance = _ROUNDING * step / places.frame.map_unit or np.inf
        self._geometry = self._position(points, level)

    def _carry(self, name: str) -> Carried:
        field, values = self._dialect.fields[name], self._columns(name)
        blank = is_blank(values, field.role)
        if np.mean(values == 0) > 1 / 2:  # Then zero is just the usual value.
            blank &= values != 0
        scale = scale_of(np.array(self._scalars.get(field.scalar, 1)))
        return self._carrier.carry(values, blank, float(scale) if field.is_whole else 1e-3)

    def _points(self) -> tuple[Points, dict[str, set[int]], float]:
        """The points by their trends, the axes along which each is level, and their spacing."""
        frame = self._places.frame
        digit = float(scale_of(np.array(self._scalars["scalco"]))) * frame.map_unit
        sizes = zip(self._keys, self._grid[::-1], strict=False)
        cells = [abs(axis.d) for key, axis in sizes if key in (*COORDINATES, "mx", "my")]
        points, level, step = {}, {}, min(cells, default=0.0)
        for name, every in self._places.points.items():
            own = every[self._chosen]
            x, y = (self._carrier.carry(part, own == 0, digit) for part in (own.real, own.imag))
            points[name], level[name] = x.values + 1j * y.values, {*x.level} & {*y.level}
            if (moves := np.abs(points[name] - own[self._ranks])).max() > digit / 100:
                step = max(step, float(np.median(moves[moves > digit / 100])))
        return points, level, step

    def _position(self, points: Points, level: dict[str, set[int]]) -> dict[str, Array]:
        """The fields that place a trace, made to agree with its cell and with each other."""
        places, frame = self._places, self._places.frame
        offsets = self._carry("offset").values if "offset" in self._dialect.fields else 0.0
        # The end that stays where it is as the offset changes, if either does.
        axes = {len(self._grid) - 1 - k for k, key in enumerate(self._keys) if key in OFFSETS}
        fixed = (end for end in "sg" if end + "x" in self._keys or axes <= level.get(end, set()))
        anchor = "m" if {"mx", "my"} & {*self._keys} else next(fixed, "m")
        points = _centred(points, self._centres, places, anchor, offsets, self._keys)
        values = as_fields(points, frame) | {"offset": np.broadcast_to(offsets, len(self._wanted))}
        if places.offsets_follow:
            distance = np.abs(points["g"] - points["s"])
            values["offset"] = np.copysign(distance, offsets if places.offsets.min() < 0 else 1)
        derived = (*DERIVED, "offset") if places.derives_offset(self._keys) else DERIVED
        for key, centres in self._centres.items():
            done = key in derived or key[:-1] in points
            if not done and kind_of(key, self._dialect) != "number":
                values[key] = centres
        return values

    @cached_property
    def _others(self) -> tuple[dict[str, Array], dict[str, Array]]:
        """The numbers that follow the grid exactly, and the values of all other fields."""
        fields = self._dialect.fields
        exact = {k: v for k, v in self._centres.items() if kind_of(k, self._dialect) == "number"}
        values = self._clock()
        for name in self._varying - {*exact, *self._geometry, *values}:
            role, column = fields[name].role, self._columns(name)
            if role in ("position", "elevation", "static", "mute"):
                values[name] = self._carry(name).values
                if role == "mute":
                    values[name] = np.maximum(values[name], min(0, column.min()))
            elif role == "numbering":
                carried = self._carry(name)
                if carried.misfit <= _WHOLE:
                    exact[name] = carried.values
                else:
                    follows = carried.misfit < carried.extent / 4
                    values[name] = carried.values if follows else carried.nearest
            elif role == "opaque" and len(column) > 2:
                carried = self._carrier.carry(column)
                if carried.misfit <= _WHOLE:
                    values[name] = carried.values
        values = {name: np.clip(found, *fields[name].limits) for name, found in values.items()}
        exact.pop("trid", None)
        return exact, values | self._sequences({*exact})

    def _sequences(self, taken: set[str]) -> dict[str, Array]:
        """Numbers that no trace has yet: the trend's if it has room, or else the next ones."""
        fields = self._dialect.fields
        names = {name for name, field in fields.items() if field.role == "sequence"} - taken
        columns, found = self._archive.columns(names), {}
        empty = ~np.isin(self._wanted, self._cells)
        for name in names:
            if (used := columns(name)).any():
                trend = self._carrier.carry(used[self.speakers])
                free = not np.isin(np.rint(trend.values[empty]), used).any()
                free &= len(np.unique(np.rint(trend.values))) == len(empty)
                found[name] = trend.values
                if trend.misfit > _WHOLE or not _is_whole(trend.values) or not free:
                    last = float(used.max()) * (used.max() + len(empty) < fields[name].limits[1])
                    found[name] = last + 1 + np.argsort(np.argsort(~empty, kind="stable"))
        return found

    def _clock(self) -> dict[str, Array]:
        """The time of day, as one number."""
        parts = {name: self._columns(name).astype(float) for name in _CLOCK}
        limits = zip(parts.values(), (366, 23, 59, 60), strict=True)
        valid = all(part.min() >= 0 and part.max() <= most for part, most in limits)
        if not valid or "year" in self._varying or not self._varying & {*_CLOCK}:
            return {}
        seconds = np.sum([parts[name] * size for name, size in _CLOCK.items()], axis=0)
        rest, found = np.rint(self._carrier.carry(seconds, seconds == 0).values).clip(0), {}
        for name, size in _CLOCK.items():
            found[name], rest = np.divmod(rest, size)
        return found

    @cached_property
    def _starts(self) -> tuple[Array, Array]:
        """Each wanted cell's first sample on the time axis, and how much later that is than its
        neighbour's, in seconds. A window that slides goes on sliding; one that jumps does not."""
        shifts = self._archive.entries["shift"][self.speakers]
        nearest, trend = shifts[self._ranks], self._carrier.carry(shifts)
        if not trend.misfit < trend.extent / 4:
            return nearest, np.zeros(len(nearest))
        starts = starts_of(self._columns, self._archive.catalog.layout)
        step = float(np.ptp(starts) / np.ptp(shifts))
        # The delay must be whole both in samples and in the header's units.
        unit = 1e-3 * float(
            scale_of(self._archive.columns(["tscalar"], self.speakers[:1])("tscalar"))[0]
        )
        whole = next((k for k in range(1, 1001) if _is_whole(np.array(k * step / unit))), 1 << 30)
        moves = (
            np.trunc(np.round((trend.values.clip(0, shifts.max()) - nearest) / whole, 3)) * whole
        )
        return nearest + moves.astype(int), moves * step

    @cached_property
    def _kinds(self) -> Array:
        own = kinds.kinds_of(self._columns("trid"))
        own = np.where(kinds.is_dead(own), 1, own)
        return self._carrier.carry(own).nearest if "trid" in self._keys else own[self._ranks]

    @cached_property
    def factors(self) -> dict[str, int]:
        """Line numbers that fall between whole numbers, and the factors that make them whole."""
        steps = zip(self._archive.catalog.axes[:-1], self._grid, strict=False)
        jump = lcm(*(max(1, round(old.d / axis.d)) for old, axis in steps))
        found = {
            name: next((k for k in range(1, jump + 1) if _is_whole(k * values)), 1)
            for name, values in self._others[0].items()
        }
        return {name: factor for name, factor in found.items() if factor > 1}

    def numbers(self, name: str, cells: Array) -> Array | None:
        """A numbering field in some of the wanted cells, before it is rounded, if it varies."""
        found = (self._others[0] | self._others[1]).get(name)
        return None if found is None else found[np.searchsorted(self._wanted, cells)]

    def headers(self, cells: Array, renumber: bool) -> tuple[Array, Array]:
        """The headers of some wanted cells, with their kinds for codes, and their shifts."""
        chosen, dialect = np.searchsorted(self._wanted, cells), self._dialect
        headers = self._archive.headers(self.speakers[self._ranks[chosen]]).copy()
        exact, others = self._others
        values = {name: found[chosen] for name, found in (self._geometry | others | exact).items()}
        for name, factor in self.factors.items():
            values[name] = values[name] * factor if renumber else np.floor(values[name] + _WHOLE)
        for name in exact.keys() - {*self._keys}:
            values[name] = values[name].clip(*dialect.fields[name].limits)
        shifts, later = (part[chosen] for part in self._starts)
        if later.any():
            own = dialect.read(headers)
            values["delrt"] = own("delrt") + 1000 * later
            values["f1"] = np.where(own("f1") == 0, 0, own("f1") + later)
        values |= {"trid": self._kinds[chosen], "last": np.zeros(len(cells))}
        dialect.put(headers, values, self._scalars, {"scalco": self._tolerance})
        return headers, shifts

    def revived(self, own: Array, cells: Array, renumber: bool) -> tuple[Array, Array]:
        """`headers`, with whatever the ``own`` headers of those cells' dead traces can add."""
        dialect, frame = self._dialect, self._places.frame
        made, shifts = self.headers(cells, renumber)
        old, new, headers = dialect.read(own), dialect.read(made), own.copy()
        bare = ~own[:, HEADER_BYTES:].any(axis=1)
        headers[bare, HEADER_BYTES:] = made[bare, HEADER_BYTES:]
        values, replaced = {}, np.zeros(len(own), bool)
        for name in {*dialect.given(own), *dialect.given(made), *PLACE_FIELDS} & {*dialect.fields}:
            field = dialect.fields[name]
            keep = old(name) != 0
            if name in COORDINATES:
                given, modelled = (c(name[:-1] + "x") + 1j * c(name[:-1] + "y") for c in (old, new))
                keep = (given != 0) & (np.abs(given - modelled) * frame.map_unit < _FAR)
                replaced |= ~keep & (given != modelled) & (name[0] != "c")
            elif field.role in ("elevation", "static", "position"):
                keep = ~is_blank(old(name), field.role)
            elif name == "trid":
                keep &= ~kinds.is_dead(old(name))
            elif field.role in ("timing", "mute", "count") or name in ("trwf", "tscalar"):
                keep[:] = False
            if field.scalar or f"ext_{name}" in dialect.stored or name in PLACE_FIELDS:
                values[name] = np.where(keep, old(name), new(name))
            else:
                headers[~keep, field.where] = made[~keep, field.where]
        if self._places.offsets_follow:
            source, receiver = (frame.lengths(values[e + "x"] + 1j * values[e + "y"]) for e in "sg")
            distance = np.copysign(np.abs(receiver - source), new("offset"))
            stale = (old("offset") == 0) | (replaced & ("offset" not in self._keys))
            values["offset"] = np.where(stale, distance, values["offset"])
        scalars = {}
        for scalar in "scalco", "scalel":
            group = [old(n) != 0 for n, field in dialect.fields.items() if field.scalar == scalar]
            scalars[scalar] = np.where(np.any(group, axis=0), old(scalar), new(scalar))
        dialect.put(headers, values, scalars, {"scalco": self._tolerance})
        dialect.put(headers, {"trid": kinds.kinds_of(dialect.read(headers)("trid"))})
        return headers, shifts

    def moved(self, own: Array, cells: Array) -> Array:
        """The ``own`` headers of live cells, with their positions on the cells' centres."""
        chosen, headers = np.searchsorted(self._wanted, cells), own.copy()
        values = {name: found[chosen] for name, found in self._geometry.items()}
        self._dialect.put(headers, values, tolerance={"scalco": self._tolerance})
        old, new = self._dialect.read(own), self._dialect.read(headers)
        placing = [name for name in values if name != "offset" or "offset" in self._keys]
        least = self._tolerance / 10 if np.isfinite(self._tolerance) else 1e-6
        differs = np.any([np.abs(old(name) - new(name) * 1.0) > least for name in placing], axis=0)
        return np.where(differs[:, None], headers, own) if placing else own


def _is_whole(values: Array) -> bool:
    return bool(np.abs(values - np.rint(values)).max() < _WHOLE)


def _onto(points: Array, centres: dict[str, Array], name: str, turn: complex = 1) -> Array:
    """Points, put on their cells' centres along whichever of two keys were binned by."""
    turned = points / turn
    return (centres.get(name + "x", turned.real) + 1j * centres.get(name + "y", turned.imag)) * turn


def _centred(
    points: Points,
    centres: dict[str, Array],
    places: Places,
    anchor: str,
    offsets: Array | float,
    keys: tuple[str, ...],
) -> Points:
    """Points that agree with their cells' keys. Offsets change about ``anchor``: s, g or m."""
    if not points:
        return points
    frame, before = places.frame, points
    shifts = dict(zip(("mx", "my"), frame.shift, strict=True))
    centres = {key: values - shifts.get(key, 0) for key, values in centres.items()}
    points = {name: _onto(values, centres, name) for name, values in before.items()}
    if not places.prestack:  # All of a stacked trace's points move together.
        move = sum(points[name] - before[name] for name in points)
        centre = middle(before) + move
        move += _onto(centre, centres, "m", frame.turn) - centre
        return {name: values + move for name, values in before.items()}
    if "cdp" in points and not {"s", "g"} & {key[:-1] for key in centres}:
        points |= {end: points[end] + points["cdp"] - before["cdp"] for end in "sg"}
    vector = _onto(points["g"] - points["s"], centres, "off", frame.turn)
    if "azimuth" in centres:
        vector = np.abs(vector) * 1j * np.exp(-1j * np.radians(centres["azimuth"]))
    if "offset" in centres and places.derives_offset(keys):
        vector = centres["offset"] * np.exp(1j * np.angle(vector))
    elif "offset" in centres and places.offsets_follow:
        wanted = centres["offset"]
        turned = (np.sign(wanted) != np.sign(offsets)) | (np.abs(vector) < 1e-6)
        direction = np.where(
            turned, places.forwards * np.sign(wanted), np.exp(1j * np.angle(vector))
        )
        # The header's offset is rounded, and the coordinates may know better.
        slack = np.nanquantile(np.abs(np.abs(places.vectors) - np.abs(places.offsets * 1.0)), 0.9)
        differs = turned | (np.abs(np.abs(vector) - np.abs(wanted)) > slack + 1e-6)
        vector = np.where(differs, np.abs(wanted) * direction, vector)
    centre = {"s": points["s"] + vector / 2, "g": points["g"] - vector / 2, "m": middle(points)}
    midpoint = _onto(centre[anchor], centres, "m", frame.turn)
    found = {"s": midpoint - vector / 2, "g": midpoint + vector / 2}
    if "cdp" in points:
        cdp = midpoint if places.cdps_follow else before["cdp"]
        found["cdp"] = _onto(cdp, centres, "cdp")
    return found
