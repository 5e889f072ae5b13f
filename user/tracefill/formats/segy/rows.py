"""Reading chosen rows of a table that may be larger than memory."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from tracefill.axes import Array

# Small enough that the steps of a conversion stay in the processor's cache.
_CHUNK_BYTES = 1 << 19

# Returns the rows from ``start`` up to ``stop``.
ReadRows = Callable[[int, int], Array]


def chunks(count: int, row_bytes: int) -> Iterator[slice]:
    step = max(1, _CHUNK_BYTES // row_bytes)
    return (slice(start, min(count, start + step)) for start in range(0, count, step))


def take(read: ReadRows, rows: Array) -> Array:
    """At least one row, in any order. Runs of neighbours are read together, front to back."""
    if (rows[1:] - rows[:-1] == 1).all():
        return read(int(rows[0]), int(rows[-1]) + 1)
    wanted, inverse = np.unique(rows, return_inverse=True)
    breaks = [0, *(np.flatnonzero(np.diff(wanted) > 1) + 1).tolist(), len(wanted)]
    places = wanted.tolist()
    runs = [read(places[first], places[last - 1] + 1) for first, last in pairwise(breaks)]
    return np.concatenate(runs)[inverse]


def shifted(traces: Array, shifts: Array, length: int) -> Array:
    """Traces of ``length`` samples, each delayed by its shift, with zeros where nothing lands."""
    if length == traces.shape[1] and not shifts.any():
        return traces
    moved = np.zeros((len(traces), length), traces.dtype)
    for shift in np.unique(shifts).tolist():
        first, last = max(0, shift), min(length, traces.shape[1] + shift)
        if first < last:
            moved[shifts == shift, first:last] = traces[
                shifts == shift, first - shift : last - shift
            ]
    return moved
