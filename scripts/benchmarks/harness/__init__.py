"""What the benchmarks share: the cases, the peer, and clocks."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple, TypeVar

import tracefill
from benchmarks.harness.cases import FIELD_CASES as FIELD_CASES
from benchmarks.harness.cases import HAS_SCOREBOARD as HAS_SCOREBOARD
from benchmarks.harness.cases import ROOT as ROOT
from benchmarks.harness.cases import SHARED as SHARED
from benchmarks.harness.cases import SYNTHETIC_CASES as SYNTHETIC_CASES
from benchmarks.harness.cases import UnavailableError as UnavailableError
from benchmarks.harness.cases import case as case
from benchmarks.harness.cases import peers as peers
from tracefill.axes import Array

# The folder of another version's programs, to measure beside this one's.
BASELINE = os.environ.get("TRACEFILL_BASELINE", "")
RSFROOT = os.environ.get("RSFROOT", "")
HAS_MADAGASCAR = bool(RSFROOT) and Path(RSFROOT, "bin", "sfspike").exists()

_MOST_LOSS = 0.3  # dB below the peer, beyond which a speed was bought with accuracy

_Result = TypeVar("_Result")

# A child's peak memory starts from its parent's, so a small process stands in between.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.call(["bash", "-o", "pipefail", "-c", sys.argv[1]], stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""


class Row(NamedTuple):
    """One line of the report."""

    what: str
    ours: str
    peer: str = ""
    ratio: str = ""


class Usage(NamedTuple):
    seconds: float
    megabytes: float


class Entry(NamedTuple):
    """One side of a contest. Its ``command`` writes the filled data to stdout."""

    name: str
    command: str
    # What it does, worked out from its own parameters: coefficients, sweeps, iterations.
    work: Mapping[str, float]
    # The same work as a call in this process.
    call: Callable[[], object] | None = None
    baseline: bool = False


def write_case(name: str) -> tuple[Array, Array, Array]:
    """`case`, also written as gaps.rsf and mask.rsf."""
    truth, gaps, mask = case(name)
    tracefill.write("gaps.rsf", gaps)
    tracefill.write("mask.rsf", mask)
    return truth, gaps, mask


def warm(call: Callable[[], _Result], repeats: int = 3) -> tuple[_Result, float]:
    """A call's result and its best time in seconds, after one call to warm up."""
    result, best = call(), float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        best = min(best, time.perf_counter() - start)
    return result, best


def process(command: str, repeats: int = 1, baseline: bool = False) -> Usage:
    """The best time of a shell command, and its largest process, with both suites on PATH."""
    ours = BASELINE if baseline else str(Path(sys.executable).parent)
    folders = [ours, *[f"{RSFROOT}/bin"] * HAS_MADAGASCAR]
    path = os.pathsep.join([*folders, os.environ["PATH"]])
    # An installed package has its bytecode, so the programs may keep theirs.
    environment = os.environ | {"PATH": path, "DATAPATH": "./", "PYTHONDONTWRITEBYTECODE": ""}
    runs = []
    for _ in range(repeats):
        done = subprocess.run(
            [sys.executable, "-S", "-c", _MEASURE, command],
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise RuntimeError(f"{command}: {done.stderr.strip()[-500:]}")
        seconds, peak = map(float, done.stdout.split())
        runs.append(Usage(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)))
    return min(runs)


def race(what: str, ours: tuple[float, float], peer: str, theirs: tuple[float, float]) -> Row:
    """A row from two (seconds, dB) pairs."""
    return Row(
        what,
        f"{ours[0]:.3g} s, {ours[1]:.2f} dB",
        f"{peer}: {theirs[0]:.3g} s, {theirs[1]:.2f} dB",
        f"{theirs[0] / ours[0]:.1f}x",
    )


def contest(
    what: str, truth: Array, ours: Entry, theirs: Entry | None, repeats: int = 3
) -> Iterator[Row]:
    """Process against process, and then any warm call. Unequal work is an error.

    Without a peer, it gives our times alone. Madagascar is run once, since it compiles nothing.
    """
    if theirs and ours.work != theirs.work:
        raise ValueError(f"{what}: {ours.name} does {ours.work} but {theirs.name} {theirs.work}")

    def measure(entry: Entry, runs: int) -> tuple[float, float]:
        seconds = process(f"{entry.command} > contest.rsf", runs, entry.baseline).seconds
        return seconds, tracefill.snr(truth, tracefill.read("contest.rsf")[0].reshape(truth.shape))

    seconds, snr = measure(ours, repeats)
    times = {"whole process": seconds}
    if ours.call:
        times["warm call"] = warm(ours.call, repeats)[1]
    what += "".join(f", {amount:g} {unit}" for unit, amount in ours.work.items())
    other = measure(theirs, repeats if theirs.baseline else 1) if theirs else None
    for kind, seconds in times.items():
        if not theirs or not other:
            yield Row(f"{what}, {kind}", f"{seconds:.3g} s, {snr:.2f} dB")
            continue
        row = race(f"{what}, {kind}", (seconds, snr), f"{theirs.name}, whole process", other)
        worse = snr < other[1] - _MOST_LOSS
        yield row._replace(ratio=row.ratio + f", but {snr - other[1]:+.2f} dB" * worse)
