"""What the book's chapters share, on top of tracefill.proj."""

from kit.comparison import LINEAR, Comparison
from kit.field import CmpGather, MarineShots, RawShot, StackedVolume
from kit.flows import (
    Book,
    Compare,
    Curves,
    Error,
    Finish,
    Measure,
    Score,
    Script,
    Sketch,
    Step,
    Time,
)
from kit.options import sized

__all__ = [
    "LINEAR",
    "Book",
    "CmpGather",
    "Compare",
    "Comparison",
    "Curves",
    "Error",
    "Finish",
    "MarineShots",
    "Measure",
    "RawShot",
    "Score",
    "Script",
    "Sketch",
    "StackedVolume",
    "Step",
    "Time",
    "sized",
]
