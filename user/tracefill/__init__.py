"""Fill missing and aliased seismic traces.

The names in ``__all__`` and the module ``tracefill.proj`` are the public interface.
Every other module is internal. Arrays have time last. scripts/generate writes
the types of these names to ``__init__.pyi``.
"""

from importlib import import_module
from typing import Any

from tracefill import registry

__version__ = "0.2.0"

_OTHERS = {
    "Axis": "axes",
    "TracefillError": "messages",
    "TracefillWarning": "messages",
    "decimate": "synthetic.decimate",
    "fillqc": "quality.fillqc",
    "plot": "plotting.plot",
    "read": "formats.rsf",
    "read_segy": "formats.segy",
    "regularize": "quality.regularize",
    "snr": "quality.snr",
    "synth": "synthetic.synth",
    "write": "formats.rsf",
    "write_segy": "formats.segy",
}
# For a function that takes ``**options``, what declares them in its module.
_OPTIONS = {
    "plot": "Drawing",
    "read_segy": "ReadOptions",
    "regularize": "RegularizeOptions",
    "write_segy": "WriteOptions",
}
__all__ = sorted([*registry.METHODS, *_OTHERS])


def _declared(function: Any) -> Any:
    """A public function's declared keywords."""
    parameters_of = import_module("tracefill.parameters").parameters_of
    options = function.__globals__.get(_OPTIONS.get(function.__name__))
    return parameters_of(function) | (parameters_of(options) if options else {})


def __getattr__(name: str) -> Any:
    if name in registry.METHODS:
        value = import_module("tracefill.execution.api").public_function(registry.core_of(name))
    elif name in _OTHERS:
        value = getattr(import_module(f"tracefill.{_OTHERS[name]}"), name)
        if not isinstance(value, type):
            complete = import_module("tracefill.docstrings").completed
            value.__doc__ = complete(value.__doc__, _declared(value))
    else:
        raise AttributeError(f"module 'tracefill' has no attribute {name!r}")
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return list(__all__)
