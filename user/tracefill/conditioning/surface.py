"""What the surface does to whole traces: polarity, coupling and statics, and ruined traces."""

from typing import NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.conditioning.chain import Chain
from tracefill.conditioning.pairs import Links
from tracefill.conditioning.trend import split

_CLEAR = 0.3  # a difference of correlations that chance does not give


class Term(NamedTuple):
    """A correction for each trace of a chain, and the part of it that a position shares."""

    total: Array
    shared: Array


def strangers(chain: Chain, links: Links, loudness: Array) -> Array:
    """Traces unlike their neighbours, where those are alike or the loudness is far off too."""
    usual = np.median(links.likeness[chain.around(6)], axis=1)
    likeness = links.likeness * np.where(loudness > 0, links.in_band, 1)
    odd = (np.abs(loudness) > np.log(2)) & (likeness < 0.6 * usual)
    odd |= (np.abs(loudness) > np.log(4)) & (likeness < np.minimum(0.5, usual))
    odd |= (likeness < 0.45 * usual) & (links.across > np.maximum(0.55, 2 * likeness))
    # Only wide gaps, or bad traces, on both sides excuse a trace that is like neither neighbour.
    gaps = np.where(chain.gaps > 0, chain.gaps, np.inf)
    nearest = np.minimum(gaps, gaps[chain.beside(-1)[0]])
    witness = np.maximum(*(likeness[chain.beside(way)[0]] for way in (-1, 1))) > 0.6 * usual
    odd |= (likeness < 0.27 * usual) & (usual > 0.6) & witness & (nearest <= 1.5 * np.median(gaps))
    return odd | ((loudness < -np.log(10)) & chain.beside(-2)[1] & chain.beside(2)[1])


def weak_positions(chain: Chain, weakness: Array) -> Array:
    """The loudness of each position that is often weak, from that of its weak traces; else 0."""
    count, times, total = (
        np.bincount(chain.position, weights, chain.shape[chain.axis])
        for weights in (None, weakness < 0, weakness)
    )
    return np.where((times >= 2) & (3 * times >= count), total / np.maximum(times, 1), 0)


def reversed_positions(chain: Chain, polarity: Array) -> Array:
    """For each position along the lines, whether it disagrees with its neighbours on most."""
    size = chain.shape[chain.axis]
    flipped, count = np.zeros(size, bool), np.bincount(chain.position, minlength=size)
    (before, has_before), after = chain.beside(-1), chain.beside(1)[0]
    for _ in range(size // 4):
        signs = np.where(flipped, -1, 1)[chain.position]
        right = polarity * signs * signs[after]
        left = right[before] * has_before
        usual = np.median(left + right)
        mean = np.bincount(chain.position, left + right, size) / np.maximum(count, 1)
        # At a fault only one side disagrees.
        against = np.bincount(chain.position, np.maximum(left, right) <= 0, size)
        mean[(count < 3) | (against < 0.6 * count) | flipped] = 0
        if usual < _CLEAR / 2 or mean.min() > -0.5 * usual:
            break
        flipped[mean.argmin()] = True
    return flipped


def reversed_traces(chain: Chain, polarity: Array) -> Array:
    """Short runs of traces that disagree with the traces on both sides.

    A fault, or a change of polarity with offset, has only one such side.
    """
    flipped, evidence = np.zeros(len(chain), bool), polarity.copy()
    before, has_before = chain.beside(-1)
    nearby = np.abs(evidence[chain.around(5)])
    usual, plain = np.median(nearby, axis=1), np.quantile(nearby, 0.25, axis=1) > _CLEAR / 3
    for length in (1, 2, 3):
        last, whole = chain.beside(length - 1)
        left, right = evidence[before] * has_before, evidence[last]
        inner = has_before & chain.beside(length)[1]
        needed = np.maximum(np.where(inner, 0.8, 0.6) * usual, _CLEAR * np.where(inner, 1, 0.8))
        flip = whole & plain & (-(left + right) > needed)
        if length == 1:
            flip &= np.maximum(left, right) < 0.25 * usual
        else:
            flip &= inner & (np.maximum(left, right) < -0.4 * usual)
        done = np.zeros(len(chain), bool)
        for i in np.flatnonzero(flip):
            ends = [i - 1, i + length - 1]
            if not done[ends].any():
                flipped[i : i + length] ^= True
                evidence[ends] *= -1
                done[ends] = True
    return flipped


def own_parts(
    chain: Chain, steps: Array, doubt: Array, least: float, applied: Array | float = 0
) -> Term:
    """What the traces have of their own, if its rms exceeds ``least``; and any lone outliers.

    ``steps`` lead from each trace to the next, and were measured with ``applied`` taken out.
    """
    parts = split(chain, np.cumsum(steps) - steps + applied, doubt)
    common = chain.by_position(parts.shared).flat[chain.index]
    # At an apex or beside the source a trace stands out too, but the trend turns there.
    slopes, (before, _) = steps / np.maximum(chain.gaps, 1e-9), chain.beside(-1)
    (left, has_left), (right, has_right) = chain.beside(-2), chain.beside(2)
    turn = np.abs(slopes[before[right]] - slopes[left]) * np.maximum(chain.gaps, chain.gaps[before])
    lone = has_left & has_right & (turn < 0.3 * np.abs(parts.own) + 3 * parts.scatter)
    own = np.where(lone | (np.abs(parts.own) < 4 * parts.scatter), parts.own, 0)
    if parts.scatter**2 + np.mean(common**2) > least**2:
        return Term(own + common, parts.shared)
    return Term(own * (np.abs(own) > 7 * least), np.zeros_like(parts.shared))
