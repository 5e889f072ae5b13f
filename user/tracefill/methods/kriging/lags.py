"""The lags between a window's traces, and the tables of plane waves at those lags."""

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import kernel
from tracefill.compiled.simd import HALF, aligned_zeros
from tracefill.methods.kriging.covariance import Lags
from tracefill.methods.kriging.kernel import DATA, NOTHING, ONE, SELF

_KEPT_TABLE_BYTES = 1 << 23


class SlopeAxis:
    """The slopes that the spectrum has along one space axis, symmetric about zero.

    ``frequencies`` are (block, lane), and lags are counted in 1 / ``ticks`` of a trace.
    """

    def __init__(self, slopes: Array, frequencies: Array, ticks: int) -> None:
        self.slopes, self._cycles = slopes, frequencies / ticks
        self.widths = np.gradient(slopes) if len(slopes) > 1 else np.ones(1)
        self._kept = self._waves(np.zeros(1))

    def _waves(self, lags: Array) -> Array:
        """Cosines and sines of -2π f p lag for p ≥ 0, for a spectrum linear between the slopes."""
        cycles = (self._cycles[:, None, None] * lags[:, None, None]).astype(np.float32)
        slopes, widths = np.array([self.slopes, self.widths], "f4")[
            :, len(self.slopes) // 2 :, None
        ]
        phase, fading = np.float32(-2 * np.pi) * cycles * slopes, np.sinc(cycles * widths) ** 2
        table = aligned_zeros(*phase.shape[:-1], 2, HALF)
        table[..., 0, :], table[..., 1, :] = np.cos(phase) * fading, np.sin(phase) * fading
        return table

    def table(self, lags: Array) -> tuple[Array, Array]:
        """A table of waves, and each lag's row in it. One of all lags is kept, if it is small."""
        kept, count = self._kept, int(lags.max(initial=0)) + 1
        if count > kept.shape[1]:
            count += count // 4  # so that the next window will probably find its lags there too
            if count * kept[:, 0].nbytes > _KEPT_TABLE_BYTES:
                distinct, rows = np.unique(lags, return_inverse=True)
                return self._waves(distinct), rows
            kept = self._kept = self._waves(np.arange(count))
        return kept, lags


@kernel
def _number(places: Array, known: int, extent: Array, slots: Array) -> tuple[Array, Array, Array]:
    """Give each pair of traces its slot. Returns the lags' xs, starts and ys, in ticks."""
    width, reach = slots.shape[1], extent[0] + 1
    number = np.zeros((extent[1] + 1, reach), np.int32)
    for i in range(len(places)):
        for j in range(min(i, known)):
            number[abs(places[i, 1] - places[j, 1]), abs(places[i, 0] - places[j, 0])] = 1
    xs, starts = np.zeros(len(number), np.intp), np.zeros(len(number) + 1, np.intp)
    ys, groups, count = np.zeros(len(places) * known, np.intp), 0, 0
    for x in range(len(number)):
        for y in range(reach):
            if number[x, y]:
                number[x, y], ys[count] = count, y
                count += 1
        if count > starts[groups]:
            xs[groups], starts[groups + 1] = x, count
            groups += 1
    for i in range(len(places)):
        for j in range(min(i, known)):
            y, x = places[i, 0] - places[j, 0], places[i, 1] - places[j, 1]
            slot = 2 * number[abs(x), abs(y)] + ((y < 0) != (x < 0)) + 2 * count * (x < 0)
            slots[i if i < known else i - known + width + 2, j] = DATA + known + slot
    for i in range(known):
        slots[i, i], slots[width, i] = SELF, DATA + i
    for i in range(width if len(places) == known else 0):
        slots[width + 2 + i, i] = ONE
    return xs[:groups], starts[: groups + 1], ys[:count]


def pair_up(places: Array, known: int, y: SlopeAxis, x: SlopeAxis) -> tuple[Array, Lags]:
    """The slots and lags with which to learn, or to predict if there are targets.

    ``places`` are (y, x) in ticks: the ``known`` traces in order of x, then any targets.
    """
    width, targets = known + known % 2, len(places) - known
    slots = np.full((width + 2 + (targets + -targets % 4 or width), width), NOTHING, np.uint32)
    xs, starts, ys = _number(places, known, np.ptp(places, axis=0), slots)
    (along_x, xs), (along_y, ys) = x.table(xs), y.table(ys)
    return slots, Lags(xs, starts, ys, along_x, along_y, DATA + known)
