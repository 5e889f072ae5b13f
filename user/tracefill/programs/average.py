from collections.abc import Iterator
from math import prod
from typing import Annotated

import numpy as np

from tracefill.axes import Array, describe
from tracefill.declare import Par
from tracefill.formats.rsf import Dataset, Reader
from tracefill.messages import TracefillError
from tracefill.programs.cli.program import program

_PIECE_SAMPLES = 1 << 20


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
        count, shape = prod(source.shape[:-axis]), source.shape[-axis:]
        step = max(1, _PIECE_SAMPLES // prod(shape))
        for start in range(0, count, step):
            gathers = source.read((min(step, count - start), *shape)).astype(dtype)
            gathers[np.isnan(gathers)] = 0
            yield gathers.sum(axis=1) / np.maximum(np.count_nonzero(gathers, axis=1), 1)

    return Dataset(stacks(), kept or (source.axes[0]._replace(n=1),), dtype)
