"""An orthogonal land survey over the layers of ``sfsynth model=land``.

``survey.py shots FILE BINS`` writes its traces as SEG-Y, after NMO, for a square of midpoint bins.
``survey.py truth BINS`` gives the same wavefield at the centre of every 5-D bin.
``survey.py bins OFFSET`` keeps those traces of the volume on stdin that the survey would record
in one offset bin.
"""

import sys

import numpy as np

import tracefill
from tracefill.axes import Array, Axis
from tracefill.formats.rsf import Dataset, Reader, Writer
from tracefill.formats.segy.fields import FIELDS, HEADER_BYTES
from tracefill.formats.segy.layout import FILE_HEADER_BYTES
from tracefill.numerics.nmo import nmo, velocity_function
from tracefill.synthetic.layers import land_traces, positions
from tracefill.synthetic.wavelets import Wavelet

STATION = 50.0
BIN = STATION / 2
OFFSET_BIN = 100.0
TIME = Axis(128, 0.004, 0.4, "Time", "s")


def layout(width: float, depth: float, reach: float) -> tuple[Array, Array]:
    """The source and receiver, as x + iy, of each trace with a midpoint in the rectangle.

    Receiver lines run along x and source lines along y, 100 to 200 m apart as access allows.
    Each shot is heard to ``reach`` along both, and one station in twenty is skipped.
    """
    random = np.random.default_rng(5)

    def lines(length: float) -> Array:
        steps = random.choice([2, 3, 4], int((length + 2 * reach) / STATION / 2))
        return STATION * (np.cumsum(steps) - 0.5) - reach

    def stations(length: float) -> Array:
        return np.arange(-reach, length + reach, STATION)

    sources = (lines(width)[:, None] + 1j * stations(depth)).ravel()
    receivers = (stations(width) + 1j * lines(depth)[:, None]).ravel()
    sources, receivers = (p[random.random(len(p)) > 0.05] for p in (sources, receivers))
    s, g = np.broadcast_arrays(sources[:, None], receivers)
    m, h = (s + g) / 2, g - s
    inside = (m.real > 0) & (m.real < width) & (m.imag > 0) & (m.imag < depth)
    heard = inside & (abs(h.real) < reach) & (abs(h.imag) < reach)
    return s[heard], g[heard]


def record(midpoints: Array, offsets: Array) -> Array:
    """Traces after NMO with velocities that are 3% too high and ignore the anisotropy."""
    traces = land_traces(midpoints, offsets, TIME, Wavelet(22))
    velocity = 1.03 * velocity_function(TIME, (2200, 2740), (0.3, 1.5))
    return nmo(traces, TIME, abs(offsets), velocity)


def truth(bins: str) -> None:
    midpoint, offset = Axis(int(bins), BIN, BIN / 2), Axis(8, OFFSET_BIN, -3.5 * OFFSET_BIN)
    grid = offset, offset, midpoint, midpoint
    hy, hx, my, mx = np.meshgrid(*map(positions, grid), indexing="ij")
    volume = Dataset.of(record(mx + 1j * my, hx + 1j * hy), (*grid, TIME))
    Writer("survey.py").to_stream(sys.stdout.buffer, volume)


def shots(path: str, bins: str) -> None:
    side = int(bins) * BIN
    sources, receivers = layout(side, side, 4 * OFFSET_BIN)
    offsets = receivers - sources
    traces = record((sources + receivers) / 2, offsets)
    records = np.unique(sources, return_inverse=True)[1] + 1
    tracefill.write_segy(path, traces, axes=(Axis(len(traces)), TIME))
    tape = np.memmap(path, np.uint8, "r+", FILE_HEADER_BYTES).reshape(len(traces), -1)
    fields: dict[str, Array | float] = {"fldr": records, "offset": abs(offsets), "scalco": 1}
    fields |= {"sx": sources.real, "sy": sources.imag, "gx": receivers.real, "gy": receivers.imag}
    fields |= dict.fromkeys(("cdp", "cdpx", "iline", "xline"), 0)  # Nothing has been binned yet.
    for name, values in fields.items():
        FIELDS[name].put(tape[:, :HEADER_BYTES], ">", values)


def bins(offset: str) -> None:
    with Reader(sys.stdin.buffer, "stdin") as reader:
        data = reader.read()
    lines, length = data.shape[:2]
    sources, receivers = layout(length * BIN, lines * BIN, 6 * OFFSET_BIN)
    midpoints = (sources + receivers)[abs(abs(receivers - sources) - float(offset)) < 25] / 2
    live = np.zeros((lines, length, 1), bool)
    live[(midpoints.imag // BIN).astype(int), (midpoints.real // BIN).astype(int)] = True
    writer = Writer("survey.py", reader.header)
    writer.to_stream(sys.stdout.buffer, Dataset.of(data * live, reader.axes))


if __name__ == "__main__":
    {"shots": shots, "truth": truth, "bins": bins}[sys.argv[1]](*sys.argv[2:])  # type: ignore[operator]
