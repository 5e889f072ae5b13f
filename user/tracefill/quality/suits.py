"""Which candidates suit a panel, and what they cost."""

from collections.abc import Collection
from math import prod

import numpy as np

from tracefill.conditioning.moveout import Picks, offsets_of
from tracefill.conditioning.sorting import has_full_gathers, source_moves, twice_centre
from tracefill.conditioning.views import Panel
from tracefill.numerics.masks import lattice_of
from tracefill.quality.candidates import Fills, is_allowed
from tracefill.quality.recipe import expected

_PLAIN, _GAINED, _FLATTENED = "dipkrige", "dipkrige-narrow/agc", "dipkrige/moveout"
_CLOSE = 0.5  # dB, within which the gained pilot is as good as the plain one
_CLEAR = 0.5  # dB, by which a view must win for the other methods to be seen through it
_UNEVEN = 0.5  # nepers rms, in the traces' amplitudes, that mark ungained data
# Times relative to plain kriging's, as measured on the benchmark's gathers and on its cubes.
_COSTS = {"rnapef": (1.5, 3), "eigfill": (1.5, 3), "dipkrige+rnapef": (1, 1.5), "spftxy": (2, 3)}
_VIEW_COSTS = {"bands": 3, "mirror": 2, "moveout": 2, "gathers": 2, "offsets": 1.5}


def cost(name: str, dims: int) -> float:
    method, *views = name.split("/")
    return _COSTS.get(method, (1, 1))[dims > 1] * prod(_VIEW_COSTS.get(view, 1) for view in views)


def scans(name: str) -> bool:
    """Whether it finds slopes by a scan, which aliasing does not mislead."""
    return name in (_PLAIN, _GAINED, "pwdfill", "pwdfill/agc")


def untested(panel: Panel, steps: Collection[str], picks: Picks | None) -> tuple[str, ...]:
    """The recipe for the lowest effort, and for too few traces to hide any."""
    traces = panel.data[panel.live]
    amplitudes = np.sqrt(np.square(traces).mean(axis=1))
    uneven = amplitudes.any() and np.log(amplitudes[amplitudes > 0]).std() > _UNEVEN
    views = "/moveout" * bool(picks)
    views += "/agc" * bool("gain" in steps and uneven)
    names = ["dipkrige", "dipkrige+rnapef"] if panel.live.ndim == 1 else ["dipkrige"]
    return tuple(name + views for name in (["eigfill"] if panel.live.ndim > 2 else names))


def own_estimate(panel: Panel, steps: Collection[str]) -> float:
    """The SNR in dB that plain kriging expects of a usual gap, with nothing hidden."""
    if panel.live.all():
        return 0.0
    filled, deviation = Fills(panel, steps, None).make(_PLAIN)[:, ~panel.live]
    signal, error, _ = expected(filled, deviation, 1).T + 1e-30
    return float(20 * np.log10(np.median(signal / error)))


def pilots(panel: Panel, steps: Collection[str], picks: Picks | None) -> list[str]:
    """Kriging in each of the views that the other methods might share."""
    names = [name for name in (_PLAIN, _GAINED, _FLATTENED) if is_allowed(name, steps)]
    return [name for name in names if name != _FLATTENED or picks or offsets_of(panel)]


def candidates(
    panel: Panel,
    steps: Collection[str],
    picks: Picks | None,
    effort: int,
    scores: dict[str, float],
) -> tuple[str, ...]:
    """What is worth trying at this effort, given the pilots' scores."""
    plain, gained, flat = (scores.get(name, -np.inf) for name in (_PLAIN, _GAINED, _FLATTENED))
    live, raw, close = panel.live, gained > plain, gained > plain - _CLOSE
    gain, flatten = "/gain" * raw, flat > max(plain, gained) + _CLEAR
    view = "/moveout" + gain if flatten else "/agc" * raw
    if live.ndim > 2:
        others = ["eigfill", "fkpocs", *["dipkrige+rnapef"] * (effort > 3)]
        return (*scores, *(name + view for name in others))
    names = [*scores, "dipkrige+rnapef" + view, "pwdfill" + view]
    if effort > 2:
        window = "dipkrige-long" if live.ndim == 1 else "dipkrige-wide"
        names += ["dipkrige/gain", window + "/moveout" * flatten + gain]
        names += ["dipkrige-narrow/gain"] * (close and live.ndim == 1)
        names += ["dipkrige-narrow/bands/agc"] * close + ["dipkrige/agc"] * raw
        names += _sorted(panel, close, flatten, flat > plain - _CLOSE)
    if effort > 3 or (effort > 2 and gained < plain + _CLEAR):
        irregular = not lattice_of(live).is_decimated
        # In a cube with random gaps, rnapef is slow and adds nothing to its chain with kriging.
        others = ["rnapef"] * (effort > 3 or live.ndim == 1 or not irregular)
        names += [name + view for name in others + ["fkpocs", "eigfill"] * irregular]
    if effort > 3:
        names += [name + view for name in ("pwdfill-smooth", "peffill", "spftxy", "spfxy")]
    return tuple(name for name in dict.fromkeys(names) if is_allowed(name, steps))


def _sorted(panel: Panel, gained: bool, flatten: bool, hyperbolic: bool) -> list[str]:
    """Kriging in the arrangements that the panel's geometry allows."""
    live, names = panel.live, ["dipkrige/moveout/gain"] * (hyperbolic and gained)
    if not has_full_gathers(live):
        return names
    middle = tuple(n // 2 for n in live.shape[:-1])
    gather = Panel(panel.data[middle], live[middle], panel.axes[-2:])
    if twice_centre(gather) is not None:
        names += ["dipkrige/moveout/mirror"] * flatten + ["dipkrige-narrow/mirror/agc"] * gained
    if live.ndim == 2 and gained:
        names += ["dipkrige-narrow/gathers/agc"]
        names += ["dipkrige-narrow/offsets/agc"] * (source_moves(panel) is not None)
    return names
