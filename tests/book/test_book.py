"""The book, in a temporary copy."""

import importlib.util
import json
import os
import re
import shutil
from pathlib import Path

import pytest

from support import ROOT, shell

FIGURES = {"fxy-spf": 24, "rna-pef": 11, "gfki": 20, "txy-spf": 11, "low-rank": 19, "land-5d": 2}
TABLES = ["fxy-spf/Fig/table01", "fxy-spf/Fig/table02", "txy-spf/Fig/table01"]


def copy_book():
    shutil.copy(ROOT / "SConstruct", ".")
    for pattern in "*/SConstruct", "*/*.toml", "*/expected.json", "kit/*.py":
        for path in (ROOT / "book").glob(pattern):
            copy = path.relative_to(ROOT)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(path, copy)


def kit_module(name):
    """A module of the kit that does not need SCons."""
    spec = importlib.util.spec_from_file_location(name, ROOT / "book" / "kit" / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture(autouse=True)
def offline(monkeypatch, tmp_path):
    monkeypatch.setenv("TRACEFILL_OFFLINE", "1")
    monkeypatch.delenv("TRACEFILL_DATA", raising=False)


def test_the_reduced_book_builds_and_keeps_its_numbers():
    copy_book()
    shell("scons -Q -j2 reduced=y . test")
    page = Path("book/index.html").read_text()
    stems = [f"{c}/Fig/fig{i:02}" for c, count in FIGURES.items() for i in range(1, count + 1)]
    for stem in stems + TABLES:
        assert Path(f"book/{stem}.pdf").read_bytes().startswith(b"%PDF") and stem in page
        assert Path(f"book/{stem}.png").read_bytes().startswith(b"\x89PNG")
    assert all(Path("book", link).exists() for link in re.findall(r'(?:href|src)="([^#"]+)"', page))
    report = json.loads(Path("book/fxy-spf/report.json").read_text())["figures"]["fig07"]
    assert "shot-spf" in report["snr"] and any("sfspfxy" in line for line in report["flow"])
    assert "MODELLED SUBSTITUTE" in Path("book/fxy-spf/shot-spf-error.rsf").read_text()
    assert "up to date" in shell("scons -Q reduced=y").stdout
    assert "up to date" in shell("cd book/gfki && scons -Q reduced=y").stdout


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ({"order": ["a", "b", 5]}, "held"),
        ({"order": ["b", "a"]}, "did not hold"),
        ({"order": ["b", "a"], "slack": 3}, "held"),
        ({"best": ["b", "a", 5]}, "held in part"),
        ({"near": ["a", 15], "slack": 2}, "did not hold"),
        ({"faster": ["a", "b"], "ratio": 5}, "held"),
        ({"faster": ["a", "b"], "ratio": 20}, "held in part"),
        ({"faster": ["b", "a"]}, "did not hold"),
    ],
)
def test_verdicts(claim, verdict):
    measured = {"a": {"snr": 12, "seconds": 1}, "b": {"snr": 10, "seconds": 4}}
    assert kit_module("report").judge({"text": "", **claim}, measured)["verdict"] == verdict


def test_the_page_shows_text_as_text():
    text = '<script>"&'
    chapter = dict.fromkeys(("title", "source", "about", "folder", "variant"), text) | {
        "claims": [{"text": text, "measured": text, "verdict": "held"}],
        "tables": {"table01": {"caption": text, "rows": [[text], [text]]}},
        "figures": {"fig01": {"caption": text, "flow": [text], "snr": {text: {"snr": 1}}}},
    }
    page = kit_module("page").index([chapter])
    assert "<script" not in page and "&lt;script&gt;&quot;&amp;" in page


@pytest.mark.skipif("RSFROOT" not in os.environ, reason="RSFROOT names no Madagascar installation")
def test_a_flow_builds_under_madagascar():
    shutil.copy(ROOT / "book" / "madagascar" / "SConstruct", ".")
    shell('. "$RSFROOT/share/madagascar/etc/env.sh"; DATAPATH=./ scons -Q')
    assert float(Path("filled.snr").read_text().removeprefix("snr=")) > 12
    assert Path("Fig/filled.png").read_bytes().startswith(b"\x89PNG")
