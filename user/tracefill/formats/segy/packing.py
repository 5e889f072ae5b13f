"""The form of the file to write, and putting headers and samples into it."""

from dataclasses import replace

import numpy as np

from tracefill.axes import Array, Axes
from tracefill.formats.segy import samples
from tracefill.formats.segy.fields import FIELDS, HEADER_BYTES
from tracefill.formats.segy.fresh import revision_for
from tracefill.formats.segy.layout import Layout
from tracefill.formats.segy.options import BYTE_ORDERS, WriteOptions
from tracefill.messages import TracefillError, warn


def target_layout(options: WriteOptions, axes: Axes, original: Layout | None) -> Layout:
    """The original's layout as far as the options allow."""
    su = bool(original and original.su) if options.su is None else options.su
    alike = original if original and original.su == su else None
    form = options.format or (alike or Layout(su, "", "ieee", 0)).format
    if su and form != "ieee" and options.format:
        raise TracefillError(f"SU holds only IEEE floats; leave out format={form}, or give su=n")
    order = alike.order if alike else "<" if su else ">"
    order = BYTE_ORDERS[options.endian] if options.endian else order
    if alike and alike.order == order:
        return replace(alike, format=form)
    time = axes[-1]._replace(n=original.samples) if original else axes[-1]
    return Layout(su, order, form, time.n, HEADER_BYTES, False, revision_for(time, form, order))


class Packer:
    """Makes stored traces, and never wraps a sample that does not fit."""

    def __init__(self, layout: Layout, clip: bool) -> None:
        self.layout, self._clip, self._clipped = layout, clip, 0

    def pack(self, headers: Array, values: Array) -> Array:
        layout = self.layout
        records = np.empty((len(headers), layout.trace_bytes), np.uint8)
        records[:, : layout.header_bytes] = headers
        if layout.format not in ("ieee", "double"):
            values = self._fitting(values)
        samples.encode(values, layout.format, layout.order, records[:, layout.header_bytes :])
        return records

    def _fitting(self, values: Array) -> Array:
        name = self.layout.format
        low, high = samples.FORMATS[name].limits
        least, most = float(values.min()), float(values.max())
        if not np.isfinite([least, most]).all():
            raise TracefillError(f"{name} samples cannot hold NaN or infinity; give format=ieee")
        if low <= np.rint(least) and np.rint(most) <= high:
            return values
        if not self._clip:
            raise TracefillError(
                f"a sample of {most if np.rint(most) > high else least:.10g} does not fit {name}, "
                f"which holds {low:.0f} to {high:.0f}; give format=ieee, or clip=y"
            )
        wide = np.rint(values.astype(float))
        self._clipped += int(((wide < low) | (wide > high)).sum())
        return wide.clip(low, high)

    def content(self, records: Array) -> bytes:
        """The bytes of stored traces. Uneven ones end where their headers say."""
        layout = self.layout
        if not layout.uneven:
            return records.tobytes()
        counts = FIELDS["ns"].get(records, layout.order).astype(int)
        sizes = layout.header_bytes + counts * samples.FORMATS[layout.format].width
        return records[np.arange(layout.trace_bytes) < sizes[:, None]].tobytes()

    def finish(self) -> None:
        if self._clipped:
            warn(f"{self._clipped} samples were clipped to fit {self.layout.format}")
