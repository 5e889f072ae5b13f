"""A land survey as it is really laid out, over folded layers and a scatterer. Points are x + iy."""

from dataclasses import dataclass

import numpy as np

from tracefill.axes import Array, Axis
from tracefill.synthetic.layers import land_traces
from tracefill.synthetic.wavelets import Wavelet, render

# The layers' rms velocities, as rows of time and velocity.
VELOCITY = np.array([[0.3, 2200.0], [1.5, 2740.0]])
_ORIGIN = 431_000 + 5_212_000j
_SCATTERER_TIME, _SCATTERER_VELOCITY = 0.62, 2350.0


@dataclass(frozen=True)
class LandSurvey:
    """Source lines across receiver lines, on a square of ``side`` turned by ``angle`` degrees.

    Stations miss their pegs by ``jitter``, one source in ten is skidded sideways, and a pond of
    radius ``hole`` has neither. Each shot is heard as far as ``spread`` along and across.
    """

    side: float = 960
    station: float = 40
    source_lines: float = 160
    receiver_lines: float = 120
    spread: float = 400
    angle: float = -35
    jitter: float = 4
    hole: float = 90
    time: Axis = Axis(160, 0.004, 0.28, "Time", "s")  # noqa: RUF009  # It is immutable.
    frequency: float = 22

    def on_map(self, points: Array) -> Array:
        """(x, y) rows, from points measured along and across from the survey's middle."""
        turned = _ORIGIN + points * np.exp(1j * np.radians(self.angle))
        return np.column_stack([turned.real, turned.imag]).round(2)

    def off_map(self, xy: Array) -> Array:
        """The inverse of `on_map`."""
        return (xy @ (1, 1j) - _ORIGIN) / np.exp(1j * np.radians(self.angle))

    def pegs(self) -> tuple[Array, Array]:
        """Where the sources and the receivers were planned."""

        def centred(step: float) -> Array:
            return step * np.arange(-(self.side / 2 // step), self.side / 2 // step + 1)

        stations = centred(self.station)[1:] - self.station / 2
        sources = centred(self.source_lines)[:, None] + 1j * stations
        return sources.ravel(), (stations + 1j * centred(self.receiver_lines)[:, None]).ravel()

    def pairs(self, sources: Array, receivers: Array) -> Array:
        """Rows of (sx, sy, gx, gy) for each source and the receivers that hear it."""
        offsets = receivers - sources[:, None]
        shot, channel = np.nonzero(np.maximum(abs(offsets.real), abs(offsets.imag)) < self.spread)
        return np.hstack([self.on_map(sources[shot]), self.on_map(receivers[channel])])

    def recorded(self) -> Array:
        """The positions of the traces, of which one in thirty is lost."""
        random, placed = np.random.default_rng(5), []
        for pegs, skids in zip(self.pegs(), (0.05, 0), strict=True):
            pegs = pegs[abs(pegs) > self.hole]
            moves = random.normal(0, self.jitter, (len(pegs), 2)) @ (1, 1j)
            sideways = random.choice([-1, 0, 1], len(pegs), p=[skids, 1 - 2 * skids, skids])
            placed.append(pegs + moves + 0.6 * self.station * sideways)
        positions = self.pairs(*placed)
        return positions[random.random(len(positions)) > 1 / 30]

    def lost_shots(self) -> Array:
        """The positions of the traces that the shots in the pond would have had."""
        sources, receivers = self.pegs()
        return self.pairs(sources[abs(sources) <= self.hole], receivers)

    def traces(self, positions: Array, noise: float = 0) -> Array:
        """The wavefield at any positions, with white ``noise`` as a share of its rms."""
        ends = self.off_map(positions.reshape(-1, 2, 2))
        (sources, receivers), wavelet = ends.T, Wavelet(self.frequency)
        traces = land_traces((sources + receivers) / 2, receivers - sources, self.time, wavelet)
        legs = np.hypot(_SCATTERER_TIME / 2, abs(ends - (-110 + 70j)) / _SCATTERER_VELOCITY)
        arrival = legs.sum(axis=1, keepdims=True)
        traces += render(arrival, 0.2 * (_SCATTERER_TIME / arrival) ** 2, self.time, wavelet)
        random = np.random.default_rng(6)
        return traces + noise * traces.std() * random.standard_normal(traces.shape, np.float32)
