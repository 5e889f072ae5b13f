"""The ``headers=`` file: all that is needed, beside the volume, to rebuild the original.

It is a table of bytes in rows of 240, described in docs/segy.md. Each section starts a row.
"""

import json
import struct
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from math import prod
from typing import Any, get_args

import numpy as np

from tracefill.axes import Array, Axes, Axis, shape_of
from tracefill.formats.rsf import Dataset
from tracefill.formats.segy.dialect import Columns, dialect_of, units_of, words_of
from tracefill.formats.segy.fields import COORDINATES, FIELDS, HEADER_BYTES
from tracefill.formats.segy.layout import FILE_HEADER_BYTES, Layout, Words
from tracefill.formats.segy.places import DERIVED, PLACE_FIELDS, Places
from tracefill.formats.segy.rows import PICKS, chunks, rows_of, spread_over, take
from tracefill.formats.segy.samples import FORMATS
from tracefill.formats.sources import Source
from tracefill.geometry.plane import Frame
from tracefill.messages import TracefillError

VERSION = 2
ROW_WORDS = HEADER_BYTES // 4
# One entry for each trace of the file.
_ENTRY_1 = [("cell", "<i8"), ("shift", "<i4"), ("checksum", "<u4"), ("live", "?"), ("kept", "?")]
ENTRY = np.dtype([*_ENTRY_1, ("watched", "?"), ("new", "?")])
_MAGIC = b"TRACEFILL-HEADERS"
_OPENING = struct.Struct("<20sII")


@dataclass(frozen=True)
class Catalog:
    """The file's layout, and the grid that it was binned on. ``axes`` has time last."""

    layout: Layout
    axes: Axes
    keys: tuple[str, ...]
    # None if the keys are not positions.
    frame: Frame | None
    traces: int
    head_bytes: int
    tail_bytes: int
    # Whether the volume's samples were multiplied by the traces' weighting factors.
    weighted: bool = False


def checksums(traces: Array) -> Array:
    return np.array([zlib.crc32(trace) for trace in np.ascontiguousarray(traces, "<f4")], np.uint32)


def _rows(size: int) -> int:
    return -(-size // HEADER_BYTES)


def _as_rows(table: Array) -> Array:
    """Rows of bytes, each padded to whole rows of the file."""
    padded = np.zeros((len(table), _rows(table.shape[1]) * HEADER_BYTES), np.uint8)
    padded[:, : table.shape[1]] = table
    return padded.view("<i4").reshape(-1, ROW_WORDS)


def archive_dataset(
    catalog: Catalog,
    ends: bytes,
    entries: Array,
    headers: Iterable[Array],
    raw_samples: Callable[[Array], Array],
) -> Dataset:
    """``headers`` come some rows at a time, and ``raw_samples`` reads those of chosen traces."""
    layout, kept = catalog.layout, np.flatnonzero(entries["kept"])
    description = json.dumps(asdict(catalog), default=lambda number: number.item()).encode()
    opening = _OPENING.pack(_MAGIC, VERSION, len(description))
    sections = [np.frombuffer(part, np.uint8) for part in (opening, description, ends)]
    sections.append(entries.view(np.uint8))

    def pieces() -> Iterator[Array]:
        yield from (_as_rows(section[None]) for section in sections if section.size)
        yield from map(_as_rows, headers)
        for chunk in chunks(len(kept), layout.trace_bytes):
            yield _as_rows(raw_samples(kept[chunk]))

    rows = sum(_rows(section.size) for section in sections)
    rows += catalog.traces * _rows(layout.header_bytes) + len(kept) * _rows(layout.sample_bytes)
    axes = (Axis(rows, label="Row"), Axis(ROW_WORDS, label="Word"))
    return Dataset(pieces(), axes, np.int32, {"tracefill_headers": VERSION})


class Archive:
    """An open ``headers=`` file, which must be able to seek."""

    def __init__(self, source: Source) -> None:
        self._read, self._next = rows_of(source), 0
        self._length, *width = source.shape
        fits = width == [ROW_WORDS] and source.dtype == np.int32
        magic, version, size = (
            _OPENING.unpack(self._section(_OPENING.size)) if fits else (b"", 0, 0)
        )
        if magic.rstrip(b"\0") != _MAGIC:
            raise TracefillError(
                "headers= is not a file of headers; make one with sfsegyin headers="
            )
        if not 1 <= version <= VERSION:
            raise TracefillError(
                f"headers= has version {version}, and this tracefill reads 1 to {VERSION}; "
                "upgrade it, or run sfsegyin again"
            )
        self.version, catalog = version, _parse(self._section(size), version)
        ends = self._section(catalog.head_bytes + catalog.tail_bytes)
        self.head, self.tail = ends[: catalog.head_bytes], ends[catalog.head_bytes :]
        kind = np.dtype(_ENTRY_1) if version == 1 else ENTRY
        saved = np.frombuffer(self._section(catalog.traces * kind.itemsize), kind)
        self.entries = _checked_entries(saved, catalog)
        self._headers_at = self._skip(catalog.traces * _rows(catalog.layout.header_bytes))
        self._samples_at = self._skip(len(self._kept) * _rows(catalog.layout.sample_bytes))

        self.catalog = catalog
        # The headers of some traces from all over the file.
        self.picked = self.headers(spread_over(catalog.traces, PICKS))
        if version == 1:
            layout = replace(catalog.layout, words=words_of(catalog.layout, self.picked))
            self.catalog = replace(catalog, layout=layout)
        self.dialect = dialect_of(self.catalog.layout)
        self.units = units_of(self.head, self.catalog.layout, self.picked)

    @cached_property
    def _kept(self) -> Array:
        return np.flatnonzero(self.entries["kept"])

    def _skip(self, rows: int) -> int:
        start, self._next = self._next, self._next + rows
        if self._next > self._length:
            raise _damaged()
        return start

    def _section(self, size: int) -> bytes:
        start = self._skip(_rows(size))
        return self._bytes(start, self._next).reshape(-1)[:size].tobytes()

    def _bytes(self, start: int, stop: int) -> Array:
        return np.ascontiguousarray(self._read(start, stop), "<i4").view(np.uint8)

    def _records(self, first_row: int, size: int, numbers: Array) -> Array:
        rows = _rows(size)

        def read(start: int, stop: int) -> Array:
            table = self._bytes(first_row + start * rows, first_row + stop * rows)
            return table.reshape(stop - start, -1)[:, :size]

        return take(read, numbers)

    def headers(self, traces: Array) -> Array:
        return self._records(self._headers_at, self.catalog.layout.header_bytes, traces)

    def _chunks(self, traces: Array) -> Iterator[Array]:
        parts = chunks(len(traces), self.catalog.layout.header_bytes)
        return (self.headers(traces[part]) for part in parts)

    def varying(self, traces: Array) -> set[str]:
        """The fields that may differ between these traces."""
        return self.dialect.varying(self._chunks(traces))

    def columns(self, names: Iterable[str], traces: Array | None = None) -> Columns:
        """These fields of some traces, or of all."""
        fields, order = self.dialect.sources([*names, "trid"]), self.dialect.order
        traces = np.arange(self.catalog.traces) if traces is None else traces
        stored = {name: np.empty(len(traces), field.dtype) for name, field in fields.items()}
        for part in chunks(len(traces), self.catalog.layout.header_bytes):
            headers = self.headers(traces[part])
            for name, field in fields.items():
                stored[name][part] = field.get(headers, order)
        return self.dialect.columns(stored, len(traces))

    def places(self, traces: Array, speaking: Array | None = None) -> Places:
        """Where some traces are. Only those that are ``speaking``, or all, are given points."""
        stored = self.columns(PLACE_FIELDS, traces)
        return Places.of(stored, self.units == 2, self.catalog.frame, speaking)

    def raw_samples(self, traces: Array) -> Array:
        """The stored samples of traces that were ``kept``."""
        numbers = np.searchsorted(self._kept, traces)
        return self._records(self._samples_at, self.catalog.layout.sample_bytes, numbers)


def _damaged() -> TracefillError:
    return TracefillError("headers= is damaged or cut short; make it again with sfsegyin")


def _parse(description: bytes, version: int) -> Catalog:
    try:
        saved = json.loads(description)
        if version == 1:
            _upgrade(saved)
        retyped = tuple((str(name), str(kind)) for name, kind in saved["layout"]["retyped"])
        saved["layout"] = Layout(**saved["layout"] | {"retyped": retyped})
        saved["keys"] = tuple(map(str, saved["keys"]))
        saved["axes"] = tuple(
            Axis(n, float(d), float(o), str(label), str(unit))
            for n, d, o, label, unit in saved["axes"]
        )
        if saved["frame"] is not None:
            angle, (dx, dy), unit, (x, y), metres = saved["frame"]
            shift, centre = (float(dx), float(dy)), (float(x), float(y))
            saved["frame"] = Frame(float(angle), shift, str(unit), centre, float(metres))
        if _is_sound(catalog := Catalog(**saved)):
            return catalog
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        pass
    raise _damaged()


def _upgrade(saved: dict[str, Any]) -> None:
    """Version 1 had only an angle for a frame, and scaled no key but the coordinates."""
    angle, keys = saved.pop("angle"), saved["keys"]
    saved["frame"] = Frame(angle) if {*keys} & {*DERIVED, *PLACE_FIELDS} else None
    for number, key in enumerate(keys):
        if key in FIELDS and FIELDS[key].scalar and key not in COORDINATES:
            keys[number] = f"{FIELDS[key].byte}/{FIELDS[key].kind[1]}"
    saved["layout"]["retyped"] = [(key, f"i{key[-1]}") for key in keys if "/" in key]


def _is_sound(catalog: Catalog) -> bool:
    layout, axes = catalog.layout, catalog.axes
    sizes = catalog.traces, layout.samples, layout.header_bytes, *shape_of(axes)
    others = catalog.head_bytes, catalog.tail_bytes, layout.label, layout.revision
    return (
        all(type(size) is int and 0 < size < 1 << 40 for size in sizes)
        and all(type(size) is int and size >= 0 for size in others)
        and layout.order in ("<", ">")
        and layout.format in FORMATS
        and layout.words in get_args(Words)
        and layout.header_bytes % HEADER_BYTES == 0
        and all(kind in ("i2", "i4", "f4", "b4") for _, kind in layout.retyped)
        and all(f.where.stop <= layout.header_bytes for f in dialect_of(layout).stored.values())
        and all(f.byte > 0 for f in dialect_of(layout).stored.values())
        and (layout.su or catalog.head_bytes >= layout.label + FILE_HEADER_BYTES)
        and {*catalog.keys} <= {*dialect_of(layout).fields, *FIELDS, *DERIVED}
        and len(axes) > max(1, len(catalog.keys))
        and layout.samples <= axes[-1].n
        and all(abs(axis.d) + abs(axis.o) < 1e30 for axis in axes)
        and (catalog.frame is None or 0 < catalog.frame.metres <= 1)
    )


def _checked_entries(saved: Array, catalog: Catalog) -> Array:
    entries = np.zeros(len(saved), ENTRY)
    for name in saved.dtype.names or ():
        entries[name] = (
            saved[name].view(np.uint8) != 0 if saved[name].dtype == bool else saved[name]
        )
    cells, shifts = entries["cell"], entries["shift"]
    if (
        not -1 <= cells.min() <= cells.max() < prod(shape_of(catalog.axes[:-1]))
        or not 0 <= shifts.min() <= shifts.max() <= catalog.axes[-1].n - catalog.layout.samples
        or (cells[entries["live"]] < 0).any()
        or cells.max() < 0
    ):
        raise _damaged()
    return entries
