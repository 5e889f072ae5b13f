"""Finding fonts for text in any script, and saying so where there is none."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from tracefill.messages import warn

# No font draws these, and an SVG file may not hold them. Surrogates stand for undecodable bytes.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_USUAL = "DejaVu Sans"


@contextmanager
def quiet_glyphs() -> Iterator[None]:
    """Matplotlib warns of each missing character each time it is drawn; `find_fonts` does once."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _drawn_by(path: str, characters: set[str]) -> set[str]:
    with suppress(OSError, RuntimeError):
        font = FT2Font(path)
        if font.scalable and "Last Resort" not in font.family_name:  # That one draws only boxes.
            return {character for character in characters if font.get_char_index(ord(character))}
    return set()


def _installed() -> Iterator[str]:
    """The fonts that Matplotlib knows, upright ones first, then any installed since it looked."""
    entries = sorted(
        font_manager.fontManager.ttflist,
        key=lambda e: (e.style != "normal", e.weight != 400, e.name),
    )
    known = dict.fromkeys(entry.fname for entry in entries)
    yield from known
    yield from sorted(set(font_manager.findSystemFonts()) - known.keys())


def find_fonts(figure: Figure) -> None:
    """Let each new text fall back on installed fonts for what the usual one lacks."""
    texts = [text for text in figure.findobj(Text) if _USUAL not in text.get_fontfamily()]
    for text in texts:
        if _UNPRINTABLE.search(text.get_text()):
            text.set_text(_UNPRINTABLE.sub(" ", text.get_text()))
    texts = [text for text in texts if not text.get_text().isascii()]
    lacking = {c for text in texts for c in text.get_text() if c.isprintable()}
    lacking -= _drawn_by(font_manager.findfont(_USUAL), lacking)
    families = [_USUAL]
    for path in _installed() if lacking else ():
        if found := _drawn_by(path, lacking):
            font_manager.fontManager.addfont(path)
            families.append(FT2Font(path).family_name)
            if not (lacking := lacking - found):
                break
    for text in texts:
        text.set_fontfamily(families)
    if lacking:
        warn(
            f"no installed font has {''.join(sorted(lacking))[:20]}, which will be drawn as boxes; "
            "install one, such as Noto Sans for that script"
        )
