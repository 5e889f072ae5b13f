"""What a target depends on beyond its sources' headers: programs, and samples."""

import ast
import hashlib
import os
import shutil
from functools import cache
from pathlib import Path

from tracefill.flows.commands import is_ours, search_path
from tracefill.formats.rsf.header import read_header
from tracefill.formats.rsf.location import places
from tracefill.messages import TracefillError
from tracefill.registry import METHODS

_SOURCE_ROOT = Path(__file__).parents[2]


def program_signature(program: str, folder: str) -> str:
    """For one of ours, a digest of the modules it can import; for any other, of its file."""
    if is_ours(program):
        return _module_signature(f"tracefill.programs.{program[2:]}")
    name = os.path.join(folder, program) if os.sep in program else program
    found = shutil.which(name, path=search_path())
    return _digest(Path(found), os.stat(found).st_mtime_ns) if found else ""


@cache
def _digest(path: Path, modified: int = 0) -> str:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest()
    except OSError:  # A program may be executable but not readable.
        return str(modified)


@cache
def _module_signature(name: str) -> str:
    seen: set[Path] = set()
    waiting = _files(name)
    while waiting:
        path = waiting.pop()
        if path not in seen:
            seen.add(path)
            waiting += _imported(path)
    return " ".join(sorted(map(_digest, seen)))


def _files(name: str) -> list[Path]:
    """The files that importing a name runs."""
    parts = name.split(".")
    stems = [_SOURCE_ROOT.joinpath(*parts[: i + 1]) for i in range(len(parts))]
    paths = [path for stem in stems for path in (stem / "__init__.py", stem.with_suffix(".py"))]
    return [path for path in paths if path.is_file()]


@cache
def _imported(path: Path) -> list[Path]:
    names = []
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [f"{node.module}.{alias.name}" for alias in node.names]
    if "tracefill.registry.core_of" in names:  # It may load any method by its name.
        names += METHODS.values()
    return [file for name in names if name.startswith("tracefill") for file in _files(name)]


def binary_of(header: str, folder: str) -> Path | None:
    """The separate file that holds an RSF header's samples, whether or not it exists."""
    if not header.endswith(".rsf"):
        return None
    try:
        with open(header, "rb") as stream:
            found = read_header(stream, header)[0]
    except (OSError, TracefillError):
        return None
    if (found.values.get("in") or "stdin") in ("stdin", "stdout"):
        return None
    tried = places(found, Path(header), Path(folder))
    return next((path for path in tried if path.exists()), tried[0])


def samples_signature(header: str, folder: str) -> str:
    binary = binary_of(header, folder)
    if binary is None or not binary.exists():
        return ""
    status = binary.stat()
    return f"{status.st_size} {status.st_mtime_ns}"
