"""The ``headers=`` file: all that is needed, beside the volume, to rebuild the original.

It is a table of bytes in rows of 240, described in docs/segy.md. Each section starts a row.
"""

import json
import struct
import zlib
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np

from tracefill.axes import Array, Axes, Axis
from tracefill.formats.rsf import Dataset
from tracefill.formats.segy.fields import HEADER_BYTES
from tracefill.formats.segy.layout import Layout
from tracefill.formats.segy.rows import chunks, rows_of, take
from tracefill.formats.segy.tape import Tape
from tracefill.formats.sources import Source
from tracefill.messages import TracefillError

VERSION = 1
ROW_WORDS = HEADER_BYTES // 4
# One entry for each trace of the file.
ENTRY = np.dtype(
    [("cell", "<i8"), ("shift", "<i4"), ("checksum", "<u4"), ("live", "?"), ("kept", "?")]
)
_MAGIC = b"TRACEFILL-HEADERS"
_OPENING = struct.Struct("<20sII")


@dataclass(frozen=True)
class Catalog:
    """The file's layout, and the grid that it was binned on. ``axes`` has time last."""

    layout: Layout
    axes: Axes
    keys: tuple[str, ...]
    angle: float
    traces: int
    head_bytes: int
    tail_bytes: int


def checksums(traces: Array) -> Array:
    return np.array([zlib.crc32(trace) for trace in np.ascontiguousarray(traces, "<f4")], np.uint32)


def _rows(size: int) -> int:
    return -(-size // HEADER_BYTES)


def _as_rows(table: Array) -> Array:
    """Rows of bytes, each padded to whole rows of the file."""
    padded = np.zeros((len(table), _rows(table.shape[1]) * HEADER_BYTES), np.uint8)
    padded[:, : table.shape[1]] = table
    return padded.view("<i4").reshape(-1, ROW_WORDS)


def archive_dataset(tape: Tape, catalog: Catalog, entries: Array) -> Dataset:
    layout, kept = tape.layout, np.flatnonzero(entries["kept"])
    description = json.dumps(asdict(catalog)).encode()
    opening = _OPENING.pack(_MAGIC, VERSION, len(description))
    sections = [np.frombuffer(part, np.uint8) for part in (opening, description)]
    sections += [np.frombuffer(tape.head + tape.tail, np.uint8), entries.view(np.uint8)]

    def pieces() -> Iterator[Array]:
        yield from (_as_rows(section[None]) for section in sections if section.size)
        for chunk in chunks(tape.count, layout.header_bytes * 2):
            yield _as_rows(tape.headers(chunk.start, chunk.stop))
        for chunk in chunks(len(kept), layout.trace_bytes):
            yield _as_rows(tape.raw_samples(kept[chunk]))

    rows = sum(_rows(section.size) for section in sections)
    rows += tape.count * _rows(layout.header_bytes) + len(kept) * _rows(layout.sample_bytes)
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
        if version != VERSION:
            raise TracefillError(
                f"headers= has version {version}, and this tracefill reads version {VERSION}; "
                "upgrade it, or run sfsegyin again"
            )
        self.catalog = catalog = _parse(self._section(size))
        ends = self._section(catalog.head_bytes + catalog.tail_bytes)
        self.head, self.tail = ends[: catalog.head_bytes], ends[catalog.head_bytes :]
        self.entries = np.frombuffer(self._section(catalog.traces * ENTRY.itemsize), ENTRY)
        self._headers_at = self._skip(catalog.traces * _rows(catalog.layout.header_bytes))
        self._samples_at = self._skip(len(self._kept) * _rows(catalog.layout.sample_bytes))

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

    def raw_samples(self, traces: Array) -> Array:
        """The stored samples of traces that were ``kept``."""
        numbers = np.searchsorted(self._kept, traces)
        return self._records(self._samples_at, self.catalog.layout.sample_bytes, numbers)


def _damaged() -> TracefillError:
    return TracefillError("headers= is damaged or cut short; make it again with sfsegyin")


def _parse(description: bytes) -> Catalog:
    try:
        saved = json.loads(description)
        saved["layout"], saved["keys"] = Layout(**saved["layout"]), tuple(saved["keys"])
        saved["axes"] = tuple(Axis(*axis) for axis in saved["axes"])
        return Catalog(**saved)
    except (ValueError, TypeError, KeyError):
        raise _damaged() from None
