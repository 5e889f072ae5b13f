"""The t-x streaming filter, RNA and plane-wave destruction, beside Madagascar's."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import tracefill
from benchmarks.harness import HAS_MADAGASCAR, Row, case, process, race, warm
from tracefill.parameters import value_text

_RNA = {"a": (15, 4), "rect1": 50, "rect2": 20, "niter": (100, 200)}
_APEF = (
    "sfapef < gaps.rsf a=15,4 jump=2 rect1=50 rect2=20 niter=100 maskin=float.rsf > pef.rsf && "
    "sfmiss4 < gaps.rsf filt=pef.rsf mask=float.rsf niter=200"
)
# Ours, its parameters, the case, and Madagascar's command.
_RACES: list[tuple[str, dict[str, Any], str, str]] = [
    (
        "spftxy",
        {"a": (25, 23), "xi": (0.05, 0.8), "delta": 0.5, "sweeps": 1},
        "curve-r40b",
        "sftxspfvsint2 < gaps.rsf known=int.rsf a=25,23 lambda1=0.05 lambda2=0.8 "
        "smooth=y epst=0.5 epsx=0.5",
    ),
    (
        "spftxy",
        {"a": (7, 9, 3), "xi": (0.0001, 0.002, 0.0004), "delta": 50, "sweeps": 1},
        "qdome-r70",
        "sftxyspfvsint3 < gaps.rsf known=int.rsf a=7,9,3 lambda1=0.0001 lambda2=0.002 "
        "lambda3=0.0004 smooth=y epst=50 epsx=50 epsy=50",
    ),
    ("rnapef", _RNA, "gom-d2", _APEF),
    (
        "pwdfill",
        {},
        "qdome-r70",
        "sfdip < gaps.rsf mask=float.rsf rect1=10 rect2=10 rect3=10 order=2 > dip.rsf && "
        "sfplanemis3 < gaps.rsf dip=dip.rsf mask=float.rsf order=2 niter=100",
    ),
]


def _write(name: str) -> None:
    _, gaps, mask = case(name)
    known = np.broadcast_to(mask[..., None], gaps.shape)
    for file, array in ("gaps", gaps), ("int", known), ("float", known.astype(np.float32)):
        tracefill.write(f"{file}.rsf", array)


def _flags(values: dict[str, Any]) -> str:
    return "".join(f" {key}={value_text(value)}" for key, value in values.items())


def _race(method: str, values: dict[str, Any], name: str, command: str) -> Row:
    truth, gaps, mask = case(name)
    filled, seconds = warm(lambda: getattr(tracefill, method)(gaps, mask, **values), 7)
    what, ours = f"sf{method}{_flags(values)} on {name}", (seconds, tracefill.snr(truth, filled))
    if not HAS_MADAGASCAR:
        return Row(what, f"{ours[0]:.3g} s, {ours[1]:.2f} dB")
    _write(name)
    spent = process(f"{command} > o.rsf").seconds
    peer = " + ".join(part.split()[0] for part in command.split("&&"))
    return race(what, ours, peer, (spent, tracefill.snr(truth, tracefill.read("o.rsf")[0])))


def run() -> Iterator[Row]:
    for entry in _RACES:
        yield _race(*entry)
    tracefill.write("tiny.rsf", case("gom-d2")[1][:9, :64])
    idle = process("sfrnapef < tiny.rsf", 2).megabytes
    _write("gom-d2")
    used = process(f"sfrnapef < gaps.rsf{_flags(_RNA)}").megabytes - idle
    theirs = f"Madagascar: {process(_APEF).megabytes:.0f} MB" if HAS_MADAGASCAR else ""
    yield Row(f"sfrnapef on gom-d2, memory above its idle {idle:.0f} MB", f"{used:.0f} MB", theirs)
    _write("qdome-r70")
    usage = process("sfrnapef < gaps.rsf > o.rsf")
    snr = tracefill.snr(case("qdome-r70")[0], tracefill.read("o.rsf")[0])
    yield Row(
        "sfrnapef on qdome-r70", f"{usage.megabytes:.0f} MB, {usage.seconds:.1f} s, {snr:.2f} dB"
    )
