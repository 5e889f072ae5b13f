"""Kriging's statistical model, and how it is learnt and used in one space window."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import burst
from tracefill.compiled.simd import HALF, aligned_zeros
from tracefill.methods.kriging.kernel import Lessons, Prediction, learn, predict
from tracefill.methods.kriging.lags import SlopeAxis, pair_up
from tracefill.numerics.smoothing import smooth

_WHITENING = 8  # bins over which power is averaged: enough to leave no notch to divide by
_POOLING = 0.25  # cycles per sample over which slopes are pooled, in which an alias moves far
# A piece's weight is (share of its power left unexplained + floor) ** -power. That is steeper
# than inverse variance, since windows share their errors; the floor keeps any from ruling alone.
_TRUST_FLOOR, _TRUST_POWER = 1e-3, 1.5
# The first spectrum halves at about this slope, and its tail falls as a power for one or two space
# axes, slowly enough for a steep event to be found. A share of it is noise.
_PRIOR_WIDTH, _PRIOR_TAILS, _PRIOR_NOISE = 0.5, (1.2, 1.7), 0.1
_WHITE_NOISE = 2e-8  # of a time window's power, added to each bin's before dividing by it
_SILENT = 1e-17  # power of a time window, in data whose peak is near one, that is left empty
# Neighbouring bins of a tapered, padded window say much the same, so learning skips every second
# one. Its first iterations only rough out the spectrum, for which one bin in six is enough.
_STRIDE, _ROUGH_STRIDE, _ROUGH_ITERATIONS = 2, 6, 4


class Estimate(NamedTuple):
    """By (time window, target): the spectrum, the power of its error, and the weight it merits."""

    mean: Array
    errors: Array
    trust: Array


class Model:
    """Plane waves with these ``slopes`` along y and x, at ``frequencies[block, lane]``."""

    def __init__(self, slopes: list[Array], frequencies: Array, ticks: int, niter: int) -> None:
        self.axes = [SlopeAxis(one, frequencies, ticks) for one in slopes]
        self.ticks, self.niter, self.prior = ticks, niter, _prior(*self.axes)
        bands, order = frequencies.mean(axis=0), frequencies.ravel().argsort().argsort()
        self._pooling = np.maximum(_POOLING - np.abs(bands - bands[:, None]), 0).astype(np.float32)
        self._whitening = smooth(np.eye(frequencies.size), (_WHITENING,))[np.ix_(order, order)].T
        self._blocks = len(frequencies)

    def estimate(self, data: Array, places: Array) -> Estimate:
        """The targets, whose (y, x) follow those of the traces in ``data`` in ``places``.

        The data are laid out as the kernels take them, and their traces are in order of x.
        """
        windows, known = data.shape[:2]
        places, targets = np.rint(places * self.ticks).astype(np.intp), len(places) - known
        flat = data.reshape(windows, 2 * known, -1)
        power = np.einsum("wtf,wtf->wf", flat, flat) @ self._whitening / np.float32(known)
        bands = power.reshape(windows, -1, HALF).sum(axis=1)
        whole = bands.sum(axis=1, keepdims=True)
        gains = 1 / np.sqrt(power + _WHITE_NOISE * whole + _SILENT**2)
        mean = aligned_zeros(windows, targets, *data.shape[2:])
        errors = np.zeros((windows, targets), np.float32)
        learning, predicting = (pair_up(p, known, *self.axes) for p in (places[:known], places))
        solve = self._blocks * (known**3 + len(self.prior) * len(learning[1].xs))
        iterations = burst(solve)
        cost = solve * min(self.niter + 1, iterations) + targets * known**2
        for part in _runs(whole[:, 0] > _SILENT, burst(cost)):
            spectra = np.empty((part.stop - part.start, *self.prior.shape), np.float32)
            spectra[:] = self.prior
            for first in range(0, self.niter, iterations):
                steps = _steps(first, min(self.niter, first + iterations), self.niter, self._blocks)
                learn(data[part], gains[part], *learning, Lessons(steps, self._pooling), spectra)
            result = Prediction(mean[part], errors[part], bands[part])
            predict(data[part], spectra, *predicting, result)
        trust = (errors / (whole + _SILENT) + _TRUST_FLOOR) ** -_TRUST_POWER
        return Estimate(mean, errors, np.where(whole > _SILENT, trust, 1))


@lru_cache(8)
def _steps(first: int, stop: int, niter: int, blocks: int) -> Array:
    """For some iterations, the first block and the stride. They take turns with the blocks."""
    iteration = np.arange(first, stop)
    rough = iteration < min(_ROUGH_ITERATIONS, niter // 2)
    stride = np.where(rough, min(blocks, _ROUGH_STRIDE), _STRIDE)
    turn = np.maximum(stride // 3, 1)  # Neighbouring blocks say much the same.
    return np.stack([(stride // 2 + iteration * turn) % stride, stride], axis=1)


def _runs(active: Array, most: int) -> Iterator[slice]:
    """Slices, no longer than ``most``, that cover what is active."""
    start = 0
    for i, on in enumerate([*active.tolist(), False]):
        if not on or i - start == most:
            if i > start:
                yield slice(start, i)
            start = i + (not on)


def _prior(y: SlopeAxis, x: SlopeAxis) -> Array:
    """Each band's starting spectrum: heavy-tailed about the slope followed, and then the noise."""
    spread = 1 + np.add.outer(y.slopes**2, x.slopes**2) / _PRIOR_WIDTH**2
    power = np.outer(y.widths, x.widths) * spread ** -_PRIOR_TAILS[len(y.slopes) > 1]
    prior = np.append((1 - _PRIOR_NOISE) * power / power.sum(), _PRIOR_NOISE)
    return np.outer(prior, np.ones(HALF)).astype(np.float32)
