"""Conditioning around any method."""

import numpy as np
import pytest

import tracefill
from records import levelled_snr, shot
from support import plane_waves, random_mask, shell
from tracefill import Axis

pytestmark = pytest.mark.filterwarnings("ignore::tracefill.TracefillWarning")

OFFSETS = 50 + 10 * np.arange(64)
LIVE = random_mask(64) | np.isin(np.arange(64), [0, 20, 40, 63])


def flawed(truth):
    data = truth.copy()
    data[20, 100] = 60 * np.abs(truth).max()
    data[40] = 5 * truth.std() * np.random.default_rng(0).normal(size=truth.shape[1])
    return data


@pytest.mark.parametrize("name", ["dipkrige", "pwdfill", "rnapef"])
def test_an_ungained_oversampled_shot_needs_only_the_flag(name):
    truth, method = shot(1.5 * OFFSETS, fine=8, noise=1e-4)[0], getattr(tracefill, name)
    bare, filled = method(truth, LIVE), method(truth, LIVE, condition=True)
    assert filled[LIVE].tobytes() == truth[LIVE].tobytes()
    assert levelled_snr(truth, filled, LIVE) > max(12, levelled_snr(truth, bare, LIVE) + 3)
    # True amplitude survives, over a range of more than a hundred.
    np.testing.assert_allclose(filled[~LIVE].std(axis=1), truth[~LIVE].std(axis=1), rtol=0.25)


@pytest.mark.parametrize("block", [None, 40])
def test_flaws_are_reported_once_and_kept_unless_replaced(block, caplog):
    truth = shot(OFFSETS, spreading=0)[0]
    data = flawed(truth)
    with caplog.at_level("INFO", "tracefill"):
        kept, edits = tracefill.dipkrige(data, LIVE, condition="y", edits=True, block=block)
    assert caplog.text.count("found 1 spike and 1 noisy trace") == 1
    assert np.argwhere(edits[:, :6]).tolist() == [[20, 0], [40, 3]]
    assert kept[LIVE].tobytes() == data[LIVE].tobytes() and tracefill.snr(truth, kept, LIVE) > 18
    replaced = tracefill.dipkrige(data, LIVE, replace=True, block=block)
    assert np.flatnonzero((replaced != data).any(axis=1) & LIVE).tolist() == [20, 40]
    assert tracefill.snr(truth, replaced) > 20


def test_a_method_for_decimations_still_takes_one_with_a_noisy_trace():
    truth, live = shot(OFFSETS[:63], spreading=0)[0], np.arange(63) % 2 == 0
    assert tracefill.snr(truth, tracefill.gfki(flawed(truth), live, condition=True), live) > 12


def test_the_deviation_is_in_the_units_of_the_data():
    truth = shot(OFFSETS, fine=4, noise=0.1)[0]
    filled, std = tracefill.dipkrige(truth, LIVE, condition=True, std=True)
    ratio = np.sqrt(np.sum((truth - filled) ** 2, axis=1)[~LIVE] / np.sum(std**2, axis=1)[~LIVE])
    assert 0.4 < np.median(ratio) < 2.5


def test_five_dimensions_on_a_cluster_equal_the_local_run():
    truth = plane_waves((4, 5, 6, 14, 48)) * np.exp(-0.3 * np.arange(14, dtype="f4"))[:, None]
    live, run = random_mask((4, 5, 6, 14), 0.4), {"condition": True, "block": (9, 0)}
    local = tracefill.fkpocs(truth, live, **run)
    assert tracefill.snr(truth, local, live) > 12
    assert tracefill.snr(local, tracefill.fkpocs(truth, live, scheduler="local", **run)) > 60


def test_nan_samples_in_a_live_trace_are_filled():
    truth = plane_waves((40, 300), slopes=[(0.5,), (-0.5,), (0.2,)])
    known = np.ones(truth.shape, bool)
    known[10:13, 50:100], known[30] = False, False
    assert tracefill.snr(truth, tracefill.dipkrige(np.where(known, truth, np.nan)), known) > 20


def test_binned_traces_that_still_have_their_moveout_get_a_warning(recwarn):
    gather, (offset, time) = shot(100 + 150 * np.arange(6), spreading=0)
    axes, live = (offset, Axis(6), Axis(6), time), random_mask((6, 6, 6))
    for data, count in (np.broadcast_to(gather[0], gather.shape), 0), (gather, 1):
        tracefill.eigfill(np.tile(data[:, None, None], (1, 6, 6, 1)), live, axes=axes)
        assert sum("sfregularize" in str(warning.message) for warning in recwarn) == count


def test_moved_traces_are_marked_and_unused_coordinates_are_mentioned():
    tracefill.write("in.rsf", plane_waves((30, 64)))
    tracefill.write("coord.rsf", np.stack([np.arange(30) + 0.2, np.zeros(30)], 1).astype("f4"))
    done = shell("sfdipkrige < in.rsf coord=coord.rsf > out.rsf; cat out.rsf")
    assert "tracefill_moved=1" in done.stdout and "2 coordinates" in done.stderr
