import numpy as np
import pytest

import segy_files
import tracefill
from support import refusal, shared, shell
from tracefill import Axis, TracefillError, TracefillWarning, regularize, snr
from tracefill.synthetic.survey import VELOCITY, LandSurvey

SURVEY = LandSurvey(side=640, spread=300, hole=50, time=Axis(100, 0.004, 0.26))
TIMES = 0.004 * np.arange(120)
LINE_VELOCITY = [[0.15, 1800], [0.35, 2100]]


def ricker(arrivals, frequency=25, times=TIMES):
    phase = (np.pi * frequency * (times - arrivals[:, None])) ** 2
    return ((1 - 2 * phase) * np.exp(-phase)).astype(np.float32)


def line_traces(ends):
    """A flat event whose amplitude falls with the angle, and a dipping one."""
    midpoint, offset = ends.mean(axis=1), ends[:, 1] - ends[:, 0]
    first = np.hypot(0.15, offset / 1800)
    second = np.hypot(0.32 + 1e-4 * midpoint, offset / 2100)
    return (1 - 0.8 * (offset / 1800 / first) ** 2)[:, None] * ricker(first) - 0.7 * ricker(second)


@pytest.fixture(scope="module")
def line():
    """Ten shots with jitter, as (sx, gx), less the fifth, which is wanted."""
    random = np.random.default_rng(0)
    sources = np.repeat(30 * np.arange(10) + random.normal(0, 3, 10), 16)
    ends = np.column_stack([sources, sources + np.tile(20 * np.arange(1, 17), 10)]).round(2)
    hidden = np.arange(160) // 16 == 4
    data = line_traces(ends[~hidden]) + 0.01 * random.standard_normal((144, 120))
    return data.astype(np.float32), ends[~hidden], ends[hidden]


def on_line(line, data=None, **options):
    options = {"velocity": LINE_VELOCITY, "keys": "sx,gx", "recorded": False} | options
    return regularize(
        line[0] if data is None else data, line[1], options.pop("to", line[2]), **options
    )


@pytest.fixture(scope="module")
def land():
    positions, wanted = SURVEY.recorded(), SURVEY.lost_shots()[16:48]
    data, truth = SURVEY.traces(positions, 0.1), SURVEY.traces(wanted)

    def run(**options):
        result = regularize(data, positions, wanted, axes=[SURVEY.time], recorded=False, **options)
        return snr(truth, result.data), result.snr

    return run


def test_a_lost_shot_of_a_land_survey_and_what_is_expected_of_it(land):
    score, expected = land(velocity=VELOCITY * (1, 1.03))
    assert score > 24 and abs(expected - score) < 3
    assert 17 < land(velocity=VELOCITY * (1, 1.03), method="mpfi")[0] < score - 2


def test_it_finds_velocities_and_says_so(land, caplog):
    caplog.set_level(25, "tracefill")
    assert land()[0] > 23
    assert "scanned" in caplog.text


def test_the_change_of_amplitude_with_angle_survives(line):
    offsets = np.diff(line[2])[:, 0]
    arrivals = np.hypot(0.15, offsets / 1800)
    wavelets = ricker(arrivals)
    amplitudes = (on_line(line).data * wavelets).sum(axis=1) / (wavelets**2).sum(axis=1)
    fit = np.polyfit((offsets / 1800 / arrivals) ** 2, amplitudes, 1)
    np.testing.assert_allclose(fit, [-0.8, 1], rtol=0.05)


def test_recorded_traces_come_back_first_and_a_far_target_is_dead(line):
    data = line[0].copy()
    data[7] = 0
    wanted = np.vstack([line[2], line[1][[3, 7]], [[5000, 5100]]])
    with pytest.warns(TracefillWarning, match="1 of the new traces are too far"):
        result = on_line(line, data, to=wanted, recorded=True)
    np.testing.assert_array_equal(result.data[~result.new], np.delete(data, 7, axis=0))
    np.testing.assert_allclose(result.coord[result.new], np.delete(wanted, 16, axis=0))
    assert snr(line_traces(result.coord[143:-1]), result.data[143:-1]) > 25
    assert not result.data[-1].any() and result.confidence[-1] == 0
    assert (result.confidence[:143] == 1).all() and result.confidence[143:-1].min() > 0.95


def test_scale_and_threads_change_nothing(line):
    plain = on_line(line, threads=1).data
    np.testing.assert_array_equal(
        on_line(line, line[0] * 2.0**-70, threads=2).data, plain * 2.0**-70
    )


def test_flawed_traces_do_not_spread_and_mutes_do(line):
    def mute(ends):
        return np.diff(ends) / 2500 < TIMES

    data = line[0] * mute(line[1])
    data[55, 70], data[70], data[72, 30:40] = 80, -data[70], np.nan
    filled = on_line(line, data).data
    assert snr(line_traces(line[2]), filled) > 22
    assert not filled[:, :-1][~mute(line[2])[:, 1:]].any()


def test_the_stretch_mute(line):
    filled = on_line(line, velocity=None, vnmo=1800, stretch=0.3).data
    first = np.diff(line[2])[:, 0] / 1800 * 1.3 / np.sqrt(1.3**2 - 1)
    np.testing.assert_allclose(TIMES[(filled != 0).argmax(axis=1)], first, atol=0.008)


def test_reciprocity_gives_the_other_side_of_the_spread(line):
    mirrored = line[2][:6, ::-1]
    filled = on_line(line, to=mirrored, reciprocity=True).data
    assert snr(line_traces(mirrored), filled) > 25


def test_anti_alias_weights_choose_the_true_slope():
    x = 20.0 * np.arange(24)
    times = 0.004 * np.arange(200)

    def section(x):
        return ricker(0.15 + 9e-4 * x, 30, times)

    options = {"keys": "x", "recorded": False, "pmax": 1.2e-3}
    scores = [
        snr(
            section(x[6:18] + 10),
            regularize(section(x), x, x[6:18] + 10, method=name, **options).data,
        )
        for name in ("kriging", "mpfi", "alft")
    ]
    assert min(scores[:2]) > 15 and scores[2] < scores[1] - 6


def test_a_scattered_stack_at_another_sample_rate_comes_onto_bins():
    points = np.random.default_rng(1).uniform(0, 30, (120, 2))
    time = Axis(240, 0.25, 0, "Time", "ns")

    def stack(xy):
        return ricker(25 + xy @ (0.3, -0.2) + 0.004 * xy[:, 0] ** 2, 0.1, 0.25 * np.arange(240))

    result = regularize(stack(points), points, axes=[time], bin=4, recorded=False)
    assert len(result.data) > 40 and snr(stack(result.coord), result.data) > 25


def test_velocities_may_vary_with_position(line):
    rows = [[x, time, v * scale] for x, scale in ((200, 1), (9000, 3)) for time, v in LINE_VELOCITY]
    assert snr(on_line(line).data, on_line(line, velocity=rows).data) > 35


@pytest.fixture
def small_patches(monkeypatch):
    monkeypatch.setattr("tracefill.execution.scattered.patches._MOST_GROUPS", 2)


def test_a_checkpoint_resumes_only_its_own_run(line, workspace, small_patches):
    first = on_line(line, checkpoint="saved").data
    blocks = sorted((workspace / "saved").glob("block-*"))
    assert len(blocks) > 1
    blocks[0].unlink()
    stamp = blocks[1].stat().st_mtime_ns
    np.testing.assert_array_equal(on_line(line, checkpoint="saved").data, first)
    assert blocks[1].stat().st_mtime_ns == stamp
    with pytest.raises(TracefillError, match="other data"):
        on_line(line, to=line[2] + 1, checkpoint="saved")


def test_a_cluster_gives_the_same_traces(line, small_patches):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
    ) as cluster:
        remote = on_line(line, scheduler=cluster.scheduler_address)
    np.testing.assert_array_equal(remote.data, on_line(line).data)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"to": [[120.0], [150]]}, "has only .*need sx, gx"),
        ({"to": [[1e6, 1e6]]}, "far from the survey"),
        ({"to": "mising"}, "no file; give a table"),
        ({"velocity": [[150, 1800], [350, 2100]]}, "unit of the time axis"),
        ({"velocity": [[0.15, 1.8]]}, "units of the positions"),
        ({"vnmo": 1500}, "give only one"),
        ({"keys": "sx,cdp"}, "does not place a trace"),
        ({"memory": "100k"}, "give memory="),
    ],
)
def test_bad_input_is_named(line, options, message):
    with pytest.raises(TracefillError, match=message):
        on_line(line, **options)


def test_segy_to_segy_with_a_saved_table_and_a_report(line, workspace):
    data, ends, wanted = line
    geometry = {
        "sx": 100 * (ends[:, 0] + 7000),
        "gx": 100 * (ends[:, 1] + 7000),
        "sy": 5e5,
        "gy": 5e5,
    }
    original = segy_files.make("in.sgy", data, scalco=-100, **geometry)
    rows = [f"5000;{s:.2f};5000;{g:.2f}".replace(".", ",") for s, g in wanted + 7000]
    table = ["Lost <shot>", "Source Y;Source X;Receiver Y;Receiver X", *rows]
    (workspace / "wanted.csv").write_text("\r\n".join(table), "utf-16")
    (workspace / "v.txt").write_text("time (ms)  velocity (km/s)\n150 1.8\n350 2.1\n")
    shell(
        "sfsegyin < in.sgy headers=h.rsf | sfregularize headers=h.rsf to=wanted.csv velocity=v.txt "
        "newheaders=new.rsf newcoord=new.csv confidence=c.rsf report=r.html "
        "| sfsegyout headers=new.rsf > out.sgy"
    )
    traces, fields, _ = segy_files.opened("out.sgy")
    assert (workspace / "out.sgy").read_bytes()[3600 : len(original)] == original[3600:]
    written = np.column_stack([fields["sx"], fields["gx"]])[144:] / 100 - 7000
    np.testing.assert_allclose(written, wanted, atol=0.006)
    assert snr(line_traces(written), traces[144:]) > 25
    assert np.loadtxt("new.csv", delimiter=",", skiprows=1).shape == (160, 4)
    assert tracefill.read("c.rsf")[0].shape == (160,)
    assert (workspace / "r.html").read_text().count("<img") == 2

    survey = tracefill.read_segy("in.sgy")
    result = regularize(survey, to="shots", vnmo=2000)
    tracefill.write_segy("python.sgy", result.data, headers=result.headers)
    assert abs(segy_files.opened("python.sgy")[1]["sx"][144:] / 100 - 7000 - wanted[0, 0]).max() < 8
    (workspace / "short.csv").write_text("sx,sy,gx\n1,2,3\n")
    (workspace / "feet.csv").write_text("23360,16404,23700,16404\n")
    for name, message in ("short.csv", "no column gy"), ("feet.csv", "seem to be in feet"):
        with pytest.raises(TracefillError, match=message):
            regularize(survey, to=name)


def test_headers_without_geometry_get_one_line(line):
    segy_files.make("in.sgy", line[0])
    shell("sfsegyin < in.sgy headers=h.rsf > in.rsf")
    assert "no coordinates" in refusal("sfregularize < in.rsf headers=h.rsf > out.rsf")


def test_a_hidden_field_shot():
    survey = tracefill.read_segy(shared("field/viking_small.segy"))
    shot, channel = np.divmod(np.arange(480), 120)
    ends, data = (
        np.column_stack([3237 + 25 * shot, 25 * (shot + channel)]),
        survey.data.reshape(480, -1),
    )
    near, hidden = channel >= 80, shot == 1
    result = regularize(
        data[near & ~hidden], ends[near & ~hidden], "shots", keys="sx,gx", recorded=False
    )
    np.testing.assert_allclose(result.coord, ends[near & hidden], atol=1e-6)
    assert snr(data[near & hidden], result.data) > 11
