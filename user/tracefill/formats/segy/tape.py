"""An open SEG-Y or SU file, whose traces can be read in any order."""

import shutil
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.threads import parallel_ranges
from tracefill.formats.segy import samples
from tracefill.formats.segy.dialect import units_of, words_of
from tracefill.formats.segy.fields import Field
from tracefill.formats.segy.layout import FILE_HEADER_BYTES, detect, read_at
from tracefill.formats.segy.options import ReadOptions
from tracefill.formats.segy.rows import PICKS, chunks, spread_over, take
from tracefill.formats.segy.text import TEXT_BYTES, decode_text
from tracefill.messages import TracefillError, warn


@contextmanager
def seekable_stream(stream: BinaryIO) -> Iterator[BinaryIO]:
    """The stream itself, or a temporary copy of a pipe."""
    if stream.seekable():
        yield stream
        return
    with tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(stream, copy, 1 << 20)
        yield copy


class Tape:
    """``head`` and ``tail`` are the bytes before and after the traces."""

    def __init__(self, stream: BinaryIO, name: str, options: ReadOptions) -> None:
        self._stream, self.name, self._reading = stream, name, threading.Lock()
        self._contents = contents = detect(stream, name, options)
        self.layout, self.count = contents.layout, contents.count
        self.head = read_at(stream, 0, contents.start)
        self.tail = b"" if contents.cut else read_at(stream, contents.stop, -1)
        if contents.cut:
            warn(f"{name} is truncated; its {self.count} whole traces are read")
        head = self.head[self.layout.label :]
        self.text = decode_text(head[:TEXT_BYTES] + head[FILE_HEADER_BYTES:], options.encoding)
        # Which traces, from all over the file, speak for it, and their headers.
        self.picks = spread_over(self.count, PICKS)
        self.picked = np.empty((len(self.picks), self.layout.header_bytes), np.uint8)
        for trace, header in zip(self.picks.tolist(), self.picked, strict=True):
            bounds, size = contents.bounds, self.layout.trace_bytes
            self._fill(header, contents.start + trace * size if bounds is None else bounds[trace])
        self.layout = replace(self.layout, words=words_of(self.layout, self.picked))
        self.units = units_of(self.head, self.layout, self.picked)

    def read(self, start: int, stop: int) -> Array:
        """Consecutive traces as rows of bytes, the shorter ones padded with zeros."""
        bounds, size = self._contents.bounds, self.layout.trace_bytes
        if bounds is None:
            records = np.empty((stop - start, size), np.uint8)
            self._fill(records, self._contents.start + start * size)
            return records
        records = np.zeros((stop - start, size), np.uint8)
        for trace, record in enumerate(records, start):
            self._fill(record[: bounds[trace + 1] - bounds[trace]], bounds[trace])
        return records

    def _fill(self, buffer: Array, position: int) -> None:
        with self._reading:
            self._stream.seek(position)
            count = self._stream.readinto(buffer.data)  # type: ignore[attr-defined]
        if count < buffer.size:
            raise TracefillError(f"{self.name} became shorter while it was read; try again")

    def header_chunks(self) -> Iterator[Array]:
        """All the trace headers, some at a time."""
        size, width = self.layout.trace_bytes, self.layout.header_bytes
        for chunk in chunks(self.count, width * 2):
            parts = chunks(chunk.stop - chunk.start, size)
            traces = (self.read(chunk.start + p.start, chunk.start + p.stop) for p in parts)
            yield np.concatenate([part[:, :width].copy() for part in traces])

    def raw_samples(self, traces: Array) -> Array:
        return take(self.read, traces)[:, self.layout.header_bytes :]

    def values(self, traces: Array) -> Array:
        return samples.decode(self.raw_samples(traces), self.layout.format, self.layout.order)

    def scan(self, fields: Mapping[str, Field]) -> tuple[dict[str, Array], samples.Inspection]:
        """One pass over the file: these fields of every header, and what the samples hold."""
        layout = self.layout
        columns = {name: np.empty(self.count, field.dtype) for name, field in fields.items()}
        flags = np.empty((len(samples.Inspection._fields), self.count), bool)

        def share(start: int, stop: int) -> None:
            for part in chunks(stop - start, layout.trace_bytes):
                chunk = slice(start + part.start, start + part.stop)
                records = self.read(chunk.start, chunk.stop)
                for name, field in fields.items():
                    columns[name][chunk] = field.get(records, layout.order)
                raw = records[:, layout.header_bytes :]
                flags[:, chunk] = samples.inspect(raw, layout.format, layout.order)

        parallel_ranges(share, self.count)
        return columns, samples.Inspection(*flags)
