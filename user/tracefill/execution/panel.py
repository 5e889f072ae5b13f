"""Filling one panel in memory. The contract of every method is kept here."""

import math
from itertools import groupby
from typing import Any

import numpy as np

from tracefill.axes import Array, Axes, plain_axes
from tracefill.declare import Core, Sink, traits_of, with_axes
from tracefill.messages import TracefillError, warn
from tracefill.numerics.masks import live_traces
from tracefill.numerics.windows import spans
from tracefill.parameters import parameters_of

Sides = dict[str, tuple[Array, Axes]]

# A mask that varies along time is followed in windows of this many samples.
_TIME_WINDOW = 96
# A fill this many times stronger than every live sample has diverged.
_DIVERGED = 100.0


def known_samples(data: Array, mask: Array | None) -> Array:
    """Where data are known, with a time axis of length one unless the mask varies in time."""
    if mask is None:
        return live_traces(data)[..., None]
    if not np.isfinite(mask).all():
        raise TracefillError("the mask holds NaN or infinity; use 1 for live and 0 for missing")
    known = mask != 0
    if known.shape[-1] > 1 and (known == known[..., :1]).all():
        return np.asarray(known[..., :1])
    return np.asarray(known)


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
            f"a live trace holds NaN or infinity (at {place}, counting from 0); "
            "mark it as missing with mask="
        )
    return float(peaks.max())


def live_peak(data: Array, known: Array) -> float:
    """The largest live amplitude, once it is sure that all are finite."""
    return finite_peak(trace_peaks(data, known), data.shape[:-1])


def unit_gain(peak: float) -> float:
    """The power of two that brings a peak near one, so scaling by it is exact."""
    return math.ldexp(1.0, min(126, max(-126, -math.frexp(peak)[1])))


def rewrites_live(core: Core, values: dict[str, Any]) -> bool:
    asked = (values.get(name) for name in traits_of(core).rewrites)
    return any(value is not None and value is not False for value in asked)


def scaled_values(core: Core, values: dict[str, Any], gain: float) -> dict[str, Any]:
    """The parameters for data multiplied by ``gain``, without the side outputs."""
    scaled = {}
    for name, value in values.items():
        parameter = parameters_of(core)[name]
        if parameter.is_side_output:
            continue
        if parameter.par.scales and value is not None:
            factor = gain**parameter.par.scales
            value = tuple(item * factor for item in value) if parameter.many else value * factor
        scaled[name] = value
    return scaled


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


def wanted_sides(core: Core, values: dict[str, Any]) -> list[str]:
    return [n for n, p in parameters_of(core).items() if p.is_side_output and values.get(n)]


def fill_piece(
    core: Core, data: Array, known: Array, axes: Axes, values: dict[str, Any], peak: float
) -> tuple[Array, Sides]:
    """`fill_panel` without the checks that concern a panel as a whole."""
    wanted, rewrite = wanted_sides(core, values), rewrites_live(core, values)
    if known.all() and not wanted and not rewrite:
        return data.copy(), {}
    gain = unit_gain(peak)
    scaled = unit_scaled(data, known, gain)
    sides: Sides = {}
    arguments = scaled_values(core, values, gain)
    for name in wanted:
        arguments[name] = _sink(sides, name, gain ** -parameters_of(core)[name].par.scales)
    if known.shape[-1] > 1:
        if wanted:
            raise TracefillError(f"{wanted[0]}= needs a mask that marks whole traces")
        filled = _fill_by_time(core, scaled, known, axes, arguments)
    elif peak or wanted:
        filled = _call(core, scaled, known[..., 0], axes, arguments)
    else:
        filled = scaled
    del scaled
    return restored(filled, data, known, gain, rewrite), sides


def require_live(any_live: bool) -> None:
    if not any_live:
        raise TracefillError("there is no live trace to fill from; check the data, mask= and dim=")


def refuse_empty(empty: int, missing: int) -> None:
    """Speak up if, of a panel's ``missing`` traces, some are still ``empty``."""
    if empty and empty == missing:
        raise TracefillError("this method left every gap empty; try sffill or sfdipkrige")
    if empty:
        warn(f"{empty} missing traces are beyond this method's reach and stay zero; try sffill")


def _sink(sides: Sides, name: str, factor: float) -> Sink:
    def receive(array: Array, axes: Axes | None = None) -> None:
        sides[name] = (array if factor == 1 else array * factor, axes or plain_axes(array.shape))

    return receive


def _call(core: Core, data: Array, live: Array, axes: Axes, arguments: dict[str, Any]) -> Array:
    return core(data, np.ascontiguousarray(live), **with_axes(core, arguments, axes))


def _fill_by_time(
    core: Core, data: Array, known: Array, axes: Axes, arguments: dict[str, Any]
) -> Array:
    """Follow a mask that varies along time: in each window, traces known throughout are live."""

    def pattern(where: slice) -> Array:
        whole = known[..., where].all(axis=-1)
        return np.asarray(whole if whole.any() else known[..., where].any(axis=-1))

    time, filled, unfilled = axes[-1], np.zeros_like(data), 0
    windows = spans(time.n, _TIME_WINDOW, _TIME_WINDOW // 2)
    for _, alike in groupby(windows, lambda span: pattern(span.where).tobytes()):
        group = list(alike)
        where = slice(group[0].where.start, group[-1].where.stop)
        live, weight = pattern(group[0].where), np.zeros(time.n, np.float32)
        for span in group:
            weight[span.where] += span.weight
        piece = data[..., where] * live[..., None]
        unfilled += int((~known[..., where][live if live.any() else ~live]).sum())
        if piece.any() and not live.all():
            span_axis = time._replace(n=piece.shape[-1], o=time.o + where.start * time.d)
            piece = _call(core, piece, live, (*axes[:-1], span_axis), arguments)
        filled[..., where] += piece * weight[where]
    if unfilled:
        warn("at some times no trace is wholly live, and masked samples there stay zero")
    return filled
