import re
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Annotated, Any

from tracefill.declare import Par
from tracefill.formats.rsf import Reader
from tracefill.formats.segy import require_real
from tracefill.formats.segy.archive import Archive
from tracefill.formats.segy.exporting import Export
from tracefill.formats.segy.fresh import export_fresh
from tracefill.formats.segy.options import WriteOptions
from tracefill.formats.segy.rows import rows_of
from tracefill.formats.segy.sequence import matching_axes
from tracefill.formats.sources import Source, rewindable
from tracefill.programs.cli.program import program


@program(example="sfsegyout < filled.rsf headers=h.rsf > filled.sgy", like=WriteOptions)
def main(
    source: Reader,
    *,
    headers: Annotated[
        Reader | None, Par("the headers= of sfsegyin; by default headers are made from the axes")
    ] = None,
    **values: Any,
) -> Iterator[bytes]:
    """Write SEG-Y or SU, with the original headers and new ones for the filled traces.

    With headers= it rebuilds the file that sfsegyin read, byte for byte, and adds a trace
    for each cell that has been filled within the survey's outline. New traces get their
    keys, coordinates, offsets and elevations from the geometry. In SEG-Y, 16384 is added to
    their trace identification code, which is how revision 2 marks interpolated data.
    """
    options = WriteOptions(**values)
    require_real(source.dtype)
    if headers is None:
        yield from export_fresh(
            rows_of(source), source.all_axes, options, _number(source, "angle") or 0
        )
        return
    with ExitStack() as stack:
        archive = Archive(stack.enter_context(rewindable(headers)))
        axes = matching_axes(archive.catalog.axes, source.shape, source.all_axes)
        export = Export(archive, axes, options, _moved(source))
        volume: Source = source
        if not export.reads_in_order:
            volume = stack.enter_context(rewindable(source))
        yield from export.content(rows_of(volume))


def _number(source: Reader, name: str) -> float | None:
    """What an earlier program noted in the RSF header."""
    text = source.header.values.get(f"tracefill_{name}", "")
    return float(text) if re.fullmatch(r"-?\d{1,4}(\.\d*)?(e-\d+)?", text) else None


def _moved(source: Reader) -> int | None:
    """Along how many axes coord= has moved the live traces, if the header says."""
    if source.header.values.get("tracefill_moved") == "y":
        return len(source.all_axes)
    count = _number(source, "moved")
    return None if count is None else max(0, int(count))
