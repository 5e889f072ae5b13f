"""Overlapping tapered windows in any number of dimensions."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.threads import parallel_imap
from tracefill.numerics.progress import steps


class Span(NamedTuple):
    """A window along one axis. The weights of all spans add up to one at every sample."""

    where: slice
    weight: Array


Window = tuple[Span, ...]


def spans(length: int, size: int, overlap: int, align: int = 1) -> list[Span]:
    """Evenly spread spans of ``size`` that cover ``length`` and share at least ``overlap``.

    They start at multiples of ``align``, for which the last may be up to ``align - 1``
    samples shorter than the others.
    """
    if size >= length:
        return [Span(slice(0, length), np.ones(length, np.float32))]
    size = max(size, align)
    hop = max(1, (size - overlap) // align)
    last = -(-(length - size) // align)
    starts = np.linspace(0, last, -(-last // hop) + 1).round().astype(int) * align
    places = [slice(int(start), min(length, int(start) + size)) for start in starts]
    bells, cover = [], np.zeros(length)
    for place in places:
        index = np.arange(place.start, place.stop) + 0.5
        rise = index - place.start if place.start else np.full(len(index), np.inf)
        fall = place.stop - index if place.stop < length else np.inf
        ramp = max(1, min(overlap, size / 2))
        bells.append(np.sin(np.pi / 2 * np.minimum(np.minimum(rise, fall) / ramp, 1)) ** 2)
        cover[place] += bells[-1]
    return [
        Span(place, (bell / cover[place]).astype(np.float32))
        for place, bell in zip(places, bells, strict=True)
    ]


def plan_windows(
    shape: Sequence[int],
    size: Sequence[int],
    overlap: Sequence[int] | None = None,
    align: Sequence[int] | None = None,
) -> list[Window]:
    """Windows over the leading ``len(size)`` axes, in C order. They overlap by half unless told."""
    overlap = [n // 2 for n in size] if overlap is None else overlap
    return list(product(*map(spans, shape, size, overlap, align or [1] * len(size))))


def region(window: Window) -> tuple[slice, ...]:
    return tuple(span.where for span in window)


def weights(window: Window, ndim: int) -> Array:
    """The window's blending weights, shaped to multiply an array of ``ndim`` axes."""
    weight = np.ones((), np.float32)
    for span in window:
        weight = np.multiply.outer(weight, span.weight)
    return weight.reshape(weight.shape + (1,) * (ndim - len(window)))


def blend_windows(
    produce: Callable[[Window], Array], windows: Sequence[Window], blend: Array
) -> Array:
    """Add ``produce(window)``, which is already weighted, to each window of ``blend``.

    The windows are made on several threads but added in order, so a run repeats exactly.
    """
    results = parallel_imap(produce, windows) if len(windows) > 1 else map(produce, windows)
    for window, result in zip(windows, steps(results, len(windows)), strict=True):
        blend[region(window)] += result
    return blend


def fast_length(count: int) -> int:
    """The first even length from ``count`` up with no prime factor above 5."""
    # SciPy has this too, but importing its FFT takes longer than most sweeps.
    length = count + count % 2
    while 30**64 % length:
        length += 2
    return length
