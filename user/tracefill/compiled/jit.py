"""Compiling kernels: cached on disk, free of the interpreter lock, and of denormals."""

import platform
import threading
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, TypeVar, cast

from tracefill.compiled.cache import cached, source_of  # first, as it imports Numba sparingly

# isort: split
import numba
from llvmlite import ir
from numba.core import event  # Numba documents its event API under this name.
from numba.extending import intrinsic, register_jitable

from tracefill.compiled.threads import check_stop
from tracefill.messages import report

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Everything in fastmath except its licence to assume finite values, so divergence shows.
_FASTMATH = {"nsz", "arcp", "contract", "afn", "reassoc"}
_OPTIONS: dict[str, Any] = {"fastmath": _FASTMATH, "error_model": "numpy", "nogil": True}
_INLINE_OPTIONS = {name: value for name, value in _OPTIONS.items() if name != "nogil"}
_BURST = 5e7  # complex products of vectors: about a tenth of a second
_LOADING = threading.Lock()
_X86 = platform.machine().lower() in ("x86_64", "amd64")
_FLUSH_TO_ZERO = 0x8040  # the FTZ and DAZ bits of MXCSR


def operation(function: Callable[..., Any]) -> Callable[..., Any]:
    """An operation written in LLVM's instructions, which only kernels call."""
    source_of(function.__code__.co_filename)
    return cast(Callable[..., Any], intrinsic(function))


@operation
def _swap_control_bits(context: Any, bits: Any) -> Any:
    """Set the x86 denormal bits and return the old ones. Elsewhere denormals are cheap."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if not _X86:
            return arguments[0]
        word = ir.IntType(32)
        slot = builder.alloca(word)
        pointer = builder.bitcast(slot, ir.IntType(8).as_pointer())  # as older LLVMs demand
        kind = ir.FunctionType(ir.VoidType(), [pointer.type])
        builder.call(builder.module.declare_intrinsic("llvm.x86.sse.stmxcsr", (), kind), [pointer])
        old = builder.load(slot)
        builder.store(builder.or_(builder.and_(old, word(~_FLUSH_TO_ZERO)), arguments[0]), slot)
        builder.call(builder.module.declare_intrinsic("llvm.x86.sse.ldmxcsr", (), kind), [pointer])
        return builder.and_(old, word(_FLUSH_TO_ZERO))

    return numba.int32(numba.int32), generate


def _denormal_mode(bits: int) -> Any:
    return _swap_control_bits(numba.int32(bits))


def _on_first_call(function: Callable[..., Any]) -> Callable[..., Any]:
    """Given a call's arguments, the compiled function. By then all that it uses is defined."""
    source_of(function.__code__.co_filename)
    compiled: list[Any] = []

    def get(*arguments: Any) -> Any:
        if not compiled:
            with _LOADING:
                if not compiled:
                    compiled.append(cached(function, _OPTIONS, arguments))
        return compiled[0]

    return get


_denormal_setter = _on_first_call(_denormal_mode)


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
    """A compiled function that Python calls. Filters decaying in a mute do not slow it.

    Loading it imports each part of Numba that it uses. An array's ``max`` or ``sum`` brings
    SciPy's linear algebra too, a fifth of a short run, so write such a loop out.
    """
    compiled = _on_first_call(function)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        check_stop()
        run, set_mode = compiled(*arguments), _denormal_setter(0)
        mode = set_mode(_FLUSH_TO_ZERO)
        try:
            return run(*arguments)
        finally:
            set_mode(mode)

    return cast(_Function, call)


def burst(cost: float) -> int:
    """How many steps of about ``cost`` products of vectors a kernel may take in one call.

    Python sees no signal until a kernel returns, so it should do so many times a second.
    """
    return int(_BURST // cost) + 1


def inline(function: _Function) -> _Function:
    """A compiled function that only kernels call."""
    source_of(function.__code__.co_filename)
    # Unlike njit, this builds no wrapper for Python and no copy for each literal argument.
    return register_jitable(forceinline=True, **_INLINE_OPTIONS)(function)
