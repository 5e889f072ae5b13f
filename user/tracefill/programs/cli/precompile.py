"""Compiling every kernel ahead of time, by running each method on a little modelled data."""

import compileall
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import tracefill
from tracefill.axes import Array
from tracefill.messages import TracefillWarning
from tracefill.parameters import parameters_of
from tracefill.registry import METHODS, core_of

_REGULAR_ONLY = ("gfki", "fxspitz")


def _panel(*shape: int) -> tuple[Array, Array, Array]:
    """Two crossing events, a mask with random gaps, and one with every second trace."""
    *space, time = np.indices(shape)
    phases = ((0.3 * (time - shape[-1] / 2 - p * (sum(space) - 20))) ** 2 for p in (0.5, -0.3))
    random = np.random.default_rng(0)
    data = sum((1 - 2 * phase) * np.exp(-phase) for phase in phases) + random.normal(0, 0.01, shape)
    return data.astype(np.float32), random.random(shape[:-1]) < 0.7, space[-1][..., 0] % 2 == 0


def _runs() -> Iterator[Callable[[], Any]]:
    """Calls that between them reach every kernel, with every kind of argument it is given."""
    for shape in (41, 128), (13, 21, 128):
        data, irregular, regular = _panel(*shape)
        for name in METHODS:
            live = regular if name in _REGULAR_ONLY else irregular
            fill = partial(getattr(tracefill, name), data, live)
            yield fill
            if "paper" in parameters_of(core_of(name)) and (name != "eigfill" or data.ndim == 3):
                yield partial(fill, paper=True)
        for name in "rnapef", "peffill", "spftxy":
            yield partial(getattr(tracefill, name), data, regular)
        yield partial(tracefill.fill, data, regular, effort=2)
        yield partial(tracefill.rnapef, data, irregular, rect2=1, rect3=1)  # with no matrices
        # Spikes and bursts of noise are repaired before a fill.
        flawed = data.copy()
        flawed[..., 5::9, 40] = 50
        flawed[..., 2::9, 90:110] = np.random.default_rng(1).normal(0, 9, 20)
        yield partial(tracefill.fill, flawed, irregular, effort=1)
    x = np.arange(41.0)
    yield partial(tracefill.regularize, _panel(41, 128)[0], x, x[:4] + 0.5, keys="x", method="mpfi")


def compile_all() -> None:
    """Store the machine code of every kernel for this processor, and the package's bytecode."""
    compileall.compile_dir(Path(tracefill.__file__).parent, quiet=2)
    with warnings.catch_warnings(action="ignore", category=TracefillWarning):
        for run in _runs():
            run()
