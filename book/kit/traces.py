"""Steps of the book that no program takes, as filters from stdin to stdout.

``traces.py linear`` fills the zero traces by linear interpolation.
``traces.py interleave JUMP...`` puts zero traces between the traces, one factor per space axis.
``traces.py swap`` exchanges axes 2 and 3.
``traces.py bin OFFSET SEED`` keeps those that an orthogonal survey records in one offset bin.
"""

import sys

import numpy as np

from tracefill.axes import Array, Axes
from tracefill.formats.rsf import Dataset, Reader, Writer

# In bins: the mean distance between receiver lines and between source lines, how far a
# station lies from its planned place, and the width of an offset bin.
_LINE_SPACINGS = (8, 10)
_SCATTER = 0.8
_OFFSET_BINS = 4


def _brackets(live: Array, axis: int) -> tuple[Array, Array, Array]:
    """For each trace, the steps back and on to a live one along an axis, and the gap's width.

    Beyond the outermost live trace both steps lead to it, as if the gap were mirrored.
    """
    here = np.indices(live.shape, float)[axis]
    back = np.maximum.accumulate(np.where(live, here, -np.inf), axis) - here
    ahead = np.flip(np.minimum.accumulate(np.flip(np.where(live, here, np.inf), axis), axis), axis)
    ahead -= here
    back, ahead = np.where(np.isinf(back), ahead, back), np.where(np.isinf(ahead), back, ahead)
    return back, ahead, np.where(live, np.inf, abs(back) + abs(ahead) + (back == ahead))


def linear(data: Array, axes: Axes) -> tuple[Array, Axes]:
    """Across the narrowest gaps first, along whichever axes they are narrowest."""
    data, live = data.copy(), np.asarray(data.any(axis=-1))
    while live.any() and not live.all():
        brackets = [_brackets(live, axis) for axis in range(live.ndim)]
        narrowest = min(width.min() for _, _, width in brackets)
        count = np.sum([width == narrowest for _, _, width in brackets], axis=0)
        for axis, (back, ahead, width) in enumerate(brackets):
            places = np.nonzero(width == narrowest)
            for step, other in (back[places], ahead[places]), (ahead[places], back[places]):
                neighbours = np.array(places)
                neighbours[axis] += step.astype(int)
                weight = abs(other) / (abs(step) + abs(other)) / count[places]
                data[places] += weight.astype(np.float32)[:, None] * data[*neighbours]
        live |= count > 0
    return data, axes


def interleave(data: Array, axes: Axes, *factors: str) -> tuple[Array, Axes]:
    jumps = [*map(int, reversed(factors)), 1]
    finer = tuple(
        axis._replace(n=(axis.n - 1) * jump + 1, d=axis.d / jump)
        for axis, jump in zip(axes, jumps, strict=True)
    )
    spread = np.zeros([axis.n for axis in finer], data.dtype)
    spread[tuple(slice(None, None, jump) for jump in jumps)] = data
    return spread, finer


def swap(data: Array, axes: Axes) -> tuple[Array, Axes]:
    return np.ascontiguousarray(data.swapaxes(0, 1)), (axes[1], axes[0], axes[2])


def offset_bin(data: Array, axes: Axes, offset: str, seed: str) -> tuple[Array, Axes]:
    """Stations are two bins apart, a little off straight lines that are unevenly spaced."""
    random, centre = np.random.default_rng(int(seed)), float(offset) / axes[1].d

    def stations(length: int, width: int, spacing: int) -> tuple[Array, Array]:
        along = np.arange(-centre, length + centre, 2)
        lines = np.arange(-centre, width + centre, spacing)[:, None]
        return along, lines + random.uniform(-1, 1, lines.shape)

    ny, nx = data.shape[:2]
    x, y = stations(nx, ny, _LINE_SPACINGS[0])
    receivers = (x + 1j * y).ravel()
    y, x = stations(ny, nx, _LINE_SPACINGS[1])
    sources = (x + 1j * y).reshape(-1, 1)
    sources, receivers = (
        p + random.normal(0, _SCATTER, (*p.shape, 2)) @ [1, 1j] for p in (sources, receivers)
    )
    inside = abs(abs(receivers - sources) - centre) < _OFFSET_BINS / 2
    midpoints = (receivers + sources)[inside] / 2
    fold = np.histogram2d(midpoints.imag, midpoints.real, (range(ny + 1), range(nx + 1)))[0]
    return data * (fold > 0)[..., None], axes


def main() -> None:
    name, *arguments = sys.argv[1:]
    with Reader(sys.stdin.buffer, "stdin") as reader:
        data = reader.read()
    step = {"linear": linear, "interleave": interleave, "swap": swap, "bin": offset_bin}[name]
    result = Dataset.of(*step(data, reader.axes, *arguments))  # type: ignore[operator]
    Writer("traces.py", reader.header).to_stream(sys.stdout.buffer, result)


if __name__ == "__main__":
    main()
