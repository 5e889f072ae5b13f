"""Traces' positions and moveout velocities, from tables and arrays whose columns vary."""

from collections.abc import Callable, Sequence

import numpy as np

from tracefill.axes import Array, Axis
from tracefill.formats.tables import Table
from tracefill.messages import TracefillError

FOOT = 0.3048
_METRES = {"m": 1.0, "km": 1000.0, "ft": FOOT, "feet": FOOT}
SECONDS = {"s": 1.0, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "ns": 1e-9}
# The sets of columns that place a trace, the fuller first.
FORMS = (
    ("sx", "sy", "gx", "gy"),
    ("mx", "my", "offx", "offy"),
    ("sx", "gx"),
    ("mx", "offset"),
    ("mx", "my"),
    ("offx", "offy"),
    ("offset",),
    ("mx",),
)


def _spellings(axis: str, *prefixes: str) -> list[str]:
    words = (axis, "easting" if axis == "x" else "northing")
    return [
        a + b for prefix in prefixes for word in words for a, b in ((prefix, word), (word, prefix))
    ]


_SYNONYMS = {"offset": ["h"], "time": ["t", "t0", "twt", "tnmo"]}
_SYNONYMS["velocity"] = ["v", "vel", "vnmo", "vrms", "vstack"]
for _axis in "xy":
    _SYNONYMS["s" + _axis] = _spellings(_axis, "s", "source", "src", "sou", "shot")
    _SYNONYMS["g" + _axis] = _spellings(_axis, "g", "r", "receiver", "rec", "rcv", "group")
    _SYNONYMS["m" + _axis] = _spellings(_axis, "", "cdp", "cmp", "midpoint")
    _SYNONYMS["off" + _axis] = _spellings(_axis, "h", "offset")


def checked_keys(keys: Sequence[str]) -> tuple[str, ...]:
    """``keys=`` under the names of `FORMS`."""
    usual = {word: name for name, words in _SYNONYMS.items() for word in words}
    names = tuple(usual.get(key.lower(), key.lower()) for key in keys)
    if sorted(names) not in map(sorted, FORMS):
        known = "; ".join(map(",".join, FORMS))
        raise TracefillError(f"keys={','.join(keys)} does not place a trace; give one of {known}")
    return names


def keys_by_count(count: int, moveout: bool, name: str) -> tuple[str, ...]:
    """What unnamed columns are taken for. Velocities show that the traces have offsets."""
    if count not in (1, 2, 4):
        raise TracefillError(
            f"{name} has {count} values for each trace; give sx, sy, gx and gy, or one or two "
            "columns and name them in keys="
        )
    return (
        FORMS[0]
        if count == 4
        else [[("mx",), ("mx", "my")], [("offset",), ("sx", "gx")]][moveout][count - 1]
    )


def named_keys(table: Table) -> tuple[str, ...] | None:
    """The form whose columns the table names. Part of a fuller form does not pass for it."""
    named = {key for form in FORMS for key in form if table.find(key, *_SYNONYMS[key]) is not None}
    for form in FORMS:
        if named >= set(form):
            return form
        if len(named & set(form)) == 3:
            table.columns(form, _SYNONYMS)  # It says which is absent.
    return None


def table_columns(table: Table, keys: Sequence[str], metres: float | None) -> Array:
    """The columns in the survey's unit, which is this many ``metres`` if that is known."""
    values = table.columns(keys, _SYNONYMS)
    for column, key in enumerate(keys):
        unit = _unit(table, key)
        if metres and unit in _METRES:
            values[:, column] *= _METRES[unit] / metres
    return values


def _unit(table: Table, key: str) -> str:
    column = table.find(key, *_SYNONYMS[key])
    return table.units[column] if column is not None and table.units else ""


def as_positions(values: Array, keys: Sequence[str]) -> Array:
    """Rows of (sx, sy, gx, gy). What the columns leave out is zero."""
    given = dict(zip(keys, values.T, strict=True))
    sx, sy, gx, gy, mx, my, offx, offy, offset = (
        given.get(key, np.zeros(len(values))) for key in (*FORMS[0], *FORMS[1], "offset")
    )
    hx, hy = (offx + offset) / 2, offy / 2
    return np.column_stack([sx + mx - hx, sy + my - hy, gx + mx + hx, gy + my + hy])


def as_columns(positions: Array, keys: Sequence[str]) -> Array:
    """The inverse of `as_positions`."""
    sx, sy, gx, gy = positions.T
    columns = {"sx": sx, "sy": sy, "gx": gx, "gy": gy, "mx": (sx + gx) / 2, "my": (sy + gy) / 2}
    columns |= {"offx": gx - sx, "offy": gy - sy, "offset": gx - sx}
    return np.column_stack([columns[key] for key in keys])


def velocity_picks(
    table: Table | Array, time: Axis, metres: float | None, to_map: Callable[[Array], Array]
) -> tuple[Array, list[Array]]:
    """The sites of a table's functions, and their (time, velocity) rows in the data's units.

    A row is (time, velocity), with x, or x and y, in front if the velocity varies with position.
    """
    if not isinstance(table, Table):
        rows = np.atleast_2d(np.asarray(table, float))
        if rows.ndim > 2 or not np.isfinite(rows).all():
            raise TracefillError("velocity= is not rows of numbers; give time and velocity in each")
        table = Table("velocity=", (), (), rows, np.arange(1, len(rows) + 1), {})
    keys = [key for key in ("mx", "my") if table.find(key, *_SYNONYMS[key]) is not None]
    width = table.values.shape[1]
    if not table.names:
        keys = ["mx", "my"][: max(0, width - 2)]
    values = table_columns(table, [*keys, "time", "velocity"], metres)
    seconds = SECONDS.get(time.unit.lower(), 1.0)
    length, _, duration = _unit(table, "velocity").partition("/")
    values[:, -2] *= SECONDS.get(_unit(table, "time"), seconds) / seconds
    if metres and length in _METRES:
        values[:, -1] *= _METRES[length] / metres * seconds / SECONDS.get(duration, 1)
    if (bad := values[:, -1] <= 0).any():
        raise TracefillError(
            f"line {table.lines[bad.argmax()]} of {table.name} has a velocity that is not "
            "positive; correct it"
        )
    times, end = values[:, -2], time.o + time.d * time.n
    if (times > 0).any() and times[times > 0].min() > 5 * end > 0 and np.ptp(values[:, -1]):
        raise TracefillError(
            f"the velocities' times reach {times.max():g} but the traces end at {end:g}; "
            "give them in the unit of the time axis"
        )
    sites, owners = np.unique(
        as_positions(values[:, :-2], keys)[:, :2], axis=0, return_inverse=True
    )
    order = np.lexsort((values[:, -2], owners.ravel()))
    owners, rows = owners.ravel()[order], values[order, -2:]
    steps = np.diff(rows, axis=0)
    if (twice := (np.diff(owners) == 0) & (steps[:, 0] == 0) & (steps[:, 1] != 0)).any():
        raise TracefillError(
            f"line {table.lines[order[twice.argmax() + 1]]} of {table.name} gives a second "
            "velocity for one time; remove it, or give each function its x and y"
        )
    return to_map(sites), np.split(rows, np.flatnonzero(np.diff(owners)) + 1)
