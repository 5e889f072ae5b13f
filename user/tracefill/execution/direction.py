"""What belongs to a run as a whole: a method's one choice for many panels, and the summary."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np

from tracefill.axes import Array, Axes
from tracefill.conditioning.views import Panel
from tracefill.execution.calling import FOUND, MOVEOUT, TALLY, unit_gain
from tracefill.execution.panel import live_peak, unit_scaled, whole_traces
from tracefill.execution.tasks import Outcome
from tracefill.messages import report, warn

# Given a panel's number and a way to choose its parameters, returns them.
Chooser = Callable[[int, Callable[[], dict[str, Any]]], dict[str, Any]]


class Finished(NamedTuple):
    """A filled panel or block, cut to the traces for which no later block answers."""

    panel: int
    where: tuple[slice, ...]
    live: Array
    filled: Array
    found: Array | None
    tally: Array | None


class Director(Protocol):
    """Made once for a run from (layout, steps of conditioning, parameters), in its own process."""

    def choose(self, panel: int, samples: Iterator[Panel], of_blocks: bool) -> dict[str, Any]:
        """The parameters for a panel, from a few of its blocks, or itself and the next panels."""

    def adopt(self, panel: int, values: dict[str, Any]) -> None:
        """Learn what a panel is filled with: what `choose` gave, now or before an interruption."""

    def observe(self, finished: Finished) -> None: ...

    def finish(self, found: str) -> dict[str, str]:
        """Sum up the run, given the line on the edits. Returns the side outputs that are text."""


def sample_of(data: Array, known: Array, axes: Axes) -> Panel:
    """A panel or a block as a director sees it."""
    scaled = unit_scaled(data, known, unit_gain(live_peak(data, known)))
    live = whole_traces(known)
    scaled[~live] = 0
    return Panel(scaled, live, axes)


class Ledger:
    """Takes the private side outputs from each outcome, and speaks once at the end."""

    def __init__(self, director: Director | None, wants_edits: bool) -> None:
        self._director, self._wants_edits = director, wants_edits
        self._found: list[Array] = []
        self._moveout = False

    def enter(self, panel: int, where: tuple[slice, ...], known: Array, outcome: Outcome) -> None:
        """``where`` starts at the outcome's first trace, and may end before its last."""
        own = tuple(slice(part.stop - part.start) for part in where)
        found, tally = (outcome.sides.pop(name, None) for name in (FOUND, TALLY))
        self._moveout |= outcome.sides.pop(MOVEOUT, None) is not None
        if found and self._wants_edits:
            outcome.sides["edits"] = found
        if found:
            self._found.append(found[0][own][found[0][own].any(axis=-1)])
        if self._director:
            rows = (side[0][own] if side else None for side in (found, tally))
            live = np.asarray(known[own].any(axis=-1))
            self._director.observe(Finished(panel, where, live, outcome.filled[own], *rows))

    def close(self) -> dict[str, str]:
        if self._moveout:
            warn(
                "the traces do not line up along offset, as if they were binned with their "
                "moveout; binning loses the true offsets, so give sfregularize the unbinned traces"
            )
        found = ""
        if self._found:
            from tracefill.conditioning.repair import summary

            if found := summary(np.concatenate(self._found)):
                report(found)
        return self._director.finish(found) if self._director else {}
