"""Refilling hidden traces with the candidates, each at most once."""

from collections.abc import Collection, Sequence
from functools import partial

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.threads import parallel_map
from tracefill.conditioning.moveout import Picks
from tracefill.conditioning.views import Panel
from tracefill.messages import TracefillError, note, silenced
from tracefill.quality.candidates import Fills
from tracefill.quality.levelling import importance
from tracefill.quality.snr import decibels, energy


class Trial:
    """One fold. ``share`` says how much each hidden trace counts.

    ``made`` has each candidate's layers on the hidden traces, or None if it failed.
    """

    def __init__(
        self, panel: Panel, hidden: Array, share: Array, steps: Collection[str], picks: Picks | None
    ) -> None:
        self.panel, self.hidden, self.share = panel, hidden, share
        self._fills = partial(Fills, steps=steps, picks=picks)
        self.made: dict[str, Array | None] = {}

    def run(self, names: Sequence[str]) -> None:
        rest = self.panel.live & ~self.hidden
        fills = self._fills(self.panel.holding(self.panel.data * rest[..., None], rest))
        for name in (name for name in names if name not in self.made):
            try:
                self.made[name] = fills.make(name)[:, self.hidden]
            except TracefillError as error:
                note(f"{name} is left out: {error}")
                self.made[name] = None


class Trials:
    """Several folds, with their hidden traces in one array."""

    def __init__(self, tests: Sequence[Trial]) -> None:
        self.tests = tests
        self.truth = np.concatenate([test.panel.data[test.hidden] for test in tests])
        share = np.concatenate([test.share for test in tests])
        # A silent trace has no SNR.
        self.share = share * self.truth.any(axis=1) + 1e-9 * share

    def run(self, names: Sequence[str]) -> tuple[str, ...]:
        """The candidates that succeed on every fold."""
        with silenced():
            parallel_map(lambda test: test.run(names), self.tests)
        return tuple(n for n in names if all(test.made[n] is not None for test in self.tests))

    def _layer(self, name: str, layer: int) -> Array:
        made = (test.made[name] for test in self.tests)
        return np.concatenate([layers[layer] for layers in made if layers is not None])

    def fills(self, names: Sequence[str]) -> Array:
        return np.array([self._layer(name, 0) for name in names])

    def deviation(self, name: str) -> Array:
        return self._layer(name, 1) if self.run([name]) else np.zeros_like(self.truth)

    def _importance(self, fills: Array) -> Array:
        """It follows the best fill's error, so that a wild one cannot decide it."""
        weight = importance(self.truth, self.truth, self.share)
        best = min(self.truth - fills, key=lambda error: energy(error * weight))
        return importance(self.truth, best, self.share)

    def weighted(self, names: Sequence[str]) -> Array:
        """The fills, then the truth, scaled so that plain least squares judges them."""
        fills = self.fills(names)
        return np.concatenate([fills, self.truth[None]]) * self._importance(fills)

    def scores(self, names: Sequence[str], **others: Array) -> dict[str, float]:
        """The weighted SNR of each candidate, and of any other fills."""
        if not names:
            return {}
        fills = self.fills(names)
        weight = self._importance(fills)
        signal = energy(self.truth * weight) + 1e-30
        return {
            name: decibels(signal, energy((self.truth - fill) * weight) + 1e-30)
            for name, fill in (dict(zip(names, fills, strict=True)) | others).items()
        }

    def on_first_panel(self, rows: Array) -> tuple[Panel, Array]:
        """The traces hidden from the first test's panel, and the same of ``rows``."""
        panel = self.tests[0].panel
        hidden, placed, first = np.zeros_like(panel.live), np.zeros_like(panel.data), 0
        for test in self.tests:
            count = test.hidden.sum()
            if test.panel is panel:
                hidden |= test.hidden
                placed[test.hidden] = rows[first : first + count]
            first += count
        return panel.holding(panel.data * hidden[..., None], hidden), placed
