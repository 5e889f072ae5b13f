"""The ``tracefill`` command, which lists the programs, and the reference page."""

import pkgutil
import sys
from importlib import import_module

import tracefill
from tracefill import programs
from tracefill.execution.options import Conditioning, Options
from tracefill.parameters import parameters_of
from tracefill.programs.cli.manual import Manual, parameter_table
from tracefill.registry import METHODS

_COMPILE = "`tracefill --compile` compiles every kernel now, so that no first run has to."


def manuals() -> tuple[list[Manual], list[Manual]]:
    """The manuals of the methods, and of the other programs."""
    found = {
        module.name: import_module(f"{programs.__name__}.{module.name}").main.manual
        for module in pkgutil.iter_modules(programs.__path__)
        if not module.ispkg
    }
    methods = [found.pop(name) for name in METHODS]
    return methods, list(found.values())


def listing() -> str:
    lines = [f"tracefill {tracefill.__version__}: fill missing and aliased seismic traces"]
    for title, group in zip(("Methods", "Around them"), manuals(), strict=True):
        lines += ["", title, *(f"  {manual.name:13}{manual.summary}" for manual in group)]
    return "\n".join([*lines, "", "Run a program with --help for its manual.", _COMPILE])


def reference() -> str:
    methods, others = manuals()
    shared = parameters_of(Conditioning) | parameters_of(Options)
    common = [methods[0].parameters["mask"], *shared.values()]
    return "\n\n".join(
        [
            "# Reference",
            "Every program and parameter, as `tracefill --reference` prints "
            "them. A value after `=` is the default. [Conventions](conventions.md) covers what "
            "all programs share.",
            "## Parameters of every method",
            parameter_table(common),
            *(manual.markdown(frozenset(p.name for p in common)) for manual in methods),
            *(manual.markdown() for manual in others),
        ]
    )


def main() -> int:
    arguments = sys.argv[1:]
    if arguments == ["--version"]:
        print(tracefill.__version__)
    elif arguments == ["--reference"]:
        print(reference())
    elif arguments == ["--compile"]:
        from tracefill.programs.cli.precompile import compile_all

        compile_all()
        print("Every kernel is compiled for this processor.")
    elif arguments in ([], ["--help"], ["-h"]):
        print(listing())
    else:
        print("tracefill: takes --version, --reference or --compile", file=sys.stderr)
        return 1
    return 0
