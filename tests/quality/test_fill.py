import json
import re
from pathlib import Path

import numpy as np
import pytest

import tracefill
from support import plane_waves, random_mask, refusal, shell
from tracefill.axes import seismic_axes
from tracefill.conditioning.views import Panel
from tracefill.quality.blend import contenders, fit_weights
from tracefill.quality.choice import Request, choose
from tracefill.quality.holdout import extrapolated, hidden_folds

pytestmark = pytest.mark.filterwarnings("ignore::tracefill.TracefillWarning")

NOISE = np.random.default_rng(0).normal(size=(60, 160)).astype(np.float32)
TRUTH = plane_waves((60, 160)) + 0.05 * NOISE
LIVE = random_mask(60) | np.isin(np.arange(60), [0, 59])


def linear(data, live):
    x = np.arange(len(data))
    return np.stack([np.interp(x, x[live], row[live]) for row in data.T], axis=1)


def test_folds_share_out_the_live_traces_in_patches_like_the_gaps():
    assert (sum(hidden_folds(LIVE)) == LIVE).all()
    hole = abs(np.arange(400) - 200) > 5
    assert all(np.diff(fold, prepend=False).sum() < fold.sum() / 3 for fold in hidden_folds(hole))
    lines = np.repeat((np.arange(20) % 7 != 3)[:, None], 30, axis=1)
    assert all((fold.sum(axis=1) > 15)[fold.any(axis=1)].any() for fold in hidden_folds(lines))


def test_only_traces_beyond_the_live_ones_are_extrapolated():
    assert extrapolated(np.array([0, 1, 0, 1, 0, 0], bool)).tolist() == [1, 0, 0, 0, 1, 1]
    assert not extrapolated(np.array([[1, 0, 1], [0, 0, 0], [1, 0, 1]], bool)).any()


def test_weights_follow_the_better_fill_in_time_and_drop_a_useless_one():
    truth, one, two, junk = np.random.default_rng(0).normal(size=(4, 20, 400))
    late = np.linspace(0, 1, 400)
    weights = fit_weights(
        np.array([truth + late * one, truth + (1 - late) * two, junk]), truth, False
    )
    assert weights[0, 0] > 0.7 and weights[-1, 1] > 0.7 and not weights[:, 2].any()


def test_a_fill_that_cannot_repay_its_price_is_tested_no_further():
    truth, one, two = np.random.default_rng(0).normal(size=(3, 20, 400))
    fills = np.array([truth + 0.1 * one, truth + 0.3 * two])  # The second adds 0.46 dB.
    assert contenders(fills, truth, False, [0.1, 0.1]) == [0, 1]
    assert contenders(fills, truth, False, [0.1, 2.0]) == [0]


def test_a_large_job_hides_more_traces_from_its_sample():
    panels = [Panel(TRUTH * LIVE[:, None], LIVE, seismic_axes(TRUTH.shape))] * 3
    small, large = (
        choose(panels, Request(("fkpocs",), 2, (), None, count * TRUTH.size)).tested
        for count in (3, 1000)
    )
    assert large > 2.5 * small > 0


def test_the_printed_command_and_expectation_hold():
    tracefill.write("gaps.rsf", TRUTH * LIVE[:, None])
    said = shell("sffill < gaps.rsf confidence=c.rsf recipe=recipe.txt > a.rsf").stderr
    filled, confidence = tracefill.read("a.rsf")[0], tracefill.read("c.rsf")[0]
    true = tracefill.snr(TRUTH, filled, LIVE)
    assert true > tracefill.snr(TRUTH, linear(TRUTH, LIVE), LIVE) + 1
    assert float(re.search(r"expected SNR.*: (\S+) dB", said)[1]) == pytest.approx(true, abs=1.5)
    assert (confidence[LIVE] == 1).all()
    assert confidence[~LIVE].mean() == pytest.approx(1 - 10 ** (-true / 10), abs=0.04)
    assert "weights=" not in said and len(said.splitlines()) <= 3 + ("compiling" in said)
    for command in Path("recipe.txt").read_text().strip(), "sffill par=recipe.txt":
        again = shell(command + " < gaps.rsf > b.rsf")
        assert again.stderr == "" and Path("a.rsf@").read_bytes() == Path("b.rsf@").read_bytes()


def test_it_warns_of_extrapolation_and_of_gaps_best_left():
    with pytest.warns(tracefill.TracefillWarning, match="3 of the filled traces are extrapolated"):
        tracefill.fill(TRUTH, np.arange(60) > 2, effort=1)
    with pytest.warns(tracefill.TracefillWarning, match="better than leaving the gap"):
        filled = tracefill.fill(NOISE, LIVE, effort=2)
    assert tracefill.snr(NOISE, filled, LIVE) > -0.1


def test_five_dimensions():
    truth, live = plane_waves((5, 5, 6, 8, 48)), random_mask((5, 5, 6, 8), 0.6)
    assert tracefill.snr(truth, tracefill.fill(truth, live, effort=2), live) > 20


def test_blocks_share_one_choice(caplog):
    truth, live = plane_waves((120, 128)), random_mask(120)
    with caplog.at_level("INFO", "tracefill"):
        filled = tracefill.fill(truth, live, block=48, effort=2)
    assert caplog.text.count("chose") == 1 and tracefill.snr(truth, filled, live) > 20


@pytest.mark.parametrize(
    ("values", "cause"), [({"methods": "best"}, "choose from"), ({"weights": 1}, "needs methods=")]
)
def test_a_wrong_recipe_is_refused(values, cause):
    with pytest.raises(tracefill.TracefillError, match=cause):
        tracefill.fill(TRUTH, LIVE, **values)


def test_qc_never_shows_the_method_what_it_hides():
    report = tracefill.fillqc(TRUTH, LIVE, method=lambda data, live: data, folds=8)
    assert (report.test, report.hidden, report.snr) == ("patches", LIVE.sum(), 0)


def test_qc_predicts_the_true_snr_and_locates_trouble():
    truth = TRUTH + np.where(np.arange(60)[:, None] > 44, 0.3 * NOISE, 0)
    report = tracefill.fillqc(truth, LIVE, method="sfdipkrige", folds=8)
    assert report.by_position[0][2].snr > report.by_position[0][-1].snr + 6
    assert report.by_frequency[1].snr > report.by_frequency[-1].snr + 10
    true = tracefill.snr(TRUTH, tracefill.dipkrige(TRUTH, LIVE), LIVE)
    assert tracefill.fillqc(TRUTH, LIVE, method="dipkrige").snr == pytest.approx(true, abs=1.5)


def test_qc_of_a_decimation_exposes_aliasing():
    coarse = plane_waves((121, 512), slopes=[(3.0,)], frequency=0.1)[::2]
    blind, sighted = (tracefill.fillqc(coarse, jump=2, method=m) for m in (linear, "sfgfki"))
    assert blind.test == "scaled" and blind.snr < 3 and sighted.snr > 15


def test_qc_program_writes_text_json_and_a_figure():
    tracefill.write("gaps.rsf", TRUTH * LIVE[:, None])
    text = shell(
        'sffillqc < gaps.rsf method="env sfpwdfill passes=1" folds=1 json=q.json fig=q.pdf'
    ).stdout
    saved = json.loads(Path("q.json").read_text())
    assert f"{saved['snr']:.2f} dB" in text and saved["snr"] > 5
    assert Path("q.pdf").read_bytes().startswith(b"%PDF")
    assert "not on PATH" in refusal("sffillqc < gaps.rsf method=sfnothing")
