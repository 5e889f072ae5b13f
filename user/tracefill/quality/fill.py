"""Choosing and blending methods by how well they refill hidden traces."""

import warnings
from collections.abc import Sequence
from math import prod
from typing import Annotated, Any, NamedTuple

import numpy as np

from tracefill.axes import Array, Axes
from tracefill.compiled.threads import parallel_imap, thread_count
from tracefill.declare import Floats, Par, Side, Sink, Traits, Words, method
from tracefill.messages import TracefillError, TracefillWarning, note, report, warn
from tracefill.numerics.masks import lattice_of
from tracefill.numerics.progress import steps
from tracefill.parameters import value_text
from tracefill.quality.blend import blended, fit_weights, in_time
from tracefill.quality.candidates import NAMES, Fills, suitable
from tracefill.quality.holdout import FEWEST_LIVE, extrapolated, hidden_folds, samples_of
from tracefill.quality.snr import decibels, energy

Panel = tuple[Array, Array]

# By effort: folds of hidden traces in 2-D (a third as many beyond), and samples to test on.
_FOLDS = {1: 0, 2: 2, 3: 8, 4: 16}
_TEST_SAMPLES = {1: 0, 2: 200_000, 3: 500_000, 4: 2_000_000}
# Below this confidence a fill removes less than a tenth of the gap's error.
_USELESS = 0.1


class Recipe(NamedTuple):
    """``weights[zone, method]``, and the blend's error over what kriging expects of its own."""

    methods: tuple[str, ...]
    weights: Array
    calibration: float
    quick: bool = False

    def values(self) -> dict[str, Any]:
        weights = tuple(self.weights.ravel().tolist())
        values = {"methods": self.methods, "weights": weights, "calibration": self.calibration}
        return {"effort": 1, **values} if self.quick else values

    def command(self) -> str:
        return " ".join(["sffill", *(f"{k}={value_text(v)}" for k, v in self.values().items())])


class _Trial(NamedTuple):
    """On one fold's hidden traces: the truth, each fill, and kriging's expected error."""

    truth: Array
    fills: dict[str, Array]
    expected: float


def _memory(shape: tuple[int, ...], **_: Any) -> float:
    return 4 * 56 * prod(shape) + 4e7 * thread_count()


def _prepare(
    blocks: Sequence[Panel], *, methods: Words | None, weights: Floats | None, effort: int, **_: Any
) -> dict[str, Any]:
    if weights:
        return {}
    recipe = _choose(blocks, methods, effort)
    report(f"chose on {len(blocks)} blocks: {recipe.command()}")
    data, live = blocks[0]
    fills = Fills(data, live, recipe.quick)
    _report_expectation(_apply(recipe, fills), fills, recipe, "the filled traces of one block")
    return recipe.values()


@method(
    Traits(
        dims=5,
        example="sffill < gaps.rsf confidence=confidence.rsf > filled.rsf",
        paper="",  # It is not from a paper; docs/trust.md describes it.
        memory=_memory,
        prepare=_prepare,
    )
)
def fill(
    data: Array,
    live: Array,
    *,
    effort: Annotated[
        int,
        Par(
            "1 uses a fixed, quick recipe; 2 to 4 test more methods on more hidden traces",
            min=1,
            max=4,
        ),
    ] = 3,
    methods: Annotated[
        Words | None,
        Par(f"the fills to blend, of {', '.join(NAMES)}; by default those that suit the gaps"),
    ] = None,
    weights: Annotated[
        Floats | None,
        Par(
            "a weight for each of methods=, which skips the tests; further sets make the "
            "weights vary evenly from the first sample to the last",
            min=0,
        ),
    ] = None,
    calibration: Annotated[
        float, Par("with weights=, the measured error over kriging's estimate of it", min=0)
    ] = 1.0,
    confidence: Annotated[
        Sink | None,
        Side(
            "for each trace, the share of its energy that the fill is expected to have right: "
            "1 if live, 0.9 at 10 dB, 0 if no better than the gap",
            grid="trace",
        ),
    ] = None,
    axes: Axes = (),
) -> Array:
    """Fill any gaps with no tuning, and say how far to trust the result.

    It hides some live traces, refills them with several methods, and blends those that do
    best. It prints the blend as a command to reuse, and the SNR that it expects.
    """
    fills = Fills(data, live, quick=effort == 1)
    if weights:
        recipe = _given(methods, weights, calibration)
    else:
        recipe = _choose([(data, live)], methods, effort)
        report(f"chose: {recipe.command()}")
    filled = _apply(recipe, fills)
    if not weights and not live.all():
        _report_expectation(filled, fills, recipe, "the filled traces")
        if beyond := int(extrapolated(live).sum()):
            warn(f"{beyond} of the filled traces are extrapolated, beyond the last live ones")
    if confidence:
        confidence(_confidence(filled, fills, recipe), axes[:-1])
    return filled


def _checked(methods: Words) -> tuple[str, ...]:
    names = tuple(name.removeprefix("sf") for name in methods)
    for name in names:
        if name not in NAMES:
            raise TracefillError(f"methods= has no {name!r}; choose from {', '.join(NAMES)}")
    return names


def _given(methods: Words | None, weights: Floats, calibration: float) -> Recipe:
    if not methods or len(weights) % len(methods):
        raise TracefillError("weights= needs methods=, and one weight for each; copy sffill's line")
    return Recipe(_checked(methods), np.reshape(weights, (-1, len(methods))), calibration)


def _choose(panels: Sequence[Panel], methods: Words | None, effort: int) -> Recipe:
    live = panels[0][1]
    names = _checked(methods) if methods else tuple(suitable(live, effort))
    budget = _TEST_SAMPLES[effort] // len(panels)
    pieces = [piece for panel in panels for piece in samples_of(*panel, budget)] if budget else []
    count = max(1, _FOLDS[effort] // (1 if live.ndim == 1 else 3) // max(1, len(pieces)))
    tests = [
        (*piece, hidden)
        for piece in pieces
        if piece[1].sum() >= FEWEST_LIVE and not live.all()
        for hidden in hidden_folds(piece[1])[:count]
    ]
    if not tests:
        names = names if methods else tuple(suitable(live, 1))
        return Recipe(names, np.full((1, len(names)), round(1 / len(names), 3)), 1.0, effort == 1)
    with warnings.catch_warnings(action="ignore", category=TracefillWarning):
        trials = list(steps(parallel_imap(lambda test: _try(names, *test), tests), len(tests)))
    names = tuple(name for name in names if all(name in trial.fills for trial in trials))
    if not names:
        raise TracefillError("none of methods= can fill these gaps; leave methods= out")
    truth = np.concatenate([trial.truth for trial in trials])
    fills = np.array([np.concatenate([trial.fills[name] for trial in trials]) for name in names])
    for name, one in zip(names, fills, strict=True):
        note(f"{name}: {decibels(energy(truth), energy(truth - one)):.1f} dB on hidden traces")
    # Hiding one of a decimation's traces doubles a gap, so that test is harder than the task.
    decimated = lattice_of(live).is_decimated
    weights = fit_weights(fills, truth, unbiased=decimated)
    if decimated:
        weights = _hedged(weights, names, energy(truth - blended(weights, fills)), energy(truth))
    weights = weights.round(3)
    if weights.sum(axis=1).max() < 0.05:  # Nothing predicts; keep a trace of the first's guess.
        weights = np.eye(1, len(names)) * 0.05
    ratio = energy(truth - blended(weights, fills)) / (sum(t.expected for t in trials) + 1e-30)
    used = weights.max(axis=0) > 0
    kept = tuple(name for name, use in zip(names, used, strict=True) if use)
    return Recipe(kept, weights[:, used], float(f"{ratio ** (0.5 if decimated else 1):.3g}"))


def _hedged(weights: Array, names: Sequence[str], error: float, signal: float) -> Array:
    """Lean towards the methods that scan for slopes, as far as the test explained nothing.

    Under strong aliasing every method fails on a doubled gap, so their ranking means little.
    """
    scanning = np.isin(names, ("dipkrige", "pwdfill"))
    doubt = min(1.0, error / (signal + 1e-30))
    if doubt < 0.1 or not scanning.any():
        return weights
    return (1 - doubt) * weights + doubt * scanning / scanning.sum()


def _try(names: Sequence[str], data: Array, live: Array, hidden: Array) -> _Trial:
    rest = live & ~hidden
    fills, made = Fills(data * rest[..., None], rest), {}
    for name in names:
        try:
            made[name] = fills.make(name)[hidden]
        except TracefillError as error:
            note(f"{name} is left out: {error}")
    return _Trial(data[hidden], made, float(fills.kriged[1][hidden].sum()))


def _apply(recipe: Recipe, fills: Fills) -> Array:
    filled, weights = np.zeros_like(fills.data), in_time(recipe.weights, fills.data.shape[-1])
    for name, weight in zip(recipe.methods, weights, strict=True):
        try:
            filled += weight * fills.make(name)
        except TracefillError as error:
            if len(recipe.methods) == 1:
                raise
            warn(f"dipkrige takes the place of {name}, which failed: {error}")
            filled += weight * fills.kriged[0]
    return filled


def _errors(filled: Array, fills: Fills, recipe: Recipe) -> tuple[Array, Array]:
    """For each trace, the energy of the fill and the expected energy of its error."""
    return np.square(filled).sum(axis=-1), fills.kriged[1] * np.float32(recipe.calibration)


def _confidence(filled: Array, fills: Fills, recipe: Recipe) -> Array:
    signal, error = _errors(filled, fills, recipe)
    return np.where(fills.live, np.float32(1), signal / (signal + error + np.float32(1e-30)))


def _report_expectation(filled: Array, fills: Fills, recipe: Recipe, where: str) -> None:
    signal, error = (float(part[~fills.live].sum()) for part in _errors(filled, fills, recipe))
    report(f"expected SNR on {where}: {decibels(signal + error, error):.1f} dB")
    if useless := int((_confidence(filled, fills, recipe) < _USELESS).sum()):
        warn(f"at {useless} of {where}, nothing does better than leaving the gap")
