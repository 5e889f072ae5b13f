"""Valid headers for data that have none, from their axes."""

import re
from collections.abc import Iterator
from dataclasses import replace
from math import prod

import numpy as np

from tracefill.axes import Array, Axes, Axis, shape_of
from tracefill.formats.segy import kinds, timing
from tracefill.formats.segy.dialect import Columns, dialect_of
from tracefill.formats.segy.fields import COORDINATES, FIELDS, HEADER_BYTES, PARKED_TAG, scalar_for
from tracefill.formats.segy.layout import Layout
from tracefill.formats.segy.options import WriteOptions
from tracefill.formats.segy.packing import Packer, file_header, target_layout
from tracefill.formats.segy.places import OFFSETS, implied
from tracefill.formats.segy.readers import warn_of_readers
from tracefill.formats.segy.rows import ReadRows, chunks, spread_over
from tracefill.formats.segy.text import PRESTACK_CARD, compose_text, recorded_axes
from tracefill.numerics.masks import live_traces

_THOUSANDS = ("km", "kft")
_LENGTHS = ("m", "ft", *_THOUSANDS)
_NUMBERS = ("xline", "iline", "cdp", "fldr", "tracf", "ep", "cdpt", "trid")
# Labels, in lower case and without spaces, and the keys that they mean.
_LABELS = {key: key for key in (*_NUMBERS, *OFFSETS, *COORDINATES)} | {
    "inline": "iline",
    "crossline": "xline",
    "halfoffset": "offset",
}
_STEMS = {
    "off": "offset halfoffset h",
    "s": "source shot",
    "g": "receiver r",
    "m": "m midpoint cmp",
}
_LABELS |= {
    label: key + letter
    for key, stems in _STEMS.items()
    for stem in stems.split()
    for letter in "xy"
    for label in (stem + letter, letter + stem)
}
# These mean a position only if their unit is a length.
_STATIONS = {"shot": "sx", "source": "sx", "receiver": "gx"}


def export_fresh(
    read: ReadRows, axes: Axes, options: WriteOptions, angle: float = 0.0
) -> Iterator[bytes]:
    """Every trace in order, with headers from the axes. It reads the volume front to back."""
    axes = axes if len(axes) > 1 else (Axis(1), *axes)
    timing.warn_of_unit(axes[-1])
    maker = FreshHeaders(axes, target_layout(options, axes[-1], None), angle)
    layout, head = maker.layout, b""
    if not layout.su:
        text = compose_text(axes, layout.revision)
        head = file_header(text, layout, axes[-1], axes[-2].n, 1 + maker.in_feet)
    warn_of_readers(layout, head, maker.headers(np.arange(1)), options)
    yield head
    packer = Packer(layout, options.clip)
    for batch in chunks(prod(shape_of(axes[:-1])), HEADER_BYTES // 4):
        made = maker.headers(np.arange(batch.start, batch.stop))
        for chunk in chunks(len(made), layout.trace_bytes):
            values = read(batch.start + chunk.start, batch.start + chunk.stop)
            headers, values = made[chunk], values.astype(np.float32, copy=False)
            codes = FIELDS["trid"].get(headers, layout.order)
            FIELDS["trid"].put(
                headers, layout.order, np.where(live_traces(values), codes, kinds.DEAD)
            )
            yield packer.content(packer.pack(headers, values))
    packer.finish()


def _key_of(axis: Axis) -> tuple[str, Array]:
    """The key that an axis's label means, if any, and its values in metres or feet."""
    label, unit = re.sub(r"[\s_-]", "", axis.label.lower()), axis.unit.lower()
    values = (axis.o + axis.d * np.arange(axis.n)) * (1000 if unit in _THOUSANDS else 1)
    key = _LABELS.get(label) or (_STATIONS.get(label, "") if unit in _LENGTHS else "")
    if key in _NUMBERS and not np.allclose(values, np.rint(values), rtol=0, atol=1e-3):
        return key, np.arange(1, axis.n + 1)
    return key, values * (2 if key in OFFSETS and "h" in label.replace("azimuth", "") else 1)


class FreshHeaders:
    """Axes give the keys that their labels name. Those that name none give x, y and offsets.

    ``angle`` turns the midpoints about the first one, and the offsets with them.
    """

    def __init__(self, axes: Axes, layout: Layout, angle: float = 0.0) -> None:
        self._grid, self._time = axes[:-1], axes[-1]
        self._turn = complex(np.exp(1j * np.radians(angle)))
        self.in_feet = any(axis.unit.lower() in ("ft", "kft") for axis in self._grid)
        # For each key, the axis that it follows, counted from the fastest, and its values.
        self._lines: dict[str, tuple[int, Array]] = {}
        found = [_key_of(axis) for axis in self._grid[::-1]]
        for k, (key, values) in enumerate(found):
            if key:
                self._lines.setdefault(key, (k, values))
        self._name_the_rest(found)
        self.layout = replace(layout, words="parked") if layout.su else layout
        cells = spread_over(prod(shape_of(self._grid)), 4096)
        places = self._places(np.concatenate([cells, self._corners()]))
        coordinates = [values for name, values in places.items() if name in COORDINATES]
        self._scalar = scalar_for(np.concatenate([[0.0], *coordinates]), 2**31)

    def _name_the_rest(self, found: list[tuple[str, Array]]) -> None:
        lines = self._lines
        others = [k for k, (key, _) in enumerate(found) if key not in (*OFFSETS, "trid")]
        others = [k for k in others if found[k][0] not in ("xline", "iline")]
        free = [name for name in ("xline", "iline") if name not in lines]
        for name, k in zip(free, others, strict=False):
            lines[name] = k, np.arange(1, len(found[k][1]) + 1)
            if not found[k][0]:
                lines.setdefault("mx" if name == "xline" else "my", (k, found[k][1]))
        rest = [k for k in others[len(free) :] if not found[k][0]]
        if rest and not {*OFFSETS} & {*lines}:
            names = ["offset"] if len(rest) == 1 else ["offx", "offy"]
            lines |= {name: (k, found[k][1]) for name, k in zip(names, rest, strict=False)}

    def _corners(self) -> Array:
        shape = shape_of(self._grid)
        return np.ravel_multi_index(np.ix_(*([0, n - 1] for n in shape)), shape).ravel()

    def _places(self, cells: Array) -> dict[str, Array]:
        index = np.unravel_index(cells, shape_of(self._grid))[::-1]
        keys = {name: line[index[k]] for name, (k, line) in self._lines.items()}
        if self._turn != 1 and {"mx", "my"} <= {*keys}:
            first = complex(self._lines["mx"][1][0], self._lines["my"][1][0])
            turned = first + (keys["mx"] + 1j * keys["my"] - first) * self._turn
            keys |= {"mx": turned.real, "my": turned.imag}
        return implied(keys, self._turn)

    def values(self, cells: Array) -> dict[str, Array | float]:
        """The physical values of the fields that number and place these cells."""
        shape = shape_of(self._grid)
        values: dict[str, Array | float] = {"tracl": cells + 1, "tracr": cells + 1}
        values |= {"fldr": cells // shape[-1] + 1, "tracf": cells % shape[-1] + 1}
        # Traces that differ only in offset share their CDP.
        shared = {self._lines[key][0] for key in (*OFFSETS, "trid") if key in self._lines}
        sizes = [1 if k in shared else n for k, n in enumerate(shape[::-1])][::-1]
        values["cdp"] = np.ravel_multi_index(np.unravel_index(cells, shape), sizes, "clip") + 1
        return values | {"iline": 1, "xline": 1} | self._places(cells)

    def headers(self, cells: Array) -> Array:
        layout, time, values = self.layout, self._time, self.values(cells)
        kind = kinds.SU_DEPTH if layout.su and timing.is_depth(time) else 1
        values |= {"counit": 1, "trid": values.get("trid", kind)}
        delay = np.array([time.o * timing.ticks_of(time) / 1000])
        values |= timing.timing_values(layout, time, delay)
        scalars = {"scalco": self._scalar}
        if (finer := scalar_for(delay, 2**15)) != 1:
            scalars["tscalar"] = finer
        if layout.su:
            # SU's programs look for a stacked trace's position in sx and gx, and plot by d2.
            stack = {end + x: values.get("cdp" + x, 0) for end in "sg" for x in "xy"}
            values = stack | values | {"d2": self._grid[-1].d, "f2": self._grid[-1].o}
            values |= {"tag": PARKED_TAG, "lengths": 1 + self.in_feet}
        headers = np.zeros((len(cells), HEADER_BYTES), np.uint8)
        dialect_of(layout).put(headers, values, scalars)
        return headers


def restored_axes(axes: Axes, text: str, layout: Layout, traces: Array, columns: Columns) -> Axes:
    """The axes that a textual header records, as far as the other headers still agree with them.

    ``columns`` are those of some ``traces``.
    """
    saved = recorded_axes(text)
    if not saved or len(saved) < 2:
        return axes
    (*grid, time), (*own, own_time) = saved, axes
    # Version 0.1 took most units for seconds, and left out a delay that was too large.
    for ticks in timing.ticks_of(time) / 1e6, 1:
        step, start = time.d * ticks, time.o * ticks
        starts = abs(start - own_time.o) <= 6e-4 or (abs(start) > 32.767 and not own_time.o)
        if time.n == own_time.n and abs(step / own_time.d - 1) < 1e-5 and starts:
            own_time = time
    if prod(shape_of(grid)) != own[0].n:
        return (*own, own_time)
    maker = FreshHeaders((*grid, own_time), layout)
    values = maker.values(traces)

    def agree(*names: str) -> bool:
        return all(np.abs(columns(n) - values[n]).max() <= 0.51 for n in names if n in values)

    # It also numbered offset axes as lines, and gave no sources or receivers.
    current = PRESTACK_CARD in text
    as_before = not any(_key_of(axis)[0] in (*OFFSETS, "trid") for axis in grid)
    if not agree("fldr", "tracf", *(("xline", "iline") if current or as_before else ())):
        return (*own, own_time)
    turned = {axis.label for axis in grid} >= {"mx", "my"}
    if current and not turned and not agree("offset", *COORDINATES):
        return (*(Axis(axis.n) for axis in grid), own_time)
    return (*grid, own_time)
