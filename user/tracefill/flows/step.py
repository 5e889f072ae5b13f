"""One command as an SCons builder."""

import hashlib
import os
import shlex
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from SCons.Action import Action
from SCons.Environment import Environment
from SCons.Script import GetOption

from tracefill.compiled.threads import thread_count
from tracefill.flows.commands import Command, search_path, shell_line, substitute
from tracefill.flows.signatures import binary_of, program_signature, samples_signature
from tracefill.formats.rsf import Writer


@cache
def environment() -> Any:
    """With no tools, so SCons does not search for compilers."""
    return Environment(tools=[])


@dataclass(frozen=True)
class Step:
    """A shell command, and where it runs and keeps its samples."""

    text: str
    programs: Sequence[str]
    folder: str
    datapath: str

    def signature(self, target: Any, source: Any, env: Any, for_signature: bool) -> str:
        """SCons asks for this once the sources are built."""
        parts = [self.text, self.datapath]
        parts += [program_signature(program, self.folder) for program in self.programs]
        parts += [samples_signature(str(node.abspath), self.folder) for node in source]
        return hashlib.sha256("\n".join(parts).encode("utf-8", "surrogateescape")).hexdigest()

    def binaries(self, targets: Sequence[Any]) -> list[str]:
        """The files of samples that belong to these targets."""
        headers = [node.abspath for node in targets if node.suffix == ".rsf"]
        names = (os.path.relpath(header, self.folder) for header in headers)
        usual = [os.path.join(self.folder, f"{self.datapath}{name}@") for name in names]
        # Under a data path, a side output in a subfolder is named after its program.
        found = filter(None, (binary_of(header, self.folder) for header in headers))
        return usual + [str(path) for path in found if path.name[:-6] in self.programs]

    def run(self, target: Any, source: Any, env: Any) -> int:
        for path in self.folder + os.sep, *self.binaries(target):
            Path(os.path.dirname(path)).mkdir(parents=True, exist_ok=True)
        threads = max(1, thread_count() // GetOption("num_jobs"))
        variables = {"OMP_NUM_THREADS": str(threads), **os.environ, "PATH": search_path()}
        if self.datapath:
            variables["DATAPATH"] = self.datapath
        status = subprocess.call(
            shell_line(self.text), cwd=self.folder, env=variables, stdin=subprocess.DEVNULL
        )
        if status:
            for path in *(node.abspath for node in target), *self.binaries(target):
                Path(path).unlink(missing_ok=True)
        return status


def _datapath(folder: str) -> str:
    """As in Madagascar, a data path gains the project's last three folder names."""
    prefix = Writer("scons")._prefix()
    if not prefix or not os.path.isabs(prefix) or Path(folder, ".datapath").exists():
        return prefix or ""
    return os.path.join(prefix, *Path(folder).parts[1:][-3:], "")


def add_step(
    targets: Sequence[Any],
    sources: Sequence[Any],
    command: Command,
    stdin: bool,
    stdout: int,
    folder: str,
) -> Any:
    """``stdout`` is 1 to write the first target, 0 to discard it and -1 to leave it alone."""
    files = {
        key: [_name(node, folder) for node in nodes]
        for key, nodes in (("SOURCE", sources), ("TARGET", targets))
    }
    text, first, datapath = (
        substitute(command.text(), files, folder),
        files["TARGET"][0],
        _datapath(folder),
    )
    if stdin and sources:
        text = f"< {shlex.quote(files['SOURCE'][0])} {text}"
    if stdout > 0:
        # A program can find the name of its stdout only in its own folder.
        if os.sep in first and first.endswith(".rsf") and command.programs[-1].startswith("sf"):
            text += " --out=" + shlex.quote(f"{datapath}{first}@")
        text += f" > {shlex.quote(first)}"
    elif not stdout:
        text += " > /dev/null"
    programs = [substitute(program, files, folder) for program in command.programs]
    step, env = Step(text, programs, folder, datapath), environment()
    action = Action(_run, _describe, varlist=["SIGNATURE"])
    built = env.Command(targets, sources, action, STEP=step, SIGNATURE=step.signature)
    env.Clean(built, step.binaries(targets))
    for program in programs:
        if program.startswith("./"):
            env.Depends(built, env.File(os.path.join(folder, program)))
    binaries = (binary_of(node.abspath, folder) for node in targets)
    if any(binary and not binary.exists() for binary in binaries):
        env.AlwaysBuild(built)
    return built


def _name(node: Any, folder: str) -> str:
    name: str = os.path.relpath(node.abspath, folder)
    return f"./{name}" if name.startswith("-") else name


def _run(target: Any, source: Any, env: Any) -> int:
    step: Step = env["STEP"]
    return step.run(target, source, env)


def _describe(target: Any, source: Any, env: Any) -> str:
    step: Step = env["STEP"]
    place = os.path.relpath(step.folder, env.Dir("#").abspath)
    return step.text if place == "." else f"[{place}] {step.text}"
