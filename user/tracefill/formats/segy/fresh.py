"""Valid headers for data that have none, from their axes."""

from math import prod

import numpy as np

from tracefill.axes import Array, Axes, Axis, shape_of
from tracefill.formats.segy.fields import COORDINATES, FIELDS, HEADER_BYTES, scale_of
from tracefill.formats.segy.layout import FILE_HEADER_BYTES, Layout, put_binary
from tracefill.formats.segy.samples import FORMATS
from tracefill.messages import TracefillError, warn

LARGEST_SHORT = 65535
_METRES = {"km": 1000.0, "kft": 1000.0}
_LINE_KEYS = ("xline", "iline", "cdp", "fldr", "tracf", "ep", "cdpt")


def _microseconds(time: Axis) -> float:
    """Header units in one of the axis's. Depths are stored in thousandths of a metre or foot."""
    return {"ms": 1e3, "m": 1e3, "ft": 1e3, "us": 1.0}.get(time.unit.lower(), 1e6)


def interval_of(time: Axis) -> float:
    interval = round(time.d * _microseconds(time), 6)
    if not interval > 0:
        raise TracefillError(f"d1={time.d:g} is no sample interval; set it in the RSF header")
    # An interval that has been through float32 is still a whole number.
    return round(interval) if abs(interval - round(interval)) < 1e-6 * interval else interval


def revision_for(time: Axis, form: str, order: str) -> int:
    """The oldest revision that can describe such a file."""
    interval = interval_of(time)
    short = max(time.n, interval) <= LARGEST_SHORT and interval == round(interval)
    return 1 if short and order == ">" and FORMATS[form].code in (1, 2, 3, 5, 8) else 2


def put_sampling(headers: Array, layout: Layout, time: Axis) -> None:
    interval = interval_of(time)
    if layout.su and (max(layout.samples, interval) > LARGEST_SHORT or round(interval) < 1):
        raise TracefillError(
            f"SU cannot hold {layout.samples} samples at {interval:g} microseconds, since each "
            f"must be from 1 to {LARGEST_SHORT}; write SEG-Y, or check d1= and unit1="
        )
    for name, value in ("ns", layout.samples), ("dt", round(interval)):
        FIELDS[name].put(headers, layout.order, value * (value <= LARGEST_SHORT))


def file_header(text: bytes, layout: Layout, axes: Axes) -> bytes:
    interval = interval_of(axes[-1])
    feet = any(axis.unit.lower() in ("ft", "kft") for axis in axes[:-1])
    short = {"interval": round(interval), "samples": layout.samples, "ensemble": axes[-2].n}
    values: dict[str, float] = {k: v * (v <= LARGEST_SHORT) for k, v in short.items()}
    values |= {"format": FORMATS[layout.format].code, "units": 1 + feet}
    values |= {"major": layout.revision, "fixed": 1}
    if layout.revision == 2:
        values |= {"long_samples": layout.samples, "long_interval": interval}
        values |= {"byte_order": 0x01020304}
    return put_binary(text.ljust(FILE_HEADER_BYTES, b"\0"), layout.order, **values)


class FreshHeaders:
    """Axis 2 gives crosslines and x, axis 3 inlines and y, unless their labels name other keys."""

    def __init__(self, axes: Axes, layout: Layout) -> None:
        self._grid, self._time, self._layout = axes[:-1], axes[-1], layout
        self._constants = {"trid": 1, "counit": 1} | _delay(self._time, layout.su)
        # For each field, the axis that it follows, counted from the fastest, and its values.
        self._lines: dict[str, tuple[int, Array]] = {}
        unnamed = []
        for k, axis in enumerate(self._grid[::-1]):
            values = (axis.o + axis.d * np.arange(axis.n)) * _METRES.get(axis.unit.lower(), 1)
            key = axis.label.lower()
            key = {"inline": "iline", "crossline": "xline"}.get(key, key)
            if key in _LINE_KEYS:
                whole = np.allclose(values, np.rint(values), rtol=0, atol=1e-3)
                self._lines[key] = k, values if whole else np.arange(1, axis.n + 1)
            elif key in ("offset", *COORDINATES):
                self._lines[key] = k, values
            if key not in ("offset", "xline", "iline"):
                unnamed.append((k, values, key not in (*_LINE_KEYS, *COORDINATES)))
        free = [name for name in ("xline", "iline", "offset") if name not in self._lines]
        for name, (k, values, is_distance) in zip(free, unnamed, strict=False):
            self._lines[name] = k, np.arange(1, len(values) + 1)
            if is_distance and name != "offset":
                self._lines.setdefault("cdpx" if name == "xline" else "cdpy", (k, values))
        places = [values for name, (_, values) in self._lines.items() if name in COORDINATES]
        self._constants["scalco"] = _scalar(np.concatenate([[0.0], *places]), 2**31)

    def headers(self, cells: Array) -> Array:
        shape = shape_of(self._grid)
        index = np.unravel_index(cells, shape)[::-1]
        values: dict[str, Array | float] = {"tracl": cells + 1, "tracr": cells + 1}
        values |= {"fldr": cells // shape[-1] + 1, "tracf": index[0] + 1, "iline": 1, "xline": 1}
        # Traces that differ only in offset share their CDP.
        k = self._lines.get("offset", (len(shape),))[0]
        inner, along = prod(shape[::-1][:k]), prod(shape[::-1][k : k + 1])
        values["cdp"] = cells // (inner * along) * inner + cells % inner + 1
        values |= self._constants
        scale = scale_of(np.array(self._constants["scalco"]))
        for name, (k, line) in self._lines.items():
            values[name] = line[index[k]] / (scale if name in COORDINATES else 1)
        if self._layout.su:  # It has other uses for those bytes, and none for a CDP's position.
            for letter in "xy":
                place = values.pop(f"cdp{letter}", 0)
                values = {f"s{letter}": place, f"g{letter}": place} | values
        headers = np.zeros((len(cells), HEADER_BYTES), np.uint8)
        for name, value in values.items():
            FIELDS[name].put(headers, self._layout.order, value)
        put_sampling(headers, self._layout, self._time)
        return headers


def _scalar(values: Array, limit: int) -> int:
    """The header scalar with the fewest decimals that holds these values, or the most that fit."""
    fitting = [10**n for n in range(5) if np.abs(values).max() * 10**n < limit - 1] or [1]
    exact = (k for k in fitting if np.abs(values * k - np.rint(values * k)).max() < 1e-3)
    divisor = next(exact, fitting[-1])
    return -divisor if divisor > 1 else 1


def _delay(time: Axis, su: bool) -> dict[str, int]:
    delay = time.o * _microseconds(time) / 1000
    if abs(delay) > 32767:
        warn(f"o1={time.o:g} is too large for the trace headers' delay, which is left zero")
        return {}
    scalar = 1 if su else _scalar(np.array([delay]), 2**15)
    return {"delrt": round(delay * abs(scalar))} | ({"tscalar": scalar} if scalar < 0 else {})
