import numpy as np
import pytest

from segy_files import make, noise, parsed, scaled
from tracefill import TracefillError, read_segy, write_segy
from tracefill.axes import shape_of
from tracefill.formats.segy.archive import Archive
from tracefill.formats.segy.prestack import rearranged, recorded_traces
from tracefill.formats.sources import ArraySource, gathered

ORIGIN = 5e5 + 6e6j


def rows(points):
    return np.column_stack([np.real(points), np.imag(points)])


def survey(units=1, **changes):
    """Four shots into six receivers, on ground that rises along x."""
    shot, station = np.indices((4, 6)).reshape(2, -1)
    s, g = ORIGIN + 100j * shot + 60, ORIGIN + 50 * station
    middle = (s + g) / 2
    fields = {"sx": s.real, "sy": s.imag, "gx": g.real, "gy": g.imag}
    fields = {k: 10 * v for k, v in (fields | {"cdpx": middle.real, "cdpy": middle.imag}).items()}
    fields |= {"fldr": shot + 11, "tracf": station + 1, "offset": abs(g - s), "scalco": -10}
    fields |= {"gelev": 300 + 4 * station, "selev": 280 + shot, "xline": station + 1}
    binary = [(3255, "H", units), (3501, "B", 2), (3513, "Q", 24), (3213, "H", 6)]
    make("a.sgy", noise(24, 5), binary=binary, **fields | changes)
    found = read_segy("a.sgy")
    return found, Archive(ArraySource(found.headers)), s, g


@pytest.mark.parametrize(("units", "metres"), [(1, 1), (2, 0.3048)])
def test_positions_come_in_metres(units, metres):
    _, archive, s, g = survey(units, trid=[21, 2] + [1] * 22)
    found = recorded_traces(archive)
    assert np.allclose(found.source, rows(s) * metres, rtol=0, atol=1e-6)
    assert np.allclose(found.to_metres(rows(g)), found.receiver, rtol=0, atol=1e-6)
    assert np.allclose(found.from_metres(found.receiver), rows(g), rtol=0, atol=1e-6)
    assert found.live.tolist() == [False, False] + [True] * 22
    assert found.shot[-1] == 14 and found.window[0].tolist() == [0, 5]


def test_headers_with_no_geometry_are_refused():
    make("a.sgy", noise(3, 5))
    with pytest.raises(TracefillError, match="no coordinates"):
        recorded_traces(Archive(ArraySource(read_segy("a.sgy").headers)))


@pytest.mark.parametrize("kept", [24, 0])
def test_new_traces_get_whole_headers(kept):
    found, archive, _, _ = survey()
    s = ORIGIN + np.array([60 + 100j, 60 + 150j, 60 + 150j])
    g = ORIGIN + np.array([125.3, 100, 150])
    origin, blank = np.r_[np.arange(kept), -1, -1, -1], np.zeros((kept, 2))
    made = rearranged(archive, origin, np.vstack([blank, rows(s)]), np.vstack([blank, rows(g)]))
    data = np.vstack([found.data[:kept], np.ones((2, 5)), np.zeros((1, 5))])
    write_segy("b.sgy", data, headers=gathered(made.pieces, shape_of(made.axes), made.dtype))
    with open("a.sgy", "rb") as before, open("b.sgy", "rb") as after:
        old, content = before.read(), after.read()
    assert content[3600:][: 260 * kept] == old[3600:][: 260 * kept]
    assert int.from_bytes(content[3512:3520]) == kept + 3
    new = {k: v[kept:] for k, v in parsed("b.sgy").items() if isinstance(k, str)}
    assert np.allclose(scaled(new, "gx"), g.real, rtol=0, atol=0.051)
    assert np.allclose(scaled(new, "cdpy"), (s + g).imag / 2, rtol=0, atol=0.051)
    assert np.array_equal(new["offset"], np.rint(abs(g - s)))
    assert new["trid"].tolist() == [16385, 16385, 2] and new["tracl"].tolist() == [25, 26, 27]
    assert new["fldr"].tolist() == [12, 15, 15] and new["tracf"].tolist() == [7, 3, 4]
    assert new["gelev"].tolist() == [310, 308, 312] and new["selev"][0] == 281
    assert new["xline"].tolist() == [4, 3, 4]


def test_a_gather_may_have_only_offsets():
    make("a.sgy", noise(4, 5), cdp=7, fldr=[1, 2, 3, 4], offset=[-50, 50, 150, 250])
    archive = Archive(ArraySource(read_segy("a.sgy").headers))
    assert recorded_traces(archive).receiver[:, 0].tolist() == [-50, 50, 150, 250]
    made = rearranged(archive, np.array([-1]), np.zeros((1, 2)), np.array([[-20.0, 0]]))
    write_segy("b.sgy", noise(1, 5), headers=gathered(made.pieces, shape_of(made.axes), made.dtype))
    assert [parsed("b.sgy")[name][0] for name in ("offset", "cdp", "gx")] == [-20, 7, 0]
