"""A chapter's captions, tables and claims, joined to what its flows measured."""

import re
import shlex
import sys
import tomllib
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from tracefill.formats.rsf.header import decode

# Per result, its numbers: snr, snr_missing, seconds, and so on.
Measured = dict[str, dict[str, float]]

HELD, PARTLY, FAILED = "held", "held in part", "did not hold"
# A speed-up counts as the paper's if it reaches this share of it.
_SHARE_OF_RATIO = 0.5


def read_chapter(path: Path) -> dict[str, Any]:
    return tomllib.loads(decode(path.read_bytes()))


def provenance(figure: Any, numbers: Sequence[Any]) -> dict[str, list[str]]:
    """The commands that lead to a figure's SCons node, and the results on the way with an SNR."""
    seen: set[Any] = set()
    commands: dict[str, None] = {}

    def visit(node: Any) -> None:
        if node in seen or not node.has_builder():
            return
        seen.add(node)
        for source in node.sources:
            visit(source)
        if step := node.get_build_env().get("STEP"):
            commands[step.text.replace(shlex.quote(sys.executable), "python")] = None

    visit(figure)
    if not commands:
        raise ValueError(f"chapter.toml has a caption for {figure}, which no flow draws")
    scored = [node for node in numbers if node.suffix == ".snr" and node.sources[0] in seen]
    return {"flow": list(commands), "scored": [Path(node.name).stem for node in scored]}


def _value(term: str | float, measured: Measured) -> float:
    """A number as it stands, or ``result`` for its SNR, or ``result key``."""
    if not isinstance(term, str):
        return term
    name, _, key = term.partition(" ")
    return measured[name][key or "snr"]


def _speed(quick: float, slow: float, claimed: float) -> tuple[str, str]:
    ratio = slow / quick
    verdict = FAILED if ratio <= 1 else HELD if ratio >= _SHARE_OF_RATIO * claimed else PARTLY
    return f"{quick:.3g} s against {slow:.3g} s: {_rounded(ratio, 2)} times as fast", verdict


def judge(claim: Mapping[str, Any], measured: Measured) -> dict[str, str]:
    """What was measured for a claim, and the verdict. A claim has one of these keys:

    - ``order``: decibels that fall from left to right
    - ``best``: the first beats each of the others
    - ``near``: all lie within ``slack`` dB of the first
    - ``faster``: a quick run and a slow one, with the paper's speed-up as ``ratio``

    In an order, each may also fall short by ``slack``. ``beside`` lists more results to show.
    """
    if "faster" in claim:
        quick, slow = (measured[name]["seconds"] for name in claim["faster"])
        found, verdict = _speed(quick, slow, claim.get("ratio", 0))
        return {"text": claim["text"], "measured": found, "verdict": verdict}
    terms, slack = claim.get("order") or claim.get("best") or claim["near"], claim.get("slack", 0)
    first, *others = (_value(term, measured) for term in terms)
    if "order" in claim:
        kept = [a + slack > b for a, b in pairwise([first, *others])]
    else:
        kept = [first > b if "best" in claim else abs(first - b) <= slack for b in others]
    found = "; ".join(
        f"{term.replace(' snr_missing', ', filled traces')}: {_value(term, measured):.1f} dB"
        for term in (*terms, *claim.get("beside", ()))
        if isinstance(term, str)
    )
    verdict = HELD if all(kept) else PARTLY if any(kept) else FAILED
    return {"text": claim["text"], "measured": found, "verdict": verdict}


def _rounded(value: float, digits: int) -> str:
    return f"{float(f'{value:.{digits}g}'):g}"


def _cell(text: str, measured: Measured) -> str:
    """``{result key}`` in a table stands for that number."""
    return re.sub(r"\{(.+?)\}", lambda m: _rounded(_value(m[1], measured), 3), text)


def compile_report(
    chapter: Mapping[str, Any], figures: Mapping[str, Any], measured: Measured
) -> dict[str, Any]:
    return {
        **chapter,
        "figures": {
            name: {
                "caption": caption,
                "flow": figures[name]["flow"],
                "snr": {result: measured[result] for result in figures[name]["scored"]},
            }
            for name, caption in chapter["figures"].items()
        },
        "tables": {
            name: table | {"rows": [[_cell(c, measured) for c in row] for row in table["rows"]]}
            for name, table in chapter.get("tables", {}).items()
        },
        "claims": [judge(claim, measured) for claim in chapter["claims"]],
    }
