"""A figure at the size of a journal's column or page, with lettered panels."""

import io
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes as Canvas
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import MaxNLocator

from tracefill.plotting.draw import STYLES
from tracefill.plotting.panels import Panel, Scale

COLUMN_INCHES, PAGE_INCHES = 3.5, 7.0
_TALLEST_INCHES = 9.0
_CHARACTERS_PER_INCH = 14
_CREDIT_LINE_INCHES = 0.14
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titlepad": 4,
    "axes.titley": 1.0,
    "axes.labelpad": 2.5,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,  # TrueType, which journals ask for
    "svg.fonttype": "none",
    "svg.hashsalt": "tracefill",
    "text.parse_math": False,
    **{
        f"{axis}tick.{key}": value
        for axis in "xy"
        for key, value in {"labelsize": 8, "major.size": 3, "major.width": 0.6}.items()
    },
}
# Without dates, the same figure is the same file.
_METADATA: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


@contextmanager
def journal_style() -> Iterator[None]:
    """Draw and save inside this block, whatever the user's matplotlibrc says."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        yield


def blank_page(
    count: int, cols: int, width: float, height: float, credit: str = ""
) -> tuple[Figure, list[Canvas]]:
    """A grid of panels, with a credit below it."""
    lines = textwrap.wrap(credit, max(10, int(width * 17)))
    foot = _CREDIT_LINE_INCHES * len(lines)
    total = height + foot
    engine = ConstrainedLayoutEngine(rect=(0, foot / total, 1, height / total), w_pad=0.05)
    figure = Figure((width, total), layout=engine)
    FigureCanvasAgg(figure)
    if lines:
        figure.text(0.05 / width, 0.04 / total, "\n".join(lines), size=7, color="0.25", va="bottom")
    grid = figure.add_gridspec(-(-count // cols), cols)
    return figure, [figure.add_subplot(grid[i]) for i in range(count)]


def letter(index: int) -> str:
    return (letter(index // 26 - 1) if index >= 26 else "") + chr(ord("a") + index % 26)


def compose(
    panels: Sequence[Panel],
    scales: Sequence[Scale],
    cols: int | None = None,
    width: float | None = None,
    height: float | None = None,
    credit: str = "",
) -> Figure:
    count = len(panels)
    cols = min(cols or (3 if count in (3, 5) or count > 6 else 2), count)
    width = width or (COLUMN_INCHES if cols == 1 else PAGE_INCHES)
    rows, graphs = -(-count // cols), all(panel.look.style == "graph" for panel in panels)
    natural = rows * min(width / cols * (0.75 if graphs else 1.3), 4.2 if count == 1 else 3.2)
    height = height or min(natural, max(_TALLEST_INCHES, 2.0 * rows))
    figure, canvases = blank_page(count, cols, width, height, credit)
    characters = max(8, int((width / cols - 0.6) * _CHARACTERS_PER_INCH))
    for index, (canvas, panel, scale) in enumerate(zip(canvases, panels, scales, strict=True)):
        look = panel.look
        image = STYLES[look.style or "grey"](canvas, panel, scale)
        title = f"({letter(index)}) {look.title}" if count > 1 else look.title
        canvas.set_title(_wrapped(title, characters), loc="left")
        if look.note:
            _note(canvas, _wrapped(look.note, characters))
        if image and (not scale.signed if look.scalebar is None else look.scalebar):
            bar = figure.colorbar(image, ax=canvas, aspect=28, pad=0.02, ticks=MaxNLocator(4))
            bar.set_label(look.barlabel or panel.quantity or "Amplitude")
    # Lay out once, however many formats are saved.
    figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
    figure.set_layout_engine(None)
    return figure


def _wrapped(text: str, characters: int) -> str:
    return "\n".join(textwrap.fill(line, characters) for line in text.splitlines())


def _note(canvas: Canvas, text: str) -> None:
    card = {"facecolor": "white", "edgecolor": "0.4", "linewidth": 0.4, "pad": 2}
    canvas.annotate(
        text,
        (0, 0),
        (5, 5),
        xycoords="axes fraction",
        textcoords="offset points",
        va="bottom",
        size=8,
        bbox=card,
        in_layout=False,
    )


def encode(figure: Figure, kind: str, dpi: int) -> bytes:
    """The figure as a file. In PDF and SVG, text and lines are vectors and images keep their
    own samples."""
    for canvas in figure.axes:
        for image in canvas.images:
            image.set_interpolation("antialiased" if kind == "png" else "none")
    extra = {"pil_kwargs": {"compress_level": 3}} if kind == "png" else {}
    stream = io.BytesIO()
    figure.savefig(stream, format=kind, dpi=dpi, metadata=_METADATA.get(kind), **extra)  # type: ignore[arg-type]
    return stream.getvalue()
