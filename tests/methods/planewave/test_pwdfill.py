import numpy as np
import pytest

import tracefill
from support import plane_waves, random_mask

EVERY_SECOND = np.arange(61) % 2 == 0


@pytest.mark.parametrize(
    "live", [EVERY_SECOND, random_mask(61), EVERY_SECOND & random_mask(61, 0.15, seed=4)]
)
def test_regular_irregular_and_mixed_gaps(live):
    truth = plane_waves((61, 256), slopes=[(2.2,)])
    assert tracefill.snr(truth, tracefill.pwdfill(truth, live), live) > 10


def test_pwd_writes_the_slopes_along_x_then_y():
    truth, live = plane_waves((12, 20, 96), slopes=[(-0.6, 1.4)]), random_mask((12, 20))
    filled, slope = tracefill.pwdfill(truth, live, slope=True)
    np.testing.assert_allclose(slope[6, 10, 48], [1.4, -0.6], atol=0.02)
    assert tracefill.snr(truth, filled, live) > 30


def test_a_starting_slope_settles_a_monochromatic_alias():
    x, t = np.ogrid[:41, :200]
    truth = np.sin(2 * np.pi * (t - 3 * x) / 8)
    blind, guided = (tracefill.pwdfill(truth[::2], jump=2, p0=p0, pmax=1.5) for p0 in (0, 2.5))
    assert (
        tracefill.snr(truth, blind) < 3 and tracefill.snr(truth[:, 20:-20], guided[:, 20:-20]) > 30
    )


@pytest.mark.parametrize("name", ["pwdfill", "rnapef"])
def test_a_radius_far_beyond_the_panel_gives_one_filter_for_all(name):
    truth, live = plane_waves((21, 48), slopes=[(0.7,)]), random_mask(21)
    filled = getattr(tracefill, name)(truth, live, rect1=10**6, rect2=10**6)
    assert tracefill.snr(truth, filled, live) > 20
