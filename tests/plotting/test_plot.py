"""tracefill.plot, and text in any script."""

import io
import warnings
import xml.dom.minidom

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

import tracefill
from support import plane_waves, refusal, shell
from tracefill import Axis, TracefillError, TracefillWarning

TRUTH, AXES = plane_waves((30, 80)), (Axis(30, 25, 100, "Offset", "m"), Axis(80, 0.002))


def pixels(figure):
    figure.savefig(stream := io.BytesIO())
    return imread(io.BytesIO(stream.getvalue()))


def test_it_draws_what_sffig_draws():
    gaps = tracefill.decimate(TRUTH)[0]
    tracefill.write("full.rsf", TRUTH, AXES)
    tracefill.write("gaps.rsf", gaps, AXES)
    shell("sffig < full.rsf panels=gaps.rsf ref=full.rsf snr=n,y title='A;$B$' dpi=50 > a.png")
    options = {"snr": (False, True), "title": ["A", "$B$"], "dpi": 50}
    for figure in (
        tracefill.plot(TRUTH, AXES, panels=[gaps], ref=TRUTH, **options),
        tracefill.plot(tracefill.read("full.rsf"), panels=["gaps.rsf"], ref="full.rsf", **options),
    ):
        assert isinstance(figure, Figure)
        np.testing.assert_array_equal(pixels(figure), imread("a.png"))
    with pytest.raises(TracefillError, match="did you mean title="):
        tracefill.plot(TRUTH, titel="A")


def test_a_character_that_another_font_has_is_drawn_in_that():
    with warnings.catch_warnings(action="error"):  # Of Matplotlib's own fonts, only STIX has it.
        figure = tracefill.plot(TRUTH, title="Глубина の", dpi=30)
    title = next(text for text in figure.axes[0].findobj() if "の" in str(text))
    assert len(title.get_fontfamily()) == 2
    with warnings.catch_warnings(action="error"):
        Figure.savefig(figure, io.BytesIO())


def test_a_character_that_no_font_has_is_mentioned_once(monkeypatch):
    monkeypatch.setattr("tracefill.plotting.fonts._installed", tuple)
    with pytest.warns(TracefillWarning, match="no installed font has 地震") as caught:
        pixels(tracefill.plot(TRUTH, title="地震", label1="地", dpi=30))
    assert len(caught) == 1


def test_text_stays_text():
    title = "<b>&$x^$\\a\x01\x1b"
    figure = tracefill.plot(TRUTH[:2], style="graph", title=title, legend="_a;</svg>")
    figure.savefig("a.svg")
    nodes = xml.dom.minidom.parse("a.svg").getElementsByTagName("text")
    assert {"<b>&$x^$\\a", "_a", "</svg>"} <= {node.firstChild.data.strip() for node in nodes}


def test_a_picture_too_large_to_make_is_refused():
    tracefill.write("a.rsf", TRUTH)
    assert "lower dpi=" in refusal("sffig < a.rsf width=100 height=100 dpi=2400 > a.png")
