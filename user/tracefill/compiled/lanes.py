"""Sixteen frequency slices as one complex value, so that a kernel solves them side by side.

A kernel's arrays are float32 with the shape (n, 2, LANES): real parts, then imaginary.
"""

import operator
from typing import Any, NamedTuple

from numba.extending import overload

from tracefill.axes import Array
from tracefill.compiled.jit import inline
from tracefill.compiled.simd import LANES, aligned_zeros, load, maximum, splat, store

LANE_BYTES = 8 * LANES


class Complex(NamedTuple):
    """Takes ``+ - *`` with another, and ``*`` with a real number or vector on its right."""

    re: Any
    im: Any


def _is_complex(kind: Any) -> bool:
    return getattr(kind, "instance_class", None) is Complex


# Numba compares these functions' signatures with their results', so they have no annotations.
@overload(operator.add)
def _add(a, b):  # type: ignore[no-untyped-def]
    return (lambda a, b: Complex(a.re + b.re, a.im + b.im)) if _is_complex(a) else None


@overload(operator.sub)
def _subtract(a, b):  # type: ignore[no-untyped-def]
    return (lambda a, b: Complex(a.re - b.re, a.im - b.im)) if _is_complex(a) else None


@overload(operator.mul, jit_options={"forceinline": True})
def _multiply(a, b):  # type: ignore[no-untyped-def]
    if _is_complex(a) and _is_complex(b):
        return lambda a, b: Complex(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re)
    return (lambda a, b: Complex(a.re * b, a.im * b)) if _is_complex(a) else None


def lanes(count: int) -> Array:
    return aligned_zeros(count, 2, LANES)


@inline
def zero() -> Any:
    return Complex(splat(0), splat(0))


@inline
def get(array: Array, index: int) -> Any:
    return Complex(load(array, 2 * LANES * index), load(array, 2 * LANES * index + LANES))


@inline
def put(array: Array, index: int, value: Any) -> None:
    store(array, 2 * LANES * index, value.re)
    store(array, 2 * LANES * index + LANES, value.im)


@inline
def power(z: Any) -> Any:
    return z.re * z.re + z.im * z.im


@inline
def minimum(a: Any, b: Any) -> Any:
    return 0.0 - maximum(0.0 - a, 0.0 - b)


@inline
def exceeds(a: Any, b: Any) -> Any:
    """One where a > b and zero elsewhere, by a ramp too steep to land on."""
    return minimum(maximum(a - b, 0.0) * 1e37, 1.0)


@inline
def add_product(total: Any, a: Any, b: Any) -> Any:
    """total + a b, in four fused operations."""
    re, im = total.re + a.re * b.re, total.im + a.re * b.im
    return Complex(re - a.im * b.im, im + a.im * b.re)


@inline
def add_conjugate_product(total: Any, a: Any, b: Any) -> Any:
    """total + a b*."""
    re, im = total.re + a.re * b.re, total.im - a.re * b.im
    return Complex(re + a.im * b.im, im + a.im * b.re)


@inline
def gather(slices: Array, chosen: Array, places: Array | range, array: Array) -> None:
    """Copy chosen columns of the complex (trace, slice) into lanes, trace i to ``places[i]``."""
    for i in range(len(array)):
        put(array, i, zero())
    for trace, place in enumerate(places):
        for lane, column in enumerate(chosen):
            array[place, 0, lane] = slices[trace, column].real
            array[place, 1, lane] = slices[trace, column].imag


@inline
def scatter(slices: Array, chosen: Array, places: Array | range, array: Array) -> None:
    """The reverse of `gather`."""
    for trace, place in enumerate(places):
        for lane, column in enumerate(chosen):
            slices[trace, column] = complex(array[place, 0, lane], array[place, 1, lane])
