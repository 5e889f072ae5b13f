"""The form of the file to write, and putting headers and samples into it."""

from dataclasses import replace

import numpy as np

from tracefill.axes import Array, Axis
from tracefill.formats.segy import samples
from tracefill.formats.segy.fields import BYTE_ORDER_MARK, FIELDS, HEADER_BYTES
from tracefill.formats.segy.layout import FILE_HEADER_BYTES, Layout, put_binary
from tracefill.formats.segy.options import BYTE_ORDERS, WriteOptions
from tracefill.formats.segy.timing import LARGEST_SHORT, interval_of
from tracefill.messages import TracefillError, warn

# Rounding that takes more than this share of the samples' energy is worth a warning.
_LOSSY = 1e-4


def target_layout(options: WriteOptions, time: Axis, original: Layout | None) -> Layout:
    """The original's layout as far as the options allow."""
    su = bool(original and original.su) if options.su is None else options.su
    alike = original if original and original.su == su else None
    form = options.format or (alike.format if alike else "ieee")
    if su and form != "ieee" and options.format:
        raise TracefillError(f"SU holds only IEEE floats; leave out format={form}, or give su=n")
    order = alike.order if alike else "<" if su else ">"
    order = BYTE_ORDERS[options.endian] if options.endian else order
    if alike:
        return replace(alike, format=form, order=order)
    count, interval = original.samples if original else time.n, interval_of(time)
    short = max(count, interval) <= LARGEST_SHORT and interval == round(interval)
    # The oldest revision that can describe such a file.
    oldest = 1 if short and order == ">" and samples.FORMATS[form].code in (1, 2, 3, 5, 8) else 2
    return Layout(su, order, form, count, HEADER_BYTES, False, oldest, 0, "su" if su else "segy")


def file_header(text: bytes, layout: Layout, time: Axis, ensemble: int, units: int) -> bytes:
    interval = interval_of(time)
    short = {"interval": round(interval), "samples": layout.samples}
    values: dict[str, float] = {k: v * (v <= LARGEST_SHORT) for k, v in short.items()}
    values |= {"format": samples.FORMATS[layout.format].code, "units": units}
    values |= {"major": layout.revision, "fixed": 1} | count_values("ensemble", ensemble, layout)
    if layout.revision == 2:
        values |= {"long_samples": layout.samples, "long_interval": interval}
        values |= {"byte_order": BYTE_ORDER_MARK}
    return put_binary(text.ljust(FILE_HEADER_BYTES, b"\0"), layout, **values)


def count_values(name: str, count: int, layout: Layout) -> dict[str, int]:
    """A count as the binary header holds it. Readers take its two bytes for a signed number."""
    fits = count < 2**15
    long = {f"long_{name}": 0 if fits else count} if layout.revision == 2 else {}
    return {name: count * fits} | long


def weights_of(headers: Array, order: str) -> Array:
    """What integer samples are multiplied by, as a column."""
    return weight_factors(FIELDS["trwf"].get(headers, order))


def weight_factors(powers: Array) -> Array:
    return np.ldexp(np.float32(1), -powers.clip(-100, 100))[:, None]


class Packer:
    """Makes stored traces, and never wraps a sample that does not fit.

    If the file is ``weighted``, each trace is stored under its header's weighting factor.
    """

    def __init__(self, layout: Layout, clip: bool, weighted: bool = False) -> None:
        self.layout, self._clip, self._weighted, self._clipped = layout, clip, weighted, 0
        # Of the samples that were rounded, and of their errors.
        self._energies = np.zeros(2)

    def pack(self, headers: Array, values: Array) -> Array:
        layout = self.layout
        records = np.empty((len(headers), layout.trace_bytes), np.uint8)
        records[:, : layout.header_bytes] = headers
        if layout.format not in ("ieee", "double"):
            values = self._fitting(records, values)
        samples.encode(values, layout.format, layout.order, records[:, layout.header_bytes :])
        return records

    def _fitting(self, records: Array, values: Array) -> Array:
        name = self.layout.format
        low, high = samples.FORMATS[name].limits
        least, most = float(values.min()), float(values.max())
        if not np.isfinite([least, most]).all():
            raise TracefillError(f"{name} samples cannot hold NaN or infinity; give format=ieee")
        if self._weighted:
            values = self._unweighted(records, values, low, high)
            least, most = float(values.min()), float(values.max())
        if name != "ibm" and (errors := values - np.rint(values)).any():
            self._energies += [np.square(part, dtype=float).sum() for part in (values, errors)]
        if low <= np.rint(least) and np.rint(most) <= high:
            return values
        if not self._clip:
            raise TracefillError(
                f"a sample of {most if np.rint(most) > high else least:.10g} does not fit {name}, "
                f"which holds {low:.0f} to {high:.0f}; give format=ieee, or clip=y "
                "to lose the excess"
            )
        wide = np.rint(values.astype(float))
        self._clipped += int(((wide < low) | (wide > high)).sum())
        return wide.clip(low, high)

    def _unweighted(self, records: Array, values: Array, low: float, high: float) -> Array:
        """The numbers to store. A trace that would not fit gets a smaller factor."""
        order = self.layout.order
        stored = values / weights_of(records, order).astype(float)
        over = np.maximum(np.rint(stored.max(axis=1)) / high, stored.min(axis=1) / (low or -np.inf))
        powers = FIELDS["trwf"].get(records, order)
        fewer = np.ceil(np.log2(np.maximum(over, 1))).astype(int).clip(0, np.maximum(powers, 0))
        FIELDS["trwf"].put(records, order, powers - fewer)
        return np.ldexp(stored, -fewer[:, None])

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
        energy, error = self._energies
        if error > _LOSSY * energy:
            warn(
                f"rounding to {self.layout.format} changed the samples by "
                f"{np.sqrt(error / energy):.0%}; format=ieee keeps them"
            )
