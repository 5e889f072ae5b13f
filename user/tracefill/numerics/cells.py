"""Coarse grids for fields that are smooth by construction, such as filters and slopes."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from tracefill.axes import Array
from tracefill.numerics.smoothing import smooth


@dataclass(frozen=True)
class Cells:
    """A panel of ``shape`` cut into cells of ``size`` samples, time last."""

    shape: tuple[int, ...]
    size: tuple[int, ...]

    @property
    def counts(self) -> tuple[int, ...]:
        return tuple(-(-n // size) for n, size in zip(self.shape, self.size, strict=True))

    @property
    def columns(self) -> int:
        """How many cells there are across the space axes."""
        return prod(self.counts[:-1])

    def column_of(self, offset: Sequence[float] | Array) -> Array:
        """For each trace, the flat space index of the cell at an offset from it."""
        index = [
            np.clip((np.arange(n) + shift + 0.5) // size, 0, count - 1).astype(int)
            for n, shift, size, count in zip(
                self.shape[:-1], offset, self.size, self.counts, strict=False
            )
        ]
        return np.ravel_multi_index(np.ix_(*index), self.counts[:-1])

    def smooth(self, field: Array, radii: Sequence[float], twice: bool = False) -> Array:
        """Smooth a field on the cells about as these radii, in samples, would on the panel."""
        return smooth(field, [r / size for r, size in zip(radii, self.size, strict=False)], twice)

    def along(self, field: Array, axis: int, step: int = 1) -> Array:
        """Interpolate between cell centres along an axis, to cells that are ``step`` long."""
        position = (np.arange(-(-self.shape[axis] // step)) + 0.5) * step / self.size[axis] - 0.5
        position = position.clip(0, self.counts[axis] - 1)
        low = position.astype(int)
        share = (position - low).astype(np.float32).reshape(-1, *[1] * (~axis % field.ndim))
        result = np.diff(field, axis=axis, append=np.float32(0)).take(low, axis)
        result *= share
        result += field.take(low, axis)
        return result

    def sums(self, array: Array) -> Array:
        """The sum of a panel's samples in each cell."""
        for axis, (n, size) in enumerate(zip(self.shape, self.size, strict=True)):
            if size > 1:
                whole = np.pad(array, [(0, -n % size * (k == axis)) for k in range(array.ndim)])
                parts = whole.swapaxes(0, axis)
                summed = sum((parts[k::size] for k in range(1, size)), parts[::size])
                array = summed.swapaxes(0, axis)
        return array

    def resampled(self, field: Array, other: "Cells") -> Array:
        """A field on these cells, at the centres of other cells."""
        for axis, size in enumerate(other.size):
            field = self.along(field, axis, size)
        return field
