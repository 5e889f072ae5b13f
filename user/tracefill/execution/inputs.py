"""Reading any part of a panel, with its mask and side inputs, from wherever they are."""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import product
from math import prod
from typing import Any

import numpy as np

from tracefill.axes import Array, shape_of
from tracefill.declare import Core
from tracefill.execution.layout import Layout, mask_layout, side_layout
from tracefill.execution.panel import known_samples
from tracefill.formats.sources import Source, in_pieces, rewindable
from tracefill.numerics.masks import interlace
from tracefill.parameters import Parameter, parameters_of

Region = tuple[slice, ...]


def on_traces(parameter: Parameter) -> bool:
    """Whether a side array can be cut and blended with the traces."""
    return getattr(parameter.par, "grid", None) == "trace"


def runs(region: Region, grid: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], int]]:
    """A region's unbroken stretches of traces: each one's index in it, and its first trace."""
    cut = max((k for k, s in enumerate(region) if s.stop - s.start < grid[k]), default=0)
    strides = [prod(grid[k + 1 :]) for k in range(len(grid))]
    corner = sum(s.start * stride for s, stride in zip(region, strides, strict=True))
    for index in product(*(range(s.stop - s.start) for s in region[:cut])):
        yield index, corner + sum(i * stride for i, stride in zip(index, strides, strict=False))


class Gridded:
    """A source seen as panels of shape ``grid + rest``. A ``shared`` one serves every panel."""

    def __init__(
        self, source: Source, grid: tuple[int, ...], rest: tuple[int, ...], shared: bool = False
    ) -> None:
        self.source, self.grid, self.rest, self.shared = source, grid, rest, shared

    def traces(self, panel: int, first: int, shape: tuple[int, ...]) -> Array:
        """Consecutive traces. A source that cannot seek must be read in order."""
        if self.source.seekable:
            panel *= not self.shared
            self.source.seek((panel * prod(self.grid) + first) * prod(self.rest))
        return self.source.read(shape + self.rest)

    def read(self, panel: int, region: Region) -> Array:
        shape, part = tuple(s.stop - s.start for s in region), None
        for index, first in runs(region, self.grid):
            run = self.traces(panel, first, shape[len(index) :])
            if not index:
                return run
            part = np.empty(shape + self.rest, run.dtype) if part is None else part
            part[index] = run
        assert part is not None
        return part


class Inputs:
    """The data, the mask and the side inputs of a job."""

    def __init__(
        self,
        core: Core,
        source: Source,
        mask: Source | None,
        values: dict[str, Any],
        layout: Layout,
    ) -> None:
        self.layout = layout
        self.dtype = np.dtype(np.float64 if source.dtype == np.float64 else np.float32)
        self.grid, samples = shape_of(layout.panel[:-1]), layout.panel[-1].n
        self._data, self._mask = Gridded(source, self.grid, (samples,)), None
        if mask:
            shape, shared = mask_layout(mask.shape, layout)
            self._mask = Gridded(mask, self.grid, shape[-1:], shared)
        self._sides: dict[str, Gridded] = {}
        for name, parameter in parameters_of(core).items():
            if parameter.is_side_input and (side := values[name]) is not None:
                grid = self.grid if on_traces(parameter) else ()
                shape = side_layout(name, side.shape, layout, bool(grid))
                self._sides[name] = Gridded(side, grid, shape[len(grid) :])

    @property
    def has_sample_mask(self) -> bool:
        return self._mask is not None and self._mask.rest != (1,)

    @property
    def side_bytes(self) -> int:
        """What the mask and the side inputs hold for one trace."""
        parts = [part for part in (self._mask, *self._sides.values()) if part and part.grid]
        return sum(prod(part.rest) * part.source.dtype.itemsize for part in parts)

    def side_values(self, name: str) -> int:
        """How many values a side input has for each trace."""
        return prod(self._sides[name].rest)

    def _parts(self) -> dict[str, Gridded]:
        return {"data": self._data, **({"mask": self._mask} if self._mask else {}), **self._sides}

    def open(self, stack: ExitStack, any_order: bool) -> None:
        """Copy to temporary files those pipes that will not be read just once, in order."""
        for part in self._parts().values():
            if not part.source.seekable and (any_order or (part.shared and self.layout.count > 1)):
                part.source = stack.enter_context(rewindable(part.source))

    def digests(self) -> dict[str, str]:
        """The SHA-256 of each input's samples."""
        import hashlib

        found = {}
        for name, part in self._parts().items():
            part.source.seek(0)
            digest = hashlib.sha256()
            for piece in in_pieces(part.source, prod(part.source.shape)):
                digest.update(np.ascontiguousarray(piece).data)
            found[name] = digest.hexdigest()
        return found

    def traces(self, panel: int, first: int, count: int) -> tuple[Array, Array]:
        """Consecutive recorded traces, and where they are known."""
        data = self._data.traces(panel, first, (count,)).astype(self.dtype, copy=False)
        mask = self._mask.traces(panel, first, (count,)) if self._mask else None
        return data, known_samples(data, mask)

    def block(self, panel: int, region: Region) -> tuple[Array, Array, dict[str, Array]]:
        """The data, where they are known, and the side inputs, on a region of the filled grid."""
        steps = self.layout.steps
        recorded = tuple(
            slice(s.start // step, (s.stop - 1) // step + 1)
            for s, step in zip(region, steps, strict=True)
        )
        data = self._data.read(panel, recorded).astype(self.dtype, copy=False)
        known = known_samples(data, self._mask.read(panel, recorded) if self._mask else None)
        sides = {
            name: interlace(side.read(panel, recorded), steps)
            if side.grid
            else side.read(panel, ())
            for name, side in self._sides.items()
        }
        return interlace(data, steps), interlace(known, steps), sides
