import gc
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from tracefill.declare import Par, Words
from tracefill.formats.files import is_among, path_of
from tracefill.formats.rsf import Dataset, Reader
from tracefill.messages import TracefillError
from tracefill.plotting.look import to_keys
from tracefill.plotting.plot import Drawing, Subject, arrange
from tracefill.programs.cli.outputs import Output
from tracefill.programs.cli.program import program

_FORMATS = ("png", "pdf", "svg")


@program(
    example='sffig < filled.rsf panels=error.rsf title="Filled;Error" > fill.pdf', like=Drawing
)
def main(
    source: Reader,
    *,
    panels: Annotated[Words | None, Par("files for further panels, after stdin's")] = None,
    ref: Annotated[Reader | None, Par("the data that set the clip, and the SNR's truth")] = None,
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
    drawing, subjects = Drawing(**given), [Subject.read(source)]
    for name in panels or ():
        with Reader.open(name) as reader:
            if copy and is_among(copy.path, reader.files()):
                raise TracefillError(
                    f"{copy.path} is an input of this command; write to another name"
                )
            subjects.append(Subject.read(reader))
    page = arrange(subjects, Subject.read(ref) if ref else None, drawing)
    if format == "panel":
        if len(page.panels) > 1 or copy:
            raise TracefillError("format=panel saves a single panel; drop panels= and copy=")
        (panel,), (scale,) = page.panels, page.scales
        look = replace(panel.look, clip=max(map(abs, scale))) if ref else panel.look
        return Dataset.of(panel.data, panel.axes, **to_keys(look))
    if copy and _suffix(copy.path) not in _FORMATS:
        raise TracefillError(f"copy={copy.path} names no format; end it in .png, .pdf or .svg")

    gc.disable()  # Matplotlib makes many objects and little garbage.
    from tracefill.plotting.page import encode

    figure = page.figure()
    if copy:
        copy.write(encode(figure, _suffix(copy.path), drawing.dpi))
    content = encode(figure, format or _format_of_stdout(), drawing.dpi)
    gc.freeze()  # Nor need they be collected at exit.
    return content


def _suffix(path: Path) -> str:
    return path.suffix[1:].lower()


def _format_of_stdout() -> str:
    suffix = _suffix(path_of(1) or Path())
    return suffix if suffix in _FORMATS else "png"
