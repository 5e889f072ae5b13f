"""A view must give back what it was given, and make the panel easier on the way."""

from functools import partial

import numpy as np
import pytest

import tracefill
from records import shot
from support import random_mask
from tracefill.axes import seismic_axes
from tracefill.conditioning.band import band_quantiles
from tracefill.conditioning.gain import across_gaps, decay, gained
from tracefill.conditioning.moveout import flattened
from tracefill.conditioning.sampling import in_bands, resampled
from tracefill.conditioning.sorting import by_gathers, by_offset, mirrored, twice_centre
from tracefill.conditioning.steps import STEPS, chosen_steps
from tracefill.conditioning.views import Panel

OFFSETS = 12.5 * np.arange(-20, 41)


def panel_of(data, axes=None, missing=0.3):
    live = random_mask(data.shape[:-1], missing)
    return Panel(data * live[..., None], live, axes or seismic_axes(data.shape))


def seen_through(view, panel):
    """What a method is shown, and what comes back if it changes nothing."""
    shown = []
    back = view(lambda inner: shown.append(inner) or inner.data[None], panel)[0]
    return shown[0], back


def line_of_shots():
    return np.stack([shot(OFFSETS - 37.5 * k, seed=0)[0] for k in range(5)])


@pytest.mark.parametrize(
    "view",
    [partial(gained, periods=1), resampled, in_bands, flattened, mirrored, by_gathers, by_offset],
)
def test_live_traces_survive_the_round_trip(view):
    for panel in panel_of(*shot(OFFSETS, fine=3, spreading=0.5)), panel_of(line_of_shots()):
        back = seen_through(view, panel)[1]
        assert tracefill.snr(panel.data[panel.live], back[panel.live]) > 30


def test_the_gain_levels_traces_and_times():
    shown = seen_through(partial(gained, periods=2), panel_of(shot(OFFSETS)[0]))[0]
    rms = shown.data[shown.live].std(axis=1)
    assert rms.max() < 1.5 * rms.min()


def test_a_linear_field_is_continued_exactly_between_live_traces():
    field = np.tensordot([0.3, -0.2, 0.1], np.indices((6, 7, 8)), 1).astype(np.float32)[..., None]
    known = np.ones((6, 7, 8), bool)
    known[1:5, 2:5, 1:7] = False
    np.testing.assert_allclose(across_gaps(field, known), field, atol=1e-5)


def test_a_decay_is_found_only_where_there_is_one():
    flat, time = np.random.default_rng(0).normal(size=(30, 400)), np.arange(1, 401)
    assert decay(flat) is None
    found = decay(flat / time**2) * time**2
    np.testing.assert_allclose(found, found[0], rtol=1e-4)


def test_any_sample_rate_gives_the_same_band():
    shown = (seen_through(resampled, panel_of(*shot(OFFSETS, fine, 0)))[0] for fine in (4, 16))
    for panel in shown:
        assert band_quantiles(panel.data[panel.live], [0.5])[0] == pytest.approx(0.08, rel=0.1)
        assert panel.axes[-1].n * panel.axes[-1].d == pytest.approx(1)


def test_the_scan_flattens_hyperbolas_from_labels_or_from_symmetry():
    data, axes = shot(OFFSETS, spreading=0)
    assert twice_centre(panel_of(data)) == 40
    for panel in panel_of(data, axes), panel_of(data):
        flat = seen_through(flattened, panel)[0].data[panel.live][5:25]
        assert flat.mean(axis=0).var() > 0.8 * flat.var()


def test_sorting_by_offset_puts_the_sources_side_by_side():
    shown = seen_through(by_offset, panel_of(line_of_shots(), missing=0))[0]
    assert len(set(shown.data.std(axis=-1).argmax(axis=1))) == 1


def test_steps_are_chosen_by_name():
    assert chosen_steps(["y"]) == chosen_steps(["True"]) == STEPS and not chosen_steps(["n"])
    assert chosen_steps(["gain", "bias"]) == ("bias", "gain")
    assert set(STEPS) - set(chosen_steps(["-statics", "-gain"])) == {"statics", "gain"}
    with pytest.raises(tracefill.TracefillError, match="no step 'agc'"):
        chosen_steps(["agc"])
