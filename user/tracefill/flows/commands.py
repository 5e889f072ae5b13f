"""From the text of a flow to a shell command. Nothing here depends on SCons."""

import os
import re
import shlex
import shutil
import sys
import sysconfig
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

# Quoted text, an escaped character, an operator, white space, or anything else.
_TOKEN = re.compile(r"""'[^']*'|"(?:\\.|[^"\\])*"|\\.|&&|\|\||[|;]|\s+|[^\s'"\\|&;]+|.""", re.S)
_OPERATORS = ("|", "&&", "||", ";")
_VARIABLE = re.compile(
    r"\$\$|\$(SOURCE|TARGET)(S?)\b|\$\{(SOURCE|TARGET)(S?)(?:\[([-\d:]+)\])?(?:\.(\w+))?\}"
)
_PROGRAMS = Path(__file__).parents[1] / "programs"


class Command(NamedTuple):
    """Programs with their arguments, and the operators between them."""

    stages: list[str]
    operators: list[str]

    @property
    def programs(self) -> list[str]:
        return [stage.partition(" ")[0] for stage in self.stages]

    def text(self) -> str:
        joints = [f" {operator} " for operator in self.operators]
        return "".join(a + b for a, b in zip(self.stages, [*joints, ""], strict=True))


def search_path() -> str:
    """This Python's programs first, so that flows work without activating its environment."""
    folders = [sysconfig.get_path("scripts"), os.path.dirname(sys.executable)]
    folders += os.environ.get("PATH", os.defpath).split(os.pathsep)
    if os.environ.get("RSFROOT"):
        folders.append(os.path.join(os.environ["RSFROOT"], "bin"))
    return os.pathsep.join(dict.fromkeys(folders))


def is_ours(program: str) -> bool:
    return bool(re.fullmatch(r"sf[a-z]\w*", program)) and (_PROGRAMS / f"{program[2:]}.py").exists()


def parse(flow: str, prefix: str = "sf") -> Command:
    """Split a flow outside its quotes. A program gains ``prefix`` if one of that name exists."""
    stages, operators = [""], []
    for token in _TOKEN.findall(flow):
        if token in ("'", '"'):
            raise ValueError(f"a quote is not closed in: {' '.join(flow.split())}")
        if token in _OPERATORS:
            operators.append(token)
            stages.append("")
        else:
            stages[-1] += " " if token.isspace() else token
    stages = [stage.strip() for stage in stages]
    if not all(stages):
        raise ValueError(f"a program is missing in: {' '.join(flow.split())}")
    return Command([_prefixed(stage, prefix) for stage in stages], operators)


def _prefixed(stage: str, prefix: str) -> str:
    name = prefix + stage.partition(" ")[0]
    known = is_ours(name) or (
        re.fullmatch(r"[\w.-]+", name) and shutil.which(name, path=search_path())
    )
    return prefix + stage if known else stage


def substitute(text: str, files: Mapping[str, Sequence[str]], folder: str) -> str:
    """Replace $SOURCE, ${TARGETS[1]}, ${SOURCE.base} and their like by quoted names."""
    parts: dict[str | None, Callable[[str], str]] = {
        None: str,
        "abspath": lambda name: os.path.normpath(os.path.join(folder, name)),
        "base": lambda name: os.path.splitext(name)[0],
        "dir": lambda name: os.path.dirname(name) or ".",
        "file": os.path.basename,
        "filebase": lambda name: Path(name).stem,
        "suffix": lambda name: Path(name).suffix,
    }

    def names(match: re.Match[str]) -> str:
        if match[0] == "$$":
            return "$"
        chosen, many = files[match[1] or match[3]], match[2] or match[4]
        index = match[5] or (":" if many else "0")
        try:
            if ":" in index:
                chosen = chosen[slice(*(int(i) if i else None for i in index.split(":")))]
            else:
                chosen = [chosen[int(index)]]
            return " ".join(shlex.quote(parts[match[6]](name)) for name in chosen)
        except (LookupError, ValueError):
            raise ValueError(f"{match[0]} names no file of this flow") from None

    return _VARIABLE.sub(names, text)


def shell_line(text: str) -> list[str]:
    """Arguments that run a command and fail if any part of a pipeline does."""
    return [shutil.which("bash") or "sh", "-o", "pipefail", "-c", text]
