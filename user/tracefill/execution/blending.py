"""Adding up overlapping blocks, and letting go of each line once its last block is in."""

from collections.abc import Iterator
from math import prod

import numpy as np

from tracefill.axes import Array
from tracefill.execution.inputs import runs
from tracefill.formats.sources import FileSource
from tracefill.numerics.windows import Window, region, weights

_PIECE_SAMPLES = 1 << 18


class Blend:
    """The lines that are still being added to, in a file that is used as a ring.

    A line is one index of the slowest axis. ``ring`` has as many as the largest block.
    """

    def __init__(self, ring: FileSource, dims: int) -> None:
        self._ring = ring
        self._grid, self._rest = ring.shape[:dims], ring.shape[dims:]

    def add(self, window: Window, block: Array, exact: Array | None = None) -> None:
        """Add a block, weighted. Where ``exact``, it replaces the sum, which would round."""
        weight, (lines, *across) = weights(window, block.ndim), region(window)
        for start, stop in self._stretches(lines.start, lines.stop):
            within = slice(start - lines.start, stop - lines.start)
            turned = slice(start % self._grid[0], (stop - 1) % self._grid[0] + 1)
            for index, first in runs((turned, *across), self._grid):
                part = block[within][index]
                total = self._read(first, part.shape)
                total += part * weight[within][index]
                if exact is not None:
                    np.copyto(total, part, where=exact[within][index])
                self._write(first, total)

    def release(self, start: int, stop: int) -> Iterator[Array]:
        """Finished lines, as rows of whole traces. Their place in the ring is cleared."""
        width, step = prod(self._grid[1:]), max(1, _PIECE_SAMPLES // prod(self._rest))
        for low, high in self._stretches(start, stop):
            begin = low % self._grid[0] * width
            end = begin + (high - low) * width
            for first in range(begin, end, step):
                piece = self._read(first, (min(step, end - first), *self._rest))
                self._write(first, np.zeros_like(piece))
                yield piece

    def _stretches(self, start: int, stop: int) -> Iterator[tuple[int, int]]:
        """A range of lines, split where it passes the end of the ring."""
        while start < stop:
            end = min(stop, start - start % self._grid[0] + self._grid[0])
            yield start, end
            start = end

    def _read(self, trace: int, shape: tuple[int, ...]) -> Array:
        self._ring.seek(trace * prod(self._rest))
        return self._ring.read(shape)

    def _write(self, trace: int, values: Array) -> None:
        self._ring.seek(trace * prod(self._rest))
        self._ring.write(values)
