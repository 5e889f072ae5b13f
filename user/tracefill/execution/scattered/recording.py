"""The live traces of a file with their positions, read a few at a time and in any order."""

import hashlib
from math import prod

import numpy as np

from tracefill.axes import Array, Axis
from tracefill.formats.placing import Placing
from tracefill.formats.sources import Source
from tracefill.messages import TracefillError, warn

_READ_SAMPLES = 1 << 18
_FEWEST_TRACES, _FEWEST_SAMPLES, MOST_SAMPLES = 3, 8, 1 << 16


def rows_from(source: Source, rows: Array) -> Array:
    """These traces of a seekable source, as float32."""
    length = source.shape[-1]
    traces = np.empty((len(rows), length), np.float32)
    starts = np.flatnonzero(np.diff(rows, prepend=-2) != 1)
    for start, stop in zip(starts, [*starts[1:], len(rows)], strict=False):
        source.seek(int(rows[start]) * length)
        traces[start:stop] = source.read((int(stop - start), length))
    return traces


def in_batches(rows: Array, length: int) -> list[Array]:
    step = max(1, _READ_SAMPLES // length)
    return [rows[start : start + step] for start in range(0, len(rows), step)]


class Recording:
    """Live trace k is trace ``rows[k]`` of the file. ``empty`` marks the file's dead traces."""

    def __init__(self, source: Source, time: Axis, placing: Placing, digest: bool) -> None:
        if source.dtype.kind == "c":
            raise TracefillError("the data are complex; regularize their real traces")
        if not _FEWEST_SAMPLES <= time.n <= MOST_SAMPLES or not time.d > 0:
            raise TracefillError(
                f"the traces have n1={time.n} d1={time.d:g}; give {_FEWEST_SAMPLES} to "
                f"{MOST_SAMPLES} samples, and a positive step"
            )
        self.source, self.time, self.placing = source, time, placing
        peaks, sha = np.zeros(prod(source.shape[:-1]), np.float32), hashlib.sha256()
        for rows in in_batches(np.arange(len(peaks)), time.n):
            traces = rows_from(source, rows)
            peaks[rows] = np.abs(traces).max(axis=1, where=np.isfinite(traces), initial=0)
            if digest:
                sha.update(traces.data)
        self.empty, self.digest = peaks == 0, sha.hexdigest()
        live, placed = placing.seismic & ~self.empty, np.isfinite(placing.positions).all(axis=1)
        self.rows = np.flatnonzero(live & placed)
        self.positions = placing.positions[self.rows]
        if len(self.rows) < _FEWEST_TRACES:
            raise TracefillError(
                f"only {len(self.rows)} traces are live and have a position; check the data and "
                "their coordinates"
            )
        if not np.ptp(self.positions, axis=0).any():
            raise TracefillError(
                "all traces have the same position; give their true ones in coord="
            )
        if placing.kinds is not None and len(kinds := np.unique(placing.kinds[self.rows])) > 1:
            raise TracefillError(
                f"the traces are of several components, with codes {', '.join(map(str, kinds))}; "
                "regularize one component at a time"
            )
        if unplaced := np.count_nonzero(live & ~placed):
            warn(f"{unplaced} live traces have no position, and are not used")
        # A power of two, so that dividing by it is exact.
        self.scale = np.float32(
            2.0 ** np.round(np.log2(np.median(peaks[self.rows]))).clip(-120, 120)
        )

    def read(self, numbers: Array) -> Array:
        """Live traces with a peak near one, and NaN in the samples that were not recorded."""
        rows = self.rows[numbers]
        traces = rows_from(self.source, rows) / self.scale
        traces[np.isinf(traces)] = np.nan
        if (window := self.placing.window) is not None:
            samples = np.arange(self.time.n)
            traces[(samples < window[rows, :1]) | (samples >= window[rows, 1:])] = np.nan
        return traces
