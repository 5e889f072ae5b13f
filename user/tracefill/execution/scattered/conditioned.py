"""Taking the flaws out of a patch's traces, and giving the new ones their bias and mutes."""

from collections.abc import Collection

import numpy as np

from tracefill.axes import Array
from tracefill.conditioning.pairs import delayed
from tracefill.conditioning.repair import EDIT_COLUMNS, Repaired, repair
from tracefill.execution.scattered.predict import Settings
from tracefill.geometry.neighbours import distances_of, midpoints_of, places_of
from tracefill.numerics.nmo import arrivals
from tracefill.numerics.warp import warp

_REVERSED, _GAIN = EDIT_COLUMNS.index("reversed"), EDIT_COLUMNS.index("gain")
_SPANS = slice(0, EDIT_COLUMNS.index("dropouts"))
_ALIGNED_STEPS = {"edits", "statics"}


class Conditioned:
    """``traces`` has NaN where they are muted or not fit to use, and ``edits`` a row for each."""

    def __init__(self, traces: Array, positions: Array, wanted: Array, settings: Settings) -> None:
        self._count, steps = len(traces), set(settings.steps)
        self._plain = _repaired(traces, np.vstack([positions, wanted]), steps - _ALIGNED_STEPS)
        known = np.broadcast_to(self._plain.recorded(), self._plain.data.shape)[: len(traces)]
        self.traces = np.where(known & ~np.isnan(traces), self._plain.data[: len(traces)], np.nan)
        self.edits = self._plain.edits[: len(traces)].copy()
        if steps & _ALIGNED_STEPS:
            self._match_neighbours(positions, settings, steps & _ALIGNED_STEPS)

    def _match_neighbours(self, positions: Array, settings: Settings, steps: set[str]) -> None:
        """Traces are compared after NMO, and corrected before it."""
        samples = np.arange(settings.time.n)
        where = np.broadcast_to(samples, self.traces.shape)
        if (velocities := settings.velocities) is not None:
            times, offsets = settings.time.o + settings.time.d * samples, distances_of(positions)
            velocity = velocities.at(midpoints_of(positions).mean(axis=0), times)
            where = (
                arrivals(times, offsets, offsets.mean(), velocity) - times[0]
            ) / settings.time.d
        aligned = np.nan_to_num(warp(self.traces, where))
        found = _repaired(aligned, positions, steps)
        self.edits += found.edits
        factor = (1 - 2 * found.edits[:, _REVERSED]) * 10 ** (found.edits[:, _GAIN] / 20)
        for k in np.flatnonzero(found.edits[:, _SPANS].any(axis=1) & found.usable):
            before = delayed(aligned[k : k + 1], -found.shift[k : k + 1])[0] / factor[k]
            changed = np.abs(before - found.data[k]) > 3 * found.data[k].std()
            self.traces[
                k,
                np.interp(
                    samples, where[k] + found.shift[k], np.convolve(changed, np.ones(5), "same")
                )
                > 0,
            ] = np.nan
        if found.shift.any():
            self.traces = warp(self.traces, samples + found.shift[:, None])
        self.traces /= factor[:, None].astype(np.float32)
        self.traces[~found.usable] = np.nan

    def restore(self, predicted: Array) -> Array:
        recorded = np.zeros((self._count, predicted.shape[1]), np.float32)
        return self._plain.restore(np.vstack([recorded, predicted]))[self._count :]


def _repaired(traces: Array, positions: Array, steps: Collection[str]) -> Repaired:
    """The first of the ``positions`` are the traces', and any others are wanted."""
    panel = np.zeros((len(positions), traces.shape[1]), np.float32)
    panel[: len(traces)] = np.nan_to_num(traces)
    return repair(panel, np.arange(len(panel)) < len(traces), steps, places_of(positions))
