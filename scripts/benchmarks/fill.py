"""sffill on the scoreboard, as whole processes, beside the best tuned peer of each case."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import tracefill
from benchmarks.harness import Row, case, peers, process


def _fill(name: str, flags: str) -> tuple[float, float, float, float]:
    """The seconds, the SNR, that on the filled traces, and what sffill expected there."""
    truth, gaps, mask = case(name)
    tracefill.write("gaps.rsf", gaps)
    tracefill.write("mask.rsf", mask)
    seconds = process(f"sffill {flags} < gaps.rsf mask=mask.rsf > o.rsf 2> said").seconds
    filled = tracefill.read("o.rsf")[0]
    (expected,) = re.findall(r"expected SNR.*: (\S+) dB", Path("said").read_text())
    return (
        seconds,
        tracefill.snr(truth, filled),
        tracefill.snr(truth, filled, mask),
        float(expected),
    )


def run() -> Iterator[Row]:
    board = peers()
    for name in "gom-r50", "real3d-r75":  # These compile every kernel.
        _fill(name, "")
    results = {}
    for name, peer in board.items():
        _, snr, true, expected = results[name] = _fill(name, "")
        ours = f"{snr:.2f} dB; filled traces {true:.1f}, expected {expected:.1f}"
        margin = f"{snr - float(peer['best']):+.2f} dB"
        yield Row(name, ours, f"{peer['best_by']}: {peer['best']} dB", margin)
    for kind in "field", "synthetic":
        pairs = [(results[n][1], float(p["best"])) for n, p in board.items() if p["kind"] == kind]
        mean, best = np.mean(pairs, axis=0)
        yield Row(f"mean, {kind}", f"{mean:.2f} dB", f"{best:.2f} dB", f"{mean - best:+.2f} dB")
    usual = np.array(list(results.values()))
    theirs = sum(float(peer["best_seconds"]) for peer in board.values())
    spent = usual[:, 0].sum()
    yield Row(
        "whole board",
        f"{spent:.0f} s",
        f"peers, as listed: {theirs:.0f} s",
        f"{theirs / spent:.1f}x",
    )
    for effort in 1, 2:
        quick = np.array([_fill(name, f"effort={effort}") for name in board])
        margin = f"{spent / quick[:, 0].sum():.1f}x, {(quick - usual)[:, 1].mean():+.2f} dB"
        yield Row(f"effort={effort}", f"{quick[:, 0].sum():.0f} s", "default effort", margin)
