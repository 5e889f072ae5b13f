"""Turning a fill down in the zones and bands where it predicts nothing.

A fill is split into parts by frequency, and by how sure kriging is of each sample. Hidden traces
give each part a factor.
"""

from collections.abc import Iterator

import numpy as np

from tracefill.axes import Array
from tracefill.conditioning.band import band_quantiles
from tracefill.quality.levelling import level, running_mean

_SURENESS = (0.1, 0.5, 0.9)  # the fill's share of the power that kriging expects
_OCTAVES = (-1.2, 0.0, 1.2)  # from the median frequency
PARTS = len(_SURENESS) * len(_OCTAVES)
_PERIODS = 3  # over which the sureness is taken
_PULL = 0.05  # towards one factor for all, as a share of the error
_LEAST, _MOST = 0.02, 1.5


def median_frequency(traces: Array) -> float:
    """In cycles per sample, with quiet times counted like loud ones."""
    some = traces[:: 1 + len(traces) // 128]
    return float(band_quantiles(some / np.sqrt(level(np.square(some))), [0.5])[0])


def _triangles(values: Array, knots: tuple[float, ...]) -> list[Array]:
    return [np.interp(values, knots, row).astype(np.float32) for row in np.eye(len(knots))]


def _parts(filled: Array, deviation: Array, frequency: float) -> Iterator[Array]:
    """They add up to the fill."""
    from scipy.fft import dct, idct

    samples = filled.shape[-1]
    signal, error = (
        running_mean(np.square(rows), int(_PERIODS / frequency)) for rows in (filled, deviation)
    )
    octaves = np.log2((np.arange(samples) + 0.25) / (2 * samples * frequency))
    cosines = dct(filled)
    bands = [idct(cosines * band) for band in _triangles(octaves, _OCTAVES)]
    for zone in _triangles(signal / (signal + error + 1e-60), _SURENESS):
        yield from (zone * band for band in bands)


def faded(filled: Array, deviation: Array, frequency: float, factors: Array) -> Array:
    total = np.zeros_like(filled)
    for factor, part in zip(factors, _parts(filled, deviation, frequency), strict=True):
        total += np.float32(factor) * part
    return total


def fit_factors(
    filled: Array, deviation: Array, frequency: float, truth: Array, weight: Array, hopeful: bool
) -> Array:
    """If ``hopeful`` that the task is easier than the test, what kriging is sure of is kept."""
    free = PARTS - len(_OCTAVES) * hopeful
    parts = np.array([(part * weight).ravel() for part in _parts(filled, deviation, frequency)])
    whole, wanted = parts.sum(axis=0), (truth * weight).ravel()
    common = 1.0 if hopeful else float(whole @ wanted / (whole @ whole + 1e-30))
    error = wanted - common * whole
    normal = (parts[:free] @ parts[:free].T).astype(float)
    normal += np.eye(free) * (_PULL * float(error @ error) / PARTS + 1e-9 * normal.trace() + 1e-30)
    factors = np.full(PARTS, common)
    factors[:free] += np.linalg.solve(normal, parts[:free] @ error)
    return factors.clip(_LEAST, 1 if hopeful else _MOST)
