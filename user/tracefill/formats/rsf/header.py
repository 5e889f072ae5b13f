"""The text of an RSF header, and of a ``par=`` file, which shares its grammar."""

import codecs
import math
import os
import re
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import BinaryIO

from tracefill import __version__
from tracefill.axes import Axes, Axis
from tracefill.messages import TracefillError

END_OF_HEADER = b"\x0c\x0c\x04"
MAX_AXES = 9

_LONGEST_LINE = 1 << 20
_LONGEST_VALUE = 200  # characters, which keeps a line under 1000 bytes
_UTF16 = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_WORD = re.compile(r'(?:[^\s"]|"[^"]*")+')


@dataclass(frozen=True)
class Header:
    """A header's whole text, and the last value of each key in it."""

    text: str = ""
    values: Mapping[str, str] = field(default_factory=dict)


def _decode_line(line: bytes) -> str:
    try:
        return line.decode("utf-8-sig")
    except UnicodeDecodeError:
        return line.decode("latin-1")


def decode(raw: bytes) -> str:
    """Text as editors save it: UTF-8, UTF-16 or Latin-1, with any line ending."""
    if raw.startswith(_UTF16):
        raw = raw.decode("utf-16", "replace").encode()
    return "\n".join(map(_decode_line, raw.rstrip(b"\x1a").splitlines()))


def parse(text: str, name: str) -> dict[str, str]:
    """The ``key=value`` pairs of a text. The last value of a key wins."""
    values = {}
    for number, line in enumerate(text.split("\n"), 1):
        if line.count('"') % 2:
            raise TracefillError(f"{name} has an unclosed quote on line {number}; close it")
        for word in _WORD.findall(line):
            key, equals, value = word.partition("=")
            if equals:
                values[key] = (
                    value[value.find('"') + 1 : value.rfind('"')] if '"' in value else value
                )
    return values


def read_header(stream: BinaryIO, name: str) -> tuple[Header, bool]:
    """Read up to the samples. Also says whether samples follow in the stream."""
    lines: list[bytes] = []
    while (line := stream.read(1)) and line != b"\x1a":
        if line == END_OF_HEADER[:1]:
            line += stream.read(2)
            if line == END_OF_HEADER:
                break
        if not line.endswith(b"\n"):
            line += stream.readline(_LONGEST_LINE)
        if not lines and line.startswith(_UTF16):
            line += stream.read(16 * _LONGEST_LINE)
        elif b"\0" in line:
            raise TracefillError(
                f"{name} is binary, not an RSF header; convert SEG-Y or SU with sfsegyin, "
                "and give the .rsf file rather than its .rsf@"
            )
        lines.append(line)
    text = decode(b"".join(lines))
    if not text.strip():
        cause = "the previous command probably failed" if name == "stdin" else "make it again"
        raise TracefillError(f"{name} is empty; {cause}")
    return Header(text, parse(text, name)), line == END_OF_HEADER


def axes_of(header: Header, name: str) -> Axes:
    """The axes, time last, up to the highest ``n#`` given."""
    values = header.values

    def number(key: str, default: float) -> float:
        try:
            value = float(values.get(key) or default)
        except ValueError:
            value = math.nan
        is_size = key.startswith("n")
        if not math.isfinite(value) or (is_size and (value < 1 or not value.is_integer())):
            expected = "a positive whole number" if is_size else "a number"
            raise TracefillError(f"{name} has {key}={values[key]}; it must be {expected}")
        return value

    if not values.get("n1"):
        raise TracefillError(f"{name} has no n1=; an RSF header needs n1=, data_format= and in=")
    count = max(i for i in range(1, MAX_AXES + 1) if values.get(f"n{i}"))
    return tuple(
        Axis(
            int(number(f"n{i}", 1)),
            number(f"d{i}", 1),
            number(f"o{i}", 0),
            values.get(f"label{i}", ""),
            values.get(f"unit{i}", ""),
        )
        for i in range(count, 0, -1)
    )


def was_longer(header: Header, number: int) -> bool:
    """Whether an axis ever had several samples. RSF removes an axis by setting it to one."""
    return any(int(n) > 1 for n in re.findall(rf"(?<!\S)n{number}=(\d{{1,18}})", header.text))


def _quoted(text: str) -> str:
    """Text as one value. The grammar has no escapes, so quotes and line breaks are replaced."""
    return '"' + re.sub(r"[\x00-\x1f]", " ", text).replace('"', "'")[:_LONGEST_VALUE] + '"'


def compose(
    parent: Header, program: str, axes: Axes, keys: Mapping[str, object], kind: str, location: str
) -> bytes:
    """The parent's text, a line of history, and the keys that describe the new samples."""
    if len(axes) > MAX_AXES:
        raise TracefillError(f"RSF holds at most {MAX_AXES} axes, not {len(axes)}")
    if re.search(r'["\n\r]', location):
        raise TracefillError(f"RSF cannot name {location!r}; choose another datapath=")
    pairs: dict[str, object] = {}
    for i, axis in enumerate(reversed(axes), 1):
        pairs |= {f"n{i}": int(axis.n), f"d{i}": float(axis.d), f"o{i}": float(axis.o)}
        for key, text in (f"label{i}", axis.label), (f"unit{i}", axis.unit):
            if text != parent.values.get(key, ""):
                pairs[key] = text
    inherited = [i for i in range(1, MAX_AXES + 1) if f"n{i}" in parent.values]
    pairs |= {f"n{i}": 1 for i in range(len(axes) + 1, max(inherited, default=0) + 1)}
    pairs |= {**keys, "data_format": f"native_{kind}", "esize": 8 if kind == "complex" else 4}
    folder = re.sub(r'[="\x00-\x1f]', "_", os.path.basename(os.getcwd()))
    lines = [f"tracefill-{__version__}\t{program}\t{folder}:\t{time.ctime()}", ""]
    for key, value in pairs.items():
        text = _quoted(value) if isinstance(value, str) else str(value).removesuffix(".0")
        lines.append(f"\t{key}={text}")
    lines += [f'\tin="{location}"', "", ""]
    before = parent.text.rstrip() + "\n\n" if parent.text else ""
    return (before + "\n".join(lines)).encode("utf-8", "surrogateescape")
