"""Kriging one space window at all times: cutting, transforming, predicting and pasting."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import kernel
from tracefill.compiled.simd import LANES, aligned_zeros
from tracefill.messages import TracefillError
from tracefill.methods.kriging.kernel import krige
from tracefill.methods.kriging.lags import Moveout, SlopeAxis, geometry
from tracefill.numerics.smoothing import smooth
from tracefill.numerics.windows import Window, region, weights

_FRACTIONS = 64  # A window's delay is resolved to this fraction of a sample.
_MOST_KNOWN = 400  # live traces in a window, whose cost grows as the cube


@dataclass(frozen=True)
class Transform:
    """A tapered, padded Fourier transform of short windows, over the band that the data have."""

    taper: Array
    frequencies: Array
    forward: Array
    inverse: Array
    advance: Array

    @classmethod
    def of(cls, traces: Array, length: int) -> "Transform":
        sample = traces[:: 1 + len(traces) // 256]
        sample = sample if sample.any() else traces
        power = (np.abs(np.fft.rfft(sample * np.hanning(sample.shape[1] + 2)[1:-1])) ** 2).sum(
            axis=0
        )
        highest = np.searchsorted(np.cumsum(power), 0.9999 * power.sum()) / sample.shape[1]
        padded = 2 * LANES * ceil(1.5 * length / (2 * LANES))
        count = min(padded // 2, LANES * (int((highest + 1 / length) * padded / LANES) + 1))
        # Bins half a step off zero cover the band in whole vectors, with none counted twice.
        frequencies = (np.arange(count) + 0.5) / padded
        taper = np.sin(np.pi * (np.arange(length) + 0.5) / length).astype(np.float32)
        waves = np.exp(-2j * np.pi * np.outer(np.arange(length), frequencies)) * taper[:, None]
        forward = waves.astype(np.complex64).view(np.float32)
        fractions = np.arange(_FRACTIONS) / _FRACTIONS
        advance = np.exp(2j * np.pi * np.outer(fractions, frequencies)).astype(np.complex64)
        return cls(taper, frequencies, forward, forward.T * np.float32(2 / padded), advance)


@kernel
def _cut(traces: Array, starts: Array, pieces: Array) -> None:
    for window, trace in np.ndindex(starts.shape):
        start = int(starts[window, trace])
        for t in range(max(0, -start), min(pieces.shape[2], traces.shape[1] - start)):
            pieces[window, trace, np.uint64(t)] = traces[trace, np.uint64(start + t)]


@kernel
def _paste(
    pieces: Array, starts: Array, variance: Array, trust: Array, squares: Array, sums: Array
) -> None:
    """Add up the pieces, their variances and their weights."""
    for window, trace in np.ndindex(starts.shape):
        start, weight = int(starts[window, trace]), trust[window, trace]
        for t in range(max(0, -start), min(pieces.shape[2], sums.shape[2] - start)):
            at, here = np.uint64(start + t), np.uint64(t)
            sums[0, trace, at] += weight * pieces[window, trace, here]
            sums[1, trace, at] += weight * squares[here] * variance[window, trace]
            sums[2, trace, at] += weight * squares[here]


@dataclass(frozen=True)
class Kriging:
    """A (y, x, time) panel whose ``wanted`` traces, on ``grid``, come from those at ``places``."""

    cube: Array
    live: Array
    wanted: Array
    grid: Array
    places: Array
    ticks: int
    transform: Transform
    slope_axes: list[SlopeAxis]
    moveout: Moveout
    niter: int
    least_known: int

    def run(self, window: Window) -> Array:
        """The weighted fill, variance and weight that one space window adds at all times."""
        where, transform = region(window), self.transform
        corners = np.array([(part.start, part.stop - 1) for part in where])
        centre, half = corners.mean(axis=1), np.ptp(corners, axis=1) / 2
        known, wanted = self._known(where, centre, half), self.wanted[where]
        sources, targets = self.places[known], self.grid[where][wanted]
        delays = self._delays(centre, half, np.concatenate([sources, targets]))
        starts, fractions = np.divmod(np.rint(delays * _FRACTIONS).astype(int), _FRACTIONS)
        n = len(sources)
        pieces = np.zeros((len(starts), n, len(transform.taper)), np.float32)
        _cut(self.cube[known], starts[:, :n].copy(), pieces)
        spectra = (pieces.reshape(-1, pieces.shape[2]) @ transform.forward).view(np.complex64)
        spectra = spectra.reshape(len(starts), n, -1) * transform.advance[fractions[:, :n]]
        mean, variance, trust = self._predict(spectra, sources, targets)
        mean *= transform.advance[fractions[:, n:]].conj()
        pieces = mean.view(np.float32).reshape(-1, len(transform.inverse)) @ transform.inverse
        trust *= weights(window, 2)[wanted]
        sums = np.zeros((3, len(targets), self.cube.shape[-1]), np.float32)
        squares = transform.taper**2
        _paste(
            pieces.reshape(*trust.shape, -1), starts[:, n:].copy(), variance, trust, squares, sums
        )
        part = np.zeros((*wanted.shape, 3, sums.shape[-1]), np.float32)
        part[wanted] = sums.swapaxes(0, 1)
        return part

    def _known(self, where: tuple[slice, ...], centre: Array, half: Array) -> tuple[Array, ...]:
        """The window's live traces. In a hole, the nearest from outside make up the number."""
        index = np.argwhere(self.live[where]) + [part.start for part in where]
        if len(index) > _MOST_KNOWN:
            raise TracefillError(f"a window holds {len(index)} live traces; make window= smaller")
        if len(index) < self.least_known:
            index = np.argwhere(self.live)
            distance = (np.abs(index - centre) / (half + 0.5)).max(axis=1)
            index = index[np.argsort(distance, kind="stable")[: self.least_known]]
        return tuple(index.T)

    def _delays(self, centre: Array, half: Array, places: Array) -> Array:
        """Where each window in time starts on each trace. They overlap by about half on all."""
        length, samples = len(self.transform.taper), self.cube.shape[-1]
        beyond = int(6 * np.abs(places - centre).sum(axis=1).max()) * bool(self.moveout.degree)
        times = np.arange(
            -(beyond // (length / 4) + 1) * length / 4, samples + beyond + length, length / 4
        )
        middles = (times + self.moveout.shifts(centre, half, places, times)).T
        first = np.flatnonzero(middles.max(axis=1) <= length / 8).max(initial=0)
        chosen = [first]
        while middles[chosen[-1]].min() < samples - length / 8 and chosen[-1] + 2 < len(times):
            spreading = (middles[chosen[-1] + 2] - middles[chosen[-1]]).max() > 0.65 * length
            chosen.append(chosen[-1] + (1 if spreading else 2))
        return middles[chosen] - length / 2

    def _predict(
        self, spectra: Array, sources: Array, targets: Array
    ) -> tuple[Array, Array, Array]:
        """Each target's spectrum, its variance per sample, and the weight that it deserves."""
        windows, n, count = spectra.shape
        power = smooth((spectra.real**2 + spectra.imag**2).mean(axis=1), (1, 8))
        overall = power.mean(axis=1, keepdims=True)
        active = overall[:, 0] > 1e-18
        scale = np.sqrt(power + 1e-6 * overall)[active, None]
        white = (spectra[active] / scale).view(np.float32).reshape(-1, n, count // LANES, LANES, 2)
        data = aligned_zeros(len(white), count // LANES, n, 2, LANES)
        data[...] = white.transpose(0, 2, 1, 4, 3)
        mean = aligned_zeros(*data.shape[:2], len(targets), 2, LANES)
        spread = aligned_zeros(*data.shape[:2], len(targets), LANES)
        lags = geometry(sources, targets, self.ticks, *self.slope_axes)
        radius = round(0.25 / (2 * self.transform.frequencies[0]))
        taps = (radius - np.abs(np.arange(1 - radius, radius))).astype(np.float32)
        krige(data, lags, _prior(*self.slope_axes), taps, self.niter, mean, spread)
        predicted = np.zeros((windows, len(targets), count), np.complex64)
        mean = np.ascontiguousarray(mean.transpose(0, 2, 1, 4, 3)).view(np.complex64)
        predicted[active] = mean.reshape(-1, len(targets), count) * scale
        left = np.zeros((windows, len(targets)), np.float32)
        left[active] = np.einsum(
            "wbtl,wbl->wt", spread, power[active].reshape(-1, count // LANES, LANES)
        )
        trust = (left / (count * overall + 1e-30) + 1e-3) ** -1.5
        trust[~active] = 1
        per_sample = 4 * self.transform.frequencies[0] / (self.transform.taper**2).sum()
        return predicted, left * np.float32(per_sample), trust.astype(np.float32)


def _prior(y: SlopeAxis, x: SlopeAxis) -> Array:
    """The starting spectrum: heavy-tailed about the slope followed, with a tenth as noise."""
    widths = [np.gradient(axis.slopes) if len(axis.slopes) > 1 else [1] for axis in (y, x)]
    decay = 1.7 if len(y.slopes) > 1 else 1.2
    power = (
        np.outer(widths[0], widths[1]) * (1 + 4 * np.add.outer(y.slopes**2, x.slopes**2)) ** -decay
    )
    return np.append(0.9 * power / power.sum(), 0.1).astype(np.float32)
