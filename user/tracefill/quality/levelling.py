"""Errors that count quiet traces and late times, and not only the loudest samples."""

import numpy as np

from tracefill.axes import Array

_WINDOWS = 8  # to a trace, in which its level is taken
_FLOOR = 0.01  # of a trace's mean power, below which it is silent rather than quiet
_FITTING_FLOOR = 0.1  # Weights fitted to silence would spoil the events.
_CAP = 2  # The best traces count no more than they would with this many times the usual error.
_TINY = 1e-30


def running_mean(rows: Array, length: int) -> Array:
    """Along time, mirrored at the ends. The rows are not negative."""
    length = max(1, min(length, rows.shape[-1]))
    padded = np.pad(rows, ((0, 0), (length // 2 + 1, (length - 1) // 2)), "symmetric")
    sums = np.cumsum(padded, axis=1, dtype=float)
    return (sums[:, length:] - sums[:, :-length]) / length


def level(power: Array, floor: float = _FLOOR) -> Array:
    """The local mean of each trace's power, as an AGC would find it."""
    local = running_mean(power, max(3, power.shape[-1] // _WINDOWS))
    return local + floor * power.mean(axis=1, keepdims=True, dtype=float) + _TINY**2


def levelled_ratios(signal: Array, error: Array) -> Array:
    """Each trace's SNR in dB, from two powers, as it looks after an AGC of the signal."""
    scale = level(signal)
    return 10 * np.log10(((signal / scale).sum(1) + _TINY) / ((error / scale).sum(1) + _TINY))


def importance(truth: Array, error: Array, share: Array) -> Array:
    """What to multiply each hidden sample by before its error is squared.

    Half of the sum is the levelled error, in which all traces count about alike. The rest is the
    plain error, but only as far as that is spread over many traces. ``share`` weights the traces.
    """
    power, lost = np.square(truth, dtype=float), np.square(error, dtype=float)
    weight = 1 / level(power, _FITTING_FLOOR)
    weight /= (power * weight).sum(axis=1, keepdims=True) + _TINY
    by_trace = (lost * weight).sum(axis=1, keepdims=True)
    weight *= share[:, None] / (by_trace + _CAP * np.median(by_trace) + _TINY)
    weight /= (lost * weight).sum() + _TINY
    plain = lost.sum(axis=1) * share + _TINY
    evenness = plain.sum() ** 2 / (np.square(plain).sum() * share.sum() ** 2 / (share**2).sum())
    weight += min(1, evenness) * share[:, None] / plain.sum()
    return np.sqrt(weight / ((power * weight).mean() + _TINY)).astype(np.float32)
