"""Sample formats, to and from float32. Stored samples are rows of bytes, one per trace."""

from typing import Literal, NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.numerics.masks import live_traces

FormatName = Literal[
    "ibm", "ieee", "double", "int8", "int16", "int24", "int32", "int64",
    "uint8", "uint16", "uint24", "uint32", "uint64",
]  # fmt: skip


class Format(NamedTuple):
    code: int
    width: int
    # The NumPy type that holds one stored sample.
    kind: str

    @property
    def limits(self) -> tuple[float, float]:
        """The range of values that it can store."""
        if self.code == 1 or self.kind[0] == "f":
            return -np.inf, np.inf
        bits = 8 * self.width - (self.kind[0] == "i")
        return -(2.0**bits) * (self.kind[0] == "i"), np.floor(np.nextafter(2.0**bits, 0))


FORMATS = {
    "ibm": Format(1, 4, "u4"),
    "int32": Format(2, 4, "i4"),
    "int16": Format(3, 2, "i2"),
    "ieee": Format(5, 4, "f4"),
    "double": Format(6, 8, "f8"),
    "int24": Format(7, 3, "i4"),
    "int8": Format(8, 1, "i1"),
    "int64": Format(9, 8, "i8"),
    "uint32": Format(10, 4, "u4"),
    "uint16": Format(11, 2, "u2"),
    "uint64": Format(12, 8, "u8"),
    "uint24": Format(15, 3, "u4"),
    "uint8": Format(16, 1, "u1"),
}
FORMAT_NAMES = {form.code: name for name, form in FORMATS.items()}

# An IBM float is a sign, an exponent E of 7 bits and a fraction F of 24: F * 2**(4E - 280).
_SIGN, _EXPONENT, _FRACTION, _LEADING_DIGIT = 0x80000000, 0x7F000000, 0x00FFFFFF, 0x00F00000
# Between these exponents every normalised IBM float is a normal float32.
_LOWEST, _HIGHEST = 34 << 24, 97 << 24


class Inspection(NamedTuple):
    """What stored traces hold, as one flag per trace."""

    # Neither all zero nor all NaN.
    live: Array
    # Decoding and encoding again might not give the same bytes.
    fragile: Array
    # Float32 cannot hold one of its values.
    rounded: Array


def _words(raw: Array, name: str, order: str) -> Array:
    """A new array of the stored numbers, in native byte order."""
    form = FORMATS[name]
    if form.width != 3:
        return raw.view(order + form.kind).astype(form.kind)
    wide = np.zeros((len(raw), raw.shape[1] // 3, 4), np.uint8)
    wide[..., _high_bytes(order)] = raw.reshape(len(raw), -1, 3)
    return wide.view(order + form.kind)[..., 0] >> 8


def _high_bytes(order: str) -> slice:
    return slice(0, 3) if order == ">" else slice(1, 4)


def decode(raw: Array, name: str, order: str) -> Array:
    words = _words(raw, name, order)
    with np.errstate(over="ignore"):
        return _from_ibm(words) if name == "ibm" else words.astype(np.float32, copy=False)


def encode(values: Array, name: str, order: str, raw: Array) -> None:
    """Store float32 ``values``, which lie within the format's limits, in the rows of ``raw``."""
    form = FORMATS[name]
    if name == "ibm":
        values = _to_ibm(values)
    elif form.kind[0] != "f":
        values = np.rint(values)
    if form.width == 3:
        wide = (values.astype(form.kind) << 8).astype(order + form.kind)[..., None].view(np.uint8)
        raw[:] = wide[..., _high_bytes(order)].reshape(raw.shape)
    else:
        raw.view(order + form.kind)[:] = values


def _from_ibm(words: Array) -> Array:
    values = (words & _FRACTION).view(np.int32).astype(np.float32)
    # 2**(4E - 280) may be beyond float32, but E in its place reads as the float 2**(2E - 127).
    values *= np.float32(2.0**-26)
    words &= _SIGN | _EXPONENT
    values *= words.view(np.float32)
    words &= _EXPONENT
    values *= words.view(np.float32)
    return values


def _to_ibm(values: Array) -> Array:
    bits = values.view(np.uint32)
    words = bits & (_SIGN - 1)
    normal = words >= 1 << 23  # Zero has no exponent, and denormals become zero.
    exponent = words + (133 << 23)
    exponent >>= 1
    exponent &= _EXPONENT
    # The fraction is the value times 2**(280 - 4E), applied in two halves.
    half, fraction = (267 << 23) - exponent, words.view(np.float32)
    fraction *= half.view(np.float32)
    fraction *= half.view(np.float32)
    np.rint(fraction, out=words.view(np.int32), casting="unsafe")
    words |= exponent
    words *= normal
    words |= np.bitwise_and(bits, _SIGN, out=half)
    return words


def inspect(raw: Array, name: str, order: str) -> Inspection:
    words = _words(raw, name, order)
    found = _inspect_ibm(words) if name == "ibm" else _inspect_plain(words, name)
    # NaNs and negative zeros are not live, and yet are not the zero bytes that replace them.
    found.fragile[~found.live] = raw[~found.live].any(axis=1)
    return found


def _inspect_plain(words: Array, name: str) -> Inspection:
    with np.errstate(over="ignore", invalid="ignore"):
        values = words.astype(np.float32, copy=False)
        rounded = np.zeros(len(words), bool)
        if FORMATS[name].width > 3 and name != "ieee":
            rounded = (values.astype(words.dtype) != words).any(axis=1)
            rounded |= values.max(axis=1) > np.float64(FORMATS[name].limits[1])
    return Inspection(live_traces(values), rounded.copy(), rounded)


def _inspect_ibm(words: Array) -> Inspection:
    words &= _SIGN - 1
    largest = words.max(axis=1)
    odd = (words & _LEADING_DIGIT) == 0
    odd |= words < _LOWEST
    odd &= words != 0
    fragile = odd.any(axis=1) | (largest >= _HIGHEST)
    live, rounded = largest > 0, np.zeros(len(words), bool)
    if fragile.any():
        words = words[fragile]
        exact = np.ldexp((words & _FRACTION).astype(float), 4 * (words >> 24).astype(int) - 280)
        with np.errstate(over="ignore"):
            values = _from_ibm(words)
        live[fragile], rounded[fragile] = values.any(axis=1), (values != exact).any(axis=1)
    return Inspection(live, fragile, rounded)


def likelier_format(raw: Array, name: str, order: str) -> str | None:
    """The other 4-byte float, if the samples look like it.

    IBM floats are written with a nonzero leading digit, which one IEEE float in twelve lacks.
    """
    if name not in ("ibm", "ieee"):
        return None
    words = _words(raw, "ibm", order)
    words = words[words & _FRACTION != 0]
    lacking = np.count_nonzero(words & _LEADING_DIGIT == 0)
    if name == "ibm":
        return "ieee" if lacking > 3 + len(words) / 100 else None
    varied = len(np.unique(words)) > 1000 and len(np.unique(words & _EXPONENT)) > 2
    return "ibm" if varied and not lacking else None
