"""Kriging, where sffill spends most of its time: its speed, and its share of the peak."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any
from unittest.mock import patch

import tracefill
from benchmarks.harness import BASELINE, Entry, Row, case, contest, warm, write_case
from benchmarks.harness.peak import share_of_peak
from tracefill.axes import Array
from tracefill.compiled.simd import HALF
from tracefill.methods.kriging import model
from tracefill.methods.kriging.covariance import Lags
from tracefill.methods.kriging.kernel import Lessons, Prediction


def _transform(lags: Lags) -> int:
    """Multiply-adds from the slopes to the lags, or back, for one frequency."""
    lines = 2 * lags.along_y.shape[2] - 1
    return 2 * lines * (len(lags.xs) * lags.along_x.shape[2] + len(lags.ys))


def _learning(data: Array, _: Array, slots: Array, lags: Lags, lessons: Lessons, *__: Any) -> float:
    """For each frequency an inverse, a solve, w wᴴ, and three transforms."""
    windows, n, _parts, blocks, _lanes = data.shape
    used = sum(len(range(first, blocks, stride)) for first, stride in lessons.steps)
    return windows * used * HALF * (2 * n**3 + 6 * n**2 + 3 * _transform(lags))


def _predicting(data: Array, _: Array, slots: Array, lags: Lags, result: Prediction) -> float:
    """For each frequency a transform, a factor, a solve and the means; per band the variances."""
    (windows, n, _parts, blocks, _lanes), targets = data.shape, result.mean.shape[1]
    each = _transform(lags) + 2 * n**3 / 3 + 4 * n**2 + 4 * n * targets
    return windows * HALF * (blocks * each + 2 * n**2 * targets)


def _shares(name: str) -> Iterator[Row]:
    _, gaps, mask = case(name)
    fill, sums = partial(tracefill.dipkrige, gaps, mask, threads=1), Counter[str]()

    def counted(kernel: Callable[..., None], count: Callable[..., float], *arguments: Any) -> None:
        start = time.thread_time_ns()
        kernel(*arguments)
        sums["nanoseconds"] += time.thread_time_ns() - start
        sums["work"] += round(count(*arguments))

    seconds = warm(fill, 1)[1]
    with (
        patch.object(model, "learn", partial(counted, vars(model)["learn"], _learning)),
        patch.object(model, "predict", partial(counted, vars(model)["predict"], _predicting)),
    ):
        fill()
    yield share_of_peak(f"{name}, in the two kernels", sums["work"], sums["nanoseconds"] / 1e9)
    yield share_of_peak(f"{name}, over the whole call", sums["work"], seconds)


def run() -> Iterator[Row]:
    for name in "qdome-r70", "viking-r50":
        truth, gaps, mask = write_case(name)
        command = "sfdipkrige < gaps.rsf mask=mask.rsf"
        ours = Entry("sfdipkrige", command, {}, partial(tracefill.dipkrige, gaps, mask))
        before = Entry("TRACEFILL_BASELINE", command, {}, baseline=True) if BASELINE else None
        yield from contest(name, truth, ours, before)
        yield from _shares(name)
