"""What traces are binned by: header fields, and positions worked out from coordinates."""

import math
import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches

import numpy as np

from tracefill.axes import Array
from tracefill.formats.rsf.header import decode
from tracefill.formats.segy.fields import COORDINATES, FIELDS, HEADER_BYTES, Field, scale_of
from tracefill.formats.segy.options import MOST_KEYS
from tracefill.geometry.binning import Kind
from tracefill.messages import TracefillError

MIDPOINTS = ("mx", "my")
OFFSETS = ("offset", "offx", "offy", "azimuth")
DERIVED = ("mx", "my", "offx", "offy", "azimuth")
# Keys that measure. The others count, and so lie exactly on their grid.
MEASURES = (*MIDPOINTS, *OFFSETS, *COORDINATES)
_ALIASES = {"inline": "iline", "crossline": "xline", "cmp": "cdp", "ffid": "fldr"}
_USUAL = ("iline", "xline", "cdp", "fldr", "tracf", "ep", "cdpt", "offset", *COORDINATES)
_POSITION = re.compile(r"([0-9]{1,3})(?:/([24]))?")


def canonical(keys: Sequence[str]) -> tuple[str, ...]:
    """Keys under their standard names; a position with no name becomes ``byte/width``."""
    names = tuple(_canonical(key.strip().lower()) for key in keys)
    if len(names) > MOST_KEYS or len(set(names)) < len(names):
        raise TracefillError(f"keys={','.join(keys)} must name at most {MOST_KEYS} different keys")
    return names


def _canonical(key: str) -> str:
    key = _ALIASES.get(key, key)
    if key in FIELDS or key in DERIVED:
        return key
    if position := _POSITION.fullmatch(key):
        byte, width = int(position[1]), position[2]
        for name, field in FIELDS.items():
            if field.byte == byte and width in (None, field.kind[1]):
                return name
        if 1 <= byte <= HEADER_BYTES + 1 - int(width or 4):
            return f"{byte}/{width or 4}"
    nearest = get_close_matches(key, [*FIELDS, *DERIVED], n=1)
    raise TracefillError(
        f"{key!r} in keys= is not a header key; "
        + (f"did you mean {nearest[0]}? Otherwise " if nearest else "")
        + f"give a byte position from 1 to 239, or one of {', '.join(_USUAL + DERIVED)}"
    )


def field_of(key: str) -> Field:
    byte, _, width = key.partition("/")
    return FIELDS.get(key) or Field(int(byte), f"i{width}")


def fields_for(keys: Sequence[str]) -> dict[str, Field]:
    """The header fields from which these keys come."""
    names = [key for key in keys if key not in DERIVED]
    if set(keys) & set(MEASURES):
        names += ["scalco", *COORDINATES]
    return {name: field_of(name) for name in names}


def point(columns: Mapping[str, Array], name: str) -> Array:
    """Sources (s), receivers (g) or CDPs (cdp) as x + iy, with the scalar applied."""
    return (columns[name + "x"] + 1j * columns[name + "y"]) * scale_of(columns["scalco"])


def is_prestack(columns: Mapping[str, Array]) -> bool:
    return bool(columns["gx"].any() or columns["gy"].any())


def midpoints(columns: Mapping[str, Array]) -> Array:
    if is_prestack(columns):
        return (point(columns, "s") + point(columns, "g")) / 2
    return point(columns, poststack_point(columns))


def poststack_point(columns: Mapping[str, Array]) -> str:
    """Which coordinates give a trace's position when there are no receivers."""
    return "cdp" if columns["cdpx"].any() or columns["cdpy"].any() else "s"


def line_angle(columns: Mapping[str, Array]) -> float:
    """The direction of the lines, within 45 degrees of x, or zero if they have none."""
    points = point(columns, "g") if is_prestack(columns) else midpoints(columns)
    steps = np.diff(points)
    steps = steps[steps != 0]
    if len(steps) < 8:
        return 0.0
    usual = np.quantile(np.abs(steps), 0.25)
    steps = steps[np.abs(steps) < 1.5 * usual]
    agreement = np.mean((steps / np.abs(steps)) ** 4)  # The power makes right angles alike.
    if abs(agreement) < 0.8:
        return 0.0
    # Turned to point the same way, the steps of a line add up and their errors cancel.
    quarters = np.rint((np.angle(steps) - np.angle(agreement) / 4) / (np.pi / 2))
    steps *= (-1j) ** quarters
    aside = np.abs((steps * np.exp(-1j * np.median(np.angle(steps)))).imag)
    rounding = scale_of(columns["scalco"]).max()
    angle = float(np.angle(steps[aside <= 6 * np.median(aside) + 2 * rounding].sum()))
    drift = abs(angle) * np.abs(points - points[0]).max()
    return round(float(np.degrees(angle)), 4) if drift > usual / 8 else 0.0


def offset_is_derived(keys: Sequence[str], columns: Mapping[str, Array]) -> bool:
    return "azimuth" in keys or not columns["offset"].any()


def key_values(keys: Sequence[str], columns: Mapping[str, Array], angle: float) -> list[Array]:
    """Each key's value for every trace."""
    turn = np.exp(-1j * np.radians(angle))

    def values(key: str) -> Array:
        if key in MIDPOINTS:
            return _component(midpoints(columns) * turn, key)
        if key in COORDINATES:
            return columns[key] * scale_of(columns["scalco"])
        if key not in OFFSETS or (key == "offset" and not offset_is_derived(keys, columns)):
            return columns[key]
        offset = (point(columns, "g") - point(columns, "s")) * is_prestack(columns)
        if key == "azimuth":
            return np.degrees(np.arctan2(offset.real, offset.imag)) % 360
        if key == "offset":
            return np.abs(offset)
        return _component(offset * turn, key)

    return [values(key) for key in keys]


def _component(points: Array, key: str) -> Array:
    return np.array(points.real if key.endswith("x") else points.imag)


def kind_of(key: str) -> Kind:
    return "offset" if key in OFFSETS else "position" if key in MEASURES else "number"


def varying_keys(headers: Array, order: str) -> str:
    """Advice on which keys to use instead."""
    columns = {name: FIELDS[name].get(headers, order) for name in _USUAL}
    found = [f"{k} ({v.min()} to {v.max()})" for k, v in columns.items() if v.min() < v.max()]
    if not found:
        return "no usual key varies: give byte positions, or positions=, or leave out keys="
    return "keys that vary are " + ", ".join(found)


def parse_positions(raw: bytes, name: str, keys: Sequence[str]) -> Array:
    """A row per trace. Columns are found by name if a line names every key, else by order."""
    rows: list[list[float]] = []
    names, wanted = [], [key.lower() for key in keys]
    for number, line in enumerate(decode(raw).split("\n"), 1):
        words = _words(line, f"line {number} of {name}")
        if not rows and wanted and set(wanted) <= {word.lstrip("#") for word in words}:
            names = [word.lstrip("#") for word in words if word != "#"]
            continue
        if not words or words[0].startswith("#"):
            continue
        fits = len(words) == len(names)
        row = (
            [_number(words[names.index(key)]) for key in wanted] if fits else [*map(_number, words)]
        )
        if not rows and not names and any(map(math.isnan, row)):
            continue  # A title, or other names for the columns.
        if len(row) != len(wanted) or not all(map(math.isfinite, row)):
            raise TracefillError(
                f"line {number} of {name} is {line[:40]!r}; give a number for each of the "
                f"{len(wanted)} names in keys="
            )
        rows.append(row)
    return np.array(rows)


def _words(line: str, place: str) -> list[str]:
    line = line.lower().replace("\u2212", "-").replace('"', "")
    if ";" in line or "\t" in line:
        if re.search(r"[0-9],[0-9]{3}(?![0-9])", line):
            raise TracefillError(
                f"a comma on {place} may mark decimals or thousands; write plain numbers"
            )
        line = line.replace(",", ".")
    return re.findall(r"[^\s,;|]+", line)


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return math.nan
