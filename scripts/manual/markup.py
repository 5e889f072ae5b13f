"""Writing Markdown."""

import re
from collections.abc import Sequence


def plain(text: str) -> str:
    """Text on one line, in which only backquotes are markup."""
    parts = re.split(r"(`[^`]*`)", " ".join(text.split()))
    parts[::2] = [re.sub(r"([*\[\]\\])", r"\\\1", p).replace("<", "&lt;") for p in parts[::2]]
    return "".join(parts)


def table(rows: Sequence[Sequence[str]]) -> str:
    """The first row is the heading."""
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])
