"""Predicting one group of wanted traces: moveout to their offset, a method, and moveout back."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array, Axis
from tracefill.conditioning.local_gain import local_gain
from tracefill.execution.tasks import computing
from tracefill.geometry.neighbours import distances_of, midpoints_of, places_of
from tracefill.methods.fourier.pursuit import matching_pursuit
from tracefill.methods.kriging.scattered import krige_scattered
from tracefill.methods.neighbourhood import Neighbourhood
from tracefill.numerics.nmo import arrivals, unmuted
from tracefill.numerics.velocities import Velocities
from tracefill.numerics.warp import extended, pasted, warp
from tracefill.spectral.beams import Band

USUAL_EVENTS = 5
# A window follows the moveout of its middle, and only this share of the change within it. All of
# it would flatten every event but distort their wavelets, and none would do the reverse.
_FOLLOWED = 0.5
# A neighbour is not used where moving it to the targets' offset changes its length by more.
_MOST_STRETCH = 1.6
_LOUDEST = 6  # times the energy of a usual trace in a window


@dataclass(frozen=True)
class Settings:
    """All that is the same for every group. ``slopes`` are along midpoint and weighted offset."""

    time: Axis
    band: Band
    extension: Array
    slopes: tuple[float, float]
    velocities: Velocities | None
    stretch: float | None
    method: str
    niter: int
    steps: tuple[str, ...]


class Predicted(NamedTuple):
    """The traces, and the (trace, window) energies of their expected error and of the noise."""

    traces: Array
    doubt: Array
    noise: Array


class Alignment:
    """Time windows that follow the moveout from the mean offset of a group's targets."""

    def __init__(self, settings: Settings, recorded: Array, wanted: Array) -> None:
        self._settings, self._count = settings, len(recorded)
        positions, time, size = np.vstack([recorded, wanted]), settings.time, settings.band.size
        self.places, self.offsets = places_of(positions), distances_of(positions)
        # One more window holds the ends of those targets that are not at the mean offset.
        count = -(-2 * time.n // size) + 1 + (settings.velocities is not None)
        samples = np.arange(-size // 2, count * size // 2)
        inside = size // 2 * np.arange(count)[:, None] + np.arange(size)
        shifts = np.zeros((len(positions), len(samples)), np.float32)
        self._kept = np.ones((len(positions), 1), bool)
        if settings.velocities is not None:
            times, reference = time.o + time.d * samples, self.offsets[self._count :].mean()
            velocity = settings.velocities.at(midpoints_of(wanted).mean(axis=0), times)
            shifts[:] = (arrivals(times, self.offsets, reference, velocity) - times) / time.d
            if settings.stretch is not None:
                kept = _below_mute(times, self.offsets, velocity, settings.stretch)
                self._kept = kept[:, size // 2 :][:, : time.n]
        shifts = shifts.take(inside, axis=1)
        middles = (shifts @ (settings.band.taper**2 * (2 / size)))[..., None]
        # The (trace, window, sample) numbers at which the windows read each trace.
        self._where = samples[inside].astype(np.float32) + middles + _FOLLOWED * (shifts - middles)

    def pieces(self, traces: Array) -> Array:
        """The windows of the recorded traces, with NaN where they are unknown or muted."""
        if self._settings.stretch is not None:
            traces = np.where(self._kept[: self._count], traces, np.nan)
        where, extension = self._where[: self._count], self._settings.extension
        pieces = warp(extended(traces, extension), where + extension.shape[1])
        rate = np.diff(where)
        pieces[..., 1:][(rate > _MOST_STRETCH) | (rate < 1 / _MOST_STRETCH)] = np.nan
        return pieces

    def targets(self, spectra: Array) -> Array:
        """The targets' traces, each at its own offset."""
        band, where = self._settings.band, self._where[self._count :]
        traces = pasted(band.pieces(spectra), where, band.taper**2, self._settings.time.n)
        return traces * self._kept[self._count :]

    def energies(self, traces: Array) -> Array:
        """The (trace, window) energy, in the band and below the mute, of traces at the targets."""
        pieces = warp(traces * self._kept[self._count :], self._where[self._count :])
        return _energies(self._settings.band.spectra(np.nan_to_num(pieces))).T


def _below_mute(times: Array, offsets: Array, velocity: Array, stretch: float) -> Array:
    """Which samples of uncorrected traces come after all that NMO would stretch too much."""
    arrival = np.hypot(np.maximum(times, 0), offsets[:, None] / velocity)
    arrival = np.where(offsets[:, None] > 0, arrival, times)
    muted = ~unmuted(arrival / (times[1] - times[0]), stretch * (1 + 1e-6))
    return times > np.where(muted, arrival, -np.inf).max(axis=1, keepdims=True)


def _energies(spectra: Array) -> Array:
    return np.einsum("wbtpl,wbtpl->wt", spectra, spectra)


def neighbourhood(
    settings: Settings, alignment: Alignment, traces: Array
) -> tuple[Neighbourhood, Array]:
    """What a method is given, and the (window, target) gain that its result must be given."""
    band, count, pieces = settings.band, len(traces), alignment.pieces(traces)
    known = ~np.isnan(pieces)
    pieces[~known] = 0
    # A trace counts by the share of a window's energy that falls where it is known.
    level = (
        np.einsum("iws,iws->ws", pieces, pieces) / np.maximum(known.sum(axis=0), 1) * band.taper**2
    )
    shares = np.einsum("iws,ws->wi", known, level) / (level.sum(axis=1, keepdims=True) + 1e-30)
    shares, spectra = np.ascontiguousarray(np.minimum(shares, 1), np.float32), band.spectra(pieces)
    energies, gain = _energies(spectra), np.ones((len(shares), len(alignment.places)), np.float32)
    if "gain" in settings.steps:
        gain[:] = local_gain(energies, shares, alignment.places, alignment.offsets)
    # One that is far louder than most others is turned down, and trusted less.
    energies /= gain[:, :count] ** 2
    limit = _LOUDEST * np.sort(energies, axis=1)[:, 3 * count // 4, None]
    quieter = np.where((energies > limit) & (limit > 0), np.sqrt(limit / (energies + 1e-30)), 1)
    spectra *= (quieter / gain[:, :count])[:, None, :, None, None]
    slopes = np.repeat(settings.slopes, 2)
    return Neighbourhood(band, spectra, shares * quieter, alignment.places, slopes), gain[:, count:]


def predicting(threads: int | None) -> AbstractContextManager[None]:
    """The setting for `predict`, in which groups share out the threads and BLAS gets one."""
    return computing(matching_pursuit, threads)


def predict(settings: Settings, alignment: Alignment, traces: Array) -> Predicted:
    """Kriging's variance also tells where matching pursuit, which has none, is likely to err."""
    near, gain = neighbourhood(settings, alignment, traces)
    kriging = settings.method == "kriging"
    spectra, doubt, noise = krige_scattered(near, settings.niter if kriging else USUAL_EVENTS)
    if not kriging:
        spectra = matching_pursuit(near, settings.niter, settings.method == "mpfi")
    doubt, noise = (doubt * gain**2).T, (noise[:, None] * gain**2).T
    # Only what goes on all through a trace is noise. The rest is signal that was not predicted.
    steady = np.minimum(noise, 1.5 * np.sort(noise, axis=1)[:, 2 * noise.shape[1] // 5, None])
    traces = alignment.targets(spectra * gain[:, None, :, None, None])
    return Predicted(traces, doubt + noise - steady, steady)
