"""Linear prediction along one space axis, for many frequency slices at once.

Series have the shape (trace, line, slice). The lines of a slice share its filter.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tracefill.axes import Array

_TINY = 1e-300
# Keeps the equations of a filter with several roots in one place positive definite.
_RIDGE = 1e-10
_EDGE_ORDER = 3
_EDGE_EPS = 1e-3


def covariances(series: Array, length: int) -> Array:
    """Per slice, the mean of h hᴴ over all runs h of ``length`` traces, read both ways.

    Each has a diagonal whose mean is one, or is zero.
    """
    runs = sliding_window_view(series.astype(np.complex128), length, axis=0)
    hankel = runs.transpose(2, 3, 0, 1).reshape(series.shape[-1], length, -1)
    forward = hankel @ hankel.conj().mT
    both = forward + forward[:, ::-1, ::-1].conj()
    return both / (np.einsum("sii->s", both).real[:, None, None] / length + _TINY)


def error_filters(covariance: Array, eps: float) -> Array:
    """The filters e that end in one and give eᴴh the least energy."""
    order = covariance.shape[-1] - 1
    past = covariance[:, :-1, :-1] + eps * np.eye(order)
    weights = np.linalg.solve(past, covariance[:, :-1, -1:])[..., 0]
    return np.concatenate([-weights, np.ones((len(weights), 1))], axis=-1)


def extrapolated(spectra: Array, count: int) -> Array:
    """``count`` traces after the last of (trace, slice), none stronger than those given."""
    order = max(1, min(_EDGE_ORDER, len(spectra) // 2))
    covariance = covariances(spectra[:, None], order + 1)
    weights = -error_filters(covariance, _EDGE_EPS)[:, :-1].conj().T
    traces, limit = list(spectra[-order:]), np.abs(spectra).max(axis=0).astype(float) + _TINY
    for _ in range(count):
        trace = (weights * traces[-order:]).sum(axis=0)
        traces.append(trace * (limit / np.maximum(np.abs(trace), limit)))
    return np.array(traces[order:], np.complex64)


def least_penalty(recorded: Array, factor: int, penalty: Array) -> Array:
    """The series with ``factor - 1`` new traces in each gap, which minimise the sum of hᴴQh.

    ``penalty`` holds one Q per slice, and h is every run of that many traces. All slices
    go into one banded system, in which the recorded traces have rows of the identity.
    """
    from scipy.linalg import solveh_banded

    (_, lines, slices), length = recorded.shape, penalty.shape[-1]
    count = (len(recorded) - 1) * factor + 1
    known = np.arange(count) % factor == 0
    series = np.zeros((lines, slices, count), np.complex128)
    series[..., known] = recorded.transpose(1, 2, 0)
    right, bands = series.copy(), np.zeros((slices, count, length), np.complex128)
    start = np.arange(count) - np.arange(length)[:, None]
    inside = ((start >= 0) & (start <= count - length)).astype(np.complex128)
    for lag in range(length):
        early, late = slice(count - lag), slice(lag, count)
        band = np.diagonal(penalty, -lag, 1, 2) @ inside[: length - lag, early]
        bands[:, early, lag] = band * ~(known[early] | known[late])
        if lag % factor:
            right[..., late] -= band * series[..., early]
            right[..., early] -= band.conj() * series[..., late]
    bands[..., 0] += np.where(known, 1, _RIDGE)
    solution = solveh_banded(
        bands.reshape(-1, length).T,
        right.reshape(lines, -1).T,
        overwrite_ab=True,
        overwrite_b=True,
        lower=True,
        check_finite=False,
    )
    return solution.T.reshape(lines, slices, count).transpose(2, 0, 1)
