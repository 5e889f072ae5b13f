"""The public interface as an editor, mypy and help() see it."""

import doctest
import inspect
import re
import shutil
import sys
import zipfile
from pathlib import Path

import pytest

import stub
import tracefill
from support import ROOT, shell
from tracefill.docstrings import completed, sections
from tracefill.programs.cli.manual import Manual

FUNCTIONS = [name for name in tracefill.__all__ if name.islower()]
PROJECT = """\
from typing import assert_type
import numpy as np
import tracefill
from tracefill.axes import Array

data, axes = tracefill.synth("curve", n=100)
gaps, mask = tracefill.decimate(data, every=2)
shape: tuple[int, ...] = tracefill.spfxy(data, a=8).shape
assert_type(tracefill.spfxy(np.ones((4, 9)), mask, axes=axes, a=(8, 3), jump=2), Array)
filled, std = tracefill.dipkrige(gaps, std=True)
assert_type(filled, Array)
assert_type(tracefill.snr(data, filled), float)
tracefill.write_segy("a.sgy", tracefill.read_segy("b.sgy", "cdp", n2=4).data, format="ibm")
tracefill.spfxyy(data)  # wrong
tracefill.spfxy(data, bogus=2)  # wrong
tracefill.spfxy(data, a=8).shapes  # wrong
tracefill.spfxy(data, a=0.5)  # wrong
tracefill.dipkrige(gaps, std=True).shape  # wrong
tracefill.read_segy("b.sgy", endian="middle")  # wrong
tracefill.write_segy("a.sgy", data, formats="ibm")  # wrong
"""


def test_the_generated_files_are_current():
    for path, text in stub.generated().items():
        assert path.read_text("utf-8") == text, "run scripts/generate"


def test_mypy_checks_a_users_project_against_the_wheel():
    ignored = shutil.ignore_patterns("__pycache__", "*.egg-info")
    shutil.copytree(ROOT / "user", "source/user", ignore=ignored)
    for name in "pyproject.toml", "README.md", "LICENSE":
        shutil.copy(ROOT / name, "source")
    build = "from setuptools.build_meta import build_wheel; build_wheel('../dist')"
    shell(f'cd source && {sys.executable} -c "{build}"')
    with zipfile.ZipFile(next(Path("dist").glob("*.whl"))) as wheel:
        wheel.extractall("site")
    Path("project").mkdir()
    Path("project/mine.py").write_text(PROJECT)
    # On PYTHONPATH it counts as installed, so it is used only if it is marked as typed.
    mypy = f"PYTHONPATH=../site {sys.executable} -m mypy --strict mine.py"
    report = shell(f"cd project && {mypy}", check=False).stdout
    wrong = {i for i, line in enumerate(PROJECT.splitlines(), 1) if "# wrong" in line}
    assert set(map(int, re.findall(r"mine.py:(\d+): error", report))) == wrong, report
    assert Path("site/tracefill/py.typed").exists() and Path("site/tracefill/__init__.pyi").exists()


@pytest.mark.filterwarnings("ignore::tracefill.TracefillWarning")
@pytest.mark.parametrize("name", FUNCTIONS)
def test_docstrings_are_full_and_their_examples_run(name):
    function = getattr(tracefill, name)
    found, signature = sections(function.__doc__), inspect.signature(function)
    described = re.findall(r"\w+", " ".join(re.findall(r"(?m)^\S.*", found["Parameters"])))
    named = [p.name for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
    assert set(named) <= set(described)
    assert "Returns" in found or signature.return_annotation is None
    example = doctest.DocTestParser().get_doctest(found["Examples"], {}, name, None, None)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert tried and not failed


@pytest.mark.parametrize("name", ["spfxy", "spftxy", "rnapef", "gfki", "eigfill"])
def test_each_papers_method_gives_its_equations(name):
    assert "=" in sections(getattr(tracefill, name).__doc__)["Notes"]


def test_notes_reach_the_manual_and_the_reference_as_they_stand():
    doc = "Fill.\n\nNotes\n-----\nIt solves\n\n    a * b = c  (3)\n\nExamples\n--------\n>>> 1"
    manual = Manual("sftoy", doc, {}, "sftoy")
    assert "NOTES\n    It solves\n\n        a * b = c  (3)\n" in manual.text()
    assert "It solves\n\n    a * b = c  (3)" in manual.markdown()
    assert all(
        "---" not in text and ">>>" not in text for text in (manual.text(), manual.markdown())
    )
    common = "\nReturns\n-------\nIt.\n\nExamples\n--------\n>>> 2"
    whole = sections(completed(doc, {}, common))
    assert list(whole) == ["", "Returns", "Notes", "Examples"] and whole["Examples"] == ">>> 1"
