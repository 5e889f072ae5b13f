"""A filled volume as the SEG-Y or SU file that it came from, with the new traces added."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from math import prod

import numpy as np

from tracefill.axes import Array, Axes, shape_of
from tracefill.formats.segy import kinds, samples
from tracefill.formats.segy.additions import Additions, numbered_grid
from tracefill.formats.segy.archive import Archive, checksums
from tracefill.formats.segy.conversion import Conversion
from tracefill.formats.segy.counts import Counts, grid_lines, with_counts
from tracefill.formats.segy.dialect import dialect_of
from tracefill.formats.segy.layout import get_binary
from tracefill.formats.segy.options import WriteOptions
from tracefill.formats.segy.packing import Packer, weights_of
from tracefill.formats.segy.readers import doubts, warn_of_byte_order
from tracefill.formats.segy.rows import ReadRows, chunks, shifted, take
from tracefill.formats.segy.sequence import merge, regrid
from tracefill.geometry.outline import inside
from tracefill.messages import report, warn
from tracefill.numerics.masks import live_traces


class Export:
    """The original file, with new traces in the cells that have been filled.

    ``moved`` is the number of axes along which live traces were moved to their cells' centres,
    if that is known.
    """

    def __init__(
        self, archive: Archive, axes: Axes, options: WriteOptions, moved: int | None = None
    ) -> None:
        self._archive, self._options, self._dialect = archive, options, archive.dialect
        self._source = archive.catalog.layout
        self._moved = moved if options.moved is None else (moved or len(axes)) * options.moved
        self._conversion = Conversion(archive, options)
        self._layout = self._conversion.layout
        self._packer = Packer(self._layout, options.clip, self._conversion.weighted)
        self._tally: Counter[str] = Counter()
        # Values for every trace header of the file that is written.
        self._everywhere: dict[str, float] = {}
        self._placed, self._grid = regrid(archive.entries["cell"], archive.catalog.axes, axes)
        shape, placed, entries = shape_of(self._grid), self._placed, archive.entries
        occupied = np.zeros(shape, bool)
        occupied.reshape(-1)[placed[placed >= 0]] = True
        wanted = np.ones(shape, bool) if options.outside else inside(occupied)
        self._new, self._outside = np.flatnonzero(wanted & ~occupied), np.count_nonzero(~wanted)
        # The first dead trace of a cell that had no live one receives what fills the cell.
        dead = np.flatnonzero((placed >= 0) & ~np.isin(placed, placed[entries["live"]]))
        self._receives = np.zeros(len(placed), bool)
        self._receives[dead[np.unique(placed[dead], return_index=True)[1]]] = True
        self._receives &= ~entries["new"]
        # What to write: a number below the count of originals is one of them.
        cells = np.concatenate([placed, self._new])
        self._items = (
            np.argsort(cells, kind="stable") if options.sort else merge(placed, self._new, shape)
        )
        self._cells = cells[self._items]

    @cached_property
    def _lattice(self) -> tuple[Axes, Array]:
        """The grid on which headers are interpolated, and the originals' cells in it."""
        listed = not self._archive.catalog.keys and len(self._grid) == 1 and not len(self._new)
        return (listed and numbered_grid(self._archive)) or (self._grid, self._placed)

    @cached_property
    def _additions(self) -> Additions:
        grid, cells = self._lattice
        return Additions(self._archive, grid, cells, np.union1d(self._new, cells[self._receives]))

    @cached_property
    def _centring(self) -> Additions:
        wanted = np.unique(self._placed[self._archive.entries["live"]])
        return Additions(self._archive, self._grid, self._placed, wanted, self._moved)

    @cached_property
    def _counts(self) -> Counts:
        archive, new = self._archive, self._new
        lines = grid_lines(self._placed, new, archive.catalog.axes, self._grid)
        return Counts(archive, len(new), lambda name: self._additions.numbers(name, new), lines)

    @property
    def reads_in_order(self) -> bool:
        """Whether one pass through the volume is enough, so that it may come from a pipe."""
        return not self._counts and bool((np.diff(self._cells[self._cells >= 0]) > 0).all())

    def content(self, read: ReadRows) -> Iterator[bytes]:
        yield (head := self._head(read))
        length = self._archive.catalog.axes[-1].n
        size = self._layout.header_bytes + 4 * length
        # Work on headers goes field by field, which pays only on many traces at once.
        reworks = len(self._new) or self._receives.any() or self._layout.su != self._source.su
        for chunk in chunks(len(self._items), size // (8 if reworks or self._moved else 1)):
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
        yield self._conversion.tail
        self._warn(head)
        self._report()

    def _head(self, read: ReadRows) -> bytes:
        head, axes = self._conversion.head(self._grid), self._archive.catalog.axes
        if self._counts:
            parts = (self._new[part] for part in chunks(len(self._new), 4 * axes[-1].n))
            filled = np.concatenate([live_traces(take(read, part)) for part in parts])
            if (written := filled | self._options.outside).any():
                counts = self._counts.after(written)
                head = with_counts(head, self._layout, counts)
                self._everywhere |= {"ntr": counts["ntr"]} if "ntr" in counts else {}
        # SU's programs plot traces d2 apart.
        step = float(self._dialect.read(self._archive.picked)("d2").max())
        if step and self._grid[-1].d != axes[-2].d:
            self._everywhere["d2"] = step * self._grid[-1].d / axes[-2].d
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
            headers, shifts = self._additions.headers(cells[new], self._options.renumber)
            own = self._window(headers, values[new], shifts, filled=True)
            records[new] = self._pack(self._marked(headers, live_traces(values[new])), own)
        return records[old | new]

    def _marked(self, headers: Array, filled: Array, what: str = "interpolated") -> Array:
        """Headers whose codes are their kinds, flagged as interpolated or else as dead."""
        kind = kinds.kinds_of(self._dialect.read(headers)("trid"))
        codes = np.where(
            filled, kinds.marked(kind, self._options.mark, self._layout.su), kinds.DEAD
        )
        self._dialect.put(headers, {"trid": codes})
        self._tally.update({what: int(filled.sum()), "empty": int((~filled).sum())})
        self._tally.update(marked=int((codes >= kinds.INTERPOLATED).sum()))
        return headers

    def _window(self, headers: Array, values: Array, shifts: Array, filled: bool = False) -> Array:
        """The samples of the volume that these traces store. No ``filled`` one stays unknown."""
        own = shifted(values, -shifts, self._source.samples)
        if self._source.uneven:
            own = np.where(
                np.arange(own.shape[1]) < self._dialect.read(headers)("ns")[:, None], own, 0
            )
        return np.where(np.isnan(own), 0, own) if filled else own

    def _originals(self, traces: Array, values: Array) -> Array:
        archive, entries = self._archive, self._archive.entries[traces]
        headers, cells = archive.headers(traces).copy(), self._placed[traces]
        own = self._window(headers, values, entries["shift"])
        current = self._current(traces, entries, values if archive.version == 1 else own)
        if self._options.renumber and len(self._new):
            columns, factors = self._dialect.read(headers), self._additions.factors
            self._dialect.put(headers, {n: columns(n) * float(k) for n, k in factors.items()})
        if self._moved and archive.catalog.keys and current.any():
            rows = np.flatnonzero(current)
            centred = self._centring.moved(headers[rows], cells[rows])
            differs = (centred != headers[rows]).any(axis=1)
            headers[rows[differs]] = self._marked(centred[differs], differs[differs], "moved")
        if (revived := self._receives[traces]).any():
            revived[revived] = live_traces(values[revived])
        if revived.any():
            made, shifts = self._additions.revived(
                headers[revived], self._lattice[1][traces[revived]], self._options.renumber
            )
            own = own.copy()
            own[revived] = self._window(made, values[revived], shifts, filled=True)
            headers[revived] = self._marked(made, revived[revived])
        if (new := entries["new"]).any():
            own = np.where(new[:, None] & np.isnan(own), 0, own)
            headers[new] = self._marked(headers[new], live_traces(own[new]))
        self._tally.update(replaced=int((revived | new).sum()))
        current |= revived | new
        return (
            self._pack(headers, own)
            if current.all()
            else self._stored(traces, headers, own, current)
        )

    def _current(self, traces: Array, entries: Array, own: Array) -> Array:
        """Which original traces take their samples from the volume."""
        current = entries["live"].copy()
        if (checked := current & entries["kept"]).any():
            current[checked] = checksums(own[checked]) != entries["checksum"][checked]
            if self._moved:  # One trace stands for its cell, and the others stay where they were.
                current[checked] &= np.isin(traces[checked], self._centring.speakers)
            else:
                self._tally.update(processed=int(current[checked].sum()))
        if self._moved is None and (watched := entries["watched"]).any():
            changed = checksums(own[watched] > 0) != entries["checksum"][watched]
            self._tally.update(doubtful=int(changed.sum()))
        return current

    def _stored(self, traces: Array, headers: Array, own: Array, current: Array) -> Array:
        """Traces of which those that are not ``current`` have the samples that they came with."""
        source, layout, entries = self._source, self._layout, self._archive.entries[traces]
        values = np.where(current[:, None], own, np.float32(0))
        if not (kept := ~current & entries["kept"]).any():
            return self._pack(headers, values)
        raw = self._archive.raw_samples(traces[kept])
        if layout.format == source.format:
            records, width = self._pack(headers, values), samples.FORMATS[source.format].width
            words = raw.reshape(len(raw), -1, width)[
                ..., :: 1 if layout.order == source.order else -1
            ]
            records[kept, layout.header_bytes :] = words.reshape(raw.shape)
            return records
        values[kept] = samples.decode(raw, source.format, source.order)
        if self._archive.catalog.weighted:
            values[kept] *= weights_of(headers[kept], source.order)
        values[~entries["live"] & ~live_traces(values)] = 0
        return self._pack(headers, values)

    def _pack(self, headers: Array, values: Array) -> Array:
        headers = self._conversion.headers(headers)
        if self._everywhere:
            dialect_of(self._layout).put(headers, self._everywhere)
        return self._packer.pack(headers, values)

    def _warn(self, head: bytes) -> None:
        archive, tally, keys = self._archive, self._tally, self._archive.catalog.keys
        self._packer.finish()
        inherited = set(doubts(self._source, archive.head, archive.picked))
        for doubt in doubts(self._layout, head, self._conversion.headers(archive.picked)):
            if doubt not in inherited:
                warn(doubt)
            elif tally["interpolated"] or self._layout != self._source:
                report(f"as with the original file, {doubt}")
        self._conversion.finish()
        if not self._source.su:
            warn_of_byte_order(self._layout, self._options)
        if len(self._new) and tally["interpolated"] and not self._options.renumber:
            between = [name for name in self._additions.factors if name in keys or not keys]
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
        if tally["doubtful"]:
            warn(
                "live traces that lie off their cells' centres have changed, and are written "
                "under their recorded positions; give moved=y if coord= moved them, or moved=n"
            )

    def _report(self) -> None:
        tally, source = self._tally, self._source
        counts = {
            "original traces": len(self._placed) - tally["replaced"] - tally["moved"],
            "moved to their cells' centres": tally["moved"],
            "interpolated": tally["interpolated"],
            "empty and flagged dead": tally["empty"],
            "cells outside the outline left out (outside=y writes them)": self._outside,
        }
        found = ", ".join(f"{count} {what}" for what, count in counts.items() if count)
        report(f"{self._layout}: {found}")
        stated, code = (
            get_binary(self._archive.head, source, "format"),
            samples.FORMATS[source.format].code,
        )
        if not source.su and self._layout.format == source.format and stated != code:
            report(f"the binary header's format code, which was {stated}, is now {code}")
        if tally["marked"] and self._options.mark is None:
            report("new traces have 16384 added to their code; Seismic Unix needs mark=1 instead")
