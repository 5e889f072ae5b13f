"""The unit of work, the same here and on a cluster: filling one panel or one block."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from tracefill.axes import Array, Axes, describe
from tracefill.compiled.threads import limit_threads, one_blas_thread
from tracefill.declare import Core
from tracefill.execution.budget import Demand
from tracefill.execution.calling import Sides
from tracefill.execution.panel import fill_panel, fill_piece, live_peak
from tracefill.messages import TracefillError, about, note

_Label = TypeVar("_Label")


class Outcome(NamedTuple):
    filled: Array
    sides: Sides


class Work(Protocol):
    """What a runner, a cluster or a checkpoint takes."""

    @property
    def number(self) -> int:
        """Its position among a job's tasks."""

    @property
    def place(self) -> str:
        """What starts any message about it."""

    def perform(self, threads: int | None) -> Outcome: ...


@dataclass(frozen=True)
class Task:
    """The work of filling one panel or one block."""

    number: int
    place: str
    demand: Demand
    data: Array
    known: Array
    axes: Axes
    values: dict[str, Any]
    is_block: bool = False
    # A block at the survey's edge, with so few live traces that a method may well refuse it.
    is_fringe: bool = False

    def perform(self, threads: int | None) -> Outcome:
        core, data, known = self.demand.core, self.data, self.known
        threads = self.demand.threads(data.shape, threads)
        note(f"filling {self.place or describe(data.shape)}, {1 - known.mean():.0%} missing")
        with placed(self.place), computing(core, threads):
            if not self.is_block:
                return Outcome(*fill_panel(core, data, known, self.axes, self.values))
            try:
                if known.any():
                    peak = live_peak(data, known)
                    return Outcome(*fill_piece(core, data, known, self.axes, self.values, peak))
            except TracefillError:
                if not self.is_fringe:
                    raise
        # Its gaps stay empty, and are counted with the panel's.
        return Outcome(np.where(known, data, 0), {})


@cache
def _libraries(core: Core) -> ThreadpoolController:
    """The BLAS libraries that are loaded once this method has been imported."""
    return ThreadpoolController()


@contextmanager
def computing(core: Core, threads: int | None) -> Iterator[None]:
    """The setting in which a method runs: it shares out its own threads, so BLAS gets one."""
    with limit_threads(threads), one_blas_thread(_libraries(core)):
        yield


@contextmanager
def placed(place: str) -> Iterator[None]:
    """Say in errors and warnings which panel or block they concern."""
    try:
        with about(place):
            yield
    except TracefillError as error:
        raise TracefillError(f"{place}: {error}" if place else str(error)) from None


def perform(work: Work, threads: int | None) -> Outcome:
    return work.perform(threads)


class Runner(Protocol):
    def submit(self, task: Work) -> Callable[[], Outcome]:
        """Start a task. What is returned waits for its outcome."""

    def depth(self) -> int:
        """How many tasks may be under way."""


@dataclass(frozen=True)
class LocalRunner:
    """One task at a time, on the threads of this process."""

    threads: int | None

    def submit(self, task: Work) -> Callable[[], Outcome]:
        return partial(perform, task, self.threads)

    def depth(self) -> int:
        return 1


@dataclass(frozen=True)
class ParallelRunner:
    """Several tasks at a time, each on one of ``count`` threads that ``start`` gives work to."""

    start: Callable[[Callable[[], Outcome]], Future[Outcome]]
    count: int

    def submit(self, task: Work) -> Callable[[], Outcome]:
        return self.start(partial(perform, task, 1)).result

    def depth(self) -> int:
        return 2 * self.count


def outcomes(
    runner: Runner, tasks: Iterable[tuple[_Label, Work]]
) -> Iterator[tuple[_Label, Outcome]]:
    """Each task's label and outcome, in order. Tasks are read only as there is room for them."""
    pending: deque[tuple[_Label, Callable[[], Outcome]]] = deque()

    def oldest() -> tuple[_Label, Outcome]:
        label, wait = pending.popleft()
        return label, wait()

    for label, task in tasks:
        pending.append((label, runner.submit(task)))
        del task
        while len(pending) >= runner.depth():
            yield oldest()
    while pending:
        yield oldest()
