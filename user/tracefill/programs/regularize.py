import os
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

from tracefill.axes import Array, Axis
from tracefill.declare import Par
from tracefill.execution.scattered.options import RegularizeOptions
from tracefill.formats.files import is_among
from tracefill.formats.rsf import Dataset, Reader
from tracefill.formats.sources import rewindable
from tracefill.messages import TracefillError
from tracefill.programs.cli.outputs import Output
from tracefill.programs.cli.program import program


@program(
    example="sfregularize < land.rsf headers=h.rsf to=wanted.csv velocity=velocity.txt "
    "newheaders=new.rsf > regular.rsf",
    like=RegularizeOptions,
)
def main(
    source: Reader,
    *,
    headers: Annotated[Reader | None, Par("the headers= of sfsegyin, run without keys=")] = None,
    coord: Annotated[
        Path | None, Par("in place of headers=, each trace's coordinates, as RSF or a table")
    ] = None,
    to: Annotated[
        str | None,
        Par(
            "a table of wanted positions, or any of missing, shots, receivers, near, lines, "
            "shotlines, receiverlines, ovt, sectors and bins; by default missing, or bins for a "
            "stack or one gather"
        ),
    ] = None,
    velocity: Annotated[
        Path | None, Par("a table of time and rms velocity, after x and y if it varies with them")
    ] = None,
    newheaders: Annotated[Output | None, Par("the output's headers, for sfsegyout")] = None,
    newcoord: Annotated[
        Output | None, Par("the output's coordinates: a table if the name ends in .csv, else RSF")
    ] = None,
    confidence: Annotated[
        Output | None, Par("for each trace, its energy over its energy plus the expected error")
    ] = None,
    report: Annotated[
        Output | None, Par("an HTML page with maps of fold and confidence, and a gather")
    ] = None,
    **values: Any,
) -> Dataset:
    """Predict traces at any source and receiver positions from traces at their true ones.

    It takes unbinned traces in any order: a 3-D survey, a 2-D line, a gather or a scattered
    stack. Each wanted trace comes from its neighbours in midpoint and offset, moved to its own
    offset by NMO. The output lists the recorded traces, unchanged, and then the new ones.
    Hidden shots and receivers tell it what SNR to expect.
    """
    from tracefill.formats.placing import read_columns
    from tracefill.quality.regularize import Run, target_of

    if newheaders and headers is None:
        raise TracefillError("newheaders= needs headers=; with coord=, ask for newcoord=")
    target, outputs = target_of(to), [o for o in (newheaders, newcoord, confidence, report) if o]
    if to and Path(to).is_file() and any(is_among(o.path, [os.stat(to)]) for o in outputs):
        raise TracefillError(f"{to} is an input of this command; write to another name")
    tables = [None if path is None else read_columns(path) for path in (coord, velocity)]
    with ExitStack() as files:
        archive = None if headers is None else files.enter_context(rewindable(headers))
        traces, options = files.enter_context(rewindable(source)), RegularizeOptions(**values)
        run = Run(files, traces, source.axes[-1], (archive, tables[0]), target, tables[1], options)
        placing = run.recording.placing
        if newheaders:
            newheaders.write(placing.headers(run.origin, run.positions))
        if newcoord:
            columns = placing.coord(run.positions)
            if newcoord.path.suffix.lower() == ".csv":
                rows = (",".join(f"{value:.12g}" for value in row) for row in columns)
                newcoord.write("\n".join([",".join(placing.keys), *rows, ""]))
            else:
                newcoord.write(
                    Dataset.of(columns, (run.axes[0], Axis(len(placing.keys), label="Key")))
                )
        if confidence:
            confidence.write(Dataset.of(run.confidence, run.axes[:1]))
        if report:
            report.write(run.page())
        return Dataset(_closing(files.pop_all(), run.pieces()), run.axes)


def _closing(files: ExitStack, pieces: Iterator[Array]) -> Iterator[Array]:
    with files:
        yield from pieces
