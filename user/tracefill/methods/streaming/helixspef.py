"""The streaming prediction-error filter on a helix, of Fomel and Claerbout (2016)."""

from typing import Annotated, NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import burst, kernel
from tracefill.compiled.simd import LANES, load, splat, store, total
from tracefill.compiled.threads import parallel_map
from tracefill.declare import Ints, Par, Traits, method, per_axis
from tracefill.messages import TracefillError
from tracefill.methods.pef.stencils import Shape
from tracefill.numerics.masks import refuse_decimation

_STIFFNESS = 3  # ξ over a neighbourhood's rms norm: the filter must last from trace to trace.


class _Filter(NamedTuple):
    """Row n is a vector of coefficients, which reads from ``lags[n]`` samples on."""

    coefficients: Array
    lags: Array
    used: Array
    square: np.float32  # ξ²


@kernel
def _stream(state: _Filter, helix: Array, start: int, samples: int, live: Array) -> None:
    """Follow the helix from ``start`` over some traces."""
    filters, lags, used, square = state
    for trace in range(len(live)):
        for at in range(start + trace * samples, start + (trace + 1) * samples):
            predicted = norm = splat(0)
            for n in range(len(lags)):
                past = load(helix, at + lags[n]) * load(used, n * LANES)
                predicted += past * load(filters, n * LANES)
                norm += past * past
            if not live[trace]:
                helix[at] = total(predicted)
                continue
            gain = (helix[at] - total(predicted)) / (square + total(norm))
            for n in range(len(lags)):
                past = load(helix, at + lags[n]) * load(used, n * LANES)
                store(filters, n * LANES, load(filters, n * LANES) + past * gain)


@method(
    Traits(
        dims=3,
        example="sfhelixspef < gaps.rsf a=25,12 > filled.rsf",
        paper="Fomel and Claerbout, 2016, Streaming prediction-error filters: "
        "SEG Expanded Abstracts, 4787-4791.",
        memory=8,
    )
)
def helixspef(
    data: Array,
    live: Array,
    *,
    a: Annotated[
        Ints | None,
        Par("size of the filter in time, x and y; by default 25,12 or 15,9,4", min=1, max=200),
    ] = None,
    xi: Annotated[
        float | None,
        Par(
            "how slowly the filter changes, in the data's units; "
            "by default three times a neighbourhood's rms norm",
            above=0,
            scales=1,
        ),
    ] = None,
    sweeps: Annotated[int, Par("1 runs forward; 2 averages that with backward", min=1, max=2)] = 2,
    sametrace: Annotated[
        bool, Par("also predict from earlier samples of the target's own trace, as published")
    ] = True,
) -> Array:
    """Fill irregular gaps with a streaming prediction-error filter on a helix.

    The traces are joined end to end, and one filter follows them sample by sample. It is
    the simplest streaming filter; sfspftxy is its more accurate successor.
    """
    refuse_decimation(live)
    box = per_axis("a", a or ((25, 12) if live.ndim == 1 else (15, 9, 4)), data.ndim)[::-1]
    if max(box[:-1]) < 2:
        raise TracefillError("a= must span at least two traces, as in a=25,12")
    lags = np.unique(Shape(box, sametrace).lags @ (np.array(data.strides) // data.itemsize))
    lags = lags[lags < 0]  # A filter longer than the traces would wind past its target.
    starts, used = _runs(lags)
    square = xi**2 if xi else _STIFFNESS**2 * np.mean(np.square(data[live])) * len(lags)

    def sweep(step: int) -> Array:
        helix = np.pad(data.ravel()[::step], (-lags[0], LANES))
        order = live.ravel()[::step].copy()
        state = _Filter(np.zeros_like(used), starts, used, np.float32(np.clip(square, 1e-30, 1e30)))
        samples = data.shape[-1]
        count = burst(samples * len(starts))
        for first in range(0, len(order), count):
            _stream(state, helix, first * samples - lags[0], samples, order[first : first + count])
        return helix[-lags[0] : -LANES][::step].reshape(data.shape)

    return np.mean(parallel_map(sweep, [1, -1][:sweeps]), axis=0)


def _runs(lags: Array) -> tuple[Array, Array]:
    """Cover sorted lags with whole vectors: where each starts, and which lanes it uses."""
    starts = [lags[0]]
    for lag in lags:
        if lag >= starts[-1] + LANES:
            starts.append(lag)
    return np.array(starts), np.isin(np.add.outer(starts, range(LANES)), lags).astype(np.float32)
