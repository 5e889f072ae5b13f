"""The one list of methods, in the order of the catalog. A method is imported when asked for."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

METHODS = {
    "fill": "tracefill.quality.fill",
    "dipkrige": "tracefill.methods.kriging.dipkrige",
    "eigfill": "tracefill.methods.lowrank.eigfill",
    "fkpocs": "tracefill.methods.fourier.fkpocs",
    "fxspitz": "tracefill.methods.fourier.fxspitz",
    "gfki": "tracefill.methods.fourier.gfki",
    "helixspef": "tracefill.methods.streaming.helixspef",
    "peffill": "tracefill.methods.pef.peffill",
    "pwdfill": "tracefill.methods.planewave.pwdfill",
    "rnapef": "tracefill.methods.pef.rnapef",
    "slpocs": "tracefill.methods.planewave.slpocs",
    "spftxy": "tracefill.methods.streaming.spftxy",
    "spfxy": "tracefill.methods.streaming.spfxy",
}


def core_of(name: str) -> Callable[..., Any]:
    """The bare algorithm behind a public method."""
    return getattr(import_module(METHODS[name]), name)
