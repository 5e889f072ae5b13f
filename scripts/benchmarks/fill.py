"""sffill on the prepared cases, as whole processes, beside the best tuned peer of each."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import tracefill
from benchmarks.harness import (
    FIELD_CASES,
    HAS_SCOREBOARD,
    SYNTHETIC_CASES,
    Row,
    case,
    peers,
    process,
)
from tracefill.axes import Array


class Run(NamedTuple):
    """The result, and the plain and levelled SNRs that sffill expected on the filled traces."""

    filled: Array
    seconds: float
    expected: float
    expected_levelled: float


def sffill(gaps: Array, mask: Array, flags: str = "") -> Run:
    tracefill.write("gaps.rsf", gaps)
    tracefill.write("mask.rsf", mask)
    seconds = process(f"sffill {flags} < gaps.rsf mask=mask.rsf > o.rsf 2> said").seconds
    (expected,) = re.findall(r"expected SNR.*: (\S+) dB, or (\S+) dB", Path("said").read_text())
    return Run(tracefill.read("o.rsf")[0], seconds, *map(float, expected))


def run() -> Iterator[Row]:
    process("tracefill --compile")
    board, scores, spent = peers() if HAS_SCOREBOARD else {}, {}, 0.0
    for name in (*FIELD_CASES, *SYNTHETIC_CASES):
        truth, gaps, mask = case(name)
        done = sffill(gaps, mask)
        scores[name], spent = tracefill.snr(truth, done.filled), spent + done.seconds
        true = tracefill.snr(truth, done.filled, mask)
        ours = f"{scores[name]:.2f} dB; filled traces {true:.1f}, expected {done.expected:.1f}"
        if peer := board.get(name):
            margin = f"{scores[name] - float(peer['best']):+.2f} dB"
            yield Row(name, ours, f"{peer['best_by']}: {peer['best']} dB", margin)
        else:
            yield Row(name, ours)
    for kind, names in ("field", FIELD_CASES), ("synthetic", SYNTHETIC_CASES):
        mean = np.mean([scores[name] for name in names])
        best = np.mean([float(board[name]["best"]) for name in names]) if board else None
        beside = () if best is None else (f"{best:.2f} dB", f"{mean - best:+.2f} dB")
        yield Row(f"mean, {kind}", f"{mean:.2f} dB", *beside)
    yield Row("all cases", f"{spent:.0f} s")
    for effort in 1, 2:
        seconds, losses = 0.0, []
        for name, score in scores.items():
            truth, gaps, mask = case(name)
            done = sffill(gaps, mask, f"effort={effort}")
            seconds += done.seconds
            losses.append(tracefill.snr(truth, done.filled) - score)
        margin = f"{spent / seconds:.1f}x, {np.mean(losses):+.2f} dB"
        yield Row(f"effort={effort}", f"{seconds:.0f} s", "default effort", margin)
