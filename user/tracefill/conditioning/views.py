"""What a view is: it changes a panel, has it filled, and changes the result back."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array, Axes


class Panel(NamedTuple):
    """``data`` is float32 with time last, and zero where a trace is not ``live``."""

    data: Array
    live: Array
    axes: Axes

    def holding(self, data: Array, live: Array | None = None) -> "Panel":
        """Other samples, on axes that differ at most in their lengths."""
        axes = tuple(axis._replace(n=n) for axis, n in zip(self.axes, data.shape, strict=True))
        data = np.ascontiguousarray(data, np.float32)
        return Panel(data, np.ascontiguousarray(self.live if live is None else live), axes)

    def part(self, where: tuple[slice, ...]) -> "Panel":
        """A box of traces."""
        space = (a._replace(o=a.o + s.start * a.d) for a, s in zip(self.axes, where, strict=False))
        moved = self._replace(axes=(*space, self.axes[-1]))
        return moved.holding(self.data[where], self.live[where])


# A fill returns layers, (layer, *space, time): the filled panel and then, if the method has one,
# its standard deviation. A view changes all layers back alike.
Fill = Callable[[Panel], Array]
View = Callable[[Fill, Panel], Array]


def through(views: Sequence[View], fill: Fill) -> Fill:
    """``fill`` inside the views, of which the first is applied first."""
    for view in reversed(views):
        fill = partial(view, fill)
    return fill
