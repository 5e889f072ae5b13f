import numpy as np
import pytest

from support import ROOT, shared


@pytest.fixture
def harness(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    monkeypatch.setenv("TRACEFILL_OFFLINE", "y")
    from benchmarks import harness

    return harness


def test_cases_rebuilt_from_the_public_files_are_the_scoreboards(harness, monkeypatch):
    monkeypatch.setenv("TRACEFILL_DATA", str(shared("field")))
    with np.load(shared("scoreboard/cases.npz")) as board:
        for name in harness.FIELD_CASES:
            truth, mask = harness.cases.rebuilt(name)
            np.testing.assert_array_equal(truth, board[name.split("-")[0]])
            assert mask.shape == board[name].shape and abs(mask.sum() - board[name].sum()) <= 1
            assert "-r" in name or (mask == board[name]).all()


def test_a_contest_refuses_unequal_work(harness):
    ours = harness.Entry("ours", "false", {"coefficients": 11 * 6})
    theirs = harness.Entry("theirs", "false", {"coefficients": (2 * 11 + 1) * 6})
    with pytest.raises(ValueError, match=r"66.*138"):
        next(harness.contest("a race", np.ones(1), ours, theirs))
