"""Rank reduction: the paper's results, a full SVD, pydrr, and five dimensions against three.

pydrr needs NumPy 1, so PYDRR_PYTHON names the interpreter of an environment that has it.
"""

import io
import os
import shlex
import time
import warnings
from collections.abc import Iterator
from contextlib import redirect_stderr
from functools import partial
from typing import Any

import numpy as np

import tracefill
from benchmarks.gfki import panels_held
from benchmarks.harness import HAS_SCOREBOARD, Row, case, peers, process, race, warm, write_case
from tracefill.axes import Array

# Both sides take one block Hankel matrix of half the traces along each axis, as pydrr must.
_RANK, _DAMPING, _NITER = 10, 4, 10
_PYDRR = f"""
import numpy, pydrr
gaps, mask = numpy.load("gaps.npy").T, numpy.load("mask.npy").T
known = mask * numpy.ones_like(gaps)
filled = pydrr.drr3drecon(gaps, known, 0, 124, 0.004, N={_RANK}, K={_DAMPING}, Niter={_NITER})
numpy.save("filled.npy", filled.T)
"""
_WEIGHTS: dict[str, dict[str, Any]] = {
    "a=0.8": {"a": 0.8},
    "a=0.5": {"a": 0.5},
    "fractional": {"weight": "fractional"},
    "linear": {"weight": "linear"},
    "integer": {"weight": "integer"},
}


def _full_svd(gaps: Array, live: Array, rank: int, niter: int) -> Array:
    observed = estimate = np.ascontiguousarray(np.fft.rfft(gaps).transpose(2, 0, 1))
    for _ in range(niter):
        left, sigma, right = np.linalg.svd(estimate)
        reduced = (left[..., :rank] * sigma[:, None, :rank]) @ right[:, :rank]
        estimate = np.where(live, observed, reduced)
    return np.fft.irfft(estimate.transpose(1, 2, 0), gaps.shape[-1])


def _paper() -> Iterator[Row]:
    truth = tracefill.synth("planes")[0]
    gaps, mask = tracefill.decimate(truth, missing=0.5)
    live = mask.astype(bool)
    start = time.perf_counter()
    theirs = _full_svd(gaps, live, 2, 20)
    svd = time.perf_counter() - start, tracefill.snr(truth, theirs)
    filled, seconds = warm(partial(tracefill.eigfill, gaps, mask, rank=2, niter=20))
    ours = seconds, tracefill.snr(truth, filled)
    yield race(
        "three planes, 50% missing, rank=2 niter=20, both as calls", ours, "full SVD in NumPy", svd
    )
    with redirect_stderr(io.StringIO()) as log:
        automatic = tracefill.snr(truth, tracefill.eigfill(gaps, mask, verb=True))
    choice = next(line for line in log.getvalue().splitlines() if "rank" in line)
    yield Row("the same, no parameters", f"{choice}, {automatic:.2f} dB")
    noisy = tracefill.synth("planes", noise=2)[0]
    denoise = partial(tracefill.eigfill, noisy, mask, rank=2, niter=10)
    scores = (f"{key} {tracefill.snr(truth, denoise(**how)):.2f}" for key, how in _WEIGHTS.items())
    yield Row("with noise, dB by weight", ", ".join(scores), "the paper: rising in this order")
    for rank in None, 2, 30:
        held = panels_held(partial(tracefill.eigfill, gaps, mask, rank=rank, niter=2))
        yield Row(f"working memory, rank={rank or 'automatic'}", held)


def _five_dimensions() -> Iterator[Row]:
    truth = tracefill.synth("land", n=(128, 16, 16, 8, 8))[0]
    gaps, mask = tracefill.decimate(truth, missing=0.8)
    scores = {}
    for name in "eigfill", "fkpocs", "spfxy", "spftxy", "pwdfill", "dipkrige":
        with warnings.catch_warnings(action="ignore", category=tracefill.TracefillWarning):
            scores[name] = tracefill.snr(truth, getattr(tracefill, name)(gaps, mask, dim=3))
    best = max(scores, key=lambda name: scores[name])
    for name in "eigfill", "fkpocs":
        filled, seconds = warm(partial(getattr(tracefill, name), gaps, mask), 1)
        score = tracefill.snr(truth, filled)
        yield Row(
            f"128x16x16x8x8, 80% missing, sf{name} in 5-D",
            f"{seconds:.3g} s, {score:.2f} dB",
            f"best of {len(scores)} in 3-D, sf{best}: {scores[best]:.2f} dB",
            f"{score - scores[best]:+.2f} dB",
        )


def _field() -> Iterator[Row]:
    for name in "viking3-r50", "real3d-r75", "real3d-r50":
        truth, gaps, mask = case(name)
        filled, seconds = warm(partial(tracefill.eigfill, gaps, mask), 2)
        score = tracefill.snr(truth, filled)
        row = Row(f"{name}, no parameters", f"{seconds:.3g} s, {score:.2f} dB")
        if HAS_SCOREBOARD:
            peer = float(peers()[name]["pydrr"])
            row = row._replace(peer=f"tuned pydrr: {peer} dB", ratio=f"{score - peer:+.2f} dB")
        yield row


def _beside_pydrr() -> Iterator[Row]:
    flags = f"form=hankel window=0 embed=51,6 rank={_RANK} damping={_DAMPING} niter={_NITER}"
    what = f"real3d-r50, {flags}, whole process"
    if not (python := os.environ.get("PYDRR_PYTHON")):
        yield Row(what, "", "pydrr: not timed, as PYDRR_PYTHON is not set")
        return
    truth, gaps, mask = write_case("real3d-r50")
    np.save("gaps.npy", gaps)
    np.save("mask.npy", mask)
    seconds = process(f"sfeigfill < gaps.rsf mask=mask.rsf {flags} > o.rsf", 2).seconds
    spent = process(shlex.join([python, "-c", _PYDRR])).seconds
    ours = seconds, tracefill.snr(truth, tracefill.read("o.rsf")[0])
    yield race(what, ours, "pydrr", (spent, tracefill.snr(truth, np.load("filled.npy"))))


def run() -> Iterator[Row]:
    yield from _paper()
    yield from _five_dimensions()
    yield from _field()
    yield from _beside_pydrr()
