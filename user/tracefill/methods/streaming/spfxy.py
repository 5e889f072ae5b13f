"""The f-x and f-x-y streaming prediction filter of Zheng, Liu and Liu (2022)."""

from collections.abc import Iterator
from itertools import islice
from math import prod
from typing import Annotated, Any, NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.threads import parallel_imap, thread_count
from tracefill.declare import Ints, Par, Traits, method, per_axis
from tracefill.methods.streaming.spfxy_kernel import Squares, Stencil, Sweep, stencil_of
from tracefill.numerics.masks import reflected, refuse_decimation
from tracefill.spectral.slices import fast_length, from_slices, to_slices

_LEAD_IN = 20  # mirrored traces in front of each space axis
_BATCH = 8  # lines that a stream takes at a time

Lambdas = tuple[float | None, float | None, float | None]


class _Direction(NamedTuple):
    transposed: bool
    flip_y: bool
    flip_x: bool


# In the order that sweeps= takes them. Each pair is as unlike as possible.
_DIRECTIONS_3D = [
    _Direction(*map(bool, flags))
    for flags in (
        (0, 0, 0),
        (1, 0, 0),
        (0, 1, 1),
        (1, 1, 1),
        (0, 1, 0),
        (1, 0, 1),
        (0, 0, 1),
        (1, 1, 0),
    )
]
_DIRECTIONS_2D = [_Direction(False, False, False), _Direction(False, False, True)]


def _size(a: Ints | None, ndim: int) -> tuple[int, ...]:
    return per_axis("a", a, ndim) if a else ((16,) if ndim == 1 else (7, 3))


def _stencil(a: Ints | None, ndim: int, causal: bool) -> Stencil:
    """The paper's stencil. In the default one, nearer coefficients adapt faster."""
    stencil = stencil_of(_size(a, ndim), causal)
    if a:
        return stencil
    i, j = np.indices(stencil.used.shape)
    distance = np.hypot(stencil.x + i, stencil.y + j).clip(1)
    return stencil._replace(used=stencil.used / distance)


def _memory(shape: tuple[int, ...], *, a: Ints | None, sweeps: int | None, **_: Any) -> float:
    filters = 8 * (prod(n + 1 for n in _size(a, len(shape) - 1)) + 16)
    if sweeps == 1:
        return 16 * prod(shape) + filters * shape[-2] * (prod(shape[:-2]) + 8 * thread_count())
    traces = prod(n + _LEAD_IN for n in shape[:-1])
    return 20 * prod(shape) + thread_count() * traces * (12 * shape[-1] + 2 * filters)


def _stream(
    lines: Iterator[tuple[Array, Array]],
    *,
    a: Ints | None,
    lambdax: float | None,
    lambday: float | None,
    lambdaf: float | None,
    causal: bool,
    sweeps: int | None,
) -> Iterator[Array] | None:
    if sweeps != 1 or not causal:
        return None
    return _fill_lines(lines, _stencil(a, 2, True), (lambdaf, lambdax, lambday))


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
            "directions to average, of 2 in 2-D and 8 in 3-D; 1 is the paper's single sweep; "
            "by default 2 in 2-D and 4 in 3-D",
            min=1,
            max=8,
        ),
    ] = None,
) -> Array:
    """Fill irregular gaps with the f-x or f-x-y streaming prediction filter.

    At each frequency a filter travels across the traces. It learns from every live one and
    predicts every missing one, with no iteration. It cannot learn a regular decimation.
    """
    refuse_decimation(live)
    stencil = _stencil(a, live.ndim, causal)
    directions = _DIRECTIONS_2D if live.ndim == 1 else _DIRECTIONS_3D
    directions = directions[: sweeps or 2 * live.ndim]
    cube, live = data.reshape(-1, *data.shape[-2:]), np.atleast_2d(live)
    length = fast_length(data.shape[-1])
    squares = _squares(cube, live, stencil, (lambdaf, lambdax, lambday))
    if sweeps == 1:
        slices = _sweep_once(
            to_slices(cube, live, length, _halo(stencil)), live, Sweep(stencil, squares)
        )
    else:
        slices = _average(to_slices(cube, live, length), live, stencil, squares, directions)
    return from_slices(slices, cube, live, length).reshape(data.shape)


def _halo(stencil: Stencil) -> tuple[int, int]:
    """How many lines the stencil reaches before and after its target."""
    return -stencil.y, max(0, stencil.y + stencil.used.shape[1] - 1)


def _squares(cube: Array, live: Array, stencil: Stencil, given: Lambdas) -> Squares:
    """λ² along f, x and y. Those not given keep the paper's proportions to those that are."""
    pairs = list(zip(given, (0.5, 1.0, 0.8), strict=True))
    lambdax = given[1] or next((value / ratio for value, ratio in pairs if value), None)
    if lambdax is None:
        # By Parseval, a trace's energy is the mean square of its unnormalised spectrum.
        power = np.einsum("yxt,yxt->yx", cube, cube).sum(dtype=float) / live.sum()
        lambdax = (0.2 if stencil.y else 0.5) * np.sqrt(power * stencil.used.sum())
    lambdas = [ratio * lambdax if value is None else value for value, ratio in pairs]
    f, x, y = np.square(np.minimum(lambdas, 1e15)).astype(np.float32)
    return f, max(x, np.float32(1e-30)), y


def _mirror_halo(grid: Array, before: int, after: int) -> None:
    lines = grid.shape[1] - before - after
    grid[:, :before] = grid[:, before + reflected(-before, 0, lines)]
    grid[:, before + lines :] = grid[:, before + reflected(lines, lines + after, lines)]


def _sweep_once(grid: Array, live: Array, sweep: Sweep) -> Array:
    """Fill a grid that has room for the halo, and return it without."""
    before, after = _halo(sweep.stencil)
    _mirror_halo(grid, before, after)
    sweep.run(grid, live)
    return grid[:, before : before + len(live)]


def _average(
    slices: Array,
    live: Array,
    stencil: Stencil,
    squares: Squares,
    directions: list[_Direction],
) -> Array:
    """The mean of several sweeps, each trusted most just after it has passed live traces."""
    before, after = _halo(stencil)

    def turned(array: Array, direction: _Direction) -> Array:
        array = array[..., :: -1 if direction.flip_y else 1, :: -1 if direction.flip_x else 1]
        return array.swapaxes(-1, -2) if direction.transposed else array

    def sweep(direction: _Direction) -> tuple[Array, Array]:
        mask = turned(live, direction)
        # Mirrored traces in front of the data let the filter settle before it arrives.
        lead = [min(_LEAD_IN, n - 1) for n in mask.shape]
        widths = (0, 0), (lead[0] + before, after), (lead[1], 0)
        grid = np.ascontiguousarray(np.pad(turned(slices, direction), widths, "symmetric"))
        led = np.ascontiguousarray(np.pad(mask, [(n, 0) for n in lead], "symmetric"))
        filled = _sweep_once(grid, led, Sweep(stencil, squares))
        return filled[:, lead[0] :, lead[1] :], _trust(mask, stencil)

    mean, weight = np.zeros_like(slices), np.zeros(live.shape, np.float32)
    for direction, (filled, trust) in zip(
        directions, parallel_imap(sweep, directions), strict=True
    ):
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
    support = np.full(live.shape, 1e-3, np.float32)
    for i, j in np.argwhere(stencil.used):
        dx, dy = stencil.x + i, stencil.y + j
        neighbour = around[margin + dy :, margin + dx :][:lines, :length]
        support += neighbour * np.float32(np.hypot(dx, dy) ** -0.5)
    return support**2


def _fill_lines(
    lines: Iterator[tuple[Array, Array]], stencil: Stencil, lambdas: Lambdas
) -> Iterator[Array]:
    """One causal sweep with y as the outer loop, so that only a few lines are ever held."""
    before, sweep, history = -stencil.y, None, None
    while batch := list(islice(lines, max(_BATCH, before + 1))):
        cube, live = (np.stack(part) for part in zip(*batch, strict=True))
        if sweep is None and not cube.any():
            yield from cube
            continue
        length = fast_length(cube.shape[-1])
        grid = to_slices(cube, live, length, (before, 0))
        if sweep is None:
            refuse_decimation(live)
            sweep = Sweep(stencil, _squares(cube, live, stencil, lambdas), by_line=True)
            _mirror_halo(grid, before, 0)
        else:
            grid[:, :before] = history
        sweep.run(grid, live)
        history = grid[:, -before:].copy()
        yield from from_slices(grid[:, before:], cube, live, length)
