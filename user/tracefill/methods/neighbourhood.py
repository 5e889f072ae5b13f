"""What a method on true positions is given: a few recorded traces about a few wanted ones."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tracefill.axes import Array
from tracefill.spectral.beams import AXES, Band


@dataclass(frozen=True)
class Neighbourhood:
    """``places`` has four coordinates for each recorded trace, nearest first, then each target.

    ``gains[window, trace]`` is the share of a window that is known, and ``slopes`` the steepest
    expected along each coordinate, in samples per unit.
    """

    band: Band
    spectra: Array
    gains: Array
    places: Array
    slopes: Array

    @property
    def count(self) -> int:
        return self.spectra.shape[2]

    @cached_property
    def centred(self) -> Array:
        return self.places - self.places[: self.count].mean(axis=0)

    @cached_property
    def delays(self) -> Array:
        """(axis, trace) delays at the steepest slope, on principal axes with the widest last.

        A line or a gather has no extent along some of them, which then cost nothing.
        """
        scaled = self.centred * self.slopes
        known = scaled[: self.count]
        return np.linalg.eigh(known.T @ known)[1].T @ scaled.T

    def at(self, windows: slice) -> "Neighbourhood":
        return replace(self, spectra=self.spectra[windows], gains=self.gains[windows].copy())

    def slope_steps(self, cycles: float, most: int) -> tuple[Array, Array]:
        """Delays per step, and steps to each side, for a grid of at most ``most`` slopes.

        A step turns the dominant frequency by about ``cycles``, rms over the traces. If that
        needs too many slopes, the step grows up to twofold, and then the steepest are left out.
        """
        reach = self.delays[:, : self.count].std(axis=1) * self.band.dominant / cycles
        coarser = (c for c in np.linspace(1, 2, 11) if np.prod(2 * np.rint(reach / c) + 1) <= most)
        reach /= next(coarser, 2)
        half = np.rint(np.minimum(reach, most)).astype(np.int64)
        steps = self.delays / np.maximum(reach, 0.5)[:, None]
        while np.prod(2.0 * half + 1) > most:
            half[AXES - 1 - half[::-1].argmax()] -= 1 + half.max() // 16
        return steps, half
