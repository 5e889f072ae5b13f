"""sffill's view of a whole run: one choice for all the panels that are alike, and one summary."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from math import prod
from typing import Any, NamedTuple

import numpy as np

from tracefill.axes import Array, shape_of
from tracefill.conditioning.gain import log_envelope, without_decay
from tracefill.conditioning.repair import repair
from tracefill.conditioning.views import Panel
from tracefill.execution.direction import Finished
from tracefill.execution.layout import Layout
from tracefill.messages import TracefillError, note, report, warn
from tracefill.numerics.masks import lattice_of
from tracefill.numerics.nmo import velocity_function
from tracefill.quality.choice import Choice, Request, choose
from tracefill.quality.fade import median_frequency
from tracefill.quality.holdout import extrapolated
from tracefill.quality.recipe import command, given_recipe
from tracefill.quality.snr import decibels
from tracefill.quality.wording import described, panel_list

# Below this confidence a fill removes less than a tenth of the gap's error.
_USELESS = 0.1
# How far two panels may differ and still share a recipe: in median frequency (octaves), in the
# share of live traces and of extrapolated ones, in the unevenness of their amplitudes (nepers),
# and in how alike neighbouring traces are.
_TOLERANCES = np.array([0.5, 0.25, 0.35, 0.4, 0.25])
_MOST_RECIPES = 16  # Beyond so many, a panel takes the nearest that has its decimation.


def confidence_of(amplitudes: Array, live: Array) -> Array:
    signal, error = (np.square(amplitudes[..., k], dtype=float) for k in (0, 1))
    return np.where(live, 1, signal / (signal + error + 1e-300)).astype(np.float32)


class _Kind(NamedTuple):
    """What a panel is like."""

    decimation: tuple[int, ...]
    measures: Array

    @classmethod
    def of(cls, panel: Panel) -> "_Kind":
        live, lattice = panel.live, lattice_of(panel.live)
        traces = panel.data[live]
        traces = traces[max(0, len(traces) // 2 - 128) :][:256]
        frequency = median_frequency(traces)
        logarithm, cells = log_envelope(traces, 3 / frequency)
        beyond = extrapolated(live).sum() / max(8, (~live).sum())
        level = traces / np.exp(cells.along(logarithm, -1))
        measures = np.log2(frequency), live.mean(), beyond, logarithm.std(), _likeness(level)
        return cls(lattice.steps, np.array(measures))

    def distance(self, other: "_Kind") -> float:
        if self.decimation != other.decimation:
            return np.inf
        return float(np.max(np.abs(self.measures - other.measures) / _TOLERANCES))


def _likeness(traces: Array) -> float:
    """The mean correlation of consecutive traces, each pair at its best lag."""
    spectra = np.fft.rfft(traces / (np.linalg.norm(traces, axis=1, keepdims=True) + 1e-30))
    lags = np.fft.irfft(spectra[1:] * spectra[:-1].conj(), traces.shape[1])
    return float(lags.max(axis=1).mean()) if len(lags) else 0.0


@dataclass
class _Used:
    """A recipe as parameters, the tests behind it if they were run here, and its panels."""

    values: dict[str, Any]
    choice: Choice | None = None
    kind: _Kind | None = None
    panels: list[int] = field(default_factory=list)


class FillDirector:
    def __init__(self, layout: Layout, steps: Collection[str], values: dict[str, Any]) -> None:
        self._layout, self._values = layout, values
        picks = (values["vnmo"], values["tnmo"]) if values["vnmo"] else None
        samples = prod(shape_of(layout.filled))
        self._request = Request(values["methods"], values["effort"], steps, picks, samples)
        self._used: list[_Used] = []
        self._of_panel: dict[int, _Used] = {}
        self._check(steps)
        # Sums over the new traces: their count, energy, expected error and levelled SNR.
        self._sums = np.zeros(4)
        self._useless: dict[int, int] = {}
        self._beyond: dict[int, int] = {}
        self._live = np.zeros((0,), bool)
        self._page = None
        if values["report"]:
            from tracefill.quality.page import Page

            self._page = Page(layout)

    def _check(self, steps: Collection[str]) -> None:
        values = self._values
        if values["tnmo"] and not values["vnmo"]:
            raise TracefillError("tnmo= needs vnmo=; give a velocity for each time")
        if values["vnmo"]:
            velocity_function(self._layout.panel[-1], values["vnmo"], values["tnmo"])
            if "moveout" not in steps:
                raise TracefillError("vnmo= needs the step moveout; add it to condition=")
        if values["weights"]:
            keys = "methods", "weights", "calibration", "fade", "effort"
            recipe = given_recipe(**{key: values[key] for key in keys}, steps=steps)
            self._used.append(_Used(recipe.values(steps)))
        elif values["fade"]:
            raise TracefillError("fade= needs weights=; copy the whole of sffill's line")

    def choose(self, panel: int, samples: Iterator[Panel], of_blocks: bool) -> dict[str, Any]:
        if self._values["weights"]:
            return {}
        first = next(samples)
        if not first.data.any() or (first.live.all() and not of_blocks):
            return {}
        kind = None if of_blocks or self._layout.count == 1 else _Kind.of(first)
        if kind and (known := [(kind.distance(u.kind), u) for u in self._used if u.kind]):
            distance, nearest = min(known, key=lambda pair: pair[0])
            if distance <= 1 or (len(known) >= _MOST_RECIPES and distance < np.inf):
                return nearest.values
        others = (one for one in samples if one.data.any())
        alike = [first, *(one for one in others if not kind or kind.distance(_Kind.of(one)) <= 1)]
        choice = choose([self._repaired(one) for one in alike], self._request)
        values = choice.recipe.values(self._request.steps)
        if self._page:
            self._page.show_test(choice)
        self._used.append(_Used(values, choice._replace(hidden=None, error=None), kind))
        place = self._layout.name(panel)
        note(f"chose{f' at {place}' * bool(place)}: {self._command(values)}")
        return values

    def _repaired(self, panel: Panel) -> Panel:
        repaired = repair(panel.data, panel.live, self._request.steps)
        panel = panel.holding(repaired.data / (np.abs(repaired.data).max() or 1), repaired.usable)
        return without_decay(panel)[0] if "gain" in self._request.steps else panel

    def _command(self, values: dict[str, Any]) -> str:
        own = {key: self._values[key] for key in ("vnmo", "tnmo", "replace") if self._values[key]}
        return command(values | own)

    def adopt(self, panel: int, values: dict[str, Any]) -> None:
        if values or self._values["weights"]:
            used = next((u for u in self._used if u.values == values or not values), None)
            if used is None:  # It comes from a checkpoint.
                self._used.append(used := _Used(values))
            used.panels.append(panel)
            self._of_panel[panel] = used

    def observe(self, finished: Finished) -> None:
        panel, where, live, _, _, tally = finished
        grid = shape_of(self._layout.filled_panel[:-1])
        if not any(part.start for part in where):
            self._live = np.zeros(grid, bool)
        self._live[where] = live
        if tuple(part.stop for part in where) == grid and self._live.any():
            self._beyond[panel] = int(extrapolated(self._live).sum())
        confidence = live.astype(np.float32) if tally is None else confidence_of(tally, live)
        if self._page:
            self._page.show(finished, confidence)
        if tally is None:
            return
        signal, error, raised = tally[~live].astype(float).T
        choice = self._of_panel[panel].choice if panel in self._of_panel else None
        levelled = 20 * np.log10((raised + 1e-300) / (error + 1e-300))
        levelled = (levelled + (choice.surplus if choice else 0)).clip(0)
        self._sums += len(signal), signal @ signal, error @ error, levelled.sum()
        self._useless[panel] = self._useless.get(panel, 0) + int((confidence < _USELESS).sum())

    def finish(self, found: str) -> dict[str, str]:
        lines, doubts = self._summary(), self._doubts()
        if not self._values["weights"]:
            for line in lines:
                report(line)
            for doubt in doubts:
                warn(doubt)
        recipes = "".join(
            f"{'# ' * bool(k)}{self._recipe_line(used, k)}\n"
            for k, used in enumerate(sorted(self._used, key=lambda u: -len(u.panels)))
        )
        texts = {"recipe": recipes or "sffill\n"} if self._values["recipe"] else {}
        if self._page:
            texts["report"] = self._page.html([found] * bool(found) + lines, doubts, recipes)
        return texts

    def _recipe_line(self, used: _Used, rank: int) -> str:
        """Madagascar reads a key=value even in a comment, so later recipes have spaces."""
        line = self._command(used.values)
        return f"for {panel_list(used.panels)}: {line.replace('=', ' ')}" if rank else line

    def _summary(self) -> list[str]:
        count, signal, error, levelled = self._sums
        if not count or not self._used:
            return []
        main = max(self._used, key=lambda used: len(used.panels))
        tested = main.choice.tested if main.choice else None
        recipes = len(self._used), self._layout.count
        return [
            described(int(count), main.values, tested, *recipes),
            f"expected SNR on the filled traces: {decibels(signal + error, error):.1f} dB, or "
            f"{levelled / count:.1f} dB if quiet traces and late times count as much as loud ones",
        ]

    def _doubts(self) -> list[str]:
        texts = (
            (self._beyond, "{} of the filled traces are extrapolated, beyond the last live ones"),
            (self._useless, "at {} of the filled traces, nothing does better than leaving the gap"),
        )
        return [
            text.format(sum(counts.values()))
            + f" ({panel_list([k for k, n in counts.items() if n])})" * (self._layout.count > 1)
            for counts, text in texts
            if any(counts.values())
        ]
