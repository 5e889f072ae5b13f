import numpy as np
import pytest

import tracefill
from support import refusal, shell
from tracefill import Axis, TracefillError
from tracefill.synthetic.wavelets import Wavelet, render

SMALL = {
    "curve": (120, 50),
    "dome": (50, 20, 10),
    "alias": (120, 30),
    "arc": (80, 41),
    "planes": (204, 8, 6),
    "section": (120, 40),
    "french": (176, 9, 3),
    "marine": (200, 12, 2),
    "cables": (100, 12, 3),
    "salt": (100, 12, 3),
    "spread": (100, 12, 3),
    "land": (100, 4, 4, 3, 3),
}


def test_arrivals_between_samples_are_ricker_wavelets():
    time, arrivals = Axis(200, 0.004, 0.1), np.array([[0.3011, 0.6333]])
    trace = render(arrivals, np.array([1, -0.5]), time, Wavelet(25))[0]
    phase = (np.pi * 25 * (0.1 + 0.004 * np.arange(200) - arrivals.T)) ** 2
    exact = [1, -0.5] @ ((1 - 2 * phase) * np.exp(-phase))
    assert tracefill.snr(exact / exact.max(), trace / trace.max()) > 60


@pytest.mark.parametrize("model", SMALL)
def test_every_model_has_its_grid_and_peak_and_no_dead_trace(model):
    data, axes = tracefill.synth(model, n=SMALL[model], peak=3)
    assert data.shape == SMALL[model][::-1] == tuple(axis.n for axis in axes)
    assert data.dtype == np.float32 and np.abs(data).max() == pytest.approx(3)
    assert data.any(axis=-1).all() and all(axis.label and axis.unit for axis in axes)


def test_the_three_planes_have_rank_two():
    slices = np.fft.rfft(tracefill.synth("planes")[0])
    values = np.linalg.svd(slices[..., 24], compute_uv=False)
    assert values[1] > 0.1 * values[0] and values[2] < 1e-3 * values[0]


def test_a_full_band_gives_single_spikes():
    data = tracefill.synth("planes", n=(40, 5, 4), start=3, px=2, py=4, band=(0, 0, 125, 125))[0]
    y, x, t = np.indices(data.shape)
    np.testing.assert_allclose(data, t == 3 + 2 * x + 4 * y, atol=1e-5)


def test_a_notch_removes_its_frequency():
    trace = tracefill.synth("planes", n=(250, 1, 1), start=125, band=(2, 4, 100, 110), notch=50)[0]
    spectrum = np.abs(np.fft.rfft(trace[0]))
    assert spectrum[50] < 0.02 * spectrum[30]


def test_the_kirchhoff_sum_puts_a_flat_bed_on_its_hyperbola():
    data, (offset, time) = tracefill.synth("french", n=(176, 5, 1), d=(0.004, 150), o=(0.35, 0, 0))
    for i, trace in enumerate(data):
        expected = (np.hypot(1600, i * offset.d) / 2000 - time.o) / time.d
        near = round(expected) - 6
        assert abs(near + np.argmin(trace[near : near + 13]) - expected) <= 1


@pytest.mark.parametrize(("aliased", "gentle"), [("salt", "marine"), ("spread", "cables")])
def test_averaging_neighbours_fails_on_the_aliased_models_only(aliased, gentle):
    def averaged(model):
        data = tracefill.synth(model, n=(300, 48, 3), d=(0.004, 50))[0]
        return tracefill.snr(data[1], (data[0] + data[2]) / 2)

    assert averaged(aliased) < 8 and averaged(gentle) > 20


def test_the_salt_model_is_reciprocal():
    forward = tracefill.synth("salt", n=(300, 1, 1), o=(2.2, 900, 200))[0]
    backward = tracefill.synth("salt", n=(300, 1, 1), o=(2.2, -900, 1100))[0]
    np.testing.assert_allclose(forward, backward, atol=1e-5)


def test_noise_has_its_level_and_follows_its_seed():
    clean, noisy = (tracefill.synth(noise=level, seed=3)[0] for level in (0, 0.5))
    assert tracefill.snr(clean, noisy) == pytest.approx(6.02, abs=0.05)
    assert (noisy == tracefill.synth(noise=0.5, seed=3)[0]).all()
    assert (noisy != tracefill.synth(noise=0.5, seed=4)[0]).any()


def test_the_program_writes_what_the_function_returns():
    shell("sfsynth model=dome n=40,12,5 noise=0.1 > dome.rsf")
    data, axes = tracefill.synth("dome", n=(40, 12, 5), noise=0.1)
    assert (tracefill.read("dome.rsf")[0] == data).all() and tracefill.read("dome.rsf")[1] == axes
    assert "one of curve" in refusal("sfsynth model=granite")


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"n": (10, 10, 10)}, "2 axes"),
        ({"n": (100_000, 100_000)}, "2e9"),
        ({"px": 1}, "model=planes"),
        ({"freq": 200}, "Nyquist"),
        ({"band": (9, 5, 50, 60)}, "rising"),
        ({"model": "planes", "start": 9000}, "no event"),
        ({"model": "planes", "start": 9, "px": (1, 2)}, "one per plane"),
    ],
)
def test_bad_parameters_name_their_cause(given, cause):
    with pytest.raises(TracefillError, match=cause):
        tracefill.synth(**given)
