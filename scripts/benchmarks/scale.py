"""Large surveys: memory, blocks, a cluster, and each method's cost per gigabyte.

TRACEFILL_BENCH_GB, 4 by default, is the size of the largest volume.
"""

import filecmp
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np

import tracefill
from benchmarks.harness import Row, case, process
from tracefill.axes import Array, seismic_axes
from tracefill.formats.rsf import Dataset, Writer
from tracefill.messages import size_text
from tracefill.numerics.masks import reflected
from tracefill.registry import METHODS

_SAMPLES, _WIDTH = 500, 500
_REGULAR = ("gfki", "fxspitz")
_LOCAL = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"


def _gigabytes() -> float:
    return float(os.environ.get("TRACEFILL_BENCH_GB", 4))


def _live(shape: tuple[int, ...], regular: bool, seed: int = 0) -> Array:
    """Half the traces: every second one along x, or any."""
    if regular:
        return np.broadcast_to(np.arange(shape[-1]) % 2 == 0, shape)
    return np.random.default_rng(seed).random(shape) < 0.5


def _write_survey(path: str, size: float, regular: bool) -> None:
    """About ``size`` bytes of a model that is mirrored along the slowest axis."""
    model = tracefill.synth("dome", n=(_SAMPLES, _WIDTH, 60))[0]
    count = round(size / model[0].nbytes)
    lines = (
        model[line] * _live((_WIDTH,), regular, seed)[:, None]
        for seed, line in enumerate(reflected(0, count, len(model)))
    )
    Writer("scale").to_file(Path(path), Dataset(lines, seismic_axes((count, _WIDTH, _SAMPLES))))


def _usage(command: str) -> tuple[float, float, float]:
    """Seconds on the clock, seconds of CPU, and peak megabytes."""
    before = os.times()
    seconds, megabytes = process(command)
    after = os.times()
    user = after.children_user - before.children_user
    return seconds, user + after.children_system - before.children_system, megabytes


def memory() -> Iterator[Row]:
    size = _gigabytes() * 2**30
    for regular, commands in (False, ["sfspfxy", "sfspfxy sweeps=1"]), (True, ["sfgfki"]):
        for path, share in ("large.rsf", 1), ("small.rsf", 0.1):
            _write_survey(path, size * share, regular)
        for command in commands:
            small, large = (
                _usage(f"cat {n}.rsf | {command} memory=1G") for n in ("small", "large")
            )
            yield Row(
                f"{command} memory=1G, {size_text(size)}",
                "{:.0f} s, {:.0f} s of CPU, peak {:.0f} MB".format(*large),
                "a tenth of it: {:.1f} s, {:.1f} s of CPU, peak {:.0f} MB".format(*small),
                f"{large[0] / small[0]:.1f}x the time, {large[1] / small[1]:.1f}x the CPU",
            )
    for path in "large.rsf@", "small.rsf@":
        os.remove(path)


def blocks() -> Iterator[Row]:
    for name, block in ("qdome-r70", (64, 64)), ("real3d-r50", (40, 0)):
        truth, data, mask = case(name)
        for method in "spfxy", "spftxy", "fkpocs", "eigfill":
            whole, cut = (
                tracefill.snr(truth, getattr(tracefill, method)(data, mask, block=size))
                for size in (None, block)
            )
            what = f"sf{method} block={block[0]},{block[1]} on {name}"
            yield Row(what, f"{cut:.2f} dB", f"whole: {whole:.2f} dB", f"{cut - whole:+.2f} dB")


@contextmanager
def _dask(arguments: str) -> Iterator["subprocess.Popen[bytes]"]:
    command = [sys.executable, "-m", "dask", *f"{arguments} {_LOCAL}".split()]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
        try:
            yield child
        finally:
            child.kill()


def cluster() -> Iterator[Row]:
    from distributed import Client

    _write_survey("survey.rsf", max(0.03, _gigabytes() / 40) * 2**30, regular=False)
    fill = "sfeigfill < survey.rsf block=64,64"
    process(f"{fill} > local.rsf")
    with ExitStack() as stack:
        stack.enter_context(_dask("scheduler --port 0 --scheduler-file scheduler.json"))
        client = stack.enter_context(Client(scheduler_file="scheduler.json", timeout=60))
        fill += f" scheduler={client.scheduler.address} > cluster.rsf"
        seconds = []
        for count in 1, 2:
            options = "--nthreads 1 --no-nanny --memory-limit 0"
            worker = stack.enter_context(_dask(f"worker {client.scheduler.address} {options}"))
            client.wait_for_workers(count, timeout=60)
            seconds.append(process(fill).seconds)
        one, two = seconds
        what = f"sfeigfill on {size_text(os.path.getsize('survey.rsf@'))}, two one-thread workers"
        yield Row(what, f"{two:.1f} s", f"one worker: {one:.1f} s", f"{one / two:.2f}x")
        yield Row("The cluster's output and the local one", _comparison())
        threading.Timer(two / 2, worker.kill).start()
        took = process(fill).seconds
        yield Row("With a worker killed halfway", f"{_comparison()}, {took:.1f} s")
        address = client.scheduler.address
    start = time.perf_counter()
    with suppress(RuntimeError):
        process(f"sfeigfill < survey.rsf scheduler={address}")
    yield Row("With the scheduler gone", f"an error after {time.perf_counter() - start:.1f} s")


def _comparison() -> str:
    return "identical" if filecmp.cmp("local.rsf@", "cluster.rsf@", shallow=False) else "DIFFERENT"


def costs() -> Iterator[Row]:
    """Core-minutes for a gigabyte of 3-D output with half its traces missing, without overlap."""
    # sffill tests once, however large the survey, so a small volume would overstate its cost.
    small, large = (tracefill.synth("dome", n=(250, n + 1, n))[0] for n in (80, 200))
    runs: list[tuple[str, dict[str, int]]] = [("fill", {"effort": 1})]
    runs += [(name, {}) for name in METHODS]
    for name, options in [*runs, ("spfxy", {"sweeps": 1}), ("spftxy", {"sweeps": 1})]:
        model = large if name == "fill" else small
        what = " ".join([f"sf{name}", *(f"{key}={value}" for key, value in options.items())])
        fill, live = getattr(tracefill, name), _live(model.shape[:-1], name in _REGULAR)
        fill(model[:20, :21], live[:20, :21], **options)
        start = time.process_time()
        fill(model, live, threads=1, **options)
        minutes = (time.process_time() - start) / 60 * 2**30 / model.nbytes
        yield Row(f"Cost of {what}", f"{minutes:.3g} core-minutes per GB")


def run() -> Iterator[Row]:
    for part in costs, memory, cluster, blocks:
        yield from part()
