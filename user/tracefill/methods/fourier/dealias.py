"""Interpolation along one axis at a time by a penalty learnt at lower frequencies.

A plane wave advances from one recorded trace to the next at frequency f/L by the phase
with which it advances between output traces at f.
"""

from collections.abc import Callable, Sequence
from functools import partial
from math import prod

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.threads import thread_count
from tracefill.methods.fourier.prediction import covariances, least_penalty
from tracefill.methods.fourier.regular import Pass, densify, output_window, passes
from tracefill.numerics.masks import Lattice
from tracefill.numerics.windows import Span, Window, blend_windows, weights
from tracefill.spectral.windowed import Band, Frames, window_sizes, working_bytes

# The default window: samples, traces along the axis being refined, and lines beside it.
_SAMPLES, _TRACES, _LINES = 128, 12, 5
# Equations are solved for about this many traces times slices at once.
_BATCH = 1 << 12


def dealias_bytes(shape: tuple[int, ...], window: Sequence[int] | None, length: int) -> float:
    length = min(length, max(shape[:-1]))
    equations = (32 * _BATCH * (4 + length) + 100 * length**2) * thread_count()
    window = output_window(window, max(_TRACES, 2 * length))
    return working_bytes(shape, window, 7, 4, 48 * length) + equations


def dealias(
    recorded: Array,
    lattice: Lattice,
    grid: tuple[int, ...],
    penalty: Callable[[Array], Array],
    length: int,
    window: Sequence[int] | None,
    overlap: float,
    band: Band,
) -> Array:
    """The traces of ``grid``. ``penalty`` turns covariances of ``length`` traces into Q."""

    def refine(coarse: Array, step: Pass) -> Array:
        space = (max(_TRACES, 2 * length) if f > 1 else _LINES for f in reversed(step.factors))
        *sizes, size = window_sizes(window or (_SAMPLES, *space), coarse.shape)
        frames = Frames(coarse.shape[-1], size, overlap, size // 8, band)
        windows = step.windows(coarse.shape, sizes, overlap)

        def work(group: Sequence[Span]) -> Array:
            spectra = frames.spectra(coarse, group)
            guides = frames.spectra(coarse, group, step.factor)
            blend = np.zeros(step.refined(coarse.shape) + spectra.shape[-2:], np.complex64)
            return blend_windows(partial(produce, spectra, guides, step), windows, blend)

        return frames.synthesize(
            work, step.refined(coarse.shape), frames.how_many(prod(step.refined(sizes)))
        )

    def produce(spectra: Array, guides: Array, step: Pass, window: Window) -> Array:
        where, axis = step.coarse(window), step.factors.index(step.factor)
        known, guide = (np.moveaxis(array[where], axis, 0) for array in (spectra, guides))
        fine = _interpolate(known, guide, step.factor, penalty, min(length, len(known)))
        return np.moveaxis(fine, 0, axis) * weights(window, fine.ndim)

    plan = passes(lattice, primes=True, together=False)
    return densify(recorded, lattice, grid, refine, plan, band)


def _interpolate(
    known: Array, guide: Array, factor: int, penalty: Callable[[Array], Array], length: int
) -> Array:
    shape, slices = known.shape, known.shape[-2] * known.shape[-1]
    known, guide = (array.reshape(len(array), -1, slices) for array in (known, guide))
    fine = np.empty(((len(known) - 1) * factor + 1, *known.shape[1:]), np.complex64)
    count = max(1, _BATCH * slices // fine.size)
    for start in range(0, slices, count):
        batch = np.s_[..., start : start + count]
        fine[batch] = least_penalty(
            known[batch], factor, penalty(covariances(guide[batch], length))
        )
    return fine.reshape(-1, *shape[1:])
