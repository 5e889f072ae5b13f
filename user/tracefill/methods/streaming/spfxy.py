"""The f-x and f-x-y streaming prediction filter of Zheng, Liu and Liu (2022)."""

from collections.abc import Iterator
from dataclasses import replace
from math import prod
from typing import Annotated, Any

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.threads import parallel_imap, thread_count
from tracefill.declare import Ints, Par, Traits, method, per_axis
from tracefill.messages import warn
from tracefill.methods.streaming.lines import BATCH, Advance, Lines, fill_lines
from tracefill.methods.streaming.spfxy_kernel import Squares, Stencil, Sweep, stencil_of
from tracefill.numerics.masks import lattice_of, reflected, refuse_decimation
from tracefill.numerics.windows import fast_length
from tracefill.spectral.slices import from_slices, to_slices

_LEAD_IN = 20  # mirrored traces in front of each space axis, as in the authors' flows
_PROPORTIONS = 0.5, 1.0, 0.8  # of λf, λx and λy, as in the paper's examples
# λx over a neighbourhood's rms norm. A volume's filter has one more neighbour to steady it.
_STIFFNESS_2D, _STIFFNESS_3D = 0.5, 0.2
_TIME_PADDING = 1 / 8  # so that events that leave the bottom do not come back at the top
_LEAST_TRUST = 1e-3  # so that a trace with no live neighbour still has a mean

Lambdas = tuple[float | None, float | None, float | None]
_Direction = tuple[int, int, int]  # whether x and y are exchanged, and the steps along y and x

# In the order that sweeps= takes them. Each pair is as unlike as possible.
_DIRECTIONS_2D = [(0, 1, 1), (0, 1, -1)]
_DIRECTIONS_3D = [(0, 1, 1), (1, 1, 1), (0, -1, -1), (1, -1, -1)]
_DIRECTIONS_3D += [(0, -1, 1), (1, 1, -1), (0, 1, -1), (1, -1, 1)]


def _size(a: Ints | None, ndim: int) -> tuple[int, ...]:
    return per_axis("a", a, ndim) if a else ((16,) if ndim == 1 else (7, 3))


def _stencil(a: Ints | None, ndim: int, causal: bool, paper: bool) -> Stencil:
    """The paper's stencil. In the default one, nearer coefficients adapt faster."""
    stencil = stencil_of(_size(a, ndim), causal)
    if a or paper:
        return stencil
    i, j = np.indices(stencil.used.shape)
    distance = np.hypot(stencil.x + i, stencil.y + j).clip(1)
    return stencil._replace(used=stencil.used / distance)


def _length(samples: int, paper: bool) -> int:
    return fast_length(samples if paper else samples + int(samples * _TIME_PADDING))


def _sweeps(sweeps: int | None, ndim: int, paper: bool) -> int:
    return sweeps or (1 if paper else 2 * ndim)


def _memory(shape: tuple[int, ...], *, a: Ints | None, sweeps: int | None, **values: Any) -> float:
    filters = 8 * (prod(n + 1 for n in _size(a, len(shape) - 1)) + 16)
    if _sweeps(sweeps, len(shape) - 1, values["paper"]) == 1:
        return 17 * prod(shape) + filters * shape[-2] * (prod(shape[:-2]) + 8 * thread_count())
    traces = prod(n + _LEAD_IN for n in shape[:-1])
    return 22 * prod(shape) + thread_count() * traces * (14 * shape[-1] + 2 * filters)


def _stream(lines: Lines, *, a: Ints | None, **values: Any) -> Iterator[Array] | None:
    """One causal sweep with y as the outer loop, so that only a few lines are ever held."""
    paper = values["paper"]
    if _sweeps(values["sweeps"], 2, paper) != 1 or not values["causal"]:
        return None
    stencil = _stencil(a, 2, True, paper)
    lambdas, before = (values["lambdaf"], values["lambdax"], values["lambday"]), -stencil.y

    def begin(cube: Array, live: Array) -> Advance:
        if not paper:
            refuse_decimation(live)
        sweep = Sweep(stencil, _squares(cube, live, stencil, lambdas), by_line=True)
        length = _length(cube.shape[-1], paper)
        history = to_slices(cube, live, length)[:, reflected(-before, 0, len(live))]

        def advance(cube: Array, live: Array, *_: int) -> Array:
            grid = to_slices(cube, live, length, (before, 0))
            grid[:, :before] = history
            sweep.run(grid, live)
            history[...] = grid[:, -before:]
            return from_slices(grid[:, before:], cube, live, length)

        return advance

    return fill_lines(lines, begin, behind=0, batch=max(BATCH, before + 1), ahead=0)


@method(
    Traits(
        dims=3,
        example="sfspfxy < gaps.rsf mask=mask.rsf > filled.rsf",
        paper="Zheng, Liu and Liu, 2022, Seismic data interpolation using streaming prediction "
        "filter in the frequency domain: Geophysical Journal International, 229, 370-389.",
        memory=_memory,
        stream=_stream,
    )
)
def spfxy(
    data: Array,
    live: Array,
    *,
    a: Annotated[
        Ints | None,
        Par("coefficients along x, and y; by default 16 in 2-D and 7,3 in 3-D", min=1, max=1000),
    ] = None,
    lambdax: Annotated[
        float | None,
        Par(
            "smoothness of the filter along x, in the units of an unnormalised Fourier "
            "transform of the data; by default 0.5 of a neighbourhood's rms norm, 0.2 in 3-D",
            above=0,
            scales=1,
        ),
    ] = None,
    lambday: Annotated[
        float | None, Par("smoothness along y; by default 0.8 lambdax", min=0, scales=1)
    ] = None,
    lambdaf: Annotated[
        float | None, Par("smoothness along frequency; by default 0.5 lambdax", min=0, scales=1)
    ] = None,
    causal: Annotated[
        bool, Par("predict from traces already passed; n centres the filter on its target")
    ] = True,
    sweeps: Annotated[
        int | None,
        Par(
            "directions to average, of 2 in 2-D and 8 in 3-D; "
            "by default 2 in 2-D and 4 in 3-D, or 1 with paper=y",
            min=1,
            max=8,
        ),
    ] = None,
    paper: Annotated[
        bool, Par("run the algorithm as published; sweeps=2 then gives the authors' average")
    ] = False,
) -> Array:
    """Fill irregular gaps with the f-x or f-x-y streaming prediction filter.

    At each frequency a filter travels across the traces. It learns from every live one and
    predicts every missing one, with no iteration. It cannot learn a regular decimation.

    Notes
    -----
    G holds the neighbours of the sample g at one frequency, and F is their filter. It fits
    g while staying near its predecessors in frequency, x and y (equation 14):

        min |g − GᵀF|² + λf² |F − F(f−1)|² + λx² |F − F(x−1)|² + λy² |F − F(y−1)|²

    The solution is one step from their blend F̃ (equations 16 and 17):

        λ² = λf² + λx² + λy²
        F̃ = [λf² F(f−1) + λx² F(x−1) + λy² F(y−1)] / λ²
        F = F̃ + G* (g − GᵀF̃) / (λ² + Σ|G|²)

    At a missing sample F = F̃ and g = GᵀF (equation 18), which feeds later predictions.
    """
    if not paper or live.ndim == 1:
        refuse_decimation(live)
    elif lattice_of(live).is_decimated:
        warn("this filter learns a regular decimation only at the edges; sfgfki does better")
    stencil = _stencil(a, live.ndim, causal, paper)
    directions = _DIRECTIONS_2D if live.ndim == 1 else _DIRECTIONS_3D
    directions = directions[: _sweeps(sweeps, live.ndim, paper)]
    cube, live = data.reshape(-1, *data.shape[-2:]), np.atleast_2d(live)
    length = _length(data.shape[-1], paper)
    sweep = Sweep(stencil, _squares(cube, live, stencil, (lambdaf, lambdax, lambday)))
    if len(directions) == 1:
        slices = _sweep_once(to_slices(cube, live, length, _halo(stencil)), live, sweep)
    else:
        slices = _average(to_slices(cube, live, length), live, sweep, directions, paper)
    return from_slices(slices, cube, live, length).reshape(data.shape)


def _halo(stencil: Stencil) -> tuple[int, int]:
    """How many lines the stencil reaches before and after its target."""
    return -stencil.y, max(0, stencil.y + stencil.used.shape[1] - 1)


def _squares(cube: Array, live: Array, stencil: Stencil, given: Lambdas) -> Squares:
    """λ² along f, x and y. Those not given keep the paper's proportions to those that are."""
    pairs = list(zip(given, _PROPORTIONS, strict=True))
    lambdax = given[1] or next((value / ratio for value, ratio in pairs if value), None)
    if lambdax is None:
        # By Parseval, a trace's energy is the mean square of its unnormalised spectrum.
        power = np.einsum("yxt,yxt->yx", cube, cube).sum(dtype=float) / live.sum()
        lambdax = (_STIFFNESS_3D if stencil.y else _STIFFNESS_2D) * np.sqrt(
            power * stencil.used.sum()
        )
    lambdas = [ratio * lambdax if value is None else value for value, ratio in pairs]
    f, x, y = np.square(np.minimum(lambdas, 1e15)).astype(np.float32)
    return f, max(x, np.float32(1e-30)), y * np.float32(stencil.y < 0)  # A gather has no y.


def _sweep_once(grid: Array, live: Array, sweep: Sweep) -> Array:
    """Fill a grid that has room for the halo, and return it without."""
    before, after = _halo(sweep.stencil)
    halo = np.r_[:before, before + len(live) : grid.shape[1]]
    grid[:, halo] = grid[:, before + reflected(-before, len(live) + after, len(live))[halo]]
    sweep.run(grid, live)
    return grid[:, before : before + len(live)]


def _average(
    slices: Array, live: Array, sweep: Sweep, directions: list[_Direction], paper: bool
) -> Array:
    """The mean of several sweeps, each trusted most just after it has passed live traces.

    The authors trust all alike.
    """
    before, after = _halo(sweep.stencil)

    def turned(array: Array, direction: _Direction) -> Array:
        transposed, step_y, step_x = direction
        array = array[..., ::step_y, ::step_x]
        return array.swapaxes(-1, -2) if transposed else array

    def one(direction: _Direction) -> tuple[Array, Array]:
        mask = turned(live, direction)
        # Mirrored traces in front of the data let the filter settle before it arrives.
        lead = [0 if paper and len(live) == 1 else min(_LEAD_IN, n - 1) for n in mask.shape]
        widths = (0, 0), (lead[0] + before, after), (lead[1], 0)
        grid = np.ascontiguousarray(np.pad(turned(slices, direction), widths, "symmetric"))
        led = np.ascontiguousarray(np.pad(mask, [(n, 0) for n in lead], "symmetric"))
        filled = _sweep_once(grid, led, replace(sweep))
        trust = np.ones(mask.shape, np.float32) if paper else _trust(mask, sweep.stencil)
        return filled[:, lead[0] :, lead[1] :], trust

    mean, weight = np.zeros_like(slices), np.zeros(live.shape, np.float32)
    sweeps = parallel_imap(one, directions)
    for direction, (filled, trust) in zip(directions, sweeps, strict=True):
        filled *= trust
        turned(mean, direction)[...] += filled
        turned(weight, direction)[...] += trust
    mean /= weight
    return mean


def _trust(live: Array, stencil: Stencil) -> Array:
    """The share of a stencil that stands on live traces, the nearest counting most."""
    width, depth = stencil.used.shape
    margin = max(width, depth)
    around, (lines, length) = np.pad(live, margin), live.shape
    support = np.full(live.shape, _LEAST_TRUST, np.float32)
    for i, j in np.argwhere(stencil.used):
        dx, dy = stencil.x + i, stencil.y + j
        neighbour = around[margin + dy :, margin + dx :][:lines, :length]
        support += neighbour * np.float32(np.hypot(dx, dy) ** -0.5)
    return support**2
