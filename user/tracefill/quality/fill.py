"""sffill: a blend of methods, chosen by how well they refill hidden traces."""

from collections.abc import Collection
from math import prod
from typing import Annotated, Any

import numpy as np

from tracefill.axes import Array, Axes, seismic_axes
from tracefill.compiled.threads import thread_count
from tracefill.conditioning.gain import without_decay
from tracefill.conditioning.views import Panel
from tracefill.declare import Floats, Par, Side, Sink, Traits, Words, method
from tracefill.quality.candidates import NAMES, VIEWS, Fills
from tracefill.quality.choice import Request, choose
from tracefill.quality.director import FillDirector, confidence_of
from tracefill.quality.recipe import apply, given_recipe


def _memory(shape: tuple[int, ...], **_: Any) -> float:
    return 4 * 56 * prod(shape) + 4e7 * thread_count()


@method(
    Traits(
        dims=5,
        example="sffill < gaps.rsf confidence=confidence.rsf report=report.html > filled.rsf",
        paper="",  # It is not from a paper; docs/trust.md describes it.
        memory=_memory,
        director=FillDirector,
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
        Par(
            f"the fills to blend, of {', '.join(NAMES)}; each may be followed by views, of "
            f"/{', /'.join(VIEWS)}; by default those that suit the gaps"
        ),
    ] = None,
    weights: Annotated[
        Floats | None,
        Par(
            "a weight for each of methods=, which skips the tests; further sets make the "
            "weights vary evenly from the first sample to the last",
            min=0,
        ),
    ] = None,
    fade: Annotated[
        Floats | None,
        Par(
            "with weights=, factors for the low, middle and high frequencies, where kriging is "
            "unsure, then half sure, then sure",
            min=0,
            max=2,
        ),
    ] = None,
    calibration: Annotated[
        float, Par("with weights=, the measured error over kriging's estimate of it", min=0)
    ] = 1.0,
    vnmo: Annotated[
        Floats | None,
        Par(
            "NMO velocities; the offset is the axis labelled so, or else axis 2; "
            "by default they are scanned for",
            above=0,
        ),
    ] = None,
    tnmo: Annotated[Floats | None, Par("the zero-offset times of vnmo=")] = None,
    confidence: Annotated[
        Sink | None,
        Side(
            "for each trace, the share of its energy that the fill is expected to have right: "
            "1 if live, 0.9 at 10 dB, 0 if no better than the gap",
            grid="trace",
        ),
    ] = None,
    recipe: Annotated[
        Sink | None, Side("the choice as a command, which par= also reads", text=True)
    ] = None,
    report: Annotated[
        Sink | None,
        Side("an HTML page: data, fill, hold-out error, spectra, confidence, edits", text=True),
    ] = None,
    axes: Axes = (),
    steps: Collection[str] = (),
    tally: Sink | None = None,
) -> Array:
    """Fill any gaps with no tuning, and say how far to trust the result.

    It takes data as they were recorded. It sets aside their flaws, hides some live traces,
    refills them with several methods, with and without gain and moveout, and blends those
    that do best. It says what it did, and the SNR that it expects.
    """
    panel = Panel(data, live, axes or seismic_axes(data.shape))
    picks = (vnmo, tnmo) if vnmo else None
    filled, amplitudes = data.copy(), np.zeros((*live.shape, 3), np.float32)
    if not live.all():
        level, scale = without_decay(panel) if "gain" in steps else (panel, np.ones(1, np.float32))
        if weights:
            chosen = given_recipe(methods, weights, calibration, fade, effort, steps)
        else:  # The director saw no gaps here, and these are traces that were set aside.
            chosen = choose([level], Request(methods, effort, steps, picks, data.size)).recipe
        fills = Fills(level, steps, picks, chosen.quick)
        filled[~live], amplitudes[~live] = apply(chosen, fills, scale)
    if confidence:
        confidence(confidence_of(amplitudes, live), panel.axes[:-1])
    if tally:
        tally(amplitudes)
    return filled
