"""Running a page's code blocks in the working directory, in order, as a reader would.

A block with ``title="NAME"`` after its language is a file to save. A comment on the line before
a block, ``<!-- needs: WHAT -->``, says why it cannot run everywhere.
"""

import ast
import re
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

_BLOCK = re.compile(
    r"^(?:<!-- needs: (?P<needs>[^\n]+) -->\n)?"
    r'```(?P<language>\w*)(?: title="(?P<file>[^"]+)")?\n(?P<code>.*?)^```$'
    r"(?=\n\n!\[[^]]*\]\([^)]*/(?P<picture>[^/)]+)\)|)",
    re.DOTALL | re.MULTILINE,
)


class Block(NamedTuple):
    language: str
    code: str
    needs: str
    file: str
    picture: str  # the name of one that follows at once


def blocks_of(page: Path) -> list[Block]:
    return [Block(**found.groupdict("")) for found in _BLOCK.finditer(page.read_text("utf-8"))]


def _shell(code: str) -> str:
    command = ["bash", "-e", "-o", "pipefail", "-c", code]
    done = subprocess.run(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    printed = done.stdout.decode(errors="replace")
    if done.returncode:
        raise RuntimeError(f"this example failed:\n{code}\n{printed}")
    return printed


def _cell(block: Block, names: dict[str, Any]) -> None:
    """As in a notebook, a figure on the last line is shown: it becomes the picture below."""
    tree = ast.parse(block.code)
    if isinstance(last := tree.body[-1], ast.Expr):
        tree.body[-1] = ast.parse(f"_ = {ast.unparse(last)}").body[0]
    names["_"] = None
    exec(compile(tree, "<example>", "exec"), names)
    if block.picture and hasattr(names["_"], "savefig"):
        names["_"].savefig(block.picture)


def run(blocks: Iterable[Block]) -> str:
    """Returns what the commands printed. The Python blocks share their variables."""
    names: dict[str, Any] = {}
    printed = ""
    for block in blocks:
        if block.file:
            Path(block.file).write_text(block.code, "utf-8")
        elif block.language == "sh":
            printed += _shell(block.code)
        elif block.language == "python":
            _cell(block, names)
    return printed
