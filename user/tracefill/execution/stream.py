"""Filling a 3-D panel line by line, under the same contract as a whole one."""

from collections import deque
from collections.abc import Iterator
from itertools import chain, islice
from math import prod

import numpy as np

from tracefill.axes import Array, shape_of
from tracefill.declare import traits_of, with_axes
from tracefill.execution import panel as contract
from tracefill.execution.budget import Demand
from tracefill.execution.calling import scaled_values, unit_gain
from tracefill.execution.inputs import Inputs
from tracefill.execution.tasks import computing
from tracefill.messages import note, warn
from tracefill.numerics.masks import lattice_of
from tracefill.numerics.progress import steps

# The lines from which the gain is chosen. A method holds about as many.
_FIRST_LINES = 16
# A panel up to this size is filled whole if it fits, so its defaults come from all its lines.
# So is one with fewer lines than frequencies, for which a stream would hold more filters.
_SMALL_SAMPLES = 1 << 22


def should_stream(inputs: Inputs, demand: Demand) -> bool:
    core, layout = demand.core, inputs.layout
    stream, shape = traits_of(core).stream, shape_of(layout.panel)
    if stream is None or len(shape) != 3 or max(layout.steps) > 1 or inputs.has_sample_mask:
        return False
    small = prod(shape) <= _SMALL_SAMPLES or shape[0] <= shape[-1] // 2
    if small and demand.fits(shape, 1):
        return False
    arguments = with_axes(stream, scaled_values(core, demand.values, 1), layout.panel)
    return demand.fits((_FIRST_LINES, *shape[1:]), 1) and stream(iter(()), **arguments) is not None


class LineStream:
    """One panel's lines, filled as they arrive."""

    def __init__(self, inputs: Inputs, panel: int, demand: Demand, threads: int | None) -> None:
        self._inputs, self._panel, self._demand = inputs, panel, demand
        self._axes = inputs.layout.panel
        self._threads = demand.threads((_FIRST_LINES, *shape_of(self._axes[1:])), threads)
        self._peak = 0.0

    def __iter__(self) -> Iterator[Array]:
        note(f"streaming {self._axes[0].n} lines")
        missing = empty = unknown = 0
        for line, known in steps(self._filled(), self._axes[0].n):
            gaps = ~known.any(axis=-1)
            unknown += int((~known[~gaps]).sum())
            missing += int(gaps.sum())
            empty += int((gaps & ~line.any(axis=-1)).sum())
            yield line
        contract.require_live(missing < prod(self._inputs.grid))
        if unknown:
            warn(f"{unknown} NaN samples in live traces are taken as zeros; block= has them filled")
        if self._peak:
            contract.refuse_empty(empty, missing)

    def _read(self) -> Iterator[tuple[Array, Array]]:
        lines, width = grid = self._inputs.grid
        for first in range(0, lines * width, width):
            data, known = self._inputs.traces(self._panel, first, width)
            peak = contract.finite_peak(contract.trace_peaks(data, known), grid, first)
            self._peak = max(self._peak, peak)
            yield data, known

    def _filled(self) -> Iterator[tuple[Array, Array]]:
        lines = self._read()
        while (first := deque(islice(lines, _FIRST_LINES))) and not self._peak:
            yield from ((np.where(known, data, 0), known) for data, known in first)
        if not first:
            return
        self._try_decimated(first)
        core, values, gain = self._demand.core, self._demand.values, unit_gain(self._peak)
        taken: deque[tuple[Array, Array]] = deque()

        def scaled() -> Iterator[tuple[Array, Array]]:
            for data, known in chain((first.popleft() for _ in range(len(first))), lines):
                taken.append((data, known))
                yield contract.unit_scaled(data, known, gain), np.asarray(known.any(axis=-1))

        stream, rewrite = traits_of(core).stream, contract.rewrites_live(core, values)
        assert stream is not None
        arguments = with_axes(stream, scaled_values(core, values, gain), self._axes)
        results = stream(scaled(), **arguments)
        assert results is not None
        while True:
            with computing(core, self._threads):
                line = next(results, None)
            if line is None:
                return
            data, known = taken.popleft()
            # The method may still be using its line, so a copy is scaled back.
            yield (
                contract.restored(line.copy(), data, known, gain, rewrite, self._peak * gain),
                known,
            )

    def _try_decimated(self, first: deque[tuple[Array, Array]]) -> None:
        """A stream never sees the pattern of the gaps, so let the method refuse a regular one."""
        known = np.stack([known.any(axis=-1, keepdims=True) for _, known in first])
        if known.sum() > _FIRST_LINES and lattice_of(known[..., 0]).is_decimated:
            core, data = self._demand.core, np.nan_to_num([data for data, _ in first])
            axes = (self._axes[0]._replace(n=len(first)), *self._axes[1:])
            with computing(core, self._threads):
                contract.fill_piece(core, data, known, axes, self._demand.values, self._peak)
