"""A figure at the size of a journal's column or page, with lettered panels."""

import io
import math
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes as Canvas
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import MaxNLocator

from tracefill.messages import TracefillError
from tracefill.plotting.draw import STYLES
from tracefill.plotting.fonts import find_fonts, quiet_glyphs
from tracefill.plotting.panels import Panel, Scale

COLUMN_INCHES, PAGE_INCHES = 3.5, 7.0
_TALLEST_INCHES = 9.0
_MOST_PIXELS = 500_000_000
_CHARACTERS_PER_INCH = 14
_CREDIT_LINE_INCHES = 0.14
_TOP_SCALE_POINTS = 25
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
    with matplotlib.rc_context(), quiet_glyphs():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        yield


class JournalFigure(Figure):
    """A figure that keeps the journal's style whenever it is saved, and shows in a notebook."""

    def savefig(self, fname: Any, **options: Any) -> None:
        """In PDF and SVG, text and lines are vectors and images keep their own samples."""
        kind = options.get("format") or str(fname).rpartition(".")[2].lower()
        for canvas in self.axes:
            for image in canvas.images:
                image.set_interpolation("none" if kind in ("pdf", "svg") else "antialiased")
        with journal_style():
            find_fonts(self)
            super().savefig(fname, **{"dpi": self.dpi, **options})

    def _repr_png_(self) -> bytes:
        return encode(self, "png", round(self.dpi))


def blank_page(
    count: int, cols: int, width: float, height: float, credit: str = ""
) -> tuple[Figure, list[Canvas]]:
    """A grid of panels, with a credit below it."""
    lines = textwrap.wrap(credit, max(10, int(width * 17)))
    foot = _CREDIT_LINE_INCHES * len(lines)
    total = height + foot
    engine = ConstrainedLayoutEngine(rect=(0, foot / total, 1, height / total), w_pad=0.05)
    figure = JournalFigure((width, total), layout=engine)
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
    bars = []
    for index, (canvas, panel, scale) in enumerate(zip(canvases, panels, scales, strict=True)):
        look = panel.look
        image = STYLES[look.style or "grey"](canvas, panel, scale)
        title = f"({letter(index)}) {look.title}" if count > 1 else look.title
        _heading(canvas, title, look.note, characters)
        if image and (not scale.signed if look.scalebar is None else look.scalebar):
            bars.append((canvas, image, look.barlabel or panel.quantity or "Amplitude"))
    _colour_bars(figure, bars, rows if len(bars) == count else 0)
    find_fonts(figure)
    # Lay out once, however many formats are saved.
    figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
    figure.set_layout_engine(None)
    return figure


def _wrapped(text: str, characters: int) -> str:
    return "\n".join(textwrap.fill(line, characters) for line in text.splitlines())


def _heading(canvas: Canvas, title: str, note: str, characters: int) -> None:
    """The title on the left and the note on the right, which goes lower if they would meet."""
    title, note = _wrapped(title, characters), _wrapped(note, characters)
    if note and ("\n" in note or len(title.rpartition("\n")[2]) + len(note) >= characters):
        title += "\n" * (note.count("\n") + 1)
    pad = _STYLE["axes.titlepad"] + (_TOP_SCALE_POINTS if canvas.child_axes else 0)
    canvas.set_title(title, loc="left", pad=pad)
    canvas.set_title(note, loc="right", pad=pad, size=8)


def _colour_bars(figure: Figure, bars: list[tuple[Canvas, AxesImage, str]], rows: int) -> None:
    """A bar beside each panel, or one beside all ``rows`` if they would be the same."""
    kinds = {(image.get_clim(), image.get_cmap().name, label) for _, image, label in bars}
    shared = rows and len(kinds) == 1
    for canvas, image, label in bars[:1] if shared else bars:
        beside = [bar[0] for bar in bars] if shared else canvas
        shrink = 1.2 / rows if shared and rows > 1 else 1
        bar = figure.colorbar(
            image, ax=beside, aspect=28, pad=0.02, shrink=shrink, ticks=MaxNLocator(4)
        )
        bar.set_label(label)


def encode(figure: Figure, kind: str, dpi: int) -> bytes:
    """The figure as a file."""
    if kind == "png" and math.prod(figure.get_size_inches() * dpi) > _MOST_PIXELS:
        raise TracefillError(
            f"the picture would have over {_MOST_PIXELS // 10**6} million pixels; "
            "lower dpi=, width= or height=, or draw a PDF"
        )
    extra = {"pil_kwargs": {"compress_level": 3}} if kind == "png" else {}
    stream = io.BytesIO()
    figure.savefig(stream, format=kind, dpi=dpi, metadata=_METADATA.get(kind), **extra)  # type: ignore[arg-type]
    return stream.getvalue()
