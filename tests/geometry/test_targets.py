import numpy as np
import pytest
from scipy.spatial import KDTree

from tracefill import TracefillError
from tracefill.geometry.neighbours import Neighbours, midpoints_of, offsets_of
from tracefill.geometry.targets import Design, named_positions
from tracefill.synthetic.survey import LandSurvey

SURVEY = LandSurvey(side=720, spread=300)
RECORDED = SURVEY.recorded()


def named(name, recorded=RECORDED, **design):
    usual = dict.fromkeys(("bin", "tile", "angle", "origin"))
    design = usual | {"sectors": 8, "jump": 2, "reciprocity": False} | design
    wanted = named_positions(name.split(","), recorded, Design(**design))
    return wanted[Neighbours(recorded, 1, False).matching(wanted, 0.02) < 0]


def assert_same_points(found, expected, within):
    found = np.unique(found.round(3), axis=0)
    assert len(found) == len(expected)
    assert KDTree(found).query(expected)[0].max() < within


def line(sources, offsets, y=lambda x: 0 * x):
    s, g = (
        ends.ravel() for ends in np.broadcast_arrays(sources[:, None], sources[:, None] + offsets)
    )
    return np.column_stack([s, y(s), g, y(g)]).astype(float)


@pytest.mark.parametrize(("name", "end"), [("shots", 0), ("receivers", 1)])
def test_the_stations_in_the_pond_are_found_despite_jitter_and_skids(name, end):
    pegs = SURVEY.pegs()[end]
    lost = SURVEY.on_map(pegs[abs(pegs) <= SURVEY.hole])
    assert_same_points(named(name)[:, 2 * end : 2 * end + 2], lost, 9)


def test_missing_includes_single_lost_traces_but_no_longer_offsets():
    lost = np.linalg.norm(offsets_of(RECORDED), axis=1).argmin()
    wanted = named("missing", np.delete(RECORDED, lost, axis=0))
    assert (wanted == RECORDED[lost]).all(axis=1).sum() == 1
    turned = offsets_of(wanted) @ (1, 1j) / np.exp(1j * np.radians(SURVEY.angle))
    assert max(abs(turned.real).max(), abs(turned.imag).max()) < SURVEY.spread + 15


def test_new_lines_lie_midway():
    along = np.arange(-340, 341, 40)
    middles = (along + 1j * np.arange(-300, 301, 120)[:, None]).ravel()
    assert_same_points(named("receiverlines")[:, 2:], SURVEY.on_map(middles), 6)


def test_tiles_are_regular_and_follow_the_lines():
    wanted = named("ovt")
    turn = np.exp(1j * np.radians(SURVEY.angle))
    tiles = np.add.outer([-160, 160], [-240j, 0, 240j]).ravel() * turn
    assert_same_points(offsets_of(wanted), np.column_stack([tiles.real, tiles.imag]), 2)
    centres = np.unique(midpoints_of(wanted).round(3), axis=0)
    np.testing.assert_allclose(KDTree(centres).query(centres, [2])[0], 20, atol=0.01)
    assert len(wanted) == 6 * len(centres)


def test_sectors_take_the_given_bins_and_half_a_turn_with_reciprocity():
    wanted = named(
        "sectors", bin=(50, 25), tile=(200,), angle=0, origin=(0, 0), sectors=3, reciprocity=True
    )
    assert abs((midpoints_of(wanted) / (50, 25) + 0.5) % 1 - 0.5).max() < 1e-6
    rings = np.outer([100, 300], np.exp(1j * np.radians([0, 60, 120]))).ravel()
    assert_same_points(offsets_of(wanted), np.column_stack([rings.real, rings.imag]), 0.01)


def test_a_towed_spread_gets_its_missing_shot_and_its_near_offsets():
    shots, offsets = np.delete(37.5 * np.arange(12), 5), -110 - 25 * np.arange(20)
    recorded = line(shots, offsets)
    assert_same_points(named("missing", recorded), line(np.array([187.5]), offsets), 1e-3)
    assert_same_points(named("near", recorded), line(shots, -10 - 25 * np.arange(4)), 1e-3)


def test_a_crooked_line_is_followed():
    def road(x):
        return 120 * np.sin(x / 400)

    offsets = 25 * np.arange(-10, 11)
    recorded = line(np.delete(50 * np.arange(40), [9, 25]), offsets, road)
    assert_same_points(
        named("shots", recorded)[:, :2], line(np.array([450, 1250]), 0, road)[:, :2], 2
    )
    x, y = midpoints_of(named("bins", recorded)).T
    assert abs(y - road(x))[(x > 0) & (x < 1950)].max() < 12


def test_one_gather_stays_one_gather():
    offsets = np.delete(50.0 * np.arange(1, 21), [4, 5])
    cmp = np.column_stack([700 - offsets / 2, 0 * offsets, 700 + offsets / 2, 0 * offsets])
    np.testing.assert_allclose(named("bins", cmp), [[575, 0, 825, 0], [550, 0, 850, 0]], atol=1e-6)


def test_scattered_points_have_bins_but_no_lines():
    stack = np.tile(np.random.default_rng(0).uniform(0, 500, (400, 2)), 2)
    assert 300 < len(named("bins", stack)) < 480
    with pytest.raises(TracefillError, match="on no lines"):
        named("missing", stack)
    with pytest.raises(TracefillError, match="make bin= or tile= larger"):
        named("bins", stack, bin=(0.001,))
