"""Mutes: the runs of zeros at the top and bottom of traces, where nothing was recorded."""

import numpy as np

from tracefill.axes import Array
from tracefill.conditioning.chain import Chain
from tracefill.conditioning.patches import stretches
from tracefill.conditioning.trend import split

_ABRUPT = 3e-3  # A modelled wavelet rises out of its zeros more gently than this.


def find_mutes(traces: Array, period: float) -> Array:
    """(2, traces): how many samples are muted at the top, and at the bottom."""
    return np.stack([_muted(traces, period), _muted(traces[:, ::-1], period)])


def _muted(traces: Array, period: float) -> Array:
    count = np.zeros(len(traces), int)
    some = np.flatnonzero(traces[:, 0] == 0)
    count[some] = (traces[some] != 0).argmax(axis=1)
    # Data stored as small integers hold short runs of zeros by chance.
    some = np.flatnonzero(count > max(period / 2, 3))
    if not len(some):
        return np.zeros_like(count)
    abrupt = np.median(_rise(traces, some, count[some], period)) > _ABRUPT
    return count if abrupt else np.zeros_like(count)


def _onsets(traces: Array, which: Array, starts: Array, length: float) -> Array:
    times = np.minimum(starts[:, None] + np.arange(round(length)), traces.shape[1] - 1)
    return traces[which[:, None], times].astype(float)


def _rise(traces: Array, which: Array, starts: Array, period: float) -> Array:
    """The share of their height that these traces reach at once when their zeros end."""
    onsets = np.abs(_onsets(traces, which, starts, 2 * period))
    return onsets[:, : round(period / 3)].max(axis=1) / onsets.max(axis=1)


def follows_events(traces: Array, muted: Array, chain: Chain, period: float) -> bool:
    """Whether the traces all begin alike, so that the zeros before them are true silence."""
    following = chain.beside(1)[0]
    moved = np.flatnonzero(np.abs(muted[following] - muted) > period / 4)
    if not len(moved):
        return False
    a, b = (_onsets(traces, some, muted[some], 4 * period) for some in (moved, following[moved]))
    norms = np.linalg.norm(a, axis=1) * np.linalg.norm(b, axis=1)
    return bool(np.mean((a * b).sum(axis=1) > 0.8 * norms) > 0.6)


def find_dropouts(traces: Array, mutes: Array, chain: Chain, period: float) -> Array:
    """Rows of (trace, start, stop): zeros inside a trace where both neighbours have signal."""
    silent = traces == 0
    runs = stretches(silent & between(mutes, traces.shape[1]))
    runs = runs[
        (runs[:, 2] - runs[:, 1] >= max(period, 8)) & (silent.mean(axis=1) < 0.7)[runs[:, 0]]
    ]
    if not len(runs) or silent[between(mutes, traces.shape[1])].mean() > 0.1:
        return runs[:0]
    near = chain.around(1)
    lone = [
        not silent[near[trace], start:stop].any(axis=1).all() and start > 0 and stop < len(silent.T)
        for trace, start, stop in runs
    ]
    runs = runs[lone]
    return runs[_rise(traces, runs[:, 0], runs[:, 2], period) > 10 * _ABRUPT]


def spread_mute(chain: Chain, muted: Array) -> Array:
    """A mute's length on every trace of the panel."""
    if not muted.any():
        return np.zeros(chain.shape, int)
    parts = split(chain, muted)
    lengths = chain.spread(parts.trend, parts.slope if parts.slope.any() else None)
    lengths += chain.by_position(parts.shared)
    # No curve may invent a mute between traces that have none.
    return np.rint(lengths * (chain.spread(muted.astype(float)) > 0)).clip(0).astype(int)


def between(mutes: Array, samples: int) -> Array:
    """True in the samples that lie between the top and the bottom mute."""
    time = np.arange(samples)
    return (time >= mutes[0][..., None]) & (time < samples - mutes[1][..., None])
