"""Comparing a project's numbers with the recorded ones."""

import json
import math
import os
from collections.abc import Mapping
from pathlib import Path

from tracefill.formats.files import replacing
from tracefill.formats.rsf.header import decode, parse
from tracefill.messages import TracefillError

FILE_NAME = "expected.json"
_VERSION = 1


# Per name, the recorded value and how far it may move.
Entries = dict[str, list[float]]


def read_numbers(path: str | os.PathLike[str]) -> dict[str, float]:
    """The ``key=number`` words of a text file."""
    words = parse(decode(Path(path).read_bytes()), os.fspath(path))
    try:
        numbers = {key: float(text) for key, text in words.items()}
    except ValueError:
        numbers = {}
    if not numbers:
        raise TracefillError(f"{path} must hold key=number words, as sfrecsnr prints them")
    return numbers


def _load(path: Path) -> dict[str, Entries]:
    if not path.exists():
        return {}
    try:
        saved = json.loads(decode(path.read_bytes()))
        if saved["version"] != _VERSION:
            raise TracefillError(f"{path} is from another version of tracefill; upgrade this one")
        return {
            variant: {name: [float(value), float(slack)] for name, (value, slack) in rows.items()}
            for variant, rows in saved["variants"].items()
        }
    except (json.JSONDecodeError, LookupError, TypeError, AttributeError) as error:
        raise TracefillError(f"{path} is damaged ({error}); correct or remove it") from None


def differences(path: Path, variant: str, measured: Mapping[str, float]) -> list[str]:
    """One line for each number that moved, has no record, or is no longer made."""
    entries = _load(path).get(variant, {})
    lines = [f"{name} is recorded but no flow makes it" for name in entries if name not in measured]
    for name, value in measured.items():
        if name not in entries:
            lines.append(f"{name} is {value:g} and has no record")
            continue
        recorded, tolerance = entries[name]
        if value != recorded and not abs(value - recorded) <= tolerance + 1e-9:
            lines.append(f"{name} is {value:g}, not {recorded:g} within {tolerance:g}")
    return lines


def record(path: Path, variant: str, measured: Mapping[str, float]) -> None:
    """Replace one variant's values. Tolerances that are already there stay."""
    variants = _load(path)
    old = variants.get(variant, {})
    variants[variant] = {
        name: [value, old[name][1] if name in old else _tolerance(value)]
        for name, value in measured.items()
    }
    blocks = [
        f"  {json.dumps(title)}: {{\n"
        + ",\n".join(f"   {json.dumps(name)}: {json.dumps(rows[name])}" for name in sorted(rows))
        + "\n  }"
        for title, rows in sorted(variants.items())
    ]
    text = f'{{\n "version": {_VERSION},\n "variants": {{\n' + ",\n".join(blocks) + "\n }\n}\n"
    with replacing(path) as stream:
        stream.write(text.encode())


def _tolerance(value: float) -> float:
    """Rounding, which differs between processors, weighs more as an error gets smaller."""
    return 3.0 if not math.isfinite(value) or value > 50 else 1.0 if value > 30 else 0.2
