"""The fills that sffill can choose from."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from tracefill.axes import Array, seismic_axes
from tracefill.compiled.threads import parallel_map
from tracefill.declare import traits_of
from tracefill.execution.panel import with_axes
from tracefill.messages import TracefillError, note
from tracefill.methods.kriging.dipkrige import default_window, krige_panel
from tracefill.methods.pef.rnapef import refill
from tracefill.numerics.masks import lattice_of
from tracefill.registry import METHODS, core_of

# A fill this many times stronger than every live sample has diverged.
_WILD = 10


class Fills:
    """The candidates' fills of one panel. Kriging's is kept, since others build on it."""

    def __init__(self, data: Array, live: Array, quick: bool = False) -> None:
        self.data, self.live = data, live
        self._krige = partial(krige_panel, overlap=0.25, niter=5) if quick else krige_panel
        self._kriged: tuple[Array, Array] | None = None

    # In Python 3.11 a cached_property has one lock for all instances, so folds would queue.
    @property
    def kriged(self) -> tuple[Array, Array]:
        """Kriging's fill, and the energy that it expects in each trace's error."""
        if self._kriged is None:
            filled, deviation = _by_cubes(self._krige, self.data, self.live)
            self._kriged = filled, np.square(deviation).sum(axis=-1)
        return self._kriged

    def make(self, name: str) -> Array:
        note(f"filling by {name}")
        filled = _OWN[name](self) if name in _OWN else _bare(name, self)
        if not np.abs(filled).max() <= _WILD * np.abs(self.data).max():
            raise TracefillError(f"{name} diverged; leave it out of methods=")
        return filled


def _bare(name: str, fills: Fills, **values: int) -> Array:
    core, data = core_of(name), fills.data
    if data.ndim > (most := traits_of(core).dims):
        raise TracefillError(f"{name} fills at most {most} axes; lower dim=")
    return core(data, fills.live, **with_axes(core, values, seismic_axes(data.shape)))


def _by_cubes(
    fill: Callable[[Array, Array], tuple[Array, Array]], data: Array, live: Array
) -> tuple[Array, Array]:
    """Kriging has two space axes. Further ones are taken a cube at a time."""
    if live.ndim < 3:
        return fill(data, live)
    filled, deviation = np.zeros_like(data), np.full_like(data, data[live].std())

    def one(index: tuple[int, ...]) -> None:
        if live[index].any():
            filled[index], deviation[index] = fill(data[index], live[index])

    parallel_map(one, np.ndindex(live.shape[:-2]))
    return filled, deviation


def _long_kriging(fills: Fills) -> Array:
    """Longer, straight windows separate crossing events better."""

    def fill(data: Array, live: Array) -> tuple[Array, Array]:
        return krige_panel(data, live, window=(128, *default_window(live)[1:]), steer="slope")

    return _by_cubes(fill, fills.data, fills.live)[0]


def _chain(fills: Fills) -> Array:
    """An adaptive PEF learned from kriging's fill, which has no gaps to avoid."""
    return refill(fills.kriged[0], fills.live, (*[10] * fills.live.ndim, 40), (60, 40))


_OWN: dict[str, Callable[[Fills], Array]] = {
    "dipkrige": lambda fills: fills.kriged[0],
    "dipkrige-long": _long_kriging,
    "dipkrige+rnapef": _chain,
    "pwdfill-smooth": partial(_bare, "pwdfill", rect1=60, rect2=20, rect3=12, passes=2),
}
NAMES = (*_OWN, *(name for name in METHODS if name not in ("fill", *_OWN)))


def suitable(live: Array, effort: int) -> Sequence[str]:
    """What is worth trying on these gaps at this effort."""
    if live.ndim > 2:
        return ["eigfill", "fkpocs", "dipkrige", "dipkrige+rnapef"][: effort + (effort == 2)]
    if effort == 1:
        return ["dipkrige", "dipkrige+rnapef"] if live.ndim == 1 else ["dipkrige"]
    names = ["dipkrige", "dipkrige+rnapef", "pwdfill"]
    if effort >= 3:
        names += ["dipkrige-long", "rnapef"]
    if effort >= 3 and not lattice_of(live).is_decimated:
        names += ["fkpocs", "eigfill"]
    if effort >= 4:
        names += ["pwdfill-smooth", "peffill", "spftxy", "spfxy"]
    return names
