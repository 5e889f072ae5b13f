from typing import Annotated

import numpy as np

from tracefill.declare import Par
from tracefill.formats.rsf import Dataset, Reader
from tracefill.programs.cli.program import program
from tracefill.quality.snr import require_same_shape


@program(example="sfresidual < filled.rsf ref=full.rsf > error.rsf")
def main(source: Reader, *, ref: Annotated[Reader, Par("the complete data")]) -> Dataset:
    """Subtract the data from a reference, which leaves the error of a reconstruction."""
    require_same_shape(ref.shape, source.shape)
    dtype = np.result_type(source.dtype, ref.dtype, np.float32)
    pieces = (np.subtract(ref.read(piece.shape), piece, dtype=dtype) for piece in source.traces())
    return Dataset(pieces, source.axes, dtype)
