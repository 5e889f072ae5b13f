"""Compiling kernels: cached on disk, free of the interpreter lock, and of denormals."""

import platform
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils, event, types
from numba.core.caching import FunctionCache
from numba.core.runtime.nrt import rtsys
from numba.extending import intrinsic

from tracefill.messages import report

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Everything in fastmath except its licence to assume finite values, so divergence shows.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"nsz", "arcp", "contract", "afn", "reassoc"},
    "error_model": "numpy",
    "nogil": True,
}
_X86 = platform.machine().lower() in ("x86_64", "amd64")
_FLUSH_TO_ZERO = 0x8040  # the FTZ and DAZ bits of MXCSR


@intrinsic
def _swap_control_bits(context: Any, bits: Any) -> Any:
    """Set the x86 denormal bits and return the old ones. Elsewhere denormals are cheap."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if not _X86:
            return arguments[0]
        word = ir.IntType(32)
        slot = cgutils.alloca_once(builder, word)
        pointer = builder.bitcast(slot, cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t])

        def call(name: str) -> None:
            builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [pointer])

        call("llvm.x86.sse.stmxcsr")
        old = builder.load(slot)
        builder.store(builder.or_(builder.and_(old, word(~_FLUSH_TO_ZERO)), arguments[0]), slot)
        call("llvm.x86.sse.ldmxcsr")
        return builder.and_(old, word(_FLUSH_TO_ZERO))

    return types.int32(types.int32), generate


class _QuickCache(FunctionCache):
    """Loads machine code without first setting up the compiler, a third of a short run."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except (AttributeError, TypeError, OSError):  # Numba's own way copes with these.
            return super().load_overload(sig, target_context)


def _compile(function: Callable[..., Any]) -> Any:
    compiled = numba.njit(**_OPTIONS)(function)
    # If neither the installation nor the user's cache folder is writable, every run compiles.
    with suppress(RuntimeError):
        compiled._cache = _QuickCache(function)
    return compiled


@_compile
def _set_denormal_mode(bits: int) -> int:
    return _swap_control_bits(numba.int32(bits))  # type: ignore[call-arg]


@cache
def _announce() -> None:
    report("compiling kernels for this processor; later runs will start at once")


class _CompileListener(event.Listener):
    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith("tracefill."):
            _announce()

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileListener())


def kernel(function: _Function) -> _Function:
    """A compiled function that Python calls. Filters decaying in a mute do not slow it."""
    compiled = _compile(function)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        mode = _set_denormal_mode(_FLUSH_TO_ZERO)
        try:
            return compiled(*arguments)
        finally:
            _set_denormal_mode(mode)

    return cast(_Function, call)


def inline(function: _Function) -> _Function:
    """A compiled function that only kernels call."""
    return cast(_Function, numba.njit(forceinline=True, **_OPTIONS)(function))
