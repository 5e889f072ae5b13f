import numpy as np
import pytest

import tracefill
from support import plane_waves, random_mask, refusal, shell

ALIASED = plane_waves((61, 256), slopes=[(2.2,), (-1.5,)])
EVERY_SECOND = np.arange(61) % 2 == 0


def hyperbola():
    x, t = np.ogrid[:81, :256]
    phase = (0.25 * (t - np.hypot(60, 3 * (x - 40)))) ** 2
    return ((1 - 2 * phase) * np.exp(-phase)).astype(np.float32)


@pytest.mark.parametrize("name", ["rnapef", "peffill"])
@pytest.mark.parametrize(
    "live", [EVERY_SECOND, random_mask(61), EVERY_SECOND & random_mask(61, 0.15, seed=4)]
)
def test_regular_irregular_and_mixed_gaps(name, live):
    assert tracefill.snr(ALIASED, getattr(tracefill, name)(ALIASED, live), live) > 10


def test_an_adaptive_filter_beats_a_stationary_one_on_a_curve():
    truth = hyperbola()
    adaptive, stationary = (
        tracefill.snr(truth, fill(truth[::2], jump=2))
        for fill in (tracefill.rnapef, tracefill.peffill)
    )
    assert adaptive > stationary + 8


def test_the_filter_of_a_unit_slope_is_a_unit_shift():
    trace = np.random.default_rng(0).normal(size=200)
    data = np.stack([trace[30 - x : 190 - x] for x in range(24)])
    _, pef = tracefill.rnapef(data, np.arange(24) != 9, a=(5, 2), sametrace=True, pef=True)
    assert pef.shape == (24, 160, 2, 5)
    np.testing.assert_allclose(pef[12, 80], [[0, 0, -1, 0, 0], [0, 0, 0, 1, 0]], atol=0.01)


@pytest.mark.parametrize(
    ("shape", "flags"), [((30, 64), "a=7,3"), ((8, 12, 48), "passes=1"), ((8, 12, 48), "a=5,3,2")]
)
def test_saved_coefficients_give_the_same_fill(shape, flags):
    tracefill.write("gaps.rsf", plane_waves(shape) * random_mask(shape[:-1], 0.1)[..., None])
    shell(
        f"sfrnapef < gaps.rsf {flags} pef=pef.rsf > a.rsf; sfrnapef < gaps.rsf filt=pef.rsf > b.rsf"
    )
    assert tracefill.snr(tracefill.read("a.rsf")[0], tracefill.read("b.rsf")[0]) > 60
    assert "filt=" in refusal("sfrnapef < gaps.rsf filt=gaps.rsf")


def test_a_filter_too_wide_for_the_gaps_shrinks():
    live = np.arange(61) % 3 != 2
    assert tracefill.snr(ALIASED, tracefill.rnapef(ALIASED, live, a=(11, 8)), live) > 10


def test_no_equation_at_all_is_explained():
    with pytest.raises(tracefill.TracefillError, match="no two live traces are near enough"):
        tracefill.rnapef(ALIASED, np.isin(np.arange(61), [0, 11, 34]))


def test_too_large_a_problem_is_refused_with_its_size():
    with pytest.raises(tracefill.TracefillError, match=r"[\d.]+ [MG]B"):
        tracefill.rnapef(ALIASED, EVERY_SECOND, a=(99, 20), pef=True, memory="50M")
