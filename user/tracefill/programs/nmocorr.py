from collections.abc import Iterator
from math import prod
from typing import Annotated

import numpy as np

from tracefill.axes import Array
from tracefill.declare import Floats, Par
from tracefill.formats.rsf import Dataset, Reader
from tracefill.messages import TracefillError
from tracefill.numerics.masks import live_traces
from tracefill.numerics.nmo import nmo, velocity_function
from tracefill.programs.cli.program import program


@program(example="sfnmocorr < cmp.rsf tnmo=0,2 vnmo=1500,2400 > flat.rsf")
def main(
    source: Reader,
    *,
    vnmo: Annotated[Floats, Par("rms velocities, in the units of axes 1 and 2", above=0)],
    tnmo: Annotated[Floats | None, Par("their times; not needed for one velocity")] = None,
    inverse: Annotated[bool, Par("put the moveout back")] = False,
    stretch: Annotated[
        float | None, Par("mute where stretched by more than this fraction", above=0)
    ] = None,
) -> Dataset:
    """Correct gathers for normal moveout. Axis 2 is the full source-receiver offset."""
    if len(source.axes) < 2 or source.dtype.kind == "c":
        raise TracefillError("moveout needs real gathers, with offset on axis 2")
    offset, time = source.axes[-2:]
    offsets = offset.o + offset.d * np.arange(offset.n)
    velocity = velocity_function(time, vnmo, tnmo)

    def gathers() -> Iterator[Array]:
        for _ in range(prod(source.shape[:-2])):
            gather = source.read(source.shape[-2:]).astype(np.float32)
            live = live_traces(gather)
            gather[live] = nmo(
                gather[live], time, offsets[live], velocity, inverse=inverse, stretch=stretch
            )
            yield gather

    return Dataset(gathers(), source.axes)
