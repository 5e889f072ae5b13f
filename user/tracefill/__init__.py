"""Fill missing and aliased seismic traces.

The names in ``__all__`` and the module ``tracefill.proj`` are the public interface.
Every other module is internal. Arrays have time last.
"""

from importlib import import_module
from typing import Any

from tracefill import registry

__version__ = "0.1.0"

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
__all__ = sorted([*registry.METHODS, *_OTHERS])


def __getattr__(name: str) -> Any:
    if name in registry.METHODS:
        value = import_module("tracefill.execution.api").public_function(registry.core_of(name))
    elif name in _OTHERS:
        value = getattr(import_module(f"tracefill.{_OTHERS[name]}"), name)
    else:
        raise AttributeError(f"module 'tracefill' has no attribute {name!r}")
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return list(__all__)
