"""sfregularize on a modelled land survey: quality, AVO, speed, and growth with the area."""

import runpy
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import tracefill
from benchmarks.harness import SHARED, Row, UnavailableError, process
from tracefill.axes import Array, Axis
from tracefill.geometry.neighbours import distances_of, midpoints_of, offsets_of
from tracefill.synthetic.survey import VELOCITY, LandSurvey

_COMMAND = "sfregularize < land.rsf headers=h.rsf to=wanted.csv velocity=velocity.txt"


def run() -> Iterator[Row]:
    yield from growth()
    script = SHARED / "scoreboard" / "survey"
    if not script.exists():
        raise UnavailableError("the scoreboard is not in TRACEFILL_SHARED")
    model = runpy.run_path(str(script))["Survey"]()
    model.write(Path())
    yield from quality(model)
    yield from speed()


def quality(model: Any) -> Iterator[Row]:
    survey, truth = tracefill.read_segy("land.sgy"), model.truth(model.layout()[2])
    for what, options in (
        ("kriging, with its velocities", {"velocity": "velocity.txt"}),
        ("kriging, with none", {}),
        ("matching pursuit", {"velocity": "velocity.txt", "method": "mpfi"}),
    ):
        start = time.process_time()
        result = tracefill.regularize(survey, to="wanted.csv", recorded=False, **options)  # type: ignore[arg-type]
        rate = len(truth) / (time.process_time() - start)
        score = f"{tracefill.snr(truth, result.data):.1f} dB, {rate:.0f} traces per core-second"
        yield Row(
            f"The {len(truth)} wanted traces, {what}", score, f"Expected: {result.snr:.1f} dB"
        )
        if what.endswith("velocities"):
            ours, true = (gradients(model, result.coord, traces) for traces in (result.data, truth))
            for reflector, one, other in zip(model.reflectors, ours, true, strict=True):
                label = f"AVO gradient of the reflector at {reflector[0]} s"
                yield Row(label, f"{one:.3f}", f"The model: {other:.3f}", f"{one / other - 1:+.1%}")


def gradients(model: Any, positions: Array, traces: Array) -> Array:
    """Each reflector's slope of amplitude against sin² of the angle, read at its true arrivals."""
    local = model.to_map(positions, back=True) - model.size / 2
    middle, offset, far = midpoints_of(local), offsets_of(local), distances_of(local)
    found = []
    for start, velocity, px, py, relief, *_ in model.reflectors:
        zero = start + middle @ (px, py) + relief * np.cos(middle / 130).prod(axis=1)
        arrival = np.sqrt(zero**2 + (far / velocity) ** 2 - (offset @ (px, py) / 2) ** 2)
        phase = (np.pi * 25 * (0.004 * np.arange(traces.shape[1]) - arrival[:, None])) ** 2
        wavelet = (1 - 2 * phase) * np.exp(-phase)
        amplitude = (traces * wavelet).sum(axis=1) / (wavelet**2).sum(axis=1)
        found.append(np.polyfit((far / velocity / arrival) ** 2, amplitude, 1)[0])
    return np.array(found)


def speed() -> Iterator[Row]:
    process("sfsegyin < land.sgy headers=h.rsf > land.rsf")
    process("sfsegyin < land.sgy keys=mx,my,offx,offy > binned.rsf")
    ours, binned = process(_COMMAND).seconds, process("sffill < binned.rsf").seconds
    peer = f"sffill on the binned volume: {binned:.1f} s"
    yield Row("The same traces, as a process", f"{ours:.1f} s", peer, f"{binned / ours:.1f}x")


def growth() -> Iterator[Row]:
    """Tiles on a small survey, and on one of ten times its area, within the same memory."""
    used = []
    for side in 640, 640 * 10**0.5:
        survey = LandSurvey(side, spread=240, hole=0, time=Axis(64, 0.004, 0.26))
        positions = survey.recorded()
        tracefill.write(
            "traces.rsf", survey.traces(positions, 0.1), (Axis(len(positions)), survey.time)
        )
        np.savetxt("coord.txt", positions, "%.2f")
        np.savetxt("velocity.txt", VELOCITY)
        command = (
            "sfregularize < traces.rsf coord=coord.txt velocity=velocity.txt to=ovt bin=32 "
            "tile=480 recorded=n memory=32M > tiles.rsf"
        )
        used.append((process(command), len(tracefill.read("tiles.rsf")[0])))
    small, large = (
        f"{count} traces: {usage.seconds:.1f} s, {usage.megabytes:.0f} MB" for usage, count in used
    )
    ratio = used[1][0].seconds / used[0][0].seconds
    yield Row("Ten times the area, with memory=32M", large, small, f"{ratio:.1f} times as long")
