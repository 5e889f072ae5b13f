"""How one panel is drawn. A saved panel carries these choices in its RSF header."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal
from urllib.parse import unquote

from tracefill.declare import Floats, Ints, Par
from tracefill.messages import TracefillError
from tracefill.parameters import check_values, parameters_of

_PREFIX, _VERSION_KEY, _VERSION = "fig_", "fig_version", 1
_ESCAPES = {ord(character): f"%{ord(character):02X}" for character in '%"\n'}


@dataclass(frozen=True)
class Look:
    style: Annotated[
        Literal["grey", "wiggle", "cube", "graph", "map"] | None,
        Par("by default graph, grey or cube for one, two or three axes"),
    ] = None
    title: Annotated[str, Par("the title; for several panels, one each, parted by ;")] = ""
    note: Annotated[str, Par("text above the panel's right corner; for several, likewise")] = ""
    clip: Annotated[
        float | None, Par("the amplitude at the end of the scale; by default from pclip=", above=0)
    ] = None
    pclip: Annotated[
        float | None,
        Par(
            "the clip as a percentile of the nonzero amplitudes; by default 99, "
            "or 99.9 for data that are never negative",
            above=0,
            max=100,
        ),
    ] = None
    color: Annotated[
        str | None,
        Par("a Matplotlib colour map; by default gray, or gist_heat_r for data of one sign"),
    ] = None
    scalebar: Annotated[
        bool | None,
        Par(
            "draw a colour bar, one for all if they share a scale; by default for data of one sign"
        ),
    ] = None
    barlabel: Annotated[
        str | None, Par("the colour bar's text; by default from label= and unit= in the header")
    ] = None
    frame: Annotated[
        Ints | None, Par("cube: the slice (from 0) along each axis; by default the middle", min=0)
    ] = None
    box: Annotated[
        Floats | None, Par("outline a box: its limits along axis 1, then along the last axis")
    ] = None
    legend: Annotated[str, Par("graph: a name for each curve, parted by ;")] = ""
    log: Annotated[bool, Par("graph: a logarithmic scale for the values")] = False
    label1: Annotated[str | None, Par("text for axis 1, in place of its label and unit")] = None
    label2: Annotated[str | None, Par("likewise for axis 2, or for a graph's values")] = None
    label3: Annotated[str | None, Par("likewise for axis 3")] = None
    signed: Annotated[
        bool, Par("put zero in the middle of the scale even if the data keep to one sign")
    ] = False


def changed(values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a look's values that differ from the defaults."""
    declared = parameters_of(Look)
    return {key: value for key, value in values.items() if value != declared[key].default}


def to_keys(look: Look) -> dict[str, object]:
    def text(value: Any) -> str:
        return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)

    chosen = changed(vars(look))
    keys = {_PREFIX + key: text(value).translate(_ESCAPES) for key, value in chosen.items()}
    return {_VERSION_KEY: _VERSION, **keys}


def from_keys(header: Mapping[str, str], name: str) -> dict[str, Any]:
    """The choices saved in a header, if any."""
    if header.get(_VERSION_KEY, str(_VERSION)) != str(_VERSION):
        raise TracefillError(f"{name} is a panel of another version of tracefill; plot it again")
    declared = parameters_of(Look)
    saved = {key: unquote(header[_PREFIX + key]) for key in declared if _PREFIX + key in header}
    return changed(check_values(declared, saved))
