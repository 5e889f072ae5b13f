"""The keys' values from a text file, for SEG-Y whose headers hold no geometry."""

import math
import re
from collections.abc import Sequence

import numpy as np

from tracefill.axes import Array
from tracefill.formats.rsf.header import decode
from tracefill.messages import TracefillError


def parse_positions(raw: bytes, name: str, keys: Sequence[str]) -> Array:
    """A row per trace. Columns are found by name if a line names every key, else by order."""
    rows: list[list[float]] = []
    names, wanted = [], [key.lower() for key in keys]
    for number, line in enumerate(decode(raw).split("\n"), 1):
        words = _words(line, f"line {number} of {name}")
        if not rows and wanted and set(wanted) <= {word.lstrip("#") for word in words}:
            names = [word.lstrip("#") for word in words if word != "#"]
            continue
        if not words or words[0].startswith("#"):
            continue
        fits = len(words) == len(names)
        row = (
            [_number(words[names.index(key)]) for key in wanted] if fits else [*map(_number, words)]
        )
        if not rows and not names and any(map(math.isnan, row)):
            continue  # A title, or other names for the columns.
        if len(row) != len(wanted) or not all(map(math.isfinite, row)):
            raise TracefillError(
                f"line {number} of {name} is {line[:40]!r}; give a number for each of the "
                f"{len(wanted)} names in keys="
            )
        rows.append(row)
    return np.array(rows)


def _words(line: str, place: str) -> list[str]:
    line = line.lower().replace("\u2212", "-").replace('"', "")
    if ";" in line or "\t" in line:
        if re.search(r"[0-9],[0-9]{3}(?![0-9])", line):
            raise TracefillError(
                f"a comma on {place} may mark decimals or thousands; write plain numbers"
            )
        line = line.replace(",", ".")
    return re.findall(r"[^\s,;|]+", line)


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return math.nan
