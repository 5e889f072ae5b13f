"""Hyperbolic moveout, taken out so that near offsets and apexes become flat events."""

from collections.abc import Sequence

import numpy as np

from tracefill.axes import Array, Axes
from tracefill.conditioning.band import dominant_period
from tracefill.conditioning.gain import envelope
from tracefill.conditioning.sorting import offset_axes, twice_centre
from tracefill.conditioning.views import Fill, Panel
from tracefill.messages import TracefillError
from tracefill.numerics.nmo import resample, velocity_function

_SCANNED = 24  # live traces, those nearest the source
_STEEPEST = 1.25  # periods a trace: the slope of the slowest wave that is sought
_TRIALS = 96  # slownesses
_ZONES = 24  # of time, in the scan
_MOST_STRETCH = 2.0
_PAIRS, _FLAT = 128, 0.2  # neighbours in offset, and the correlation that flat events give them
_CHUNK = 256  # traces that are moved at once

Picks = tuple[Sequence[float], Sequence[float] | None]


def distances(axes: Axes, which: Sequence[int]) -> Array:
    """The length of each trace's offset, whose components are these axes."""
    grid = np.meshgrid(*(a.o + a.d * np.arange(a.n) for a in axes[:-1]), indexing="ij")
    return np.sqrt(sum(grid[k] ** 2 for k in which))


def offsets_of(panel: Panel) -> tuple[Array, float] | None:
    """Each trace's offset and their spacing, from the axes or else from a gather's symmetry."""
    if which := [k for k in offset_axes(panel.axes) if panel.axes[k].d]:
        return distances(panel.axes, which), min(abs(panel.axes[k].d) for k in which)
    if panel.live.ndim == 1 and (twice := twice_centre(panel)) is not None:
        return np.abs(np.arange(len(panel.live)) - twice / 2), 1.0
    return None


def is_binned_with_moveout(panel: Panel) -> bool:
    """Whether a prestack volume's traces fail to line up from one offset bin to the next."""
    which = offset_axes(panel.axes)
    if panel.live.ndim < 3 or not which:
        return False
    offsets, alike = distances(panel.axes, which), []
    for axis in which:
        data, live, far = (np.moveaxis(a, axis, 0) for a in (panel.data, panel.live, offsets))
        pairs = np.argwhere(live[1:] & live[:-1] & ~np.isclose(far[1:], far[:-1]))
        for pair in map(tuple, pairs[:: 1 + len(pairs) // _PAIRS]):
            one, other = data[1:][pair], data[:-1][pair]
            alike.append(one @ other / (np.linalg.norm(one) * np.linalg.norm(other) + 1e-30))
    return len(alike) >= _PAIRS // 8 and float(np.mean(alike)) < _FLAT


def scan_slowness(panel: Panel, offsets: Array, spacing: float) -> Array:
    """The slowness at each time, in samples per unit of offset, that stacks the near traces best.

    It is a straight line in time, which no single event can bend.
    """
    # Only along the offset axes are the traces one gather.
    across = [k for k in range(offsets.ndim) if not np.ptp(offsets, axis=k).any()]
    middle = tuple(
        slice(n // 2, n // 2 + 1) if k in across else slice(0, n)
        for k, n in enumerate(offsets.shape)
    )
    if panel.live[middle].sum() >= 4:
        panel, offsets = panel.part(middle), offsets[middle]
    nearest = np.argsort(offsets[panel.live], kind="stable")[:_SCANNED]
    traces = (panel.data / envelope(panel, 5))[panel.live][nearest]
    offsets, samples = offsets[panel.live][nearest], traces.shape[1]
    period, start = dominant_period(traces), _start(panel)
    stride = max(1, int(period / 4))
    times = np.maximum(start + np.arange(0, samples, stride), 0)
    zones = np.unique(np.linspace(0, len(times), _ZONES, endpoint=False).astype(int))
    trials = np.linspace(0, 1, _TRIALS) ** 0.75 * _STEEPEST * period / spacing
    stack = np.zeros((_TRIALS, len(times)))
    for trace, offset in zip(traces, offsets, strict=True):
        arrivals = np.hypot(times, trials[:, None] * offset) - start
        stack += np.interp(arrivals, np.arange(samples), trace, 0, 0)
    power = np.add.reduceat(stack**2, zones, axis=1)
    top, bottom = np.tril_indices(_TRIALS)  # Velocity does not fall with depth.
    lines = np.rint(np.linspace(top, bottom, len(zones), axis=1)).astype(int)
    totals = power[lines, np.arange(len(zones))].sum(axis=1)
    best = int(np.argmax(totals))
    return np.linspace(trials[top[best]], trials[bottom[best]], samples)


def _start(panel: Panel) -> float:
    """The time of the first sample, in samples."""
    time = panel.axes[-1]
    return time.o / time.d if time.d > 0 else 0.0


def flattened(fill: Fill, panel: Panel, picks: Picks | None = None) -> Array:
    """Fill after NMO, with the picks' velocities or else scanned ones. Nothing is muted.

    With picks, axis 2 is the offset unless another is labelled so.
    """
    time = panel.axes[-1]
    if picks:
        if not time.d > 0:
            raise TracefillError(f"vnmo= needs a positive time step, not d1={time.d:g}; set d1")
        offsets = distances(panel.axes, offset_axes(panel.axes) or [panel.live.ndim - 1])
        slowness = 1 / (velocity_function(time, *picks) * time.d)
    elif found := offsets_of(panel):
        offsets, slowness = found[0], scan_slowness(panel, *found)
    else:
        return fill(panel)
    distinct, which = np.unique(offsets, return_inverse=True)
    forward = _arrivals(distinct, slowness, _start(panel))
    steps = np.arange(forward.shape[1])
    back = np.array([np.interp(np.arange(time.n), row, steps) for row in forward])
    layers = fill(panel.holding(_moved(panel.data, forward, which.ravel())))
    return np.stack([_moved(layer, back, which.ravel()) for layer in layers])


def _arrivals(offsets: Array, slowness: Array, start: float) -> Array:
    """For each offset, the sample that is read at each flattened time.

    Where NMO would stretch a wavelet too far, the rest of the trace follows at that stretch.
    Times are added at the top to hold it, so that every sample can be put back.
    """
    times = start + np.arange(len(slowness))
    arrival = np.hypot(np.maximum(times, 0), offsets[:, None] * slowness) + np.minimum(times, 0)
    rate = np.maximum(np.diff(arrival, axis=1), 1 / _MOST_STRETCH)
    last = arrival[:, -1:] - start
    where = np.hstack([last - np.cumsum(rate[:, ::-1], axis=1)[:, ::-1], last])
    added = int(np.clip(np.ceil(where[:, 0].max()), 0, 2 * len(times)))
    return np.hstack([where[:, :1] + np.arange(-added, 0), where])


def _moved(data: Array, where: Array, which: Array) -> Array:
    rows = data.reshape(-1, data.shape[-1])
    parts = (slice(first, first + _CHUNK) for first in range(0, len(rows), _CHUNK))
    moved = np.concatenate([resample(rows[part], where[which[part]]) for part in parts])
    return moved.reshape(*data.shape[:-1], -1)
