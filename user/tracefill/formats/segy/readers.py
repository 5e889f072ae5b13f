"""What other software will misread in a file that we write."""

from collections.abc import Iterator

import numpy as np

from tracefill.axes import Array
from tracefill.formats.segy.dialect import Columns, dialect_of
from tracefill.formats.segy.fields import HEADER_BYTES
from tracefill.formats.segy.layout import FILE_HEADER_BYTES, Layout, binary_interval
from tracefill.formats.segy.options import WriteOptions
from tracefill.formats.segy.timing import LARGEST_SHORT
from tracefill.messages import warn

_SIGNED = 32767
_MOST = "ObsPy, Madagascar and Seismic Unix"
_ALL = f"segyio, {_MOST}"


def warn_of_readers(layout: Layout, head: bytes, headers: Array, options: WriteOptions) -> None:
    """Warn of a file that starts with ``head`` and has these among its trace headers."""
    for doubt in doubts(layout, head, headers):
        warn(doubt)
    warn_of_byte_order(layout, options)


def warn_of_byte_order(layout: Layout, options: WriteOptions) -> None:
    if layout.su and layout.order == "<" and not options.endian:
        warn(
            "the SU file is little-endian, which Seismic Unix as shipped cannot read, and segyio "
            "and Madagascar only when told; endian=big or endian=little settles it"
        )


def doubts(layout: Layout, head: bytes, headers: Array) -> Iterator[str]:
    """Each way in which segyio, ObsPy, Madagascar or Seismic Unix will go wrong."""
    columns = dialect_of(layout).read(headers)
    yield from _of_sampling(layout, binary_interval(head, layout), columns)
    if layout.su:
        return
    if layout.label:
        yield f"{_ALL} cannot read the file while it has its tape label"
    if layout.header_bytes > HEADER_BYTES:
        yield f"{_ALL} cannot read extended trace headers; su=y leaves them out"
    elif layout.revision == 2:
        yield 'ObsPy reads revision 2 only if it is told format="SEGY"'
    if len(head) - layout.label > FILE_HEADER_BYTES:
        yield "ObsPy and Madagascar cannot read extended textual headers"
    if layout.order == "<":
        yield "segyio, Madagascar and Seismic Unix expect big-endian SEG-Y; endian=big writes it"
    if layout.format not in ("ibm", "ieee", "int16", "int32"):
        who = {"int8": "ObsPy and Madagascar", "int24": _ALL, "uint24": _ALL}.get(
            layout.format, _MOST
        )
        yield f"{who} cannot read {layout.format} samples; format=ieee suits all"
    if "int" in layout.format and columns("trwf").any():
        yield "segyio, ObsPy and Madagascar ignore weighting factors; format=ieee applies them"


def _of_sampling(layout: Layout, interval: float, columns: Columns) -> Iterator[str]:
    count, timed = layout.samples, layout.su and columns("trid").max() <= 109
    exact = float(f"{columns('d1').max() * 1e6:.6g}") if timed else 0
    interval = interval or exact or float(columns("dt").max())
    step = f"the sample interval of {interval:g} microseconds"
    if not 0.5 < interval <= LARGEST_SHORT:
        if interval:
            yield f"{_ALL} cannot read {step}, and will assume their own or fail"
    elif interval % 1:
        yield f"{_ALL} will round {step} to {round(interval)}"
    elif interval > _SIGNED:
        yield f"segyio and Madagascar will misread {step}, and ObsPy will not recognise the file"
    elif not columns("dt").all():
        yield "trace headers lack the sample interval, which Seismic Unix's programs need"
    if count > LARGEST_SHORT:
        yield f"{_MOST} cannot read traces of {count} samples"
    elif count > _SIGNED:
        yield f"{'segyio, ' * layout.su}ObsPy and Madagascar cannot read traces of {count} samples"
    if layout.uneven:
        yield "segyio, Madagascar and Seismic Unix cannot read traces of different lengths"
    elif count <= LARGEST_SHORT and (columns("ns") != count).any():
        yield f"the trace headers do not say {count} samples, so ObsPy will misread the file"
    if np.any((np.abs(columns("tscalar")) > 1) & (columns("delrt") != 0)):
        yield f"{_MOST} ignore the time scalar, and will misread the delay"
    first = columns("f1") * 1000
    if timed and np.any((first != 0) & (np.abs(first - columns("delrt")) > 1e-3)):
        yield f"SU's delay cannot hold {first[0]:g} ms, so {_ALL} will misread it; it is in f1"
