"""The book, in a temporary copy."""

import importlib
import json
import os
import re
import shutil
import sys
import tomllib
import types
from pathlib import Path

import numpy as np
import pytest

import tracefill
from support import ROOT, shell

PAPERS = {"fxy-spf": 24, "rna-pef": 11, "gfki": 20, "txy-spf": 11, "low-rank": 19}
TABLES = ["fxy-spf/Fig/table01", "fxy-spf/Fig/table02", "txy-spf/Fig/table01"]


def copy_book():
    shutil.copy(ROOT / "SConstruct", ".")
    for pattern in "*/SConstruct", "*/*.toml", "*/expected.json", "*/*.py":
        for path in (ROOT / "book").glob(pattern):
            copy = path.relative_to(ROOT)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(path, copy)


def kit_module(name):
    """A module of the kit that does not need SCons, which the kit's __init__ would start."""
    package = sys.modules.setdefault("kit", types.ModuleType("kit"))
    package.__path__ = [str(ROOT / "book" / "kit")]
    return importlib.import_module(f"kit.{name}")


@pytest.fixture(autouse=True)
def offline(monkeypatch, tmp_path):
    monkeypatch.setenv("TRACEFILL_OFFLINE", "1")
    monkeypatch.delenv("TRACEFILL_DATA", raising=False)


def test_the_reduced_book_builds_and_keeps_its_numbers():
    copy_book()
    shell("scons -Q -j2 reduced=y . test")
    page = Path("book/index.html").read_text()
    stems = [f"{c}/Fig/fig{i:02}" for c, count in PAPERS.items() for i in range(1, count + 1)]
    for stem in stems + TABLES:
        assert Path(f"book/{stem}.pdf").read_bytes().startswith(b"%PDF") and stem in page
        assert Path(f"book/{stem}.png").read_bytes().startswith(b"\x89PNG")
    assert all(Path("book", link).exists() for link in re.findall(r'(?:href|src)="([^#"]+)"', page))
    assert set(re.findall(r'href="#([^"]+)"', page)) <= set(re.findall(r'id="([^"]+)"', page))
    assert all(f'id="{path.parent.name}"' in page for path in Path("book").glob("*/chapter.toml"))
    report = json.loads(Path("book/fxy-spf/report.json").read_text())["figures"]["fig04"]
    rows = {row[0] for row in report["scores"][0]}
    assert rows >= {"Streaming filter", "Linear interpolation", "sffill"}
    assert any("sfspfxy paper=y" in line for line in report["flow"])
    assert "MODELLED SUBSTITUTE" in Path("book/fxy-spf/shot-spf-error.rsf").read_text()
    assert "up to date" in shell("scons -Q reduced=y").stdout
    assert "up to date" in shell("cd book/gfki && scons -Q reduced=y").stdout


def on_masks(**results):
    """Each result of the group g, with one SNR for each mask."""
    return {
        f"g-{method}" + (f"-seed{seed}" if seed > 1 else ""): {"snr": snr}
        for method, values in results.items()
        for seed, snr in enumerate(values, 1)
    }


@pytest.mark.parametrize(
    ("claim", "results", "verdict"),
    [
        ({"order": ["g-a", "g-b", 5]}, {"a": [12], "b": [10]}, "held"),
        ({"order": ["g-b", "g-a"]}, {"a": [12], "b": [10]}, "did not hold"),
        ({"order": ["g-b", "g-a"], "slack": 3}, {"a": [12], "b": [10]}, "held"),
        ({"best": ["g-b", "g-a", 5]}, {"a": [12], "b": [10]}, "held in part"),
        ({"near": ["g-a", 15], "slack": 2}, {"a": [12]}, "did not hold"),
        # Masks are compared one by one, and one lucky mask is not enough.
        ({"order": ["g-a", "g-b"]}, {"a": [12, 8, 5], "b": [11, 7, 4]}, "held"),
        ({"order": ["g-a", "g-b"]}, {"a": [12, 8, 5], "b": [11, 9, 6]}, "held in part"),
        # Beating a rival counts for nothing below linear interpolation.
        ({"order": ["g-a", "g-b"]}, {"a": [6], "b": [3], "linear": [7]}, "did not hold"),
        ({"order": ["g-a", "g-b"]}, {"a": [8], "b": [3], "linear": [7]}, "held"),
        ({"order": ["g-a", "g-linear"]}, {"a": [2], "linear": [1], "gaps": [3]}, "did not hold"),
        # Nor does a likeness whose tolerance is wider than the gain.
        ({"near": ["g-a", "g-b"], "slack": 2}, {"a": [8], "b": [8], "linear": [7]}, "did not hold"),
        ({"order": ["g-a", "g-linear"]}, {"a": [8], "linear": [7], "sffill": [30]}, "held"),
    ],
)
def test_rankings(claim, results, verdict):
    assert kit_module("claims").judge(claim, on_masks(**results), {})[1] == verdict


@pytest.mark.parametrize(
    ("names", "ratio", "verdict"),
    [("ab", 4, "held"), ("ab", 5, "held in part"), ("ba", 1, "did not hold")],
)
def test_speed_ups(names, ratio, verdict):
    measured = {"a": {"seconds": 1}, "b": {"seconds": 4}}
    assert kit_module("claims").judge({"faster": names, "ratio": ratio}, measured, {})[1] == verdict


def test_a_claim_names_its_results_and_the_yardsticks():
    measured = on_masks(a=[12, 8.04, 13], linear=[-1, 2, 3], sffill=[20])
    lines, _ = kit_module("claims").judge({"order": ["g-a", "g-linear"]}, measured, {"a": "Ours"})
    assert lines == [
        "Ours: 12.0 (8.0 to 13.0) dB",
        "Linear interpolation: −1.0 (−1.0 to 3.0) dB",
        "sffill: 20.0 dB",
        "Wholly true on 3 of 3 masks",
    ]


@pytest.mark.parametrize("paper", PAPERS)
def test_the_recorded_verdicts_are_the_chapter_s_and_every_failure_has_its_reason(paper):
    folder = ROOT / "book" / paper
    recorded = json.loads((folder / "verdicts.json").read_bytes())["claims"]
    written = tomllib.loads((folder / "chapter.toml").read_text("utf-8"))["claims"]
    assert [(c["text"], c["figure"]) for c in recorded] == [
        (c["text"], c["figure"]) for c in written
    ]
    assert all(claim["why"] or claim["verdict"] == "held" for claim in recorded)


def test_linear_interpolation_restores_a_ramp_across_traces_and_lines():
    y, x, t = np.indices((5, 9, 4), np.float32)
    ramp = 1 + 2 * x - 0.3 * y + t
    gaps, _ = tracefill.decimate(ramp, every=(1, 2), gaps=(2, 1, 4, 3))
    np.testing.assert_allclose(kit_module("traces").linear(gaps, ())[0], ramp, atol=1e-5)


def test_linear_interpolation_crosses_a_gap_where_it_is_narrowest():
    data = np.tile(np.random.default_rng(0).normal(size=(12, 4)).astype("f4"), (3, 1, 1))
    gaps = data.copy()
    gaps[1, 2:10] = 0
    np.testing.assert_allclose(kit_module("traces").linear(gaps, ())[0], data, atol=1e-6)


def test_the_page_shows_text_as_text():
    text = '<script>"&'
    chapter = dict.fromkeys(("title", "source", "about", "folder", "variant", "cover"), text) | {
        "claims": [
            dict.fromkeys(("text", "verdict", "figure", "why"), text) | {"measured": [text]}
        ],
        "tables": {"table01": {"caption": text, "rows": [[text], [text]]}},
        "figures": {text: {"caption": text, "flow": [text], "scores": [[[text], [text]]]}},
    }
    page = kit_module("page").index([chapter])
    assert "<script" not in page and "&lt;script&gt;&quot;&amp;" in page


@pytest.mark.skipif("RSFROOT" not in os.environ, reason="RSFROOT names no Madagascar installation")
def test_a_flow_builds_under_madagascar():
    shutil.copy(ROOT / "book" / "madagascar" / "SConstruct", ".")
    shell('. "$RSFROOT/share/madagascar/etc/env.sh"; DATAPATH=./ scons -Q')
    assert float(Path("filled.snr").read_text().removeprefix("snr=")) > 12
    assert Path("Fig/filled.png").read_bytes().startswith(b"\x89PNG")
