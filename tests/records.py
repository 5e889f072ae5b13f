"""Modelled shots that are as awkward as the field's."""

import numpy as np

from tracefill import Axis


def shot(offsets, fine=1, spreading=1.0, noise=0.02, seed=0):
    """Hyperbolas whose amplitude falls with time and offset, with noise that follows it.

    ``fine`` times 250 samples cover one second. Returns the data and their axes.
    """
    random = np.random.default_rng(seed)
    step = 0.004 / fine
    time, x = step * np.arange(250 * fine), np.asarray(offsets, float)[:, None]
    data = np.zeros((len(x), len(time)))
    for start in np.linspace(0.15, 0.9, 12) + random.uniform(-0.02, 0.02, 12):
        phase = (np.pi * 22 * (time - np.hypot(start, x / (1500 + 700 * start)))) ** 2
        data += random.choice([-1, 1]) * random.uniform(0.5, 1) * (1 - 2 * phase) * np.exp(-phase)
    rough = np.fft.rfft(random.normal(size=(len(x), 250)))
    data += noise * fine * np.fft.irfft(rough, len(time))
    data *= ((time + 0.1) * (np.abs(x) / 40 + 1)) ** (-2 * spreading)
    spacing = float(x[1, 0] - x[0, 0])
    axes = (
        Axis(len(x), spacing, float(x[0, 0]), "Offset", "m"),
        Axis(len(time), step, 0, "Time", "s"),
    )
    return data.astype(np.float32), axes


def levelled_snr(truth, estimate, live):
    """The mean SNR of the filled traces, after a gain that levels the truth."""
    length = truth.shape[-1] // 8
    ratios = []
    for true, guess in zip(truth[~live].astype(float), estimate[~live], strict=True):
        level = np.convolve(true**2, np.ones(length) / length, "same") + 0.01 * np.mean(true**2)
        ratios.append(np.sum(true**2 / level) / np.sum((true - guess) ** 2 / level))
    return np.mean(10 * np.log10(ratios))
