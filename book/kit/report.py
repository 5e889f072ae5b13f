"""A chapter's captions, tables and claims, joined to what its flows measured."""

import re
import shlex
import sys
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from kit import claims
from kit.claims import HELD, YARDSTICKS, Measured, Words, group_of, in_words, values
from tracefill.formats.rsf.header import decode

_MOST_TABLES = 3
_COLUMNS = {"snr": "SNR (dB)", "snr_missing": "On filled traces"}


def read_chapter(path: Path) -> dict[str, Any]:
    return tomllib.loads(decode(path.read_bytes()))


def provenance(figure: Any, numbers: Sequence[Any]) -> dict[str, list[str]]:
    """The commands that lead to a figure's SCons node, and the results that it shows."""
    seen: set[Any] = set()
    commands: dict[str, None] = {}
    scores = [node for node in numbers if node.suffix == ".snr"]
    truths = {source for node in scores for source in node.sources[1:]}
    names = {node: Path(node.name).stem for node in scores}
    scored = {n.sources[0]: name for n, name in names.items() if n.sources[0].name == f"{name}.rsf"}

    def visit(node: Any) -> None:
        if node in seen or not node.has_builder():
            return
        seen.add(node)
        for source in node.sources:
            visit(source)
        if step := node.get_build_env().get("STEP"):
            commands[step.text.replace(shlex.quote(sys.executable), "python")] = None

    def shown(node: Any) -> list[str]:
        if node in scored:
            return [scored[node]]
        return [] if node in truths else [name for up in node.sources for name in shown(up)]

    visit(figure)
    if not commands:
        raise ValueError(f"chapter.toml has a caption for {figure}, which no flow draws")
    return {"flow": list(commands), "scored": list(dict.fromkeys(shown(figure)))}


def _filled_in(text: str, measured: Measured) -> str:
    """``{result}`` stands for its SNR, and ``{result key}`` for another of its numbers."""

    def number(match: re.Match[str]) -> str:
        value = values(match[1], measured)[0]
        in_decibels = match[1].partition(" ")[2] in ("", *_COLUMNS)
        return claims.decibels([value]) if in_decibels else claims.rounded(value, 3)

    return re.sub(r"\{(.+?)\}", number, text)


def _scores(shown: Sequence[str], measured: Measured, words: Words) -> list[list[list[str]]]:
    """A table for each comparison that a figure takes part in, or else one of its results."""
    results = [n for n, found in measured.items() if "snr" in found and not claims.is_repeat(n)]
    compared = {group_of(name) for name in results if name.endswith("-linear")}
    groups = dict.fromkeys(group_of(name) for name in shown if not name.endswith("-gaps"))
    tables = {g: [n for n in results if group_of(n) == g] for g in groups if g in compared}
    if rest := [name for name in shown if group_of(name) not in compared]:
        tables[""] = rest

    def table(group: str, names: list[str]) -> list[list[str]]:
        names = sorted(names, key=lambda name: name.rpartition("-")[2] in YARDSTICKS)
        keys = [key for key in _COLUMNS if all(key in measured[name] for name in names)]
        return [[words.get(group, "Result"), *(_COLUMNS[key] for key in keys)]] + [
            [in_words(n, words), *(claims.decibels(values(f"{n} {k}", measured)) for k in keys)]
            for n in names
        ]

    # A figure that draws on more is a graph of their scores.
    return [table(*item) for item in tables.items()] if len(tables) <= _MOST_TABLES else []


def _claim(claim: Mapping[str, Any], measured: Measured, words: Words) -> dict[str, Any]:
    lines, verdict = claims.judge(claim, measured, words)
    return {
        "text": claim["text"],
        "figure": claim.get("figure", ""),
        "measured": lines,
        "verdict": verdict,
        "why": "" if verdict == HELD else _filled_in(claim.get("why", ""), measured),
    }


def compile_report(
    chapter: Mapping[str, Any], figures: Mapping[str, Any], measured: Measured
) -> dict[str, Any]:
    words, tables = chapter.get("results", {}), chapter.get("tables", {})
    for name in chapter.get("cover"), *(claim.get("figure") for claim in chapter.get("claims", ())):
        if name and name not in (*figures, *tables):
            raise ValueError(f"chapter.toml points to {name}, which has no caption")
    return {
        "title": chapter["title"],
        "source": chapter["source"],
        "about": _filled_in(chapter["about"], measured),
        "cover": chapter.get("cover", next(iter(figures))),
        "claims": [_claim(claim, measured, words) for claim in chapter.get("claims", ())],
        "figures": {
            name: {
                "caption": _filled_in(caption, measured),
                "scores": _scores(figures[name]["scored"], measured, words),
                "flow": figures[name]["flow"],
            }
            for name, caption in chapter["figures"].items()
        },
        "tables": {
            name: table | {"rows": [[_filled_in(c, measured) for c in r] for r in table["rows"]]}
            for name, table in tables.items()
        },
    }
