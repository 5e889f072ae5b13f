"""Rank-constrained reconstruction and denoising."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil
from typing import Annotated, Literal, NamedTuple

import numpy as np

from tracefill.axes import Array, Axes, Axis, seismic_axes
from tracefill.declare import Ints, Par, Side, Sink, Traits, method
from tracefill.messages import TracefillError, note
from tracefill.methods import _eigfill_views as views
from tracefill.methods._dealias import dealias
from tracefill.methods._eigfill_kernel import Rule, Views
from tracefill.methods._irregular import default_window, fill_slices, refuse_aliased
from tracefill.methods._slices import (
    Band,
    Frames,
    HighCut,
    LowCut,
    Overlap,
    band_of,
    in_array_order,
    power_of,
    time_step,
    window_sizes,
)
from tracefill.numerics.masks import lattice_of
from tracefill.numerics.simd import LANES


class _Defaults(NamedTuple):
    samples: int
    traces: int
    # The Hankel matrix's rows, per axis, and the highest automatic rank of either form.
    embed: int
    hankel_rank: int
    eigen_rank: int


# By the number of space axes.
_DEFAULTS = {
    1: _Defaults(128, 40, 10, 5, 0),
    2: _Defaults(64, 20, 3, 7, 7),
    3: _Defaults(64, 20, 2, 5, 9),
    4: _Defaults(64, 14, 2, 7, 11),
}
# An automatic rank admits ever weaker eigenvalues, down to this fraction of the first.
_FLOOR = 1e-4
# The rank of a whole panel is probed on this many traces per axis, and accepted at this misfit.
_PROBE_TRACES, _EXACT = 96, 1e-4
_DEALIAS_EMBED = 4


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


@dataclass(frozen=True)
class _Settings:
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

    @property
    def denoises(self) -> bool:
        return bool(self.weights.min() < 1)

    def rule(self, eigen: bool, ndim: int) -> Rule:
        plain = eigen and self.rank is not None
        most = _DEFAULTS[ndim].eigen_rank if eigen else _DEFAULTS[ndim].hankel_rank
        damping = 0 if plain else 4 if eigen else 2
        return Rule(
            rank=self.rank or most,
            automatic=self.rank is None,
            damping=damping if self.damping is None else self.damping,
            weights=self.weights.astype(np.float32),
            levels=np.geomspace(1, _FLOOR, len(self.weights) + 1, dtype=np.float32)[1:],
            noise=1.0 if self.denoises and ndim < 3 else 0.3,
            momentum=(0.0 if plain else 0.75) if self.momentum is None else self.momentum,
            tol=self.tol,
        )

    def views(self, eigen: bool, shape: tuple[int, ...]) -> Views:
        if eigen:
            return views.unfoldings(shape)
        if self.embed:
            return views.hankel(
                shape, tuple(map(min, in_array_order("embed", self.embed, len(shape)), shape))
            )
        rows = max(_DEFAULTS[len(shape)].embed, ceil((2 * (self.rank or 0)) ** (1 / len(shape))))
        return views.hankel(shape, tuple(min(rows, n // 2 + 1) for n in shape))

    def fill(self, data: Array, live: Array, eigen: bool) -> Array:
        """Iterate in every window. One whose gaps defeat eigenimages takes the Hankel form."""
        whole = eigen and self.rank is not None
        default = (0,) if whole else default_window(*_DEFAULTS[live.ndim][:2], live)
        *sizes, size = window_sizes(self.window or default, data.shape)
        rules = {form: self.rule(form, live.ndim) for form in (False, True)}

        def solve(slices: Array, chosen: Array, known: Array) -> None:
            if self.denoises or not known.all():
                form = eigen and views.unfoldings_reach(known)
                views.solve(slices, chosen, known, self.views(form, known.shape), rules[form])

        pad = size // 8 if size < data.shape[-1] else 0
        frames = Frames(data.shape[-1], size, self.overlap, pad, self.band)
        negligible = 0.0 if self.denoises else 1e-9 if self.rank else 1e-5
        return fill_slices(solve, data, live, frames, sizes, self.overlap, negligible)

    def exact_rank(self, data: Array, live: Array) -> int | None:
        """The rank of the strongest frequencies, if a low one explains their live traces."""
        starts = (max(0, n - _PROBE_TRACES) // 2 for n in live.shape)
        middle = tuple(slice(start, start + _PROBE_TRACES) for start in starts)
        known, frames = live[middle], Frames(data.shape[-1], data.shape[-1], 0, band=self.band)
        if not views.unfoldings_reach(known):
            return None
        slices = frames.spectra(data[middle], frames.spans).reshape(known.size, -1)
        chosen = np.argsort(-power_of(slices).sum(axis=0))[:LANES]
        probe = replace(self, weights=np.ones(30), tol=0.0, damping=None, momentum=None)
        rule = probe.rule(True, known.ndim)._replace(noise=1.0)
        ranks, misfits = views.solve(slices, chosen, known, views.unfoldings(known.shape), rule)
        rank = int(np.median(ranks))
        # With too few live traces for its factors, a rank fits whatever they hold.
        determined = 0 < 3 * rank * sum(known.shape) < known.sum()
        return rank if determined and misfits.max() < _EXACT else None

    def penalty(self, covariance: Array) -> Array:
        """I - U G Uᴴ: what rank reduction with the low frequency's eigenvectors removes."""
        values, vectors = np.linalg.eigh(covariance)
        values = np.maximum(values, 1e-7)
        rank = min(self.rank or len(values[0]), len(values[0]) - 1)
        cut = values[:, -rank - 1, None]
        if self.rank is None:
            cut = np.maximum(cut, _FLOOR * values[:, -1:])
        damping = 2 if self.damping is None else self.damping
        loss = np.minimum(cut / values, 1) ** (damping / 2) if damping else values <= cut
        return (vectors * loss[:, None]) @ vectors.conj().mT

    def fill_decimated(self, data: Array, live: Array) -> Array:
        lattice = lattice_of(live)
        recorded, known = data[lattice.slices], live[lattice.slices]
        if self.denoises or not known.all():
            refuse_aliased(known)
            recorded = self.fill(recorded, known, eigen=known.ndim > 2)
        length = max(2, *self.embed) if self.embed else max(_DEALIAS_EMBED, (self.rank or 0) + 1)
        return dealias(
            recorded,
            lattice,
            live.shape,
            self.penalty,
            length,
            self.window,
            self.overlap,
            self.band,
        )


def _show_eigenimages(
    data: Array, axes: Axes, matrix: Views, band: Band, count: int, sinks: Sequence[Sink | None]
) -> None:
    frames, (values, volumes) = Frames(data.shape[-1], data.shape[-1], 0, band=band), sinks
    if values:
        table, step = views.eigenvalues_of(data, frames, matrix), 1 / (time_step(axes) or 1)
        frequency = Axis(
            len(table), step / frames.nfft, step * frames.frequencies[0], "Frequency", "Hz"
        )
        values(table, (frequency, Axis(table.shape[1], 1, 1, "Eigenvalue")))
    if volumes:
        count = min(count, int(matrix.starts[1, 0]))
        terms = views.eigenvolumes_of(data, frames, matrix, count)
        volumes(terms, (Axis(count, 1, 1, "Eigenvolume"), *axes))


@method(
    Traits(
        dims=5,
        example="sfeigfill < gaps.rsf rank=3 window=0,21,21 weight=linear > filled.rsf",
        paper="Cavalcante and Porsani 2023, Rank-constrained seismic data interpolation "
        "and denoising",
        memory=10,
        rewrites=("weight", "a"),
    )
)
def eigfill(
    data: Array,
    live: Array,
    *,
    axes: Axes | None = None,
    form: Annotated[
        Literal["auto", "eigen", "hankel"],
        Par("the matrix: the slice itself or its unfoldings (eigen), or its block Hankel matrix"),
    ] = "auto",
    rank: Annotated[
        int | None, Par("eigenimages to keep; by default chosen from the eigenvalues", min=1)
    ] = None,
    niter: Annotated[int, Par("iterations", min=1, max=100_000)] = 20,
    weight: Annotated[
        Literal["constant", "linear", "fractional", "integer"] | None,
        Par(
            "denoise the live traces too, by putting them back with a weight that is constant or "
            "falls from 1 to 0; by default they are kept"
        ),
    ] = None,
    a: Annotated[float | None, Par("the constant weight; by default 0.5", min=0, max=1)] = None,
    p: Annotated[
        float | None,
        Par("the fall is raised to 1/p (fractional) or to p (integer); by default 3", min=1),
    ] = None,
    tol: Annotated[
        float, Par("stop a frequency once its squared relative change is below this", min=0, max=1)
    ] = 0.0,
    damping: Annotated[
        int | None,
        Par(
            "K of the gain 1 - (first singular value dropped / singular value)^K; 0 is none; by "
            "default 2 for hankel, and for eigen 4, or 0 with rank=",
            min=0,
            max=100,
        ),
    ] = None,
    momentum: Annotated[
        float | None,
        Par(
            "the fraction of each step repeated in the next; by default 0.75, or 0 for eigen "
            "with rank=",
            min=0,
            max=0.95,
        ),
    ] = None,
    embed: Annotated[
        Ints | None,
        Par(
            "traces along each space axis in a column of the Hankel matrix; by default 10 in 2-D, "
            "3 in 3-D, 2 above, 4 for a regular decimation, and more for a high rank=",
            min=1,
        ),
    ] = None,
    window: Annotated[
        Ints | None,
        Par(
            "samples, then traces along each axis; 0 is the whole axis; by default 0 for eigen "
            "with rank=, else 128 by 40 in 2-D, 64 by 20 in 3-D and 4-D, 64 by 14 in 5-D, and "
            "wider where live traces are few",
            min=0,
        ),
    ] = None,
    overlap: Overlap = 0.4,
    fmin: LowCut = 0.0,
    fmax: HighCut = None,
    nvolumes: Annotated[int, Par("how many eigenvolumes to write", min=1)] = 2,
    eigenvalues: Annotated[
        Sink | None, Side("the input's eigenvalues at each frequency, without windows", scales=2)
    ] = None,
    eigenvolumes: Annotated[
        Sink | None, Side("the input's first weighted eigenvolumes, without windows", scales=1)
    ] = None,
) -> Array:
    """Fill gaps, and on request denoise, by reducing the rank of each frequency, in 2-D to 5-D.

    A few plane waves make a matrix of low rank, which gaps and noise raise. Each iteration
    keeps the first eigenimages and puts the live traces back.

    form=auto takes eigenimages above 3-D, and in 3-D when rank= is given or a low rank fits
    the whole volume. Otherwise, and for wholly missing lines, it takes the Hankel (Cadzow,
    MSSA) form. A regular decimation is de-aliased with the eigenvectors of lower frequencies.

    With a=0 niter=1, complete data are simply replaced by their low-rank approximation.
    """
    weights, band = weight_schedule(weight, niter, a, p), band_of(fmin, fmax, axes)
    settings = _Settings(rank, weights, tol, damping, momentum, embed, window, overlap, band)
    decimated = lattice_of(live).is_decimated
    eigen = form != "hankel" and views.unfoldings_reach(live)
    if form == "eigen" and not eigen:
        raise TracefillError(
            "eigenimages need two space axes and a live trace in every line; use form=hankel"
        )
    if eigenvalues or eigenvolumes:
        matrix = settings.views(form != "hankel" and live.ndim > 1, live.shape)
        sinks = eigenvalues, eigenvolumes
        _show_eigenimages(data, axes or seismic_axes(data.shape), matrix, band, nvolumes, sinks)
    if decimated:
        note("de-aliased Hankel form")
        return settings.fill_decimated(data, live)
    refuse_aliased(live)
    if eigen and rank is None and live.ndim == 2:
        settings = replace(settings, rank=settings.exact_rank(data, live))
        eigen = form == "eigen" or settings.rank is not None
    chosen = f"rank {settings.rank}" if settings.rank else "a rank for each window and frequency"
    note(f"{'eigenimages' if eigen else 'Hankel form'}, {chosen}")
    return settings.fill(data, live, eigen)
