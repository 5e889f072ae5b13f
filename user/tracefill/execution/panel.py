"""Filling one panel in memory. The contract of every method is kept here."""

from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np

from tracefill.axes import Array, Axes
from tracefill.conditioning.views import Panel
from tracefill.declare import Core, traits_of
from tracefill.execution.calling import Called, Sides, call, unit_gain
from tracefill.execution.mistakes import REVERSED, is_reversed
from tracefill.execution.options import task_parameters
from tracefill.messages import TracefillError, warn
from tracefill.numerics.masks import live_traces
from tracefill.numerics.windows import spans

# A mask that varies along time is followed in windows of this many samples, or fewer where
# the traces are short.
_TIME_WINDOW, _LEAST_TIME_WINDOW = 96, 24
# A fill this many times stronger than every live sample has diverged.
_DIVERGED = 100.0


def known_samples(data: Array, mask: Array | None) -> Array:
    """Where data are known, with a time axis of length one unless that varies in time.

    A NaN among a trace's numbers is an unknown sample.
    """
    if mask is None:
        known = live_traces(data)[..., None]
    elif not np.isfinite(mask).all():
        raise TracefillError("the mask holds NaN or infinity; use 1 for live and 0 for missing")
    elif is_reversed(data, known := mask != 0):
        warn(REVERSED)
    if (np.isnan(data.max(axis=-1, keepdims=True)) & known).any():
        known = known & ~np.isnan(data)
    if known.shape[-1] > 1 and (known == known[..., :1]).all():
        return np.asarray(known[..., :1])
    return np.asarray(known)


def whole_traces(known: Array) -> Array:
    """The traces that are known at every time at which any is; failing that, in part."""
    whole = known[..., known.reshape(-1, known.shape[-1]).any(axis=0)].all(axis=-1)
    partly = known.any(axis=-1)
    return np.asarray(whole & partly if whole.any() else partly)


def trace_peaks(data: Array, known: Array) -> Array:
    """Each trace's largest known amplitude, which is NaN if one of them is."""
    if known.shape[-1] > 1:
        data, known = np.where(known, data, 0), np.asarray(known.any(axis=-1))[..., None]
    return np.where(known[..., 0], np.maximum(data.max(axis=-1), -data.min(axis=-1)), 0)


def finite_peak(peaks: Array, shape: tuple[int, ...], first: int = 0) -> float:
    """The largest of the peaks of a panel's traces from ``first`` on, if all are finite."""
    bad = np.flatnonzero(~(peaks <= np.finfo(np.float32).max))
    if len(bad):
        index = np.unravel_index(first + bad[0], shape)
        place = " ".join(f"i{i}={n}" for i, n in enumerate(index[::-1], 2))
        raise TracefillError(
            f"a live trace holds infinity (at {place}, counting from 0); "
            "mark it as missing with mask="
        )
    return float(peaks.max())


def live_peak(data: Array, known: Array) -> float:
    """The largest live amplitude, once it is sure that all are finite."""
    return finite_peak(trace_peaks(data, known), data.shape[:-1])


def rewrites_live(core: Core, values: dict[str, Any]) -> bool:
    asked = (values.get(name) for name in traits_of(core).rewrites)
    return any(value is not None and value is not False for value in asked)


def unit_scaled(data: Array, known: Array, gain: float) -> Array:
    """Data as a method sees them: float32, times the gain, and zero where not known."""
    scaled = np.zeros(data.shape, np.float32)
    np.multiply(data, gain, out=scaled, where=known, casting="same_kind")
    return scaled


def restored(
    filled: Array, data: Array, known: Array, gain: float, rewrite: bool, peak: float = 1.0
) -> Array:
    """A method's result in the data's units, with the live samples put back.

    ``peak`` is about the largest amplitude that the method has seen.
    """
    if not max(filled.max(), -filled.min()) <= _DIVERGED * peak:
        raise TracefillError("the fill diverged; try the default parameters, or sffill")
    filled = filled.astype(data.dtype, copy=False)
    filled /= gain
    if not rewrite:
        np.copyto(filled, data, where=known)
    return filled


def fill_panel(
    core: Core, data: Array, known: Array, axes: Axes, values: dict[str, Any]
) -> tuple[Array, Sides]:
    """The filled panel, and the side outputs whose flags are set in ``values``."""
    peak = live_peak(data, known)
    require_live(bool(known.any()))
    filled, sides = fill_piece(core, data, known, axes, values, peak)
    if peak:
        missing = ~known.any(axis=-1)
        refuse_empty(int((missing & ~filled.any(axis=-1)).sum()), int(missing.sum()))
    return filled, sides


def fill_piece(
    core: Core, data: Array, known: Array, axes: Axes, values: dict[str, Any], peak: float
) -> tuple[Array, Sides]:
    """`fill_panel` without the checks that concern a panel as a whole."""
    outputs = (n for n, p in task_parameters(core).items() if p.is_side_output)
    wanted = [n for n in outputs if values.get(n) and not task_parameters(core)[n].is_text_output]
    rewrite = rewrites_live(core, values)
    if known.all() and not wanted and not rewrite and not values.get("replace"):
        return data.copy(), {}
    gain = unit_gain(peak)
    scaled = unit_scaled(data, known, gain)
    if not peak and not wanted:
        called = Called(scaled, {})
    elif known.shape[-1] > 1:
        called = _fill_by_time(core, Panel(scaled, known, axes), values, gain, wanted)
    else:
        called = call(core, Panel(scaled, np.ascontiguousarray(known[..., 0]), axes), values, gain)
    del scaled
    if called.replaced is not None:
        known = known & ~called.replaced[..., None]
    return restored(called.filled, data, known, gain, rewrite), called.sides


def require_live(any_live: bool) -> None:
    if not any_live:
        raise TracefillError("there is no live trace to fill from; check the data, mask= and dim=")


def refuse_empty(empty: int, missing: int) -> None:
    """Speak up if, of a panel's ``missing`` traces, some are still ``empty``."""
    if empty and empty == missing:
        raise TracefillError("this method left every gap empty; try sffill or sfdipkrige")
    if empty:
        warn(f"{empty} missing traces are beyond this method's reach and stay zero; try sffill")


def _fill_by_time(
    core: Core, panel: Panel, values: dict[str, Any], gain: float, wanted: list[str]
) -> Called:
    """Follow a mask that varies along time: in each window, traces known throughout are live.

    ``panel.live`` is that mask. The edits and side outputs are those of the longest stretch.
    """
    data, known, (*space, time) = panel
    lengths = known.sum(axis=-1)
    size = int(np.clip(np.median(lengths[lengths > 0]) // 3, _LEAST_TIME_WINDOW, _TIME_WINDOW))
    windows = spans(time.n, size, size // 2)
    alike = groupby(windows, lambda span: whole_traces(known[..., span.where]).tobytes())
    groups = [list(group) for _, group in alike]
    if wanted and len(groups) > 1:
        raise TracefillError(f"{wanted[0]}= needs whole traces, with no NaN or masked samples")
    filled, unfilled, longest = np.zeros_like(data), 0, (0, Called(data, {}))
    for group in groups:
        where = slice(group[0].where.start, group[-1].where.stop)
        live, weight = whole_traces(known[..., group[0].where]), np.zeros(time.n, np.float32)
        for span in group:
            weight[span.where] += span.weight
        piece = data[..., where] * live[..., None]
        unfilled += int((~known[..., where][live if live.any() else ~live]).sum())
        if wanted or (piece.any() and not live.all()):
            span_axis = time._replace(n=piece.shape[-1], o=time.o + where.start * time.d)
            called = call(core, Panel(piece, live, (*space, span_axis)), values, gain)
            piece, longest = called.filled, max(longest, (len(group), called), key=itemgetter(0))
        filled[..., where] += piece * weight[where]
    if unfilled:
        warn("at some times no trace is wholly live, and unknown samples there stay zero")
    return longest[1]._replace(filled=filled)
