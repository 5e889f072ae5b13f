"""The iteration as published, with an exact decomposition of every slice in every step.

Equations are those of Cavalcante and Porsani.
"""

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.simd import LANES
from tracefill.compiled.threads import check_stop
from tracefill.methods.lowrank.kernel import Rule, Views
from tracefill.methods.lowrank.views import eigenvalues_of, matrix_of
from tracefill.spectral.windowed import TimeWindows, power_of

_TINY = 1e-300
# A rank is not looked for among eigenvalues below this fraction of the first, which are rounding.
_ROUNDING = 1e-10


def _reduced(slices: Array, matrix: Array, shares: Array, rule: Rule) -> Array:
    """Each row of ``slices`` after its matrix, which is wide, has been cut to the rank."""
    d = slices[:, matrix]
    values, vectors = np.linalg.eigh(d @ d.conj().mT)  # (8), for the shorter side
    u = vectors[..., -rule.rank :]
    p = u.conj().mT @ d  # (6)
    if rule.damping and rule.rank < len(matrix):
        values = np.maximum(values, _TINY)
        ratios = values[:, -rule.rank - 1, None] / values[:, -rule.rank :]
        p *= 1 - ratios[..., None] ** (rule.damping / 2)
    reduced, sums = u @ p, np.zeros_like(slices)  # (7)
    for row, places in enumerate(matrix):
        sums[:, places] += reduced[:, row]
    return sums * shares


def solve(slices: Array, chosen: Array, live: Array, views: Views, rule: Rule) -> None:
    """Fill the chosen columns of (trace, slice) in place."""
    matrices = [matrix_of(views, view) for view in range(len(views.starts) - 1)]
    known = live.ravel()
    for batch in np.array_split(chosen, -(-len(chosen) // LANES)):
        observed = slices[:, batch].T.astype(np.complex128)
        estimate, ahead, moving = observed.copy(), observed.copy(), np.arange(len(batch))
        for a in rule.weights:
            check_stop()
            reduced = ahead[moving]
            for matrix in matrices:
                reduced = _reduced(reduced, matrix, views.shares, rule)
            old, new = estimate[moving], a * observed[moving] + (1 - a * known) * reduced  # (18)
            estimate[moving], ahead[moving] = new, new + rule.momentum * ~known * (new - old)
            change = power_of(new - old).sum(axis=1)
            moving = moving[change >= rule.tol * power_of(old).sum(axis=1)]  # (21)
            if not len(moving):
                break
        slices[:, batch] = estimate.T


def evident_rank(data: Array, times: TimeWindows, views: Views) -> int:
    """How many eigenvalues, summed over frequency, come before their steepest fall."""
    values = eigenvalues_of(data, times, views).sum(axis=0)
    values = values[: len(values) // 2 + 1] + _ROUNDING * values[0]
    return int(np.argmax(values[:-1] / values[1:])) + 1 if len(values) > 1 else 1
