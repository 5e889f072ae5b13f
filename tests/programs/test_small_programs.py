"""sfsubset, sfrelabel, sfaverage, sftimegain, sfnmocorr, sfshotsort and sffkspec."""

import numpy as np
import pytest

import tracefill
from support import refusal, shell
from tracefill import Axis

LINE = (Axis(9, 50, 1000, "Shot", "m"), Axis(8, 25, 100, "Offset", "m"), Axis(6, 0.004))


def through(command, data, axes=None):
    tracefill.write("in.rsf", data, axes)
    shell(f"< in.rsf {command} > out.rsf")
    return tracefill.read("out.rsf")


def positions(axis):
    return axis.o + axis.d * np.arange(axis.n)


@pytest.fixture
def line():
    """Each trace holds its own shot position and offset."""
    data = np.ones((9, 8, 6), np.float32)
    data[..., 0], data[..., 1] = positions(LINE[0])[:, None], positions(LINE[1])
    return data


def test_subset_is_a_slice_with_its_axes():
    data = np.arange(9 * 8 * 6, dtype=np.int32).reshape(9, 8, 6)
    cut, axes = through("sfsubset first=1,2,4 n=3,0,1 step=1,-2", data, LINE)
    assert cut.dtype == np.int32 and (cut.squeeze() == data[4, 6:1:-2, 1:4]).all()
    assert positions(axes[-2]).tolist() == [250, 200, 150]
    padded = through("sfsubset n=12,16,10 pad=y", data, LINE)[0]
    assert (padded == np.pad(data, ((0, 1), (0, 8), (0, 6)))).all()
    assert "axis 2" in refusal("sfsubset n=0,9 < in.rsf")


def test_relabel_changes_only_the_header(line):
    command = "sfrelabel n=6,72 d=2 labels='Depth;Trace, in order' credit='A; B'"
    data, axes = through(command, line, LINE)
    assert (data.ravel() == line.ravel()).all()
    assert axes[-1].d == 2 and axes[-2] == Axis(72, 25, 100, "Trace, in order", "m")
    assert "multiply" in refusal("sfrelabel n=5,5 < in.rsf")


def test_average_leaves_out_dead_samples():
    data = np.array([[1, 0, 0], [3, 4, 0], [np.nan] * 3], np.float32)
    assert through("sfaverage", data)[0].ravel().tolist() == [2, 4, 0]


def test_time_gain_is_undone_by_the_opposite_power():
    data, axes = np.ones((2, 5), np.float32), (Axis(2), Axis(5, 0.5))
    gained = through("sftimegain", data, axes)[0]
    assert gained[0].tolist() == [0.25, 0.25, 1, 2.25, 4]
    np.testing.assert_allclose(through("sftimegain tpow=-2", gained, axes)[0], data, rtol=1e-6)


def test_nmo_flattens_a_hyperbola_and_comes_back():
    axes = Axis(12, 100, 0), Axis(400, 0.004)
    phase = (60 * (positions(axes[1]) - np.hypot(1, positions(axes[0]) / 2000)[:, None])) ** 2
    gather = ((1 - 2 * phase) * np.exp(-phase)).astype(np.float32)
    flat = through("sfnmocorr vnmo=2000", gather, axes)[0]
    assert (flat.argmax(axis=1) == 250).all()
    assert tracefill.snr(gather, through("sfnmocorr vnmo=2000 inverse=y", flat, axes)[0]) > 40


def test_sorted_traces_stand_at_their_midpoints(line):
    data, (midpoint, offset, _) = through("sfshotsort to=cmp", line, LINE)
    i, j = np.nonzero(data[..., 2])
    assert len(i) == 72 and (data[i, j, 1] == positions(offset)[j]).all()
    assert (data[i, j, 0] + data[i, j, 1] / 2 == positions(midpoint)[i]).all()
    fold = data[..., 2].sum(axis=1)
    assert (through("sfshotsort to=cmp full=y", line, LINE)[0] == data[fold == 2]).all()


def test_the_receiver_domain_is_undone(line):
    data, axes = through("sfshotsort to=receiver", line, LINE)
    i, j = np.nonzero(data[..., 2])
    assert (data[i, j, 0] + data[i, j, 1] == positions(axes[1])[j]).all()
    back, back_axes = through("sfshotsort to=offset", data, axes)
    assert (back == line).all() and back_axes == LINE
    assert "multiple" in refusal("sfrelabel d=1,30 < in.rsf | sfshotsort")


@pytest.mark.parametrize("step", [10, -10])
def test_a_wave_peaks_at_its_frequency_and_wavenumber(step):
    axes = Axis(5, 20), Axis(20, step, 0, "X", "m"), Axis(50, 0.004, 0, "Time", "s")
    y, x, t = np.ix_(*map(positions, axes))
    wave = np.cos(2 * np.pi * (30 * t - 0.015 * x + 0.01 * y))
    spectrum, found = through("sffkspec", wave, axes)
    peak = np.unravel_index(spectrum.argmax(), spectrum.shape)
    places = [positions(axis)[i] for axis, i in zip(found, peak, strict=True)]
    assert places == pytest.approx([0.01, -0.015, 30])
    assert spectrum.max() == pytest.approx(wave.size / 2, rel=1e-4)
    decibels = through("sffkspec dim=2 db=40 fmax=50", wave, axes)[0]
    assert decibels.shape == (5, 20, 11) and (decibels.min(), decibels.max()) == (-40, 0)
