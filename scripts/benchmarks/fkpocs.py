"""Fourier POCS: its accuracy, and the cost of an iteration beside sffourmis2 or plain NumPy."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import tracefill
from benchmarks.gfki import panels_held
from benchmarks.harness import (
    HAS_MADAGASCAR,
    HAS_SCOREBOARD,
    Entry,
    Row,
    case,
    contest,
    peers,
    race,
    warm,
    write_case,
)
from tracefill.axes import Array

_NITER = 100


def _numpy_pocs(gaps: Array, live: Array) -> Array:
    filled, peak = gaps, np.abs(np.fft.rfft2(gaps)).max()
    for level in np.geomspace(peak, peak / 100, _NITER):
        spectrum = np.fft.rfft2(filled)
        estimate = np.fft.irfft2(spectrum * (np.abs(spectrum) > level), gaps.shape)
        filled = np.where(live[:, None], gaps, estimate)
    return filled


def run() -> Iterator[Row]:
    for name in "curve-r40b", "qdome-r70":
        truth, gaps, mask = case(name)
        filled, seconds = warm(partial(tracefill.fkpocs, gaps, mask), 1)
        peer = peers()[name]["pocs"] if HAS_SCOREBOARD else "-"
        ours = f"{seconds:.3g} s, {tracefill.snr(truth, filled):.2f} dB"
        yield Row(f"{name}, no parameters", ours, "" if peer == "-" else f"sffourmis2: {peer} dB")
    yield Row("qdome-r70, working memory", panels_held(partial(tracefill.fkpocs, gaps, mask)))

    truth, gaps, mask = write_case("curve-r40b")
    work = {"iterations": _NITER, "window": 1}
    call = partial(tracefill.fkpocs, gaps, mask, niter=_NITER, window=0, threads=1)
    command = f"sffkpocs < gaps.rsf mask=mask.rsf niter={_NITER} window=0 threads=1"
    tracefill.write("known.rsf", np.ones_like(gaps) * mask[:, None])
    fourmis = Entry(
        "sffourmis2", f"sffourmis2 < gaps.rsf mask=known.rsf oper=pocs niter={_NITER}", work
    )
    entry = Entry("sffkpocs", command, work, call)
    yield from contest("curve-r40b, one thread", truth, entry, fourmis if HAS_MADAGASCAR else None)
    plain = partial(_numpy_pocs, gaps, mask)
    (filled, seconds), (theirs, spent) = warm(call), warm(plain, 1)
    timed = seconds, tracefill.snr(truth, filled)
    yield race(
        "the same, both as warm calls", timed, "NumPy", (spent, tracefill.snr(truth, theirs))
    )
