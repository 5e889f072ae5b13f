"""Points on a map, as x + iy: their lengths on a plane, and the direction of their lines."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array

# WGS 84: the equator's radius in metres, and the square of the eccentricity.
_RADIUS, _ECCENTRICITY2 = 6378137.0, 6.69437999014e-3
# A point this far beyond ten times the survey's usual radius is not part of it.
_STRAY = 20_000.0
_MOST_POINTS = 50_000


class Frame(NamedTuple):
    """How a survey's map coordinates become lengths, and those become places on its grid."""

    # Degrees anticlockwise from the map's x axis to the grid's.
    angle: float = 0.0
    # What is added to turned points, so that the first cell has its map coordinates.
    shift: tuple[float, float] = (0.0, 0.0)
    # "arcsec", "deg" or "dms" if the map is geographic. Its plane then touches the Earth at
    # ``centre``, a longitude and latitude.
    geographic: str = ""
    centre: tuple[float, float] = (0.0, 0.0)
    # In one unit of length.
    metres: float = 1.0

    @property
    def turn(self) -> complex:
        return complex(np.exp(1j * np.radians(self.angle)))

    def lengths(self, points: Array) -> Array:
        if not self.geographic:
            return points
        return _projected(to_degrees(points, self.geographic), complex(*self.centre)) / self.metres

    def coordinates(self, lengths: Array) -> Array:
        """The inverse of `lengths`."""
        if not self.geographic:
            return lengths
        degrees = _unprojected(lengths * self.metres, complex(*self.centre))
        if self.geographic == "dms":
            return _packed(degrees.real) + 1j * _packed(degrees.imag)
        return degrees * (3600 if self.geographic == "arcsec" else 1)

    @property
    def map_unit(self) -> float:
        """About how long one unit of the map is."""
        return {"": self.metres, "deg": 111e3}.get(self.geographic, 31.0) / self.metres


def to_degrees(points: Array, unit: str) -> Array:
    if unit == "dms":
        return _unpacked(points.real) + 1j * _unpacked(points.imag)
    return points / (3600 if unit == "arcsec" else 1)


def _unpacked(dms: Array) -> Array:
    """Degrees from DDDMMSS.ss."""
    size = np.abs(dms)
    return np.sign(dms) * (size // 1e4 + size % 1e4 // 100 / 60 + size % 100 / 3600)


def _packed(degrees: Array) -> Array:
    size = np.round(np.abs(degrees) * 3600, 6)
    return np.sign(degrees) * (size // 3600 * 1e4 + size % 3600 // 60 * 100 + size % 60)


def _projected(degrees: Array, centre: complex) -> Array:
    """Metres east and north of ``centre``, on the plane that touches the ellipsoid there."""

    def meridian(latitude: Array) -> tuple[Array, Array]:
        normal = _RADIUS / np.sqrt(1 - _ECCENTRICITY2 * np.sin(latitude) ** 2)
        return normal * np.cos(latitude), normal * (1 - _ECCENTRICITY2) * np.sin(latitude)

    east, middle = np.radians(degrees.real - centre.real), np.radians(centre.imag)
    (radius, height), (radius0, height0) = meridian(np.radians(degrees.imag)), meridian(middle)
    north = (height - height0) * np.cos(middle) - (radius * np.cos(east) - radius0) * np.sin(middle)
    return radius * np.sin(east) + 1j * north


def _unprojected(metres: Array, centre: complex) -> Array:
    degrees = np.full(metres.shape, centre)
    for _ in range(12):  # Newton's method, with the sphere's derivatives.
        meridians = np.radians(degrees.real - centre.real) * np.sin(np.radians(centre.imag))
        step = (metres - _projected(degrees, centre)) * np.exp(-1j * meridians) / _RADIUS
        step = np.degrees(step.real / np.cos(np.radians(degrees.imag))) + 1j * np.degrees(step.imag)
        degrees += step
    if abs(centre.real) <= 180:
        degrees -= 360 * np.rint(degrees.real / 360)
    return degrees


def _some(points: Array) -> Array:
    return points[:: 1 + len(points) // _MOST_POINTS]


def middle_of(points: Array) -> complex:
    return complex(np.median(_some(points).real), np.median(_some(points).imag))


def without_strays(sets: Sequence[Array]) -> list[Array]:
    """Sets of points of one survey, with NaN for those that lie nowhere near the rest."""
    pool = np.concatenate([_some(points[np.abs(points) > 0]) for points in sets])
    if not len(pool):
        return list(sets)
    middle = middle_of(pool)
    reach = 10 * np.quantile(np.abs(pool - middle), 0.6) + _STRAY
    return [np.where(np.abs(points - middle) <= reach, points, np.nan) for points in sets]


def _pairs(points: Array) -> tuple[Array, Array]:
    """The distinct points around the middle, and each one's two nearest neighbours."""
    from scipy.spatial import KDTree

    points = np.unique(points)
    points = points[np.argsort(np.abs(points - middle_of(points)))[:_MOST_POINTS]]
    places = np.column_stack([points.real, points.imag])
    near = KDTree(places).query(places, min(3, len(points)))[1].reshape(len(points), -1)[:, 1:]
    return points, np.column_stack([np.indices(near.shape)[0].ravel(), near.ravel()])


def station_interval(points: Array) -> float:
    """The usual distance between neighbouring stations, or zero if there is only one."""
    if not len(points) or (points == points[0]).all():
        return 0.0
    points, pairs = _pairs(points)
    return float(np.median(np.abs(np.diff(points[pairs]))))


def line_angle(points: Array) -> float:
    """The direction of the points' lines, within 45 degrees of x, or zero if they have none."""
    if len(points) < 9:
        return 0.0
    # Most files run along their lines. Scattered stations in any order have their neighbours.
    first = points[:_MOST_POINTS]
    angle = _direction(first, np.arange(len(first) - 1)[:, None] + [0, 1], 0.8)
    if angle is None:
        angle = _direction(*_pairs(points), 0.3)
    if angle is None:
        return 0.0
    radians, usual = angle
    drift = abs(radians) * np.abs(points - points[0]).max()
    return round(float(np.degrees(radians)), 4) if drift > usual / 8 else 0.0


def _direction(points: Array, pairs: Array, least: float) -> tuple[float, float] | None:
    """The angle of the lines that these pairs make and their usual step, if enough agree."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    steps = np.diff(points[pairs])[:, 0]
    pairs, steps = pairs[steps != 0], steps[steps != 0]
    if len(steps) < 8:
        return None
    usual = float(np.quantile(np.abs(steps), 0.25))
    # The power makes right angles alike.
    agreement = np.mean((steps / np.abs(steps))[np.abs(steps) < 2.5 * usual] ** 4)
    if abs(agreement) < max(least, min(0.8, 3 / np.sqrt(len(steps)))):
        return None
    rough = np.exp(1j * np.angle(agreement) / 4)
    turned = steps / rough
    if np.sum(np.abs(turned.imag) > np.abs(turned.real)) > len(turned) / 2:
        turned *= 1j
    joined = pairs[(np.abs(turned) < 2.5 * usual) & (np.abs(turned.imag) < np.abs(turned.real) / 2)]
    graph = coo_array((np.ones(len(joined)), joined.T), shape=(len(points),) * 2)
    line = connected_components(graph, directed=False)[1]
    # The second moments of the lines, each about its own centre, point along them.
    points = (points - points[0]) / rough
    sums = np.bincount(line, points.real) + 1j * np.bincount(line, points.imag)
    arms = points - (sums / np.bincount(line))[line]
    moment = np.sum(arms**2)
    if not moment:
        return None
    arms /= np.sqrt(moment / abs(moment))
    doubt = np.sqrt(np.sum(arms.imag**2) / len(joined) / np.sum(arms.real**2))
    angle = float(np.angle(rough**4 * moment**2) / 4)
    return angle * bool(abs(angle) > 3 * doubt), usual
