"""The parameters of reading and writing, for the programs and the Python functions alike."""

from dataclasses import dataclass
from typing import Annotated, Literal

from tracefill.declare import Par, Words
from tracefill.formats.segy.samples import FormatName

Endian = Literal["big", "little"]
BYTE_ORDERS = {"big": ">", "little": "<"}
MOST_KEYS = 4

_Count = Annotated[int | None, Par("number of cells along this key; by default all", min=1)]
_Step = Annotated[float | None, Par("size of a cell along this key; by default inferred")]
_Origin = Annotated[
    float | None,
    Par("centre of this key's first cell, for mx and my on the map; by default inferred"),
]


@dataclass(frozen=True)
class ReadOptions:
    keys: Annotated[
        Words | None,
        Par(
            "up to four keys to bin by, for axes 2 to 5: header names such as xline, iline, cdp, "
            "fldr, tracf and offset; byte positions such as 189, or 221/2 for two bytes; floats, "
            "as offset/ieee or 221/ibm; or mx, my, offx, offy and azimuth from the coordinates; "
            "by default the file's order"
        ),
    ] = None
    n1: Annotated[int | None, Par("samples in a stored trace; by default detected", min=1)] = None
    d1: Annotated[
        float | None, Par("sample interval in seconds; by default from the headers", above=0)
    ] = None
    o1: Annotated[
        float | None, Par("time of every trace's first sample; by default each one's delay")
    ] = None
    n2: _Count = None
    d2: _Step = None
    o2: _Origin = None
    n3: _Count = None
    d3: _Step = None
    o3: _Origin = None
    n4: _Count = None
    d4: _Step = None
    o4: _Origin = None
    n5: _Count = None
    d5: _Step = None
    o5: _Origin = None
    angle: Annotated[
        float | None,
        Par(
            "degrees anticlockwise from the coordinates' x axis to that of mx and offx; "
            "by default along the receiver lines"
        ),
    ] = None
    su: Annotated[bool | None, Par("y for Seismic Unix, n for SEG-Y; by default detected")] = None
    endian: Annotated[Endian | None, Par("byte order; by default detected")] = None
    format: Annotated[FormatName | None, Par("sample format; by default as the file says")] = None
    encoding: Annotated[
        Literal["ebcdic", "ascii"] | None, Par("of the textual headers; by default detected")
    ] = None
    extended: Annotated[
        int | None, Par("number of extended textual headers; by default detected", min=0)
    ] = None
    component: Annotated[
        int | None,
        Par("identification code of the only traces to bin; by default all that are seismic data"),
    ] = None
    pad: Annotated[
        Literal["nan", "zero"] | None,
        Par(
            "what stands for time that a trace did not record; by default nan, which methods "
            "take as unknown, or zero if there are neither keys= nor dead traces"
        ),
    ] = None
    partial: Annotated[bool, Par("read the whole traces of a truncated file")] = False


@dataclass(frozen=True)
class WriteOptions:
    su: Annotated[
        bool | None, Par("y for Seismic Unix, n for SEG-Y; by default as read, or else SEG-Y")
    ] = None
    format: Annotated[FormatName | None, Par("sample format; by default as read, or else ieee")] = (
        None
    )
    endian: Annotated[
        Endian | None,
        Par("byte order; by default as read, or else big for SEG-Y and little for Seismic Unix"),
    ] = None
    outside: Annotated[
        bool,
        Par("write every cell, also outside the survey's outline; empty ones are flagged dead"),
    ] = False
    sort: Annotated[
        bool, Par("write the traces in the grid's order rather than the original file's")
    ] = False
    renumber: Annotated[
        bool,
        Par("multiply line numbers, in original traces too, where jump= puts traces between them"),
    ] = False
    mark: Annotated[
        int | None,
        Par(
            "identification code (bytes 29-30) of interpolated traces: 16385 for their kind's "
            "code plus 16384, 1 for that code alone; by default 16385, or 1 for Seismic Unix",
            min=-1,
            max=32767,
        ),
    ] = None
    clip: Annotated[
        bool, Par("clip samples that do not fit an integer format, rather than stop")
    ] = False
    moved: Annotated[
        bool | None,
        Par(
            "y if coord= has moved the live traces to their cells' centres, so that their "
            "headers must follow; by default as the RSF header says"
        ),
    ] = None
