"""The types of the public functions, written from their declarations for editors and mypy."""

import ast
import inspect
import sys
import textwrap
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin

import tracefill
from tracefill.execution.options import method_parameters
from tracefill.parameters import REQUIRED, Parameter
from tracefill.programs.cli.catalog import reference
from tracefill.registry import METHODS, core_of

ROOT = Path(__file__).resolve().parents[1]

_TOP = """\
# Written by scripts/generate from the declarations. Change those, and run it again.
# fmt: off
# ruff: noqa
# mypy: disable-error-code="overload-overlap"
"""
_PATH = " | str | os.PathLike[str]"
_IMPORTS = (
    "import os",
    "import numpy as np",
    "from collections.abc import Sequence",
    "from typing import Any",
    "from typing import Literal",
    "from typing import Protocol",
    "from typing import TypeAlias",
    "from typing import TypeVar",
    "from typing import overload",
    "from numpy.typing import ArrayLike",
    "from numpy.typing import NDArray",
    "from tracefill.axes import Array",
)
# xarray and ObsPy need not be installed, so their objects are known by their attributes.
_ALIASES = """\
_Int: TypeAlias = int | np.integer[Any]
_Float: TypeAlias = float | np.integer[Any] | np.floating[Any]
_Ints: TypeAlias = _Int | Sequence[_Int] | NDArray[np.integer[Any]]
_Floats: TypeAlias = _Float | Sequence[_Float] | NDArray[np.integer[Any] | np.floating[Any]]

class _DataArray(Protocol):
    @property
    def dims(self) -> Any: ...

class _Stream(Protocol):
    traces: Any

_Labelled = TypeVar("_Labelled", bound=_DataArray | _Stream)
"""


def _type(parameter: Parameter) -> str:
    """What `Parameter.check` takes from Python."""
    if parameter.is_side_output:
        text = "bool" + _PATH * parameter.is_text_output
    elif parameter.choices:
        text = f"Literal[{', '.join(map(repr, parameter.choices))}]"
        text += f" | Sequence[{text}]" * parameter.many
    elif parameter.kind in (int, float):
        text = f"_{parameter.kind.__name__.title()}" + "s" * parameter.many
    elif parameter.kind is bool:
        text = "bool" + " | Sequence[bool]" * parameter.many
    elif parameter.kind is str and parameter.many:
        text = "str | Sequence[str]" + " | bool" * (parameter.name == "condition")
    elif parameter.kind is str:
        names_a_path = any(word in parameter.par.help for word in ("folder", "file"))
        text = "str" + " | os.PathLike[str]" * names_a_path
    else:
        text = "ArrayLike" if parameter.is_side_input else "Any"
    return text + " | None" * (parameter.default is None)


def _keyword(parameter: Parameter) -> str:
    default = "" if parameter.default is REQUIRED else f" = {parameter.default!r}"
    return f"{parameter.name}: {_type(parameter)}{default}"


def _definition(name: str, arguments: list[str], result: str, doc: str | None) -> str:
    lines = [""]
    for argument in arguments:
        if len(lines[-1]) + len(argument) > 94:
            lines.append("")
        lines[-1] += f" {argument},"
    body = " ..."
    if doc:
        escaped = doc.replace("\\", "\\\\").replace('"""', '\\"\\"\\"')
        body = "\n" + textwrap.indent(f'"""{escaped}\n"""', "    ")
    listed = "".join(f"   {line}\n" for line in lines)
    return f"def {name}(\n{listed}) -> {result}:{body}"


def _method(name: str) -> Iterator[str]:
    """What a method returns follows the kind of its data, and whether a side output is asked."""
    declared, doc = method_parameters(core_of(name)).values(), getattr(tracefill, name).__doc__
    plain = [
        f"{p.name}: Literal[False]{_PATH * p.is_text_output} | None = None"
        if p.is_side_output
        else _keyword(p)
        for p in declared
    ]
    forms = [(plain, "{}")]
    if any(p.is_side_output for p in declared):
        forms.append(([_keyword(p) for p in declared], "tuple[{}, *tuple[Any, ...]]"))
    for keywords, result in forms:
        for data, filled in ("_Labelled", "_Labelled"), ("ArrayLike", "Array"):
            leading = [f"data: {data}", "mask: ArrayLike | None = None", "*"]
            leading.append("axes: Sequence[Axis] | None = None")
            yield "@overload\n" + _definition(name, leading + keywords, result.format(filled), doc)
            doc = None


class _Source:
    """A function's annotations as its module spells them, and the imports that they need."""

    def __init__(self, function: Callable[..., Any], imports: set[str]) -> None:
        self._module, self._imports = sys.modules[function.__module__], imports
        tree = ast.parse(inspect.getsource(self._module))
        self.node = [
            node
            for node in tree.body
            if isinstance(node, ast.FunctionDef) and node.name == function.__name__
        ][-1]
        self._statements: dict[str, str] = {}
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                start = f"from {node.module} " if isinstance(node, ast.ImportFrom) else ""
                for alias in node.names:
                    statement = f"{start}import {ast.unparse(alias)}"
                    self._statements[alias.asname or alias.name.partition(".")[0]] = statement

    def text(self, annotation: ast.expr | None) -> str:
        assert annotation is not None
        if isinstance(annotation, ast.Constant) and isinstance(annotation.value, str):
            annotation = ast.parse(annotation.value, mode="eval").body
        match annotation:
            case ast.Subscript(ast.Name("Annotated"), ast.Tuple([first, *_])):
                annotation = first
        for name in (node.id for node in ast.walk(annotation) if isinstance(node, ast.Name)):
            if name in tracefill.__all__:
                continue
            if name in self._statements:
                self._imports.add(self._statements[name])
            elif name in vars(self._module):
                self._imports.add(f"from {self._module.__name__} import {name}")
        return ast.unparse(annotation)


def _is_union(hint: Any) -> bool:
    return get_origin(hint) in (Union, UnionType) and len(set(get_args(hint)) - {NoneType}) > 1


def _function(function: Callable[..., Any], imports: set[str]) -> str:
    """A function's own signature, with its declared keywords in place of ``**options``."""
    source, hints = _Source(function, imports), function.__annotations__
    declared: Mapping[str, Parameter] = vars(tracefill)["_declared"](function)
    spelled = {a.arg: a.annotation for a in ast.walk(source.node.args) if isinstance(a, ast.arg)}
    own, arguments, starred = inspect.signature(function).parameters, [], False
    for name, argument in own.items():
        if argument.kind is argument.VAR_POSITIONAL:
            arguments.append(f"*{name}: {source.text(spelled[name])}")
        elif argument.kind > argument.VAR_POSITIONAL and not starred:
            arguments.append("*")
        starred = argument.kind >= argument.VAR_POSITIONAL
        if argument.kind is argument.VAR_KEYWORD:
            further = [_keyword(p) for key, p in declared.items() if key not in own]
            assert further, f"name what declares {function.__name__}'s **{name} in _OPTIONS"
            arguments += further
        elif (
            name in declared
            and declared[name].default == argument.default
            and not _is_union(get_args(hints[name])[0])
        ):
            arguments.append(_keyword(declared[name]))
        elif argument.kind is not argument.VAR_POSITIONAL:
            default = "" if argument.default is REQUIRED else f" = {argument.default!r}"
            arguments.append(f"{name}: {source.text(spelled[name])}{default}")
    result = source.text(source.node.returns)
    return _definition(function.__name__, arguments, result, function.__doc__)


def stub() -> str:
    """The text of ``tracefill/__init__.pyi``."""
    imports, definitions = set(_IMPORTS), []
    for name in tracefill.__all__:
        value = getattr(tracefill, name)
        if name in METHODS:
            definitions.append("\n".join(_method(name)))
        elif isinstance(value, type):
            imports.add(f"from {value.__module__} import {name} as {name}")
        else:
            definitions.append(_function(value, imports))
    names = textwrap.fill(f"__all__ = {tracefill.__all__}", 100, subsequent_indent="    ")
    top = [f'{_TOP}"""{tracefill.__doc__}"""', "\n".join(sorted(imports))]
    return "\n\n".join([*top, f"__version__: str\n{names}", _ALIASES.strip(), *definitions]) + "\n"


def generated() -> dict[Path, str]:
    return {
        ROOT / "user/tracefill/__init__.pyi": stub(),
        ROOT / "docs/reference.md": reference() + "\n",
    }


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, "utf-8")
