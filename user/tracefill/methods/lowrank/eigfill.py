"""Rank-constrained reconstruction and denoising."""

from collections.abc import Sequence
from typing import Annotated, Literal

from tracefill.axes import Array, Axes, Axis, seismic_axes
from tracefill.declare import Ints, Par, Side, Sink, Traits, method
from tracefill.messages import TracefillError, note
from tracefill.methods.lowrank import views
from tracefill.methods.lowrank.kernel import Views
from tracefill.methods.lowrank.settings import DEFAULTS, Settings, memory_of, weight_schedule
from tracefill.numerics.masks import lattice_of
from tracefill.spectral.irregular import refuse_aliased
from tracefill.spectral.windowed import (
    Band,
    HighCut,
    LowCut,
    Overlap,
    TimeWindows,
    band_of,
    time_step,
)


def _show_eigenimages(
    data: Array, axes: Axes, matrix: Views, band: Band, count: int, sinks: Sequence[Sink | None]
) -> None:
    times, (values, volumes) = TimeWindows(data.shape[-1], band=band), sinks
    if values:
        table, step = views.eigenvalues_of(data, times, matrix), 1 / (time_step(axes) or 1)
        frequency = Axis(
            len(table), step / times.nfft, step * times.frequencies[0], "Frequency", "Hz"
        )
        values(table, (frequency, Axis(table.shape[1], 1, 1, "Eigenvalue")))
    if volumes:
        count = min(count, int(matrix.starts[1, 0]))
        terms = views.eigenvolumes_of(data, times, matrix, count)
        volumes(terms, (Axis(count, 1, 1, "Eigenvolume"), *axes))


@method(
    Traits(
        dims=5,
        example="sfeigfill < gaps.rsf rank=3 window=0,21,21 weight=linear > filled.rsf",
        paper="Cavalcante and Porsani 2023, Rank-constrained seismic data interpolation "
        "and denoising",
        memory=memory_of,
        rewrites=("weight", "a"),
    )
)
def eigfill(
    data: Array,
    live: Array,
    *,
    axes: Axes | None = None,
    paper: Annotated[
        bool,
        Par(
            "run the published iteration: exact eigenimages of each slice at one rank, and by "
            "default no windows, damping or momentum"
        ),
    ] = False,
    form: Annotated[
        Literal["auto", "eigen", "hankel"],
        Par("the matrix: the slice itself or its unfoldings (eigen), or its block Hankel matrix"),
    ] = "auto",
    rank: Annotated[
        int | None, Par("eigenimages to keep; by default chosen from the eigenvalues", min=1)
    ] = None,
    niter: Annotated[
        int | None,
        Par("iterations; by default 24 in 2-D, 20 in 3-D and 30 above", min=1, max=100_000),
    ] = None,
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
            "default 0 for eigen with rank=, 2 for hankel with irregular gaps, else 4",
            min=0,
            max=100,
        ),
    ] = None,
    momentum: Annotated[
        float | None,
        Par(
            "the fraction of each step repeated in the next; by default 0.7, or 0 for eigen "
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
            "with rank=, else about 128 by 40 in 2-D, 64 by 20 in 3-D and 4-D, 64 by 16 in 5-D, "
            "and wider where live traces are few",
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

    form=auto takes eigenimages in 3-D when rank= is given or a low rank fits the whole
    volume, and above 3-D when the gaps look random. Otherwise, and for wholly missing lines,
    it takes the Hankel (Cadzow, MSSA) form. A regular decimation is de-aliased with the
    eigenvectors of lower frequencies.

    With a=0 niter=1, complete data are simply replaced by their low-rank approximation.

    Notes
    -----
    The equations are numbered as in Cavalcante and Porsani (2023). At each frequency D_obs is
    the matrix of recorded traces, S is one where a trace is live and zero elsewhere, and ⊙
    multiplies element by element. From D = D_obs, each iteration ν of N takes the first r
    eigenimages of D and puts the live traces back:

        D̃ = σ₁ u₁ v₁ᴴ + … + σᵣ uᵣ vᵣᴴ                 (3)
        D = a D_obs + (1 − a S) ⊙ D̃                   (18)

    The paper misplaces the last bracket. With a = 1 the live traces are kept (equation 17).
    A falling weight removes noise, and tol= stops a frequency early:

        a = ((N − ν) / (N − 1))^(1/p)    fractional   (19)
        a = ((N − ν) / (N − 1))^p        integer      (20)
        ‖D − D_before‖² / ‖D_before‖² < tol           (21)
    """
    weights = weight_schedule(weight, niter or DEFAULTS[live.ndim].niter, a, p)
    band = band_of(fmin, fmax, axes)
    settings = Settings(rank, weights, tol, damping, momentum, embed, window, overlap, band, paper)
    decimated = lattice_of(live).is_decimated
    eigen = form != "hankel" and views.unfoldings_reach(live)
    if (form == "eigen" or (paper and form == "auto")) and not eigen:
        raise TracefillError(
            "eigenimages need two space axes and a live trace in every line; use form=hankel"
        )
    if eigenvalues or eigenvolumes:
        matrix = settings.views(form != "hankel" and live.ndim > 1, live.shape)
        sinks = eigenvalues, eigenvolumes
        _show_eigenimages(data, axes or seismic_axes(data.shape), matrix, band, nvolumes, sinks)
    if decimated and not paper:
        note("de-aliased Hankel form")
        return settings.fill_decimated(data, live)
    refuse_aliased(live)
    if paper:
        return settings.fill_as_published(data, live, eigen)
    if eigen and form == "auto" and live.ndim > 2:
        eigen = views.looks_random(live)
    elif eigen and rank is None and live.ndim == 2:
        exact = settings.with_exact_rank(data, live)
        settings, eigen = exact or settings, form == "eigen" or exact is not None
    chosen = f"rank {settings.rank}" if settings.rank else "a rank for each window and frequency"
    note(f"{'eigenimages' if eigen else 'Hankel form'}, {chosen}")
    return settings.fill(data, live, eigen)
