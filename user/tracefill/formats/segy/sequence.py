"""Where the original traces lie on a filled grid, and where new ones go among them."""

import numpy as np

from tracefill.axes import Array, Axes, Axis, describe, shape_of
from tracefill.messages import TracefillError


def matching_axes(binned: Axes, shape: tuple[int, ...], axes: Axes | None) -> Axes:
    """The data's axes, one for each of those that sfsegyin made. Without any, the shape tells."""
    if axes is not None and len(axes) == len(binned):
        return axes
    sizes, given = [n for n in shape if n > 1], [axis for axis in axes or () if axis.n > 1]
    if len(sizes) != sum(axis.n > 1 for axis in binned):
        raise _mismatch(binned, shape)
    matched = []
    for axis in binned:
        if axis.n > 1:
            n = sizes.pop(0)
            axis = given.pop(0) if given else axis._replace(n=n, d=axis.d * (axis.n - 1) / (n - 1))
        matched.append(axis)
    return tuple(matched)


def _mismatch(binned: Axes, shape: tuple[int, ...], detail: str = "") -> TracefillError:
    return TracefillError(
        f"the data have {describe(shape)} but headers= was made for {describe(shape_of(binned))}"
        f"{detail}; use the headers of these data, and window or resample only before sfsegyin"
    )


def _places(old: Axis, new: Axis) -> tuple[Array, Axis] | None:
    """Each old cell's index on the new axis, and that axis without its header's rounding."""
    if old.n == new.n == 1:
        return np.zeros(1, int), old
    if not new.d or new.n < old.n or not 0 < old.d / new.d < 1e9:
        return None
    jump, start = old.d / new.d, (old.o - new.o) / new.d
    # Madagascar's programs write six digits.
    slack = 1e-3 + 1e-5 * abs(old.o / new.d)
    if round(jump) < 1 or abs(jump / round(jump) - 1) > 1e-4 or abs(start - round(start)) > slack:
        return None
    places, step = round(start) + round(jump) * np.arange(old.n), old.d / round(jump)
    exact = old._replace(n=new.n, d=step, o=old.o - round(start) * step)
    return (places, exact) if places[0] >= 0 and places[-1] < new.n else None


def regrid(cells: Array, binned: Axes, axes: Axes) -> tuple[Array, Axes]:
    """Cells of the ``binned`` grid on one that may be finer or larger, and that grid."""
    found = [_places(old, new) for old, new in zip(binned, axes, strict=True)]
    if binned[-1].n != axes[-1].n:
        raise _mismatch(binned, shape_of(axes))
    for number, (old, new, match) in enumerate(zip(binned, axes, found, strict=True)):
        if match is None and number < len(axes) - 1:
            i = len(axes) - number
            detail = f", with o{i}={old.o:g} d{i}={old.d:g} rather than {new.o:g} and {new.d:g}"
            raise _mismatch(binned, shape_of(axes), detail * ((old.o, old.d) != (new.o, new.d)))
    places, grid = zip(*(match for match in found[:-1] if match), strict=True)
    if shape_of(grid) == shape_of(binned[:-1]):
        return cells, grid
    table = np.ravel_multi_index(np.ix_(*places), shape_of(grid)).ravel()
    return np.where(cells < 0, -1, table[cells]), grid


def merge(cells: Array, new: Array, shape: tuple[int, ...]) -> Array:
    """The order of the originals followed by the ``new`` cells that continues the file's sorting.

    As far as the file is not sorted by the keys, new traces come after the original ones.
    """
    if not len(new):
        return np.arange(len(cells))
    placed = cells >= 0
    count = np.count_nonzero(placed)
    both = np.concatenate([cells[placed], new])
    rank, unused = np.zeros(len(both), np.int64), list(range(len(shape)))
    while sorting := _next_sorting(rank[:count], both[:count], shape, unused):
        axis, descending = sorting
        index = np.unravel_index(both, shape)[axis]
        rank = rank * shape[axis] + (shape[axis] - 1 - index if descending else index)
        unused.remove(axis)
    ranks = np.full(len(cells), -1)
    ranks[placed] = rank[:count]
    # A trace that has no cell stays behind the one before it.
    return np.argsort(np.concatenate([np.maximum.accumulate(ranks), rank[count:]]), kind="stable")


def _next_sorting(
    rank: Array, cells: Array, shape: tuple[int, ...], axes: list[int]
) -> tuple[int, bool] | None:
    """An axis along which traces of equal rank are sorted, and whether it descends."""
    for axis in axes:
        moves = np.diff(np.unravel_index(cells, shape)[axis])[np.diff(rank) == 0]
        if (moves >= 0).all() or (moves <= 0).all():
            return axis, bool((moves < 0).any())
    return None
