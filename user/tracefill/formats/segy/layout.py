"""Working out how a SEG-Y or SU file is laid out, from headers that may be wrong."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, BinaryIO, Literal

import numpy as np

from tracefill.axes import Array
from tracefill.formats.segy.fields import BINARY, BINARY_2, BYTE_ORDER_MARK, FIELDS, HEADER_BYTES
from tracefill.formats.segy.options import BYTE_ORDERS, ReadOptions
from tracefill.formats.segy.rows import spread_over
from tracefill.formats.segy.samples import FORMAT_NAMES, FORMATS, decode
from tracefill.formats.segy.text import TEXT_BYTES, decode_text
from tracefill.messages import TracefillError

FILE_HEADER_BYTES = 3600
# A tape's label, which may come before the textual header.
_LABEL_BYTES = 128
_MOST_STANZAS = 10_000
# A count of samples in two bytes starts again from zero here. It may have done so many times.
_WRAP, _MOST_WRAPS = 1 << 16, 256

# What a trace header has from byte 181 on: SEG-Y's words, those and Extension 1, SU's words,
# those and our own, or SEG-Y's words in an SU file.
Words = Literal["segy", "extended", "su", "parked", "uncleaned"]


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
    # The bytes before the textual header.
    label: int = 0
    words: Words = "segy"
    # Names and types of the fields that are not what the standard says.
    retyped: tuple[tuple[str, str], ...] = ()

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
    # Whether a part of a trace follows.
    cut: bool = False

    @property
    def count(self) -> int:
        if self.bounds is not None:
            return len(self.bounds) - 1
        return (self.stop - self.start) // self.layout.trace_bytes


def get_binary(head: bytes, layout: Layout, name: str) -> Any:
    """A field of the binary header, or zero if this kind of file does not have it."""
    if layout.su or (layout.revision < 2 and name in BINARY_2):
        return 0
    return _stated(head[layout.label :], layout.order, name)


def _stated(head: bytes, order: str, name: str) -> Any:
    return BINARY[name].get(np.frombuffer(head, np.uint8)[None], order).item()


def put_binary(head: bytes, layout: Layout, **values: float) -> bytes:
    changed = np.frombuffer(head, np.uint8).copy()
    for name, value in values.items():
        BINARY[name].put(changed[None, layout.label :], layout.order, value)
    return changed.tobytes()


def binary_interval(head: bytes, layout: Layout) -> float:
    """The sample interval that the binary header gives, in microseconds."""
    long, short = (get_binary(head, layout, name) for name in ("long_interval", "interval"))
    # A writer that leaves junk in revision 2's fields does not mark the byte order either.
    meant = get_binary(head, layout, "byte_order") == BYTE_ORDER_MARK
    meant |= not short or abs(long % _WRAP - short) < 1
    return long if meant and 1e-9 < long < 1e15 else short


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
    segy: list[Contents] = []
    for label in () if options.su else _labels(head):
        segy = segy or list(_segy_guesses(stream, label, size, orders, options))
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
    if not options.n1 and (longer := next(_unwrapped(stream, segy + su), None)):
        return longer
    # Last, trust the binary header or the user over trace headers that make no sense.
    if segy and _fills(segy[0]) and not any(_repeats(stream, g, least=2) for g in segy):
        return segy[0]
    confirmed = [guess for guess in segy + su if _repeats(stream, guess, least=2)]
    if options.partial and confirmed:
        guess = confirmed[0]
        return replace(guess, stop=guess.start + guess.count * guess.layout.trace_bytes, cut=True)
    raise _misfit(stream, name, head, size, segy, confirmed)


def _labels(head: bytes) -> tuple[int, ...]:
    """How many bytes may come before the textual header, the likelier first."""
    if head[4:6] in (b"SY", "SY".encode("cp037")):
        return _LABEL_BYTES, 0
    return (0,) if b"\0" in head[:_LABEL_BYTES] else (0, _LABEL_BYTES)


def _segy_guesses(
    stream: BinaryIO, label: int, size: int, orders: list[str], options: ReadOptions
) -> Iterator[Contents]:
    """Readings of the binary header. Any of its counts may be junk, and so is also tried as 0."""
    head = read_at(stream, label, FILE_HEADER_BYTES)
    if len(head) < FILE_HEADER_BYTES:
        return
    known = [order for order in orders if _stated(head, order, "format") in FORMAT_NAMES]
    for order in known or (orders if options.format else []):
        binary = {name: _stated(head, order, name) for name in BINARY}
        # Little-endian writers disagree on the order of the revision's two bytes.
        revision = binary["major"] or binary["minor"]
        revision = revision if revision <= 2 else 0
        if revision < 2:
            binary |= dict.fromkeys([*BINARY_2, "short_more_headers"], 0)
        form = options.format or FORMAT_NAMES[binary["format"]]
        mores = dict.fromkeys([binary["more_headers"], binary["short_more_headers"], 0])
        trailers = dict.fromkeys([binary["trailers"], 0])
        for start in _starts(stream, label, binary, options):
            if start > size:
                continue
            counts = [binary["long_samples"], binary["samples"]]
            counts = (
                [options.n1] if options.n1 else [*counts, _stated_samples(stream, start, order)]
            )
            counts = [count for count in dict.fromkeys(counts) if count]
            for trailer, more, samples in product(trailers, mores, counts or [_WRAP]):
                header_bytes = HEADER_BYTES * (1 + more)
                layout = Layout(False, order, form, samples, header_bytes, False, revision, label)
                stop = size - TEXT_BYTES * max(0, trailer)
                if trailer < 0 and binary["traces"]:
                    stop = min(size, start + binary["traces"] * layout.trace_bytes)
                if start <= stop and header_bytes < size:
                    yield Contents(layout, start, stop)


def _unwrapped(stream: BinaryIO, guesses: list[Contents]) -> Iterator[Contents]:
    """Readings that fit if the traces are too long for the two bytes that count their samples."""
    for guess, wraps in product(guesses, range(1, _MOST_WRAPS)):
        layout = replace(guess.layout, samples=guess.layout.samples + wraps * _WRAP)
        longer = replace(guess, layout=layout)
        # A file of short traces that was cut can have the size of one long trace.
        if _fills(longer) and _repeats(stream, longer) and not _repeats(stream, guess, least=2):
            yield longer


def _starts(
    stream: BinaryIO, label: int, binary: dict[str, int], options: ReadOptions
) -> list[int]:
    """Where the first trace may be. Old files have anything in the count of extended headers."""
    first = label + FILE_HEADER_BYTES
    if options.extended is not None:
        return [first + TEXT_BYTES * options.extended]
    counts = [max(0, binary["extended"]), _count_stanzas(stream, first, options.encoding), 0]
    starts = [binary["start"], *(first + TEXT_BYTES * count for count in counts)]
    if binary["extended"] < 0:
        del starts[1]
    return [start for start in dict.fromkeys(starts) if start >= first]


def _count_stanzas(stream: BinaryIO, first: int, encoding: str | None) -> int:
    """The blocks of text after the binary header, up to the stanza that ends them."""
    for count in range(_MOST_STANZAS):
        block = read_at(stream, first + TEXT_BYTES * count, TEXT_BYTES)
        if "((seg:endtext))" in decode_text(block, encoding).lower().replace(" ", ""):
            return count + 1
        if len(block) < TEXT_BYTES or b"\0" in block[:HEADER_BYTES].rstrip(b"\0") or not block[0]:
            return count
    return 0


def _su_guesses(
    head: bytes, size: int, orders: list[str], options: ReadOptions
) -> Iterator[Contents]:
    for order in orders if len(head) >= HEADER_BYTES else ():
        stated = FIELDS["ns"].get(np.frombuffer(head, np.uint8)[None], order).item()
        if samples := (options.su and options.n1) or stated:
            layout = Layout(True, order, options.format or "ieee", samples, words="su")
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
    picks = spread_over(guess.count, 32).tolist()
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
    stream: BinaryIO,
    name: str,
    head: bytes,
    size: int,
    segy: list[Contents],
    confirmed: list[Contents],
) -> TracefillError:
    """Why no reading of the file fits."""
    for guess, form in product(segy, ("int16", "ieee", "int8", "double")):
        other = replace(guess, layout=replace(guess.layout, format=form))
        if _fills(other) and _repeats(stream, other, least=2):
            return TracefillError(
                f"{name} is read as {guess.layout}, but its size fits samples of "
                f"{FORMATS[form].width} bytes; give format=, such as format={form}"
            )
    for guess in confirmed or segy:
        layout = guess.layout
        if guess.start == guess.stop:
            return TracefillError(f"{name} has file headers but no traces; copy it again")
        rest = (guess.stop - guess.start) % layout.trace_bytes
        found = (
            f"as {layout} with {layout.samples} samples a trace, it holds {guess.count} traces "
            f"and {rest} of the next one's {layout.trace_bytes} bytes"
        )
        if confirmed:
            return TracefillError(
                f"{name} seems truncated: {found}; copy it again, or give partial=y to read "
                "the whole traces"
            )
        return TracefillError(
            f"{name} does not fit its headers, or is truncated: {found}; correct n1=, format=, "
            "endian= or extended=, or copy it again"
        )
    if b"in=" in head and b"n1=" in head:
        return TracefillError(f"{name} is RSF already; give it to a method as it is")
    if len(head) < FILE_HEADER_BYTES:
        return TracefillError(
            f"{name} has only {size} bytes, neither SEG-Y's {FILE_HEADER_BYTES} of file headers "
            "nor whole SU traces; it is truncated or of another kind"
        )
    found = " and ".join(
        f"format code {_stated(head, order, 'format')} with "
        f"{_stated(head, order, 'samples')} samples if {endian}-endian"
        for endian, order in BYTE_ORDERS.items()
    )
    return TracefillError(
        f"{name} is neither SU nor SEG-Y that can be read: its binary header gives {found}; "
        "if it is SEG-Y, correct format=, endian= or n1="
    )
