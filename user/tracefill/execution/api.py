"""A method as the Python function that users call."""

import inspect
import logging
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from tracefill.axes import Array, Axis, shape_of
from tracefill.declare import Core, traits_of
from tracefill.docstrings import completed
from tracefill.execution.inputs import on_traces
from tracefill.execution.job import Job
from tracefill.execution.layout import Layout, lay_out, mask_layout
from tracefill.execution.mistakes import REVERSED, TRANSPOSED, is_reversed, is_transposed
from tracefill.execution.options import method_parameters, split_options
from tracefill.formats.arrays import as_array, is_masked, with_axes
from tracefill.formats.files import replacing
from tracefill.formats.labelled import Labelled, labelled
from tracefill.formats.sources import ArraySource, gathered
from tracefill.messages import TracefillError, logger, warn
from tracefill.numerics.masks import live_traces
from tracefill.numerics.progress import in_notebook, show_progress
from tracefill.parameters import Parameter, check_values

_COMMON = """
Parameters
----------
data
    an array with time last, which may be masked; an xarray DataArray; an ObsPy Stream;
    or an m8r.File
mask
    nonzero where data are live, per trace or per sample; by default a trace that is
    all zero or all NaN is missing
axes
    one Axis per axis of the array; by default the object's own, or else 4 ms samples and
    traces one unit apart

Returns
-------
The filled array, DataArray or Stream, followed by any side outputs asked for, in the
order above.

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
        return _run(core, data, mask, axes, check_values(declared, given))

    function.__name__ = function.__qualname__ = core.__name__
    function.__module__ = "tracefill"
    gaps = "every=2" if "jump=" in traits_of(core).example else "missing=0.2, seed=3"
    common = _COMMON.format(name=core.__name__, gaps=gaps)
    function.__doc__ = completed(core.__doc__, declared, common)
    function.__signature__ = _signature(declared)  # type: ignore[attr-defined]
    return function


def _run(core: Core, data: Any, mask: Any, axes: Any, given: dict[str, Any]) -> Any:
    declared, (options, values) = method_parameters(core), split_options(given)
    wrapper = labelled(data)
    if wrapper:
        data, axes = wrapper.array, wrapper.axes if axes is None else axes
    array, axes = with_axes(data, axes)
    layout = lay_out(axes, traits_of(core).dims, options)
    known = _known(array, _side(mask, "mask", wrapper), data, layout)
    if wrapper:
        for doubt in (text for axis, text in wrapper.doubts.items() if axis >= len(layout.outer)):
            warn(doubt)
    elif is_transposed(array if known is None or known.shape != array.shape else array * known):
        warn(f"the gaps run along the first axis, so they are not whole traces; {TRANSPOSED}")

    files = {}
    for name, value in values.items():
        if declared[name].is_side_input and value is not None:
            values[name] = ArraySource(_side(value, name, wrapper))
        elif declared[name].is_text_output and isinstance(value, str | os.PathLike):
            files[name], values[name] = Path(value), True
        elif declared[name].is_side_output and not isinstance(value, bool | np.bool | int | None):
            raise TracefillError(f"in Python {name}= is a flag: True returns the array too")
    job = Job(
        core,
        ArraySource(array),
        axes,
        None if known is None else ArraySource(known),
        options,
        values,
    )
    with job, _speaking(core.__name__, options.verb):
        filled = gathered(job.pieces(), shape_of(job.axes), job.dtype)
        results = [wrapper.like(filled, job.axes, _changed(array, filled)) if wrapper else filled]
        sides: dict[str, Any] = job.sides()
        for name, side in ((name, sides[name]) for name in declared if name in sides):
            if name in files:
                with replacing(files[name]) as stream:
                    stream.write(side.encode())
                continue
            if not isinstance(side, str):
                side = gathered(side.pieces, shape_of(side.axes), side.dtype)
                if wrapper and on_traces(declared[name]):
                    side = wrapper.on_traces(side, job.axes)
            results.append(side)
    return tuple(results) if len(results) > 1 else results[0]


def _side(value: Any, name: str, wrapper: Labelled | None) -> Any:
    """A mask or a side input as an array in the data's order, or None."""
    return (
        None if value is None else as_array(wrapper.aligned(value, name) if wrapper else value)[0]
    )


def _known(array: Array, mask: Array | None, data: Any, layout: Layout) -> Array | None:
    """The mask to run with: the caller's, less what a masked array hides."""
    if mask is None:
        return ~data.mask & live_traces(array)[..., None] if is_masked(data) else None
    try:
        piece, shared = mask_layout(mask.shape, layout)
    except TracefillError as error:
        if mask.shape != array.shape[1:]:
            raise
        raise TracefillError(f"{error}; {TRANSPOSED}") from None
    panels = array.reshape(layout.count, *shape_of(layout.panel))
    spread = np.broadcast_to(mask.reshape(1 if shared else -1, *piece) != 0, (len(panels), *piece))
    if is_reversed(panels, spread):
        raise TracefillError(REVERSED)
    if is_masked(data) and np.isfinite(mask).all():
        return (spread & ~data.mask.reshape(panels.shape)).reshape(array.shape)
    return mask


def _changed(array: Array, filled: Array) -> Array:
    """Which traces of the result hold anything that was not recorded."""
    pairs = zip(array.shape[:-1], filled.shape, strict=False)
    recorded = tuple(slice(None, None, (m - 1) // max(1, n - 1) or 1) for n, m in pairs)
    changed = np.asarray(filled.any(axis=-1))
    changed[recorded] &= (filled[recorded] != array.astype(filled.dtype, copy=False)).any(axis=-1)
    return changed


class _Stderr(logging.StreamHandler):  # type: ignore[type-arg]
    """Shows the notes of all calls with ``verb=True``, from the first that starts to the last
    that ends."""

    calls, level_before, counting = 0, 0, threading.Lock()

    def count(self, change: int) -> None:
        with self.counting:
            if not self.calls:
                self.stream, self.level_before = sys.stderr, logger.level
                logger.addHandler(self)
                logger.setLevel(logging.INFO)
            self.calls += change
            if not self.calls:
                logger.removeHandler(self)
                logger.setLevel(self.level_before)


_STDERR = _Stderr()


@contextmanager
def _speaking(name: str, verb: bool) -> Iterator[None]:
    """Notes if they are asked for, and progress then or in a notebook."""
    with ExitStack() as stack:
        if verb:
            _STDERR.count(1)
            stack.callback(_STDERR.count, -1)
        if (verb and sys.stderr.isatty()) or in_notebook():
            stack.enter_context(show_progress(name))
        yield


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
