import numpy as np

import tracefill


def test_the_helix_follows_its_recursion():
    data, live = np.random.default_rng(0).normal(size=(8, 20)).astype("f4"), np.arange(8) != 5
    lags = np.array([1, 19, 20, 21])
    helix, a = np.pad((data * live[:, None]).ravel(), (21, 0)), np.zeros(4)
    for i in range(21, len(helix)):
        past = helix[i - lags]
        if live[(i - 21) // 20]:
            a = np.linalg.solve(np.outer(past, past) + 4 * np.eye(4), helix[i] * past + 4 * a)
        else:
            helix[i] = past @ a
    ours = tracefill.helixspef(data, live, a=(3, 2), xi=2, sweeps=1)
    np.testing.assert_allclose(ours.ravel(), helix[21:], atol=1e-5)
