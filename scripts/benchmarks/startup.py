"""Start-up, against that of Python with NumPy."""

from collections.abc import Iterator

import numpy as np

import tracefill
from benchmarks.harness import BASELINE, Row, process


def run() -> Iterator[Row]:
    gaps, _ = tracefill.decimate(np.sin(np.arange(20 * 64) / 3).reshape(20, 64), missing=0.3)
    tracefill.write("tiny.rsf", gaps)
    base = process('python -c "import numpy"', 9).seconds
    for command in "sfresidual ref=tiny.rsf", "sfspfxy", "sffkpocs", "sfrnapef", "sfdipkrige":
        seconds = process(f"{command} < tiny.rsf", 7).seconds
        name = command.split()[0]
        yield Row(name, f"{seconds:.3f} s", f"import numpy: {base:.3f} s", f"{seconds / base:.1f}x")
        if BASELINE:
            before = process(f"{command} < tiny.rsf", 7, baseline=True).seconds
            peer = f"TRACEFILL_BASELINE: {before:.3f} s"
            yield Row(name, f"{seconds:.3f} s", peer, f"{before / seconds:.2f}x as fast")
