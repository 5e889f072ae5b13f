"""A file in words: its layout, what its headers hold, and the keys that would bin it."""

from collections.abc import Iterator
from itertools import permutations
from math import prod

import numpy as np

from tracefill.axes import Array, shape_of
from tracefill.formats.segy import keys, kinds
from tracefill.formats.segy.dialect import Columns, Dialect, dialect_of
from tracefill.formats.segy.fields import COORDINATES
from tracefill.formats.segy.gridding import Binner
from tracefill.formats.segy.importing import summary_of
from tracefill.formats.segy.options import MOST_KEYS, ReadOptions
from tracefill.formats.segy.places import PLACE_FIELDS
from tracefill.formats.segy.tape import Tape
from tracefill.formats.segy.timing import TIME_FIELDS, time_axis
from tracefill.messages import TracefillError

_USUAL = (
    "xline,iline xline iline cdp offset tracf gx gy offset,fldr tracf,fldr offset,ep tracf,ep "
    "offset,cdp cdpt,cdp gx,sx ep,fldr cdp,fldr fldr ep 185,181 181,185 mx my mx,my "
    "mx,offset offset,xline,iline gx,gy mx,my,offx,offy"
)
# Keys fit if they stack less than this share of the traces, on a grid at least this full.
_STACKED, _FULL = 0.15, 0.1
_MOST_SHOWN = 6


def describe_file(tape: Tape, options: ReadOptions) -> str:
    layout = keys.declared((), tape.layout, tape.picked)[1]
    dialect = dialect_of(layout)
    varying = dialect.varying(tape.header_chunks())
    stored, held = tape.scan(dialect.sources([*varying, *TIME_FIELDS, *PLACE_FIELDS]))
    columns, first = dialect.columns(stored, tape.count), dialect.read(tape.picked[:1])
    binner = Binner(dialect, columns, held.live, tape.units, options.component)
    try:
        lines = [summary_of(tape, time_axis(tape, columns, binner.live, options)[0])]
    except TracefillError as error:
        lines = [f"{tape.layout}: {tape.count} traces; {error}"]
    counts = {
        "live": binner.live & binner.is_data,
        "dead or empty": ~binner.live,
        "auxiliary": binner.live & ~binner.is_data,
        "marked as interpolated": columns("trid") >= kinds.INTERPOLATED,
    }
    lines.append(", ".join(f"{np.sum(rows)} {what}" for what, rows in counts.items() if rows.any()))
    names = [name for name in dialect.fields if name in varying and np.ptp(columns(name) * 1.0)]
    names.sort(key=lambda name: dialect.fields[name].byte)
    if names:
        lines += ["", f"{'field':10}{'bytes':>9}{'least':>16}{'greatest':>16}{'distinct':>10}"]
        lines += [_row(dialect, name, columns(name)) for name in names]
    fixed = [name for name in dialect.fields if name not in names and first(name)[0]]
    lines += ["", "The same in every trace: " + " ".join(f"{n}={first(n)[0]:.10g}" for n in fixed)]
    fits = list(_fitting(tape, binner, columns, dialect, names))[:_MOST_SHOWN]
    none = "No keys fit. Read the traces in the file's order, or give positions=."
    return "\n".join([*lines, "", "Keys that fit:" if fits else none, *fits])


def _row(dialect: Dialect, name: str, values: Array) -> str:
    field = dialect.fields[name]
    place, floats = (
        f"{field.byte}-{field.where.stop}",
        {"f4": "  IEEE floats", "b4": "  IBM floats"},
    )
    ranges = f"{values.min():16.10g}{values.max():16.10g}{len(np.unique(values)):10}"
    return f"{name:10}{place:>9}{ranges}{floats.get(field.kind, '')}"


def _fitting(
    tape: Tape, binner: Binner, columns: Columns, dialect: Dialect, varying: list[str]
) -> Iterator[str]:
    """Lines for the usual keys that fit or, if none does, for any of the fields that vary."""
    lines = {"181": "cdpx", "185": "cdpy"}
    at_181 = all("/" in keys.declared([byte], tape.layout, tape.picked)[0][0] for byte in lines)
    placed = {*varying} & {*COORDINATES} - ({*lines.values()} if at_181 else set())
    usable = {
        *varying,
        *(lines if at_181 else ()),
        *(("mx", "my", "offx", "offy") if placed else ()),
    }
    usual = [names for names in (w.split(",") for w in _USUAL.split()) if {*names} <= usable]
    others = [n for n in varying if dialect.fields[n].role in ("numbering", "opaque")][:8]
    seen: set[tuple[int, ...]] = set()
    for candidates in usual, [[n] for n in others] + [list(p) for p in permutations(others, 2)]:
        for names in candidates:
            names = [*names, "trid"] if len(binner.components) > 1 else names
            try:
                # Line numbers at 181 have the same grid as they would if they were coordinates.
                known = tuple(lines.get(name, name) for name in names)
                grid = binner.grid(known[:MOST_KEYS], ReadOptions(), None)
            except TracefillError:
                continue
            cells, shape = grid.cells[binner.live & (grid.cells >= 0)], shape_of(grid.axes)
            held = len(np.unique(cells))
            fits = held > (1 - _STACKED) * len(cells) and held >= _FULL * prod(shape)
            if (
                fits
                and min(shape) > 1
                and len(names) <= MOST_KEYS
                and shape[::-1] not in seen - {shape}
            ):
                seen.add(shape)
                floats = {n: "/ieee" if k == "f4" else "/ibm" for n, k in dialect.retyped}
                typed = ",".join(name + floats.get(name, "") for name in names)
                sizes = " x ".join(map(str, shape[::-1]))
                stacked = f", {len(cells) - held} traces stacked" * (held < len(cells))
                missing = f"{1 - held / prod(shape):.0%} missing"
                yield f"  keys={typed:24} {sizes} cells, {missing}{stacked}"
        if seen:
            return
