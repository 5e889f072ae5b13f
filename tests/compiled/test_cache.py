"""A stored kernel is reused exactly when nothing that went into it has changed."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

HELPER = """
from typing import NamedTuple
from tracefill.compiled.jit import inline

class Pair(NamedTuple):
    left: int
    right: int

@inline
def gain(x):
    return 2 * x
"""
KERNEL = """
from constants import OFFSET
from helper import Pair, gain
from tracefill.compiled.jit import kernel

@kernel
def answer(pair: Pair):
    return gain(pair.left) + OFFSET
"""
RUN = """
from numba.core import event
from main import Pair, answer
with event.install_recorder("numba:compile") as recorder:
    value = answer(Pair(left=10, right=20))
print(value, any(e.data["dispatcher"].__name__ == "answer" for _, e in recorder.buffer))
"""


def run(before="", **variables):
    """The kernel's value in a new process, and whether it had to be compiled."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"} | variables
    command = [sys.executable, "-c", before + RUN]
    value, compiled = subprocess.check_output(command, env=environment, text=True).split()
    return int(value), compiled == "True"


def edit(name, old, new):
    Path(name).write_text(Path(name).read_text().replace(old, new))


@pytest.fixture(autouse=True)
def project(workspace):
    for name, text in ("helper", HELPER), ("main", KERNEL), ("constants", "OFFSET = 1\nOTHER = 5"):
        Path(f"{name}.py").write_text(text)
    assert run() == (21, True)


def test_a_change_in_another_file_is_compiled_in():
    edit("constants.py", "OTHER = 5", "OTHER = 6")
    assert run() == (21, False)
    edit("helper.py", "2 * x", "3 * x")
    assert run() == (31, True)
    edit("constants.py", "OFFSET = 1", "OFFSET = 4")
    assert run() == (34, True)
    assert len(list(Path().glob("__pycache__/*.nbi"))) == 1


def test_an_installations_kernels_serve_a_user_who_keeps_a_cache_elsewhere():
    assert run(NUMBA_CACHE_DIR="elsewhere") == (21, False)
    nothing_writable = (
        "import tempfile; real = tempfile.TemporaryFile\n"
        "def refuse(dir):\n"
        "    if '/tracefill-' not in dir: raise PermissionError\n"
        "    return real(dir=dir)\n"
        "tempfile.TemporaryFile = refuse\n"
    )
    assert run(nothing_writable) == (21, False)


def test_the_cache_works_without_numbas_private_names():
    renamed = (
        "import inspect, numba.core.caching as caching\n"
        "exec(inspect.getsource(caching).replace('_load_overload', '_moved'), vars(caching))\n"
        "import numba.core.dispatcher as d; d.FunctionCache = caching.FunctionCache\n"
    )
    assert run(renamed) == (21, False)
    changed = (
        "import numba.core.runtime.nrt as nrt, types\n"
        "import numba.core.cpu; nrt.rtsys = types.SimpleNamespace()\n"
    )
    assert run(changed) == (21, False)
