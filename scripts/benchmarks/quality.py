"""Each method's SNR on the scoreboard with no parameters, beside its tuned peer's."""

from collections.abc import Iterator

import numpy as np

import tracefill
from benchmarks.harness import Row, case, peers
from tracefill.parameters import value_text

_PEER_OF = {
    "spfxy": "fx_spf",
    "spftxy": "tx_spf",
    "rnapef": "rna",
    "pwdfill": "pwd",
    "dipkrige": "best",
}
_CURVE = {"a": (25, 23), "xi": (0.05, 0.8), "delta": (0.5, 0.5)}
_PUBLISHED: list[tuple[str, str, dict[str, object]]] = [
    ("spfxy", "curve-r40", {"a": 30, "lambdax": 0.5, "lambdaf": 0.2}),
    ("spfxy", "qdome-r70", {"a": (11, 6), "lambdax": 0.001, "lambday": 0.0008, "lambdaf": 0.0005}),
    ("spftxy", "curve-r40b", {**_CURVE}),
    ("spftxy", "curve-r40b", {**_CURVE, "delta": 0}),
    ("spftxy", "curve-r40b", {**_CURVE, "causal": True}),
    ("helixspef", "curve-r40b", {}),
    ("spftxy", "alias-d4", {}),
    ("spftxy", "alias-d4", {"a": (19, 11), "xi": (0.3, 0.2), "delta": 0.12}),
    ("slpocs", "curve-r40", {}),
    ("dipkrige", "curve-r40", {}),
]


def _score(method: str, name: str, **values: object) -> float:
    truth, gaps, mask = case(name)
    return tracefill.snr(truth, getattr(tracefill, method)(gaps, mask, **values))


def _off_grid() -> Row:
    def record(x: np.ndarray) -> np.ndarray:
        arrivals = 60 + 3 * x, 420 - 2.5 * x, 200 + np.hypot(60, 3 * (x - 60))
        phases = [(0.3 * (np.arange(500) - arrival[:, None])) ** 2 for arrival in arrivals]
        return np.sum([(1 - 2 * phase) * np.exp(-phase) for phase in phases], axis=0)

    grid, random = np.arange(120.0), np.random.default_rng(0)
    places, live = grid + random.uniform(-0.4, 0.4, 120), random.random(120) > 0.3
    placed, binned = (
        tracefill.snr(record(grid), tracefill.dipkrige(record(places), live, coord=coord))
        for coord in (places, None)
    )
    what = "sfdipkrige coord=, jitter 0.4, 30% missing"
    return Row(what, f"{placed:.2f} dB", f"binned: {binned:.2f} dB", f"{placed - binned:+.2f} dB")


def run() -> Iterator[Row]:
    yield _off_grid()
    for method, name, values in _PUBLISHED:
        flags = "".join(f" {key}={value_text(value)}" for key, value in values.items())
        yield Row(f"sf{method}{flags} on {name}", f"{_score(method, name, **values):.2f} dB")
    for method, column in _PEER_OF.items():
        scores = {
            name: (_score(method, name), float(row[column]))
            for name, row in peers().items()
            if row[column] != "-" and (method != "spfxy" or "-d" not in name)
        }
        ours, theirs = np.mean(list(scores.values()), axis=0)
        margin, worst = min((a - b, name) for name, (a, b) in scores.items())
        yield Row(
            f"sf{method}, mean of {len(scores)} cases",
            f"{ours:.2f} dB",
            f"tuned {column}: {theirs:.2f} dB",
            f"{ours - theirs:+.2f} dB; least {margin:+.2f} on {worst}",
        )
