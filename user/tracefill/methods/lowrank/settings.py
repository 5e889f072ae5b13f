"""How sfeigfill's parameters and their defaults become a run."""

from dataclasses import dataclass, replace
from math import ceil, prod
from typing import Any, NamedTuple, Self

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.lanes import LANE_BYTES
from tracefill.compiled.simd import LANES
from tracefill.declare import Ints
from tracefill.messages import TracefillError, note
from tracefill.methods.fourier.regular import Dealiasing, dealias_bytes
from tracefill.methods.lowrank import exact, views
from tracefill.methods.lowrank.kernel import Rule, Views, outcome
from tracefill.numerics.masks import lattice_of
from tracefill.spectral.irregular import MOST_GROWTH, default_sizes, fill_slices, refuse_aliased
from tracefill.spectral.windowed import (
    Band,
    TimeWindows,
    in_array_order,
    power_of,
    window_sizes,
    working_bytes,
)


class _Defaults(NamedTuple):
    samples: int
    traces: int
    # The Hankel matrix's rows, per axis, and the highest automatic rank of each form.
    embed: int
    hankel_rank: int
    eigen_rank: int
    # An automatic rank admits ever weaker eigenvalues, down to this fraction of the first.
    floor: float
    niter: int


# By the number of space axes.
DEFAULTS = {
    1: _Defaults(128, 40, 10, 5, 0, 1e-4, 24),
    2: _Defaults(64, 20, 3, 7, 7, 1e-5, 20),
    3: _Defaults(64, 20, 2, 5, 11, 1e-6, 30),
    4: _Defaults(64, 16, 2, 5, 15, 1e-6, 30),
}
# The rank of a whole volume is probed where its energy is at least this fraction of the peak,
# and accepted if no more than this fraction is left unexplained.
_STRONG, _EXACT = 0.01, 1e-3
_MOMENTUM = 0.7  # carries the fill across wide gaps in fewer iterations
# Eigenvalues are dropped below these multiples of the largest that noise would have. The second
# is for gains that leave signal in the misfit, from which the noise is measured.
_NOISE_EDGE, _DAMPED_EDGE = 1.2, 0.3
_DEALIAS_EMBED = 4  # traces in a run, which leaves room for three dips


def weight_schedule(kind: str | None, niter: int, a: float | None, p: float | None) -> Array:
    """The weight of the live traces in each iteration."""
    if a is not None and kind not in (None, "constant"):
        raise TracefillError(f"a= is the constant weight, which weight={kind} lacks; drop one")
    if p is not None and kind not in ("fractional", "integer"):
        raise TracefillError("p= is the power of weight=fractional or weight=integer; choose one")
    if kind in (None, "constant"):
        return np.full(niter, (0.5 if kind else 1.0) if a is None else a)
    falling = np.linspace(0, 1, niter)[::-1]
    power = 1.0 if kind == "linear" else p or 3.0
    return falling ** (1 / power if kind == "fractional" else power)  # equations 19 and 20


def _dealias_length(embed: Ints | None, rank: int | None) -> int:
    return max(2, *embed) if embed else max(_DEALIAS_EMBED, (rank or 0) + 1)


@dataclass(frozen=True)
class Settings:
    """The user's parameters, where None still stands for a default that depends on the form."""

    rank: int | None
    weights: Array
    tol: float
    damping: int | None
    momentum: float | None
    embed: Ints | None
    window: Ints | None
    overlap: float
    band: Band
    paper: bool = False

    @property
    def denoises(self) -> bool:
        return bool(self.weights.min() < 1)

    def rule(self, eigen: bool, ndim: int) -> Rule:
        plain, defaults = self.paper or (eigen and self.rank is not None), DEFAULTS[ndim]
        most = defaults.eigen_rank if eigen else defaults.hankel_rank
        damping = 0 if plain else 4 if eigen else 2
        return Rule(
            rank=self.rank or most,
            automatic=self.rank is None,
            damping=damping if self.damping is None else self.damping,
            weights=self.weights.astype(np.float32),
            levels=np.geomspace(1, defaults.floor, len(self.weights) + 1, dtype=np.float32)[1:],
            noise=_NOISE_EDGE if self.denoises and eigen and ndim == 2 else _DAMPED_EDGE,
            momentum=(0.0 if plain else _MOMENTUM) if self.momentum is None else self.momentum,
            tol=self.tol,
        )

    def views(self, eigen: bool, shape: tuple[int, ...]) -> Views:
        if eigen:
            return views.unfoldings(shape)
        if self.embed:
            return views.hankel(
                shape, tuple(map(min, in_array_order("embed", self.embed, len(shape)), shape))
            )
        rows = max(DEFAULTS[len(shape)].embed, ceil((2 * (self.rank or 0)) ** (1 / len(shape))))
        return views.hankel(shape, tuple(min(rows, n // 2 + 1) for n in shape))

    def fill(self, data: Array, live: Array, eigen: bool) -> Array:
        """Iterate in every window. One whose gaps defeat eigenimages takes the Hankel form."""
        if self.window or self.paper or (eigen and self.rank):
            *sizes, size = window_sizes(self.window or (0,), data.shape)
        else:
            *sizes, size = default_sizes(*DEFAULTS[live.ndim][:2], data, live, self.overlap)
        rules = {form: self.rule(form, live.ndim) for form in (False, True)}

        def solve(slices: Array, chosen: Array, known: Array) -> None:
            if self.denoises or not known.all():
                form = eigen and (self.paper or views.unfoldings_reach(known))
                solver = exact.solve if self.paper else views.solve
                solver(slices, chosen, known, self.views(form, known.shape), rules[form])

        pad = size // 8 if size < data.shape[-1] else 0
        times = TimeWindows(data.shape[-1], size, self.overlap, pad, self.band)
        negligible = 0.0 if self.denoises else 1e-9 if self.rank else DEFAULTS[live.ndim].floor
        return fill_slices(solve, data, live, times, sizes, 0.0 if self.paper else negligible)

    def fill_as_published(self, data: Array, live: Array, eigen: bool) -> Array:
        times = TimeWindows(data.shape[-1], band=self.band)
        rank = self.rank or exact.evident_rank(data, times, self.views(eigen, live.shape))
        note(f"{'eigenimages' if eigen else 'Hankel form'} as published, rank {rank}")
        return replace(self, rank=rank).fill(data, live, eigen)

    def with_exact_rank(self, data: Array, live: Array) -> Self | None:
        """These settings at the rank of the whole volume, if a low one explains its live traces.

        It is the number of eigenvalues that stand out of the misfit, at a few frequencies.
        """
        times = TimeWindows(data.shape[-1], band=self.band)
        slices = times.spectra(data).reshape(live.size, -1)
        energy = power_of(slices).sum(axis=0)
        strong = np.flatnonzero(energy >= _STRONG * energy.max())
        chosen = strong[:: ceil(len(strong) / LANES)].copy()
        probe = replace(self, weights=np.ones(30), tol=0.0, damping=None, momentum=None)
        rule = probe.rule(True, live.ndim)._replace(noise=_NOISE_EDGE)
        work = views.solve(slices, chosen, live, views.unfoldings(live.shape), rule)
        ranks, misfits = (lanes[: len(chosen)] for lanes in outcome(work))
        rank = int(np.median(ranks))
        # With too few live traces for its factors, a rank fits whatever they hold.
        if not 0 < 3 * rank * sum(live.shape) < live.sum() or misfits.max() > _EXACT:
            return None
        return replace(
            self, rank=rank, momentum=_MOMENTUM if self.momentum is None else self.momentum
        )

    def penalty(self, covariance: Array) -> Array:
        """I - U G Uᴴ: what rank reduction with the low frequency's eigenvectors removes."""
        values, vectors = np.linalg.eigh(covariance)
        values = np.maximum(values, 1e-7)
        rank = min(self.rank or len(values[0]), len(values[0]) - 1)
        cut = values[:, -rank - 1, None]
        if self.rank is None:
            cut = np.maximum(cut, DEFAULTS[1].floor * values[:, -1:])
        damping = 4 if self.damping is None else self.damping
        loss = np.minimum(cut / values, 1) ** (damping / 2) if damping else values <= cut
        return (vectors * loss[:, None]) @ vectors.conj().mT

    def fill_decimated(self, data: Array, live: Array) -> Array:
        lattice = lattice_of(live)
        recorded, known = data[lattice.slices], live[lattice.slices]
        if self.denoises or not known.all():
            refuse_aliased(known)
            recorded = self.fill(recorded, known, known.ndim > 2 and views.looks_random(known))
        length = _dealias_length(self.embed, self.rank)
        dealiasing = Dealiasing(self.penalty, length, self.window, self.overlap, self.band)
        return dealiasing.fill(recorded, lattice, live.shape)


def memory_of(
    shape: tuple[int, ...],
    *,
    window: Ints | None,
    rank: int | None,
    embed: Ints | None,
    form: str,
    nvolumes: int,
    eigenvalues: object,
    eigenvolumes: object,
    paper: bool = False,
    **_: Any,
) -> float:
    defaults, length = DEFAULTS[len(shape) - 1], _dealias_length(embed, rank)
    whole = paper or (form != "hankel" and len(shape) > 2 and rank)
    sizes = window or ((0,) if whole else (defaults.samples, MOST_GROWTH * defaults.traces))
    terms = min(rank or defaults.hankel_rank, prod(shape[:-1]) // 2) + 2
    if paper:  # Matrices are formed, in double precision. A Hankel matrix repeats each trace.
        rows = max(embed or (defaults.embed, 2 * (rank or 0))) ** (len(shape) - 1)
        terms = 12 + 8 * (rows if form == "hankel" else 1)
    iteration = working_bytes(shape, sizes, 6, 4, LANE_BYTES * (5 + terms))
    sides = (2 * bool(eigenvalues) + 4 * nvolumes * bool(eigenvolumes)) * 4 * prod(shape)
    return max(iteration, dealias_bytes(shape, window, length)) + sides
