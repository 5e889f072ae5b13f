"""The processor's peak rate of single-precision multiply-adds, measured."""

import time
from functools import cache
from typing import Any

from benchmarks.harness import Row
from tracefill.compiled.jit import inline, kernel
from tracefill.compiled.simd import HALF, LANES, splat, splat_half, total

_LOOPS, _SUMS = 10**7, 12


@inline
def _spin(x: Any) -> float:
    """Twelve sums hide a multiply-add's latency, and just fit the registers."""
    a, b, c, d, e, f = x + 1, x + 2, x + 3, x + 4, x + 5, x + 6
    g, h, i, j, k, m = x + 7, x + 8, x + 9, x + 10, x + 11, x + 12
    for _ in range(_LOOPS):
        a, b, c, d, e, f = a * x + x, b * x + x, c * x + x, d * x + x, e * x + x, f * x + x
        g, h, i, j, k, m = g * x + x, h * x + x, i * x + x, j * x + x, k * x + x, m * x + x
    return total(a + b + c + d + e + f + g + h + i + j + k + m)


@kernel
def _multiply_add(x: float, lanes: int) -> float:
    return _spin(splat_half(x)) if lanes == HALF else _spin(splat(x))


@cache
def peak_rate(threads: int = 1) -> float:
    """Multiply-adds a second, with whichever width of vector suits this processor."""

    def rate(lanes: int) -> float:
        start = time.thread_time()
        _multiply_add(0.5, lanes)
        return _SUMS * lanes * _LOOPS / (time.thread_time() - start)

    return threads * max(rate(lanes) for lanes in (HALF, LANES) * 4)


def share_of_peak(what: str, multiply_adds: float, seconds: float, threads: int = 1) -> Row:
    rate, peak = multiply_adds / seconds, peak_rate(threads)
    return Row(what, f"{rate / 1e9:.1f} G/s", f"peak: {peak / 1e9:.0f} G/s", f"{rate / peak:.0%}")
