"""Cholesky's factor L of a covariance, and what follows from it, for eight frequencies at once.

An entry is a complex vector: eight real parts, then eight imaginary. The matrices are never
formed: entry (i, j) is ``values[slots[i, j]]``. Results go to ``rows``, which is flat with the
same even width as ``slots``. Everything is done two rows by two columns at a time, which fills
the processor's registers and makes two multiplications of each load.
"""

from typing import Any

from tracefill.axes import Array
from tracefill.compiled.jit import inline
from tracefill.compiled.lanes import Complex, add_conjugate_product, add_product, power
from tracefill.compiled.simd import HALF, load_half, maximum, splat_half, sqrt, store

# The least noise, relative to the data's power, that keeps float32 inverses accurate.
NOISE_FLOOR = 3e-5


@inline
def zero() -> Any:
    return Complex(splat_half(0), splat_half(0))


@inline
def get(array: Array, index: int) -> Any:
    return Complex(load_half(array, 2 * HALF * index), load_half(array, 2 * HALF * index + HALF))


@inline
def put(array: Array, index: int, value: Any) -> None:
    store(array, 2 * HALF * index, value.re)
    store(array, 2 * HALF * index + HALF, value.im)


@inline
def dots(rows: Array, width: int, i: int, j: int, start: int, stop: int) -> Any:
    """Σ rows[a, k] rows[b, k]* over k, for (a, b) = (i, j), (i, j+1), (i+1, j), (i+1, j+1)."""
    p = q = r = s = zero()
    for k in range(start, stop):
        upper, lower = get(rows, i * width + k), get(rows, (i + 1) * width + k)
        left = get(rows, j * width + k)
        p, r = add_conjugate_product(p, upper, left), add_conjugate_product(r, lower, left)
        right = get(rows, (j + 1) * width + k)
        q, s = add_conjugate_product(q, upper, right), add_conjugate_product(s, lower, right)
    return p, q, r, s


@inline
def divide(values: Array, slots: Array, i: int, rows: Array, out: int, span: Any) -> None:
    """Rows i and i+1 times L⁻ᴴ, into rows ``out`` and ``out + 1``, for a ``span`` of columns.

    They must be zero before that span.
    """
    width = slots.shape[1]
    for j in range(span[0], span[1], 2):
        p, q, r, s = dots(rows, width, out, j, span[0], j)
        first, link = get(rows, j * width + j).re, get(rows, (j + 1) * width + j)
        second = get(rows, (j + 1) * width + j + 1).re
        p, r = (get(values, slots[i, j]) - p) * first, (get(values, slots[i + 1, j]) - r) * first
        q, s = add_conjugate_product(q, p, link), add_conjugate_product(s, r, link)
        put(rows, out * width + j, p)
        put(rows, (out + 1) * width + j, r)
        put(rows, out * width + j + 1, (get(values, slots[i, j + 1]) - q) * second)
        put(rows, (out + 1) * width + j + 1, (get(values, slots[i + 1, j + 1]) - s) * second)


@inline
def factor(values: Array, slots: Array, rows: Array) -> None:
    """L of the first, square part of ``slots``. Its diagonal is stored as reciprocals."""
    width = slots.shape[1]
    for i in range(0, width, 2):
        divide(values, slots, i, rows, i, (0, i))
        p, _, r, s = dots(rows, width, i, i, 0, i)
        first = 1 / sqrt(maximum(get(values, slots[i, i]).re - p.re, NOISE_FLOOR / 2))
        link = (get(values, slots[i + 1, i]) - r) * first
        left = get(values, slots[i + 1, i + 1]).re - s.re - power(link)
        second = 1 / sqrt(maximum(left, NOISE_FLOOR / 2))
        put(rows, i * width + i, Complex(first, first))
        put(rows, (i + 1) * width + i, link)
        put(rows, (i + 1) * width + i + 1, Complex(second, second))


@inline
def finish_solving(rows: Array, width: int, row: int) -> None:
    """Multiply a row by L⁻¹ in place, so that dᴴ L⁻ᴴ becomes dᴴ C⁻¹."""
    for i in range(width - 1, -1, -1):
        value = get(rows, row * width + i) * get(rows, i * width + i).re
        put(rows, row * width + i, value)
        value = zero() - value
        for j in range(i):
            at = row * width + j
            put(rows, at, add_product(get(rows, at), value, get(rows, i * width + j)))
