"""The marks that turn a plain function's signature into an interface.

A keyword annotated with `Par` is declared once. Its type, default and help give the
command line, the manual, the Python function and the reference page.
"""

import inspect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, Protocol, TypeVar

from tracefill.axes import Array, Axes
from tracefill.messages import TracefillError

# Lists follow RSF's order of axes (time or x first), and reach the function as tuples.
Ints = Sequence[int]
Floats = Sequence[float]
Words = Sequence[str]

Core = Callable[..., Array]
_Function = TypeVar("_Function", bound=Callable[..., Any])
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Par:
    """A parameter's help and limits. For a default of None, the help says what is used."""

    help: str
    min: float | None = None
    max: float | None = None
    above: float | None = None
    # The power of the data's amplitude in the value's unit. A method sees data scaled to
    # a peak near one, and the value is converted to match.
    scales: int = 0


@dataclass(frozen=True)
class Side(Par):
    """A method's further input (``Array | None``) or output (``Sink | None``).

    It is a file name on the command line. In Python an input is an array, and an output
    is a flag that adds the array to what the function returns.
    """

    # "trace": the leading axes are the panel's space axes, so it can be cut into blocks.
    grid: Literal["trace"] | None = None
    # An output that is text about the whole run, which the method's director writes.
    text: bool = False


class Sink(Protocol):
    """Receives a side output."""

    def __call__(self, array: Array, axes: Axes | None = None) -> None: ...


@dataclass(frozen=True)
class Traits:
    """What execution needs to know of a method beyond its parameters."""

    # The most axes, time included, that it fills together.
    dims: int
    example: str
    paper: str
    # Working memory: a multiple of the panel's bytes, or bytes from (shape, **parameters).
    memory: float | Callable[..., float] = 10
    # Parameters that, when set, ask for the live traces to be replaced too.
    rewrites: tuple[str, ...] = ()
    # Fills (line, live) pairs one at a time in bounded memory, given (lines, **parameters);
    # returns None, before taking a line, when those parameters need the whole panel.
    stream: Callable[..., Iterator[Array] | None] | None = None
    # For a method that chooses its own parameters, makes the `execution.direction.Director` of
    # a run. Such a method is conditioned by default, and takes the keywords steps and tally.
    director: Callable[..., Any] | None = None


def method(traits: Traits) -> Callable[[_Function], _Function]:
    """Mark ``core(data, live, *, ...)`` as a method.

    ``data`` is one float32 panel, C-ordered with time last, with a peak near one and zeros
    in its missing traces; no space axis has length one. ``live`` is boolean, one value per
    trace, and not all False. The core changes neither, and returns a new panel. A core with
    a keyword ``axes`` also receives the panel's axes. Execution restores the live traces.
    """

    def mark(core: _Function) -> _Function:
        core.traits = traits  # type: ignore[attr-defined]
        return core

    return mark


def traits_of(core: Core) -> Traits:
    traits: Traits = core.traits  # type: ignore[attr-defined]
    return traits


@cache
def _takes_axes(function: Callable[..., Any]) -> bool:
    return "axes" in inspect.signature(function).parameters


def with_axes(
    function: Callable[..., Any], arguments: dict[str, Any], axes: Axes
) -> dict[str, Any]:
    """The arguments for a method or one of its hooks, with the axes if it asks for them."""
    return {**arguments, "axes": axes} if _takes_axes(function) else arguments


def per_axis(name: str, values: Sequence[_Value], count: int) -> tuple[_Value, ...]:
    """A list parameter with one value per axis. A short list repeats its last value."""
    if len(values) > count:
        raise TracefillError(
            f"{name}= has {len(values)} values but there are only {count} axes for it; "
            "shorten the list or check dim="
        )
    return (*values, *[values[-1]] * (count - len(values)))
