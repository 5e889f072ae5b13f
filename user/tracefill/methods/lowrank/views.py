"""The matrices that a frequency slice can be read as, and their exact eigenimages."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations
from math import prod

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.lanes import lanes
from tracefill.compiled.simd import LANES, aligned_zeros
from tracefill.compiled.threads import parallel_map
from tracefill.methods.lowrank.kernel import Rule, Views, Work, complete
from tracefill.numerics.windows import Span
from tracefill.spectral.irregular import lane_steps
from tracefill.spectral.windowed import TimeWindows

_STRUCTURED = 2.0  # times a random mask's largest eigenvalue, which chance does not reach


def _offsets(shape: tuple[int, ...], box: Sequence[int]) -> Array:
    """The flat indices of a box in the corner of a grid."""
    return np.arange(prod(shape)).reshape(shape)[tuple(map(slice, box))].ravel()


def _views(shape: tuple[int, ...], boxes: Sequence[Sequence[int]]) -> Views:
    """For each box, the matrix whose columns are that box at every place in the grid."""
    pairs = []
    for box in boxes:
        places = [n - size + 1 for n, size in zip(shape, box, strict=True)]
        pairs.append(sorted((_offsets(shape, box), _offsets(shape, places)), key=len))
    rows, columns = zip(*pairs, strict=True)
    starts = np.cumsum([(0, 0), *((len(r), len(c)) for r, c in pairs)], axis=0)
    counts = sum(np.bincount(columns[0] + row, minlength=prod(shape)) for row in rows[0])
    shares = np.reciprocal(counts, dtype=np.float32)
    return Views(np.concatenate(rows), np.concatenate(columns), starts, shares)


@lru_cache(16)
def hankel(shape: tuple[int, ...], embed: tuple[int, ...]) -> Views:
    return _views(shape, [embed])


def _splits(ndim: int) -> list[tuple[int, ...]]:
    """The axes that index an unfolding's rows: every way to halve the axes, once each."""
    halves = combinations(range(ndim), ndim // 2)
    return [axes for axes in halves if ndim % 2 or axes[0] == 0]


@lru_cache(16)
def unfoldings(shape: tuple[int, ...]) -> Views:
    """The slice itself for two space axes, and three unfoldings for three or four."""
    boxes = [[n if i in axes else 1 for i, n in enumerate(shape)] for axes in _splits(len(shape))]
    return _views(shape, boxes)


def unfoldings_reach(live: Array) -> bool:
    """Whether there is a matrix, with a live trace in every line or, above 3-D, hyperplane."""
    axes = set(range(live.ndim))
    return live.ndim > 1 and all(live.any(axis=tuple(axes - {axis})).all() for axis in axes)


def looks_random(live: Array) -> bool:
    """Whether no unfolding of the mask less its mean has an eigenvalue far above chance.

    Acquisition lines make a mask of low rank, and then the gaps do not raise the data's.
    """
    share = live.mean()
    for axes in _splits(live.ndim):
        rows = prod(live.shape[axis] for axis in axes)
        matrix = np.moveaxis(live, axes, range(len(axes))).reshape(rows, -1) - np.float32(share)
        gram = matrix @ matrix.T if rows**2 <= live.size else matrix.T @ matrix
        edge = share * (1 - share) * np.sqrt(matrix.shape).sum() ** 2
        if np.linalg.eigvalsh(gram)[-1] > _STRUCTURED * edge:
            return False
    return True


def solve(slices: Array, chosen: Array, live: Array, views: Views, rule: Rule) -> Work:
    """Fill the chosen slices in place. Returns the scratch, for `outcome`."""
    heights = np.diff(views.starts[:, 0])
    rank = min(rule.rank, max(1, int(heights.min()) - rule.automatic))
    terms = rank + (rule.damping > 0)
    terms += terms % 2
    grids = (lanes(live.size) for _ in range(4))
    left, right = lanes(heights.max() * terms), lanes(len(views.columns) * terms)
    seed = np.empty_like(left)
    seed[:] = np.random.default_rng(0).standard_normal((len(left), 2, 1))
    state = aligned_zeros(terms, LANES), seed, aligned_zeros(4, LANES)
    work, rule = Work._make([*grids, left, right, *state]), rule._replace(rank=rank)
    cost = 6 * terms * int(heights.max()) * (len(views.columns) + terms)
    for steps in lane_steps(chosen, len(rule.weights), cost):
        complete(slices, chosen, live.ravel(), views, rule, work, steps)
    return work


def matrix_of(views: Views, view: int = 0) -> Array:
    """For each entry of a view's matrix, the trace that it holds."""
    rows, columns = map(slice, views.starts[view], views.starts[view + 1])
    return views.rows[rows, None] + views.columns[columns]


def eigenvalues_of(data: Array, times: TimeWindows, views: Views) -> Array:
    """Those of equation 8, as (frequency, eigenvalue), in the first view of whole traces."""
    slices, matrix = times.spectra(data), matrix_of(views)

    def squares(index: int) -> Array:
        return np.linalg.svd(slices[..., index].ravel()[matrix], compute_uv=False) ** 2

    return np.array(parallel_map(squares, range(slices.shape[-1])))


def eigenvolumes_of(data: Array, times: TimeWindows, views: Views, count: int) -> Array:
    """The first terms of equation 3, back in time, as (term, *traces, sample)."""
    matrix = matrix_of(views)

    def work(group: Sequence[Span]) -> Array:
        slices = times.spectra(data, group).reshape(len(views.shares), -1)
        images = np.zeros((count, *slices.shape), np.complex64)

        def decompose(index: int) -> None:
            left, sigma, right = np.linalg.svd(slices[:, index][matrix], full_matrices=False)
            for k in range(min(count, len(sigma))):
                image = np.outer(sigma[k] * left[:, k], right[k]) * views.shares[matrix]
                np.add.at(images[k, :, index], matrix, image)

        parallel_map(decompose, range(slices.shape[-1]))
        return images

    return times.synthesize(work, (count, *data.shape[:-1]))
