"""Run the named benchmarks, or all, and print Markdown tables."""

import os
import pkgutil
import sys
import tempfile
import warnings
from contextlib import chdir
from importlib import import_module

import benchmarks
from benchmarks.harness import HAS_MADAGASCAR, HAS_SCOREBOARD, UnavailableError
from tracefill.compiled.threads import thread_count
from tracefill.messages import TracefillWarning


def main() -> None:
    found = {module.name for module in pkgutil.iter_modules(benchmarks.__path__)}
    names = sorted(found - {"harness", "__main__"})
    if set(sys.argv[1:]) - set(names):
        sys.exit(f"usage: scripts/benchmark [{' '.join(names)}]")
    os.environ["DATAPATH"] = "./"
    warnings.simplefilter("ignore", TracefillWarning)
    peer = (
        "Madagascar in RSFROOT" if HAS_MADAGASCAR else "plain NumPy (RSFROOT names no Madagascar)"
    )
    cases = "the scoreboard's" if HAS_SCOREBOARD else "rebuilt from models and public downloads"
    print(f"Threads: {thread_count()}. Peer: {peer}. Cases: {cases}.")
    for name in sys.argv[1:] or names:
        print(f"\n## {name}\n")
        print("| Measurement | tracefill | Compared with | Margin |\n|---|---|---|---|")
        module = import_module(f"benchmarks.{name}")
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            try:
                for row in module.run():
                    print("| " + " | ".join(row) + " |", flush=True)
            except UnavailableError as reason:
                print(f"\nThe rest is skipped: {reason}.")


main()
