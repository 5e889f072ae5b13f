"""A SEG-Y writer and reader for the tests that share nothing with the package's."""

import math
import struct
from pathlib import Path

import numpy as np
import segyio

from tracefill import write_segy

_FIELDS = {
    "tracl": (1, "i"), "fldr": (9, "i"), "tracf": (13, "i"), "cdp": (21, "i"), "trid": (29, "h"),
    "offset": (37, "i"), "scalco": (71, "h"), "sx": (73, "i"), "sy": (77, "i"), "gx": (81, "i"),
    "gy": (85, "i"), "delrt": (109, "h"), "ns": (115, "H"), "dt": (117, "H"), "cdpx": (181, "i"),
    "cdpy": (185, "i"), "iline": (189, "i"), "xline": (193, "i"), "spare": (233, "i"),
    "ep": (17, "i"), "gelev": (41, "i"), "selev": (45, "i"), "scalel": (69, "h"),
    "counit": (89, "h"), "sstat": (99, "h"), "gstat": (101, "h"), "mute": (113, "h"),
    "day": (159, "h"), "hour": (161, "h"), "minute": (163, "h"), "sec": (165, "h"),
    "trwf": (169, "h"), "tscalar": (215, "h"), "ntr": (205, "i"),
}  # fmt: skip
# Fields that `opened` leaves to `parsed`.
_OTHERS = {
    "d1": (181, "f"), "f1": (185, "f"), "d2": (189, "f"), "float_offset": (37, "f"),
    "float_sx": (73, "f"), "float_sy": (77, "f"), "own": (221, "i"), "ext_tracl": (241, "Q"),
    "ext_gelev": (273, "d"), "ext_sx": (337, "d"), "ext_sy": (345, "d"), "ext_gx": (353, "d"),
    "ext_gy": (361, "d"),
}  # fmt: skip
_BINARY = (3213, 3217, 3221, 3225, 3227, 3255)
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
    usual = (3217, "H", np.ravel(fields["dt"])[0]), (3221, "H", samples % 65536), (3225, "H", code)
    for byte, kind, value in (*usual, *binary):
        struct.pack_into(order + kind, head, byte - 1, value)
    content = b"" if su else bytes(head) + stanzas
    for i, trace in enumerate(traces):
        header = bytearray(240) + more
        for name, values in fields.items():
            byte, kind = (_FIELDS | _OTHERS)[name]
            value = float(np.broadcast_to(values, len(traces))[i])
            struct.pack_into(
                order + kind, header, byte - 1, value if kind in "fd" else round(value)
            )
        content += header + _samples(trace, code, order)
    Path(path).write_bytes(content + tail)
    return content + tail


def opened(path, su=False, endian="big"):
    """A file as segyio sees it: the traces, the fields by name, and each trace header's bytes."""
    with (segyio.su if su else segyio).open(path, ignore_geometry=True, endian=endian) as file:
        fields = {name: file.attributes(byte)[:] for name, (byte, _) in _FIELDS.items()}
        return file.trace.raw[:], fields, [bytes(header.buf) for header in file.header]


EXTENSION_1 = {
    "binary": [(3501, "B", 2), (3507, "I", 1), (3297, "I", 0x01020304)],
    "more": bytes(232) + b"SEG00001",
}


def parsed(path, su=False, order=">", header_bytes=240):
    """Every field as it is stored, and the samples. A number stands for a two-byte field of the
    binary header."""
    content = Path(path).read_bytes()
    found = {
        byte: struct.unpack_from(order + "H", content, byte - 1)[0] for byte in _BINARY * (not su)
    }
    count = struct.unpack_from(order + "H", content, 114)[0] if su else found[3221]
    code = found.get(3225, 5)
    kind = np.dtype(order + _CODES.get(code, "I"))
    rows = np.frombuffer(content, np.uint8, offset=0 if su else 3600)
    rows = rows.reshape(-1, header_bytes + count * kind.itemsize)
    for name, (byte, letter) in (_FIELDS | _OTHERS).items():
        if byte < header_bytes:
            found[name] = np.array(
                [struct.unpack_from(order + letter, r, byte - 1)[0] for r in rows]
            )
    words = rows[:, header_bytes:].copy().view(kind)
    if code == 1:
        sign, power = 1 - 2.0 * (words >> 31), (words >> 24 & 127) - 70.0
        return found | {"samples": sign * (words & 0xFFFFFF) * 16**power}
    return found | {"samples": words.astype(float)}


def scaled(fields, name, scalar="scalco"):
    """A field under its scalar, or Extension 1's value for it."""
    codes = fields[scalar]
    values = fields[name] * np.where(codes > 0, codes, 1) / np.where(codes < 0, -codes, 1)
    return np.where(fields.get(f"ext_{name}", 0) != 0, fields.get(f"ext_{name}", 0), values)


def refilled(survey, path="b.sgy", jump=1, value=50.0, **options):
    """Write a survey with a constant in its gaps, and ``jump`` - 1 more between its cells."""
    shape = [(n - 1) * jump + 1 for n in survey.mask.shape]
    data = np.full((*shape, survey.data.shape[-1]), value, np.float32)
    data[(slice(None, None, jump),) * len(shape)][survey.mask] = survey.data[survey.mask]
    write_segy(path, data, headers=survey.headers, **options)


def noise(*shape):
    """Whole numbers that every format holds, and no trace of which is zero."""
    return np.random.default_rng(0).integers(1, 100, shape).astype(np.float32)
