"""A gain for a few neighbouring traces, smooth in time and in their true positions."""

import numpy as np

from tracefill.axes import Array
from tracefill.conditioning.envelopes import blurred

_SILENCE = 1e-2  # of a trace's usual power, which is not raised
_PASSES = 2
_DAMPING = 0.02
_BEYOND = 0.5  # nepers by which a trend is followed beyond the traces


def local_gain(energies: Array, shares: Array, places: Array, offsets: Array) -> Array:
    """The (window, place) amplitude to expect, from the energies of the traces at the first places.

    ``shares`` says how much of each window is known. In each, the logarithm is fitted as a linear
    function of position and of the logarithm of offset, which stands for spreading. New traces so
    get the trend of the amplitudes, and none of their scatter.
    """
    count, weights = energies.shape[1], blurred(shares.T, _PASSES).T + 1e-6
    power = blurred(energies.T, _PASSES).T / weights
    level = np.log(power + _SILENCE * np.median(power, axis=0) + 1e-6 * power.mean() + 1e-30) / 2
    centred = places - places[:count].mean(axis=0)
    radius = np.sqrt((centred[:count] ** 2).sum(axis=1).mean()) or 1
    spreading = 2 * np.log(offsets + radius / 4)
    design = np.column_stack(
        [np.ones(len(places)), centred / radius, spreading - spreading[:count].mean()]
    )
    weighted = weights[:, None] * design[:count].T
    damping = np.diag([0] + [_DAMPING * count] * (design.shape[1] - 1))
    terms = np.linalg.solve(weighted @ design[:count] + damping, weighted @ level[..., None])
    fitted = terms[..., 0] @ design.T
    low, high = fitted[:, :count].min(axis=1), fitted[:, :count].max(axis=1)
    return np.exp(fitted.clip(low[:, None] - _BEYOND, high[:, None] + _BEYOND))
