"""Inferring the regular spacing, if there is one, behind a key's values."""

from typing import NamedTuple

import numpy as np

from tracefill.axes import Array

# Coordinate scalars go down to this, and midpoints halve it.
_FINEST = 0.00005
_HISTOGRAM = 1 << 18
# The length of the mean phasor at which values count as scattered about a lattice.
_COHERENT = 0.6
# A weaker peak counts too, down to this, if nothing but its harmonics comes near it.
_FAINT = 0.25


class Spacing(NamedTuple):
    step: float
    # Any point of the lattice.
    anchor: float


def exact_spacing(distinct: Array) -> Spacing:
    """The coarsest lattice that holds all of these sorted values."""
    ticks = np.rint((distinct.astype(float) - distinct[0]) / _FINEST).astype(np.int64)
    return Spacing(round(int(np.gcd.reduce(ticks)) * _FINEST, 5) or 1.0, float(distinct[0]))


def measured_spacing(values: Array, resolution: float = 0) -> Spacing | None:
    """The lattice about which rounded or scattered positions lie.

    ``resolution`` is the step of their last digit, if a projection has hidden it.
    """
    distinct, counts = np.unique(np.round(values.astype(float), 5), return_counts=True)
    exact = exact_spacing(distinct)
    gaps = np.diff(distinct) / exact.step
    if len(distinct) < 3:
        return exact
    if resolution and (found := _periodic(distinct, counts, 0.85 * resolution)):
        return found
    # Any values lie on the lattice of their last digit, which says nothing.
    is_last_digit = exact.step <= 1 and np.log10(2 * exact.step) % 1 < 0.31
    occupied = len(distinct) / (gaps.sum() + 1)
    if occupied > 0.9 or (gaps.min() < 3.5 and occupied > 0.05 and not is_last_digit):
        return exact
    return _periodic(distinct, counts, exact.step) or (exact if occupied > 0.25 else None)


def _periodic(distinct: Array, counts: Array, resolution: float) -> Spacing | None:
    """The longest period at which the values' spectrum has a strong peak."""
    places = distinct - distinct[0]
    size = min(_HISTOGRAM, 256 * len(distinct))
    width = places[-1] / (size - 1)
    histogram = np.bincount(np.rint(places / width).astype(int), counts)
    strength = np.abs(np.fft.rfft(histogram, 8 * size)) / counts.sum()
    frequency = np.fft.rfftfreq(8 * size, width)
    # Among ever finer lattices, one fits by chance: allow 16 cells to a value at most.
    finest = min(1 / (2.4 * resolution), 16 * len(distinct) / places[-1])
    past_main_lobe = np.maximum.accumulate(strength < _COHERENT / 2)
    strength[~past_main_lobe | (frequency > finest) | (frequency < 1.5 / places[-1])] = 0
    chance = np.sqrt(np.log(20 * max(1, finest * places[-1])) / counts.sum())
    peak = int(np.argmax(strength >= 0.93 * strength.max()))
    peak += int(np.argmax(strength[peak : peak + 8]))
    if strength.max() < max(_COHERENT, min(0.98, chance)):
        if strength.max() < max(_FAINT, 2 * chance):
            return None
        harmonics = np.abs(frequency / frequency[peak] - np.rint(frequency / frequency[peak]))
        if (
            2 * strength[harmonics * frequency[peak] * places[-1] > 3].max(initial=0)
            > strength[peak]
        ):
            return None
    phase = np.angle(np.sum(counts * np.exp(2j * np.pi * frequency[peak] * places)))
    index = np.rint(places * frequency[peak] - phase / (2 * np.pi))
    step, anchor = np.polyfit(index, places, 1, w=np.sqrt(counts))
    return _tidy(distinct, counts, index, Spacing(step, anchor + distinct[0]))


def _tidy(distinct: Array, counts: Array, index: Array, fit: Spacing) -> Spacing:
    """The step and anchor with the fewest digits that fit about as well."""

    def misfit(step: float, anchor: float) -> float:
        return float(np.average((distinct - anchor - step * index) ** 2, weights=counts))

    def centred(step: float) -> float:
        return float(np.average(distinct - step * index, weights=counts))

    allowed = 1.5 * misfit(*fit) + (1e-6 * fit.step) ** 2
    digits = range(-int(np.log10(fit.step)), 16)
    steps = (round(float(fit.step), n) for n in digits)
    step = next((d for d in steps if d and misfit(d, centred(d)) <= allowed), float(fit.step))
    anchors = (round(centred(step), n) for n in digits)
    return Spacing(step, next((a for a in anchors if misfit(step, a) <= allowed), centred(step)))


def _coherence(values: Array, step: float) -> float:
    some = values[:: 1 + len(values) // _HISTOGRAM]
    return float(abs(np.mean(np.exp(2j * np.pi * some / step))))


def without_skids(values: Array, found: Spacing, natural: float) -> Spacing:
    """A few stations that are half a bin aside fit a finer lattice better than the designed one."""
    step = round(found.step * round(natural / found.step), 6)
    if step > found.step and _coherence(values, step) > _COHERENT * _coherence(values, found.step):
        return Spacing(step, anchor_for(values, step))
    return found


def spacing_near(values: Array, guess: float) -> Spacing:
    """The round step near ``guess`` that scattered values favour."""
    unit = 10 ** np.floor(np.log10(guess))
    rounds = (
        np.outer([1, 10], [1, 1.25, 1.5, 2, 2.5, 3, 3.75, 4, 5, 5.5, 6, 6.25, 7.5, 8.25]) * unit
    )
    steps = rounds[np.abs(np.log(rounds / guess)) < 0.2]
    step = round(float(max(steps, key=lambda step: _coherence(values, step))), 6)
    return Spacing(step, anchor_for(values, step))


def anchor_for(values: Array, step: float) -> float:
    """Where to centre cells of a given size: on the values, if they cluster."""
    low = float(values.min())
    phasor = np.mean(np.exp(2j * np.pi * ((values - low) / step)))
    if abs(phasor) > 0.3:
        anchor = low + round(float(np.angle(phasor)) / (2 * np.pi), 6) * step
    else:
        extent = float(values.max()) - low
        anchor = low + (extent - step * (extent // step)) / 2
    return round(anchor, 6)
