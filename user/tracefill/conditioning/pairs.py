"""Comparing neighbouring traces along the local slopes: likeness, lag and ratio of amplitudes."""

from typing import NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.jit import inline, kernel
from tracefill.conditioning.chain import Chain
from tracefill.conditioning.envelopes import block_power, blurred, on_samples
from tracefill.numerics.slopes import scan_slopes
from tracefill.numerics.windows import fast_length

PERIOD = 10  # Traces are compared at this many samples to the dominant period, or fewer.
_WINDOW = 32
_LAGS = 7  # on either side
_STEEPEST = 7  # samples per trace
_RADIUS = 8  # live traces over which slopes are smoothed
_BATCH = 300_000  # samples compared at once


class Match(NamedTuple):
    """For each pair. Lags are averages over time, in samples of the original traces."""

    fit: Array  # the best correlation
    polarity: Array  # by how much that exceeds the best with one trace reversed
    lag: Array
    lag_doubt: Array  # a variance
    gain: Array  # the logarithm of the second trace's amplitude over the first's
    gain_doubt: Array


class Links(NamedTuple):
    """For each trace of a chain."""

    onward: Match  # against the next trace; zeros where a line ends
    likeness: Array  # its best correlation with either neighbour, of either sign
    across: Array  # where that is poor, the correlation of the two neighbours
    in_band: Array  # the share of its rms that lay in the band compared


@inline
def _cubic(trace: Array, time: float) -> float:
    i = int(np.floor(time))
    if i < 1 or i + 2 >= len(trace):
        return 0.0
    u, a, b, c, d = time - i, trace[i - 1], trace[i], trace[i + 1], trace[i + 2]
    return b + u / 2 * (c - a + u * (2 * a - 5 * b + 4 * c - d + u * (3 * (b - c) + d - a)))


@kernel
def _correlate(traces: Array, pairs: Array, moveout: Array, sums: Array) -> None:
    """By pair and window: the products at each lag, then the two energies."""
    length = sums.shape[1] * _WINDOW
    a, b = np.zeros(length + 2 * _LAGS, np.float32), np.zeros(length + 2 * _LAGS, np.float32)
    for pair in range(len(pairs)):
        first, second = traces[pairs[pair, 0]], traces[pairs[pair, 1]]
        for t in range(len(first)):
            half = moveout[pair, t] / 2
            inside = t - abs(half) >= 1 and t + abs(half) < len(first) - 2
            a[_LAGS + t] = _cubic(first, t - half) if inside else 0
            b[_LAGS + t] = _cubic(second, t + half) if inside else 0
        for window in range(sums.shape[1]):
            for k in range(2 * _LAGS + 3):
                start, lag = _LAGS + window * _WINDOW, k - _LAGS if k <= 2 * _LAGS else 0
                one = (b if k == 2 * _LAGS + 2 else a)[start - lag // 2 :]
                two = (a if k == 2 * _LAGS + 1 else b)[start + lag - lag // 2 :]
                total = np.float32(0)
                for t in range(_WINDOW):
                    total += one[t] * two[t]
                sums[pair, window, k] = total


class _Comparison:
    """A chain's traces, at a sample rate that suits their band, and the slopes along it."""

    def __init__(self, traces: Array, chain: Chain, period: float) -> None:
        self.chain = chain
        scale = np.sqrt(block_power(traces, traces.shape[1])) + 1e-30
        traces, self.stretch = _coarser(traces / scale.astype(np.float32), period)
        self.in_band = np.sqrt(block_power(traces, traces.shape[1])[:, 0]).clip(max=1)
        power = blurred(block_power(traces, 2 * PERIOD), 2) + 0.01
        self.level = np.log(power) / 2 + np.log(scale)
        self.traces = traces / on_samples(np.sqrt(power), 2 * PERIOD, traces.shape[1])
        self.scan = None
        if chain.places is None and chain.gaps.any():
            self.rows = np.unique(chain.line, return_inverse=True)[1]
            live = np.zeros((self.rows[-1] + 1, chain.shape[chain.axis]), bool)
            live[self.rows, chain.position] = True
            cube = np.zeros((*live.shape, traces.shape[1]), np.float32)
            cube[live] = self.traces
            gaps = chain.gaps
            radius = round(_RADIUS * min(gaps.sum() / np.count_nonzero(gaps), 4))
            self.scan = scan_slopes(cube, live, 1, (1, radius, 40), 0, _STEEPEST)

    def _field(self, field: Array, first: Array, second: Array, step: int) -> Array:
        """A field of the scan midway between the traces of each pair, at every ``step`` samples."""
        assert self.scan is not None
        middle = (self.chain.position[first] + self.chain.position[second]) // 2
        cells = self.scan.cells
        return cells.along(cells.along(field, 1)[self.rows[first], middle][None], 2, step)[0]

    def match(self, first: Array, second: Array) -> Match:
        """Compare pairs of traces on one line."""
        samples = self.traces.shape[1]
        sums = np.empty((len(first), -(-samples // _WINDOW), 2 * _LAGS + 3), np.float32)
        moveout, trust = np.zeros((len(first), samples), np.float32), np.ones(1)
        if self.scan is not None:
            distance = self.chain.position[second] - self.chain.position[first]
            moveout[:] = self._field(self.scan.slope, first, second, 1) * distance[:, None]
            trust = (1.05 - self._field(self.scan.misfit, first, second, _WINDOW)) ** 2
        _correlate(self.traces, np.stack([first, second], axis=1), moveout, sums)
        products = sums[..., :-2]
        energies = sums[..., -2:].astype(float) + 1e-6
        curve = (products * trust[..., None]).sum(axis=1)
        curve /= np.sqrt((energies * trust[..., None]).sum(axis=1).prod(axis=1))[:, None]
        # Among cycles that fit alike, the nearest wins.
        favoured = curve[:, 1:-1] * np.exp(-0.5 * (np.arange(1 - _LAGS, _LAGS) / 7) ** 2)
        best = favoured.argmax(axis=1)[:, None, None] + 1
        low, mid, high = (
            np.take_along_axis(products, best + k, axis=2)[..., 0] * trust for k in (-1, 0, 1)
        )
        rise, bend = (high - low) / 2, 2 * mid - low - high
        sharpness = np.maximum(bend.sum(axis=1), 1e-6)
        vertex = (rise.sum(axis=1) / sharpness).clip(-1, 1)
        lag_doubt = ((rise - vertex[:, None] * bend) ** 2).sum(axis=1) / sharpness**2
        fit = np.take_along_axis(curve, best[:, 0], axis=1)[:, 0]
        lag_doubt += (0.5 - fit).clip(0) ** 2 * PERIOD**2 / 2  # for a skipped cycle

        centres = np.minimum((np.arange(sums.shape[1]) + 0.5) * _WINDOW, samples - 1).astype(int)
        half = moveout[:, centres] / 2
        # The slopes took up some of the statics, so the whole lag is reported.
        share = blurred((bend.clip(0) + 1e-9).T, 30).T
        common = 2 * (share * half).sum(axis=1) / share.sum(axis=1)
        ratio = np.log(energies[..., 1] / energies[..., 0]) / 2
        ratio += self._level(second, centres + half) - self._level(first, centres - half)
        weight = trust * energies.min(axis=2)
        weight /= weight.sum(axis=1, keepdims=True)
        gain = (weight * ratio).sum(axis=1)
        # Envelopes change slowly, so neighbouring windows do not count as independent.
        gain_doubt = 3 * ((weight * (ratio - gain[:, None])) ** 2).sum(axis=1)
        return Match(
            fit,
            favoured.max(axis=1) + favoured.min(axis=1),
            (best[:, 0, 0] - _LAGS + vertex + common) * self.stretch,
            lag_doubt.clip(max=PERIOD**2) * self.stretch**2,
            gain,
            gain_doubt,
        )

    def _level(self, which: Array, times: Array) -> Array:
        """The logarithm of the envelope by which traces were divided, at these times."""
        position = (times / (2 * PERIOD) - 0.5).clip(0, self.level.shape[1] - 1)
        low, high = np.floor(position).astype(int), np.ceil(position).astype(int)
        below, above = self.level[which[:, None], low], self.level[which[:, None], high]
        return below + (position - low) * (above - below)


def link(traces: Array, chain: Chain, period: float) -> Links:
    """Compare each trace with its neighbours, a few lines at a time."""
    firsts = np.flatnonzero(np.diff(chain.line, prepend=-1))
    starts = firsts[np.unique(firsts * traces.shape[1] // _BATCH, return_index=True)[1]]
    batches = []
    for start, stop in zip(starts, [*starts[1:], len(chain)], strict=True):
        part = chain.only(np.arange(start, stop))
        comparison = _Comparison(traces[start:stop], part, period)
        (before, has_before), (after, has_after) = part.beside(-1), part.beside(1)
        onward = np.array(comparison.match(np.arange(len(part)), after)) * has_after
        either = np.maximum(onward[0], onward[0] - onward[1])
        likeness, across = np.maximum(either, either[before]), np.zeros(len(part))
        poor = np.flatnonzero((likeness < 0.45) & has_before & has_after)
        if len(poor):
            across[poor] = comparison.match(before[poor], after[poor]).fit
        batches.append(np.vstack([onward, likeness, across, comparison.in_band]))
    rows = np.concatenate(batches, axis=1)
    return Links(Match(*rows[:-3]), *rows[-3:])


def _coarser(traces: Array, period: float) -> tuple[Array, float]:
    """Oversampled traces at about PERIOD samples to a period, and the new sample interval."""
    if period < 1.3 * PERIOD:
        return traces, 1.0
    length = fast_length(traces.shape[1] + round(period))
    fewer = fast_length(round(length * PERIOD / period))
    coarse = np.fft.irfft(np.fft.rfft(traces, length), fewer) * np.float32(fewer / length)
    return coarse[:, : -(-traces.shape[1] * fewer // length)], length / fewer


def delayed(traces: Array, shifts: Array) -> Array:
    """The traces, later by so many samples each. They are mirrored beyond their ends."""
    samples, margin = traces.shape[1], int(np.abs(shifts).max(initial=0)) + 16
    length = fast_length(samples + 2 * margin)
    result = traces.copy()
    moved = np.flatnonzero(shifts)
    for start in range(0, len(moved), 256):
        some = moved[start : start + 256]
        padded = np.pad(traces[some], ((0, 0), (margin, length - samples - margin)), "reflect")
        turn = np.exp(-2j * np.pi * np.outer(shifts[some], np.fft.rfftfreq(length)))
        result[some] = np.fft.irfft(np.fft.rfft(padded) * turn)[:, margin : margin + samples]
    return result
