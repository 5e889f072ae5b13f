"""GFKI: its accuracy, and its speed beside our other methods and Madagascar's adaptive PEF."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import tracefill
from benchmarks.harness import HAS_MADAGASCAR, Row, case, process, race, warm, write_case
from tracefill.axes import Array

_EXACT: dict[str, Any] = {"design": "ratio", "window": 0, "taper": 0, "zero": 0, "bias": 1e-6}


def panels_held(call: Callable[[], Array]) -> str:
    """The most memory that a warm call holds, its result included, over that of the result."""
    call()
    tracemalloc.start()
    size = call().nbytes
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / size:.1f} panels"


def _plane_waves() -> Iterator[Row]:
    for space in (1, 2):
        scores = []
        for jump in (2, 3, 4):
            *grid, t = np.ogrid[(*[slice(12 * jump + 1)] * space, slice(400))]
            phase = (0.1 * np.pi * (t - 40 - sum(2.3 * x for x in grid))) ** 2
            truth = ((1 - 2 * phase) * np.exp(-phase)).astype(np.float32)
            coarse = truth[(slice(None, None, jump),) * space]
            scores.append(tracefill.snr(truth, tracefill.gfki(coarse, jump=jump, **_EXACT)))
        listed = ", ".join(f"{score:.0f}" for score in scores)
        yield Row(f"one aliased plane wave in {space + 1}-D, L = 2, 3, 4", f"{listed} dB")


def _quality() -> Iterator[Row]:
    for name in "gom-d2", "viking-d2", "curve-d2":
        truth, gaps, mask = case(name)
        power, ratio, ufki = (
            f"{tracefill.snr(truth, tracefill.gfki(gaps, mask, design=design)):.2f} dB"
            for design in ("power", "ratio", "ufki")
        )
        paper = tracefill.snr(truth, tracefill.gfki(gaps, mask, paper=True))
        others = f"design=ratio: {ratio}; ufki: {ufki}; paper=y: {paper:.2f} dB"
        yield Row(f"{name}, no parameters", power, others)


def _speed() -> Iterator[Row]:
    """These are different methods on one task, so each time stands beside its SNR."""
    truth, gaps, mask = write_case("gom-d2")

    def whole(command: str, repeats: int) -> tuple[float, float]:
        seconds = process(f"{command} > filled.rsf", repeats).seconds
        return seconds, tracefill.snr(truth, tracefill.read("filled.rsf")[0])

    if HAS_MADAGASCAR:
        tracefill.write("known.rsf", np.ones_like(gaps) * mask[:, None])
        theirs = whole(
            "sfapef < gaps.rsf maskin=known.rsf a=7,3 jump=2 rect1=40 rect2=10 > pef.rsf && "
            "sfmiss4 < gaps.rsf mask=known.rsf filt=pef.rsf",
            1,
        )
        ours = whole("sfgfki < gaps.rsf mask=mask.rsf", 3)
        yield race("gom-d2, whole process, another method", ours, "sfapef and sfmiss4", theirs)

    def timed(name: str, repeats: int, **parameters: bool) -> tuple[float, float]:
        filled, seconds = warm(partial(getattr(tracefill, name), gaps, mask, **parameters), repeats)
        return seconds, tracefill.snr(truth, filled)

    ours = timed("gfki", 30)
    yield race("gom-d2, warm call", ours, "lagrange=y", timed("gfki", 30, lagrange=True))
    for name in "fxspitz", "eigfill", "spfxy", "spftxy", "peffill", "pwdfill", "rnapef", "dipkrige":
        try:
            yield race("gom-d2, warm call", ours, f"sf{name}", timed(name, 2))
        except tracefill.TracefillError:
            yield Row("gom-d2", "", f"sf{name}: refuses a regular decimation")


def _volume() -> Iterator[Row]:
    noise = np.random.default_rng(0).standard_normal((61, 61, 500), np.float32)
    filled, seconds = warm(partial(tracefill.gfki, noise, jump=2), 2)
    yield Row("500x61x61, jump=2, output rate", f"{filled.nbytes / seconds / 2**20:.0f} MB/s")
    for jump in (2, 3, 5, 8):
        coarse = noise[::jump, ::jump].copy()
        held = panels_held(partial(tracefill.gfki, coarse, jump=jump))
        yield Row(f"working memory in 3-D, jump={jump}", held)


def run() -> Iterator[Row]:
    yield from _plane_waves()
    yield from _volume()
    yield from _quality()
    yield from _speed()
