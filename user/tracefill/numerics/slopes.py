"""Local slopes from the live traces alone, in samples per trace."""

from functools import partial
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import kernel
from tracefill.compiled.simd import LANES, load, total
from tracefill.numerics.cells import Cells
from tracefill.numerics.convolution import Padding, Span, share_out
from tracefill.numerics.masks import shifted
from tracefill.numerics.windows import fast_length

_STEP = 0.25  # between the slopes tried
_FARTHEST = 6  # Traces farther apart are paired only if most have no nearer partner.
# What it costs, in units of the misfit, to change slope by one step, and by any number.
_BEND, _JUMP = np.float32(0.05), np.float32(1)
_DETOUR = np.float32(0.001)  # Of aliases that fit alike, that nearest the expected slope wins.
_PHASES = 4  # Shifts are rounded to this fraction of a sample.


class Scan(NamedTuple):
    """On ``cells``: the best slope, and the share of the energy that it leaves unexplained."""

    cells: Cells
    slope: Array
    misfit: Array


@kernel
def _compare(
    phases: Array, margin: int, pairs: Array, slopes: Array, sums: Array, span: Span
) -> None:
    """Add up, by cell and slope, the energy of each aligned pair's difference and sum."""
    width = phases.shape[2]
    for pair in range(len(pairs)):
        left, right, distance, column = pairs[pair]
        if not span[0] <= column < span[1]:
            continue
        weight = np.float32(1 / distance)
        for k in range(len(slopes)):
            shift = round(slopes[k] * distance * _PHASES)
            back, on = -(shift // 2), shift - shift // 2
            first = (left * _PHASES + back % _PHASES) * width + margin + back // _PHASES
            second = (right * _PHASES + on % _PHASES) * width + margin + on // _PHASES
            for cell in range(sums.shape[1]):
                a, b = load(phases, first + cell * LANES), load(phases, second + cell * LANES)
                sums[column, cell, 0, k] += total((a - b) * (a - b)) * weight
                sums[column, cell, 1, k] += total(a * a + b * b) * weight


@kernel
def _add_paths(cost: Array, sums: Array) -> None:
    """Add the cost of the best path that reaches each slope along the middle axis, both ways."""
    count = cost.shape[3]
    path = np.empty(count, np.float32)
    for outer, inner, way in np.ndindex(cost.shape[0], cost.shape[2], 2):
        path[:] = 0
        for k in range(cost.shape[1]):
            at = cost.shape[1] - 1 - k if way else k
            here, total_here = cost[outer, at, inner], sums[outer, at, inner]
            least = np.float32(np.inf)
            for p in range(count):
                total_here[p] += path[p]
                path[p] += here[p]
                least = min(least, path[p])
            for p in range(count):
                path[p] -= least
            for p in range(1, count):
                path[p] = min(path[p], path[p - 1] + _BEND)
            for p in range(count - 1, -1, -1):
                path[p] = min(path[p], path[min(p + 1, count - 1)] + _BEND, _JUMP)


def _continuous(cost: Array, axis: int) -> Array:
    """Favour slopes that continue along the axis and in time, which unwraps aliases."""
    sums = cost.copy()
    for along in (axis, cost.ndim - 2):
        shape = int(np.prod(cost.shape[:along])), cost.shape[along], -1, cost.shape[-1]
        _add_paths(cost.reshape(shape), sums.reshape(shape))
    return sums


def _pairs(live: Array, axis: int, cells: Cells) -> Array:
    """Rows of (live trace, next live trace along the axis, their distance, their column)."""
    slot = np.where(live, np.cumsum(live).reshape(live.shape) - 1, -1)
    waiting, rows, direction = live.copy(), [], np.eye(live.ndim, dtype=int)[axis]
    for distance in range(1, live.shape[axis]):
        partner = shifted(slot, distance * direction, -1)
        found = waiting & (partner >= 0)
        column = cells.column_of(direction * (distance - 1) / 2)
        rows.append(np.stack([slot, partner, np.full_like(slot, distance), column], -1)[found])
        waiting &= ~found
        if distance >= _FARTHEST and sum(map(len, rows)) > waiting.sum():
            break
    return np.concatenate(rows)


def scan_slopes(
    data: Array, live: Array, axis: int, radii: tuple[int, ...], around: float, reach: float
) -> Scan:
    """Try slopes within ``reach`` of ``around``. Gaps and aliasing do not mislead a scan."""
    cells = Cells(data.shape, (*(max(1, r // 2) for r in radii[:-1]), LANES))
    pairs = _pairs(live, axis, cells)
    offsets = np.arange(-np.ceil(reach / _STEP), np.ceil(reach / _STEP) + 1) * _STEP
    slopes, samples = around + offsets, data.shape[-1]
    padding = Padding.around(
        samples, int(np.abs(slopes).max() * pairs[:, 2].max(initial=1) / 2) + 2
    )
    length = fast_length(samples + 8)
    spectra, phases = np.fft.rfft(data[live], length), padding.zeros(int(live.sum()), _PHASES)
    for k in range(_PHASES):
        advance = np.exp(2j * np.pi * np.fft.rfftfreq(length) * k / _PHASES).astype(np.complex64)
        padding.inside(phases)[:, k] = np.fft.irfft(spectra * advance, length)[:, :samples]
    sums = np.zeros((cells.columns, cells.counts[-1], 2, len(slopes)), np.float32)
    compare = partial(_compare, phases, padding.margin, pairs, slopes, sums)
    share_out(compare, cells.columns, 8 * len(pairs) * len(slopes) * samples)
    sums = cells.smooth(sums.reshape(*cells.counts, 2, -1), radii, twice=True)
    energy = sums[..., 1, :].mean(axis=-1)
    floor = np.float32(1e-6 * energy.mean() + 1e-30)
    misfit = (sums[..., 0, :] + floor) / (sums[..., 1, :] + floor)
    cost = misfit + _DETOUR * np.abs(offsets, dtype=np.float32)
    best = _continuous(cost, axis).argmin(-1)[..., None]
    low, mid, high = (
        np.take_along_axis(misfit, (best + k).clip(0, len(slopes) - 1), -1)[..., 0]
        for k in (-1, 0, 1)
    )
    vertex = ((low - high) / (2 * np.maximum(low + high - 2 * mid, 1e-9))).clip(-1, 1)
    slope = slopes[best[..., 0]] + vertex * _STEP
    least = (mid - (low - high) * vertex / 4).clip(0, 1)
    # Where there are no pairs or no signal, the slope is that of the surroundings.
    trust = (1 - least) ** 2 * energy / (energy + 100 * floor) + 1e-9
    spreads = (1, radii), (1e-2, [4 * r for r in radii]), (1e-4, data.shape)
    numerator, denominator = (
        sum(k * cells.smooth(field, r) for k, r in spreads) for field in (trust * slope, trust)
    )
    return Scan(cells, np.asarray(numerator / denominator), least)
