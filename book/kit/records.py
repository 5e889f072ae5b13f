"""Land records as they come from the field, and a gain by which to see and score them.

``records.py shot SAMPLES`` models a split-spread shot at 1 ms, with no gain and no flaw.
``records.py line SHOTS`` models muted shots, each shot and receiver with its own delay and gain.
``records.py damage`` gives the live traces on stdin the flaws of a bad day's recording.
``records.py level FILE`` divides stdin by the envelope of that file, as its own AGC would.
"""

import sys

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tracefill.axes import Array, Axes, Axis
from tracefill.formats.rsf import Dataset, Reader, Writer

_SPACING = 10.0  # metres between receivers


def _gather(offset: Array, time: Array, frequency: float) -> Array:
    """Reflections, a direct wave, a refraction and ground roll, each with its own spreading."""
    random, x = np.random.default_rng(1), np.abs(offset)[..., None]
    # Arrival time, amplitude and frequency.
    events = [
        (0.03 + x / 900, 60 / (x + 10) ** 1.5, frequency),
        (0.06 + x / 2200, 20 / (x + 60) ** 1.5, frequency),
        (0.05 + x / 480, 12 / (x + 10), frequency / 3),
    ]
    for start in np.arange(0.14, 1, 0.035):
        start += random.uniform(-0.012, 0.012)
        arrival = np.hypot(start, x / (1300 + 1200 * start))
        events.append((arrival, 0.002 * random.normal() / arrival**2, frequency))
    data = 2e-4 * random.normal(size=np.broadcast_shapes(x.shape, time.shape))
    for arrival, amplitude, peak in events:
        phase = (np.pi * peak * (time - arrival)) ** 2
        data += amplitude * (1 - 2 * phase) * np.exp(-phase)
    return data


def shot(samples: str) -> tuple[Array, Axes]:
    offset, time = (np.arange(120) - 45.5) * _SPACING, np.arange(int(samples)) * 0.001
    axes = Axis(120, _SPACING, offset[0], "Offset", "m"), Axis(len(time), 0.001, 0, "Time", "s")
    return _gather(offset, time, 35), axes


def line(shots: str) -> tuple[Array, Axes]:
    """The shots walk away from the end of a fixed spread."""
    random, count, receivers = np.random.default_rng(2), int(shots), 48
    offset = (20 + np.arange(count)[:, None] + np.arange(receivers)) * _SPACING

    def terms(rms: float) -> Array:
        return rms * (random.normal(size=(count, 1, 1)) + random.normal(size=(receivers, 1)))

    time = np.arange(200) * 0.004
    data = _gather(offset, time - terms(0.004), 28) * np.exp(terms(0.25))
    data[:, 30] *= -1
    data *= time > 0.1 + offset[..., None] / 2000
    return data, (
        Axis(count, 1, 1, "Shot"),
        Axis(receivers, 1, 1, "Receiver"),
        Axis(len(time), 0.004, 0, "Time", "s"),
    )


def damage(data: Array, axes: Axes) -> tuple[Array, Axes]:
    random, samples = np.random.default_rng(3), data.shape[1]
    live = np.flatnonzero(data.any(axis=1))
    spiked, burst, noisy, weak, flipped = random.choice(live, (5, 2), replace=False)
    rms = data[live].std(axis=1)
    data, usual = data.copy(), np.median(rms)
    data[spiked, random.integers(samples, size=2)] = 3 * np.abs(data).max()
    for trace, start in zip(burst, random.integers(samples // 2, samples - 80, 2), strict=True):
        data[trace, start : start + 80] += 5 * usual * random.normal(size=80)
    data[noisy] = 4 * usual * random.normal(size=(2, samples))
    data[weak] = 0.005 * usual * random.normal(size=(2, samples))
    data[flipped] *= -1
    data[live] += 0.03 * rms[:, None] * random.normal(size=(len(live), 1))
    return data, axes


def level(data: Array, axes: Axes, reference: str) -> tuple[Array, Axes]:
    """The window is an eighth of the trace, and nothing is raised by more than 20 dB."""
    with open(reference, "rb") as file, Reader(file, reference) as reader:
        power = reader.read().astype(float) ** 2
    half = power.shape[-1] // 16
    padded = np.pad(power, [*[(0, 0)] * (power.ndim - 1), (half, half)], "symmetric")
    local = sliding_window_view(padded, 2 * half + 1, axis=-1).mean(axis=-1)
    return data / np.sqrt(local + 0.01 * power.mean(axis=-1, keepdims=True)), axes


def main() -> None:
    name, *arguments = sys.argv[1:]
    if name in ("shot", "line"):
        data, axes = (shot if name == "shot" else line)(*arguments)
        writer = Writer("records.py")
    else:
        with Reader(sys.stdin.buffer, "stdin") as reader:
            given = reader.read(), reader.axes
        data, axes = level(*given, *arguments) if name == "level" else damage(*given)
        writer = Writer("records.py", reader.header)
    writer.to_stream(sys.stdout.buffer, Dataset.of(data.astype(np.float32), axes))


if __name__ == "__main__":
    main()
