"""Kriging at true positions, under a covariance learned from each window's events.

With P = Σ share · exp(-2πi f (τ(x) - τ(x'))) over the events, and Gaussian fades G of distance,

    C(x, x') = P (c₀ G_long + c₁ G_short) + c₂ G_background + c₃ δ(x, x').

c₀ is the events' power. The rest is what they leave: their own slow changes, such as AVO, energy
that is only locally coherent, and noise. It is shared out by maximum likelihood.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.simd import LANES, aligned_zeros
from tracefill.methods.kriging.events import find_events, radius_of
from tracefill.methods.kriging.scattered_kernel import PARTS, Model, likelihood, predict, workspace
from tracefill.methods.neighbourhood import Neighbourhood
from tracefill.spectral.beams import power_by_bin

# The lengths of the three fades, in radii of the neighbourhood.
_FADES = (5.0, 0.7, 0.4)
# The share of the events' changes that goes with the length of the offset alone, and its fade.
_BY_OFFSET, _OFFSET_FADE = 0.7, 0.5
# Likewise for what a towed channel repeats from shot to shot, where offsets do repeat.
_BY_CHANNEL, _CHANNEL_FADE = 0.5, 0.04
_FIRST_SHARES = (2.0, 0.2, 0.6)  # of what the events leave
_LEARNERS = 32  # the nearest traces, on which the likelihood is raised
_ROUNDS = 3
_WORK_AT_ONCE = 3 * 10**8
_MEASURED_WINDOWS = 32
_POOLED_BINS = 4


class Prediction(NamedTuple):
    """The targets' spectra, the (window, target) energy of their error, and that of the noise."""

    spectra: Array
    doubt: Array
    noise: Array


def _balanced(near: Neighbourhood) -> tuple[Array, Array]:
    """The spectra, partly whitened and of about unit power, and their (window, bin) scale."""
    power = power_by_bin(near.spectra)
    level = power.mean(axis=1, keepdims=True) + np.float32(1e-30)
    colour = (power / level @ _pooling(power.shape[1], 2 * _POOLED_BINS) + 0.02) ** 0.5
    scale = np.sqrt(level * colour)
    spectra = aligned_zeros(*near.spectra.shape)
    np.divide(near.spectra, scale.reshape(len(scale), -1, 1, 1, LANES), out=spectra)
    return spectra, scale


def krige_scattered(near: Neighbourhood, most_events: int) -> Prediction:
    """A bounded number of windows at a time, so that long traces can be interrupted."""
    windows, blocks, count = near.spectra.shape[:3]
    step = max(1, _WORK_AT_ONCE // (blocks * most_events * max(count, 64) ** 3))
    parts = [_krige(near.at(slice(k, k + step)), most_events) for k in range(0, windows, step)]
    return Prediction(*map(np.concatenate, zip(*parts, strict=True)))


def _krige(near: Neighbourhood, most_events: int) -> Prediction:
    spectra, scale = _balanced(near)
    windows, blocks, count = spectra.shape[:3]
    events = find_events(near, spectra, most_events)
    pooling = _pooling(scale.shape[1], _POOLED_BINS)
    known = (near.gains**2).mean(axis=1, keepdims=True) + np.float32(1e-6)
    left = power_by_bin(events.residual) @ pooling / known + np.float32(1e-9)
    strengths = (events.amplitudes**2).sum(axis=3).reshape(windows, most_events, -1)
    strengths = (strengths + strengths @ pooling) / 2
    coherent = strengths.sum(axis=1)
    powers = np.stack([coherent, *(left * np.float32(share) for share in _FIRST_SHARES)], axis=1)
    model = Model(
        near.band.frequencies,
        events.counts,
        events.terms,
        events.shapes,
        np.sqrt(strengths / (coherent[:, None] + np.float32(1e-30))),
        powers,
        _fades(near),
        near.gains,
        _unreliable(near.gains, events.residual, coherent.mean(axis=1), left.mean(axis=1)),
    )
    work = workspace(count, min(count, _LEARNERS), len(near.places), most_events)
    found, expected = np.zeros((2, windows, PARTS - 1, scale.shape[1]), np.float32)
    for _ in range(_ROUNDS):
        likelihood(spectra, model, work, found, expected)
        ratio = ((found * powers[:, 1:]) @ pooling + 1e-20) / (
            (expected * powers[:, 1:]) @ pooling + 1e-20
        )
        powers[:, 1:] *= np.clip(ratio, 0.1, 10)
    mean = aligned_zeros(windows, blocks, len(near.places) - count, 2, LANES)
    variance = aligned_zeros(windows, mean.shape[2], scale.shape[1])
    predict(spectra, model, work, mean, variance)
    mean *= scale.reshape(windows, blocks, 1, 1, LANES)
    doubt = np.einsum("wtf,wf->wt", variance, scale**2)
    return Prediction(mean, doubt, (powers[:, -1] * scale**2).sum(axis=1))


def measured_slopes(near: Neighbourhood) -> Array:
    """A row for each event: its slopes along midpoint and offset, and how much it should count."""
    near = near.at(slice(None, None, 1 + len(near.gains) // _MEASURED_WINDOWS))
    spectra = _balanced(near)[0]
    events, known = find_events(near, spectra, 3), near.centred[: near.count]
    delays = events.terms.reshape(-1, len(events.shapes)) @ events.shapes[:, : near.count]
    slopes = np.linalg.lstsq(known, delays.T, rcond=0.05)[0].T
    power = power_by_bin(spectra).sum(axis=1, keepdims=True) + np.float32(1e-30)
    shares = (events.amplitudes**2).sum(axis=(2, 3, 4)) / power
    return np.column_stack(
        [np.linalg.norm(slopes.reshape(-1, 2, 2), axis=2), shares.ravel().clip(0, 1) ** 1.5]
    )


def _fades(near: Neighbourhood) -> Array:
    """G_long, G_short and G_background, from every trace to each recorded one."""
    radius = radius_of(near)
    unit = (near.centred / radius).astype(np.float32)
    norms = (unit**2).sum(axis=1)
    squares = np.maximum(norms[:, None] + norms[: near.count] - 2 * unit @ unit[: near.count].T, 0)
    long, short, background = (np.exp(squares / (-2 * length**2)) for length in _FADES)
    offsets = np.hypot(*near.places[:, 2:].T) / (radius * _OFFSET_FADE)
    along = np.exp(-0.5 * (offsets[:, None] - offsets[: near.count]).astype(np.float32) ** 2)
    vectors = unit[:, 2] + 1j * unit[:, 3]
    channel = np.exp(-0.5 * (np.abs(vectors[:, None] - vectors[: near.count]) / _CHANNEL_FADE) ** 2)
    short += _BY_OFFSET * (along * long - short)
    repeated = np.mean((channel[: near.count] > 0.9).sum(axis=1) > 1) if vectors.any() else 0
    short += np.float32(_BY_CHANNEL * repeated) * (channel * long - short)
    return np.stack([long, short, background], axis=-1)


@cache
def _pooling(count: int, radius: int) -> Array:
    """The matrix that averages a row over neighbouring bins."""
    bins = np.arange(count)
    weights = np.maximum(0, radius - np.abs(bins[:, None] - bins))
    return (weights / weights.sum(axis=0)).astype(np.float32)


def _unreliable(gains: Array, residual: Array, coherent: Array, left: Array) -> Array:
    """Further noise on a trace that is partly unknown, or that fits far worse than the others."""
    misfit = np.einsum("wbtpl,wbtpl->wt", residual, residual) / (residual.shape[1] * LANES)
    outlying = np.maximum(misfit - 2 * left[:, None], 0)
    return (outlying + gains * (1 - gains) * (coherent + left)[:, None]).astype(np.float32)
