"""Numpydoc docstrings: taking them apart, and completing them from the declarations."""

import inspect
import re
import textwrap
from collections.abc import Mapping

from tracefill.parameters import Parameter

_FILL = textwrap.TextWrapper(88, initial_indent="    ", subsequent_indent="    ").fill
_ORDER = ("", "Parameters", "Returns", "Raises", "See Also", "Notes", "References", "Examples")


def sections(docstring: str | None) -> dict[str, str]:
    """Each section's text by its title. The opening has an empty title."""
    parts = ["", *re.split(r"(?m)^([A-Z][\w ]+)\n-{3,}\n", inspect.cleandoc(docstring or ""))]
    return {title: text.strip("\n") for title, text in zip(parts[::2], parts[1::2], strict=True)}


def _help(parameter: Parameter) -> str:
    if parameter.is_text_output:
        return f"a file for, or True to also return as text: {parameter.par.help}"
    return "if True, also return " * parameter.is_side_output + parameter.par.help


def completed(docstring: str | None, declared: Mapping[str, Parameter], common: str = "") -> str:
    """A docstring with the sections of ``common`` that it lacks, and every declared parameter."""
    found = sections(common) | sections(docstring)
    own = found.get("Parameters", "")
    entries = [
        f"{name}\n" + _FILL(_help(p))
        for name, p in declared.items()
        if not re.search(rf"(?m)^{name}\b", own)
    ]
    found["Parameters"] = "\n".join([own, *entries]).strip("\n")
    titles = [title for title in dict.fromkeys((*_ORDER, *found)) if found.get(title)]
    return "\n\n".join(f"{t}\n{'-' * len(t)}\n{found[t]}".lstrip("\n") for t in titles)
