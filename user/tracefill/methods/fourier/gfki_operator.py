"""The GFKI operator of one window. Equations are those of Gülünay 2003.

Spectra have the shape (*space, time window, bin). Wavenumbers are in the FFT's order.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from itertools import product
from math import prod
from typing import Any

import numpy as np
from numpy import fft

from tracefill.axes import Array
from tracefill.spectral.windowed import power_of

_TINY = np.float32(1e-30)
# Power below this fraction of a frequency's peak is not trusted to tell copies apart.
_SIDE_LOBES = np.float32(0.005)
# Along an axis no longer than this, one matrix product is faster than many short FFTs.
_SHORT = 256
# A longer axis is transformed in parts, to keep the temporary arrays small.
_PARTS = 16

# A linear map along the first axis of an array, given its further arguments.
Linear = Callable[..., Array]


@lru_cache(64)
def _matrix(linear: Linear, length: int, *arguments: Any) -> Array:
    return np.ascontiguousarray(linear(np.eye(length, dtype=np.float32), *arguments))


def _along(linear: Linear, array: Array, axis: int, *arguments: Any) -> Array:
    length = array.shape[axis]
    if length > _SHORT:
        lines = np.moveaxis(array, axis, 0)
        parts = np.array_split(lines.reshape(length, -1), min(_PARTS, array.size // length), axis=1)
        mapped = np.concatenate([linear(part, *arguments) for part in parts], axis=1)
        return np.moveaxis(mapped.reshape(-1, *lines.shape[1:]), 0, axis)
    matrix = _matrix(linear, length, *arguments)
    if axis == array.ndim - 1:
        mapped = array.reshape(-1, length) @ matrix.T
    else:
        mapped = matrix @ array.reshape(prod(array.shape[:axis]), length, -1)
    return mapped.reshape(*array.shape[:axis], -1, *array.shape[axis + 1 :])


def _padded_fft(array: Array, size: int) -> Array:
    return fft.fft(array, size, axis=0)


def _cut_ifft(array: Array, count: int) -> Array:
    return fft.ifft(array, axis=0)[:count]


def _lagrange_fft(array: Array, size: int, factor: int) -> Array:
    spectrum = fft.fft(array, size // factor, axis=0)
    places = np.arange(size) / factor
    finer = lagrange(np.moveaxis(spectrum, 0, -1), places, (len(array) - 1) / 2 / len(spectrum))
    return np.moveaxis(finer, -1, 0)


def _lag_taper(spectrum: Array, width: float, periodic: bool) -> Array:
    """Take a spectrum to its lags, apply the Gaussian that smooths it by ``width``, and return."""
    length = len(spectrum)
    lags = fft.ifft(spectrum if periodic else np.concatenate([spectrum, spectrum[::-1]]), axis=0)
    bell = np.exp(-2 * (np.pi * width * fft.fftfreq(len(lags))) ** 2).astype(np.float32)
    lags *= bell.reshape(-1, *[1] * (lags.ndim - 1))
    smooth = fft.fft(lags, axis=0)[:length]
    return smooth if np.iscomplexobj(spectrum) else np.ascontiguousarray(smooth.real)


def lagrange(spectrum: Array, places: Array, centre: float) -> Array:
    """A periodic spectrum at fractional bins of its last axis, by quadratic interpolation.

    ``centre`` is the middle of the signal as a fraction of the transform's length. Without
    the phase of that delay, the spectrum varies slowly enough to be interpolated.
    """
    nearest = np.rint(places).astype(int)
    x = places - nearest
    result = np.zeros((*spectrum.shape[:-1], len(places)), np.complex64)
    for shift, weight in (-1, x * (x - 1) / 2), (0, 1 - x * x), (1, x * (x + 1) / 2):
        tap = (weight * np.exp(2j * np.pi * centre * (shift - x))).astype(np.complex64)
        result += np.take(spectrum, nearest + shift, axis=-1, mode="wrap") * tap
    return result


def _separable(factors: Iterable[Array]) -> Array:
    """The product of one function per wavenumber axis, the same at every time and bin."""
    return reduce(np.multiply.outer, factors).astype(np.float32)[..., None, None]


def _clipped(values: Array, peak: float) -> Array:
    """Complex values with their phase kept and their magnitude at most ``peak``."""
    return values * (peak / np.maximum(np.abs(values), peak))


@dataclass(frozen=True)
class Operator:
    """The steps of the method for windows that are transformed at ``sizes`` traces."""

    factors: tuple[int, ...]
    sizes: tuple[int, ...]
    design: str
    bias: float
    clip: float
    zero: float
    # The Gaussian that smooths the operator, in bins of each space axis and of frequency.
    widths: tuple[float, ...]
    shortcut: bool

    @property
    def _space(self) -> tuple[int, ...]:
        return tuple(range(len(self.sizes)))

    @property
    def _copies(self) -> tuple[int, ...]:
        """The axes that count copies of the wavenumber range, in the result of `_split`."""
        return tuple(2 * axis for axis in self._space)

    @property
    def fine_sizes(self) -> tuple[int, ...]:
        return tuple(f * n for f, n in zip(self.factors, self.sizes, strict=True))

    @cached_property
    def _low_wavenumbers(self) -> Array:
        bells = (
            np.cos(np.pi * fft.fftfreq(size)) ** (2 * factor - 2)
            for size, factor in zip(self.fine_sizes, self.factors, strict=True)
        )
        return _separable(bells)

    def _split(self, spectrum: Array) -> Array:
        """Each wavenumber axis as (copy, wavenumber within the recorded range)."""
        pairs = ((k // n, n) for k, n in zip(spectrum.shape, self.sizes, strict=False))
        return spectrum.reshape(*(n for pair in pairs for n in pair), *spectrum.shape[-2:])

    def _joined(self, split: Array) -> Array:
        return split.reshape(self.fine_sizes + split.shape[-2:])

    def known(self, traces: Array) -> Array:
        """K of step 1a."""
        for axis, size in enumerate(self.sizes):
            traces = _along(_padded_fft, traces, axis, size)
        return traces

    def stretched(self, guide: Array) -> Iterator[Array]:
        """S of step 2b, from the traces at f/L.

        Along an axis that gains no traces, only every L-th trace has the phase step that
        the output has at f. Each choice of them gives an S.
        """
        most = max(self.factors)
        strides = [most // factor for factor in self.factors]
        for starts in product(*map(range, map(min, strides, guide.shape))):
            part = guide[tuple(slice(i, None, s) for i, s in zip(starts, strides, strict=True))]
            for axis, (size, factor) in enumerate(zip(self.fine_sizes, self.factors, strict=True)):
                if self.shortcut:
                    part = _along(_lagrange_fft, part, axis, size, factor)
                else:
                    part = _along(_padded_fft, part, axis, size)
            yield part

    def zeroed(self, stretched: Array) -> Array:
        """Z over the recorded wavenumbers: equation 2."""
        mean = self._split(stretched).mean(axis=self._copies)
        return np.asarray(mean)

    def of(self, guide: Array) -> Array:
        """H, from the traces at f/L."""
        spectra = self.stretched(guide)
        if self.design == "power":
            power = power_of(next(spectra))
            for spectrum in spectra:
                power += power_of(spectrum)
            return self._limited(self._shares(self._tapered(power)))
        return self._limited(self._tapered(self._ratio(next(spectra))))

    def _shares(self, power: Array) -> Array:
        """Equation 3 fitted by least squares to all L ways of zeroing is L|S|² / Σ|S|².

        The sum is over the copies. Squaring the power restores the contrast that the
        taper takes away. The bias lies at low wavenumbers, so where f/L holds no signal
        the traces are interpolated smoothly.
        """
        peaks = power.max(axis=self._space)
        noise = self.bias**2 * peaks.max(axis=-1, keepdims=True)
        power += self._low_wavenumbers * noise
        power *= 1 / (np.maximum(peaks, noise) + _TINY)
        power += _SIDE_LOBES
        split = self._split(np.square(power, out=power))
        split *= prod(self.factors) / (split.sum(axis=self._copies, keepdims=True))
        return self._joined(split)

    def _ratio(self, stretched: Array) -> Array:
        zeroed = self._split(self.zeroed(stretched)) + _TINY
        magnitude = np.abs(zeroed)
        others = (*range(zeroed.ndim - 2), -1)
        floor = self.bias * magnitude.max(axis=others, keepdims=True)
        phase = zeroed.conj() / (magnitude + _TINY)
        ratio = self._split(stretched) * (phase / (np.maximum(magnitude, floor) + _TINY))  # (3)
        if self.design == "ufki":
            # Across the copies, a transform gives D^o/D^e of equations.
            parts = _clipped(fft.fftn(ratio, axes=self._copies, norm="forward"), self.clip)
            return self._joined(fft.ifftn(parts, axes=self._copies, norm="forward"))
        return self._joined(_clipped(ratio, self.clip * prod(self.factors)))  # step 2f

    def _tapered(self, spectrum: Array) -> Array:
        """A Gaussian taper in t-x, applied as the smoothing that it is in f-k."""
        for axis, width in zip((*self._space, spectrum.ndim - 1), self.widths, strict=True):
            if width:
                spectrum = _along(_lag_taper, spectrum, axis, width, axis in self._space)
        return spectrum

    def _limited(self, operator: Array) -> Array:
        peak = prod(self.factors)
        if self.clip < 1:
            operator = _clipped(operator, self.clip * peak)
        if self.zero:
            operator *= np.abs(operator) >= self.zero * peak
        return operator

    def sinc(self) -> Array:
        """The hybrid branch's H: L within the recorded wavenumbers, and zero beyond."""
        return prod(self.factors) * self.gate([1] * len(self.sizes))

    def gate(self, kept: Sequence[int]) -> Array:
        """One within the wavenumbers of a grid that is ``kept`` times as dense as the recorded."""
        gates = []
        for size, factor, dense in zip(self.sizes, self.factors, kept, strict=True):
            k = np.abs(fft.fftfreq(size * factor)) * size * factor
            gates.append(np.clip((size * dense + 1) / 2 - k, 0 if factor > dense else 1, 1))
        return _separable(gates)

    def filtered(self, operator: Array, known: Array) -> Array:
        """G of equation 4. The copies of K that make C (equation 1) come from broadcasting."""
        return self._joined(self._split(operator) * self._split(known))

    def traces(self, filtered: Array, counts: Sequence[int]) -> Array:
        """The first ``counts`` traces of the inverse transform: step 3b."""
        for axis, count in enumerate(counts):
            filtered = _along(_cut_ifft, filtered, axis, count)
        return filtered
