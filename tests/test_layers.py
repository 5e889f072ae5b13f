"""Imports run down the list of folders in docs/developing.md."""

import ast

import pytest

from support import ROOT

PACKAGE = ROOT / "user/tracefill"
LAYERS = [
    "programs",
    "quality",
    "execution",
    "conditioning",
    "methods",
    "spectral",
    "numerics",
    "compiled",
    "formats",
    "geometry",
    "proj",
    "flows",
    "plotting",
    "synthetic",
    "docstrings",
    "parameters",
    "declare",
    "registry",
    "messages",
    "axes",
]
# What a folder may import from above it. docs/developing.md gives the reasons.
EXCEPTIONS = {
    "formats": ("compiled.threads", "numerics.masks"),
    "flows": ("compiled.threads", "formats"),
    "plotting": ("formats", "quality.snr"),
    "synthetic": ("formats",),
}
# A method knows nothing of files, command lines or plots.
NOT_FOR_METHODS = ("formats", "flows", "plotting", "parameters")


def imports(layer):
    for path in [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for name in (start + alias.name for alias in node.names):
                    if name.startswith("tracefill.") and name != "tracefill.__version__":
                        yield path.relative_to(PACKAGE), name.removeprefix("tracefill.")


def test_every_folder_has_its_place_and_says_what_it_is_for():
    found = {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")}
    assert {name.removesuffix(".py") for name in found} <= {*LAYERS, "__init__"}
    for folder in {path.parent for path in PACKAGE.rglob("*.py")}:
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text("utf-8"))), folder


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_down(layer):
    below = set(LAYERS[LAYERS.index(layer) :]) - set(NOT_FOR_METHODS * (layer == "methods"))
    upward = [
        f"{path} imports {name}"
        for path, name in imports(layer)
        if name.partition(".")[0] not in below and not name.startswith(EXCEPTIONS.get(layer, ()))
    ]
    assert not upward


def test_the_tests_mirror_the_package():
    tests = ROOT / "tests"
    folders = {path.parent.relative_to(tests) for path in tests.rglob("test_*.py")}
    others = {str(folder) for folder in folders if not (PACKAGE / folder).is_dir()}
    assert others <= {"book", "scripts"}
