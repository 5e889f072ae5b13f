import subprocess
import sys

from support import ROOT

SPY = """
import sys
from tracefill.compiled import jit
from tracefill.programs.cli.catalog import main

def cached(function, *rest, real=jit.cached):
    print(f"{function.__module__}.{function.__name__}")
    return real(function, *rest)

jit.cached, sys.argv[1:] = cached, ["--compile"]
main()
print(*sys.modules)
"""


def test_compiling_ahead_of_time_reaches_every_kernel_that_the_methods_import():
    kernels = {
        ".".join([*path.relative_to(ROOT / "user").with_suffix("").parts, text.partition("(")[0]])
        for path in (ROOT / "user").rglob("*.py")
        for text in path.read_text().split("\n@kernel\ndef ")[1:]
    }
    reached = subprocess.check_output([sys.executable, "-c", SPY], text=True).split()
    kernels = {name for name in kernels if name.rpartition(".")[0] in reached}
    assert len(kernels) > 20
    assert not kernels - set(reached), "add a call that reaches these to precompile.py"
