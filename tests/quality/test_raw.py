"""sffill on records as they come from the field, and on runs of many."""

import re
from html.parser import HTMLParser

import numpy as np
import pytest

import tracefill
from records import levelled_snr, shot
from support import plane_waves, random_mask

pytestmark = pytest.mark.filterwarnings("ignore::tracefill.TracefillWarning")

OFFSETS = 50 + 12.5 * np.arange(60)
LIVE = random_mask(60) | np.isin(np.arange(60), [0, 20, 59])


@pytest.fixture
def said(caplog):
    caplog.set_level("INFO", "tracefill")
    return caplog


def test_gain_sample_rate_and_spikes_hardly_matter(said):
    def score(fine, spreading, spike=0):
        truth = shot(OFFSETS, fine, spreading, noise=0.1)[0]
        data = truth.copy()
        data[20, 100] += spike * np.abs(truth).max()
        return levelled_snr(truth, tracefill.fill(data, LIVE, effort=2), LIVE)

    prepared, raw = score(1, 0), score(1, 1)
    expected = float(re.findall(r"expected SNR.*, or (\S+) dB", said.text)[-1])
    assert raw == pytest.approx(prepared, abs=1.5) and expected == pytest.approx(raw, abs=2)
    assert score(6, 1, spike=50) == pytest.approx(raw, abs=0.7)


def test_near_offsets_come_from_the_moveout():
    (truth, axes), live = shot(200 + 25 * np.arange(48), spreading=0), np.arange(48) >= 6
    blind = tracefill.snr(truth, tracefill.fill(truth, live, effort=2), live)
    picks = {"vnmo": (1500, 2200), "tnmo": (0, 1)}
    for values in {}, picks:
        filled = tracefill.fill(truth, live, axes=axes, effort=2, **values)
        assert tracefill.snr(truth, filled, live) > max(10, blind + 5)


@pytest.mark.parametrize("live", [LIVE, np.arange(60) % 2 == 0])
def test_the_fill_fades_in_the_zone_and_the_band_of_noise(live):
    noise = np.random.default_rng(0).normal(size=(60, 250))
    spectrum = np.fft.rfft(noise) * (np.fft.rfftfreq(250) > 0.3)
    truth = (shot(OFFSETS, spreading=0)[0] + 0.3 * np.fft.irfft(spectrum)).astype(np.float32)
    truth[40:] = 0.5 * noise[40:]
    filled, confidence = tracefill.fill(truth, live, effort=2, confidence=True)
    deep, clear = (~live & zone for zone in (np.arange(60) > 46, np.arange(60) < 34))
    assert tracefill.snr(truth[deep], filled[deep]) > -0.3
    assert confidence[deep].mean() < 0.25 and confidence[clear].mean() > 0.5
    high = (np.abs(np.fft.rfft(part[clear]))[:, 80:].mean() for part in (filled, truth))
    assert next(high) < 0.3 * next(high)


def test_a_line_printed_by_the_first_release_is_still_unconditioned():
    truth = shot(OFFSETS)[0]
    filled = tracefill.fill(truth, LIVE, methods="dipkrige,pwdfill", weights=(0.75, 0.25))
    blend = 0.75 * tracefill.dipkrige(truth, LIVE) + 0.25 * tracefill.pwdfill(truth, LIVE)
    assert tracefill.snr(blend, filled, LIVE) > 80


def test_similar_panels_share_a_choice_until_the_data_change(said):
    gathers = [shot(OFFSETS, spreading=0, seed=seed)[0] for seed in range(5)]
    gathers[3] = plane_waves((60, 250), frequency=0.02)
    truth, live = np.stack(gathers), np.tile(LIVE, (5, 1))
    live[1, :2] = False
    with pytest.warns(tracefill.TracefillWarning, match=r"extrapolated.*\(panel 2\)"):
        filled, recipe = tracefill.fill(truth, live, dim=2, effort=2, threads=2, recipe=True)
    assert re.findall(r"chose at (panel \d)", said.text) == ["panel 1", "panel 4"]
    assert said.text.count("expected SNR") == 1 and "# for panel 4:" in recipe
    assert tracefill.snr(truth, filled, live) > 18
    assert tracefill.snr(filled, tracefill.fill(truth, live, dim=2, effort=2, threads=1)) > 60


def test_the_report_stands_alone_and_keeps_text_as_text():
    truth, (offset, time) = shot(OFFSETS, spreading=0)
    truth[20, 100] = 80
    axes = offset._replace(label="<script>x</script>"), time
    _, page = tracefill.fill(truth, LIVE, axes=axes, effort=2, report=True)
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(page)
    sources = [attributes["src"] for _, attributes in tags if "src" in attributes]
    assert len(sources) == 4 and all(source.startswith("data:image/png") for source in sources)
    assert "script" not in dict(tags) and "<td>i2=20</td><td>spikes</td>" in page


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"methods": "dipkrige/agc", "weights": 1}, "needs the step gain"),
        ({"methods": "dipkrige/loud"}, "no view 'loud'"),
        ({"tnmo": 1}, "needs vnmo="),
        ({"vnmo": 1500, "condition": False}, "needs the step moveout"),
        ({"replace": True, "condition": "gain"}, "need the step edits"),
    ],
)
def test_parameters_that_would_be_ignored_are_refused(values, cause):
    with pytest.raises(tracefill.TracefillError, match=cause):
        tracefill.fill(shot(OFFSETS)[0], LIVE, **values)
