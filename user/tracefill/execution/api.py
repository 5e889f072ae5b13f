"""A method as the Python function that users call."""

import inspect
import logging
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from tracefill.axes import Axis, shape_of
from tracefill.declare import Core, traits_of
from tracefill.docstrings import completed
from tracefill.execution.job import Job
from tracefill.execution.options import method_parameters, split_options
from tracefill.formats.rsf import as_array, checked_axes
from tracefill.formats.sources import ArraySource, gathered
from tracefill.messages import TracefillError, logger
from tracefill.numerics.progress import show_progress
from tracefill.parameters import Parameter, check_values

_COMMON = """
Parameters
----------
data
    an array with time last, or an m8r.File
mask
    nonzero where data are live, per trace or per sample; by default a trace that is
    all zero or all NaN is missing
axes
    one Axis per axis of the array; by default 4 ms samples, and traces one unit apart

Returns
-------
The filled array, followed by any side outputs asked for, in the order above.

Examples
--------
>>> import tracefill
>>> truth, axes = tracefill.synth("planes", n=(128, 41, 1), start=(40, 90), px=(0.6, -0.4))
>>> gaps, mask = tracefill.decimate(truth, {gaps})
>>> filled = tracefill.{name}(gaps, mask, axes=axes)
>>> tracefill.snr(truth, filled, mask) > 6  # dB, on the traces that were missing
True
"""


def public_function(core: Core) -> Callable[..., Any]:
    """``core`` with masks, panels and the common options, as its program has them."""
    declared = method_parameters(core)

    def function(
        data: Any, mask: Any = None, *, axes: Sequence[Axis] | None = None, **given: Any
    ) -> Any:
        options, values = split_options(check_values(declared, given))
        for name, value in values.items():
            if declared[name].is_side_input and value is not None:
                values[name] = ArraySource(as_array(value)[0])
            elif declared[name].is_side_output and value not in (None, True, False):
                raise TracefillError(f"in Python {name}= is a flag: True returns the array too")
        array, own_axes = as_array(data)
        known = None if mask is None else ArraySource(as_array(mask)[0])
        all_axes = checked_axes(axes or own_axes, array.shape)
        job = Job(core, ArraySource(array), all_axes, known, options, values)
        with job, _verbosely(core.__name__, options.verb):
            filled = gathered(job.pieces(), shape_of(job.axes), job.dtype)
            sides = job.sides()
            extras = [
                gathered(side.pieces, shape_of(side.axes), side.dtype)
                for side in (sides[name] for name in declared if name in sides)
            ]
        return (filled, *extras) if extras else filled

    function.__name__ = function.__qualname__ = core.__name__
    function.__module__ = "tracefill"
    gaps = "every=2" if "jump=" in traits_of(core).example else "missing=0.2, seed=3"
    common = _COMMON.format(name=core.__name__, gaps=gaps)
    function.__doc__ = completed(core.__doc__, declared, common)
    function.__signature__ = _signature(declared)  # type: ignore[attr-defined]
    return function


@contextmanager
def _verbosely(name: str, verb: bool) -> Iterator[None]:
    if not verb:
        yield
        return
    handler, level = logging.StreamHandler(), logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with show_progress(name if sys.stderr.isatty() else None):
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def _signature(declared: dict[str, Parameter]) -> inspect.Signature:
    argument = inspect.Parameter
    defaults = {"axes": None} | {name: parameter.default for name, parameter in declared.items()}
    return inspect.Signature(
        [
            argument("data", argument.POSITIONAL_OR_KEYWORD),
            argument("mask", argument.POSITIONAL_OR_KEYWORD, default=None),
            *(argument(name, argument.KEYWORD_ONLY, default=d) for name, d in defaults.items()),
        ]
    )
