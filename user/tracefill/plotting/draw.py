"""Drawing one panel on a pair of Matplotlib axes."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes as Canvas
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.image import AxesImage
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter
from matplotlib.transforms import Affine2D

from tracefill.axes import Array, Axis
from tracefill.messages import TracefillError
from tracefill.plotting.panels import Panel, Scale

MARK = "#0072b2"
# Okabe and Ito's colours, with dashes and markers that also differ in black and white.
_COLOURS = ("#000000", "#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00")
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "os^vD"
_MOST_MARKERS = 40
_MOST_WIGGLES = 600
# Traces are drawn with at least this many samples, so that wavelets look smooth.
_SMOOTH_SAMPLES = 600
# The shares of a cube's width and height that its front face takes.
_FRONT = (0.7, 0.76)
# Room for a tick's number along an axis, lying and standing.
_LYING_INCHES, _STANDING_INCHES = 0.5, 0.16


def _limits(axis: Axis) -> tuple[float, float]:
    return axis.o - axis.d / 2, axis.o + (axis.n - 0.5) * axis.d


def _positions(axis: Axis) -> Array:
    return axis.o + axis.d * np.arange(axis.n)


def _ticks(axis: Axis, most: int) -> tuple[Array, list[str]]:
    """Round values inside an axis: their places from 0 to 1 along it, and their texts."""
    first, last = _limits(axis)
    whole = float(axis.d).is_integer() and float(axis.o).is_integer()
    locator = MaxNLocator(most, steps=[1, 2, 4, 5, 10], integer=whole)
    values = np.asarray(locator.tick_values(min(first, last), max(first, last)))
    places = (values - first) / (last - first)
    inside = (places >= 0) & (places <= 1)
    decimals = len(f"{values[1] - values[0]:.12f}".rstrip("0").partition(".")[2])
    texts = [f"{value:z.{decimals}f}".replace("-", "−") for value in values[inside]]
    return places[inside], texts


def _number(value: float, position: int | None = None) -> str:
    return f"{value:z.9g}".replace("-", "−")


def _smooth(traces: Array) -> Array:
    """More samples along the last axis, by linear interpolation, over the same extent."""
    count = traces.shape[-1]
    factor = -(-_SMOOTH_SAMPLES // count)
    where = np.clip((np.arange(count * factor) + 0.5) / factor - 0.5, 0, count - 1)
    left = where.astype(int)
    weight = (where - left).astype(np.float32)
    return traces[..., left] * (1 - weight) + traces[..., np.minimum(left + 1, count - 1)] * weight


def _image(canvas: Canvas, rows: Array, panel: Panel, scale: Scale, place: Affine2D) -> AxesImage:
    """An image on the unit square, first row at the bottom, which ``place`` then moves."""
    name = panel.look.color or ("gray" if scale.signed else "gist_heat_r")
    if name not in matplotlib.colormaps:
        raise TracefillError(f"color={name} is not a Matplotlib colour map; try gray or RdBu_r")
    return canvas.imshow(
        rows,
        cmap=name,
        vmin=scale.low,
        vmax=scale.high,
        origin="lower",
        extent=(0, 1, 0, 1),
        aspect="auto",
        interpolation_stage="data",
        transform=place + canvas.transData,
    )


def _inches(canvas: Canvas) -> float:
    return canvas.bbox.width / canvas.figure.dpi


def _frame(canvas: Canvas, panel: Panel, across: int, down: int) -> None:
    """Ticks and labels for a panel drawn on the unit square, with the first sample on top."""
    canvas.set_xticks(*_ticks(panel.axes[-across], 5 if _inches(canvas) > 2 else 4))
    canvas.set_yticks(*_ticks(panel.axes[-down], 6))
    canvas.set(xlim=(0, 1), ylim=(1, 0), xlabel=panel.label(across), ylabel=panel.label(down))
    if panel.look.box:
        top, bottom = _places(panel.look.box[:2], panel.axes[-1])
        left, right = _places(panel.look.box[2:], panel.axes[0])
        corner, width, height = (left, top), right - left, bottom - top
        if down != 1:
            corner, width, height = (top, left), height, width
        canvas.add_patch(Rectangle(corner, width, height, fill=False, color="#d55e00", lw=1.2))


def _places(values: object, axis: Axis) -> Array:
    first, last = _limits(axis)
    return (np.asarray(values) - first) / (last - first)


def _gathers(canvas: Canvas, panel: Panel) -> Array:
    """Frame a section. Gathers of a volume stand side by side."""
    _frame(canvas, panel, len(panel.axes), 1)
    if len(panel.axes) == 3:
        count = panel.axes[0].n
        canvas.vlines(np.arange(1, count) / count, 0, 1, color="black", lw=0.5)
        inches = _inches(canvas) / count
        # Gathers too narrow for two numbers get no scale of their own.
        wide = inches >= 3 * _STANDING_INCHES
        outer = canvas.secondary_xaxis("top") if wide else canvas
        ticks = np.arange(0, count, -(-count // 12))
        texts = [_number(value) for value in _positions(panel.axes[0])[ticks]]
        outer.set_xticks((ticks + 0.5) / count, texts)
        outer.set_xlabel(panel.label(3))
        if wide:
            _repeated_scale(canvas, panel, inches)
    return panel.data.reshape(-1, panel.axes[-1].n)


def _repeated_scale(canvas: Canvas, panel: Panel, inches: float) -> None:
    """Axis 2 under each of the gathers, which are ``inches`` wide."""
    count, lying = panel.axes[0].n, inches >= 3 * _LYING_INCHES
    room = (_LYING_INCHES if lying else _STANDING_INCHES) / inches
    places, texts = _ticks(panel.axes[1], min(5, int(1 / room)))
    kept = np.count_nonzero(places <= 1 + places[:1] - 0.8 * room)  # clear of the next gather's
    everywhere = (np.arange(count)[:, None] + places[:kept]).ravel() / count
    canvas.set_xticks(everywhere, texts[:kept] * count, rotation=0 if lying else 90)
    canvas.set_xlabel(panel.label(2))


def grey(canvas: Canvas, panel: Panel, scale: Scale) -> AxesImage:
    traces = panel.data.reshape(-1, panel.axes[-1].n)
    image = _image(canvas, _smooth(traces).T, panel, scale, Affine2D())
    _gathers(canvas, panel)
    return image


def map_view(canvas: Canvas, panel: Panel, scale: Scale) -> AxesImage:
    image = _image(canvas, panel.data, panel, scale, Affine2D())
    _frame(canvas, panel, 1, 2)
    canvas.set_ylim(0, 1)
    return image


def wiggle(canvas: Canvas, panel: Panel, scale: Scale) -> None:
    """A trace at the clip swings by one trace spacing, and is cut off at two."""
    traces = _gathers(canvas, panel)
    count = len(traces)
    if count > _MOST_WIGGLES:
        raise TracefillError(f"{count} wiggles would merge; use style=grey, or sfsubset step=")
    clip = max(scale.high, -scale.low)
    swing = np.clip(_smooth(np.nan_to_num(traces)) / clip, -2, 2) / count
    base = (np.arange(count)[:, None] + 0.5) / count
    depth = np.broadcast_to((np.arange(swing.shape[1]) + 0.5) / swing.shape[1], swing.shape)
    lobes = np.stack([base + np.maximum(swing, 0), depth], axis=-1)
    lobes[:, [0, -1], 0] = base
    lines = list(np.stack([base + swing, depth], axis=-1))
    canvas.add_collection(PolyCollection(list(lobes), facecolors="black", linewidths=0))
    canvas.add_collection(LineCollection(lines, colors="black", linewidths=0.3))
    canvas.set(xlim=(-1 / count, 1 + 1 / count), ylim=(1, 0))


def _slices(panel: Panel) -> list[int]:
    """The slice along each axis of the array."""
    asked = tuple(panel.look.frame or ())
    frames = [*asked, *(axis.n // 2 for axis in panel.axes[::-1][len(asked) :])][::-1]
    if len(frames) > 3 or any(i >= axis.n for i, axis in zip(frames, panel.axes, strict=True)):
        sizes = ",".join(str(axis.n) for axis in panel.axes[::-1])
        raise TracefillError(f"frame= is outside the cube; give up to three values below {sizes}")
    return frames


def cube(canvas: Canvas, panel: Panel, scale: Scale) -> AxesImage:
    """Three slices on the faces of a box. Lines on each face show where the others cut it."""
    (iy, ix, it), data = _slices(panel), panel.data
    dx, dy = 1 / _FRONT[0] - 1, 1 - 1 / _FRONT[1]  # the far corner, from the front face's
    y, x, t = ((i + 0.5) / n for i, n in zip((iy, ix, it), data.shape, strict=True))
    faces = (
        (_smooth(data[:, ix]).T, Affine2D.from_values(dx, dy, 0, 1, 1, 0), y, t),
        (data[:, :, it], Affine2D.from_values(1, 0, dx, dy, 0, 0), x, y),
        (_smooth(data[iy]).T, Affine2D(), x, t),
    )
    for rows, place, u, v in faces:
        image = _image(canvas, rows, panel, scale, place)
        edge = place.transform([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])
        canvas.plot(*edge.T, color="black", lw=0.6, clip_on=False)
        cuts = [place.transform(ends) for ends in ([(u, 0), (u, 1)], [(0, v), (1, v)])]
        canvas.add_collection(LineCollection(cuts, colors=MARK, linewidths=0.4, alpha=0.8))
    _frame(canvas, panel, 2, 1)
    canvas.set_xticks(*_ticks(panel.axes[1], 4))
    canvas.set(xlim=(0, 1 + dx), ylim=(1, dy))
    canvas.spines[:].set_visible(False)
    canvas.xaxis.label.set_x(_FRONT[0] / 2)
    canvas.yaxis.label.set_y(_FRONT[1] / 2)
    _slanted_axis(canvas, panel, dx, dy)
    return image


def _slanted_axis(canvas: Canvas, panel: Panel, dx: float, dy: float) -> None:
    """Axis 3, along the lower edge of the side face, with its label up the far edge."""
    places, texts = _ticks(panel.axes[0], 3)
    for place, text in zip(places, texts, strict=True):
        point = (1 + place * dx, 1 + place * dy)
        canvas.plot(*point, marker=1, markersize=3, color="black", mew=0.6, clip_on=False)
        canvas.annotate(
            text,
            point,
            (5, -1),
            textcoords="offset points",
            va="center",
            size=matplotlib.rcParams["xtick.labelsize"],
            annotation_clip=False,
        )
    canvas.annotate(
        panel.label(3),
        (1 + dx, 0.93 + dy),
        (4, 0),
        textcoords="offset points",
        rotation=90,
        va="bottom",
        annotation_clip=False,
    )


def curve_style(index: int, markers: bool = True) -> dict[str, Any]:
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        "marker": _MARKERS[index % len(_MARKERS)] if markers else "",
    }


def graph(canvas: Canvas, panel: Panel, scale: Scale) -> None:
    axis, look = panel.axes[-1], panel.look
    curves = panel.data.reshape(-1, axis.n)
    names = [name.strip() for name in look.legend.split(";")] if look.legend else []
    if names and len(names) != len(curves):
        raise TracefillError(f"legend= has {len(names)} names for {len(curves)} curves; match them")
    lines = [
        canvas.plot(_positions(axis), curve, **curve_style(i, axis.n <= _MOST_MARKERS))[0]
        for i, curve in enumerate(curves)
    ]
    whole = float(axis.d).is_integer() and float(axis.o).is_integer()
    canvas.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=whole))
    if look.log:
        canvas.set_yscale("log")
        canvas.yaxis.set_minor_formatter(NullFormatter())
        canvas.yaxis.set_major_formatter(FuncFormatter(_number))
    if look.clip:
        canvas.set_ylim(None if look.log else scale.low, scale.high)
    canvas.grid(color="0.9", lw=0.5)
    canvas.set(xlabel=panel.label(1), ylabel=panel.label(2))
    if names:
        canvas.legend(lines, names)


STYLES = {"grey": grey, "map": map_view, "wiggle": wiggle, "cube": cube, "graph": graph}
