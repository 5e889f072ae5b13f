"""One time axis for traces that may start at different times."""

from collections.abc import Mapping

import numpy as np

from tracefill.axes import DEFAULT_TIME_STEP, Array, Axis
from tracefill.formats.segy.fields import FIELDS, scale_of
from tracefill.formats.segy.layout import binary_interval
from tracefill.formats.segy.options import ReadOptions
from tracefill.formats.segy.tape import Tape
from tracefill.messages import TracefillError, warn

TIME_FIELDS = {name: FIELDS[name] for name in ("dt", "delrt", "tscalar")}
# Delays may lengthen the time axis by this many traces' lengths.
_MOST_SPREAD = 10


def time_axis(
    tape: Tape, columns: Mapping[str, Array], live: Array, options: ReadOptions
) -> tuple[Axis, Array]:
    """The axis, and the sample of it at which each trace starts."""
    samples, live = tape.layout.samples, live if live.any() else ~live
    step = options.d1 or _interval(tape, columns["dt"][live])
    if options.o1 is not None:
        return Axis(samples, step, options.o1, "Time", "s"), np.zeros(tape.count, np.int32)
    delays = columns["delrt"] / 1000
    if tape.layout.revision:
        scalars = columns["tscalar"]
        delays *= scale_of(scalars * np.isin(np.abs(scalars), (10, 100, 1000, 10000)))
    first, last = float(delays[live].min()), float(delays[live].max())
    if (last - first) / step > _MOST_SPREAD * samples + 1000:
        raise TracefillError(
            f"the traces are {samples * step:g} s long but their delays run from {first:g} to "
            f"{last:g} s; correct the headers, or give o1= to ignore the delays"
        )
    exact = (np.clip(delays, first, last) - first) / step
    shifts = np.rint(exact).astype(np.int32)
    if np.abs(exact - shifts)[live].max() > 0.01:
        warn("delays differ by fractions of a sample; traces are aligned to the nearest sample")
    return Axis(samples + int(shifts.max()), step, round(first, 9), "Time", "s"), shifts


def _interval(tape: Tape, stated: Array) -> float:
    binary, stated = binary_interval(tape.head, tape.layout), np.unique(stated[stated > 0])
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
    return float(binary or stated[0]) / 1e6
