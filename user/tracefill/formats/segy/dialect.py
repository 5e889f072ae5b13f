"""Which fields a file's trace headers have, and their physical values."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache

import numpy as np

from tracefill.axes import Array
from tracefill.formats.segy.fields import (
    COMMON,
    EXTENSION,
    FIELDS,
    HEADER_BYTES,
    PARKED,
    PARKED_TAG,
    SEGY_WORDS,
    SU_WORDS,
    Field,
    Table,
    scalar_for,
    scale_of,
    swapped,
)
from tracefill.formats.segy.layout import Layout, Words, get_binary

# The physical value of a field, by name, in each of some traces.
Columns = Callable[[str], Array]
Values = Mapping[str, Array | float]

_EXTENSION_NAMES = (b"SEG00001", "SEG00001".encode("cp037"), bytes(8))
_HEADER_NAMES = (b"SEG0", "SEG0".encode("cp037"))
_TIME_SCALARS = (10, 100, 1000, 10000)
# No length on Earth is longer, in metres or feet.
_LONGEST = 5e7


def _overlaid(table: Table, others: Table) -> Table:
    """A table in which ``others`` take the place of the fields that they overlap."""
    spans = [other.where for other in others.values()]
    return {
        name: field
        for name, field in table.items()
        if not any(field.where.start < s.stop and s.start < field.where.stop for s in spans)
    } | others


_WORDS: dict[Words, Table] = {
    "segy": SEGY_WORDS,
    "extended": SEGY_WORDS | EXTENSION,
    "su": SU_WORDS,
    "parked": _overlaid(SU_WORDS, PARKED),
    "uncleaned": _overlaid(SEGY_WORDS, {"ntr": SU_WORDS["ntr"]}),
}


class Dialect:
    """The trace-header fields of a layout. A field that it lacks reads as zero."""

    def __init__(self, layout: Layout) -> None:
        self.retyped = layout.retyped
        self.order, table = layout.order, COMMON | _WORDS[layout.words]
        if "tscalar" in table and (layout.su or not layout.revision):
            table["byte215"] = table.pop("tscalar")._replace(role="opaque")
        for name, kind in layout.retyped:
            field = table.get(name) or Field(int(name.partition("/")[0]), kind, "numbering")
            table = _overlaid(table, {name: field._replace(kind=kind)})
        self.stored: Table = {
            name: field if field.scalar in table else field._replace(scalar="")
            for name, field in table.items()
        }
        # Without the extension's doubles of them.
        self.fields = {name: f for name, f in self.stored.items() if not name.startswith("ext_")}

    def sources(self, names: Iterable[str]) -> Table:
        """The stored fields on which these values depend."""
        present = [name for name in names if name in self.stored]
        parts = (part for n in present for part in (n, self.stored[n].scalar, f"ext_{n}"))
        return {name: self.stored[name] for name in parts if name in self.stored}

    def varying(self, chunks: Iterable[Array]) -> set[str]:
        """The fields whose values may differ between these headers."""
        first = differs = None
        for headers in chunks:
            first = headers[0].copy() if first is None else first
            differs = (headers != first).any(axis=0) | (False if differs is None else differs)
        assert differs is not None
        return self._touching(differs)

    def given(self, headers: Array) -> set[str]:
        """The fields whose values may be other than zero in these headers."""
        return self._touching(np.asarray(headers.any(axis=0)))

    def _touching(self, chosen: Array) -> set[str]:
        flags = chosen.tolist()
        return {
            name
            for name in self.fields
            if any(True in flags[field.where] for field in self.sources([name]).values())
        }

    def columns(self, stored: Mapping[str, Array], count: int) -> Columns:
        """Physical values, from the stored numbers of their `sources`."""
        return lambda name: self._physical(name, stored.__getitem__, count)

    def read(self, headers: Array) -> Columns:
        """Physical values, from rows of bytes."""

        def stored(name: str) -> Array:
            return self.stored[name].get(headers, self.order)

        return lambda name: self._physical(name, stored, len(headers))

    def _physical(self, name: str, stored: Columns, count: int) -> Array:
        if name not in self.stored:
            return np.broadcast_to(np.int32(0), count)
        values, field = stored(name), self.stored[name]
        if not field.is_whole:
            values = _plausible(values)
        if field.scalar:
            codes = _valid(field.scalar, stored(field.scalar))
            # Dividing by ten is exact where multiplying by a tenth is not.
            values = values * np.maximum(codes, 1.0) / np.maximum(-codes.astype(float), 1)
        if f"ext_{name}" in self.stored:
            precise = _plausible(stored(f"ext_{name}"))
            values = np.where(precise != 0, precise if field.role != "count" else values, values)
        return values

    def put(
        self,
        headers: Array,
        values: Values,
        scalars: Mapping[str, Array | float] = {},
        tolerance: Mapping[str, float] = {},
    ) -> None:
        """Store physical values, under the given ``scalars`` or else the headers' own.

        A header gets another scalar where a value would not fit, or would be rounded by more
        than that scalar's ``tolerance``.
        """
        count, old = len(headers), self.read(headers.copy())
        wanted = {n: np.broadcast_to(v, count) for n, v in values.items() if n in self.fields}
        for name, column in wanted.items():
            if not self.fields[name].scalar:
                self._store(headers, name, column, 1.0)
        named = {self.fields[name].scalar for name in wanted} | {*scalars}
        for scalar in named & {*self.fields}:
            group = {n: wanted.get(n, old(n)) for n, f in self.fields.items() if f.scalar == scalar}
            codes = np.broadcast_to(scalars.get(scalar, old(scalar)), count).astype(int)
            slack = tolerance.get(scalar, np.inf)
            codes = self._fitting(group, _valid(scalar, codes), codes, slack)
            self.fields[scalar].put(headers, self.order, codes)
            changed = (codes != old(scalar)).any()
            for name in group if changed else {*group} & {*wanted}:
                self._store(headers, name, group[name], scale_of(_valid(scalar, codes)))

    def _fitting(self, group: dict[str, Array], valid: Array, codes: Array, slack: float) -> Array:
        """The scalars of a group of fields, changed in the headers where they will not do."""
        names = [n for n in group if self.fields[n].is_whole and f"ext_{n}" not in self.stored]
        if not names:
            return codes
        values, limit = np.stack([group[n] for n in names]), self.fields[names[0]].limits[1]
        stored = np.rint(values / scale_of(valid))
        unfit = (np.abs(stored) > limit) | (np.abs(stored * scale_of(valid) - values) > slack)
        if (rows := unfit.any(axis=0)).any():
            codes[rows] = scalar_for(values[:, rows], limit)
        return codes

    def _store(self, headers: Array, name: str, values: Array, scale: Array | float) -> None:
        field, stored = self.stored[name], values / scale
        if extension := self.stored.get(f"ext_{name}"):
            low, high = field.limits
            stored = np.where((low <= stored) & (stored <= high), stored, 0)
            inexact = np.abs(np.rint(stored) * scale - values) > 1e-6
            used = inexact | (extension.get(headers, self.order) != 0)
            extension.put(headers, self.order, np.where(used, values, 0))
        field.put(headers, self.order, stored)

    def swapped(self, headers: Array) -> Array:
        """Headers in the other byte order."""
        turned, named = swapped(headers, self.stored), is_named(headers)
        turned[named, 232:HEADER_BYTES] = headers[named, 232:HEADER_BYTES]
        return turned


dialect_of = cache(Dialect)


def is_named(headers: Array) -> Array:
    """Which headers have a name, as text, at byte 233, as revision 2 allows."""
    return np.isin(headers[:, 232:236].copy().view("S4")[:, 0], _HEADER_NAMES)


def _valid(scalar: str, codes: Array) -> Array:
    """Writers leave anything in the time scalar, so only a power of ten counts."""
    return codes * np.isin(np.abs(codes), _TIME_SCALARS) if scalar == "tscalar" else codes


def _plausible(values: Array) -> Array:
    """Numbers as doubles, with zero for those that can only be some other writer's bytes."""
    with np.errstate(invalid="ignore"):
        wide = values.astype(float)
        return np.where((np.abs(wide) > 1e-20) & (np.abs(wide) < 1e15), wide, 0)


def words_of(layout: Layout, headers: Array) -> Words:
    """What follows byte 180, judged from some of a file's trace headers."""
    if not layout.su:
        name = headers[0, 2 * HEADER_BYTES - 8 : 2 * HEADER_BYTES].tobytes()
        return "extended" if name in _EXTENSION_NAMES else "segy"
    if (PARKED["tag"].get(headers, layout.order) == PARKED_TAG).any():
        return "parked"
    # SU's segyread passes SEG-Y's integers on, and as floats they are absurd.
    floats = [f.get(headers, layout.order) for f in SU_WORDS.values() if not f.is_whole]
    absurd = any((_plausible(column) != column).any() for column in floats)
    return "uncleaned" if absurd else "su"


def units_of(head: bytes, layout: Layout, headers: Array) -> int:
    """1 if a file's lengths are in metres, 2 if in feet, and 0 if it does not say."""
    code = get_binary(head, layout, "units") or dialect_of(layout).read(headers)("lengths")[0]
    return int(code) if code in (1, 2) else 0


def float_fields(layout: Layout, headers: Array) -> dict[str, str]:
    """The lengths that are absurd as integers and sensible as floats, and their types."""
    dialect, found = dialect_of(layout), {}
    for name, field in dialect.fields.items():
        if field.unit not in ("map", "length") or field.kind != "i4" or name not in FIELDS:
            continue
        given = headers[field.get(headers, layout.order) != 0]
        if not len(given) or np.abs(dialect.read(given)(name) * 1.0).min() < _LONGEST:
            continue
        unevenness = {}
        for kind in "f4", "b4":
            values = np.unique(_plausible(field._replace(kind=kind).get(given, layout.order)))
            if 1e-3 < np.abs(values).min() <= np.abs(values).max() < _LONGEST:
                steps = np.diff(values) if len(values) > 1 else np.ones(1)
                unevenness[kind] = round(float(steps.std() / steps.mean()), 3)
        if unevenness:
            found[name] = min(unevenness, key=unevenness.__getitem__)
    return found
