"""What MkDocs adds to the Markdown: MathML, a notebook, the changelog and a built book's figures.

MkDocs loads this file by its path, so it imports nothing from beside it.
"""

import json
import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parents[2]
_NOTEBOOK = "tutorials/notebook"


def _notebook(page: str) -> str:
    """The page as Jupyter's cells, less the pictures, which its code draws, and the links."""
    page = re.sub(r"(?m)^(!\[.*|<!--.*)\n", "", page)
    cells: list[dict[str, Any]] = []
    for i, text in enumerate(re.split(r"(?ms)^```python\n(.*?)^```$", page)):
        cell: dict[str, Any] = {"cell_type": "code", "execution_count": None, "outputs": []}
        if i % 2 == 0:
            cell, text = {"cell_type": "markdown"}, re.sub(r"\[([^]]+)\]\(.+?\)", r"\1", text)
        if text.strip():
            cells.append(cell | {"metadata": {}, "source": text.strip()})
    kernel = {"name": "python3", "display_name": "Python 3"}
    return json.dumps(
        {"cells": cells, "metadata": {"kernelspec": kernel}, "nbformat": 4, "nbformat_minor": 4}
    )


def on_config(config: Any) -> None:
    """Each chapter of the gallery enters the menu, in the order in which its index has them."""
    index = (ROOT / "docs/gallery/index.md").read_text("utf-8")
    gallery = next(entry["Gallery"] for entry in config.nav if "Gallery" in entry)
    gallery[1:1] = [f"gallery/{name}" for name in re.findall(r"(?m)^## \[.+\]\((.+)\)$", index)]


def on_files(files: Any, config: Any) -> None:
    contents = {
        f"{_NOTEBOOK}.ipynb": _notebook((ROOT / f"docs/{_NOTEBOOK}.md").read_text("utf-8")),
        "changelog.md": (ROOT / "CHANGELOG.md").read_text("utf-8").replace("](docs/", "]("),
    }
    for name, content in contents.items():
        files.append(File.generated(config, name, content=content))
    for figure in ROOT.glob("book/*/Fig/fig*.png"):
        name = f"gallery/built/{figure.parents[1].name}/{figure.name}"
        files.append(File.generated(config, name, abs_src_path=str(figure)))


def on_page_markdown(markdown: str, files: Any, **_: Any) -> str:
    def equation(found: re.Match[str]) -> str:
        return f'<div class="equation">{convert(found[1], display="block")}</div>'

    def built(found: re.Match[str]) -> str:
        name = f"built/{found[1]}.png"
        return f"![{found[1]}]({name})" if files.get_file_from_path(f"gallery/{name}") else ""

    markdown = re.sub(r"(?ms)^```math\n(.*?)^```$", equation, markdown)
    markdown = re.sub(r"<!-- built: (\S+) -->", built, markdown)
    offer = '[Download this page as a notebook](notebook.ipynb){download="notebook.ipynb"}.'
    return markdown.replace("<!-- notebook -->", offer)


def on_page_content(html: str, **_: Any) -> str:
    """A picture opens at its full size, which matters on a phone."""
    return re.sub(r'<img [^>]*src="([^"]+)"[^>]*>', r'<a href="\1">\g<0></a>', html)
