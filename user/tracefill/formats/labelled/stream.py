"""An ObsPy Stream, whose traces are one line of receivers, in order."""

import copy
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from tracefill import __version__
from tracefill.axes import Array, Axes, Axis, shape_of
from tracefill.messages import TracefillError, report

# In these formats a trace starts at its shot, whatever its clock says.
_FROM_SHOT = ("seg2", "segy", "su")
_OFFSET = "distance_from_center_of_the_source_point_to_the_center_of_the_receiver_group"
# How far a start may lie from a sample, and a position from a grid point, in steps.
_OFF_SAMPLE, _OFF_GRID = 0.1, 0.25
# Positions that would leave fewer live traces than one in this many are no grid with holes.
_SPARSEST = 4


def _position(stats: Any) -> float:
    """ObsPy's own ``distance``, or else SEG-2's receiver location or SEG-Y's offset."""
    with suppress(AttributeError, ValueError, IndexError, TypeError):
        if "distance" in stats:
            return float(stats.distance)
        if "seg2" in stats:
            return float(stats.seg2.RECEIVER_LOCATION.split()[0])
        return float(stats.get("segy", stats.get("su")).trace_header[_OFFSET])
    return np.nan


def _move(stats: Any, position: float) -> None:
    if "distance" in stats:
        stats.distance = position
    elif "seg2" in stats:
        further = stats.seg2.RECEIVER_LOCATION.split()[1:]
        stats.seg2.RECEIVER_LOCATION = " ".join([f"{position:.10g}", *further])
    else:
        stats.get("segy", stats.get("su")).trace_header[_OFFSET] = round(position)


def _joined(stream: Any) -> list[Any]:
    """One trace for each station. The pieces of one are joined, and the gaps between masked."""
    if not len(stream):
        raise TracefillError("the Stream has no traces; check how it was selected")
    rates = [trace.stats.sampling_rate for trace in stream]
    if not np.allclose(rates, rates[0], rtol=1e-6, atol=0):
        raise TracefillError(
            f"the traces are sampled at {min(rates):g} to {max(rates):g} Hz; use Stream.resample"
        )
    if len(components := {trace.stats.channel[-1:] for trace in stream} & set("ZNERT")) > 1:
        raise TracefillError(
            f"the Stream mixes components {', '.join(sorted(components))}; fill one at a time, "
            "as in stream.select(component='Z')"
        )
    pieces: dict[object, list[Any]] = {}
    for number, trace in enumerate(stream):
        is_named = trace.stats.station and not any(name in trace.stats for name in _FROM_SHOT)
        key = (trace.id, trace.stats.get("distance")) if is_named else number
        pieces.setdefault(key, []).append(trace)
    if len(pieces) == 1 and len({trace.stats.starttime.ns for trace in stream}) == 1:
        return list(stream)  # They share a name, but are no pieces of one record.
    try:
        return [
            group[0] if len(group) == 1 else type(stream)(group).copy().merge(method=1)[0]
            for group in pieces.values()
        ]
    except Exception as error:  # ObsPy raises the bare class.
        raise TracefillError(f"the pieces of a trace cannot be joined: {error}") from None


class Line:
    def __init__(self, stream: Any) -> None:
        self._stream, self._traces = stream, _joined(stream)
        self.doubts: dict[int, str] = {}
        self._positions = np.array([_position(trace.stats) for trace in self._traces])
        self._rows, space = self._grid()
        self._starts, time = self._clock()
        self.axes: Axes = (space, time)
        # Counts become comparable through calib, which SEG-2 sets for each channel.
        gains = np.array([trace.stats.calib or 1.0 for trace in self._traces])
        self._gains = gains / gains[0]
        is_single = all(trace.data.dtype == np.float32 for trace in self._traces)
        array = np.ma.masked_all(shape_of(self.axes), np.float32 if is_single else float)
        for trace, row, start, gain in zip(
            self._traces, self._rows, self._starts, self._gains, strict=True
        ):
            array[row, start : start + len(trace)] = trace.data * array.dtype.type(gain)
        self.array: Array = array if np.ma.is_masked(array) else array.data

    def _grid(self) -> tuple[Array, Axis]:
        """Each trace's row. Where positions skip a place, there is a row with no trace."""
        positions, count = self._positions, len(self._traces)
        gaps, in_order = np.diff(positions), (np.arange(count), Axis(count, label="Trace"))
        if count < 2 or not np.isfinite(positions).all() or not gaps.any():
            self._positions = np.full(count, np.nan)
            return in_order
        if (gaps > 0).all() or (gaps < 0).all():
            sizes = np.abs(gaps)
            usual = np.median(sizes[sizes < 1.5 * sizes.min()])
            rows = np.append(0, np.cumsum(np.rint(sizes / usual))).astype(int)
            step = (positions[-1] - positions[0]) / rows[-1]
            off = np.abs(positions - positions[0] - step * rows).max() / abs(step)
            if off < _OFF_GRID and rows[-1] < _SPARSEST * count:
                return rows, Axis(int(rows[-1]) + 1, float(step), float(positions[0]), "Distance")
        self.doubts[0] = (
            "the traces' positions are uneven or out of order, yet are taken to be even; "
            "sort the Stream by position, and give one shot at a time"
        )
        return in_order

    def _clock(self) -> tuple[Array, Axis]:
        """Each trace's first column. Records that overlap in time are set to one clock."""
        stats = [trace.stats for trace in self._traces]
        held, step = [s for s in stats if s.npts] or stats, stats[0].delta
        first, starts, origin = min(s.starttime for s in held), np.zeros(len(stats), int), 0.0
        if any(name in stats[0] for name in _FROM_SHOT):
            with suppress(AttributeError, ValueError):
                origin = float(stats[0].seg2.DELAY)
        elif max(s.starttime for s in held) <= max(s.endtime for s in held if s.starttime == first):
            delays = np.array([(s.starttime - first) / step if s.npts else 0 for s in stats])
            starts = np.rint(delays).astype(int)
            if np.abs(delays - starts).max() > _OFF_SAMPLE:
                self.doubts[1] = (
                    "the traces start between each other's samples, and are shifted to the "
                    "nearest; use Stream.interpolate with one starttime"
                )
        length = int(max(start + s.npts for start, s in zip(starts, stats, strict=True)))
        if not length:
            raise TracefillError("the Stream's traces have no samples; check how it was trimmed")
        return starts, Axis(length, step, origin, "Time", "s")

    def aligned(self, other: Any, name: str) -> Any:
        """What has a row for each trace gains rows of zeros where there is none."""
        values = np.asarray(other)
        if values.shape[:1] != self._rows.shape or len(values) == len(self.array):
            return other
        spread = np.zeros((len(self.array), *values.shape[1:]), values.dtype)
        spread[self._rows] = values
        return spread

    def like(self, array: Array, axes: Axes, filled: Array | None = None) -> Any:
        rows = self._rows * ((len(array) - 1) // max(1, len(self.array) - 1) or 1)
        result = copy.copy(self._stream)
        result.traces = []
        for row, samples in enumerate(array):
            k = int(np.searchsorted(rows, row, "right")) - 1
            old, is_new, start = self._traces[k], bool(row != rows[k]), self._starts[k]
            trace, is_filled = old.copy(), filled is not None and bool(filled[row])
            if filled is None or is_filled or is_new:
                if len(old):
                    trace.stats.starttime -= start * old.stats.delta
                trace.data = samples / samples.dtype.type(self._gains[k])
                trace.stats.get("mseed", {}).pop("encoding", None)
            else:
                trace.data = np.ma.filled(trace.data, 0).astype(array.dtype)
            if is_new:
                self._rename(trace.stats, row - rows[k], np.interp(row, rows, self._positions))
            if filled is not None:
                _label(trace.stats, is_filled, is_new)
            result.traces.append(trace)
        if absent := len(self.array) - len(rows):
            report(f"{absent} traces were added where the positions skip a place")
        return result

    def _rename(self, stats: Any, number: int, position: float) -> None:
        """A new trace has the header of the one before, but a place and a name of its own."""
        stats.location = f"F{number}" if number < 10 else str(number)
        stats.pop("coordinates", None)
        if np.isfinite(position):
            _move(stats, float(position))

    def on_traces(self, array: Array, axes: Axes) -> Any:
        return self.like(array, axes) if array.shape == shape_of(axes) else array


def _label(stats: Any, is_filled: bool, is_new: bool) -> None:
    """What an earlier fill made stays marked."""
    earlier = {} if is_new else stats.get("tracefill", {})
    stats.tracefill = {
        "filled": is_filled or earlier.get("filled", False),
        "new": is_new or earlier.get("new", False),
    }
    if is_filled:
        steps: Sequence[str] = stats.get("processing", [])
        stats.processing = [*steps, f"tracefill {__version__}: filled"]
