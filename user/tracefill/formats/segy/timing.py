"""Time in the headers' units, and one axis for traces that may start at different times."""

import numpy as np

from tracefill.axes import DEFAULT_TIME_STEP, Array, Axis
from tracefill.formats.segy import kinds
from tracefill.formats.segy.dialect import Columns
from tracefill.formats.segy.layout import Layout, binary_interval, get_binary
from tracefill.formats.segy.options import ReadOptions
from tracefill.formats.segy.tape import Tape
from tracefill.messages import TracefillError, warn

TIME_FIELDS = ("dt", "delrt", "d1", "f1", "trid")
LARGEST_SHORT = 65535
# Headers count in microseconds, or in thousandths of a metre or foot. This many make a unit.
_TICKS = {
    spelling: ticks
    for ticks, spellings in {
        1e6: "s sec second",
        1e3: "ms msec millisec millisecond",
        1.0: "us µs μs usec µsec μsec microsec microsecond",
        1e-3: "ns nsec nanosec nanosecond",
        1e-6: "ps psec picosecond",
        6e7: "min minute",
    }.items()
    for spelling in spellings.split()
}
_DEPTH_TICKS = dict.fromkeys(("m", "meter", "metre", "ft", "foot", "feet"), 1e3) | {
    "km": 1e6,
    "kft": 1e6,
    "cm": 10.0,
    "mm": 1.0,
}
# Delays that leave a gap of this many traces' lengths are suspect.
_WIDEST_GAP = 10
# The time axis may be this long, or this many times as long as a trace.
_LONGEST, _MOST_SPREAD = 1 << 20, 20


def _ticks(unit: str, table: dict[str, float]) -> float | None:
    word = unit.strip().lower()
    return table.get(word) or (table.get(word.removesuffix("s")) if len(word) > 3 else None)


def is_depth(axis: Axis) -> bool:
    return bool(_ticks(axis.unit, _DEPTH_TICKS)) or (not axis.unit and axis.label == "Depth")


def ticks_of(axis: Axis) -> float:
    """The headers' units in one of the axis's. With no unit, a large depth step is in metres."""
    known = _ticks(axis.unit, _TICKS | _DEPTH_TICKS)
    return known or (1e3 if is_depth(axis) and axis.d * 1e6 > LARGEST_SHORT else 1e6)


def interval_of(time: Axis) -> float:
    interval = float(f"{time.d * ticks_of(time):.12g}")
    if not 1e-9 < interval < 1e15:
        raise TracefillError(f"d1={time.d:g} is no sample interval; set it in the RSF header")
    # An interval that has been through float32 is still a whole number.
    return round(interval) if abs(interval - round(interval)) < 1e-6 * interval else interval


def warn_of_unit(time: Axis) -> None:
    if time.unit.strip() and not _ticks(time.unit, _TICKS | _DEPTH_TICKS):
        warn(f"unit1={time.unit} is no unit of time or depth that is known; it is taken for s")


def _is_timed(columns: Columns) -> Array:
    """Where SU's dt and delrt count. For other data, its d1 and f1 describe the axis."""
    kind = kinds.kinds_of(columns("trid"))
    other = (kind > 109) & ~np.isin(kind, (123, 124, 125, 201, 202))
    return ~((columns("d1") > 0) & (other | (columns("dt") == 0)))


def _tidy(values: Array) -> Array:
    """Floats that were stored in four bytes, as the decimals that were meant."""
    distinct, inverse = np.unique(values, return_inverse=True)
    return np.array([float(str(np.float32(value))) for value in distinct])[inverse]


def starts_of(columns: Columns, layout: Layout) -> Array:
    """Each trace's first time, in seconds. SU's f1 may hold it more exactly than delrt."""
    delays = columns("delrt") / 1000
    if not layout.su or not columns("f1").any():
        return delays
    first = _tidy(columns("f1"))
    exact = (np.abs(first - delays) < 1e-3) | ((delays == 0) & (np.abs(first) > 32))
    return np.where(~_is_timed(columns) | (exact & (first != 0)), first, delays)


def time_axis(
    tape: Tape, columns: Columns, live: Array, options: ReadOptions
) -> tuple[Axis, Array]:
    """The axis, and the sample of it at which each trace starts."""
    samples, live = tape.layout.samples, live if live.any() else ~live
    step = options.d1 or _interval(tape, columns, live)
    names = _names(tape, int(kinds.kinds_of(columns("trid"))[live][0]), _is_timed(columns)[live][0])
    if options.o1 is not None:
        return Axis(samples, step, options.o1, *names), np.zeros(tape.count, np.int32)
    delays = starts_of(columns, tape.layout)
    distinct, counts = np.unique(delays[live], return_counts=True)
    first, last = float(distinct[0]), float(distinct[-1])
    # A window may slide, or jump with many traces. A few traces far from the rest are in error.
    gaps = np.diff(distinct) / step > _WIDEST_GAP * samples + 1000
    groups = np.bincount(np.cumsum([0, *gaps]), counts)
    stray = len(groups) > 1 and groups.min() < max(2, counts.sum() / 50)
    if stray or (last - first) / step > max(_LONGEST, _MOST_SPREAD * samples):
        raise TracefillError(
            f"the traces are {samples * step:g} s long but their delays run from {first:g} to "
            f"{last:g} s, "
            + (f"with {groups.min():.0f} far from the rest" if stray else "too far for one axis")
            + "; give o1= to ignore the delays"
        )
    exact = (np.clip(delays, first, last) - first) / step
    shifts = np.rint(exact).astype(np.int32)
    if np.abs(exact - shifts)[live].max() > 0.01:
        warn("delays differ by fractions of a sample; traces are aligned to the nearest sample")
    return Axis(samples + int(shifts.max()), step, float(f"{first:.12g}"), *names), shifts


def _names(tape: Tape, kind: int, timed: bool) -> tuple[str, str]:
    """The axis's label and unit."""
    if tape.layout.su and kind == kinds.SU_DEPTH:
        return "Depth", ""
    if kind == kinds.DEPTH:
        return "Depth", "kft" if get_binary(tape.head, tape.layout, "units") == 2 else "km"
    return ("Time", "s") if timed or kind <= 109 else ("", "")


def _interval(tape: Tape, columns: Columns, live: Array) -> float:
    binary, stated = binary_interval(tape.head, tape.layout), columns("dt")[live]
    if (own := _tidy(columns("d1")[live][:1])[0]) > 0 and (
        not _is_timed(columns)[live][0] or abs(own * 1e6 - stated[0]) < 1
    ):
        return float(own)
    stated = np.unique(stated[stated > 0])
    if not binary and len(stated) > 1:
        raise TracefillError(
            f"the traces give sample intervals from {stated[0]} to {stated[-1]} microseconds; "
            "choose one with d1=, in seconds"
        )
    if not binary and not len(stated):
        warn(f"no header gives the sample interval; {DEFAULT_TIME_STEP} s is assumed, or give d1=")
        return DEFAULT_TIME_STEP
    others = stated[np.abs(stated - float(binary)) >= 1]
    if binary and len(others):
        warn(
            f"the sample interval is {binary:g} microseconds in the binary header, which is "
            f"used, but {others[0]} in trace headers; d1= overrides it"
        )
    elif len(stated) == 1 and stated[0] % 1 and binary % 1 == 0:  # Extension 1 is more exact.
        binary = 0
    return float(f"{float(binary or stated[0]) / 1e6:.12g}")


def timing_values(layout: Layout, time: Axis, delays: Array) -> dict[str, Array | float]:
    """The fields that say when samples were taken. ``delays`` are in thousands of ticks."""
    interval, ticks = interval_of(time), ticks_of(time)
    # Without a time scalar, the delay has two bytes.
    fits = np.abs(delays) < (32767.5 if layout.su or not layout.revision else 3e8)
    values: dict[str, Array | float] = {"delrt": np.where(fits, delays, 0)}
    for name, value in ("ns", layout.samples), ("dt", round(interval)):
        values[name] = value * (value <= LARGEST_SHORT)
    if layout.su:
        if layout.samples > LARGEST_SHORT:
            raise TracefillError(
                f"SU cannot hold {layout.samples} samples a trace, but {LARGEST_SHORT} at most; "
                "write SEG-Y"
            )
        depth, unit = is_depth(time), ticks if is_depth(time) else 1e6
        if depth or values["dt"] != interval:
            values["d1"] = interval / unit
        inexact = np.abs(delays - np.rint(values["delrt"])) > 1e-4 * min(1, interval / 1000)
        values["f1"] = np.where(inexact | ("d1" in values), delays * 1000 / unit, 0)
    return values
