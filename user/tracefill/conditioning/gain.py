"""Gain: taken out before the fill and put back after it, so that true amplitude survives."""

from math import ceil

import numpy as np

from tracefill.axes import Array
from tracefill.conditioning.band import dominant_period
from tracefill.conditioning.views import Fill, Panel
from tracefill.numerics.cells import Cells

# A stretch with less than this share of its trace's mean power is silence, and is not raised.
_SILENCE = 1e-3
_POWERS = np.arange(0, 4.01, 0.25)  # of time, that are tried against a decay
_LEAST_POWER = 0.75  # A slower decay is left to the local gain.
_ONSET = 0.05  # of the traces' energy, which marks the first arrivals
_ZONES = 32  # of time, over which a decay is judged
_TRIANGLE = 6**0.5  # A triangle's radius over its standard deviation.


def log_envelope(traces: Array, width: float) -> tuple[Array, Cells]:
    """The logarithm of the rms in a window of ``width`` samples, on cells about half as long."""
    cells = Cells(traces.shape, (*[1] * (traces.ndim - 1), max(1, int(width / 2))))
    starts = np.arange(0, traces.shape[-1], cells.size[-1])
    power = np.add.reduceat(np.square(traces), starts, axis=-1)
    power /= np.diff(starts, append=traces.shape[-1]).astype(np.float32)
    # Two triangles in turn have longer tails than one, which keeps the logarithm smooth.
    radii = (*cells.size[:-1], width * _TRIANGLE / 2**0.5)
    power = cells.smooth(cells.smooth(power, radii), radii)
    power += np.float32(_SILENCE) * power.mean(axis=-1, keepdims=True)
    return np.log(power + np.float32(1e-36)) / 2, cells


def across_gaps(field: Array, known: Array) -> Array:
    """A field of (*space, n), with the unknown traces' rows drawn linearly from the known ones.

    Each axis gives an estimate. It counts the more, the nearer its two traces are and the less
    the field changes along it.
    """
    field = field * known[..., None]
    roughness = [_roughness(field, known, axis) for axis in range(known.ndim)]
    while not known.all():
        total, weights = np.zeros_like(field[~known]), np.zeros((~known).sum(), np.float32)
        for axis, rough in enumerate(roughness):
            estimate, span = _between(field, known, axis)
            weight = ((span * rough) ** -2).astype(np.float32)
            total += estimate * weight[:, None]
            weights += weight
        field[~known] = total / np.maximum(weights, np.float32(1e-30))[:, None]
        known = known.copy()
        known[~known] = weights > 0
    return field


def _roughness(field: Array, known: Array, axis: int) -> float:
    """The mean change from one trace to the next."""
    rows, marks = np.moveaxis(field, axis, 0), np.moveaxis(known, axis, 0)
    for lag in range(1, len(marks)):
        if (pairs := marks[lag:] & marks[:-lag]).any():
            return float(np.abs(rows[lag:][pairs] - rows[:-lag][pairs]).mean()) / lag + 1e-3
    return 1.0


def _between(field: Array, known: Array, axis: int) -> tuple[Array, Array]:
    """For each unknown trace, the estimate along one axis and the distance that it spans."""
    n, index = known.shape[axis], np.indices(known.shape)
    before = np.maximum.accumulate(np.where(known, index[axis], -1), axis)[~known]
    later = np.flip(np.where(known, index[axis], n), axis)
    after = np.flip(np.minimum.accumulate(later, axis), axis)[~known]
    where = list(index[:, ~known])
    here, inside = where[axis], (before >= 0) & (after < n)
    low = np.where(before < 0, after, before).clip(0, n - 1)
    high = np.where(after < n, after, low)
    share = np.where(inside, (here - low) / np.maximum(high - low, 1), 0).astype(np.float32)
    first, second = (field[(*where[:axis], end, *where[axis + 1 :])] for end in (low, high))
    span = np.where(inside, np.sqrt((here - before) * (after - here)), 3 * np.abs(here - low))
    span = np.where((before < 0) & (after == n), np.inf, span)
    return first + (second - first) * share[:, None], span


def envelope(panel: Panel, periods: float) -> Array:
    """The local rms of the live traces, and what it would be in the others."""
    heard = panel.live & panel.data.any(axis=-1)
    if not heard.any():
        return np.ones_like(panel.data)
    logarithm, cells = log_envelope(panel.data, periods * dominant_period(panel.data[heard]))
    return np.exp(cells.along(across_gaps(logarithm, heard), -1))


def gained(fill: Fill, panel: Panel, periods: float) -> Array:
    """Fill with each trace divided by its rms in a window of so many dominant periods."""
    scale = envelope(panel, periods)
    level = panel.data / scale
    peak = np.abs(level).max() or np.float32(1)
    level /= peak
    return fill(panel.holding(level)) * (scale * peak)


def decay(traces: Array) -> Array | None:
    """The power of time without which the traces' energy is spread most evenly, if it is steep.

    It is level before the first arrivals, where there is nothing that could have decayed.
    """
    samples = traces.shape[-1]
    some = traces[:: ceil(len(traces) / 64)].astype(float) ** 2
    some /= some.sum(axis=1, keepdims=True) + 1e-300
    onset = np.searchsorted(np.cumsum(some.sum(axis=0)), _ONSET * some.sum())
    times = np.maximum(np.arange(samples), onset) + 1.0
    zones = np.unique(np.linspace(0, samples, _ZONES, endpoint=False).astype(int))

    def evenness(power: float) -> float:
        energy = np.add.reduceat(some * times ** (2 * power), zones, axis=1)
        shares = (energy / (energy.sum(axis=1, keepdims=True) + 1e-300)).sum(axis=0)
        return float(np.sqrt(shares).sum())

    power = float(max(_POWERS, key=evenness))
    return ((times / samples) ** -power).astype(np.float32) if power >= _LEAST_POWER else None


def without_decay(panel: Panel) -> tuple[Panel, Array]:
    """The panel without the decay that all traces share, and what puts it back.

    A steep decay would mislead every other measure of the data.
    """
    scale = decay(panel.data[panel.live])
    if scale is None:
        return panel, np.ones(1, np.float32)
    level = panel.data / scale
    peak = np.abs(level).max()
    return panel.holding(level / peak), scale * peak
