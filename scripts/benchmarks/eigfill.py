"""Rank reduction: the paper's results, a full SVD, pydrr, and five dimensions against three.

pydrr needs NumPy 1, so PYDRR_PYTHON names the interpreter of an environment that has it.
"""

import io
import os
import subprocess
import time
import warnings
from collections.abc import Iterator
from contextlib import redirect_stderr
from functools import partial
from typing import Any

import numpy as np

import tracefill
from benchmarks.gfki import panels_held
from benchmarks.harness import Row, case, peers, race, warm
from tracefill.axes import Array

_PYDRR = """
import time, numpy, pydrr
gaps, mask = numpy.load("gaps.npy").T, numpy.load("mask.npy").T
start = time.perf_counter()
filled = pydrr.drr3drecon(gaps, mask * numpy.ones_like(gaps), 0, 124, 0.004, N=10, K=4, Niter=10)
print(time.perf_counter() - start)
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
    yield race("three planes, 50% missing, rank=2 niter=20", ours, "full SVD in NumPy", svd)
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
        score, peer = tracefill.snr(truth, filled), float(peers()[name]["pydrr"])
        ours, margin = f"{seconds:.3g} s, {score:.2f} dB", f"{score - peer:+.2f} dB"
        yield Row(f"{name}, no parameters", ours, f"tuned pydrr: {peer} dB", margin)
    if not (python := os.environ.get("PYDRR_PYTHON")):
        yield Row("real3d-r50, Hankel form", "", "pydrr: not timed, as PYDRR_PYTHON is not set")
        return
    np.save("gaps.npy", gaps)
    np.save("mask.npy", mask)
    done = subprocess.run([python, "-c", _PYDRR], capture_output=True, text=True, check=True)
    theirs = float(done.stdout.split()[-1]), tracefill.snr(truth, np.load("filled.npy"))
    yield race("real3d-r50, Hankel form", (seconds, score), "pydrr", theirs)


def run() -> Iterator[Row]:
    yield from _paper()
    yield from _five_dimensions()
    yield from _field()
