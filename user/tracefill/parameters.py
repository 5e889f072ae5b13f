"""Reading declarations back from a signature, and checking values against them."""

import inspect
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import numpy as np

from tracefill.declare import Par, Side, Sink
from tracefill.messages import TracefillError

REQUIRED = inspect.Parameter.empty
_BOOLEANS = dict.fromkeys(("y", "yes", "1", "true", "on"), True) | dict.fromkeys(
    ("n", "no", "0", "false", "off"), False
)
_EXPECTED = {int: "a whole number", float: "a finite number", bool: "y or n", str: "text"}
_REPEAT = re.compile(r"(\d{1,4})[x*](.+)")

# The limit of a whole number that declares none, by its name less any digits. Each is far above
# what has been useful, and a seed is no size.
_LARGEST = {"niter": 100_000, "passes": 1000, "sweeps": 1000, "jump": 1000, "dim": 9, "seed": None}
_LARGEST |= {"rect": 1_000_000, "agc": 1_000_000}
_LARGEST_OTHER = 2e9
_MOST_VALUES = 100_000
_LONGEST_TEXT = 10_000


@dataclass(frozen=True)
class Parameter:
    """One declared keyword."""

    name: str
    kind: Any
    many: bool
    choices: tuple[Any, ...]
    default: Any
    par: Par

    @property
    def is_side_output(self) -> bool:
        return self.kind is Sink

    @property
    def is_text_output(self) -> bool:
        return self.is_side_output and getattr(self.par, "text", False)

    @property
    def is_side_input(self) -> bool:
        return isinstance(self.par, Side) and not self.is_side_output

    def check(self, value: Any) -> Any:
        """A Python value or command-line text as the declared type, within its limits."""
        if value is None and self.default is None:
            return None
        if self.kind not in _EXPECTED:
            return value
        if not self.many:
            return self._check_one(value, value)
        items = self._split(value) if isinstance(value, str) else _flat(value)
        if len(items) > _MOST_VALUES:
            raise TracefillError(f"{self.name}= has over {_MOST_VALUES} values; give fewer")
        if not items:
            raise TracefillError(f"{self.name}= is empty; give at least one value")
        return tuple(self._check_one(item, value) for item in items)

    def _split(self, text: str) -> list[str]:
        if self.kind is str:
            return [word.strip() for word in re.split("[,:]", text)]
        items: list[str] = []
        for word in text.strip().removesuffix(",").split(","):
            if len(items) > _MOST_VALUES:
                break
            repeat = _REPEAT.fullmatch(word.strip())
            items += [repeat[2]] * int(repeat[1]) if repeat else [word]
        return items

    def _check_one(self, item: Any, given: Any) -> Any:
        value = _convert(item, self.kind)
        par = self.par
        if value is None:
            expected = _EXPECTED[self.kind]
        elif isinstance(value, str) and len(value) > _LONGEST_TEXT:
            expected = f"at most {_LONGEST_TEXT} characters long"
        elif self.choices and value not in self.choices:
            expected = "one of " + ", ".join(map(str, self.choices))
        elif par.min is not None and value < par.min:
            expected = f"at least {par.min:g}"
        elif par.max is not None and value > par.max:
            expected = f"at most {value_text(par.max)}"
        elif par.above is not None and value <= par.above:
            expected = f"greater than {par.above:g}"
        else:
            return value
        subject = "each value" if self.many else "it"
        shown = str(given) if len(str(given)) <= 80 else f"{str(given)[:77]}..."
        raise TracefillError(f"{self.name}={shown} is not allowed; {subject} must be {expected}")


def _flat(value: Any) -> list[Any]:
    """Unlike a cast to one type, this leaves each item to be checked as it was given."""
    return np.ravel(np.asarray(value, object)).tolist()


def _convert(item: Any, kind: type) -> Any:
    """``item`` as ``kind``, or None if that would change its meaning."""
    if kind is str:
        return str(item)
    if kind is bool:
        return _BOOLEANS.get(str(item).strip().lower())
    if not isinstance(item, str | Real):
        return None
    if kind is int and isinstance(item, Integral):
        return int(item)
    try:
        number = float(item)
    except (ValueError, OverflowError):
        return None
    if not math.isfinite(number) or (kind is int and not number.is_integer()):
        return None
    return kind(number)


@cache
def parameters_of(function: Callable[..., Any]) -> dict[str, Parameter]:
    """The keywords of ``function`` that are annotated with `Par`, in order."""
    found = {}
    for name, argument in inspect.signature(function).parameters.items():
        if get_origin(argument.annotation) is not Annotated:
            continue
        kind, par = get_args(argument.annotation)
        if get_origin(kind) in (Union, UnionType):
            kind = next(option for option in get_args(kind) if option is not NoneType)
        many = get_origin(kind) is Sequence
        if many:
            (kind,) = get_args(kind)
        choices = get_args(kind) if get_origin(kind) is Literal else ()
        if choices:
            kind = type(choices[0])
        if kind is int and par.max is None and not choices:
            par = replace(par, max=_LARGEST.get(name.rstrip("0123456789"), _LARGEST_OTHER))
        found[name] = Parameter(name, kind, many, choices, argument.default, par)
    return found


def unknown_key(key: str, known: Iterable[str]) -> TracefillError:
    from difflib import get_close_matches

    nearest = get_close_matches(key.lower(), list(known), n=1, cutoff=0.5)
    remedy = f"did you mean {nearest[0]}=?" if nearest else "see the manual for the parameters"
    return TracefillError(f"unknown parameter {key}=; {remedy}")


def check_values(declared: Mapping[str, Parameter], given: Mapping[str, Any]) -> dict[str, Any]:
    """Every declared parameter's value: the one given, checked, or else its default."""
    for key in given:
        if key not in declared:
            raise unknown_key(key, declared)
    values = {}
    for name, parameter in declared.items():
        if name not in given and parameter.default is REQUIRED:
            raise TracefillError(f"{name}= is required: {parameter.par.help}")
        values[name] = parameter.check(given[name]) if name in given else parameter.default
    return values


def value_text(value: Any) -> str:
    """A value as it is typed on the command line."""
    if isinstance(value, bool):
        return "y" if value else "n"
    if isinstance(value, tuple | list):
        return ",".join(map(value_text, value))
    return f"{value:g}" if isinstance(value, float) else str(value)
