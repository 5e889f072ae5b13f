"""The Python reference, from the public functions' docstrings and declarations."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from typing import Any

import tracefill
from manual.markup import plain, table
from tracefill import proj
from tracefill.docstrings import sections
from tracefill.execution.options import method_parameters
from tracefill.parameters import REQUIRED
from tracefill.registry import METHODS, core_of

_OPENING = """\
# Python functions

These are all the public names, with the text that `help()` gives. [From Python](python.md) explains
how to use them with NumPy, xarray and ObsPy. A value after `=` is the default.
The [programs' reference](reference.md) has each parameter's range."""


def _entries(text: str) -> dict[str, str]:
    """A numpydoc list: each unindented line, and the indented text below it."""
    return dict(re.findall(r"(?m)^(\S.*)((?:\n +.*)*)", text))


def _declared(name: str) -> Any:
    if name in METHODS:
        return method_parameters(core_of(name))
    return vars(tracefill)["_declared"](getattr(tracefill, name))


def _rows(name: str) -> list[tuple[str, str]]:
    """Each parameter with its default, and its meaning."""
    function, declared = getattr(tracefill, name), _declared(name)
    known = declared | dict(inspect.signature(function).parameters)
    rows = []
    for heading, meaning in _entries(sections(function.__doc__).get("Parameters", "")).items():
        key, _, kind = heading.partition(" : ")
        if key in known and known[key].default not in (REQUIRED, None):
            shown = f"{key}={known[key].default!r}"
        else:
            shown = key
        if key in declared and declared[key].choices:
            kind = "one of " + ", ".join(f"`{choice!r}`" for choice in declared[key].choices)
        rows.append((f"`{shown}`", plain(meaning) + (f" ({kind})" if kind else "")))
    return rows


def _call(name: str, function: Any) -> str:
    """The arguments that may be given by position."""
    every = inspect.signature(function).parameters.values()
    leading = [str(p.replace(annotation=p.empty)) for p in every if p.kind < p.KEYWORD_ONLY]
    return f"`{name}({', '.join(leading + ['...'] * (len(leading) < len(every)))})`"


def _returns(text: str) -> str:
    if text == "None":
        return ""
    entries = _entries(text)
    if not any(entries.values()):
        return f"**Returns.** {plain(text)}"
    items = (f"- `{name}`: {plain(meaning)}" for name, meaning in entries.items())
    return "**Returns**\n\n" + "\n".join(items)


def _parameters(rows: list[tuple[str, str]]) -> str:
    return table([("Parameter", "Meaning"), *rows]) if rows else ""


def _function(name: str, shared: list[tuple[str, str]]) -> Iterator[str]:
    function = getattr(tracefill, name)
    found = sections(function.__doc__)
    yield from (f"### {name}", _call(f"tracefill.{name}", function), found[""])
    yield _parameters([row for row in _rows(name) if row not in shared])
    if name in METHODS:
        yield f"[`sf{name}`](reference.md#sf{name}) is the same method as a program."
    else:
        yield _returns(found["Returns"]) if "Returns" in found else ""
        yield found.get("Notes", "")
    yield f"```pycon\n{textwrap.dedent(found['Examples'])}\n```"


def _parts() -> Iterator[str]:
    first, *rest = METHODS
    others = [_rows(name) for name in rest]
    shared = [row for row in _rows(first) if all(row in rows for rows in others)]
    shared = [row for row in shared if "also return" not in row[1]]  # Their order matters.
    yield from (_OPENING, "## Methods", "Every method takes these parameters, beside its own.")
    yield _parameters(shared)
    returned = sections(getattr(tracefill, first).__doc__)["Returns"]
    yield _returns(returned.replace("order above", "order of the method's own table"))
    for name in METHODS:
        yield from _function(name, shared)
    yield "## Other functions"
    classes = [name for name in tracefill.__all__ if isinstance(getattr(tracefill, name), type)]
    for name in tracefill.__all__:
        if name not in (*METHODS, *classes):
            yield from _function(name, [])
    yield "## Classes"
    for name in classes:
        kind = getattr(tracefill, name)
        yield f"### {name}"
        if issubclass(kind, Exception):
            yield f"A `{kind.__base__.__name__}`. {inspect.getdoc(kind)}"
        else:
            yield from (_call(f"tracefill.{name}", kind), inspect.getdoc(kind) or "")
    yield from ("## tracefill.proj", "[Flows and figures](flows.md#calls) describes these calls.")
    for name in "Flow", "Plot", "Result", "Fetch", "End":
        call = getattr(proj, name)
        yield from (f"### {name}", _call(name, call), inspect.getdoc(call) or "")


def page() -> str:
    return "\n\n".join(filter(None, _parts()))
