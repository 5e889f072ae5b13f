"""One self-contained HTML page of text, tables and figures. All text given to it stays text."""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DOTS_PER_INCH = 110
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
table { border-collapse: collapse; margin: 1rem 0; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: 0.25rem 1.5rem 0.25rem 0; border-bottom: 1px solid #ddd }
figure { margin: 1.5rem 0 } figcaption { color: #555 } img { max-width: 100% }
pre { background: #f4f4f4; padding: 0.75rem; white-space: pre-wrap }
.warning { border-left: 4px solid #c60; padding-left: 0.75rem }
"""


class Report:
    """Parts appear in the order in which they are added."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._parts = [_element("h1", title)]

    def heading(self, text: str) -> None:
        self._parts.append(_element("h2", text))

    def paragraph(self, text: str, *, warning: bool = False) -> None:
        self._parts.append(_element("p", text, ' class="warning"' * warning))

    def code(self, text: str) -> None:
        self._parts.append(_element("pre", text))

    def table(self, rows: Iterable[Sequence[object]], header: Sequence[str] = ()) -> None:
        lines = ["".join(_element("th", cell) for cell in header)] if header else []
        lines += ["".join(_element("td", cell) for cell in row) for row in rows]
        self._parts += ["<table>", *(f"<tr>{line}</tr>" for line in lines), "</table>"]

    def figure(self, figure: "Figure", caption: str) -> None:
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
        source = "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
        image = f'<img alt="{escape(caption)}" src="{source}">'
        self._parts.append(f"<figure>{image}{_element('figcaption', caption)}</figure>")

    def html(self) -> str:
        head = (
            '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">\n'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
        )
        parts = [head, _element("title", self._title), f"<style>{_STYLE}</style>", *self._parts]
        # A file name that is not UTF-8 reaches Python as surrogates, which could not be written.
        return "\n".join([*parts, "</html>\n"]).encode(errors="replace").decode()


def _element(tag: str, content: object, attributes: str = "") -> str:
    return f"<{tag}{attributes}>{escape(str(content))}</{tag}>"
