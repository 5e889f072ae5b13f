"""sffill's speed on a line of gathers and on a cube, beside TRACEFILL_BASELINE's if that is set."""

from collections.abc import Iterator

import numpy as np

import tracefill
from benchmarks.harness import BASELINE, Entry, Row, case, contest, process, write_case
from tracefill.axes import Array


def _race(what: str, truth: Array, flags: str) -> Iterator[Row]:
    command = f"sffill {flags} < gaps.rsf mask=mask.rsf"
    former = Entry("the baseline", command, {}, baseline=True) if BASELINE else None
    yield from contest(what, truth, Entry("sffill", command, {}), former, repeats=1)


def run() -> Iterator[Row]:
    process("tracefill --compile")
    for name in ("gom-r50", "real3d-r75") if BASELINE else ():  # These compile its kernels.
        write_case(name)
        process("sffill < gaps.rsf mask=mask.rsf", baseline=True)
    yield from _race("qdome-r70", write_case("qdome-r70")[0], "")
    truth = np.tile(case("viking3-r50")[0], (10, 1, 1))
    mask = np.random.default_rng(0).random(truth.shape[:-1]) >= 0.4
    tracefill.write("gaps.rsf", truth * mask[..., None])
    tracefill.write("mask.rsf", mask)
    yield from _race("40 gathers, 40% missing, dim=2", truth, "dim=2")
