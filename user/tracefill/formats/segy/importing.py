"""A file's traces as a regular volume."""

from collections.abc import Iterator
from math import prod

import numpy as np

from tracefill.axes import Array, Axes, Axis, shape_of
from tracefill.compiled.threads import parallel_imap
from tracefill.formats.rsf import Dataset
from tracefill.formats.segy import keys
from tracefill.formats.segy.archive import ENTRY, Catalog, archive_dataset, checksums
from tracefill.formats.segy.dialect import dialect_of
from tracefill.formats.segy.fields import COORDINATES, scalar_for
from tracefill.formats.segy.fresh import restored_axes
from tracefill.formats.segy.gridding import Binner, fixed_axes
from tracefill.formats.segy.options import ReadOptions
from tracefill.formats.segy.packing import weight_factors
from tracefill.formats.segy.places import DERIVED, PLACE_FIELDS, implied
from tracefill.formats.segy.rows import chunks, shifted
from tracefill.formats.segy.samples import likelier_format
from tracefill.formats.segy.tape import Tape
from tracefill.formats.segy.timing import TIME_FIELDS, time_axis
from tracefill.geometry import binning
from tracefill.geometry.plane import Frame
from tracefill.messages import TracefillError, warn

# Stacking more than this share of the live traces is a warning.
_MUCH_STACKED = 0.1
# So many traces that lie off their cells' centres are watched for signs of having been moved.
_WATCHED = 64
# Weighting factors beyond this are some other writer's bytes.
_LARGEST_POWER = 100


class Volume:
    """A file binned on a grid. ``positions``, one row per trace, replace the keys' values."""

    def __init__(self, tape: Tape, options: ReadOptions, positions: Array | None = None) -> None:
        self._tape, self._positions, self._frame = tape, positions, Frame()
        self._keys, self._layout = keys.declared(options.keys or (), tape.layout, tape.picked)
        self._dialect = dialect = dialect_of(self._layout)
        _check_positions(positions, self._keys, tape.count)
        fixed_axes(options, len(self._keys))
        wanted = [*TIME_FIELDS, *keys.fields_for(self._keys)]
        wanted += ["trwf"] * ("int" in tape.layout.format) + ["ns"] * tape.layout.uneven
        stored, self._held = tape.scan(dialect.sources(wanted))
        columns = dialect.columns(stored, tape.count)
        self._binner = Binner(dialect, columns, self._held.live, tape.units, options.component)
        self._values: list[Array] = []
        if self._keys:
            try:
                found = self._binner.grid(self._keys, options, positions)
            except binning.WrongKeysError as error:
                advice = keys.varying_keys(dialect.read(tape.picked))
                raise TracefillError(f"{error}; {advice}") from None
            grid, self._cells, self._values, self._frame = found
        else:
            chosen = self._binner.is_data | (options.component is None)
            grid = (Axis(int(chosen.sum()), label="Trace"),)
            self._cells = np.where(chosen, np.cumsum(chosen) - 1, -1)
        self._live = self._binner.live & (self._cells >= 0)
        time, self._shifts = time_axis(tape, columns, self._live, options)
        to_be_filled = self._keys or not self._live[self._cells >= 0].all()
        self._pad = np.nan if options.pad == "nan" or (to_be_filled and not options.pad) else 0.0
        self._lengths = stored.get("ns")
        self._powers = self._weighting(stored.get("trwf"))
        self.axes: Axes = (*grid, time)
        if not self._keys and options.d1 is None and options.o1 is None:
            picked = dialect.read(tape.picked)
            self.axes = restored_axes(self.axes, tape.text, self._layout, tape.picks, picked)
        # The live traces, cell by cell; those of cell i start at self._first[i].
        live = np.flatnonzero(self._live)
        self._members = live[np.argsort(self._cells[live], kind="stable")]
        self._fold = np.bincount(self._cells[live], minlength=prod(shape_of(grid)))
        self._first = np.cumsum(self._fold) - self._fold
        self._warn_of_samples(options)
        self._warn_of_grid(options)

    def _weighting(self, powers: Array | None) -> Array | None:
        if powers is None or not powers.any():
            return None
        if np.abs(powers[self._live].astype(int)).max(initial=0) <= _LARGEST_POWER:
            return powers
        warn(
            "bytes 169-170 of the trace headers hold no sensible weighting factor, and are ignored"
        )
        return None

    def _warn_of_samples(self, options: ReadOptions) -> None:
        layout = self._tape.layout
        if rounded := np.count_nonzero(self._held.rounded & self._live):
            warn(
                f"float32 cannot hold every {layout.format} sample of {rounded} traces exactly; "
                "they are rounded here, and headers= keeps the originals for sfsegyout"
            )
        raw = self._tape.raw_samples(self._tape.picks[:: 1 + len(self._tape.picks) // 16])
        if not options.format and (other := likelier_format(raw, layout.format, layout.order)):
            warn(
                f"the samples are read as {layout.format} floats, as the file says, but look "
                f"like {other}; format={other} or format={layout.format} settles it"
            )

    def _warn_of_grid(self, options: ReadOptions) -> None:
        binner, names = self._binner, ",".join(self._keys)
        stacked = len(self._members) - np.count_nonzero(self._fold)
        if stacked > max(1, _MUCH_STACKED * len(self._members)):
            measures = any(keys.kind_of(key, self._dialect) != "number" for key in self._keys)
            remedy = (
                "give smaller steps with d#=, or " * measures + "add a key (describe=y finds them)"
            )
            warn(
                f"keys={names} stacks {stacked} of {len(self._members)} live traces into others; "
                f"{remedy}" + "; sfregularize needs no bins" * measures
            )
        if binner.unplaced:
            warn(f"{binner.unplaced} live traces have blank or wild coordinates, and are left out")
        present = np.unique(binner.kinds[self._live & binner.is_data])
        if len(np.intersect1d(present, binner.components)) > 1 and "trid" not in self._keys:
            warn(
                f"the traces are of several kinds, with the codes {', '.join(map(str, present))}, "
                "which a fill would mix; add trid to keys=, or give component="
            )

    def _traces(self, traces: Array) -> Array:
        """Their physical samples, on the volume's time axis."""
        values = self._tape.values(traces)
        if self._powers is not None:
            values *= weight_factors(self._powers[traces])
        if self._lengths is not None:
            values[np.arange(values.shape[1]) >= self._lengths[traces, None]] = self._pad
        return shifted(values, self._shifts[traces], self.axes[-1].n, self._pad)

    def _stack(self, cells: Array) -> Array:
        """The mean of each cell's live traces, sample by sample of those that are known."""
        fold, first = self._fold[cells], self._first[cells]
        if (fold == 1).all():
            return self._traces(self._members[first])
        stack = np.zeros((len(cells), self.axes[-1].n), np.float32)
        if fold.any():
            stack[fold > 0] = self._traces(self._members[first[fold > 0]])
        if (shared := fold > 1).any():
            fold, first, total = fold[shared], first[shared], stack[shared]
            counts = (~np.isnan(total)).astype(np.float32)
            total[np.isnan(total)] = 0
            with np.errstate(all="ignore"):
                for rank in range(1, fold.max()):
                    more = self._traces(self._members[first[fold > rank] + rank])
                    counts[fold > rank] += ~np.isnan(more)
                    total[fold > rank] += np.where(np.isnan(more), 0, more)
                stack[shared] = total / counts
        return stack

    def data(self) -> Dataset:
        parts = chunks(len(self._fold), 4 * self.axes[-1].n)
        pieces = parallel_imap(self._stack, (np.arange(p.start, p.stop) for p in parts))
        angle = self._frame.angle
        return Dataset(pieces, self.axes, keys={"tracefill_angle": angle} if angle else {})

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
        entries["watched"][self._off_centre(self._live & ~entries["kept"])] = True
        checked = np.flatnonzero(entries["watched"] | (entries["kept"] & self._live))
        checked = checked[np.argsort(self._cells[checked], kind="stable")]
        for chunk in chunks(len(checked), 4 * self.axes[-1].n):
            traces = checked[chunk]
            cells, inverse = np.unique(self._cells[traces], return_inverse=True)
            own = shifted(self._stack(cells)[inverse], -self._shifts[traces], tape.layout.samples)
            if self._lengths is not None:
                own[np.arange(own.shape[1]) >= self._lengths[traces, None]] = 0
            signs = entries["watched"][traces, None]
            entries["checksum"][traces] = checksums(np.where(signs, own > 0, own))
        located = self._positions is not None or {*self._keys} & {*DERIVED, *PLACE_FIELDS}
        sizes = tape.count, len(tape.head), len(tape.tail)
        frame, weighted = self._frame if located else None, self._powers is not None
        catalog = Catalog(self._layout, self.axes, self._keys, frame, *sizes, weighted)
        return archive_dataset(
            catalog, tape.head + tape.tail, entries, self._headers(), tape.raw_samples
        )

    def _off_centre(self, candidates: Array) -> Array:
        """The candidates that lie farthest from their cells' centres."""
        distance = np.zeros(len(candidates))
        for key, axis, values in zip(self._keys, self.axes[-2::-1], self._values, strict=False):
            if keys.kind_of(key, self._dialect) != "number":
                place = (binning.along_axis(axis, values) - axis.o) / axis.d
                distance = np.maximum(distance, np.abs(place - np.rint(place)) * candidates)
        off = np.flatnonzero(distance > 0.01)
        return off[np.argsort(distance[off])[-_WATCHED:]]

    def _headers(self) -> Iterator[Array]:
        """The trace headers, with any positions that were given written into them."""
        tape, values, scalars = self._tape, {}, {}
        if self._positions is not None:
            values = implied(dict(zip(self._keys, self._positions.T, strict=True)))
            if "cdpx" not in self._dialect.fields and "cdpx" in values:
                values = {end + x: values["cdp" + x] for end in "sg" for x in "xy"} | values
            if places := [column for name, column in values.items() if name in COORDINATES]:
                old = self._dialect.read(tape.picked)
                places += [old(name) for name in COORDINATES if name not in values]
                scalars["scalco"] = scalar_for(np.concatenate(places), 2**31)
        chunk = slice(0, 0)
        for headers in tape.header_chunks():
            chunk = slice(chunk.stop, chunk.stop + len(headers))
            if values:
                self._dialect.put(headers, {n: v[chunk] for n, v in values.items()}, scalars)
            yield headers

    def report(self) -> list[str]:
        """What was found, for the user."""
        tape, time, binner = self._tape, self.axes[-1], self._binner
        lines = [summary_of(tape, time)]
        for number, (n, d, o, label, _) in enumerate(self.axes[-2::-1] if self._keys else (), 2):
            lines.append(f"{label}: n{number}={n} o{number}={o:.10g} d{number}={d:.10g}")
        if self._frame.angle:
            lines.append(
                f"the grid is turned by angle={self._frame.angle:g} degrees about its first cell"
            )
        if self._frame.geographic:
            longitude, latitude = self._frame.centre
            lines.append(
                f"the coordinates are geographic; positions are lengths east and north of "
                f"longitude {longitude:.7f}, latitude {latitude:.7f}"
            )
        if self._powers is not None:
            lines.append("the samples are multiplied by their traces' weighting factors")
        if self._lengths is not None or self._shifts[self._live].any():
            rest = "zero; pad=nan makes it unknown" if self._pad == 0 else "NaN, for unknown"
            lines.append(f"the traces record different times, and the rest is {rest}")
        live, aside = np.count_nonzero(self._fold), np.count_nonzero(self._cells < 0)
        counts = {
            "dead traces": tape.count - len(self._members) - aside,
            "duplicates stacked": len(self._members) - live,
            "traces auxiliary or off the grid, left out": aside,
            "auxiliary traces, which keys= would leave out": np.sum(self._live & ~binner.is_data),
        }
        lines.append(
            f"{live} of {len(self._fold)} cells live, {1 - live / len(self._fold):.1%} missing"
            + "".join(f"; {count} {what}" for what, count in counts.items() if count)
        )
        return lines


def summary_of(tape: Tape, time: Axis) -> str:
    count = f"{tape.count} traces" if tape.count > 1 else "1 trace"
    step, start = (f"{value:g} {time.unit}".strip() for value in (time.d, time.o))
    return f"{tape.layout}: {count} of {time.n} samples at {step} from {start}"


def _check_positions(positions: Array | None, names: tuple[str, ...], count: int) -> None:
    if positions is None:
        return
    if positions.shape != (count, len(names)):
        raise TracefillError(
            f"positions= has {len(positions)} rows of {positions.size // max(1, len(positions))} "
            f"numbers; it needs a row for each of the {count} traces, and a column for each of "
            f"the {len(names)} names in keys="
        )
    if not np.isfinite(positions).all():
        row = np.flatnonzero(~np.isfinite(positions).all(axis=1))[0] + 1
        raise TracefillError(f"row {row} of positions= holds NaN or infinity; give numbers")
