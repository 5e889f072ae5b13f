"""A method named by the user, as a function that can be run many times and says nothing."""

import logging
import shlex
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from tracefill.axes import Array, Axes
from tracefill.execution.api import public_function
from tracefill.formats.rsf import read, write
from tracefill.messages import TracefillError, TracefillWarning, logger
from tracefill.registry import METHODS, core_of

Filler = Callable[[Array, Array, Axes], Array]

# The test sets these, or they describe other traces than the test's.
_NOT_FOR_TESTS = ("mask", "jump", "coord", "filt", "checkpoint")


def filler_of(method: str | Callable[[Array, Array], Array]) -> Filler:
    run = _command(method) if isinstance(method, str) else lambda data, live, _: method(data, live)

    def fill(data: Array, live: Array, axes: Axes) -> Array:
        level = logger.level
        logger.setLevel(logging.WARNING)
        try:
            with warnings.catch_warnings(action="ignore", category=TracefillWarning):
                filled = np.asarray(run(data, live, axes))
        finally:
            logger.setLevel(level)
        if filled.size != data.size or not np.isfinite(filled).all():
            raise TracefillError("method= returned NaN or another shape; check it on its own")
        return filled.reshape(data.shape)

    return fill


def _command(text: str) -> Filler:
    try:
        name, *words = shlex.split(text)
    except ValueError:
        raise TracefillError(f'method={text} is not a command like "sfrnapef a=11,3"') from None
    values = {key: value for key, _, value in (word.partition("=") for word in words)}
    for key in _NOT_FOR_TESTS:
        if key in values:
            raise TracefillError(f"method= cannot have {key}=; give mask= and jump= to sffillqc")
    if name.removeprefix("sf") in METHODS:
        function = public_function(core_of(name.removeprefix("sf")))
        return lambda data, live, axes: function(data, live, axes=axes, **values)
    if not shutil.which(name):
        raise TracefillError(f"method= names {name}, which is not on PATH; tracefill lists ours")
    return partial(_external, [name, *words])


def _external(words: list[str], data: Array, live: Array, axes: Axes) -> Array:
    """Run another suite's program, with no shell, and one integer per trace as its mask=."""
    with tempfile.TemporaryDirectory() as folder:
        gaps, mask, filled = (Path(folder, f"{name}.rsf") for name in ("gaps", "mask", "filled"))
        write(gaps, data, axes, packed=True)
        write(mask, live, axes[:-1], packed=True)
        with gaps.open("rb") as stdin:
            done = subprocess.run([*words, f"mask={mask}"], stdin=stdin, capture_output=True)
        if done.returncode:
            raise TracefillError(f"method= failed: {done.stderr.decode(errors='replace')[-300:]}")
        filled.write_bytes(done.stdout)
        return read(filled)[0]
