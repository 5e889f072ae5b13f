"""The t-x, t-x-y and t-x-y-z streaming prediction filter of Liu, Wu and Zheng (2022)."""

from collections.abc import Iterator
from math import prod
from typing import Annotated, Any, Literal

import numpy as np

from tracefill.axes import Array, Axes
from tracefill.declare import Floats, Ints, Par, Side, Sink, Traits, method, per_axis
from tracefill.messages import TracefillError, note
from tracefill.methods.streaming.lines import BATCH, Advance, Lines, fill_lines
from tracefill.methods.streaming.spftxy_kernel import Sweep
from tracefill.numerics.masks import lattice_of, reflected
from tracefill.numerics.smoothing import smooth_live

Start = Literal["auto", "zero", "rna", "edges"]

_DEFAULT_SIZE = {2: (21, 15), 3: (9, 7, 3), 4: (7, 5, 3, 3)}
# ξ over a neighbourhood's rms norm, time first. A filter holds best along its path, which is x.
_STIFFNESS_2D, _STIFFNESS_3D = (0.1, 1.5), (0.05, 1.0, 0.2)
_SIMILARITY = 0.1  # δ times the data's range. The paper's 1 can diverge.
_GAIN_TRACES, _GAIN_FLOOR = 8, 1e-4  # The gain spans most gaps, and lifts by 100 at most.


def _stencil(a: Ints | None, ndim: int, causal: bool, paper: bool = False) -> Array:
    """An odd box, time last, without the target's trace, or as printed its row and column."""
    box = [n // 2 * 2 + 1 for n in per_axis("a", a or _DEFAULT_SIZE[ndim], ndim)[::-1]]
    if prod(box[:-1]) == 1:
        raise TracefillError("a= must span at least two traces, as in a=21,15")
    used = np.ones((prod(box[:-1]), box[-1]), np.float32)
    used[len(used) // 2 : None if causal else len(used) // 2 + 1] = 0
    used = used.reshape(box)
    for axis, size in enumerate(box[:-1]):
        if paper and size > 1:  # equation 1
            used.swapaxes(0, axis)[size // 2] = 0
    return used


def _memory(shape: tuple[int, ...], *, a: Ints | None, **_: Any) -> float:
    used = _stencil(a, len(shape), False)
    filters = (used.size + 16) * (prod(shape[1:]) if len(shape) > 2 else shape[0])
    padded = prod(n + size for n, size in zip(shape, used.shape, strict=True))
    return 4 * (1.2 * filters + (len(shape) + 5) * padded + 24 * prod(shape))


def _stream(lines: Lines, *, a: Ints | None, **values: Any) -> Iterator[Array] | None:
    """One forward pass that holds a batch of lines, with the filter's reach on both sides."""
    paper, start = values["paper"], values["start"]
    if values["sweeps"] != 1 or values["agc"] or start == "edges" or (paper and start == "auto"):
        return None
    used, random = _stencil(a, 3, values["causal"], paper), np.random.default_rng(values["seed"])

    def begin(data: Array, live: Array) -> Advance:
        feedback, columns = _start(start, live, paper) == "zero", _mirrored(live, used)
        settings = _settings(data, live, used, values["xi"], values["delta"])
        sweep = Sweep(used, *settings, feedback, paper)

        def advance(data: Array, live: Array, before: int, after: int) -> Array:
            guess = data if feedback or not data.any() else _rna_fill(data, live)
            filled = sweep.run(guess[..., columns, :], live[..., columns], before, after)
            return _with_noise(filled[:, -live.shape[-1] :].copy(), values["noise"], random)

        return advance

    return fill_lines(lines, begin, behind=len(used) // 2 + 1, batch=BATCH, ahead=len(used) // 2)


@method(
    Traits(
        dims=4,
        example="sfspftxy < gaps.rsf a=25,23 xi=0.05,0.8 delta=0.5,0.5 > filled.rsf",
        paper="Liu, Wu and Zheng, 2022, Geophysics, 87, V29-V38.",
        memory=_memory,
        stream=_stream,
    )
)
def spftxy(
    data: Array,
    live: Array,
    *,
    a: Annotated[
        Ints | None,
        Par(
            "size of the filter in time, x, y and z, made odd; "
            "by default 21,15 or 9,7,3 or 7,5,3,3",
            min=1,
            max=201,
        ),
    ] = None,
    xi: Annotated[
        Floats | None,
        Par(
            "smoothness of the filter along each axis, time first, in the data's units; "
            "by default in proportion to a neighbourhood's rms norm",
            min=0,
            scales=1,
        ),
    ] = None,
    delta: Annotated[
        Floats | None,
        Par(
            "strength of the similarity matrix along each axis, time first, per unit of the "
            "data; 0 turns it off; by default 0.1 over the data's range",
            min=0,
            scales=-1,
        ),
    ] = None,
    causal: Annotated[bool, Par("predict only from traces already passed")] = False,
    sweeps: Annotated[
        int,
        Par(
            "passes in changing directions, each starting from the one before; "
            "the last two are averaged",
            min=1,
        ),
    ] = 3,
    start: Annotated[
        Start,
        Par(
            "the first guess in missing traces: rna is sfrnapef's fill, and edges is that fill at "
            "the panel's edges only; auto is zero, but for regular decimation, which the filter "
            "cannot learn from zero, it is rna, or edges with paper=y"
        ),
    ] = "auto",
    agc: Annotated[
        int, Par("radius in samples of a gain that is applied first and removed after", min=0)
    ] = 0,
    noise: Annotated[
        float, Par("standard deviation of noise added to the filled traces", min=0, scales=1)
    ] = 0.0,
    seed: Annotated[int, Par("seed of that noise", min=0)] = 0,
    paper: Annotated[
        bool, Par("run the algorithm as published, with its stencil and similarity matrix")
    ] = False,
    initial: Annotated[
        Sink | None, Side("the data with the first guess of start=", scales=1, grid="trace")
    ] = None,
    axes: Axes = (),
) -> Array:
    """Fill any gaps with the t-x, t-x-y or t-x-y-z streaming prediction filter.

    A filter travels through the samples, learning from each live one and predicting each
    missing one from the traces around it, with no iteration.

    Notes
    -----
    D holds the neighbours of the sample d, and a is their filter. It fits d while staying
    near its predecessor aₙ along each axis n = t, x, y (equation 3):

        min (d − Dᵀa)² + Σ ξₙ² |a − Eₙ aₙ|²

    The similarity matrix Eₙ is diagonal. Each entry is 1 + δₙ times the difference that one
    step along n makes to the smoothed neighbour (equation 4). The solution is one step from
    the blend ã (equations 7 and 9):

        ξ² = Σ ξₙ²
        ã = Σ ξₙ² Eₙ aₙ / ξ²
        a = ã + D (d − Dᵀã) / (ξ² + DᵀD)

    At a missing sample a = ã and d = Dᵀa (equations 12 and 13).
    """
    used = _stencil(a, data.ndim, causal, paper)
    envelope = _envelope(data, live, agc) if agc else np.float32(1)
    data = data / envelope if agc else data
    settings, start = _settings(data, live, used, xi, delta), _start(start, live, paper)
    guess, warm = data if start == "zero" else _rna_fill(data, live), start == "rna"
    if start == "edges":
        live = live | _edges(live, used)
        guess *= live[..., None]
    if initial:
        initial(guess * envelope, axes)
    space = tuple(range(live.ndim))
    passes: list[Array] = []
    # As in the authors' flows: time reversed, then space too, then forward.
    directions = [(), (*space, live.ndim), (live.ndim,), space]
    for index in reversed(range(sweeps)):
        flips = directions[index % len(directions)]
        turned, mask = np.flip(guess, flips), np.flip(live[..., None], flips)[..., 0]
        columns = _mirrored(mask, used)
        sweep = Sweep(used, *settings, feedback=not warm, paper=paper)
        filled = sweep.run(turned[..., columns, :], mask[..., columns])
        passes = [*passes[-1:], np.flip(filled[..., -live.shape[-1] :, :], flips)]
        # A good first guess is better than any one pass, so every pass starts from it.
        guess = guess if warm else passes[-1]
    filled = np.multiply(passes[0], envelope / len(passes), order="C")
    if sweeps > 1:
        filled += passes[1] * (envelope / 2)
    return _with_noise(filled, noise, np.random.default_rng(seed))


def _envelope(data: Array, live: Array, radius: int) -> Array:
    """The local rms of the live traces, scaled so that dividing by it keeps the overall rms."""
    power = smooth_live(data * data, live, [*[_GAIN_TRACES] * live.ndim, radius])
    return np.sqrt(power / np.mean(data[live] ** 2) + np.float32(_GAIN_FLOOR))


def _start(start: Start, live: Array, paper: bool) -> Start:
    if start != "auto":
        return start
    return ("edges" if paper else "rna") if lattice_of(live).is_decimated else "zero"


def _edges(live: Array, used: Array) -> Array:
    """Both ends of each space axis: one stencil's width, and at most a quarter of the axis."""
    inner = np.zeros_like(live)
    widths = [min(size, n // 4) for size, n in zip(used.shape, live.shape, strict=False)]
    inner[tuple(slice(w, n - w) for w, n in zip(widths, live.shape, strict=True))] = True
    return ~inner


def _rna_fill(data: Array, live: Array) -> Array:
    from tracefill.methods.pef.rnapef import rnapef

    note("starting from sfrnapef's fill")
    return rnapef(data, live)


def _settings(
    data: Array, live: Array, used: Array, xi: Floats | None, delta: Floats | None
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """ξ and δ for each axis, time first."""
    if xi is None:
        norm = np.sqrt(np.mean(np.square(data[live])) * used.sum())
        xi = (norm * np.array(_STIFFNESS_2D if data.ndim == 2 else _STIFFNESS_3D)).tolist()
    elif not any(xi):
        raise TracefillError("xi= must be above zero along at least one axis")
    delta = delta or [_SIMILARITY / float(np.ptp(data) or 1)]
    return per_axis("xi", xi, data.ndim), per_axis("delta", delta, data.ndim)


def _mirrored(live: Array, used: Array) -> Array | slice:
    """The traces along x, led by their mirror image if the first are missing on every line."""
    count = live.shape[-1]
    gap = int(np.argmax(live.reshape(-1, count).any(axis=0)))
    return reflected(-min(count, gap + used.shape[-2]), count, count) if gap else slice(None)


def _with_noise(filled: Array, noise: float, random: np.random.Generator) -> Array:
    if noise:
        filled += np.float32(noise) * random.standard_normal(filled.shape, np.float32)
    return filled
