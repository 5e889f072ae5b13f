"""Working out how a SEG-Y or SU file is laid out, from headers that may be wrong."""

import math
import os
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, BinaryIO

import numpy as np

from tracefill.axes import Array
from tracefill.formats.segy.fields import FIELDS, HEADER_BYTES
from tracefill.formats.segy.options import BYTE_ORDERS, ReadOptions
from tracefill.formats.segy.samples import FORMAT_NAMES, FORMATS, decode
from tracefill.formats.segy.text import TEXT_BYTES, decode_text
from tracefill.messages import TracefillError

FILE_HEADER_BYTES = 3600
# The byte, counting from 1, and the struct code of each field of the binary header.
_BINARY = {
    "ensemble": (3213, "H"),
    "interval": (3217, "H"),
    "samples": (3221, "H"),
    "format": (3225, "H"),
    "units": (3255, "H"),
    "long_samples": (3269, "I"),
    "long_interval": (3273, "d"),
    "byte_order": (3297, "I"),
    "major": (3501, "B"),
    "minor": (3502, "B"),
    "fixed": (3503, "H"),
    "extended": (3505, "h"),
    "more_headers": (3507, "I"),
    "traces": (3513, "Q"),
    "start": (3521, "Q"),
    "trailers": (3529, "i"),
}
_MOST_STANZAS = 10_000


@dataclass(frozen=True)
class Layout:
    su: bool
    order: str
    format: str
    # In the longest trace, if they are ``uneven``.
    samples: int
    header_bytes: int = HEADER_BYTES
    uneven: bool = False
    revision: int = 0

    @property
    def sample_bytes(self) -> int:
        return self.samples * FORMATS[self.format].width

    @property
    def trace_bytes(self) -> int:
        return self.header_bytes + self.sample_bytes

    def __str__(self) -> str:
        kind = "SU" if self.su else f"SEG-Y revision {self.revision}"
        return f"{kind}, {'big' if self.order == '>' else 'little'}-endian {self.format}"


@dataclass(frozen=True)
class Contents:
    """Traces fill the bytes from ``start`` to ``stop``. Uneven ones have their ``bounds``."""

    layout: Layout
    start: int
    stop: int
    bounds: Array | None = None

    @property
    def count(self) -> int:
        if self.bounds is not None:
            return len(self.bounds) - 1
        return (self.stop - self.start) // self.layout.trace_bytes


def get_binary(head: bytes, order: str, name: str) -> Any:
    byte, code = _BINARY[name]
    return struct.unpack_from(order + code, head, byte - 1)[0]


def put_binary(head: bytes, order: str, **values: float) -> bytes:
    changed = bytearray(head)
    for name, value in values.items():
        byte, code = _BINARY[name]
        struct.pack_into(order + code, changed, byte - 1, value)
    return bytes(changed)


def binary_interval(head: bytes, layout: Layout) -> float:
    """The sample interval that the binary header gives, in microseconds."""
    if layout.su:
        return 0
    long = get_binary(head, layout.order, "long_interval") if layout.revision == 2 else 0
    return long if 1e-9 < long < math.inf else get_binary(head, layout.order, "interval")


def read_at(stream: BinaryIO, start: int, count: int) -> bytes:
    stream.seek(start)
    return stream.read(count)


def detect(stream: BinaryIO, name: str, options: ReadOptions) -> Contents:
    """The first reading of the headers under which the traces fill the file exactly."""
    size = stream.seek(0, os.SEEK_END)
    if not size:
        raise TracefillError(f"{name} is empty; the command that wrote it probably failed")
    head = read_at(stream, 0, FILE_HEADER_BYTES)
    orders = [BYTE_ORDERS[options.endian]] if options.endian else [">", "<"]
    segy = [] if options.su else list(_segy_guesses(stream, head, size, orders, options))
    su = [] if options.su is False else list(_su_guesses(head, size, orders, options))
    for guess in segy:
        if _fills(guess) and _repeats(stream, guess):
            return guess
    fitting = [g for g in su if _fills(g) and (options.n1 or _repeats(stream, g))]
    if fitting:
        return _likelier_order(stream, name, fitting) if len(fitting) > 1 else fitting[0]
    for guess in () if options.n1 else segy + su:
        if uneven := _walk(stream, guess):
            return uneven
    # Last, trust the binary header or the user over trace headers that make no sense.
    if segy and _fills(segy[0]) and not any(_repeats(stream, g, least=2) for g in segy):
        return segy[0]
    raise _misfit(stream, name, head, size, segy, su)


def _segy_guesses(
    stream: BinaryIO, head: bytes, size: int, orders: list[str], options: ReadOptions
) -> Iterator[Contents]:
    if len(head) < FILE_HEADER_BYTES:
        return
    known = [order for order in orders if get_binary(head, order, "format") in FORMAT_NAMES]
    for order in known or (orders if options.format else []):
        binary = {name: get_binary(head, order, name) for name in _BINARY}
        # Little-endian writers disagree on the order of the revision's two bytes.
        revision = binary["major"] or binary["minor"]
        revision = revision if revision <= 2 else 0
        if revision < 2:
            binary |= dict.fromkeys(("long_samples", "more_headers", "start", "trailers"), 0)
        form = options.format or FORMAT_NAMES[binary["format"]]
        more = binary["more_headers"]
        more = more if more < 1 << 16 else more >> 16  # Revision 2.1 shortened this field.
        layout = Layout(False, order, form, 0, HEADER_BYTES * (1 + more), revision=revision)
        for start in _starts(stream, binary, options):
            stated = _stated_samples(stream, start, order) if start < size else 0
            counts = [options.n1] if options.n1 else [binary["long_samples"], binary["samples"]]
            for samples in filter(None, dict.fromkeys([*counts, options.n1 or stated])):
                guess = replace(layout, samples=samples)
                stop = size - TEXT_BYTES * max(0, binary["trailers"])
                if binary["trailers"] < 0 and binary["traces"]:
                    stop = min(size, start + binary["traces"] * guess.trace_bytes)
                yield Contents(guess, start, stop)


def _starts(stream: BinaryIO, binary: dict[str, int], options: ReadOptions) -> list[int]:
    """Where the first trace may be. Old files have anything in the count of extended headers."""
    if options.extended is not None:
        return [FILE_HEADER_BYTES + TEXT_BYTES * options.extended]
    counts = [max(0, binary["extended"]), _count_stanzas(stream, options.encoding), 0]
    starts = [binary["start"], *(FILE_HEADER_BYTES + TEXT_BYTES * count for count in counts)]
    if binary["extended"] < 0:
        del starts[1]
    return [start for start in dict.fromkeys(starts) if start >= FILE_HEADER_BYTES]


def _count_stanzas(stream: BinaryIO, encoding: str | None) -> int:
    """The blocks of text after the binary header, up to the stanza that ends them."""
    for count in range(_MOST_STANZAS):
        block = read_at(stream, FILE_HEADER_BYTES + TEXT_BYTES * count, TEXT_BYTES)
        if "((seg:endtext))" in decode_text(block, encoding).lower().replace(" ", ""):
            return count + 1
        if len(block) < TEXT_BYTES or b"\0" in block[:HEADER_BYTES].rstrip(b"\0") or not block[0]:
            return count
    return 0


def _su_guesses(
    head: bytes, size: int, orders: list[str], options: ReadOptions
) -> Iterator[Contents]:
    for order in orders if len(head) >= HEADER_BYTES else ():
        (stated,) = struct.unpack(order + "H", head[FIELDS["ns"].where])
        if samples := (options.su and options.n1) or stated:
            layout = Layout(True, order, options.format or "ieee", samples)
            if options.su or options.n1 in (None, samples):
                yield Contents(layout, 0, size)


def _stated_samples(stream: BinaryIO, start: int, order: str) -> int:
    raw = read_at(stream, start + FIELDS["ns"].byte - 1, 2)
    return int.from_bytes(raw, "big" if order == ">" else "little")


def _fills(guess: Contents) -> bool:
    return guess.count > 0 and (guess.stop - guess.start) % guess.layout.trace_bytes == 0


def _repeats(stream: BinaryIO, guess: Contents, least: int = 1) -> bool:
    """Whether trace headers stand where expected: right or wrong, their lengths then agree."""
    if guess.count < least:
        return False
    picks = np.unique(np.linspace(0, guess.count - 1, 32).astype(int)).tolist()
    places = (guess.start + pick * guess.layout.trace_bytes for pick in picks)
    stated = [_stated_samples(stream, place, guess.layout.order) for place in places]
    if guess.layout.su or least > 1:
        return len(set(stated)) == 1 and stated[0] > 0
    # Dead traces may have blank headers.
    return len(set(stated) - {0}) <= 1 and (stated.count(0) <= len(stated) / 2 or not any(stated))


def _walk(stream: BinaryIO, guess: Contents) -> Contents | None:
    """Follow each trace's own length, which must lead exactly to the end."""
    layout, bounds, longest = guess.layout, [guess.start], 0
    while bounds[-1] < guess.stop:
        samples = _stated_samples(stream, bounds[-1], layout.order)
        if not samples:
            return None
        longest = max(longest, samples)
        bounds.append(bounds[-1] + layout.header_bytes + samples * FORMATS[layout.format].width)
    if bounds[-1] != guess.stop or not longest:
        return None
    layout = replace(layout, samples=longest, uneven=True)
    return replace(guess, layout=layout, bounds=np.array(bounds))


def _likelier_order(stream: BinaryIO, name: str, guesses: list[Contents]) -> Contents:
    """An SU file that fits both ways: in the wrong order, exponents jump between samples."""

    def roughness(guess: Contents) -> float:
        layout = guess.layout
        raw = read_at(stream, 0, min(guess.count, 16) * layout.trace_bytes)
        traces = np.frombuffer(raw, np.uint8).reshape(-1, layout.trace_bytes)
        values = decode(traces[:, HEADER_BYTES:], layout.format, layout.order)
        exponents = (values[values != 0].view(np.int32) >> 23) & 0xFF
        return float(np.abs(exponents - 127).mean()) if exponents.size else math.nan

    scores = [roughness(guess) for guess in guesses]
    if not abs(scores[0] - scores[1]) > 8:
        raise TracefillError(
            f"{name} reads as SU in both byte orders, with {guesses[0].layout.samples} or "
            f"{guesses[1].layout.samples} samples a trace; give endian=big or endian=little"
        )
    return guesses[int(np.argmin(scores))]


def _misfit(
    stream: BinaryIO, name: str, head: bytes, size: int, segy: list[Contents], su: list[Contents]
) -> TracefillError:
    """Why no reading of the file fits."""
    for guess, form in product(segy, ("int16", "ieee", "int8", "double")):
        other = replace(guess, layout=replace(guess.layout, format=form))
        if _fills(other) and _repeats(stream, other, least=2):
            return TracefillError(
                f"{name} is read as {guess.layout}, but its size fits samples of "
                f"{FORMATS[form].width} bytes; give format=, such as format={form}"
            )
    confirmed = [guess for guess in segy + su if _repeats(stream, guess, least=2)]
    for guess in confirmed or [guess for guess in segy if guess.start <= guess.stop]:
        layout = guess.layout
        if guess.start == guess.stop:
            return TracefillError(f"{name} has file headers but no traces; copy it again")
        whole = guess.start + guess.count * layout.trace_bytes
        remedy = f"copy it again, or keep the whole traces with head -c {whole}"
        return TracefillError(
            f"{name} seems truncated: as {layout} with {layout.samples} samples a trace, it holds "
            f"{guess.count} traces and {guess.stop - whole} of the next one's "
            f"{layout.trace_bytes} bytes; {remedy}"
            + ("" if confirmed else ", or correct n1=, format=, endian= or extended=")
        )
    if b"in=" in head and b"n1=" in head:
        return TracefillError(f"{name} is RSF already; give it to a method as it is")
    if len(head) < FILE_HEADER_BYTES:
        return TracefillError(
            f"{name} has only {size} bytes, neither SEG-Y's {FILE_HEADER_BYTES} of file headers "
            "nor whole SU traces; it is truncated or of another kind"
        )
    found = " and ".join(
        f"format code {get_binary(head, order, 'format')} with "
        f"{get_binary(head, order, 'samples')} samples if {endian}-endian"
        for endian, order in BYTE_ORDERS.items()
    )
    return TracefillError(
        f"{name} is neither SU nor SEG-Y that can be read: its binary header gives {found}; "
        "if it is SEG-Y, correct format=, endian= or n1="
    )
