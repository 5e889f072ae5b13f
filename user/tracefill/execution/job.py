"""Running a method over a volume, one panel at a time."""

import time
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from tracefill.axes import Array, Axes, describe, shape_of
from tracefill.declare import Core, traits_of
from tracefill.execution.layout import lay_out, mask_layout, side_layout
from tracefill.execution.options import Options
from tracefill.execution.panel import Sides, fill_panel, known_samples
from tracefill.execution.sources import Source
from tracefill.messages import TracefillError, note
from tracefill.numerics.masks import interlace
from tracefill.numerics.progress import steps
from tracefill.numerics.threads import limit_threads
from tracefill.parameters import parameters_of


@cache
def _libraries(core: Core) -> ThreadpoolController:
    """The BLAS libraries that are loaded once this method has been imported."""
    return ThreadpoolController()


class Job:
    """One run of a method. In ``values``, side inputs are sources and side outputs are flags."""

    def __init__(
        self,
        core: Core,
        source: Source,
        axes: Axes,
        mask: Source | None,
        options: Options,
        values: dict[str, Any],
    ) -> None:
        if source.dtype.kind == "c":
            raise TracefillError("the data are complex; fill the real traces in the time domain")
        self._core, self._source, self._mask = core, source, mask
        self._options, self._values = options, values
        self._layout = lay_out(axes, traits_of(core).dims, options)
        self._sides: list[Sides] = []
        self.axes = self._layout.filled
        self.dtype = np.dtype(np.float64 if source.dtype == np.float64 else np.float32)

    def pieces(self) -> Iterator[Array]:
        """The filled samples, in order."""
        layout, start = self._layout, time.perf_counter()
        masks = self._masks()
        for index in steps(range(layout.count)):
            try:
                yield self._fill_next(masks)
            except TracefillError as error:
                if layout.count == 1:
                    raise
                raise TracefillError(f"panel {index + 1} of {layout.count}: {error}") from None
        note(f"done in {time.perf_counter() - start:.2f} s")

    def sides(self) -> Sides:
        """The side outputs, once all pieces have been taken."""
        outer, joined = self._layout.outer, {}
        for name, (first, axes) in self._sides[0].items():
            parts = [sides[name][0] for sides in self._sides]
            if any(part.shape != first.shape for part in parts):
                raise TracefillError(f"{name}= differs in size between panels; fix the sizes")
            joined[name] = np.stack(parts).reshape(shape_of(outer) + first.shape), outer + axes
        return joined

    def _masks(self) -> Iterator[Array | None]:
        mask, piece = self._mask, None
        shape, shared = mask_layout(mask.shape, self._layout) if mask else ((), True)
        while True:
            if mask and (piece is None or not shared):
                piece = mask.read(shape)
            yield piece

    def _panel_values(self) -> dict[str, Any]:
        values = dict(self._values)
        for name, parameter in parameters_of(self._core).items():
            if parameter.is_side_input and (source := values[name]) is not None:
                per_trace = getattr(parameter.par, "grid", None) == "trace"
                part = source.read(side_layout(name, source.shape, self._layout, per_trace))
                values[name] = interlace(part, self._layout.steps) if per_trace else part
        return values

    def _fill_next(self, masks: Iterator[Array | None]) -> Array:
        layout = self._layout
        data = self._source.read(shape_of(layout.panel)).astype(self.dtype, copy=False)
        known = interlace(known_samples(data, next(masks)), layout.steps)
        data = interlace(data, layout.steps)
        note(f"filling {describe(data.shape)}, {1 - known.mean():.0%} missing")
        with limit_threads(self._options.threads), _libraries(self._core).limit(limits=1):
            filled, sides = fill_panel(
                self._core, data, known, layout.filled_panel, self._panel_values()
            )
        self._sides.append(sides)
        return filled
