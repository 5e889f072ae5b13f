"""The page that report= writes: pictures gathered during a run, and its summary."""

from collections.abc import Sequence
from math import ceil, prod

import numpy as np
from matplotlib.figure import Figure

from tracefill.axes import Array, Axes, shape_of
from tracefill.conditioning.gain import envelope
from tracefill.conditioning.repair import EDIT_COLUMNS
from tracefill.conditioning.views import Panel
from tracefill.execution.direction import Finished
from tracefill.execution.layout import Layout
from tracefill.plotting.look import Look
from tracefill.plotting.page import compose, journal_style
from tracefill.plotting.panels import make_panel, scales
from tracefill.plotting.report import Report
from tracefill.quality.choice import Choice
from tracefill.quality.figure import middle_line, spectrum_panel

_WIDTH, _HEIGHT = 10, 4.5  # inches
_PERIODS = 8  # of the gain with which sections are shown
_MAP_CELLS = 1000  # along each side of the map; a larger one shows the worst trace of each cell
_LISTED = 200  # edited traces
_FLAWS = ("spikes", "bursts", "dropouts", "noisy", "weak", "reversed")


class Page:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._grid = layout, shape_of(layout.filled_panel[:-1])
        size = layout.count * prod(self._grid[:-1]), self._grid[-1]
        self._cell = [ceil(n / _MAP_CELLS) for n in size]
        self._map = np.ones([ceil(n / cell) for n, cell in zip(size, self._cell, strict=True)])
        self._choice: Choice | None = None
        self._line: Panel | None = None
        self._place, self._merit = "", -1
        self._edited: list[list[object]] = []
        self._edited_count = 0

    def show_test(self, choice: Choice) -> None:
        self._choice = self._choice or choice

    def show(self, finished: Finished, confidence: Array) -> None:
        panel, where, live, filled, found, _ = finished
        index = [part + box.start for part, box in zip(np.indices(live.shape), where, strict=True)]
        sizes = self._layout.count, *self._grid[:-1]
        lines = np.ravel_multi_index((np.full(live.shape, panel), *index[:-1]), sizes)
        np.minimum.at(self._map, (lines // self._cell[0], index[-1] // self._cell[1]), confidence)
        # The line shown is the one that has the most of both recorded and new traces.
        merits = np.minimum(live.sum(axis=-1), (~live).sum(axis=-1))
        if merits.max() > self._merit:
            line = np.unravel_index(merits.argmax(), merits.shape)
            x, time = self._layout.filled_panel[-2:]
            x = x._replace(n=live.shape[-1], o=x.o + where[-1].start * x.d)
            self._line = Panel(np.array(filled[line], np.float32), live[line].copy(), (x, time))
            self._merit, self._place = (
                merits.max(),
                self._named(panel, [i[line][0] for i in index[:-1]], 3),
            )
        if found is not None:
            flawed = np.argwhere(found[..., : len(_FLAWS)].any(axis=-1))
            self._edited_count += len(flawed)
            for trace in map(tuple, flawed[: _LISTED - len(self._edited)]):
                row = dict(zip(EDIT_COLUMNS, found[trace], strict=True))
                flaws = ", ".join(name for name in _FLAWS if row[name])
                self._edited.append([self._named(panel, [i[trace] for i in index], 2), flaws])

    def _named(self, panel: int, index: Sequence[int], first_axis: int) -> str:
        places = " ".join(f"i{k}={i}" for k, i in enumerate(index[::-1], first_axis))
        return ", ".join(filter(None, [self._layout.name(panel), places]))

    def html(self, lines: Sequence[str], doubts: Sequence[str], recipes: str) -> str:
        page = Report("sffill")
        for line in (*(lines or ["there were no gaps to fill"]), *doubts):
            page.paragraph(f"{line[0].upper()}{line[1:]}.", warning=line in doubts)
        with journal_style():
            self._add_fill(page)
            self._add_test(page)
            page.heading("Confidence")
            page.figure(
                self._confidence(),
                "The share of each trace's energy that the fill is expected to have right: "
                "1 for a live trace, 0.9 at 10 dB, and 0 if it is no better than the gap.",
            )
        page.heading("Edited traces")
        if self._edited:
            page.paragraph(
                f"{self._edited_count} live traces were kept from spoiling their neighbours. "
                "Positions count from 0."
                + f" These are the first {_LISTED}."
                * (self._edited_count > _LISTED)
            )
            page.table(self._edited, ("Trace", "Found"))
        else:
            page.paragraph("No trace was edited.")
        if recipes:
            page.heading("Recipe")
            page.code(recipes)
        return page.html()

    def _add_fill(self, page: Report) -> None:
        if self._line is None:
            return
        filled, live, axes = self._line
        filled = filled - np.median(filled, axis=-1, keepdims=True)
        filled /= np.abs(filled).max() or 1
        if live.any():
            filled /= envelope(Panel(filled * live[:, None], live, axes), _PERIODS)
        sections = {"Data": filled * live[:, None], "Fill": filled}
        page.heading("Data and fill")
        place = f" at {self._place}" * bool(self._place)
        page.figure(_sections(sections, axes), f"The line{place}, gained for display.")
        spectra = [spectrum_panel(title, data, axes) for title, data in sections.items()]
        figure = compose(spectra, scales(spectra, True, spectra[1]), 2, _WIDTH, _HEIGHT, "")
        page.figure(figure, "Their f-k spectra. Gaps smear the energy, and a good fill gathers it.")

    def _add_test(self, page: Report) -> None:
        choice = self._choice
        if choice is None or choice.hidden is None or choice.error is None:
            return
        hidden, gain = choice.hidden, envelope(choice.hidden, _PERIODS)
        both, axes = middle_line(
            np.concatenate([hidden.data / gain, choice.error / gain], -1), hidden.axes
        )
        sections = dict(
            zip(("Hidden traces", "Hold-out error"), np.split(both, 2, -1), strict=True)
        )
        page.heading("Test")
        page.figure(
            _sections(sections, axes),
            "Live traces that were hidden and refilled, and what the refill missed, with one gain.",
        )
        recipe = choice.recipe
        weights = dict(zip(recipe.methods, recipe.weights.mean(axis=0), strict=True))
        rows = [
            (name, f"{score:.1f}", f"{weights[name]:.2f}" if name in weights else "")
            for name, score in sorted(choice.scores, key=lambda pair: -pair[1])
        ]
        page.table(rows, ("Candidate", "SNR on hidden traces (dB)", "Weight"))

    def _confidence(self) -> Figure:
        figure = Figure((_WIDTH, 0.7 * _HEIGHT), layout="constrained")
        plot, (rows, columns) = figure.subplots(), self._map.shape
        plot.set_xlabel("Trace")
        if rows == 1:
            plot.plot(np.arange(columns) * self._cell[1], self._map[0], ".", color="black")
            plot.set(ylim=(-0.03, 1.03), ylabel="Confidence")
            return figure
        extent = (-0.5, columns * self._cell[1] - 0.5, rows * self._cell[0] - 0.5, -0.5)
        image = plot.imshow(
            self._map, vmin=0, vmax=1, aspect="auto", extent=extent, interpolation="nearest"
        )
        plot.set_ylabel("Line")
        figure.colorbar(image, label="Confidence")
        return figure


def _sections(sections: dict[str, Array], axes: Axes) -> Figure:
    panels = [make_panel(data, axes, Look(title=title)) for title, data in sections.items()]
    return compose(panels, scales(panels, True, panels[0]), 2, _WIDTH, _HEIGHT, "")
