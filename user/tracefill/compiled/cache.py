"""Keeping machine code on disk. This is the only module that uses Numba's private names.

Numba notices a change only in a kernel's own file, so the name under which a kernel is
stored ends in a digest of everything else that is compiled into it.
"""

import hashlib
import inspect
import os
import pickle
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, get_args

import numpy as np


@contextmanager
def _hidden(*packages: str) -> Iterator[None]:
    """As if these were not installed, unless they are in use or another thread could notice."""
    unused = [
        name for name in packages if name not in sys.modules and threading.active_count() == 1
    ]
    sys.modules.update(dict.fromkeys(unused))  # type: ignore[arg-type]
    try:
        yield
    finally:
        for name in unused:
            del sys.modules[name]


# Numba imports SciPy only to check its version, and YAML only for its optional settings file.
with _hidden("scipy", *["yaml"] * (not os.path.exists(".numba_config.yaml"))):
    import numba

_DIGITS = 16  # of the digest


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


def _furnish(folder: Path, function: Callable[..., Any]) -> None:
    """On a kernel's first use of a cache folder, replace its older versions by any installed one.

    Numba passes over an installation that it cannot write to, such as a container's.
    """
    source = Path(function.__code__.co_filename)
    stored = f"{source.stem}.{function.__qualname__}-{function.__code__.co_firstlineno}.*"
    if any(folder.glob(f"{stored}.nbi")):
        return
    for old in folder.glob(f"{source.stem}.{function.__name__}_{'?' * _DIGITS}-*.nb[ic]"):
        if not old.match(stored):
            old.unlink()
    if folder != (installed := source.parent / "__pycache__"):
        for file in sorted(installed.glob(f"{stored}.nb[ic]")):  # The index comes last.
            os.replace(
                shutil.copyfile(file, folder / f"{os.urandom(8).hex()}.tmp"), folder / file.name
            )


@cache
def _temporary_folder() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(prefix="tracefill-", ignore_cleanup_errors=True)


def _with_cache(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    with suppress(RuntimeError):
        return numba.njit(function, cache=True, **options)
    # Neither the installation nor the user's cache folder is writable.
    settings: Any = numba.config
    usual, settings.CACHE_DIR = settings.CACHE_DIR, _temporary_folder().name
    try:
        return numba.njit(function, cache=True, **options)
    finally:
        settings.CACHE_DIR = usual


def cached(function: Callable[..., Any], options: dict[str, Any], arguments: Any) -> Any:
    """The function compiled for such arguments. Its machine code is kept between runs."""
    settings = [sorted(one) if isinstance(one, set) else one for one in options.values()]
    whole = b"".join([f"{[*options]}{settings}".encode(), *_ingredients(function, set())])
    function.__qualname__ = f"{function.__name__}_{hashlib.sha256(whole).hexdigest()[:_DIGITS]}"
    try:
        compiled = _with_cache(function, options)
    except (RuntimeError, OSError):  # Nothing at all is writable, so every run compiles.
        return numba.njit(function, **options)
    with suppress(OSError, AttributeError):
        _furnish(Path(compiled.stats.cache_path), function)
    with suppress(ImportError, AttributeError):  # The private names have changed.
        _load_quickly(compiled)
    # Asked in this way, Numba does not first search every installed package for extensions.
    compiled.compile(tuple(map(numba.typeof, arguments)))
    return compiled
