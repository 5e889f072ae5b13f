"""Judging a paper's claim by what the flows measured.

A result is named ``group-method``, and the results of one group fill the same gaps. Its runs on
further masks are ``group-method-seed2`` and so on.
"""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import inf
from typing import Any

# Per result, its numbers: snr, snr_missing, seconds, and so on.
Measured = Mapping[str, Mapping[str, float]]
# What the page calls a result, by its whole name or by its method.
Words = Mapping[str, str]
# A number as it stands, or ``result`` for its SNR, or ``result key``.
Term = str | float

HELD, PARTLY, FAILED = "held", "held in part", "did not hold"
# The rows that close every comparison.
YARDSTICKS = {
    "gaps": "Gaps left empty",
    "linear": "Linear interpolation",
    "sffill": "sffill",
    "quick": "sffill effort=1",
}


def group_of(name: str) -> str:
    return name.rpartition("-")[0]


def is_repeat(name: str) -> bool:
    return bool(re.search(r"-seed\d+$", name))


def in_words(name: str, words: Words) -> str:
    method = name.rpartition("-")[2]
    return words.get(name) or words.get(method) or YARDSTICKS.get(method, name)


def values(term: Term, measured: Measured) -> list[float]:
    """On the figure's mask, and then on each further one."""
    if not isinstance(term, str):
        return [term]
    name, _, key = term.partition(" ")
    found = [measured[name]]
    while repeat := measured.get(f"{name}-seed{len(found) + 1}"):
        found.append(repeat)
    return [numbers[key or "snr"] for numbers in found if (key or "snr") in numbers]


def decibels(found: Sequence[float]) -> str:
    """The figure's value, with the range over all masks."""
    low, high = f"{min(found):z.1f}", f"{max(found):z.1f}"
    return (f"{found[0]:z.1f}" + (f" ({low} to {high})" if low != high else "")).replace("-", "−")


def rounded(value: float, digits: int) -> str:
    return f"{float(f'{value:.{digits}g}'):g}"


def _speed(claim: Mapping[str, Any], measured: Measured, words: Words) -> tuple[list[str], str]:
    quick, slow = (measured[name]["seconds"] for name in claim["faster"])
    lines = [f"{in_words(n, words)}: {measured[n]['seconds']:.3g} s" for n in claim["faster"]]
    verdict = FAILED if slow <= quick else HELD if slow >= claim.get("ratio", 1) * quick else PARTLY
    return [*lines, f"{rounded(slow / quick, 2)} times as fast"], verdict


def _steps(claim: Mapping[str, Any], scores: Sequence[float], floor: float) -> list[bool]:
    """On one mask, which of the claim's comparisons are true."""
    (first, *others), slack = scores, claim.get("slack", 0)
    if first - slack <= floor:
        return [False]
    if "order" in claim:
        return [a + slack > b for a, b in pairwise(scores)]
    return [first > b if "best" in claim else abs(first - b) <= slack for b in others]


def _ranking(claim: Mapping[str, Any], measured: Measured, words: Words) -> tuple[list[str], str]:
    terms = claim.get("order") or claim.get("best") or claim["near"]
    name, space, key = terms[0].partition(" ")
    rows = {
        method: f"{group_of(name)}-{method}{space}{key}"
        for method in YARDSTICKS
        if (key or "snr") in measured.get(f"{group_of(name)}-{method}", ())
    }
    floors = [rows[method] for method in ("gaps", "linear") if method in rows]
    found = {term: values(term, measured) for term in (*terms, *floors) if isinstance(term, str)}
    masks = len(found[terms[0]])
    if any(len(column) != masks for column in found.values()):
        raise ValueError(f"the results {terms} were not all measured on the same masks")
    kept = []
    for i in range(masks):
        floor = max((found[term][i] for term in floors), default=-inf)
        kept.append(_steps(claim, [found[t][i] if t in found else t for t in terms], floor))

    lines = []
    for term in dict.fromkeys((*terms, *claim.get("beside", ()), *rows.values())):
        if isinstance(term, str):
            part = ", filled traces" if term.endswith(" snr_missing") else ""
            label = in_words(term.partition(" ")[0], words)
            lines.append(f"{label}{part}: {decibels(values(term, measured))} dB")
    if masks > 1:
        lines.append(f"Wholly true on {sum(map(all, kept))} of {masks} masks")
    return lines, HELD if all(map(all, kept)) else PARTLY if any(map(any, kept)) else FAILED


def judge(claim: Mapping[str, Any], measured: Measured, words: Words) -> tuple[list[str], str]:
    """What was measured for a claim, and the verdict. docs/book.md lists a claim's keys.

    A ranking must be true on every mask, and counts on none where its first result does not
    beat both linear interpolation and the empty gaps, by more than any ``slack``.
    """
    return (_speed if "faster" in claim else _ranking)(claim, measured, words)
