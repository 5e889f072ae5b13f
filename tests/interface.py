"""The public interface as plain data. ``python tests/interface.py`` prints it, for tests/stored."""

import dataclasses
import inspect
import json
import pkgutil
from importlib import import_module

import tracefill
from tracefill import programs, proj
from tracefill.parameters import REQUIRED


def _parameter(p):
    found = {
        "kind": "output" if p.is_side_output else "input" if p.is_side_input else p.kind.__name__,
        "many": p.many,
        "choices": p.choices,
        "required": p.default is REQUIRED,
    }
    return {k: v for k, v in found.items() if v} | {
        "default": None if p.default is REQUIRED else p.default
    }


def _signature(function):
    """Its arguments that may be given by position, in order; those by name; those it needs."""
    every = inspect.signature(function).parameters.values()
    named = [p for p in every if p.kind is not p.VAR_KEYWORD]
    return {
        "positional": [p.name for p in every if p.kind is p.POSITIONAL_OR_KEYWORD],
        "keywords": [p.name for p in every if p.kind is p.KEYWORD_ONLY],
        "required": [p.name for p in named if p.default is p.empty],
    }


def _members(kind):
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    names = [name for name in (*fields, *vars(kind)) if not name.startswith("_")]
    return {"tuple": getattr(kind, "_fields", ()), "attributes": sorted(set(names))}


def interface():
    modules = [m.name for m in pkgutil.iter_modules(programs.__path__) if not m.ispkg]
    manuals = [import_module(f"tracefill.programs.{name}").main.manual for name in modules]
    public = {name: getattr(tracefill, name) for name in tracefill.__all__}
    public |= {f"proj.{name}": getattr(proj, name) for name in proj.__all__}
    for name in "read_segy", "fillqc":
        public[f"result of {name}"] = inspect.signature(public[name]).return_annotation
    found = {
        "programs": {m.name: {k: _parameter(p) for k, p in m.parameters.items()} for m in manuals},
        "functions": {k: _signature(v) for k, v in public.items() if not isinstance(v, type)},
        "classes": {k: _members(v) for k, v in public.items() if isinstance(v, type)},
    }
    return json.loads(json.dumps(found))


if __name__ == "__main__":
    parts = [
        f'"{title}": {{\n' + ",\n".join(f' "{k}": {json.dumps(v)}' for k, v in part.items()) + "\n}"
        for title, part in interface().items()
    ]
    print("{" + ",\n".join(parts) + "}")
