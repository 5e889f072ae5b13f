"""From the headers of a file's traces to a grid, and each trace's cell in it."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array, Axes, Axis
from tracefill.formats.segy import kinds
from tracefill.formats.segy.dialect import Columns, Dialect
from tracefill.formats.segy.fields import scale_of
from tracefill.formats.segy.keys import kind_of
from tracefill.formats.segy.options import MOST_KEYS, ReadOptions
from tracefill.formats.segy.places import DERIVED, PLACE_FIELDS, Places
from tracefill.geometry import binning
from tracefill.geometry.binning import Request
from tracefill.geometry.plane import Frame, line_angle, station_interval
from tracefill.messages import TracefillError

_TURNED = ("mx", "my", "offx", "offy")


class Grid(NamedTuple):
    # The slowest first.
    axes: Axes
    # For each trace, its cell or -1, and its value of each key.
    cells: Array
    values: list[Array]
    frame: Frame


class Binner:
    """Bins traces whose headers are ``columns``. ``units`` is the binary header's code."""

    def __init__(
        self, dialect: Dialect, columns: Columns, sounding: Array, units: int, component: int | None
    ) -> None:
        self._dialect, self._columns, self._units = dialect, columns, units
        codes = columns("trid")
        self.kinds, self._dead = kinds.kinds_of(codes), kinds.is_dead(codes)
        # Has samples, and is not flagged dead.
        self.live = sounding & ~self._dead
        wanted = kinds.data_kinds(codes[self.live]) if component is None else [component]
        self.is_data = np.isin(self.kinds, wanted)
        if component is not None and not self.is_data.any():
            raise TracefillError(
                f"no trace has the code {component}; component= may be {_listed(self.kinds)}"
            )
        # The kinds of the recorded data.
        recorded = self.live & self.is_data & (codes < kinds.INTERPOLATED)
        self.components = np.unique(self.kinds[recorded if recorded.any() else self.is_data])
        self.is_data |= self._dead | (not self.live.any())
        # How many live traces the last grid could not place.
        self.unplaced = 0

    @cached_property
    def _places(self) -> Places:
        return Places.of(self._columns, self._units == 2, None, self.live & self.is_data)

    @cached_property
    def _angle(self) -> float:
        places = self._places
        points = places.points["g"] if places.prestack else places.midpoints
        return line_angle(points[self.live & self.is_data & np.isfinite(points)])

    def grid(self, keys: tuple[str, ...], options: ReadOptions, given: Array | None) -> Grid:
        """``given`` positions, a row for each trace, take the place of the headers' keys."""
        requests, frame = self._requests(keys, options), Frame()
        if given is not None:
            values = list(given.T)
        elif {*keys} & {*DERIVED, *PLACE_FIELDS}:
            angle = options.angle
            if angle is None:
                angle = self._angle if {*keys} & {*_TURNED} else 0.0
            frame = self._places.frame = self._places.frame._replace(angle=angle)
            found = (self._places.values(key, keys) for key in keys)
            values = [
                self._columns(k) if v is None else v for k, v in zip(keys, found, strict=True)
            ]
            requests = [
                r._replace(natural=self._natural_bin) if r.key in ("mx", "my") and not r.d else r
                for r in requests
            ]
            if frame.geographic:
                digit = float(np.median(scale_of(self._columns("scalco")))) * frame.map_unit
                requests = [r._replace(resolution=digit) for r in requests]
        else:
            values = [self._columns(key) for key in keys]
        placed = self.is_data & np.all([np.isfinite(column) for column in values], axis=0)
        self.unplaced = int(np.sum(self.live & self.is_data & ~placed))
        others = [v for key, v in zip(keys, values, strict=True) if key != "trid"]
        placed &= ~_blank(others, ~self.live, self.live & placed)
        if "trid" in keys and given is None:
            values[keys.index("trid")] = column = self._component_values(others, placed)
            placed &= column != -kinds.DEAD
        if not placed.any():
            raise binning.WrongKeysError(f"no trace of data has a value of {' and '.join(keys)}")
        values = [v if np.isfinite(v).all() else np.nan_to_num(v) for v in values]
        chosen = values if placed.all() else [column[placed] for column in values]
        if frame.angle:
            requests = _turned_origins(requests, chosen, frame, self._centre(placed))
        axes = binning.infer_grid(requests, chosen)
        cells = np.where(placed, binning.locate(axes, values), -1)
        self._refuse_mixing(keys, cells)
        binning.check_occupancy(requests, axes, chosen, cells[placed])
        if frame.angle:
            shift = _map_shift(axes, frame, self._centre(placed))
            frame = frame._replace(shift=(shift.get("mx", 0.0), shift.get("my", 0.0)))
            values = [column + shift.get(key, 0) for key, column in zip(keys, values, strict=True)]
            axes = tuple(a._replace(o=round(a.o + shift.get(a.label, 0), 6)) for a in axes)
        return Grid(tuple(self._labelled(axis, frame) for axis in axes[::-1]), cells, values, frame)

    def _requests(self, keys: tuple[str, ...], options: ReadOptions) -> list[Request]:
        fixed = fixed_axes(options, len(keys))
        return [
            Request(key, n, d, o, kind_of(key, self._dialect))
            for key, (n, d, o) in zip(keys, fixed, strict=True)
        ]

    @cached_property
    def _natural_bin(self) -> float:
        """Half the interval of the stations, or zero if that says nothing."""
        intervals = []
        for end in "sg" if self._places.prestack else "":
            stations = self._places.points[end]
            distinct, uses = np.unique(stations[np.isfinite(stations)], return_counts=True)
            # Only stations that are used again count. A streamer's receivers never are.
            intervals.append(station_interval(distinct[uses >= max(3, uses.max(initial=0) / 4)]))
        return min(filter(None, intervals)) / 2 if intervals and intervals[1] else 0.0

    def _centre(self, placed: Array) -> complex:
        """The middle of the survey, in turned coordinates."""
        return complex(np.nanmean(self._places.midpoints[placed]) / self._places.frame.turn)

    def _component_values(self, others: list[Array], placed: Array) -> Array:
        """Each trace's kind, or its rank if the kinds are unevenly spaced. A dead trace takes
        the first that its station lacks, or else the negative of its code."""
        present = np.unique(self.kinds[placed & ~self._dead])
        even = len(np.unique(np.diff(present))) <= 1
        names = present if even else np.arange(1, len(present) + 1)
        rank = np.searchsorted(present, self.kinds)
        if (dead := np.flatnonzero(placed & self._dead)).size and others:
            station = np.unique(np.column_stack(others), axis=0, return_inverse=True)[1].ravel()
            taken = np.zeros((station.max() + 1, len(present) + 1), bool)
            taken[station[placed & ~self._dead], rank[placed & ~self._dead]] = True
            for trace in dead:
                rank[trace] = np.argmin(taken[station[trace]])
                taken[station[trace], rank[trace]] = rank[trace] < len(present)
        return np.append(names, -kinds.DEAD)[rank]

    def _refuse_mixing(self, keys: tuple[str, ...], cells: Array) -> None:
        if len(self.components) < 2:
            return
        live = self.live & (cells >= 0)
        pairs = np.unique(cells[live] << 16 | self.kinds[live].astype(int) & 0xFFFF)
        if (np.diff(pairs >> 16) == 0).any():
            more = f"give keys={','.join(keys)},trid and fill with dim={len(keys) + 1}, or "
            raise TracefillError(
                f"components with the codes {_listed(self.components)} share cells, and must not "
                f"be stacked; {more * (len(keys) < MOST_KEYS and 'trid' not in keys)}"
                f"read one at a time, as with component={self.components[0]}"
            )

    def _labelled(self, axis: Axis, frame: Frame) -> Axis:
        field = self._dialect.fields.get(axis.label)
        unit = field.unit if field else "length" * (axis.label in DERIVED)
        if unit in ("map", "length"):
            unit = {1: "m", 2: "ft"}.get(self._units, "m" * bool(frame.geographic))
        unit = "deg" if axis.label == "azimuth" else unit
        return axis._replace(label={"offset": "Offset"}.get(axis.label, axis.label), unit=unit)


def fixed_axes(
    options: ReadOptions, count: int
) -> list[tuple[int | None, float | None, float | None]]:
    """What the user has fixed of the axes of ``count`` keys."""
    fixed = [tuple(getattr(options, f"{x}{i}") for x in "ndo") for i in range(2, 2 + MOST_KEYS)]
    for number, values in enumerate(fixed[count:], 2 + count):
        if values != (None,) * 3:
            raise TracefillError(
                f"n{number}=, d{number}= and o{number}= have no key; add one to keys="
            )
    return fixed[:count]


def _listed(codes: Array) -> str:
    return ", ".join(map(str, np.unique(codes)[:12]))


def _blank(values: list[Array], dead: Array, live: Array) -> Array:
    """Dead traces whose keys were never filled in, which must not stretch the grid."""
    blank = np.zeros_like(dead)
    if not dead.any() or not live.any() or not values:
        return blank
    ranges = [(float(column[live].min()), float(column[live].max())) for column in values]
    near = [max(low, -high) <= high - low for low, high in ranges]
    zero = dead & np.all([column == 0 for column in values], axis=0)
    # A lone one may be the survey's first trace, or lie within it.
    within = zero[[0, -1]].any() or all(low <= 0 <= high for low, high in ranges)
    if not (all(near) and within and zero.sum() == 1):
        blank |= zero
    for column, is_near in zip(values, near, strict=True):
        blank |= dead & (column == 0) & (not is_near)
    return blank


def _turned_origins(
    requests: list[Request], values: Sequence[Array], frame: Frame, centre: complex
) -> list[Request]:
    """The requests with the map's coordinates of the first cell as turned ones."""
    places = {r.key: k for k, r in enumerate(requests) if r.key in ("mx", "my")}
    given = {key: o for key, k in places.items() if (o := requests[k].o) is not None}
    if not given:
        return requests
    corner = {"mx": centre.real, "my": centre.imag}
    for key, k in places.items():
        corner[key] = float(values[k].min() if (requests[k].d or 1) > 0 else values[k].max())
        if key not in given:
            corner[key] = binning.infer_grid([requests[k]], [values[k]])[0].o
    cos, sin = frame.turn.real, frame.turn.imag
    if len(given) == 2:
        point = complex(given["mx"], given["my"]) / frame.turn
        turned = {"mx": point.real, "my": point.imag}
    elif abs(cos) < 0.1:
        return requests
    elif "mx" in given:
        turned = {"mx": (given["mx"] + corner["my"] * sin) / cos}
    else:
        turned = {"my": (given["my"] - corner["mx"] * sin) / cos}
    # Version 0.1 took origins along the turned axes. Such a one is far nearer to the survey.
    as_map, as_turned = (sum(abs(o[k] - corner[k]) for k in given) for o in (turned, given))
    extent = sum(float(np.ptp(values[k])) for k in places.values())
    if as_map > 2 * extent > as_turned or 20 * as_turned < min(as_map, extent):
        return requests
    return [r._replace(o=turned.get(r.key, r.o)) for r in requests]


def _map_shift(axes: Axes, frame: Frame, centre: complex) -> dict[str, float]:
    """What to add to mx and my, so that their origins are the first cell's place on the map."""
    origins = {axis.label: axis.o for axis in axes if axis.label in ("mx", "my")}
    if len(origins) < 2 and abs(frame.turn.real) < 0.1:
        return {}
    first = complex(origins.get("mx", centre.real), origins.get("my", centre.imag)) * frame.turn
    mapped = {"mx": first.real, "my": first.imag}
    return {key: round(mapped[key], 3) - origin for key, origin in origins.items()}
