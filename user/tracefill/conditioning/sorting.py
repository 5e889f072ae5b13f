"""Other arrangements of a panel's traces, which give a gap better neighbours."""

import numpy as np

from tracefill.axes import Array, Axes
from tracefill.compiled.threads import parallel_map
from tracefill.conditioning.gain import across_gaps, envelope
from tracefill.conditioning.views import Fill, Panel
from tracefill.numerics.smoothing import smooth

_OFFSET_LABELS = ("offset", "offx", "offy", "half-offset", "half offset")
_WIDEST = 600  # traces, among which a centre of symmetry is sought
_APART = 4  # Nearer traces are alike with no symmetry.
_SYMMETRIC = 0.12  # by how much mirrored traces must correlate better than other pairs
_FARTHEST_MIRROR = 24  # traces, from a one-sided spread to zero offset


def offset_axes(axes: Axes) -> list[int]:
    """The space axes whose labels say that they are offsets."""
    return [k for k, a in enumerate(axes[:-1]) if a.label.lower().startswith(_OFFSET_LABELS)]


def by_gathers(fill: Fill, panel: Panel) -> Array:
    """Fill each gather alone. One with too few live traces is left to the whole panel."""
    lines = list(np.ndindex(panel.live.shape[:-1]))
    if panel.live.ndim == 1 or not has_full_gathers(panel.live):
        return fill(panel)
    gathers = (Panel(panel.data[line], panel.live[line], panel.axes[-2:]) for line in lines)
    return np.stack(parallel_map(fill, gathers), axis=1).reshape(-1, *panel.data.shape)


def has_full_gathers(live: Array) -> bool:
    return bool(live.sum(axis=-1).min() >= 4)


def twice_centre(gather: Panel) -> int | None:
    """Twice the position, in traces, about which a gather is symmetric, if there is one."""
    axis, count = gather.axes[0], len(gather.live)
    if offset_axes(gather.axes) and axis.d:
        twice = round(-2 * axis.o / axis.d)
        return twice if abs(twice - count + 1) < count + 2 * _FARTHEST_MIRROR else None
    index = np.flatnonzero(gather.live)
    if not 3 * _APART <= len(index) <= _WIDEST:
        return None
    traces = (gather.data / envelope(gather, 2))[index]
    traces /= np.linalg.norm(traces, axis=1, keepdims=True) + np.float32(1e-30)
    left, right = np.nonzero(index - index[:, None] >= _APART)
    alike, sums = (traces @ traces.T)[left, right], index[left] + index[right]
    # What traces so far apart have in common anyway is no sign of symmetry.
    apart = index[right] - index[left]
    alike = alike - (np.bincount(apart, alike) / np.maximum(np.bincount(apart), 1))[apart]
    total, pairs = np.bincount(sums, alike), np.bincount(sums)
    twice = int(np.argmax(total / np.sqrt(pairs + 3)))
    return twice if total[twice] > _SYMMETRIC * (pairs[twice] + 3) else None


def mirrored(fill: Fill, panel: Panel) -> Array:
    """Fill each gather with the help of its mirror image about zero offset."""
    if panel.live.ndim > 1:
        if not has_full_gathers(panel.live):
            return fill(panel)
        return by_gathers(lambda gather: mirrored(fill, gather), panel)
    twice, count = twice_centre(panel), len(panel.live)
    if twice is None:
        return fill(panel)
    recorded = np.flatnonzero(panel.live)
    # The image of a one-sided spread continues it. That of a split spread lies beside it.
    one_sided = not 2 * recorded[0] < twice < 2 * recorded[-1]
    index = np.arange(count)
    if one_sided and twice <= 2 * recorded[0]:
        index = np.arange(min(0, twice - recorded[0] - _FARTHEST_MIRROR), count)
    elif one_sided:
        index = np.arange(max(count, twice - recorded[-1] + _FARTHEST_MIRROR + 1))
    source = np.stack([index, twice - index])
    live = panel.live[source % count] & (source >= 0) & (source < count)
    data = panel.data[source % count] * live[..., None]
    if not one_sided:
        axes = (panel.axes[0]._replace(n=2, label=""), *panel.axes)
        return fill(Panel(data, live, axes))[:, 0]
    longer = panel.holding(np.where(live[0, :, None], data[0], data[1]), live[0] | live[1])
    return fill(longer)[:, -index[0] :][:, :count]


def source_moves(panel: Panel) -> Array | None:
    """In a line of shots into fixed receivers, where each source is, in traces from the first."""
    if panel.live.ndim != 2 or len(panel.live) < 3 or not has_full_gathers(panel.live):
        return None
    power = np.log(np.square(panel.data).sum(axis=-1, keepdims=True) + np.float32(1e-36))
    level = np.stack([across_gaps(*line)[:, 0] for line in zip(power, panel.live, strict=True)])
    level = smooth(level, (1, 3))
    # A source stands out: its traces have tens of times the power of the usual ones.
    if np.median(level.max(axis=1) - np.median(level, axis=1)) < 3:
        return None
    peaks, shots = level.argmax(axis=1), np.arange(len(level))
    first, second = np.triu_indices(len(level), 1)
    step = np.median((peaks[second] - peaks[first]) / (second - first))
    if np.median(np.abs(peaks - step * shots - np.median(peaks - step * shots))) > 2:
        return None
    moves = np.rint(step * shots).astype(int)
    return moves if 0 < np.ptp(moves) <= 2 * level.shape[1] else None


def by_offset(fill: Fill, panel: Panel) -> Array:
    """Fill a line of shots sorted by (shot, offset), where the sources lie side by side."""
    if (moves := source_moves(panel)) is None:
        return fill(panel)
    shots, count = panel.live.shape
    where = np.arange(shots)[:, None], np.arange(count) + (moves.max() - moves)[:, None]
    live = np.zeros((shots, count + np.ptp(moves)), bool)
    data = np.zeros((*live.shape, panel.data.shape[-1]), np.float32)
    live[where], data[where] = panel.live, panel.data
    return fill(panel.holding(data, live))[:, *where]
