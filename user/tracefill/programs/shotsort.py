from typing import Annotated, Literal

from tracefill.axes import describe
from tracefill.declare import Par
from tracefill.formats.rsf import Dataset, Reader
from tracefill.messages import TracefillError
from tracefill.numerics.sorting import to_midpoints, to_offsets, to_receivers
from tracefill.programs.cli.program import program


@program(example="sfshotsort < shots.rsf to=cmp full=y > cmps.rsf")
def main(
    source: Reader,
    *,
    to: Annotated[Literal["cmp", "receiver", "offset"], Par("the new arrangement")] = "cmp",
    full: Annotated[bool, Par("cmp: keep only the midpoints of full fold")] = False,
) -> Dataset:
    """Sort a regular 2-D line of shots, with offset on axis 2 and shot position on axis 3.

    to=cmp puts midpoint on axis 3. to=receiver puts receiver position on axis 2, and
    to=offset undoes that. Traces that were not recorded are zero.
    """
    if len(source.axes) != 3:
        raise TracefillError(
            f"the data have {describe(source.shape)}; a line needs time, offset and shot"
        )
    if to == "cmp":
        return Dataset.of(*to_midpoints(source.read(), source.axes, full))
    sort = to_receivers if to == "receiver" else to_offsets
    return Dataset.of(*sort(source.read(), source.axes))
