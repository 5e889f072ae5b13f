"""Methods whose right answer is plain, for testing what runs them."""

from types import SimpleNamespace
from typing import Annotated

import numpy as np

from tracefill.axes import Array
from tracefill.declare import Par, Side, Sink, Traits, method
from tracefill.execution.api import public_function


def toy(work, dims=5, **traits):
    """The public function of a method that is ``work(data, live, axes, **parameters)``."""
    return public_function(toy_core(work, dims, **traits))


def toy_core(work, dims=5, **traits):
    @method(Traits(dims=dims, example="", paper="", **traits))
    def core(
        data,
        live,
        *,
        axes,
        steps=(),
        tally=None,
        level: Annotated[float | None, Par("an amplitude", scales=1)] = None,
        hint: Annotated[Array | None, Side("per trace", grid="trace")] = None,
        echo: Annotated[Sink | None, Side("per trace", grid="trace")] = None,
        summary: Annotated[Sink | None, Side("per panel")] = None,
    ):
        """A toy."""
        return work(data, live, axes, level=level, hint=hint, echo=echo, summary=summary)

    return core


def choosing(choose):
    """A director whose only part is ``choose(samples)``."""
    return lambda *_: SimpleNamespace(
        choose=lambda panel, samples, of_blocks: choose(list(samples)),
        adopt=lambda *_: None,
        observe=lambda _: None,
        finish=lambda _: {},
    )


def ramp(axes):
    """A value for each sample that tells where it is."""
    grids = np.meshgrid(*(axis.o + axis.d * np.arange(axis.n) for axis in axes), indexing="ij")
    return (1 + sum((k + 1) * grid for k, grid in enumerate(grids)) / 1000).astype(np.float32)


def place_filler(data, live, axes, level, **_):
    """Fills every trace with its `ramp` times ``level``, so any seam or shift shows."""
    return ramp(axes) * np.float32(level)
