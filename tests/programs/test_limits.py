"""Huge sizes are refused at once, and a signal ends any run."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import tracefill
from support import ROOT, plane_waves, random_mask, refusal
from tracefill import TracefillError
from tracefill.programs.cli import catalog
from tracefill.programs.cli.program import _explain

# Address space in kB, and seconds of processor time.
CAPPED = "ulimit -v 2000000 -t 10;"
MANUALS = [manual for group in catalog.manuals() for manual in group]
# A program that spends minutes in one call, during which Python sees no signal.
STUCK = """
import hashlib, sys
from toys import toy_core
from tracefill.compiled.threads import parallel_map
from tracefill.programs.cli.method import method_program

def stuck(_):
    print("begun", file=sys.stderr, flush=True)
    hashlib.pbkdf2_hmac("sha256", b"", b"", 2_000_000_000)

sys.exit(method_program(toy_core(lambda *_, **__: parallel_map(stuck, range(2))))())
"""


@pytest.fixture(autouse=True)
def gaps(workspace):
    tracefill.write("a.rsf", plane_waves((40, 64)) * random_mask((40, 1)))


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("sfdipkrige < a.rsf niter=1e9", "at most 100000"),
        ("sfspfxy < a.rsf jump=1000000", "at most 1000"),
        ("(yes n1=5 | head -c 200M; true) | sfdecimate", "too much for a header"),
        ("(yes '' | head -c 200M; true) | sfdecimate", "too much for a header"),
        ("sfdecimate < a.rsf par=/dev/zero", "is over 1 MB"),
        ("sfdecimate < a.rsf gaps=$(yes 9999x1 | head -9999 | paste -sd,)", "over 100000 values"),
        ("sffig < a.rsf title=$(seq -s, 9999)", "at most 10000 characters"),
        ("sfsynth n=100000,100000", "n="),
    ],
)
def test_a_quick_refusal(command, cause):
    line = refusal(f"{CAPPED} {command} > out.rsf")
    assert cause in line and len(line) < 300 and "memory=" not in line


@pytest.mark.parametrize("manual", MANUALS, ids=lambda manual: manual.name)
def test_every_count_states_its_limit_and_advice_names_the_programs_own_parameters(manual):
    for name, parameter in manual.parameters.items():
        if parameter.kind is int and not parameter.choices and name != "seed":
            assert re.search(rf"\n    {name}=.*<= ", manual.text())
            with pytest.raises(TracefillError, match="at most"):
                parameter.check("1e12")
    advice = _explain(MemoryError(), manual.parameters)
    assert set(re.findall(r"(\w+)=", advice)) <= set(manual.parameters)


@pytest.mark.parametrize(("number", "threads"), [(signal.SIGINT, 1), (signal.SIGTERM, 2)])
def test_a_signal_ends_a_program_that_is_deep_in_compiled_code(number, threads):
    Path("stuck.py").write_text(STUCK)
    with open("a.rsf") as source, open("out.rsf", "w") as target:
        before = set(os.listdir())
        child = subprocess.Popen(
            [sys.executable, "stuck.py", f"threads={threads}"],
            stdin=source,
            stdout=target,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONPATH": str(ROOT / "tests")},
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    try:
        assert "begun" in child.stderr.readline()
        time.sleep(0.2)
        child.send_signal(number)
        said = child.communicate(timeout=20)[1]
    finally:
        child.kill()
    assert child.returncode == 130 and said.count("interrupted") == 1 and "Traceback" not in said
    assert set(os.listdir()) == before and not Path("out.rsf").read_bytes()
