"""The weights with which several fills best predict hidden traces."""

from collections.abc import Sequence

import numpy as np

from tracefill.axes import Array
from tracefill.quality.snr import decibels, energy

_ZONES = 4  # in time; more gained nothing on the benchmark
_WORTHWHILE = 0.02  # dB that weights must gain by varying in time
# A little of each fill's own error shares the weight among fills that are nearly the same.
_SHARING = 0.02
_CLOSE = 0.3  # dB behind the best, within which a few traces cannot tell a loser


def zone_weights(zones: int, samples: int) -> Array:
    """Triangles that add up to one, with peaks evenly spread from first sample to last."""
    position = np.linspace(0, zones - 1, samples)
    return np.maximum(0, 1 - np.abs(position - np.arange(zones)[:, None])).astype(np.float32)


def in_time(weights: Array, samples: int) -> Array:
    """``weights[zone, method]`` as [method, sample]."""
    return weights.T.astype(np.float32) @ zone_weights(len(weights), samples)


def blended(weights: Array, fills: Array) -> Array:
    return np.einsum("mt,mxt->xt", in_time(weights, fills.shape[-1]), fills)


def contenders(fills: Array, truth: Array, lenient: bool, prices: Sequence[float]) -> list[int]:
    """The fills that are not clearly losing: those that may repay, or are near the best."""
    products = _products(np.concatenate([fills, truth[None]]), np.ones((1, truth.shape[-1])))[0]
    # A few traces may understate what a fill adds, so it is asked for only half its price.
    used = _needed(products, [price / 2 for price in prices])
    weights = _least_squares(products, used, True)
    errors = np.diag(products)[:-1] - 2 * products[-1, :-1] + products[-1, -1]
    close = errors <= errors.min().clip(0) * 10 ** (_CLOSE * (5 if lenient else 1) / 10)
    return [k for k in range(len(fills)) if weights[k] > 0.03 or close[k] or k == errors.argmin()]


def fit_weights(
    fills: Array, truth: Array, unbiased: bool, prices: Sequence[float] | None = None
) -> Array:
    """``weights[zone, method]`` for ``fills[method, trace, sample]``, zero for methods not needed.

    Weights are not negative. Unless ``unbiased``, they shrink a fill that is mostly wrong.
    A method is needed if it adds its price in dB.
    """
    stack, hats = np.concatenate([fills, truth[None]]), zone_weights(_ZONES, truth.shape[-1])
    halves = np.stack([_products(stack[:, k::2], hats) for k in (0, 1)])
    used = _needed(halves.sum(axis=(0, 1)), prices or [0.01] * len(fills))

    def fit(products: Array, local: bool) -> Array:
        overall = _least_squares(products.sum(axis=0), used, unbiased)
        if not local:
            return overall[None]
        return np.array([(overall + 2 * _least_squares(p, used, unbiased)) / 3 for p in products])

    def crossed(local: bool) -> float:
        """The error on each half of the traces, with weights from the other."""
        pairs = ((fit(halves[k], local), stack[:, 1 - k :: 2]) for k in (0, 1))
        return sum(energy(blended(weights, half[:-1]) - half[-1]) for weights, half in pairs)

    return fit(halves.sum(axis=0), decibels(crossed(False), crossed(True)) > _WORTHWHILE)


def _products(stack: Array, hats: Array) -> Array:
    """In each zone, the inner products among the fills and the truth, which is last."""
    by_time = stack.transpose(2, 0, 1).astype(float)
    return np.tensordot(hats, by_time @ by_time.swapaxes(1, 2), 1)


def _least_squares(products: Array, used: list[int], unbiased: bool) -> Array:
    from scipy.optimize import nnls

    normal, right = products[np.ix_(used, used)], products[used, -1]
    errors = (np.diag(normal) - 2 * right + products[-1, -1]).clip(0)
    damped = normal + np.diag(_SHARING * errors + 1e-9 * normal.trace() + 1e-30)
    root = np.linalg.cholesky(damped)
    weights = np.zeros(len(products) - 1)
    weights[used] = nnls(root.T, np.linalg.solve(root, right))[0]
    return weights / weights.sum() if unbiased and weights.any() else weights


def _needed(products: Array, prices: Sequence[float]) -> list[int]:
    """The methods that are left when the poorest bargain is dropped, again and again."""

    def error(used: list[int]) -> float:
        combination = np.append(_least_squares(products, used, False), -1)
        return max(float(combination @ products @ combination), 1e-30)

    used = list(range(len(products) - 1))
    while len(used) > 1:
        without = {k: [other for other in used if other != k] for k in used}
        bargains = {k: decibels(error(without[k]), error(used)) / prices[k] for k in reversed(used)}
        poorest = min(bargains, key=bargains.__getitem__)
        if bargains[poorest] >= 1:
            break
        used = without[poorest]
    return used
