from collections.abc import Iterator
from itertools import chain
from typing import Annotated, Any

import numpy as np

from tracefill.axes import Array
from tracefill.declare import Par
from tracefill.formats.rsf import Dataset, Reader
from tracefill.programs.cli.outputs import Output
from tracefill.programs.cli.program import program
from tracefill.synthetic.decimate import decimate, gap_pattern


@program(example="sfdecimate < full.rsf missing=0.4 seed=1 mask=mask.rsf > gaps.rsf", like=decimate)
def main(
    source: Reader,
    *,
    mask: Annotated[Output | None, Par("one integer per trace: 1 live, 0 removed")] = None,
    **pattern: Any,
) -> Dataset:
    """Zero traces at random, regularly, in holes, or all three.

    The traces stay on the grid. every= applies first, then gaps=, then missing=.
    """
    chunks = source.traces()
    first = next(chunks)  # A header that promises far more than follows fails here.
    live = gap_pattern(source.shape[:-1], **pattern)
    if mask:
        mask.write(Dataset.of(live, source.axes[:-1]))

    def pieces() -> Iterator[Array]:
        done = 0
        for traces in chain([first], chunks):
            yield np.where(live.reshape(-1, 1)[done : done + len(traces)], traces, 0)
            done += len(traces)

    return Dataset(pieces(), source.axes, source.dtype)
