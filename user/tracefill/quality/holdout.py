"""Which live traces to hide, so that refilling them is as hard as filling the real gaps."""

import numpy as np

from tracefill.axes import Array
from tracefill.conditioning.views import Panel
from tracefill.numerics.masks import lattice_of
from tracefill.numerics.smoothing import smooth
from tracefill.numerics.windows import plan_windows, region

# One fold hides one live trace in this many. More would make the test harder than the task.
FOLDS = 8
FEWEST_LIVE = 4


def hidden_folds(live: Array, seed: int = 0) -> list[Array]:
    """Masks that share out the live traces, in patches the shape of the real gaps.

    A decimation is left as it is: the patches imitate only the further gaps within it.
    """
    where, random = lattice_of(live).slices, np.random.default_rng(seed)
    grid = live[where]
    size = [_patch_length(grid, axis) for axis in range(grid.ndim)]
    while True:
        index = [np.arange(n) // length for n, length in zip(grid.shape, size, strict=True)]
        patch = np.ravel_multi_index(np.ix_(*index), grid.shape)
        occupied, which = np.unique(patch[grid], return_inverse=True)
        if len(occupied) >= FEWEST_LIVE or max(size) == 1:
            break
        size[int(np.argmax(size))] = -(-max(size) // 2)
    count = min(FOLDS, len(occupied))
    # Each run of patches gives one to every fold, so every fold spreads over the panel.
    turns = random.permuted(np.tile(np.arange(count), (-(-len(occupied) // count), 1)), axis=1)
    fold = np.full(live.shape, -1)
    fold[where][grid] = turns.ravel()[which]
    return [fold == k for k in range(count)]


def _patch_length(live: Array, axis: int) -> int:
    """The length of gap that a missing trace lies in, over what chance alone would give."""
    missing = 1 - live.mean()
    if not missing:
        return 1
    rows = np.pad(
        np.moveaxis(live, axis, -1), [(0, 0)] * (live.ndim - 1) + [(1, 1)], constant_values=True
    )
    runs = np.diff(np.flatnonzero(rows)) - 1
    usual = (runs**2).sum() / runs.sum()
    if usual > 0.9 * live.shape[axis] and missing < 0.9:  # Whole lines are missing.
        return live.shape[axis]
    return max(1, round(usual * (1 - missing) / (1 + missing)))


def edge_folds(live: Array) -> list[Array]:
    """Masks that widen each empty edge of a panel, such as the missing near offsets."""
    folds = []
    for index, step in zip(np.indices(live.shape), lattice_of(live).steps, strict=True):
        for depth in np.stack([index, index.max() - index]):
            empty, span = int(depth[live].min()), int(np.ptp(depth[live])) + 1
            # Chance alone leaves a few traces missing at an edge.
            if empty >= 2 * step + 1 and (1 - live.mean()) ** (depth < empty).sum() < 0.02:
                widths = {max(1, min(empty, span // 4) // k) for k in (1, 2)}
                folds += [live & (depth < empty + width) for width in sorted(widths)]
    return folds


def samples_of(panel: Panel, budget: int) -> list[Panel]:
    """The panel, or if it has more than ``budget`` samples, a few typical pieces that do not."""
    data, live, _ = panel
    if data.size <= budget:
        return [panel]
    size = list(live.shape)
    while np.prod(size) * data.shape[-1] > budget / 2 and np.prod(size) * live.mean() > 120:
        size[int(np.argmax(size))] = max(size) * 7 // 8
    pieces = [region(window) for window in plan_windows(live.shape, size, [0] * live.ndim)]
    enough = live.mean() * np.prod(size) / 2
    usable = [p for p in pieces if live[p].sum() >= enough and data[p].any()] or pieces
    usable = [p for p in usable if not live[p].all()] or usable
    picks = {len(usable) // 3, 2 * len(usable) // 3}
    return [panel.part(usable[k]) for k in sorted(picks)]


def extrapolated(live: Array) -> Array:
    """The missing traces that lie beyond the live ones, rather than between them."""
    between = live.copy()
    for _ in range(live.ndim):
        for axis in range(live.ndim):
            before = np.logical_or.accumulate(between, axis)
            between = before & np.flip(np.logical_or.accumulate(np.flip(between, axis), axis), axis)
    return ~between


def scaled_down(data: Array, live: Array) -> tuple[Array, Array, Array]:
    """A regular decimation's own test: the same problem, one scale coarser.

    The live traces are decimated again by the same factors, and time is compressed to match,
    so that every slope is aliased just as it is in the real task. That takes the low
    frequencies, which are given the spectrum of the whole band. Returns the complete test
    data, which of its traces are known, and which are kept for the test.
    """
    lattice = lattice_of(live)
    # The test ends on a kept trace, as the real task does.
    sizes = zip(live[lattice.slices].shape, lattice.steps, strict=True)
    whole = tuple(slice((n - 1) // step * step + 1) for n, step in sizes)
    coarse, known = data[lattice.slices][whole], live[lattice.slices][whole]
    factor = max(lattice.steps)
    samples = -(-data.shape[-1] // factor)
    spectra = np.fft.rfft(coarse, samples * factor)
    power = smooth(
        (np.abs(spectra[known] / (np.abs(coarse).max() or 1)) ** 2).mean(axis=0),
        [max(2, samples // 16)],
    )
    low, wanted = power[: samples // 2 + 1], power[::factor][: samples // 2 + 1]
    gain = np.sqrt(wanted / (low + 1e-2 * power.max() + 1e-30)) / factor
    kept = np.zeros_like(known)
    kept[tuple(slice(None, None, step) for step in lattice.steps)] = True
    return (
        np.fft.irfft(spectra[..., : len(low)] * gain, samples).astype(np.float32),
        known,
        known & kept,
    )
