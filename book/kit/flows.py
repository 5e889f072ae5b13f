"""Short names for the steps that every chapter repeats."""

import json
import os
import shlex
import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from SCons.Action import Action
from SCons.Script import Dir, SConsignFile

from kit import page, report
from kit.field import data_variant
from tracefill.flows.records import read_numbers
from tracefill.flows.signatures import program_signature
from tracefill.flows.step import environment
from tracefill.proj import End, Flow

_KIT = Path(__file__).resolve().parent

# With a record in each folder, a chapter built from the root is up to date in its own folder.
SConsignFile(None)

# Per chapter, its files of numbers.
_numbers: dict[str, list[Any]] = defaultdict(list)


def Score(name: str, truth: str, mask: str | None = None) -> None:
    """``name.snr``. With ``mask`` it also scores the filled traces alone."""
    flow = "sfrecsnr ref=${SOURCES[1]}" + (" mask=${SOURCES[2]}" if mask else "")
    _numbers[Dir(".").abspath] += Flow(f"{name}.snr", f"{name} {truth} {mask or ''}", flow)


def Compare(name: str, truth: str, mask: str | None = None) -> None:
    """``name.snr`` and ``name-error``."""
    Flow(f"{name}-error", [name, truth], "sfresidual ref=${SOURCES[1]}")
    Score(name, truth, mask)


def Script(target: str, source: str | None, command: str, uses: str = "", **options: Any) -> Any:
    """A Flow through one of this folder's scripts. It depends on the program that it ``uses``."""
    name, _, arguments = command.partition(" ")
    env, script = environment(), _KIT / name
    line = shlex.join([sys.executable, os.path.relpath(script, Dir(".").abspath)])
    built = Flow(target, source, f"{line} {arguments}", **options)
    used = " ".join(program_signature(program, ".") for program in uses.split())
    return env.Depends(built, [env.File(str(script)), env.Value(used)])


def Sketch(name: str, drawing: str, uses: str = "") -> None:
    """``Fig/name.pdf`` and ``.png``, by a function of sketches.py."""
    targets = f"Fig/{name}.pdf Fig/{name}.png"
    Script(targets, None, f"sketches.py {drawing} $TARGETS", f"sffig {uses}", stdout=-1)


def Time(name: str, source: str, command: str, options: str = "") -> None:
    """``name.seconds``: what a method costs on one thread, without its start-up."""
    program = command.split()[0]
    built = Script(f"{name}.seconds", source, f"stopwatch.py {options} {command}", program)
    _numbers[Dir(".").abspath] += built


def _work(target: Any, source: Any, env: Any) -> None:
    env["WORK"](target, source)


def _python_step(targets: Any, sources: Any, work: Callable[..., None], settings: object) -> Any:
    """``work`` stays out of the action, whose signature would take in all that it closes over."""
    env = environment()
    built = env.Command(targets, sources, Action(_work, "Write $TARGETS"), WORK=work)
    return env.Depends(built, env.Value(repr(settings)))


def Curves(target: str, curves: Sequence[Sequence[str]], x: Sequence[float]) -> None:
    """Gather SNRs as the traces of an RSF file, against evenly spaced ``x``."""
    header = f"n1={len(x)} o1={x[0]} d1={x[1] - x[0]} n2={len(curves)} data_format=ascii_float"

    def gather(target: Any, source: Any) -> None:
        values = " ".join(str(read_numbers(node.abspath)["snr"]) for node in source)
        Path(target[0].abspath).write_text(f'{header} in="stdin"\n\f\f\x04{values}\n')

    sources = [f"{name}.snr" for curve in curves for name in curve]
    _python_step(f"{target}.rsf", sources, gather, header)


def Finish() -> None:
    """End a chapter: its tables, and report.json, from its numbers and chapter.toml."""
    env, folder = environment(), Path(Dir(".").abspath)
    numbers, variant = _numbers[str(folder)], data_variant()
    chapter = report.read_chapter(folder / "chapter.toml")
    figures = {
        name: report.provenance(env.File(f"Fig/{name}.pdf"), numbers) for name in chapter["figures"]
    }

    def write(target: Any, source: Any) -> None:
        measured: report.Measured = defaultdict(dict)
        for node in numbers:
            measured[Path(node.name).stem] |= read_numbers(node.abspath)
        content = report.compile_report(chapter, figures, dict(measured))
        content |= {"folder": folder.name, "variant": variant}
        Path(target[0].abspath).write_text(json.dumps(content, indent=1))

    sources = ["chapter.toml", str(_KIT / "report.py"), *numbers]
    _python_step("report.json", sources, write, (figures, variant))
    for name in chapter.get("tables", ()):
        targets = " ".join(f"Fig/{name}.{suffix}" for suffix in ("pdf", "png", "csv"))
        Script(targets, "report.json", f"tables.py {name} $TARGETS", "sffig", stdout=-1)
    End(variant)


def Index(target: str, reports: Sequence[str]) -> None:
    def write(target: Any, source: Any) -> None:
        chapters = [json.loads(node.get_contents()) for node in source[1:]]
        Path(target[0].abspath).write_text(page.index(chapters), "utf-8")

    _python_step(target, [str(_KIT / "page.py"), *reports], write, None)
