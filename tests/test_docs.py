"""The manual: its examples run, its generated pages are current, and its site is whole."""

import json
import os
import re
import shutil
import sys
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
import segyio
import yaml

import tracefill
from manual import DOCS, examples, generated
from support import ROOT, shell
from tracefill.registry import METHODS

PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
# The pages whose examples run here. The tests of the docstrings run the Python reference's.
RUN = [
    page
    for page in PAGES
    if page.name != "reference.md"
    and any(b.language in ("sh", "python") and not b.needs for b in examples.blocks_of(page))
]
RSFROOT = Path(os.environ.get("RSFROOT", ""))

pytestmark = pytest.mark.filterwarnings("ignore::tracefill.TracefillWarning")


def samples(name):
    return tracefill.read(f"{name}.rsf")[0]


def codes(name):
    with segyio.open(name, ignore_geometry=True) as file:
        return file.attributes(29)[:]


def cube_is_whole(printed):
    assert set(codes("filled.sgy")) == {1, 16385} and len(codes("filled.sgy")) == 50 * 16


def shot_is_mended(printed):
    assert all(flaw in printed for flaw in ("1 spike", "1 noisy", "1 reversed"))
    truth, live = samples("flawless"), samples("raw").any(axis=1)
    bare, filled = (tracefill.snr(truth, samples(name), live) for name in ("bare", "filled"))
    assert filled > bare + 3 and tracefill.snr(truth, samples("mended")) > 12


def line_is_continued(printed):
    shot, axes = tracefill.read("shot.rsf")
    assert axes[0].o == 0 and shot.any(axis=1).all() and len(samples("after")) == 15


def tile_is_full(printed):
    binned, regular = (samples(f"{name}-one")[6:-6, 6:-6] for name in ("land", "tiles"))
    assert regular.any(axis=2).all() and not binned.any(axis=2).all()


def cluster_agrees(printed):
    assert np.allclose(samples("filled"), samples("again"), atol=1e-4)


PROMISES = {
    "stacked-cube": cube_is_whole,
    "land-shot": shot_is_mended,
    "marine-line": line_is_continued,
    "land-survey": tile_is_full,
    "large-surveys": cluster_agrees,
}


@pytest.mark.parametrize("page", RUN, ids=lambda page: page.stem)
def test_examples_run(page, monkeypatch):
    monkeypatch.setenv("TRACEFILL_OFFLINE", "1")
    blocks = [block for block in examples.blocks_of(page) if not block.needs]
    printed = examples.run(blocks)
    for block in blocks:
        for name in re.findall(r" > ([\w.-]+)", block.code * (block.language == "sh")):
            assert Path(name).stat().st_size
        if block.picture and page.parent.name == "tutorials":
            assert any(Path().rglob(block.picture))
    if page.stem in PROMISES:
        PROMISES[page.stem](printed)


@pytest.mark.skipif(not (RSFROOT / "bin/sfspike").exists(), reason="RSFROOT names no Madagascar")
def test_examples_with_madagascar_run(workspace, monkeypatch):
    modules = next(RSFROOT.glob("**/rsf/proj.py")).parents[1]
    monkeypatch.setenv("PATH", f"{os.environ['PATH']}{os.pathsep}{RSFROOT / 'bin'}")
    monkeypatch.setenv("PYTHONPATH", str(modules))
    monkeypatch.setenv("DATAPATH", f"{workspace}/")
    for block in examples.blocks_of(DOCS / "madagascar.md"):
        if block.language == "python" and not block.file:  # m8r is kept out of this process.
            Path("example.py").write_text(block.code)
            shell(f"{sys.executable} example.py")
        else:
            examples.run([block])
    assert samples("filled").any(axis=1).all()


def test_the_example_of_every_program_runs():
    """Each starts from the same small files, under the names that the examples use."""
    full, axes = tracefill.synth("planes", n=(48, 24, 1), start=(14, 30), px=(0.3, -0.2))
    gaps, mask = tracefill.decimate(full, missing=0.2)
    volume = tracefill.decimate(tracefill.synth("planes", n=(48, 8, 8))[0], missing=0.3)[0]
    shots = tracefill.synth("marine", n=(60, 6, 8))
    for example in examples.blocks_of(DOCS / "reference.md"):
        program = example.code.split()[0]
        for name in "full", "filled", "error", "coarse", "raw", "cmp":
            tracefill.write(f"{name}.rsf", full, axes)
        for name in "gaps", "binned", "shot":
            tracefill.write(f"{name}.rsf", gaps, axes)
        tracefill.write("mask.rsf", mask.astype(np.int32))
        tracefill.write("coord.rsf", axes[0].o + axes[0].d * (np.arange(24)[:, None] + 0.1))
        tracefill.write("cmps.rsf", *shots)
        tracefill.write("shots.rsf", *shots)
        if program == "sfeigfill":
            tracefill.write("gaps.rsf", volume)
        elif program == "sfsubset":
            tracefill.write("shots.rsf", np.ones((3, 4, 400)))
        elif program == "sfsegyin":
            tracefill.write_segy("survey.sgy", volume)
        elif program == "sfsegyout":
            shutil.copy("survey.rsf", "filled.rsf")
        elif program == "sfregularize":
            tracefill.write_segy("land.sgy", shots[0], axes=shots[1])
            shell("sfsegyin < land.sgy headers=h.rsf > land.rsf")
            Path("wanted.csv").write_text("sx,sy,gx,gy\n30,0,240,0\n")
            Path("velocity.txt").write_text("0 1500\n3 1600\n")
        examples.run([example])


def test_few_blocks_are_left_out():
    """Commands are not passed off as text, and the reasons not to run one are these alone."""
    blocks = [block for page in PAGES for block in examples.blocks_of(page)]
    assert {block.language for block in blocks} <= {"sh", "python", "pycon", "math", "text"}
    for block in blocks:
        assert block.language != "text" or not re.search(r"(?m)^(sf\w+ |scons|pip )", block.code)
    reasons = {"", "an installation", "a cluster", "Madagascar", "the whole book"}
    assert {block.needs for block in blocks} == reasons


def test_the_generated_pages_are_current():
    pages = generated.pages()
    for path in {*pages, *DOCS.glob("gallery/*.md")}:
        assert path.read_text("utf-8") == pages.get(path), "run scripts/generate"
    assert all(f"### {name}\n" in pages[DOCS / "python-reference.md"] for name in tracefill.__all__)


@pytest.mark.parametrize("name", [name for name in METHODS if name != "fill"])
def test_each_method_is_taught(name):
    text = "".join(page.read_text("utf-8") for page in DOCS.glob("methods/*.md"))
    section = text.split(f"\n## sf{name}\n")[1].split("\n## ")[0]
    assert all(part in section for part in ("```math", f"images/{name}.png", "When it fails"))
    assert f"\n| `sf{name}` | " in (DOCS / "which-method.md").read_text("utf-8")


def test_links_lead_somewhere_and_the_pictures_are_small_and_used():
    linked = {
        (page.parent / target).resolve()
        for page in PAGES
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    }
    pictures = set(DOCS.rglob("*.png"))
    assert not [path for path in linked if not path.exists()] and pictures <= linked
    assert sum(path.stat().st_size for path in pictures) < 3e6


def test_the_citation_is_of_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == tracefill.__version__


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.links, self.loads = {""}, [], []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        found = dict(attributes)
        self.ids.add(found.get("id"))
        if target := found.get("href") or found.get("src"):
            (self.links if tag == "a" else self.loads).append(urlsplit(target))


def test_the_site_builds_with_no_warning_and_needs_no_network(workspace):
    site = workspace.resolve() / "site"
    shell(f"mkdocs build --strict -f '{ROOT / 'mkdocs.yml'}' -d '{site}'")
    pages = {path: Page(path) for path in site.rglob("*.html") if path.name != "404.html"}
    for path, page in pages.items():
        assert not any(url.netloc for url in page.loads), path
        for url in {url for url in page.links + page.loads if not url.scheme}:
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            assert target.exists(), (path, url)
            assert not url.fragment or url.fragment in pages[target].ids, (path, url)
    assert "<mfrac>" in (site / "methods/fourier.html").read_text("utf-8")
    assert "lambdax" in (site / "search/search_index.js").read_text("utf-8")
    cells = json.loads((site / "tutorials/notebook.ipynb").read_text("utf-8"))["cells"]
    code = [block.code.strip() for block in examples.blocks_of(DOCS / "tutorials/notebook.md")]
    assert [cell["source"] for cell in cells if cell["cell_type"] == "code"] == code
