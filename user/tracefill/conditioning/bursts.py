"""Flaws that show in a trace's loudness: spikes, bursts, and noisy or weak traces."""

import numpy as np

from tracefill.axes import Array
from tracefill.conditioning.chain import Chain
from tracefill.conditioning.envelopes import block_power, blocks, blurred, widened
from tracefill.conditioning.patches import echoes, stretches

_LOUD = 4.0  # A burst has this many times the rms of anything near it.
_ECHO = 0.8  # What correlates so well with a neighbour is an event.


def _at_source(power: Array, chain: Chain) -> Array:
    """Traces that, like their neighbours, are loud only briefly, where loudness climbs to them."""
    total = power.mean(axis=1)
    brief = total > 4 * np.median(power, axis=1)
    climbing = np.zeros(len(chain), bool)
    for way in (-1, 1):
        (near, _), (far, found) = chain.beside(way), chain.beside(3 * way)
        climbing |= found & brief[near] & (total[near] > 2 * total[far])
    near = chain.around(1)
    delay = power.argmax(axis=1)[:, None] - power.argmax(axis=1)[near]
    return brief & climbing & (delay.max(axis=1) <= 2)


def _ceiling(power: Array, chain: Chain) -> Array:
    """The power that the neighbours lead one to expect at most, whatever the slopes."""
    near = chain.around(3)
    apart = np.abs(chain.position[near] - chain.position[:, None])
    wide = [widened(power, 2)]
    wide += [widened(wide[0], 2), widened(wide[0], 6)]
    options = np.stack(wide)[np.digitize(apart, [2.5, 6.5]), near]
    # The second loudest, because one of them may have a burst too.
    second = np.sort(options, axis=1)[:, -2]
    louder = np.median(wide[0] / (second + 1e-60), axis=1, keepdims=True)
    floor = 0.01 * np.median(power.mean(axis=1)[near], axis=1, keepdims=True)
    ceiling = (second + floor) * np.maximum(louder, 1)
    return np.where(near[:, :1] == np.arange(len(chain))[:, None], np.inf, ceiling)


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
    loud = (power > _LOUD**2 * ceiling) & ~_at_source(power, chain)[:, None]
    # A burst reaches as far as the trace stays louder than expected.
    runs = stretches(widened(power > 1.5 * ceiling, 1))
    seen = np.pad(loud.cumsum(axis=1), ((0, 0), (1, 0)))
    bursts = runs[seen[runs[:, 0], runs[:, 2]] > seen[runs[:, 0], runs[:, 1]]] * [1, size, size]
    bursts[:, 2] = np.minimum(bursts[:, 2], samples)
    if len(bursts):
        bursts = bursts[echoes(traces, bursts, chain, period) < _ECHO]
    return spikes, bursts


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
    sharp = height > 6 * limit
    marked = np.zeros((len(some), traces.shape[1] + 2 * half), bool)
    which, offset = np.nonzero((around > 3 * limit[:, None]) & sharp[:, None])
    narrow = np.bincount(which, minlength=len(row))[which] <= max(3, size // 8)
    marked[row[which[narrow]], (peak[which] + offset)[narrow]] = True
    spikes = stretches(marked[:, half:-half])
    spikes[:, 0] = some[spikes[:, 0]]
    return spikes


def loudness(traces: Array, chain: Chain, period: float) -> Array:
    """The logarithm of each trace's rms over its neighbours', averaged over time."""
    power = blurred(block_power(traces, round(3 * period)))
    usual = np.median(power[chain.around(3)], axis=1)
    floor = 0.01 * np.minimum(*(p.mean(axis=1, keepdims=True) for p in (power, usual))) + 1e-60
    ratio = np.log((power + floor) / (usual + floor)).mean(axis=1) / 2
    return np.where(_at_source(block_power(traces, round(period)), chain), 0, ratio)
