"""The land chapter's survey, whose true traces are known at any position.

Each command takes the side of the survey in metres first.

``record SIDE FILE`` writes its noisy traces as SEG-Y.
``velocity SIDE`` prints a table of velocities that are 3% too high.
``truth SIDE`` gives the noise-free traces at the positions on stdin.
``nearest SIDE`` gives the mean of the four nearest recorded traces there, moved by NMO.
``fold SIDE`` maps the near-offset fold of the positions on stdin, and ``fold SIDE recorded``
that of the survey.
"""

import sys

import numpy as np
from scipy.spatial import KDTree

import tracefill
from tracefill.axes import Array, Axes, Axis
from tracefill.formats.rsf import Dataset, Reader, Writer
from tracefill.formats.segy.fields import FIELDS, HEADER_BYTES
from tracefill.formats.segy.layout import FILE_HEADER_BYTES
from tracefill.geometry.neighbours import distances_of, midpoints_of, places_of
from tracefill.numerics.nmo import nmo, velocity_function
from tracefill.synthetic.survey import VELOCITY, LandSurvey

NOISE = 0.1
PICKS = VELOCITY * (1, 1.03)
NEAR, CELL = 160, 40


def _positions() -> Array:
    with Reader(sys.stdin.buffer, "stdin") as reader:
        return reader.read().astype(float)


def _write(array: Array, axes: Axes) -> None:
    Writer("survey.py").to_stream(sys.stdout.buffer, Dataset.of(array, axes))


def record(survey: LandSurvey, path: str) -> None:
    positions = survey.recorded()
    traces = survey.traces(positions, NOISE)
    tracefill.write_segy(path, traces, axes=(Axis(len(traces)), survey.time))
    tape = np.memmap(path, np.uint8, "r+", FILE_HEADER_BYTES).reshape(len(traces), -1)
    fields: dict[str, Array | float] = dict(
        zip(("sx", "sy", "gx", "gy"), (100 * positions.T).round(), strict=True)
    )
    fields["fldr"] = 1 + np.cumsum(np.diff(positions[:, 0], prepend=positions[0, 0]) != 0)
    fields |= {"offset": distances_of(positions).round(), "scalco": -100}
    fields |= dict.fromkeys(("cdp", "cdpx", "iline", "xline"), 0)  # Nothing has been binned yet.
    for name, values in fields.items():
        FIELDS[name].put(tape[:, :HEADER_BYTES], ">", values)


def velocity(survey: LandSurvey) -> None:
    np.savetxt(sys.stdout, PICKS, "%g", header="time velocity", comments="")


def truth(survey: LandSurvey) -> None:
    traces = survey.traces(_positions())
    _write(traces, (Axis(len(traces), label="Trace"), survey.time))


def nearest(survey: LandSurvey) -> None:
    recorded, wanted, time = survey.recorded(), _positions(), survey.time
    found = KDTree(places_of(recorded)).query(places_of(wanted), 4)[1]
    speeds = velocity_function(time, PICKS[:, 1].tolist(), PICKS[:, 0].tolist())
    flat = nmo(survey.traces(recorded, NOISE)[found], time, distances_of(recorded)[found], speeds)
    traces = nmo(flat.mean(axis=1), time, distances_of(wanted), speeds, inverse=True)
    _write(traces, (Axis(len(traces), label="Trace"), time))


def fold(survey: LandSurvey, recorded: str = "") -> None:
    positions = survey.recorded() if recorded else _positions()
    midpoints = survey.off_map(midpoints_of(positions[distances_of(positions) < NEAR]))
    edges = np.arange(-survey.side / 2, survey.side / 2 + 1, CELL)
    counts = np.histogram2d(midpoints.imag, midpoints.real, [edges, edges])[0]
    labels = "Across the receiver lines", "Along the receiver lines"
    _write(
        counts, tuple(Axis(len(counts), CELL, edges[0] + CELL / 2, text, "m") for text in labels)
    )


if __name__ == "__main__":
    name, side, *arguments = sys.argv[1:]
    globals()[name](LandSurvey(float(side), time=Axis(230, 0.004, 0.1, "Time", "s")), *arguments)
