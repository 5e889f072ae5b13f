"""The weights with which several fills best predict hidden traces."""

import numpy as np

from tracefill.axes import Array
from tracefill.quality.snr import decibels, energy

_ZONE_SAMPLES = 100
_MOST_ZONES = 8
# What a further method, or weights that vary in time, must gain to be worth having, in dB.
_WORTHWHILE = 0.01


def zone_weights(zones: int, samples: int) -> Array:
    """Triangles that add up to one, with peaks evenly spread from first sample to last."""
    position = np.linspace(0, zones - 1, samples)
    return np.maximum(0, 1 - np.abs(position - np.arange(zones)[:, None])).astype(np.float32)


def in_time(weights: Array, samples: int) -> Array:
    """``weights[zone, method]`` as [method, sample]."""
    return weights.T.astype(np.float32) @ zone_weights(len(weights), samples)


def blended(weights: Array, fills: Array) -> Array:
    return np.einsum("mt,mxt->xt", in_time(weights, fills.shape[-1]), fills)


def fit_weights(fills: Array, truth: Array, unbiased: bool) -> Array:
    """``weights[zone, method]`` for ``fills[method, trace, sample]``, zero for methods not needed.

    Weights are not negative. Unless ``unbiased``, they shrink a fill that is mostly wrong.
    """
    # A few very poor traces should not decide for all.
    errors = np.square(fills - truth).sum(axis=-1).mean(axis=0)
    balance = (errors + np.median(errors) + 1e-30)[:, None] ** -0.25
    stack = np.concatenate([fills, truth[None]]) * balance.astype(np.float32)
    zones = int(np.clip(truth.shape[-1] // _ZONE_SAMPLES + 1, 2, _MOST_ZONES))
    hats = zone_weights(zones, truth.shape[-1])
    halves = np.stack([_products(stack[:, k::2], hats) for k in (0, 1)])
    used = _needed(halves.sum(axis=(0, 1)))

    def fit(products: Array, local: bool) -> Array:
        overall = _least_squares(products.sum(axis=0), used, unbiased)
        if not local:
            return overall[None]
        return np.array([(overall + 2 * _least_squares(p, used, unbiased)) / 3 for p in products])

    def crossed(local: bool) -> float:
        """The error on each half of the traces, with weights from the other."""
        pairs = ((fit(halves[k], local), stack[:, 1 - k :: 2]) for k in (0, 1))
        return sum(energy(blended(weights, half[:-1]) - half[-1]) for weights, half in pairs)

    return fit(halves.sum(axis=0), decibels(crossed(False), crossed(True)) > 2 * _WORTHWHILE)


def _products(stack: Array, hats: Array) -> Array:
    """In each zone, the inner products among the fills and the truth, which is last."""
    by_time = stack.transpose(2, 0, 1).astype(float)
    return np.tensordot(hats, by_time @ by_time.swapaxes(1, 2), 1)


def _least_squares(products: Array, used: list[int], unbiased: bool) -> Array:
    from scipy.optimize import nnls

    normal, right = products[np.ix_(used, used)], products[used, -1]
    errors = (np.diag(normal) - 2 * right + products[-1, -1]).clip(0)
    # A little of each fill's own error shares the weight among fills that are nearly the same.
    damped = normal + np.diag(0.02 * errors + 1e-9 * normal.trace() + 1e-30)
    root = np.linalg.cholesky(damped)
    weights = np.zeros(len(products) - 1)
    weights[used] = nnls(root.T, np.linalg.solve(root, right))[0]
    return weights / weights.sum() if unbiased and weights.any() else weights


def _needed(products: Array) -> list[int]:
    """The methods that are left when those that add nothing are dropped, the last first."""

    def error(used: list[int]) -> float:
        combination = np.append(_least_squares(products, used, False), -1)
        return max(float(combination @ products @ combination), 1e-30)

    used = list(range(len(products) - 1))
    least = error(used)
    for method in reversed(used):
        rest = [other for other in used if other != method]
        if rest and decibels(error(rest), least) < _WORTHWHILE:
            used = rest
    return used
