"""A volume as a SEG-Y or SU file, with or without the headers that it came with."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from math import prod

import numpy as np

from tracefill.axes import Array, Axes, Axis, shape_of
from tracefill.formats.segy import fresh, samples
from tracefill.formats.segy.archive import Archive, checksums
from tracefill.formats.segy.fields import DEAD, FIELDS, HEADER_BYTES, swapped
from tracefill.formats.segy.geometry import Geometry
from tracefill.formats.segy.keys import field_of
from tracefill.formats.segy.layout import Layout, get_binary, put_binary
from tracefill.formats.segy.options import BYTE_ORDERS, WriteOptions
from tracefill.formats.segy.rows import ReadRows, chunks, shifted, take
from tracefill.formats.segy.sequence import merge, regrid
from tracefill.formats.segy.text import TEXT_BYTES, compose_text
from tracefill.geometry.outline import inside
from tracefill.messages import TracefillError, report, warn
from tracefill.numerics.masks import live_traces

_TIMING = ("delrt", "tscalar", "ns", "dt")


def export_fresh(read: ReadRows, axes: Axes, options: WriteOptions) -> Iterator[bytes]:
    """Every trace in order, with headers from the axes. It reads the volume front to back."""
    axes = axes if len(axes) > 1 else (Axis(1), *axes)
    layout = target_layout(options, axes, None)
    packer, maker = Packer(layout, options.clip), fresh.FreshHeaders(axes, layout)
    if not layout.su:
        yield fresh.file_header(compose_text(axes, layout.revision), layout, axes)
    for chunk in chunks(prod(shape_of(axes[:-1])), layout.trace_bytes):
        values = read(chunk.start, chunk.stop).astype(np.float32, copy=False)
        headers = maker.headers(np.arange(chunk.start, chunk.stop))
        FIELDS["trid"].put(headers, layout.order, np.where(live_traces(values), 1, DEAD))
        yield packer.content(packer.pack(headers, values))
    packer.finish()


class Export:
    """The original file, with new traces in the cells that have been filled."""

    def __init__(self, archive: Archive, axes: Axes, options: WriteOptions) -> None:
        self._archive, self._options = archive, options
        self._source = archive.catalog.layout
        self._layout = target_layout(options, archive.catalog.axes, self._source)
        # Whether the original's file headers and trace headers can be written as they are.
        self._alike = (self._layout.su, self._layout.order) == (self._source.su, self._source.order)
        self._packer = Packer(self._layout, options.clip)
        self._tally: Counter[str] = Counter()
        self._placed, self._grid = regrid(archive.entries["cell"], archive.catalog.axes, axes)
        shape, placed = shape_of(self._grid), self._placed
        occupied = np.zeros(shape, bool)
        occupied.reshape(-1)[placed[placed >= 0]] = True
        wanted = np.ones(shape, bool) if options.outside else inside(occupied)
        self._new, self._outside = np.flatnonzero(wanted & ~occupied), np.count_nonzero(~wanted)
        # The first dead trace of a cell that had no live one receives what fills the cell.
        dead = np.flatnonzero((placed >= 0) & ~np.isin(placed, placed[archive.entries["live"]]))
        self._receives = np.zeros(len(placed), bool)
        self._receives[dead[np.unique(placed[dead], return_index=True)[1]]] = True
        # What to write: a number below the count of originals is one of them.
        cells = np.concatenate([placed, self._new])
        self._items = (
            np.argsort(cells, kind="stable") if options.sort else merge(placed, self._new, shape)
        )
        self._cells = cells[self._items]

    @cached_property
    def _geometry(self) -> Geometry:
        return Geometry(self._archive, self._grid, self._placed, self._new)

    @property
    def _states_count(self) -> bool:
        source, head = self._source, self._archive.head
        kept = self._alike and source.revision == 2 and len(self._new) > 0
        return kept and bool(get_binary(head, source.order, "traces"))

    @property
    def reads_in_order(self) -> bool:
        """Whether one pass through the volume is enough, so that it may come from a pipe."""
        return not self._states_count and bool((np.diff(self._cells[self._cells >= 0]) > 0).all())

    def content(self, read: ReadRows) -> Iterator[bytes]:
        yield self._head(read)
        length = self._archive.catalog.axes[-1].n
        for chunk in chunks(len(self._items), self._layout.header_bytes + 4 * length):
            items, cells = self._items[chunk], self._cells[chunk]
            if (placed := cells >= 0).all():
                values = take(read, cells).astype(np.float32, copy=False)
            else:
                values = np.zeros((len(cells), length), np.float32)
                values[placed] = take(read, cells[placed]) if placed.any() else 0
            yield self._packer.content(self._records(items, cells, values))
        # Read to the end, so that a volume that was cut short upstream is noticed.
        if (last := prod(shape_of(self._grid)) - 1) > self._cells.max():
            read(last, last + 1)
        yield self._archive.tail if self._alike else b""
        self._report()

    def _head(self, read: ReadRows) -> bytes:
        head, layout, axes = self._archive.head, self._layout, self._archive.catalog.axes
        if layout.su:
            return b""
        if not self._alike:
            text = head[:TEXT_BYTES] or compose_text(None, layout.revision)
            return fresh.file_header(text, layout, (*self._grid, axes[-1]))
        if layout.format != self._source.format:
            head = put_binary(head, layout.order, format=samples.FORMATS[layout.format].code)
        if self._states_count:
            parts = (self._new[part] for part in chunks(len(self._new), 4 * axes[-1].n))
            added = sum(
                int((live_traces(take(read, p)) | self._options.outside).sum()) for p in parts
            )
            if added:
                head = put_binary(head, layout.order, traces=len(self._placed) + added)
        return head

    def _records(self, items: Array, cells: Array, values: Array) -> Array:
        old = items < len(self._placed)
        if old.all():
            return self._originals(items, values)
        records = np.empty((len(items), self._layout.trace_bytes), np.uint8)
        if old.any():
            records[old] = self._originals(items[old], values[old])
        new = ~old if self._options.outside else ~old & live_traces(values)
        if new.any():
            records[new] = self._additions(cells[new], values[new])
        return records[old | new]

    def _additions(self, cells: Array, values: Array) -> Array:
        headers, filled = self._geometry.headers(cells, self._options.renumber), live_traces(values)
        FIELDS["trid"].put(headers, self._source.order, np.where(filled, self._options.mark, DEAD))
        self._tally.update(interpolated=int(filled.sum()), empty=int((~filled).sum()))
        shifts = self._archive.entries["shift"][self._geometry.nearest[cells]]
        return self._pack(headers, shifted(values, -shifts, self._source.samples))

    def _originals(self, traces: Array, values: Array) -> Array:
        source, entries = self._source, self._archive.entries[traces]
        headers, shifts = self._archive.headers(traces).copy(), entries["shift"]
        current = entries["live"].copy()  # Whether the samples come from the volume.
        if (checked := current & entries["kept"]).any():
            current[checked] = checksums(values[checked]) != entries["checksum"][checked]
            self._tally.update(processed=int(current[checked].sum()))
        if (revived := self._receives[traces]).any():
            revived[revived] = live_traces(values[revived])
        if revived.any():
            nearest = self._geometry.nearest[self._placed[traces[revived]]]
            headers[revived] = self._revive(headers[revived], nearest)
            shifts[revived] = self._archive.entries["shift"][nearest]
            current |= revived
        if self._options.renumber:
            for name, factor in self._geometry.factors.items():
                field = field_of(name)
                field.put(headers, source.order, field.get(headers, source.order) * float(factor))
        values = shifted(values, -shifts, source.samples)
        if current.all():
            return self._pack(headers, values)
        values = np.where(current[:, None], values, np.float32(0))
        if not (kept := ~current & entries["kept"]).any():
            return self._pack(headers, values)
        raw = self._archive.raw_samples(traces[kept])
        if self._alike and self._layout.format == source.format:
            records = self._pack(headers, values)
            records[kept, source.header_bytes :] = raw
            return records
        values[kept] = samples.decode(raw, source.format, source.order)
        values[~entries["live"] & ~live_traces(values)] = 0
        return self._pack(headers, values)

    def _revive(self, headers: Array, nearest: Array) -> Array:
        """A dead trace's header, marked as interpolated and timed like its neighbour's."""
        neighbours = self._archive.headers(nearest)
        for name in _TIMING:
            headers[:, FIELDS[name].where] = neighbours[:, FIELDS[name].where]
        FIELDS["trid"].put(headers, self._source.order, self._options.mark)
        self._tally.update(interpolated=len(headers), revived=len(headers))
        return headers

    def _pack(self, headers: Array, values: Array) -> Array:
        if not self._alike:
            headers = headers[:, :HEADER_BYTES]
            headers = swapped(headers) if self._layout.order != self._source.order else headers
            fresh.put_sampling(headers, self._layout, self._archive.catalog.axes[-1])
        return self._packer.pack(headers, values)

    def _report(self) -> None:
        self._packer.finish()
        tally, keys = self._tally, self._archive.catalog.keys
        if tally["interpolated"] > tally["revived"] and not self._options.renumber:
            between = [name for name in self._geometry.factors if name in keys or not keys]
            if between:
                warn(
                    f"new traces fall between whole values of {' and '.join(between)}, and "
                    "repeat the lower one; renumber=y multiplies the numbers so that all differ"
                )
        if tally["processed"]:
            warn(
                f"{tally['processed']} traces that were stacked or rounded have since been "
                "processed, and are written with their cells' new samples"
            )
        counts = {
            "original traces": len(self._placed) - tally["revived"],
            "interpolated": tally["interpolated"],
            "empty and flagged dead": tally["empty"],
            "cells outside the outline left out (outside=y writes them)": self._outside,
        }
        found = ", ".join(f"{count} {what}" for what, count in counts.items() if count)
        report(f"{self._layout}: {found}")


def target_layout(options: WriteOptions, axes: Axes, original: Layout | None) -> Layout:
    """The original's layout as far as the options allow."""
    su = bool(original and original.su) if options.su is None else options.su
    alike = original if original and original.su == su else None
    form = options.format or (alike or Layout(su, "", "ieee", 0)).format
    if su and form != "ieee" and options.format:
        raise TracefillError(f"SU holds only IEEE floats; leave out format={form}, or give su=n")
    order = alike.order if alike else "<" if su else ">"
    order = BYTE_ORDERS[options.endian] if options.endian else order
    if alike and alike.order == order:
        return replace(alike, format=form)
    time = axes[-1]._replace(n=original.samples) if original else axes[-1]
    return Layout(
        su, order, form, time.n, HEADER_BYTES, False, fresh.revision_for(time, form, order)
    )


class Packer:
    """Makes stored traces, and never wraps a sample that does not fit."""

    def __init__(self, layout: Layout, clip: bool) -> None:
        self.layout, self._clip, self._clipped = layout, clip, 0

    def pack(self, headers: Array, values: Array) -> Array:
        layout = self.layout
        records = np.empty((len(headers), layout.trace_bytes), np.uint8)
        records[:, : layout.header_bytes] = headers
        if layout.format not in ("ieee", "double"):
            values = self._fitting(values)
        samples.encode(values, layout.format, layout.order, records[:, layout.header_bytes :])
        return records

    def _fitting(self, values: Array) -> Array:
        name = self.layout.format
        low, high = samples.FORMATS[name].limits
        least, most = float(values.min()), float(values.max())
        if not np.isfinite([least, most]).all():
            raise TracefillError(f"{name} samples cannot hold NaN or infinity; give format=ieee")
        if low <= np.rint(least) and np.rint(most) <= high:
            return values
        if not self._clip:
            raise TracefillError(
                f"a sample of {most if np.rint(most) > high else least:.10g} does not fit {name}, "
                f"which holds {low:.0f} to {high:.0f}; give format=ieee, or clip=y"
            )
        wide = np.rint(values.astype(float))
        self._clipped += int(((wide < low) | (wide > high)).sum())
        return wide.clip(low, high)

    def content(self, records: Array) -> bytes:
        """The bytes of stored traces. Uneven ones end where their headers say."""
        layout = self.layout
        if not layout.uneven:
            return records.tobytes()
        counts = FIELDS["ns"].get(records, layout.order).astype(int)
        sizes = layout.header_bytes + counts * samples.FORMATS[layout.format].width
        return records[np.arange(layout.trace_bytes) < sizes[:, None]].tobytes()

    def finish(self) -> None:
        if self._clipped:
            warn(f"{self._clipped} samples were clipped to fit {self.layout.format}")
