"""What traces are binned by: header fields, and positions worked out from coordinates."""

import re
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from tracefill.axes import Array
from tracefill.formats.segy.dialect import Columns, Dialect, dialect_of, float_fields
from tracefill.formats.segy.fields import COORDINATES, FIELDS, HEADER_BYTES
from tracefill.formats.segy.layout import Layout
from tracefill.formats.segy.options import MOST_KEYS
from tracefill.formats.segy.places import DERIVED, OFFSETS, PLACE_FIELDS
from tracefill.geometry.binning import Kind
from tracefill.messages import TracefillError, warn

ALIASES = {"inline": "iline", "crossline": "xline", "cmp": "cdp", "ffid": "fldr"}
USUAL = ("iline", "xline", "cdp", "fldr", "tracf", "ep", "cdpt", "offset", *COORDINATES)
_TYPES = {"2": "i2", "4": "i4", "ieee": "f4", "float": "f4", "f": "f4", "ibm": "b4"}
_SUFFIXES = {"i2": "2", "i4": "4", "f4": "ieee", "b4": "ibm"}
# Line numbers are below this, and step by no more than this.
_LARGEST_LINE, _LINE_STEP = 100_000, 4


def declared(keys: Sequence[str], layout: Layout, headers: Array) -> tuple[tuple[str, ...], Layout]:
    """Keys under their standard names, and the layout with the types that they and ``headers``
    reveal. A position with no name becomes ``byte/type``."""
    guessed, given, names = float_fields(layout, headers), dict[str, str](), []
    for key in keys:
        name, kind = _parsed(key.strip().lower(), layout, headers)
        names.append(name)
        if kind:
            given |= dict.fromkeys(COORDINATES if name in DERIVED else [name], kind)
    if len(names) > MOST_KEYS or len(set(names)) < len(names):
        raise TracefillError(f"keys={','.join(keys)} must name at most {MOST_KEYS} different keys")
    known = dialect_of(layout).fields
    retyped = {n: kind for n, kind in (guessed | given).items() if n in known or "/" in n}
    layout = replace(layout, retyped=tuple(retyped.items()))
    for name in names:
        parts = COORDINATES if name in DERIVED else [name]
        if part := next((p for p in parts if p in guessed and p not in given), None):
            values = dialect_of(layout).read(headers)(part)
            warn(
                f"{part} looks like {_SUFFIXES[guessed[part]].upper()} floats, from "
                f"{values.min():g} to {values.max():g}, and is read so; {name}/ieee, {name}/ibm "
                f"or {name}/4 in keys= settles it"
            )
    return tuple(names), layout


def _parsed(key: str, layout: Layout, headers: Array) -> tuple[str, str]:
    """A key's name, and the type that it gives to its field, if any."""
    word, slash, suffix = key.partition("/")
    word, kind = ALIASES.get(word, word), _TYPES.get(suffix, "")
    fields = dialect_of(layout).fields
    if kind or not slash:
        if word in DERIVED and kind != "i2":
            return word, kind
        if (field := fields.get(word) or FIELDS.get(word)) and kind[1:] in ("", field.kind[1]):
            return word, kind
        if re.fullmatch("[0-9]{1,3}", word):
            named = fields | FIELDS if layout.words == "parked" else fields
            for name, field in named.items():
                if field.byte == int(word) and kind[1:] in ("", field.kind[1]):
                    is_line = kind in ("", "i4") and _holds_lines(name, layout, headers)
                    if not is_line and not name.startswith("su2"):
                        return name, kind if kind[:1] in "fb" or field.kind == "i4" else ""
            kind = kind or "i4"
            if 1 <= int(word) <= HEADER_BYTES + 1 - int(kind[1]):
                return f"{int(word)}/{_SUFFIXES[kind]}", kind
    nearest = get_close_matches(word, [*FIELDS, *DERIVED], n=1)
    raise TracefillError(
        f"{key!r} in keys= is not a header key; "
        + (f"did you mean {nearest[0]}? Otherwise " if nearest else "")
        + f"give a byte position from 1 to 239, or one of {', '.join(USUAL + DERIVED)}; "
        "/2, /4, /ieee or /ibm after it gives its type"
    )


def _holds_lines(name: str, layout: Layout, headers: Array) -> bool:
    """Whether a field that the standard scales holds line numbers, which no scalar governs."""
    field = dialect_of(layout).fields.get(name)
    if not field or not field.scalar or field.kind != "i4" or layout.words == "parked":
        return False
    stored = np.unique(field.get(headers, layout.order)).astype(int)
    if np.abs(stored).max() >= _LARGEST_LINE or len(stored) < 2:
        return False
    coordinates = (FIELDS[other].get(headers, layout.order) for other in COORDINATES[:4])
    elsewhere = any(np.median(np.abs(other * 1.0)) > 10 * _LARGEST_LINE for other in coordinates)
    return elsewhere or bool(np.median(np.diff(stored)) <= _LINE_STEP * (1 + (field.byte > 180)))


def kind_of(key: str, dialect: Dialect) -> Kind:
    if key in OFFSETS:
        return "offset"
    field = dialect.fields.get(key)
    measures = field and (field.role in ("position", "elevation") or not field.is_whole)
    return "position" if measures or key in DERIVED else "number"


def fields_for(keys: Sequence[str]) -> list[str]:
    """The header fields from which these keys come."""
    return [*keys, *(PLACE_FIELDS if {*keys} & {*DERIVED, *PLACE_FIELDS} else ())]


def varying_keys(columns: Columns) -> str:
    """Advice on which keys to use instead."""
    ranges = {name: (columns(name).min(), columns(name).max()) for name in USUAL}
    found = [f"{k} ({low:.10g} to {high:.10g})" for k, (low, high) in ranges.items() if low < high]
    if not found:
        return "no usual key varies: describe=y shows what does; or give positions=, or no keys="
    return f"keys that vary are {', '.join(found)}, and describe=y finds those that fit"
