"""Seeded tests over every kind of file, and over damaged ones."""

import json
import struct
import tracemalloc
import zlib
from pathlib import Path

import numpy as np
import pytest

import tracefill
from segy_files import EXTENSION_1, make, noise, parsed, refilled, scaled
from tracefill import TracefillError, read_segy, write_segy

pytestmark = pytest.mark.filterwarnings("ignore::tracefill.TracefillWarning")
ORDERS = {"big": ">", "little": "<"}
FORMATS = {"ibm": 1, "int32": 2, "int16": 3, "ieee": 5, "double": 6}
SCALARS = {
    "scalco": ("sx", "sy", "gx", "gy"),
    "scalel": ("gelev",),
    "tscalar": ("delrt", "mute", "sstat"),
}


def physical(path, dialect, order):
    """What a file means, by the standard's rules."""
    su = dialect == "su"
    fields = parsed(path, su, order, 480 if dialect == "extended" else 240)
    fields["tscalar"] *= dialect not in ("su", "revision 0")
    found = {n: scaled(fields, n, scalar) for scalar, names in SCALARS.items() for n in names}
    found |= {name: fields[name] for name in ("fldr", "tracf", "counit", "dt")}
    weights = 2.0 ** -fields["trwf"][:, None] if fields.get(3225) in (2, 3) else 1
    return found | {"samples": fields["samples"] * weights, "kind": fields["trid"] % 16384}


def random_survey(random, dialect, order):
    """Shot gathers with holes and dead traces, and the values of the whole survey."""
    shot, channel = np.indices((4, 7)).reshape(2, -1)
    unit = random.choice([1, 1, 2])
    origin, step = (4e5 + 1.2e6j, 20) if unit == 1 else (3.6e4 + 2.1e5j, 2)
    scalars = {"scalco": random.choice([-1000, -100, 1, 0, 10] if unit == 1 else [-1000, -100])}
    scalars |= {"scalel": random.choice([-100, 0, 10]), "tscalar": random.choice([-10, 0, 1])}
    s = origin + step * (3 + 2j) * shot
    g = s + step * (2 + 1j) * (channel + 2)
    true = {"sx": s.real, "sy": s.imag, "gx": g.real, "gy": g.imag, "gelev": 100 + 10 * channel}
    true |= {"delrt": 8 + 0 * shot, "mute": 12 + 4 * channel, "sstat": 3 - 2 * shot}
    stored = {}
    for scalar, names in SCALARS.items():
        code = scalars[scalar] * (scalar != "tscalar" or dialect not in ("su", "revision 0"))
        stored |= {n: true[n] * (-code if code < 0 else 1 / max(code, 1)) for n in names}
    plain = {
        "fldr": 5 + 2 * shot,
        "tracf": 1 + channel,
        "counit": unit + 0 * shot,
        "dt": 2000 + 0 * shot,
    }
    true, stored = true | plain, stored | plain
    form = {
        "su": dialect == "su",
        "code": 5 if dialect == "su" else random.choice([*FORMATS.values()]),
    }
    form["binary"] = [
        (3255, "H", random.choice([1, 2])),
        (3501, "B", {"revision 0": 0, "revision 1": 1}.get(dialect, 2)),
    ]
    if dialect == "extended":
        form = form | EXTENSION_1 | {"binary": form["binary"] + EXTENSION_1["binary"]}
        true["gx"] = stored["ext_gx"] = true["gx"] + 0.25
    if dialect == "su":
        del scalars["tscalar"]
    stored["trwf"] = random.integers(0, 3, 28) * (form["code"] in (2, 3))
    true |= {"samples": noise(28, 5), "kind": random.choice([1, 11]) + 0 * shot}
    gaps = random.choice([8, 9, 10, 12, 15, 17, 18, 19], 4, replace=False)
    true["samples"][gaps], held = 50, ~np.isin(np.arange(28), gaps[1:])
    stored["trid"] = np.where(np.arange(28) == gaps[0], 2, true["kind"])
    for name in "gx", "gy", "gelev", "mute", "ext_gx":
        stored[name] = np.where(stored["trid"] == 2, 0, stored.get(name, 0))
    if dialect != "extended":
        del stored["ext_gx"]
    samples = true["samples"] * 2.0 ** stored["trwf"][:, None]
    make(
        "0",
        samples[held],
        order=order,
        **form,
        **scalars,
        **{k: v[held] for k, v in stored.items()},
    )
    return true


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("dialect", ["revision 0", "revision 1", "revision 2", "extended", "su"])
def test_fills_and_conversions_keep_every_physical_value(dialect, seed):
    random = np.random.default_rng([seed, len(dialect), ord(dialect[-1])])
    order = random.choice([*ORDERS.values()])
    true = random_survey(random, dialect, order)
    survey, options = read_segy("0", "tracf,fldr"), {}
    units = read_segy("0", "gx", n2=1, d2=1e7).axes[0].unit
    for step in "1234":
        refilled(survey, step, **options)
        for name, values in physical(step, dialect, order).items():
            assert np.allclose(values, true[name], rtol=0, atol=2e-3), (name, step, options)
        assert units != "ft" or read_segy(step, "gx", n2=1, d2=1e7).axes[0].unit == "ft"
        survey, su = read_segy(step, "tracf,fldr"), bool(random.integers(2))
        options = {"su": su, "endian": str(random.choice([*ORDERS]))}
        options |= {} if su else {"format": str(random.choice([*FORMATS]))}
        order = ORDERS[options["endian"]]
        dialect = "su" if su else "revision 1" if dialect == "su" else dialect


def test_a_headers_file_of_version_1_opens():
    cdp, data = np.array([1, 2, 2, 4]), noise(4, 5)
    content = make("a.sgy", data, cdp=cdp, spare=10 * cdp, cdpx=25 * cdp, trwf=3)
    volume = np.stack([data[0], (data[1] + data[2]) / 2, np.full(5, 50), data[3]]).astype("<f4")
    layout = {"su": False, "order": ">", "format": "ieee", "samples": 5, "header_bytes": 240}
    catalog = {"layout": layout | {"uneven": False, "revision": 0}, "keys": ["cdp"], "angle": 0.0}
    catalog |= {"axes": [[4, 1.0, 1.0, "cdp", ""], [5, 0.004, 0.0, "Time", "s"]]}
    text = json.dumps(catalog | {"traces": 4, "head_bytes": 3600, "tail_bytes": 0}).encode()
    entries = [
        struct.pack("<qiI??", c - 1, 0, zlib.crc32(volume[1]) * (c == 2), True, c == 2)
        for c in cdp.tolist()
    ]
    traces = [content[3600 + 260 * i :][:260] for i in range(4)]
    sections = [struct.pack("<20sII", b"TRACEFILL-HEADERS", 1, len(text)), text, content[:3600]]
    sections += [b"".join(entries), *(t[:240] for t in traces), *(t[240:] for t in traces[1:3])]
    rows = b"".join(part + bytes(-len(part) % 240) for part in sections)
    write_segy("b.sgy", volume, headers=np.frombuffer(rows, "<i4").reshape(-1, 60))
    written = Path("b.sgy").read_bytes()
    assert written[:4380] + written[4640:] == content
    assert [parsed("b.sgy")[name][3] for name in ("cdp", "spare", "cdpx")] == [3, 30, 75]


def damaged(content, random, spans):
    """A file with a few bytes, words or its end changed, mostly within ``spans``."""
    changed = bytearray(content)
    for _ in range(random.integers(1, 6)):
        start, stop = spans[random.integers(len(spans))]
        place, width = int(random.integers(start, stop)), int(random.choice([1, 1, 2, 4, 8]))
        fills = random.bytes(width), bytes(width), b"\xff" * width, b"\x7f".ljust(width, b"\xff")
        changed[place : place + width] = fills[random.integers(4)]
    return bytes(
        changed[: len(content) if random.random() < 0.9 else random.integers(len(content))]
    )


def survive(attempt, count):
    """Each attempt ends in a result or in one clear line, and allocates little."""
    results = 0
    tracemalloc.start()
    try:
        for seed in range(count):
            try:
                attempt(np.random.default_rng(seed))
                results += 1
            except TracefillError as error:
                assert "\n" not in str(error) and len(str(error)) < 600, seed
            assert tracemalloc.get_traced_memory()[1] < 100e6, seed
    finally:
        tracemalloc.stop()
    assert 0 < results < count


def small_survey(**form):
    y, x = np.delete(np.indices((3, 4)).reshape(2, -1), 5, axis=1)
    places = {"sx": 5e5 + 50 * y, "sy": 6e6, "gx": 5e5 + 100 + 25 * x, "gy": 6e6 + 50 * y}
    return make(
        "a",
        noise(11, 4),
        fldr=y + 1,
        tracf=x + 1,
        gelev=30 + x,
        offset=100 + 25 * x,
        **places,
        **form,
    )


ATTEMPTS = 25


@pytest.mark.parametrize(
    "form", [{"code": 3}, {"su": True}, EXTENSION_1], ids=["segy", "su", "extended"]
)
def test_damaged_traces_give_a_result_or_a_line(form):
    content = small_survey(**form)
    first = 0 if "su" in form else 3600
    spans = [(first, len(content)), (first, first + 240), (first + 28, first + 120)]
    spans += [(3212, 3300), (3500, 3532)] * bool(first)

    def attempt(random):
        Path("a").write_bytes(damaged(content, random, spans))
        survey = read_segy("a", [None, "tracf,fldr", "mx,my", "offset,sx"][random.integers(4)])
        refilled(survey, "b", **[{}, {"su": bool(first)}, {"endian": "little"}][random.integers(3)])

    survive(attempt, ATTEMPTS)


def test_damaged_headers_give_a_result_or_a_line():
    small_survey()
    survey = read_segy("a", "tracf,fldr")
    content, data = survey.headers.tobytes(), np.where(survey.mask[..., None], survey.data, 1)
    catalog = json.loads(content[240 : 240 + survey.headers[0, 6]])
    entries = len(content) - 12 * 240

    def attempt(random):
        raw = damaged(content, random, [(16, 28), (240, 720), (entries, len(content))])
        if random.random() < 0.5:  # A catalog that is still JSON.
            changed = json.loads(json.dumps(catalog))
            part = [changed, changed["layout"], changed["axes"][0], changed["axes"][-1]][
                random.integers(4)
            ]
            odd = [None, -1, 0, 3, 10**12, 1e308, "x", [], True, [[1]], ["mx"], "su"]
            part[[*(part if isinstance(part, dict) else range(5))][random.integers(len(part))]] = (
                odd[random.integers(12)]
            )
            text = json.dumps(changed, separators=(",", ":")).encode().ljust(survey.headers[0, 6])
            raw = content[:240] + text + content[240 + len(text) :]
        write_segy(
            "b", data, headers=np.frombuffer(raw[: len(raw) // 240 * 240], "<i4").reshape(-1, 60)
        )

    survive(attempt, 2 * ATTEMPTS)


def test_damaged_rsf_gives_a_result_or_a_line():
    tracefill.write("a.rsf", noise(2, 3, 4), packed=True)
    content = Path("a.rsf").read_bytes()
    words = (
        b"n1=0 n2=-1 n3=1e18 n9=7 d1=nan d1=0 d2=1e300 o1=1e30 esize=0 unit1=ns in=stdin".split()
    )
    words += [b"data_format=" + form for form in (b"ascii_float", b"xdr_int", b"native_complex")]

    def attempt(random):
        head, mark, samples = content.partition(b"\x0c\x0c\x04")
        raw = head + b" ".join(random.choice(words, random.integers(3))) + b"\n" + mark + samples
        start = content.index(b"n1=")
        Path("a.rsf").write_bytes(
            damaged(raw, random, [(start, len(raw))]) if random.integers(2) else raw
        )
        write_segy("b", *tracefill.read("a.rsf"), su=bool(random.integers(2)))

    survive(attempt, 2 * ATTEMPTS)
