"""Feeding a streaming filter a few lines at a time, so that a volume is never held whole."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from tracefill.axes import Array

Lines = Iterator[tuple[Array, Array]]
# Fills (data, live), less the given numbers of lines at each end, which only lend their samples.
Advance = Callable[[Array, Array, int, int], Array]

BATCH = 8  # Enough lines to keep a wavefront of threads busy.


def fill_lines(
    lines: Lines, begin: Callable[[Array, Array], Advance], behind: int, batch: int, ahead: int
) -> Iterator[Array]:
    """Fill ``batch`` lines at a time. ``begin`` sets the filter up from the first with signal."""
    held: list[tuple[Array, Array]] = []
    advance, done = None, 0
    while len(held := held + list(islice(lines, done + batch + ahead - len(held)))) > done:
        data, live = (np.stack(part) for part in zip(*held, strict=True))
        if advance is None and not data.any():
            yield from (held.pop(0)[0] for _ in range(1 if behind else len(held)))
            continue
        advance = advance or begin(data, live)
        after = ahead if len(held) == done + batch + ahead else 0
        yield from advance(data, live, done, after)
        done = min(behind, len(held) - after)
        held = held[len(held) - after - done :]
