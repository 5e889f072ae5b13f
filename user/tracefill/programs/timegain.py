from typing import Annotated

import numpy as np

from tracefill.declare import Par
from tracefill.formats.rsf import Dataset, Reader
from tracefill.programs.cli.program import program


@program(example="sftimegain < shot.rsf tpow=2 | sfrnapef | sftimegain tpow=-2 > filled.rsf")
def main(
    source: Reader, *, tpow: Annotated[float, Par("the power of time", min=-8, max=8)] = 2.0
) -> Dataset:
    """Multiply each sample by a power of its time, to offset geometric spreading.

    Times below one sample interval count as that interval, so the opposite power undoes it.
    """
    time = source.axes[-1]
    gain = np.maximum(time.o + time.d * np.arange(time.n), abs(time.d) or 1) ** tpow
    dtype = np.result_type(source.dtype, np.float32)
    return Dataset((traces * gain for traces in source.traces()), source.axes, dtype)
