"""One call of a method, on data scaled to a peak near one and conditioned if that was asked."""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from tracefill.axes import Array, Axes, Axis, plain_axes
from tracefill.conditioning.steps import chosen_steps
from tracefill.conditioning.views import Panel
from tracefill.declare import Core, Sink, traits_of, with_axes
from tracefill.messages import note
from tracefill.parameters import parameters_of

Sides = dict[str, tuple[Array, Axes]]

# Side outputs that no user names, mostly with a row for each trace. A run sums them up at its end.
FOUND, TALLY, MOVEOUT = "_found", "_tally", "_moveout"


class Called(NamedTuple):
    """The fill, in the units that it was given; its side outputs, in the data's own."""

    filled: Array
    sides: Sides
    replaced: Array | None = None


def unit_gain(peak: float) -> float:
    """The power of two that brings a peak near one, so scaling by it is exact."""
    return math.ldexp(1.0, min(126, max(-126, -math.frexp(peak)[1])))


def steps_of(core: Core, values: dict[str, Any]) -> tuple[str, ...]:
    """The steps of conditioning that a run has."""
    if values.get("condition") is not None:
        return chosen_steps(values["condition"])
    if traits_of(core).director and not values.get("weights"):
        return chosen_steps(["y"])
    return ("edits",) if values.get("replace") or values.get("edits") else ()


def scaled_values(core: Core, values: dict[str, Any], gain: float) -> dict[str, Any]:
    """The method's own parameters for data multiplied by ``gain``, without the side outputs."""
    scaled = {}
    for name, parameter in parameters_of(core).items():
        if parameter.is_side_output or name not in values:
            continue
        value = values[name]
        if parameter.par.scales and value is not None:
            factor = gain**parameter.par.scales
            value = tuple(item * factor for item in value) if parameter.many else value * factor
        scaled[name] = value
    return scaled


def call(core: Core, panel: Panel, values: dict[str, Any], gain: float) -> Called:
    """Fill a panel whose samples are ``gain`` times the data's."""
    steps = steps_of(core, values)
    called = (_repaired if steps else _bare)(core, panel, values, gain, steps)
    if panel.live.ndim > 2 and not values.get("vnmo"):
        from tracefill.conditioning.moveout import is_binned_with_moveout

        if is_binned_with_moveout(panel):
            called.sides[MOVEOUT] = np.ones(1), (Axis(1),)
    return called


def _repaired(
    core: Core, panel: Panel, values: dict[str, Any], gain: float, steps: Collection[str]
) -> Called:
    from tracefill.conditioning.around import on_lattice
    from tracefill.conditioning.repair import EDIT_COLUMNS, repair

    repaired = repair(panel.data, panel.live, steps)
    again = unit_gain(float(np.abs(repaired.data).max()))  # A spike may have set the scale.
    clean = panel.holding(repaired.data * again if again != 1 else repaired.data, repaired.usable)
    if not traits_of(core).director:
        clean = on_lattice(clean, panel.live)
    filled, sides, _ = _bare(core, clean, values, gain * again, steps)
    replaced = repaired.flawed if values.get("replace") else None
    if replaced is not None:
        filled[replaced & clean.live] = clean.data[replaced & clean.live]
    filled /= again
    found = repaired.edits.copy()
    found[..., EDIT_COLUMNS.index("bias")] /= gain
    sides[FOUND] = found, (*panel.axes[:-1], Axis(len(EDIT_COLUMNS), o=1, label="Edit"))
    return Called(repaired.restore(filled), sides, replaced)


def _bare(
    core: Core, panel: Panel, values: dict[str, Any], gain: float, steps: Collection[str]
) -> Called:
    sides: Sides = {}
    arguments = scaled_values(core, values, gain)
    for name, parameter in parameters_of(core).items():
        if parameter.is_side_output and not parameter.is_text_output and values.get(name):
            arguments[name] = _sink(sides, name, gain**-parameter.par.scales)
    if traits_of(core).director:  # It chooses its own views.
        arguments |= {"steps": steps, "tally": _sink(sides, TALLY, 1 / gain)}
    elif "gain" in steps or "sampling" in steps:
        return Called(_in_views(core, panel, arguments, steps), sides)
    return Called(core(panel.data, panel.live, **with_axes(core, arguments, panel.axes)), sides)


def _in_views(core: Core, panel: Panel, arguments: dict[str, Any], steps: Collection[str]) -> Array:
    from tracefill.conditioning.around import conditioned

    declared = parameters_of(core)
    given = [
        name
        for name, value in arguments.items()
        if name != "std" and (isinstance(value, np.ndarray) or value != declared[name].default)
    ]
    if given and "sampling" in steps:
        note(f"time is not resampled, so that {given[0]}= keeps its meaning")
        steps = [step for step in steps if step != "sampling"]

    # A standard deviation goes back through the views with the fill.
    std, kept = arguments.get("std"), []
    if std:
        arguments = arguments | {"std": lambda array, axes=None: kept.append(array)}

    def fill(view: Panel) -> Array:
        return np.stack(
            [core(view.data, view.live, **with_axes(core, arguments, view.axes)), *kept]
        )

    layers = conditioned(fill, panel, steps)
    if std:
        std(np.abs(layers[1]), panel.axes)
    return layers[0]


def _sink(sides: Sides, name: str, factor: float) -> Sink:
    def receive(array: Array, axes: Axes | None = None) -> None:
        sides[name] = (array if factor == 1 else array * factor, axes or plain_axes(array.shape))

    return receive
