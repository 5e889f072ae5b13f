import gc
import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from tracefill.declare import Par, Words
from tracefill.formats.files import is_among
from tracefill.formats.rsf import Dataset, Reader
from tracefill.messages import TracefillError
from tracefill.plotting.look import Look, changed, from_keys, to_keys
from tracefill.plotting.panels import Panel, make_panel, overlaid, scales, with_unit
from tracefill.programs.cli.outputs import Output
from tracefill.programs.cli.program import program
from tracefill.quality.snr import snr as snr_of

_FORMATS = ("png", "pdf", "svg")


@program(example='sffig < filled.rsf panels=error.rsf title="Filled;Error" > fill.pdf', like=Look)
def main(
    source: Reader,
    *,
    panels: Annotated[Words | None, Par("files for further panels, after stdin's")] = None,
    cols: Annotated[int | None, Par("panels per row; by default 2 or 3", min=1)] = None,
    overlay: Annotated[bool, Par("draw the panels' traces as curves of one graph")] = False,
    ref: Annotated[Reader | None, Par("the data that set the clip, and the SNR's truth")] = None,
    snr: Annotated[
        Sequence[bool], Par("per panel, in turn: note its SNR against ref= above its corner")
    ] = (False,),
    share: Annotated[bool, Par("give panels of one kind the clip of the first")] = True,
    credit: Annotated[
        str | None, Par("small print below the figure; by default credit= of the headers")
    ] = None,
    width: Annotated[
        float | None, Par("inches; by default 3.5 for one column, else 7", min=1, max=100)
    ] = None,
    height: Annotated[float | None, Par("inches; by default to suit", min=1, max=100)] = None,
    dpi: Annotated[int, Par("dots per inch of a PNG", min=20, max=2400)] = 200,
    format: Annotated[
        Literal["png", "pdf", "svg", "panel"] | None,
        Par(
            "by default the suffix of the file on stdout, or else png; "
            "panel saves the data and its look for a later panels="
        ),
    ] = None,
    copy: Annotated[Output | None, Par("the same figure again, in its suffix's format")] = None,
    **given: Any,
) -> Dataset | bytes:
    """Draw data as a figure for a journal, with no display.

    The styles are variable density (grey), wiggle, three faces of a cube, a graph of each
    trace, and a map with axis 1 across. With three axes, grey and wiggle set the gathers
    side by side, with axis 3 above and axis 2 below. Several panels are lettered and share
    one clip. Text is drawn as typed.
    """
    with ExitStack() as stack:
        readers = [source, *(stack.enter_context(Reader.open(name)) for name in panels or ())]
        looks = _looks(readers[:1], given) * len(readers) if overlay else _looks(readers, given)
        drawn = [_panel(reader, look) for reader, look in zip(readers, looks, strict=True)]
        if copy and is_among(copy.path, [file for reader in readers for file in reader.files()]):
            raise TracefillError(f"{copy.path} is an input of this command; write to another name")
    drawn = [overlaid(drawn)] if overlay else drawn
    truth = _panel(ref, Look()) if ref else None
    drawn = [_scored(p, truth) if snr[i % len(snr)] else p for i, p in enumerate(drawn)]
    found = scales(drawn, share, truth)
    if format == "panel":
        if len(drawn) > 1 or copy:
            raise TracefillError("format=panel saves a single panel; drop panels= and copy=")
        look = replace(drawn[0].look, clip=max(map(abs, found[0]))) if ref else drawn[0].look
        return Dataset.of(drawn[0].data, drawn[0].axes, **to_keys(look))
    if copy and _suffix(copy.path) not in _FORMATS:
        raise TracefillError(f"copy={copy.path} names no format; end it in .png, .pdf or .svg")
    if credit is None:
        credits = dict.fromkeys(reader.header.values.get("credit", "") for reader in readers)
        credit = "; ".join(filter(None, credits))

    gc.disable()  # Matplotlib makes many objects and little garbage.
    from tracefill.plotting.page import compose, encode, journal_style

    with journal_style():
        figure = compose(drawn, found, cols, width, height, credit)
        if copy:
            copy.write(encode(figure, _suffix(copy.path), dpi))
        content = encode(figure, format or _format_of_stdout(), dpi)
    gc.freeze()  # Nor need they be collected at exit.
    return content


def _looks(readers: Sequence[Reader], given: dict[str, Any]) -> list[Look]:
    """Each panel's saved choices, overridden by those of the command line."""
    choices = [from_keys(r.header.values, r.name) | changed(given) for r in readers]
    for key in "title", "note":
        if len(readers) > 1 and given[key]:
            texts = given[key].split(";")
            if len(texts) > len(readers):
                raise TracefillError(f"{key}= has {len(texts)} parts for {len(readers)} panels")
            for index, chosen in enumerate(choices):
                chosen[key] = texts[index].strip() if index < len(texts) else ""
    return [Look(**chosen) for chosen in choices]


def _panel(reader: Reader, look: Look) -> Panel:
    values = reader.header.values
    quantity = with_unit(values.get("label", ""), values.get("unit", ""))
    return make_panel(reader.read(), reader.axes, look, quantity)


def _scored(panel: Panel, truth: Panel | None) -> Panel:
    if truth is None:
        raise TracefillError("snr= needs the complete data; give them as ref=")
    score = f"SNR {snr_of(truth.data, panel.data):.1f} dB".replace("-", "−")
    note = ", ".join(filter(None, (panel.look.note, score)))
    return replace(panel, look=replace(panel.look, note=note))


def _suffix(path: Path) -> str:
    return path.suffix[1:].lower()


def _format_of_stdout() -> str:
    """The file is found by its descriptor where the system shows it, or else in this folder."""
    stdout = [os.fstat(1)]
    for path in Path("/dev/fd/1").resolve(), *Path().glob("*.[pPsS][dDvV][fFgG]"):
        if _suffix(path) in _FORMATS and is_among(path, stdout):
            return _suffix(path)
    return "png"
