import re
import sys
from pathlib import Path

import pytest

from support import ROOT, shell

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    ("page", "results"),
    [
        ("README.md", ["error.png", "filled.sgy", "filled.rsf"]),
        ("docs/conventions.md", []),
        ("docs/trust.md", ["confidence.rsf", "qc.json", "qc.pdf"]),
    ],
)
def test_examples_run(page, results):
    blocks = re.findall(r"```(sh|python)\n(.*?)```", (ROOT / page).read_text(), re.S)
    assert blocks
    for language, code in blocks:
        Path("example.py").write_text(code)
        shell(f"set -e\n{code}" if language == "sh" else f"{sys.executable} example.py")
    assert all(Path(name).stat().st_size for name in results)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target
