import os
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from tracefill.axes import Array, Axis
from tracefill.declare import Par
from tracefill.formats.rsf import Dataset
from tracefill.formats.segy.describing import describe_file
from tracefill.formats.segy.importing import Volume
from tracefill.formats.segy.keys import ALIASES
from tracefill.formats.segy.options import ReadOptions
from tracefill.formats.segy.tape import Tape, seekable_stream
from tracefill.messages import TracefillError, report, warn
from tracefill.programs.cli.outputs import Output
from tracefill.programs.cli.program import program


@program(
    example="sfsegyin < survey.sgy keys=xline,iline headers=h.rsf mask=mask.rsf > survey.rsf",
    like=ReadOptions,
)
def main(
    *,
    tape: Annotated[Path | None, Par("the SEG-Y or SU file; by default stdin")] = None,
    headers: Annotated[Output | None, Par("what sfsegyout needs to rebuild the file")] = None,
    mask: Annotated[Output | None, Par("1 for each cell that holds a live trace, else 0")] = None,
    coord: Annotated[Output | None, Par("each cell's true position along each key")] = None,
    text: Annotated[Output | None, Par("the textual headers, as plain text")] = None,
    positions: Annotated[
        Path | None, Par("text with the keys' values, a row per trace, in place of the headers'")
    ] = None,
    describe: Annotated[
        bool, Par("print the layout, the fields that vary and the keys= that fit, and no data")
    ] = False,
    **values: Any,
) -> Dataset | str:
    """Read SEG-Y or SU, and bin the traces on a regular grid.

    It reads SEG-Y revisions 0 to 2, and detects the byte order, the sample format and
    extended headers. With keys= each trace goes to its cell, whatever the file's order.
    Cells with no trace, or with one that is flagged dead or all zero, are zero: any method
    fills them. Traces that share a cell are averaged, and auxiliary ones are left out. Delays
    are aligned on one time axis. It prints the grid that it found; n2=, d2=, o2= and so on
    override it. If you do not know the file's keys, start with describe=y.
    """
    if tape is None and os.isatty(0):
        raise TracefillError("no data on stdin; redirect a file, as in < survey.sgy, or give tape=")
    options = ReadOptions(**values)
    if describe and (options.keys or positions or headers or mask or coord or text):
        raise TracefillError("describe=y bins and writes nothing; give it without keys= or files")
    table = _positions(positions, options) if positions else None
    with ExitStack() as stack:
        stream = stack.enter_context(open(tape or 0, "rb", closefd=bool(tape)))
        source = Tape(stack.enter_context(seekable_stream(stream)), str(tape or "stdin"), options)
        if describe:
            return describe_file(source, options)
        volume = Volume(source, options, table)
        for line in volume.report():
            report(line)
        grid = volume.axes[:-1]
        if text:
            text.write(source.text)
        if mask:
            mask.write(Dataset.of(volume.mask(), grid))
        if coord:
            if not options.keys:
                warn("with no keys=, coord= holds only the axes' own values; name the positions")
            coord.write(Dataset.of(volume.coord(), (*grid, Axis(len(grid), label="Key"))))
        if headers:
            headers.write(volume.headers())
        data = volume.data()
        return replace(data, pieces=_closing(stack.pop_all(), data))


def _positions(path: Path, options: ReadOptions) -> Array:
    from tracefill.formats.tables import read_table

    names = [key.strip().lower() for key in options.keys or ()]
    if not names:
        raise TracefillError("positions= needs keys=, to name its columns")
    families = [{alias, key} for alias, key in ALIASES.items()]
    synonyms = {name: [*family - {name}] for family in families for name in family}
    return read_table(path).columns(names, synonyms)


def _closing(files: ExitStack, data: Dataset) -> Iterator[Array]:
    with files:
        yield from data.pieces
