"""Headers for new traces, from the geometry of the original ones."""

from math import lcm, prod

import numpy as np

from tracefill.axes import Array, Axes, shape_of
from tracefill.formats.segy import keys
from tracefill.formats.segy.archive import Archive
from tracefill.formats.segy.fields import COORDINATES, FIELDS, scale_of
from tracefill.formats.segy.rows import chunks
from tracefill.geometry.outline import bridges

_SERIALS = ("tracl", "tracr")
_LINE_NUMBERS = ("fldr", "tracf", "ep", "cdp", "cdpt", "iline", "xline")
_HEIGHTS = ("gelev", "selev", "swdep", "gwdep")
_FITTED_TRACES = 5000
_WHOLE = 1e-3


class Geometry:
    """What the ``new`` cells' headers should hold, given the ``cells`` of the original traces.

    A field follows its linear trend over the grid. What the originals differ from the trend
    by, as on a crooked line, is interpolated between the nearest of them.
    """

    def __init__(self, archive: Archive, grid: Axes, cells: Array, new: Array) -> None:
        self._archive, self._shape, self._new = archive, shape_of(grid), new
        catalog, live = archive.catalog, archive.entries["live"]
        # Dead traces often have blank headers, so they speak only where nothing is live.
        speakers = np.flatnonzero(live if live.any() else cells >= 0)
        self._known, first = np.unique(cells[speakers], return_index=True)
        self.nearest = np.full(prod(self._shape), -1)
        self.nearest[self._known] = speakers[first]
        self._bridges = list(bridges((self.nearest >= 0).reshape(self._shape), beyond=True))
        for bridge in self._bridges:
            source = np.where(bridge.weight <= 0.5, bridge.before, bridge.after)
            self.nearest[bridge.cells] = self.nearest[source]

        # Line numbers that fall between whole numbers, and the factors that make them whole.
        self.factors: dict[str, int] = {}
        self._values: dict[str, Array] = {}
        if not len(new):
            return
        stored = [key for key in catalog.keys if key not in keys.DERIVED]
        names = {*_SERIALS, *_LINE_NUMBERS, *_HEIGHTS, *COORDINATES, "offset", "scalco", *stored}
        columns = self._read_columns(names)
        largest = {name: int(columns[name].max()) for name in _SERIALS}
        columns = {name: column[speakers[first]] for name, column in columns.items()}
        places = np.unravel_index(new, self._shape)[::-1]
        centres = {
            key: axis.o + axis.d * place
            for key, axis, place in zip(catalog.keys, grid[::-1], places, strict=False)
        }
        steps = zip(catalog.axes[:-1], grid, strict=True)
        self._jump = lcm(*(max(1, round(old.d / axis.d)) for old, axis in steps))
        self._number(columns, centres, largest)
        self._position(columns, centres)

    def _read_columns(self, names: set[str]) -> dict[str, Array]:
        catalog = self._archive.catalog
        fields = {name: keys.field_of(name) for name in names}
        columns = {name: np.empty(catalog.traces, field.kind) for name, field in fields.items()}
        for chunk in chunks(catalog.traces, catalog.layout.header_bytes):
            headers = self._archive.headers(np.arange(chunk.start, chunk.stop))
            for name, field in fields.items():
                columns[name][chunk] = field.get(headers, catalog.layout.order)
        return columns

    def _spread(self, values: Array) -> tuple[Array, float]:
        """The known cells' values carried to the new ones, and their largest misfit to a trend."""
        if values.min() == values.max():
            return np.broadcast_to(float(values[0]), len(self._new)), 0.0
        picks = np.linspace(0, len(values) - 1, min(len(values), _FITTED_TRACES)).astype(int)
        places = np.transpose(np.unravel_index(self._known[picks], self._shape))
        sample = values[picks].astype(float)
        slopes = np.linalg.lstsq(places - places.mean(axis=0), sample - sample.mean())[0]
        lines = (slope * np.arange(n) for slope, n in zip(slopes, self._shape, strict=True))
        trend = np.ravel(sum(np.ix_(*lines)))
        rest = np.zeros(len(trend))
        rest[self._known] = values - trend[self._known]
        for bridge in self._bridges:
            before = rest[bridge.before]
            rest[bridge.cells] = before + bridge.weight * (rest[bridge.after] - before)
        return trend[self._new] + rest[self._new], float(np.ptp(rest[self._known]))

    def _number(
        self, columns: dict[str, Array], centres: dict[str, Array], largest: dict[str, int]
    ) -> None:
        """Fields that count. One with no trend stays as in the nearest original."""
        numbers = {key: values for key, values in centres.items() if key not in keys.MEASURES}
        for name in (*_SERIALS, *_LINE_NUMBERS):
            if name in numbers or not columns[name].any():
                continue
            values, misfit = self._spread(columns[name])
            if name in _SERIALS and (misfit > _WHOLE or not _is_whole(values)):
                self._values[name] = largest[name] + 1 + np.arange(len(values))
            elif misfit <= _WHOLE:
                numbers[name] = values
            elif misfit < np.ptp(columns[name].astype(float)) / 4:
                self._values[name] = values
        for name, values in numbers.items():
            factors = (k for k in range(1, self._jump + 1) if _is_whole(k * values))
            if (factor := next(factors, 1)) > 1:
                self.factors[name] = factor
        self._values |= numbers

    def _position(self, columns: dict[str, Array], centres: dict[str, Array]) -> None:
        """Fields that measure, with coordinates in their true units."""
        scale = scale_of(columns["scalco"])
        # Seismic Unix keeps other things where SEG-Y has the CDP's coordinates.
        names = COORDINATES[:4] if self._archive.catalog.layout.su else COORDINATES
        found = {name: self._spread(columns[name] * scale)[0] for name in names}
        found |= {name: self._spread(columns[name])[0] for name in ("offset", *_HEIGHTS)}
        found |= {name: values for name, values in centres.items() if name in COORDINATES}
        turn = np.exp(1j * np.radians(self._archive.catalog.angle))
        given = "offset" in centres and not keys.offset_is_derived(list(centres), columns)
        if keys.is_prestack(columns):
            source, receiver = (found[p + "x"] + 1j * found[p + "y"] for p in "sg")
            midpoint = _moved((source + receiver) / 2, centres, "mx", "my", turn)
            offset = _moved(receiver - source, centres, "offx", "offy", turn)
            if "azimuth" in centres:
                offset = np.abs(offset) * 1j * np.exp(-1j * np.radians(centres["azimuth"]))
            if "offset" in centres and not given:
                offset = centres["offset"] * np.exp(1j * np.angle(offset))
            for name, place in ("s", midpoint - offset / 2), ("g", midpoint + offset / 2):
                found[name + "x"], found[name + "y"] = place.real, place.imag
            distance = np.abs(keys.point(columns, "g") - keys.point(columns, "s"))
            if np.mean(np.abs(np.abs(columns["offset"]) - distance) <= 2 + distance / 100) > 0.9:
                sign = found["offset"] if columns["offset"].min() < 0 else 1
                found["offset"] = np.copysign(np.abs(offset), sign)
        elif (name := keys.poststack_point(columns)) + "x" in found:
            place = _moved(found[name + "x"] + 1j * found[name + "y"], centres, "mx", "my", turn)
            found[name + "x"], found[name + "y"] = place.real, place.imag
        if given:
            found["offset"] = centres["offset"]
        self._values = found | self._values

    def headers(self, cells: Array, renumber: bool) -> Array:
        """For some of the new cells, the nearest original's header with their own geometry."""
        order, chosen = self._archive.catalog.layout.order, np.searchsorted(self._new, cells)
        headers = self._archive.headers(self.nearest[cells]).copy()
        scale = scale_of(FIELDS["scalco"].get(headers, order))
        for name, values in self._values.items():
            value = values[chosen] / scale if name in COORDINATES else values[chosen]
            if name in self.factors:
                value = value * self.factors[name] if renumber else np.floor(value + _WHOLE)
            keys.field_of(name).put(headers, order, value)
        return headers


def _is_whole(values: Array) -> bool:
    return bool(np.abs(values - np.rint(values)).max() < _WHOLE)


def _moved(points: Array, centres: dict[str, Array], x: str, y: str, turn: complex) -> Array:
    """Points x + iy, put on their cells' centres along whichever of these keys were binned by."""
    turned = points / turn
    return (centres.get(x, turned.real) + 1j * centres.get(y, turned.imag)) * turn
