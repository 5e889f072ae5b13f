"""How a volume divides into panels, and how masks and side inputs line up with them."""

from dataclasses import dataclass
from math import prod

from tracefill.axes import Axes, describe, shape_of
from tracefill.declare import per_axis
from tracefill.execution.options import Options
from tracefill.messages import TracefillError


@dataclass(frozen=True)
class Layout:
    """``outer`` axes count the panels. ``panel`` leaves out space axes of length one."""

    outer: Axes
    panel: Axes
    steps: tuple[int, ...]
    filled_panel: Axes
    filled: Axes

    @property
    def count(self) -> int:
        return prod(shape_of(self.outer))

    def name(self, panel: int) -> str:
        """What messages call a panel. A lone one needs no name."""
        return f"panel {panel + 1} of {self.count}" if self.count > 1 else ""


def _long(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(n for n in shape if n > 1)


def lay_out(axes: Axes, most_dims: int, options: Options) -> Layout:
    space = [i for i, axis in enumerate(axes[:-1]) if axis.n > 1]
    dim = options.dim or (len(axes) - space[-(most_dims - 1) :][0] if space else 1)
    first = max(0, len(axes) - dim)
    inner = [i for i in space if i >= first]
    if not inner or axes[-1].n < 2:
        raise TracefillError(
            f"a panel needs several traces of several samples, but the data have "
            f"{describe(shape_of(axes))}; check the sizes" + " and dim=" * bool(options.dim)
        )
    if len(inner) >= most_dims:
        raise TracefillError(f"dim={dim} is too many; this method fills at most {most_dims} axes")
    jump = per_axis("jump", options.jump, len(axes) - 1 - first)[::-1]
    filled = list(axes)
    for i in inner:
        axis, step = axes[i], jump[i - first]
        filled[i] = axis._replace(n=(axis.n - 1) * step + 1, d=axis.d / step)
    return Layout(
        outer=axes[:first],
        panel=(*(axes[i] for i in inner), axes[-1]),
        steps=tuple(jump[i - first] for i in inner),
        filled_panel=(*(filled[i] for i in inner), axes[-1]),
        filled=tuple(filled),
    )


def mask_layout(shape: tuple[int, ...], layout: Layout) -> tuple[tuple[int, ...], bool]:
    """The shape of one panel's mask, and whether all panels share it."""
    outer, panel = shape_of(layout.outer), shape_of(layout.panel)
    per_trace = (*panel[:-1], 1)
    flat = (layout.count * prod(per_trace),)
    for wanted, piece, shared in (
        (outer + per_trace, per_trace, False),
        (outer + panel, panel, False),
        (flat, per_trace, False),
        (per_trace, per_trace, True),
        (panel, panel, True),
    ):
        if _long(shape) == _long(wanted):
            return piece, shared
    raise TracefillError(
        f"the mask has {describe(shape)}; it needs {describe(outer + panel[:-1])}, one value "
        f"per trace, or {describe(outer + panel)}, one per sample"
    )


def side_layout(
    name: str, shape: tuple[int, ...], layout: Layout, per_trace: bool
) -> tuple[int, ...]:
    """The shape of one panel's part of a side input."""
    lead = _long(shape_of(layout.outer))
    grid = shape_of(layout.panel[:-1]) if per_trace else ()
    rest = shape
    for n in lead + grid:
        while rest and rest[0] == 1:
            rest = rest[1:]
        if rest[:1] != (n,):
            raise TracefillError(
                f"{name}= has {describe(shape)}, but its last axes must have the lengths "
                f"{', '.join(map(str, (lead + grid)[::-1]))} of the data's; make it from these data"
            )
        rest = rest[1:]
    return grid + rest
