"""Reading chosen rows of a table that may be larger than memory."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise

import numpy as np

from tracefill.axes import Array
from tracefill.formats.sources import Source, in_pieces

# Small enough that the steps of a conversion stay in the processor's cache.
_CHUNK_BYTES = 1 << 19

# So many traces, from all over a file, speak for it.
PICKS = 499

# Returns the rows from ``start`` up to ``stop``.
ReadRows = Callable[[int, int], Array]


def rows_of(source: Source) -> ReadRows:
    """A source's traces. If it cannot seek, they must be asked for in order."""
    width, position = source.shape[-1], 0

    def read(start: int, stop: int) -> Array:
        nonlocal position
        if source.seekable:
            source.seek(start * width)
        else:
            deque(in_pieces(source, (start - position) * width), maxlen=0)
        position = stop
        return source.read((stop - start, width))

    return read


@cache
def _keep_heap() -> None:
    """Glibc keeps free memory up to twice the largest block it has seen freed.

    Without one this large, it hands back every chunk's temporaries and faults them in again.
    """
    np.empty(32 * _CHUNK_BYTES, np.uint8)


def chunks(count: int, row_bytes: int) -> Iterator[slice]:
    _keep_heap()
    step = max(1, _CHUNK_BYTES // row_bytes)
    return (slice(start, min(count, start + step)) for start in range(0, count, step))


def spread_over(count: int, most: int) -> Array:
    """Some rows from all over a table."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).astype(int))


def take(read: ReadRows, rows: Array) -> Array:
    """At least one row, in any order. Runs of neighbours are read together, front to back."""
    if (rows[1:] - rows[:-1] == 1).all():
        return read(int(rows[0]), int(rows[-1]) + 1)
    wanted, inverse = np.unique(rows, return_inverse=True)
    breaks = [0, *(np.flatnonzero(np.diff(wanted) > 1) + 1).tolist(), len(wanted)]
    places = wanted.tolist()
    runs = [read(places[first], places[last - 1] + 1) for first, last in pairwise(breaks)]
    return np.concatenate(runs)[inverse]


def shifted(traces: Array, shifts: Array, length: int, pad: float = 0) -> Array:
    """Traces of ``length`` samples, each delayed by its shift, and ``pad`` where none lands."""
    if length == traces.shape[1] and not shifts.any():
        return traces
    moved = np.full((len(traces), length), pad, traces.dtype)
    for shift in np.unique(shifts).tolist():
        first, last = max(0, shift), min(length, traces.shape[1] + shift)
        if first < last:
            moved[shifts == shift, first:last] = traces[
                shifts == shift, first - shift : last - shift
            ]
    return moved
