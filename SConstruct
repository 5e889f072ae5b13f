"""The whole book: `scons -j2`, then open book/index.html. See docs/book.md."""

import sys

from SCons.Script import SConscript

sys.path.insert(0, "book")
from kit import Index

CHAPTERS = ["fxy-spf", "rna-pef", "gfki", "txy-spf", "low-rank", "land-5d"]

for chapter in CHAPTERS:
    SConscript(f"book/{chapter}/SConstruct")
Index("book/index.html", [f"book/{chapter}/report.json" for chapter in CHAPTERS])
