"""The default memory= and threads= under containers and batch systems."""

import os
import sys
from pathlib import Path

import pytest

from support import ROOT, shell
from tracefill.compiled import cgroups, threads
from tracefill.execution import budget

MB = 1 << 20


@pytest.fixture
def machine(monkeypatch, workspace):
    """Sets up 64 cores in the given control groups. Returns the default memory and threads."""
    for name in [name for name in os.environ if name.startswith(("SLURM_", "OMP_"))]:
        monkeypatch.delenv(name)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(cgroups, "_MEMBERSHIP", workspace / "membership")
    monkeypatch.setattr(cgroups, "_MOUNT", workspace)

    def defaults(files, **variables):
        for name, text in files.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(f"{text}\n")
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        return budget.machine_memory.__wrapped__(), threads._available.__wrapped__()

    return defaults


def test_the_tightest_of_nested_groups_counts(machine):
    files = {
        "membership": "0::/slurm/job_7/step_0",
        "slurm/memory.max": 900 * MB,
        "slurm/job_7/memory.max": 300 * MB,
        "slurm/job_7/cpu.max": "250000 100000",
        "slurm/job_7/step_0/memory.max": "max",
        "slurm/job_7/step_0/cpu.max": "max 100000",
        "slurm/job_8/memory.max": 100 * MB,
    }
    assert machine(files) == (300 * MB, 3)


def test_groups_of_version_1(machine):
    files = {
        "membership": "5:memory:/a/b\n3:cpu,cpuacct:/a\n1:name=systemd:/c",
        "memory/a/memory.limit_in_bytes": 200 * MB,
        "memory/a/b/memory.limit_in_bytes": 9223372036854771712,
        "cpu,cpuacct/cpu.cfs_quota_us": -1,
        "cpu,cpuacct/cpu.cfs_period_us": 100000,
        "cpu,cpuacct/a/cpu.cfs_quota_us": 50000,
        "cpu,cpuacct/a/cpu.cfs_period_us": 100000,
    }
    assert machine(files) == (200 * MB, 1)


def test_a_container_that_sees_its_group_as_the_root(machine):
    files = {"membership": "0::/elsewhere", "memory.max": 256 * MB, "cpu.max": "200000 100000"}
    assert machine(files) == (256 * MB, 2)
    assert machine({}, OMP_NUM_THREADS="6,2")[1] == 6


def test_slurm(machine):
    assert machine({}, SLURM_MEM_PER_CPU="50", SLURM_CPUS_ON_NODE="8") == (400 * MB, 64)
    assert machine({}, SLURM_CPUS_PER_TASK="4") == (200 * MB, 4)
    assert machine({}, SLURM_MEM_PER_NODE="150")[0] == 150 * MB


CALLERS = """
import threading
from threadpoolctl import threadpool_info
from support import plane_waves, random_mask
from toys import toy

def show():
    print(*{info["num_threads"] for info in threadpool_info() if info["user_api"] == "blas"})

def call(inside, leave):
    def work(data, *_, **__):
        inside.set()
        leave.wait(60)
        return data + 1

    toy(work)(plane_waves((8, 16)), random_mask(8))

show()
calls = [(threading.Event(), threading.Event()) for _ in range(2)]
callers = [threading.Thread(target=call, args=events) for events in calls]
for caller, (inside, _) in zip(callers, calls):
    caller.start()
    inside.wait(60)
for caller, (_, leave) in zip(callers, calls):  # The first in is the first out.
    leave.set()
    caller.join()
    show()
"""


def test_calls_from_several_threads_give_blas_its_threads_back():
    Path("callers.py").write_text(CALLERS)
    variables = f"OPENBLAS_NUM_THREADS=2 OMP_NUM_THREADS=2 PYTHONPATH={ROOT}/tests"
    before, during, after = shell(f"{variables} {sys.executable} callers.py").stdout.split()
    assert (during, after) == ("1", before)
