"""Hiding whole shots and receivers, to learn how far kriging's variance can be believed."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.threads import parallel_map
from tracefill.execution.scattered.conditioned import Conditioned
from tracefill.execution.scattered.patches import Patches
from tracefill.execution.scattered.predict import Alignment, Settings, predict
from tracefill.execution.scattered.recording import Recording
from tracefill.geometry.neighbours import Group, Neighbours, places_of, spread

_TRIALS = 32
_MOST_TESTED = 12  # traces in a trial
_LEAST_DOUBT = 0.3  # Wanted traces may lie farther from the data than any that were hidden.
_BORNE_OUT = 0.8
_SEARCHED = 8  # neighbourhoods, within which a station is hidden


class Calibration(NamedTuple):
    """Factors on the predicted error and noise, and the SNR of the ``hidden`` traces themselves.

    ``share`` of a trace's energy is error too: what changes from station to station, however near.
    """

    doubt: float = 1.0
    share: float = 0.0
    noise: float = 1.0
    hidden: int = 0
    snr: float = np.nan


def calibrate(
    recording: Recording,
    neighbours: Neighbours,
    wanted: Array,
    settings: Settings,
    patches: Patches,
) -> Calibration:
    found = []
    for batch in patches.batches(_trials(neighbours, wanted)):
        found += _tried(batch, recording, settings)
    if not found:
        return Calibration()
    energy, misfit, *parts = map(np.concatenate, zip(*found, strict=True))
    if not min(energy.sum(), misfit.sum(), parts[0].sum()) > 0:
        return Calibration()
    doubt, share, noise = _factors(misfit.ravel(), np.reshape(parts, (3, -1)).astype(float))
    # The share of the predictions that the hidden traces bear out. Of pure noise it is none.
    borne = (energy.sum() + parts[1].sum() - misfit.sum()) / (2 * parts[1].sum() + 1e-30)
    if borne < _BORNE_OUT:
        share = max(share, _BORNE_OUT / max(float(borne), 0.02) - 1)
    return Calibration(
        doubt, share, noise, len(energy), float(10 * np.log10(energy.sum() / misfit.sum()))
    )


def _tried(batch: list[Group], recording: Recording, settings: Settings) -> list[tuple[Array, ...]]:
    """The (trace, window) energies of the hidden traces, their misfit, and its three parts."""
    used = np.unique(np.concatenate([part for group in batch for part in group[:2]]))
    positions = recording.positions[used]
    traces = Conditioned(recording.read(used), positions, positions[:0], settings).traces

    def one(group: Group) -> tuple[Array, ...]:
        alignment = Alignment(
            settings, group.positions(recording.positions), recording.positions[group.targets]
        )
        predicted = predict(settings, alignment, traces[np.searchsorted(used, group.traces)])
        truth = traces[np.searchsorted(used, group.targets)]
        energy = alignment.energies(truth)
        parts = predicted.doubt, alignment.energies(predicted.traces), predicted.noise
        return (
            energy,
            alignment.energies(truth - predicted.traces),
            *(part * (energy > 0) for part in parts),
        )

    return parallel_map(one, batch)


def _trials(neighbours: Neighbours, wanted: Array) -> Iterator[Group]:
    """Beside some of the wanted traces, a recorded station hidden in a gap as wide as theirs."""
    positions, seen = neighbours.positions, set[int]()
    for target in wanted[np.resize(spread(len(wanted), 2 * _TRIALS, shuffled=True), 2 * _TRIALS)]:
        around = neighbours.around(target, _SEARCHED * neighbours.count)
        if len(seen) == _TRIALS:
            return
        gaps = _apart(positions[around], target).min(axis=0)
        centre = next((k for k in around if k not in seen), around[0])
        around = neighbours.around(positions[centre], _SEARCHED * neighbours.count)
        apart = _apart(positions[around], positions[centre])
        # In a gather, one end is common to all traces, and so the other is hidden.
        ends = (1, 0) if gaps[1] > gaps[0] or (gaps[1] == gaps[0] and len(seen) % 2) else (0, 1)
        choices = (apart[:, end] <= share * gaps[end] for share in (0.9, 0.4, 0) for end in ends)
        hidden = next((around[chosen] for chosen in choices if chosen.mean() <= 0.6), None)
        if hidden is None or centre in seen:
            continue
        seen.add(centre)
        # Those tested share a station with the centre, and so lie in the middle of the gap.
        shift = places_of(positions[hidden]) - places_of(positions[centre][None])
        close = np.linalg.norm(shift, axis=1) <= 0.65 * neighbours.radius
        tested = hidden[close & (_apart(positions[hidden], positions[centre]).min(axis=1) == 0)]
        group = neighbours.group(tested[:_MOST_TESTED], positions, hidden)
        if len(group.traces) > 1:
            yield group


def _apart(positions: Array, one: Array) -> Array:
    """How far the sources, and the receivers, are from one trace's."""
    return np.linalg.norm((positions - one).reshape(-1, 2, 2), axis=2)


def _factors(misfit: Array, parts: Array) -> list[float]:
    """Factors on the forecast error, the predicted energy and the noise that add up to the misfit.

    A hidden trace's own noise is no error of the prediction. Quiet windows show how much there
    is, so the fit counts all windows alike. The other two are then scaled to what is left.
    """
    expected = parts[0] + parts[2]
    heard, factors = expected > 1e-4 * expected.mean(), np.array([1, 0.01, 1])
    own = parts[:, heard]
    for _ in range(
        100
    ):  # Maximum likelihood, for misfits that scatter in proportion to their size.
        model = factors @ own + 1e-100
        factors *= (own @ (misfit[heard] / model**2) + 1e-100) / (own @ (1 / model) + 1e-100)
    factors[0], factors[2] = max(factors[0], _LEAST_DOUBT), min(factors[2], 1.5)
    totals = factors * parts.sum(axis=1)
    factors[:2] *= max((misfit.sum() - totals[2]) / totals[:2].sum(), 0.5)
    return factors.tolist()
