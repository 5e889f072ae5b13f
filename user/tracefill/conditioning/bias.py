"""Bias: a constant that the instrument adds to a trace."""

import numpy as np

from tracefill.axes import Array
from tracefill.conditioning.chain import Chain
from tracefill.conditioning.envelopes import blocks, blurred
from tracefill.conditioning.trend import split

_FAINT = 0.02  # of a trace's rms


def find_bias(traces: Array, recorded: Array, period: float) -> Array:
    """Each trace's bias; zero where its mean is no more than its low frequencies explain."""
    size = round(period)
    cut, whole = blocks(traces, size), blocks(recorded, size).all(axis=2)
    count = cut.shape[1]
    if count < 4:
        return np.zeros(len(traces))
    # A triangular window over several periods lets little of the signal through.
    means = blurred(cut.mean(axis=2, dtype=np.float64))
    power = cut.var(axis=2, dtype=np.float64)
    typical = np.quantile(power, 0.9, axis=1, keepdims=True)
    # The quiet parts of an ungained trace show its bias best.
    weight = whole / (blurred(power, 2) + 0.03 * typical + 1e-60)
    weight[:, [0, -1]] *= 0.3
    weight /= weight.sum(axis=1, keepdims=True) + 1e-300
    bias = (weight * means).sum(axis=1)
    # What the signal leaks into the mean, it leaks into the next frequencies too.
    waves = np.cos(np.pi * np.outer(np.arange(count) + 0.5, np.arange(1, min(count, 7))) / count)
    leak = np.sqrt(2 * np.mean(((weight * (means - bias[:, None])) @ waves) ** 2, axis=1))
    rms = np.sqrt((weight * power).sum(axis=1) + 0.03 * power.mean(axis=1))
    clear = (np.abs(bias) > 3 * leak) & (np.abs(bias) > _FAINT * rms)
    if clear.mean() > 0.4:
        return bias
    return np.where((np.abs(bias) > 8 * leak) & (np.abs(bias) > 0.3 * rms), bias, 0)


def expected_bias(chain: Chain, bias: Array) -> Array:
    """The bias to be expected on each trace of the panel: none, if it is all at random."""
    parts = split(chain, bias)
    chance = (parts.freedom + 6 * np.sqrt(parts.freedom)) * parts.scatter**2
    trust = max(0, 1 - chance / (parts.trend @ parts.trend + 1e-300))
    return trust * chain.spread(parts.trend) + chain.by_position(parts.shared)
