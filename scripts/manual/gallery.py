"""The gallery, from what the book last recorded in each chapter's verdicts.json."""

import json
import tomllib
from collections import Counter
from collections.abc import Iterator
from typing import Any

from manual import DOCS, ROOT
from manual.markup import plain, table

Chapter = dict[str, Any]

_OPENING = """\
# Gallery

The [book](../book.md) rebuilds every figure of five papers with tracefill's programs, and puts the
papers' claims to the test. These pages give each chapter's captions, and its verdicts as they were
last recorded. Both sides of every comparison are our programs, and the data stand in for the
authors' own, so a verdict does not judge the authors' runs. The book's page credits the
[public data](../book.md#data). After an SNR, a range in brackets covers several random masks.

The pictures here are a few of those drawn from modelled data. Once you have built the book with
`scons -j2`, `scripts/docs` puts every figure beside its caption."""


def chapters() -> list[Chapter]:
    found = sorted(
        (tomllib.loads(path.with_name("chapter.toml").read_text("utf-8"))["number"], path)
        for path in ROOT.glob("book/*/verdicts.json")
    )
    return [json.loads(path.read_text("utf-8")) for _, path in found]


def _title(name: str) -> str:
    return f"{'Figure' if name.startswith('fig') else 'Table'} {int(name[-2:])}"


def _picture(chapter: Chapter, name: str) -> str:
    """A committed figure, or nothing."""
    path = f"images/book/{chapter['folder']}-{name}.png"
    return f"![{_title(name)}](../{path})" if (DOCS / path).exists() else ""


def _claim(claim: dict[str, Any]) -> str:
    parts = [f"**{claim['verdict'].capitalize()}:** {plain(claim['text'])}"]
    if name := claim["figure"]:
        parts[0] += f" ([{_title(name)}](#{_title(name).lower().replace(' ', '-')}))"
    parts += ["\n".join(f"- {plain(line)}" for line in claim["measured"]), plain(claim["why"])]
    return "\n\n".join(filter(None, parts))


def _chapter(chapter: Chapter) -> Iterator[str]:
    folder = chapter["folder"]
    yield f"# {chapter['title']}"
    yield f"{plain(chapter['source'])} The flow is `book/{folder}/SConstruct`."
    yield plain(chapter["about"])
    yield from ("## Claims", *map(_claim, chapter["claims"]), "## Figures")
    for name, figure in chapter["figures"].items():
        yield f"### {_title(name)}"
        yield _picture(chapter, name) or f"<!-- built: {folder}/{name} -->"
        yield plain(figure["caption"])
    for name, content in chapter["tables"].items():
        yield from (f"### {_title(name)}", plain(content["caption"]), table(content["rows"]))


def _index(book: list[Chapter]) -> Iterator[str]:
    yield _OPENING
    for chapter in book:
        counts = Counter(claim["verdict"] for claim in chapter["claims"])
        tally = [f"{counts[v]} {v}" for v in ("held", "held in part", "did not hold") if counts[v]]
        yield f"## [{chapter['title']}]({chapter['folder']}.md)"
        yield f"{plain(chapter['source'])} Of its claims, {', '.join(tally)}."
        for name in [name for name in chapter["figures"] if _picture(chapter, name)][:1]:
            yield _picture(chapter, name)
            yield f"**{_title(name)}.** {plain(chapter['figures'][name]['caption'])}"


def pages() -> dict[str, str]:
    book = chapters()
    parts = {"index": _index(book)} | {chapter["folder"]: _chapter(chapter) for chapter in book}
    return {f"gallery/{name}.md": "\n\n".join(filter(None, text)) for name, text in parts.items()}
