"""A file's traces as a regular volume."""

from collections.abc import Mapping
from math import prod

import numpy as np

from tracefill.axes import Array, Axes, Axis, shape_of
from tracefill.compiled.threads import parallel_imap
from tracefill.formats.rsf import Dataset
from tracefill.formats.segy import keys
from tracefill.formats.segy.archive import ENTRY, Catalog, archive_dataset, checksums
from tracefill.formats.segy.fields import AUXILIARY, DEAD, DUMMY, FIELDS
from tracefill.formats.segy.layout import get_binary
from tracefill.formats.segy.options import MOST_KEYS, ReadOptions
from tracefill.formats.segy.rows import chunks, shifted
from tracefill.formats.segy.samples import likelier_format
from tracefill.formats.segy.tape import Tape
from tracefill.formats.segy.text import recorded_axes
from tracefill.formats.segy.timing import TIME_FIELDS, time_axis
from tracefill.geometry import binning
from tracefill.messages import TracefillError, warn


class Volume:
    """A file binned on a grid. ``positions``, one row per trace, replace the keys' values."""

    def __init__(self, tape: Tape, options: ReadOptions, positions: Array | None = None) -> None:
        self._tape, self._angle = tape, 0.0
        self._requests = _requests(options, positions, tape.count)
        self._keys = tuple(request.key for request in self._requests)
        wanted = TIME_FIELDS | {"trid": FIELDS["trid"]} | keys.fields_for(self._keys)
        columns, self._held = tape.scan(wanted)
        self._live = self._held.live & ~np.isin(columns["trid"], (DEAD, DUMMY))
        self._values: list[Array] = []
        if self._keys:
            grid, self._cells = self._bin(columns, options, positions)
        else:
            grid, self._cells = (Axis(tape.count, label="Trace"),), np.arange(tape.count)
        self._live &= self._cells >= 0
        time, self._shifts = time_axis(tape, columns, self._live, options)
        self.axes: Axes = (*grid, time)
        if not self._keys and options.d1 is None and options.o1 is None:
            self.axes = _restored(self.axes, tape.text)
        # The live traces, cell by cell; those of cell i start at self._first[i].
        live = np.flatnonzero(self._live)
        self._members = live[np.argsort(self._cells[live], kind="stable")]
        self._fold = np.bincount(self._cells[live], minlength=prod(shape_of(grid)))
        self._first = np.cumsum(self._fold) - self._fold
        self._warn_of_samples(options)

    def _bin(
        self, columns: Mapping[str, Array], options: ReadOptions, positions: Array | None
    ) -> tuple[Axes, Array]:
        tape, seismic = self._tape, ~np.isin(columns["trid"], AUXILIARY)
        seismic |= not seismic.any()
        if positions is not None:
            self._values = list(positions.T)
        else:
            if options.angle is not None:
                self._angle = options.angle
            elif {"mx", "my", "offx", "offy"} & {*self._keys}:
                self._angle = keys.line_angle({k: v[self._live] for k, v in columns.items()})
            self._values = keys.key_values(self._keys, columns, self._angle)
        seismic &= ~_blank(self._values, ~self._live, self._live & seismic)
        placed = self._values if seismic.all() else [column[seismic] for column in self._values]
        try:
            axes = binning.infer_grid(self._requests, placed)
            cells = np.where(seismic, binning.locate(axes, self._values), -1)
            binning.check_occupancy(self._requests, axes, placed, cells[seismic])
        except binning.WrongKeysError as error:
            advice = keys.varying_keys(tape.some(499), tape.layout.order)
            raise TracefillError(f"{error}; {advice}") from None
        code = 0 if tape.layout.su else get_binary(tape.head, tape.layout.order, "units")
        units = dict.fromkeys(keys.MEASURES, {1: "m", 2: "ft"}.get(code, "")) | {"azimuth": "deg"}
        return tuple(axis._replace(unit=units.get(axis.label, "")) for axis in axes[::-1]), cells

    def _warn_of_samples(self, options: ReadOptions) -> None:
        layout = self._tape.layout
        if rounded := np.count_nonzero(self._held.rounded & self._live):
            warn(
                f"float32 cannot hold every {layout.format} sample of {rounded} traces exactly; "
                "they are rounded here, and headers= keeps the originals for sfsegyout"
            )
        raw = self._tape.some(16)[:, layout.header_bytes :]
        if not options.format and (other := likelier_format(raw, layout.format, layout.order)):
            warn(
                f"the samples are read as {layout.format} floats, as the file says, but look "
                f"like {other}; format={other} or format={layout.format} settles it"
            )

    def _stack(self, cells: Array) -> Array:
        """The mean of each cell's live traces."""
        length, fold, first = self.axes[-1].n, self._fold[cells], self._first[cells]

        def aligned(members: Array) -> Array:
            traces = self._members[members]
            return shifted(self._tape.values(traces), self._shifts[traces], length)

        if (fold == 1).all():
            return aligned(first)
        stack = np.zeros((len(cells), length), np.float32)
        if fold.any():
            stack[fold > 0] = aligned(first[fold > 0])
        for rank in range(1, fold.max()):
            stack[fold > rank] += aligned(first[fold > rank] + rank)
        stack[fold > 1] /= fold[fold > 1, None]
        return stack

    def data(self) -> Dataset:
        parts = chunks(len(self._fold), 4 * self.axes[-1].n)
        return Dataset(
            parallel_imap(self._stack, (np.arange(p.start, p.stop) for p in parts)), self.axes
        )

    def mask(self) -> Array:
        return (self._fold > 0).reshape(shape_of(self.axes[:-1]))

    def coord(self) -> Array:
        """For each cell, the mean position of its live traces along each axis, or its centre."""
        grid = self.axes[:-1]
        coord = np.empty((*shape_of(grid), len(grid)), np.float32)
        for k, axis in enumerate(reversed(grid)):
            coord[..., k] = (axis.o + axis.d * np.arange(axis.n)).reshape(-1, *[1] * k)
            if self._keys:
                values = binning.along_axis(axis, self._values[k][self._live])
                total = np.bincount(self._cells[self._live], values, len(self._fold))
                held = self._fold > 0
                coord.reshape(-1, len(grid))[held, k] = total[held] / self._fold[held]
        return coord

    def headers(self) -> Dataset:
        tape = self._tape
        entries = np.zeros(tape.count, ENTRY)
        entries["cell"], entries["shift"], entries["live"] = self._cells, self._shifts, self._live
        # Keep the samples of every trace that the volume cannot give back.
        shared = self._fold[self._cells] > 1
        entries["kept"] = self._held.fragile | (self._held.live & (shared | ~self._live))
        checked = np.flatnonzero(entries["kept"] & self._live)
        cells, inverse = np.unique(self._cells[checked], return_inverse=True)
        sums = np.empty(len(cells), np.uint32)
        for chunk in chunks(len(cells), 4 * self.axes[-1].n):
            sums[chunk] = checksums(self._stack(cells[chunk]))
        entries["checksum"][checked] = sums[inverse]
        sizes = tape.count, len(tape.head), len(tape.tail)
        catalog = Catalog(tape.layout, self.axes, self._keys, self._angle, *sizes)
        return archive_dataset(tape, catalog, entries)

    def report(self) -> list[str]:
        """What was found, for the user."""
        tape, time = self._tape, self.axes[-1]
        count = f"{tape.count} traces" if tape.count > 1 else "1 trace"
        lines = [f"{tape.layout}: {count} of {time.n} samples at {time.d:g} s from {time.o:g} s"]
        for number, (n, d, o, label, _) in enumerate(self.axes[-2::-1] if self._keys else (), 2):
            lines.append(f"{label}: n{number}={n} o{number}={o:.10g} d{number}={d:.10g}")
        if self._angle:
            lines.append(f"the grid is turned by angle={self._angle:g} degrees")
        live, aside = np.count_nonzero(self._fold), np.count_nonzero(self._cells < 0)
        counts = {
            "dead traces": tape.count - len(self._members) - aside,
            "duplicates stacked": len(self._members) - live,
            "traces auxiliary or off the grid, left out": aside,
        }
        lines.append(
            f"{live} of {len(self._fold)} cells live, {1 - live / len(self._fold):.1%} missing"
            + "".join(f"; {count} {what}" for what, count in counts.items() if count)
        )
        return lines


def _requests(options: ReadOptions, positions: Array | None, count: int) -> list[binning.Request]:
    names = keys.canonical(options.keys or ())
    if positions is not None and positions.shape != (count, len(names)):
        raise TracefillError(
            f"positions= has {len(positions)} rows of {positions.size // max(1, len(positions))} "
            f"numbers; it needs a row for each of the {count} traces, and a column for each of "
            f"the {len(names)} names in keys="
        )
    fixed = [[getattr(options, f"{x}{i}") for x in "ndo"] for i in range(2, 2 + MOST_KEYS)]
    for number, values in enumerate(fixed[len(names) :], 2 + len(names)):
        if values != [None] * 3:
            raise TracefillError(
                f"n{number}=, d{number}= and o{number}= have no key; add one to keys="
            )
    return [
        binning.Request(name, n, d, o, keys.kind_of(name))
        for name, (n, d, o) in zip(names, fixed, strict=False)
    ]


def _blank(values: list[Array], dead: Array, live: Array) -> Array:
    """Dead traces whose keys were never filled in, which must not stretch the grid."""
    blank = dead & np.all([column == 0 for column in values], axis=0)
    if blank.any() and live.any():
        ranges = [(float(column[live].min()), float(column[live].max())) for column in values]
        near = all(max(low, -high) <= high - low for low, high in ranges)
        # A lone one next to the survey is more likely its first trace.
        if not (near and blank.sum() == 1):
            return blank
    return np.zeros_like(blank)


def _restored(axes: Axes, text: str) -> Axes:
    """The axes that sfsegyout recorded in the textual header, if they still fit."""
    saved = recorded_axes(text)
    if not saved or len(saved) < 2 or min(shape_of(saved)) < 1:
        return axes
    fits = saved[-1].n == axes[-1].n and prod(shape_of(saved[:-1])) == axes[0].n
    return saved if fits else axes
