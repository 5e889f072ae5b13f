"""Kriging one space window at all times: cutting, transforming, predicting and pasting."""

from dataclasses import dataclass

import numpy as np

from tracefill.axes import Array
from tracefill.messages import TracefillError
from tracefill.methods.kriging.model import Model
from tracefill.methods.kriging.moveout import Moveout
from tracefill.numerics.windows import Window, region, weights
from tracefill.spectral.steered import SteeredWindows

_MOST_KNOWN = 400  # live traces in a window, whose cost grows as the cube


@dataclass(frozen=True)
class Kriging:
    """A (y, x, time) panel whose ``wanted`` traces come from those at ``places``."""

    cube: Array
    live: Array
    wanted: Array
    places: Array
    times: SteeredWindows
    model: Model
    moveout: Moveout
    least_known: int

    def run(self, window: Window) -> Array:
        """The weighted fill, variance and weight that one space window adds at all times."""
        where = region(window)
        corners = np.array([(part.start, part.stop - 1) for part in where])
        centre, half = corners.mean(axis=1), np.ptp(corners, axis=1) / 2
        known, wanted = self._known(where, centre, half), self.wanted[where]
        sources, targets = self.places[known], np.argwhere(wanted) + corners[:, 0]
        places = np.concatenate([sources, targets])
        delays = self.moveout.delays(centre, half, places, self.times.size)
        spectra = self.times.spectra(self.cube[known], delays[:, : len(sources)])
        mean, left, trust = self.model.estimate(spectra, places)
        trust *= weights(window, 2)[wanted]
        sums = self.times.sums(mean, delays[:, len(sources) :], left, trust, self.cube.shape[-1])
        part = np.zeros((*wanted.shape, 3, sums.shape[-1]), np.float32)
        part[wanted] = sums
        return part

    def _known(self, where: tuple[slice, ...], centre: Array, half: Array) -> tuple[Array, ...]:
        """The window's live traces, in order of x. In a hole, the nearest make up the number."""
        index = np.argwhere(self.live[where]) + [part.start for part in where]
        if len(index) > _MOST_KNOWN:
            raise TracefillError(f"a window holds {len(index)} live traces; make window= smaller")
        if len(index) < self.least_known:
            radius = half + 0.5
            while len(index) < self.least_known:
                radius = 2 * radius
                low = np.ceil(centre - radius).clip(0).astype(int)
                box = map(slice, low, (centre + radius).astype(int) + 1)
                index = np.argwhere(self.live[tuple(box)]) + low
            distance = (np.abs(index - centre) / radius).max(axis=1)
            index = index[np.argsort(distance, kind="stable")[: self.least_known]]
        return tuple(index[np.argsort(self.places[(*index.T, 1)], kind="stable")].T)
