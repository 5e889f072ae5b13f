"""What the benchmarks share: the cases, the peer, and clocks."""

import csv
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from tracefill.axes import Array

ROOT = Path(__file__).resolve().parents[2]
SHARED = Path(os.environ.get("TRACEFILL_SHARED", ROOT.parent / "shared"))
RSFROOT = os.environ.get("RSFROOT", "")
HAS_MADAGASCAR = bool(RSFROOT) and Path(RSFROOT, "bin", "sfspike").exists()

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


class UnavailableError(Exception):
    """Something that a benchmark needs is not on this machine."""


def _scoreboard(name: str) -> Path:
    path = SHARED / "scoreboard" / name
    if not path.exists():
        raise UnavailableError("the scoreboard is not in TRACEFILL_SHARED")
    return path


def case(name: str) -> tuple[Array, Array, Array]:
    """A scoreboard case: the truth, the data with gaps, and the mask."""
    with np.load(_scoreboard("cases.npz")) as arrays:
        truth, mask = arrays[name.split("-")[0]], arrays[name]
    return truth, truth * mask[..., None], mask


def peers() -> dict[str, dict[str, str]]:
    """The tuned peers' results, by case."""
    with _scoreboard("peers.tsv").open() as rows:
        return {row["case"]: row for row in csv.DictReader(rows, delimiter="\t")}


def warm(call: Callable[[], _Result], repeats: int = 3) -> tuple[_Result, float]:
    """A call's result and its best time in seconds, after one call to warm up."""
    result, best = call(), float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        best = min(best, time.perf_counter() - start)
    return result, best


def process(command: str, repeats: int = 1) -> Usage:
    """The best time of a shell command, and its largest process, with both suites on PATH."""
    folders = [str(Path(sys.executable).parent), *[f"{RSFROOT}/bin"] * HAS_MADAGASCAR]
    path = os.pathsep.join([*folders, os.environ["PATH"]])
    runs = []
    for _ in range(repeats):
        done = subprocess.run(
            [sys.executable, "-S", "-c", _MEASURE, command],
            env=os.environ | {"PATH": path, "DATAPATH": "./"},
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
