"""What makes the manual: its site, its generated pages, its pictures, and its examples' runner."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
