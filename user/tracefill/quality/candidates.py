"""The fills that sffill can choose from. Each is a method, seen through any number of views.

A candidate's name is the method's, then the views' with slashes: ``dipkrige/mirror/agc``.
"""

from collections.abc import Callable, Collection
from functools import partial
from hashlib import sha1
from typing import Any

import numpy as np

from tracefill.axes import Array
from tracefill.compiled.threads import parallel_map
from tracefill.conditioning.gain import gained
from tracefill.conditioning.moveout import Picks, flattened
from tracefill.conditioning.sampling import in_bands, resampled
from tracefill.conditioning.sorting import by_gathers, by_offset, mirrored
from tracefill.conditioning.views import Fill, Panel, View, through
from tracefill.declare import traits_of, with_axes
from tracefill.messages import TracefillError, note
from tracefill.methods.kriging.dipkrige import default_window, krige_panel
from tracefill.methods.pef.rnapef import refill
from tracefill.registry import METHODS, core_of

# A fill this many times stronger than every live sample has diverged.
_WILD = 10

# Each view, and the step of condition= that allows it.
VIEWS: dict[str, tuple[View, str]] = {
    "gain": (partial(gained, periods=5), "gain"),
    "agc": (partial(gained, periods=1), "gain"),
    "bands": (in_bands, "sampling"),
    "moveout": (flattened, "moveout"),
    "mirror": (mirrored, "moveout"),
    "gathers": (by_gathers, "sorting"),
    "offsets": (by_offset, "sorting"),
}


def _kriging(panel: Panel, shape: Callable[[Array], dict[str, Any]]) -> Array:
    """Kriging has two space axes. Further ones are taken a cube at a time."""
    data, live = panel.data, panel.live
    if live.ndim < 3:
        return np.stack(krige_panel(data, live, **shape(live)))
    layers = np.stack([np.zeros_like(data), np.full_like(data, data[live].std())])

    def one(index: tuple[int, ...]) -> None:
        if live[index].any():
            layers[0][index], layers[1][index] = krige_panel(
                data[index], live[index], **shape(live[index])
            )

    parallel_map(one, np.ndindex(live.shape[:-2]))
    return layers


def _narrow(live: Array) -> dict[str, Any]:
    """Small windows follow a rough near surface, and few iterations do not learn its noise."""
    _, width, *across = default_window(live)
    return {"window": (40, width if across else width // 2, *across), "niter": 5}


def _long(live: Array) -> dict[str, Any]:
    """Longer, straight windows separate crossing events better."""
    return {"window": (128, *default_window(live)[1:]), "steer": "slope"}


def _wide(live: Array) -> dict[str, Any]:
    """Short windows of many traces tell more slopes apart, where the structure is smooth."""
    return {"window": (48, *(3 * n // 2 for n in default_window(live)[1:])), "overlap": 0.25}


def _bare(name: str, panel: Panel, **values: int) -> Array:
    core = core_of(name)
    if panel.data.ndim > (most := traits_of(core).dims):
        raise TracefillError(f"{name} fills at most {most} axes; lower dim=")
    return core(panel.data, panel.live, **with_axes(core, values, panel.axes))[None]


_QUICK = partial(_kriging, shape=lambda live: {"overlap": 0.25, "niter": 5})
_KRIGINGS: dict[str, Fill] = {
    "dipkrige": partial(_kriging, shape=lambda live: {}),
    "dipkrige-long": partial(_kriging, shape=_long),
    "dipkrige-narrow": partial(_kriging, shape=_narrow),
    "dipkrige-wide": partial(_kriging, shape=_wide),
}
_CHAIN = "dipkrige+rnapef"
_OTHERS: dict[str, Fill] = {
    "pwdfill-smooth": partial(_bare, "pwdfill", rect1=60, rect2=20, rect3=12, passes=2),
    **{name: partial(_bare, name) for name in METHODS if name not in ("fill", "dipkrige")},
}
NAMES = (*_KRIGINGS, _CHAIN, *_OTHERS)


def checked_name(name: str, steps: Collection[str]) -> str:
    method, *views = name.removeprefix("sf").split("/")
    if method not in NAMES:
        raise TracefillError(f"methods= has no {method!r}; choose from {', '.join(NAMES)}")
    for view in views:
        if view not in VIEWS:
            raise TracefillError(f"methods= has no view {view!r}; choose from {', '.join(VIEWS)}")
        if VIEWS[view][1] not in steps:
            raise TracefillError(f"{name} needs the step {VIEWS[view][1]}; add it to condition=")
    return "/".join([method, *views])


def is_allowed(name: str, steps: Collection[str]) -> bool:
    return all(VIEWS[view][1] in steps for view in name.split("/")[1:])


def has_deviation(name: str) -> bool:
    method, *views = name.split("/")
    return method in _KRIGINGS and "bands" not in views


class Fills:
    """The candidates' fills of one panel."""

    def __init__(
        self, panel: Panel, steps: Collection[str], picks: Picks | None, quick: bool = False
    ) -> None:
        self.panel, self._steps, self._picks = panel, steps, picks
        self._krige = _QUICK if quick else _KRIGINGS["dipkrige"]
        self._kriged: dict[bytes, Array] = {}

    def make(self, name: str) -> Array:
        """A candidate's layers: its fill and, for kriging, the standard deviation."""
        note(f"filling by {name}")
        method, *names = name.split("/")
        own = {"dipkrige": self._kept_kriging, _CHAIN: self._chain}
        fill = {**_KRIGINGS, **_OTHERS, **own}[method]
        return through(self._views(names), partial(_guarded, name, fill))(self.panel)

    def _views(self, names: list[str]) -> list[View]:
        views = [
            partial(flattened, picks=self._picks) if name == "moveout" else VIEWS[name][0]
            for name in names
        ]
        if "sampling" in self._steps:
            # A gain evens out the band, and so comes first. NMO stretches it, and comes later.
            place = names.index("moveout") if "moveout" in names else len(names)
            views.insert(place, partial(resampled, tight="agc" in names[:place]))
        return views

    def _kept_kriging(self, panel: Panel) -> Array:
        """The chain builds on kriging's fill in the same view, which is made only once."""
        key = (
            repr(panel.axes).encode()
            + sha1(np.ascontiguousarray(panel.data).data).digest()
            + panel.live.tobytes()
        )
        if key not in self._kriged:
            self._kriged[key] = self._krige(panel)
        return self._kriged[key]

    def _chain(self, panel: Panel) -> Array:
        """An adaptive PEF learned from kriging's fill, which has no gaps to avoid."""
        radii = (*[10] * panel.live.ndim, 40)
        return refill(self._kept_kriging(panel)[0], panel.live, radii, (60, 40))[None]


def _guarded(name: str, fill: Fill, panel: Panel) -> Array:
    layers = fill(panel)
    if not np.abs(layers[0]).max() <= _WILD * np.abs(panel.data).max():
        raise TracefillError(f"{name} diverged; leave it out of methods=")
    return layers
