"""The benchmark cases: the scoreboard's, or else the like of them from downloads and models.

A case is ``data-gaps``: r50 is half missing at random, d2 keeps every second trace, and gap10 is
one hole of ten. Rebuilt field cases have the scoreboard's samples and regular masks. Their random
masks are another draw, and the synthetic cases are our own models of the same kind.
"""

import csv
import os
import re
import zlib
from functools import cache
from pathlib import Path

import numpy as np

import tracefill
from tracefill.axes import Array
from tracefill.flows.downloads import Unavailable, obtain

ROOT = Path(__file__).resolve().parents[3]
SHARED = Path(os.environ.get("TRACEFILL_SHARED", ROOT.parent / "shared"))
HAS_SCOREBOARD = (SHARED / "scoreboard" / "cases.npz").exists()

SYNTHETIC_CASES = ("alias-d4", "curve-d2", "curve-d4", "curve-r40", "curve-r40b", "qdome-r70")
FIELD_CASES = (
    *("gom-d2", "gom-gap10", "gom-r50", "penobscot-r70", "real3d-r50", "real3d-r75"),
    *("teapot-d3", "teapot-r50", "viking-d2", "viking-r50", "viking3-r50"),
)

# Our model, its traces, and the rms of the papers' model, to which their weights are tuned.
_MODELS = {
    "curve": ("curve", 201, 0.026),
    "qdome": ("dome", 100, 2.35e-4),
    "alias": ("alias", 93, 0.32),
}
_SERVER = "https://raw.githubusercontent.com"
# Each file's repository, commit and path, and its SHA-256. docs/benchmarks.md credits the owners.
_FILES = {
    "viking_small.segy": (
        "equinor/segyio/ce7bf86e4bee75f3296a5a756fa123e981a04fea",
        "python/tutorials/viking_small.segy",
        "472c0ccf4577ab94e021ff82726cc8bfae8f894bf0de889d28289a7030fa4eed",
    ),
    "gom_cdp_nmo.su": (
        "msacchi/SeismicLab/f9d112f969a5e754753bd95a27d2e702f98b0784",
        "SeismicLab_data/gom_cdp_nmo.su",
        "84619fb223eb0146a7ca70833d77873385104418e70624f26e4c80209305e990",
    ),
    "real3d.bin": (
        "aaspip/data/8f94e5bd2de539d997f438d4c6fd912d181796b2",
        "real3d.bin",
        "ee8cd87bad3f9a43615fc0a7164b8a56563599e4fa1479b9e70be839599ef753",
    ),
    "teapot.bin": (
        "ahay/src/24dce85a3f6f4954f60452e7acdb03ab52a57809",
        "book/tccs/interpfault/interpfault-teapot/seis.rsf@",
        "a9062f169ad874cbe668570e71abe176098eea10597ed9fa8cb22fd0a4980532",
    ),
    "penobscot_xl1155.sgy": (
        "seg/tutorials-2014/aab1cf917bc4b223e1061d2984aa1bce4bc41a1c",
        "1410_Phase/data/penobscot_xl1155.sgy",
        "6387e1422bacc8e65a58e59d3b73f23b796cb94c2c92611dec1440f99ebfbe0d",
    ),
}
# The file, its shape, and the part of it that is used.
_CUTS: dict[str, tuple[str, tuple[int, ...], tuple[int | slice, ...]]] = {
    "viking": ("viking_small.segy", (4, 120, 600), np.s_[0, :119]),
    "viking3": ("viking_small.segy", (4, 120, 600), ()),
    "gom": ("gom_cdp_nmo.su", (92, 1751), np.s_[:91, 900:1750]),
    "real3d": ("real3d.bin", (10, 100, 300), ()),
    "teapot": ("teapot.bin", (357, 401), np.s_[:355, :]),
    "penobscot": ("penobscot_xl1155.sgy", (601, 1501), np.s_[150:450, 200:700]),
}


class UnavailableError(Exception):
    """Something that a benchmark needs is not on this machine."""


def _scoreboard(name: str) -> Path:
    path = SHARED / "scoreboard" / name
    if not path.exists():
        raise UnavailableError(f"the scoreboard's {name} is not in TRACEFILL_SHARED")
    return path


@cache
def _truth(data: str) -> Array:
    if data in _MODELS:
        model, traces, rms = _MODELS[data]
        truth = tracefill.synth(model)[0][:traces]  # type: ignore[arg-type]
        return truth * np.float32(rms / truth.std())
    name, shape, part = _CUTS[data]
    top, inside, sha256 = _FILES[name]
    try:
        path = obtain(name, f"{_SERVER}/{top}/{inside}", sha256)
    except Unavailable as reason:
        raise UnavailableError(str(reason)) from None
    samples = np.fromfile(path, "<f4") if path.suffix == ".bin" else tracefill.read_segy(path)[0]
    return np.ascontiguousarray(samples.reshape(shape)[part], np.float32)


def rebuilt(name: str) -> tuple[Array, Array]:
    """A case's truth and mask, made without the scoreboard."""
    data, kind, number = re.findall(r"(\w+)-([a-z]+)(\d+)", name)[0]
    truth, amount = _truth(data), int(number)
    index = np.arange(truth[..., 0].size).reshape(truth.shape[:-1])
    if kind == "d":
        return truth, index % amount == 0
    if kind == "gap":
        start = (index.size - amount) // 2
        return truth, (index < start) | (index >= start + amount)
    order = np.random.default_rng(zlib.crc32(name.encode())).permutation(index.size)
    return truth, order[index] >= round(index.size * amount / 100)


def case(name: str) -> tuple[Array, Array, Array]:
    """The truth, the data with gaps, and the mask."""
    if HAS_SCOREBOARD:
        with np.load(_scoreboard("cases.npz")) as arrays:
            truth, mask = arrays[name.split("-")[0]], arrays[name]
    else:
        truth, mask = rebuilt(name)
    return truth, truth * mask[..., None], mask


def peers() -> dict[str, dict[str, str]]:
    """The tuned peers' results, by case. They hold only for the scoreboard's own cases."""
    with _scoreboard("peers.tsv").open() as rows:
        return {row["case"]: row for row in csv.DictReader(rows, delimiter="\t")}
