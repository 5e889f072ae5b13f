"""From data and choices to a figure, for sffig and for Python alike."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, Self

import numpy as np

from tracefill.axes import Array, Axes, Axis
from tracefill.declare import Par
from tracefill.formats.arrays import with_axes
from tracefill.formats.rsf import Reader
from tracefill.messages import TracefillError
from tracefill.parameters import check_values, parameters_of
from tracefill.plotting.look import Look, changed, from_keys
from tracefill.plotting.panels import Panel, Scale, make_panel, overlaid, scales, with_unit
from tracefill.quality.snr import snr as snr_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 200


@dataclass(frozen=True)
class Drawing(Look):
    """The look of every panel, and the choices that concern the whole figure."""

    cols: Annotated[int | None, Par("panels per row; by default 2 or 3", min=1)] = None
    overlay: Annotated[bool, Par("draw the panels' traces as curves of one graph")] = False
    snr: Annotated[
        Sequence[bool], Par("per panel, in turn: note its SNR against ref= above its corner")
    ] = (False,)
    share: Annotated[bool, Par("give panels of one kind the clip of the first")] = True
    credit: Annotated[
        str | None, Par("small print below the figure; by default credit= of the headers")
    ] = None
    width: Annotated[
        float | None, Par("inches; by default 3.5 for one column, else 7", min=1, max=100)
    ] = None
    height: Annotated[float | None, Par("inches; by default to suit", min=1, max=100)] = None
    dpi: Annotated[int, Par("dots per inch of a PNG", min=20, max=2400)] = 200


class Subject(NamedTuple):
    """What one panel shows, with the keys of its RSF header if it has one."""

    data: Array
    axes: Axes
    keys: Mapping[str, str]
    name: str = ""

    @classmethod
    def read(cls, reader: Reader) -> Self:
        return cls(reader.read(), reader.axes, reader.header.values, reader.name)

    def panel(self, look: Look) -> Panel:
        quantity = with_unit(self.keys.get("label", ""), self.keys.get("unit", ""))
        return make_panel(self.data, self.axes, look, quantity)


class Page(NamedTuple):
    """A figure that is settled but not yet drawn, which needs no Matplotlib."""

    panels: list[Panel]
    scales: list[Scale]
    drawing: Drawing
    credit: str

    def figure(self) -> "Figure":
        from tracefill.plotting.page import compose, journal_style

        size = self.drawing.cols, self.drawing.width, self.drawing.height
        with journal_style():
            return compose(self.panels, self.scales, *size, self.credit)


def arrange(subjects: Sequence[Subject], ref: Subject | None, drawing: Drawing) -> Page:
    if len(subjects) > _MOST_PANELS and not drawing.overlay:
        raise TracefillError(f"panels= makes over {_MOST_PANELS} panels; draw several figures")
    looks = (
        _looks(subjects[:1], drawing) * len(subjects)
        if drawing.overlay
        else _looks(subjects, drawing)
    )
    panels = [subject.panel(look) for subject, look in zip(subjects, looks, strict=True)]
    panels = [overlaid(panels)] if drawing.overlay else panels
    truth, scored = ref.panel(Look()) if ref else None, drawing.snr
    panels = [_scored(p, truth) if scored[i % len(scored)] else p for i, p in enumerate(panels)]
    credits = dict.fromkeys(subject.keys.get("credit", "") for subject in subjects)
    credit = "; ".join(filter(None, credits)) if drawing.credit is None else drawing.credit
    return Page(panels, scales(panels, drawing.share, truth), drawing, credit)


def _looks(subjects: Sequence[Subject], drawing: Drawing) -> list[Look]:
    """Each panel's saved choices, overridden by those given now."""
    given = {key: getattr(drawing, key) for key in parameters_of(Look)}
    choices = [from_keys(subject.keys, subject.name) | changed(given) for subject in subjects]
    for key in "title", "note":
        if len(subjects) > 1 and given[key]:
            texts = given[key].split(";")
            if len(texts) > len(subjects):
                raise TracefillError(f"{key}= has {len(texts)} parts for {len(subjects)} panels")
            for index, chosen in enumerate(choices):
                chosen[key] = texts[index].strip() if index < len(texts) else ""
    return [Look(**chosen) for chosen in choices]


def _scored(panel: Panel, truth: Panel | None) -> Panel:
    if truth is None:
        raise TracefillError("snr= needs the complete data; give them as ref=")
    score = f"SNR {snr_of(truth.data, panel.data):.1f} dB".replace("-", "−")
    note = ", ".join(filter(None, (panel.look.note, score)))
    return replace(panel, look=replace(panel.look, note=note))


def _subject(data: Any, axes: Any, first: Subject | None = None) -> Subject:
    """An array with the shape of the first panel's takes its axes, unless it has its own."""
    if isinstance(data, str | os.PathLike):
        with Reader.open(data) as reader:
            subject = Subject.read(reader)
        return subject if axes is None else subject._replace(axes=with_axes(subject.data, axes)[1])
    if isinstance(data, tuple) and len(data) > 1 and isinstance(data[1], tuple):
        data, axes = data[0], data[1] if axes is None else axes
    if first and axes is None and isinstance(data, np.ndarray) and data.shape == first.data.shape:
        axes = first.axes
    return Subject(*with_axes(data, axes), {})


def plot(
    data: Any,
    axes: Sequence[Axis] | None = None,
    *,
    panels: Sequence[Any] = (),
    ref: Any = None,
    **options: Any,
) -> "Figure":
    """Draw data as ``sffig`` does, with its parameters.

    Parameters
    ----------
    data
        an array with time last, a DataArray, a Stream, the name of an RSF file, or what
        `read`, `synth` or `read_segy` returns
    axes
        one Axis per axis of the array; by default the object's own, or else 4 ms samples and
        traces one unit apart
    panels
        a list of further panels, each of any such kind; an array of the first's shape takes
        its axes
    ref
        the data that set the clip, and the SNR's truth

    Returns
    -------
    A Matplotlib figure, which shows itself in a notebook and is saved with ``savefig``. It
    needs no display, and pyplot does not keep it open.

    Examples
    --------
    >>> import tracefill
    >>> truth, axes = tracefill.synth("curve")
    >>> gaps, mask = tracefill.decimate(truth, missing=0.4)
    >>> figure = tracefill.plot(truth, axes, panels=[gaps], title="Complete;With gaps")
    >>> figure.axes[1].get_title("left")
    '(b) With gaps'
    >>> figure.savefig("gaps.pdf")
    """
    if not isinstance(panels, list | tuple):
        raise TracefillError("panels= takes a list, as in panels=[filled, error]")
    for key in "title", "note", "legend":
        if isinstance(options.get(key), list | tuple):
            options[key] = ";".join(map(str, options[key]))
    drawing = Drawing(**check_values(parameters_of(Drawing), options))
    first = _subject(data, axes)
    subjects = [first, *(_subject(panel, None, first) for panel in panels)]
    figure = arrange(
        subjects, None if ref is None else _subject(ref, None, first), drawing
    ).figure()
    figure.set_dpi(drawing.dpi)
    return figure
