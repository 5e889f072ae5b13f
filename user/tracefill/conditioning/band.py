"""The data's own band, by which every window is scaled."""

from collections.abc import Sequence

import numpy as np

from tracefill.axes import Array

_ENOUGH = 192  # traces for an average spectrum


def band_quantiles(traces: Array, shares: Sequence[float]) -> Array:
    """The frequencies, in cycles per sample, below which lie these shares of the energy.

    ``traces`` is (live traces, time). Each counts alike, however loud, and without its mean.
    """
    count, samples = traces.shape
    some = traces[np.linspace(0, count - 1, min(count, _ENOUGH)).astype(int)].astype(np.float64)
    some -= some.mean(axis=1, keepdims=True)
    # Mirrored, a trace has no step at its end to pass for high frequencies.
    power = np.abs(np.fft.rfft(np.concatenate([some, some[:, ::-1]], axis=1))) ** 2
    energy = power.sum(axis=1, keepdims=True)
    below = np.cumsum((power / np.where(energy > 0, energy, 1)).sum(axis=0))
    if not below[-1] > 0:
        return 0.5 * np.asarray(shares, float)
    edges = np.minimum((np.arange(samples + 1) + 0.5) / (2 * samples), 0.5)
    return np.interp(shares, below / below[-1], edges)


def dominant_period(traces: Array) -> float:
    """The period of the median frequency in samples, kept to what a trace can hold."""
    period = 1 / band_quantiles(traces, [0.5])[0]
    return float(max(4, min(period, traces.shape[1] / 4)))
