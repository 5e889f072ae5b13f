"""Arrays and their axes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from numpy.typing import NDArray

Array = NDArray[Any]

DEFAULT_TIME_STEP = 0.004


class Axis(NamedTuple):
    """A regular axis: ``n`` samples from origin ``o`` in steps of ``d``."""

    n: int
    d: float = 1.0
    o: float = 0.0
    label: str = ""
    unit: str = ""


# In the order of the array's shape, so time (RSF's axis 1) is last.
Axes = tuple[Axis, ...]


def shape_of(axes: Sequence[Axis]) -> tuple[int, ...]:
    return tuple(axis.n for axis in axes)


def plain_axes(shape: Sequence[int]) -> Axes:
    """Axes that only count samples."""
    return tuple(Axis(n) for n in shape)


def seismic_axes(shape: Sequence[int]) -> Axes:
    """The axes assumed for a bare array: 4 ms samples, and traces one unit apart."""
    return (*plain_axes(shape[:-1]), Axis(shape[-1], DEFAULT_TIME_STEP, 0.0, "Time", "s"))


def describe(shape: Sequence[int]) -> str:
    """A shape as RSF users say it, for messages: ``n1=501 n2=201``."""
    return " ".join(f"n{i}={n}" for i, n in enumerate(reversed(shape), 1)) or "n1=1"
