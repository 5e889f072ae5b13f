"""The block plan: whether to cut a panel, and into what.

It depends on neither the threads nor the scheduler, so that these never change a result.
"""

from bisect import bisect_left
from itertools import product
from typing import NamedTuple

from tracefill.axes import describe, shape_of
from tracefill.declare import Ints, per_axis
from tracefill.execution.budget import Demand, as_option
from tracefill.execution.layout import Layout
from tracefill.execution.options import Options
from tracefill.messages import TracefillError, size_text, warn
from tracefill.numerics.masks import Lattice
from tracefill.numerics.windows import Span, Window, spans

# Blocks leave room for the first of these numbers of threads at which they stay roomy: below
# that many traces a side, edges cost more than threads gain. More threads are used if they fit.
_THREADS, _ROOMY = (4, 2, 1), 100
# With up to two space axes, and with more: the traces that blocks share, and the fewest
# recorded traces from which a method can still learn.
_BLEND = 24, 6
_FEWEST = 16, 6


class Plan(NamedTuple):
    """Traces of the filled grid along each space axis: in a block, and shared by two."""

    sizes: tuple[int, ...]
    blends: tuple[int, ...]


def plan_blocks(
    layout: Layout, demand: Demand, options: Options, uncut_by: str | None
) -> Plan | None:
    """The plan, or None for whole panels. ``uncut_by`` names a parameter that forbids cutting."""
    whole = shape_of(layout.filled_panel)
    if options.block:
        plan = _given(layout, options.block, options.blend)
    elif demand.fits(whole, _THREADS[0]):
        return None
    elif uncut_by:
        plan = Plan(whole[:-1], ())
    else:
        for threads in _THREADS:
            plan = _largest(layout, demand, options.blend, threads)
            if all(size >= min(n, _ROOMY) for size, n in zip(plan.sizes, whole, strict=False)):
                break
    shape = (*plan.sizes, whole[-1])
    if uncut_by and shape != whole:
        raise TracefillError(f"{uncut_by}= concerns a whole panel; leave out either it or block=")
    if not demand.fits(shape, 1):
        raise _too_large(demand, shape, whole, options, uncut_by)
    cut = [size for size, n in zip(plan.sizes, whole, strict=False) if size < n]
    if cut and not options.block and min(cut) < 2 * _FEWEST[len(whole) > 3]:
        warn(f"memory= leaves blocks of only {describe(shape)}; more would give a better fill")
    return plan if cut else None


def _too_large(
    demand: Demand,
    shape: tuple[int, ...],
    whole: tuple[int, ...],
    options: Options,
    uncut_by: str | None,
) -> TracefillError:
    need = demand.need(shape, 1)
    what, remedy = "even the smallest block", "or lower dim=" if len(whole) > 2 else ""
    if uncut_by:
        what, remedy = f"{uncut_by}= concerns a whole panel, and one", f"or leave out {uncut_by}="
    elif options.block:
        what, remedy = "a block", "or lower block="
    elif shape == whole:
        what = "a panel"
    return TracefillError(
        f"{what} of {describe(shape)} needs {size_text(need)}, more than the "
        f"{size_text(demand.budget)} allowed; give {as_option(need)} {remedy}".rstrip()
    )


def _space(name: str, values: Ints, layout: Layout) -> tuple[int, ...]:
    """A list parameter for the panel's space axes, in the array's order."""
    every = layout.filled[len(layout.outer) : -1]
    given = per_axis(name, values, len(every))[::-1]
    return tuple(value for value, axis in zip(given, every, strict=True) if axis.n > 1)


def _blends(layout: Layout, sizes: tuple[int, ...], given: Ints | None) -> tuple[int, ...]:
    if given:
        return _space("blend", given, layout)
    usual = _BLEND[len(sizes) > 2]
    return tuple(
        min(max(usual, usual * step // 3), size // 3)
        for size, step in zip(sizes, layout.steps, strict=True)
    )


def _given(layout: Layout, block: Ints, blend: Ints | None) -> Plan:
    grid = shape_of(layout.filled_panel[:-1])
    asked = _space("block", block, layout)
    sizes = tuple(min(n, size or n) for n, size in zip(grid, asked, strict=True))
    blends = _blends(layout, sizes, blend)
    for n, size, shared, step in zip(grid, sizes, blends, layout.steps, strict=True):
        if size < n and (size <= 3 * step or 2 * shared > size):
            raise TracefillError(
                f"a block of {size} traces is too small; block= must be over {3 * step}, "
                "and at least twice blend="
            )
    return Plan(sizes, blends)


def _largest(layout: Layout, demand: Demand, blend: Ints | None, threads: int) -> Plan:
    """The largest blocks that fit, or else the smallest that make sense."""
    *grid, samples = shape_of(layout.filled_panel)
    fewest = _FEWEST[len(grid) > 2]
    shared = _space("blend", blend, layout) if blend else [0] * len(grid)

    def within(cap: int) -> Plan:
        """Equal blocks of at most ``cap`` recorded traces along each axis."""
        caps = tuple(
            max((cap - 1) * s + 1, 2 * b) for s, b in zip(layout.steps, shared, strict=True)
        )
        blends = _blends(layout, caps, blend)
        return Plan(tuple(map(_even_size, grid, caps, blends, layout.steps)), blends)

    caps = range(fewest, max(fewest, *shape_of(layout.panel[:-1])) + 1)
    too_large = bisect_left(
        caps, True, key=lambda cap: not demand.fits((*within(cap).sizes, samples), threads)
    )
    return within(caps[max(0, too_large - 1)])


def _even_size(length: int, cap: int, blend: int, step: int) -> int:
    """The smallest size, from one recorded trace to another, that takes no more blocks."""
    if length <= cap:
        return length
    count = -(-(length - blend) // (cap - blend))
    hop = -(-(length - blend) // (count * step)) * step
    return min(cap, -(-(hop + blend - 1) // step) * step + 1)


def windows_of(plan: Plan, layout: Layout, lattice: Lattice) -> list[Window]:
    """The blocks, in order. Each starts and ends on live traces of a regular decimation."""
    grid = shape_of(layout.filled_panel[:-1])
    return list(product(*map(_spans, grid, *plan, layout.steps, *lattice)))


def _spans(length: int, size: int, blend: int, jump: int, step: int, offset: int) -> list[Span]:
    if size >= length:
        return spans(length, size, blend)
    step, offset = (step * jump, offset * jump) if 3 * step * jump < size else (jump, 0)
    # Count from the lattice's point at or before the first trace.
    lead, moved = -offset % step, []
    size -= (size - 1) % step
    for where, weight in spans(length + lead, size, min(blend, size // 2), step):
        start = max(0, where.start - lead)
        moved.append(Span(slice(start, where.stop - lead), weight[start + lead - where.start :]))
    return moved
