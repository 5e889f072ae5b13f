"""Typeset a table of the report on stdin: ``tables.py NAME table.pdf table.png table.csv``."""

import csv
import json
import sys
import textwrap
from itertools import accumulate
from pathlib import Path

from matplotlib.figure import Figure

from tracefill.plotting.page import PAGE_INCHES, encode, journal_style

_LINE_INCHES = 0.165


def typeset(rows: list[list[str]], caption: str) -> Figure:
    rows = [[textwrap.fill(cell, 16) for cell in rows[0]], *rows[1:]]
    lines = textwrap.wrap(caption, 112)
    heights = [0.6 + max(cell.count("\n") + 1 for cell in row) for row in rows]
    tops = list(accumulate(heights, initial=0.3))
    total = tops[-1] + len(lines) + 0.6
    columns = ["\n".join(column).split("\n") for column in zip(*rows, strict=True)]
    lefts = list(accumulate((max(map(len, column)) + 2 for column in columns), initial=0))
    figure = Figure((PAGE_INCHES, total * _LINE_INCHES))
    canvas = figure.add_axes((0.01, 0, 0.98, 1), xlim=(0, lefts[-1]), ylim=(total, 0))
    canvas.set_axis_off()
    for row, top in zip(rows, tops, strict=False):
        for cell, left in zip(row, lefts, strict=False):
            canvas.text(left, top + 0.4, cell, va="top", size=8)
    canvas.hlines([tops[0], tops[1], tops[-1]], 0, lefts[-1], color="black", lw=[1, 0.5, 1])
    canvas.text(0, tops[-1] + 0.5, "\n".join(lines), va="top", size=8)
    return figure


def main() -> None:
    name, pdf, png, text = sys.argv[1:]
    table = json.load(sys.stdin)["tables"][name]
    with open(text, "w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows(table["rows"])
    with journal_style():
        figure = typeset(table["rows"], table["caption"])
        for path in Path(pdf), Path(png):
            path.write_bytes(encode(figure, path.suffix[1:], 200))


if __name__ == "__main__":
    main()
