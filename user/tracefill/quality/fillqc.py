"""Scoring any method on traces hidden from it."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from tracefill.axes import Array, Axes, Axis, shape_of
from tracefill.declare import Ints, Par
from tracefill.execution.calling import unit_gain
from tracefill.execution.layout import lay_out, mask_layout
from tracefill.execution.options import Options
from tracefill.execution.panel import known_samples, live_peak
from tracefill.formats.rsf import as_array, checked_axes
from tracefill.messages import TracefillError
from tracefill.numerics.masks import interlace, lattice_of
from tracefill.numerics.progress import steps
from tracefill.parameters import check_values, parameters_of
from tracefill.quality.commands import Filler, filler_of
from tracefill.quality.holdout import FEWEST_LIVE, FOLDS, hidden_folds, scaled_down
from tracefill.quality.snr import decibels

_BINS = 8
_JSON_VERSION = 1
_TESTS = {
    "patches": "live traces hidden in patches like the real gaps",
    "scaled": "the decimation repeated on the live traces' low frequencies",
}


@dataclass(frozen=True)
class Band:
    """The SNR in dB between two frequencies or positions. It is NaN where nothing was tested."""

    start: float
    stop: float
    snr: float


@dataclass(frozen=True)
class Report:
    """How well a method refilled hidden traces. ``by_position`` has one list per space axis,
    x first."""

    method: str
    test: Literal["patches", "scaled"]
    hidden: int
    snr: float
    by_frequency: list[Band]
    by_position: list[list[Band]]
    # For the figure: the data with gaps, the test's error, and their axes.
    _pictures: dict[str, tuple[Array, Axes]] = field(repr=False, compare=False)

    def text(self) -> str:
        *space, time = self._pictures["gaps"][1]
        lines = [
            f"Method: {self.method}",
            f"Test: {_TESTS[self.test]}",
            f"SNR on {self.hidden} hidden traces: {self.snr:.2f} dB",
        ]
        titles = [f"Frequency (cycles per {time.unit or 's'})"]
        titles += [f"Axis {i} {axis.label}".strip() for i, axis in enumerate(space[::-1], 2)]
        for title, bands in zip(titles, [self.by_frequency, *self.by_position], strict=True):
            lines += ["", f"{title.replace('cycles per s)', 'Hz)'):34}SNR (dB)"]
            for band in bands:
                value = "-" if math.isnan(band.snr) else f"{band.snr:.1f}"
                lines.append(f"{band.start:12.6g} to {band.stop:<12.6g}{value:>14}")
        return "\n".join(lines)

    def json(self) -> str:
        """An SNR that is not finite is null."""

        def number(value: float) -> float | None:
            return round(value, 3) if math.isfinite(value) else None

        def listed(bands: list[Band]) -> list[dict[str, Any]]:
            return [{**vars(band), "snr": number(band.snr)} for band in bands]

        content = {
            "version": _JSON_VERSION,
            "method": self.method,
            "test": self.test,
            "hidden": self.hidden,
            "snr": number(self.snr),
            "by_frequency": listed(self.by_frequency),
            "by_position": [listed(bands) for bands in self.by_position],
        }
        return json.dumps(content, indent=2) + "\n"


def fillqc(
    data: ArrayLike,
    mask: ArrayLike | None = None,
    *,
    axes: Sequence[Axis] | None = None,
    method: Annotated[
        str | Callable[[Array, Array], Array],
        Par("the command to test, with its parameters: ours, or any RSF program with mask="),
    ] = "sffill effort=1",
    folds: Annotated[
        int, Par("refills, each of which hides another eighth of the live traces", min=1, max=FOLDS)
    ] = 4,
    jump: Annotated[Ints, Par("test for this jump=, as the methods take it", min=1)] = (1,),
    seed: Annotated[int, Par("seed of the choice of traces", min=0)] = 0,
) -> Report:
    """Hide live traces, refill them, and report the SNR overall, by frequency and by position.

    ``method`` is a command, or a function of (data, mask) that returns the filled data.

    Parameters
    ----------
    data
        an array with time last
    mask
        nonzero where traces are live; by default a trace that is all zero or all NaN is missing
    axes
        one Axis per axis of the array; by default 4 ms samples, and traces one unit apart

    Returns
    -------
    A report with ``snr`` in dB, ``by_frequency`` and ``by_position``. It prints as a table.

    Examples
    --------
    >>> import tracefill
    >>> truth, axes = tracefill.synth("planes", n=(128, 41, 1), start=(40, 90), px=(0.6, -0.4))
    >>> gaps, mask = tracefill.decimate(truth, missing=0.2, seed=3)
    >>> tracefill.fillqc(gaps, mask, method="sfdipkrige", folds=2).snr > 10
    True
    """
    values = check_values(parameters_of(fillqc), {"folds": folds, "jump": jump, "seed": seed})
    gaps, live, grid = _on_grid(data, mask, axes, values["jump"])
    fill = filler_of(method)
    lattice = lattice_of(live)
    pairs = zip(live[lattice.slices].shape, lattice.steps, strict=True)
    if lattice.is_decimated and all(n > 2 * step for n, step in pairs if step > 1):
        test: Literal["patches", "scaled"] = "scaled"
        truth, known, kept = scaled_down(gaps, live)
        trials = [(kept, known & ~kept)]
        coarse = zip(grid, known.shape, *lattice, strict=False)
        space = [a._replace(n=n, d=a.d * step, o=a.o + a.d * first) for a, n, step, first in coarse]
        test_axes = (*space, grid[-1]._replace(n=truth.shape[-1]))
    else:
        test, truth, test_axes = "patches", gaps, grid
        chosen = hidden_folds(live, values["seed"])[: values["folds"]]
        trials = [(live & ~hidden, hidden) for hidden in chosen]
    error, tested = _refill(fill, truth, trials, test_axes)
    gain = unit_gain(float(np.abs(truth).max()))
    signal, noise = (np.abs(np.fft.rfft(part[tested] * gain)) ** 2 for part in (truth, error))
    frequencies = np.fft.rfftfreq(truth.shape[-1], test_axes[-1].d or 1.0)
    by_position = [
        _bands(axis.o + axis.d * np.arange(axis.n), index, signal.sum(axis=1), noise.sum(axis=1))
        for axis, index in zip(test_axes, np.nonzero(tested), strict=False)
    ]
    return Report(
        method if isinstance(method, str) else getattr(method, "__name__", "function"),
        test,
        int(tested.sum()),
        decibels(
            *(float(np.square(part[tested] * gain, dtype=float).sum()) for part in (truth, error))
        ),
        _bands(frequencies, np.arange(len(frequencies)), signal.sum(axis=0), noise.sum(axis=0)),
        by_position[::-1],
        {"gaps": (gaps, grid), "live": (live, grid[:-1]), "error": (error, test_axes)},
    )


def _on_grid(
    data: ArrayLike, mask: ArrayLike | None, axes: Sequence[Axis] | None, jump: Ints
) -> tuple[Array, Array, Axes]:
    """The data with zeros in the gaps, the mask and the axes, after ``jump``."""
    array, own_axes = as_array(data)
    if array.dtype.kind == "c":
        raise TracefillError("the data are complex; test the real traces in the time domain")
    layout = lay_out(
        checked_axes(own_axes if axes is None else axes, array.shape),
        array.ndim + 1,
        Options(jump=jump),
    )
    array = array.reshape(shape_of(layout.panel)).astype(np.float32)
    given = None if mask is None else as_array(mask)[0]
    if given is not None:
        given = given.reshape(mask_layout(given.shape, layout)[0])
    live = np.asarray(known_samples(array, given).all(axis=-1))
    if not live.any():
        raise TracefillError("there is no whole live trace to test on; check the data and mask=")
    live_peak(array, live[..., None])
    if live.sum() < FEWEST_LIVE:
        raise TracefillError(f"only {live.sum()} traces are live, too few to hide any; give more")
    gaps = np.where(live[..., None], array, np.float32(0))
    return interlace(gaps, layout.steps), interlace(live, layout.steps), layout.filled_panel


def _refill(
    fill: Filler, truth: Array, trials: list[tuple[Array, Array]], axes: Axes
) -> tuple[Array, Array]:
    """The error on each hidden trace, and which those are."""
    error, tested = np.zeros_like(truth), np.zeros(truth.shape[:-1], bool)
    for kept, hidden in steps(trials):
        error[hidden] = (truth - fill(truth * kept[..., None], kept, axes))[hidden]
        tested |= hidden
    return error, tested


def _bands(positions: Array, index: Array, signal: Array, noise: Array) -> list[Band]:
    """Energies at ``positions[index]``, gathered in runs of the positions."""
    bands = []
    for run in np.array_split(np.arange(len(positions)), min(_BINS, len(positions))):
        inside = (index >= run[0]) & (index <= run[-1])
        energies = float(signal[inside].sum()), float(noise[inside].sum())
        snr = decibels(*energies) if any(energies) else math.nan
        bands.append(Band(float(positions[run[0]]), float(positions[run[-1]]), snr))
    return bands
