"""Conditioning around a method that knows nothing of it."""

from collections.abc import Collection
from functools import partial

from tracefill.axes import Array
from tracefill.conditioning.gain import gained, without_decay
from tracefill.conditioning.sampling import resampled
from tracefill.conditioning.views import Fill, Panel
from tracefill.numerics.masks import lattice_of

# The gain's window, in dominant periods. Shorter ones suit noisy records, longer ones clean data.
_PERIODS = 2.4


def conditioned(fill: Fill, panel: Panel, steps: Collection[str]) -> Array:
    """The layers of a fill inside the gain and the resampling, as far as they are in ``steps``."""
    if "sampling" in steps:
        fill = partial(resampled, fill)
    if "gain" not in steps:
        return fill(panel)
    panel, scale = without_decay(panel)
    return gained(fill, panel, _PERIODS) * scale


def on_lattice(panel: Panel, recorded: Array) -> Panel:
    """A regular decimation made whole again, by kriging the traces that were set aside.

    Some methods take no other gaps.
    """
    lattice = lattice_of(recorded)
    if not lattice.is_decimated or recorded.ndim > 2 or (panel.live == recorded).all():
        return panel
    from tracefill.methods.kriging.dipkrige import krige_panel

    coarse, data = panel.holding(panel.data[lattice.slices], panel.live[lattice.slices]), panel.data
    data = data.copy()
    data[lattice.slices] = krige_panel(coarse.data, coarse.live)[0]
    return panel.holding(data * recorded[..., None], recorded)
