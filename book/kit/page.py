"""The book as one static page."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 72rem; margin: 2rem auto; padding: 0 1rem }
h2 { margin-top: 3rem; border-bottom: 2px solid }
figure { display: grid; grid-template-columns: minmax(0, 3fr) minmax(0, 2fr); gap: 1.5rem;
  margin: 0; padding: 1.5rem 0; border-top: 1px solid #ccc }
@media (max-width: 50rem) { figure { display: block } }
img { max-width: 100%; max-height: 48rem }
table { border-collapse: collapse; margin: 1rem 0; font-size: 0.9rem }
th, td { text-align: left; vertical-align: top; padding: 0.3rem 0.6rem;
  border-bottom: 1px solid #ddd }
pre { white-space: pre-wrap; overflow-wrap: anywhere; font-size: 0.75rem; background: #f4f4f4;
  padding: 0.5rem }
.claims td:last-child { font-weight: bold; white-space: nowrap }
.held { color: #17692b } .held-in-part { color: #8a5a00 } .did-not-hold { color: #b3261e }
"""
_INTRODUCTION = """Every figure and table of five papers on trace interpolation, rebuilt with
tracefill. The papers' own data are private, so public or modelled data take their place, and the
methods on both sides of each comparison are tracefill's. A claim that did not hold here has failed
on these data and programs, which does not show that it failed on the authors'. SNR is the ratio of
the truth's energy to the error's, in dB. Times are processor seconds on one thread of the machine
that built this page, without start-up. A ranking holds in part when some of its steps do, and a
speed-up when it is less than half the paper's."""
_VARIANTS = {
    "modelled": "This chapter was built from modelled data only.",
    "mixed": "Some field data were not available, and modelled substitutes took their place.",
    "reduced": "This is the reduced book, on small modelled data. Its numbers only test the flows.",
}


def _table(head: Iterable[str], rows: Iterable[Iterable[str]], kind: str = "") -> str:
    def cell(text: str) -> str:
        verdict = kind == "claims" and text in ("held", "held in part", "did not hold")
        mark = f' class="{text.replace(" ", "-")}"' if verdict else ""
        return f"<td{mark}>{escape(text)}</td>"

    top = "".join(f"<th>{escape(text)}</th>" for text in head)
    body = "".join(f"<tr>{''.join(map(cell, row))}</tr>\n" for row in rows)
    return f'<table class="{kind}"><tr>{top}</tr>\n{body}</table>'


def _figure(folder: str, name: str, figure: Mapping[str, Any]) -> str:
    stem, caption = escape(f"{folder}/Fig/{name}"), escape(figure["caption"])
    scores = [
        (result, *(f"{found[key]:.1f}" if key in found else "" for key in ("snr", "snr_missing")))
        for result, found in figure["snr"].items()
    ]
    table = _table(("Result", "SNR (dB)", "On filled traces"), scores) if scores else ""
    flow = escape("\n".join(figure["flow"]))
    return f"""<figure id="{escape(f"{folder}-{name}")}">
<a href="{stem}.pdf"><img src="{stem}.png" alt="{caption}" loading="lazy"></a>
<figcaption><b>Figure {int(name.removeprefix("fig"))}.</b> {caption} {table}
<details><summary>Flow</summary><pre>{flow}</pre></details></figcaption>
</figure>"""


def _chapter(chapter: Mapping[str, Any]) -> str:
    folder = escape(chapter["folder"])
    claims = ([c["text"], c["measured"], c["verdict"]] for c in chapter["claims"])
    parts = [
        f'<h2 id="{folder}">{escape(chapter["title"])}</h2>',
        f'<p>{escape(chapter["source"])} (<a href="{folder}/SConstruct">flow</a>)</p>',
        f"<p>{escape(chapter['about'])} {_VARIANTS.get(chapter['variant'], '')}</p>",
        _table(("Claim", "Measured", "Verdict"), claims, "claims"),
    ]
    for name, table in chapter["tables"].items():
        parts += [
            f"<p><b>Table {int(name.removeprefix('table'))}.</b> {escape(table['caption'])} "
            f'(<a href="{folder}/Fig/{escape(name)}.pdf">PDF</a>, '
            f'<a href="{folder}/Fig/{escape(name)}.csv">CSV</a>)</p>',
            _table(table["rows"][0], table["rows"][1:]),
        ]
    parts += [_figure(chapter["folder"], *item) for item in chapter["figures"].items()]
    return "\n".join(parts)


def index(chapters: Sequence[Mapping[str, Any]]) -> str:
    def entry(chapter: Mapping[str, Any]) -> str:
        verdicts = Counter(claim["verdict"] for claim in chapter["claims"])
        tally = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common())
        return (
            f'<li><a href="#{escape(chapter["folder"])}">{escape(chapter["title"])}</a>: '
            f"{len(chapter['figures'])} figures; of its claims, {tally}</li>"
        )

    contents, body = ("\n".join(map(part, chapters)) for part in (entry, _chapter))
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
<p>{_INTRODUCTION}</p>
<ul>
{contents}
</ul>
{body}
</body>
</html>
"""
