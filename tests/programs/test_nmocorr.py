import numpy as np
import pytest

import segy_files
import tracefill
from support import refusal, shell
from tracefill import Axis

TIME = Axis(200, 0.004)
OFFSETS = np.array([430.0, 15, 610, 222, 90, 500])


def gather(offsets):
    phase = (np.pi * 25 * (0.004 * np.arange(200) - np.hypot(0.4, offsets / 2000)[..., None])) ** 2
    return (1 - 2 * phase) * np.exp(-phase)


def is_flat():
    return (tracefill.read("flat.rsf")[0].argmax(axis=-1) == 100).all()


@pytest.mark.parametrize("source", ["headers=h.rsf velocity=v.txt", "coord=offsets.txt vnmo=2000"])
def test_true_offsets(source, workspace):
    segy_files.make(
        "a.sgy",
        gather(OFFSETS),
        scalco=-10,
        sx=9000,
        sy=9000,
        gx=9000 + 6 * OFFSETS,
        gy=9000 + 8 * OFFSETS,
    )
    np.savetxt("offsets.txt", OFFSETS)
    (workspace / "v.txt").write_text("x y time velocity\n900 900 0 2000\n90000 900 0 4000\n")
    shell(f"sfsegyin < a.sgy headers=h.rsf | sfnmocorr {source} > flat.rsf")
    assert is_flat()


def test_offset_axes_are_found_by_their_labels():
    offsets = np.hypot(*np.meshgrid([-300, 0, 300], [100, 400]))[..., None].repeat(4, axis=-1)
    axes = Axis(2, 300, 100, "offy"), Axis(3, 300, -300, "Offset x"), Axis(4, 25, 5e5, "mx"), TIME
    tracefill.write("a.rsf", gather(offsets), axes)
    shell("sfnmocorr < a.rsf vnmo=2000 > flat.rsf")
    assert is_flat()


@pytest.mark.parametrize(
    ("axis", "message"),
    [
        (Axis(6, 25, 0, "Midpoint"), "axis 2 is Midpoint, not offset"),
        (Axis(6, label="Trace"), "axis 2 is Trace, not offset"),
        (Axis(6, 25, 5e5), "nothing arrives"),
    ],
)
def test_an_axis_that_is_no_offset_is_refused(axis, message):
    tracefill.write("a.rsf", gather(OFFSETS), (axis, TIME))
    assert message in refusal("sfnmocorr < a.rsf vnmo=2000 > flat.rsf")
