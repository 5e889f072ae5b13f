import numpy as np
import pytest

import tracefill
from support import plane_waves, random_mask


@pytest.mark.parametrize(("name", "parameters"), [("fkpocs", {}), ("eigfill", {"tol": 1e-4})])
def test_returning_to_python_after_every_step_changes_nothing(name, parameters, monkeypatch):
    truth, live, fill = plane_waves((40, 128)), random_mask(40), getattr(tracefill, name)
    usual = fill(truth, live, **parameters)
    monkeypatch.setattr("tracefill.compiled.jit._BURST", 1)
    np.testing.assert_array_equal(fill(truth, live, **parameters), usual)
