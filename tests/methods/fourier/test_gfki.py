import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tracefill
from support import plane_waves, random_mask, refusal, shell
from tracefill import Axis, TracefillError, gfki, snr

EXACT = {"design": "ratio", "window": 0, "taper": 0, "zero": 0, "bias": 1e-6}
CROSSING = plane_waves((49, 256), ((2.2,), (-1.6,)), 0.1)


@pytest.mark.parametrize("design", ["ratio", "ufki"])
@pytest.mark.parametrize("jump", [(2,), (3,), (4,), (2, 2), (3, 3), (4, 4), (1, 2), (3, 1), (2, 3)])
def test_one_aliased_plane_wave_is_exact(jump, design):
    truth = plane_waves((*(10 * j + 1 for j in jump), 256), [(2.6, -2.1)[: len(jump)]], 0.1)
    coarse = truth[tuple(slice(None, None, j) for j in jump)]
    assert snr(truth, gfki(coarse, jump=jump[::-1], **EXACT | {"design": design})) > 60


def paper_steps(known, jump):
    """Steps 1 to 3 as the paper words them, with zero traces and zero padding in t-x."""
    nx, nt = known.shape
    inserted, padded = np.zeros((jump * nx, nt)), np.zeros((jump * nx, jump * nt))
    inserted[::jump], padded[:nx, :nt] = known, known
    c = np.fft.rfft2(inserted)
    s = np.fft.rfft2(padded)[:, : c.shape[1]]
    z = np.fft.rfft2(padded * (np.arange(jump * nx) % jump == 0)[:, None])[:, : c.shape[1]]
    h = s / (np.exp(1j * np.angle(z)) * np.maximum(abs(z), 0.01 * abs(z).max()))
    h *= np.minimum(1, jump / abs(h)) * (abs(h) >= 0.3 * jump)
    return np.fft.irfft2(h * c)[: 1 - jump], c, s, z, h, h * c


@pytest.mark.parametrize(("jump", "traces", "samples"), [(2, 12, 64), (3, 12, 64), (2, 260, 576)])
def test_ratio_and_its_spectra_follow_the_paper(jump, traces, samples):
    known = np.random.default_rng(1).standard_normal((traces, samples)).astype(np.float32)
    sides = dict.fromkeys(["copied", "stretched", "zeroed", "operator", "filtered"], True)
    filled, *spectra = gfki(known, jump=jump, **EXACT | {"bias": 0.01, "zero": 0.3}, pad=0, **sides)
    expected, *steps = paper_steps(known, jump)
    expected[::jump] = known
    assert snr(expected, filled) > 45
    for ours, step in zip(spectra, steps, strict=True):
        assert snr(np.fft.fftshift(abs(step), 0), ours) > 45


@pytest.mark.parametrize(
    "parameters", [{}, {"lagrange": True}, {"design": "ratio"}, {"design": "ufki"}, {"maxdip": 4.5}]
)
def test_crossing_aliased_events_are_unwrapped(parameters):
    sinc = gfki(CROSSING[::2], jump=2, maxdip=0)
    assert snr(CROSSING, gfki(CROSSING[::2], jump=2, **parameters)) > snr(CROSSING, sinc) + 8


@pytest.mark.parametrize("jump", [(2, 2), (1, 2), (3, 1), (4, 2)])
def test_volumes_are_refined_along_either_axis(jump):
    truth = plane_waves((37, 37, 200), ((1.2, -0.8), (-0.5, 1.0)), 0.1)
    assert snr(truth, gfki(truth[:: jump[1], :: jump[0]], jump=jump)) > 18


def test_no_dip_gives_the_sinc_interpolator():
    x, t = np.ogrid[:32, :64]
    truth = np.cos(2 * np.pi * (3 * x / 32 + 20 * t / 64)).astype(np.float32)
    assert snr(truth[:-1], gfki(truth[::2], jump=2, maxdip=0, window=0, pad=0)) > 90


def test_the_sinc_branch_follows_offset():
    near = gfki(CROSSING[::2], jump=2, window=(0, 6), maxdip=(0, 0, 9), dipoffset=(0, 12, 13))
    sinc, full = (gfki(CROSSING[::2], jump=2, window=(0, 6), maxdip=dip) for dip in (0, 9))
    np.testing.assert_allclose(near[:12], sinc[:12], atol=1e-6)
    np.testing.assert_allclose(near[-12:], full[-12:], atol=1e-6)
    assert snr(full, sinc) < 15


def test_temporary_nmo_straightens_a_hyperbola():
    offsets, times = 100 + 25.0 * np.arange(61), 0.2 + 0.004 * np.arange(350)
    phase = (30 * np.pi * (times - np.hypot(0.8, offsets / 1500)[:, None])) ** 2
    truth = ((1 - 2 * phase) * np.exp(-phase)).astype(np.float32)
    axes = Axis(16, 100, 100), Axis(350, 0.004, 0.2)
    corrected = gfki(truth[::4], jump=4, axes=axes, vnmo=1550)
    assert snr(truth, corrected) > max(20, snr(truth, gfki(truth[::4], jump=4)) + 10)
    listed = gfki(truth[::4], jump=4, axes=(Axis(16), axes[1]), vnmo=1550, offset=offsets[::4])
    np.testing.assert_allclose(listed, corrected, atol=1e-4)


@pytest.mark.parametrize("match", ["spectrum", "noise"])
def test_matching_gives_new_traces_the_power_of_the_old(match):
    noisy = CROSSING[::2] + 0.2 * np.random.default_rng(0).standard_normal((25, 256), np.float32)
    plain, matched = gfki(noisy, jump=2), gfki(noisy, jump=2, match=match)
    np.testing.assert_array_equal(matched[::2], noisy)
    assert plain[1::2].std() < 0.9 * noisy.std()
    assert matched[1::2].std() == pytest.approx(noisy.std(), rel=0.06)


def test_the_band_limits_the_new_traces():
    new = gfki(CROSSING[::2], jump=2, window=0, fmin=20, fmax=40)[1::2]
    amplitude, hertz = abs(np.fft.rfft(new)).sum(axis=0), np.fft.rfftfreq(256, 0.004)
    np.testing.assert_array_equal(amplitude > 1e-3, (hertz >= 20) & (hertz <= 40))


@pytest.mark.parametrize("name", ["gfki", "fxspitz", "eigfill"])
def test_traces_beyond_the_recorded_ones_are_extrapolated(name):
    truth, live = plane_waves((32, 30, 128), ((0.9, -0.7),)), np.zeros((32, 30), bool)
    live[2::3, 1::3] = True
    filled = getattr(tracefill, name)(truth, live)
    assert snr(truth[:2], filled[:2]) > 12 and snr(truth[:, -1], filled[:, -1]) > 12


@given(
    st.sampled_from(["gfki", "fxspitz", "eigfill"]),
    st.lists(st.tuples(st.integers(2, 15), st.integers(2, 5)), min_size=1, max_size=2),
    st.integers(2, 150),
)
def test_a_flat_event_survives_any_size(name, axes, samples):
    counts, jump = zip(*axes, strict=True)
    trace = np.cos(np.arange(samples) / 3, dtype=np.float32)
    filled = getattr(tracefill, name)(np.tile(trace, (*counts, 1)), jump=jump[::-1])
    assert filled.shape[:-1] == tuple((n - 1) * j + 1 for n, j in axes)
    assert snr(np.broadcast_to(trace, filled.shape), filled) > 10


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"window": (64, 1)}, "at least 3"),
        ({"tnmo": 1}, "give vnmo"),
        ({"vnmo": 1e-4, "offset": np.full(25, 100.0)}, "units"),
        ({"maxdip": (1, 2)}, "one offset for each"),
        ({"offaxes": 3}, "names axis 3"),
        ({"fmin": 130}, "leaves no band"),
    ],
)
def test_bad_parameters_are_named(parameters, words):
    with pytest.raises(TracefillError, match=words):
        gfki(CROSSING[::2], jump=2, **parameters)


def test_the_program_writes_spectra_and_refuses_irregular_gaps():
    tracefill.write("coarse.rsf", CROSSING[::2], (Axis(25, 50), Axis(256, 0.004)))
    shell("sfgfki < coarse.rsf jump=2 filtered=g.rsf > fine.rsf")
    assert snr(CROSSING, tracefill.read("fine.rsf")[0]) > 13
    spectrum, (k, f) = tracefill.read("g.rsf")
    row = round(40 / f.d)
    peak = k.o + k.d * spectrum[:, row].argmax()
    assert min(abs(peak + row * f.d * 0.004 * dip / 25) for dip in (2.2, -1.6)) < k.d
    tracefill.write("gaps.rsf", CROSSING * random_mask((49, 1)))
    assert "sfdipkrige" in refusal("sfgfki < gaps.rsf > out.rsf")
