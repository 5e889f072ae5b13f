"""Where traces are: the coordinates in their headers, as points x + iy on a plane."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from tracefill.axes import Array
from tracefill.formats.segy.dialect import Columns
from tracefill.formats.segy.fields import COORDINATES
from tracefill.geometry.plane import Frame, middle_of, to_degrees, without_strays

OFFSETS = ("offset", "offx", "offy", "azimuth")
DERIVED = ("mx", "my", "offx", "offy", "azimuth")
PLACE_FIELDS = (*COORDINATES, "offset", "counit")
FOOT = 0.3048
# By name: "s" for sources, "g" for receivers and "cdp".
Points = dict[str, Array]

_GEOGRAPHIC = {2: "arcsec", 3: "deg", 4: "dms"}
_WIDEST_DEGREES = 30
# Sets of points that are farther apart than this are not on one map.
_APART = 20_000.0


def _stored(columns: Columns, name: str) -> Array:
    return columns(name + "x") + 1j * columns(name + "y")


def _agree(lengths: Array, offsets: Array) -> bool:
    """Whether the headers' offsets are these distances."""
    given = np.isfinite(lengths) & (offsets != 0)
    near = np.abs(np.abs(offsets * 1.0) - lengths) <= 2 + lengths / 100
    return bool(given.any() and near[given].mean() > 0.8)


def _frame_of(columns: Columns) -> Frame:
    """The map's units. Files often claim degrees for what can only be lengths."""
    plain = Frame()
    source, receiver, cdp = (_stored(columns, name) for name in ("s", "g", "cdp"))
    points = receiver if receiver.any() else source if source.any() else cdp
    if not (given := points != 0).any():
        return plain
    codes, counts = np.unique(columns("counit")[given], return_counts=True)
    unit = _GEOGRAPHIC.get(int(codes[np.argmax(counts)]))
    if not unit or _agree(np.abs(receiver - source), columns("offset")):
        return plain
    degrees = to_degrees(points[given], unit)
    middle = middle_of(degrees[: len(degrees) - 1 + len(degrees) % 2])  # An odd count's median.
    away = degrees - middle
    away = np.abs((away.real + 180) % 360 - 180 + 1j * away.imag)
    if abs(middle.real) > 360 or not 0 < abs(middle.imag) < 90:
        return plain
    if np.quantile(away, 0.7) > _WIDEST_DEGREES / 2:
        return plain
    return plain._replace(geographic=unit, centre=(middle.real, middle.imag))


class Places:
    """The ``points`` that some traces' headers give, with NaN where one is blank or wild."""

    def __init__(self, columns: Columns, frame: Frame) -> None:
        self.frame, self.offsets = frame, columns("offset")
        stored = {name: _stored(columns, name) for name in ("s", "g", "cdp")}
        # Every shot may be at the origin, as in a single gather.
        source, receiver = stored["s"], stored["g"]
        at_origin = not frame.geographic and (
            ((source != receiver).any() and _agree(np.abs(receiver - source), self.offsets))
            or (receiver.any() and abs(middle_of(receiver)) < _APART)
        )
        points = {
            name: self._on_plane(values)
            for name, values in stored.items()
            if values.any() or (at_origin and name != "cdp")
        }
        ends = [name for name in "sg" if name in points]
        if len(ends) == 2 and not np.isfinite(points["s"] + points["g"]).any():
            del points[ends.pop(0)]
        for names in ends, {"cdp"} & {*points}:
            if names:
                points |= zip(names, without_strays([points[n] for n in names]), strict=True)
        self.points: Points = {n: p for n, p in points.items() if np.isfinite(p).any()}
        self._drop_strangers()
        self._blank_zeros()

    @classmethod
    def of(
        cls, columns: Columns, feet: bool, frame: Frame | None, speaking: Array | None = None
    ) -> "Places":
        """In the given ``frame``, or else in the one that the traces suggest. Traces that are not
        ``speaking``, such as dead ones, have no say in that or in what is blank."""
        if speaking is None or speaking.all() or not speaking.any():
            frame = frame or _frame_of(columns)
            return cls(columns, frame._replace(metres=FOOT if feet else 1.0))
        places = cls.of(lambda name: columns(name)[speaking], feet, frame)
        for name, points in places.points.items():
            stored = _stored(columns, name)
            every = places._on_plane(stored)
            near = np.abs(every - middle_of(points[np.isfinite(points)])) < _APART + 3 * np.nanstd(
                points
            )
            every = np.where(near & ((stored != 0) | (points == 0).any()), every, np.nan)
            every[speaking] = points
            places.points[name] = every
        places.offsets = columns("offset")
        return places

    def _on_plane(self, stored: Array) -> Array:
        if not self.frame.geographic:
            return stored
        degrees = to_degrees(stored, self.frame.geographic)
        sane = (stored != 0) & (np.abs(degrees.imag) <= 90) & (np.abs(degrees.real) <= 360)
        return np.where(sane, self.frame.lengths(stored), np.nan)

    def _drop_strangers(self) -> None:
        """Forget the CDPs' coordinates, or the others, if one set is something else."""
        ends = [name for name in "sg" if name in self.points]
        if "cdp" in self.points and ends:
            cdp, other = self.points["cdp"], self.points[ends[0]]
            if not (np.abs(cdp - other) < _APART + np.abs(self.offsets * 1.0)).any():
                wider = not self.prestack and np.nanstd(cdp) >= np.nanstd(other)
                for name in ends if wider and not self.frame.geographic else ["cdp"]:
                    del self.points[name]

    def _blank_zeros(self) -> None:
        """Near the origin, a trace that has nothing but zeros may be blank or may lie there."""
        if self.prestack:
            zero = (self.points["s"] == 0) & (self.points["g"] == 0)
            if zero.sum() > 1 or self.offsets[zero].any():
                self.points = {n: np.where(zero, np.nan, p) for n, p in self.points.items()}

    @property
    def prestack(self) -> bool:
        return "s" in self.points and "g" in self.points

    @cached_property
    def midpoints(self) -> Array:
        return middle(self.points) if self.points else np.zeros(len(self.offsets), complex)

    @cached_property
    def vectors(self) -> Array:
        """From source to receiver."""
        if self.prestack:
            return self.points["g"] - self.points["s"]
        return np.zeros(len(self.offsets), complex)

    @cached_property
    def offsets_follow(self) -> bool:
        """Whether the headers' offsets are the distances from source to receiver."""
        return self.prestack and _agree(np.abs(self.vectors), self.offsets)

    @cached_property
    def forwards(self) -> complex:
        """The direction of positive offsets."""
        total = np.nansum(self.vectors * np.where(self.offsets < 0, -1, 1))
        return complex(np.exp(1j * np.angle(total)))

    @cached_property
    def cdps_follow(self) -> bool:
        """Whether the CDPs' coordinates are the midpoints, rather than the centres of bins."""
        if not self.prestack or "cdp" not in self.points:
            return False
        return bool(np.mean(np.abs(self.points["cdp"] - self.midpoints) > 1) < 0.1)

    def derives_offset(self, keys: tuple[str, ...]) -> bool:
        """Whether the key ``offset`` is the distance, rather than the headers' field."""
        return "azimuth" in keys or not self.offsets.any()

    def values(self, key: str, keys: tuple[str, ...]) -> Array | None:
        """One of ``keys`` for every trace, unless it is just a field of the headers."""
        if key in COORDINATES:
            points = self.points.get(key[:-1])
            return None if points is None else _component(points, key)
        if key == "azimuth":
            return np.degrees(np.arctan2(self.vectors.real, self.vectors.imag)) % 360
        if key in DERIVED:
            points = self.midpoints if key[0] == "m" else self.vectors
            return _component(points / self.frame.turn, key)
        return np.abs(self.vectors) if key == "offset" and self.derives_offset(keys) else None


def middle(points: Points) -> Array:
    """Midpoints, or the positions of stacked traces."""
    if "s" in points and "g" in points:
        return (points["s"] + points["g"]) / 2
    return next(points[name] for name in ("cdp", "s", "g") if name in points)


def _component(points: Array, key: str) -> Array:
    return np.where(np.isnan(points), np.nan, points.real if key.endswith("x") else points.imag)


def as_fields(points: Points, frame: Frame) -> dict[str, Array]:
    """The values of the headers' coordinates."""
    mapped = {name: frame.coordinates(values) for name, values in points.items()}
    return {f"{n}x": p.real for n, p in mapped.items()} | {
        f"{n}y": p.imag for n, p in mapped.items()
    }


def implied(keys: Mapping[str, Array], turn: complex = 1) -> dict[str, Array]:
    """The header fields that these values of keys give or imply. ``turn`` is that of offsets."""

    def point(name: str) -> Array | None:
        x, y = keys.get(name + "x"), keys.get(name + "y")
        if x is None:
            return None if y is None else 1j * y
        return x + (0j if y is None else 1j * y)

    source, receiver, vector = point("s"), point("g"), point("off")
    centre = point("m") if point("m") is not None else point("cdp")
    fields = {key: values for key, values in keys.items() if key not in DERIVED}
    if vector is None and "azimuth" in keys and "offset" in keys:
        vector = keys["offset"] * 1j * np.exp(-1j * np.radians(keys["azimuth"])) / turn
    anchors = [place for place in (source, receiver, centre) if place is not None]
    if vector is None and "offset" in keys and len(anchors) == 1:
        vector = keys["offset"] + 0j
    if len(anchors) > 1:
        if source is None or receiver is None:
            assert centre is not None
            vector = 2 * (centre - anchors[0]) * (1 if receiver is None else -1)
        else:
            vector = receiver - source
    elif vector is not None:
        vector = vector * turn
    points = {} if centre is None else {"cdp": centre}
    if vector is not None:
        if source is None:
            source = (0 if centre is None else centre) - vector / 2
            source = source if receiver is None else receiver - vector
        points = {"s": source, "g": source + vector, "cdp": source + vector / 2}
        along = (vector / turn).real
        on_line = not any(key in keys for key in ("sy", "gy", "offy", "azimuth"))
        fields = {"offset": along if on_line else np.abs(vector)} | fields
    return as_fields(points, Frame()) | fields
