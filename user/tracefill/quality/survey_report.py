"""The page that ``sfregularize report=`` writes."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes as Plot
from matplotlib.figure import Figure

from tracefill.axes import Array
from tracefill.execution.scattered.options import OPERATIONAL, RegularizeOptions
from tracefill.geometry.neighbours import distances_of, midpoints_of, offsets_of, places_of, spread
from tracefill.parameters import value_text
from tracefill.plotting.report import Report

if TYPE_CHECKING:
    from tracefill.quality.regularize import Run

_MOST_SHOWN = 160  # traces in the gather
_MOST_POINTS = 20_000
_NEW = "#d95f02"


def survey_report(run: "Run") -> Report:
    page = Report("Regularisation")
    for line, is_warning in run.lines:
        page.paragraph(line[0].upper() + line[1:] + ".", warning=is_warning)
    page.heading("Coverage")
    page.figure(
        _maps(run),
        "The stations; the traces in each cell of midpoints, as recorded and as written; and the "
        "mean confidence of the new traces, which is their energy over their energy plus the "
        "expected error.",
    )
    if len(run.reached):
        page.heading("A gather")
        page.figure(*_gather(run))
    defaults = vars(RegularizeOptions())
    given = [
        (k, value_text(v))
        for k, v in vars(run.options).items()
        if v != defaults[k] and k not in OPERATIONAL
    ]
    if given:
        page.heading("Parameters")
        page.table(given, ("Name", "Value"))
    return page


def _maps(run: "Run") -> Figure:
    figure = Figure((10, 8), layout="constrained")
    stations, before, after, trust = figure.subplots(2, 2).flat
    recorded, new = run.recording.positions, run.origin < 0
    written = run.positions[(run.confidence > 0) & np.isfinite(run.positions).all(axis=1)]
    _stations(stations, recorded, run.positions[new])
    everything = np.vstack([recorded, written])
    # A line or a gather is mapped against offset, since its midpoints cover no area.
    extents = np.linalg.eigvalsh(np.cov(midpoints_of(everything).T))
    is_line = bool(extents[0] <= 0.01 * extents[1] and distances_of(everything).any())
    along = int(np.ptp(midpoints_of(everything), axis=0).argmax())

    def points(positions: Array) -> Array:
        if is_line:
            return np.array([midpoints_of(positions)[:, along], distances_of(positions)])
        return midpoints_of(positions).T

    cells = int(np.clip((len(everything) / 16) ** 0.5, 6, 120))
    edges = [np.histogram_bin_edges(values, cells) for values in points(everything)]

    def counted(positions: Array, weights: Array | None = None) -> Array:
        return np.histogramdd(points(positions).T, edges, weights=weights)[0].T

    folds = counted(recorded), counted(written)
    wanted = counted(run.positions[new])
    mean = counted(run.positions[new], run.confidence[new]) / np.maximum(wanted, 1)
    lowest = min(0.99, mean[wanted > 0].min(initial=1))
    for plot, title, values, mask, colours, limits in (
        (before, "Recorded fold", folds[0], folds[0], "viridis", (0, np.max(folds))),
        (after, "Fold of the output", folds[1], folds[1], "viridis", (0, np.max(folds))),
        (trust, "Confidence of the new traces", mean, wanted, "cividis", (lowest, 1)),
    ):
        shown = np.where(mask > 0, values, np.nan)
        figure.colorbar(
            plot.pcolormesh(*edges, shown, cmap=colours, vmin=limits[0], vmax=limits[1])
        )
        labels = (f"Midpoint {'xy'[along]}", "Offset") if is_line else ("Midpoint x", "Midpoint y")
        plot.set(
            title=title, xlabel=labels[0], ylabel=labels[1], aspect="auto" if is_line else "equal"
        )
    for plot in figure.axes[:4]:
        plot.ticklabel_format(useOffset=False, style="plain")
        plot.locator_params(nbins=4)
    return figure


def _stations(plot: Plot, recorded: Array, new: Array) -> None:
    for end, name, marker in (slice(2, 4), "receivers", "v"), (slice(0, 2), "sources", "o"):
        old = np.unique(recorded[:, end] @ (1, 1j))
        for points, colour, label in (
            (np.setdiff1d(new[:, end] @ (1, 1j), old), _NEW, "New"),
            (old, "0.2", "Recorded"),
        ):
            points = points[spread(len(points), _MOST_POINTS)]
            if len(points):
                fill = colour if marker == "o" else "none"
                plot.plot(
                    points.real,
                    points.imag,
                    marker,
                    ms=3,
                    mew=0.5,
                    color=colour,
                    mfc=fill,
                    label=f"{label} {name}",
                )
    plot.set(title="Stations", xlabel="x", ylabel="y")
    plot.set_aspect("equal", "datalim")
    plot.legend(fontsize=7, ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.13))


def _gather(run: "Run") -> tuple[Figure, str]:
    """The traces, recorded and new, whose midpoints are nearest to that of a usual new one."""
    recording, new = run.recording, run.positions[run.reached]
    middle = new[
        np.linalg.norm(midpoints_of(new) - np.median(midpoints_of(new), axis=0), axis=1).argmin()
    ]
    positions = np.vstack([recording.positions, new])
    away = np.linalg.norm(midpoints_of(positions) - midpoints_of(middle[None]), axis=1)
    chosen = np.argsort(away, kind="stable")[:_MOST_SHOWN]
    is_stack = not np.ptp(offsets_of(positions), axis=0).any()
    places = places_of(positions[chosen])
    chosen = chosen[
        np.argsort(
            places[:, np.ptp(places, axis=0).argmax()]
            if is_stack
            else distances_of(positions[chosen])
        )
    ]
    is_new, time = chosen >= len(recording.rows), recording.time
    before = np.zeros((len(chosen), time.n), np.float32)
    before[~is_new] = np.nan_to_num(recording.read(chosen[~is_new])) * recording.scale
    after = before.copy()
    after[is_new] = run.traces(run.reached[chosen[is_new] - len(recording.rows)])
    clip = np.quantile(np.abs(after), 0.99) or 1
    figure = Figure((10, 5.5), layout="constrained")
    extent = (0.5, len(chosen) + 0.5, time.o + time.d * (time.n - 0.5), time.o - time.d / 2)
    order = "position" if is_stack else "offset"
    for plot, title, traces in zip(
        figure.subplots(1, 2, sharey=True), ("Before", "After"), (before, after), strict=True
    ):
        plot.imshow(traces.T, cmap="gray", vmin=-clip, vmax=clip, aspect="auto", extent=extent)
        plot.plot(
            np.flatnonzero(is_new) + 1,
            np.full(is_new.sum(), extent[3]),
            "|",
            color=_NEW,
            clip_on=False,
        )
        plot.set(title=title, xlabel=f"Trace, in order of {order}")
    figure.axes[0].set_ylabel(f"{time.label or 'Time'} ({time.unit or 's'})", parse_math=False)
    x, y = recording.placing.from_map(midpoints_of(middle[None]))[0]
    return (
        figure,
        f"The {len(chosen)} traces with midpoints nearest to ({x:.7g}, {y:.7g}). "
        "Orange ticks mark the new ones.",
    )
