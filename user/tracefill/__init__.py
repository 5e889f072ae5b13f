"""Fill missing and aliased seismic traces.

The names in ``__all__`` and the module ``tracefill.proj`` are the public interface.
Every other module is internal. Arrays have time last.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_METHODS = {
    "fill": "quality.fill",
    "dipkrige": "methods.kriging.dipkrige",
    "eigfill": "methods.lowrank.eigfill",
    "fkpocs": "methods.fourier.fkpocs",
    "fxspitz": "methods.fourier.fxspitz",
    "gfki": "methods.fourier.gfki",
    "helixspef": "methods.streaming.helixspef",
    "peffill": "methods.pef.peffill",
    "pwdfill": "methods.planewave.pwdfill",
    "rnapef": "methods.pef.rnapef",
    "slpocs": "methods.planewave.slpocs",
    "spftxy": "methods.streaming.spftxy",
    "spfxy": "methods.streaming.spfxy",
}
_OTHERS = {
    "Axis": "axes",
    "TracefillError": "messages",
    "TracefillWarning": "messages",
    "decimate": "synthetic.decimate",
    "fillqc": "quality.fillqc",
    "read": "formats.rsf",
    "read_segy": "formats.segy",
    "snr": "quality.snr",
    "synth": "synthetic.synth",
    "write": "formats.rsf",
    "write_segy": "formats.segy",
}
__all__ = sorted([*_METHODS, *_OTHERS])


def _core(name: str) -> Any:
    """The bare algorithm behind a public method."""
    return getattr(import_module(f"tracefill.{_METHODS[name]}"), name)


def __getattr__(name: str) -> Any:
    if name in _METHODS:
        value = import_module("tracefill.execution.api").public_function(_core(name))
    elif name in _OTHERS:
        value = getattr(import_module(f"tracefill.{_OTHERS[name]}"), name)
    else:
        raise AttributeError(f"module 'tracefill' has no attribute {name!r}")
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return list(__all__)
