"""What the book's chapters share, on top of tracefill.proj."""

from kit.field import CmpGather, MarineShots, StackedVolume
from kit.flows import Compare, Curves, Finish, Index, Score, Script, Sketch, Time
from kit.options import sized

__all__ = [
    "CmpGather",
    "Compare",
    "Curves",
    "Finish",
    "Index",
    "MarineShots",
    "Score",
    "Script",
    "Sketch",
    "StackedVolume",
    "Time",
    "sized",
]
