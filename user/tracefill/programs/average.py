from collections.abc import Iterator
from math import prod
from typing import Annotated

import numpy as np

from tracefill.axes import Array, describe
from tracefill.declare import Par
from tracefill.formats.rsf import Dataset, Reader
from tracefill.messages import TracefillError
from tracefill.programs.frame.program import program


@program(example="sfnmocorr < cmps.rsf vnmo=2000 | sfaverage > stack.rsf")
def main(source: Reader, *, axis: Annotated[int, Par("the axis to sum", min=1)] = 2) -> Dataset:
    """Stack: average the samples along one axis, leaving out zeros and NaN.

    Missing traces and mutes therefore do not dim the stack.
    """
    if axis > len(source.axes):
        raise TracefillError(f"there is no axis {axis} in {describe(source.shape)}; lower axis=")
    dtype = np.result_type(source.dtype, np.float32)
    kept = tuple(a for i, a in enumerate(source.axes) if i != len(source.axes) - axis)

    def stacks() -> Iterator[Array]:
        for _ in range(prod(source.shape[:-axis])):
            gather = source.read(source.shape[-axis:]).astype(dtype)
            gather[np.isnan(gather)] = 0
            yield gather.sum(axis=0) / np.maximum(np.count_nonzero(gather, axis=0), 1)

    return Dataset(stacks(), kept or (source.axes[0]._replace(n=1),), dtype)
