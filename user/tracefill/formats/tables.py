"""Tables of numbers in text files, read as people and their spreadsheets save them."""

import codecs
import csv
import math
import os
import re
import unicodedata
from array import array
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from tracefill.axes import Array
from tracefill.messages import TracefillError, size_text

MOST_BYTES = 1 << 28
_SAMPLED_LINES = 200  # from which the delimiter and the columns are judged
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": "'"} | dict.fromkeys("\ufeff\u200b\x1a")
)
_NUMERAL = re.compile(r"[+-]?[.,]?\d[\d.,' ]*(?:[ed][+-]?\d+)?", re.IGNORECASE)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,' "}
_NO_VALUE = re.compile(r"#(?:[A-Z/0]+[!?]|N/?[AVD]|#+)|(?i:n/?a|nan|null|none|inf|err:\d+)")
_UNIT = re.compile(r"\s*[(\[]([^)\]]*)[)\]]")

_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Table:
    """``names`` and ``units`` are in lower case, one per column, or empty if there are none."""

    name: str
    names: tuple[str, ...]
    units: tuple[str, ...]
    # A row per line of data, with NaN in any cell that is not a number.
    values: Array
    lines: Array
    # For a column with such a cell, what to say of the first.
    faults: Mapping[int, str]

    def find(self, *spellings: str) -> int | None:
        """The column with one of these names, whatever its case, spaces and underscores."""
        keys = [_key(name) for name in self.names]
        for key in map(_key, spellings):
            if keys.count(key) > 1:
                raise TracefillError(f"{self.name} has two columns named {key}; rename one")
            if key in keys:
                return keys.index(key)
        return None

    def take(self, columns: Sequence[int]) -> Array:
        """These columns, all of whose cells must be numbers."""
        for column in columns:
            if column in self.faults:
                raise TracefillError(self.faults[column])
        return self.values[:, list(columns)]

    def columns(self, wanted: Sequence[str], synonyms: Mapping[str, Sequence[str]] = {}) -> Array:
        """The wanted columns, by name. They go by order if none is named and none is spare."""
        found = [self.find(name, *synonyms.get(name, ())) for name in wanted]
        if None not in found:
            return self.take([column for column in found if column is not None])
        width = self.values.shape[1]
        in_place = all(column in (None, place) for place, column in enumerate(found))
        if width == len(wanted) and in_place:
            return self.take(range(width))
        absent = ", ".join(name for name, at in zip(wanted, found, strict=True) if at is None)
        has = f"no column {absent}" if self.names else f"{width} column{'s' * (width != 1)}"
        raise TracefillError(
            f"{self.name} has {has}; give the columns {', '.join(wanted)}, "
            "in that order or under those names"
        )


def read_table(path: str | os.PathLike[str]) -> Table:
    with open(path, "rb") as stream:
        return parse_table(stream.read(MOST_BYTES + 1), os.fspath(path))


def parse_table(raw: bytes, name: str) -> Table:
    """The table in a file's bytes. Titles, comments, empty rows and unused text are passed over."""
    if len(raw) > MOST_BYTES:
        raise TracefillError(f"{name} is over {size_text(MOST_BYTES)}, too large a table; split it")
    lines = re.split(r"\r\n|\r|\n", _decode(raw, name))
    delimiter = _delimiter(lines)
    top = list(islice(_rows(lines, delimiter), _SAMPLED_LINES))
    start, width = _first_data_row(top, name)
    names, units = _heading([row for row in top if row[0] < start], width)
    width = max(width, len(names))

    def data() -> Iterator[_Row]:
        for number, cells in _rows(lines, delimiter):
            if number >= start and not _is_comment(cells) and _names(cells) != names:
                yield number, cells

    marks = {_decimal_mark(cell) for _, cells in data() for cell in cells} - {None}
    values, numbers, faults = array("d"), array("q"), dict[int, str]()
    for number, cells in data():
        if len(cells) > width or (len(cells) < width and delimiter == " "):
            raise TracefillError(
                f"line {number} of {name} has {len(cells)} cells where others have {width}; "
                "correct it or remove it"
            )
        for column, cell in enumerate(cells + [""] * (width - len(cells))):
            values.append(_number(cell, marks))
            if math.isnan(values[-1]) and column not in faults:
                place = f"column {names[column] if names else column + 1}"
                faults[column] = f"line {number} of {name} has {_fault(cell, place)}"
        numbers.append(number)
    return Table(name, names, units, np.array(values).reshape(-1, width), np.array(numbers), faults)


def _decode(raw: bytes, name: str) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and raw[:400].count(0) > len(raw[:400]) / 3:
        encoding = "utf-16-le" if raw[1:400:2].count(0) > raw[:400:2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:  # A code page, which can only change titles and labels.
        text = raw.decode("cp1252", "replace")
    if "\0" in text.rstrip("\0"):
        raise TracefillError(f"{name} is not a text file; save the table as CSV or plain text")
    return unicodedata.normalize("NFKC", text.rstrip("\0")).translate(_PLAIN)


def _delimiter(lines: Sequence[str]) -> str:
    """What parts the cells, judged from the last lines. A space stands for any white space."""
    filled = (line.strip(" ") for line in reversed(lines) if re.search(r"\d", line))
    sample = [line for line in islice(filled, _SAMPLED_LINES) if not line.startswith("# ")]
    sample = [line for line in sample if not re.search(r"[^\W\d]{2}", line)] or sample

    def usual(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in sample) > len(sample)

    for delimiter in ";|":
        if usual(re.escape(delimiter)):
            return delimiter
    if usual(r"[^,\s]\s*\t\s*[^,\s]"):
        return " " if usual(r"\t\t|\d +[+-]?\d+[.,]\d+ |[.,]\d+ +[+-]?\d") else "\t"
    spaced_decimal_commas = r"^[+-]?\d+(,\d+)?(\s+[+-]?\d+(,\d+)?)+\s*$"
    return "," if usual(",") and not usual(spaced_decimal_commas) else " "


def _rows(lines: Sequence[str], delimiter: str) -> Iterator[_Row]:
    """The number and the cells of each line that has any, less empty cells at its end."""
    for number, line in enumerate(lines, 1):
        if delimiter == " ":
            joined = _UNIT.sub(lambda unit: "".join(unit[0].split()), line)
            cells = re.findall(r'"[^"]*"\S*|\S+', joined.partition(" # ")[0] or joined)
        elif '"' in line and len(line) < csv.field_size_limit():
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        else:
            cells = line.split(delimiter)
        cells = [cell.strip().lstrip("=").strip("\"'").strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def _is_comment(cells: Sequence[str]) -> bool:
    return cells[0].startswith(("#", "%", "!", "//", "```")) and not _NO_VALUE.fullmatch(cells[0])


def _is_word(cell: str) -> bool:
    """Text, as opposed to a number, a mistyped number, or a spreadsheet's sign of none."""
    return bool(re.match(r"[^\d+.,-]|-$", cell)) and not _NO_VALUE.fullmatch(cell)


def _first_data_row(top: Sequence[_Row], name: str) -> tuple[int, int]:
    """Its line, and the number of columns."""
    rows = [row for row in top if not _is_comment(row[1])]
    numeric = [row for row in rows if any(map(_NUMERAL.fullmatch, row[1]))]
    if not numeric:
        raise TracefillError(f"{name} holds no rows of numbers; check the file")
    shapes = Counter(tuple(map(_is_word, cells)) for _, cells in reversed(numeric))
    words = max(shapes, key=lambda shape: (shape.count(False) > 1, shapes[shape]))
    usual = next(number for number, cells in numeric if tuple(map(_is_word, cells)) == words)
    # Flawed rows just above the first usual one are data too, and must not pass for titles.
    start = usual
    for number, cells in reversed([row for row in rows if row[0] < usual]):
        count = sum(not _is_word(cell) for cell in cells if cell)
        is_under_names = any(
            n < number and all(map(_is_word, above)) and len(above) == len(words)
            for n, above in rows
        )
        if 2 * count <= words.count(False) and not (count and is_under_names):
            break
        start = number
    width = max(len(shape) for shape in shapes if shape == words or shapes[shape] > 1)
    return start, width


def _names(cells: Sequence[str]) -> tuple[str, ...]:
    return tuple(_UNIT.sub("", cell).strip().lower() for cell in cells)


def _heading(above: Sequence[_Row], width: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The names and units in the last row that has a cell for each column."""
    units: tuple[str, ...] = ()
    for _, cells in reversed(above):
        first = cells[0].lstrip("#%!/ ")
        cells = [first, *cells[1:]] if first or not cells[0] else cells[1:]
        if len(cells) < width or not any(map(_is_word, cells)):
            continue
        bare = tuple(cell.strip("()[]").lower() for cell in cells)
        if not units and all(re.fullmatch(r"(k?m|ft|m?s|deg|-)?(/s)?", cell) for cell in bare):
            units = bare
        elif len(cells) == width or not _is_comment([above[-1][1][0]]):
            found = map(_UNIT.search, cells)
            own = tuple(unit[1].strip().lower() if unit else "" for unit in found)
            return _names(cells), units if len(units) == len(own) else own
    return (), ()


def _key(name: str) -> str:
    return re.sub(r"[\s_.-]", "", name.lower())


def _decimal_mark(cell: str) -> str | None:
    """The mark that this cell proves to be the decimal one, if any."""
    last = max(cell.rfind("."), cell.rfind(","))
    if last < 0 or not _NUMERAL.fullmatch(cell):
        return None
    mark = cell[last]
    if not _GROUPED[mark].fullmatch(cell):
        return mark
    return {".": ",", ",": "."}[mark] if cell.count(mark) > 1 else None


def _number(cell: str, marks: set[str | None]) -> float:
    """A cell's value, or NaN. The table's decimal ``marks`` decide what 1,234 and 1.234 are."""
    if not _NUMERAL.fullmatch(cell):
        return math.nan
    mark = _decimal_mark(cell)
    if mark is None:
        if "," in cell and len(marks) != 1:
            return math.nan
        mark = "," if marks == {","} else "."
    whole, _, fraction = cell.lower().replace("d", "e").partition(mark)
    for separator, grouped in _GROUPED.items():
        if separator in whole and grouped.fullmatch(whole):
            whole = whole.replace(separator, "")
    try:
        value = float(f"{whole}.{fraction}" if fraction else whole)
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def _fault(cell: str, place: str) -> str:
    if _GROUPED[","].fullmatch(cell):
        return f"{cell} in {place}, whose comma may mark decimals or thousands; write plain numbers"
    return f"{repr(cell[:30]) if cell else 'nothing'} in {place}; give a number there"
