"""What sffill chooses, and how a panel is filled by it."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.conditioning.steps import STEPS
from tracefill.declare import Floats, Words
from tracefill.messages import TracefillError, warn
from tracefill.parameters import value_text
from tracefill.quality.blend import in_time
from tracefill.quality.candidates import Fills, checked_name, has_deviation
from tracefill.quality.fade import PARTS, faded, median_frequency
from tracefill.quality.levelling import levelled_ratios

_CHUNK_SAMPLES = 1 << 17


class Recipe(NamedTuple):
    """``weights[zone, method]``; the blend's error over what kriging expects; `fade`'s factors."""

    methods: tuple[str, ...]
    weights: Array
    calibration: float = 1.0
    fade: tuple[float, ...] | None = None
    quick: bool = False

    def values(self, steps: Collection[str]) -> dict[str, Any]:
        """As sffill's parameters."""
        condition = ("y",) if len(steps) == len(STEPS) else tuple(steps) or ("n",)
        return {
            **({"effort": 1} if self.quick else {}),
            "condition": condition,
            "methods": self.methods,
            "weights": tuple(self.weights.ravel().tolist()),
            **({"fade": self.fade} if self.fade else {}),
            "calibration": self.calibration,
        }


def command(values: dict[str, Any]) -> str:
    return " ".join(["sffill", *(f"{key}={value_text(value)}" for key, value in values.items())])


def given_recipe(
    methods: Words | None,
    weights: Floats,
    calibration: float,
    fade: Floats | None,
    effort: int,
    steps: Collection[str],
) -> Recipe:
    if not methods or len(weights) % len(methods):
        raise TracefillError("weights= needs methods=, and one weight for each; copy sffill's line")
    if fade and len(fade) != PARTS:
        raise TracefillError(f"fade= needs {PARTS} factors; copy sffill's line")
    names = tuple(checked_name(name, steps) for name in methods)
    zones = np.reshape(weights, (-1, len(names)))
    return Recipe(names, zones, calibration, tuple(fade) if fade else None, effort == 1)


def reference(methods: Words) -> str:
    """The kriging whose standard deviation says where a blend's error should be."""
    first = methods[0]
    # Stored lines that begin with dipkrige-long have plain kriging's calibration.
    if has_deviation(first) and first != "dipkrige-long":
        return first
    views = [view for view in first.split("/")[1:] if view in ("moveout", "gain", "agc")]
    return "/".join(["dipkrige", *views])


def apply(recipe: Recipe, fills: Fills, scale: Array) -> tuple[Array, Array]:
    """The missing traces times ``scale``, and three amplitudes for each.

    They are those of the fill and of its expected error, and the latter times the expected
    levelled signal-to-noise ratio.
    """
    data, live, _ = fills.panel
    gaps, guide, deviation = ~live, reference(recipe.methods), None
    blend = np.zeros((gaps.sum(), data.shape[-1]), np.float32)
    for name, weight in zip(recipe.methods, in_time(recipe.weights, blend.shape[1]), strict=True):
        try:
            layers = fills.make(name)
        except TracefillError as error:
            if len(recipe.methods) == 1:
                raise
            warn(f"{guide} takes the place of {name}, which failed: {error}")
            layers = fills.make(guide)
        blend += weight * layers[0][gaps]
        deviation = layers[1][gaps] if name == guide else deviation
        del layers
    amplitudes = np.zeros((len(blend), 3), np.float32)
    deviation = fills.make(guide)[1][gaps] if deviation is None else deviation
    frequency, count = median_frequency(data[live]), max(1, _CHUNK_SAMPLES // data.shape[-1])
    for part in (slice(first, first + count) for first in range(0, len(blend), count)):
        if recipe.fade:
            blend[part] = faded(blend[part], deviation[part], frequency, np.array(recipe.fade))
        blend[part] *= scale
        amplitudes[part] = expected(blend[part], deviation[part] * scale, recipe.calibration)
    return blend, amplitudes


def expected(blend: Array, deviation: Array, calibration: float) -> Array:
    signal = np.square(blend, dtype=float)
    error = np.square(deviation, dtype=float) * calibration
    noise = np.sqrt(error.sum(axis=1))
    ratio = 10 ** (levelled_ratios(signal + error, error).clip(0, 120) / 20)
    return np.stack([np.sqrt(signal.sum(axis=1)), noise, noise * ratio], axis=1)
