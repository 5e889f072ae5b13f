"""Frequency slices of overlapping time windows, which the Fourier-domain methods work on."""

from collections.abc import Callable, Sequence
from math import prod
from typing import Annotated

import numpy as np
from numpy import fft

from tracefill.axes import DEFAULT_TIME_STEP, Array, Axes
from tracefill.compiled.threads import parallel_map, thread_count
from tracefill.declare import Par, per_axis
from tracefill.messages import TracefillError
from tracefill.numerics.progress import steps
from tracefill.numerics.windows import Span, spans

Overlap = Annotated[
    float, Par("the fraction of a window shared with its neighbour", min=0, max=0.75)
]
LowCut = Annotated[float, Par("lowest frequency to fill, in Hz when d1 is in seconds", min=0)]
HighCut = Annotated[float | None, Par("highest frequency to fill; by default Nyquist", above=0)]

# In cycles per sample.
Band = tuple[float, float]
FULL_BAND = (0.0, 0.5)

# Traces are transformed in batches that stay in the cache.
_BATCH_SAMPLES = 1 << 17
_SMALLEST_WINDOW = 3
# A space window takes as many time windows at once as keep its spectra within this many values.
WINDOW_VALUES = 1 << 19


def time_step(axes: Axes | None) -> float:
    return abs(axes[-1].d) if axes else DEFAULT_TIME_STEP


def band_of(fmin: float, fmax: float | None, axes: Axes | None) -> Band:
    if not fmin and fmax is None:
        return FULL_BAND
    if not (step := time_step(axes)):
        raise TracefillError("fmin= and fmax= need a time step, but d1=0; set d1")
    low, high = fmin * step, 0.5 if fmax is None else min(0.5, fmax * step)
    if low >= high:
        raise TracefillError(f"fmin={fmin:g} leaves no band; keep it below {high / step:g}")
    return low, high


def in_array_order(name: str, values: Sequence[int], ndim: int) -> tuple[int, ...]:
    """A list that starts with time, as one value per axis with time last."""
    return per_axis(name, values, ndim)[::-1]


def window_sizes(window: Sequence[int], shape: Sequence[int]) -> tuple[int, ...]:
    """``window=`` as a size for each axis of ``shape``, where zero means all of it."""
    if any(0 < size < _SMALLEST_WINDOW for size in window):
        raise TracefillError(
            f"window= must be at least {_SMALLEST_WINDOW} along each axis, or 0 for the whole axis"
        )
    sizes = in_array_order("window", window, len(shape))
    return tuple(min(size or n, n) for size, n in zip(sizes, shape, strict=True))


def working_bytes(
    shape: Sequence[int],
    window: Sequence[int],
    panels: float,
    pieces: float,
    scratch: float = 0,
    most_values: int = WINDOW_VALUES,
) -> float:
    """A bound on memory: some copies of the panel, and what each thread holds for a window.

    That is ``pieces`` copies of its spectra, and ``scratch`` bytes for each of its traces.
    """
    *sizes, size = window_sizes(window, shape)
    threads, traces, panel = thread_count(), prod(sizes), 4 * prod(shape)
    windows = prod(1 if s == n else 4 * n / s for s, n in zip(sizes, shape, strict=False))
    piece = 4 * min(traces * shape[-1], max(traces * size, 2 * most_values))
    batches = 5 * min(panel, 4 * _BATCH_SAMPLES * threads)
    return (
        panels * panel
        + batches
        + min(threads, windows) * pieces * piece
        + threads * traces * scratch
    )


def transform_size(least: int) -> int:
    """The smallest product of twos and threes that is at least ``least``."""
    return min(3**k << (-(-least // 3**k) - 1).bit_length() for k in range(4))


def to_frequency(traces: Array, weight: Array | float, nfft: int) -> Array:
    """The unnormalised spectra of weighted traces, padded with zeros to ``nfft`` samples."""
    # With a float32 normalisation NumPy keeps to single precision, which is faster.
    return fft.rfft(traces * np.float32(weight * nfft), nfft, norm="forward")


def in_batches(work: Callable[[slice], None], traces: int, nfft: int) -> None:
    """Share the traces among threads, in batches whose transforms stay in the cache."""
    count = max(1, _BATCH_SAMPLES // nfft)
    parallel_map(work, [slice(start, start + count) for start in range(0, traces, count)])


class TimeWindows:
    """Tapered time windows and their spectra, which have the shape (*traces, window, bin).

    Without a ``size`` there is one window, the whole trace.
    """

    def __init__(
        self, length: int, size: int = 0, overlap: float = 0, pad: int = 0, band: Band = FULL_BAND
    ) -> None:
        self.length, self.size, self.overlap = length, min(size or length, length), overlap
        # Half of each taper is applied before the transform, and half after its inverse.
        tapered = spans(length, self.size, round(self.size * overlap))
        self.spans = [Span(span.where, np.sqrt(span.weight)) for span in tapered]
        self.nfft = transform_size(self.size + pad)
        self.bins = slice(int(np.ceil(band[0] * self.nfft)), int(band[1] * self.nfft) + 1)
        self.frequencies = np.arange(self.bins.start, self.bins.stop) / self.nfft
        if not len(self.frequencies):
            raise TracefillError("no frequency of a window lies between fmin= and fmax=; widen it")

    def spectra(self, data: Array, group: Sequence[Span] = (), stretch: int = 1) -> Array:
        """The spectra of some windows or of all, at their frequencies divided by ``stretch``."""
        traces, group, nfft = (
            data.reshape(-1, self.length),
            group or self.spans,
            self.nfft * stretch,
        )
        spectra = np.empty((len(traces), len(group), len(self.frequencies)), np.complex64)

        def transform(batch: slice) -> None:
            for i, (where, weight) in enumerate(group):
                spectra[batch, i] = to_frequency(traces[batch, where], weight, nfft)[:, self.bins]

        in_batches(transform, len(traces), nfft)
        return spectra.reshape(data.shape[:-1] + spectra.shape[1:])

    def synthesize(
        self, work: Callable[[Sequence[Span]], Array], grid: tuple[int, ...], most: int = 0
    ) -> Array:
        """The traces on ``grid`` whose spectra are ``work(group)`` for each group of windows.

        A group has at ``most`` so many windows, if that is given. Its spectra are no larger
        than the result, or than those of one window.
        """
        traces = np.zeros((prod(grid), self.length), np.float32)
        fitting = self.length // (2 * len(self.frequencies))
        count = max(1, min(fitting, most or fitting))
        groups = np.array_split(np.arange(len(self.spans)), -(-len(self.spans) // count))
        for members in steps(groups):
            group = [self.spans[i] for i in members]
            self._add(traces, work(group).reshape(len(traces), len(group), -1), group)
        return traces.reshape(*grid, self.length)

    def how_many(self, traces: int, values: int = WINDOW_VALUES) -> int:
        """The windows, at least one, whose spectra on ``traces`` hold that many values."""
        return max(1, values // (traces * len(self.frequencies)))

    def _add(self, traces: Array, spectra: Array, group: Sequence[Span]) -> None:
        def invert(batch: slice) -> None:
            full = np.zeros((len(traces[batch]), self.nfft // 2 + 1), np.complex64)
            for i, (where, weight) in enumerate(group):
                full[:, self.bins] = spectra[batch, i]
                traces[batch, where] += fft.irfft(full, self.nfft)[:, : self.size] * weight

        in_batches(invert, len(traces), self.nfft)


def power_of(spectra: Array) -> Array:
    power = np.abs(spectra)
    return np.square(power, out=power)
