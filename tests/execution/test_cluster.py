import re
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pytest

import tracefill
from support import plane_waves, random_mask, refusal, shell
from tracefill.execution.cluster import cluster_runner
from tracefill.execution.tasks import outcomes

distributed = pytest.importorskip("distributed")

DATA = plane_waves((60, 60, 48)) * random_mask((60, 60, 1))
LOOPBACK = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
FILL = "timeout 120 sfspfxy block=16 verb=y"


@contextmanager
def started(command, **options):
    with subprocess.Popen(command, **options) as child:
        try:
            yield child
        finally:
            child.kill()


def dask(arguments):
    command = [sys.executable, "-m", "dask", *f"{arguments} {LOOPBACK}".split()]
    return started(command, stderr=subprocess.DEVNULL)


@pytest.fixture
def cluster():
    """A real scheduler's client and process, and those of its two workers."""
    tracefill.write("a.rsf", DATA, packed=True)
    with ExitStack() as stack:
        scheduler = stack.enter_context(dask("scheduler --port 0 --scheduler-file s.json"))
        worker = "worker --scheduler-file s.json --nthreads 1 --no-nanny"
        workers = [stack.enter_context(dask(worker)) for _ in range(2)]
        client = stack.enter_context(distributed.Client(scheduler_file="s.json", timeout=60))
        client.wait_for_workers(2, timeout=60)
        yield client, scheduler, workers


def run_and_kill(address, victim, number=signal.SIGKILL):
    """Fill on the cluster, and signal a process once a few blocks are back."""
    command = [*FILL.split(), f"scheduler={address}"]
    with (
        open("a.rsf") as source,
        open("b.rsf", "w") as target,
        started(command, stdin=source, stdout=target, stderr=subprocess.PIPE, text=True) as fill,
    ):
        assert any("received block 3 " in line for line in fill.stderr)
        victim.send_signal(number)
        return fill.stderr.read(), fill.wait()


def test_a_cluster_gives_the_local_result_whatever_dies(cluster, monkeypatch):
    client, scheduler, workers = cluster
    address, local = client.scheduler.address, tracefill.spfxy(DATA, block=16, threads=1)
    assert np.array_equal(tracefill.spfxy(DATA, block=16, scheduler=address), local)
    counts = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert min(counts.values()) >= sum(counts.values()) / 10
    with pytest.raises(tracefill.TracefillError, match="panel 2 of 2: there is no live trace"):
        tracefill.spfxy(DATA[:2] * [[[1]], [[0]]], dim=2, scheduler=address)

    said, status = run_and_kill(address, workers[0])
    assert status == 0, said
    assert np.array_equal(tracefill.read("b.rsf")[0], local)

    client.close()
    with monkeypatch.context() as patch:
        patch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__TCP", "11s")
        said, status = run_and_kill(address, scheduler, signal.SIGSTOP)
    assert status == 1 and "silent for 11 s" in said and "Traceback" not in said, said
    scheduler.send_signal(signal.SIGCONT)

    said, status = run_and_kill(address, scheduler)
    assert status == 1 and "lost the scheduler" in said and "Traceback" not in said, said
    assert Path("b.rsf").stat().st_size == 0


def test_a_local_cluster_listens_on_loopback_only():
    import psutil

    with cluster_runner("local", 1, 1, 1.0):
        family = [psutil.Process(), *psutil.Process().children(recursive=True)]
        sockets = [s for process in family for s in process.net_connections()]
    assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}


def test_an_unreachable_scheduler_is_an_error():
    tracefill.write("a.rsf", DATA)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        message = refusal(f"timeout 60 sfspfxy < a.rsf scheduler={address} > b.rsf")
    assert f"no Dask scheduler answers at {address}" in message


# What a scheduler of Dask 2024.8 does when a later client greets it.
OLD_SCHEDULER = """
def dask_setup(scheduler):
    scheduler.handlers["identity"] = lambda: {}
"""


def test_a_scheduler_of_another_version_gets_one_line():
    tracefill.write("a.rsf", DATA)
    Path("old.py").write_text(OLD_SCHEDULER)
    with dask("scheduler --port 0 --scheduler-file s.json --preload old.py"):
        shell("for i in $(seq 300); do grep -qs 'tcp:' s.json && break; sleep 0.2; done")
        address = re.search(r"tcp://[\d.:]+", Path("s.json").read_text())[0]
        message = refusal(f"timeout 60 sfspfxy < a.rsf scheduler={address} > b.rsf")
    assert f"Dask {distributed.__version__}" in message


def test_without_dask_the_package_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(tracefill.TracefillError, match=r"dask\[distributed\]"):
        tracefill.spfxy(DATA, scheduler="local")


def test_the_work_in_flight_is_bounded():
    class Counter:
        submitted = 0

        def depth(self):
            return 5

        def submit(self, task):
            self.submitted += 1
            return lambda: task

    runner = Counter()
    for done, (label, outcome) in enumerate(outcomes(runner, ((k, -k) for k in range(20)))):
        assert (label, outcome) == (done, -done) and runner.submitted == min(20, done + 5)
