"""Choosing a recipe, by how well the candidates refill traces that are hidden from them."""

from collections.abc import Collection, Sequence
from math import ceil
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.conditioning.moveout import Picks
from tracefill.conditioning.views import Panel
from tracefill.declare import Words
from tracefill.messages import TracefillError, note
from tracefill.numerics.masks import lattice_of
from tracefill.quality import suits
from tracefill.quality.blend import blended, contenders, fit_weights
from tracefill.quality.candidates import checked_name
from tracefill.quality.fade import faded, fit_factors, median_frequency
from tracefill.quality.holdout import (
    FEWEST_LIVE,
    FOLDS,
    edge_folds,
    extrapolated,
    hidden_folds,
    samples_of,
)
from tracefill.quality.levelling import importance, levelled_ratios
from tracefill.quality.recipe import Recipe, expected, reference
from tracefill.quality.snr import decibels, energy
from tracefill.quality.trials import Trial, Trials

# By effort: the traces to hide, in at most so many folds, of at most so many samples.
_HIDDEN = {2: 32, 3: 128, 4: 512}
_FOLDS = {2: 2, 3: FOLDS, 4: 2 * FOLDS}
_TEST_SAMPLES = {2: 200_000, 3: 400_000, 4: 2_000_000}
_FIRST_HIDDEN = 14  # traces, on which all candidates are tried before any is dropped
# What a candidate must add for each unit of its cost, in dB.
_WORTHWHILE = {2: 0.02, 3: 0.006, 4: 0.002}
# A job this many times the size of the test asks more: of gathers, and of volumes. A gather's few
# neighbours can mislead any one method, so there a blend is also insurance.
_LARGE_JOB, _DEARER = 5, (5, 25)
_TRUSTED = 0.1  # A decimation's test ranks the candidates if it leaves less than this unexplained.
_HOPEFUL, _CLEAN = 6, 18  # dB, of kriging's own estimate
_LEAST_WEIGHT = 0.05  # Where nothing predicts, a trace of the best guess is kept.


class Request(NamedTuple):
    """What the user asked of sffill, and the samples in the whole job."""

    methods: Words | None
    effort: int
    steps: Collection[str]
    picks: Picks | None
    samples: int


class Choice(NamedTuple):
    """A recipe, and what the tests showed.

    ``scores`` are weighted SNRs on the hidden traces. ``surplus`` is the blend's levelled SNR,
    less what was expected. ``hidden`` and ``error`` are one panel's hidden traces and the
    blend's error on them.
    """

    recipe: Recipe
    tested: int = 0
    scores: tuple[tuple[str, float], ...] = ()
    surplus: float = 0.0
    hidden: Panel | None = None
    error: Array | None = None


def choose(panels: Sequence[Panel], request: Request) -> Choice:
    """The panels are repaired, and alike."""
    methods, effort, steps, picks, _ = request
    given = tuple(checked_name(name, steps) for name in methods or ())
    large = effort > 1 and request.samples > _LARGE_JOB * _TEST_SAMPLES[effort]
    # A wrong choice for a large job spoils many panels, so each of its samples is tested in full.
    thorough = len(panels) if large else 1
    tests = _tests(panels, request, thorough) if effort > 1 else []
    if not tests:
        names = given or suits.untested(panels[0], steps, picks)
        weights = np.full((1, len(names)), round(1 / len(names), 3))
        return Choice(Recipe(names, weights, quick=effort == 1))
    counts = np.cumsum([test.hidden.sum() for test in tests])
    fewest = 1 if counts[0] >= 3 * _FIRST_HIDDEN else 2
    enough = int(np.searchsorted(counts, thorough * _FIRST_HIDDEN)) + 1
    first = Trials(tests[: max(fewest, thorough, enough)])
    # Hiding one of a decimation's traces doubles a gap, so that test is harder than the task.
    # Kriging's own estimate for the real gaps says how much of a failure to put down to that.
    harder = lattice_of(tests[0].panel.live).is_decimated
    hope = suits.own_estimate(tests[0].panel, steps) if harder else -np.inf
    if hope > _CLEAN:
        # Aliases then leak into the silence between events. A gain hides the leak and wins the
        # test, but in the real gaps it only distorts the events.
        steps = [step for step in steps if step != "gain"]
    names = given
    if not given:
        pilots = first.run(suits.pilots(panels[0], steps, picks))
        names = suits.candidates(panels[0], steps, picks, effort, first.scores(pilots))
    if not (names := first.run(names)):
        raise TracefillError("none of methods= can fill these gaps; leave methods= out")
    scores = first.scores(names)
    dims = panels[0].live.ndim
    price = _WORTHWHILE[effort] * (_DEARER[dims > 1] if large else 1)
    if len(first.tests) < len(tests) and not given:
        weighted = first.weighted(names)
        prices = [price * suits.cost(name, dims) for name in names]
        kept = contenders(weighted[:-1], weighted[-1], harder, prices)
        names = tuple(names[k] for k in kept)
    trials = Trials(tests)
    names = trials.run(names)
    if not names:
        raise TracefillError("no candidate can fill these gaps; name others in methods=")
    scores |= trials.scores(names)
    for name, score in scores.items():
        note(f"{name}: {score:.1f} dB on hidden traces" + ", and dropped" * (name not in names))
    return _fitted(trials, names, price, scores, harder, hope > _HOPEFUL)


def _tests(panels: Sequence[Panel], request: Request, thorough: int) -> list[Trial]:
    """The folds of all pieces, taken in turn. Any that imitate a missing edge come first."""
    effort, budget = request.effort, _TEST_SAMPLES[request.effort]
    if len(panels) > 1 and panels[0].data.size <= budget:
        pieces = list(panels)
    else:
        pieces = [piece for panel in panels for piece in samples_of(panel, budget // len(panels))]
    pieces = [p for p in pieces if p.live.sum() >= FEWEST_LIVE and p.data.any()]
    if not pieces:
        return []
    dealt = [hidden_folds(piece.live, seed) for seed, piece in enumerate(pieces)]
    turns = [
        (piece, own[k])
        for k in range(FOLDS)
        for piece, own in zip(pieces, dealt, strict=True)
        if k < len(own)
    ]
    usual = np.mean([hidden.sum() for _, hidden in turns])
    enough = max(len(pieces), ceil(thorough * _HIDDEN[effort] / usual))
    inner = turns[: min(thorough * _FOLDS[effort], enough)]
    folds = [(pieces[0], hidden) for hidden in edge_folds(pieces[0].live)] + inner
    # Hidden traces beyond the live ones count as much as such gaps do, and so do the rest.
    beyond = sum(extrapolated(p.live).sum() for p in pieces)
    beyond = np.clip(beyond / max(1, sum((~p.live).sum() for p in pieces)), 0.002, 0.95)
    outside = [extrapolated(piece.live & ~hidden)[hidden] for piece, hidden in folds]
    among = np.concatenate(outside)
    shares = beyond / max(1, among.sum()), (1 - beyond) / max(1, (~among).sum())
    return [
        Trial(*fold, np.where(out, *shares), request.steps, request.picks)
        for fold, out in zip(folds, outside, strict=True)
    ]


def _fitted(
    trials: Trials,
    names: tuple[str, ...],
    price: float,
    scores: dict[str, float],
    harder: bool,
    hopeful: bool,
) -> Choice:
    panel, truth, fills = trials.tests[0].panel, trials.truth, trials.fills(names)
    weighted = trials.weighted(names)
    prices = [price * suits.cost(name, panel.live.ndim) for name in names]
    weights = fit_weights(weighted[:-1], weighted[-1], harder, prices)
    doubt = energy(weighted[-1] - blended(weights, weighted[:-1])) / (energy(weighted[-1]) + 1e-30)
    if harder and doubt > _TRUSTED:
        weights = _hedged(weights, names, min(1.0, doubt))
    weights = weights.round(3)
    if weights.sum(axis=1).max() < _LEAST_WEIGHT:
        weights = np.eye(1, len(names), int(np.argmax([scores[n] for n in names]))) * _LEAST_WEIGHT
    # The weightiest kriging comes first, since its deviation serves the whole blend.
    order = sorted(
        np.flatnonzero(weights.max(axis=0) > 0),
        key=lambda k: (reference([names[k]]) != names[k], -weights[:, k].mean()),
    )
    kept, blend = tuple(names[k] for k in order), blended(weights, fills)
    deviation, frequency = (
        trials.deviation(reference(kept)),
        median_frequency(panel.data[panel.live]),
    )
    weight = importance(truth, truth - blend, trials.share)
    factors = fit_factors(blend, deviation, frequency, truth, weight, hopeful).round(2)
    softer = faded(blend, deviation, frequency, factors)
    gained = decibels(energy((truth - blend) * weight), energy((truth - softer) * weight))
    fade = tuple(factors.tolist()) if gained > price and (doubt > _TRUSTED or not harder) else None
    error = truth - (softer if fade else blend)

    # Each trace's error counts relative to its energy, or the loudest few would decide.
    signal, noise, _ = np.square(expected(truth - error, deviation, 1)).T
    relative = trials.share / (signal + noise + 1e-60)
    ratio = float(np.square(error).sum(axis=1) @ relative / (noise @ relative + 1e-30))
    _, low, high = expected(truth - error, deviation, ratio).T + 1e-30
    measured = levelled_ratios(np.square(truth), np.square(error))
    surplus = np.average(measured - 20 * np.log10(high / low), weights=trials.share)
    calibration = float(f"{min(ratio, 1e6) ** (0.5 if harder else 1):.3g}")
    return Choice(
        Recipe(kept, weights[:, order], calibration, fade),
        len(truth),
        tuple((scores | trials.scores(names, blend=truth - error)).items()),
        float(surplus),
        *trials.on_first_panel(error),
    )


def _hedged(weights: Array, names: Sequence[str], doubt: float) -> Array:
    """Lean towards the methods that scan for slopes, as far as the test explained nothing.

    Under strong aliasing every method fails on a doubled gap, so their ranking means little.
    """
    scanning = np.array([suits.scans(name) for name in names])
    if not scanning.any():
        return weights
    return (1 - doubt) * weights + doubt * scanning / scanning.sum()
