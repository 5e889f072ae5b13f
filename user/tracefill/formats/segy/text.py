"""Textual headers: their encoding, and the cards that carry RSF axes through SEG-Y."""

import json
import re
import textwrap

from tracefill import __version__
from tracefill.axes import Axes, Axis

TEXT_BYTES = 3200
_CARD = 80
_CODECS = {"ebcdic": "cp037", "ascii": "latin-1"}
_AXES_TITLE = "RSF AXES V1, TIME FIRST, EACH AS N, STEP, ORIGIN, LABEL, UNIT"
_LONGEST_LABEL = 24
PRESTACK_CARD = "OFFSET IN BYTES 37-40, SOURCE IN 73-80, RECEIVER IN 81-88"


def encoding_of(raw: bytes) -> str:
    def legible(name: str) -> int:
        return len(re.findall("[A-Za-z0-9 ]", raw.decode(_CODECS[name])))

    return max(_CODECS, key=legible)


def decode_text(raw: bytes, encoding: str | None = None) -> str:
    """Blocks of 3200 bytes as lines. Each block has its own encoding."""
    lines = []
    for start in range(0, len(raw), TEXT_BYTES):
        block = raw[start : start + TEXT_BYTES]
        text = block.decode(_CODECS[encoding or encoding_of(block)])
        text = "".join(letter if letter.isprintable() else " " for letter in text)
        lines += [text[i : i + _CARD].rstrip() for i in range(0, len(text), _CARD)]
    return "".join(f"{line}\n" for line in lines)


def compose_text(axes: Axes | None, revision: int) -> bytes:
    """A textual header in EBCDIC, which records ``axes`` for `recorded_axes`."""
    cards = [
        f"WRITTEN BY TRACEFILL {__version__}",
        "INLINE IN BYTES 189-192, CROSSLINE IN 193-196, X IN 181-184, Y IN 185-188",
        PRESTACK_CARD,
    ]
    if axes:
        rows = [
            [int(n), float(d), float(o), label[:_LONGEST_LABEL], unit[:_LONGEST_LABEL]]
            for n, d, o, label, unit in reversed(axes)
        ]
        # Without spaces, the text can be cut anywhere and its cards padded.
        record = json.dumps(rows, separators=(",", ":")).replace(" ", r"\u0020")
        cards += [_AXES_TITLE, *textwrap.wrap(record, _CARD - 4, break_on_hyphens=False)]
    last = ["SEG Y REV1" if revision == 1 else "SEG-Y_REV2.0", "END TEXTUAL HEADER"]
    cards = (cards + [""] * 38)[:38] + last
    return "".join(f"C{i:2} {card:76}" for i, card in enumerate(cards, 1)).encode("cp037")


def recorded_axes(text: str) -> Axes | None:
    cards = "".join(line[4:] for line in text.splitlines()[:38])
    try:
        rows = json.JSONDecoder().raw_decode(cards.partition(_AXES_TITLE)[2])[0]
        axes = [Axis(int(n), float(d), float(o), str(a), str(b)) for n, d, o, a, b in rows]
    except (ValueError, TypeError, OverflowError, RecursionError):
        return None
    sane = all(axis.n > 0 and abs(axis.d) + abs(axis.o) < 1e30 for axis in axes)
    return tuple(reversed(axes)) if axes and sane else None
