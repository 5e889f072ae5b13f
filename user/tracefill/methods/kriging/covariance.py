"""From a spectrum of slopes to the covariance at each lag, and back, for eight frequencies.

The sum c(x, y) = Σ S(p, q) exp(-2πi f (p x + q y)) separates into one along x and one along y.
The slopes are symmetric about zero, so S is first folded into its even and odd parts, which
need only cosines or only sines, and which give the lags (x, y) and (x, -y) together.

A spectrum is (q, p) flattened, and then the noise. Folded, it has a row for each even part
along y (q ≥ 0) and then each odd part (q > 0), and a column for each p ≥ 0, whose "real" half
is even along x and whose "imaginary" half is odd.
"""

from typing import Any, NamedTuple

from tracefill.axes import Array
from tracefill.compiled.jit import inline
from tracefill.compiled.lanes import Complex
from tracefill.compiled.simd import HALF, load_half, splat_half, store
from tracefill.methods.kriging.matrix import get, put, zero


class Lags(NamedTuple):
    """The distinct lags (x ≥ 0, y ≥ 0) between some traces, grouped by x.

    Group g has row ``xs[g]`` of ``along_x``, and the lags ``starts[g]`` to ``starts[g + 1]``,
    whose rows of ``along_y`` are in ``ys``. The tables hold exp(-2πi f p lag) for p ≥ 0,
    as (block, row, slope, real or imaginary, lane). The covariance at lag k is kept in the slot
    ``first + 2k``, and that at (x, -y) in the next.
    """

    xs: Array
    starts: Array
    ys: Array
    along_x: Array
    along_y: Array
    first: int


@inline
def fold(spectra: Array, first: int, lags: Lags, folded: Array) -> Any:
    """Fold the spectrum that starts at vector ``first``. Returns its sum, and the noise."""
    across, down, whole = lags.along_x.shape[2], lags.along_y.shape[2] - 1, splat_half(0)
    line = 2 * across - 1
    middle = first + down * line + across - 1
    for q in range(down + 1):
        up, back = middle + q * line, middle - q * line
        for p in range(across):
            once = (1.0 if p else 0.5) * (1.0 if q else 0.5)  # A zero slope is its own mirror.
            a, b = load_half(spectra, (up + p) * HALF), load_half(spectra, (up - p) * HALF)
            c, d = load_half(spectra, (back + p) * HALF), load_half(spectra, (back - p) * HALF)
            above: Any = Complex((a + b) * once, (a - b) * once)
            below: Any = Complex((c + d) * once, (c - d) * once)
            put(folded, q * across + p, above + below)
            if q:
                put(folded, (down + q) * across + p, above - below)
            whole += above.re + below.re
    return whole, load_half(spectra, (first + (2 * down + 1) * line) * HALF)


@inline
def unfold(folded: Array, first: int, flat: Any, lags: Lags, spectrum: Array) -> None:
    """The adjoint of `fold`, from row ``first`` on, with ``flat`` added to every slope."""
    across, down = lags.along_x.shape[2], lags.along_y.shape[2] - 1
    line = 2 * across - 1
    for q in range(-down, down + 1):
        middle = (down + q) * line + across - 1
        for p in range(across):
            even = get(folded, (first + abs(q)) * across + p)
            odd = get(folded, (first + down + abs(q)) * across + p)
            value = even + odd * ((q > 0) - (q < 0))
            store(spectrum, (middle + p) * HALF, flat + value.re + value.im)
            store(spectrum, (middle - p) * HALF, flat + value.re - value.im)
    store(spectrum, (2 * down + 1) * line * HALF, flat)


@inline
def _add_parts(total: Any, a: Any, b: Any) -> Any:
    """Even parts go with cosines and odd parts with sines."""
    return Complex(total.re + a.re * b.re, total.im + a.im * b.im)


@inline
def to_lags(folded: Array, lags: Lags, block: int, partial: Array, values: Array) -> None:
    """The covariance at every lag, into its slots of ``values``."""
    along_x, along_y, groups = lags.along_x, lags.along_y, len(lags.xs)
    across, lines = along_x.shape[2], 2 * along_y.shape[2] - 1
    for g in range(0, groups, 4):  # Four at a time, so that no sum waits for its last term.
        base, last = block * along_x.shape[1], groups - 1
        x0, x1 = (base + lags.xs[g]) * across, (base + lags.xs[min(g + 1, last)]) * across
        x2 = (base + lags.xs[min(g + 2, last)]) * across
        x3 = (base + lags.xs[min(g + 3, last)]) * across
        for line in range(lines):
            a = b = c = d = zero()
            for p in range(across):
                s = get(folded, line * across + p)
                a, b = (
                    _add_parts(a, s, get(along_x, x0 + p)),
                    _add_parts(b, s, get(along_x, x1 + p)),
                )
                c, d = (
                    _add_parts(c, s, get(along_x, x2 + p)),
                    _add_parts(d, s, get(along_x, x3 + p)),
                )
            for k, value in enumerate((a, b, c, d)):
                put(partial, (g + k) * lines + line, value)
    down = lines // 2
    for g in range(groups):
        for lag in range(lags.starts[g], lags.starts[g + 1]):
            y = (block * along_y.shape[1] + lags.ys[lag]) * (down + 1)
            even, odd = get(partial, g * lines) * get(along_y, y).re, zero()
            for q in range(1, down + 1):
                cosine, sine = get(along_y, y + q)
                even = even + get(partial, g * lines + q) * cosine
                odd = odd + get(partial, g * lines + down + q) * sine
            put(values, lags.first + 2 * lag, Complex(even.re - odd.im, even.im + odd.re))
            put(values, lags.first + 2 * lag + 1, Complex(even.re + odd.im, even.im - odd.re))


@inline
def to_slopes(sums: Array, lags: Lags, block: int, partial: Array, folded: Array) -> None:
    """The adjoint of `to_lags`, which turns a matrix M's sums by lag into aᴴ M a.

    It does two matrices at once. Their sums alternate in ``sums``, which is spoilt, and their
    results are added to the two halves of ``folded``.
    """
    along_x, along_y, groups = lags.along_x, lags.along_y, len(lags.xs)
    across, lines = along_x.shape[2], 2 * along_y.shape[2] - 1
    for lag in range(len(lags.ys)):
        for at in range(2 * (lags.first + 2 * lag), 2 * (lags.first + 2 * lag) + 2):
            up, back = get(sums, at), get(sums, at + 2)
            put(sums, at, up + back)
            put(sums, at + 2, Complex(up.im - back.im, back.re - up.re))
    for g in range(groups):
        for q in range(lines // 2 + 1):
            a = b = c = d = zero()
            for lag in range(lags.starts[g], lags.starts[g + 1]):
                y, at = block * along_y.shape[1] + lags.ys[lag], 2 * (lags.first + 2 * lag)
                cosine, sine = get(along_y, y * along_y.shape[2] + q)
                a, b = a + get(sums, at) * cosine, b + get(sums, at + 1) * cosine
                c, d = c + get(sums, at + 2) * sine, d + get(sums, at + 3) * sine
            put(partial, 2 * (q * groups + g), a)
            put(partial, 2 * (q * groups + g) + 1, b)
            if q:
                put(partial, 2 * ((lines // 2 + q) * groups + g), c)
                put(partial, 2 * ((lines // 2 + q) * groups + g) + 1, d)
    for line in range(lines):
        one, two = line * across, (lines + line) * across
        for p in range(0, across, 2):
            after = min(p + 1, across - 1)
            a, b = get(folded, one + p), get(folded, one + after)
            c, d = get(folded, two + p), get(folded, two + after)
            for g in range(groups):
                x, at = (block * along_x.shape[1] + lags.xs[g]) * across, 2 * (line * groups + g)
                here, there = get(along_x, x + p), get(along_x, x + after)
                u, v = get(partial, at), get(partial, at + 1)
                a, b = _add_parts(a, u, here), _add_parts(b, u, there)
                c, d = _add_parts(c, v, here), _add_parts(d, v, there)
            put(folded, one + p, a)
            put(folded, one + after, b)
            put(folded, two + p, c)
            put(folded, two + after, d)
