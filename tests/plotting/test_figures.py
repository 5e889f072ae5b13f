from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

import tracefill
from support import plane_waves, refusal, shell
from tracefill.axes import Axis, seismic_axes
from tracefill.plotting.look import Look, from_keys, to_keys
from tracefill.plotting.page import compose, encode, journal_style
from tracefill.plotting.panels import make_panel, overlaid, scales


def panel(data, **look):
    return make_panel(data, seismic_axes(data.shape), Look(**look))


def pixels(*panels):
    """The figure, and a function that gives its grey level at a point of the first panel."""
    with journal_style():
        figure = compose(panels, scales(panels, True))
        figure.canvas.draw()
    image = np.asarray(figure.canvas.buffer_rgba())[::-1, :, 0]

    def level(u, v):
        x, y = figure.axes[0].transData.transform((u, v))
        return int(image[round(y), round(x)])

    return figure, level


def test_time_runs_down_and_traces_run_right():
    data = np.zeros((4, 4), np.float32)
    data[3, 0], data[0, 3] = 1, -1
    _, level = pixels(panel(data))
    assert level(0.9, 0.08) > 250 and level(0.1, 0.92) < 5 and abs(level(0.5, 0.5) - 128) < 3


def test_each_face_of_a_cube_shows_its_slice():
    data = np.zeros((4, 4, 4), np.float32)
    data[1, 0, 3], data[3, 2, 3], data[3, 0, 0] = 1, -1, 1
    _, level = pixels(panel(data, style="cube", frame=(0, 2, 1)))
    dx, dy = 0.875 * (1 / 0.7 - 1), 0.875 * (1 - 1 / 0.76)
    assert level(0.1, 0.93) > 250 and level(1 + dx, 0.93 + dy) < 5 and level(0.1 + dx, dy) > 250


def test_an_error_shares_the_clip_of_its_result():
    result = plane_waves((20, 64))
    pair = [panel(result), panel(result / 100)]
    first, second = scales(pair, share=True)
    assert first == second and first.signed
    assert scales(pair, share=False)[1].high == pytest.approx(first.high / 100, rel=1e-3)
    assert scales(pair, True, panel(result * 5))[1].high == pytest.approx(first.high * 5, rel=1e-3)


def test_nothing_is_cut_off_or_overlaps():
    section, volume = plane_waves((20, 64)), plane_waves((6, 20, 64))
    styles = [(volume, "cube"), (volume, "grey"), (section, "wiggle"), (section[:2], "graph")]
    title = "A title that is much too long for one line of a narrow panel"
    figure, _ = pixels(*(panel(data, style=style, title=title) for data, style in styles))
    boxes = [canvas.get_tightbbox() for canvas in figure.axes]
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(a.overlaps(b) for i, a in enumerate(boxes) for b in boxes[:i])
    assert [canvas.get_title("left")[:3] for canvas in figure.axes] == ["(a)", "(b)", "(c)", "(d)"]


@pytest.mark.parametrize("title", ["", "Filled", "A title that takes up most of its line"])
def test_a_note_covers_neither_data_nor_title(title):
    figure, _ = pixels(*[panel(plane_waves((20, 64)), title=title, note="SNR 12.3 dB")] * 3)
    canvas = figure.axes[0]
    note, heading = canvas._right_title, canvas._left_title
    assert note.get_text() == "SNR 12.3 dB" and note.get_window_extent().y0 > canvas.bbox.y1
    lower = heading.get_text().endswith("\n")
    assert lower or not note.get_window_extent().overlaps(heading.get_window_extent())


def test_panels_on_one_scale_share_a_colour_bar():
    data = plane_waves((20, 64))
    alike = [panel(data, scalebar=True)] * 4
    assert len(pixels(*alike)[0].axes) == 5
    assert len(pixels(*alike[:3], panel(data, scalebar=True, clip=9.0))[0].axes) == 8


def test_signed_centres_the_scale_of_positive_data():
    data = np.full((4, 4), 2, np.float32)
    assert scales([panel(data), panel(data, signed=True)], share=False) == [(0, 2), (-2, 2)]


@pytest.mark.parametrize("count", [2, 5])
def test_gathers_side_by_side_have_a_scale_for_each_axis(count):
    axes = Axis(count, 1, 1, "Cable"), Axis(96, 25, 100, "Offset", "m"), Axis(50)
    gathers = make_panel(plane_waves((count, 96, 50)), axes, Look(style="grey"))
    canvas = pixels(gathers)[0].axes[0]
    assert (canvas.get_xlabel(), canvas.child_axes[0].get_xlabel()) == ("Offset (m)", "Cable")
    labels = canvas.get_xticklabels()
    offsets = 87.5 + 2400 * (canvas.get_xticks() * count % 1)
    np.testing.assert_allclose(offsets, [float(label.get_text()) for label in labels])
    boxes = [label.get_window_extent() for label in labels]
    assert len(labels) >= 2 * count and not any(a.overlaps(b) for a, b in pairwise(boxes))


@pytest.mark.parametrize("value", [0, np.nan, 1e-30, 1e30])
def test_flat_data_are_drawn_and_the_file_repeats(value):
    panels = [panel(np.full((5, 9), value, np.float32))]
    with journal_style():
        first, second = (encode(compose(panels, scales(panels, True)), "pdf", 100) for _ in "ab")
    assert first == second and b"FontFile2" in first


def test_an_overlay_keeps_every_curve():
    joined = overlaid([panel(np.arange(5.0)), panel(np.ones((2, 5)))])
    lines = pixels(joined)[0].axes[0].lines
    assert [line.get_ydata().sum() for line in lines] == [10, 5, 5]
    with pytest.raises(tracefill.TracefillError, match="same axis 1"):
        overlaid([panel(np.ones(5)), panel(np.ones(6))])


def test_a_saved_look_keeps_its_text():
    look = Look(title='50% "missing"\n%22', frame=(1, 2), clip=0.1, scalebar=False, label1="")
    assert Look(**from_keys({k: str(v) for k, v in to_keys(look).items()}, "a")) == look


def test_the_program_follows_the_file_name_and_draws_text_as_typed():
    tracefill.write("a.rsf", plane_waves((20, 64)))
    shell('sffig title="Error" < a.rsf > error.png')
    assert imread("error.png").shape[1] == 700
    shell("sffig < a.rsf title='$\\x_{ <b>; 5$' style=wiggle format=panel > a.plot")
    shell("sffig < a.plot panels=a.rsf ref=a.rsf snr=n,y copy=both.svg > both.pdf")
    assert Path("both.pdf").read_bytes().startswith(b"%PDF")
    drawing = Path("both.svg").read_text()
    assert "(a) $\\x_{ &lt;b&gt;; 5$" in drawing and "SNR inf dB" in drawing


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("style=cube", "3 axes"),
        ("color=tartan", "colour map"),
        ("snr=y", "ref="),
        ("copy=a.jpg", "no format"),
        ("panels=b.rsf", "b.rsf"),
        ("panels=a.rsf title='a;b;c'", "3 parts"),
    ],
)
def test_bad_options_leave_no_figure(options, cause):
    tracefill.write("a.rsf", plane_waves((20, 64)))
    assert cause in refusal(f"sffig < a.rsf {options} > a.png")
    assert not Path("a.png").stat().st_size
