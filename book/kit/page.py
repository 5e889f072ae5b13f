"""The book as one static page."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 76rem; margin: 1.5rem auto; padding: 0 1rem;
  color: #1a1a1a; background: white }
h1 { margin-bottom: 0 } h2 { margin-top: 4rem; border-bottom: 2px solid }
p { max-width: 52rem }
a { color: #005a8f }
nav { display: grid; gap: 1rem; margin: 1.5rem 0 }
nav a { border: 1px solid #ccc; border-radius: 4px; padding: 0.5rem; color: inherit;
  text-decoration: none }
nav a:hover, nav a:focus { border-color: #005a8f }
nav img { display: block; width: 100%; object-fit: contain; margin-bottom: 0.3rem }
.chapters { grid-template-columns: repeat(auto-fill, minmax(min(17rem, 100%), 1fr)) }
.chapters img { aspect-ratio: 4 / 3 }
.chapters b { display: block; line-height: 1.3 }
.figures { grid-template-columns: repeat(auto-fill, minmax(7.5rem, 1fr)); gap: 0.5rem;
  font-size: 0.85rem; text-align: center }
.figures img { aspect-ratio: 1 }
figure { display: grid; grid-template-columns: minmax(0, 3fr) minmax(0, 2fr); gap: 1.5rem;
  margin: 0; padding: 1.5rem 0; border-top: 1px solid #ccc }
figure img { display: block; max-width: 100%; max-height: 52rem }
figcaption p { margin: 0 0 0.6rem }
.scroll { overflow-x: auto }
table { border-collapse: collapse; margin: 0.6rem 0 1rem; font-size: 0.9rem }
th, td { text-align: left; vertical-align: top; padding: 0.3rem 0.6rem;
  border-bottom: 1px solid #ddd }
figcaption td + td, .claims td:nth-child(2), .claims td:nth-child(3) { white-space: nowrap }
.claims { width: 100% } .claims td:last-child { width: 32% }
pre { white-space: pre-wrap; overflow-wrap: anywhere; font-size: 0.75rem; background: #f4f4f4;
  padding: 0.5rem }
.held { color: #17692b } .held-in-part { color: #8a5a00 } .did-not-hold { color: #b3261e }
@media (max-width: 56rem) {
  figure, .claims tr, .claims td { display: block }
  .claims tr { border-bottom: 1px solid #ddd; padding: 0.5rem 0 } .claims th { display: none }
  .claims td:nth-child(n) { width: auto; border: 0; white-space: normal }
}
"""
_READING = """<h2 id="reading">How to read the book</h2>
<p>The papers' own data are private, so public or modelled data take their place. Each paper's
method runs as published, with <code>paper=y</code>, and the methods on both sides of a comparison
are tracefill's. A claim that did not hold here has failed on these data and programs, which does
not show that it failed on the authors'.</p>
<p>SNR is the ratio of the truth's energy to the error's over all traces, in dB. Where the gaps are
random, the range over several masks follows in brackets. Every comparison also lists linear
interpolation and sffill, which chooses its own method. Times are processor seconds on one thread
of the machine that built this page, without start-up.</p>
<p>A ranking has held if it is true on every mask and its winner also beats linear interpolation
and the empty gaps. It has held in part if it is true only on some masks or against some rivals.
A speed-up has held in part if it is real but smaller than the paper's.</p>"""
_VARIANTS = {
    "modelled": "This chapter was built from modelled data only.",
    "mixed": "Some field data were not available, and modelled substitutes took their place.",
    "reduced": "This is the reduced book, on small modelled data. Its numbers only test the flows.",
}
Chapter = Mapping[str, Any]


def _title(name: str) -> str:
    """``fig04`` is Figure 4."""
    kind = name.rstrip("0123456789")
    number = name.removeprefix(kind).lstrip("0")
    return escape(f"{'Figure' if kind == 'fig' else kind.capitalize()} {number}".strip())


def _anchor(chapter: Chapter, name: str) -> str:
    return escape(f"{chapter['folder']}-{name}")


def _file(chapter: Chapter, name: str) -> str:
    return escape(f"{chapter['folder']}/Fig/{name}")


def _table(rows: Iterable[Iterable[str]], kind: str = "") -> str:
    """The cells are HTML, and the first row is the head."""
    head, *body = rows
    lines = ["".join(f"<th>{cell}</th>" for cell in head)]
    lines += ["".join(f"<td>{cell}</td>" for cell in row) for row in body]
    inside = "\n".join(f"<tr>{line}</tr>" for line in lines)
    return f'<div class="scroll"><table class="{kind}">{inside}</table></div>'


def _plain_table(rows: Iterable[Iterable[str]]) -> str:
    return _table(map(escape, row) for row in rows)


def _verdict(verdict: str, text: str) -> str:
    return f'<strong class="{escape(verdict.replace(" ", "-"))}">{escape(text)}</strong>'


def _claims(chapter: Chapter) -> str:
    rows = [
        (
            escape(claim["text"]),
            f'<a href="#{_anchor(chapter, claim["figure"])}">{_title(claim["figure"])}</a>'
            if claim["figure"]
            else "No figure",
            "<br>".join(map(escape, claim["measured"])),
            _verdict(claim["verdict"], f"{claim['verdict'].capitalize()}.")
            + f" {escape(claim['why'])}",
        )
        for claim in chapter["claims"]
    ]
    head = "Claim", "Shown in", "Measured", "Verdict"
    return f"<h3>Claims</h3>\n{_table([head, *rows], 'claims')}" if rows else ""


def _figure(chapter: Chapter, name: str) -> str:
    figure, stem = chapter["figures"][name], _file(chapter, name)
    verdicts = "".join(
        f"<p>{_verdict(c['verdict'], c['verdict'].capitalize() + ':')} {escape(c['text'])}</p>"
        for c in chapter["claims"]
        if c["figure"] == name
    )
    caption, flow = escape(figure["caption"]), escape("\n".join(figure["flow"]))
    return f"""<figure id="{_anchor(chapter, name)}">
<a href="{stem}.pdf"><img src="{stem}.png" alt="{caption}"></a>
<figcaption><p><b>{_title(name)}.</b> {caption}</p>
{"".join(map(_plain_table, figure["scores"]))}{verdicts}
<details><summary>Flow</summary><pre>{flow}</pre></details></figcaption>
</figure>"""


def _tile(chapter: Chapter, name: str, anchor: str, text: str, hint: str = "") -> str:
    picture = f'<img src="{_file(chapter, name)}.png" alt="">'
    return f'<a href="#{anchor}" title="{escape(hint)}">{picture}{text}</a>\n'


def _chapter(chapter: Chapter) -> str:
    folder = escape(chapter["folder"])
    tiles = "".join(
        _tile(chapter, name, _anchor(chapter, name), _title(name), item["caption"])
        for name, item in (chapter["figures"] | chapter["tables"]).items()
    )
    parts = [
        f'<h2 id="{folder}">{escape(chapter["title"])}</h2>',
        f'<p>{escape(chapter["source"])} (<a href="{folder}/SConstruct">flow</a>)</p>',
        f'<nav class="figures">\n{tiles}</nav>',
        f"<p>{escape(chapter['about'])} {_VARIANTS.get(chapter['variant'], '')}</p>",
        _claims(chapter),
        "<h3>Figures</h3>",
        *(_figure(chapter, name) for name in chapter["figures"]),
    ]
    for name, table in chapter["tables"].items():
        stem = _file(chapter, name)
        parts += [
            f'<p id="{_anchor(chapter, name)}"><b>{_title(name)}.</b> {escape(table["caption"])} '
            f'(<a href="{stem}.pdf">PDF</a>, <a href="{stem}.csv">CSV</a>)</p>',
            _plain_table(table["rows"]),
        ]
    return "\n".join(parts)


def _cover(chapter: Chapter) -> str:
    verdicts = Counter(claim["verdict"] for claim in chapter["claims"])
    tally = ", ".join(
        _verdict(verdict, f"{verdicts[verdict]} {verdict}")
        for verdict in ("held", "held in part", "did not hold")
        if verdicts[verdict]
    )
    text = f"<b>{escape(chapter['title'])}</b>{len(chapter['figures'])} figures."
    text += f" Claims: {tally}." if tally else ""
    return _tile(chapter, chapter["cover"], escape(chapter["folder"]), text)


def index(chapters: Sequence[Chapter]) -> str:
    body = "\n".join(map(_chapter, chapters))
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>The tracefill book</title>
<style>{_STYLE}</style>
</head>
<body>
<h1>The tracefill book</h1>
<p>Every figure of five papers on trace interpolation, rebuilt, and flows for whole surveys.</p>
<nav class="chapters">
{"".join(map(_cover, chapters))}</nav>
{_READING}
{body}
</body>
</html>
"""
