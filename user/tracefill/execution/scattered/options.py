"""The parameters of ``sfregularize`` that are not files."""

from dataclasses import dataclass
from typing import Annotated, Literal

from tracefill.declare import Floats, Par, Words
from tracefill.execution.options import Options
from tracefill.parameters import parameters_of

_SHARED = {name: parameter.par for name, parameter in parameters_of(Options).items()}
# These change how a run is done, and not its result.
OPERATIONAL = ("threads", "memory", "scheduler", "checkpoint", "verb")


@dataclass(frozen=True)
class RegularizeOptions:
    keys: Annotated[
        Words | None,
        Par(
            "the columns of coord=, such as sx,gx or offset; by default their names in the table, "
            "or sx,sy,gx,gy for four, and x,y or x for fewer (sx,gx or offset, given velocities)"
        ),
    ] = None
    recorded: Annotated[
        bool, Par("write the recorded traces and then the new ones; n writes the wanted ones alone")
    ] = True
    bin: Annotated[
        Floats | None,
        Par(
            "size of a midpoint bin along and across; by default half the station intervals",
            above=0,
        ),
    ] = None
    tile: Annotated[
        Floats | None,
        Par(
            "size of an offset tile along and across, or width of an offset class; "
            "by default twice the spacing of the source and receiver lines",
            above=0,
        ),
    ] = None
    angle: Annotated[
        float | None,
        Par(
            "direction of the bins, in degrees anticlockwise from x; by default the receiver lines'"
        ),
    ] = None
    origin: Annotated[
        Floats | None, Par("x and y of any bin's centre; by default where the midpoints gather")
    ] = None
    sectors: Annotated[
        int,
        Par(
            "azimuths for to=sectors, over a turn, or half a turn with reciprocity=y",
            min=1,
            max=360,
        ),
    ] = 8
    jump: Annotated[int, Par("to=lines puts jump-1 lines between neighbours", min=2, max=16)] = 2
    vnmo: Annotated[
        Floats | None,
        Par("rms velocities; by default from velocity=, or else from a scan", above=0),
    ] = None
    tnmo: Annotated[Floats | None, Par("their times; not needed for one velocity")] = None
    nmo: Annotated[bool, Par("correct for moveout; n suits data that are corrected already")] = True
    stretch: Annotated[
        float | None,
        Par(
            "mute, in the traces used and the new ones, where NMO stretches by more than this "
            "fraction; by default only what is much stretched on the way to a wanted offset is "
            "left unused",
            above=0,
        ),
    ] = None
    reciprocity: Annotated[bool, Par("use each trace with source and receiver swapped too")] = False
    method: Annotated[
        Literal["kriging", "mpfi", "alft"],
        Par("kriging, or matching pursuit with anti-alias weights (mpfi) or without (alft)"),
    ] = "kriging"
    neighbours: Annotated[
        int | None,
        Par(
            "recorded traces that predict a new one; by default 16, 36, 64 or 96 for a geometry "
            "of one to four dimensions",
            min=4,
            max=256,
        ),
    ] = None
    window: Annotated[
        int | None, Par("samples in a time window; by default about four periods", min=8, max=4096)
    ] = None
    pmax: Annotated[
        Floats | None,
        Par(
            "steepest slope after NMO along midpoint, and along offset, in time per distance; "
            "by default measured",
            above=0,
        ),
    ] = None
    niter: Annotated[
        int | None,
        Par(
            "most events in a window for kriging, by default 5; or steps at each frequency for "
            "matching pursuit, by default 60",
            min=1,
            max=1000,
        ),
    ] = None
    reach: Annotated[
        float | None,
        Par(
            "a trace farther than this from all recorded ones, in midpoint and 0.3 of offset, is "
            "written dead; by default 2.5 times the radius of a usual neighbourhood",
            above=0,
        ),
    ] = None
    condition: Annotated[
        Words,
        Par("y, n, or some of bias, edits, statics, mutes and gain; -edits leaves that one out"),
    ] = ("-statics",)
    threads: Annotated[int | None, _SHARED["threads"]] = None
    memory: Annotated[
        str | None,
        Par(
            "most memory for the arrays of one process, such as 500M or 8G, which limits the size "
            "of a patch; by default 4G, or half the machine's if that is less"
        ),
    ] = None
    scheduler: Annotated[str | None, _SHARED["scheduler"]] = None
    checkpoint: Annotated[
        str | None, Par("a folder for finished patches, from which an interrupted run resumes")
    ] = None
    verb: Annotated[bool, _SHARED["verb"]] = False
