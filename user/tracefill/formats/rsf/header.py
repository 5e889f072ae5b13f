"""The text of an RSF header."""

import math
import os
import re
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from io import BufferedReader
from typing import BinaryIO

from tracefill import __version__
from tracefill.axes import Axes, Axis
from tracefill.messages import TracefillError, size_text, warn

END_OF_HEADER = b"\x0c\x0c\x04"
MAX_AXES = 9

# Bytes. A program adds some 300 to its input's header, so this is the history of 50,000.
_LONGEST_HEADER = 16 << 20
_LONGEST_VALUE = 200  # characters, which keeps a line under 1000 bytes
# How text in a wide encoding starts: with a mark, or else with the zeros of four ASCII characters.
_WIDE = {
    "utf-32": rb"\xff\xfe\0\0|\0\0\xfe\xff",
    "utf-16": rb"\xff\xfe|\xfe\xff",
    "utf-16-le": rb"(?:[\t-~]\0){4}",
    "utf-16-be": rb"(?:\0[\t-~]){4}",
}
_END = re.compile(rb"(?m)^(?:\x0c\x0c\x04|\x1a)")
# Keys that shape the samples, written as Madagascar does not read them: ``n2 = 5`` or ``N2=5``.
_LOOSE = re.compile(
    r'(?<!\S)([ndo][1-9]|esize|data_format)[^\S\n]*+=[^\S\n]*+"?([^\s"=]++)"?(?![^\S\n]*=)', re.I
)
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
        return line.decode(
            "cp1252" if re.search(b"[\x80\x91-\x97]", line) else "latin-1", "replace"
        )


def _wide_encoding(raw: bytes | bytearray) -> str | None:
    return next((name for name, start in _WIDE.items() if re.match(start, raw)), None)


def decode(raw: bytes) -> str:
    """Text as editors save it: UTF-8, UTF-16, UTF-32 or Western, with any line ending."""
    if encoding := _wide_encoding(raw):
        raw = raw.decode(encoding, "replace").encode()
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
    """Read a buffered stream up to the samples. Also says whether samples follow in it."""
    assert isinstance(stream, BufferedReader)
    raw, end = bytearray(), None
    while not end and (ahead := stream.peek()):
        start = len(raw)
        raw += ahead
        if end := None if _wide_encoding(raw) else _END.search(raw, max(0, start - 2)):
            del raw[end.end() :]
        stream.read(len(raw) - start)
        if raw.find(0, start) >= 0 and len(raw) > 8 and not _wide_encoding(raw):
            raise TracefillError(
                f"{name} is binary, not an RSF header; convert SEG-Y or SU with sfsegyin, "
                "and give the .rsf file rather than its .rsf@"
            )
        if len(raw) > _LONGEST_HEADER:
            raise TracefillError(
                f"{name} has over {size_text(_LONGEST_HEADER)} of text, too much for a header; "
                "keep only its last lines, or put its samples in a file named by in="
            )
    text = decode(bytes(raw).removesuffix(END_OF_HEADER))
    if not text.strip():
        cause = "the previous command probably failed" if name == "stdin" else "make it again"
        raise TracefillError(f"{name} is empty; {cause}")
    return Header(text, _with_loose_keys(text, name)), bool(end) and raw.endswith(END_OF_HEADER)


def _with_loose_keys(text: str, name: str) -> dict[str, str]:
    """A header's values. A key with spaces or capitals counts unless it is also given properly."""
    values = parse(text, name)
    unquoted = re.sub(r'"[^"\n]*"', lambda m: '""' if "=" in m[0] else m[0], text)
    for key, found in {m[1].lower(): m for m in _LOOSE.finditer(unquoted)}.items():
        if not values.get(key):
            values[key] = found[2]
        elif values[key] != found[2] and not found[0].startswith(f"{key}={found[2]}"):
            warn(f"{name} has both {key}={values[key]}, which is used, and {found[0]}; keep one")
    return values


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
