"""The pages that scripts/generate writes: the Python reference and the book's gallery."""

from pathlib import Path

from manual import DOCS, functions, gallery

_NOTICE = "<!-- Written by scripts/generate. Change its sources, and run it again. -->"


def pages() -> dict[Path, str]:
    found = {"python-reference.md": functions.page(), **gallery.pages()}
    return {DOCS / name: f"{text}\n\n{_NOTICE}\n" for name, text in found.items()}


if __name__ == "__main__":
    for old in DOCS.glob("gallery/*.md"):
        old.unlink()
    for path, text in pages().items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, "utf-8")
