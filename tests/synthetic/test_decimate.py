import numpy as np
import pytest

import tracefill


def test_a_seeded_fraction_is_removed():
    data = np.ones((10, 20, 4))
    gaps, mask = tracefill.decimate(data, missing=0.7, seed=1)
    assert mask.sum() == 60 and (gaps[..., 0] == mask).all()
    assert (tracefill.decimate(data, missing=0.7, seed=1)[1] == mask).all()
    assert (tracefill.decimate(data, missing=0.7, seed=2)[1] != mask).any()


def test_patterns_combine():
    mask = tracefill.decimate(np.ones((3, 10, 2)), every=(2, 1), gaps=(3, 3), keep=(0, 2))[1]
    assert mask.tolist() == [[1, 1, 1, 0, 0, 0, 1, 0, 1, 0]] * 3
    mixed = tracefill.decimate(np.ones((40, 2)), every=2, missing=0.25)[1]
    assert mixed.sum() == 15 and not mixed[1::2].any()


def test_a_gap_beyond_the_data_is_refused():
    with pytest.raises(tracefill.TracefillError, match="runs past"):
        tracefill.decimate(np.ones((10, 2)), gaps=(8, 5))
