"""Keeping machine code on disk. This is the only module that uses Numba's private names.

Numba notices a change only in a kernel's own file, so the name under which a kernel is
stored ends in a digest of everything else that is compiled into it.
"""

import hashlib
import inspect
import pickle
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, get_args

import numba
import numpy as np


@cache
def source_of(path: str) -> bytes:
    """A file as it was when first asked for, which should be when it is imported."""
    return Path(path).read_bytes() if Path(path).is_file() else b""


def _names(code: CodeType) -> list[str]:
    inner = (name for one in code.co_consts if isinstance(one, CodeType) for name in _names(one))
    return [*code.co_names, *inner]


def _ingredients(value: Any, seen: set[Any]) -> Iterator[bytes]:
    """The source of every function, and each constant and record, that ``value`` reaches."""
    value, parts = inspect.unwrap(value), list(get_args(value))
    if isinstance(value, int | float | complex | str | tuple | np.generic | np.ndarray):
        yield pickle.dumps(value)
    elif (isinstance(value, FunctionType) or hasattr(value, "_fields")) and value not in seen:
        seen.add(value)
        parts += [value.__module__, getattr(value, "_fields", ()), *value.__annotations__.values()]
        if isinstance(value, FunctionType):
            yield source_of(value.__code__.co_filename)
            parts += [value.__globals__.get(name) for name in _names(value.__code__)]
            parts += [value.__defaults__, *(cell.cell_contents for cell in value.__closure__ or ())]
    for part in parts:
        yield from _ingredients(part, seen)


def _load_quickly(compiled: Any) -> None:
    """Load machine code without first setting up the compiler, a third of a short run."""
    from numba.core.runtime.nrt import rtsys

    usual, direct = compiled._cache.load_overload, compiled._cache._load_overload

    def load(*arguments: Any) -> Any:
        with suppress(Exception):  # Numba's own way is slower, but copes or says what is wrong.
            rtsys.initialize(arguments[1])
            return direct(*arguments)
        return usual(*arguments)

    compiled._cache.load_overload = load


def cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """The compiled function, with its machine code kept between runs where that is possible."""
    settings = [sorted(one) if isinstance(one, set) else one for one in options.values()]
    whole = b"".join([f"{[*options]}{settings}".encode(), *_ingredients(function, set())])
    function.__qualname__ = f"{function.__name__}_{hashlib.sha256(whole).hexdigest()[:16]}"
    try:
        compiled = numba.njit(function, cache=True, **options)
    except RuntimeError:  # Neither the installation nor the user's cache folder is writable.
        return numba.njit(function, **options)
    with suppress(ImportError, AttributeError):  # The private names have changed.
        _load_quickly(compiled)
    return compiled
