"""Carrying a value that some cells of a grid have to other cells."""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.geometry.outline import Bridge, bridges

_FITTED = 5000
# A value is wild if it leaves its neighbours by this many of their usual differences.
_WILD = 12


class Carried(NamedTuple):
    """Values in the wanted cells: interpolated, and those of the nearest known cells."""

    values: Array
    nearest: Array
    # The range of the known values, and that of their departures from a plane.
    extent: float
    misfit: float
    # The axes along which the value never changes.
    level: tuple[int, ...]


class Carrier:
    """From the ``known`` cells of a grid to the ``wanted`` ones, both as sorted flat indices.

    A value follows its linear trend, and departures from it, as on a crooked line, are
    interpolated. One that is level along an axis, as a shot's elevation is along its
    channels, stays so.
    """

    def __init__(self, shape: tuple[int, ...], known: Array, wanted: Array) -> None:
        self._shape, self._known, self._wanted = shape, known, wanted
        self._bridges = _bridges(shape, known)

    def nearest(self) -> Array:
        """For each wanted cell, which of the known ones is nearest."""
        ranks = np.arange(len(self._known))
        return _nearest(self._shape, self._known, ranks, self._bridges)[self._wanted]

    def carry(self, values: Array, blank: Array | None = None, resolution: float = 1) -> Carried:
        """``blank`` marks values, such as zeros, that count only if they lie on the trend.

        Without it, no value is taken for wild. ``resolution`` is that of the stored values.
        """
        shape, known, wanted = self._shape, self._known, self._wanted
        values = values.astype(float)
        if blank is not None and blank.any() and not blank.all():
            real = ~_off_trend(shape, known, values, blank, resolution)
            known, values = known[real], values[real]
        if values.min() == values.max():
            same = np.broadcast_to(values[0], len(wanted))
            return Carried(same, same, 0.0, 0.0, tuple(range(len(shape))))
        level: list[int] = []
        while (axis := _level_axis(shape, known, values, blank is not None and not level)) >= 0:
            known, values = _medians(_without(shape, known, axis), values)
            wanted = _without(shape, wanted, axis)
            shape = (*shape[:axis], 1, *shape[axis + 1 :])
            level.append(axis)
        good = np.ones(len(known), bool)
        if blank is not None:
            good = _tame(shape, known, values, resolution)
        cells, tame = known[good], values[good]
        whole = shape == self._shape and len(cells) == len(self._known)
        spans = self._bridges if whole else _bridges(shape, cells)
        trend = _plane(shape, cells, tame)[0]
        rest = np.zeros(len(trend))
        rest[cells] = tame - trend[cells]
        for span in spans:
            before = rest[span.before]
            rest[span.cells] = before + span.weight * (rest[span.after] - before)
        carried, nearest = trend + rest, _nearest(shape, cells, tame, spans)
        # An odd station lends nothing to its neighbours, but keeps its value for its own traces.
        carried[known] = nearest[known] = values
        ranges = float(np.ptp(tame)), float(np.ptp(rest[cells]))
        return Carried(carried[wanted], nearest[wanted], *ranges, tuple(level))


def _bridges(shape: tuple[int, ...], cells: Array) -> list[Bridge]:
    known = np.zeros(shape, bool)
    known.reshape(-1)[cells] = True
    return list(bridges(known, beyond=True))


def _nearest(shape: tuple[int, ...], cells: Array, values: Array, spans: Sequence[Bridge]) -> Array:
    grid = np.zeros(prod(shape), values.dtype)
    grid[cells] = values
    for span in spans:
        grid[span.cells] = grid[np.where(span.weight <= 0.5, span.before, span.after)]
    return grid


def _plane(shape: tuple[int, ...], cells: Array, values: Array) -> tuple[Array, float]:
    """The least-squares plane over the whole grid, and its largest step."""
    picks = np.linspace(0, len(values) - 1, min(len(values), _FITTED)).astype(int)
    places, sample = np.transpose(np.unravel_index(cells[picks], shape)), values[picks]
    middle = places.mean(axis=0)
    slopes = np.linalg.lstsq(places - middle, sample - sample.mean())[0]
    lines = (s * (np.arange(n) - m) for s, n, m in zip(slopes, shape, middle, strict=True))
    return sample.mean() + np.ravel(sum(np.ix_(*lines))), float(np.abs(slopes).max())


def _off_trend(
    shape: tuple[int, ...], cells: Array, values: Array, blank: Array, resolution: float
) -> Array:
    """The blank values that the others' trend does not explain."""
    good = np.flatnonzero(~blank)
    good = good[_tame(shape, cells[good], values[good], resolution)]
    trend, step = _plane(shape, cells[good], values[good])
    departure = np.abs(values - trend[cells])
    off = blank & (departure > 4 * departure[good].max() + 1.5 * step + resolution)
    for index in np.unravel_index(cells, shape):
        if np.ptp(index[good]) == 0:  # The others say nothing of the trend along this axis.
            off &= index == index[good[0]]
    return off


def _tame(shape: tuple[int, ...], cells: Array, values: Array, resolution: float) -> Array:
    """Which values are not wild. The first pass keeps the worst out of the plane."""
    if len(values) < 5:
        return np.ones(len(values), bool)
    good = _smooth(values, 2 * resolution)
    trend, step = _plane(shape, cells[good], values[good])
    return _smooth(values - trend[cells], 3 * step + 2 * resolution)


def _smooth(values: Array, slack: float) -> Array:
    if np.ptp(values) <= slack:
        return np.ones(len(values), bool)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(values, 2, "reflect"), 5)
    usual = np.quantile(np.abs(np.diff(values)), 0.5, method="lower")
    good = np.abs(values - np.median(around, axis=1)) <= _WILD * usual + slack
    return good if good.mean() >= 0.7 else np.ones(len(values), bool)


def _without(shape: tuple[int, ...], cells: Array, axis: int) -> Array:
    """Cells on the grid in which this axis has shrunk to one."""
    inner = prod(shape[axis + 1 :])
    return cells // (inner * shape[axis]) * inner + cells % inner


def _medians(groups: Array, values: Array) -> tuple[Array, Array]:
    order = np.lexsort((values, groups))
    distinct, first, counts = np.unique(groups[order], return_index=True, return_counts=True)
    return distinct, values[order][first + counts // 2]


def _level_axis(shape: tuple[int, ...], cells: Array, values: Array, lenient: bool) -> int:
    """An axis along which values never change or, failing that, only in lone cells; or -1."""
    nearly = -1
    if max(shape) == prod(shape) or len(cells) < 2:
        return nearly
    for axis in np.flatnonzero(np.greater(shape, 1)).tolist():
        lines = _without(shape, cells, axis)
        order = np.argsort(lines, kind="stable")
        paired, moves = np.diff(lines[order]) == 0, np.diff(values[order]) != 0
        if paired.mean() < 1 / 4 or (moves & paired).sum() > paired.sum() / 4:
            continue
        distinct, medians = _medians(lines, values)
        odd = (values != medians[np.searchsorted(distinct, lines)])[order]
        if not odd.any():
            return axis
        if lenient and odd.mean() <= 0.1 and not (odd[1:] & odd[:-1] & paired).any():
            nearly = axis
    return nearly
