"""Moveout velocities that vary with time and position, and a scan that finds them."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from tracefill.axes import Array, Axis

_BLENDED = 6  # functions, at any one position
_TRIED = 160  # velocities in a scan
_STIFFNESS = 0.02  # the cost of moving to the next of them, where the best semblance earns one


class Velocities:
    """Functions of time, each as (time, velocity) rows, at scattered (x, y) ``sites``."""

    def __init__(self, sites: Array, picks: Sequence[Array]) -> None:
        self.sites, self.picks, self._tree = sites, picks, KDTree(sites)

    def at(self, site: Array, times: Array) -> Array:
        """Linear in time between picks, and weighted by inverse distance between sites."""
        distances, found = self._tree.query(site, range(1, min(_BLENDED + 1, len(self.sites)) + 1))
        # A function's weight falls to zero as it ceases to be among the nearest.
        edge = 1 / distances[-1] if len(found) > _BLENDED and distances[-1] > distances[0] else 0
        weights = (1 / (distances + 1e-6) - edge) ** 2
        functions = [np.interp(times, *self.picks[k].T) for k in found]
        return weights @ functions / weights.sum()


def scan_velocity(gathers: Sequence[tuple[Array, Array]], time: Axis, period: float) -> Array:
    """(time, velocity) picks along the smooth path of most semblance in (traces, offsets) gathers.

    ``period`` is the data's, in samples. The scan includes a velocity so high that it does nothing,
    which suits data that are corrected already.
    """
    stride = max(1, round(period / 5))
    times = time.o + time.d * np.arange(0, time.n, stride)
    usual = np.median(np.concatenate([offsets for _, offsets in gathers]))
    slowest = max(times[-1], time.d) / (usual or 1)
    slownesses = slowest * np.linspace(0.01, 1, _TRIED) ** 2
    semblance = np.zeros((_TRIED, len(times)), np.float32)
    for traces, offsets in gathers:
        semblance += _semblance(traces, offsets, time, times, slownesses, period)
    # What every velocity achieves says nothing, and where none stands out the path runs straight.
    contrast = np.maximum(semblance - np.median(semblance, axis=0), 0) ** 2
    path = _best_path(contrast.T / (contrast.max() or 1))
    return np.column_stack([times, 1 / running_mean(slownesses[path], 11)])


def running_mean(rows: Array, length: int) -> Array:
    """A running mean along the last axis, over an odd ``length``."""
    padded = np.pad(rows, [(0, 0)] * (rows.ndim - 1) + [(length // 2 + 1, length // 2)], "edge")
    sums = np.cumsum(padded, axis=-1, dtype=float)
    return (sums[..., length:] - sums[..., :-length]) / length


def _semblance(
    traces: Array, offsets: Array, time: Axis, times: Array, slownesses: Array, period: float
) -> Array:
    level = running_mean(traces**2, 2 * round(3 * period) + 1)
    level += 0.1 * level.mean(axis=1, keepdims=True) + 1e-30
    even = np.pad(traces / np.sqrt(level), ((0, 0), (0, 1))).astype(np.float32)
    stack, energy = np.zeros((2, len(slownesses), len(times)), np.float32)
    squares = (np.maximum(times, 0) / time.d).astype(np.float32) ** 2
    for trace, offset in zip(even, offsets, strict=True):
        moveout = (slownesses * offset / time.d).astype(np.float32)[:, None]
        where = np.sqrt(squares + moveout**2) + np.float32(0.5 - time.o / time.d)
        values = trace.take(where.astype(np.int32), mode="clip")
        stack += values
        energy += values**2
    energy = running_mean(energy, 5)
    return running_mean(stack**2, 5) / (len(traces) * (energy + 0.05 * energy.mean()) + 1e-30)


def _best_path(reward: Array) -> Array:
    """A column for each row, for the most reward less a cost of moving (dynamic programming)."""
    columns = np.arange(reward.shape[1])
    cost = _STIFFNESS * (columns[:, None] - columns) ** 2.0
    total, came_from = reward[0], []
    for row in reward[1:]:
        options = total - cost
        came_from.append(options.argmax(axis=1))
        total = row + options[columns, came_from[-1]]
    path = [total.argmax()]
    for origins in reversed(came_from):
        path.append(origins[path[-1]])
    return np.array(path[::-1])
