"""A SEG-Y writer and reader for the tests that shares nothing with the package's."""

import math
import struct
from pathlib import Path

import numpy as np
import segyio

_FIELDS = {
    "tracl": (1, "i"), "fldr": (9, "i"), "tracf": (13, "i"), "cdp": (21, "i"), "trid": (29, "h"),
    "offset": (37, "i"), "scalco": (71, "h"), "sx": (73, "i"), "sy": (77, "i"), "gx": (81, "i"),
    "gy": (85, "i"), "delrt": (109, "h"), "ns": (115, "H"), "dt": (117, "H"), "cdpx": (181, "i"),
    "cdpy": (185, "i"), "iline": (189, "i"), "xline": (193, "i"), "spare": (233, "i"),
}  # fmt: skip
_CODES = {2: "i", 3: "h", 5: "f", 6: "d", 8: "b", 9: "q", 10: "I", 11: "H", 12: "Q", 16: "B"}


def ibm_word(value):
    if not value:
        return 0
    exponent = math.ceil(math.frexp(value)[1] / 4)
    return (value < 0) << 31 | (exponent + 64) << 24 | int(abs(value) / 16.0**exponent * 2**24)


def _samples(trace, code, order):
    if isinstance(trace, bytes):
        return trace
    if code == 1:
        return struct.pack(f"{order}{len(trace)}I", *map(ibm_word, map(float, trace)))
    if code in (7, 15):
        ending = "big" if order == ">" else "little"
        return b"".join(int(v).to_bytes(3, ending, signed=code == 7) for v in trace)
    convert = float if code in (5, 6) else int
    return struct.pack(f"{order}{len(trace)}{_CODES[code]}", *map(convert, trace))


def make(
    path, traces, code=5, order=">", su=False, binary=(), stanzas=b"", more=b"", tail=b"", **fields
):
    """Write traces. A field is one number or one per trace; ``binary`` is (byte, code, value)s."""
    samples = len(traces[0]) // (4 if isinstance(traces[0], bytes) else 1)
    fields = {"ns": samples, "dt": 4000, "trid": 1, "tracl": np.arange(len(traces)) + 1} | fields
    head = bytearray("C 1 A SURVEY FOR TESTS".ljust(3200).encode("cp037") + bytes(400))
    usual = (3217, "H", np.ravel(fields["dt"])[0]), (3221, "H", samples), (3225, "H", code)
    for byte, kind, value in (*usual, *binary):
        struct.pack_into(order + kind, head, byte - 1, value)
    content = b"" if su else bytes(head) + stanzas
    for i, trace in enumerate(traces):
        header = bytearray(240)
        for name, values in fields.items():
            byte, kind = _FIELDS[name]
            value = np.broadcast_to(values, len(traces))[i]
            struct.pack_into(order + kind, header, byte - 1, round(float(value)))
        content += header + more + _samples(trace, code, order)
    Path(path).write_bytes(content + tail)
    return content + tail


def opened(path, su=False, endian="big"):
    """A file as segyio sees it: the traces, the fields by name, and each trace header's bytes."""
    with (segyio.su if su else segyio).open(path, ignore_geometry=True, endian=endian) as file:
        fields = {name: file.attributes(byte)[:] for name, (byte, _) in _FIELDS.items()}
        return file.trace.raw[:], fields, [bytes(header.buf) for header in file.header]


def noise(*shape):
    """Whole numbers that every format holds, and no trace of which is zero."""
    return np.random.default_rng(0).integers(1, 100, shape).astype(np.float32)
