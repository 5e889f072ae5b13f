import numpy as np
import pytest

from support import plane_waves, random_mask
from tracefill.numerics.slopes import scan_slopes


@pytest.mark.parametrize("live", [random_mask(48, 0.6), np.arange(48) % 4 == 0])
def test_the_scan_finds_a_steep_slope_through_gaps_and_aliasing(live):
    data = plane_waves((48, 256), slopes=[(3.4,)])
    scan = scan_slopes(data * live[:, None], live, 0, (6, 24), 0, 6)
    assert np.median(scan.slope) == pytest.approx(3.4, abs=0.05)
