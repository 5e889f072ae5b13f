"""Panels and their amplitude scales, settled before anything is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array, Axes, Axis, describe, shape_of
from tracefill.messages import TracefillError
from tracefill.plotting.look import Look

_AXES_OF_STYLE = {"graph": (1, 2), "grey": (2, 3), "wiggle": (2, 3), "map": (2,), "cube": (3,)}
_PERCENTILE_SAMPLES = 1 << 20


class Scale(NamedTuple):
    low: float
    high: float

    @property
    def signed(self) -> bool:
        return self.low == -self.high


@dataclass(frozen=True)
class Panel:
    """Real samples with no axis of length one, and a look whose style is settled."""

    data: Array
    axes: Axes
    look: Look
    # The name and unit of the samples' values.
    quantity: str = ""

    def label(self, number: int) -> str:
        """The text for RSF's axis ``number``."""
        chosen: str | None = getattr(self.look, f"label{number}")
        if chosen is not None:
            return chosen
        if self.look.style == "graph" and number == 2:
            return self.quantity or "Amplitude"
        axis = self.axes[-number]
        unnamed = "Trace" if number > 1 else "Sample" if axis.d == 1 else "Time"
        return with_unit(axis.label or unnamed, axis.unit)


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if label and unit else label


def make_panel(data: Array, axes: Axes, look: Look, quantity: str = "") -> Panel:
    kept = tuple(axis._replace(d=axis.d or 1.0) for axis in axes if axis.n > 1) or axes[-1:]
    style = look.style or {1: "graph", 2: "grey"}.get(len(kept), "cube")
    if len(kept) == 1 and style in ("grey", "wiggle"):
        kept = (Axis(1), *kept)
    if len(kept) not in _AXES_OF_STYLE[style]:
        allowed = " or ".join(map(str, _AXES_OF_STYLE[style]))
        raise TracefillError(
            f"style={style} draws {allowed} axes but the data have {describe(data.shape)}; "
            "choose another style, or cut them with sfsubset"
        )
    if look.box is not None and len(look.box) != 4:
        raise TracefillError("box= takes four limits: two along axis 1, two along the last axis")
    samples = (np.abs(data) if data.dtype.kind == "c" else data).astype(np.float32, copy=False)
    look = replace(look, style=style)  # type: ignore[arg-type]
    return Panel(samples.reshape(shape_of(kept)), kept, look, quantity)


def overlaid(panels: Sequence[Panel]) -> Panel:
    """One graph of all the panels' traces."""
    first = panels[0]
    if any(panel.axes[-1][:3] != first.axes[-1][:3] for panel in panels):
        raise TracefillError("overlay= needs the same axis 1 in every file; cut them to match")
    curves = np.concatenate([panel.data.reshape(-1, first.axes[-1].n) for panel in panels])
    axes = (Axis(len(curves)), first.axes[-1])
    return make_panel(curves, axes, replace(first.look, style="graph"), first.quantity)


def scale_of(data: Array, look: Look) -> Scale:
    """Symmetric about zero, unless the data keep to one side of it."""
    values = data.reshape(-1)
    if values.size > _PERCENTILE_SAMPLES:
        sample = values[np.random.default_rng(0).integers(values.size, size=_PERCENTILE_SAMPLES)]
        values = sample if sample.any() else values
    values = values[np.isfinite(values) & (values != 0)]
    if not values.size:
        return Scale(-(look.clip or 1.0), look.clip or 1.0)
    positive, negative = (not look.signed and side for side in (values.min() > 0, values.max() < 0))
    percent = look.pclip or (99.9 if positive else 99)
    clip = look.clip or float(np.percentile(np.abs(values), percent))
    if not look.clip and not look.pclip:
        # A few spikes on an empty background would otherwise be scaled by their rounding errors.
        clip = max(clip, 1e-3 * float(np.abs(values).max()))
    return Scale(0.0 if positive else -clip, 0.0 if negative else clip)


def scales(panels: Sequence[Panel], share: bool, reference: Panel | None = None) -> list[Scale]:
    """Panels alike in axis 1's name and in quantity take the scale of the first of their kind."""

    def kind(panel: Panel) -> tuple[object, ...]:
        # A spectrum's amplitude depends on how many axes were summed.
        return panel.axes[-1].label, panel.quantity, panel.quantity and len(panel.axes)

    leaders = {kind(reference): reference} if reference else {}
    found = []
    for panel in panels:
        drawn = share and panel.look.style != "graph"
        leader = leaders.setdefault(kind(panel), panel) if drawn else panel
        own = panel.look.clip or panel.look.pclip
        scale = scale_of(leader.data, panel.look if own else leader.look)
        if leader is not panel and scale.low == 0 and (panel.look.signed or (panel.data < 0).any()):
            scale = Scale(-scale.high, scale.high)
        found.append(scale)
    return found
