"""Headers in another byte order, sample format or dialect, with their meanings kept."""

from dataclasses import replace

import numpy as np

from tracefill.axes import Array, Axis
from tracefill.formats.segy import kinds, timing
from tracefill.formats.segy.archive import Archive
from tracefill.formats.segy.dialect import dialect_of, is_named
from tracefill.formats.segy.fields import (
    BINARY_1,
    BINARY_2,
    BINARY_2_1,
    BYTE_ORDER_MARK,
    FIELDS,
    HEADER_BYTES,
    PARKED,
    PARKED_TAG,
    scalar_for,
    swapped,
)
from tracefill.formats.segy.layout import get_binary, put_binary
from tracefill.formats.segy.options import WriteOptions
from tracefill.formats.segy.packing import file_header, target_layout
from tracefill.formats.segy.samples import FORMATS
from tracefill.formats.segy.text import compose_text
from tracefill.messages import report, warn

# Fields that describe the file's own form, and so have nothing to lose.
_BOOKKEEPING = ("ntr", "tag", "lengths", "tscalar", "d1", "f1", "ns", "dt", "delrt", "blocks")
_EXACT = dict.fromkeys(("scalco", "scalel", "tscalar"), 1e-4)


class Conversion:
    """From an archive's file to the ``layout`` that the options ask for."""

    def __init__(self, archive: Archive, options: WriteOptions) -> None:
        self._archive, self._source = archive, archive.catalog.layout
        self._time = time = archive.catalog.axes[-1]
        self.layout = layout = target_layout(options, time, self._source)
        self._crosses = layout.su != self._source.su
        if self._crosses and layout.su:
            columns = archive.dialect.read(archive.picked)
            if archive.units == 2 or any(columns(name).any() for name in PARKED):
                self.layout = replace(layout, words="parked")
        self._unmarks = layout.su and options.mark is None
        # The weighting factor counts only with integer samples.
        self._reweighs = ("int" in layout.format) != ("int" in self._source.format)
        self.weighted = archive.catalog.weighted and not self._reweighs
        # An extension's doubles get the finest scalars that the whole survey allows.
        self._scalars = {}
        for scalar in ("scalco", "scalel") if self._source.words == "extended" else ():
            columns, fields = archive.dialect.read(archive.picked), archive.dialect.fields
            group = [columns(name) for name, field in fields.items() if field.scalar == scalar]
            if largest := np.abs(group).max():
                self._scalars[scalar] = scalar_for(np.array([1 / 3, 1.1 * largest]), 2**31)
        self._lost: dict[str, None] = {}
        self._rounded: dict[str, None] = {}

    def head(self, grid: tuple[Axis, ...]) -> bytes:
        head, layout, source = self._archive.head, self.layout, self._source
        if layout.su:
            return b""
        if self._crosses:
            axes = (Axis(self._archive.catalog.traces), self._time)
            text = compose_text(axes if timing.is_depth(self._time) else None, layout.revision)
            ensemble = grid[-1].n if len(grid) > 1 else 0
            return file_header(text, layout, self._time, ensemble, self._archive.units)
        if layout.order != source.order:
            table = BINARY_1 | (BINARY_2 if layout.revision == 2 else {})
            if get_binary(head, source, "more_headers") != source.header_bytes // HEADER_BYTES - 1:
                table = {name: f for name, f in table.items() if name != "more_headers"}
                table |= BINARY_2_1 if layout.revision == 2 else {}
            rows = np.frombuffer(head, np.uint8)[None, layout.label :]
            head = head[: layout.label] + swapped(rows, table).tobytes()
            if layout.revision and not get_binary(head, layout, "major"):
                head = put_binary(head, layout, major=layout.revision, minor=0)
            if layout.revision == 2:
                head = put_binary(head, layout, byte_order=BYTE_ORDER_MARK)
        return put_binary(head, layout, format=FORMATS[layout.format].code)

    @property
    def tail(self) -> bytes:
        return b"" if self._crosses else self._archive.tail

    def headers(self, headers: Array) -> Array:
        if self.layout.order != self._source.order:
            headers = self._archive.dialect.swapped(headers)
        if self._crosses:
            headers = self._translated(headers)
        if self._reweighs and (self._archive.catalog.weighted or "int" in self.layout.format):
            headers = headers.copy()
            FIELDS["trwf"].put(headers, self.layout.order, 0)
        return headers

    def _translated(self, headers: Array) -> Array:
        """Between SEG-Y and SU, field by field."""
        layout, target = self.layout, dialect_of(self.layout)
        floats = tuple(pair for pair in self._source.retyped if "/" not in pair[0])
        source = dialect_of(replace(self._source, order=layout.order, retyped=floats))
        old, made = source.read(headers), np.zeros((len(headers), HEADER_BYTES), np.uint8)
        given = source.given(headers)
        shared = [name for name in target.fields if name in given]
        for name in shared:
            if source.fields[name].kind == target.fields[name].kind:
                made[:, target.fields[name].where] = headers[:, source.fields[name].where]
        new, values = target.read(made), dict[str, Array | float]()
        for name in (name for name in shared if (old(name) != new(name)).any()):
            field = target.fields[name]
            values[name] = old(name) if field.scalar else old(name).clip(*field.limits)
        # A depth in SU's own words is in the axis's unit. All else is in thousands of ticks.
        own_axis = self._source.su and timing.is_depth(self._time)
        delays = timing.starts_of(old, self._source) * 1000
        delays *= timing.ticks_of(self._time) / 1e6 if own_axis else 1
        values |= timing.timing_values(layout, self._time, delays)
        codes = kinds.kinds_of(old("trid")) if self._unmarks else old("trid")
        depths = (kinds.DEPTH, kinds.SU_DEPTH)[:: 1 if layout.su else -1]
        codes = np.where(old("trid") == 0, 0, np.where(codes == depths[0], depths[1], codes))
        values |= {"trid": codes, "tag": PARKED_TAG, "lengths": self._archive.units}
        target.put(made, values, self._scalars, _EXACT)
        for name, field in source.fields.items():
            if name not in given or name in _BOOKKEEPING:
                continue
            if name in ("d2", "f2") and self._source.words == "parked":
                continue
            if name not in target.fields:
                if (old(name) * ~(is_named(headers) & (field.byte in (233, 237)))).any():
                    self._lost[f"{name} (byte {field.byte})"] = None
            elif field.unit and np.abs(new(name) - old(name) * 1.0).max() > 1e-3:
                self._rounded[name] = None
        return made

    def finish(self) -> None:
        kind = "SU" if self.layout.su else "SEG-Y"
        if self._crosses and self.layout.words == "parked":
            report("SU has no words for cdpx, cdpy, iline and xline; they are in bytes 213-228")
        if self._lost:
            warn(f"{kind} has no place for {', '.join(self._lost)}, which are left out")
        if self._rounded:
            warn(f"{kind} cannot hold {', '.join(self._rounded)} exactly; the values are rounded")
        known = HEADER_BYTES * (1 + (self._source.words == "extended"))
        if self._source.header_bytes > known and self._crosses:
            warn("SU has no place for the traces' proprietary headers, which are left out")
        elif self._source.header_bytes > known and self.layout.order != self._source.order:
            warn("the traces' proprietary headers stay in their old byte order")
