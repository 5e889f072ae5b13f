"""Resampling time to the data's own band.

The methods count their windows, filters and slopes in samples. Once the dominant period is a
fixed number of samples, those follow the data, whatever the rate at which they were recorded.
"""

from itertools import pairwise

import numpy as np

from tracefill.axes import Array
from tracefill.conditioning.band import band_quantiles
from tracefill.conditioning.views import Fill, Panel

# Where the median frequency is put, in cycles per sample: by a resampling that keeps all the
# signal, and by a tight one, which gives up the top of the band to reach steeper slopes.
_MEDIAN, _TIGHT_MEDIAN = 0.08, 0.15
_TOP = 0.45  # where the top of the band is put
_TIGHT_SHARE, _WHOLE_SHARE = 0.9, 0.9999  # of the energy, below that top
# A panel that would keep more than this share of its samples is left as it is.
_WORTHWHILE, _TIGHT_WORTHWHILE = 0.6, 0.75
_FEWEST = 32  # samples
_BAND_EDGES = 0.7, 1.6  # over the median frequency


def _cosines(traces: Array) -> Array:
    """A cosine transform has no wrap-around from a trace's end to its start."""
    from scipy.fft import dct

    return dct(traces, norm="forward")


def _traces(cosines: Array, samples: int | None = None) -> Array:
    from scipy.fft import idct

    return idct(cosines, n=samples, norm="forward")


def _signal_top(traces: Array) -> float:
    """The frequency above which there is nothing but white noise."""
    some = traces[:: 1 + len(traces) // 128]
    power = np.square(_cosines(some * np.hanning(some.shape[1] + 2)[1:-1] ** 0.25))
    power = (power / (power.sum(axis=1, keepdims=True) + 1e-300)).sum(axis=0)
    parts = np.array_split(power, min(32, len(power)))
    floor = np.median(power[len(power) * 3 // 4 :])
    if floor * len(power) > 0.25 * power.sum():  # It is too strong to be mere background.
        return 0.5
    signal = np.cumsum([max(0.0, part.sum() - 2 * floor * len(part)) for part in parts])
    return 0.5 * (np.searchsorted(signal, _WHOLE_SHARE * signal[-1]) + 1) / len(parts)


def resampled(fill: Fill, panel: Panel, tight: bool = False) -> Array:
    """Fill on as few samples as the band needs."""
    from scipy.fft import next_fast_len

    traces, time = panel.data[panel.live], panel.axes[-1]
    median, top = band_quantiles(traces, [0.5, _TIGHT_SHARE])
    ratio = median / (_TIGHT_MEDIAN if tight else _MEDIAN)
    most = _TIGHT_WORTHWHILE if tight else _WORTHWHILE
    if ratio < most:
        ratio = max(ratio, (top if tight else _signal_top(traces)) / _TOP)
    del traces
    samples = next_fast_len(max(_FEWEST, round(time.n * ratio)), real=True)
    if samples > most * time.n:
        return fill(panel)
    step = time.d * time.n / samples
    axes = (*panel.axes[:-1], time._replace(d=step, o=time.o + (step - time.d) / 2))
    coarse = panel._replace(axes=axes).holding(_traces(_cosines(panel.data), samples))
    return _traces(_cosines(fill(coarse)), time.n)


def in_bands(fill: Fill, panel: Panel) -> Array:
    """Fill low, middle and high frequencies apart, so that each gets its own gain and sampling."""
    samples, (median,) = panel.data.shape[-1], band_quantiles(panel.data[panel.live], [0.5])
    relative = (np.arange(samples) + 0.25) / (2 * samples * median)
    below = [0.0, *(1 / (1 + (relative / edge) ** 6) for edge in _BAND_EDGES), 1.0]
    cosines, total = _cosines(panel.data), np.zeros_like(panel.data)
    for low, high in pairwise(below):
        total += fill(panel.holding(_traces(cosines * np.float32(high - low))))[0]
    return total[None]
