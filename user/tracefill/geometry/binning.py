"""From the keys of every trace to a regular grid, and each trace's cell in it."""

from collections.abc import Sequence
from math import ceil, floor, prod
from typing import Literal, NamedTuple

import numpy as np

from tracefill.axes import Array, Axes, Axis
from tracefill.geometry.spacing import (
    Spacing,
    anchor_for,
    exact_spacing,
    measured_spacing,
    spacing_near,
    without_skids,
)
from tracefill.messages import TracefillError

# Beyond this many cells to a trace, an inferred grid is taken for a mistake.
_SPARSEST = 50
# Beyond this many, offsets are gathered into classes rather than kept apart.
_SPARSE_OFFSETS = 8
_ALWAYS_SMALL = 2000
_MOST_CELLS = 1 << 32
_MOST_SECTORS = 8

# A number lies exactly on its grid. The others are measured, and offsets may be put in classes.
Kind = Literal["number", "position", "offset"]


class WrongKeysError(TracefillError):
    """These keys do not describe the survey; others may."""


class Request(NamedTuple):
    """A key, and what the user has fixed of its axis."""

    key: str
    n: int | None = None
    d: float | None = None
    o: float | None = None
    kind: Kind = "number"
    # The step that the survey was designed with, for values too scattered to show it.
    natural: float = 0.0
    # The step of the values' last digit, if they do not show it themselves.
    resolution: float = 0.0


def infer_grid(requests: Sequence[Request], values: Sequence[Array]) -> Axes:
    """One axis per key, in the keys' order: the fastest first."""
    count = len(values[0])
    for number, (request, column) in enumerate(zip(requests, values, strict=True), 2):
        _check_key(number, request, column)
    found = [_regular_axis(r, column) for r, column in zip(requests, values, strict=True)]
    if prod(axis.n for axis in found if axis) > _SPARSE_OFFSETS * count and len(requests) > 2:
        found = [
            None if r.kind == "offset" and r.d is None else axis
            for r, axis in zip(requests, found, strict=True)
        ]
    # Keys with no regular spacing share out what is left of about one cell per trace.
    share = (count / prod(axis.n for axis in found if axis)) ** (1 / max(1, found.count(None)))
    axes = tuple(
        axis or _even_axis(request, column, max(2, ceil(share)))
        for axis, request, column in zip(found, requests, values, strict=True)
    )
    cells = prod(axis.n for axis in axes)
    sizes = " ".join(f"n{i}={axis.n}" for i, axis in enumerate(axes, 2))
    if all(request.n for request in requests):
        if cells > _MOST_CELLS:
            raise TracefillError(f"{sizes} is a grid of {cells} cells; bin a part of the survey")
    elif cells > max(_ALWAYS_SMALL, _SPARSEST * count):
        raise WrongKeysError(
            f"{count} traces would make a grid of {cells} cells ({sizes}), since "
            f"{_summaries(requests, values)}; give larger steps with d#=, every n#= to insist, "
            "or other keys="
        )
    return axes


def summary(key: str, values: Array) -> str:
    distinct = np.unique(values)
    if len(distinct) == 1:
        return f"{key} is always {distinct[0]:.10g}"
    return f"{key} has {len(distinct)} values from {distinct[0]:.10g} to {distinct[-1]:.10g}"


def _summaries(requests: Sequence[Request], values: Sequence[Array]) -> str:
    return " and ".join(summary(r.key, column) for r, column in zip(requests, values, strict=True))


def _check_key(number: int, request: Request, values: Array) -> None:
    if request.d is not None and abs(request.d) < 1e-9:
        raise TracefillError(f"d{number}={request.d:g} is too small; give the size of a cell")
    if request.n or len(values) == 1:
        return
    if not values.any():
        raise WrongKeysError(f"{request.key} is 0 in all {len(values)} traces; give other keys=")
    if request.key == "azimuth":
        return
    low, high = _plausible(values, abs(request.d or 1))
    below, above = values < low, values > high
    if request.o is not None:
        (below if (request.d or 1) > 0 else above)[:] = False
    wild = below | above
    if 0 < wild.sum() <= max(1, len(values) / 4):
        raise TracefillError(
            f"{request.key} is {values[wild][0]:.10g} in {wild.sum()} of {len(values)} traces, "
            f"but in the others {summary(request.key, values[~wild])}, so the grid would be "
            f"enormous; correct the header, or leave it out with o{number}= and n{number}="
        )


def _regular_axis(request: Request, values: Array) -> Axis | None:
    key, n, d, o, kind, natural, resolution = request
    if key == "azimuth":
        return _sectors(request, _MOST_SECTORS) if n or d else None
    if d:
        return _axis(request, values, Spacing(d, anchor_for(values, abs(d))))
    if n:
        low, high = _plausible(values)
        values = values[(values >= low) & (values <= high)]
    if kind != "number" or values.dtype.kind == "f":
        spacing = measured_spacing(values, resolution)
    else:
        spacing = exact_spacing(np.unique(values))
    if natural and not n:
        spacing = (
            without_skids(values, spacing, natural) if spacing else spacing_near(values, natural)
        )
    if spacing is None:
        return None
    axis = _axis(request, values, spacing)
    # With only a count, the user wants the whole range in that many cells.
    too_few = n and o is None and n < _axis(Request(key), values, spacing).n
    return None if too_few and kind != "number" else axis


def _plausible(values: Array, step: float = 1) -> tuple[float, float]:
    """Limits so far around the bulk of the distinct values that one beyond them is wild."""
    bulk = np.unique(values).astype(float)
    if len(bulk) < 3:
        return -np.inf, np.inf
    # The narrowest run that holds two thirds of them.
    count = ceil(2 * len(bulk) / 3)
    widths = bulk[count - 1 :] - bulk[: len(bulk) - count + 1]
    first = int(np.argmin(widths))
    reach = 15 * widths[first] + 100 * step
    return bulk[first] - reach, bulk[first + count - 1] + reach


def _axis(request: Request, values: Array, spacing: Spacing) -> Axis:
    step, anchor = spacing
    ends = float(values.min()), float(values.max())
    first, last = ends if step > 0 else ends[::-1]
    origin = request.o
    if origin is None:
        origin = round(anchor + floor((first - anchor) / step + 0.5) * step, 6)
    n = request.n or max(1, floor((last - origin) / step + 0.5) + 1)
    return Axis(n, step, origin, request.key)


def _even_axis(request: Request, values: Array, count: int) -> Axis:
    """About ``count`` equal cells over the range of the values."""
    if request.key == "azimuth":
        return _sectors(request, min(count, _MOST_SECTORS))
    low, high = float(values.min()), float(values.max())
    if request.n:
        step = (high - low) / request.n * (1 + 1e-6) or 1.0
        return _axis(request, values, Spacing(step, low + step * (0.5 - 1e-7)))
    step = float(f"{(high - low) / (count - 0.5):.2g}") or 1.0
    return _axis(request, values, Spacing(step, anchor_for(values, step)))


def _sectors(request: Request, count: int) -> Axis:
    step = request.d or 360 / (request.n or count)
    return Axis(request.n or ceil(360 / abs(step) - 1e-9), step, request.o or 0.0, "azimuth")


def along_axis(axis: Axis, values: Array) -> Array:
    """Values as an axis measures them. Azimuths wrap, at 180 degrees if that is its extent."""
    if axis.label != "azimuth":
        return values
    period = np.copysign(180 if np.isclose(abs(axis.n * axis.d), 180) else 360, axis.d)
    edge = axis.o - axis.d / 2
    return (values - edge) % period + edge


def locate(axes: Axes, values: Sequence[Array]) -> Array:
    """Each trace's cell, counted with the first axis fastest, or -1 outside the grid."""
    cells, inside = np.zeros(len(values[0]), np.int64), np.ones(len(values[0]), bool)
    for axis, column in zip(axes[::-1], values[::-1], strict=True):
        index = np.floor((along_axis(axis, column) - float(axis.o)) / axis.d + 0.5)
        inside &= (index >= 0) & (index < axis.n)
        cells *= axis.n
        cells += index.clip(0, axis.n).astype(np.int64)
    cells[~inside] = -1
    return cells


def check_occupancy(
    requests: Sequence[Request], axes: Axes, values: Sequence[Array], cells: Array
) -> None:
    """Refuse a grid that misses the survey, or whose keys do not tell its traces apart."""
    occupied = np.count_nonzero(np.diff(np.sort(cells), prepend=-1))
    if not occupied:
        raise TracefillError(
            f"no trace lies on the grid: {_summaries(requests, values)}; check o#=, d#= and n#="
        )
    if 2 * occupied > len(cells) or any(request.n or request.d for request in requests):
        return
    sizes = sorted(axis.n for axis in axes)
    in_step = len(sizes) == 2 and sizes[0] > 2 and occupied <= sizes[0] == sizes[1]
    if occupied == 1 or in_step or (sizes[0] == 1 and len(sizes) <= 2):
        raise WrongKeysError(
            f"these keys would stack {len(cells)} traces into {occupied}, since "
            f"{_summaries(requests, values)}; give n2= to insist, or other keys="
        )
