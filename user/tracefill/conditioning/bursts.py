"""Flaws that show in a trace's loudness: spikes, bursts, and noisy or weak traces."""

import numpy as np

from tracefill.axes import Array
from tracefill.conditioning.chain import Chain
from tracefill.conditioning.envelopes import block_power, blocks, blurred, widened
from tracefill.conditioning.patches import echoes, stretches

_LOUD = 4.0  # A burst has this many times the rms of anything near it.
_ECHO = 0.8  # What correlates so well with a neighbour is an event.
_MILD, _NO_ECHO, _COHERENT = 2.2, 0.55, 0.72


def at_source(traces: Array, chain: Chain) -> Array:
    """Traces towards which the power climbs steadily and far, from every side that they have."""
    power, sides = block_power(traces, traces.shape[1])[:, 0], []
    for way in (-1, 1):
        flank = [power]
        for step in (1, 2, 4, 6):
            there, found = chain.beside(way * step)
            flank.append(np.where(found, power[there], flank[-1]))
        _, near, middle, *far = flank
        foot = np.minimum(*far)
        climbing = (
            (near > 3 * foot) & (near > 0.8 * middle) & (middle > 1.3 * foot) & (power > middle)
        )
        sides.append((climbing, chain.beside(3 * way)[1]))
    (left, has_left), (right, has_right) = sides
    summit = (left | ~has_left) & (right | ~has_right) & (has_left | has_right)
    near = chain.around(1)
    return summit | (summit[near] & (power[:, None] > 0.3 * power[near])).any(axis=1)


def _ceiling(power: Array, chain: Chain) -> Array:
    """The power that the neighbours lead one to expect at most, whatever the slopes."""
    near = chain.around(3)
    apart = np.digitize(np.abs(chain.position[near] - chain.position[:, None]), [2.5, 6.5])
    wide = np.stack([widened(power, reach) for reach in (2, 4, 8)[: apart.max() + 1]])
    # The second loudest, because one of them may have a burst too.
    first, second = np.zeros_like(power), np.zeros_like(power)
    for reach, neighbour in zip(apart.T, near.T, strict=True):
        theirs = wide[reach, neighbour]
        np.maximum(second, np.minimum(first, theirs), out=second)
        np.maximum(first, theirs, out=first)
    ceiling = _allowed(wide[0], second, power, near)
    return np.where(near[:, :1] == np.arange(len(chain))[:, None], np.inf, ceiling)


def _allowed(own: Array, theirs: Array, power: Array, near: Array) -> Array:
    """The neighbours' power, raised in their quiet parts and for a trace loud throughout."""
    louder = np.median(own / (theirs + 1e-80), axis=1, keepdims=True)
    floor = 0.01 * np.median(power.mean(axis=1)[near], axis=1, keepdims=True)
    return (theirs + floor) * np.maximum(louder, 1)


def _runs(loud: Array, raised: Array, size: int, samples: int) -> Array:
    """Rows of (trace, start, stop) for the runs of raised blocks that hold a loud one."""
    runs = stretches(widened(raised, 1))
    seen = np.pad(loud.cumsum(axis=1), ((0, 0), (1, 0)))
    runs = runs[seen[runs[:, 0], runs[:, 2]] > seen[runs[:, 0], runs[:, 1]]] * [1, size, size]
    runs[:, 2] = np.minimum(runs[:, 2], samples)
    return runs


def find_bursts(traces: Array, chain: Chain, period: float) -> tuple[Array, Array]:
    """Rows of (trace, start, stop): the spikes, and the bursts of noise."""
    size, samples = round(period), traces.shape[1]
    power = block_power(traces, size)
    ceiling = _ceiling(power, chain)
    spikes = _spikes(traces, power, ceiling, size)
    for trace in np.unique(spikes[:, 0]):
        rest = traces[trace].copy()
        for _, start, stop in spikes[spikes[:, 0] == trace]:
            rest[start:stop] = 0
        power[trace] = block_power(rest[None], size)[0]
    suspect = ~at_source(traces, chain)[:, None]
    loud = (power > _LOUD**2 * ceiling) & suspect
    bursts = _runs(loud, power > 1.5 * ceiling, size, samples)
    bursts = bursts[echoes(traces, bursts, chain, period) < _ECHO]

    # A milder burst, or one that several traces share, is known by the coherence around it.
    near, smooth = chain.around(4), blurred(power)
    usual = _allowed(smooth, _ranked(smooth, near, -3), power, near)
    mild = _runs((smooth > _MILD**2 * usual) & suspect, smooth > 2.5 * usual, size, samples)
    mild = mild[echoes(traces, mild, chain, period) < _NO_ECHO]
    beside = np.repeat(mild, near.shape[1], axis=0)
    beside[:, 0] = near[mild[:, 0]].ravel()
    coherence = echoes(traces, beside, chain, period).reshape(-1, near.shape[1])
    mild = mild[np.median(coherence, axis=1) > _COHERENT]
    marked = np.zeros(power.shape, bool)
    for trace, start, stop in np.concatenate([bursts, mild]):
        marked[trace, start // size : -(-stop // size)] = True
    return spikes, np.minimum(stretches(marked) * [1, size, size], [len(chain), samples, samples])


def _ranked(values: Array, near: Array, rank: int) -> Array:
    """The value of that rank among each trace's neighbours, in parts to spare memory."""
    parts = np.array_split(near, 8)
    return np.concatenate([np.sort(values[some], axis=1)[:, rank].copy() for some in parts])


def _spikes(traces: Array, power: Array, ceiling: Array, size: int) -> Array:
    """Samples far above the neighbours, and above the rest of their own trace nearby."""
    trace, block = np.nonzero(power * size > 5**2 * ceiling)
    some, row = np.unique(trace, return_inverse=True)
    if not len(some):
        return np.zeros((0, 3), int)
    size_of = np.abs(traces[some])
    peak = (block * size + blocks(size_of, size)[row, block].argmax(axis=1)).clip(
        max=traces.shape[1] - 1
    )
    half = max(size, 6)
    around = np.pad(size_of, ((0, 0), (half, half)), "reflect")[
        row[:, None], peak[:, None] + np.arange(2 * half + 1)
    ].astype(float)
    height, usual = around[:, half], np.quantile(around, 0.7, axis=1)
    limit = np.maximum(np.sqrt(ceiling[trace, block]), usual)
    # An event that the trace's end cuts off is sharp too, but no louder than other events.
    at_end = np.minimum(peak, traces.shape[1] - 1 - peak) < size / 3
    sharp = (height > 6 * limit) & ~(at_end & (height**2 < 6**2 * ceiling[trace].max(axis=1)))
    marked = np.zeros((len(some), traces.shape[1] + 2 * half), bool)
    which, offset = np.nonzero((around > 3 * limit[:, None]) & sharp[:, None])
    narrow = np.bincount(which, minlength=len(row))[which] <= max(3, size // 8)
    marked[row[which[narrow]], (peak[which] + offset)[narrow]] = True
    spikes = stretches(marked[:, half:-half])
    spikes[:, 0] = some[spikes[:, 0]]
    return spikes


def loudness(traces: Array, chain: Chain, period: float) -> Array:
    """The logarithm of each trace's rms over its neighbours', averaged over time.

    It is reduced where loudness changes steadily along the line, as it does near a source.
    """
    power, near = blurred(block_power(traces, round(3 * period))), chain.around(5)
    usual = np.sqrt(_ranked(power, near, 4) * _ranked(power, near, 5))
    floor = 0.01 * np.minimum(*(p.mean(axis=1, keepdims=True) for p in (power, usual))) + 1e-80
    ratio = np.log((power + floor) / (usual + floor)).mean(axis=1) / 2
    level = np.log(power + floor).mean(axis=1)[near] / 2
    spread = np.median(np.abs(level - np.median(level, axis=1, keepdims=True)), axis=1)
    # The median follows a steady change only if it has neighbours on both sides.
    one_sided = np.abs((near - np.arange(len(near))[:, None]).mean(axis=1)) / 5.5
    return np.sign(ratio) * (np.abs(ratio) - (0.5 + 2 * one_sided) * spread).clip(0)
