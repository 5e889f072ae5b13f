"""Splitting a quantity measured on each trace into a trend and the trace's own part.

Along a line the trend's level and slope each take a random walk, and every trace adds a value
of its own, independent of its neighbours'. The three variances are those of greatest
likelihood, so a smooth quantity has no own part, and a rough one gets the stiffest trend that
it allows. Steps, kinks and lone outliers are given variances of their own. The smoother is that
of Durbin and Koopman, Time Series Analysis by State Space Methods.
"""

from typing import NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import kernel
from tracefill.conditioning.chain import Chain

_UNKNOWN = 1e6  # the variance of level and slope where a line starts
_LEAST = np.array([-16.0, -16.0, -22.0])  # logarithms of the three variances, in scaled units
_OUTLIER = 3.7  # standard deviations
_ENOUGH = 3000  # traces from which to learn the variances


class Split(NamedTuple):
    """For each trace of a chain, a quantity is ``trend + own + shared[group]``."""

    trend: Array
    slope: Array  # of the trend, per trace
    own: Array
    scatter: float  # the standard deviation of own parts, outliers aside
    freedom: float  # how many independent numbers the trend amounts to
    shared: Array  # for each group


@kernel
def _smooth(values: Array, gaps: Array, usual: Array, extra: Array, out: Array) -> float:
    """Return twice the negative log likelihood. Variances go in the order own, level, slope.

    The rows of ``out`` become, for each of the three, the smoothed disturbance over its
    variance; then the variances of those; then the trend's level and slope.
    """
    count, cost = len(values), 0.0
    kept = np.empty((count, 9))
    level = slope = p00 = p01 = p11 = 0.0
    age = 0
    for i in range(count):
        if age == 0:
            level, slope, p00, p01, p11 = values[i], 0.0, _UNKNOWN, 0.0, _UNKNOWN
        surprise, variance = values[i] - level, p00 + usual[0] + extra[0, i]
        if age >= 2:
            cost += np.log(variance) + surprise**2 / variance
        d, k0, k1 = gaps[i], p00 / variance, p01 / variance
        kept[i] = surprise, variance, k0 + d * k1, k1, level, slope, p00, p01, p11
        slope += k1 * surprise
        level += k0 * surprise + d * slope
        left = (usual[0] + extra[0, i]) / variance
        p00, p01, p11 = p00 * left, p01 * left, max(p11 - k1 * p01, 0.0)
        p00 += d * (2 * p01 + d * p11 + usual[1] + usual[2] * d * d / 3) + extra[1, i]
        p01 += d * (p11 + usual[2] * d / 2)
        p11 += d * usual[2] + extra[2, i]
        age = age + 1 if d > 0 else 0
    r0 = r1 = n00 = n01 = n11 = 0.0
    for i in range(out.shape[1] - 1, -1, -1):
        surprise, variance, k0, k1, level, slope, p00, p01, p11 = kept[i]
        d = gaps[i]
        if d == 0:
            r0 = r1 = n00 = n01 = n11 = 0.0
        m0, m1 = n00 * k0 + n01 * k1, n01 * k0 + n11 * k1
        own, spread = surprise / variance - k0 * r0 - k1 * r1, 1 / variance + k0 * m0 + k1 * m1
        out[0, i], out[1, i], out[2, i] = own, r0, r1
        out[3, i], out[4, i], out[5, i] = spread, n00, n11
        r0, r1 = r0 + own, d * r0 + r1
        n00, n01, n11 = (
            n00 - 2 * m0 + spread,
            d * (n00 - m0) + n01 - m1,
            d * (d * n00 + 2 * n01) + n11,
        )
        out[6, i], out[7, i] = level + p00 * r0 + p01 * r1, slope + p01 * r0 + p11 * r1
    return cost


class _Model:
    """The variances of a scaled quantity along a chain."""

    def __init__(self, gaps: Array, doubt: Array) -> None:
        self.gaps, self.doubt = gaps, doubt
        self.logs = np.array([-1.0, -4.0, -7.0])
        self.extra = np.zeros((3, len(gaps)))
        self.extra[1] = doubt

    def smooth(self, values: Array) -> Array:
        out = np.empty((8, len(values)))
        _smooth(values, self.gaps, np.exp(self.logs), self.extra, out)
        return out

    def learn(self, values: Array) -> None:
        """Search for the likeliest variances, one at a time, in ever smaller steps."""
        some = slice(max(0, len(values) - _ENOUGH) // 2, (len(values) + _ENOUGH) // 2)
        extra, nothing = np.ascontiguousarray(self.extra[:, some]), np.empty((8, 0))
        values, gaps = values[some], self.gaps[some]

        def cost_of(logs: Array) -> float:
            usual = np.exp(logs)
            # Chance makes any rough quantity seem to wander a little, so wandering has a price.
            price = 6 * usual[1] / (usual[1] + 0.02 * usual[0])
            return _smooth(values, gaps, usual, extra, nothing) + price

        best = cost_of(self.logs)
        for step in (3, 1, 0.35):
            for _ in range(6):
                start = best
                for move in step * np.r_[np.eye(3), -np.eye(3)]:
                    logs = np.maximum(self.logs + move, _LEAST)
                    cost = cost_of(logs)
                    if cost < best - 0.01:
                        best, self.logs = cost, logs
                if best == start:
                    break

    def excuse(self, values: Array) -> bool:
        """Give the worst outlier, step or kink of each neighbourhood the variance it needs."""
        out = self.smooth(values)
        spread = np.maximum(out[3:6], 10 / _UNKNOWN)
        scores = out[:3] ** 2 / spread
        worst = scores.max(axis=0)
        nearby = np.lib.stride_tricks.sliding_window_view(np.pad(worst, 2), 5).max(axis=1)
        at = np.flatnonzero((worst >= nearby) & (worst > _OUTLIER**2))
        # At the end of a line the three look alike, and a step is the harmless reading.
        kind = (scores[:, at] * [[1], [1.02], [1.01]]).argmax(axis=0)
        self.extra[kind, at] += worst[at] / spread[kind, at]
        return len(at) > 0

    def share(self, values: Array, groups: Array, count: int) -> Array:
        """The part of the own values that is common to each group, if there is any."""
        out = self.smooth(values)
        pull, weight = np.bincount(groups, out[0], count), np.bincount(groups, out[3], count)
        seen = weight > 1e3 / _UNKNOWN
        excess = (pull[seen] ** 2 / weight[seen]).sum() - seen.sum()
        if excess <= 3.5 * np.sqrt(2 * seen.sum()):
            return np.zeros(count)
        prior = weight.sum() / excess
        # Conjugate gradients for the generalised least-squares values, damped by their variance.
        shared, direction, before = np.zeros(count), np.zeros(count), 1.0
        for _ in range(12):
            guess = pull / (weight + prior)
            size = pull @ guess
            if size < 1e-4:
                break
            direction, before = guess + size / before * direction, size
            image = np.bincount(groups, self.smooth(direction[groups])[0], count)
            image += prior * direction
            shared += size / (direction @ image) * direction
            pull -= size / (direction @ image) * image
        return shared


def split(chain: Chain, values: Array, doubt: Array | None = None) -> Split:
    """Split the values. ``doubt`` is the variance of the error in each step to the next trace.

    On a grid of several lines, the traces at one position along them form a group.
    """
    gaps, values = chain.gaps, values.astype(float)
    grouped = chain.places is None and len(np.unique(chain.line)) > 2
    shared = np.zeros(chain.shape[chain.axis] if chain.places is None else 0)
    steps = np.abs(np.diff(values))[gaps[:-1] > 0]
    if len(steps) < 5 or not steps.any():
        flat = np.zeros_like(values)
        return Split(values, flat, flat, 0.0, len(values), shared)
    scale = float(np.median(steps) + 0.05 * steps.mean())
    model = _Model(gaps, np.zeros_like(gaps) if doubt is None else doubt / scale**2)
    values = rest = values / scale
    model.learn(rest)
    if grouped:
        shared = model.share(values, chain.position, len(shared))
        rest = values - shared[chain.position]
    for _ in range(3):
        if not model.excuse(rest) and not shared.any():
            break
        model.learn(rest)
        if shared.any():
            shared = model.share(values, chain.position, len(shared))
            rest = values - shared[chain.position]
    out, own = model.smooth(rest), np.exp(model.logs[0]) + model.extra[0]
    scatter, freedom = np.exp(model.logs[0] / 2) * scale, len(values) - own @ out[3]
    return Split(
        out[6] * scale, out[7] * scale, own * out[0] * scale, scatter, freedom, shared * scale
    )
