"""The whole book: `scons -j2`, then open book/index.html. See docs/book.md."""

import sys

sys.path.insert(0, "book")
from kit import Book

Book()
