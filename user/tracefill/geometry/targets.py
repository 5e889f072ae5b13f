"""Wanted positions that go by a name, from the layout of the recorded ones."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from tracefill.axes import Array
from tracefill.geometry.stations import (
    Lines,
    as_points,
    as_xy,
    lattice_origin,
    lines_of,
    round_figure,
)
from tracefill.messages import TracefillError, report

BINNED = ("bins", "ovt", "sectors")
NAMES = (*BINNED, "missing", "shots", "receivers", "near", "lines", "shotlines", "receiverlines")
MOST_WANTED = 10**8
_DIRECTIONS = np.exp(1j * np.pi * np.arange(24) / 24)

# The sources and the receivers of some traces.
_Ends = tuple[Array, Array]


@dataclass(frozen=True)
class Design:
    """The user's choices for named positions. What is None comes from the survey."""

    bin: Sequence[float] | None
    tile: Sequence[float] | None
    angle: float | None
    origin: Sequence[float] | None
    sectors: int
    jump: int
    reciprocity: bool


def named_positions(names: Sequence[str], recorded: Array, design: Design) -> Array:
    """Rows of (sx, sy, gx, gy), among which some may be recorded. No names means the usual one."""
    survey = _Survey(as_points(recorded[:, :2]), as_points(recorded[:, 2:]), design)
    ends = [pair for name in names or [survey.usual_name] for pair in survey.named(name)]
    positions = np.vstack(
        [np.hstack([as_xy(s.ravel()), as_xy(g.ravel())]) for s, g in ends] or [recorded[:0]]
    )
    return (
        positions[np.sort(np.unique(positions, axis=0, return_index=True)[1])]
        if len(names) > 1
        else positions
    )


class _Outline:
    """The convex outline of some points, which may lie on a line."""

    def __init__(self, points: Array, heading: complex) -> None:
        self._directions = _DIRECTIONS * heading
        along = ((points / direction).real for direction in self._directions)
        self._low, self._high = np.array([(x.min(), x.max()) for x in along]).T

    def holds(self, points: Array, margin: float) -> Array:
        """A negative margin applies only where the outline is wide enough for it."""
        margins = np.where(self._high - self._low > -8 * margin, margin, abs(margin))
        inside = np.ones(points.shape, bool)
        for direction, low, high in zip(
            self._directions, self._low - margins, self._high + margins, strict=True
        ):
            along = (points / direction).real
            inside &= (low <= along) & (along <= high)
        return inside


@dataclass(frozen=True)
class _Survey:
    sources: Array
    receivers: Array
    design: Design

    @cached_property
    def offsets(self) -> Array:
        return self.receivers - self.sources

    @cached_property
    def midpoints(self) -> Array:
        return (self.sources + self.receivers) / 2

    @cached_property
    def shot_lines(self) -> Lines:
        return lines_of(self.sources)

    @cached_property
    def spreads(self) -> list[Array]:
        """The receivers of each of ``shot_lines.stations``."""
        order = np.argsort(self.sources, kind="stable")
        return np.split(self.receivers[order], np.flatnonzero(np.diff(self.sources[order])) + 1)

    @cached_property
    def fullest(self) -> Lines:
        return lines_of(max(self.spreads, key=len))

    @cached_property
    def is_towed(self) -> bool:
        """Whether the receivers move with the source, and so share no stations between shots."""
        stations = as_xy(np.unique(self.receivers))
        nearest = np.median(KDTree(stations).query(stations[:: 1 + len(stations) // 999], [2])[0])
        return bool(nearest < 0.55 * self.fullest.interval)

    @cached_property
    def receiver_lines(self) -> Lines:
        return self.fullest if self.is_towed else lines_of(self.receivers)

    @cached_property
    def gather(self) -> tuple[Array, Callable[[Array], _Ends]] | None:
        """For a stack or one gather, the points that place its traces, and the way back."""
        s, g, m, h = self.sources, self.receivers, self.midpoints, self.offsets

        def is_fixed(points: Array, tolerance: float) -> bool:
            return bool(points.std() <= tolerance * max(h.std(), m.std()))

        if is_fixed(h, 1e-3):
            return m, lambda new: (new - h.mean() / 2, new + h.mean() / 2)
        if is_fixed(s, 1e-3):
            return g, lambda new: (np.full_like(new, s[0]), new)
        if is_fixed(g, 1e-3):
            return s, lambda new: (new, np.full_like(new, g[0]))
        if is_fixed(m, 0.02) and len(self.spreads) > len(s) / 2:
            return h, lambda new: (m.mean() - new / 2, m.mean() + new / 2)
        return None

    @property
    def usual_name(self) -> str:
        return "bins" if self.gather else "missing"

    def named(self, name: str) -> list[_Ends]:
        jump = self.design.jump
        if name == "near":
            return self._near()
        if self.gather:
            points, lift = self.gather
            lines = lines_of(points)
            if name in BINNED:
                return [lift(self._bins(points, lines, (lines.interval, lines.spacing))[0])]
            return [
                lift(_lined(lines).between(jump) if "lines" in name else _lined(lines).missing())
            ]
        if name in BINNED:
            return [self._binned(name)]
        shots = receivers = None
        if name in ("missing", "shots", "lines", "shotlines"):
            lines = _lined(self.shot_lines)
            shots = lines.between(jump) if "lines" in name else lines.missing()
        if name in ("missing", "receivers", "lines", "receiverlines"):
            receivers = (lambda lines: lines.between(jump)) if "lines" in name else Lines.missing
        if self.is_towed:
            return self._towed(shots, receivers)
        old_shots, old = self.shot_lines.stations, self.receiver_lines.stations
        new = old[:0] if receivers is None else receivers(_lined(self.receiver_lines))
        margin = self.receiver_lines.interval / 4
        found = self._pairs(old_shots, new, margin)
        if shots is not None:
            found += self._pairs(shots, np.concatenate([old, new]), margin)
        return found + (self._pairs(old_shots, old, -2 * margin) if name == "missing" else [])

    def _pairs(self, shots: Array, receivers: Array, margin: float) -> list[_Ends]:
        """Those of their pairs whose offsets the survey's spread covers."""
        if not len(receivers):
            return []
        receivers = lines_of(receivers).in_order()
        spread, tree = _Outline(self.offsets, self.receiver_lines.heading), KDTree(as_xy(receivers))
        reach, found = np.abs(self.offsets).max() + abs(margin), []
        for shot in shots:
            near = receivers[tree.query_ball_point(as_xy(shot), reach, return_sorted=True)]
            near = near[spread.holds(near - shot, margin)]
            found.append((np.full_like(near, shot), near))
        return found

    def _towed(
        self, shots: Array | None, receivers: Callable[[Lines], Array] | None
    ) -> list[_Ends]:
        """A new shot tows the spread of the nearest recorded one."""
        stations = self.shot_lines.stations
        added = [
            receivers(lines_of(spread)) if receivers else spread[:0] for spread in self.spreads
        ]
        found = [(np.full_like(new, shot), new) for shot, new in zip(stations, added, strict=True)]
        if shots is not None:
            for shot, k in zip(shots, KDTree(as_xy(stations)).query(as_xy(shots))[1], strict=True):
                spread = np.concatenate([self.spreads[k], added[k]]) + (shot - stations[k])
                found.append((np.full_like(spread, shot), spread))
        return found

    def _near(self) -> list[_Ends]:
        """Each receiver line that ends short of its shot, continued as far as the shot."""
        found = []
        for shot, spread in zip(self.shot_lines.stations, self.spreads, strict=True):
            cables = lines_of(spread)
            for line in cables.lines if cables.interval else []:
                ahead = (shot / cables.heading - line[[0, -1]]).real
                if ahead[0] * ahead[1] > 0:
                    end = int(ahead[1] > 0)
                    steps = np.arange(1, int(abs(ahead[end]) / cables.interval + 0.01) + 1)
                    new = (line[-end] + (2 * end - 1) * cables.interval * steps) * cables.heading
                    found.append((np.full_like(new, shot), new))
        return found

    def _binned(self, name: str) -> _Ends:
        shots, receivers = self.shot_lines, self.receiver_lines
        crossing = abs((shots.heading / receivers.heading).imag) > 0.5
        along, across = (
            (shots.spacing, shots.interval) if crossing else (shots.interval, shots.spacing)
        )
        widths = [width for width in (across, receivers.spacing) if width]
        lines = shots if not widths else receivers
        centres, headings = self._bins(
            self.midpoints, lines, (receivers.interval / 2, min(widths, default=0) / 2)
        )
        tile = self.design.tile or (2 * (along or receivers.interval), 2 * receivers.spacing)
        if name == "sectors" and widths:
            offsets = self._sectors(tile[0])
        else:
            turned = self.offsets / headings[KDTree(as_xy(centres)).query(as_xy(self.midpoints))[1]]
            offsets = _tiles(turned if widths else turned.real + 0j, tile, receivers.interval / 2)
        _refuse_too_many(len(centres) * len(offsets))
        report(f"{len(centres)} midpoint bins at each of {len(offsets)} offsets")
        vectors = offsets[:, None] * headings
        return centres - vectors / 2, centres + vectors / 2

    def _sectors(self, width: float) -> Array:
        distances, count = np.abs(self.offsets), self.design.sectors
        _refuse_too_many(count * distances.max() / width)
        turn = np.pi if self.design.reciprocity else 2 * np.pi
        rings = (
            np.arange(distances.min() // width, max(1, round(distances.max() / width))) + 0.5
        ) * width
        return (rings[:, None] * np.exp(1j * turn * np.arange(count) / count)).ravel()

    def _bins(self, points: Array, lines: Lines, usual: tuple[float, float]) -> tuple[Array, Array]:
        """The centres of the bins within the points' outline, and the heading at each."""
        design = self.design
        heading = lines.heading if design.angle is None else np.exp(1j * np.radians(design.angle))
        turned = points / heading
        if not lines.lines:  # Scattered points get about a bin each.
            usual = (
                round_figure(
                    float(f"{(np.ptp(turned.real) * np.ptp(turned.imag) / len(points)) ** 0.5:.2g}")
                ),
            ) * 2
        sizes = (design.bin[0], design.bin[-1]) if design.bin else usual
        if not sizes[0]:
            raise TracefillError("the traces do not show how large a bin should be; give bin=")
        origin = None if design.origin is None else complex(*design.origin) / heading
        x = _lattice(turned.real, sizes[0], None if origin is None else origin.real)
        if not usual[1]:
            report(f"bins of {sizes[0]:g} along the line")
            path, tangents = _along_path(turned, x, sizes[0])
            return path * heading, tangents * heading
        y = _lattice(turned.imag, sizes[1], None if origin is None else origin.imag)
        _refuse_too_many(len(x) * len(y))
        report(
            f"bins of {sizes[0]:g} by {sizes[1]:g}, at angle={np.degrees(np.angle(heading)):.6g}"
        )
        centres = (x + 1j * y[:, None]).ravel()
        centres = centres[_Outline(turned, 1).holds(centres, min(sizes) / 4)] * heading
        if not len(centres):
            raise TracefillError("no bin's centre lies within the survey; make bin= smaller")
        return centres, np.full(len(centres), heading)


def _lined(lines: Lines) -> Lines:
    if not lines.lines:
        raise TracefillError("the stations lie on no lines; give to=bins, or a table of positions")
    return lines


def _refuse_too_many(count: float) -> None:
    if count > MOST_WANTED:
        raise TracefillError(
            f"that makes over {MOST_WANTED:,} traces; make bin= or tile= larger, or take a part"
        )


def _lattice(values: Array, step: float, origin: float | None) -> Array:
    origin = lattice_origin(values, step) if origin is None else origin
    first, last = np.rint((np.array([values.min(), values.max()]) - origin) / step)
    _refuse_too_many(last - first)
    return origin + step * np.arange(first, last + 1)


def _along_path(points: Array, x: Array, step: float) -> tuple[Array, Array]:
    """Centres a ``step`` apart on a smooth line through the points, from ``x[0]`` on."""
    cells = np.unique((points.real - x[0]) // (8 * step), return_inverse=True)[1]
    knots = [np.bincount(cells, part) / np.bincount(cells) for part in (points.real, points.imag)]
    if len(x) < 2:
        return x + 1j * knots[1][0], np.ones(1, complex)
    path = x + 1j * np.interp(x, knots[0], knots[1])
    run = np.concatenate([[0], np.abs(np.diff(path)).cumsum()])
    centres = np.interp(step * np.arange(int(run[-1] / step + 0.01) + 1), run, path)
    tangents = np.gradient(centres)
    return centres, tangents / np.abs(tangents)


def _tiles(offsets: Array, sizes: Sequence[float], slack: float) -> Array:
    """The centres of the tiles that hold traces, set evenly about the middle of the spread."""
    centres = []
    for values, size in (offsets.real, sizes[0]), (offsets.imag, sizes[-1] or np.inf):
        low, high = np.quantile(values, [0.001, 0.999])
        count = max(1, int(np.ceil((high - low - slack) / size)))
        middle = 0 if abs(low + high) < 2 * slack else (low + high) / 2
        index = np.clip(np.floor((values - middle) / size + count / 2), 0, count - 1)
        centres.append(middle + (index - (count - 1) / 2) * (size if count > 1 else 0))
    return np.unique(centres[0] + 1j * centres[1])
