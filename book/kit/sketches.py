"""The book's drawn figures: ``sketches.py DRAWING figure.pdf figure.png``."""

import sys
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes as Canvas
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from tracefill.axes import Array
from tracefill.plotting.draw import curve_style
from tracefill.plotting.page import (
    COLUMN_INCHES,
    PAGE_INCHES,
    blank_page,
    encode,
    journal_style,
    letter,
)

BLUE, ORANGE, PALE = "#0072b2", "#d55e00", "#cfe3f2"
LIVE: dict[str, Any] = {"marker": "o", "ls": "", "ms": 6, "color": "black"}
DEAD: dict[str, Any] = LIVE | {"mfc": "white", "mew": 0.8}
FILLED: dict[str, Any] = DEAD | {"mfc": "0.65"}
ARROW = {"arrowstyle": "-|>", "color": ORANGE, "lw": 1.1, "shrinkA": 0, "shrinkB": 0}


def _page(titles: Sequence[str], height: float, **options: Any) -> tuple[Figure, list[Canvas]]:
    width = COLUMN_INCHES if len(titles) == 1 else PAGE_INCHES
    figure, canvases = blank_page(len(titles), min(2, len(titles)), width, height)
    for i, (canvas, title) in enumerate(zip(canvases, titles, strict=True)):
        canvas.set_title(f"({letter(i)}) {title}" if len(titles) > 1 else title, loc="left")
        canvas.set(**options)
    return figure, canvases


def _legend(figure: Figure, entries: dict[str, Any], columns: int = 5) -> None:
    handles = list(entries.values())
    figure.legend(handles, list(entries), loc="outside lower center", ncols=columns, frameon=False)


def _dot(style: dict[str, Any]) -> Line2D:
    return Line2D([], [], **style)


def _traces(canvas: Canvas, live: Array) -> None:
    for chosen, style in (live, LIVE), (~live, DEAD):
        canvas.plot(*np.nonzero(chosen.T), **style, zorder=4)


def _cell(canvas: Canvas, x: float, y: float, colour: str) -> None:
    canvas.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, facecolor=colour, edgecolor="white"))


def _streaming_filter(size: tuple[int, ...], live: Array, labels: tuple[str, str]) -> Figure:
    """The causal and the centred stencil of sfspfxy, with what has been filled so far."""
    from tracefill.methods.streaming.spfxy_kernel import stencil_of

    (rows, columns), volume = live.shape, len(size) == 2
    x, y = columns // 2, rows // 2
    live[y, x] = False
    passed = np.arange(live.size).reshape(live.shape) < y * columns + x
    titles = "Causal, as proposed", "Not causal in space"
    figure, canvases = _page(titles, 3.4 if volume else 2.5, xlabel=labels[0], ylabel=labels[1])
    for canvas, causal in zip(canvases, (True, False), strict=True):
        stencil = stencil_of(size if causal else (*size[:-1], 2 * size[-1]), causal)
        for i, j in np.argwhere(stencil.used):
            _cell(canvas, x + stencil.x + i, y + stencil.y + j, PALE)
        _cell(canvas, x, y, "#f6c89f")
        _traces(canvas, live)
        canvas.plot(*np.nonzero((passed & ~live).T), **FILLED, zorder=5)
        for row in range(rows):
            ends = [(-0.7, row), (columns - 0.3, row)][:: -1 if volume and row % 2 else 1]
            canvas.annotate("", ends[1], ends[0], arrowprops=ARROW | {"lw": 0.7}, zorder=2)
            if volume and row < rows - 1:
                canvas.plot([ends[1][0]] * 2, [row, row + 1], color=ORANGE, lw=0.7)
        canvas.set(xlim=(-1, columns), ylim=(rows - 0.4, -0.6))
        canvas.set(xticks=range(columns), yticks=range(rows))
    entries = {
        "Known": _dot(LIVE),
        "Filled": _dot(FILLED),
        "Unknown": _dot(DEAD),
        "Filter": Patch(color=PALE),
        "Target": Patch(color="#f6c89f"),
        "Path": Line2D([], [], color=ORANGE),
    }
    _legend(figure, entries, 6)
    return figure


def fx_filter() -> Figure:
    live = np.tile(np.array([1, 1, 0, 1, 1, 0, 1, 0, 0, 1, 1], bool), (5, 1))
    return _streaming_filter((3,), live, ("x (trace)", "Frequency (sample)"))


def fxy_filter() -> Figure:
    live = np.random.default_rng(4).random((9, 9)) > 0.35
    return _streaming_filter((3, 3), live, ("x (trace)", "y (line)"))


def _project(x: Any, y: Any, t: Any) -> tuple[Any, Any]:
    """An oblique view, with time down."""
    return x + 0.55 * y, t - 0.42 * y


def _corner_axes(canvas: Canvas, origin: tuple[float, float], length: float, names: str) -> None:
    for name, step in zip(names.split(), np.eye(3) * length, strict=True):
        tip = np.add(origin, _project(*step))
        canvas.annotate("", tuple(tip), origin, arrowprops=ARROW | {"color": "black", "lw": 0.7})
        label = np.add(origin, _project(*(1.25 * step)))
        canvas.text(*label, name, ha="center", va="center")  # type: ignore[call-arg]
    canvas.set_axis_off()
    canvas.set_aspect("equal")


def _box(canvas: Canvas, nx: float, ny: float, nt: float) -> None:
    corners = list(product((0, nx), (0, ny), (0, nt)))
    for a, b in product(corners, corners):
        if a < b and np.count_nonzero(np.subtract(a, b)) == 1:
            canvas.plot(*_project(*np.transpose([a, b])), color="0.6", lw=0.5)


def gfki_volumes() -> Figure:
    titles = "Known data", "Zero traces inserted", "Zero padded", "Padded, every other trace zeroed"
    figure, canvases = _page(titles, 4.8, xlim=(-3.2, 11.3), ylim=(6.2, -3.4))
    # Per panel: traces along each axis, their spacing, duration, and which of them are live.
    layouts = [
        (4, 1.0, 2.8, lambda i, j: True),
        (8, 0.5, 2.8, lambda i, j: i % 2 == j % 2 == 0),
        (8, 1.0, 5.6, lambda i, j: max(i, j) < 4),
        (8, 1.0, 5.6, lambda i, j: max(i, j) < 4 and i % 2 == j % 2 == 0),
    ]
    t = np.linspace(0, 2.8, 80)
    for canvas, (count, step, duration, is_live) in zip(canvases, layouts, strict=True):
        _box(canvas, (count - 1) * step, (count - 1) * step, duration)
        for i, j in product(range(count), repeat=2):
            x, y = i * step, j * step
            canvas.plot(*_project(x, y, 0), **(LIVE if is_live(i, j) else DEAD))[0].set(ms=3.2)
            if j == 0:
                canvas.plot([x, x], [0, duration], color="0.6", lw=0.5, ls=":", zorder=1)
            if j == 0 and is_live(i, j):
                phase = (4.5 * (t - 0.9 - 0.35 * x)) ** 2
                canvas.plot(x + 0.4 * (1 - 2 * phase) * np.exp(-phase), t, color="black", lw=0.8)
        _corner_axes(canvas, (-2.7, -1.3), 1.3, "x y t")
    _legend(figure, {"Recorded trace": _dot(LIVE), "Zero trace": _dot(DEAD)})
    return figure


def gfki_planes() -> Figure:
    figure, (canvas,) = _page([""], 3.6, xlim=(-14, 52), ylim=(50, -17))
    _box(canvas, 31, 31, 47)
    i, j = np.array([0, 31, 31, 0]), np.array([0, 0, 31, 31])
    entries = {}
    for slope, colour in (4, ORANGE), (2, BLUE):
        outline = _project(i, j, (2 * i + slope * j) * 47 / 186)
        (plane,) = canvas.fill(*outline, facecolor=colour, edgecolor=colour, alpha=0.45)
        entries[f"k = 2i + {slope}j"] = plane
    _corner_axes(canvas, (-12, -6), 7, "i j k")
    canvas.text(15.5, 49, "32 receivers, i", ha="center", va="top", size=8)
    canvas.text(42, 42, "32 sources, j", ha="center", va="center", rotation=37, size=8)
    canvas.text(-1.5, 26, "Time sample, k", ha="right", va="center", rotation=90, size=8)
    _legend(figure, entries)
    return figure


def gfki_surface() -> Figure:
    labels = {"xlabel": "Receiver position (m)", "ylabel": "Source position (m)"}
    figure, (canvas,) = _page([""], 3.5, **labels)
    for shot in range(17):
        receivers = 25 * (shot + np.arange(2, 22))
        style: dict[str, Any] = (DEAD if shot % 2 else LIVE) | {"ms": 2.6, "mew": 0.5}
        canvas.plot(receivers, np.full(20, 25 * shot), **style)
    for corner, dash in ((287, 37), "-"), ((412, 137), "--"):
        window = Rectangle(corner, 250, 176, fill=False, color=ORANGE, ls=dash, lw=1.2)
        canvas.add_patch(window)
    entries = {"Recorded": _dot(LIVE), "New": _dot(DEAD), "Windows": Line2D([], [], color=ORANGE)}
    _legend(figure, entries)
    return figure


def _cube(canvas: Canvas, x: float, y: float, t: float, colour: str) -> None:
    """The three faces of a unit cube that face the reader."""
    u, v = np.array([0, 1, 1, 0]), np.array([0, 0, 1, 1])
    for face in (u, 0 * u, v), (u, v, 0 * u), (0 * u + 1, u, v):
        corners = (start + d for start, d in zip((x, y, t), face, strict=True))
        canvas.fill(*_project(*corners), facecolor=colour, edgecolor="black", lw=0.4)


def txy_filter() -> Figure:
    from tracefill.methods.streaming.spftxy import _stencil

    figure, (left, right) = _page(("The t-x-y stencil", "Streaming along x"), 3.1)
    colours = {"Target": "0.3", "Predictor": PALE, "Unused": "white"}
    used = _stencil((5, 3, 3), 3, False, paper=True)
    for j, i, k in product(range(2, -1, -1), range(3), range(4, -1, -1)):
        kind = "Target" if (i, j, k) == (1, 1, 2) else "Predictor" if used[j, i, k] else "Unused"
        _cube(left, i + 4.6 * j, 0, k - 1.1 * j, colours[kind])
    for j, name in enumerate(("y − 1", "y", "y + 1")):
        left.text(1.5 + 4.6 * j, 5.4 - 1.1 * j, name, ha="center", va="top")
    left.set(xlim=(-0.3, 13), ylim=(6.6, -4.4))
    _corner_axes(left, (0.2, -3.0), 1.3, "x y t")

    live = np.tile(np.array([1, 0, 1, 1, 1, 0, 1, 0, 1, 1], bool), (7, 1))
    for i, k in product((3, 4, 6, 7), (2, 3, 4)):
        _cell(right, i, k, PALE)
    right.add_patch(Rectangle((1.5, 1.5), 5, 3, fill=False, ls=":", lw=1.2, zorder=3))
    _traces(right, live)
    target: dict[str, Any] = {"marker": "^", "ls": "", "ms": 10, "color": "0.3", "zorder": 5}
    right.plot([4], [3], **target)
    right.plot([5], [3], **target, mfc="white")
    right.annotate("", (6.5, 0.5), (2.5, 0.5), arrowprops=ARROW)
    right.set(xlim=(-0.6, 9.6), ylim=(6.6, -0.6), xlabel="x (trace)", ylabel="Time (sample)")
    cells = {name: Patch(facecolor=c, edgecolor="black", lw=0.4) for name, c in colours.items()}
    entries = {**cells, "Known": _dot(LIVE), "Missing": _dot(DEAD)}
    steps = {"Last filter": Line2D([], [], color="black", ls=":"), "Last target": _dot(target)}
    _legend(figure, entries | steps | {"Next target": _dot(target | {"mfc": "white"})}, 4)
    return figure


def _weights(kind: str, equation: str) -> Figure:
    from tracefill.methods.lowrank.settings import weight_schedule

    figure, (canvas,) = _page([equation], 2.7, xlabel="Iteration", ylabel="Weight, a")
    for p in 1, 2, 3, 4, 5:
        weights = weight_schedule(kind, 10, None, p)
        canvas.plot(range(1, 11), weights, **curve_style(p - 1), label=f"p = {p}")
    canvas.set_xticks(range(1, 11))
    canvas.grid(color="0.9", lw=0.5)
    canvas.legend()
    return figure


def fractional_weights() -> Figure:
    return _weights("fractional", "Fractional exponent, 1/p")


def integer_weights() -> Figure:
    return _weights("integer", "Integer exponent, p")


def main() -> None:
    drawing, *names = sys.argv[1:]
    with journal_style():
        figure = globals()[drawing]()
        for path in map(Path, names):
            path.write_bytes(encode(figure, path.suffix[1:], 200))


if __name__ == "__main__":
    main()
