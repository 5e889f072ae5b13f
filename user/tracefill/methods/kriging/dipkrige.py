"""Dip-guided kriging: Gaussian prediction from a spectrum of slopes learned in each window."""

from math import ceil, prod
from typing import Annotated, Any, Literal, NamedTuple, get_args

import numpy as np

from tracefill.axes import Array, Axes, describe
from tracefill.compiled.threads import thread_count
from tracefill.declare import Floats, Ints, Par, Side, Sink, Traits, method, per_axis
from tracefill.messages import TracefillError
from tracefill.methods.kriging.model import Model
from tracefill.methods.kriging.moveout import Moveout
from tracefill.methods.kriging.window import Kriging
from tracefill.numerics.windows import blend_windows, plan_windows, region
from tracefill.spectral.steered import SteeredWindows

Steer = Literal["none", "slope", "curve"]


class _Defaults(NamedTuple):
    """A cube affords less along each axis than a gather, since its costs multiply."""

    live: int  # traces in a window: enough to tell a few slopes apart, at a cost that is cubed
    overlap: float
    pmax: float
    ticks: int  # True positions are resolved to this fraction of a trace.


_DEFAULTS = {1: _Defaults(14, 0.65, 7.0, 64), 2: _Defaults(26, 0.4, 4.0, 24)}  # by space axes
_SAMPLES = 64  # in a window: a few periods, over which slopes change little
_FEWEST = 0.7  # of the usual number of live traces, below which a window borrows from outside
_FARTHEST = 8  # cells between a trace and its own, beyond which coord= must be in other units
# Slopes lie this far apart in a gather, about what a window resolves. In a cube the steps grow
# with the slope, from about half of the second number.
_SLOPE_STEP, _SLOPE_SCALE = 0.2, 0.6


def _memory(shape: tuple[int, ...], *, coord: Any = None, **_: Any) -> float:
    return 4 * 28 * prod(shape) + thread_count() * (
        2e4 * shape[-1] + (4e6 if coord is None else 6e7)
    )


@method(
    Traits(
        dims=3,
        example="sfdipkrige < binned.rsf mask=mask.rsf coord=coord.rsf std=std.rsf > filled.rsf",
        paper="",  # It is not from a paper; docs/methods/kriging.md describes it.
        memory=_memory,
        rewrites=("coord",),
    )
)
def dipkrige(
    data: Array,
    live: Array,
    *,
    window: Annotated[
        Ints | None,
        Par(
            "window size in time, x and y; by default 64 samples by enough traces to hold "
            "about 14 live ones, or 26 in 3-D",
            min=2,
        ),
    ] = None,
    steer: Annotated[
        Steer, Par("what a window follows: nothing, the strongest slope, or its curvature too")
    ] = "curve",
    pmax: Annotated[
        Floats | None,
        Par(
            "largest slope along x, and y, in samples per output trace, relative to what the "
            "window follows; by default 7, or 4 in 3-D",
            above=0,
            max=30,
        ),
    ] = None,
    overlap: Annotated[
        float | None,
        Par(
            "share of a window that the next one covers in space; by default 0.65, or 0.4 in 3-D",
            min=0,
            max=0.9,
        ),
    ] = None,
    niter: Annotated[int, Par("iterations that learn each window's spectrum", min=0)] = 8,
    coord: Annotated[
        Array | None,
        Side(
            "each trace's true x, and y, in the axes' units, as sfsegyin writes them; "
            "traces off the grid are then replaced by ones on it",
            grid="trace",
        ),
    ] = None,
    std: Annotated[
        Sink | None, Side("the posterior standard deviation of each sample", scales=1, grid="trace")
    ] = None,
    axes: Axes = (),
) -> Array:
    """Fill any gaps, or move traces onto the grid, by dip-guided kriging.

    In each window it learns how the energy is spread over slopes, pooling frequencies so
    that aliases cancel, and takes the best linear prediction under that spectrum.

    Notes
    -----
    At frequency f, let d hold a window's live traces, and a(p) a plane wave of slope p on them.
    With a power S(p) at each slope and a noise power N, two traces a lag h apart covary by

        c(h) = Σₚ S(p) exp(−2πi f p·h) + N δ(h)

    C is that covariance among the live traces, and k that between them and a new trace:

        estimate = kᴴ C⁻¹ d
        variance = c(0) − kᴴ C⁻¹ k

    Each iteration moves S, and N likewise, towards the greatest likelihood of d. The brackets
    are a running mean over frequency, which an alias does not survive because it moves with f:

        S(p) ← S(p) ⟨S(p) |a(p)ᴴ C⁻¹ d|²⟩ / ⟨S(p) a(p)ᴴ C⁻¹ a(p)⟩
    """
    offsets = None if coord is None else _offsets(coord, live, axes)
    filled, deviation = krige_panel(
        data,
        live,
        window=window,
        overlap=overlap,
        steer=steer,
        pmax=pmax,
        niter=niter,
        offsets=offsets,
    )
    if std:
        std(deviation, axes)
    return filled


def _offsets(coord: Array, live: Array, axes: Axes) -> Array:
    """How far each live trace is from its cell's centre, in traces, slowest axis first."""
    if coord.size < live.size * live.ndim:
        raise TracefillError(
            f"coord= has {describe(coord.shape)}; it needs {live.ndim} values for each trace"
        )
    given = coord.reshape(*live.shape, -1)[..., live.ndim - 1 :: -1]
    with np.errstate(all="ignore"):
        places = (given - [axis.o for axis in axes[:-1]]) / [axis.d for axis in axes[:-1]]
    offsets = np.where(live[..., None], places - np.moveaxis(np.indices(live.shape), 0, -1), 0)
    if not np.abs(offsets).max() <= _FARTHEST:
        raise TracefillError(
            f"coord= puts a live trace {np.abs(offsets).max():.3g} cells from its own; "
            "give positions in the units of o2 and d2, and o3 and d3"
        )
    return offsets


def default_window(live: Array) -> tuple[int, ...]:
    """In RSF's order. A narrow y leaves more room along x."""
    if live.ndim == 1:
        return _SAMPLES, round(np.clip(_DEFAULTS[1].live / live.mean(), 28, 64))
    area = np.clip(_DEFAULTS[2].live / live.mean(), 40, 600)
    across = min(live.shape[0], max(round((area / 2) ** 0.5), ceil(area / live.shape[1])))
    return _SAMPLES, max(4, round(area / across)), across


def krige_panel(
    data: Array,
    live: Array,
    *,
    window: Ints | None = None,
    overlap: float | None = None,
    steer: Steer = "curve",
    pmax: Floats | None = None,
    niter: int = 8,
    offsets: Array | None = None,
) -> tuple[Array, Array]:
    """The fill and its standard deviation. ``offsets`` are as `_offsets` gives them."""
    defaults = _DEFAULTS[live.ndim]
    length, width, across = (*per_axis("window", window or default_window(live), data.ndim), 1)[:3]
    cube, mask = data.reshape(-1, *data.shape[-2:]), np.atleast_2d(live)
    places = np.moveaxis(np.indices(mask.shape, float), 0, -1)
    moved = np.zeros_like(places)
    if offsets is not None:
        moved[..., 2 - live.ndim :] = offsets
    ticks = 1 if offsets is None else defaults.ticks
    wanted = ~mask | (np.abs(moved) * ticks > 0.5).any(axis=-1)
    moved[~wanted] = 0
    times = SteeredWindows(cube[mask], max(8, min(length, 2 * data.shape[-1])))
    reach = per_axis("pmax", pmax or (defaults.pmax,), live.ndim)
    job = Kriging(
        cube=cube,
        live=mask,
        wanted=wanted,
        places=places + moved,
        times=times,
        model=Model(_slopes(reach), times.frequencies, ticks, niter),
        moveout=Moveout(data, live, get_args(Steer).index(steer)),
        least_known=min(mask.sum(), ceil(mask.mean() * min(across, len(mask)) * width * _FEWEST)),
    )
    share = defaults.overlap if overlap is None else overlap
    windows = plan_windows(mask.shape, (across, width), (int(across * share), int(width * share)))
    windows = [one for one in windows if wanted[region(one)].any()]
    sums = blend_windows(job.run, windows, np.zeros((*mask.shape, 3, data.shape[-1]), np.float32))
    weight = np.maximum(sums[:, :, 2], np.float32(1e-30))
    filled, variance = sums[:, :, 0] / weight, sums[:, :, 1] / weight
    filled[~wanted] = cube[~wanted]
    return filled.reshape(data.shape), np.sqrt(variance).reshape(data.shape)


def _slopes(reach: tuple[float, ...]) -> list[Array]:
    """Along y and x. In 3-D, where their product counts, steeper ones lie farther apart."""
    if len(reach) == 1:
        return [np.zeros(1), np.linspace(-reach[0], reach[0], 2 * ceil(reach[0] / _SLOPE_STEP) + 1)]
    ends = [np.arcsinh(p / _SLOPE_SCALE) for p in reach[::-1]]
    return [_SLOPE_SCALE * np.sinh(np.linspace(-end, end, 2 * ceil(2 * end) + 1)) for end in ends]
