"""Keeping a file's counts of traces true as traces are added."""

from collections.abc import Callable, Iterable, Iterator
from math import prod
from typing import NamedTuple

import numpy as np

from tracefill.axes import Array, Axes, shape_of
from tracefill.formats.segy.archive import Archive
from tracefill.formats.segy.layout import Layout, get_binary, put_binary
from tracefill.formats.segy.packing import count_values

_GATHERS = ("fldr", "ep", "cdp", "iline", "xline")
_CDP_SORTING = 2


class Grouping(NamedTuple):
    """Which ensemble each original trace and each new one is in."""

    old: Array
    new: Array
    # How many traces the original ensembles had room for, if that is known.
    room: int = 0

    def largest(self, added: Array | slice) -> int:
        labels = np.round(np.concatenate([self.old, self.new[added]]), 3)
        return int(np.unique(labels, return_counts=True)[1].max(initial=0))


class Counts:
    """The counts in the binary header, or SU's ``ntr``, that ``added`` traces may change.

    A count does not say what it counts, so it is matched with the original's ensembles.
    ``numbers`` gives a numbering field of the new traces, or None if it does not vary.
    """

    def __init__(
        self,
        archive: Archive,
        added: int,
        numbers: Callable[[str], Array | None],
        lines: Iterable[Grouping] = (),
    ) -> None:
        self._archive, self._numbers, self._lines = archive, numbers, list(lines) if added else []
        self._matched: dict[str, tuple[int, Grouping | None]] = {}
        head, layout, total = archive.head, archive.catalog.layout, archive.catalog.traces
        whole = Grouping(np.zeros(total), np.zeros(added))
        stated = {
            name: get_binary(head, layout, f"long_{name}") or get_binary(head, layout, name)
            for name in ("ensemble", "fold")
        }
        stated["traces"] = get_binary(head, layout, "traces")
        stated["ntr"] = int(archive.dialect.read(archive.picked)("ntr").max())
        for name, count in stated.items() if added else ():
            if count == total and name in ("traces", "ntr"):
                self._matched[name] = count, whole
            elif count > 1 and name != "traces":
                by_cdp = name == "fold" or get_binary(head, layout, "sorting") == _CDP_SORTING
                match = self._match(count, sorted(_GATHERS, key=lambda n: by_cdp and n != "cdp"))
                if match.largest(slice(None)) > count if match else name == "ntr":
                    self._matched[name] = count, match

    def _match(self, count: int, gathers: list[str]) -> Grouping | None:
        data = np.flatnonzero(self._archive.entries["cell"] >= 0)
        columns = self._archive.columns(gathers, data)
        for name in gathers:
            old = Grouping(columns(name), np.zeros(0))
            if old.largest(slice(0)) == count and (new := self._numbers(name)) is not None:
                return old._replace(new=new)
        fitting = (line for line in self._lines if count in (line.room, line.largest(slice(0))))
        return next(fitting, None)

    def __bool__(self) -> bool:
        return bool(self._matched)

    def after(self, written: Array | slice) -> dict[str, int]:
        """The counts once these new traces are in. One that meant nothing known becomes zero."""
        return {
            name: max(count, match.largest(written)) if match else 0
            for name, (count, match) in self._matched.items()
        }


def grid_lines(cells: Array, new: Array, binned: Axes, grid: Axes) -> Iterator[Grouping]:
    """The ensembles that a grid suggests: its lines along each axis, then its larger slices."""
    shape, count = shape_of(grid), len(grid)
    spans = [(k,) for k in reversed(range(count))] + [range(k, count) for k in range(count - 1)]
    for span in spans:
        sizes = [1 if k in span else n for k, n in enumerate(shape)]
        old, added = (
            np.ravel_multi_index(np.unravel_index(part, shape), sizes, "clip")
            for part in (cells[cells >= 0], new)
        )
        yield Grouping(old, added, prod(binned[k].n for k in span))


def with_counts(head: bytes, layout: Layout, counts: dict[str, int]) -> bytes:
    """A file's head with those of the counts that belong in it."""
    for name, count in counts.items():
        if name in ("ensemble", "fold") and not layout.su:
            head = put_binary(head, layout, **count_values(name, count, layout))
        elif name == "traces" and not layout.su:
            head = put_binary(head, layout, traces=count)
    return head
