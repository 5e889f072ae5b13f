"""Sixteen floats as one value, for kernels whose sums must stay in registers.

Vectors take ``+ - * /`` with each other and with numbers. LLVM splits them to suit the
processor. `load` and `store` index a C-ordered float32 array as if it were flat, and
check no bounds. `load_half` and `splat_half` make vectors of eight, which take the same
operations. One fills a single AVX2 register, so a kernel can hold twice as many sums.
"""

import operator
from collections.abc import Callable
from math import prod
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import models, overload, register_model

from tracefill.axes import Array
from tracefill.compiled.jit import operation

LANES, HALF = 16, 8

_INDEX = ir.IntType(32)
_FLAGS = ("nsz", "contract")


class _VectorType(types.Type):
    def __init__(self, lanes: int) -> None:
        super().__init__(name=f"float32x{lanes}")
        self.llvm = ir.VectorType(ir.FloatType(), lanes)


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, kind.llvm)


def padded(count: int) -> int:
    """``count`` rounded up to whole vectors."""
    return -(-count // LANES) * LANES


def aligned_zeros(*shape: int) -> Array:
    """A float32 array that starts on a cache line, so that whole vectors straddle none."""
    raw = np.zeros(prod(shape) + LANES, np.float32)
    skip = -raw.ctypes.data % (4 * LANES) // 4
    return raw[skip : skip + prod(shape)].reshape(shape)


def _is_floats(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float32 and array.layout == "C"


def _address(context: Any, builder: Any, signature: Any, arguments: Any, kind: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), kind.llvm.as_pointer())


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, len(lanes))(lanes))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, vector: Any) -> Any:
    if kind == vector:
        return value
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(vector.llvm(ir.Undefined), number, _INDEX(0))
    return _shuffle(builder, first, [0] * vector.llvm.count)


def _makers(lanes: int) -> tuple[Callable[..., Any], Callable[..., Any]]:
    """``load(array, i)``, the vector from ``array.flat[i]`` on, and ``splat(number)``."""

    def load(typing: Any, array: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
            return builder.load(_address(context, builder, call, values, call.return_type), align=4)

        return (_VectorType(lanes)(array, types.intp), generate) if _is_floats(array) else None

    def splat(typing: Any, number: Any) -> Any:
        def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
            return _as_vector(context, builder, values[0], number, call.return_type)

        return _VectorType(lanes)(number), generate

    return operation(load), operation(splat)


(load, splat), (load_half, splat_half) = _makers(LANES), _makers(HALF)


@operation
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write a vector from ``array.flat[index]`` on."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, call, values, vector), align=4)

    return (types.void(array, types.intp, vector), generate) if _is_floats(array) else None


@operation
def total(typing: Any, vector: Any) -> Any:
    """The sum of a vector's lanes."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        value = values[0]
        while half := value.type.count // 2:
            low = _shuffle(builder, value, list(range(half)))
            value = builder.fadd(low, _shuffle(builder, value, list(range(half, 2 * half))))
        return builder.extract_element(value, _INDEX(0))

    return types.float32(vector), generate


def _lanewise(name: str, builder: Any, *values: Any) -> Any:
    vector = values[0].type
    name, kind = f"llvm.{name}.v{vector.count}f32", ir.FunctionType(vector, [vector] * len(values))
    return builder.call(builder.module.declare_intrinsic(name, (), kind), values)


@operation
def sqrt(typing: Any, vector: Any) -> Any:
    return vector(vector), lambda _, builder, call, values: _lanewise("sqrt", builder, *values)


def _binary(emit: Callable[..., Any], *operators: Any) -> Callable[..., Any]:
    """An operation on two vectors, or a vector and a number, bound to Python operators."""

    @operation
    def apply(typing: Any, left: Any, right: Any) -> Any:
        vector = left if isinstance(left, _VectorType) else right

        def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
            pairs = zip(values, call.args, strict=True)
            return emit(builder, *(_as_vector(context, builder, *pair, vector) for pair in pairs))

        return vector(left, right), generate

    def choose(a, b):  # type: ignore[no-untyped-def]  # Numba compares the signatures.
        return (lambda a, b: apply(a, b)) if _VectorType in (type(a), type(b)) else None

    for symbol in operators:
        overload(symbol)(choose)
    return apply


_binary(lambda builder, a, b: builder.fadd(a, b, flags=_FLAGS), operator.add, operator.iadd)
_binary(lambda builder, a, b: builder.fsub(a, b, flags=_FLAGS), operator.sub, operator.isub)
_binary(lambda builder, a, b: builder.fmul(a, b, flags=_FLAGS), operator.mul, operator.imul)
_binary(lambda builder, a, b: builder.fdiv(a, b, flags=_FLAGS), operator.truediv)
maximum = _binary(lambda builder, a, b: _lanewise("maxnum", builder, a, b))


@operation
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Ask for the cache line of ``array.flat[index]`` ahead of its use. Any index is harmless."""

    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        address = _address(context, builder, call, values, _VectorType(LANES))
        address = builder.bitcast(address, ir.IntType(8).as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INDEX, _INDEX, _INDEX])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(function, [address, _INDEX(0), _INDEX(3), _INDEX(1)])  # read, keep, data

    return (types.void(array, types.intp), generate) if _is_floats(array) else None
