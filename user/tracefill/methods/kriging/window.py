"""Kriging one space window at all times: cutting, transforming, predicting and pasting."""

from dataclasses import dataclass

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.simd import LANES, aligned_zeros
from tracefill.messages import TracefillError
from tracefill.methods.kriging.kernel import krige
from tracefill.methods.kriging.lags import Moveout, SlopeAxis, geometry
from tracefill.numerics.smoothing import smooth
from tracefill.numerics.windows import Window, region, weights
from tracefill.spectral.steered import SteeredWindows

_MOST_KNOWN = 400  # live traces in a window, whose cost grows as the cube
_WHITENING = 8  # bins over which power is averaged: enough to leave no notch to divide by
_POOLING = 0.25  # cycles per sample over which slopes are pooled, in which an alias moves far
# A piece's weight is (share of its power left unexplained + floor) ** -power. That is steeper
# than inverse variance, since windows share their errors; the floor keeps any from ruling alone.
_TRUST_FLOOR, _TRUST_POWER = 1e-3, 1.5
# The first spectrum halves at about this slope, and its tail falls as a power for one or two space
# axes, slowly enough for a steep event to be found. A share of it is noise.
_PRIOR_WIDTH, _PRIOR_TAILS, _PRIOR_NOISE = 0.5, (1.2, 1.7), 0.1


@dataclass(frozen=True)
class Kriging:
    """A (y, x, time) panel whose ``wanted`` traces come from those at ``places``."""

    cube: Array
    live: Array
    wanted: Array
    places: Array
    ticks: int
    times: SteeredWindows
    slope_axes: list[SlopeAxis]
    moveout: Moveout
    niter: int
    least_known: int

    def run(self, window: Window) -> Array:
        """The weighted fill, variance and weight that one space window adds at all times."""
        where = region(window)
        corners = np.array([(part.start, part.stop - 1) for part in where])
        centre, half = corners.mean(axis=1), np.ptp(corners, axis=1) / 2
        known, wanted = self._known(where, centre, half), self.wanted[where]
        sources, targets = self.places[known], np.argwhere(wanted) + corners[:, 0]
        delays = self._delays(centre, half, np.concatenate([sources, targets]))
        spectra = self.times.spectra(self.cube[known], delays[:, : len(sources)])
        mean, left, trust = self._predict(spectra, sources, targets)
        trust *= weights(window, 2)[wanted]
        sums = self.times.sums(mean, delays[:, len(sources) :], left, trust, self.cube.shape[-1])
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
        length, samples = self.times.size, self.cube.shape[-1]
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
        """Each target's spectrum, the power of its error, and the weight that it deserves."""
        windows, n, count = spectra.shape
        power = smooth((spectra.real**2 + spectra.imag**2).mean(axis=1), (1, _WHITENING))
        overall = power.mean(axis=1, keepdims=True)
        active = overall[:, 0] > 1e-18
        scale = np.sqrt(power + 1e-6 * overall)[active, None]
        white = (spectra[active] / scale).view(np.float32).reshape(-1, n, count // LANES, LANES, 2)
        data = aligned_zeros(len(white), count // LANES, n, 2, LANES)
        data[...] = white.transpose(0, 2, 1, 4, 3)
        mean = aligned_zeros(*data.shape[:2], len(targets), 2, LANES)
        spread = aligned_zeros(*data.shape[:2], len(targets), LANES)
        lags = geometry(sources, targets, self.ticks, *self.slope_axes)
        radius = round(_POOLING * self.times.nfft)
        taps = (radius - np.abs(np.arange(1 - radius, radius))).astype(np.float32)
        krige(data, lags, _prior(*self.slope_axes), taps, self.niter, mean, spread)
        predicted = np.zeros((windows, len(targets), count), np.complex64)
        mean = np.ascontiguousarray(mean.transpose(0, 2, 1, 4, 3)).view(np.complex64)
        predicted[active] = mean.reshape(-1, len(targets), count) * scale
        left = np.zeros((windows, len(targets)), np.float32)
        left[active] = np.einsum(
            "wbtl,wbl->wt", spread, power[active].reshape(-1, count // LANES, LANES)
        )
        trust = (left / (count * overall + 1e-30) + _TRUST_FLOOR) ** -_TRUST_POWER
        trust[~active] = 1
        return predicted, left, trust.astype(np.float32)


def _prior(y: SlopeAxis, x: SlopeAxis) -> Array:
    """The starting spectrum: heavy-tailed about the slope followed, and then the noise."""
    widths = [np.gradient(axis.slopes) if len(axis.slopes) > 1 else [1] for axis in (y, x)]
    spread = 1 + np.add.outer(y.slopes**2, x.slopes**2) / _PRIOR_WIDTH**2
    power = np.outer(widths[0], widths[1]) * spread ** -_PRIOR_TAILS[len(y.slopes) > 1]
    return np.append((1 - _PRIOR_NOISE) * power / power.sum(), _PRIOR_NOISE).astype(np.float32)
