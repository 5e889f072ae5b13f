"""Where kriging looks: the lags within a window, and the moveout that the window follows."""

from dataclasses import dataclass, field
from itertools import combinations_with_replacement

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.simd import LANES, aligned_zeros
from tracefill.methods.kriging.kernel import Geometry
from tracefill.numerics.cells import Cells

_KEPT_TABLE_BYTES = 1 << 25
_SCATTER = 0.6  # of slopes about the fit, in samples per trace, that halves the curvature


@dataclass
class SlopeAxis:
    """The slopes that the spectrum has along one space axis."""

    slopes: Array
    frequencies: Array
    _tables: dict[bytes, Array] = field(default_factory=dict)

    def table(self, lags: Array) -> Array:
        """exp(-2πi f p lag), for a spectrum that is linear between the slopes."""
        key = lags.tobytes()
        if (table := self._tables.get(key)) is not None:
            return table
        cycles = (self.frequencies.reshape(-1, 1, 1, LANES) * lags[:, None, None]).astype("f4")
        slopes = self.slopes.astype(np.float32)[:, None]
        spacing = np.gradient(slopes, axis=0) if len(slopes) > 1 else slopes * 0
        phase, fading = np.float32(-2 * np.pi) * cycles * slopes, np.sinc(cycles * spacing) ** 2
        table = aligned_zeros(*phase.shape[:-1], 2, LANES)
        table[..., 0, :], table[..., 1, :] = np.cos(phase) * fading, np.sin(phase) * fading
        if table.nbytes * len(self._tables) < _KEPT_TABLE_BYTES:
            self._tables[key] = table
        return table


def geometry(known: Array, targets: Array, ticks: int, y: SlopeAxis, x: SlopeAxis) -> Geometry:
    """For (y, x) positions in traces. Lags are resolved to 1 / ``ticks`` of a trace."""
    places = np.rint(np.concatenate([known, targets]) * ticks).astype(int)
    dy, dx = (axis[:, None] - axis[: len(known)] for axis in places.T)
    reach = int(np.abs(dy).max())
    # One number per lag. Its sign says whether the covariance is the conjugate of that stored.
    signed = dx * (2 * reach + 1) + dy
    keys, lag, trained_lags = _distinct(np.abs(signed), len(known))
    along_x, along_y = np.divmod(keys + reach, 2 * reach + 1)
    if ticks == 1:  # Full ranges let all windows share their tables.
        rows, row = np.arange(along_x.max() + 1), along_x
        trained_rows = int(along_x[:trained_lags].max()) + 1
    else:
        rows, row, trained_rows = _distinct(along_x, trained_lags)
    return Geometry(
        np.stack([lag, np.where(signed < 0, -1, 1)], axis=-1),
        np.stack([row, along_y], axis=-1),
        x.table(rows / ticks),
        y.table(np.arange(-reach, reach + 1) / ticks),
        (trained_rows, trained_lags),
    )


def _distinct(values: Array, leading: int) -> tuple[Array, Array, int]:
    """The distinct values, those of the leading rows first; each value's index; how many led."""
    rank = np.zeros(values.max() + 1, int)
    rank[values[leading:]] = 2
    rank[values[:leading]] = 1
    first = np.flatnonzero(rank == 1)
    distinct = np.concatenate([first, np.flatnonzero(rank == 2)])
    rank[distinct] = np.arange(len(distinct))
    return distinct, rank[values], len(first)


@dataclass(frozen=True)
class Moveout:
    """Local slopes along y and x, on the cells of a (y, x, time) panel."""

    cells: Cells
    slopes: tuple[Array, ...]
    degree: int

    def shifts(self, centre: Array, half: Array, places: Array, times: Array) -> Array:
        """At each place, the delay of the event that passes the centre at each time.

        It is the polynomial whose gradient best fits the slopes met along the event.
        """
        axes = [axis for axis in (0, 1) if half[axis] > 0]
        terms = [t for n in range(self.degree) for t in combinations_with_replacement(axes, n + 1)]
        if not terms:
            return np.zeros((len(places), len(times)))

        def basis(points: Array) -> Array:
            return np.stack([points[:, term].prod(axis=1) for term in terms], axis=1)

        probes = np.stack(np.meshgrid(*map(_probes, half), indexing="ij"), axis=-1).reshape(-1, 2)
        steps = np.eye(2)[axes] / 2
        gradient = np.vstack([basis(probes + h) - basis(probes - h) for h in steps])
        fit = np.linalg.pinv(gradient)
        y, x = ((probes + centre) // self.cells.size[:2]).astype(int).T[..., None]
        along, weights = basis(probes), np.zeros((len(terms), len(times)))
        for _ in range(3):
            t = (times + along @ weights + 0.5) / self.cells.size[2] - 0.5
            t = t.clip(0, self.cells.counts[2] - 1)
            early, late = t.astype(int), np.ceil(t).astype(int)
            met = [(self.slopes[a][y, x, early], self.slopes[a][y, x, late]) for a in axes]
            slopes = np.vstack([a + (t - early) * (b - a) for a, b in met])
            weights = fit @ slopes
        # Slopes that jump, as where events cross, are no evidence of curvature.
        scatter = np.square(slopes - gradient @ weights).mean(axis=0)
        weights[len(axes) :] /= 1 + (scatter / _SCATTER**2) ** 2
        return basis(places - centre) @ weights


def _probes(half: float) -> Array:
    return np.linspace(-half, half, min(9, int(2 * half) + 1))
