"""Short names for the steps that every chapter repeats."""

import json
import os
import re
import shlex
import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from SCons.Action import Action
from SCons.Script import Dir, SConscript, SConsignFile

from kit import page, report
from kit.claims import HELD
from kit.field import data_variant, lacks_field_data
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


def Error(name: str, truth: str) -> None:
    """``name-error``: the truth less the result."""
    Flow(f"{name}-error", [name, truth], "sfresidual ref=${SOURCES[1]}")


def Compare(name: str, truth: str, mask: str | None = None) -> None:
    """``name.snr`` and ``name-error``."""
    Error(name, truth)
    Score(name, truth, mask)


def Measure(name: str, source: str, flow: str, truth: str) -> None:
    """``name.snr`` for what a flow makes, which is not kept."""
    scored = flow + " | sfrecsnr ref=${SOURCES[1]}"
    _numbers[Dir(".").abspath] += Step(f"{name}.snr", [source, truth], scored)


def Step(target: Any, source: Any, flow: str, **options: Any) -> Any:
    """A Flow in which any command may be one of this folder's scripts, as ``traces.py linear``."""
    scripts: list[Path] = []

    def spelled(match: re.Match[str]) -> str:
        scripts.append(_KIT / match[2])
        path = os.path.relpath(scripts[-1], Dir(".").abspath)
        return match[1] + shlex.join([sys.executable, path])

    built = Flow(target, source, re.sub(r"(^\s*|\|\s*)(\w+\.py)\b", spelled, flow), **options)
    return environment().Depends(built, [environment().File(str(path)) for path in scripts])


def Script(target: str, source: str | None, command: str, uses: str = "", **options: Any) -> Any:
    """A Step that is run again when a program that its script ``uses`` changes."""
    used = " ".join(program_signature(program, ".") for program in uses.split())
    built = Step(target, source, command, **options)
    return environment().Depends(built, environment().Value(used))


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
        measured: dict[str, dict[str, float]] = defaultdict(dict)
        for node in numbers:
            measured[Path(node.name).stem] |= read_numbers(node.abspath)
        content = report.compile_report(chapter, figures, dict(measured))
        _save(Path(target[0].abspath), {"folder": folder.name, "variant": variant} | content)

    code = [str(_KIT / name) for name in ("report.py", "claims.py")]
    _python_step("report.json", ["chapter.toml", *code, *numbers], write, (figures, variant))
    for name in chapter.get("tables", ()):
        targets = " ".join(f"Fig/{name}.{suffix}" for suffix in ("pdf", "png", "csv"))
        Script(targets, "report.json", f"tables.py {name} $TARGETS", "sffig", stdout=-1)
    End(variant)
    if not lacks_field_data():
        keep = env.Alias(f"verdicts {folder}", env.File("report.json"), Action(_keep, None))
        env.Alias("lock", env.AlwaysBuild(keep))


def _save(path: Path, content: object) -> None:
    path.write_text(json.dumps(content, indent=1, ensure_ascii=False) + "\n", "utf-8")


def _keep(target: Any, source: Any, env: Any) -> None:
    """verdicts.json is the full book's report without its flows, for readers who do not build."""
    content = json.loads(source[0].get_contents())
    for figure in content["figures"].values():
        del figure["flow"]
    _save(Path(source[0].abspath).with_name("verdicts.json"), content)
    for claim in content["claims"]:
        if claim["verdict"] != HELD and not claim["why"]:
            print(f"{content['folder']}/chapter.toml needs a why for: {claim['text']}")


def Book() -> None:
    """Every folder beside this one that has a chapter.toml, in order of number, and their page."""

    def place(path: Path) -> tuple[float, Path]:
        return report.read_chapter(path).get("number", float("inf")), path

    def write(target: Any, source: Any) -> None:
        chapters = [json.loads(node.get_contents()) for node in source[1:]]
        Path(target[0].abspath).write_text(page.index(chapters), "utf-8")

    folders = [path.parent for path in sorted(_KIT.parent.glob("*/chapter.toml"), key=place)]
    for folder in folders:
        SConscript(str(folder / "SConstruct"))
    sources = [_KIT / "page.py", *(folder / "report.json" for folder in folders)]
    _python_step(str(_KIT.parent / "index.html"), list(map(str, sources)), write, None)
