"""What sfgfki does to a whole gather: finding its offsets, and matching new traces to old."""

from collections.abc import Sequence

import numpy as np

from tracefill.axes import Array, Axes
from tracefill.messages import TracefillError
from tracefill.numerics.masks import Lattice
from tracefill.numerics.windows import Span
from tracefill.spectral.windowed import Band, TimeWindows, power_of

# Power is compared over this many samples, recorded traces and frequency bins.
_SAMPLES, _TRACES, _BINS = 64, 9, 5
_MOST_GAIN = 3.0  # More would only raise what leaked into a trace that is nearly empty.


def offsets_from_axes(axes: Axes, components: Sequence[int]) -> Array:
    """The length of the vector whose components are the coordinates of some RSF axes."""
    if max(components) > len(axes):
        raise TracefillError(
            f"offaxes= names axis {max(components)} of a panel with {len(axes)}; check it and dim="
        )
    grid = np.meshgrid(*(a.o + a.d * np.arange(a.n) for a in axes[:-1]), indexing="ij")
    return np.sqrt(sum(grid[len(axes) - n] ** 2 for n in set(components)))


def offsets_from_recorded(offset: Array, lattice: Lattice, grid: tuple[int, ...]) -> Array:
    """Every trace's offset, along straight lines through those of the recorded traces."""
    if offset.size != np.prod(grid):
        raise TracefillError("offset= needs one value per trace; make it from these data")
    values = offset.reshape(grid)[lattice.slices].astype(float)
    if not np.isfinite(values).all():
        raise TracefillError("offset= holds NaN or infinity at a live trace; correct it")
    for axis, (count, step, first) in enumerate(zip(grid, *lattice, strict=True)):
        lines, place = np.moveaxis(values, axis, -1), (np.arange(count) - first) / step
        left = np.clip(place.astype(int), 0, lines.shape[-1] - 2)
        between = lines[..., left] + np.diff(lines)[..., left] * (place - left)
        values = np.moveaxis(between, -1, axis)
    return np.abs(values)


def matched(filled: Array, lattice: Lattice, with_noise: bool, band: Band) -> Array:
    """New traces with the local power spectrum of the recorded ones.

    They are scaled with their phase kept or, ``with_noise``, given the noise that they lack.
    """
    from scipy.ndimage import uniform_filter

    times = TimeWindows(filled.shape[-1], _SAMPLES, 0.5, band=band)
    noise = (
        np.random.default_rng(0).standard_normal(filled.shape, np.float32) if with_noise else None
    )

    def local_power(spectra: Array) -> Array:
        sizes = (*[_TRACES] * len(lattice.steps), 1, _BINS)
        return np.maximum(uniform_filter(power_of(spectra), sizes), np.float32(1e-30))

    def work(group: Sequence[Span]) -> Array:
        spectra = times.spectra(filled, group)
        white = None if noise is None else times.spectra(noise, group)
        recorded = local_power(spectra[lattice.slices])
        for starts in np.ndindex(lattice.steps):
            where = Lattice(lattice.steps, starts).slices
            new = spectra[where]
            nearest = map(np.minimum, map(np.arange, new.shape), np.array(recorded.shape) - 1)
            wanted, found = recorded[np.ix_(*nearest)], local_power(new)
            if white is None:
                new *= np.minimum(np.sqrt(wanted) / np.sqrt(found), _MOST_GAIN)
            else:
                lacking = np.maximum(wanted - found, 0)
                new += white[where] * np.sqrt(lacking / local_power(white[where]))
        return spectra

    return times.synthesize(work, filled.shape[:-1], most=len(times.spans) // 8 + 1)
