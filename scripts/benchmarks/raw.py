"""sffill on the scoreboard's raw records and flawed traces, scored by its own rules."""

import runpy
from collections.abc import Iterator
from typing import Any

import numpy as np

import tracefill
from benchmarks.fill import sffill
from benchmarks.harness import HAS_SCOREBOARD, SHARED, Row, UnavailableError, case


def run() -> Iterator[Row]:
    if not HAS_SCOREBOARD:
        raise UnavailableError("the raw records are not ours to redistribute")
    rules = runpy.run_path(str(SHARED / "scoreboard/score-raw"))
    yield from _raw(rules)
    yield from _damaged(rules)


def _raw(rules: dict[str, Any]) -> Iterator[Row]:
    results = []
    for name, peer in rules["board"]["peers"](SHARED / "scoreboard/raw-peers.tsv").items():
        truth, mask = rules["load"](name)
        done, best = sffill(truth * mask[..., None], mask), float(peer["best"])
        snr, plain = (
            rules["levelled"](truth, done.filled, mask),
            tracefill.snr(truth, done.filled, mask),
        )
        results.append((snr, best, done.expected_levelled - snr, done.expected - plain))
        ours = f"{snr:.2f} dB levelled, expected {done.expected_levelled:.1f}"
        yield Row(name, ours, f"best peer: {best:.2f} dB", f"{snr - best:+.2f} dB")
    ours, theirs, *misses = np.transpose(results)
    margin = f"{ours.mean() - theirs.mean():+.2f} dB"
    yield Row("mean", f"{ours.mean():.2f} dB", f"{theirs.mean():.2f} dB", margin)
    for kind, miss in zip(("levelled", "plain"), misses, strict=True):
        yield Row(f"expected {kind} SNR within 2 dB", f"{(abs(miss) <= 2).sum()} of {len(miss)}")


def _damaged(rules: dict[str, Any]) -> Iterator[Row]:
    scores: dict[str, list[float]] = {}
    for name in rules["DAMAGED"]:
        truth, _, mask = case(name)
        for flaw, data in rules["flaws"](truth, mask):
            filled = sffill((data * mask[:, None]).astype(np.float32), mask).filled
            scores.setdefault(flaw, []).append(tracefill.snr(truth, filled, mask))
    clean = np.mean(scores.pop("clean"))
    for flaw, each in scores.items():
        mean = np.mean(each)
        yield Row(flaw, f"{mean:.2f} dB", f"clean: {clean:.2f} dB", f"{mean - clean:+.2f} dB")
