"""Fourier POCS: its accuracy, and the cost of an iteration beside sffourmis2 or plain NumPy."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import tracefill
from benchmarks.gfki import panels_held
from benchmarks.harness import HAS_MADAGASCAR, Row, case, peers, process, race, warm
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
        peer = peers()[name]["pocs"]
        ours = f"{seconds:.3g} s, {tracefill.snr(truth, filled):.2f} dB"
        yield Row(f"{name}, no parameters", ours, "" if peer == "-" else f"sffourmis2: {peer} dB")
    yield Row("qdome-r70, working memory", panels_held(partial(tracefill.fkpocs, gaps, mask)))

    truth, gaps, mask = case("curve-r40b")
    if HAS_MADAGASCAR:
        tracefill.write("gaps.rsf", gaps)
        tracefill.write("mask.rsf", np.ones_like(gaps) * mask[:, None])
        command = f"sffourmis2 < gaps.rsf mask=mask.rsf oper=pocs niter={_NITER} > filled.rsf"
        peer, spent = "sffourmis2", process(command, 2).seconds
        theirs = tracefill.read("filled.rsf")[0]
    else:
        peer, (theirs, spent) = "NumPy", warm(partial(_numpy_pocs, gaps, mask), 1)
    for label, window in ("one window", 0), ("default windows", None):
        call = partial(tracefill.fkpocs, gaps, mask, niter=_NITER, window=window, threads=1)
        filled, seconds = warm(call)
        yield race(
            f"curve-r40b, {_NITER} iterations, {label}, one thread",
            (seconds, tracefill.snr(truth, filled)),
            peer,
            (spent, tracefill.snr(truth, theirs)),
        )
