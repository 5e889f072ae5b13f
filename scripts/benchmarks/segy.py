"""Converting a large SEG-Y file in each direction, against a plain segyio loop.

TRACEFILL_BENCH_GB, 4 by default, is the size of the largest volume; this file is half of it.
"""

import filecmp
import os
import shlex
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Row, process
from tracefill.axes import Axis
from tracefill.formats.segy.fresh import export_fresh
from tracefill.formats.segy.options import WriteOptions
from tracefill.messages import size_text

_SAMPLES, _CROSSLINES = 1000, 500

_SEGYIO_IN = """
import segyio
with segyio.open("survey.sgy", ignore_geometry=True) as f, open("loop.bin", "wb") as samples:
    with open("loop.hdr", "wb") as headers:
        for header, trace in zip(f.header, f.trace):
            headers.write(header.buf)
            samples.write(trace)
"""
_SEGYIO_SAMPLES = """
import segyio
with segyio.open("survey.sgy", ignore_geometry=True) as f, open("loop.bin", "wb") as samples:
    for trace in f.trace:
        samples.write(trace)
"""
_SEGYIO_OUT = """
import numpy, segyio
with segyio.open("survey.sgy", ignore_geometry=True) as f, open("survey.rsf@", "rb") as samples:
    with segyio.create("loop.sgy", segyio.tools.metadata(f)) as out:
        trace = numpy.empty(len(f.samples), numpy.float32)
        for i in range(f.tracecount):
            samples.readinto(trace)
            out.header[i] = {segyio.su.xline: i % 500, segyio.su.iline: i // 500}
            out.trace[i] = trace
"""


def _make_survey(size: float, form: str) -> None:
    lines = max(2, round(size / (_CROSSLINES * (240 + 4 * _SAMPLES))))
    axes = Axis(lines, 25.0), Axis(_CROSSLINES, 25.0), Axis(_SAMPLES, 0.004)
    noise = np.random.default_rng(0).standard_normal((1000, _SAMPLES), np.float32)
    options = WriteOptions(format=form)  # type: ignore[arg-type]
    with open("survey.sgy", "wb") as file:
        file.writelines(export_fresh(lambda start, stop: noise[: stop - start], axes, options))


def _race(what: str, command: str, peer: str, loop: str) -> Row:
    ours = process(command)
    theirs = process(shlex.join([sys.executable, "-c", loop]))
    for path in Path().glob("loop.*"):
        path.unlink()
    return Row(
        what,
        f"{ours.seconds:.1f} s, {ours.megabytes:.0f} MB",
        f"{peer}: {theirs.seconds:.1f} s",
        f"{theirs.seconds / ours.seconds:.1f}x",
    )


def run() -> Iterator[Row]:
    size = float(os.environ.get("TRACEFILL_BENCH_GB", 4)) * 2**29
    _make_survey(size, "ibm")
    name = f"{size_text(os.path.getsize('survey.sgy'))} of IBM floats"
    reading = "sfsegyin < survey.sgy > survey.rsf"
    yield _race(f"sfsegyin, {name}, samples only", reading, "segyio loop", _SEGYIO_SAMPLES)
    Path("survey.rsf@").unlink()
    reading += " keys=xline,iline headers=h.rsf mask=mask.rsf"
    yield _race(f"sfsegyin, {name}, binned, with headers=", reading, "segyio loop", _SEGYIO_IN)
    writing = "sfsegyout < survey.rsf headers=h.rsf > again.sgy"
    yield _race(f"sfsegyout, {name}", writing, "segyio loop", _SEGYIO_OUT)
    same = filecmp.cmp("survey.sgy", "again.sgy", shallow=False)
    yield Row("That file after both", "byte for byte the same" if same else "DIFFERENT")
